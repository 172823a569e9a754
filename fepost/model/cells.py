"""The shape of each cell type: its corners, its faces, and where its other nodes lie."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats
from fepost.model.mesh import Cells

# The corners round each face, by their place in VTK's order. A shell is its own face.
_FACES = {
    "triangle": ((0, 1, 2),),
    "quad": ((0, 1, 2, 3),),
    "tetra": ((0, 1, 2), (0, 1, 3), (1, 2, 3), (0, 2, 3)),
    "pyramid": ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    "wedge": ((0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5), (0, 1, 2), (3, 4, 5)),
    "hexahedron": (
        (0, 3, 7, 4), (1, 2, 6, 5), (0, 1, 5, 4), (3, 2, 6, 7), (0, 1, 2, 3), (4, 5, 6, 7),
    ),
}  # fmt: skip


class Shape(NamedTuple):
    linear: str  # the type that has the corners alone
    corners: int  # they come first
    between: tuple[tuple[int, ...], ...] = ()  # for each further node, in VTK's order

    @property
    def is_surface(self) -> bool:
        return self.linear in ("triangle", "quad")

    @property
    def faces(self) -> tuple[tuple[int, ...], ...]:
        """The corners round each face."""
        return _FACES[self.linear]

    def nodes_within(self, face: tuple[int, ...]) -> list[int]:
        """The midside and centre nodes of one of `faces`."""
        return [node for node, ends in enumerate(self.between, self.corners) if {*ends} <= {*face}]


_TRIANGLE = ((0, 1), (1, 2), (2, 0))
_QUAD = ((0, 1), (1, 2), (2, 3), (3, 0))
_WEDGE = (*_TRIANGLE, (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5))
_BRICK = (*_QUAD, (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7))

SHAPES = {
    "triangle": Shape("triangle", 3),
    "triangle6": Shape("triangle", 3, _TRIANGLE),
    "quad": Shape("quad", 4),
    "quad8": Shape("quad", 4, _QUAD),
    "quad9": Shape("quad", 4, (*_QUAD, (0, 1, 2, 3))),
    "tetra": Shape("tetra", 4),
    "tetra10": Shape("tetra", 4, (*_TRIANGLE, (0, 3), (1, 3), (2, 3))),
    "pyramid": Shape("pyramid", 5),
    "pyramid13": Shape("pyramid", 5, (*_QUAD, (0, 4), (1, 4), (2, 4), (3, 4))),
    "wedge": Shape("wedge", 6),
    "wedge15": Shape("wedge", 6, _WEDGE),
    "wedge18": Shape("wedge", 6, (*_WEDGE, *_FACES["wedge"][:3])),
    "hexahedron": Shape("hexahedron", 8),
    "hexahedron20": Shape("hexahedron", 8, _BRICK),
    "hexahedron27": Shape("hexahedron", 8, (*_BRICK, *_FACES["hexahedron"], tuple(range(8)))),
}


# The corners of each solid in mirror image, and how many of them make its base.
_MIRRORS = {
    "tetra": ((0, 2, 1, 3), 3),
    "pyramid": ((0, 3, 2, 1, 4), 4),
    "wedge": ((0, 2, 1, 3, 5, 4), 3),
    "hexahedron": ((0, 3, 2, 1, 4, 7, 6, 5), 4),
}


def drawable(cells: Cells) -> list[Cells]:
    """The cells as a mesh can hold them: one that lacks a midside node (-1) keeps its corners."""
    whole = np.asarray((cells.nodes >= 0).all(axis=1))
    if whole.all():
        return [cells] if len(whole) else []
    shape, ids = SHAPES[cells.type], cells.element_id
    parts = ((cells.type, whole, None), (shape.linear, ~whole, shape.corners))
    return [
        Cells(name, cells.nodes[chosen, :width], None if ids is None else ids[chosen])
        for name, chosen, width in parts
        if chosen.any()
    ]


def right_handed(points: Array, cells: Cells) -> Cells:
    """Solids that are numbered the other way round, mirrored so that their volume is positive."""
    shape = SHAPES[cells.type]
    if shape.is_surface:
        return cells
    mirror, base = _MIRRORS[shape.linear]
    inverted = np.empty(len(cells.nodes), np.bool_)
    for start in range(0, len(inverted), 2**14):
        p = np.take(points, cells.nodes[start : start + 2**14, : shape.corners].T, axis=0)
        normal = np.cross(p[2] - p[0], p[3 % base] - p[1])
        height = p[base:].mean(axis=0) - p[:base].mean(axis=0)
        inverted[start : start + 2**14] = np.einsum("ij,ij->i", normal, height) < 0
    if not inverted.any():
        return cells
    place = {frozenset(ends): index for index, ends in enumerate(shape.between, shape.corners)}
    order = [*mirror, *(place[frozenset(mirror[end] for end in ends)] for ends in shape.between)]
    nodes = np.where(inverted[:, None], cells.nodes[:, order], cells.nodes)
    return Cells(cells.type, nodes, cells.element_id)


def unit(vectors: Array) -> Floats:
    """Vectors (..., 3) scaled to length 1. One of no length becomes NaN."""
    with np.errstate(all="ignore"):
        return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True), np.float64)


def normals(points: Array, corners: Array) -> Floats:
    """Unit normals of triangles or quads, by the right-hand rule on their corners."""
    first = points[corners[:, 2]] - points[corners[:, 0]]
    second = points[corners[:, 3 % corners.shape[1]]] - points[corners[:, 1]]
    return unit(np.cross(first, second))
