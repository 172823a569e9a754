"""Files that VTK and meshio write."""

import json

import meshio
import numpy as np
import pytest
import pyvista

import fepost
from fepost.errors import FileError
from fepost.io.corrupt import parsing
from fepost.io.options import ReadOptions
from fepost.io.readers import read_mesh, read_temperatures
from fepost.io.solvers.generic.vtk import _steps
from fepost.model.model import COMPONENTS
from tests.io.generic.samples import (
    BRICKS,
    FULL,
    POINTS,
    STRESS,
    assert_linear,
    assert_well_formed,
    grid,
    linear,
    read,
    read_or_refuse,
    saved,
    series,
    stress_of,
    warned,
)
from tests.io.mutation import count_refusals
from tests.io.solver_files import SIX, run_to_map, von_mises, whole


@pytest.mark.parametrize(("name", "binary"), [("a.vtu", True), ("a.vtk", True), ("é b.VTK", False)])
def test_ids_and_components(tmp_path, name, binary):
    ids = np.random.default_rng(0).permutation(100)[:12]
    grid(GlobalNodeId=ids, stress=np.outer(ids, SIX)).save(tmp_path / name.lower(), binary=binary)
    model = read((tmp_path / name.lower()).rename(tmp_path / name))
    np.testing.assert_array_equal(stress_of(model)[0], np.outer(model.mesh.node_id, SIX))
    assert_well_formed(model.mesh)


def test_the_files_own_names_for_components(tmp_path):
    made = grid(S=STRESS[:, [0, 1, 2, 3, 5, 4]])
    for index, name in enumerate(("S11", "S22", "S33", "S12", "S13", "S23")):
        made.GetPointData().GetArray("S").SetComponentName(index, name)
    made.save(tmp_path / "a.vtu")
    model = read(tmp_path / "a.vtu")
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    assert not model.warnings


def test_interleaved_cell_types_and_materials(tmp_path):
    cells = [("hexahedron", BRICKS[:1]), ("line", [[0, 1]]), ("hexahedron", BRICKS[1:])]
    arrays = {"stress": [[SIX], [0 * SIX], [3 * SIX]], "material": [[7], [7], [9]]}
    meshio.Mesh(POINTS, cells, cell_data=arrays).write(tmp_path / "a.vtu")
    model = read(tmp_path / "a.vtu")
    assert sorted(stress_of(model)[0, model.sites.node == 5, 0]) == [11, 33]
    assert model.mesh.sets["material_9"].tolist() == list(range(4, 12))
    assert warned(model, "1 line")


def test_element_numbers_do_not_split_the_average(tmp_path):
    by_cell = {"stress": np.array([SIX, 3 * SIX]), "ElementID": np.array([5, 8])}
    model = read(saved(tmp_path / "a.vtu", by_cell=by_cell))
    assert stress_of(model)[0, 5, 0] == 22
    assert model.mesh.cells[0].element_id.tolist() == [5, 8]


def test_voxels_and_blocks(tmp_path):
    image = pyvista.ImageData(dimensions=(3, 2, 2))
    image["stress"] = linear(image.points)
    other = grid(POINTS + 5, stress=linear(POINTS + 5))
    pyvista.MultiBlock([image, other]).save(tmp_path / "a.vtm")
    model = read(tmp_path / "a.vtm")
    assert model.files == (tmp_path / "a.vtm", *sorted((tmp_path / "a").iterdir()))
    assert len(model.mesh) == 24
    assert_linear(model)
    assert_well_formed(model.mesh)


def test_a_series_is_sorted_by_time(tmp_path):
    path = series(tmp_path, [(time, grid(stress=STRESS * time)) for time in (10, 2, 0.5)])
    listed = [{"name": "step1.vtu", "time": 2}, {"name": "step0.vtu", "time": 10}]
    (tmp_path / "a.vtu.series").write_text(json.dumps({"files": listed}))
    model = read(path)
    assert model.transient.value.tolist() == [0.5, 2, 10]
    assert stress_of(model)[:, 0, 0].tolist() == [5.5, 22, 110]
    assert len(model.files) == 4
    assert stress_of(read(tmp_path / "a.vtu.series"))[:, 0, 0].tolist() == [22, 110]
    (tmp_path / "step1.vtu").unlink()
    with pytest.raises(FileError, match="step1.vtu, which is not there"):
        read(path)


