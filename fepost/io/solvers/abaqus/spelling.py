"""How reports and tables spell their columns, frames, shell faces and numbers."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from fepost.arrays import Floats
from fepost.errors import FileError
from fepost.io.solvers.abaqus.listing import DISPLACEMENT, REACTION, TEMPERATURE, Frame
from fepost.io.tables.numbers import Notation
from fepost.io.text import decode_text
from fepost.model.model import COMPONENTS, Face

_AXES = str.maketrans("123", "xyz")
# The parts of complex stress, by their spellings.
PARTS = {
    **dict.fromkeys(("re", "real"), "real"),
    **dict.fromkeys(("im", "imag", "imaginary"), "imaginary"),
    **dict.fromkeys(("mag", "magnitude", "amp", "amplitude", "abs"), "magnitude"),
    **dict.fromkeys(("ph", "phase", "phaseangle"), "phase"),
}
SECOND_PARTS, POLAR_PARTS = ("imaginary", "phase"), ("magnitude", "phase")
_PART = "|".join(PARTS)
# S.S11, S-S11, S11, SXX, SX, stress_xy, sigma_yz, tau_xz, xx; with a part before or after.
_STRESS = re.compile(
    rf"({_PART})?(?:s|ss|sig|sigma|stress|tau|σ|τ|(?=[xyz]{{2}}))"  # noqa: RUF001
    rf"([123]{{2}}|[xyz]{{1,2}})({_PART})?"
)
# Only Abaqus's names, whose shear is known to be the engineering one.
_STRAIN = re.compile(r"(?:e|ee|le|lele|ne|nene)([123]{2})")
_NODAL = re.compile(r"(?:(u|uu)|rf|rfrf)([123xyz])|nt11|nt11nt11|temp|temperature")
_NO_VALUE = re.compile(r"[-+]?(nan|inf|infinity|no ?value|#?n/a|null|none)?", re.IGNORECASE)
_NUMBER = r"\s*=\s*([-+]?[\d.]+(?:E[-+]?\d+)?)"


def open_text(path: Path) -> TextIO:
    """Line by line where the encoding allows. A code page can only garble a name."""
    with path.open("rb") as file:
        wide = b"\0" in file.read(200)
    if wide:
        return io.StringIO(decode_text(path.read_bytes()))
    return path.open(encoding="utf-8-sig", errors="replace")


def bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def stress_slot(heading: str) -> tuple[int, str | None] | None:
    """Which of COMPONENTS a column is, and which part of a complex one."""
    found = _STRESS.fullmatch(bare(heading))
    return (_component(found[2]), PARTS.get(found[1] or found[3])) if found else None


def nodal_slot(heading: str) -> int | None:
    """Where U1 to U3, RF1 to RF3 or NT11 goes in a row of nodal output."""
    if not (found := _NODAL.fullmatch(bare(heading))):
        return None
    if not found[2]:
        return TEMPERATURE
    return int((DISPLACEMENT if found[1] else REACTION).start) + _component(found[2])


def strain_slot(heading: str) -> int | None:
    found = _STRAIN.fullmatch(bare(heading))
    return _component(found[1]) if found else None


def _component(axes: str) -> int:
    return COMPONENTS.index("".join(sorted((2 * axes.translate(_AXES))[:2])))


def frame_of(step: str, text: str) -> Frame | None:
    """From Abaqus's description of a frame. None for the base state of a perturbation step."""
    text = " ".join(text.split())
    if mode := re.search(rf"Mode (\d+):.*Freq{_NUMBER}", text, re.IGNORECASE):
        return Frame("modal", float(mode[2]), step, text, int(mode[1]))
    if time := re.search(rf"Time{_NUMBER}", text, re.IGNORECASE):
        return Frame("timed", float(time[1]), step, text)
    if re.search(r"Base State|Eigenvalue", text, re.IGNORECASE):  # or a buckling mode
        return None
    if line := re.search(rf"Frequency{_NUMBER}", text, re.IGNORECASE):
        case = re.search(r"Load Case: ?([^;]+?) ?(;|Increment)", text, re.IGNORECASE)
        name = text[: line.end()]
        return Frame("harmonic", float(line[1]), step, name, case=case[1] if case else "")
    return Frame("static", 0.0, step, text)


def part_of(text: str) -> str | None:
    """The part of complex values that a line names, as in "Complex: Imaginary"."""
    found = re.search(r"\bComplex *[:=] *(\w+)", text, re.IGNORECASE)
    return PARTS.get(found[1].lower(), "other") if found else None


def face_of(text: str) -> Face | str | None:
    """A section point: a face, the name of what is not assessed, or None inside a shell."""
    text = text.strip().lower()
    if re.search(r"composite|\bply\b|layer = (?!1\b)", text):
        return "laminates"
    if re.search(r"\b(beam|pipe|truss|rebar)\s*(<|general)", text):
        return "beams"
    if re.search(r"spos|^top$|fraction = +1\.0*\)", text):
        return Face.TOP
    if re.search(r"sneg|^bot(tom)?$|fraction = +-1\.0*\)", text):
        return Face.BOTTOM
    return None if re.search(r"fraction|^mid(dle)?$|^\d+$", text) else Face.SOLID


class NotANumber(Exception):
    """Its arguments are the cell's position and its text."""


def numbers(cells: Sequence[str], notation: Notation) -> Floats:
    """A column as numbers, with NaN where it says that there is no value."""
    if notation.decimal == ".":
        try:
            return np.array(cells, np.float64)
        except ValueError:
            pass
    values = np.array([notation.number(cell.strip().removeprefix("'")) for cell in cells])
    for at in np.flatnonzero(np.isnan(values)).tolist():
        if not _NO_VALUE.fullmatch(cells[at].strip()):
            raise NotANumber(at, cells[at])
    return values


def labels(cells: Sequence[str], notation: Notation) -> Floats:
    """A column of node, element or point numbers."""
    values = numbers(cells, notation)
    if not (fine := (values >= 0) & (values < 2**31) & (values == np.round(values))).all():
        raise NotANumber(int(fine.argmin()), cells[int(fine.argmin())])
    return values


def bad_cell(path: Path, lines: Sequence[int], fault: NotANumber) -> FileError:
    at, cell = fault.args
    return FileError(
        f"{path}, line {lines[at]}: '{cell.strip()[:40]}' is not a number that fits its column. "
        "Correct it, or export the file again."
    )
