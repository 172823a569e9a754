"""Exodus II: files made with the netCDF library and with VTK's writer, and MOOSE's own."""

import netCDF4
import numpy as np
import pytest
import pyvista
from vtkmodules.vtkIOExodus import vtkExodusIIReader, vtkExodusIIWriter

from fepost.errors import FileError
from fepost.io.cell_types import CELL_TYPES
from fepost.io.readers import read_mesh, read_temperatures
from fepost.model.cells import SHAPES
from fepost.model.model import COMPONENTS
from tests.io.generic.samples import (
    BRICKS,
    POINTS,
    STRESS,
    assert_linear,
    grid,
    linear,
    read,
    read_or_refuse,
    stress_of,
    warned,
)
from tests.io.mutation import count_refusals
from tests.io.solver_files import CUBE, SIX, whole

FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
NAMES = [f"stress_{c}" for c in ("xy", "yz", "zx", "xx", "yy", "zz")]
STORED = [3, 4, 5, 0, 1, 2]
TWO_BLOCKS = (("HEX8", BRICKS[:1]), ("HEX", BRICKS[1:]))
IDS = np.arange(120, 0, -10)


def write(
    path, form=FORMATS[1], blocks=TWO_BLOCKS, nodal=None, by_block=(), names=NAMES, old=False
):
    """Three steps, with the factors 3, 1 and 2. `old` is the layout with one array of each."""
    factors = np.array([3, 1, 2])
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.createDimension("time_step", None)
        file.createDimension("num_dim", 3)

        def put(name, values, *axes):
            values = np.asarray(values, "i4" if np.asarray(values).dtype.kind == "i" else None)
            axes = [*axes, *(f"{name}_{axis}" for axis in range(len(axes), values.ndim))]
            for axis, size in zip(axes, values.shape, strict=True):
                if axis not in file.dimensions:
                    file.createDimension(axis, size)
            file.createVariable(name, values.dtype, axes)[:] = values
            return file[name]

        def put_texts(name, texts):
            put(name, np.array(texts, "S33").view("S1").reshape(-1, 33))

        put("time_whole", [0, 0.5, 2.0], "time_step")
        for name, values in zip(
            ["coord"] if old else ["coordx", "coordy", "coordz"],
            [POINTS.T] if old else POINTS.T,
            strict=True,
        ):
            put(name, values)
        put("node_num_map", IDS)
        put("eb_prop1", 10 * np.arange(1, len(blocks) + 1))
        put_texts("eb_names", ["steel", *[""] * (len(blocks) - 1)])
        for number, (kind, nodes) in enumerate(blocks, 1):
            put(f"connect{number}", np.add(nodes, 1), f"num_el_in_blk{number}").elem_type = kind
        for name, values in {"ns_prop1": [4], "node_ns1": [1, 12], "ss_prop1": [7]}.items():
            put(name, values)
        put("elem_ss1", [2])
        put("side_ss1", [2])
        if nodal is not None:
            put_texts("name_nod_var", names)
            steps = np.multiply.outer(factors, nodal.T)
            if old:
                put("vals_nod_var", steps, "time_step")
            for index in range(0 if old else len(names)):
                put(f"vals_nod_var{index + 1}", steps[:, index], "time_step")
        if by_block:
            put_texts("name_elem_var", names)
        for number, values in enumerate(by_block, 1):
            for index, value in enumerate(values, 1):
                put(f"vals_elem_var{index}eb{number}", np.outer(factors, [value]), "time_step")
    return path


@pytest.mark.parametrize(
    ("form", "old"), [*((form, False) for form in FORMATS), (FORMATS[0], True)]
)
def test_every_step_at_nodes(tmp_path, form, old):
    model = read(write(tmp_path / "a.e", form, nodal=STRESS[:, STORED], old=old), kind="transient")
    assert model.transient.value.tolist() == [0, 0.5, 2]
    np.testing.assert_array_equal(stress_of(model), [3 * STRESS, STRESS, 2 * STRESS])
    np.testing.assert_array_equal(model.mesh.node_id, IDS)
    sets = {name: rows.tolist() for name, rows in model.mesh.sets.items()}
    assert sets["steel"] == sets["block_10"] == list(range(8))
    assert sets["nodeset_4"] == [0, 11]
    assert sets["sideset_7"] == [5, 6, 9, 10]  # the face at x = 1
    assert not model.warnings


def test_blocks_are_not_averaged_together(tmp_path):
    model = read(write(tmp_path / "a.exo", by_block=[SIX[STORED], 5 * SIX[STORED]]))
    shared = stress_of(model)[1, model.sites.node == 6]
    np.testing.assert_array_equal(np.sort(shared, axis=0), [SIX, 5 * SIX])


def test_blocks_with_no_stress_and_beams_are_counted(tmp_path):
    blocks = (*TWO_BLOCKS, ("BEAM2", [[0, 1]]))
    model = read(write(tmp_path / "a.g", blocks=blocks, by_block=[SIX[STORED]]))
    assert model.unsupported.tolist() == [8, 9, 10, 11]
    assert warned(model, "1 hexahedron with no stress, 1 line")


def test_a_material_variable_splits_a_block(tmp_path):
    path = write(tmp_path / "a.e", blocks=[("HEX8", BRICKS)], by_block=[], names=[])
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("variables", 7)
        file.createDimension("letters", 33)
        titles = np.array([*NAMES, "material_id"], "S33").view("S1").reshape(-1, 33)
        file.createVariable("name_elem_var", "S1", ("variables", "letters"))[:] = titles
        for number, pair in enumerate([*np.outer(SIX[STORED], [1, 5]), [3, 8]], 1):
            axes = ("time_step", "num_el_in_blk1")
            file.createVariable(f"vals_elem_var{number}eb1", "f8", axes)[:] = [[0, 0], pair, pair]
    model = read(path)
    assert model.mesh.materials == ("material_id_3", "material_id_8")
    assert model.mesh.sets["material_id_8"].tolist() == list(range(4, 12))
    np.testing.assert_array_equal(stress_of(model)[2, model.sites.node == 6].sum(axis=0), 6 * SIX)


