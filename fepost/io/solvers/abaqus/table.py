"""Tables with a row for each node or element: Abaqus/CAE's CSV reports, and anyone's export."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fepost.arrays import Array, Floats
from fepost.errors import FileError, JobError, nearest
from fepost.io.options import ReadOptions
from fepost.io.solvers.abaqus import spelling
from fepost.io.solvers.abaqus.listing import Frame, Listing, Place, new_rows
from fepost.io.solvers.conventions import positions
from fepost.io.tables.numbers import Ambiguous, Notation, find_notation, is_number
from fepost.model.model import Face

_ROLES = {
    "node": "node nodes nodeid nodelabel nodenumber nodeno nid grid gridid id",
    "element": "element elementid elementlabel elementnumber elem eid",
    "point": "intpt integrationpoint ip",
    "instance": "instance partinstancename instancename",
    "region": "material materialname region",
    "section": "sectionname",
    "face": "face sectionpoint",
    "step": "step stepname case loadcase subcase",
    "frame": "frame increment",
    "time": "time t steptime",
    "mode": "mode modenumber",
    "frequency": "frequency freq f",
    **{axis: f"{axis} {axis}location {axis}coordinate coord{axis}" for axis in "xyz"},
}
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in names.split()}
_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]\s*")
# The unit system that a heading's unit implies, and the factor into it.
_STRESS_UNITS = {
    "pa": ("m-kg-s", 1.0),
    "kpa": ("m-kg-s", 1e3),
    "mpa": ("mm-t-s", 1.0),
    "n/mm2": ("mm-t-s", 1.0),
    "gpa": ("mm-t-s", 1e3),
    "psi": ("in-lbf-s", 1.0),
    "ksi": ("in-lbf-s", 1e3),
}
_ANGLE_UNITS = {"deg": 1.0, "degrees": 1.0, "°": 1.0, "rad": math.degrees(1)}
_CLOCK_UNITS = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 1e-3, "hz": 1.0, "khz": 1e3}


@dataclass
class Headings:
    separator: str  # " " stands for any run of blanks
    names: list[str]
    roles: dict[str, int] = field(default_factory=dict)
    slots: dict[int, int] = field(default_factory=dict)  # the column of each of a row's `values`
    factors: dict[int, float] = field(default_factory=dict)  # by column, from a unit in its name
    nodal: dict[int, int] = field(default_factory=dict)  # the same for a row of nodal output
    is_complex: bool = False
    polar: bool = False
    units: str | None = None
    in_seconds: bool = False


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    if '"' not in line or len(line) > csv.field_size_limit():
        return line.rstrip("\n").split(separator)
    return next(csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True))


def find_headings(line: str, options: ReadOptions, path: Path) -> Headings | None:
    """None if the line does not name a column of nodes or elements, and two others."""
    for separator in "\t;,| ":
        names = [name.strip() for name in split(line.lstrip("#% \ufeff"), separator)]
        while names and not names[-1]:
            names.pop()
        parts = [_name_and_unit(name) for name in names]
        headings = Headings(separator, names)
        for column, (name, _) in enumerate(parts):
            role = _ROLE_OF.get(spelling.bare(name))
            # A plain "id" may be a row number beside the nodes' own.
            if role and (
                role not in headings.roles or parts[headings.roles[role]][0].lower() == "id"
            ):
                headings.roles[role] = column
        if not headings.roles.keys() & {"node", "element"} or len(names) < 3:
            continue
        _find_tensors(headings, [name for name, _ in parts], options, path)
        if "node" in headings.roles:
            slots = [spelling.nodal_slot(name) for name, _ in parts]
            headings.nodal = {slot: column for column, slot in enumerate(slots) if slot is not None}
        if headings.slots or {"x", "y"} <= headings.roles.keys() or separator != " ":
            _read_units(headings, [unit for _, unit in parts], path)
            return headings
    return None


def _name_and_unit(heading: str) -> tuple[str, str]:
    found = _UNIT.fullmatch(heading[:200])
    if not found or spelling.bare(found[2]) in spelling.PARTS:
        return heading, ""
    return found[1], found[2].lower().replace("^", "").replace("²", "2")


def _find_tensors(headings: Headings, names: list[str], options: ReadOptions, path: Path) -> None:
    found: dict[str, dict[int, int]] = {"stress": {}, "stress_imaginary": {}, "strain": {}}
    parts = set()
    for column, name in enumerate(names):
        if stress := spelling.stress_slot(name):
            slot, part = stress
            key = "stress_imaginary" if part in spelling.SECOND_PARTS else "stress"
            parts.add(part)
        elif (strain := spelling.strain_slot(name)) is not None:
            key, slot = "strain", strain
        else:
            continue
        if found[key].setdefault(slot, column) != column and key == "stress" not in options.fields:
            raise FileError(
                f"{path} has two columns for one component: '{names[found[key][slot]]}' and "
                f"'{name}'. Remove one, or list the columns to use in model.fields.stress."
            )
    for key in found:
        if wanted := options.fields.get(key):
            found[key] = _named_columns(wanted, names, headings.names, options, path)
    headings.is_complex = bool(found["stress_imaginary"])
    headings.polar = "phase" in parts and "stress_imaginary" not in options.fields
    second = found["stress_imaginary"] or found["strain"]
    if headings.is_complex and second.keys() != found["stress"].keys():
        raise FileError(f"{path} lacks one of the two parts of a component. Add its column.")
    if "magnitude" in parts and not headings.polar and "stress" not in options.fields:
        raise FileError(f"{path} has magnitudes of stress with no phases. Add S11_phase and so on.")
    if headings.polar and parts & {"real", "imaginary"}:
        raise FileError(f"{path} mixes phases with real or imaginary parts. Keep one form.")
    if found["stress"]:
        headings.slots = found["stress"] | {6 + slot: column for slot, column in second.items()}


def _named_columns(
    wanted: str | tuple[str, ...],
    names: list[str],
    full: list[str],
    options: ReadOptions,
    path: Path,
) -> dict[int, int]:
    """The job lists the columns, or gives what their names start with."""
    if isinstance(wanted, str):
        start = spelling.bare(wanted)
        ends = {
            i: n[len(start) :]
            for i, n in enumerate(map(spelling.bare, names))
            if n.startswith(start)
        }
        if slots := {s[0]: i for i, end in ends.items() if (s := spelling.stress_slot(f"s{end}"))}:
            return slots
        wanted = (wanted,)
    for name in wanted:
        if name not in names + full:
            raise FileError(f"{path} has no column '{name}'. {nearest(name, names)}")
    if len(wanted) not in (3, 6) and not options.components:
        raise FileError(f"A tensor in {path} needs 3 or 6 columns. List each in model.fields.")
    columns = [(names + full).index(name) % len(names) for name in wanted]
    return dict(zip(positions(options.components, len(wanted), "stress"), columns, strict=True))


def _read_units(headings: Headings, units: list[str], path: Path) -> None:
    second = [column for slot, column in headings.slots.items() if slot >= 6]
    stress = [column for slot, column in headings.slots.items() if slot < 6]
    stress += second if headings.is_complex and not headings.polar else []
    clocks = [headings.roles[role] for role in ("time", "frequency") if role in headings.roles]
    stated = {units[column] for column in stress} - {""}
    unknown = (stated - _STRESS_UNITS.keys()) | ({units[c] for c in clocks} - _CLOCK_UNITS.keys())
    if unknown or len(stated) > 1:
        raise FileError(
            f"{path} has mixed or unknown units: {', '.join(sorted(unknown or stated))}. "
            "Use one of Pa, kPa, MPa, GPa, psi and ksi, with s or ms, and Hz or kHz."
        )
    headings.factors = {column: _CLOCK_UNITS[units[column]] for column in clocks}
    headings.in_seconds = any(units[column] for column in clocks)
    for column in second if headings.polar else ():
        if units[column] not in _ANGLE_UNITS:
            raise FileError(
                f"{path} does not say whether '{headings.names[column]}' is in degrees. End each "
                "phase's heading with [deg] or [rad]."
            )
        headings.factors[column] = _ANGLE_UNITS[units[column]]
    if stated:
        headings.units, factor = _STRESS_UNITS[stated.pop()]
        headings.factors |= dict.fromkeys(stress, factor)


_CHUNK = 20_000  # rows
_UNKNOWN = -np.inf  # as a frequency
_FRAME_ROLES = ("step", "frame", "time", "mode", "frequency")


@dataclass
class _Chunk:
    headings: Headings
    columns: list[tuple[str, ...]]
    lines: list[int]
    notation: Notation

    def text(self, role: str) -> tuple[str, ...]:
        column = self.headings.roles.get(role)
        return ("",) * len(self.lines) if column is None else self.columns[column]

    def numbers(self, column: int) -> Floats:
        factor = self.headings.factors.get(column, 1.0)
        return factor * spelling.numbers(self.columns[column], self.notation)


def read_table(listing: Listing, options: ReadOptions) -> None:
    for chunk in _chunks(listing.path, options):
        listing.fields |= dict.fromkeys(
            name
            for column, name in enumerate(chunk.headings.names)
            if name and column not in chunk.headings.roles.values()
        )
        listing.units = chunk.headings.units or listing.units
        listing.in_seconds |= chunk.headings.in_seconds
        try:
            _add(chunk, listing)
        except spelling.NotANumber as fault:
            raise spelling.bad_cell(listing.path, chunk.lines, fault) from None


def give_frequencies(listing: Listing, frequencies: Sequence[float] | None) -> None:
    """The job's frequencies make modes of a table's steps, if it has none of its own."""
    frames = list(listing.frames)
    if any(frame.kind in ("modal", "harmonic") and frame.value != _UNKNOWN for frame in frames):
        return
    if not frequencies:
        if any(frame.kind == "modal" for frame in frames):
            raise FileError(
                f"{listing.path} holds modes. Add a column headed frequency, or give "
                "model.frequencies."
            )
        return
    if len(frequencies) != len(frames):
        raise JobError(
            f"model.frequencies has {len(frequencies)} values, and {listing.path.name} has "
            f"{len(frames)} modes. Give one for each, in order."
        )
    frames.sort(key=lambda f: (f.mode, f.value, *map(_rank, (f.step, f.name))))
    listing.relabel(
        {
            frame: Frame("modal", frequency, mode=frame.mode or number)
            for number, (frame, frequency) in enumerate(zip(frames, frequencies, strict=True), 1)
        }
    )


def _rank(label: str) -> int:
    """Labels such as "mode 10" go by their numbers, and others stay in the table's order."""
    number = re.fullmatch(r"\D*(\d{1,9})", label)
    return int(number[1]) if number else 0


