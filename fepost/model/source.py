"""Large arrays that are handed out a block of sites at a time.

Every source has the shape (steps, sites, ...): a step is a mode, a frequency line, an instant or a
load case, and a site is a place that has a stress (see `Sites`).
"""

import copyreg
import functools
import io
import math
import os
import pickle
import tempfile
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from fepost.arrays import Array
from fepost.errors import FileError
from fepost.tempfiles import Claim, remove_abandoned

# A reader's parsed steps stay in memory up to this size, and go to a temporary file past it.
IN_MEMORY_BYTES = 64 * 2**20


class Source(ABC):
    """An array of `shape` (steps, sites, ...). `read` may be called from several threads."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    @abstractmethod
    def read(self, start: int, stop: int) -> Array:
        """All steps of the sites from start to stop. The caller must not write into it."""

    def files(self) -> tuple[Path, ...] | None:
        """The files that another process needs in order to read this; None if it is in memory."""
        return None

    @property
    def bytes_per_site(self) -> int:
        return self.shape[0] * math.prod(self.shape[2:]) * self.dtype.itemsize


class ArraySource(Source):
    """An array in memory."""

    def __init__(self, array: Array) -> None:
        self._array = array
        self.shape, self.dtype = array.shape, array.dtype

    def read(self, start: int, stop: int) -> Array:
        return self._array[:, start:stop]


class FileSource(Source):
    """Raw numbers in a file, in C order: steps outermost, or sites outermost if `by_site`.

    They are read, not memory-mapped: a mapped file counts as the process's memory, locks the file
    on Windows, and crashes the process when a solver overwrites it.
    """

    def __init__(
        self,
        path: Path,
        offset: int,
        shape: tuple[int, ...],
        dtype: DTypeLike,
        *,
        by_site: bool = False,
    ) -> None:
        self._path, self._offset, self._by_site = path.resolve(), offset, by_site
        self._stamp = stamp(self._path)
        self.shape, self.dtype = shape, np.dtype(dtype)

    def files(self) -> tuple[Path, ...]:
        return (self._path,)

    def read(self, start: int, stop: int) -> Array:
        require_unchanged(self._path, self._stamp)
        steps, sites, *rest = self.shape
        with self._path.open("rb", buffering=0) as file:
            if self._by_site:
                block = np.empty((stop - start, steps, *rest), self.dtype)
                self._fill(file, start * self.bytes_per_site, block)
                return block.swapaxes(0, 1)
            block = np.empty((steps, stop - start, *rest), self.dtype)
            row_bytes = math.prod(rest) * self.dtype.itemsize
            for step in range(steps):
                self._fill(file, (step * sites + start) * row_bytes, block[step])
            return block

    def _fill(self, file: Any, position: int, out: Array) -> None:
        file.seek(self._offset + position)
        rest = out.reshape(-1).view(np.uint8)
        while rest.size:
            count = file.readinto(rest)
            if not count:
                raise FileError(f"{self._path} is cut off. Write or copy it again.")
            rest = rest[count:]


class DerivedSource(Source):
    """Another source with a function applied to each block: fewer steps, other units, and so on.

    The function must keep the sites as they are, and must be picklable to run on a cluster.
    """

    def __init__(self, parent: Source, function: Callable[[Array], Array]) -> None:
        self._parent, self._function = parent, function
        sample = function(np.zeros((parent.shape[0], 1, *parent.shape[2:]), parent.dtype))
        self.shape, self.dtype = (len(sample), parent.shape[1], *sample.shape[2:]), sample.dtype

    def files(self) -> tuple[Path, ...] | None:
        return self._parent.files()

    def read(self, start: int, stop: int) -> Array:
        return self._function(self._parent.read(start, stop))

    @property
    def bytes_per_site(self) -> int:
        return max(super().bytes_per_site, self._parent.bytes_per_site)


class StepStore:
    """Collects the steps that a reader parses one by one, in bounded memory."""

    def __init__(self, dtype: DTypeLike = np.float64) -> None:
        self._dtype = np.dtype(dtype)
        self._held: list[Array] = []
        self._spill: ScratchFile | None = None
        self._count = 0
        self._step_shape: tuple[int, ...] = ()

    def __len__(self) -> int:
        return self._count

    def append(self, step: Array) -> None:
        """Add one step of shape (sites, ...). All steps have the same shape."""
        if self._count and step.shape != self._step_shape:
            raise ValueError(f"A step of shape {step.shape} follows {self._step_shape}.")
        self._held.append(np.array(step, self._dtype, order="C"))
        self._step_shape = step.shape
        self._count += 1
        if self._spill or self._count * self._held[0].nbytes > IN_MEMORY_BYTES:
            self._spill = self._spill or ScratchFile()
            for held in self._held:
                self._spill.write(held.data)
            self._held.clear()

    def source(self) -> Source:
        """The steps so far. Nothing may be appended afterwards."""
        if self._spill is None:
            return ArraySource(np.stack(self._held))
        return self._spill.source(0, (self._count, *self._step_shape), self._dtype)


class Spool:
    """Bytes that a reader puts aside while it sorts a file, in memory until they are many."""

    def __init__(self) -> None:
        self._store: io.BytesIO | ScratchFile = io.BytesIO()
        self._size = 0

    def add(self, data: bytes | memoryview) -> int:
        """Returns where the data starts."""
        if isinstance(self._store, io.BytesIO) and self._size > IN_MEMORY_BYTES:
            self._store = ScratchFile(self._store.getbuffer())
        start = self._size
        self._size += self._store.write(data)
        return start

    def read(self, start: int, size: int) -> bytes:
        if isinstance(self._store, ScratchFile):
            return self._store.read(start, size)
        with self._store.getbuffer() as held:
            return bytes(held[start : start + size])

    def close(self) -> None:
        self._store = io.BytesIO()


class ScratchFile:
    """A temporary file, removed when it and the sources made from it are gone.

    It pickles as its contents, since a copy may outlive this process: see `pickled_by_path`.
    """

    def __init__(self, contents: bytes | memoryview = b"") -> None:
        with _writing_scratch():
            key = os.getpid(), tempfile.gettempdir()
            claim = _CLAIMS[key] = _CLAIMS.get(key) or Claim(Path(key[1]))
            self.path = claim.new_file(".bin", 0o600)
            self._file = self.path.open("a+b", buffering=0)
        weakref.finalize(self, _remove, self._file, self.path, claim, os.getpid())
        self.write(contents)

    def __reduce__(self) -> tuple[Any, ...]:
        return ScratchFile, (self.path.read_bytes(),)

    def write(self, data: bytes | memoryview) -> int:
        """Add to the end."""
        rest = np.frombuffer(data, np.uint8)
        size = rest.size
        with _writing_scratch():
            while rest.size:
                rest = rest[self._file.write(rest.data) :]
        return size

    def read(self, start: int, size: int) -> bytes:
        self._file.seek(start)
        return self._file.read(size)

    def source(
        self, offset: int, shape: tuple[int, ...], dtype: DTypeLike, by_site: bool = False
    ) -> FileSource:
        """Nothing may be written afterwards."""
        self._file.close()
        return _ScratchSource(self, offset, shape, dtype, by_site)


# One claim serves all of a process's scratch files in a folder, as each holds a file open.
_CLAIMS: weakref.WeakValueDictionary[tuple[int, str], Claim] = weakref.WeakValueDictionary()


class _ScratchSource(FileSource):
    def __init__(
        self,
        file: ScratchFile,
        offset: int,
        shape: tuple[int, ...],
        dtype: DTypeLike,
        by_site: bool,
    ) -> None:
        super().__init__(file.path, offset, shape, dtype, by_site=by_site)
        self._scratch = file

    def __reduce__(self) -> tuple[Any, ...]:
        layout = self._offset, self.shape, self.dtype, self._by_site
        return ScratchFile.source, (self._scratch, *layout)


def pickled_by_path(value: object) -> bytes:
    """A pickle that only points into scratch files, for workers that this process outlives."""

    def by_path(source: _ScratchSource) -> tuple[Any, ...]:
        return object.__new__, (FileSource,), vars(source) | {"_scratch": None}

    pickler = pickle.Pickler(stream := io.BytesIO())
    pickler.dispatch_table = {**copyreg.dispatch_table, _ScratchSource: by_path}
    pickler.dump(value)
    return stream.getvalue()


@functools.cache
def remove_abandoned_scratch() -> None:
    """What killed runs left. Once in a process, as the folder may hold a great many files."""
    with suppress(OSError):
        remove_abandoned(Path(tempfile.gettempdir()))


@contextmanager
def _writing_scratch() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(
            f"Cannot write a scratch file in {tempfile.tempdir or 'the temporary folder'}: "
            f"{error.strerror}. Free some space, or set the TMPDIR environment variable to a "
            "folder on a larger disk."
        ) from error


def _remove(file: io.FileIO, path: Path, _claim_kept_alive: Claim, owner: int) -> None:
    file.close()
    if os.getpid() == owner:  # not in a forked copy
        with suppress(OSError):  # on Windows a worker may have it open; a later run clears it
            path.unlink()


@dataclass(frozen=True)
class Stamp:
    size: int
    modified: int


def stamp(path: Path) -> Stamp | None:
    """What tells this state of a file from another; None if it is not there."""
    try:
        status = path.stat()
    except OSError:
        return None
    return Stamp(status.st_size, status.st_mtime_ns)


def require_unchanged(path: Path, expected: Stamp | None) -> None:
    """A design loop may overwrite a file while a model still points into it."""
    if stamp(path) != expected:
        raise FileError(f"{path} has changed or gone since it was opened. Read the model again.")
