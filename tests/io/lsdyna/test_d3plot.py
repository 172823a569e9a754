import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fepost.errors import FileError
from fepost.io.readers import read_model
from fepost.io.solvers.lsdyna.control import Control, open_words
from fepost.io.solvers.lsdyna.geometry import Geometry
from fepost.io.solvers.lsdyna.integration_points import IntegrationPoints
from fepost.io.solvers.lsdyna.states import family_of, find_states, state_layout
from fepost.model.model import Face
from tests.io.lsdyna.writer import State, write_d3plot
from tests.io.mutation import count_refusals, damaged_copies, under_lies
from tests.io.solver_files import (
    CUBE,
    EDGES,
    SIX,
    rotated,
    run_to_map,
    said,
    site_nodes,
    von_mises,
    vtk_volume,
    whole,
)

BRICK = [[*range(8), 0]]
QUAD = [[0, 1, 2, 3, 0]]
TWO_CUBES = np.vstack([CUBE, CUBE[4:] + np.array([0, 0, 1])])
STACK = [*BRICK, [*range(4, 12), 0]]
MEMBRANE, BENDING = np.array([10.0, 0, 0, 0, 0, 0]), np.array([30.0, 15, 0, 6, 0, 0])
MOMENTS = tuple(BENDING[[0, 1, 3]] * 2**2 / 6)
GAUSS_5 = [0, -0.9061798, -0.5384693, 0.5384693, 0.9061798]


@pytest.fixture
def read(tmp_path):
    def write_and_read(states, points=CUBE, **more):
        return read_model(write_d3plot(tmp_path / "d3plot", points, states, **more))

    return write_and_read


def ramp(count, elements=1):
    return [State(0.5 * n, solids=[[n * SIX]] * elements) for n in range(count)]


@pytest.mark.parametrize("per_file", [0, 1, 2])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("width", [4, 8])
def test_every_way_of_storing_gives_the_same_history(read, width, order, per_file):
    ids = [70, 3, 41, 9, 1000, 12, 5, 88]
    model = read(ramp(3), solids=BRICK, node_id=ids, width=width, order=order, per_file=per_file)
    assert model.transient.value.tolist() == [0, 0.5, 1]
    expected = [[n * SIX] * 8 for n in range(3)]
    np.testing.assert_array_equal(whole(model.transient.stress), expected)
    assert model.mesh.node_id.tolist() == ids and model.mesh.cells[0].element_id.tolist() == [100]
    assert set(model.mesh.sets) == {"PART_90", "Bracket"}
    assert said(model, "one stress, at the centre")


def test_a_family_of_over_a_hundred_files_is_read_in_order(read):
    model = read(ramp(102), solids=BRICK)
    np.testing.assert_array_equal(whole(model.transient.stress)[:, 0, 0], 11 * np.arange(102))
    assert len(model.files) == 103


@pytest.mark.parametrize(
    ("nodes", "name", "volume"),
    [
        ([0, 1, 2, 3, 4, 5, 6, 7], "hexahedron", 1),
        ([0, 1, 2, 3, 4, 4, 7, 7], "wedge", 1 / 2),
        ([0, 1, 2, 2, 4, 5, 6, 6], "wedge", 1 / 2),
        ([0, 1, 2, 3, 4, 4, 4, 4], "pyramid", 1 / 3),
        ([0, 1, 2, 4, 4, 4, 4, 4], "tetra", 1 / 6),
    ],
)
def test_collapsed_bricks_get_their_true_shape(read, nodes, name, volume):
    model = read([State(1, solids=[[SIX] * 2 + [0 * SIX] * 6])], solids=[[*nodes, 0]])
    assert model.mesh.cells[0].type == name and vtk_volume(model) == pytest.approx(volume)
    np.testing.assert_array_equal(whole(model.transient.stress)[0], [SIX] * len(set(nodes)))