def _chunks(path: Path, options: ReadOptions) -> Iterator[_Chunk]:
    """A report that was appended to has a new heading row before each further part."""
    headings: Headings | None = None
    rows: list[list[str]] = []
    lines: list[int] = []
    footer = 0
    with spelling.open_text(path) as file:
        for number, line in enumerate(file, 1):
            cells = split(line, headings.separator) if headings else []
            if headings and _is_row(cells, headings):
                if footer or not _fits(cells, len(headings.names)):
                    raise FileError(
                        f"{path}, line {footer or number}: the row is cut off, or does not fit the "
                        "headings. Correct it, or start it with # to leave it out."
                    )
                rows.append(cells[: len(headings.names)])
                lines.append(number)
                if len(rows) == _CHUNK:
                    yield _chunk(headings, rows, lines, path)
                    rows, lines = [], []
            elif new := find_headings(line, options, path):
                if headings and rows:
                    yield _chunk(headings, rows, lines, path)
                headings, rows, lines, footer = new, [], [], 0
            elif headings and line.strip(' \t\n\x1a\0,;|"-') and line.lstrip('" ')[0] not in "#%":
                if sum(map(is_number, map(str.strip, cells))) > 2 and not _is_total(cells):
                    raise spelling.bad_cell(
                        path, [number], spelling.NotANumber(0, _key(cells, headings))
                    )
                if not rows and any(spelling.bare(cell).endswith(("pa", "si")) for cell in cells):
                    raise FileError(
                        f"{path}, line {number}: put each unit in its column's heading, as in "
                        "S11 [MPa], and remove this row."
                    )
                footer = footer or (number if rows else 0)
    if headings is None:
        raise FileError(
            f"{path} has no heading row that names a column of nodes or elements. Head the "
            "columns like this: node, S11, S22, S33, S12, S13, S23."
        )
    if rows:
        yield _chunk(headings, rows, lines, path)


