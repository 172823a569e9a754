from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fepost
from fepost.model.mesh import Mesh
from tests.results.maps import bumps, grid, result_of

PEAKS = [(8, 8, 1.0), (30, 12, 0.8), (18, 24, 0.5)]
DEMO = Path(__file__).parents[2] / "meshes" / "demo"


def places(result, count=5):
    return [spot.position[:2] for spot in result.hot_spots(count)]


def doubts(mesh, stress):
    return result_of(mesh, stress).hot_spots(1)[0].doubts


@pytest.mark.parametrize("kind", ["quad", "quad8", "hexahedron", "hexahedron20", "cloud"])
def test_each_bump_is_one_hot_spot(kind):
    mesh = grid((40, 30, 1), "quad" if kind == "cloud" else kind)
    if kind == "cloud":
        mesh = replace(mesh, cells=())
    result = result_of(mesh, bumps(mesh.points, *PEAKS))
    assert places(result) == [peak[:2] for peak in PEAKS]
    assert places(result, 2) == [peak[:2] for peak in PEAKS[:2]] and not places(result, 0)
    second = result.hot_spots()[1]
    assert (second.life, second.load_factor) == pytest.approx((3600 / 0.8**5, 1.25))
    assert second.node_id == mesh.node_id[second.row] and not second.doubts


def test_a_noisy_ridge_is_one_hot_spot_until_it_dips():
    mesh = grid((60, 20, 1), "quad")
    x, y, _ = mesh.points.T
    ridge = np.exp(-((y - 10) ** 2) / 30) * np.random.default_rng(0).uniform(0.95, 1, len(x))
    assert len(places(result_of(mesh, ridge))) == 1
    assert len(places(result_of(mesh, ridge * np.where(abs(x - 30) < 3, 0.7, 1)))) == 2


def test_a_ridge_along_midside_nodes_is_one_hot_spot():
    mesh = grid((30, 6, 1), "quad8")
    x, y, _ = mesh.points.T
    assert len(places(result_of(mesh, np.exp(-abs(y - 2.5)) * (1 + 0.03 * np.sin(x))))) == 1


def test_the_same_peaks_as_a_flood_from_every_node():
    """Connected regions by scipy's image labelling, on more nodes than the first search takes."""
    from scipy import ndimage

    field = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=(121, 121)), 5)
    field = 1 + field / np.ptp(field)
    expected = []
    for place in np.argwhere(field == ndimage.maximum_filter(field, 3)):
        top = field[tuple(place)]
        regions, _ = ndimage.label(field >= 0.85 * top, np.ones((3, 3)))
        if field[regions == regions[tuple(place)]].max() == top:
            expected.append((top, tuple(place)))
    assert len(expected) > 5
    found = places(result_of(grid((120, 120, 1), "quad"), field.ravel()), 1000)
    assert found == [place for _, place in sorted(expected, reverse=True)]


def test_a_cloud_ten_times_denser_one_way_has_no_false_peaks():
    points = grid((40, 300, 1), "quad").points * [1, 0.1, 1]
    cloud = Mesh(np.arange(len(points)), points)
    assert places(result_of(cloud, bumps(points, *PEAKS))) == [peak[:2] for peak in PEAKS]


def test_a_table_lists_its_worst_rows_and_leaves_out_the_unloaded():
    result = result_of(Mesh(np.array([5, 9, 2, 7])), np.array([0.5, np.nan, 0.9, 0]))
    assert [(spot.node_id, spot.position) for spot in result.hot_spots()] == [(2, None), (5, None)]


def test_points_that_all_coincide_are_a_table():
    result = result_of(Mesh(np.arange(3), np.zeros((3, 3))), np.array([0.5, 0.9, 0.7]))
    assert [spot.node_id for spot in result.hot_spots()] == [1, 2, 0]


def test_an_even_stress_is_one_hot_spot_and_no_stress_is_none():
    mesh = grid((20, 20, 20))
    assert len(result_of(mesh, np.ones(len(mesh))).hot_spots()) == 1
    assert result_of(mesh, np.zeros(len(mesh))).hot_spots() == []


def test_below_an_endurance_limit_the_load_factor_ranks():
    mesh = grid((40, 30, 1), "quad")
    result = result_of(mesh, bumps(mesh.points, *PEAKS), life=np.full(len(mesh), 1e30))
    assert places(result) == [peak[:2] for peak in PEAKS]


def test_a_constraint_casts_doubt_within_one_element():
    mesh = grid((40, 30, 1), "quad")
    held = replace(mesh, constrained=np.flatnonzero(np.isin(mesh.points[:, 0], (7, 20, 30))))
    found = result_of(held, bumps(mesh.points, *PEAKS)).hot_spots()
    assert [spot.doubts for spot in found] == [("constraint",), ("constraint",), ()]


@pytest.mark.parametrize("kind", ["quad", "hexahedron", "hexahedron20"])
def test_a_peak_narrower_than_its_elements_is_doubtful(kind):
    mesh = grid((16, 16, 1), kind)
    assert doubts(mesh, bumps(mesh.points, (8, 8, 1), width=0.7)) == ("gradient",)
    assert doubts(mesh, np.exp(-abs(mesh.points[:, 0] - 8))) == ("gradient",)


@pytest.mark.parametrize("layers", [1, 2])
def test_the_faces_of_a_bent_plate_are_two_hot_spots_without_doubt(layers):
    mesh = grid((16, 6, layers), "hexahedron20", shape=lambda x, y, z: (x, y, z / layers / 8))
    stress = abs(mesh.points[:, 2] - 0.06) * 15 * bumps(mesh.points, (8, 0, 1), width=6)
    found = result_of(mesh, stress).hot_spots()
    assert (found[0].position, found[0].doubts) == ((8, 0, 0.125), ())
    # With one layer both faces lie on the same elements.
    assert [spot.position[2] for spot in found] == [0.125, 0][:layers]


@pytest.mark.parametrize("kind", ["hexahedron", "hexahedron20"])
def test_an_inside_corner_is_doubtful_and_an_outside_one_is_not(kind):
    mesh = grid((12, 12, 2), kind, keep=lambda x, y, z: (x < 6) | (y < 6))
    assert doubts(mesh, bumps(mesh.points, (6, 6, 1))) == ("corner",)
    assert doubts(mesh, bumps(mesh.points, (7, 6, 1))) == ("corner",)
    assert doubts(mesh, bumps(mesh.points, (12, 6, 1))) == ()


@pytest.mark.parametrize(("around", "expected"), [(2, ("radius",)), (4, ())])
def test_a_bore_needs_more_than_two_elements_on_a_quarter(around, expected):
    def ring(x, y, z):
        return (
            (10 + x) * np.cos(y * np.pi / 2 / around),
            (10 + x) * np.sin(y * np.pi / 2 / around),
            z,
        )

    mesh = grid((6, around, 1), "hexahedron20", shape=ring)
    radius = np.hypot(*mesh.points[:, :2].T)
    assert doubts(mesh, 10 / radius) == expected
    assert doubts(mesh, radius / 16) == ()


def test_the_demo_has_its_fillet_first_and_the_back_of_the_web_next():
    result = fepost.run(DEMO / "three_axis.toml", settings={"output.file": None})
    fillet, back, shelf = result.hot_spots(3)
    assert fillet.row in result.mesh.sets["FILLET"] and fillet.life == result.min_life
    assert (fillet.cause, fillet.doubts) == ("longitudinal, mode 1", ())
    assert back.position[0] == 4 and shelf.cause == "lateral, mode 2"
    assert result.summary()["hot_spots"][0]["node_id"] == fillet.node_id