def test_one_processors_part_is_known_by_its_contents(tmp_path):
    assert warned(read(write(tmp_path / "a.e.4.0", nodal=STRESS)), "epu")
    assert not warned(read(write(tmp_path / "run.2024.12", nodal=STRESS)), "epu")
    path = write(tmp_path / "renamed.e", nodal=STRESS)
    with netCDF4.Dataset(path, "a") as file:
        file.createDimension("num_processors", 4)
    with pytest.raises(FileError, match="epu"):
        read(path)


def test_missing_components_are_named(tmp_path):
    with pytest.raises(FileError, match="lacks yy, zz, yz, xz"):
        read(write(tmp_path / "a.e", nodal=STRESS[:, :2], names=["stress_xx", "stress_xy"]))


def test_temperatures(tmp_path):
    found = read_temperatures(write(tmp_path / "a.e", nodal=STRESS[:, :1], names=["temp"]))
    np.testing.assert_array_equal(whole(found.values)[..., 0], np.outer([3, 1, 2], STRESS[:, 0]))


@pytest.mark.parametrize("form", ["stress_{c}_{point}", "ipt0{point}_stress_{c}"])
def test_integration_points_are_averaged_in_solids_but_not_through_a_shell(tmp_path, form):
    names = [form.format(c=c, point=point) for point in (1, 2) for c in COMPONENTS]
    blocks = (TWO_BLOCKS[0], ("SHELL4", [[8, 9, 10, 11]]))
    values = [np.hstack([SIX, 3 * SIX]), np.hstack([SIX, -SIX])]
    model = read(write(tmp_path / "a.e", blocks=blocks, by_block=values, names=names))
    np.testing.assert_array_equal(stress_of(model)[1], [2 * SIX] * 8)
    assert model.unsupported.tolist() == [8, 9, 10, 11]


@pytest.mark.parametrize("name", ["tetra10", "wedge15", "hexahedron20", "hexahedron27", "quad8"])
def test_node_order_against_vtks_reader(tmp_path, name):
    shape = SHAPES[name]
    corners = CUBE[
        {"tetra": [0, 1, 3, 4], "wedge": [0, 1, 3, 4, 5, 7]}.get(shape.linear, slice(shape.corners))
    ]
    points = np.vstack([corners, *(corners[list(ends)].mean(axis=0) for ends in shape.between)])
    arrays = {f"stress_{c}": v for c, v in zip(COMPONENTS, linear(points).T, strict=True)}
    writer = vtkExodusIIWriter()
    writer.SetInputData(
        grid(points, {CELL_TYPES[name].vtk: np.arange(len(points))[None]}, **arrays)
    )
    writer.SetFileName(str(tmp_path / "a.e"))
    writer.Write()
    if name == "hexahedron27":  # which the writer has no name for
        with netCDF4.Dataset(tmp_path / "a.e", "a") as file:
            file["connect1"].elem_type = "HEX27"
    model = read(tmp_path / "a.e")
    assert model.mesh.cells[0].type == name
    reader = vtkExodusIIReader()  # which reorders the nodes, as its writer does not
    reader.SetFileName(str(tmp_path / "a.e"))
    reader.Update()
    theirs = pyvista.wrap(reader.GetOutput())[0][0].get_cell(0).points
    np.testing.assert_array_equal(model.mesh.points[model.mesh.cells[0].nodes[0]], theirs)
    assert_linear(model)


def test_a_mesh_alone(tmp_path):
    assert len(read_mesh(write(tmp_path / "a.gen"))) == 12
    with pytest.raises(FileError, match="a mesh but no results"):
        read(tmp_path / "a.gen")


def test_an_adaptive_run_is_warned_of(tmp_path):
    for name in ("a.e", "a.e-s002"):
        write(tmp_path / name, nodal=STRESS)
    assert all(warned(read(path), "other meshes") for path in tmp_path.iterdir())


@pytest.mark.parametrize("form", FORMATS)
def test_a_solver_that_was_killed(tmp_path, form):
    path = write(tmp_path / "a.e", form, nodal=STRESS)
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(FileError, match="cut off|truncated"):
        read(path)


@pytest.mark.parametrize("form", FORMATS[1:3])
def test_damaged_copies(tmp_path, form):
    path = write(tmp_path / "a.e", form, by_block=[SIX, SIX])
    assert count_refusals(path, read_or_refuse, 200) > 100


def test_moose(shared):
    model = read(shared / "files/exodus/moose-mech-outtest_out.e")
    yy = stress_of(model)[..., 1]
    assert model.transient.value.tolist() == [0, 1, 2, 3]
    assert yy[3, 51] == pytest.approx(-5.037182e7, rel=2e-7)
    assert np.abs(yy).max() == pytest.approx(5.037182e7, rel=2e-7)
    assert warned(model, "no zz")


def test_mastodon(shared):
    path = shared / "files/exodus/noaction_dynamic_out.e"
    model = read(path)
    zx = stress_of(model)[:, 0, 5]
    peak = np.abs(zx).argmax()
    assert (zx[peak], model.transient.value[peak]) == pytest.approx((2.213159, 32.79), rel=3e-7)
    with netCDF4.Dataset(path) as file:  # the sixth variable is strain_zx, a tensor's shear
        tensor_shear = file["vals_elem_var6eb1"][:, 0]
    np.testing.assert_allclose(whole(model.transient.strain)[:, 0, 5], 2 * tensor_shear)
