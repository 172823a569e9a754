"""Following elements as they turn.

A d3plot has its stress in fixed axes, so a steady stress in a spinning part would seem to cycle.
Turning it back with the element gives the history that the material feels.
"""

import numpy as np

from fepost.arrays import Array, Floats, Mask
from fepost.model.mesh import Cells
from fepost.model.rotation import axes_from, to_global

_SMALL_TURN = np.radians(5.0)
_CHUNK = 2**16


def turns_far(cells: Cells, start: Floats, now: Array) -> bool:
    for first in range(0, len(cells.nodes), _CHUNK):
        rotation = _rotation(cells.nodes[first : first + _CHUNK], start, now)
        if (np.trace(rotation, axis1=1, axis2=2) < 1 + 2 * np.cos(_SMALL_TURN)).any():
            return True
    return False


def turned_back(stress: Array, nodes: Array, start: Floats, now: Array) -> Array:
    """Tensors (cells, ..., 6) in the axes that were the global ones before the element turned."""
    return to_global(stress, _rotation(nodes, start, now))


def _rotation(nodes: Array, start: Floats, now: Array) -> Floats:
    """From the first three corners. One that is crushed or torn apart counts as not turned."""
    (before, size_before), (after, size_after) = _frame(start, nodes), _frame(now, nodes)
    ratio = size_after / size_before
    intact: Mask = (ratio > 0.25) & (ratio < 4)
    return np.where(intact[:, None, None], after.swapaxes(1, 2) @ before, np.eye(3))


def _frame(points: Array, nodes: Array) -> tuple[Floats, Floats]:
    a, b, c = (points[nodes[:, corner]].astype(np.float64) for corner in range(3))
    normal = np.cross(b - a, c - a)
    return axes_from(b - a, normal), np.linalg.norm(normal, axis=1)
