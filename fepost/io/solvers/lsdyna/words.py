"""A d3plot file as an array of words, each an integer or a real of 4 or 8 bytes."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile

END_MARK = -999999.0
_FILE_TYPE, _DIMENSIONS = 11, 15  # control words
_CONTROL_WORDS = 64
_CHUNK = 2**20


@dataclass(frozen=True)
class Words:
    path: Path
    size: int  # in words
    width: int  # of a word, in bytes
    order: str  # of the bytes: "<" or ">"

    def sibling(self, path: Path) -> "Words":
        return Words(path, path.stat().st_size // self.width, self.width, self.order)

    def reals(self, start: int, count: int) -> Array:
        return self._read(start, count, "f").astype(f"f{self.width}", copy=False)

    def integers(self, start: int, count: int) -> Ints:
        return self._read(start, count, "i").astype(np.int64, copy=False)

    def integer(self, position: int) -> int:
        return int(self.integers(position, 1)[0])

    def raw(self, start: int, count: int) -> bytes:
        return self._read(start, count, "i").tobytes()

    def is_mark(self, position: int) -> bool:
        return 0 <= position < self.size and bool(self.reals(position, 1)[0] == END_MARK)

    def used(self) -> int:
        """The count of words before the zeros that fill the file up."""
        stop, count = self.size, 1024
        while stop:
            start = max(stop - count, 0)
            if len(found := np.flatnonzero(self.integers(start, stop - start))):
                return start + int(found[-1]) + 1
            stop, count = start, _CHUNK
        return 0

    def _read(self, start: int, count: int, kind: str) -> Array:
        if min(start, count) < 0 or start + count > self.size:
            raise CorruptFile("it is cut off, or its header promises more than it holds", self.path)
        with self.path.open("rb") as file:
            file.seek(start * self.width)
            data = file.read(count * self.width)
        return np.frombuffer(data, f"{self.order}{kind}{self.width}", count)


def open_words(path: Path) -> Words:
    with path.open("rb") as file:
        found = _word_type(file.read(8 * _CONTROL_WORDS))
    if found is None:
        raise CorruptFile(
            "it does not start with the control words of a d3plot (unpack a compressed one first)"
        )
    return Words(path, path.stat().st_size // found[0], *found)


def looks_like_d3plot(head: bytes) -> bool:
    """A d3plot has no signature, but it starts with a title of ten words."""
    found = _word_type(head)
    if found is None:
        return False
    title = head[: 10 * found[0]]
    return all(byte >= 32 for byte in title.replace(b"\0", b""))


def _word_type(head: bytes) -> tuple[int, str] | None:
    """The width and the byte order in which the control words make sense."""
    for width, order in itertools.product((4, 8), "<>"):
        if len(head) >= width * _CONTROL_WORDS:
            words = np.frombuffer(head, f"{order}i{width}", _CONTROL_WORDS)
            kind = words[_FILE_TYPE]
            if 2 <= words[_DIMENSIONS] <= 9 and 0 <= kind < 1100 and kind % 1000 < 100:
                return width, order
    return None
