import dataclasses
import itertools
import json
from pathlib import Path

import numpy as np
import pytest
import pyvista

import fepost
from fepost.cli import main
from fepost.model.cells import SHAPES, right_handed
from fepost.model.mesh import Cells, Mesh
from tests import reference

# How the corners of a brick make cells of each shape.
SPLITS = {
    "hexahedron": ["01234567"],
    "wedge": ["012456", "023467"],
    "tetra": ["0126", "0236", "0376", "0746", "0456", "0516"],
    "quad": ["0123"],
    "triangle": ["012", "023"],
}
BRICK = np.array([[x, y, z] for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]])


def block(count, kind="hexahedron", size=(10, 10, 10)):
    shape = SHAPES[kind]
    layers = 1 if shape.is_surface else count
    origins = np.array(list(itertools.product(range(count), range(count), range(layers))))
    splits = [[int(corner) for corner in cell] for cell in SPLITS[shape.linear]]
    corners = (origins[:, None, None] + BRICK[splits]).reshape(-1, shape.corners, 3)
    others = [corners[:, list(ends)].mean(axis=1, keepdims=True) for ends in shape.between]
    places = np.concatenate([corners, *others], axis=1)
    points, nodes = np.unique(places.reshape(-1, 3), axis=0, return_inverse=True)
    points = points * size / count
    cells = right_handed(points, Cells(kind, nodes.reshape(len(places), -1)))
    return Mesh(np.arange(1, len(points) + 1), points, (cells,))


def result(mesh, life, unit="mm"):
    life = np.array(life(mesh.points) if callable(life) else life, float)
    with np.errstate(divide="ignore"):
        fields = {"life": life, "damage": np.minimum(1 / life, 1e30)}
    fields["load_factor"] = np.where(life >= 1e30, 1e30, life**0.2)
    fields |= {"status": np.isnan(life).astype(np.int8), "node_id": mesh.node_id}
    loads = ({"name": "a", "type": "random", "criterion": "max-normal", "duration": 1.0},)
    job = {"stress_unit": "MPa"}
    return fepost.Result(
        mesh=mesh, fields=fields, job=job, loads=loads, length_unit=unit, files=(), warnings=[]
    )


def sloping(points):
    """Linear in log life, so that interpolation must be exact."""
    return 10 ** (2 + points @ [0.3, 0.1, 0.2])


def dips(*places):
    def life(points):
        return np.min([n * 10 ** np.linalg.norm(points - at, axis=1) for at, n in places], axis=0)

    return life


def shuffled(mesh):
    order = np.random.default_rng(1).permutation(len(mesh))
    cells = tuple(Cells(c.type, np.argsort(order)[c.nodes]) for c in mesh.cells)
    return Mesh(mesh.node_id, mesh.points[order], cells), order


def moved(mesh, change):
    return dataclasses.replace(mesh, points=change(mesh.points))


@pytest.mark.parametrize("kind", [kind for kind in SHAPES if not kind.startswith("pyramid")])
def test_log_life_is_interpolated_in_every_cell(kind):
    other = block(7, "quad" if SHAPES[kind].is_surface else "tetra")
    found = fepost.compare(
        result(block(3, kind), sloping), result(other, 3 * sloping(other.points))
    )
    assert found.fields["life_ratio"] == pytest.approx(3, rel=1e-5)
    assert found.life_ratio == pytest.approx(3)
    assert found.matched_by == "position" and not found.warnings


def test_metres_meet_inches_far_from_the_origin():
    a, b = block(3), block(4)
    in_metres = result(moved(a, lambda p: (p + 5e4) / 1e3), sloping(a.points), "m")
    in_inches = result(moved(b, lambda p: (p + 5e4) / 25.4), sloping(b.points), "in")
    found = fepost.compare(in_metres, in_inches)
    assert found.fields["life_ratio"] == pytest.approx(1, rel=1e-5)
    assert found.a["position"] == pytest.approx([5e4 / 25.4] * 3) and not found.warnings


def test_new_material_has_no_counterpart():
    longer = block(6, size=(15, 10, 10))
    found = fepost.compare(result(block(2), sloping), result(longer, sloping))
    beyond = longer.points[:, 0] > 10
    assert np.array_equal(np.isnan(found.fields["life_ratio"]), beyond)
    assert found.summary()["match_counts"]["no_counterpart"] == beyond.sum()
    assert "98 of B's 343 nodes have no counterpart" in found.warnings[0]


def test_a_curved_face_is_matched_though_the_facets_differ():
    def bent(p):
        radius, angle = 10 + p[:, 0], p[:, 1] * np.pi / 20
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), p[:, 2]])

    a, b = (result(moved(block(n), bent), lambda p: 10 ** p[:, 2]) for n in (4, 7))
    assert fepost.compare(a, b).fields["life_ratio"] == pytest.approx(1, rel=1e-5)


def test_renumbered_nodes_find_their_own_part_where_two_touch():
    one = block(2)
    cells = Cells("hexahedron", np.vstack([one.cells[0].nodes, one.cells[0].nodes + len(one)]))
    points = np.vstack([one.points, one.points + np.array([10, 0, 0])])
    both = Mesh(np.arange(len(points)), points, (cells,))
    life = np.random.default_rng(0).uniform(1, 1e3, len(both))
    other, order = shuffled(both)
    found = fepost.compare(result(both, life), result(other, life[order]))
    assert (found.fields["life_ratio"] == 1).all()


def test_a_morphed_mesh_is_matched_by_id():
    mesh = block(3)
    thicker = result(moved(mesh, lambda p: p * [1, 1, 1.5]), 2 * sloping(mesh.points))
    found = fepost.compare(result(mesh, sloping), thicker)
    assert found.matched_by == "node id" and (found.fields["life_ratio"] == 2).all()