@pytest.mark.parametrize("early", [False, True])
def test_ten_node_tetrahedra(read, early):
    corners = CUBE[[0, 1, 3, 4]]
    edges = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]
    points = np.vstack([corners, corners[edges].mean(axis=1), CUBE + 3])
    solids = [*BRICK, [*range(10, 18), 0]]
    model = read(ramp(2, 2), points, solids=solids, tetra_nodes=[8, 9, -1, -1], tetra_early=early)
    assert [cells.type for cells in model.mesh.cells] == ["tetra10", "hexahedron"]
    assert vtk_volume(model) == pytest.approx(1 / 6)
    np.testing.assert_allclose(whole(model.transient.stress)[1], [SIX] * 18)


def test_midside_nodes_of_bricks_and_shells_find_their_edges(read):
    points = np.vstack([CUBE, CUBE[EDGES].mean(axis=1)])
    further = {"brick_nodes": [[0, *range(19, 7, -1)]], "shell_nodes": [[0, 8, 9, 10, 11]]}
    states = [State(1, solids=[[SIX]], shells=[[SIX] * 3])]
    model = read(states, points, solids=BRICK, shells=QUAD, **further)
    nodes = {cells.type: cells.nodes[0].tolist() for cells in model.mesh.cells}
    assert nodes == {"hexahedron20": list(range(20)), "quad8": [0, 1, 2, 3, 8, 9, 10, 11]}
    np.testing.assert_allclose(whole(model.transient.stress)[0], [SIX] * 36)


@pytest.mark.parametrize("plastic", [0, 0.01])
def test_gauss_points_are_extrapolated_unless_the_brick_ever_yields(read, plastic):
    gauss = 0.5 + (CUBE - 0.5) / np.sqrt(3)
    stress = np.outer(gauss @ [1, 2, 4], SIX)
    states = [State(0, [stress]), State(1, [np.hstack([stress, np.full((8, 1), plastic)])])]
    model = read(states, solids=BRICK)
    expected = stress if plastic else np.outer(CUBE @ [1, 2, 4], SIX)
    np.testing.assert_allclose(whole(model.transient.stress), [expected] * 2, atol=1e-3)
    assert said(model, "1 elements yield") == bool(plastic)


@pytest.mark.parametrize(
    "heights",
    [
        [0, -0.5773503, 0.5773503],
        [0, -1, 1],
        [0, -0.9061798, 0.9061798],
        GAUSS_5,
        sorted(GAUSS_5),
        [-0.8611363, -0.339981, 0.339981, 0.8611363],
        [-0.5773503, 0.5773503, None, None, None],
    ],
)
def test_shell_stress_is_taken_to_the_faces(read, heights):
    layers = [0 * SIX if z is None else MEMBRANE + z * BENDING for z in heights]
    model = read([State(1, shells=[layers], moments=MOMENTS)], shells=QUAD, resultants=True)
    stress = whole(model.transient.stress)[0]
    for face, sign in ((Face.TOP, 1), (Face.BOTTOM, -1)):
        expected = [MEMBRANE + sign * BENDING] * 4
        np.testing.assert_allclose(stress[model.sites.face == face], expected, atol=1e-4)
    assert not model.warnings


def test_shell_points_of_unknown_height_are_kept_with_a_warning(read):
    model = read([State(1, shells=[[0 * SIX, -SIX, SIX]])], shells=[[0, 1, 2, 2, 1]])
    assert model.mesh.cells[0].type == "triangle"
    np.testing.assert_array_equal(whole(model.transient.stress)[0, :2], [SIX, -SIX])
    assert said(model, "shells of parts 89 have the stress of integration points")


def test_thick_shells_have_their_layers_at_their_faces(read):
    model = read([State(1, thick_shells=[[2 * SIX, SIX, 3 * SIX]])], thick_shells=BRICK)
    np.testing.assert_array_equal(whole(model.transient.stress)[0], [SIX] * 4 + [3 * SIX] * 4)


def test_parts_are_not_averaged_together(read):
    model = read([State(1, [[SIX], [3 * SIX]])], TWO_CUBES, solids=[*BRICK, [*range(4, 12), 1]])
    assert sorted(whole(model.transient.stress)[0, model.sites.node == 4, 0]) == [11, 33]
    assert model.mesh.sets["Lid"].tolist() == model.mesh.sets["PART_89"].tolist() == [*range(4, 12)]


