"""Universal File Format dataset 58 (a function at a degree of freedom), ASCII and binary.

The first column is the abscissa. Each function adds one, or two if it has an imaginary part.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile, parsing
from fepost.io.tables.heading import Heading, parse_heading
from fepost.io.tables.table import Table, TableSource, find_column, replaced
from fepost.io.text import decode_text

START = re.compile(rb"\s*^ {4}-1 *\r?\n +\d+b?\b[ \d]*\r?\n(?! *-?[\d.]+\r?\n)", re.MULTILINE)
_DATASET = re.compile(rb"^ *-1 *\r?\n *58(b[ \d]*)? *\r?\n((?:[^\n]*\n){11})", re.MULTILINE | re.I)
_NO_UNIT = re.compile(r"(?i)|none|unknown|eu((\^?2|²)/hz)?")  # EU: any "engineering unit"
_END = re.compile(rb"^ *-1 *\r?$", re.MULTILINE)
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|[^\s\d]+")


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    unit: str | None
    values: Floats

    @property
    def heading(self) -> Heading:
        """A function's title is free text, so only its unit's label is taken at its word."""
        text = f"{self.name} [{self.unit}]" if self.unit else self.name
        return replace(parse_heading(f"[{self.unit or ''}]"), text=text, name=self.name)


def parse(data: bytes, source: TableSource, encoding: str | None) -> Table:
    name = str(source.file)
    with parsing(source.file, "UFF dataset 58"):
        pairs = list(_functions(data, encoding))
    if not pairs:
        raise FileError(f"{name} has no dataset 58. Export the functions as UFF 58 or 58b.")
    titled = [pairs[0][0], *(ordinate for _, ordinate in pairs)]
    headings = replaced([column.heading for column in titled], source, name)
    chosen = [find_column(c, headings, name) for c in source.columns] or range(len(headings))
    abscissas = [pairs[i - 1][0] for i in chosen if i] or [pairs[0][0]]
    if any(not np.array_equal(other.values, abscissas[0].values) for other in abscissas):
        names = ", ".join(heading.name for heading in headings[1:20])
        raise FileError(
            f"{name} holds functions with different abscissas: {names}. "
            f'Choose in the job: {{ file = "{source.file.name}", columns = [1, 2] }}.'
        )
    columns = [pairs[i - 1][1] if i else abscissas[0] for i in chosen]
    values = np.column_stack([column.values for column in columns])
    headings = replaced([column.heading for column in (abscissas[0], *titled[1:])], source, name)
    return Table(name, values, tuple(headings[i] for i in chosen), tuple(i + 1 for i in chosen))


def _functions(data: bytes, encoding: str | None) -> Iterator[tuple[_Column, _Column]]:
    position = 0
    while dataset := _DATASET.search(data, position):
        records = decode_text(dataset[2], encoding).split("\n")
        form = records[6].upper().replace("D", "E")
        kind, count, even = (int(form[i : i + 10]) for i in (0, 10, 20))
        if kind not in (2, 4, 5, 6) or count < 1:
            raise CorruptFile(f"a function has {count} values of the data type {kind}")
        parts = 2 if kind > 4 else 1
        width = parts + (not even)
        if dataset[1]:
            rows, position = _binary(data, dataset.end(), dataset[1], count, width, kind in (4, 6))
        else:
            rows, position = _ascii(data, dataset.end(), count, width)
        if even:
            start, step = (float(number) for number in _NUMBER.findall(form[30:56].encode()))
        along = start + step * np.arange(count) if even else rows[:, 0]
        abscissa = _Column(records[7][26:46].strip(), _unit(records[7]), along)
        title, unit = records[0].strip(), _unit(records[8])
        if parts == 2 and rows[:, -1].any():
            yield abscissa, _Column(f"{title} real", unit, rows[:, -2])
            yield abscissa, _Column(f"{title} imaginary", unit, rows[:, -1])
        else:
            yield abscissa, _Column(title, unit, rows[:, -parts])
    if re.search(rb"(?m)^ *-1 *\r?\n *58(b[ \d]*)? *\r?$", data[position:]):
        raise CorruptFile("it is cut off inside the header of a function")


def _unit(record: str) -> str | None:
    label = record[46:].strip()
    return None if _NO_UNIT.fullmatch(label) else label


def _ascii(data: bytes, start: int, count: int, width: int) -> tuple[Floats, int]:
    end = _END.search(data, start)
    if end is None:
        raise CorruptFile("it is cut off inside a function")
    block = data[start : end.start()].upper().replace(b"D", b"E")
    try:
        numbers = np.array(block.split(), float)
    except ValueError:  # a minus sign may fill the gap between two fields
        numbers = np.array(_NUMBER.findall(block), float)
    # Some programs fill the last line with zeros.
    if not 0 <= len(numbers) - count * width < 6 or numbers[count * width :].any():
        raise CorruptFile(
            f"a function has {len(numbers)} numbers where it promises {count * width}"
        )
    return numbers[: count * width].reshape(count, width), end.end()


def _binary(
    data: bytes, start: int, header: bytes, count: int, width: int, double: bool
) -> tuple[Floats, int]:
    byte_order, number_format, _, size = (int(word) for word in header[1:].split()[:4])
    if number_format != 2:
        raise CorruptFile("its numbers are not in IEEE form")
    order = "<" if byte_order == 1 else ">"
    kinds = [order + ("f8" if double else "f4")] * width
    if double and size == count * (8 * width - 4):  # the abscissa may stay in single precision
        kinds[0] = order + "f4"
    record = np.dtype([(f"c{i}", kind) for i, kind in enumerate(kinds)])
    end = start + count * record.itemsize
    if not re.match(rb"\s*-1", data[end : end + 100]):
        raise CorruptFile("a function is cut off, or is not as long as it promises")
    rows = np.frombuffer(data, record, count, start)
    return np.stack([rows[f"c{i}"] for i in range(width)], axis=1, dtype=float), end
