"""The records of an Ansys binary file, and the ways in which their numbers are packed.

Positions count 32-bit words from the start. A record is its length in words, a word of flags, the
data, and the length again. Sparse packings leave zeros out. The functions named `..._rows` unpack
many short records at once, from where each starts and ends, and keep the first `width` items.
"""

import os
import zlib
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile

DType = np.dtype[Any]

UNDEFINED = 2.0**100  # stands in a record where there is no value
_UNKNOWN_PACKING = (
    "a record is damaged, or packed in a way that is not known (/FCOMP,RST,0 turns packing off)"
)


def _plain_rows(
    words: Array, start: Ints, end: Ints, dtype: DType, width: int
) -> tuple[Array, Ints]:
    counts = (end - start) * 4 // dtype.itemsize
    rows = np.zeros((len(start), width), dtype)
    for length in np.unique(end - start):
        chosen = np.flatnonzero(end - start == length)
        values = _runs(words, start[chosen], min(length * 4 // dtype.itemsize, width), dtype)
        rows[chosen, : values.shape[1]] = values
    return rows, counts


def _masked_rows(
    words: Array, start: Ints, end: Ints, dtype: DType, width: int
) -> tuple[Array, Ints]:
    """Up to 32 items: their count, a word with a bit for each, and those whose bit is set."""
    counts = words[start].astype(np.int64)
    bits = np.unpackbits(words[start + 1].view(np.uint8).reshape(-1, 4), axis=1, bitorder="little")
    present = bits.view(np.bool_) & (np.arange(32) < counts[:, None])
    stored = present.sum(axis=1)
    if ((counts < 0) | (counts > 32) | (start + 2 + _words(stored, dtype) > end)).any():
        raise CorruptFile(_UNKNOWN_PACKING)
    values = _plain_rows(words, start + 2, end, dtype, 32)[0]
    rows = np.zeros((len(start), max(width, 32)), dtype)
    rows[:, :32][present] = values[np.arange(32) < stored[:, None]]
    return rows[:, :width], counts


def _windowed_rows(
    words: Array, start: Ints, end: Ints, dtype: DType, width: int
) -> tuple[Array, Ints]:
    """As `_windowed`, a window of every record at a time."""
    counts, left, at = words[start].astype(np.int64), words[start + 1].copy(), start + 2
    rows = np.zeros((len(start), width), dtype)
    for _ in range(width):  # windows ascend, so any further ones lie past the width
        active = np.flatnonzero(left > 0)
        if not len(active):
            break
        place, run = words[at[active]].astype(np.int64), words[at[active] + 1].astype(np.int64)
        single = place > 0
        first, length = abs(place), np.where(single, 1, abs(run))
        stored = np.where(single | (run < 0), 1, run)
        data = at[active] + np.where(single, 1, 2)
        at[active] = data + _words(stored, dtype)
        left[active] -= 1
        if ((at[active] > end[active]) | (first + length > counts[active])).any():
            raise CorruptFile(_UNKNOWN_PACKING)
        kept = np.clip(width - first, 0, length)
        owner = np.repeat(np.arange(len(active)), kept)
        step = np.arange(len(owner)) - (np.cumsum(kept) - kept)[owner]
        byte = 4 * data[owner] + np.minimum(step, stored[owner] - 1) * dtype.itemsize
        rows[active[owner], first[owner] + step] = _items(words, dtype)[byte]
    if ((left <= 0) & (at != end)).any():
        raise CorruptFile(_UNKNOWN_PACKING)
    return rows, counts


def _windowed(words: Array, dtype: DType, limit: int, *, by_columns: bool) -> Array:
    """The count of items, then windows. A table may be split first into bands of columns."""
    count = int(words[0])
    bands = words[2 : 2 + words[1]].tolist() if by_columns else [1]
    if not 0 <= count <= limit or min(bands, default=0) < 1 or count % sum(bands):
        raise CorruptFile(_UNKNOWN_PACKING)
    at = 2 + len(bands) if by_columns else 1
    height, parts = count // sum(bands), []
    for band in bands:
        values = np.zeros(height * band, dtype)
        at = _fill_windows(words, at, values)
        parts.append(values.reshape(height, band))
    if at != len(words):
        raise CorruptFile(_UNKNOWN_PACKING)
    return np.hstack(parts).ravel()


def _fill_windows(words: Array, at: int, values: Array) -> int:
    """A window is (+index, value), (-index, +length, values) or (-index, -length, one value)."""
    numbers, filled = words.data, 0
    windows, at = numbers[at], at + 1
    for _ in range(windows):
        place = numbers[at]
        run, at = (1, at + 1) if place > 0 else (numbers[at + 1], at + 2)
        stored, first = max(run, 1), abs(place)
        if first < filled or first + abs(run) > len(values):
            raise CorruptFile(_UNKNOWN_PACKING)
        filled = first + abs(run)
        values[first:filled] = np.frombuffer(words, values.dtype, stored, 4 * at)
        at += (stored * values.itemsize + 3) // 4
    return at


def _inflated(words: Array, limit: int) -> Array:
    """The words in a zlib stream, which may follow a word or two that give its size."""
    for skipped in range(3):
        stream = zlib.decompressobj()
        try:
            data = stream.decompress(words[skipped:].tobytes(), 8 * limit)
        except zlib.error:
            continue
        if stream.eof:  # and so the checksum is right
            return np.frombuffer(data + bytes(-len(data) % 4), "<i4")
    raise CorruptFile(_UNKNOWN_PACKING)


def _words(count: Array, dtype: DType) -> Array:
    return np.asarray((count * dtype.itemsize + 3) // 4)


def _items(words: Array, dtype: DType) -> Array:
    """The item that starts at each byte, since doubles need not be aligned."""
    return np.ndarray(words.nbytes - dtype.itemsize + 1, dtype, words, strides=(1,))


def _runs(words: Array, start: Ints, count: int, dtype: DType) -> Array:
    """The `count` items that follow each start."""
    shape = ((words.nbytes - count * dtype.itemsize) // 4 + 1, count)
    runs: Array = np.ndarray(shape, dtype, words, strides=(4, dtype.itemsize))
    return np.asarray(runs[start])


_MASKED, _WINDOWED, _ZLIB = 0x08, 0x10, 0x20
_BY_COLUMNS = _MASKED | _WINDOWED
_PACKING = _BY_COLUMNS | _ZLIB
_DTYPES = tuple(map(np.dtype, ("<f8", "<f4", "<i4", "<i2")))  # by the two highest flags
_ROWS = {0: _plain_rows, _MASKED: _masked_rows, _WINDOWED: _windowed_rows}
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
            words = _inflated(words, self._limit)
        if sparse == _MASKED:
            start, end = np.array([0]), np.array([len(words)])
            rows, counts = _masked_rows(words, start, end, dtype, 32)
            return rows[0, : counts[0]]
        if sparse:
            return _windowed(words, dtype, self._limit, by_columns=sparse == _BY_COLUMNS)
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
