"""The cell types that maps and containers hold, under their meshio names."""

from typing import NamedTuple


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