def test_one_time_twice_is_two_modes_or_two_parts(tmp_path):
    path = series(tmp_path, [(50, grid(stress=STRESS * mode)) for mode in (1, 2)])
    model = read(path, kind="modal")
    assert model.modes.frequency.tolist() == [50, 50]
    assert stress_of(model)[:, 0, 0].tolist() == [11, 22]
    series(tmp_path, [(50, grid(at, stress=linear(at))) for at in (POINTS, POINTS + 5)])
    with pytest.raises(FileError, match="its own `part`"):
        read(path)
    path.write_text(path.read_text().replace('file="step1', 'part="1" file="step1'))
    model = read(path)
    assert len(model.mesh) == 24
    assert_linear(model)


def test_a_series_that_is_renumbered_is_refused(tmp_path):
    steps = [(0, grid(cells={12: BRICKS[::-1]}, stress=STRESS)), (1, grid(stress=STRESS))]
    with pytest.raises(FileError, match="step0.vtu .* its mesh is not that of step1.vtu"):
        read(series(tmp_path, steps))


def test_a_node_that_lacks_one_step_is_never_shown_as_safe(tmp_path):
    gap = -STRESS
    gap[3] = np.nan
    path = series(tmp_path, enumerate(grid(stress=s) for s in (STRESS, gap, STRESS)))
    with pytest.raises(FileError, match="node 4 is NaN"):
        run_to_map(path, tmp_path, {"type": "history"}, units="mm-t-s")


def test_modes_give_the_damage_of_the_same_arrays_in_a_container(tmp_path):
    stress = np.random.default_rng(2).normal(size=(2, 12, 6)) * 1e3
    lists = {"frequency": np.array([80.0, 300.0]), "participation": np.full((2, 3), 0.02)}
    arrays = {f"mode_{n + 1}_stress": stress[n][:, FULL] for n in range(2)}
    saved(tmp_path / "a.vtu", constants=lists, **arrays)
    frequency, factors = lists.values()
    np.savez(
        tmp_path / "a.npz", mode_stress=stress, mode_frequency=frequency, participation=factors
    )
    load = {"base": "z", "psd": [[20, 0.1], [900, 0.1]], "psd_unit": "g^2/Hz", "duration": 60}
    job = {"material": {"example": "18G2A"}, "load": [{"type": "random", **load}]}
    first, second = (
        fepost.run(job | {"model": {"file": str(tmp_path / n), "units": "mm-t-s", "damping": 0.02}})
        for n in ("a.vtu", "a.npz")
    )
    assert (first.fields["damage"] > 0).all()
    np.testing.assert_allclose(first.fields["damage"], second.fields["damage"], rtol=1e-9)


def test_a_mesh_with_no_stress_serves_a_table(tmp_path):
    path = saved(tmp_path / "mesh.vtu", node_id=np.arange(12, 0, -1))
    with pytest.raises(FileError, match="no stress tensor"):
        read(path)
    rows = [",".join(map(str, [n + 1, *STRESS[n]])) for n in range(12)]
    (tmp_path / "s.csv").write_text("\n".join(["node,sxx,syy,szz,sxy,syz,sxz", *rows]))
    model = read(tmp_path / "s.csv", mesh=path)
    np.testing.assert_array_equal(stress_of(model)[0], np.outer(model.mesh.node_id, SIX))
    np.testing.assert_array_equal(read_mesh(path).points, POINTS)


def test_sets_come_from_a_deck_only_if_its_nodes_are_the_same(tmp_path):
    nodes = "".join(f"{n + 1},{x},{y},{z}\n" for n, (x, y, z) in enumerate(POINTS))
    deck = tmp_path / "a.inp"
    deck.write_text(f"*NODE\n{nodes}*NSET,NSET=TIP\n9,10\n")
    model = read(saved(tmp_path / "a.vtu", stress=STRESS), mesh=deck, components=COMPONENTS)
    assert model.mesh.sets["TIP"].tolist() == [8, 9]
    with pytest.raises(fepost.InputError, match="lie elsewhere"):
        read(saved(tmp_path / "a.vtu", 2 * POINTS, stress=STRESS), mesh=deck)


