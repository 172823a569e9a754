"""Participation factors and total mass, which the solver prints to its output (solve.out)."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats
from fepost.io.printed import printed_row

_TITLE = re.compile(rb"PARTICIPATION FACTOR CALCULATION\s*\*+\s*(\w+)\s+DIRECTION")
_AXES = (b"X", b"Y", b"Z")
# The columns are: mode, frequency, period, factor, ratio, effective mass, cumulative fraction and,
# in later releases, the effective mass over the total mass.
_FREQUENCY, _FACTOR, _MASS, _SHARE = 1, 3, 5, 7
_LONGEST_LINE = 4096

_Tables = dict[bytes, list[list[float]]]


class Printed(NamedTuple):
    path: Path
    participation: Floats  # (modes, 3)
    total_mass: Floats | None


def find_participation(result: Path, frequency: Floats) -> Printed | None:
    """From the output beside a result file that lists modes of these frequencies."""
    outputs = [path for path in result.parent.glob("*.[oO][uU][tT]") if path.is_file()]
    outputs.sort(key=lambda path: (path.stem != result.stem, path.stem != "solve", path.name))
    strangers = []
    for path in outputs:
        printouts = _printouts(path)
        for tables in reversed(printouts):
            if found := _matching(tables, frequency):
                return Printed(path, *found)
        if printouts and path.stem in (result.stem, "solve"):
            strangers.append(path.name)
    if strangers:
        diagnostics.warn(
            f"{strangers[0]} is cut off or comes from another run: its modes are not those of "
            f"{result.name}, so its participation factors are not used."
        )
    return None


def _matching(tables: _Tables, frequency: Floats) -> tuple[Floats, Floats | None] | None:
    factors, total = np.zeros((len(frequency), 3)), np.zeros(3)
    for axis, name in enumerate(_AXES):
        if name == b"Z" and name not in tables and b"ROTZ" in tables:
            continue  # a plane model
        rows = np.array(tables.get(name, [])[: len(frequency)]).reshape(-1, 8)
        if len(rows) < len(frequency) or not np.allclose(
            rows[:, _FREQUENCY], frequency, rtol=2e-5, atol=1e-9 * abs(frequency).max()
        ):
            return None
        # The effective mass does not depend on how the modes are scaled; the printed factor does.
        factors[:, axis] = np.sign(rows[:, _FACTOR]) * np.sqrt(abs(rows[:, _MASS]))
        if (share := rows[:, _SHARE].sum()) > 0:
            total[axis] = rows[:, _MASS].sum() / share
    return factors, np.full(3, total.max()) if total.any() else None


def _printouts(path: Path) -> list[_Tables]:
    printouts: list[_Tables] = []
    table: list[list[float]] | None = None
    for line in _lines(path):
        if b"PARTICIPATION" in line and (title := _TITLE.search(line)):
            if title[1] == b"X" or not printouts:
                printouts.append({})
            table = printouts[-1].setdefault(title[1], [])
        elif table is not None:
            row = printed_row(line)
            if line.split()[:1] in ([b"sum"], [b"SUM"]):
                table = None
            elif len(row) in (7, 8) and row[0] == len(table) + 1:
                table.append([*row, 0.0][:8])
    return printouts


def _lines(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while line := file.readline(_LONGEST_LINE):
            yield line
