"""Files that Gmsh itself writes."""

from contextlib import suppress

import numpy as np
import pytest

from fepost.errors import FileError
from fepost.io.readers import read_mesh
from tests.conftest import require_gmsh
from tests.io.generic.samples import (
    FULL,
    assert_linear,
    assert_well_formed,
    linear,
    read,
    read_or_refuse,
    stress_of,
)
from tests.io.mutation import count_refusals
from tests.io.solver_files import CUBE, SIX

with suppress(ImportError, OSError):  # the fixture then skips
    import gmsh

FORMS = [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)]
# Gmsh's type, and its corners among those of a cube.
SOLIDS = [(4, [0, 1, 3, 4]), (5, range(8)), (6, [0, 1, 3, 4, 5, 7]), (7, range(5))]


@pytest.fixture
def session():
    require_gmsh()
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("m")
    yield
    gmsh.finalize()


def one_of_each(order=2, incomplete=0):
    """Four solids that stand apart, in two groups, with node numbers that fall and have gaps."""
    for index, (kind, corners) in enumerate(SOLIDS):
        entity = gmsh.model.addDiscreteEntity(3)
        tags = [900 - 40 * index - 3 * corner for corner in corners]
        gmsh.model.mesh.addNodes(3, entity, tags, (CUBE[list(corners)] + 2 * index).ravel())
        gmsh.model.mesh.addElementsByType(entity, kind, [50 - 7 * index], tags)
    gmsh.model.addPhysicalGroup(3, [1, 2], 5, "steel part")
    gmsh.model.addPhysicalGroup(3, [3, 4], 6)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", incomplete)
    gmsh.model.mesh.setOrder(order)


def write(path, kind, version=4.1, binary=0):
    """Two steps of the stress `linear`, the second doubled. The rows come in reverse."""
    tags, points, _ = gmsh.model.mesh.getNodes()
    stress = dict(zip(tags, linear(points.reshape(-1, 3))[:, FULL], strict=True))
    rows = stress
    if kind != "NodeData":
        elements = np.concatenate(gmsh.model.mesh.getElements(3)[1])
        nodes = {tag: gmsh.model.mesh.getElement(tag)[1] for tag in elements}
        rows = {tag: np.concatenate([stress[node] for node in own]) for tag, own in nodes.items()}
    if kind == "ElementData":
        rows = {tag: (1 + len(own) // 9) * SIX[FULL] for tag, own in rows.items()}
    view = gmsh.view.add("Stress")
    for step, time in enumerate((0.0, 0.25)):
        data = [(1 + step) * values for values in rows.values()]
        gmsh.view.addModelData(view, step, "m", kind, list(rows)[::-1], data[::-1], time, 9)
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.option.setNumber("Mesh.Binary", binary)
    gmsh.option.setNumber("PostProcessing.Binary", binary)
    gmsh.view.write(view, str(path))
    return path


@pytest.mark.parametrize("kind", ["NodeData", "ElementNodeData"])
@pytest.mark.parametrize(("version", "binary"), FORMS)
@pytest.mark.parametrize(("order", "incomplete"), [(1, 0), (2, 0), (2, 1)])
def test_every_shape_and_form(tmp_path, session, kind, version, binary, order, incomplete):
    one_of_each(order, incomplete)
    path = write(tmp_path / "a.msh", kind, version, binary)
    assert f"{version} {binary} 8".encode() in path.read_bytes()[:30]
    model = read(path, kind="transient")
    assert_linear(model)
    assert_well_formed(model.mesh)
    assert model.transient.value.tolist() == [0, 0.25]
    np.testing.assert_allclose(stress_of(model)[1], 2 * stress_of(model)[0])
    assert (model.mesh.points[model.mesh.sets["steel part"]] <= 3).all()
    assert (model.mesh.points[model.mesh.sets["volume_6"]] >= 4).all()
    assert not model.warnings


def test_values_by_element_follow_their_numbers(tmp_path, session):
    one_of_each(order=1)
    model = read(write(tmp_path / "a.msh", "ElementData"))
    for cells in model.mesh.cells:
        assert (stress_of(model)[0, cells.nodes, 0] == 11 * (1 + cells.nodes.size)).all()


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_boundaries_are_sets_and_not_elements(tmp_path, session, version):
    gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.synchronize()
    for dimension, name in ((3, "body"), (2, "held"), (1, "edge")):
        gmsh.model.addPhysicalGroup(dimension, [1], 1, name)
    gmsh.option.setNumber("Mesh.MeshSizeMin", 0.5)
    gmsh.model.mesh.generate(3)
    model = read(write(tmp_path / "a.msh", "ElementNodeData", version), kind="static")
    assert_linear(model)
    assert model.mesh.sets["held"].tolist() == np.flatnonzero(model.mesh.points[:, 0] == 0).tolist()
    assert not model.warnings
    gmsh.write(str(tmp_path / "bare.msh"))
    assert len(read_mesh(tmp_path / "bare.msh")) == len(model.mesh)
    with pytest.raises(FileError, match="a mesh but no results"):
        read(tmp_path / "bare.msh")


@pytest.mark.parametrize("name", ["a.msh", "a.med"])
def test_groups_that_share_out_the_solids_are_the_materials(tmp_path, session, name):
    one_of_each(1)
    gmsh.model.addPhysicalGroup(3, [1, 2, 3, 4], 7, "all")
    gmsh.write(str(tmp_path / name))
    assert len(materials := read_mesh(tmp_path / name).materials) == 2
    assert "steel part" in materials
    gmsh.model.addPhysicalGroup(3, [2, 3], 8, "across")
    gmsh.write(str(tmp_path / name))
    assert not read_mesh(tmp_path / name).materials


@pytest.mark.parametrize("incomplete", [0, 1])
def test_a_med_file_from_gmsh(tmp_path, session, incomplete):
    """Gmsh writes through the MED library, and has its own tables of MED's node order."""
    one_of_each(2, incomplete)
    if not incomplete:  # MED has no pyramid of 14 nodes, and Gmsh writes no wedge of 18
        gmsh.model.removePhysicalGroups([(3, 6)])
    gmsh.write(str(tmp_path / "a.med"))
    mesh = read_mesh(tmp_path / "a.med")
    assert len(mesh.cells) == (4 if incomplete else 2)
    assert_well_formed(mesh)
    assert len(mesh.sets["steel part"]) == (30 if incomplete else 37)


@pytest.mark.parametrize(("version", "binary"), FORMS)
def test_damaged_copies(tmp_path, session, version, binary):
    one_of_each(order=1)
    path = write(tmp_path / "a.msh", "ElementNodeData", version, binary)
    assert count_refusals(path, read_or_refuse, 200) > 80
