"""Field reports of Abaqus/CAE in the annotated format (.rpt)."""

import re
from dataclasses import dataclass, field, replace

from fepost.errors import FileError
from fepost.io.solvers.abaqus import spelling
from fepost.io.solvers.abaqus.listing import Frame, Listing, Place, new_rows
from fepost.io.tables.numbers import Notation
from fepost.model.model import Face

_CHUNK = 20_000  # rows
_KEYS = {"Element": "element", "Node": "node", "Int": "point"}
_LOCATION = re.compile(r"@Loc (\d+)")


@dataclass
class _Table:
    frame: Frame | None
    part: str | None  # of complex stress
    region: str  # an instance, or INSTANCE.Region_1
    keys: list[str]
    columns: list[tuple[str, Face | str | None]]  # each variable and its section point
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def read_report(listing: Listing) -> None:
    path = listing.path
    step, frame, part, region = "", None, None, ""
    locations: dict[str, str] = {}
    table: _Table | None = None
    above = ("", "")
    with spelling.open_text(path) as file:
        for number, line in enumerate(file, 1):
            cells = line.split()
            if not cells:
                continue
            if table and cells[0][0].isdigit():
                if len(cells) != len(table.keys) + len(table.columns) or line[-1] != "\n":
                    raise _broken(listing, number)
                table.rows.append(cells)
                table.lines.append(number)
                if len(table.rows) == _CHUNK:
                    _flush(table, listing)
                continue
            text = line.strip()
            if table and re.match(r"Minimum|Maximum|Total|Field Output|Loc \d|Source|\*\*", text):
                _flush(table, listing)
                table = None
            elif table and text != "\x1a":
                raise _broken(listing, number)
            if text.startswith("Step:"):
                step, part = text.removeprefix("Step:").strip(), None
            elif text.startswith("Frame:"):
                frame = spelling.frame_of(step, text.removeprefix("Frame:"))
            elif found := re.match(r"Loc (\d+) *:(.*)", text):
                locations[found[1]] = found[2]
            elif text.startswith("Field Output reported"):
                region = text.partition(":")[2].strip()
            elif text.startswith("-----") and _LOCATION.search(above[1]):
                table = _Table(frame, part, region, *_columns(*above, locations))
            part = spelling.part_of(text) or part
            above = (above[1], line.rstrip())
    if table:
        _flush(table, listing)


def _broken(listing: Listing, number: int) -> FileError:
    return FileError(
        f"{listing.path}, line {number}: the row is cut off, or does not fit its headings. "
        "Write the report again, with no limit on the page width."
    )


def _columns(
    upper: str, lower: str, locations: dict[str, str]
) -> tuple[list[str], list[tuple[str, Face | str | None]]]:
    """From the two lines of a table's heading."""
    keys = [_KEYS[word] for word in upper.split() if word in _KEYS]
    marks = list(_LOCATION.finditer(lower))
    names = [word for word in upper.split() if word not in (*_KEYS, "Label", "Pt")]
    if len(names) != len(marks):  # a name holds spaces; each ends where its location does
        ends = [mark.end() for mark in marks]
        names = [re.split(r"\s\s+", upper[end - 16 : end].strip())[-1] for end in ends]
    faces = [spelling.face_of(locations[mark[1]]) for mark in marks]
    return keys, list(zip(names, faces, strict=True))


def _flush(table: _Table, listing: Listing) -> None:
    listing.fields |= dict.fromkeys(name for name, _ in table.columns)
    if table.rows and table.frame and table.keys:
        try:
            _add(table, table.frame, listing)
        except spelling.NotANumber as fault:
            raise spelling.bad_cell(listing.path, table.lines, fault) from None
    table.rows, table.lines = [], []


def _add(table: _Table, frame: Frame, listing: Listing) -> None:
    cells = list(zip(*table.rows, strict=True))
    blank = new_rows(len(table.rows))
    for key, column in zip(table.keys, cells, strict=False):
        blank[key] = spelling.labels(column, Notation())
    blank["place"] = Place.of(table.keys)
    blank["instance"] = listing.instance(table.region.partition(".")[0])
    blank["region"] = listing.region(table.region)
    names = [name for name, _ in table.columns]
    columns = cells[len(table.keys) :]
    pairs = zip(map(spelling.nodal_slot, names), columns, strict=True)
    nodal = {slot: column for slot, column in pairs if slot is not None}
    if nodal and "node" in table.keys:
        rows = blank.copy()
        for slot, column in nodal.items():
            rows["values"][:, slot] = spelling.numbers(column, Notation())
        listing.add_nodal(frame, rows)
    if frame.kind == "harmonic":
        frame = replace(frame, polar=table.part in spelling.POLAR_PARTS)
    slots = [_slot(name, frame, table.part) for name in names]
    for face in dict.fromkeys(face for _, face in table.columns):
        rows, filled = blank.copy(), False
        for (_, own), place, column in zip(table.columns, slots, columns, strict=True):
            if own == face and place is not None:
                rows["values"][:, place], filled = spelling.numbers(column, Notation()), True
        if filled and isinstance(face, Face):
            rows["face"] = face
            listing.add(frame, rows)
        elif filled and isinstance(face, str):
            listing.left_out[face] += len(rows)


def _slot(name: str, frame: Frame, part: str | None) -> int | None:
    """Where a column goes in a row's values."""
    stress, strain = spelling.stress_slot(name), spelling.strain_slot(name)
    if frame.kind != "harmonic":
        return stress[0] if stress else None if strain is None else 6 + strain
    if not stress or part == "other":  # such as the value at a phase angle
        return None
    return stress[0] + 6 * (part in spelling.SECOND_PARTS)
