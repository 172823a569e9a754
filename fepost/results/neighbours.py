"""Which nodes lie next to a few chosen ones, on a mesh or in a point cloud."""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from fepost.arrays import Array, Ints
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells, Mesh

_CELLS_A_PIECE = 2**16
_NEAREST = 24  # points of a cloud, among which a point's neighbours are looked for


def cells_around(mesh: Mesh, rows: Array) -> Iterator[Cells]:
    """The cells that hold any of these nodes, a few at a time."""
    chosen = np.zeros(len(mesh), bool)
    chosen[rows] = True
    for cells in mesh.cells:
        for start in range(0, len(cells.nodes), _CELLS_A_PIECE):
            nodes = cells.nodes[start : start + _CELLS_A_PIECE]
            if len(touching := nodes[chosen[nodes].any(axis=1)]):
                yield Cells(cells.type, touching)


def has_cells(mesh: Mesh) -> bool:
    return any(cells.type != "vertex" and len(cells.nodes) for cells in mesh.cells)


def paths_in(cells: Cells) -> Array:
    """Lines of nodes that a way through the mesh may step between.

    In a quadratic cell it goes by the midside nodes, and so sees the neutral plane between the two
    faces of a bent plate that is one element thick.
    """
    shape = SHAPES.get(cells.type)
    if shape is None or not shape.between:
        return cells.nodes
    middles = list(enumerate(shape.between, shape.corners))
    steps = [(end, node) for node, ends in middles for end in ends]
    for face in shape.faces:  # a ridge may run from midside to midside
        steps += combinations(shape.nodes_within(face), 2)
    return cells.nodes[:, np.array(steps)].reshape(-1, 2)


class Neighbours:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.is_cloud = not has_cells(mesh)

    def cells(self, rows: Ints) -> list[Cells]:
        """The cells around these nodes. A cloud is given lines, and a table of nodes has none."""
        if not self.is_cloud:
            return list(cells_around(self._mesh, rows))
        if self._tree is None:
            return []
        pieces = (rows[start : start + 4096] for start in range(0, len(rows), 4096))
        return [Cells("line", self._pairs(piece)) for piece in pieces]

    def _pairs(self, rows: Ints) -> Array:
        """Gabriel's graph: two points are joined if no third lies in the sphere that they span."""
        points = self._tree.data
        near = self._tree.query(points[rows], min(_NEAREST + 1, len(points)))[1]
        arms = points[near] - points[rows, None]
        products = arms @ arms.transpose(0, 2, 1)
        squares = np.einsum("nii->ni", products)
        hidden = (products > squares[:, None, :] * (1 + 1e-6)).any(axis=2)
        own, place = np.nonzero(~hidden)
        return np.column_stack([rows[own], near[own, place]])

    @cached_property
    def _tree(self) -> Any:
        """None without coordinates, or where all are the same."""
        if self._mesh.points is None or (self._mesh.points == self._mesh.points[0]).all():
            return None
        from scipy.spatial import KDTree

        points = np.nan_to_num(self._mesh.points.astype(np.float64), False, 0, 0, 0)
        points -= points[0].copy()
        # A tree cannot split points that coincide, and would search through them all.
        points += np.random.default_rng(0).uniform(0, 1e-13 * np.ptp(points), points.shape)
        return KDTree(points, leafsize=32, compact_nodes=False, balanced_tree=False)
