"""Coordinate systems, and the axes of an element's stress (Quick Reference Guide, by card)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.solvers.nastran.bulk import MATERIAL_SYSTEM, BadBulk, Grids, SystemCard
from fepost.model.cells import SHAPES, unit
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


ELEMENT_SYSTEM = -1  # CORDM on a PSOLID card
MYSTRAN_SYSTEM = -99  # stands for the axes that MYSTRAN gives each solid

# The vectors R, S and T of a solid, as weights of its corners.
_RST = {
    4: np.array([[-1, -1, 1, 1], [-1, 1, -1, 1], [-1, 1, 1, -1]]) / 2,
    6: np.array([[-3, 3, 0, -3, 3, 0], [-3, 0, 3, -3, 0, 3], [-2, -2, -2, 2, 2, 2]]) / 6,
    8: np.array(
        [[-1, 1, 1, -1, -1, 1, 1, -1], [-1, -1, 1, 1, -1, -1, 1, 1], [-1, -1, -1, -1, 1, 1, 1, 1]]
    )
    / 4,
}

# At each corner of a curved shell, the edges that run along xi and along eta: each as the corner at
# its other end, its midside node, and whether it leaves the corner in the positive direction.
_EDGES = {
    "quad8": (
        ((1, 4, 1), (3, 7, 1)),
        ((0, 4, -1), (2, 5, 1)),
        ((3, 6, -1), (1, 5, -1)),
        ((2, 6, 1), (0, 7, -1)),
    ),
    "triangle6": (((1, 3, 1), (2, 5, 1)), ((0, 3, -1), (2, 4, 1)), ((1, 4, 1), (0, 5, -1))),
}


def solid_axes(corners: Array, numbers: Array, systems: Systems, at_corners: bool) -> Floats:
    """(cells, places, 3, 3) for solids with these corners (cells, n, 3) and output systems."""
    axes = systems.axes_at(numbers, corners if at_corners else corners.mean(axis=1, keepdims=True))
    own = numbers == ELEMENT_SYSTEM
    if own.any() and corners.shape[1] in _RST:  # a pyramid's own system is the basic one
        # The axes in which R, S and T form a symmetric matrix: its polar decomposition.
        left, _, right = np.linalg.svd(_RST[corners.shape[1]] @ corners[own])
        axes[own] = (left @ right)[:, None]
    own = numbers == MYSTRAN_SYSTEM
    if own.any():
        axes[own] = _mystran_axes(corners[own].swapaxes(0, 1))[:, None]
    return axes


def _mystran_axes(corners: Array) -> Floats:
    """As for a shell: of a brick's middle plane, or else of the first three corners."""
    return _flat_axes((corners[:4] + corners[4:]) / 2 if len(corners) == 8 else corners[:3])


def shell_axes(points: Array, cell: str, nodes: Array, at_corners: bool) -> Floats:
    """(cells, places, 3, 3) for shells. Only curved ones have different axes at each corner."""
    if cell in _EDGES:
        along, across = _tangents(points, cell, nodes)
        if not at_corners:
            along, across = along.mean(axis=1, keepdims=True), across.mean(axis=1, keepdims=True)
        normal = np.cross(along, across)
        if cell == "triangle6":
            return axes_from(along, normal)
        # x and y lie evenly about the bisector of xi and eta.
        return axes_from(unit(along) + np.cross(unit(across), unit(normal)), normal)
    return _flat_axes(points[nodes][:, :, None].swapaxes(0, 1))


def _flat_axes(p: Array) -> Floats:
    """Of triangles or quadrilaterals with the corners (3 or 4, ..., 3)."""
    if len(p) == 3:
        return axes_from(p[1] - p[0], np.cross(p[1] - p[0], p[2] - p[0]))
    first, second = unit(p[2] - p[0]), unit(p[3] - p[1])
    return axes_from(first - second, np.cross(first, second))  # x bisects the diagonals


def _tangents(points: Array, cell: str, nodes: Array) -> tuple[Array, Array]:
    """The derivatives of position along xi and eta at each corner, from its parabolic edges."""
    tangents = np.empty((2, len(nodes), SHAPES[cell].corners, 3))
    for corner, edges in enumerate(_EDGES[cell]):
        for direction, (far, middle, sign) in enumerate(edges):
            start, end = points[nodes[:, corner]], points[nodes[:, far]]
            halfway = np.where(nodes[:, [middle]] >= 0, points[nodes[:, middle]], (start + end) / 2)
            tangents[direction, :, corner] = sign * (4 * halfway - 3 * start - end)
    if cell == "triangle6":  # the edge from corner 2 to corner 3 runs along eta - xi
        tangents[1, :, 1] += tangents[0, :, 1]
        tangents[0, :, 2] += tangents[1, :, 2]
    return tangents[0], tangents[1]


def material_axes(axes: Array, corners: Array, theta: Array, systems: Systems) -> Floats:
    """A shell's axes turned to THETA from its first side, or to the x axis of its MCID."""
    normal = axes[:, :, 2]
    side = axes_from((corners[:, 1] - corners[:, 0])[:, None], normal)
    angle = np.radians(theta)[:, None, None]
    x = np.cos(angle) * side[:, :, 0] + np.sin(angle) * side[:, :, 1]
    named = theta >= MATERIAL_SYSTEM
    numbers = np.rint(theta[named] / MATERIAL_SYSTEM).astype(np.int64) - 1
    x[named] = systems.axes_at(numbers, corners[named].mean(axis=1))[:, None, 0]
    return axes_from(x, normal)
