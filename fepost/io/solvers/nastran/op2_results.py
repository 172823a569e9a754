"""One pass over an .op2 file that notes where everything is, and reads only the headings.

A result table is pairs of records: a heading of 146 words, and the rows that it describes.
"""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import cached_property, partial

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.nastran import layouts
from fepost.io.solvers.nastran.bulk import Bulk
from fepost.io.solvers.nastran.op2_bulk import is_geometry, read_bulk
from fepost.io.solvers.nastran.op2_records import FIRST_DATA, HEADER, Op2, Record
from fepost.io.solvers.nastran.results import ANALYSES, Analysis, Form, GridValues, Results, Rows
from fepost.model.source import Spool

_HEADING_WORDS = 146
# Word 23 of a heading marks heat transfer, and the ABS, SRSS and NRL sums of a response spectrum.
_THERMAL, _COMBINED = 1, (2, 4, 8)
_STRESS = re.compile(r"OES(VM)?[12]?(X[12]?|C)?")
_RANDOM_STRESS = re.compile(r"OESX?(PSD|RM|NO|ATO|CRM).*")
_AT_GRIDS = re.compile(r"[BT]?(OUGV?1|OPHIG)|OQGV?1")
_MATRICES = ("MPFACS", "RBMASS", "RBMASSS")
_DISPLACEMENT, _SPC_FORCE, _ELEMENT_STRESS, _EIGENVECTOR = 1, 3, 5, 7  # what a table holds


