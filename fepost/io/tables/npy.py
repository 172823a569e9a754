"""NumPy's .npy: one column, a matrix with a row for each sample, or records with names."""

from tokenize import TokenError

import numpy as np

from fepost.errors import FileError
from fepost.io.tables.heading import parse_heading
from fepost.io.tables.table import Table, TableSource, find_column, replaced, require_size


def read(source: TableSource) -> Table:
    name = str(source.file)
    try:
        with source.file.open("rb") as file:
            array, has_more = np.load(file, allow_pickle=False), bool(file.read(1))
    except (ValueError, EOFError, MemoryError, SyntaxError, TokenError) as error:
        raise FileError(
            f"{name} is cut off or corrupt, or holds Python objects. "
            "Save an array of numbers with numpy.save."
        ) from error
    if has_more:
        raise FileError(
            f"{name} goes on after its first array, as when several are saved to one open file. "
            "Join them, and save the table once."
        )
    if array.ndim not in (1, 2) or array.size == 0 or (array.dtype.names and array.ndim > 1):
        raise FileError(f"{name} has the shape {array.shape}. Save one of (rows, columns).")
    require_size(name, len(array), array.size // len(array))
    if titles := array.dtype.names:
        columns = [array[title] for title in titles]
    else:
        columns = list(array.reshape(len(array), -1).T)
        titles = ("",) * len(columns)
    headings = replaced([parse_heading(title) for title in titles], source, name)
    chosen = [find_column(c, headings, name) for c in source.columns] or range(len(columns))
    for i in chosen:
        if columns[i].dtype.kind not in "fiu" or columns[i].ndim > 1:
            raise FileError(f"{name} holds {columns[i].dtype} values. Save real numbers.")
    values = np.stack([columns[i] for i in chosen], axis=1, dtype=float)
    return Table(name, values, tuple(headings[i] for i in chosen), tuple(i + 1 for i in chosen))
