"""Rows of stress by frame: what a report, a table and a .fil file are all parsed into."""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Literal

import numpy as np

from fepost.arrays import Array, Ints
from fepost.errors import FileError
from fepost.model.source import Spool


class Place(IntEnum):
    """Where a row's stress is. Of those in a file, the first in this list is used."""

    ELEMENT_NODE = 0
    POINT = 1  # of integration
    NODE = 2
    CENTROID = 3

    @classmethod
    def of(cls, keys: Container[str]) -> "Place":
        """From the columns that number the rows."""
        if "element" not in keys:
            return cls.NODE
        if "node" in keys:
            return cls.ELEMENT_NODE
        return cls.POINT if "point" in keys else cls.CENTROID


KEYS = ("instance", "region", "element", "node", "point", "face", "place")
# `values` holds the stress, and then the strain or its second part if complex. NaN: not given.
ROW = np.dtype([*((key, np.int32) for key in KEYS), ("values", np.float32, 12)])
DISPLACEMENT, REACTION, TEMPERATURE = slice(0, 3), slice(3, 6), 6  # the `values` of nodal output


def new_rows(count: int) -> Array:
    rows = np.zeros(count, ROW)
    rows["values"] = np.nan
    return rows


@dataclass(frozen=True)
class Frame:
    # "timed" has a time, but the file does not say whether the step was static or dynamic.
    kind: Literal["static", "timed", "transient", "modal", "harmonic"]
    value: float  # time within the step, or frequency
    step: str = ""
    name: str = ""  # tells frames of equal value apart
    mode: int = 0
    total_time: bool = False  # whether the time may run on from the step before
    case: str = ""  # the load case of a steady-state step
    polar: bool = False  # whether its complex stress is a magnitude and a phase in degrees


class Listing:
    """Rows come in any order, and wait in a temporary file once they outgrow the memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.frames: dict[Frame, list[tuple[int, int]]] = {}
        self.nodal_frames: dict[Frame, list[tuple[int, int]]] = {}
        self.instances: dict[str, int] = {}
        self.regions: dict[str, int] = {}
        self.fields: dict[str, None] = {}
        self.left_out: Counter[str] = Counter()  # rows of beams and laminates
        self.place = Place.CENTROID
        self.largest_id = 0
        self.units: str | None = None
        self.in_seconds = False
        self.coordinates: list[Array] = []  # rows of instance, node, x, y, z
        self._store = Spool()
        self._parts: dict[Frame, set[int]] = {}  # of complex stress: 0 and 1

    def __enter__(self) -> "Listing":
        return self

    def __exit__(self, *_: object) -> None:
        self._store.close()

    def instance(self, name: str) -> int:
        return self.instances.setdefault(name.upper(), len(self.instances))

    def region(self, name: str) -> int:
        return self.regions.setdefault(name, len(self.regions))

    def add(self, frame: Frame, rows: Array) -> None:
        if not len(rows):
            return
        self.frames.setdefault(frame, []).append((self._store.add(rows.tobytes()), rows.nbytes))
        self.place = min(self.place, Place(rows["place"].min()))
        self.largest_id = max(self.largest_id, int(rows["node"].max()), int(rows["element"].max()))
        if frame.kind == "harmonic":
            given = ~np.isnan(rows["values"].reshape(-1, 2, 6)).all(axis=(0, 2))
            self._parts.setdefault(frame, set()).update(np.flatnonzero(given).tolist())

    def add_nodal(self, frame: Frame, rows: Array) -> None:
        """Rows of displacement, reaction and temperature, of which only the nodes count."""
        nodal = new_rows(len(rows))
        for key in ("instance", "node", "values"):
            nodal[key] = rows[key]
        self.largest_id = max(self.largest_id, int(rows["node"].max(initial=0)))
        piece = self._store.add(nodal.tobytes()), nodal.nbytes
        self.nodal_frames.setdefault(frame, []).append(piece)

    def relabel(self, frames: Mapping[Frame, Frame]) -> None:
        """Keep only these frames, each under its new label."""
        self.frames, self.nodal_frames = (
            {new: own[old] for old, new in frames.items() if old in own}
            for own in (self.frames, self.nodal_frames)
        )

    def half_complex(self) -> set[Frame]:
        """The frames that have only one part of their complex stress."""
        return {frame for frame, parts in self._parts.items() if len(parts) < 2}

    def add_coordinates(self, table: Array) -> None:
        """Rows of instance, node, x, y and z. Every frame repeats them, and the first is kept."""
        self.largest_id = max(self.largest_id, int(table[:, 1].max()))
        self.coordinates.append(table)
        if sum(map(len, self.coordinates[1:])) > len(self.coordinates[0]):
            self.coordinates = [self.all_coordinates()]

    def all_coordinates(self) -> Array:
        table: Array = np.concatenate(self.coordinates)
        return table.take(groups(table[:, 0], table[:, 1])[0], axis=0)

    def rows(self, frame: Frame) -> Array:
        """In order of their keys. Rows of one key are merged: each table may hold some columns."""
        rows = self._read(self.frames[frame])
        rows = rows[rows["place"] == self.place]
        first, group = groups(*(rows[key] for key in KEYS))
        merged: Array = rows[first]
        if len(merged) < len(rows):
            for column, given in zip(merged["values"].T, rows["values"].T, strict=True):
                known = ~np.isnan(given)
                column[group[known]] = given[known]
                if (clash := known & (column[group] != given)).any():
                    raise self._clash(rows[clash.argmax()])
        return merged

    def nodal_rows(self, frame: Frame) -> Array:
        """A node may have several, each with some of the values."""
        return self._read(self.nodal_frames.get(frame, []))

    def _read(self, pieces: list[tuple[int, int]]) -> Array:
        parts = (np.frombuffer(self._store.read(*piece), ROW) for piece in pieces)
        return np.concatenate([new_rows(0), *parts])

    def _clash(self, row: Array) -> FileError:
        where = f"node {row['node']}" if row["node"] else f"element {row['element']}"
        return FileError(
            f"{self.path} gives {where} two different stresses. Add the column that tells the "
            "rows apart: element, face, step, time, mode or frequency."
        )


def groups(*columns: Array) -> tuple[Ints, Ints]:
    """Distinct rows of some columns, in order: where each first is, and which each row is."""
    order = np.lexsort(columns[::-1])
    starts = np.arange(len(order)) == 0
    for column in columns:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    group = np.empty(len(order), np.int64)
    group[order] = np.cumsum(starts) - 1
    return order[starts], group
