"""Where points lie in a mesh, as weights on its nodes.

Cells are split into tetrahedra and triangles through all their nodes. Those interpolate linearly,
so a value never overshoots its neighbours, as it may with quadratic shape functions.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyvista
from scipy.spatial import KDTree

from fepost.arrays import Floats, Ints
from fepost.io.vtk_grid import grid_of, skin_of
from fepost.model.cells import SHAPES
from fepost.model.mesh import Mesh

# Two meshes cut a curved face differently. A chord of 45 degrees misses by a tenth of its length.
_OFF_FACE = 0.2  # of the size of the nearest face
_FURTHEST = 0.02  # of the size of the part, however coarse the mesh


class Stencil(NamedTuple):
    """For each point, four nodes and their weights. A point with no place has NaN weights."""

    rows: Ints
    weights: Floats

    @classmethod
    def on_nodes(cls, rows: Ints) -> "Stencil":
        """A row of -1 is no place."""
        weights = np.where(rows[:, None] < 0, np.nan, [1.0, 0, 0, 0])
        return cls(np.repeat(np.maximum(rows, 0)[:, None], 4, axis=1), weights)

    @classmethod
    def nowhere(cls, count: int) -> "Stencil":
        return cls.on_nodes(np.full(count, -1))


class Locator:
    def __init__(self, mesh: Mesh) -> None:
        assert mesh.points is not None
        self._cells = [cells for cells in mesh.cells if cells.type in SHAPES and len(cells.nodes)]
        self.has_cells = bool(self._cells)
        self.size = float(np.linalg.norm(np.ptp(mesh.points, axis=0))) or 1.0
        # VTK's tolerances suit a part of size 1 at the origin.
        self._origin = mesh.points.min(axis=0).astype(np.float64)
        self._points = self._scaled(mesh.points)

    def _scaled(self, points: Floats) -> Floats:
        return np.asarray((points - self._origin) / self.size)

    def inside(self, points: Floats) -> Stencil:
        """In the solid that holds each point."""
        found = Stencil.nowhere(len(points))
        if not len(points) or all(SHAPES[cells.type].is_surface for cells in self._cells):
            return found
        scaled = self._scaled(points)
        probed = pyvista.PolyData(scaled).sample(
            self._tetrahedra, tolerance=1e-9, locator="static_cell"
        )
        hit = np.flatnonzero(probed["vtkValidPointMask"])
        found.rows[hit] = rows = _corners(self._tetrahedra, 4)[probed["cell"][hit]]
        found.weights[hit] = _weights(self._points[rows], scaled[hit])
        return found

    def on_surface(self, points: Floats, reach: float | None = None) -> Stencil:
        """At the nearest place on the surface, if that is within `reach`, or else all but on it."""
        found, scaled = Stencil.nowhere(len(points)), self._scaled(points)
        furthest = _FURTHEST if reach is None else reach / self.size
        if not (len(points) and self.has_cells and self._surface.n_cells):
            return found
        faces = _corners(self._surface, 3)
        sides = self._points[faces] - self._points[faces[:, [1, 2, 0]]]
        bound = furthest + np.linalg.norm(sides, axis=2).max()
        tree = KDTree(self._points[np.unique(faces)])
        near = np.flatnonzero(np.isfinite(tree.query(scaled, distance_upper_bound=bound)[0]))
        if not len(near):
            return found
        face, place = self._surface.find_closest_cell(scaled[near], return_closest_point=True)
        face, place = np.atleast_1d(face), np.atleast_2d(place)
        face_size = np.linalg.norm(np.cross(sides[face, 0], sides[face, 1]), axis=1) ** 0.5
        limit = np.minimum(_OFF_FACE * face_size, furthest) if reach is None else furthest
        close = np.linalg.norm(place - scaled[near], axis=1) <= limit
        found.rows[near[close], :3] = rows = faces[face[close]]
        found.weights[near[close], :3] = _weights(self._points[rows], place[close])
        found.weights[near[close], 3] = 0
        return found

    def nearest_point(self, points: Floats) -> Stencil:
        """For a cloud: its nearest point, if that is nearer than the point's own neighbour."""
        tree = KDTree(self._points)
        gap, rows = tree.query(self._scaled(points))
        spacing = np.asarray(tree.query(self._points[rows], k=2)[0])[:, 1]
        return Stencil.on_nodes(np.where(gap <= np.minimum(spacing / 2, _FURTHEST), rows, -1))

    @cached_property
    def _tetrahedra(self) -> Any:
        solids = [cells for cells in self._cells if not SHAPES[cells.type].is_surface]
        grid = grid_of(self._points, solids).triangulate()
        grid.cell_data["cell"] = np.arange(grid.n_cells)
        return grid

    @cached_property
    def _surface(self) -> Any:
        return skin_of(grid_of(self._points, self._cells)).triangulate().cast_to_unstructured_grid()


def _corners(simplices: Any, count: int) -> Ints:
    rows = np.asarray(simplices.point_data["row"], np.int64)
    places: Ints = simplices.cell_connectivity
    return rows[places].reshape(-1, count)


def _weights(corners: Floats, points: Floats) -> Floats:
    """Barycentric coordinates in triangles or tetrahedra; NaN in one that has collapsed."""
    edges = corners[:, 1:] - corners[:, :1]
    if edges.shape[1] == 2:
        edges = np.concatenate([edges, np.cross(edges[:, :1], edges[:, 1:])], axis=1)
    duals = np.cross(edges[:, [1, 2, 0]], edges[:, [2, 0, 1]])
    volume = np.einsum("ni,ni->n", edges[:, 0], duals[:, 0])
    with np.errstate(all="ignore"):
        shares = np.einsum("nki,ni->nk", duals, points - corners[:, 0]) / volume[:, None]
        shares = shares[:, : corners.shape[1] - 1]
        weights = np.column_stack([1 - shares.sum(axis=1), shares])
        weights[np.abs(weights) < 1e-6] = 0  # a point on a face owes the far corner nothing
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))
