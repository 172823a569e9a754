"""The tables of modes that CalculiX and Abaqus print to the .dat file."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from fepost.io.neighbours import note_read
from fepost.io.text import printed_row

# The titles are spaced out letter by letter in the file.
_TITLES = {
    b"EIGENVALUEOUTPUT": "eigenvalues",
    b"PARTICIPATIONFACTORS": "factors",
    b"TOTALEFFECTIVEMASS": "mass",
}
_RIGID_MARK = re.compile(rb"^( *\d+) *\*")  # Abaqus stars the numbers of rigid-body modes
_TITLE = re.compile(rb" *(?:[A-Z] +){4}")


@dataclass
class Printout:
    """The tables of one *FREQUENCY step."""

    # mode, w^2, w, f; then imaginary w (CalculiX), or generalised mass and damping (Abaqus)
    eigenvalues: list[list[float]] = field(default_factory=list)
    factors: list[list[float]] = field(default_factory=list)  # mode, x, y, z, three rotations
    mass: list[list[float]] = field(default_factory=list)  # x, y, z, three rotations


def read_printouts(path: Path) -> list[Printout]:
    note_read(path)
    printouts: list[Printout] = []
    table: list[list[float]] | None = None
    with path.open("rb") as file:
        for line in file:
            if _TITLE.match(line):
                name = _TITLES.get(b"".join(line.split()))
                if name == "eigenvalues":
                    printouts.append(Printout())
                table = getattr(printouts[-1], name) if name and printouts else None
            elif table is not None and line.strip():
                if row := printed_row(_RIGID_MARK.sub(rb"\1 ", line)):
                    table.append(row)
                elif table:
                    table = None
    return printouts
