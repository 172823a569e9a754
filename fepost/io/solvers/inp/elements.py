"""What an element type's name says about its shape and its stress."""

import re
from typing import Literal, NamedTuple

Family = Literal["solid", "plane", "shell", "membrane", "beam", "other"]


class ElementType(NamedTuple):
    family: Family
    cell: str | None  # the meshio name; None where the name does not tell the shape


_SOLIDS = {
    4: "tetra",
    5: "pyramid",
    6: "wedge",
    8: "hexahedron",
    10: "tetra10",
    15: "wedge15",
    20: "hexahedron20",
}
_SURFACES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
# The group in each pattern is the number of nodes, or for lines the order. Nodes run as in VTK,
# except in three-node lines, whose middle node comes second.
_PATTERNS: tuple[tuple[str, Family, dict[int, str]], ...] = (
    (r"C3D(\d+)", "solid", _SOLIDS),
    (r"(?:CPS|CPE|CPEG|CAX|CGAX)(\d)", "plane", _SURFACES),
    (r"STRI(\d)", "shell", _SURFACES),
    (r"S(\d)", "shell", _SURFACES),
    (r"M3D(\d)", "membrane", _SURFACES),
    (r"(?:B|PIPE)[23](\d)", "beam", {1: "line", 2: "line3", 3: "line"}),
    (r"T[23]D(\d)", "beam", {2: "line", 3: "line3"}),
    (r"(?:SC|CSS|COH3D|GK3D|DC3D|AC3D|F3D)(\d+)", "other", _SOLIDS),
    (r"(?:R3D|SFM3D|DS|COH2D)(\d)", "other", _SURFACES),
)


def element_type(name: str) -> ElementType:
    for pattern, family, cells in _PATTERNS:
        if (found := re.match(pattern, name.upper())) and int(found[1]) in cells:
            return ElementType(family, cells[int(found[1])])
    return ElementType("other", None)
