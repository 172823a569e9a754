"""Tables of numbers as people save them: text of any dialect, workbooks, .npy and UFF 58.

A file's contents decide which reader it goes to, since suffixes are used loosely.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fepost.errors import FileError, JobError
from fepost.io.tables import npy, text, uff, workbook
from fepost.io.tables.quantities import Quantity, converted
from fepost.io.tables.slopes import SlopeError
from fepost.io.tables.table import MAX_FILE_BYTES, Table, TableSource
from fepost.io.text import decode_text

__all__ = ["Table", "TableSource", "read_quantities", "read_table"]

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UFF_SUFFIXES = (".uff", ".unv", ".uf", ".bunv", ".uff58")


def read_quantities(source: TableSource | Path, wanted: Sequence[Quantity]) -> Table:
    """A column for each of `wanted`, in that order and converted as its heading says."""
    return converted(read_table(source, len(wanted)), wanted)


def read_table(
    source: TableSource | Path, count: int | None = None, *, slopes: bool = False
) -> Table:
    """The columns that `source` names, or all that hold numbers. There must be `count` of them.

    With `slopes`, the caller turns the table's slopes into levels.
    """
    if isinstance(source, Path):
        source = TableSource(file=source)
    path = source.file
    try:
        if not path.is_file():
            problem = "is a folder" if path.is_dir() else "does not exist"
            raise FileError(f"{path} {problem}. Give the table's path, relative to the job file.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise FileError(f"{path} is past the limit of 1 GB for a table. Split it.")
        table = _read(source, count)
    except OSError as error:
        raise FileError(
            f"Cannot read {path}: {error.strerror or error}. Check that no other program holds it."
        ) from error
    if not np.isfinite(table.values).all():
        row = int(np.argmin(np.isfinite(table.values).all(axis=1)))
        raise FileError(f"{table.place(row)}: a value is not a finite number. Fix the row.")
    if table.slopes and not slopes:
        raise SlopeError(table.place(min(table.slopes)))
    if count is not None and len(table.names) != count:
        raise _wrong_count(table, source, count)
    return replace(table, is_chosen=bool(source.columns))


def _read(source: TableSource, count: int | None) -> Table:
    path = source.file
    with path.open("rb") as file:
        head = file.read(4096)
    if path.suffix.lower() == ".npz":
        raise FileError(f"{path} is an archive of arrays. Save the one table with numpy.save.")
    if head.startswith(_WORKBOOK_MARKS):
        return workbook.read(source, count)
    if source.sheet is not None:
        raise JobError(f"{path} is not a workbook, so it has no sheets. Remove `sheet`.")
    is_npy = head.startswith(b"\x93NUMPY")
    if is_npy or path.suffix.lower() in _UFF_SUFFIXES or uff.START.match(head):
        if source.where:
            raise JobError(f"{path}: `where` is for text tables and workbooks. Remove it.")
        if is_npy:
            return npy.read(source)
        data = path.read_bytes()
        if b"58b" not in data and b"58B" not in data:
            return uff.parse(_text(data, source).encode(), source, "utf-8")
        return uff.parse(data, source, source.encoding)
    return text.parse(_text(path.read_bytes(), source), str(path), source, count)


def _text(data: bytes, source: TableSource) -> str:
    contents = decode_text(data, source.encoding)
    if not contents or contents.isspace():
        raise FileError(f"{source.file} is empty. Save or copy it again.")
    if "\0" in contents:
        raise FileError(
            f"{source.file} is not a table that fepost reads. "
            "Save it as CSV, TSV, text, a workbook, .npy or UFF 58."
        )
    return contents


def _wrong_count(table: Table, source: TableSource, count: int) -> FileError:
    found = len(table.names)
    named = f" ({', '.join(table.names[:12])})" if all(table.names) else ""
    problem = (
        f"{table.name} gives {found} column{'s' * (found > 1)} of numbers{named}, not {count}."
    )
    if source.columns:
        return FileError(f"{problem} List {count} in `columns`.")
    if found < count:
        return FileError(f"{problem} Check that it is the right file, and that its cells are bare.")
    if len(table.values) == count and not named:
        return FileError(f"{problem} If each quantity is in a row, put it in a column.")
    return FileError(
        f'{problem} Choose by name or number: {{ file = "{source.file.name}", '
        f"columns = {list(table.numbers[:count])} }}."
    )
