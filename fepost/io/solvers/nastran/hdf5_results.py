"""Where the results of MSC Nastran's .h5 file are.

A table holds every step of one result. Each row names its step, a "domain", and an index says
which rows belong to which. Complex numbers are real and imaginary, even if PHASE is asked for.
"""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile
from fepost.io.isolated import Hdf5
from fepost.io.solvers.nastran.bulk import Bulk
from fepost.io.solvers.nastran.hdf5_bulk import read_bulk
from fepost.io.solvers.nastran.layouts import Layout, UnknownLayout
from fepost.io.solvers.nastran.results import ANALYSES, Analysis, Form, GridValues, Results, Rows

_ROOT = "NASTRAN/RESULT"
_CHUNK_ROWS = 2**15
_CORNERS = {"TETRA": 4, "PYRAM": 5, "PENTA": 6, "HEXA": 8, "TRIA": 3, "QUAD": 4}
_ASSESSED = re.compile(rf"({'|'.join(_CORNERS)})[3468R]?(?:_CE?N|(?<=R)_[14]FD)?(_CPLX)?")
_PASSED_OVER = {"_COMP": "laminate", "_RR": "random", "_NL": "nonlinear"}
_OTHER_NAMES = {"BARS": "CBAR", "CONROD": "CONROD"}


class Domain(NamedTuple):
    analysis: Analysis | None
    subcase: int
    value: float  # time, frequency or mode number; 0 for a linear load case
    is_random: bool


class DomainRows(NamedTuple):
    """The rows of a table that belong to one domain."""

    table: str
    domain: int
    start: int
    stop: int


