"""The cards that give mass, and where their fields are in a deck, an .op2 file and an .h5 file."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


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
