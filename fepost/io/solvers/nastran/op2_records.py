"""The framing of an OUTPUT2 file: tables of records, each stored as Fortran blocks.

A one-word block is a key. A positive key is followed by a block of data, a negative key -n starts
record n, and zero ends the table. The first three records hold a table's name, its trailer and its
header. A second zero ends the file.
"""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile

_CHUNK_BYTES = 2**20  # of a long record at a time: it stays in the processor's cache
_ECHO = "IBULK"  # NX's copy of the deck, with a record for each of its millions of lines
_LEAP = 512  # records
TRAILER, HEADER, FIRST_DATA = 1, 2, 3  # record numbers


class Record(NamedTuple):
    """Where a record lies. Its blocks have been seen, so its size is true."""

    position: int  # of the first block of data
    size: int  # in bytes, over all its blocks


class Op2:
    """An open .op2 file, of either word size and byte order."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._size = file.seek(0, os.SEEK_END)
        file.seek(0)
        start = file.read(4)
        self.order = "<" if start[:1] != b"\0" else ">"
        self.word = int.from_bytes(start, "little" if self.order == "<" else "big")
        if self.word not in (4, 8):
            raise CorruptFile("it does not start as a binary OUTPUT2 file does (FORM=UNFORMATTED)")
        self.integer = np.dtype(f"{self.order}i{self.word}")
        self.real = np.dtype(f"{self.order}f{self.word}")
        self._length = struct.Struct(f"{self.order}i")
        self._key = struct.Struct(f"{self.order}i{'i' if self.word == 4 else 'q'}i")
        # The header starts with a date of three words, and a table with a name of two.
        self.has_header = file.read(self.word) == np.array(3, self.integer).tobytes()
        self.closed_properly = False

    def records(self) -> Iterator[tuple[str, int, Record]]:
        """Each record that has data, after its table's name and its number there."""
        position, table = 0, None
        number = first = size = start = 0
        flagged = True
        while position < self._size:
            key, length = self._key_at(position)
            position += self._key.size
            if key > 0:
                if not flagged and length == self.word:
                    pass  # one word says whether the record is a table's or a matrix's
                elif size:
                    size += length
                else:
                    first, size = position, length
                flagged = True
                position += length + 8
                continue
            if table is None and size:
                table = self._name(Record(first, size))
            elif table is None:
                self.closed_properly = key == 0
            elif size:
                yield table, number, Record(first, size)
            if table == _ECHO and key < 0:
                position, key = self._leap(position, key, position - start)
            number, size, flagged, start = -key, 0, key >= -1, position
            if key == 0:
                self.closed_properly, table = table is None, None
        if table is not None or size or position > self._size:
            raise CorruptFile(f"it is cut off{f' in the table {table}' if table else ''}")

    def _leap(self, position: int, key: int, stride: int) -> tuple[int, int]:
        """Pass over records of one length, for as long as the expected key is where it lands."""
        while key > _LEAP - 2**31:
            self._file.seek(position + _LEAP * stride - self._key.size)
            if self._file.read(self._key.size) != self._key.pack(self.word, key - _LEAP, self.word):
                break
            position, key = position + _LEAP * stride, key - _LEAP
        return position, key

    def _key_at(self, position: int) -> tuple[int, int]:
        """A key, and the length of the block after it."""
        self._file.seek(position)
        data = self._file.read(self._key.size + 4)
        if len(data) < self._key.size:
            raise CorruptFile("it is cut off")
        before, key, after = self._key.unpack_from(data)
        length = self._length.unpack_from(data.ljust(self._key.size + 4, b"\0"), self._key.size)[0]
        if before != self.word or after != self.word or (key > 0 and length < 0):
            raise CorruptFile(f"the record markers at byte {position:,} are broken")
        if key > 0 and position + self._key.size + length + 8 > self._size:
            raise CorruptFile("it is cut off")
        return key, length

    def _name(self, record: Record) -> str:
        # With 64-bit words, some versions put four letters in each word and some put eight.
        letters = next(self.blocks(record))[:16].replace(b" ", b"")
        return letters.decode() if letters.replace(b"_", b"").isalnum() else ""

    def blocks(self, record: Record) -> Iterator[bytes]:
        position, left = record
        while left > 0:
            self._file.seek(position)
            (length,) = self._length.unpack(self._file.read(4))
            data = self._file.read(min(max(length, 0), left))
            if len(data) != length:
                raise CorruptFile("it changed while it was being read")
            yield data
            position, left = position + length + 8 + self._key.size, left - length

    def words(self, record: Record) -> Array:
        """A whole record as integers. `reals` gives the same words as floats."""
        return np.frombuffer(b"".join(self.blocks(record)), self.integer)

    def reals(self, words: Array) -> Array:
        return words.view(self.real)

    def first_words(self, record: Record, count: int) -> tuple[int, ...]:
        data = next(self.blocks(record))
        return tuple(np.frombuffer(data, self.integer, min(count, len(data) // self.word)).tolist())

    def row_count(self, record: Record, width: int) -> int:
        if width < 1 or record.size % (width * self.word):
            raise CorruptFile(
                f"the record at byte {record.position:,} is not rows of {width} words"
            )
        return record.size // (width * self.word)

    def rows(self, record: Record, width: int) -> Iterator[Array]:
        """A record as integers (rows, width), some rows at a time."""
        self.row_count(record, width)
        row_bytes, left = width * self.word, record.size
        pending, size = [], 0
        for data in self.blocks(record):
            pending.append(data)
            size, left = size + len(data), left - len(data)
            if size >= max(_CHUNK_BYTES, row_bytes) or not left:
                joined = b"".join(pending)
                count, size = divmod(size, row_bytes)
                pending = [joined[count * row_bytes :]]
                yield np.frombuffer(joined, self.integer, count * width).reshape(count, width)

    def matrix(self, records: dict[int, Record]) -> Array:
        """A small real matrix from its records by number. Each later record is a column."""
        _, columns, rows, _, kind = self.first_words(records[TRAILER], 5)
        if not (min(rows, columns) > 0 and rows * columns < 10**6 and kind in (1, 2)):
            raise CorruptFile(f"a matrix of modal masses claims {rows} rows and {columns} columns")
        matrix = np.zeros((rows, columns))
        dtype = f"{self.order}f8" if kind == 2 else self.real
        for number in filter(lambda number: number >= FIRST_DATA, records):
            for run in self.blocks(records[number]):  # its first row, then values
                row = int(np.frombuffer(run, self.integer, 1)[0]) - 1
                values = np.frombuffer(run[self.word :], dtype)
                matrix[row : row + len(values), number - FIRST_DATA] = values
        return matrix