@pytest.mark.parametrize("omitted", [False, True])
def test_rigid_parts_beams_and_particles_are_not_assessed(read, omitted):
    shells = [[0 * SIX] * 3] * (not omitted) + [[SIX] * 3]
    mesh = {"shells": [[4, 5, 6, 7, 1], *QUAD], "beams": [[8, 9, 0, 0, 0, 2]], "particles": 2}
    states = [State(time, shells=shells) for time in (1, 2)]
    model = read(states, TWO_CUBES, rigid_part=1 if omitted else None, **mesh)
    assert model.unsupported.tolist() == [4, 5, 6, 7, 8, 9]
    assert said(model, "1 beams, 2 particles, 1 shells with no stress (rigid or null)")
    np.testing.assert_array_equal(whole(model.transient.stress), [[SIX] * 8] * 2)


def test_a_part_that_is_loaded_for_one_state_is_not_taken_for_rigid(read):
    states = [State(n, solids=[[SIX * (n == 1)]]) for n in range(40)]
    assert whole(read(states, solids=BRICK).transient.stress)[1, 0, 0] == 11


@pytest.mark.parametrize("by_node", [False, True])
def test_deleted_elements_never_look_safe(tmp_path, by_node):
    states = ramp(4, 2)
    states[3].solids[1], states[3].deleted = [0 * SIX], range(4, 12) if by_node else [1]
    path = write_d3plot(tmp_path / "d3plot", TWO_CUBES, states, solids=STACK, node_deletion=by_node)
    assert said(read_model(path), "8 nodes has already failed")
    result = run_to_map(path, tmp_path, {"type": "history"}, units="mm-t-s")
    assert (result["damage"][:4] > 0).all() and np.isnan(result["damage"][4:]).all()
    assert result["status"][4:].all()


def test_a_steady_stress_in_a_spinning_part_stays_steady(read):
    turns = Rotation.from_rotvec(np.outer(np.arange(5), [0.3, 0.5, -0.7])).as_matrix()
    states = [State(n, [[rotated(SIX, q)]], points=CUBE @ q.T + n) for n, q in enumerate(turns)]
    stress = whole(read(states, solids=BRICK).transient.stress)
    np.testing.assert_allclose(stress, [[SIX] * 8] * 5, rtol=1e-4)


@pytest.mark.parametrize(
    ("control", "message"),
    [
        ({11: 11}, "another kind"),
        ({51: 76_893_465}, "FEMZIP"),
        ({48: 67108864}, "fluid or electromagnetic"),
        ({66: 1}, "27 or more nodes"),
        ({43: 0}, "no stress output"),
        ({25: -1}, "in-plane points"),
        ({18: 9}, "cut off in a state"),
        ({18: 4}, "cut off in a state|runs backwards"),
        ({15: 0}, "does not start with"),
    ],
)
def test_refusals_say_why(read, control, message):
    with pytest.raises(FileError, match=message):
        read([State(1, shells=[[SIX] * 3])], shells=QUAD, control=control)


def test_faults_in_the_family_are_named(tmp_path):
    path = write_d3plot(tmp_path / "crash.d3plot", CUBE, ramp(4), solids=BRICK)
    members = sorted(tmp_path.iterdir())[1:]
    members[1].unlink()
    (tmp_path / "crash.d3plotaa").touch()
    model = read_model(path)
    assert said(model, "crash.d3plot02 is missing") and said(model, "adapted")
    members[3].write_bytes(members[0].read_bytes())
    with pytest.raises(FileError, match=r"d3plot04 .* earlier run"):
        read_model(path)
    members[3].write_bytes(members[2].read_bytes()[:100])
    with pytest.raises(FileError, match=r"d3plot04 .* cut off"):
        read_model(path)
    for member in members:
        member.unlink(missing_ok=True)
    with pytest.raises(FileError, match="no states"):
        read_model(path)


