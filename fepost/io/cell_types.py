"""Cell types under their meshio names, and the ways in which files number and store them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Ints
from fepost.model.cells import SHAPES

# For each stored corner, the corner of the true shape that it repeats.
_FORMS = {
    "hexahedron": (
        ("tetra", (0, 1, 2, 2, 3, 3, 3, 3)),
        ("tetra", (0, 1, 2, 3, 3, 3, 3, 3)),
        ("pyramid", (0, 1, 2, 3, 4, 4, 4, 4)),
        ("wedge", (0, 1, 2, 2, 3, 4, 5, 5)),
        ("wedge", (1, 0, 3, 4, 2, 2, 5, 5)),
    ),
    "quad": (("triangle", (0, 1, 2, 2)),),
}
_QUADRATIC = {
    "triangle": "triangle6",
    "tetra": "tetra10",
    "pyramid": "pyramid13",
    "wedge": "wedge15",
}


class CellType(NamedTuple):
    nodes: int
    vtk: int  # the number that VTK files give the type
    xdmf: int  # and the number in an XDMF mixed topology
    topology: str  # XDMF's name for a topology of this type alone


CELL_TYPES = {
    "vertex": CellType(1, 1, 1, "Polyvertex"),
    "line": CellType(2, 3, 2, "Polyline"),
    "line3": CellType(3, 21, 34, "Edge_3"),
    "triangle": CellType(3, 5, 4, "Triangle"),
    "triangle6": CellType(6, 22, 36, "Triangle_6"),
    "quad": CellType(4, 9, 5, "Quadrilateral"),
    "quad8": CellType(8, 23, 37, "Quadrilateral_8"),
    "quad9": CellType(9, 28, 35, "Quadrilateral_9"),
    "tetra": CellType(4, 10, 6, "Tetrahedron"),
    "tetra10": CellType(10, 24, 38, "Tetrahedron_10"),
    "pyramid": CellType(5, 14, 7, "Pyramid"),
    "pyramid13": CellType(13, 27, 39, "Pyramid_13"),
    "wedge": CellType(6, 13, 8, "Wedge"),
    "wedge15": CellType(15, 26, 40, "Wedge_15"),
    "wedge18": CellType(18, 32, 41, "Wedge_18"),
    "hexahedron": CellType(8, 12, 9, "Hexahedron"),
    "hexahedron20": CellType(20, 25, 48, "Hexahedron_20"),
    "hexahedron27": CellType(27, 29, 50, "Hexahedron_27"),
}

# CalculiX, Nastran and Exodus list the midsides of the upright edges before those of the top face,
# and VTK after. These columns of theirs are in VTK's order.
UPRIGHTS_LAST = {
    "wedge15": (*range(9), *range(12, 15), *range(9, 12)),
    "hexahedron20": (*range(12), *range(16, 20), *range(12, 16)),
}


class Subset(NamedTuple):
    type: str
    members: Ints  # which of the stored elements
    columns: list[int]  # which of their nodes, in VTK's order


def true_shapes(stored: str, nodes: Array) -> Iterator[Subset]:
    """Split elements (cells, nodes) that a solver stores as bricks and quads with repeated nodes.

    Collapsed forms that are no wedge, pyramid, tetrahedron or triangle stay as they are.
    """
    shape = SHAPES[stored]
    left = np.ones(len(nodes), np.bool_)
    for linear, form in _FORMS.get(shape.linear, ()):
        fits = left.copy()
        for column, corner in enumerate(form):
            if (first := form.index(corner)) != column:
                fits &= nodes[:, column] == nodes[:, first]
        if fits.any():
            left &= ~fits
            name = _QUADRATIC[linear] if shape.between else linear
            yield Subset(name, np.flatnonzero(fits), _columns(stored, name, form))
    if left.any():
        yield Subset(stored, np.flatnonzero(left), list(range(shape.corners + len(shape.between))))


def _columns(stored: str, name: str, form: tuple[int, ...]) -> list[int]:
    edges = [{form[corner] for corner in edge} for edge in SHAPES[stored].between]
    corners = [form.index(corner) for corner in range(SHAPES[name].corners)]
    return corners + [len(form) + edges.index(set(edge)) for edge in SHAPES[name].between]
