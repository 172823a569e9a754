"""The cards of a Nastran deck: small, large and free field, with continuations and INCLUDE."""

import codecs
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from fepost.errors import FileError
from fepost.io.neighbours import referred_to

_MAX_LINE = 2**16
_MAX_INCLUDES = 10_000
_MAX_DEPTH = 50
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])")
_NUMBER = re.compile(r"-?[\d.].*")


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, cause: str) -> FileError:
        return FileError(f"{self.path}, line {self.number}: {cause}")


class DeckCard(NamedTuple):
    name: str
    fields: list[str]  # those after the name, without the continuation marks
    line: Line

    def text(self, index: int) -> str:
        return self.fields[index].strip().upper() if index < len(self.fields) else ""

    def integers(self, start: int, count: int) -> list[int]:
        """Blank fields are 0."""
        numbers = [int(text) if text.strip() else 0 for text in self.fields[start : start + count]]
        return numbers + [0] * (count - len(numbers))

    def integer(self, index: int, default: int = 0) -> int:
        return int(text) if (text := self.text(index)) else default

    def real(self, index: int) -> float:
        """Nastran also writes 7.0E-3 as 7.-3 or 7.D-3."""
        text = self.text(index) or "0"
        try:
            return float(text)
        except ValueError:
            return float(_BARE_EXPONENT.sub("E", text.replace(" ", "").replace("D", "E")))


def read_solution(path: Path) -> str | None:
    """What follows SOL in the executive control."""
    for line in _lines(path, [], [], ()):
        words = line.text.upper().replace(",", " ").split()
        if words[:1] == ["SOL"] and len(words) > 1:
            return words[1]
        if words[:1] in (["CEND"], ["BEGIN"]):
            break
    return None


def read_cards(
    path: Path, wanted: Collection[str], files: list[Path], optional: Collection[str] = ()
) -> Iterator[DeckCard]:
    """The bulk data cards with these names. Each file that is opened is added to `files`.

    A wanted card that is also `optional` and cannot be put together comes with no fields.
    """
    card, mark = None, ""
    for line in _bulk_lines(path, files):
        text = line.text
        free = "," in text[:80]
        head = (text.partition(",")[0] if free else text[:8]).strip().upper()
        if card and (mark or head[:1] == "=") and (problem := _problem(card.name, head, mark)):
            if card.name not in optional:
                raise line.error(problem)
            yield card._replace(fields=[])
            card = None
        if head and head[0] not in "+*":
            if card:
                yield card
            name = head.rstrip("* ")
            card = DeckCard(name, [], line) if name in wanted else None
        if card:
            width = 16 if head.startswith("*") or head.endswith("*") else 8
            if width == 8:  # after half a line in large field, the other half is blank
                card.fields.extend([""] * (-len(card.fields) % 8))
            fields, mark = _free(text, 64 // width) if free else _fixed(text, width)
            card.fields.extend(fields)
    if card:
        yield card


def _problem(name: str, head: str, mark: str) -> str | None:
    """What is wrong with a line that starts with `head`, after a line of the card `name`."""
    if head.startswith("="):
        return "Replicated cards (=) are not read. Write the deck out in full."
    if mark and head[:1] in "+*" and head[1:] not in ("", mark):
        return (
            f"The continuation {head} does not belong to the {name} above it. "
            "Put each continuation line right after its card."
        )
    return None


def _fixed(text: str, width: int) -> tuple[list[str], str]:
    mark = text[72:80].strip().upper()
    fields = [text[start : start + width] for start in range(8, 72, width)]
    return fields, mark[1:] if mark.startswith(("+", "*")) else ""


def _free(text: str, count: int) -> tuple[list[str], str]:
    fields = text.split(",")[1:]
    if len(fields) > count + 1 or (len(fields) > count and _NUMBER.fullmatch(fields[-1].strip())):
        # The whole card is on one line, with or without marks in it.
        return [field for field in fields if not re.fullmatch(r"\s*\+([A-Za-z]\w*)?\s*", field)], ""
    return (fields + [""] * count)[:count], ""


def _bulk_lines(path: Path, files: list[Path]) -> Iterator[Line]:
    """A file with no case control is all bulk data."""
    in_bulk = True
    missing: list[FileError] = []
    for line in _lines(path, files, missing, ()):
        start = line.text.lstrip()[:7].upper()
        if start.startswith(("CEND", "BEGIN")):
            if not in_bulk or start.startswith("CEND"):
                missing.clear()  # files before the bulk data hold no geometry
            in_bulk = start.startswith("BEGIN")
            if in_bulk and re.search(r"SUPER|AUXMODEL|MODULE|AFPM", line.text.upper()):
                raise line.error(
                    "Parts with bulk data of their own are not read. Solve the model in one piece."
                )
        elif start == "ENDDATA":
            break
        elif in_bulk or start.startswith("PARAM,"):
            yield line
    if missing:
        raise missing[0]


def _lines(
    path: Path, files: list[Path], missing: list[FileError], parents: tuple[Path, ...]
) -> Iterator[Line]:
    files.append(path)
    lines = _file_lines(path)
    for line in lines:
        if line.text.lstrip()[:7].upper() != "INCLUDE":
            if text := line.text.partition("$")[0].rstrip():
                yield line._replace(text=text.expandtabs(8))
            continue
        name = _included_name(line, lines)
        found = referred_to(name, [path.parent, files[0].parent])
        if found is None:
            missing.append(
                line.error(f"The included file {name} is not there. Put it beside the deck.")
            )
        elif found.resolve() in parents or len(parents) > _MAX_DEPTH or len(files) > _MAX_INCLUDES:
            raise line.error(f"{name} includes itself. Remove the loop.")
        else:
            yield from _lines(found.resolve(), files, missing, (*parents, path))


def _file_lines(path: Path) -> Iterator[Line]:
    with path.open("rb") as raw:
        wide = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    with path.open(encoding="utf-16" if wide else "utf-8-sig", errors="surrogateescape") as file:
        for number, text in enumerate(iter(lambda: file.readline(_MAX_LINE), ""), 1):
            if len(text) == _MAX_LINE or "\0" in text:
                raise Line(path, number, "").error("This is not a deck. Name the .bdf file.")
            yield Line(path, number, text.replace("\xa0", " "))


def _included_name(line: Line, lines: Iterator[Line]) -> str:
    """A name in quotes may run over several lines."""
    name = line.text.strip()[7:].strip()
    quote = name[:1]
    if quote not in ("'", '"'):
        return name.partition("$")[0].strip()
    while name.count(quote) < 2:
        more = next(lines, None)
        if more is None or len(name) > 4096:
            raise line.error("The name after INCLUDE has no closing quote. Add it.")
        name += more.text.strip()
    return name.split(quote)[1]
