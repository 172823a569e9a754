import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fepost import diagnostics
from fepost.model import sites
from fepost.model.averaging import Averaging
from fepost.model.cells import SHAPES, drawable
from fepost.model.elements import Elements, not_assessed
from fepost.model.mesh import Cells
from fepost.model.model import Face
from fepost.model.rotation import axes_from, to_global
from tests.io.solver_files import matrix

SIX = np.array([1.0, 2, 3, 4, 5, 6])
# Two unit squares side by side, then two points above their common edge (nodes 1 and 4).
PLATE = np.array([[x, y, 0.0] for y in (0, 1) for x in (0, 1, 2)] + [[1, 0, 1], [1, 1, 1]])
LEFT, RIGHT, WEB = [0, 1, 4, 3], [1, 2, 5, 4], [1, 4, 7, 6]


@pytest.fixture(autouse=True, params=[2, 1000])
def nodes_at_a_time(request, monkeypatch):
    monkeypatch.setattr(sites, "_RANGE_NODES", request.param)


def shells(*quads, **more):
    return Elements(Cells("quad", np.array(quads)), "centre", faces=2, **more)


def xx_at(averaging, values, node):
    stress = averaging.apply([np.array(v, float)[..., None] * SIX for v in values])
    return sorted(stress[averaging.sites.node == node, 0])


@pytest.mark.parametrize("strain", [False, True])
def test_rotation_is_the_matrix_product(strain):
    rng = np.random.default_rng(0)
    axes = Rotation.random(5000, rng=rng).as_matrix()
    local = rng.normal(size=(5000, 2, 6)) + 1j * rng.normal(size=(5000, 2, 6))
    shear = np.array([1, 1, 1, 2, 2, 2]) if strain else 1
    expected = np.einsum("nai,nfab,nbj->nfij", axes, matrix(local / shear), axes)
    assert np.allclose(matrix(to_global(local, axes, strain=strain) / shear), expected)
    assert np.allclose(matrix(to_global(local, axes[0], strain=strain) / shear)[0], expected[0])


def test_quads_numbered_90_degrees_apart_give_one_stress():
    axes = axes_from(np.array([[1.0, 0, 0], [0, 1, 0]]), np.array([0, 0, 1.0]))
    averaging = Averaging(PLATE, [shells(LEFT, [2, 5, 4, 1], axes=axes)])
    local = np.array([[10.0, 2, 0, 3, 0, 0], [2, 10, 0, -3, 0, 0]])
    assert np.allclose(averaging.apply([np.stack([local, local], axis=1)]), local[0])
    assert len(averaging.sites.node) == 12


def test_opposite_normals_are_reconciled():
    averaging = Averaging(PLATE, [shells(LEFT, RIGHT[::-1])])
    assert xx_at(averaging, [[[10, -4], [-6, 12]]], 1) == [-5, 11]
    assert list(averaging.sites.face[averaging.sites.node == 1]) == [Face.TOP, Face.BOTTOM]


@pytest.mark.parametrize(
    ("degrees", "expected"), [(15, [2, 3]), (25, [1, 2, 3, 4]), (175, [1, 2, 3, 4])]
)
def test_a_fold_is_not_averaged(degrees, expected):
    points = PLATE.copy()
    points[[2, 5], 0] = 1 + np.cos(np.radians(degrees))
    points[[2, 5], 2] = np.sin(np.radians(degrees))
    assert xx_at(Averaging(points, [shells(LEFT, RIGHT)]), [[[1, 2], [3, 4]]], 4) == expected


def test_a_stiffener_splits_the_plate_it_stands_on():
    averaging = Averaging(PLATE, [shells(LEFT, RIGHT, WEB)])
    assert xx_at(averaging, [[[9, -9], [-9, 9], [1, 2]]], 1) == [-9, -9, 1, 2, 9, 9]


def test_materials_are_kept_apart():
    averaging = Averaging(PLATE, [shells(LEFT, RIGHT, material=np.array([7, 8]))])
    assert xx_at(averaging, [[[1, 2], [3, 4]]], 1) == [1, 2, 3, 4]
    tets = Cells("tetra", np.array([[0, 1, 3, 6], [1, 4, 3, 6], [1, 2, 4, 6], [1, 5, 4, 7]]))
    averaging = Averaging(PLATE, [Elements(tets, "centre", np.array([5, 5, 9, 2]))])
    assert xx_at(averaging, [[1, 3, 10, 20]], 1) == [2, 10, 20]


def test_triangles_and_collapsed_quads_join_quads_and_count_once():
    triangle = Elements(Cells("triangle", np.array([[1, 2, 5]])), "centre", faces=2)
    averaging = Averaging(PLATE, [shells(LEFT, [5, 4, 1, 1]), triangle])
    assert xx_at(averaging, [[[3, 30], [6, 60]], [[9, 90]]], 1) == [6, 60]


@pytest.mark.parametrize("name", [name for name, shape in SHAPES.items() if shape.between])
def test_midside_nodes_follow_a_linear_field(name):
    import pyvista

    from fepost.io.cell_types import CELL_TYPES

    cell = pyvista._vtk.vtkGenericCell()
    cell.SetCellType(CELL_TYPES[name].vtk)
    points = np.reshape(cell.GetParametricCoords(), (-1, 3))
    field = (1 + points @ [1, 10, 100])[:, None] * SIX
    if name == "pyramid13":  # VTK's parametric pyramid is a collapsed cube
        field[9:] = (field[:4] + field[4]) / 2
    block = Elements(Cells(name, np.arange(len(points))[None]), "corners")
    averaging = Averaging(points, [block])
    assert averaging.sites is None
    assert np.allclose(averaging.apply([field[: block.places] * 1j]), field * 1j)


def test_quadratic_shells_share_their_midside_and_may_lack_others():
    points = np.vstack([PLATE[:6], [1, 0.5, 0]])
    cells = Cells("quad8", np.array([[*LEFT, -1, 6, -1, -1], [*RIGHT, -1, -1, -1, 6]]))
    averaging = Averaging(points, [Elements(cells, "centre", faces=2)])
    assert xx_at(averaging, [[[1, 2], [3, 4]]], 6) == [2, 3]
    assert [(c.type, c.nodes.tolist()) for c in drawable(cells)] == [("quad", [LEFT, RIGHT])]


def test_an_element_without_stress_takes_no_part():
    averaging = Averaging(PLATE, [shells(LEFT), shells(RIGHT)])
    for missing in (None, np.full((1, 2, 6), np.nan)):
        stress = averaging.apply([np.ones((1, 2, 6)), missing])
        assert np.array_equal(np.isnan(stress[:, 0]), np.isin(averaging.sites.node, [2, 5]))
        assert np.nanmin(stress) == np.nanmax(stress) == 1


def test_elements_that_are_not_assessed_are_counted_and_their_nodes_marked():
    averaging = Averaging(PLATE, [shells(LEFT)])
    with diagnostics.gather() as warnings:
        alone = not_assessed({"CBAR": 2, "CROD": 0}, [np.array([[1, 6], [6, 7]])], averaging.sites)
    assert list(alone) == [6, 7]
    assert len(warnings) == 1
    assert "2 CBAR." in warnings[0]
