"""VTK's legacy and XML files, alone or in a series. VTK itself reads them, in a child process."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.isolated import Child
from fepost.io.solvers.fields.frames import Contents, Field, Frame
from fepost.io.solvers.generic.labelled import Block, Labelled
from fepost.io.solvers.generic.records import linked, xml_root
from fepost.io.solvers.generic.writers import as_meant, has_shell_axes
from fepost.io.solvers.meshes import SAME_PLACE
from fepost.io.solvers.signatures import format_of

_ADVICE = "Have the solver write the whole stress tensor as point or cell data."
_NAMES = {kind.vtk: name for name, kind in CELL_TYPES.items()}
# Other types by the cell that their corners make, and where those corners are.
_CORNERS = {
    (8, 4): ("quad", [0, 1, 3, 2]),
    (11, 8): ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
    (7, 3): ("triangle", [0, 1, 2]),
    (7, 4): ("quad", [0, 1, 2, 3]),
}
# Lagrange cells and others whose first nodes are those of a type we hold, the fullest first.
_LEADING = {
    4: ("line",),
    30: ("quad",),
    31: ("wedge",),
    33: ("hexahedron20",),
    34: ("triangle6",),
    68: ("line",),
    69: ("triangle6", "triangle"),
    70: ("quad9", "quad"),
    71: ("tetra10", "tetra"),
    72: ("hexahedron",),
    73: ("wedge",),
}


def contents(path: Path, child: Child, wanted: Callable[[Field], bool]) -> Contents:
    """The mesh is that of the last file with a `wanted` array."""
    steps = _steps(path)
    for _, files in steps:
        _check_ending(files[-1])
    backwards = ((time, _Step(child, files)) for time, files in reversed(steps))
    last = next(backwards)
    main_time, main = next((s for s in chain([last], backwards) if s[1].has(wanted)), last)
    points, types, offsets, nodes = main.ask("geometry")
    integers = [
        (a["place"], "node_id" if a["ids"] else a["name"], partial(main.array, index))
        for index, a in enumerate(main.arrays)
        if a["integer"] and a["width"] == 1 and a["place"] != "model"
    ]
    labelled = Labelled(points, *_blocks(types, offsets, nodes), integers)
    constants = {
        a["name"].lower(): partial(main.array, index)
        for index, a in enumerate(main.arrays)
        if a["place"] == "model"
    }

    size = np.ptp(points, axis=0).max()
    centres: dict[float | None, Array] = {}

    def fields(time: float | None, files: Sequence[Sequence[Path]]) -> list[Field]:
        found: list[Field] = []
        for step in (_Step(child, own) for own in files):
            if step.mesh != main.mesh and not step.names & main.names:
                found += step.fields_on(main, labelled)  # such as a displacement of higher order
                continue
            if np.abs(centres.setdefault(time, step.centre) - step.centre).max() > 1e-3 * size:
                raise NotRead("it lists different meshes for one time. Give each its own `part`")
            if step.mesh != main.mesh:
                raise NotRead(
                    f"its mesh is not that of {main.files[0].name}. Write every step on one mesh",
                    step.files[0],
                )
            found += step.fields(labelled)
        return found

    # DOLFINx writes each function to a file of its own. Files of one time that hold different
    # arrays make one step; those that hold the same are modes of equal frequency.
    together = [files for time, files in steps if time == main_time]
    each = len({_Step(child, files).names for files in together}) if together[1:] else 1
    frames, catalogue = [], []
    for time, listed in groupby(steps, lambda step: step[0]):
        own = [files for _, files in listed]
        for group in (own[at : at + each] for at in range(0, len(own), each)):
            frames.append(Frame(time, partial(fields, time, group)))
            if main.files in group:
                catalogue = list({field.key: field for field in frames[-1].fields()}.values())
    grid = replace(labelled.grid, shell_axes=has_shell_axes(main.names))
    return Contents(grid, frames, catalogue, _ADVICE, constants, numbered=True)


def _steps(path: Path) -> list[tuple[float | None, list[Path]]]:
    """Each time, with the files of its parts."""
    listed: list[tuple[Any, Any, Any]]
    if format_of(path) == ".pvd":
        listed = [
            (s.get("timestep"), s.attrib["file"], (s.get("part"), s.get("group")))
            for s in xml_root(path).iter("DataSet")
        ]
    elif format_of(path) == ".series":
        try:
            listed = [(s["time"], s["name"], None) for s in json.loads(path.read_bytes())["files"]]
        except TypeError:
            raise CorruptFile("it is not a list of files and times") from None
    else:
        return [(None, [path])]
    if not listed:
        raise CorruptFile("it lists no files")
    # A part that comes again at one time begins another step, as modes of equal frequency do.
    seen = Counter[tuple[float | None, Any]]()
    steps: dict[tuple[float | None, int], list[Path]] = {}
    for text, name, part in listed:
        time = None if text is None else float(str(text))
        seen[time, part] += 1
        steps.setdefault((time, seen[time, part]), []).append(linked(path, str(name)))
    return [(key[0], steps[key]) for key in sorted(steps, key=lambda key: key[0] or 0)]


def _with_pieces(files: Sequence[Path]) -> list[Path]:
    """The files, and those that a .pvtu or .vtm among them names. VTK opens these itself."""
    found = list(files)
    for file in found:  # it grows, since a .vtm may name a .pvtu
        if format_of(file) in (".pvtu", ".vtm"):
            names = (item.get("Source") or item.get("file") for item in xml_root(file).iter())
            pieces = (linked(file, name).resolve() for name in names if name)
            found += [piece for piece in dict.fromkeys(pieces) if piece not in found]
    return found


def _check_ending(path: Path) -> None:
    """Nothing marks the end of a legacy file, so a cut in its last number passes for a number."""
    with path.open("rb") as file:
        is_text = b"\nASCII" in file.read(400).upper()
        file.seek(max(path.stat().st_size - 1, 0))
        if is_text and not file.read().isspace():
            diagnostics.warn(
                "file-cut-short",
                f"{path.name} ends in the middle of a line. Check that it is whole.",
            )


class _Step:
    def __init__(self, child: Child, files: Sequence[Path]) -> None:
        self._child, self.files = child, files
        self._size = sum(file.stat().st_size for file in _with_pieces(files))
        listing = self.ask("listing")
        self.arrays: list[dict[str, Any]] = listing["arrays"]
        self.mesh, self.centre = listing["mesh"], np.array(listing["centre"])
        results = (a for a in self.arrays if a["place"] != "model" and not a["integer"])
        self.names = frozenset(array["name"] for array in results)

    def has(self, wanted: Callable[[Field], bool]) -> bool:
        return any(
            wanted(Field(a["name"], "node", a["width"], list, tuple(a["labels"])))
            for a in self.arrays
        )

    def ask(self, method: str, *arguments: object) -> Any:
        paths = list(map(str, self.files))
        return self._child.ask(self.files[0], method, paths, *arguments, size=self._size)

    def array(self, index: int) -> Array:
        values: Array = self.ask("array", index)[0]
        return values

    def fields(self, labelled: Labelled) -> list[Field]:
        found, names = [], {array["name"].lower() for array in self.arrays}
        for index, array in enumerate(self.arrays):
            name, place, width = array["name"], array["place"], array["width"]
            load = partial(labelled.parts, name, place, width, partial(self.array, index))
            if place != "model":
                field = Field(name, place, width, load, tuple(array["labels"]))
                found.append(as_meant(field, names, labelled.grid))
        return found

    def fields_on(self, main: "_Step", labelled: Labelled) -> list[Field]:
        """Its scalars and vectors, on another step's mesh. A tensor may jump between cells."""
        found = []
        for index, array in enumerate(self.arrays):
            name, place, width = array["name"], array["place"], array["width"]
            if name in self.names and width <= 3:
                moved = partial(self._moved, index, main)
                load = partial(labelled.parts, name, place, width, moved)
                found.append(Field(name, place, width, load))
        return found

    def _moved(self, index: int, main: "_Step") -> Array:
        """Nodes are matched by place, and cells by their order. NaN where they do not coincide."""
        from scipy.spatial import KDTree

        place = self.arrays[index]["place"]
        wanted, own = main.positions[place], self.positions[place]
        if place == "node":
            rows = np.asarray(KDTree(own).query(wanted)[1])
        else:
            rows = np.arange(len(wanted)) % len(own)
        tolerance = SAME_PLACE * np.ptp(main.positions["node"], axis=0).max()
        same = (np.abs(own[rows] - wanted) <= tolerance).all(axis=1, keepdims=True)
        return np.where(same, self.array(index).reshape(len(own), -1)[rows], np.nan)

    @cached_property
    def positions(self) -> dict[str, Array]:
        """Of the nodes, and of each cell's first node."""
        points, _, offsets, nodes = self.ask("geometry")
        return {"node": points, "cell": points[nodes[offsets[:-1]]]}


