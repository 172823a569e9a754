"""The heading row of a stress table: which column holds what."""

import csv
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from fepost.errors import FileError, nearest
from fepost.io.options import ReadOptions
from fepost.io.solvers.abaqus import words
from fepost.io.solvers.container.tensors import positions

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
            role = _ROLE_OF.get(words.bare(name))
            # A plain "id" may be a row number beside the nodes' own.
            if role and (
                role not in headings.roles or parts[headings.roles[role]][0].lower() == "id"
            ):
                headings.roles[role] = column
        if not headings.roles.keys() & {"node", "element"} or len(names) < 3:
            continue
        _find_tensors(headings, [name for name, _ in parts], options, path)
        if "node" in headings.roles:
            slots = [words.nodal_slot(name) for name, _ in parts]
            headings.nodal = {slot: column for column, slot in enumerate(slots) if slot is not None}
        if headings.slots or {"x", "y"} <= headings.roles.keys() or separator != " ":
            _read_units(headings, [unit for _, unit in parts], path)
            return headings
    return None


def _name_and_unit(heading: str) -> tuple[str, str]:
    found = _UNIT.fullmatch(heading[:200])
    if not found or words.bare(found[2]) in words.PARTS:
        return heading, ""
    return found[1], found[2].lower().replace("^", "").replace("²", "2")


def _find_tensors(headings: Headings, names: list[str], options: ReadOptions, path: Path) -> None:
    found: dict[str, dict[int, int]] = {"stress": {}, "stress_imaginary": {}, "strain": {}}
    parts = set()
    for column, name in enumerate(names):
        if stress := words.stress_slot(name):
            slot, part = stress
            key = "stress_imaginary" if part in words.SECOND_PARTS else "stress"
            parts.add(part)
        elif (strain := words.strain_slot(name)) is not None:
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
        start = words.bare(wanted)
        ends = {
            i: n[len(start) :] for i, n in enumerate(map(words.bare, names)) if n.startswith(start)
        }
        if slots := {s[0]: i for i, end in ends.items() if (s := words.stress_slot(f"s{end}"))}:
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
