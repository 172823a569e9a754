"""Gmsh's .msh files, with the views that they hold at nodes, elements or elements' nodes."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.solvers.fields.frames import Contents, Field, Frame, Parts, Place
from fepost.io.solvers.generic.gmsh_mesh import columns, read_grid
from fepost.io.solvers.generic.gmsh_sections import File, Section
from fepost.io.solvers.generic.records import alike_rows
from fepost.model.cells import SHAPES
from fepost.model.mesh import Cells, Mesh, rows_of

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
