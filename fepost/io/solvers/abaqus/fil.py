"""The ASCII results file of Abaqus (.fil): its mesh, increments and stress.

A record is a length, a key and their attributes.
"""

import cmath
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.abaqus.listing import (
    DISPLACEMENT,
    KEYS,
    REACTION,
    ROW,
    TEMPERATURE,
    Frame,
    Listing,
    Place,
    groups,
    new_rows,
)
from fepost.io.solvers.inp.deck import Deck
from fepost.io.solvers.inp.mesh import Part, build_deck
from fepost.model.model import Face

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


_HEADER, _STRESS, _STRAIN, _LOG_STRAIN, _DIRECTIONS = 1, 11, 21, 89, 85
_POLAR_STRESS = 62  # PHS: magnitudes, then phases in degrees
_NODAL = {101: DISPLACEMENT, 104: REACTION, 201: slice(TEMPERATURE, TEMPERATURE + 1)}
_ELEMENT, _MORE_ELEMENT, _NODE, _LABEL = 1900, 1990, 1901, 1940
_MODE, _START, _END = 1980, 2000, 2001
_ACTIVE_DOFS = 1902
_NODE_SET, _MORE_NODE_SET, _ELEMENT_SET, _MORE_ELEMENT_SET = 1931, 1932, 1933, 1934
_NAMES = {_STRESS: "S", _STRAIN: "E", _LOG_STRAIN: "LE", 8: "COORD", 101: "U", 104: "RF"}
_NAMES |= {_POLAR_STRESS: "PHS", 201: "NT"}
_PLACES = {0: Place.POINT, 1: Place.CENTROID, 2: Place.ELEMENT_NODE, 4: Place.NODE}
# By the numbers of direct and shear components: where each goes in xx, yy, zz, xy, yz, xz.
_SLOTS = {(3, 3): (0, 1, 2, 3, 5, 4), (3, 1): (0, 1, 2, 3), (2, 1): (0, 1, 3)}
_STATIC, _DYNAMIC, _FREQUENCY = (1, 2, 21, 22, 71, 72, 73), (11, 12, 13, 17, 74, 92), 41
_STEADY_STATE, _THERMAL = (93, 95, 98), (31, 32, 33, 75, 76, 77)


@dataclass
class Fil:
    """What the file holds besides its rows of stress."""

    part: Part = field(default_factory=Part)
    # By mode: the generalised mass, then the participation factors along x, y and z.
    modes: dict[int, list[float]] = field(default_factory=dict)
    local_axes: bool = False

    def deck(self, path: Path) -> Deck:
        if not self.part.nodes:
            raise CorruptFile("it has no nodes")
        return build_deck(self.part, (path,))


def read_fil(listing: Listing) -> Fil:
    fil, mesh, output = Fil(), _MeshRecords(), _Output(listing)
    key = None
    try:
        for key, attributes in read_records(listing.path):
            if key == _MODE and output.procedure == _FREQUENCY:  # buckling modes have no mass
                fil.modes[attributes[0]] = [float(attributes[2]), *attributes[4:10:2]]
            fil.local_axes |= key == _DIRECTIONS
            mesh.take(key, attributes)
            output.take(key, attributes)
        if key != _END:
            raise CorruptFile("it is cut off in the middle of an increment")
        mesh.fill(fil.part)
    except (TypeError, AttributeError) as error:
        raise CorruptFile("a record holds words of the wrong kind") from error
    return fil


class _MeshRecords:
    def __init__(self) -> None:
        self._nodes: list[list[float]] = []
        self._elements: list[list[Any]] = []
        self._sets: list[tuple[int, list[Any]]] = []
        self._labels: dict[str, str] = {}

    def take(self, key: int, attributes: list[Any]) -> None:
        if key == _NODE:
            self._nodes.append([*attributes, 0.0][:4])
        elif key == _ELEMENT:
            self._elements.append(attributes)
        elif key == _MORE_ELEMENT:
            self._elements[-1] += attributes
        elif key in (_NODE_SET, _ELEMENT_SET):
            self._sets.append((key, attributes))
        elif key in (_MORE_NODE_SET, _MORE_ELEMENT_SET):
            self._sets[-1][1].extend(attributes)
        elif key == _LABEL:  # a name of over eight letters, which other records give by number
            self._labels[str(attributes[0])] = "".join(attributes[1:]).strip()

    def fill(self, part: Part) -> None:
        if self._nodes:
            table = np.array(self._nodes, np.float64)
            if table.shape[1] != 4 or not np.isfinite(table).all():
                raise CorruptFile("a node has no position")
            part.nodes.append((table[:, 0].astype(np.int64), table[:, 1:]))
        by_type: dict[str, list[list[int]]] = {}
        for number, kind, *nodes in self._elements:
            by_type.setdefault(kind.strip(), []).append([number, *nodes])
        part.elements += [(kind, np.array(rows, np.int64)) for kind, rows in by_type.items()]
        for key, (name, *ids) in self._sets:
            sets = part.node_sets if key == _NODE_SET else part.element_sets
            sets.add(self._labels.get(name.strip(), name.strip()), np.array(ids, np.int64))