def test_tables_are_matched_by_id_with_a_warning():
    a, b = (
        result(Mesh(np.array([5, 9, 2])), [1, 2, 3]),
        result(Mesh(np.array([2, 7, 5])), [6, 1, 4]),
    )
    found = fepost.compare(a, b)
    np.testing.assert_array_equal(found.fields["life_ratio"], [2, np.nan, 4])
    assert "paired by id" in found.warnings[0]


def test_a_cloud_lends_its_values_only_to_points_close_by():
    a = dataclasses.replace(block(5), cells=())
    b = Mesh(np.arange(3), np.array([[2, 2, 2.1], [9, 9, 9], [10, 10, 14]]))
    found = fepost.compare(result(a, sloping), result(b, [1, 1, 1]))
    np.testing.assert_allclose(found.fields["life_a"], [10**3.2, np.nan, np.nan])


def test_unlimited_failed_and_missing_lives():
    mesh = block(1)
    a = [1e30, 1e30, 5, 0, 5, 0, np.nan, 5]
    b = [1e30, 5, 1e30, 5, 0, 0, 5, np.nan]
    found = fepost.compare(result(mesh, a), result(mesh, b))
    np.testing.assert_array_equal(found.fields["life_ratio"], [1, 0, 1e30, 1e30, 0, 1, *a[6:7] * 2])
    assert found.fields["match"].tolist() == [3, 3, 3, 4, 4, 4, 2, 2]


@pytest.mark.parametrize("mark", [1e30, 0, np.nan])
def test_a_mark_is_never_blended_with_a_life(mark):
    a = result(block(2), lambda p: np.where(p[:, 0] > 9, mark, 100))
    b = result(block(7), sloping)
    life, x = fepost.compare(a, b).fields["life_a"], b.mesh.points[:, 0]
    assert life[x < 5] == pytest.approx(100)
    np.testing.assert_array_equal(life[x > 9], mark)
    assert np.isclose(life[:, None], [100, mark], equal_nan=True).any(axis=1).all()


def test_hot_spots_that_move_come_and_go():
    a = result(block(10), dips(([2, 2, 10], 100), ([8, 8, 10], 200)))
    b = result(block(20), dips(([2.5, 2, 10], 400), ([8, 2, 0], 50)))
    found = fepost.compare(a, b)
    new, shifted, gone = found.hot_spots
    assert found.life_ratio == 0.5 and shifted["life_ratio"] == 4
    assert new["node_a"] is None and new["position"] == (8, 2, 0)
    assert new["life_a"] == pytest.approx(100 * 10 ** np.hypot(6, 10))
    assert gone["node_b"] is None
    assert gone["life_b"] == pytest.approx(400 * 10 ** np.hypot(5.5, 6))


def test_the_two_sides_of_a_wall_are_not_one_hot_spot():
    a = result(block(4, size=(10, 10, 1)), dips(([5, 5, 0], 100)))
    b = result(block(8, size=(10, 10, 1)), dips(([5, 5, 1], 100)))
    ratios = sorted(spot["life_ratio"] for spot in fepost.compare(a, b).hot_spots)
    assert ratios == pytest.approx([0.1, 10])


def test_a_buried_hot_spot_is_compared_with_the_surface_above_it():
    a = result(block(4), dips(([5, 5, 10], 100)))
    b = result(block(5, size=(10, 10, 10.4)), lambda p: 10 ** (13.4 - p[:, 2] + 0.01 * p[:, 0]))
    (spot,) = (spot for spot in fepost.compare(a, b).hot_spots if spot["node_a"])
    assert spot["life_b"] == pytest.approx(10**3.05, rel=1e-5)


@pytest.fixture(scope="module")
def arm():
    return fepost.run(reference.job())


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"load.base": "y"}, "duties differ (load.base)"),
        ({"analysis.criterion": "max-normal"}, "criteria differ"),
        ({"analysis.method": "narrowband"}, "analyses differ (analysis.method)"),
        ({"analysis.nodes": [148]}, "may not cover the same places"),
    ],
)
def test_unlike_questions_are_warned_of(arm, settings, words):
    with pytest.warns(fepost.FatigueWarning) as raised:
        fepost.compare(arm, fepost.run(reference.job(), settings=settings))
    assert any(words in str(warning.message) for warning in raised)


def test_the_command(arm, tmp_path, monkeypatch, capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["compare", *arguments])
        return stopped.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    arm.write("a.vtu")
    fepost.run(reference.job(), settings={"material.critical_damage": 0.5}).write("b.xdmf")
    status, printed = command("a.vtu", "b.xdmf", "-o", "ratio.vtu", "--json")
    summary = json.loads(printed)
    assert status == 0 and summary["changed_keys"] == ["material.critical_damage"]
    assert {summary["life_ratio"], *(spot["life_ratio"] for spot in summary["hot_spots"])} == {0.5}
    grid = pyvista.read("ratio.vtu")
    assert grid.active_scalars_name == "log10_life_ratio"
    assert grid["life_ratio"][grid["match"] == 0] == pytest.approx(0.5)
    assert "Life B / A   0.5" in command("a.vtu", "b.xdmf")[1]
    before = Path("a.vtu").read_bytes()
    assert command("a.vtu", "b.xdmf", "-o", "./a.vtu")[0] == 2
    assert Path("a.vtu").read_bytes() == before
    assert command("a.vtu", "ratio.vtu")[0] == command("a.vtu", "none.vtu")[0] == 2
