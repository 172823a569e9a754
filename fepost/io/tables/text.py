"""Text tables: CSV, TSV and columns lined up with blanks."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fepost.arrays import Array, Floats
from fepost.diagnostics import warn
from fepost.errors import FileError, nearest
from fepost.io.tables.heading import parse_heading
from fepost.io.tables.layout import Layout, check_star, data_cells, find_layout, refuse_slope
from fepost.io.tables.numbers import has_unit, is_failed_number, is_number
from fepost.io.tables.slopes import SlopeError, taken_out
from fepost.io.tables.table import Table, TableSource, find_column, replaced

_CHUNK = 2**18  # characters; an odd line sends only its own chunk down the slow way


def parse(
    text: str, name: str, source: TableSource, count: int | None, separator: str | None = None
) -> Table:
    try:
        return _parse(text, name, source, count, separator)
    except SlopeError:
        if count != 2:
            raise
    # Only now, since slopes in a column of their own are just text.
    text, slopes = taken_out(text)
    table = _parse(text, name, source, count, separator)
    assert table.lines is not None
    rows = {row: slopes[line] for row, line in enumerate(table.lines.tolist()) if line in slopes}
    return replace(table, slopes=rows)


def _parse(
    text: str, name: str, source: TableSource, count: int | None, separator: str | None
) -> Table:
    layout = find_layout(text, name, source.decimal, count, separator)
    headings = replaced([parse_heading(each) for each in layout.headings], source, name)
    columns = [find_column(column, headings, name) for column in source.columns]
    where = {find_column(key, headings, name): value for key, value in source.where.items()}
    if not columns:
        numeric = [i for i, is_numeric in enumerate(layout.numeric) if is_numeric]
        columns = [i for i in numeric if i not in where]
    reader = _Rows(name, layout, columns, where)
    parts = [reader.read(lines, first) for lines, first in _chunks(text, layout.first_line)]
    values, lines = (np.concatenate(part) for part in zip(*parts, strict=True))
    if not values.size:
        wanted = " and ".join(f"'{value}'" for value in where.values())
        known = nearest(str(next(iter(where.values()), "")), sorted(reader.passed_over)[:50])
        raise FileError(f"{name} has no row of numbers with {wanted}. {known}")
    for number, line in [each for each in reader.words if re.search(r"\d", each[1])][:3]:
        warn(
            "table-line-skipped",
            f"{name}, line {number}: '{line.strip()[:60]}' was taken for a footer, not for data.",
        )
    # In a single column, a missing value and a blank line look the same.
    gaps = [line for line in reader.blanks if lines[0] < line < lines[-1]]
    if sum(layout.numeric) == 1 and 0 < len(gaps) < len(lines) - 1:
        warn(
            "table-line-skipped",
            f"{name}, line {gaps[0]} has no value, and was left out ({len(gaps):,} in all).",
        )
    chosen = tuple(headings[i] for i in columns)
    titles = () if source.headings else layout.titles
    return Table(name, values, chosen, tuple(i + 1 for i in columns), lines, titles=titles)


def _chunks(text: str, first_line: int) -> Iterator[tuple[list[str], int]]:
    """Lists of lines, each with the number of its first."""
    start = 0
    for _ in range(first_line):
        start = text.index("\n", start) + 1
    number = first_line + 1
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        lines = text[start:end].removesuffix("\n").split("\n")
        yield lines, number
        start, number = end, number + len(lines)


@dataclass
class _Rows:
    name: str
    layout: Layout
    columns: list[int]
    where: dict[int, str | float]
    blanks: list[int] = field(default_factory=list)
    passed_over: set[str] = field(default_factory=set)  # values that `where` did not want
    words: list[tuple[int, str]] = field(default_factory=list)  # lines that only a footer may hold

    def read(self, lines: list[str], first: int) -> tuple[Floats, Array]:
        if not self.where and not self.words and (values := self._plain(lines)) is not None:
            return values, np.arange(first, first + len(lines), dtype=np.int32)
        rows = {i: row for i, line in enumerate(lines, first) if (row := self._row(line, i))}
        values = np.array(list(rows.values()), float).reshape(len(rows), len(self.columns))
        return values, np.array(list(rows), np.int32)

    def _plain(self, lines: list[str]) -> Floats | None:
        """NumPy's compiled reader, if every line is a full row of plain numbers."""
        separator = self.layout.separator
        if self.layout.notation.decimal == ",":
            if separator == "," or any("." in line for line in lines):
                return None
            lines = [line.replace(",", ".") for line in lines]
        if separator != " " and lines[0].endswith(separator):
            lines = [line.rstrip(separator) for line in lines]
        if not lines[0].strip():
            return None
        # Columns that are not wanted are read as one character, so that their count is checked.
        width = len(self.layout.numeric)
        kinds = [(f"c{i}", "f8" if i in self.columns else "U1") for i in range(width)]
        try:
            rows = np.loadtxt(
                lines, kinds, None, separator.strip(" ") or None, quotechar='"', ndmin=1
            )
            values = np.column_stack([rows[f"c{i}"] for i in self.columns])
        except ValueError:
            return None
        commented = 0 not in self.columns and np.isin(rows["c0"], list("#%!/$*")).any()
        whole = len(values) == len(lines) and np.isfinite(values).all()
        return values if whole and not commented else None

    def _row(self, line: str, number: int) -> list[float] | None:
        cells = data_cells(line, self.layout.separator)
        if not cells:
            if not line.strip(' \t,;"'):
                self.blanks.append(number)
            check_star(line, f"{self.name}, line {number}")
            return None
        width = len(self.layout.headings)
        read = self.layout.notation.number
        row = [read(cells[i]) if i < len(cells) else math.nan for i in self.columns]
        whole = all(map(math.isfinite, row))
        if not whole and self._is_wanted(cells):
            refuse_slope(line, f"{self.name}, line {number}")
        if not whole and self._is_words(cells):
            self.words.append((number, line))
            return None
        for at, words in self.words[:1]:
            raise FileError(
                f"{self.name}, line {at}: '{words.strip()[:60]}' stands between rows of numbers. "
                "Keep one table in a file, and start a remark with #."
            )
        # With blanks between cells, a missing one would shift the others into its place.
        short = self.layout.separator == " " and len(cells) < sum(self.layout.numeric)
        if short or any(map(is_number, cells[width:])):
            raise FileError(
                f"{self.name}, line {number}: '{line.strip()[:60]}' has {len(cells)} cells, where "
                f"other rows have {width}. Fix the row, or start it with # to leave it out."
            )
        if not self._is_wanted(cells):
            return None
        if not whole:
            column = next(i for i, x in zip(self.columns, row, strict=True) if not math.isfinite(x))
            cell = cells[column] if column < len(cells) else ""
            problem = f"holds '{cell[:40]}', which is not a finite number" if cell else "is empty"
            if has_unit(cell):
                problem = f"holds '{cell[:40]}', but a unit belongs in the header"
            elif is_number(cell) and math.isnan(read(cell)):
                problem = f"holds '{cell[:40]}', with another decimal mark than the other rows"
            raise FileError(
                f"{self.name}, line {number}: column {column + 1} {problem}. "
                "Fix the row, or start it with # to leave it out."
            )
        return row

    def _is_words(self, cells: list[str]) -> bool:
        if len(cells) > len(self.layout.numeric) and self.layout.separator == " ":
            cells = cells[:1]  # a sentence, which may mention a number
        return not any(is_number(cell) or is_failed_number(cell) for cell in cells)

    def _is_wanted(self, cells: list[str]) -> bool:
        for column, wanted in self.where.items():
            cell = cells[column] if column < len(cells) else ""
            if isinstance(wanted, str):
                same = cell.casefold().split() == wanted.casefold().split()
            else:
                same = self.layout.notation.number(cell) == wanted
            if not same:
                self.passed_over.add(cell)
                return False
        return True
