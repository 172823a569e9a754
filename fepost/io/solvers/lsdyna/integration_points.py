"""From the stress at integration points to that at an element's corners or faces.

A d3plot does not say how many points an element has, nor where in a shell they lie, so a few states
must tell. Cracks start at the surface: stress is extrapolated to it in the elements that stay
elastic throughout. In the others that would overshoot, so they keep the nearest point's. `Centre`,
`Corners` and `Faces` are called with the stress (elements, points, 6) of `some` of a group.
"""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.lsdyna.control import ElementRecord
from fepost.io.solvers.lsdyna.states import State

# The outermost of 2 to 10 Gauss points, and of Lobatto points, over half the thickness.
_REACHES = np.array([*(np.polynomial.legendre.leggauss(n)[0][-1] for n in range(2, 11)), 1.0])
_RESULTANTS = np.array([0, 1, 2, 8])  # the moments xx, yy, xy and the thickness


@dataclass(frozen=True, eq=False)
class IntegrationPoints:
    """Where a state holds the results of the elements `stored` of a family."""

    position: int
    record: ElementRecord
    stored: Ints
    part: Array  # of each of those

    def __post_init__(self) -> None:
        if self.record.points * self.record.stride > self.record.width:
            raise CorruptFile("its elements have fewer results than its header lists")

    def stress(self, state: State) -> Array:
        """(elements, points, 6). The file's order of components is ours."""
        return self._table(state, self._starts()[:, None] + np.arange(6))

    def stress_of(self, state: State, rows: Ints) -> Array:
        """`stress` of some elements. Only the stretch that holds them is read."""
        first, stop = int(rows.min()), int(rows.max()) + 1
        position = self.position + first * self.record.width
        stretch = IntegrationPoints(
            position, self.record, self.stored[first:stop], self.part[first:stop]
        )
        return np.asarray(stretch.stress(state)[rows - first])

    def yielded(self, state: State) -> Mask:
        if not self.record.plastic:
            return np.ones(len(self.stored), np.bool_)
        return np.asarray(self._table(state, self._starts() + 6).any(axis=1))

    def surface_bending(self, state: State) -> Floats:
        """The size of the elastic bending stress at a shell's faces, 6 M / t^2."""
        columns = self.record.points * self.record.stride + _RESULTANTS
        xx, yy, xy, thickness = self._table(state, columns).astype(np.float64).T
        return np.asarray(6 * np.sqrt(xx**2 + yy**2 + 2 * xy**2) / thickness**2)

    def by_part(self, values: Array, part_count: int) -> Floats:
        """The sum over each part of values that are finite."""
        finite = np.where(np.isfinite(values), values, 0)
        return np.asarray(np.bincount(self.part, finite, part_count), np.float64)

    def _starts(self) -> Ints:
        return self.record.stride * np.arange(self.record.points)

    def _table(self, state: State, columns: Ints) -> Array:
        return state.table(self.position, len(self.stored), self.record.width, columns)


@dataclass(frozen=True, eq=False)
class Layers:
    """For each part."""

    top: Ints
    bottom: Ints
    reach: Floats  # how far out those two lie, over half the thickness; NaN if not known
    bends: Mask  # whether that matters


def filled_points(
    points: IntegrationPoints, sample: list[State], rest: list[State], parts: int
) -> Ints:
    """For each part, how many points ever have a stress. Those that an element lacks hold zeros.

    The rest of the states are searched only for the parts that the sample leaves at none.
    """
    count, present = np.zeros(parts, np.int64), np.unique(points.part)
    for index, state in enumerate(sample + rest):
        if (count[present] >= (points.record.points if index < len(sample) else 1)).all():
            break
        for number, filled in enumerate(np.transpose(points.stress(state).any(axis=2)), 1):
            count[points.part[filled]] = np.maximum(count[points.part[filled]], number)
    return count


def find_layers(
    points: IntegrationPoints, sample: list[State], count: Ints, *, resultants: bool
) -> Layers:
    """Layers run from bottom to top, except that rules of 3 and 5 points put the middle first."""
    parts, rows = len(count), np.arange(len(points.part))
    top = np.maximum(count - 1, 0)
    choices = (np.zeros(parts, np.int64), np.minimum(top, 1))
    # For either choice of the bottom: the bending stress, and its product with that at the faces.
    bending, product = np.zeros((2, parts)), np.zeros((2, parts))
    whole, square = np.zeros(parts), np.zeros(parts)
    for state in sample:
        stress = points.stress(state)
        upper = stress[rows, top[points.part]]
        faces = points.surface_bending(state) if resultants else np.zeros(len(rows))
        faces[points.yielded(state)] = 0
        whole += points.by_part(_size(upper), parts)
        square += points.by_part(faces**2, parts)
        for index, bottom in enumerate(choices):
            half = _size(upper - stress[rows, bottom[points.part]]) / 2
            bending[index] += points.by_part(half, parts)
            product[index] += points.by_part(half * faces, parts)
    # MAXINT = 3 always gives middle, bottom, top. A user's own rule may keep its order otherwise.
    middle_first = np.isin(count, (3, 5)) & (bending[1] > bending[0])
    middle_first |= (count == 3) & (points.record.points == 3)
    measured = np.where(middle_first, product[1], product[0]) / square
    nearest = _REACHES[abs(measured[:, None] - _REACHES).argmin(axis=1)]
    reach = np.where(abs(measured - nearest) < 0.01, nearest, np.nan)
    bends = (bending.max(axis=0) > 0.01 * whole) | (points.record.points == 1)
    return Layers(top, np.where(middle_first, *choices[::-1]), reach, bends & (count > 0))


def _size(tensors: Array) -> Floats:
    """The Frobenius norm, which is the same in the element's axes and the global ones."""
    return np.asarray(np.sqrt(np.square(tensors, dtype=np.float64) @ [1, 1, 1, 2, 2, 2]))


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
