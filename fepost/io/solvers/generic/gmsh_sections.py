"""The sections of a Gmsh file, as text or binary, and the numbers in them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.solvers.generic.records import numbers

_CHUNK = 2**16
_LONGEST_LINE = 1000
_OLDER = {
    b"$PostFormat": "it is in the old format for views (version 1.2 to 1.4), which has no node "
    "numbers. From Code_Aster, write FORMAT='MED'; or open it in Gmsh, and export the view as .msh",
    b"$NOD": "its version is 1. Open it in Gmsh, and save it as version 4.1 or 2.2",
}


@dataclass(frozen=True)
class Section:
    name: str
    start: int
    stop: int


class Numbers:
    """Numbers taken in turn. Their types are those of a binary file; text ignores the sizes."""

    def __init__(self, data: bytes, byte_order: str | None) -> None:
        self.byte_order, self._at = byte_order, 0
        self._data = data if byte_order else numbers(data)

    def take(self, kind: str, count: int = 1) -> Array:
        size = np.dtype(kind).itemsize if self.byte_order else 1
        start, self._at = self._at, self._at + int(count) * size
        if count < 0 or self._at > len(self._data):
            raise CorruptFile("a section holds fewer numbers than it says")
        if isinstance(self._data, bytes):
            values = np.frombuffer(self._data, f"{self.byte_order}{kind}", count, start)
        else:
            values = self._data[start : self._at]
        return values.astype(np.float64 if kind == "f8" else np.int64)

    def one(self, kind: str) -> int:
        return int(self.take(kind)[0])

    def rest(self) -> Array:
        """As they are if text; or else as words of four bytes, to be passed to `reals`."""
        if not isinstance(self._data, bytes):
            return self._data[self._at :]
        count = (len(self._data) - self._at) // 4
        return np.frombuffer(self._data, f"{self.byte_order}i4", count, self._at)

    @property
    def words_a_real(self) -> int:
        return 2 if self.byte_order else 1

    def reals(self, words: Array) -> Array:
        if not self.byte_order:
            return words
        return np.ascontiguousarray(words).view(f"{self.byte_order}f8").astype(np.float64)


class File:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            if reason := _OLDER.get(file.readline(_LONGEST_LINE).strip()):
                raise NotRead(reason)
            file.seek(0)
            self.sections = list(_sections(file))
        if not self.sections or not (heads := self.named("MeshFormat")):
            raise CorruptFile("it has no $MeshFormat")
        line, _, one = self.text(heads[0]).partition(b"\n")
        version, binary, size = line.split()
        self.is_old = version.startswith(b"2")
        if not self.is_old and version != b"4.1":
            raise NotRead(f"its version is {float(version):g}. Save it as version 4.1 or 2.2")
        self.size_t = "u4" if size == b"4" else "u8"
        self.byte_order = None if binary == b"0" else "<" if one.startswith(b"\1") else ">"

    def named(self, name: str) -> list[Section]:
        return [section for section in self.sections if section.name == name]

    def text(self, section: Section, most: int | None = None) -> bytes:
        with self._path.open("rb") as file:
            file.seek(section.start)
            return file.read(min(section.stop - section.start, most or section.stop))

    def numbers(self, section: Section, skipped_lines: int = 0) -> Numbers:
        return Numbers(self.text(section).split(b"\n", skipped_lines)[-1], self.byte_order)


def _sections(file: BinaryIO) -> Iterator[Section]:
    while line := file.readline(_LONGEST_LINE):
        if not (name := line.strip().removeprefix(b"\xef\xbb\xbf")):
            continue
        if not name.startswith(b"$") or not name[1:].isalnum():
            raise CorruptFile("it does not consist of sections such as $Nodes")
        start, end, tail = file.tell(), b"$End" + name[1:], b""
        while (at := (window := tail + (chunk := file.read(_CHUNK))).find(end)) < 0:
            if not chunk:
                raise CorruptFile(f"it is cut off in {name.decode()}")
            tail = window[-len(end) :]
        stop = file.tell() - len(window) + at
        file.seek(stop + len(end))
        yield Section(name[1:].decode(), start, stop)
