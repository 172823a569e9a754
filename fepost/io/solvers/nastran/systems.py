"""Coordinate systems, which may be defined in one another or through grids."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.solvers.nastran.bulk import BadBulk, Grids, SystemCard
from fepost.model.rotation import axes_from

_MAX_DEPTH = 200


class System(NamedTuple):
    kind: str  # R: x, y, z. C: r, theta, z. S: r, theta from the z axis, phi. Angles in degrees.
    origin: Array
    axes: Array  # one a row, in the basic system

    def to_basic(self, points: Array) -> Floats:
        a, b, c = points.T
        if self.kind == "C":
            a, b = a * np.cos(np.radians(b)), a * np.sin(np.radians(b))
        elif self.kind == "S":
            theta, phi = np.radians(b), np.radians(c)
            across = a * np.sin(theta)
            a, b, c = across * np.cos(phi), across * np.sin(phi), a * np.cos(theta)
        return np.asarray(self.origin + np.stack([a, b, c], axis=-1) @ self.axes)

    def axes_at(self, points: Array) -> Floats:
        """The three directions (..., 3, 3) at points (..., 3) of the basic system."""
        if self.kind == "R":
            return np.broadcast_to(self.axes, (*points.shape, 3))
        x, y, z = np.moveaxis((points - self.origin) @ self.axes.T, -1, 0)
        radius = np.hypot(x, y)
        # On the axis, round-off must not choose the angle: Nastran takes it as zero.
        on_axis = radius <= 1e-7 * np.maximum(abs(z), abs(self.origin).max())
        phi = np.where(on_axis, 0, np.arctan2(y, x))[..., None]
        outward = np.cos(phi) * self.axes[0] + np.sin(phi) * self.axes[1]
        around = np.cos(phi) * self.axes[1] - np.sin(phi) * self.axes[0]
        up = np.broadcast_to(self.axes[2], outward.shape)
        if self.kind == "C":
            return np.stack([outward, around, up], axis=-2)
        theta = np.arctan2(radius, z)[..., None]
        sine, cosine = np.sin(theta), np.cos(theta)
        return np.stack([sine * outward + cosine * up, cosine * outward - sine * up, around], -2)


class Systems:
    """Each system is worked out when it is first used, so a faulty one that is not does no harm."""

    def __init__(self, cards: Mapping[int, SystemCard], grids: Grids) -> None:
        self._cards, self._grids = cards, grids  # the grids ascend by id
        self._known = {0: System("R", np.zeros(3), np.eye(3))}

    def get(self, number: int, depth: int = 0) -> System:
        if number not in self._known:
            if number not in self._cards:
                raise BadBulk(f"coordinate system {number} is used but not defined")
            if depth > _MAX_DEPTH:
                raise BadBulk(f"coordinate system {number} is defined through itself")
            card = self._cards[number]
            if card.reference is None:
                points = np.array([self._grid(grid, depth + 1) for grid in card.points])
            else:
                points = self.get(card.reference, depth + 1).to_basic(card.points)
            axes = axes_from(points[2] - points[0], points[1] - points[0])
            if not np.isfinite(axes).all():
                raise BadBulk(f"the three points of coordinate system {number} lie in a line")
            self._known[number] = System(card.kind, points[0], axes)
        return self._known[number]

    def _grid(self, number: int, depth: int) -> Array:
        grids = self._grids
        row = min(int(np.searchsorted(grids.id, number)), len(grids.id) - 1)
        if grids.id[row] != number:
            raise BadBulk(f"grid {number} of a CORD1 card is not defined")
        return self.get(int(grids.position_system[row]), depth).to_basic(grids.position[row])

    def to_basic(self, numbers: Array, points: Array) -> Floats:
        """Points (n, 3), each given in its own system."""
        basic = np.array(points, np.float64)
        for number, rows in groups(numbers, numbers != 0):
            basic[rows] = self.get(number).to_basic(points[rows])
        return basic

    def axes_at(self, numbers: Array, points: Array) -> Floats:
        """The directions (n, ..., 3, 3) of each item's system at its points (n, ..., 3)."""
        axes = np.broadcast_to(np.eye(3), (*points.shape, 3)).copy()
        for number, rows in groups(numbers, numbers > 0):
            axes[rows] = self.get(number).axes_at(points[rows])
        return axes


def groups(labels: Array, chosen: Array | None = None) -> Iterator[tuple[int, Array]]:
    """Each label among the chosen items, with the rows that have it."""
    rows = np.arange(len(labels)) if chosen is None else np.flatnonzero(chosen)
    rows = rows[np.argsort(labels[rows], kind="stable")]
    for part in np.split(rows, np.flatnonzero(np.diff(labels[rows])) + 1):
        if len(part):
            yield int(labels[part[0]]), part