@pytest.mark.parametrize(("name", "binary"), [("a.vtu", True), ("a.vtk", True), ("a.vtk", False)])
def test_a_file_that_is_cut_off_is_refused_in_silence(tmp_path, capfd, name, binary):
    path = tmp_path / name
    grid(stress=STRESS).save(path, binary=binary)
    content = path.read_bytes()
    path.write_bytes(content[:-60])
    with pytest.raises(FileError, match=name):
        read(path)
    if not binary:
        path.write_bytes(content.rstrip()[:-1])
        assert warned(read(path), "middle of a line")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", ["a.vtk", "a.vtu"])
@pytest.mark.parametrize("fault", [b" 1x2 ", b" ", b" nan "])
def test_text_that_is_not_a_number_never_becomes_one(tmp_path, name, fault):
    path = tmp_path / name
    grid(stress=STRESS, last=np.ones(12)).save(path, binary=False)
    path.write_bytes(path.read_bytes().replace(b" 275 ", fault))
    if fault == b" nan ":
        expected = np.where((STRESS == 275).any(axis=1, keepdims=True), np.nan, STRESS)
        np.testing.assert_array_equal(stress_of(read(path))[0], expected)
    else:
        with pytest.raises(FileError, match=f"{name} cannot be read"):
            read(path)


