"""The datasets and attributes at the root of an HDF5 file."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.neighbours import note_read
from fepost.io.solvers.container.stored import PIECE_BYTES, InFile, InMemory, Stored


@contextmanager
def open_hdf5(path: Path) -> Iterator[Mapping[str, Stored]]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            arrays: dict[str, Stored] = {
                name: InMemory(file.attrs[name])
                for name in ("units", "format_version")
                if name in file.attrs
            }
            for name in file:
                if isinstance(name, bytes):
                    raise NotRead(f"the name {name!r} is garbled or is not UTF-8; rename the array")
                # The offsets below would point into the wrong file. A soft link may lead there too.
                is_link = isinstance(file.get(name, getlink=True), h5py.ExternalLink)
                if is_link or (item := file[name]).id.fileno != file.id.fileno:
                    raise NotRead(f"'{name}' is a link to another file; store the array itself")
                if isinstance(item, h5py.Dataset) and item.shape is not None:
                    arrays[name] = _dataset(path, item)
            yield arrays
    except (OSError, RuntimeError) as error:
        raise CorruptFile(str(error)) from error


def _dataset(path: Path, dataset: Any) -> Stored:
    if dataset.shape == () and h5py.check_string_dtype(dataset.dtype):
        return InMemory(dataset[()])
    dtype, offset = dataset.dtype, dataset.id.get_offset()
    as_numpy_has_it = dataset.id.get_type().equal(h5py.h5t.py_create(dtype))
    if offset is None or not as_numpy_has_it or not dataset.id.get_storage_size():
        offset = None
    elif offset + dataset.nbytes > path.stat().st_size:
        raise CorruptFile(f"it is cut off in {dataset.name}")
    # Writers other than h5py name the two halves of a complex number in their own way.
    if dtype.names in (("real", "imag"), ("re", "im")) and dtype[0] == dtype[1]:
        dtype = np.dtype(f"{dtype[0].byteorder}c{dtype.itemsize}")
    return InFile(path, dataset.shape, dtype, offset, partial(_pieces, dataset))


def _pieces(dataset: Any) -> Iterator[bytes]:
    """The values in C order, in slabs that follow the chunks where those are small enough."""
    shape, chunks = dataset.shape, dataset.chunks
    if not dataset.size:
        return
    if dataset.is_virtual:
        raise NotRead(f"{dataset.name} is a view of other datasets; store the array itself")
    _check_external_storage(dataset)
    if chunks:
        expected = math.prod(-(-length // step) for length, step in zip(shape, chunks, strict=True))
        written = dataset.id.get_num_chunks() == expected
    else:
        written = dataset.id.get_storage_size() > 0
    if not written:  # HDF5 would give zeros, which look like a part with no load
        raise CorruptFile(f"not all of {dataset.name} has been written into it")
    if not shape:
        yield dataset[...].tobytes()
        return
    row_bytes = [math.prod(shape[i + 1 :]) * dataset.dtype.itemsize for i in range(len(shape))]
    axis = next(i for i, size in enumerate(row_bytes) if size <= 4 * PIECE_BYTES)
    rows = max(1, 4 * PIECE_BYTES // row_bytes[axis])
    if chunks and rows > chunks[axis]:
        rows -= rows % chunks[axis]
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], rows):
            yield dataset[(*outer, slice(start, start + rows))].tobytes()


def _check_external_storage(dataset: Any) -> None:
    """HDF5 looks for raw files in the working folder, and pads a short one with zeros."""
    left = dataset.nbytes
    for name, offset, size in dataset.external or ():
        file = Path(os.fsdecode(dataset.id.get_access_plist().get_efile_prefix()), name).absolute()
        if (needed := min(size, left)) > 0:
            if not file.is_file():
                raise NotRead(f"{dataset.name} is kept in {file}, which is not there. Put it back")
            if file.stat().st_size < offset + needed:
                raise CorruptFile(f"{file}, which holds {dataset.name}, is cut off")
            note_read(file)
        left -= needed
