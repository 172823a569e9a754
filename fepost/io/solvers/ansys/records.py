"""The records of an Ansys binary file. Positions count 32-bit words from the start.

A record is its length in words, a word of flags, the data, and the length again.
"""

import os
from typing import BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys import packing

_MASKED, _WINDOWED, _ZLIB = 0x08, 0x10, 0x20
_BY_COLUMNS = _MASKED | _WINDOWED
_PACKING = _BY_COLUMNS | _ZLIB
_DTYPES = tuple(map(np.dtype, ("<f8", "<f4", "<i4", "<i2")))  # by the two highest flags
_ROWS = {0: packing.plain_rows, _MASKED: packing.masked_rows, _WINDOWED: packing.windowed_rows}
_SPAN = 2**20  # words read at a time


class Records:
    def __init__(self, file: BinaryIO) -> None:
        self._file, self.name = file, file.name
        self.size = file.seek(0, os.SEEK_END) // 4
        # No table unpacks to more items than this. The tables of data sets are mostly empty.
        self._limit = max(2**22, 2 * self.size)

    def words(self, start: int, stop: int) -> Array:
        if not 0 <= start <= stop <= self.size:
            raise CorruptFile("it is cut off, or points past its own end")
        self._file.seek(4 * int(start))
        return np.frombuffer(self._file.read(4 * int(stop - start)), "<i4", stop - start)

    def after(self, position: int) -> int:
        """Where the next record starts."""
        length = int(self.words(position, position + 1)[0])
        if length < 0:
            raise CorruptFile("a record has a negative length")
        return int(position) + length + 3

    def read(self, position: int) -> Array:
        """One record of any length."""
        return self._unpack(self.words(position, self.after(position)))

    def integers(self, position: int) -> Ints:
        values = self.read(position)
        if values.dtype.kind != "i":
            raise CorruptFile("a table of integers holds other numbers")
        return values.astype(np.int64)

    def longs(self, position: int) -> Ints:
        """A record of 64-bit integers, which are stored as pairs of words."""
        return self.integers(position).astype("<i4").view("<i8").astype(np.int64, copy=False)

    def chain(self, position: int, count: int) -> Ints:
        """The positions of records that follow one another."""
        if not 0 <= 4 * count <= self.size:
            raise CorruptFile("it lists more records than it can hold")
        found: list[int] = []
        while len(found) < count:
            lengths = self.words(position, max(min(position + _SPAN, self.size), position + 1)).data
            at, stop = 0, len(lengths)
            for _ in range(count - len(found)):
                if at >= stop:
                    break
                found.append(position + at)
                at += max(lengths[at], 0) + 3
            position += at
        return np.array(found, np.int64)

    def table(self, positions: Ints, width: int, dtype: DTypeLike) -> tuple[Array, Ints]:
        """The first `width` items of many records, filled up with zeros; and their item counts."""
        rows, counts = np.zeros((len(positions), width), dtype), np.zeros(len(positions), np.int64)
        if not len(positions):
            return rows, counts
        order = np.argsort(positions, kind="stable")
        for near in np.split(order, np.flatnonzero(np.diff(positions[order] // _SPAN)) + 1):
            first, last = int(positions[near[0]]), int(positions[near[-1]])
            words = self.words(first, self.after(last))
            start = positions[near] - first + 2
            length, flags = words[start - 2], words[start - 1] >> 24 & 0xFF
            end = start + length
            if length.min() < 0 or end.max() >= len(words) or (words[end] != length).any():
                raise CorruptFile("a record does not end where it should")
            for flag in np.unique(flags).tolist():
                same = np.flatnonzero(flags == flag)
                if unpack := _ROWS.get(flag & _PACKING):
                    found = unpack(words, start[same], end[same], _DTYPES[flag >> 6], width)
                    rows[near[same]], counts[near[same]] = found
                    continue
                for index in same:
                    values = self._unpack(words[start[index] - 2 : end[index] + 1])
                    rows[near[index], : len(values)] = values[:width]
                    counts[near[index]] = len(values)
        return rows, counts

    def _unpack(self, record: Array) -> Array:
        if record[0] != record[-1]:
            raise CorruptFile("a record does not end where it should")
        flags = int(record[1]) >> 24 & 0xFF
        words, dtype, sparse = record[2:-1], _DTYPES[flags >> 6], flags & _BY_COLUMNS
        if flags & _ZLIB:
            words = packing.inflated(words, self._limit)
        if sparse == _MASKED:
            start, end = np.array([0]), np.array([len(words)])
            rows, counts = packing.masked_rows(words, start, end, dtype, 32)
            return rows[0, : counts[0]]
        if sparse:
            return packing.windowed(words, dtype, self._limit, by_columns=sparse == _BY_COLUMNS)
        return words.view(dtype)


class Header:
    """A record of integers, numbered from 1 as in the Ansys Programmer's Reference.

    Headers have grown from release to release. An item that the file lacks is 0.
    """

    def __init__(self, records: Records, position: int) -> None:
        self._items: list[int] = records.integers(position)[:200].tolist()

    def __getitem__(self, number: int) -> int:
        return self._items[number - 1] if number <= len(self._items) else 0

    def pointer(self, low: int, high: int | None = None) -> int:
        """A 64-bit position. Its high word follows the low one, unless it is named."""
        return (self[low] & 0xFFFFFFFF) + (self[high or low + 1] << 32)