class _Output:
    """Gathers the rows of one increment or mode at a time."""

    def __init__(self, listing: Listing) -> None:
        self._listing = listing
        self._frame: Frame | None = None
        self.procedure, self._step = 0, ""
        self._rows: list[tuple[Any, ...]] = []
        self._nodal: dict[int, list[list[float]]] = {key: [] for key in _NODAL}
        self._slots: tuple[int, ...] = ()
        self._dofs = [1, 2, 3]  # where a node's record holds each translation, from 1; or 0
        listing.instance("")

    def take(self, key: int, attributes: list[Any]) -> None:
        if key in _NAMES:
            self._listing.fields[_NAMES[key]] = None
        if key == _HEADER:
            self._start_row(*attributes[:7])
        elif key in (_STRESS, _POLAR_STRESS, _STRAIN, _LOG_STRAIN) and self._slots:
            self._fill_row(key, attributes)
        elif key == _ACTIVE_DOFS:
            self._dofs = attributes[:3]
        elif key in _NODAL and self._frame and self._frame.kind != "harmonic":
            node, *values = attributes
            vector = [values[at - 1] if 0 < at <= len(values) else 0.0 for at in self._dofs]
            # A shell has a temperature at each of several points through its thickness.
            self._nodal[key].append([node, *([max(values)] if key == 201 else vector)])
        elif key in (_START, _MODE, _END):
            self._flush()
            if key == _START:
                self._start_increment(attributes)
            elif key == _MODE and self.procedure == _FREQUENCY:
                frequency = max(attributes[1], 0) ** 0.5 / (2 * np.pi)
                self._frame = Frame("modal", frequency, self._step, mode=attributes[0])

    def _start_increment(self, attributes: list[Any]) -> None:
        time, self.procedure, step, increment = attributes[1], *attributes[4:7]
        self._step, self._frame = str(step), None
        if self.procedure in _STATIC + _THERMAL + _DYNAMIC:
            kind: Any = "transient" if self.procedure in _DYNAMIC else "static"
            self._frame = Frame(kind, float(time), self._step, str(increment))
        elif self.procedure in _STEADY_STATE and attributes[9] > 0:
            self._frame = Frame("harmonic", float(attributes[9]), self._step, str(increment))
        elif self.procedure != _FREQUENCY:
            diagnostics.warn(
                "steps-left-out",
                f"Step {step} is not static, transient, modal or steady-state, and is not read.",
            )

    def _fill_row(self, key: int, given: list[float]) -> None:
        """Complex values are all the real parts, and then all the imaginary ones."""
        values, count = self._rows[-1][-1], len(self._slots)
        if self._frame is None:
            return
        if self._frame.kind != "harmonic":
            for slot, value in zip(self._slots, given, strict=True):
                values[slot + (0 if key == _STRESS else 6)] = value
        elif key in (_STRESS, _POLAR_STRESS):
            # A step that is solved as REAL ONLY has no second part.
            pairs = zip(given[:count], given[count:] or [0.0] * count, strict=True)
            values[6:] = [0.0] * 6
            for slot, (first, second) in zip(self._slots, pairs, strict=True):
                z = complex(first, second)
                z = z if key == _STRESS else cmath.rect(first, math.radians(second))
                values[slot], values[slot + 6] = z.real, z.imag

    def _start_row(
        self, number: int, point: int, section: int, where: int, _: str, direct: int, shear: int
    ) -> None:
        place = _PLACES.get(where)
        self._slots = _SLOTS.get((direct, shear), ()) if place is not None else ()
        if not self._slots:
            return
        element = 0 if place == Place.NODE else number
        node = number if place == Place.NODE else point if place == Place.ELEMENT_NODE else 0
        point = point if place == Place.POINT else 0
        values = [0.0 if slot not in self._slots else np.nan for slot in range(6)] + [np.nan] * 6
        # The section point waits in `face` until the increment shows which is the last.
        self._rows.append((0, 0, element, node, point, section, place, values))

    def _flush(self) -> None:
        rows, self._rows, self._slots = np.array(self._rows, ROW), [], ()
        section = rows["face"].copy()
        _, owner = groups(rows["element"], rows["node"])
        last = np.zeros(len(rows), np.int32)
        np.maximum.at(last, owner, section)
        rows["face"] = np.select([section == 1, section > 1], [Face.BOTTOM, Face.TOP], Face.SOLID)
        # Output requests without stress give rows of their own.
        wanted = ~np.isnan(rows["values"][:, [0, 6]]).all(axis=1)
        wanted &= (section <= 1) | (section == last[owner])
        rows = rows[wanted]
        if self._frame and self._frame.kind == "harmonic":
            # Separate requests for S and PHS give two rows, which differ in their last digits.
            rows = rows[groups(*(rows[key] for key in KEYS))[0]]
        if self._frame:
            self._listing.add(self._frame, rows)
        for key, records in self._nodal.items():
            if self._frame and records:
                table, nodal = np.array(records), new_rows(len(records))
                nodal["node"], nodal["values"][:, _NODAL[key]] = table[:, 0], table[:, 1:]
                self._listing.add_nodal(self._frame, nodal)
            records.clear()