def test_a_count_beyond_the_file_is_refused(tmp_path):
    path = saved(tmp_path / "a.vtu", stress=STRESS)
    path.write_bytes(path.read_bytes().replace(b'Points="12"', b'Points="900000000"'))
    with pytest.raises(FileError, match="claims more"):
        read(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
def test_damaged_copies(tmp_path, name):
    assert count_refusals(saved(tmp_path / name, stress=STRESS), read_or_refuse, 24) >= 10


@pytest.mark.parametrize("name", ["run.pvd", "run.series"])
def test_corrupt_lists_of_steps(tmp_path, name):
    """Only our own parser is run, which takes no process."""
    series(tmp_path, [(time, grid(stress=STRESS)) for time in (0, 1)])
    (tmp_path / "run.series").write_text(
        '{"file-series-version": "1.0", "files": [{"name": "step0.vtu", "time": 0.5}]}'
    )

    def listed(path):
        with parsing(path, "a VTK file"):
            return _steps(path)

    assert count_refusals(tmp_path / name, listed) >= 100


def test_opengeosys(shared):
    model = read(shared / "files/opengeosys/mesh.pvd", kind="transient")
    stress = von_mises(stress_of(model))
    assert not stress[0].any()
    assert (stress[1].argmax(), stress[1].max()) == (1, pytest.approx(3908255, rel=2e-7))
    assert model.transient.strain is not None
    assert not model.warnings


@pytest.mark.parametrize("corrected", [False, True])
def test_openradioss_has_arrays_for_solids_and_for_shells(tmp_path, corrected):
    solid = SIX[FULL] if corrected else SIX[[0, 1, 2, 3, 5, 4]][FULL]
    bent, none = 500 * np.eye(9)[0], np.zeros(9)
    arrays = {"3DELEM_Stress": [solid, none]} | {
        f"2DELEM_Stress_({face})": [none, side * bent]
        for face, side in (("upper", 1), ("lower", -1), ("membrane", 0))
    }
    path = saved(
        tmp_path / "a.vtk", cells={12: BRICKS[:1], 9: np.array([[8, 9, 10, 11]])}, by_cell=arrays
    )
    order = [a + b for a in "xyz" for b in "xyz"] if corrected else None
    model = read(path, components=order)
    stress, face = stress_of(model)[0], model.sites.face
    np.testing.assert_array_equal(stress[face == 0], [SIX] * 8)
    assert stress[face > 0, 0].tolist() == [500, -500] * 4
    assert warned(model, "each other's places") != corrected


def test_modes_whose_shapes_are_in_files_of_their_own(tmp_path):
    files = [
        (hertz, step)
        for n, hertz in enumerate((30, 50, 50), 1)
        for step in (grid(stress=n * STRESS[:, FULL]), grid(u=n * POINTS))
    ]
    modes = read(series(tmp_path, files), kind="modal").modes
    assert modes.frequency.tolist() == [30, 50, 50]
    ratio = whole(modes.stress)[:, -1, 0] / whole(modes.displacement)[:, -1, 2]
    np.testing.assert_allclose(ratio, STRESS[-1, 0] / POINTS[-1, 2])


def test_functions_on_other_nodes_than_the_stress(tmp_path):
    """As DOLFINx writes a discontinuous stress: each cell has its own nodes."""
    apart = POINTS[BRICKS.ravel()]
    stress = grid(apart, {12: np.arange(16).reshape(2, 8)}, stress=linear(apart)[:, FULL])
    others = grid(by_cell={"material": [1.0, 2.0]}, u=POINTS)
    model = read(series(tmp_path, [(30, others), (30, stress)]), kind="modal")
    shape = whole(model.modes.displacement)[0]
    np.testing.assert_allclose(shape / shape.max(), apart / 2)
    assert model.mesh.sets["material_2"].tolist() == list(range(8, 16))


def test_openradioss_arrays_that_were_moved_to_the_nodes(tmp_path):
    arrays = {"3DELEM_Stress": np.tile(SIX[[0, 1, 2, 3, 5, 4]][FULL], (12, 1))}
    cells = {12: BRICKS, 3: np.array([[0, 1]])}
    model = read(saved(tmp_path / "a.vtu", cells=cells, **arrays))
    np.testing.assert_array_equal(stress_of(model)[0], [SIX] * 12)


@pytest.mark.parametrize("kind", ["int32", "uint8"])
def test_short_integers_in_a_legacy_file_from_meshio(tmp_path, kind):
    parts = {"part": [np.array([1, 2], kind)]}
    mesh = meshio.Mesh(POINTS, [("hexahedron", BRICKS)], {"stress": 1.0 * STRESS}, parts)
    mesh.write(tmp_path / "a.vtk")
    model = read(tmp_path / "a.vtk")
    np.testing.assert_array_equal(stress_of(model)[0], STRESS)
    assert model.mesh.sets["part_2"].tolist() == list(range(4, 12))


def test_sfepy_has_its_own_order(tmp_path):
    arrays = {"cauchy_stress": [SIX[[0, 1, 2, 3, 5, 4]]] * 2, "mat_id": [0, 0]}
    model = read(saved(tmp_path / "a.vtk", by_cell=arrays, node_groups=np.zeros(12, int)))
    np.testing.assert_array_equal(stress_of(model)[0], [SIX] * 12)


def test_materials_that_share_a_nodal_stress_are_warned_of(tmp_path):
    model = read(saved(tmp_path / "a.vtu", by_cell={"MaterialIDs": [1, 2]}, stress=STRESS))
    assert model.mesh.materials == ("MaterialIDs_1", "MaterialIDs_2")
    assert warned(model, "4 nodes lie between the materials")


def test_temperatures_by_name_by_cell_and_by_step(tmp_path):
    def temperatures(path, **fields):
        return whole(read_temperatures(path, ReadOptions(fields=fields)).values)[..., 0]

    z = POINTS[:, 2]
    path = saved(tmp_path / "a.vtu", by_cell={"heat": [10.0, 30.0]}, T=z, Temperature=2 * z)
    with pytest.raises(fepost.InputError, match="several arrays"):
        temperatures(path)
    np.testing.assert_array_equal(temperatures(path, temperature="T"), [z])
    np.testing.assert_array_equal(temperatures(path, temperature="heat"), [10 + 10 * z])
    path = saved(tmp_path / "a.vtu", **{"Temperature_@_t=10": 2 * z, "Temperature_@_t=2": z})
    np.testing.assert_array_equal(temperatures(path), [z, 2 * z])
    with pytest.raises(fepost.InputError, match="no temperature"):
        temperatures(saved(tmp_path / "a.vtu", stress=STRESS))
