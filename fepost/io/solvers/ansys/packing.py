"""The ways in which Ansys packs a record's numbers. Zeros are left out of the sparse ones.

Each function takes the file's 32-bit `words`, and where the packed data starts and ends in them.
Those named `..._rows` unpack many short records at once, and keep the first `width` items of each.
"""

import zlib
from typing import Any

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile

DType = np.dtype[Any]

UNKNOWN_PACKING = (
    "a record is damaged, or packed in a way that is not known (/FCOMP,RST,0 turns packing off)"
)


def plain_rows(
    words: Array, start: Ints, end: Ints, dtype: DType, width: int
) -> tuple[Array, Ints]:
    counts = (end - start) * 4 // dtype.itemsize
    rows = np.zeros((len(start), width), dtype)
    for length in np.unique(end - start):
        chosen = np.flatnonzero(end - start == length)
        values = _runs(words, start[chosen], min(length * 4 // dtype.itemsize, width), dtype)
        rows[chosen, : values.shape[1]] = values
    return rows, counts


def masked_rows(
    words: Array, start: Ints, end: Ints, dtype: DType, width: int
) -> tuple[Array, Ints]:
    """Up to 32 items: their count, a word with a bit for each, and those whose bit is set."""
    counts = words[start].astype(np.int64)
    bits = np.unpackbits(words[start + 1].view(np.uint8).reshape(-1, 4), axis=1, bitorder="little")
    present = bits.view(np.bool_) & (np.arange(32) < counts[:, None])
    stored = present.sum(axis=1)
    if ((counts < 0) | (counts > 32) | (start + 2 + _words(stored, dtype) > end)).any():
        raise CorruptFile(UNKNOWN_PACKING)
    values = plain_rows(words, start + 2, end, dtype, 32)[0]
    rows = np.zeros((len(start), max(width, 32)), dtype)
    rows[:, :32][present] = values[np.arange(32) < stored[:, None]]
    return rows[:, :width], counts


def windowed_rows(
    words: Array, start: Ints, end: Ints, dtype: DType, width: int
) -> tuple[Array, Ints]:
    """As `windowed`, a window of every record at a time."""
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
            raise CorruptFile(UNKNOWN_PACKING)
        kept = np.clip(width - first, 0, length)
        owner = np.repeat(np.arange(len(active)), kept)
        step = np.arange(len(owner)) - (np.cumsum(kept) - kept)[owner]
        byte = 4 * data[owner] + np.minimum(step, stored[owner] - 1) * dtype.itemsize
        rows[active[owner], first[owner] + step] = _items(words, dtype)[byte]
    if ((left <= 0) & (at != end)).any():
        raise CorruptFile(UNKNOWN_PACKING)
    return rows, counts


def windowed(words: Array, dtype: DType, limit: int, *, by_columns: bool) -> Array:
    """The count of items, then windows. A table may be split first into bands of columns."""
    count = int(words[0])
    bands = words[2 : 2 + words[1]].tolist() if by_columns else [1]
    if not 0 <= count <= limit or min(bands, default=0) < 1 or count % sum(bands):
        raise CorruptFile(UNKNOWN_PACKING)
    at = 2 + len(bands) if by_columns else 1
    height, parts = count // sum(bands), []
    for band in bands:
        values = np.zeros(height * band, dtype)
        at = _fill_windows(words, at, values)
        parts.append(values.reshape(height, band))
    if at != len(words):
        raise CorruptFile(UNKNOWN_PACKING)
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
            raise CorruptFile(UNKNOWN_PACKING)
        filled = first + abs(run)
        values[first:filled] = np.frombuffer(words, values.dtype, stored, 4 * at)
        at += (stored * values.itemsize + 3) // 4
    return at


def inflated(words: Array, limit: int) -> Array:
    """The words in a zlib stream, which may follow a word or two that give its size."""
    for skipped in range(3):
        stream = zlib.decompressobj()
        try:
            data = stream.decompress(words[skipped:].tobytes(), 8 * limit)
        except zlib.error:
            continue
        if stream.eof:  # and so the checksum is right
            return np.frombuffer(data + bytes(-len(data) % 4), "<i4")
    raise CorruptFile(UNKNOWN_PACKING)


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
