"""Small tools for the text and the lists of mixed cells that these formats hold."""

from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.neighbours import referred_to


def numbers(text: bytes | str) -> Floats:
    # Older NumPy stops at a word with only a warning. A last number shows that it got through.
    closed = text + b" 1e300" if isinstance(text, bytes) else text + " 1e300"
    with suppress(ValueError, DeprecationWarning):
        if (values := np.fromstring(closed, sep=" "))[-1:].tolist() == [1e300]:
            return values[:-1]
    raise CorruptFile("a list of numbers holds something else")


def xml_root(path: Path) -> ElementTree.Element:
    try:
        return ElementTree.parse(path).getroot()
    except ElementTree.ParseError as error:
        raise CorruptFile(f"it is not whole XML ({error})") from error


def linked(path: Path, name: str) -> Path:
    """A file that `path` names, and cannot do without."""
    if found := referred_to(name, [path.parent]):
        return found
    raise NotRead(f"it refers to {name.strip()}, which is not there. Keep both files together")


def alike_rows(values: Array, start: int, length: int, keys: list[int]) -> Array:
    """The records of `length` from `start` on, for as long as their `keys` columns are the same."""
    if length < 1 or start + length > len(values):
        raise CorruptFile("a list of cells or values is cut off")
    whole = values[start : start + (len(values) - start) // length * length].reshape(-1, length)
    size = 1
    while size < len(whole):  # doubling keeps the time linear, however often the type changes
        differs = (whole[size : 2 * size, keys] != whole[0, keys]).any(axis=1)
        if differs.any():
            return whole[: size + int(differs.argmax())]
        size *= 2
    return whole
