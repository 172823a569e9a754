"""What each Ansys element type is, by its number."""

from dataclasses import dataclass

from fepost.arrays import Ints

_SOLIDS = {5, 45, 64, 65, 72, 73, 92, 95, 98, 164, 168, 185, 186, 187, 190, 215, 216, 217}
_SOLIDS |= {225, 226, 227, 285}
_PLANES = {2, 13, 42, 82, 162, 182, 183, 212, 213, 222, 223}
_SHELLS = {41, 43, 63, 93, 143, 181, 281}
# Surface loads, contact, bolt pretension and meshing aids: no material that could tire.
_IMMATERIAL = {*range(151, 157), *range(169, 180), 200, 201, 251, 252}

_CONTACT = range(171, 178)

# Those that are not assessed. Lines are drawn.
_LINES = {
    "BEAM": (3, 4, 23, 24, 44, 54, 188, 189),
    "LINK": (1, 8, 10, 11, 180),
    "PIPE": (16, 17, 18, 20, 59, 60, 288, 289),
    "ELBOW": (290,),
    "CABLE": (280,),
    "COMBIN": (14, 37, 39, 40),
    "COMBI": (214, 250),
    "MPC": (184,),
    "SHELL": (51, 61, 208, 209),
}
_OTHERS = {
    "MASS": (21,),
    "MATRIX": (27, 50),
    "SHELL": (28, 91, 99),
    "SOLID": (46, 191, 272, 273),
    "PLANE": (25, 83),
    "REINF": (263, 264, 265),
    "INTER": (192, 193, 194, 195, 202, 203, 204, 205),
    "FLUID": (29, 30, 38, 79, 80, 220, 221, 243, 244),
}
_NAMES = {
    number: f"{family}{number}"
    for table in (_LINES, _OTHERS)
    for family, numbers in table.items()
    for number in numbers
}

# By the counts of nodes and of corners. Ansys orders the nodes of these shapes as VTK does.
_VOLUMES = {(8, 8): "hexahedron", (20, 8): "hexahedron20", (4, 4): "tetra", (10, 4): "tetra10"}
_SURFACES = {(4, 4): "quad", (8, 4): "quad8", (3, 3): "triangle", (6, 3): "triangle6"}
_SURFACES[8, 3] = "triangle6"


@dataclass(frozen=True)
class ElementType:
    number: int
    cell: str | None  # the shape it is stored as; None unless it can be assessed
    corners: int  # the nodes that have a stress
    layered: bool  # whether a shell section describes it
    nodes: int
    options: tuple[int, ...]  # KEYOPT(n) is options[n], for the types whose options matter here

    @property
    def name(self) -> str:
        return _NAMES.get(self.number, f"of type {self.number}")

    @property
    def is_shell(self) -> bool:
        return self.number in _SHELLS

    @property
    def is_line(self) -> bool:
        return any(self.number in numbers for numbers in _LINES.values())

    @property
    def is_immaterial(self) -> bool:
        return self.number in _IMMATERIAL

    @property
    def is_solid(self) -> bool:
        return self.number in _SOLIDS

    @property
    def is_massless(self) -> bool:
        """Springs and joints."""
        return self.name.startswith(("COMBI", "MPC"))

    @property
    def is_surface_effect(self) -> bool:
        """These apply pressure, and may add mass or an elastic foundation."""
        return self.number in (153, 154, 156)

    @property
    def is_target(self) -> bool:
        return self.number in (169, 170)

    @property
    def is_bonded(self) -> bool:
        return self.number in _CONTACT and self.options[12] in (3, 5, 6)


def element_type(record: Ints) -> ElementType:
    """From the description of a type: its reference, its number, the KEYOPTs, and much else."""
    number, third_option, nodes, corners = record[[1, 4, 60, 93]].tolist()
    shapes = _VOLUMES if number in _SOLIDS else _SURFACES if number in _PLANES | _SHELLS else {}
    layered = number in (181, 190, 281) or (number in (185, 186) and third_option == 1)
    cell = shapes.get((nodes, corners))
    # Solids and shells that differ only in their options can share a block.
    options = () if cell else tuple(record[1:14].tolist())
    return ElementType(number, cell, corners, layered, nodes, options)