def _blocks(types: Array, offsets: Array, nodes: Array) -> tuple[list[Block], Counter[str]]:
    sizes = np.diff(offsets.astype(np.int64))
    if len(sizes) != len(types) or (sizes < 0).any() or offsets[0] or offsets[-1] != len(nodes):
        raise CorruptFile("its list of cells is incomplete")
    blocks, left_out = [], Counter[str]()
    keys = sizes * 256 + types
    for key in np.unique(keys).tolist():
        size, number = divmod(key, 256)
        rows = np.flatnonzero(keys == key)
        name, columns = _held_as(number, size)
        if name:
            blocks.append(Block(name, nodes[offsets[rows, None] + columns], rows))
        else:
            left_out[f"cells of VTK type {number}"] += len(rows)
    return blocks, left_out


def _held_as(number: int, size: int) -> tuple[str | None, Array]:
    if (number, size) in _CORNERS:
        name, columns = _CORNERS[number, size]
        return name, np.array(columns)
    if number in _NAMES:
        if CELL_TYPES[_NAMES[number]].nodes != size:
            raise CorruptFile(f"a {_NAMES[number]} has {size} nodes")
        return _NAMES[number], np.arange(size)
    choices = _LEADING.get(number, ())
    exact = [name for name in choices if CELL_TYPES[name].nodes == size]
    for name in exact or choices[-1:]:
        if CELL_TYPES[name].nodes <= size:
            return name, np.arange(CELL_TYPES[name].nodes)
    return None, np.arange(0)