class Hdf5Results(Results):
    def __init__(self, file: Hdf5) -> None:
        super().__init__(np.dtype(np.float64))
        self._file = file
        if not file.members("NASTRAN"):
            raise FileError(
                f"{file.path} is not in the layout of MSC Nastran's .h5 files. From OptiStruct, "
                "give the .op2 file (OUTPUT,OP2)."
            )
        groups = file.members(_ROOT)
        self._domains = self._read_domains() if groups else {}
        nodal, stress = file.members(f"{_ROOT}/NODAL"), file.members(f"{_ROOT}/ELEMENTAL/STRESS")
        self.tables = dict.fromkeys([*nodal, *file.members(f"{_ROOT}/ELEMENTAL")])
        for name in stress:
            self._add_stress(name)
        for name, columns, found, analysis in (
            ("EIGENVECTOR", ["X", "Y", "Z"], self.eigenvectors, "modal"),
            ("SPC_FORCE", ["X", "Y", "Z"], self.reactions, "modal"),
            ("TEMPERATURE", ["VALUE"], self.temperatures, None),
        ):
            for domain, place in self._by_domain(f"NODAL/{name}") if name in nodal else ():
                if analysis in (domain.analysis, None):
                    values = GridValues(partial(self._at_grids, place, columns))
                    found[domain.subcase, domain.value] = values
        if "EIGENVALUE" in file.members(f"{_ROOT}/SUMMARY"):
            columns = ["MODE", "EIGEN", "OMEGA", "FREQ", "MASS", "STIFF"]
            rows = np.column_stack([*file.table(f"{_ROOT}/SUMMARY/EIGENVALUE", columns).values()])
            runs = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) <= 0) + 1)
            self.eigenvalue_tables = [run for run in runs if len(run)]

    def bulk(self) -> Bulk:
        return read_bulk(self._file)

    def _read_domains(self) -> dict[int, Domain]:
        names = ["ID", "ANALYSIS", "SUBCASE", "TIME_FREQ_EIGR", "MODE", "RANDOM"]
        columns = self._file.table(f"{_ROOT}/DOMAINS", names).values()
        domains = {}
        for row in zip(*(column.tolist() for column in columns), strict=True):
            number, approach, subcase, value, mode, random = row
            analysis = ANALYSES.get(approach)
            if analysis == "modal":
                value, self.eigenvalues[subcase, mode] = mode, value
            domains[number] = Domain(analysis, subcase, value * (analysis != "static"), random != 0)
        return domains

    def _by_domain(self, name: str) -> Iterator[tuple[Domain, DomainRows]]:
        table = f"{_ROOT}/{name}"
        group, _, member = f"INDEX/{table}".rpartition("/")
        if member in self._file.members(group):
            index = self._file.table(f"INDEX/{table}", ["DOMAIN_ID", "POSITION", "LENGTH"])
            numbers, starts, stops = index["DOMAIN_ID"], index["POSITION"], index["LENGTH"]
            stops = starts + stops
            if (stops - starts).sum() != self._file.shape(table)[0]:
                raise CorruptFile(f"the index of {table} does not cover its rows")
        else:
            every = self._file.table(table, ["DOMAIN_ID"])["DOMAIN_ID"]
            starts = np.flatnonzero(np.diff(every, prepend=-1))
            numbers, stops = every[starts], np.append(starts, len(every))[1:]
        for number, start, stop in zip(
            numbers.tolist(), starts.tolist(), stops.tolist(), strict=True
        ):
            if stop > start:
                yield self._domains[number], DomainRows(table, number, start, stop)

    def _chunks(self, place: DomainRows, columns: list[str]) -> Iterator[dict[str, Array]]:
        for start in range(place.start, place.stop, _CHUNK_ROWS):
            stop = min(start + _CHUNK_ROWS, place.stop)
            rows = self._file.table(place.table, [*columns, "DOMAIN_ID"], start, stop)
            if np.count_nonzero(rows.pop("DOMAIN_ID") == place.domain) != stop - start:
                raise CorruptFile(f"the index of {place.table} does not fit its rows")
            yield rows

    def _at_grids(self, place: DomainRows, columns: list[str]) -> Iterator[tuple[Array, Array]]:
        for rows in self._chunks(place, ["ID", *columns]):
            yield rows.pop("ID"), np.column_stack(list(rows.values()))

    def _add_stress(self, name: str) -> None:
        table = f"ELEMENTAL/STRESS/{name}"
        if not (match := _ASSESSED.fullmatch(name)):
            self._pass_over(name, table)
            return
        columns, layout = self._layout(f"{_ROOT}/{table}", match[1], is_complex=bool(match[2]))
        for domain, place in self._by_domain(table):
            if domain.is_random:
                self.passed_over.add("random")
            elif domain.analysis is None:
                self.passed_over.add("buckling")
            elif (domain.analysis == "harmonic") != bool(match[2]):
                self.passed_over.add("random")  # real numbers at frequencies are PSDs
            else:
                rows = Rows(
                    Form(layout), place.stop - place.start, partial(self._words, place, columns)
                )
                self.add_stress(domain.analysis, domain.subcase, domain.value, rows)

    def _pass_over(self, name: str, table: str) -> None:
        kind = name.partition("_")[0]
        reason = next((reason for mark, reason in _PASSED_OVER.items() if mark in name), None)
        if reason and kind.startswith(tuple(_CORNERS)):
            self.passed_over.add(reason)
            return
        card = _OTHER_NAMES.get(kind, f"C{kind}")
        # A bar has a row for each of its stations, and is counted from its cards.
        lengths = [] if kind == "BARS" else [s.stop - s.start for _, s in self._by_domain(table)]
        self.others[card] = max([self.others[card], *lengths])

    def _layout(self, table: str, kind: str, *, is_complex: bool) -> tuple[list[str], Layout]:
        """The columns to read, and where they are once they stand side by side."""
        found, corners = self._file.columns(table), _CORNERS[kind]
        is_shell, has_grids = kind in ("TRIA", "QUAD"), "GRID" in found
        if is_shell:
            shear = "TXY" if any(name.startswith("TXY") for name in found) else "XY"
            lead, faces = ["FD1", "FD2"], [[n + face for n in ("X", "Y", shear)] for face in "12"]
        else:
            lead, faces = ["CID", "CTYPE"], [["X", "Y", "Z", "TXY", "TYZ", "TZX"]]
        parts = ("R", "I") if is_complex else ("",)
        stress = [name + part for part in parts for face in faces for name in face]
        columns = ["EID", *lead, *["GRID"] * has_grids, *stress]
        points = corners + 1 if has_grids else 1
        if not set(columns) <= set(found) or (
            self._file.table(table, stress[:1], 0, 0)[stress[0]].shape[1:] or (1,)
        ) != (points,):
            raise UnknownLayout(table)
        first = 3 + points * has_grids
        words = np.arange(len(faces) * len(faces[0]) * points).reshape(len(faces), -1, points)
        return columns, Layout(
            first + words.size * len(parts),
            corners,
            has_centre=True,
            grids=np.arange(4, first),
            values=first + words.swapaxes(1, 2),
            second_part=words.size * is_complex,
            fibres=(1, 2) if is_shell else None,
        )

    def _words(self, place: DomainRows, columns: list[str]) -> Iterator[Array]:
        for rows in self._chunks(place, columns):
            rows["EID"] = 10 * rows["EID"].astype(np.int64)
            for name in rows.keys() & {"FD1", "FD2"}:  # at the centre
                rows[name] = rows[name].reshape(len(rows[name]), -1)[:, 0]
            wide = {"i": "i8", "u": "i8", "f": "f8", "S": "S8"}
            parts = (part.astype(wide[part.dtype.kind], copy=False) for part in rows.values())
            yield np.column_stack([part.view(np.int64) for part in parts])
