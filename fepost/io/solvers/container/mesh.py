"""The mesh of a container."""

from dataclasses import replace

import numpy as np

from fepost.arrays import Array, Ints
from fepost.errors import nearest
from fepost.io.cell_types import CELL_TYPES
from fepost.io.solvers.container.contents import Axis, Contents
from fepost.model.constraints import constrained_nodes
from fepost.model.mesh import Cells, Mesh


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
