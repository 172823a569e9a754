"""The states in a family of files (d3plot, d3plot01, ...), and where a state holds each result."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Ints
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.lsdyna.control import END_MARK, Control, Words
from fepost.io.solvers.lsdyna.geometry import Geometry

_CHUNK = 2**21  # words read at a time


@dataclass(frozen=True)
class StateLayout:
    """Positions in a state, which starts with its time."""

    coordinates: int | None
    temperatures: int
    solids: int
    thick_shells: int
    shells: int
    deletion: int
    length: int


@dataclass(frozen=True)
class State:
    words: Words
    start: int
    time: float

    def reals(self, position: int, count: int) -> Array:
        return self.words.reals(self.start + position, count)

    def table(self, position: int, rows: int, width: int, columns: Ints) -> Array:
        """Some columns of a table, which may be too wide to hold whole."""
        table = np.empty((rows, columns.size), f"f{self.words.width}")
        step = _CHUNK // width + 1
        for first in range(0, rows, step):
            count = min(step, rows - first)
            chunk = self.reals(position + first * width, count * width).reshape(count, width)
            table[first : first + count] = np.take(chunk, columns.ravel(), axis=1)
        return table.reshape(rows, *columns.shape)


def state_layout(control: Control, geometry: Geometry) -> StateLayout:
    nodes = 1 + control["nglbv"]
    solids = nodes + control.node_words * control["numnp"] + control["nt3d"] * len(geometry.solids)
    thick_shells = solids + control["nv3d"] * len(geometry.solids)
    shells = thick_shells + control["nv3dt"] * control["nelt"] + control["nv1d"] * control["nel2"]
    deletion = shells + control["nv2d"] * (control["nel4"] - geometry.omitted_shells)
    elements = len(geometry.solids) + control["nelt"] + control["nel4"] + control["nel2"]
    flags = {"elements": elements, "nodes": control["numnp"], None: 0}[control.deletes]
    length = deletion + flags + geometry.trailing_words
    if not nodes <= shells <= deletion <= length:
        raise CorruptFile("its header holds a negative count")
    coordinates = nodes if control["iu"] else None
    temperatures = nodes + 3 * control["numnp"] * (coordinates is not None)
    return StateLayout(coordinates, temperatures, solids, thick_shells, shells, deletion, length)


def family_of(root: Path) -> list[Path]:
    """The files that follow the first, in order."""
    pattern = re.compile(re.escape(root.name) + r"([0-9]{2,})", re.IGNORECASE)
    matches = ((pattern.fullmatch(path.name), path) for path in root.parent.iterdir())
    found = sorted((int(match[1]), path) for match, path in matches if match and path.is_file())
    for expected, (number, _) in enumerate(found, 1):
        if number != expected:
            diagnostics.warn(
                "file-missing-in-series",
                f"{root.name}{expected:02d} is missing, so the history has a gap and cycles may "
                "be lost. Copy every file of the family.",
            )
            break
    if root.with_name(root.name + "aa").is_file():
        diagnostics.warn(
            "other-meshes-not-read",
            f"The mesh is adapted during the solve, and only the states on the first one are read: "
            f"not those of {root.name}aa and later. The damage is that of the first part alone.",
        )
    return [path for _, path in found]


def find_states(root: Words, start: int, others: list[Path], length: int) -> list[State]:
    """A file holds whole states, then the end mark, then zeros."""
    states: list[State] = []
    for words in (root, *map(root.sibling, others)):
        position, used = start if words is root else 0, words.used()
        if not used:
            raise CorruptFile("it is empty", words.path)
        marked = words.is_mark(used - 1)
        while position < used and (time := float(words.reals(position, 1)[0])) != END_MARK:
            if position + length > (used - 1 if marked else words.size):
                raise CorruptFile(
                    "it is cut off in a state, or does not belong to this mesh", words.path
                )
            if not np.isfinite(time) or (states and time < states[-1].time):
                raise CorruptFile(
                    "its time runs backwards, as when it is left from an earlier run", words.path
                )
            states.append(State(words, position, time))
            position += length
        if states and states[-1].words is words and not words.is_mark(position):
            diagnostics.warn(
                "file-cut-short",
                f"{words.path.name} has no end mark. Check that the solver finished.",
            )
    return states
