"""From the stress at integration points to that at an element's corners or faces.

Cracks start at the surface, and the points lie inside. Stress is extrapolated in the elements that
stay elastic throughout. In the others that would overshoot, so they keep the nearest point's.

Each kind is called with the stress (elements, points, 6) of `some` of its block's elements.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Ints, Mask
from fepost.io.solvers.lsdyna.points import Layers

_SQUARE = ((-1, -1), (1, -1), (1, 1), (-1, 1))
_CORNERS = np.array([(x, y, z) for z in (-1, 1) for x, y in _SQUARE])
# A brick's Gauss points are numbered like its corners, which lie sqrt 3 times as far out.
_TO_CORNERS = np.prod((1 + np.sqrt(3) * _CORNERS[:, None] * _CORNERS) / 2, axis=2)


@dataclass(frozen=True, eq=False)
class Centre:
    """The mean of the points that a solid has."""

    def __call__(self, stress: Array, some: slice) -> Array:
        if stress.shape[1] == 1:
            return stress
        filled = np.maximum(stress.any(axis=2).sum(axis=1), 1).astype(stress.dtype)
        return np.asarray(stress.sum(axis=1) / filled[:, None])[:, None]


@dataclass(frozen=True, eq=False)
class Corners:
    """A fully integrated brick."""

    elastic: Mask

    def __call__(self, stress: Array, some: slice) -> Array:
        extrapolated = _TO_CORNERS.astype(stress.dtype) @ stress
        return np.where(self.elastic[some, None, None], extrapolated, stress)


class Faces:
    """The top and bottom of a shell; or, given its `corners`, of a thick shell."""

    def __init__(
        self, layers: Layers, part: Array, elastic: Mask, corners: list[int] | None = None
    ) -> None:
        self._top, self._bottom = layers.top[part], layers.bottom[part]
        reach = np.where(elastic, np.nan_to_num(layers.reach, nan=1.0)[part], 1.0)
        self._beyond = ((1 / reach - 1) / 2)[:, None]
        # A thick shell's first four nodes are at its bottom.
        self._faces: Ints | None = None if corners is None else (np.array(corners) < 4).astype(int)

    def __call__(self, stress: Array, some: slice) -> Array:
        rows = np.arange(len(stress))
        top, bottom = stress[rows, self._top[some]], stress[rows, self._bottom[some]]
        further = (top - bottom) * self._beyond[some].astype(stress.dtype)
        faces = np.stack([top + further, bottom - further], axis=1)
        return faces if self._faces is None else faces[:, self._faces]