def _key(cells: list[str], headings: Headings) -> str:
    column = headings.roles.get("node", headings.roles.get("element", 0))
    return cells[column].strip().removeprefix("'") if column < len(cells) else ""


def _is_row(cells: list[str], headings: Headings) -> bool:
    return _key(cells, headings)[:1].isdigit() and not cells[0].lstrip().startswith(("#", "%"))


def _is_total(cells: list[str]) -> bool:
    return spelling.bare(cells[0]).startswith(("total", "sum", "min", "max", "mean", "average"))


def _fits(cells: list[str], width: int) -> bool:
    return len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip())


def _chunk(headings: Headings, rows: list[list[str]], lines: list[int], path: Path) -> _Chunk:
    columns = list(zip(*rows, strict=True))
    numeric = [*headings.slots.values(), *(headings.roles.get(axis) for axis in "xyz")]
    stride = 1 + len(rows) // 200
    sample = (cell.strip() for c in numeric if c is not None for cell in columns[c][::stride])
    try:
        notation = find_notation(sample, point_is_usual=headings.separator != ";")
    except Ambiguous as cell:
        raise FileError(
            f"{path}: '{cell}' can be read in two ways, and nothing in the file shows its decimal "
            "mark. Save it with commas between the columns and points in the numbers."
        ) from None
    return _Chunk(headings, columns, lines, notation)


