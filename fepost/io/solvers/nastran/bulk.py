"""The bulk data that a fatigue run needs, as a deck, an .op2 file and an .h5 file give it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile

MAX_ID = 100_000_000  # Nastran's ids are smaller, except for the materials it makes for laminates
MATERIAL_SYSTEM = 512  # a shell's THETA is stored as 512 * (MCID + 1) where MCID is given
CORNER_THICKNESS = 10  # where a shell's T1 is, on every card and in every record

Setting = TypeVar("Setting", float, str)


class BadBulk(CorruptFile):
    """Cards that do not fit together, or that need others which are not read."""


class Card(NamedTuple):
    """An element card: the element's id, then `grids` grid ids from the field `first`."""

    grids: int
    key: tuple[int, int, int]  # of its record in the table GEOM2
    widths: tuple[int, ...]  # words for each element there, which vary with the version
    cell: str | None = None  # how it is drawn
    first: int = 2
    theta: int | None = None  # the field of a shell's material angle


ASSESSED = {
    "CTETRA": Card(10, (5508, 55, 217), (12,), "tetra10"),
    "CPYRAM": Card(13, (17200, 172, 1000), (16, 15), "pyramid13"),
    "CPENTA": Card(15, (4108, 41, 280), (17,), "wedge15"),
    "CHEXA": Card(20, (7308, 73, 253), (22,), "hexahedron20"),
    "CTRIA3": Card(3, (5959, 59, 282), (13, 14), "triangle", theta=5),
    "CTRIAR": Card(3, (9200, 92, 385), (13, 14), "triangle", theta=5),
    "CTRIA6": Card(6, (4801, 48, 327), (14, 13, 15), "triangle6", theta=8),
    "CQUAD4": Card(4, (2958, 51, 177), (14, 15), "quad", theta=6),
    "CQUADR": Card(4, (8009, 80, 367), (14, 15), "quad", theta=6),
    "CQUAD8": Card(8, (4701, 47, 326), (17, 16, 18), "quad8", theta=14),
}

# Elements that carry load and are not assessed. Rarer ones are counted from their stress tables.
OTHERS = {
    "CBAR": Card(2, (2408, 24, 180), (16,), "line"),
    "CBEAM": Card(2, (5408, 54, 261), (18,), "line"),
    "CBEND": Card(2, (4601, 46, 298), (13,), "line"),
    "CROD": Card(2, (3001, 30, 48), (4,), "line"),
    "CONROD": Card(2, (1601, 16, 47), (8,), "line", first=1),
    "CTUBE": Card(2, (3701, 37, 49), (4,), "line"),
    "CSHEAR": Card(4, (3101, 31, 61), (6,), "quad"),
    "CBUSH": Card(2, (2608, 26, 60), (14,)),
    "CBUSH1D": Card(2, (5608, 56, 218), (8,)),
    "CGAP": Card(2, (1908, 19, 104), (9,)),
    "CELAS1": Card(2, (601, 6, 73), (6,)),
    "CELAS2": Card(2, (701, 7, 74), (8,)),
    "CELAS3": Card(0, (801, 8, 75), (4,)),
    "CELAS4": Card(0, (901, 9, 76), (4,)),
}
CARDS = ASSESSED | OTHERS
# NX gives these shells other keys, and the same words.
NX_KEYS = {
    (15301, 153, 9953): "CTRIAR",
    (15401, 154, 9954): "CQUADR",
    (15801, 158, 9955): "CTRIA6",
    (15901, 159, 9956): "CQUAD8",
}
SPRINGS = ("CELAS1", "CELAS2", "CBUSH", "CBUSH1D")  # with one grid left out, they go to ground


class Grids(NamedTuple):
    id: Array
    position_system: Array  # CP
    position: Array  # (grids, 3), in that system
    displacement_system: Array  # CD


class SystemCard(NamedTuple):
    """A coordinate system through its origin, a point on its z axis and one in its xz plane."""

    kind: str  # R, C or S
    reference: int | None  # the system of the points; None if they are grid ids (CORD1)
    points: Array


class ElementCards(NamedTuple):
    id: Array
    property: Array
    grids: Array  # (elements, grids), 0 where one is left out
    theta: Array


class Property(NamedTuple):
    """A PSOLID, or a PSHELL that does not stand for a laminate."""

    material: int
    thickness: float = 0.0
    in_basic: bool = False  # CORDM is stated as 0


