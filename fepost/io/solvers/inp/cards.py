"""The syntax of a deck: keyword lines, data lines, included files, and the names in fields."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fepost.arrays import Ints
from fepost.errors import FileError
from fepost.io.neighbours import referred_to
from fepost.io.text import decode_text

_MOST_INCLUDES = 10_000
# A keyword or a comment. A keyword line that ends in a comma may go on in the next line.
_STARRED = re.compile(r"\n[ \t]*\*(\*.*|(?:.*,[ \t]*\n(?=[ \t]*[A-Za-z][^*\n]*=))*.*)")
_PARAMETER = re.compile(r'(?:"[^"]*"|[^,])+')


@dataclass
class Card:
    keyword: str  # in capitals and without spaces, as are the parameters' names
    parameters: dict[str, str]
    path: Path
    line: int
    data: str = ""
    scope: str = ""  # "INSTANCE." for a card of a part, whose names and numbers are its own

    def error(self, problem: str) -> FileError:
        return FileError(f"{self.path}, line {self.line}, *{self.keyword}: {problem}")

    def require(self, parameter: str) -> str:
        if not self.parameters.get(parameter):
            raise self.error(f"{parameter} is missing. Add it.")
        return self.parameters[parameter]

    def rows(self) -> list[list[str]]:
        """The fields of each data line."""
        lines = (line.strip().rstrip(", \t") for line in self.data.split("\n"))
        return [[word.strip().replace('"', "") for word in ln.split(",")] for ln in lines if ln]

    def number(self, word: str) -> float:
        """A blank field is zero, and an exponent may be written with D."""
        try:
            value = float(word.upper().replace("D", "E") or 0)
        except ValueError:
            value = np.nan
        if not np.isfinite(value):
            raise self.error(f"'{word[:40]}' is not a number. Correct it.")
        return value

    def integers(self) -> Ints | None:
        """All the data as one run of ids, or None if it holds anything else."""
        text = self.data.replace(",", " ").strip()
        if not text.isascii() or text.encode().translate(None, b"0123456789 \t\n"):
            return None
        return np.fromstring(text, np.int64, sep=" ") if text else np.empty(0, np.int64)


def read_cards(path: Path, files: list[Path]) -> Iterator[Card]:
    """The cards of a deck. Each file that is read is added to `files`."""
    card, data = None, []
    for piece in _pieces(path, files, ()):
        if isinstance(piece, str):
            data.append(piece)
            continue
        if card is not None:
            card.data = "".join(data)
            yield card
        card, data = piece, []
    if card is not None:
        card.data = "".join(data)
        yield card


def _pieces(path: Path, files: list[Path], parents: tuple[Path, ...]) -> Iterator[Card | str]:
    """Keywords and data in turn. An included file may carry on the data of an earlier keyword."""
    files.append(path)
    text = "\n" + decode_text(path.read_bytes())
    at = line = 0
    for found in _STARRED.finditer(text):
        yield text[at : found.start()]
        first = line + text.count("\n", at, found.start()) + 1
        at, line = found.end(), first + found[1].count("\n")
        if found[1].startswith("*"):
            continue
        card = _card(found[1], path, first)
        if card.keyword != "INCLUDE":
            yield card
        if card.keyword == "INCLUDE" or (
            "INPUT" in card.parameters and card.keyword in ("NODE", "ELEMENT", "NSET", "ELSET")
        ):
            included, chain = _locate(card, files[0]), (*parents, path.resolve())
            if included.resolve() in chain or len(chain) > 50 or len(files) > _MOST_INCLUDES:
                raise card.error(f"{included.name} is included without end. Remove the card.")
            yield from _pieces(included, files, chain)
    yield text[at:]


def _card(text: str, path: Path, line: int) -> Card:
    keyword, *words = _PARAMETER.findall(text) or [""]
    pairs = (word.partition("=") for word in words)
    parameters = {_squeezed(name): value.strip().strip('"') for name, _, value in pairs}
    return Card(_squeezed(keyword), parameters, path, line)


def _squeezed(word: str) -> str:
    return "".join(word.split()).upper()


def _locate(card: Card, main: Path) -> Path:
    name = card.require("INPUT")
    if found := referred_to(name, [main.parent, card.path.parent]):
        return found
    raise card.error(f"{name} does not exist. Put it beside the deck.")


NO_IDS = np.empty(0, np.int64)


class Sets:
    """Named sets of ids. Names keep their first spelling, and match in any case."""

    def __init__(self) -> None:
        self.members: dict[str, list[Ints]] = {}
        self._spelling: dict[str, str] = {}

    def add(self, name: str, ids: Ints) -> None:
        self.members.setdefault(self._spelling.setdefault(name.upper(), name), []).append(ids)

    def get(self, name: str) -> Ints | None:
        spelling = self._spelling.get(name.upper())
        return None if spelling is None else np.concatenate(self.members[spelling])


@dataclass(frozen=True, eq=False)
class Names:
    """A field is 7, SET, INSTANCE.7 or INSTANCE.SET. An unknown name is the card's error."""

    node_sets: Sets = field(default_factory=Sets)
    element_sets: Sets = field(default_factory=Sets)
    # By instance, in capitals: what is added to its numbers to keep them apart from the others'.
    offsets: dict[str, int] = field(default_factory=dict)

    def nodes(self, card: Card, word: str) -> Ints:
        return self.ids(card, word, self.node_sets)

    def elements(self, card: Card, word: str) -> Ints:
        return self.ids(card, word, self.element_sets)

    def ids(self, card: Card, word: str, sets: Sets) -> Ints:
        word = card.scope + word
        if word.isdecimal():  # in an assembly, a reference point, which has no stress
            return NO_IDS if self.offsets else np.array([int(word)], np.int64)
        if (ids := sets.get(word)) is not None:
            return ids
        instance, _, number = word.rpartition(".")
        if number.isdecimal():
            return np.array([int(number) + self.offset(card, instance)], np.int64)
        raise card.error(f"the set '{word[:80]}' is not defined before it. Add or correct it.")

    def offset(self, card: Card, instance: str) -> int:
        if instance.upper() not in self.offsets:
            raise card.error(
                f"the instance '{instance[:80]}' is not defined before it. Correct it."
            )
        return self.offsets[instance.upper()]


def joined(pieces: Iterable[Ints]) -> Ints:
    return np.concatenate([NO_IDS, *pieces], None)
