"""Gmsh's .msh files, version 2.2 or 4.1: their sections, the mesh in them, and the views on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.solvers.fields.frames import (
    Contents,
    Field,
    Frame,
    Grid,
    Parts,
    Place,
    by_label,
    union,
)
from fepost.io.solvers.fields.groups import partition
from fepost.io.solvers.generic.records import alike_rows, numbers
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells, Mesh, rows_of

_CHUNK = 2**16
_LONGEST_LINE = 1000
_OLDER = {
    b"$PostFormat": "it is in the old format for views (version 1.2 to 1.4), which has no node "
    "numbers. From Code_Aster, write FORMAT='MED'; or open it in Gmsh, and export the view as .msh",
    b"$NOD": "its version is 1. Open it in Gmsh, and save it as version 4.1 or 2.2",
}
# For each of Gmsh's types: what we hold it as, its dimension, and the number of its nodes.
TYPES = {
    15: ("vertex", 0, 1),
    **{1: ("line", 1, 2), 8: ("line3", 1, 3), 26: ("line", 1, 4), 27: ("line", 1, 5)},
    **{2: ("triangle", 2, 3), 9: ("triangle6", 2, 6)},
    **{21: ("triangle", 2, 10), 23: ("triangle", 2, 15)},
    **{3: ("quad", 2, 4), 16: ("quad8", 2, 8), 10: ("quad9", 2, 9)},
    **{36: ("quad", 2, 16), 37: ("quad", 2, 25)},
    **{4: ("tetra", 3, 4), 11: ("tetra10", 3, 10), 29: ("tetra", 3, 20), 30: ("tetra", 3, 35)},
    **{5: ("hexahedron", 3, 8), 17: ("hexahedron20", 3, 20), 12: ("hexahedron27", 3, 27)},
    **{92: ("hexahedron", 3, 64), 93: ("hexahedron", 3, 125)},
    **{6: ("wedge", 3, 6), 18: ("wedge15", 3, 15), 13: ("wedge18", 3, 18)},
    **{7: ("pyramid", 3, 5), 19: ("pyramid13", 3, 13), 14: ("pyramid13", 3, 14)},
}
# Where VTK's nodes are in Gmsh's list. The lower orders of a shape use the start of it.
_ORDERS = {
    "tetra": (*range(8), 9, 8),
    "hexahedron": (
        *range(9),
        *(11, 13, 9, 16, 18, 19, 17, 10, 12, 14, 15),
        *(22, 23, 21, 24, 20, 25, 26),
    ),
    "wedge": (*range(7), 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16),
    "pyramid": (*range(6), 8, 10, 6, 7, 9, 11, 12),
}
_GROUP_KINDS = ("point", "curve", "surface", "volume")
_ADVICE = (
    "Save the stress as a tensor view in the file with the mesh; or give a table of stress as "
    "model.file, and this file as model.mesh."
)
_PLACES: dict[str, Place] = {
    "NodeData": "node",
    "ElementData": "cell",
    "ElementNodeData": "cell node",
}
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Section:
    name: str
    start: int
    stop: int


class Numbers:
    """Numbers taken in turn. Their types are those of a binary file; text ignores the sizes."""

    def __init__(self, data: bytes, byte_order: str | None) -> None:
        self.byte_order, self._at = byte_order, 0
        self._data = data if byte_order else numbers(data)

    def take(self, kind: str, count: int = 1) -> Array:
        size = np.dtype(kind).itemsize if self.byte_order else 1
        start, self._at = self._at, self._at + int(count) * size
        if count < 0 or self._at > len(self._data):
            raise CorruptFile("a section holds fewer numbers than it says")
        if isinstance(self._data, bytes):
            values = np.frombuffer(self._data, f"{self.byte_order}{kind}", count, start)
        else:
            values = self._data[start : self._at]
        return values.astype(np.float64 if kind == "f8" else np.int64)

    def one(self, kind: str) -> int:
        return int(self.take(kind)[0])

    def rest(self) -> Array:
        """As they are if text; or else as words of four bytes, to be passed to `reals`."""
        if not isinstance(self._data, bytes):
            return self._data[self._at :]
        count = (len(self._data) - self._at) // 4
        return np.frombuffer(self._data, f"{self.byte_order}i4", count, self._at)

    @property
    def words_a_real(self) -> int:
        return 2 if self.byte_order else 1

    def reals(self, words: Array) -> Array:
        if not self.byte_order:
            return words
        return np.ascontiguousarray(words).view(f"{self.byte_order}f8").astype(np.float64)


class File:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            if reason := _OLDER.get(file.readline(_LONGEST_LINE).strip()):
                raise NotRead(reason)
            file.seek(0)
            self.sections = list(_sections(file))
        if not self.sections or not (heads := self.named("MeshFormat")):
            raise CorruptFile("it has no $MeshFormat")
        line, _, one = self.text(heads[0]).partition(b"\n")
        version, binary, size = line.split()
        self.is_old = version.startswith(b"2")
        if not self.is_old and version != b"4.1":
            raise NotRead(f"its version is {float(version):g}. Save it as version 4.1 or 2.2")
        self.size_t = "u4" if size == b"4" else "u8"
        self.byte_order = None if binary == b"0" else "<" if one.startswith(b"\1") else ">"

    def named(self, name: str) -> list[Section]:
        return [section for section in self.sections if section.name == name]

    def text(self, section: Section, most: int | None = None) -> bytes:
        with self._path.open("rb") as file:
            file.seek(section.start)
            return file.read(min(section.stop - section.start, most or section.stop))

    def numbers(self, section: Section, skipped_lines: int = 0) -> Numbers:
        return Numbers(self.text(section).split(b"\n", skipped_lines)[-1], self.byte_order)


def _sections(file: BinaryIO) -> Iterator[Section]:
    while line := file.readline(_LONGEST_LINE):
        if not (name := line.strip().removeprefix(b"\xef\xbb\xbf")):
            continue
        if not name.startswith(b"$") or not name[1:].isalnum():
            raise CorruptFile("it does not consist of sections such as $Nodes")
        start, end, tail = file.tell(), b"$End" + name[1:], b""
        while (at := (window := tail + (chunk := file.read(_CHUNK))).find(end)) < 0:
            if not chunk:
                raise CorruptFile(f"it is cut off in {name.decode()}")
            tail = window[-len(end) :]
        stop = file.tell() - len(window) + at
        file.seek(stop + len(end))
        yield Section(name[1:].decode(), start, stop)


class _Run(NamedTuple):
    type: int
    ids: Array
    nodes: Array
    groups: list[Array]  # the physical groups of each element, one array for each


def columns(name: str) -> list[int]:
    return list(_ORDERS.get(name.rstrip("0123456789"), range(9)))[: CELL_TYPES[name].nodes]


def read_grid(file: File) -> Grid:
    if not (file.named("Nodes") and file.named("Elements")):
        raise NotRead("it has no mesh. Save the mesh and the views in one file")
    node_id, points = (_old_nodes if file.is_old else _nodes)(file)
    by_type: dict[int, list[_Run]] = {}
    for run in (_old_elements if file.is_old else _elements)(file):
        by_type.setdefault(run.type, []).append(run)
    names, cells, material = _names(file), [], []
    members: dict[str, list[Ints]] = {}
    highest = max((TYPES[number][1] for number in by_type), default=0)
    labels, held = set[int](), dict[str, set[int]]()  # of the cells of that dimension
    for number, runs in by_type.items():
        name, dimension, _ = TYPES[number]
        nodes = rows_of(np.concatenate([run.nodes for run in runs]), node_id)
        ids = np.concatenate([run.ids for run in runs]).astype(np.int64)
        cells.append(Cells(name, nodes[:, columns(name)], ids))
        levels = [
            np.concatenate([(r.groups[level:] or [0 * r.ids])[0] for r in runs]).astype(np.int64)
            for level in range(max(1, *(len(run.groups) for run in runs)))
        ]
        # A hash of all its groups, so that any difference between two elements keeps them apart.
        label = np.asarray(sum(level * 1_000_003 ** (i % 3) for i, level in enumerate(levels)))
        material.append(label)
        for tag, rows in by_label([nodes] * len(levels), levels).items():
            if tag:
                title = names.get((dimension, tag), f"{_GROUP_KINDS[dimension]}_{tag}")
                members.setdefault(title, []).append(rows)
                if dimension == highest:
                    inside = np.any([level == tag for level in levels], axis=0)
                    held.setdefault(title, set()).update(np.unique(label[inside]).tolist())
        labels.update(np.unique(label).tolist() if dimension == highest else ())
    sets = {title: union(parts) for title, parts in members.items()}
    mesh = Mesh(node_id, points, tuple(cells), sets, materials=partition(held, labels))
    return Grid(mesh, material, boundaries=True)


def _names(file: File) -> dict[tuple[int, int], str]:
    found = {}
    for section in file.named("PhysicalNames"):
        for line in file.text(section).decode(errors="replace").strip().splitlines()[1:]:
            dimension, tag, name = line.split(maxsplit=2)
            found[int(dimension), int(tag)] = name.strip().strip('"')
    return found


def _size(number: int) -> int:
    if number not in TYPES:
        raise NotRead(f"it has elements of type {number}. Use those of order 1 or 2")
    return TYPES[number][2]


def _counted(file: File, name: str) -> tuple[int, Numbers]:
    """In version 2.2, the count is a line of text even in a binary file."""
    section = file.named(name)[0]
    return int(file.text(section, 100).split(b"\n")[0]), file.numbers(section, 1)


def _old_nodes(file: File) -> tuple[Ints, Array]:
    count, data = _counted(file, "Nodes")
    rows = data.rest().reshape(count, 1 + 3 * data.words_a_real)
    return rows[:, 0].astype(np.int64), data.reals(rows[:, 1:])


def _old_elements(file: File) -> Iterator[_Run]:
    count, data = _counted(file, "Elements")
    values, start = data.rest().astype(np.int64), 0
    while start < len(values):
        if data.byte_order:  # type, count and tags stand before a run, or before each element
            number, each, tags = values[start : start + 3].tolist()
            length = 1 + tags + _size(number)
            runs = alike_rows(values, start, 3 + each * length, [0, 1, 2])
            rows, first = runs[:, 3:].reshape(-1, length), 1
        else:
            number, tags = values[start + 1 : start + 3].tolist()
            runs = rows = alike_rows(values, start, 3 + tags + _size(number), [1, 2])
            first = 3
        if tags < 0:
            raise CorruptFile("an element has a negative number of tags")
        yield _Run(number, rows[:, 0], rows[:, first + tags :], [rows[:, first]] if tags else [])
        start, count = start + runs.size, count - len(rows)
    if count:
        raise CorruptFile("it does not hold as many elements as it says")


def _nodes(file: File) -> tuple[Ints, Array]:
    data = file.numbers(file.named("Nodes")[0])
    ids, points = [np.zeros(0, np.int64)], [np.zeros((0, 3))]
    for _ in range(data.take(file.size_t, 4)[0]):
        dimension, _, parametric = data.take("i4", 3).tolist()
        ids.append(data.take(file.size_t, data.one(file.size_t)))
        width = 3 + dimension * bool(parametric)
        points.append(data.take("f8", width * len(ids[-1])).reshape(-1, width)[:, :3])
    return np.concatenate(ids), np.concatenate(points)


def _elements(file: File) -> Iterator[_Run]:
    groups = _entities(file)
    data = file.numbers(file.named("Elements")[0])
    blocks, total = data.take(file.size_t, 4)[:2].tolist()
    for _ in range(blocks):
        dimension, entity, number = data.take("i4", 3).tolist()
        count, length = data.one(file.size_t), 1 + _size(number)
        rows = data.take(file.size_t, count * length).reshape(-1, length)
        own = [np.full(count, abs(tag)) for tag in groups.get((dimension, entity), [])]
        total -= count
        if count:
            yield _Run(number, rows[:, 0], rows[:, 1:], own)
    if total:
        raise CorruptFile("it does not hold as many elements as it says")


def _entities(file: File) -> dict[tuple[int, int], list[int]]:
    """The physical groups of each point, curve, surface and volume."""
    groups = {}
    for section in file.named("Entities"):
        data = file.numbers(section)
        for dimension, count in enumerate(data.take(file.size_t, 4).tolist()):
            for _ in range(count):
                entity = data.one("i4")
                data.take("f8", 6 if dimension else 3)
                groups[dimension, entity] = data.take("i4", data.one(file.size_t)).tolist()
                if dimension:
                    data.take("i4", data.one(file.size_t))
    return groups


class _View(NamedTuple):
    """One step of a view, or one partition of that."""

    section: Section
    name: str
    time: float | None
    step: int
    width: int
    count: int  # type: ignore[assignment]
    head_lines: int


def contents(path: Path) -> Contents:
    file = File(path)
    grid = read_grid(file)
    steps: dict[tuple[int, float | None], dict[tuple[str, Place], list[_View]]] = {}
    for section in file.sections:
        if section.name in _PLACES:
            view = _view(file, section)
            step = steps.setdefault((view.step, view.time), {})
            step.setdefault((view.name, _PLACES[section.name]), []).append(view)
    frames = []
    for when in sorted(steps, key=lambda when: (when[0], when[1] or 0)):
        fields = [
            Field(name, place, views[0].width, partial(_load, file, grid.mesh, place, views))
            for (name, place), views in steps[when].items()
        ]
        frames.append(Frame(when[1], fields.copy))
    catalogue = {field.key: field for frame in frames for field in frame.fields()}
    return Contents(grid, frames, list(catalogue.values()), _ADVICE, numbered=True)


def _view(file: File, section: Section) -> _View:
    """The head is three counted lists: of texts, of reals and of integers."""
    lines, at, lists = file.text(section, _HEAD_BYTES).split(b"\n"), 0, []
    for _ in range(3):
        count = max(0, int(lines[at]))
        lists.append(lines[at + 1 : at + 1 + count])
        at += 1 + count
    texts, reals, integers = lists
    name = b"".join(texts[:1]).decode(errors="replace").strip().strip('"')
    step, width, count = map(int, integers[:3])
    if not 0 < width <= 81:
        raise CorruptFile(f"'{name}' has {width} components")
    return _View(section, name, float(reals[0]) if reals else None, step, width, count, at)


def _runs(file: File, view: _View, place: Place) -> Iterator[tuple[Array, Array]]:
    """Numbers of nodes or elements, with their values (rows, places, width)."""
    data = file.numbers(view.section, view.head_lines)
    words, start, left = data.rest(), 0, view.count
    lead = 2 if place == "cell node" else 1
    while start < len(words):
        places = int(words[start + 1]) if lead == 2 else 1
        if places < 1:
            raise CorruptFile(f"an element has no values in '{view.name}'")
        length = lead + places * view.width * data.words_a_real
        rows = alike_rows(words, start, length, [1] if lead == 2 else [])
        yield rows[:, 0], data.reals(rows[:, lead:]).reshape(len(rows), places, view.width)
        start, left = start + rows.size, left - len(rows)
    if left:
        raise CorruptFile(f"'{view.name}' does not hold as many values as it says")


def _load(file: File, mesh: Mesh, place: Place, views: Sequence[_View]) -> Parts:
    by_places: dict[int, list[tuple[Array, Array]]] = {}
    for view in views:
        for ids, values in _runs(file, view, place):
            by_places.setdefault(values.shape[1], []).append((ids, values))
    targets: Sequence[Cells | None] = [None] if place == "node" else mesh.cells
    parts: list[Array | None] = [None] * len(targets)
    for runs in by_places.values():
        ids, values = map(np.concatenate, zip(*runs, strict=True))
        if len(views) > 1 and place != "node" and len(np.unique(ids)) < len(ids):
            raise NotRead(f"several views are named '{views[0].name}'. Rename them")
        found = 0
        for index, cells in enumerate(targets):
            own = mesh.node_id if cells is None else cells.element_id
            assert own is not None
            source = rows_of(own, ids)
            if not (given := source >= 0).any():
                continue
            found += int(given.sum())
            part = np.where(given[:, None, None], values[source], np.nan)
            parts[index] = part if cells is None or place == "cell" else _in_order(part, cells)
        if found < len(np.unique(ids)):
            raise CorruptFile(
                f"'{views[0].name}' has values for nodes or elements that are not there"
            )
    return parts


def _in_order(values: Array, cells: Cells) -> Array:
    """At all the nodes in VTK's order, or at the corners."""
    if values.shape[1] >= cells.nodes.shape[1]:
        return values[:, columns(cells.type)]
    if cells.type in SHAPES and values.shape[1] != SHAPES[cells.type].corners:
        raise CorruptFile(f"a {cells.type} has values at {values.shape[1]} points")
    return values
