"""One named array, wherever it lies, and the way from it to a source."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.conventions import USUAL_ORDERS
from fepost.model.source import ArraySource, DerivedSource, FileSource, ScratchFile, Source

PIECE_BYTES = 16 * 2**20


class Stored(ABC):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @abstractmethod
    def whole(self) -> Array:
        """For arrays that do not grow with the number of steps."""

    @abstractmethod
    def sources(self, shape: tuple[int, ...], by_site: bool) -> list[Source]:
        """A source of (steps, nodes, ...) for each input.

        `shape` is the array's own with axes of length 1 put in front to make it
        (inputs, steps, nodes, ...), or (1, nodes, steps, ...) if `by_site`.
        """


class InMemory(Stored):
    def __init__(self, values: ArrayLike) -> None:
        if np.ma.is_masked(values):  # what lies under a mask is not a stress
            values = np.ma.asarray(values) * 1.0
            values = values.filled(np.nan)
        self._array = np.asarray(values)
        self.shape, self.dtype = self._array.shape, self._array.dtype

    def whole(self) -> Array:
        return self._array.copy()

    def sources(self, shape: tuple[int, ...], by_site: bool) -> list[Source]:
        inputs = self._array.reshape(shape)
        return [ArraySource(one.swapaxes(0, 1) if by_site else one) for one in inputs]


@dataclass
class InFile(Stored):
    """Raw numbers: at `offset` in the file if they lie there as they are, or else in `pieces`."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    offset: int | None
    pieces: Callable[[], Iterator[bytes]]
    fortran: bool = False

    def whole(self) -> Array:
        if self.offset is None:
            data = bytearray()
            for piece in self._counted_pieces():
                data += piece
            flat = np.frombuffer(data, self.dtype)
        else:
            flat = np.fromfile(self.path, self.dtype, math.prod(self.shape), offset=self.offset)
        return flat.reshape(self.shape, order="F" if self.fortran else "C")

    def sources(self, shape: tuple[int, ...], by_site: bool) -> list[Source]:
        raw: Callable[..., FileSource] = partial(FileSource, self.path)
        start = self.offset
        if start is None:
            scratch = ScratchFile()
            for piece in self._counted_pieces():
                scratch.write(piece)
            raw, start = scratch.source, 0
        inputs, first, second, *rest = shape
        if self.fortran:
            # The bytes are those of the transposed array, whose axes before the nodes act as steps.
            axis = 1 if by_site else 2
            folded = (math.prod(shape[axis + 1 :]), shape[axis], math.prod(shape[:axis]))
            transposed = raw(start, folded, self.dtype)
            return [
                DerivedSource(transposed, partial(_from_fortran, shape, axis, index))
                for index in range(inputs)
            ]
        size = math.prod(shape[1:]) * self.dtype.itemsize
        own = (second, first, *rest) if by_site else (first, second, *rest)
        return [raw(start + i * size, own, self.dtype, by_site=by_site) for i in range(inputs)]

    def _counted_pieces(self) -> Iterator[bytes]:
        left = math.prod(self.shape) * self.dtype.itemsize
        for piece in self.pieces():
            left -= len(piece)
            if left < 0:
                break
            yield piece
        if left:
            raise CorruptFile("an array does not have the size that its header gives")


def _from_fortran(shape: tuple[int, ...], axis: int, index: int, block: Array) -> Array:
    own = (*shape[:axis], block.shape[1], *shape[axis + 1 :])
    one = block.reshape(own[::-1]).T[index]
    return np.ascontiguousarray(one.swapaxes(0, 1) if axis == 1 else one)


def computable(source: Source, *, as_complex: bool = False) -> Source:
    """Single or double precision in this machine's byte order. Usually the source itself."""
    single = source.dtype.str[1:] in ("f2", "f4", "c8")
    if as_complex or source.dtype.kind == "c":
        dtype: np.dtype[Any] = np.dtype(np.complex64 if single else np.complex128)
    else:
        dtype = np.dtype(np.float32 if single else np.float64)
    return (
        source if source.dtype == dtype else DerivedSource(source, partial(np.asarray, dtype=dtype))
    )


def six_components(source: Source, order: tuple[int, ...]) -> Source:
    return source if order == USUAL_ORDERS[6] else DerivedSource(source, partial(_to_six, order))


def _to_six(order: tuple[int, ...], block: Array) -> Array:
    full = np.zeros((*block.shape[:2], 6), block.dtype)
    for given, own in enumerate(order):
        full[..., own] = block[..., given]
    return full
