"""Which words of an element's row in a stress table (OES) hold what.

The layout follows from the element type and the number of words, so it also covers NX's tables
that add a von Mises column, and output at the centre alone.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fepost.arrays import Array

# Nastran's element types, with their number of corners. 227 and up are in MSC or NX alone.
_SOLIDS = {39: 4, 255: 5, 68: 6, 67: 8}
_SOLIDS_WITHOUT_CENTRE = {302: 4, 303: 5, 301: 6, 300: 8}
_SHELLS = dict.fromkeys((70, 74, 75, 227, 236, 237), 3) | dict.fromkeys(
    (33, 64, 82, 144, 228, 235), 4
)
# NX's SOL 401 and 402 give six components at the corners alone, in the material's axes.
MULTI_STEP_SHELLS = {341: 3, 342: 4, 343: 3, 344: 4, 345: 3, 346: 4}

LAMINATES = {95, 96, 97, 98, 232, 233, 269, 270, 304, 305, 306, 307, 355, 356, 357, 358}
NONLINEAR = {85, 88, 90, 91, 93, 172, 173, 256}
OTHER_NAMES = {
    **dict.fromkeys((1, 89, 363), "CROD"),
    **dict.fromkeys((2, 94, 239, 348), "CBEAM"),
    **dict.fromkeys((34, 100, 238, 347), "CBAR"),
    **dict.fromkeys((102, 226, 352), "CBUSH"),
    **dict.fromkeys((117, 118, 200), "CWELD"),
    **dict.fromkeys((119, 126), "CFAST"),
    **dict.fromkeys((53, 242, 243, 244, 245), "axisymmetric"),
    **dict.fromkeys(range(271, 279), "plane stress or plane strain"),
    **dict.fromkeys((139, 140, *range(160, 172), *range(201, 224)), "hyperelastic"),
    **{3: "CTUBE", 4: "CSHEAR", 10: "CONROD", 38: "CGAP", 40: "CBUSH1D", 69: "CBEND"},
    **{86: "CGAP", 87: "CTUBE", 92: "CONROD", 349: "CBUSH1D"},
    **{224: "CELAS1", 225: "CELAS3", 350: "CELAS1", 351: "CELAS2"},
    **{11: "CELAS1", 12: "CELAS2", 13: "CELAS3", 14: "CELAS4"},
}

# Words at one point of a solid: how many, and where xx, yy, zz, xy, yz, zx are after the grid id.
_REAL_SOLID = 21, (1, 9, 15, 2, 10, 16)
_IN_ORDER = (1, 2, 3, 4, 5, 6)


class UnknownLayout(Exception):
    """Stress in a form that is not read, in a file that may well be whole."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Columns of a row. `points` are the centre, if there is one, and then the corners."""

    width: int
    corners: int
    has_centre: bool
    grids: Array  # (corners,), or empty with the centre alone
    # (faces, points, components): of the real part or magnitude. Faces are in the file's order.
    values: Array
    second_part: int  # words from there to the imaginary part or phase; 0 if real
    fibres: tuple[int, int] | None = None  # a shell's distances from its middle

    @property
    def is_shell(self) -> bool:
        return self.fibres is not None


def is_assessed(element_type: int) -> bool:
    kinds = _SOLIDS, _SOLIDS_WITHOUT_CENTRE, _SHELLS, MULTI_STEP_SHELLS
    return any(element_type in types for types in kinds)


@cache  # rows of one form have the very same layout
def layout_of(element_type: int, width: int, is_complex: bool) -> Layout:
    if element_type in _SHELLS:
        layout = _shell(_SHELLS[element_type], width, is_complex)
    elif element_type in MULTI_STEP_SHELLS:
        layout = None if is_complex else _multi_step_shell(MULTI_STEP_SHELLS[element_type], width)
    else:
        layout = _solid(element_type, width, is_complex)
    if layout is None:
        raise UnknownLayout(f"Nastran's element type {element_type}, in {width} words an element")
    return layout


def _solid(element_type: int, width: int, is_complex: bool) -> Layout | None:
    if element_type in _SOLIDS:
        corners, lead = _SOLIDS[element_type], 4
        forms = [(13, _IN_ORDER), (14, _IN_ORDER)] if is_complex else [_REAL_SOLID]
        counts = [corners + 1, 1]
    else:
        corners, lead = _SOLIDS_WITHOUT_CENTRE[element_type], 3
        forms = [(13, _IN_ORDER), (14, _IN_ORDER)] if is_complex else [(8, _IN_ORDER)]
        counts = [corners]
    for words, components in forms:
        for count in counts:
            if width == lead + count * words:
                starts, has_centre = lead + words * np.arange(count), count != corners
                values = (starts[:, None] + components)[None]
                return Layout(
                    width, corners, has_centre, starts[int(has_centre) :], values, 6 * is_complex
                )
    return None


def _shell(corners: int, width: int, is_complex: bool) -> Layout | None:
    """A point is an id and two fibres; a fibre is its distance, then xx, yy, xy and the rest."""
    components = (1, 3, 5) if is_complex else (1, 2, 3)
    for words in (7, 8) if is_complex else (8,):
        point = 1 + 2 * words
        if width == point:
            starts = np.array([0])
        elif width == 2 + point * (corners + 1):
            starts = np.arange(2, width, point)
        else:
            continue
        fibres = starts + np.array([[1], [1 + words]])
        values = fibres[:, :, None] + components
        first = int(fibres[0, 0]), int(fibres[1, 0])
        return Layout(width, corners, True, starts[1:], values, int(is_complex), first)
    return None


def _multi_step_shell(corners: int, width: int) -> Layout | None:
    """A corner is its grid and two fibres; a fibre is its distance, six components and one more."""
    if width != 3 + 17 * corners:
        return None
    starts = np.arange(3, width, 17)
    fibres = starts + np.array([[1], [9]])
    return Layout(width, corners, False, starts, fibres[:, :, None] + _IN_ORDER, 0, (4, 12))
