"""Files that Ansys wrote. The figures are its own listing's, or those of ansys-mapdl-reader."""

import numpy as np
import pytest

from fepost.errors import FileError
from fepost.io.readers import read_model
from fepost.io.solvers.ansys.geometry import read_geometry
from fepost.io.solvers.ansys.headers import read_contents
from fepost.io.solvers.ansys.nodal_results import NodalResults
from fepost.io.solvers.ansys.records import Header, Records
from fepost.model.cells import normals
from fepost.model.model import Face
from tests.io.solver_files import run_to_map, site_nodes, von_mises, whole


@pytest.fixture
def folder(shared):
    return shared / "files" / "ansys"


def assert_peak(model, stress, value, node):
    values = von_mises(stress.astype(float))
    assert values.max() == pytest.approx(value, rel=1e-6)
    at_node = model.mesh.node_id[site_nodes(model)] == node
    assert values[at_node].max() == pytest.approx(value, rel=1e-6)


def test_the_solvers_nodal_listing(folder):
    model, listing = read_model(folder / "cyclic_v182.rst"), np.load(folder / "v182_prnsol_s.npz")
    np.testing.assert_array_equal(model.mesh.node_id, listing["nnum"])
    np.testing.assert_allclose(whole(model.static.stress)[0], listing["stress"], atol=2e-3)
    assert "one cyclic sector of 15" in model.warnings[0]
    assert "CYCLIC_M01H" in model.mesh.sets


def test_modes_of_a_cantilever(folder):
    model = read_model(folder / "beam_modal_cantilever.rst")
    modes, stress = model.modes, whole(model.modes.stress)
    assert modes.frequency[[0, 1, 5]] == pytest.approx([32.1395, 32.1395, 254.851], rel=1e-5)
    assert_peak(model, stress[0], 1.678684e8, 44)
    assert_peak(model, stress[5], 4.927791e8, 286)
    # A slender bar moves 61.3 % of its mass in its first bending mode, and 8 / pi^2 axially.
    shares = (modes.participation**2).sum(axis=1) / (7800 * 5)
    assert shares[[0, 1, 2, 5]] == pytest.approx([0.613, 0.613, 0, 8 / np.pi**2], abs=0.01)
    mean_motion = whole(modes.displacement).mean(axis=1)
    assert ((mean_motion * modes.participation).sum(axis=1)[[0, 1, 5]] > 0).all()
    assert (model.mesh.points[model.mesh.constrained, 2] == 0).all()


def test_transient(folder):
    model = read_model(folder / "msup_transient_plate1.rst")
    assert model.transient.value == pytest.approx(0.01 * np.arange(1, 21))
    assert_peak(model, whole(model.transient.stress)[0], 3072947, 60)
    assert_peak(model, whole(model.transient.stress)[19], 4.459247e7, 104)
    assert model.units == "m-kg-s"


def test_harmonic(folder):
    model = read_model(folder / "harmonic_complex.rst")
    assert model.responses.frequency == pytest.approx([343478.2])
    stress = whole(model.responses.stress[0])[0]
    assert_peak(model, stress.real, 237332.4, 6)
    assert_peak(model, stress.imag, 147.0711, 1300)


def test_shell_faces_and_axes(folder):
    model = read_model(folder / "shell181.rst")
    stress = whole(model.static.stress)[0, model.sites.node == 0]
    faces = model.sites.face[model.sites.node == 0]
    assert stress[faces == Face.BOTTOM, 1:3][0] == pytest.approx([-91.21252, -27.36376])
    # The free edge moves along +x, which compresses that side, and the normal points away from it.
    assert normals(model.mesh.points, model.mesh.cells[0].nodes)[0, 0] == pytest.approx(-1)


def test_shells_with_solids(folder):
    model = read_model(folder / "mixed_shell_solid.rst")
    stress = whole(model.static.stress)[0]
    assert_peak(model, stress * (model.sites.face != Face.TOP)[:, None], 13.67332, 71)


def test_displacements_packed_by_columns(folder):
    """Release 2024 R2 packs translations and rotations apart. Only held nodes stand still."""
    with (folder / "mixed_shell_solid.rst").open("rb") as file:
        records = Records(file)
        contents = read_contents(records)
        geometry = read_geometry(records, Header(records, contents.sets[0].geometry))
        nodes = NodalResults(records, geometry, contents.node_order)
        moved, held = nodes.displacement(contents.sets[0])[0], nodes.prescribed(contents.sets[0])
    np.testing.assert_array_equal(~moved.any(axis=1), held.any(axis=1))


def test_laminates_only(folder):
    with pytest.raises(FileError, match="4 laminated shells"):
        read_model(folder / "shell181_2021R1.rst")


SHAKE = {"type": "random", "base": "x", "psd": [[10, 0.1], [200, 0.1]], "psd_unit": "g^2/Hz"}
HISTORY = {"type": "history"}
UNIT_CASE = {**HISTORY, "channels": [{"values": [0, 1, -1, 0], "case": 1}], "sample_rate": 1}
SINE = {"type": "sine", "frequency": 343478.2, "amplitude": 1, "duration": 1}


@pytest.mark.parametrize(
    ("name", "load", "model"),
    [
        ("beam_modal_cantilever", SHAKE | {"duration": 60}, {"units": "m-kg-s", "damping": 0.02}),
        ("msup_transient_plate1", HISTORY, {}),
        ("harmonic_complex", SINE, {}),
        ("shell181", UNIT_CASE, {}),
        ("mixed_shell_solid", UNIT_CASE, {}),
        ("cyclic_v182", UNIT_CASE, {"units": "in-lbf-s"}),
    ],
)
def test_each_file_gives_a_map(folder, tmp_path, name, load, model):
    damage = run_to_map(folder / f"{name}.rst", tmp_path, load, **model)["damage"]
    assert np.isfinite(damage).all() and damage.max() > 0
