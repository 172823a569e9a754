"""The syntax of an ASCII .fil file: records of a length, a key and their attributes."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile

_WHOLE = "|".join(f"I{digits:2}.{{{digits}}}" for digits in range(1, 11))
_WORD = re.compile(rf"{_WHOLE}|[DE].{{22}}|A.{{8}}")
_RECORD = re.compile(rf"\*((?:{_WORD.pattern})++) *(?=\*)")
_LINE = 80
_CHUNK = 2**20  # characters
_MARK = "\xef\xbb\xbf"  # of UTF-8


def read_records(path: Path) -> Iterator[tuple[int, list[Any]]]:
    """Lines are cut at 80 characters, whatever word they are in."""
    with path.open(encoding="latin-1") as file:
        if not file.read(8).removeprefix(_MARK).startswith("*I"):
            raise FileError(
                f"{path} is not an ASCII results file. Convert it with `abaqus ascfil`, and give "
                "the .fin file that this writes; or add *FILE FORMAT, ASCII to the deck."
            )
        file.seek(0)
        rest = ""
        while lines := file.readlines(_CHUNK):
            pieces = (line.rstrip("\n\x1a").removeprefix(_MARK).ljust(_LINE) for line in lines)
            text, at = rest + "".join(pieces), 0
            while found := _RECORD.match(text, at):
                yield _record(found[1])
                at = found.end()
            rest = text[at:]
            if len(rest) > _CHUNK:
                raise CorruptFile("a record has no end")
        if not (found := _RECORD.match(rest + "*")) or found.end() < len(rest):
            raise CorruptFile("a record is cut off or garbled")
        yield _record(found[1])


def _record(text: str) -> tuple[int, list[Any]]:
    values = [_value(word) for word in _WORD.findall(text)]
    if len(values) < 2 or values[0] != len(values):
        raise CorruptFile("a record is cut off, or does not have the length that it states")
    return values[1], values[2:]


def _value(word: str) -> Any:
    if word[0] == "I":
        return int(word[3:])
    if word[0] == "A":
        return word[1:]
    if word[19:20] in ("D", "E"):
        return float(f"{word[1:19]}E{word[20:]}")
    return float(f"{word[1:19]}E{word[19:]}")  # an exponent of three digits has no letter