def rich_file(folder, width=4):
    layers = [MEMBRANE + z * BENDING for z in GAUSS_5]
    states = [State(n, [[SIX] * 8], [layers], [layers], MOMENTS) for n in range(3)]
    mesh = {"solids": BRICK, "thick_shells": STACK[1:], "shells": [*QUAD, [4, 5, 6, 7, 1]]}
    more = {"rigid_part": 1, "resultants": True, "particles": 1, "per_file": 0}
    return write_d3plot(folder / "d3plot", TWO_CUBES, states, width, **mesh, **more)


@pytest.mark.parametrize("width", [4, 8])
def test_damaged_files_are_read_or_refused(tmp_path, width):
    path = rich_file(tmp_path, width)
    copies = damaged_copies(path.read_bytes().rstrip(b"\0"), 200)
    assert count_refusals(path, read_model, copies=copies) >= 50


@pytest.mark.parametrize("lie", [2**31 - 1, -(2**31)])
def test_no_word_can_claim_much_memory(tmp_path, lie):
    path = rich_file(tmp_path)
    places = [*range(11, 74), *range(128, 145), *range(181, 226)]
    _, peak = under_lies(path, read_model, places, lie)
    assert peak < 5e6


def test_the_solvers_own_integration_points(shared):
    words = open_words(shared / "files" / "lsdyna" / "d3plot")
    control = Control(words)
    geometry = Geometry(words, control)
    layout = state_layout(control, geometry)
    state = find_states(words, geometry.end, family_of(words.path), layout.length)[17]
    points = IntegrationPoints(layout.solids, control.solid, np.arange(16), geometry.solids.part)
    assert von_mises(points.stress(state))[13, 2] == pytest.approx(561.5325, rel=1e-6)


def test_a_file_that_the_solver_wrote(shared, tmp_path):
    """The figures at integration points are those that lasso-python reads."""
    path = shared / "files" / "lsdyna" / "d3plot"
    model = read_model(path)
    assert len(model.transient.value) == 22 and model.transient.value[-1] == pytest.approx(
        0.1, 1e-4
    )
    stress, face = whole(model.transient.stress), model.sites.face
    assert von_mises(stress[17, face != Face.SOLID]).max() == pytest.approx(569.9525, rel=1e-6)
    # Averaging with the neighbours can only lower the solids' peak.
    assert 0.95 * 561.5325 < von_mises(stress[17, face == Face.SOLID]).max() < 561.5325
    # The cantilever is pushed down, so at its root the upper side is in tension.
    x, _, z = model.mesh.points[site_nodes(model)].T
    assert (stress[2, (x == 0) & ((face == Face.TOP) | (z == 10)), 0] > 0).all()
    assert (stress[2, (x == 0) & ((face == Face.BOTTOM) | (z == 0)), 0] < 0).all()
    assert not said(model, "may lie well inside")
    assert {"PART_1000", "shell_mat_2"} <= set(model.mesh.sets)
    damage = run_to_map(path, tmp_path, {"type": "history"}, units="mm-t-s")["damage"]
    in_elements = np.isin(np.arange(106), np.concatenate(list(model.mesh.sets.values())))
    assert in_elements.sum() == 90
    np.testing.assert_array_equal(damage > 0, in_elements)


def test_bricks_that_are_not_known_to_be_elastic_are_warned_of(read):
    """With EPSFLG off, the word after each stress is a history variable."""
    stress = np.outer(np.arange(1, 9), SIX)
    model = read([State(1, [stress])], solids=BRICK, control={44: 0, 34: 2})
    np.testing.assert_array_equal(whole(model.transient.stress)[0], stress)
    assert said(model, "EPSFLG")


def test_damaged_later_files_of_a_family_are_read_or_refused(tmp_path):
    path = write_d3plot(tmp_path / "d3plot", CUBE, ramp(4), solids=BRICK, per_file=2)
    later = tmp_path / "d3plot02"
    copies = damaged_copies(later.read_bytes().rstrip(b"\0"), 60)
    assert count_refusals(later, lambda _: read_model(path), copies=copies) >= 15
