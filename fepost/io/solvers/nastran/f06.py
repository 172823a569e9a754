"""What a run's listing prints about modes: generalised masses and participation factors.

It is the .f06 file of Nastran or MYSTRAN, or the .out file of OptiStruct.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fepost.arrays import Floats
from fepost.io.text import printed_row

# What starts each table.
EIGENVALUES = rb"R E A L   E I G E N V A L U E S"
PARTICIPATION = rb"MODAL PARTICIPATION FACTORS"
RIGID_MASS = rb"RIGID BODY MASS MATRIX"
MYSTRAN_PARTICIPATION = rb"P A R T I C I P A T I O N   F A C T O R S"
MYSTRAN_MASS = rb"Total model mass:"
OPTISTRUCT_EIGENVALUES = rb"Subcase +Mode +Frequency +Eigenvalue +Stiffness +Mass"
OPTISTRUCT_MASS = rb"Volume += +\S+ +Mass +="

_NUMBER = rb"[-+]?\d+\.\d*(?:E[-+]\d+)?"
# One or two whole numbers, and then real ones. A 0 in the first column is a printer's code.
_MODE_ROW = re.compile(rb"0?\s+(\d+)(?:\s+(\d+))?((?:(?:\s+|(?=-))" + _NUMBER + rb"){4,7})\s*")
_MATRIX_ROW = re.compile(rb"\s*\*((?:\s+" + _NUMBER + rb"){6})\s*\*\s*")
_PAGE_HEADING_LINES = 20
_CHUNK = 2**23


class Printout:
    """Each table is a list, since a run may print several.

    Rows of `eigenvalues` are: mode, eigenvalue, radians, cycles, generalised mass, stiffness.
    Rows of `participation` are: mode, cycles, and phi' M r / m along x, y and z.
    """

    def __init__(self, path: Path, mass_factor: float) -> None:
        """`mass_factor` is PARAM,WTMASS."""
        self.eigenvalues: list[Floats] = []
        self.participation: list[Floats] = []
        self.total_mass: list[Floats] = []
        with path.open("rb") as self._file:
            start = self._file.read(2**14)
            if b"MYSTRAN Version" in start:
                self._mystran(mass_factor)
            # Nastran echoes the comments of a deck, which may name OptiStruct too.
            elif b"OptiStruct" in start and _find(self._file, OPTISTRUCT_EIGENVALUES)[0]:
                self._optistruct(mass_factor)
            else:
                self._nastran()

    def _nastran(self) -> None:
        modes, factors, masses = _find(self._file, EIGENVALUES, PARTICIPATION, RIGID_MASS)
        self.eigenvalues = list(_mode_tables(self._file, modes, 6))
        self.participation = [table[:, :5] for table in _mode_tables(self._file, factors, 8)]
        for start in masses:
            matches = map(_MATRIX_ROW.fullmatch, self._lines(start, 12))
            rows = [printed_row(match[1]) for match in matches if match]
            if len(rows) >= 3 and all(rows):
                self.total_mass.append(np.diag(rows)[:3])

    def _mystran(self, mass_factor: float) -> None:
        modes, factors, masses = _find(self._file, EIGENVALUES, MYSTRAN_PARTICIPATION, MYSTRAN_MASS)
        self.eigenvalues = list(_mode_tables(self._file, modes, 6))
        basic = [at for at in factors if re.search(rb"sys +0\)", self._lines(at, 2)[1])]
        # Its factors have the sign of the reactions, and its mass is in the deck's units.
        signs = np.array([1, 1, -1, -1, -1])
        self.participation = [table[:, :5] * signs for table in _mode_tables(self._file, basic, 8)]
        rows = (printed_row(self._lines(start, 1)[0]) for start in masses)
        self.total_mass = [mass_factor * np.array(row[:3]) for row in rows if len(row) == 6]

    def _optistruct(self, mass_factor: float) -> None:
        titles = OPTISTRUCT_EIGENVALUES, PARTICIPATION + rb" +FOR", OPTISTRUCT_MASS
        modes, factors, masses = _find(self._file, *titles)
        for start in modes:
            rows = np.reshape(list(_rows_by_subcase(self._file, start)), (-1, 6))
            for subcase in dict.fromkeys(rows[:, 0].tolist()):
                _, mode, cycles, eigenvalue, stiffness, mass = rows[rows[:, 0] == subcase].T
                columns = [mode, eigenvalue, 2 * np.pi * cycles, cycles, mass, stiffness]
                self.eigenvalues.append(np.column_stack(columns))
        # Its factors are Nastran's (Reference Guide, PARAM,EFFMAS).
        self.participation = [table[:, :5] for table in _mode_tables(self._file, factors, 8)]
        row = printed_row(self._lines(masses[-1], 1)[0]) if masses else []
        if len(row) == 1 and mass_factor == 1:  # whether WTMASS is in it is not documented
            self.total_mass = [np.array(3 * row)]

    def _lines(self, start: int, count: int) -> list[bytes]:
        self._file.seek(start)
        return [self._file.readline(1024) for _ in range(count)]


def _find(file: BinaryIO, *titles: bytes) -> list[list[int]]:
    """Where each title ends. A printout may run to gigabytes, so its lines are not split."""
    found: list[list[int]] = [[] for _ in titles]
    start = file.seek(0)
    while chunk := file.read(_CHUNK) + file.readline(1024):
        for ends, title in zip(found, titles, strict=True):
            ends += [start + match.end() for match in re.finditer(title, chunk)]
        start += len(chunk)
    return found


def _mode_tables(file: BinaryIO, starts: list[int], width: int) -> Iterator[Floats]:
    """A table runs on over pages for as long as the mode numbers rise."""
    end = 0
    for start in starts:
        if start < end:
            continue
        file.seek(start)
        rows: list[list[float]] = []
        gap = 0
        while gap < _PAGE_HEADING_LINES and (line := file.readline(1024)):
            gap += 1
            if match := _MODE_ROW.fullmatch(line):
                row = [float(match[1]), *map(float, re.findall(_NUMBER, match[3]))]
                if (
                    len(row) != width
                    or not np.isfinite(row).all()
                    or (rows and row[0] <= rows[-1][0])
                ):
                    break
                rows.append(row)
                gap, end = 0, file.tell()
            elif b"EFFECTIVE" in line and rows and not line.startswith(b"1"):
                break
        if rows:
            yield np.array(rows)


def _rows_by_subcase(file: BinaryIO, start: int) -> Iterator[list[float]]:
    """Rows of a subcase, a mode and four numbers, up to the next words."""
    file.seek(start)
    while (line := file.readline(1024)) and not re.search(rb"[A-Za-z]{2}", line):
        if len(row := printed_row(line)) == 6:
            yield row