@dataclass(eq=False)
class Bulk:
    """Lists hold the parts that a file gives one after another."""

    files: list[Path]
    deck: Path | None = None  # where the mesh comes from, if not from the result file
    grids: list[Grids] = field(default_factory=list)
    systems: dict[int, SystemCard] = field(default_factory=dict)
    elements: dict[str, list[ElementCards]] = field(default_factory=dict)
    properties: dict[int, Property] | None = None  # None if the file lists none of any kind
    names_properties: bool = True  # False if every PID is blank, and so is its element's own id
    supports: list[Array] = field(default_factory=list)  # (n, 3): components, first and last grid
    coupled: list[Array] = field(default_factory=list)  # (n, 2): grids of rigid elements and MPCs
    normalisations: set[str] = field(default_factory=set)  # NORM of the EIGRL and EIGR cards
    parameters: dict[str, float | str] | None = None  # None if the file does not list them
    mass_cards: dict[str, list[dict[str, Array]]] = field(default_factory=dict)  # as columns
    own_thickness: list[Array] = field(default_factory=list)  # shells that overrule their PSHELL
    omitted: set[str] = field(default_factory=set)  # cards with mass that are not read

    def constrain(self, components: Array, first: Array, last: Array) -> None:
        self.supports.append(np.stack([components, first, last], axis=1).astype(np.int64))

    def couple(self, grids: Array) -> None:
        self.coupled.append(np.stack([grids, grids], axis=1).astype(np.int64))

    def parameter(self, name: str, default: Setting) -> Setting:
        value = (self.parameters or {}).get(name, default)
        return value if isinstance(value, str) == isinstance(default, str) else default  # type: ignore[return-value]

    def complete_from(self, other: "Bulk") -> None:
        """Take the kinds of card that this lacks altogether. The mesh stays."""
        self.files += other.files
        if self.properties is None:
            self.properties = other.properties
        if other.parameters is not None:
            self.parameters = other.parameters | (self.parameters or {})
        if not any(map(len, self.supports)):
            self.supports = other.supports
        if not any(map(len, self.coupled)):
            self.coupled = other.coupled
        self.normalisations = self.normalisations or other.normalisations
        self.mass_cards = other.mass_cards | self.mass_cards
        self.omitted |= other.omitted


def shell_property(membrane: int, bending: int, thickness: float) -> Property | None:
    """None for the PSHELL that Nastran derives from a PCOMP."""
    if max(membrane, bending) >= MAX_ID:
        return None
    return Property(membrane if membrane > 0 else bending, thickness)


class MassCard(NamedTuple):
    key: tuple[str, int, int]  # the table of an .op2 file, and the start of the record's key
    widths: tuple[int, ...]  # words for each card there, which vary with the version
    words: dict[str, int]  # the place of each field there, by its column's name in an .h5 file
    fields: dict[str, int] | None = None  # its place in a deck, where that is another


INTEGERS = {"EID", "PID", "MID", "MID1", "MID2", "G", "CID"}

MASS_CARDS = {
    "MAT1": MassCard(("MPT", 103, 1), (12,), {"MID": 0, "RHO": 4}),
    "MAT2": MassCard(("MPT", 203, 2), (17, 23), {"MID": 0, "RHO": 7}),
    "MAT8": MassCard(("MPT", 2503, 25), (19,), {"MID": 0, "RHO": 7}),
    "MAT9": MassCard(("MPT", 2603, 26), (35, 56), {"MID": 0, "RHO": 22}),
    "PSOLID": MassCard(("EPT", 2402, 24), (7,), {"PID": 0, "MID": 1}),
    "PSHELL": MassCard(
        ("EPT", 2302, 23), (11,), {"PID": 0, "MID1": 1, "T": 2, "MID2": 3, "NSM": 7}
    ),
    "PSHEAR": MassCard(("EPT", 1002, 10), (6,), {"PID": 0, "MID": 1, "T": 2, "NSM": 3}),
    "PROD": MassCard(("EPT", 902, 9), (6,), {"PID": 0, "MID": 1, "A": 2, "NSM": 5}),
    "PTUBE": MassCard(("EPT", 1602, 16), (5,), {"PID": 0, "MID": 1, "OD": 2, "T": 3, "NSM": 4}),
    "PBAR": MassCard(("EPT", 52, 20), (19,), {"PID": 0, "MID": 1, "A": 2, "NSM": 6}),
    "PBEAM": MassCard(
        ("EPT", 5402, 54), (197,), {"PID": 0, "MID": 1, "A": 7, "NSM": 12}, {"A": 2, "NSM": 7}
    ),
    "CONROD": MassCard(("GEOM2", 1601, 16), (8,), {"EID": 0, "MID": 3, "A": 4, "NSM": 7}),
    "CONM2": MassCard(
        ("GEOM2", 1501, 15),
        (13,),
        {"EID": 0, "G": 1, "CID": 2, "M": 3, "X1": 4, "X2": 5, "X3": 6, "I1": 7, "I2": 9, "I3": 12},
        {"I1": 8, "I2": 10, "I3": 13},
    ),
}

# Mass that is not read, with the start of its record's key in the tables GEOM2 and EPT.
OMITTED = {
    "CONM1": (1401, 14),
    "CMASS1": (1001, 10),
    "CMASS2": (1101, 11),
    "CMASS3": (1201, 12),
    "CMASS4": (1301, 13),
    "NSM": (3201, 32),
    "NSM1": (3301, 33),
    "NSML": (3501, 35),
    "NSML1": (3601, 36),
}

# Sections of PBARL and PBEAML: how many dimensions each has, and its area from them (Quick
# Reference Guide). Nastran puts the equal PBAR or PBEAM in its result files.
SECTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    "ROD": (1, lambda radius: np.pi * radius**2),
    "TUBE": (2, lambda outer, inner: np.pi * (outer**2 - inner**2)),
    "TUBE2": (2, lambda outer, wall: np.pi * wall * (2 * outer - wall)),
    "BAR": (2, lambda width, depth: width * depth),
    "BOX": (
        4,
        lambda width, depth, top, side: width * depth - (width - 2 * side) * (depth - 2 * top),
    ),
    "L": (4, lambda width, depth, flange, web: width * flange + (depth - flange) * web),
    "T": (4, lambda width, depth, flange, web: width * flange + (depth - flange) * web),
    "CHAN": (4, lambda width, depth, web, flange: 2 * width * flange + (depth - 2 * flange) * web),
    "I": (6, lambda depth, b1, b2, web, t1, t2: b1 * t1 + b2 * t2 + (depth - t1 - t2) * web),
}