def _add(chunk: _Chunk, listing: Listing) -> None:
    roles, rows = chunk.headings.roles, new_rows(len(chunk.lines))
    for key in ("element", "node", "point"):
        if key in roles:
            rows[key] = spelling.labels(chunk.text(key), chunk.notation)
    rows["place"] = Place.of(roles)
    rows["instance"] = [listing.instance(name.strip()) for name in chunk.text("instance")]
    regions = zip(chunk.text("region"), chunk.text("section"), strict=True)
    rows["region"] = [listing.region(region + section) for region, section in regions]
    if {"node", "x", "y"} <= roles.keys():
        axes = [chunk.numbers(roles[a]) if a in roles else np.zeros(len(rows)) for a in "xyz"]
        listing.add_coordinates(np.column_stack([rows["instance"], rows["node"], *axes]))
    if not (chunk.headings.slots or chunk.headings.nodal):
        return
    nodal = rows.copy()
    for slot, column in chunk.headings.slots.items():
        rows["values"][:, slot] = chunk.numbers(column)
    for slot, column in chunk.headings.nodal.items():
        with suppress(spelling.NotANumber):  # the stress is of use without it
            nodal["values"][:, slot] = chunk.numbers(column)
    faces = {text: spelling.face_of(text) for text in set(chunk.text("face"))}
    by_frame: dict[tuple[str, ...], list[int]] = {}
    labels = zip(*(chunk.text(role) for role in _FRAME_ROLES), strict=True)
    for at, (text, label) in enumerate(zip(chunk.text("face"), labels, strict=True)):
        if isinstance(face := faces[text], Face):
            by_frame.setdefault(label, []).append(at)
        elif face:
            listing.left_out[face] += 1
    rows["face"] = _face_codes(chunk.text("face"), faces)
    for label, chosen in by_frame.items():
        try:
            frame = _frame(chunk, dict(zip(_FRAME_ROLES, label, strict=True)), listing.path)
        except spelling.NotANumber as fault:
            raise spelling.NotANumber(chosen[0], fault.args[1]) from None
        if frame and frame.kind == "harmonic" and not chunk.headings.is_complex:
            rows["values"][chosen, 6:] = np.nan  # strain is no imaginary part
        if frame and chunk.headings.slots:
            listing.add(frame, rows[chosen])
        if frame and chunk.headings.nodal:
            listing.add_nodal(frame, nodal[chosen])


def _face_codes(texts: tuple[str, ...], faces: dict[str, Face | str | None]) -> Array:
    codes = {text: face if isinstance(face, Face) else 0 for text, face in faces.items()}
    return np.array([codes[text] for text in texts])


def _frame(chunk: _Chunk, label: dict[str, str], path: Path) -> Frame | None:
    headings, step = chunk.headings, label["step"].strip()

    def number(role: str) -> float:
        value = spelling.numbers([label[role]], chunk.notation)[0]
        if not np.isfinite(value):
            raise spelling.NotANumber(0, label[role])
        return float(value * headings.factors.get(headings.roles[role], 1.0))

    if "frequency" in headings.roles:
        if headings.is_complex:
            return Frame("harmonic", number("frequency"), step, polar=headings.polar)
        mode = int(number("mode")) if "mode" in headings.roles else 0
        return Frame("modal", number("frequency"), step, mode=mode)
    described = spelling.frame_of(step, label["frame"])
    if headings.is_complex:
        if not described or described.kind != "harmonic":
            raise FileError(f"{path} holds complex stress. Add a column headed frequency.")
        return replace(described, polar=headings.polar)
    if "mode" in headings.roles:
        return Frame("modal", _UNKNOWN, step, mode=int(number("mode")))
    if "time" in headings.roles:
        return Frame("transient", number("time"), step, total_time=True)
    return described
