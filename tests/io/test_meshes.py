"""`model.mesh`: any mesh that meshio reads, as a table's geometry or for its sets."""

import meshio
import numpy as np
import pytest
import scipy.linalg

from fepost.errors import FileError
from fepost.io.readers import read_mesh
from tests.io.generic.samples import BRICKS, POINTS, STRESS, read, saved, warned
from tests.io.solver_files import CUBE

PARTS = {"part": [np.array([1, 2])]}


def written(path, form=None, **more):
    meshio.Mesh(POINTS, [("hexahedron", BRICKS)], **more).write(path, form)
    return path


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("a.txt", "medit"),
        ("a.plt", "tecplot"),
        ("a.msh", "ansys"),
        ("a.hmf", None),
    ],
)
def test_a_table_takes_its_geometry_from_any_mesh(tmp_path, name, form):
    table = tmp_path / "stress.csv"
    rows = np.column_stack([np.arange(1, 13), STRESS])
    np.savetxt(table, rows, "%g", ",", header="node,SXX,SYY,SZZ,SXY,SYZ,SXZ", comments="")
    mesh = read(table, mesh=written(tmp_path / name, form)).mesh
    np.testing.assert_array_equal(mesh.points, POINTS)
    np.testing.assert_array_equal(mesh.cells[0].nodes, BRICKS)


def test_sets_follow_the_places_where_the_solver_renumbers(tmp_path):
    mesh = written(tmp_path / "a.mesh", cell_data=PARTS)
    model = read(saved(tmp_path / "a.vtu", POINTS[::-1], stress=STRESS), mesh=mesh)
    assert model.mesh.sets["medit:ref_2"].tolist() == list(range(8))
    assert mesh in model.files


def test_a_reader_with_no_use_for_a_mesh_still_gets_its_sets(tmp_path):
    np.savez(tmp_path / "a.npz", points=POINTS, static_stress=STRESS[None])
    mesh = written(tmp_path / "a.vtu", cell_data=PARTS)
    model = read(tmp_path / "a.npz", mesh=mesh)
    assert model.mesh.sets["part_1"].tolist() == list(range(8))
    assert model.mesh.materials == ("part_1", "part_2")
    np.savez(tmp_path / "a.npz", points=3 * POINTS, static_stress=STRESS[None])
    assert warned(read(tmp_path / "a.npz", mesh=mesh), "model.mesh is not used")


def inp_deck(points, bricks, density, tip_mass):
    lines = ["*NODE", *(f"{n + 101}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(points))]
    for n, (nodes, rho) in enumerate(zip(bricks + 101, density, strict=True)):
        lines += [f"*ELEMENT, TYPE=C3D8, ELSET=E{n}", ", ".join(map(str, [90 - n, *nodes]))]
        lines += [f"*MATERIAL, NAME=M{n}", "*DENSITY", f"{rho}"]
        lines += [f"*SOLID SECTION, ELSET=E{n}, MATERIAL=M{n}"]
    lines += ["*ELEMENT, TYPE=MASS, ELSET=TIP", *(f"{n}, {n}" for n in bricks[-1, 4:] + 101)]
    return [*lines, "*MASS, ELSET=TIP", f"{tip_mass / 4}"]


def nastran_deck(points, bricks, density, tip_mass):
    lines = ["BEGIN BULK", *(f"GRID,{n + 101},,{x},{y},{z}" for n, (x, y, z) in enumerate(points))]
    for n, (nodes, rho) in enumerate(zip(bricks + 101, density, strict=True), 1):
        lines += [",".join(map(str, ["CHEXA", 90 - n, n, *nodes[:6]])), f",{nodes[6]},{nodes[7]}"]
        lines += [f"PSOLID,{n},{n}", f"MAT1,{n},1.,,0.,{rho}"]
    return [*lines, *(f"CONM2,{n},{n},,{tip_mass / 4}" for n in bricks[-1, 4:] + 101), "ENDDATA"]


@pytest.mark.parametrize("deck", [inp_deck, nastran_deck])
def test_a_deck_gives_its_mass_to_modes_from_another_solver(tmp_path, deck):
    """A bar of two materials with a mass at its tip. The deck has another unit of mass."""
    density, tip_mass, modulus = np.repeat([8.0, 2.0], 6), 10.0, 1e8
    stiffness, mass = np.zeros((2, 13, 13))
    for n, rho in enumerate(density):
        stiffness[n : n + 2, n : n + 2] += modulus * np.array([[1, -1], [-1, 1]])
        mass[n : n + 2, n : n + 2] += rho / 6 * np.array([[2, 1], [1, 2]])
    mass[-1, -1] += tip_mass
    squares, shapes = scipy.linalg.eigh(stiffness[1:, 1:], mass[1:, 1:], subset_by_index=(0, 2))
    shapes = np.vstack([np.zeros(3), shapes]).T
    points = np.vstack([CUBE[:4] + np.array([0.0, 0, z]) for z in range(13)])
    bricks = np.arange(8) + 4 * np.arange(12)[:, None]
    moves = {f"u_mode_{n}": np.outer(u.repeat(4), [0, 0, 1]) for n, u in enumerate(shapes, 1)}
    stress = {
        f"stress_mode_{n}": np.outer(modulus * np.diff(u), np.eye(9)[8])
        for n, u in enumerate(shapes, 1)
    }
    path = saved(tmp_path / "a.vtu", points, {12: bricks}, by_cell=stress, **moves)
    (tmp_path / "deck").write_text("\n".join(deck(points, bricks, 1e3 * density, 1e3 * tip_mass)))
    frequencies = tuple(np.sqrt(squares) / 2 / np.pi)
    modes = read(path, mesh=tmp_path / "deck", frequencies=frequencies).modes
    np.testing.assert_allclose(modes.participation[:, 2], shapes @ mass.sum(axis=1), rtol=0.01)
    np.testing.assert_allclose(modes.total_mass, mass.sum(), rtol=1e-6)


@pytest.mark.parametrize("name", ["a.mesh", "a.docx"])
def test_meshio_neither_prints_nor_exits(tmp_path, capfd, name):
    (tmp_path / name).write_text("no mesh\n")
    with pytest.raises(FileError, match=name):
        read_mesh(tmp_path / name)
    assert capfd.readouterr() == ("", "")
