"""The outside of a mesh as VTK draws it, and the side from which a node is best seen."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator

from fepost.arrays import Array, Floats
from fepost.io.maps.contents import drawn_cells
from fepost.io.vtk_grid import grid_of, skin_of
from fepost.model.cells import unit
from fepost.model.mesh import Cells, Mesh
from fepost.results.neighbours import cells_around, has_cells

# Oblique views only, so that the part looks solid. z is up.
_AROUND, _ABOVE = np.radians(
    list(itertools.product((-55, -125, 55, 125, -35, -145, 35, 145), (25, -25, 50, -50)))
).T
_VIEWS = (
    np.column_stack([np.cos(_AROUND), np.sin(_AROUND), np.tan(_ABOVE)]) * np.cos(_ABOVE)[:, None]
)
_WELL_FACED = 0.7  # the cosine beyond which a squarer view is no better


class Surface:
    def __init__(self, mesh: Mesh) -> None:
        assert mesh.points is not None
        self.mesh, self.is_cloud = mesh, not has_cells(mesh)
        # Graphics cards work in single precision, which a part far from its origin would show.
        self.points = mesh.points - np.nanmean(mesh.points, axis=0)
        self.skin = skin_of(grid_of(self.points, drawn_cells(mesh)))
        self.rows: Array = np.array(self.skin["row"])
        self.size = float(self.skin.length) or 1.0
        self._locator: Any = vtkStaticCellLocator()
        self._normals, self._areas = np.zeros((0, 3)), np.zeros(0)
        if self.skin.GetNumberOfPolys():
            self._faces = pyvista.PolyData(self.skin.points, self.skin.faces).triangulate()
            corners = np.array(self._faces.points)[self._faces.regular_faces]
            crossed = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            self._normals, self._areas = (
                np.nan_to_num(unit(crossed)),
                np.linalg.norm(crossed, axis=1),
            )
            self._centres = corners.mean(axis=1)
            self._locator.SetDataSet(self._faces)
            self._locator.BuildLocator()

    def is_seen(self, row: int, towards_eye: Floats) -> bool:
        if not len(self._areas):
            return True
        start, end = (self.points[row] + share * self.size * towards_eye for share in (1e-4, 2))
        found = (reference(0.0), [0.0] * 3, [0.0] * 3, reference(0))
        return not self._locator.IntersectWithLine(start, end, 0.0, *found)

    def best_view(self, rows: Sequence[int]) -> Floats:
        """The way to the eye from which the first node is seen, and then as much else as can be."""
        score = 0.1 * (_VIEWS[:, 2] > 0)
        if len(self._areas):
            some = slice(None, None, 1 + len(self._areas) // 50_000)
            shown = self._areas[some] @ abs(self._normals[some] @ _VIEWS.T)
            score = score + 0.5 * shown / (shown.max() or 1)
        else:
            thinnest = np.linalg.eigh(np.atleast_2d(self.points.T @ self.points))[1][:, 0]
            score = score + abs(_VIEWS @ thinnest)
        for place, row in enumerate(rows if len(self._areas) else ()):
            distance = np.linalg.norm(self._centres - self.points[row], axis=1)
            facing = np.minimum(abs(_VIEWS @ self._normals[distance.argmin()]), _WELL_FACED)
            seen = np.array([self.is_seen(row, view) for view in _VIEWS])
            score = score + (0.2 * seen * facing if place else 5 * seen + 2 * facing)
        return np.asarray(_VIEWS[np.argmax(score)])

    def element_size(self, row: int) -> float:
        around = [cells.nodes.ravel() for cells in cells_around(self.mesh, np.array([row]))]
        near = self.points[np.concatenate([[row], *around])]
        return float(np.linalg.norm(near - self.points[row], axis=1).max())

    def element_edges(self, row: int, reach: float) -> Any:
        """The curved outlines of the cells near a node, or None where it has none."""
        near = np.flatnonzero(np.linalg.norm(self.points - self.points[row], axis=1) <= reach)
        cells = list(cells_around(self.mesh, np.intersect1d(near, self.rows)))
        if not cells or self.is_cloud:
            return None
        # Given nodes of its own, each cell has its own border.
        edges = []
        for block in cells:
            own = np.arange(block.nodes.size).reshape(block.nodes.shape)
            grid = grid_of(self.points[block.nodes.ravel()], [Cells(block.type, own)])
            edges.append(skin_of(grid).extract_feature_edges(25))
        merged = pyvista.merge(edges, merge_points=False)
        return merged if merged.n_cells else None