class Op2Results(Results):
    def __init__(self, op2: Op2, cleanup: ExitStack) -> None:
        super().__init__(op2.real)
        self._op2 = op2
        self._geometry: list[tuple[str, Record]] = []
        self._matrices: dict[str, dict[int, Record]] = defaultdict(dict)
        self._by_element: dict[tuple[Analysis, int, Form, int], Sort2Table] = {}
        self._counted: dict[int, tuple[str, int, int]] = {}
        self._cleanup = cleanup
        self._last_subcase: int | None = None  # of the results at grids
        heading = None
        for table, number, record in op2.records():
            self.tables[table] = None
            if table in _MATRICES:
                self._matrices[table][number] = record
            elif number < FIRST_DATA:
                heading = None
                if number == HEADER and table.startswith("OES"):  # Nastran's holds the name
                    self.like_mystran = op2.first_words(record, 2) == (0, 1)
            elif is_geometry(table):
                self._geometry.append((table, record))
            elif table == "LAMA" or _holds_stress(table) or _AT_GRIDS.fullmatch(table):
                if record.size == _HEADING_WORDS * op2.word and (number % 2 or heading is None):
                    heading = op2.words(record)
                elif heading is not None:
                    self._add(table, heading, record)
                    heading = None
                elif _STRESS.fullmatch(table) and record.size > 7 * op2.word:
                    raise CorruptFile(f"record {number} of the table {table} has no heading")
        self.tables.pop("", None)
        for (analysis, subcase, _, _), elements in self._by_element.items():
            for value, rows in elements.steps(counted=analysis in ("static", "modal")):
                if analysis == "static":  # its rows are the subcases
                    self.add_stress(analysis, int(value), 0, rows)
                else:
                    self.add_stress(analysis, subcase, value, rows)

    def bulk(self) -> Bulk:
        return read_bulk(self._op2, self._geometry)

    def last_subcase_lacks_stress(self) -> bool:
        """As when the file is cut between tables: a subcase's stress follows its displacements."""
        stressed = {subcase for subcases in self.stress.values() for subcase in subcases}
        return self._last_subcase is not None and self._last_subcase not in stressed

    def participation(self) -> tuple[Floats | None, Floats | None]:
        if "MPFACS" not in self._matrices:
            return None, None
        factors = self._op2.matrix(self._matrices["MPFACS"])
        factors = factors.T if len(factors) == 6 else factors
        if factors.shape[1] != 6:
            return None, None
        mass = self._matrices.get("RBMASS") or self._matrices.get("RBMASSS")
        return factors[:, :3], np.diag(self._op2.matrix(mass))[:3] if mass else None

    def _add(self, table: str, heading: Array, record: Record) -> None:
        if table.startswith("OES"):
            self._add_stress(table, heading, record)
        elif table != "LAMA":
            self._add_at_grids(table, heading, record)
        elif heading[9] == 7:
            words = self._op2.words(record).reshape(-1, 7)
            rows = np.column_stack([words[:, 0], self._op2.reals(words)[:, 2:]])
            self.eigenvalue_tables.append(rows)

    def _add_at_grids(self, table: str, heading: Array, record: Record) -> None:
        approach, content, _, subcase, mode, *_, width = heading[:10].tolist()
        analysis = ANALYSES.get(approach // 10)
        time, eigenvalue = self._op2.reals(heading[4:6]).tolist()
        if width != 8 or analysis is None:
            return
        if heading[22] != _THERMAL:
            self._last_subcase = subcase
        if heading[22] == _THERMAL:
            if content == _DISPLACEMENT:
                values = GridValues(partial(self._at_grids, record, 1))
                self.temperatures[subcase, 0 if analysis == "static" else time] = values
        elif analysis == "modal":
            key = subcase, mode
            values = GridValues(partial(self._at_grids, record, 3), table.startswith("B"))
            if content == _SPC_FORCE:
                self.reactions[key] = values
            elif content in (_DISPLACEMENT, _EIGENVECTOR):
                self.eigenvalues.setdefault(key, eigenvalue)
                if values.in_basic or key not in self.eigenvectors:
                    self.eigenvectors[key] = values

    def _at_grids(self, record: Record, count: int) -> Iterator[tuple[Array, Array]]:
        for chunk in self._op2.rows(record, 8):
            yield chunk[:, 0] // 10, self._op2.reals(chunk)[:, 2 : 2 + count]

    def _add_stress(self, table: str, heading: Array, record: Record) -> None:
        approach, content, element_type, subcase, step, *_, width, code = heading[:11].tolist()
        sorting, analysis = content // 1000, ANALYSES.get(approach // 10)
        by_element = bool(sorting & 2) or table.removeprefix("OES").removeprefix("VM")[:1] == "2"
        if code & 2:  # strain
            return
        if heading[22] == _THERMAL:
            self.passed_over.add("thermal")
        elif element_type in layouts.LAMINATES:
            self.passed_over.add("laminate")
        elif element_type in layouts.NONLINEAR:
            self.passed_over.add("nonlinear")
        elif not layouts.is_assessed(element_type):
            self._count(element_type, (table, approach, subcase), by_element, record, width)
        elif table.startswith("OESNL"):
            self.passed_over.add("nonlinear")
        elif _RANDOM_STRESS.fullmatch(table) or sorting & 4 or content % 1000 != _ELEMENT_STRESS:
            self.passed_over.add("random")
        elif heading[22] in _COMBINED:
            self.passed_over.add("spectrum")
        elif analysis is None:
            self.passed_over.add("buckling")
        elif by_element:
            form = _form(heading, analysis)
            key = analysis, subcase, form, record.size
            if key not in self._by_element:
                self._by_element[key] = Sort2Table(self._op2, form, record.size, self._cleanup)
            self._by_element[key].add(step // 10, record.position)
        else:
            value, eigenvalue = self._op2.reals(heading[4:6]).tolist()
            if analysis == "modal":
                value, self.eigenvalues[subcase, step] = step, eigenvalue
            elif analysis == "static":
                value = step if self.like_mystran else 0
            count, chunks = (
                self._op2.row_count(record, width),
                partial(self._op2.rows, record, width),
            )
            self.add_stress(analysis, subcase, value, Rows(_form(heading, analysis), count, chunks))

    def _count(
        self,
        element_type: int,
        case: tuple[str, int, int],
        by_element: bool,
        record: Record,
        width: int,
    ) -> None:
        name = layouts.OTHER_NAMES.get(element_type, f"of Nastran's type {element_type}")
        if not _STRESS.fullmatch(case[0]):  # random and nonlinear tables repeat the elements
            self.others[name] += 0
        elif not by_element:
            rows = record.size // (max(width, 1) * self._op2.word)
            self.others[name] = max(self.others[name], rows)
        elif self._counted.setdefault(element_type, case) == case:
            self.others[name] += 1


def _holds_stress(table: str) -> bool:
    return bool(_STRESS.fullmatch(table) or _RANDOM_STRESS.fullmatch(table)) or table[:5] == "OESNL"


def _form(heading: Array, analysis: Analysis) -> Form:
    element_type, number_format, width, code = heading[[2, 8, 9, 10]].tolist()
    harmonic = analysis == "harmonic"
    return Form(
        layouts.layout_of(element_type, width, harmonic),
        polar=harmonic and number_format == 3,
        material_axes=bool(code & 16) or element_type in layouts.MULTI_STEP_SHELLS,
    )


_TURNED_BYTES = 16 * 2**20  # of the table at a time


class Sort2Table:
    """Records of one form and size, each an element with a row for every step. Read by step."""

    def __init__(self, op2: Op2, form: Form, size: int, cleanup: ExitStack) -> None:
        self._op2, self._form, self._size, self._cleanup = op2, form, size, cleanup
        self._ids, self._positions = array("q"), array("q")

    def add(self, element: int, position: int) -> None:
        self._ids.append(element)
        self._positions.append(position)

    def steps(self, *, counted: bool) -> Iterator[tuple[float, Rows]]:
        """`counted`: the steps have numbers, not times or frequencies."""
        values = self._step_words if counted else self._op2.reals(self._step_words)
        for step, value in enumerate(values.tolist()):
            yield value, Rows(self._form, len(self._ids), partial(self._chunks, step))

    @cached_property
    def _step_words(self) -> Array:
        first = Record(self._positions[0], self._size)
        chunks = self._op2.rows(first, self._form.layout.width)
        return np.concatenate([rows[:, 0] for rows in chunks], dtype=self._op2.integer)

    @cached_property
    def _turned(self) -> tuple[Spool, list[tuple[int, int]]]:
        """The table in SORT1, by batches of elements: where each starts, and its bytes a step."""
        spool, batches = self._cleanup.enter_context(closing(Spool())), []
        op2, shape = self._op2, (len(self._step_words), self._form.layout.width)
        count = max(_TURNED_BYTES // self._size, 1)
        for start in range(0, len(self._ids), count):
            records = (Record(at, self._size) for at in self._positions[start : start + count])
            data = b"".join(block for record in records for block in op2.blocks(record))
            batch = np.frombuffer(data, op2.integer).reshape(-1, *shape).swapaxes(0, 1).copy()
            if (batch[:, :, 0] != self._step_words[:, None]).any():
                raise CorruptFile("the elements of a SORT2 table do not have the same steps")
            batch[:, :, 0] = 10 * np.array(self._ids[start : start + count])
            batches.append((spool.add(batch.data), batch[0].nbytes))
        return spool, batches

    def _chunks(self, step: int) -> Iterator[Array]:
        spool, batches = self._turned
        for start, size in batches:
            data = spool.read(start + step * size, size)
            yield np.frombuffer(data, self._op2.integer).reshape(-1, self._form.layout.width)
