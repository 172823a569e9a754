"""The ASCII results file."""

import numpy as np
import pytest

from fepost.errors import FileError
from fepost.io.describe import describe
from fepost.io.readers import read_model
from fepost.io.solvers.abaqus.fil import read_records
from fepost.model.model import Face
from tests.io.abaqus.writers import (
    BRICKS,
    POINTS,
    TO_ABAQUS,
    deck,
    fil,
    increment,
    mesh_records,
    stress_at,
)
from tests.io.mutation import count_refusals
from tests.io.solver_files import whole

EXACT = np.array([stress_at(point) for point in POINTS.values()])
MESH = [*mesh_records(POINTS, "C3D8", BRICKS), [1931, "       1", 10], [1932, 40]]
MESH += [[1940, 1, "A_LONG_N", "AME"], [2001]]


def output(factor):
    """At the elements' nodes."""
    found = [[1911, 0, "", "C3D8"]]
    for element, nodes in BRICKS.items():
        for node in nodes:
            values = (factor * stress_at(POINTS[node])[TO_ABAQUS]).tolist()
            found += [[1, element, node, 0, 2, "", 3, 3, 0, 0], [11, *values], [21, *values]]
    return found


def saved(folder, content):
    (folder / "job.fil").write_text(fil(content))
    return folder / "job.fil"


def test_a_preload_and_a_history_read_in_small_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("fepost.io.solvers.abaqus.fil._CHUNK", 400)
    content = [*MESH, increment(1, 1, 1.0), *output(1.0), [2001]]
    for time, factor in [(0.25, 1e-120), (0.5, -3.0)]:
        content += [increment(12, 2, time), *output(factor), [2001]]
    model = read_model(saved(tmp_path, content))
    assert model.transient.value.tolist() == [0.25, 0.5]
    np.testing.assert_allclose(whole(model.static.stress), [EXACT])
    np.testing.assert_allclose(whole(model.transient.stress), [0 * EXACT, -3 * EXACT])
    np.testing.assert_allclose(whole(model.transient.strain)[1], -3 * EXACT)
    assert "With no deck" in model.warnings[0]
    assert model.mesh.sets["A_LONG_NAME"].tolist() == [0, 3]


def test_modes_are_scaled_to_a_generalised_mass_of_one(tmp_path):
    mode = [1980, 1, (2 * np.pi * 50) ** 2, 4.0, 0.0, 1.0, 4.0, 2.0, 16.0, 3.0, 36.0]
    content = [*MESH, increment(41, 1, 0.0), mode, *output(2.0), [2001]]
    modes = read_model(saved(tmp_path, content)).modes
    assert modes.frequency == pytest.approx([50])
    assert (modes.participation**2).tolist() == [[4, 16, 36]]
    np.testing.assert_allclose(whole(modes.stress), [EXACT])


def test_the_first_and_last_section_points_are_the_faces(tmp_path):
    content = [*mesh_records(POINTS, "S4R", {1: [10, 20, 30, 40]}), increment(1, 1, 1.0)]
    for section in (1, 3, 5):
        content += [[1, 1, 1, section, 0, "", 2, 1, 0, 0], [11, float(section), 7.0, 9.0]]
    model = read_model(saved(tmp_path, [*content, [2001]]))
    for face, xx in [(Face.BOTTOM, 1), (Face.TOP, 5)]:
        found = whole(model.static.stress)[0, model.sites.face == face]
        assert found.tolist() == [[xx, 7, 0, 9, 0, 0]] * 4


def test_the_deck_beside_it_gives_materials_and_supports(tmp_path):
    rest = "*Solid Section, elset=E7, material=A\n*Solid Section, elset=E3, material=B\n"
    (tmp_path / "job.inp").write_text(deck(POINTS, "C3D8", BRICKS, rest + "*Boundary\n10, 1, 3"))
    model = read_model(saved(tmp_path, [*MESH, increment(1, 1, 1.0), *output(1.0), [2001]]))
    assert (model.site_count, model.mesh.constrained.tolist()) == (16, [0])


def test_refusals(tmp_path):
    with pytest.raises(FileError, match=r"\*EL FILE"):
        read_model(saved(tmp_path, MESH))
    with pytest.raises(FileError, match="cut off"):
        read_model(saved(tmp_path, [*MESH, increment(1, 1, 1.0), *output(1.0)]))
    (tmp_path / "job.fil").write_bytes(bytes(4104))
    with pytest.raises(FileError, match="ascfil"):
        read_model(tmp_path / "job.fil")


def test_damaged_files_give_a_model_or_a_named_error(tmp_path):
    path = saved(tmp_path, [*MESH, increment(1, 1, 1.0), *output(1.0)[:13], [2001]])
    assert count_refusals(path, lambda path: describe(read_model(path))) > 200


def test_a_public_file_matches_the_field_through_its_own_integration_points(shared):
    """pybaqus gives a greatest S11 of 24.75, not 17.53: it swaps points 3 and 4, and 7 and 8."""
    path = shared / "files" / "abaqus" / "hex_C3D8.fil"
    found = list(read_records(path))
    places, stress = (np.array([row for key, row in found if key == own]) for own in (8, 11))

    def trilinear(points):
        return np.column_stack([(points**powers).prod(axis=1) for powers in np.ndindex(2, 2, 2)])

    model = read_model(path)
    expected = trilinear(model.mesh.points) @ np.linalg.solve(trilinear(places), stress)
    assert stress[0, 0] == -1.781822547468652
    np.testing.assert_allclose(whole(model.static.stress)[0], expected[:, TO_ABAQUS], atol=1e-4)
    shear = whole(model.static.strain)[0, :, 3:]
    np.testing.assert_allclose(40_000 * shear, expected[:, [3, 5, 4]], atol=1e-4)  # its G
