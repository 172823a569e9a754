"""The one type that every kind of table file is read into, and how columns are picked from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fepost.arrays import Array, Floats
from fepost.errors import FileError, nearest
from fepost.io.tables.heading import Heading, parse_heading

MAX_FILE_BYTES = 2**30
MAX_VALUES = 100_000_000
MAX_COLUMNS = 10_000


@dataclass(frozen=True)
class TableSource:
    """A table's file, and how to read it. Columns and sheets go by name, or by number from 1."""

    file: Path
    columns: tuple[int | str, ...] = ()  # none for all that hold numbers
    sheet: int | str | None = None
    where: Mapping[str, str | float] = field(default_factory=dict)  # the rows to keep
    headings: Mapping[str, str] = field(default_factory=dict)  # in place of the file's
    decimal: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Slope:
    exponent: float  # of the frequency
    end: float | None  # of the band, where the row gives one


@dataclass(frozen=True, eq=False)
class Table:
    """Finite numbers in at least one row."""

    name: str  # how messages refer to the file, and its sheet
    values: Floats  # (rows, columns)
    headings: tuple[Heading, ...]
    numbers: tuple[int, ...]  # each column's number in the file, from 1
    lines: Array | None = None  # the line of the file that each row came from
    is_chosen: bool = False  # the job lists the columns, and so gives their order
    titles: tuple[tuple[int, Heading], ...] = ()  # other text above the numbers, with its line
    slopes: dict[int, Slope] = field(default_factory=dict)  # by row, in place of a level

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(heading.name for heading in self.headings)

    @property
    def units(self) -> tuple[str | None, ...]:
        return tuple(heading.unit for heading in self.headings)

    def column(self, index: int) -> str:
        """Which column, to start a message: "psd.csv, column 2 ('PSD [dB]')"."""
        text = self.headings[index].text
        return f"{self.name}, column {self.numbers[index]}" + f" ('{text}')" * bool(text)

    def replacement(self, index: int, heading: str = "...") -> str:
        """How a job gives this column another heading."""
        return f'{{ file = "...", headings = {{ {self.numbers[index]} = "{heading}" }} }}'

    def place(self, row: int) -> str:
        """Where a row (counted from 0) is, to start a message: "psd.csv, line 12"."""
        if self.lines is None:
            return f"{self.name}, row {row + 1}"
        return f"{self.name}, line {self.lines[row]}"

    def index(self, column: int | str) -> int:
        """The position in `values` of a column that the user gave by name or by its number."""
        if isinstance(column, int):
            if column not in self.numbers:
                raise FileError(
                    f"{self.name} has no numbers in column {column}. Count the file's columns "
                    f"from 1, and give one of: {', '.join(map(str, self.numbers[:20]))}."
                )
            return self.numbers.index(column)
        return find_column(column, self.headings, self.name)

    def columns(self, indices: Sequence[int]) -> "Table":
        headings = tuple(self.headings[i] for i in indices)
        numbers = tuple(self.numbers[i] for i in indices)
        return replace(
            self, values=self.values[:, list(indices)], headings=headings, numbers=numbers
        )


def replaced(headings: Sequence[Heading], source: TableSource, file: str) -> list[Heading]:
    """A file's headings, with those that the job gives in their place."""
    new = list(headings)
    for column, text in source.headings.items():
        key = int(column) if column.isdecimal() else column
        new[find_column(key, headings, file)] = parse_heading(text)
    return new


def find_column(column: int | str, headings: Sequence[Heading], file: str) -> int:
    """A column by its number from 1, or by its heading in any case, with or without its unit."""
    if isinstance(column, int):
        if not 1 <= column <= len(headings):
            raise FileError(
                f"{file} has no column {column}: they are numbered from 1 to {len(headings)}."
            )
        return column - 1
    wanted = parse_heading(column)
    found = (
        [i for i, each in enumerate(headings) if _plain(each.text) == _plain(column)]
        or [i for i, each in enumerate(headings) if _plain(each.name) == _plain(column)]
        or [
            i
            for i, each in enumerate(headings)
            if _plain(each.name) == _plain(wanted.name) and wanted.unit in (None, each.unit)
        ]
    )
    if len(found) > 1:
        raise FileError(f"{file} has {len(found)} columns named '{column}'. Give one by number.")
    if not found:
        named = [heading.name for heading in headings if heading.name]
        fix = nearest(column, named[:50]) if named else "It has no header: give its number."
        raise FileError(f"{file} has no column '{column}'. {fix}")
    return found[0]


def _plain(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


def require_size(file: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_VALUES:
        raise FileError(
            f"{file} has {rows:,} rows of {columns:,} columns, past the limit of {MAX_COLUMNS:,} "
            f"columns or {MAX_VALUES:,} values. Put each quantity in a column, and split the file."
        )
