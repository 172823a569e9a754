"""The blocks of an .frd file, as text or binary (CalculiX GraphiX manual, "Result Format")."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.calculix.numbers import find_elements, parse_elements, parse_rows

_CHUNK = 2**20
_LONGEST_LINE = 1024
_CUT_OFF = "it is cut off in the middle of a block"

# By the file's type number, from 1: the meshio name and the number of nodes.
ELEMENT_TYPES = (
    ("", 0),
    ("hexahedron", 8),
    ("wedge", 6),
    ("tetra", 4),
    ("hexahedron20", 20),
    ("wedge15", 15),
    ("tetra10", 10),
    ("triangle", 3),
    ("triangle6", 6),
    ("quad", 4),
    ("quad8", 8),
    ("line", 2),
    ("line3", 3),
)
_NODE_COUNTS = np.array([count for _, count in ELEMENT_TYPES], dtype=np.int64)


@dataclass(frozen=True)
class Layout:
    """What the first line of a block says about the records that follow."""

    count: int
    form: int  # 0 and 1: text with ids of 5 and 10 columns; 2 and 3: binary, single and double

    @classmethod
    def of(cls, line: bytes) -> "Layout":
        layout = cls(int(line[24:36].strip() or 0), int(line[73:75].strip() or 0))
        if layout.count < 0 or not 0 <= layout.form <= 3:
            raise CorruptFile(f"the heading {line.strip().decode('latin-1')!r} makes no sense")
        return layout

    @property
    def binary(self) -> bool:
        return self.form >= 2

    @property
    def id_width(self) -> int:
        return 10 if self.form else 5

    def record(self, columns: int) -> np.dtype[np.void]:
        return np.dtype([("id", "<i4"), ("values", "<f8" if self.form == 3 else "<f4", (columns,))])


class Blocks:
    """Reads an open .frd file from front to back, holding a few megabytes of it at a time."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = file.seek(0, 2)
        file.seek(0)

    def line(self) -> bytes:
        return self._file.readline(_LONGEST_LINE)

    def rows(self, layout: Layout, columns: int) -> tuple[Ints, Array]:
        """The node ids and the values of a block."""
        if layout.binary:
            record = layout.record(columns)
            records = np.frombuffer(self._file.read(self._claim(layout, record)), record)
            return records["id"].astype(np.int64), records["values"]
        all_ids, all_values = [np.empty(0, np.int64)], [np.empty((0, columns))]
        for start, text in self._text(layout, b"\n" if columns <= 6 else b"\n -1"):
            room = len(text) // (4 + layout.id_width + 2 * columns) + 1
            ids, values = np.empty(room, np.int64), np.empty((room, columns))
            count, fault = parse_rows(text, layout.id_width, ids, values)
            if fault >= 0:
                raise self.fault(f"does not hold a node and {columns} numbers", start + fault)
            all_ids.append(ids[:count].copy())
            all_values.append(values[:count].copy())
        return np.concatenate(all_ids), np.concatenate(all_values)

    def skip(self, layout: Layout, columns: int) -> None:
        if layout.binary:
            self._file.seek(self._claim(layout, layout.record(columns)), 1)
        elif end := self._even_end(layout):
            self._file.seek(end)
            self.line()
        else:
            for _ in self._text(layout):
                pass

    def elements(self, layout: Layout) -> tuple[Array, Ints]:
        """Each element's id, type, group, material and nodes in one run; and where each starts."""
        if not layout.binary:
            words = self._element_text(layout)
            starts, end = _element_starts(words)
            if end < len(words):
                raise _bad_element(len(starts))
            return words, starts
        # Its length is not given, and its count leaves out the plies of composite shells. So read
        # what the largest elements would need, and more while the elements run on.
        start, longest = self._file.tell(), 4 + int(_NODE_COUNTS.max())
        most, left = (layout.count + 1) * longest, (self._size - start) // 4
        while True:
            words = np.frombuffer(bytearray(self._file.read(4 * min(most, left))), np.int32)
            starts, end = _element_starts(words)
            if most >= left or end + longest <= most:
                break
            most *= 4
            self._file.seek(start)
        if len(starts) < layout.count:
            raise _bad_element(len(starts))
        self._file.seek(start + 4 * end)
        return words[:end], starts

    def fault(self, problem: str, position: int | None = None) -> CorruptFile:
        """An error about the line at `position`, by default the line that was last read."""
        left = self._file.tell() - 1 if position is None else position
        self._file.seek(0)
        number = 1
        while left > 0 and (chunk := self._file.read(min(left, _CHUNK))):
            number, left = number + chunk.count(b"\n"), left - len(chunk)
        return CorruptFile(f"line {number} {problem}")

    def _element_text(self, layout: Layout) -> Array:
        pieces = [np.empty(0, np.int32)]
        for start, text in self._text(layout):
            words = np.empty(len(text) // 5, np.int32)
            count, fault = parse_elements(text, layout.id_width, words)
            if fault >= 0:
                raise self.fault("is not part of an element", start + fault)
            pieces.append(words[:count].copy())
        return np.concatenate(pieces)

    def _claim(self, layout: Layout, record: np.dtype[np.void]) -> int:
        """The length of a binary block, checked before anything is allocated for it."""
        length = layout.count * record.itemsize
        if length > self._size - self._file.tell():
            raise CorruptFile(_CUT_OFF)
        return length

    def _even_end(self, layout: Layout) -> int | None:
        """Where a text block's closing line is, if its lines are of one length. Saves a search."""
        start = self._file.tell()
        end = start + layout.count * len(self.line())
        self._file.seek(min(end - 1, self._size))
        found = self._file.read(4) == b"\n -3"
        self._file.seek(start)
        return end if found else None

    def _text(self, layout: Layout, last: bytes = b"\n") -> Iterator[tuple[int, Array]]:
        """A text block in pieces that end at `last`, each with its position. Passes the -3."""
        size, stop = min(_CHUNK, _LONGEST_LINE + 96 * layout.count), self._even_end(layout)
        while True:
            start = self._file.tell()
            chunk = self._file.read(min(size, stop - start + 3) if stop else size)
            if chunk.startswith(b" -3"):
                self._file.seek(start)
                self.line()
                return
            end = (not stop and chunk.find(b"\n -3") + 1) or chunk.rfind(last) + 1
            if not end:
                raise CorruptFile(_CUT_OFF)
            yield start, np.frombuffer(chunk, np.uint8, end)
            self._file.seek(start + end)


def _element_starts(words: Array) -> tuple[Ints, int]:
    starts = np.empty(len(words) // 6, np.int64)
    count, end = find_elements(words, _NODE_COUNTS, starts)
    return starts[:count], end


def _bad_element(count: int) -> CorruptFile:
    return CorruptFile(f"the element after the first {count} is cut off or of no known type")
