"""A table with a row for each node. It holds no cells and no record."""

import csv
from itertools import chain
from pathlib import Path

import numpy as np

from fepost.arrays import Array
from fepost.io.atomic_write import atomic_write
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.maps import contents
from fepost.io.maps.contents import Map

_BLOCK_ROWS = 2**14
_AS_WRITTEN = "Give the map as fepost wrote it: whole, and not saved again by a spreadsheet"


def as_text(text: str) -> str:
    """A cell that a spreadsheet shows as text and never runs. The csv module adds the quotes."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if formula else text


def write(path: Path, found: Map, active: str) -> None:
    mesh, fields, _ = found
    columns = {"node_id": fields["node_id"]}
    if mesh.points is not None:
        columns |= dict(zip("xyz", mesh.points.T, strict=True))
    for name, values in fields.items():
        if values.ndim == 1:
            columns[name] = values
        else:
            parts = "xyz" if values.shape[1] == 3 else range(1, values.shape[1] + 1)
            columns |= {f"{name}_{part}": one for part, one in zip(parts, values.T, strict=True)}
    # Enough digits to give back the very same number.
    row = ",".join("%.9g" if c.dtype == np.float32 else "%r" for c in columns.values()) + "\n"
    # Excel needs a byte-order mark to see UTF-8, and other programs are better off without one.
    encoding = "ascii" if "".join(columns).isascii() else "utf-8-sig"
    with atomic_write(path) as draft, draft.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(map(as_text, columns))
        for start in range(0, len(mesh), _BLOCK_ROWS):
            block = [values[start : start + _BLOCK_ROWS].tolist() for values in columns.values()]
            file.write("".join(map(row.__mod__, zip(*block, strict=True))))


def read(path: Path) -> Map:
    with path.open(encoding="utf-8-sig", newline="") as file:
        try:
            names = [name.removeprefix("'") for name in next(csv.reader(file), [])]
        except csv.Error as error:
            raise CorruptFile(str(error)) from error
        if "node_id" not in names:
            raise NotRead(f"its first line has no column node_id. {_AS_WRITTEN}")
        if not (first := file.readline()).strip():
            raise CorruptFile("it has no rows")
        try:
            table = np.loadtxt(chain([first], file), delimiter=",", ndmin=2)
        except ValueError as error:
            raise NotRead(f"{str(error)[:200].split(';')[0].rstrip('.')}. {_AS_WRITTEN}") from error
    columns: dict[str, Array] = dict(zip(names, table.T, strict=True))
    return contents.assembled(take_vectors(columns, ""), (), columns, {})


def take_vectors(columns: dict[str, Array], prefix: str) -> Array | None:
    """Take three columns out of the table, as one array of vectors."""
    if not all(prefix + axis in columns for axis in "xyz"):
        return None
    return np.column_stack([columns.pop(prefix + axis) for axis in "xyz"])
