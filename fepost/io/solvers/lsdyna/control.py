"""A d3plot as an array of words of 4 or 8 bytes, and the control words at its start.

They are named as in "LS-DYNA Database Binary Output Files".
"""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost.arrays import Array, Ints
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile

END_MARK = -999999.0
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
            kind = words[_POSITIONS["filetype"]]
            if 2 <= words[_POSITIONS["ndim"]] <= 9 and 0 <= kind < 1100 and kind % 1000 < 100:
                return width, order
    return None


_POSITIONS = {
    "filetype": 11, "ndim": 15, "numnp": 16, "nglbv": 18, "it": 19, "iu": 20, "iv": 21, "ia": 22,
    "nel8": 23, "numds": 25, "nv3d": 27, "nel2": 28, "nv1d": 30, "nel4": 31, "nv2d": 33,
    "neiph": 34, "neips": 35, "maxint": 36, "nmsph": 37, "narbs": 39, "nelt": 40, "nv3dt": 42,
    "ioshl1": 43, "ioshl2": 44, "ioshl3": 45, "ioshl4": 46, "ialemat": 47, "ncfdv1": 48,
    "nadapt": 50, "nmmat": 51, "npefg": 54, "nel48": 55, "idtdt": 56, "extra": 57,
    "nel20": 64, "nt3d": 65, "nel27": 66, "nel21p": 68, "nel15t": 69, "nel20t": 71, "nel40p": 72,
    "nel64": 73,
}  # fmt: skip
_SIGNED = ("nel8", "numds", "maxint")
_HIGH_ORDER = ("nel27", "nel21p", "nel15t", "nel20t", "nel40p", "nel64")
_VERSION = 14
_FEMZIP = 76_893_465  # in place of the count of parts
_ELEMENT_DELETION = 10_000
_ON, _SOLIDS_ONLY = (1, 1000), 999


@dataclass(frozen=True)
class ElementRecord:
    """The reals that a state holds for each element of a family."""

    width: int
    points: int  # integration points or layers, which come first; 0 if they have no stress
    stride: int  # from one point to the next
    plastic: bool  # whether the effective plastic strain follows each stress


class Control:
    def __init__(self, words: Words) -> None:
        values = words.integers(0, _CONTROL_WORDS).tolist()
        self.length: int = _CONTROL_WORDS + values[_POSITIONS["extra"]]
        values += words.integers(_CONTROL_WORDS, min(self.length - _CONTROL_WORDS, 64)).tolist()
        self._words: dict[str, int] = {
            name: values[at] if at < len(values) else 0 for name, at in _POSITIONS.items()
        }
        self.by_ls_dyna = bool(words.reals(_VERSION, 1)[0] > 1)  # converters leave it at 0
        self._refuse_unknown(words)
        if any(value < 0 for name, value in self._words.items() if name not in _SIGNED):
            raise CorruptFile("its header holds a negative count")

    def __getitem__(self, name: str) -> int:
        return self._words[name]

    @property
    def node_words(self) -> int:
        """The reals that a state holds for each node. Its coordinates come first."""
        thermal = {1: 1, 2: 4, 3: 6}.get(self["it"] % 10, 0)
        added_mass, rate = self["it"] // 10 % 10 == 1, self["idtdt"] % 10 == 1
        residuals = self["idtdt"] // 10 % 10 == 1
        vectors = sum(self[name] > 0 for name in ("iu", "iv", "ia"))
        return 3 * vectors + thermal + added_mass + rate + 6 * residuals

    @property
    def deletes(self) -> str | None:
        """Whether each state flags the deleted "elements" or "nodes"."""
        if self["maxint"] >= 0:
            return None
        return "elements" if self["maxint"] <= -_ELEMENT_DELETION else "nodes"

    @property
    def solid(self) -> ElementRecord:
        width, history = self["nv3d"], self["neiph"]
        always = width == 7 + history  # older releases cannot turn these off
        stress, plastic = (
            always or self[name] in (*_ON, _SOLIDS_ONLY) for name in ("ioshl1", "ioshl2")
        )
        stride = 6 + plastic + history
        if not stress or width < 6 + plastic:
            return ElementRecord(width, 0, stride, plastic)
        if width < 8 * stride:
            return ElementRecord(width, 1, width, plastic)
        return ElementRecord(width, 8, stride if width % 8 else width // 8, plastic)

    def layered(self, width: int) -> ElementRecord:
        """The record of a shell or a thick shell."""
        plastic = self["ioshl2"] in _ON
        layers = abs(self["maxint"]) % _ELEMENT_DELETION if self["ioshl1"] in _ON and width else 0
        return ElementRecord(width, layers, 6 + plastic + self["neips"], plastic)

    @property
    def has_resultants(self) -> bool:
        """Whether a shell's layers are followed by 3 moments, 5 forces and the thickness."""
        return self["ioshl3"] in _ON and self["ioshl4"] in _ON

    def _refuse_unknown(self, words: Words) -> None:
        if self["nmmat"] == _FEMZIP:
            problem = "is compressed with FEMZIP. Unpack it with femunzip"
        elif self["filetype"] % 1000 > 1:
            problem = "is another kind of LS-DYNA database. Give the d3plot"
        elif self["ndim"] == 2:
            problem = "comes from DYNA2D, which is not read. Solve it with LS-DYNA"
        elif self["ncfdv1"]:
            problem = (
                "holds the results of a fluid or electromagnetic solver, which are not read. "
                "Write a d3plot of the structure alone with LS-PrePost"
            )
        elif any(self[name] for name in _HIGH_ORDER):
            problem = (
                "holds solids of 15, 21, 27 or more nodes, or cubic ones, which are not read. "
                "Use solids of up to 8, 10 or 20 nodes"
            )
        else:
            return
        raise FileError(f"{words.path} {problem}.")
