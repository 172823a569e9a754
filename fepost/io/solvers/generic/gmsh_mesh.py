"""The nodes, elements and physical groups of a Gmsh file, version 2.2 or 4.1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Ints
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.solvers.fields.frames import Grid, by_label, union
from fepost.io.solvers.fields.groups import partition
from fepost.io.solvers.generic.gmsh_sections import File, Numbers
from fepost.io.solvers.generic.records import alike_rows
from fepost.model.mesh import Cells, Mesh, rows_of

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
        11,
        13,
        9,
        16,
        18,
        19,
        17,
        10,
        12,
        14,
        15,
        22,
        23,
        21,
        24,
        20,
        25,
        26,
    ),
    "wedge": (*range(7), 9, 7, 12, 14, 13, 8, 10, 11, 15, 17, 16),
    "pyramid": (*range(6), 8, 10, 6, 7, 9, 11, 12),
}
_GROUP_KINDS = ("point", "curve", "surface", "volume")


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
