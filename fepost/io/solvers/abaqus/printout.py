"""What the job's .dat file says of the modes: their masses and factors, and the model's mass."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fepost.io.printed import printed_row
from fepost.io.solvers.abaqus.listing import Frame
from fepost.io.solvers.inp.dat import read_printouts

_TOTAL_MASS = re.compile(rb"\s*TOTAL MASS OF MODEL")


@dataclass(frozen=True)
class PrintedModes:
    # By mode: the generalised mass, then any participation factors along x, y and z.
    table: dict[int, list[float]] = field(default_factory=dict)
    total_mass: float | None = None


def printed_modes(dat: Path, frames: Iterable[Frame]) -> PrintedModes | None:
    """From the step in the .dat file that has the frames' frequencies, to their five digits."""
    modes = [frame for frame in frames if frame.kind == "modal"]
    modes = [frame for frame in modes if frame.step == modes[-1].step]
    for printout in reversed(read_printouts(dat) if modes else []):
        rows = {int(row[0]): row for row in printout.eigenvalues if len(row) == 6}
        if all(f.mode in rows and np.isclose(rows[f.mode][3], f.value, 2e-4) for f in modes):
            factors = {int(row[0]): row[1:4] for row in printout.factors if len(row) == 7}
            table = {mode: [row[4], *factors.get(mode, ())] for mode, row in rows.items()}
            return PrintedModes(table, _total_mass(dat))
    return None


def _total_mass(dat: Path) -> float | None:
    """The number follows its title, on that line or on the next that is not blank."""
    mass = None
    with dat.open("rb") as file:
        for line in file:
            if title := _TOTAL_MASS.match(line):
                rest = line[title.end() :].strip(b" :=\t\r\n")
                row = printed_row(rest or next(filter(bytes.strip, file), b""))
                mass = row[0] if len(row) == 1 and row[0] > 0 else mass
    return mass
