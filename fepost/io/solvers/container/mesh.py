"""The mesh of a container, its mass, and the stress that it gives at the corners of its cells."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.errors import nearest
from fepost.io.cell_types import CELL_TYPES
from fepost.io.solvers.container.contents import Axis, Contents
from fepost.model.averaging import Averaging, stored
from fepost.model.cells import SHAPES
from fepost.model.constraints import constrained_nodes
from fepost.model.elements import Elements
from fepost.model.mass import MassModel
from fepost.model.mesh import Cells, Mesh
from fepost.model.source import Source

FACES, GROUP = "stress_faces_", "averaging_group_"


def build_mesh(contents: Contents, nodes: int) -> Mesh:
    mesh = Mesh(
        node_id=_node_ids(contents, nodes),
        points=_points(contents, nodes) if "points" in contents else None,
        cells=tuple(
            cells
            for name in contents.starting("cells_")
            if len((cells := _cells(contents, name, nodes)).nodes)
        ),
        sets={
            name.removeprefix("set_"): _node_set(contents, name, nodes)
            for name in contents.starting("set_")
        },
        materials=tuple(contents.texts("material_sets")),
    )
    for name in mesh.materials:
        contents.require(f"set_{name}", by="material_sets")
    if "constrained" not in contents:
        return mesh
    if contents["constrained"].dtype.kind == "b" and contents["constrained"].shape[1:]:
        dofs = contents.check("constrained", nodes, 6, kinds="b").whole()
        return replace(mesh, constrained=constrained_nodes(mesh, dofs))
    return replace(mesh, constrained=_node_set(contents, "constrained", nodes))


def _node_ids(contents: Contents, nodes: int) -> Ints:
    if "node_id" not in contents:
        return np.arange(1, nodes + 1, dtype=np.int64)
    ids = contents.integers("node_id", nodes)
    if not (ids[1:] > ids[:-1]).all():
        ordered = np.sort(ids)
        if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
            raise contents.error(f"'node_id' holds {repeated[0]} twice. Give each node its own id.")
    return ids


def _points(contents: Contents, nodes: int) -> Array:
    points = contents.numbers("points", nodes, (3, 2))
    if points.shape[1] == 2:
        points = np.pad(points, ((0, 0), (0, 1)))
    return np.ascontiguousarray(points, np.float32 if points.dtype == np.float32 else np.float64)


def _cells(contents: Contents, name: str, nodes: int) -> Cells:
    kind = name.removeprefix("cells_")
    if kind not in CELL_TYPES:
        raise contents.error(f"'{name}' is not a known cell type. {nearest(kind, CELL_TYPES)}")
    contents.require("points", by=name)
    return Cells(kind, _rows(contents, name, nodes, "cells", CELL_TYPES[kind].nodes))


def _node_set(contents: Contents, name: str, nodes: int) -> Ints:
    if contents[name].dtype.kind == "b":
        return np.flatnonzero(contents.check(name, nodes, kinds="b").whole())
    return np.unique(_rows(contents, name, nodes, "members"))


def _rows(contents: Contents, name: str, nodes: int, *axes: Axis) -> Ints:
    rows = contents.integers(name, *axes)
    if rows.size and (rows.min() < 0 or rows.max() >= nodes):
        raise contents.error(
            f"'{name}' runs from {rows.min()} to {rows.max()}, but there are {nodes} nodes. "
            "Give positions in the list of nodes, counted from 0, and not the solver's ids."
        )
    return rows


def build_mass(contents: Contents, mesh: Mesh) -> MassModel | None:
    if not contents.starting("mass_density") and "node_mass" not in contents:
        return None
    density = tuple(_density(contents, cells) for cells in mesh.cells)
    at_nodes = contents.floats("node_mass", len(mesh)) if "node_mass" in contents else np.zeros(0)
    if any((values < 0).any() for values in (*density, at_nodes)):
        raise contents.error("a density or a mass is below 0. Correct it.")
    return MassModel(density, np.flatnonzero(at_nodes), at_nodes[at_nodes > 0])


def _density(contents: Contents, cells: Cells) -> Floats:
    if (name := f"mass_density_{cells.type}") in contents:
        return contents.floats(name, len(cells.nodes))
    common = contents.number("mass_density") if "mass_density" in contents else np.nan
    return np.full(len(cells.nodes), common)


class Corners:
    """Stress at the corners of cells, to be averaged as a solver's is.

    They run through the cell types in alphabetical order; then by cell, face and corner.
    """

    def __init__(self, contents: Contents, mesh: Mesh) -> None:
        for name in contents.starting(FACES):
            contents.require("cells_" + name.removeprefix(FACES), by=name)
        self.count = 0
        self._rows: list[Ints] = []
        blocks: list[Elements] = []
        for cells in sorted(mesh.cells, key=lambda cells: cells.type):
            if FACES + cells.type in contents:
                blocks += self._blocks(contents, cells)
        if not blocks:
            raise contents.error(f"every '{FACES}' array is 0, so no cell has a stress.")
        assert mesh.points is not None
        self._averaging = Averaging(mesh.points, blocks)
        self.sites = self._averaging.sites
        drawn = np.zeros(len(mesh), np.bool_)
        for cells in mesh.cells:
            drawn[cells.nodes] = True
        drawn[slice(None) if self.sites is None else self.sites.node] = False
        self.unsupported = np.flatnonzero(drawn) if drawn.any() else None

    def averaged(self, steps: Iterable[Array]) -> Source:
        """From (corners, 6) for each step."""
        return stored(self._averaging.apply([step[rows] for rows in self._rows]) for step in steps)

    def _blocks(self, contents: Contents, cells: Cells) -> list[Elements]:
        name, shape, count = FACES + cells.type, SHAPES.get(cells.type), len(cells.nodes)
        faces = contents.integers(name, count)
        most = 0 if shape is None else 2 if shape.is_surface else 1
        if not 0 <= faces.min() <= faces.max() <= most:
            raise contents.error(f"'{name}' must lie between 0 and {most}. Correct it.")
        if shape is None:
            return []
        group = np.zeros(count, np.int64)
        if GROUP + cells.type in contents:
            group = contents.integers(GROUP + cells.type, count)
        starts = self.count + shape.corners * (np.cumsum(faces) - faces)
        self.count += shape.corners * int(faces.sum())
        blocks = []
        for sides in np.unique(faces[faces > 0]).tolist():
            chosen = faces == sides
            self._rows.append(starts[chosen, None] + np.arange(sides * shape.corners))
            own = Cells(cells.type, cells.nodes[chosen])
            blocks.append(Elements(own, "corners", group[chosen], sides))
        return blocks
