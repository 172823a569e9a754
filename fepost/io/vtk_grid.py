"""Cells as VTK holds them in memory, for drawing and for finding points. It is slow to load."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from fepost.arrays import Array
from fepost.io.cell_types import CELL_TYPES
from fepost.model.mesh import Cells


def grid_of(points: Array, cells: Sequence[Cells]) -> Any:
    """Its array "row" lets a point of anything made from it be traced to the mesh."""
    counted = [np.insert(block.nodes, 0, block.nodes.shape[1], axis=1).ravel() for block in cells]
    types = [np.full(len(block.nodes), CELL_TYPES[block.type].vtk, np.uint8) for block in cells]
    grid = pyvista.UnstructuredGrid(np.concatenate(counted), np.concatenate(types), points)
    grid.point_data["row"] = np.arange(len(points))
    return grid


def skin_of(grid: Any) -> Any:
    """The outer faces. Quadratic ones are split once, so that every point is a node."""
    skin = vtkDataSetSurfaceFilter()
    skin.SetInputData(grid)
    skin.SetNonlinearSubdivisionLevel(1)
    skin.Update()
    return pyvista.wrap(skin.GetOutput())
