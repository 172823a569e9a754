"""Small tools for the text and the lists of mixed cells that these formats hold."""

import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from fepost.arrays import Array, Floats
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.neighbours import referred_to


def numbers(text: bytes | str) -> Floats:
    with warnings.catch_warnings(action="error"):  # older NumPy warns, and stops at a word
        try:
            return np.fromstring(text, sep=" ") if text.strip() else np.zeros(0)
        except (ValueError, DeprecationWarning):
            raise CorruptFile("a list of numbers holds something else") from None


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
