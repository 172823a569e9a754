"""The variables of a netCDF file: classic, 64-bit offset, 64-bit data, or netCDF-4 (HDF5)."""

import math
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile
from fepost.io.isolated import Child, Hdf5

_TYPES = dict(enumerate(("i1", "S1", "i2", "i4", "f4", "f8", "u1", "u2", "u4", "i8", "u8"), 1))


class _Variable(NamedTuple):
    shape: tuple[int, ...]  # the first is 0 if it grows with time
    texts: dict[str, str]
    dtype: str
    start: int

    @property
    def grows(self) -> bool:
        return self.shape[:1] == (0,)

    def bytes_from(self, axis: int) -> int:
        return math.prod(self.shape[axis:]) * np.dtype(self.dtype).itemsize


class _Header:
    """Reads the header's numbers and lists, as the NetCDF Classic Format Specification has them."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self._size = file, size
        version = self._bytes(4)[3]
        if version not in (1, 2, 5):
            raise CorruptFile(f"its netCDF version is {version}")
        self._count_bytes, offset_bytes = (8 if version == 5 else 4), (4 if version == 1 else 8)
        self.records = self._count()
        self.dimensions = [(self._name(), self._count()) for _ in self._list()]
        self._attributes()
        self.variables: dict[str, _Variable] = {}
        for _ in self._list():
            name = self._name()
            shape = tuple(self.dimensions[self._count()][1] for _ in range(self._count()))
            texts, dtype = self._attributes(), ">" + _TYPES[self._number(4)]
            self._count()  # its size, which overflows for large variables
            self.variables[name] = _Variable(shape, texts, dtype, self._number(offset_bytes))

    def _bytes(self, count: int) -> bytes:
        padded = count + -count % 4
        if self._file.tell() + padded > self._size:
            raise CorruptFile("it is cut off in its header")
        return self._file.read(padded)[:count]

    def _number(self, size: int) -> int:
        return int.from_bytes(self._bytes(size), "big")

    def _count(self) -> int:
        return self._number(self._count_bytes)

    def _name(self) -> str:
        return self._bytes(self._count()).decode("latin-1")

    def _list(self) -> range:
        self._number(4)  # says what the list is of
        if (count := self._count()) > self._size // 8:
            raise CorruptFile("its header claims more than the file holds")
        return range(count)

    def _attributes(self) -> dict[str, str]:
        texts = {}
        for _ in self._list():
            name, kind = self._name(), _TYPES[self._number(4)]
            value = self._bytes(self._count() * np.dtype(kind).itemsize)
            if kind == "S1":
                texts[name] = value.decode("latin-1")
        return texts


class Classic:
    def __init__(self, path: Path) -> None:
        self._path, size = path, path.stat().st_size
        with path.open("rb") as file:
            header = _Header(file, size)
        self._variables, self._records = header.variables, header.records
        self.names = set(header.variables)
        self._dimensions = dict(header.dimensions)
        rows = [v.bytes_from(1) for v in header.variables.values() if v.grows]
        self._record_bytes = sum(row + -row % 4 for row in rows) if rows[1:] else sum(rows)
        for name, variable in header.variables.items():
            end = variable.start + variable.bytes_from(variable.grows)
            if variable.grows:
                end = end + (self._records - 1) * self._record_bytes if self._records else 0
            if end > size:
                raise CorruptFile(f"it is cut off in {name}")

    def dimension(self, name: str) -> int:
        return self._dimensions.get(name, 0)

    def text(self, name: str, attribute: str) -> str:
        return self._variables[name].texts.get(attribute, "")

    def read(self, name: str, *index: int) -> Array:
        """A whole variable, or one entry along its first axes."""
        variable = self._variables[name]
        if variable.grows and not index:
            return np.array([self.read(name, record) for record in range(self._records)])
        start = variable.start
        for axis, at in enumerate(index):
            grows = variable.grows and axis == 0
            if at >= (self._records if grows else variable.shape[axis]):
                raise CorruptFile(f"{name} is too short")
            start += at * (self._record_bytes if grows else variable.bytes_from(axis + 1))
        shape = variable.shape[len(index) :]
        values = np.fromfile(self._path, variable.dtype, math.prod(shape), offset=start)
        return values.reshape(shape).astype(variable.dtype[1:])


class Netcdf4:
    def __init__(self, path: Path, child: Child) -> None:
        self._file = Hdf5(path, child)
        self.names = set(self._file.members("/"))
        self.read = self._file.read

    def dimension(self, name: str) -> int:
        return self._file.shape(name)[0] if name in self.names else 0

    def text(self, name: str, attribute: str) -> str:
        return str(self._file.attributes(name).get(attribute, ""))


Netcdf = Classic | Netcdf4


def open_netcdf(path: Path, child: Child) -> Netcdf:
    with path.open("rb") as file:
        magic = file.read(4)
    if magic.startswith(b"CDF"):
        return Classic(path)
    if magic == b"\x89HDF":
        return Netcdf4(path, child)
    raise CorruptFile("it does not begin as a netCDF file does")


def texts(file: Netcdf, name: str) -> list[str]:
    """A table of characters as its rows; none if the file lacks it."""
    rows = file.read(name) if name in file.names else ()
    return [row.tobytes().split(b"\0")[0].decode(errors="replace").strip() for row in rows]
