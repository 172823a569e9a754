"""The members of a .npz archive. `numpy.load` would read each of them whole."""

import math
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from numpy.lib import format as npy

from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.container.stored import PIECE_BYTES, InFile, Stored

# A zip member's own header: 26 bytes, then the lengths of the name and the extras that follow.
_LOCAL_HEADER = struct.Struct("<26xHH")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_HEADER_FAULTS = (tokenize.TokenError, SyntaxError, TypeError)


@contextmanager
def open_npz(path: Path) -> Iterator[Mapping[str, Stored]]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {PurePosixPath(m.filename): m for m in archive.infolist()}
            yield {
                name.stem: _member(path, archive, member)
                for name, member in members.items()
                if name.suffix == ".npy" and not name.name.startswith(".")  # macOS adds such files
            }
    except _ZIP_FAULTS as error:
        raise CorruptFile(f"it is cut off, or numpy.savez did not write it ({error})") from error


def _member(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Stored:
    with archive.open(member) as file:
        old = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        try:
            shape, fortran, dtype = read_header(file)
        except _HEADER_FAULTS as error:
            raise CorruptFile(f"the header of {member.filename} is garbled") from error
        header_bytes = file.tell()
    size = math.prod(shape) * dtype.itemsize
    if not dtype.hasobject and header_bytes + size != member.file_size:
        raise CorruptFile(f"{member.filename} does not have the size that its header gives")

    def pieces() -> Iterator[bytes]:
        with archive.open(member) as file:
            file.read(header_bytes)
            while piece := file.read(PIECE_BYTES):
                yield piece

    offset = None
    if member.compress_type == zipfile.ZIP_STORED:
        offset = _data_start(path, member) + header_bytes
    return InFile(path, shape, dtype, offset, pieces, fortran)


def _data_start(path: Path, member: zipfile.ZipInfo) -> int:
    with path.open("rb") as file:
        file.seek(member.header_offset)
        lengths: tuple[int, int] = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
        start = file.tell() + sum(lengths)
    if start + member.file_size > path.stat().st_size:
        raise CorruptFile(f"it is cut off in {member.filename}")
    return start
