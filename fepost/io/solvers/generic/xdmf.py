"""XDMF 2 and 3, as FEniCS, meshio and others write it: one mesh, with arrays at several times."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, tostring

import numpy as np

from fepost.arrays import Array
from fepost.io.cell_types import CELL_TYPES
from fepost.io.corrupt import CorruptFile, NotRead
from fepost.io.isolated import Child, Hdf5
from fepost.io.solvers.fields.frames import Contents, Field, Frame, Place, by_label
from fepost.io.solvers.generic.labelled import Block, Labelled
from fepost.io.solvers.generic.records import alike_rows, linked, numbers, xml_root
from fepost.io.solvers.generic.writers import as_meant

_ADVICE = (
    "Write the whole stress tensor at nodes or cells. In FEniCS, interpolate it to a Lagrange or a "
    "piecewise constant space, and use write or write_function, not write_checkpoint."
)
_TENSOR6 = ("xx", "xy", "xz", "yy", "yz", "zz")
_BY_NUMBER = {kind.xdmf: name for name, kind in CELL_TYPES.items()}
_FAMILIES = {"polyv": "vertex", "polyl": "line", "edge": "line", "tri": "triangle", "quad": "quad"}
_FAMILIES |= {"tet": "tetra", "pyr": "pyramid", "wedge": "wedge", "hex": "hexahedron"}
_PLACES: dict[str, Place] = {"node": "node", "cell": "cell"}
_KINDS = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}
_LONGEST_CHAIN = 8


class _Leaf(NamedTuple):
    grid: Element
    time: float | None
    topology: Element
    geometry: Element


def contents(path: Path, child: Child) -> Contents:
    return _Document(path, child).contents()


class _Document:
    def __init__(self, path: Path, child: Child) -> None:
        self._root = xml_root(path)
        self._items = Items(path, self._root, child)
        domain = self._root.find("Domain")
        self._leaves = [] if domain is None else list(self._walk(domain, None, 0))
        if not self._leaves:
            raise CorruptFile("it has no grid")
        # Others may be the boundary's, with markers for the supports.
        self._main = max(self._leaves, key=self._columns)
        self._points = self._read_points(self._main.geometry)
        self._nodes = self._items.read(self._items.under(self._main.topology)[0])
        self._checked = {self._signature(self._main)}
        self._tags: list[tuple[str, Array]] = []
        tagged = [leaf for leaf in self._leaves if self._is_tags(leaf)]
        self._leaves = [leaf for leaf in self._leaves if leaf not in tagged]
        integers: list[tuple[str, str, Callable[[], Array]]] = [
            (place, name, partial(self._items.read, item))
            for leaf in self._leaves
            if self._signature(leaf) in self._checked and leaf.time in (None, self._main.time)
            for name, place, item, _ in self._attributes(leaf.grid)
            if place in _PLACES and self._items.is_integer(item) and _width(item) == 1
        ]
        blocks, members = self._blocks(self._main.topology), []
        for leaf in tagged:
            own = self._blocks(leaf.topology)
            for name, _, item, _ in self._attributes(leaf.grid):
                tags = self._items.read(item).ravel()
                if (tags != np.rint(tags)).any():
                    continue
                if (spread := _on_cells(blocks, own, tags)) is not None:
                    integers.append(("cell", name, spread.copy))
                    self._tags.append((name, spread))
                else:
                    groups = by_label([b.nodes for b in own], [tags[b.rows] for b in own])
                    members += [(f"{name}_{tag}", rows) for tag, rows in groups.items()]
        self._labelled = Labelled(self._points, blocks, {}, integers, members)

    def contents(self) -> Contents:
        # meshio calls any array of six columns a Tensor6, whatever its order.
        by_meshio = self._main.grid.get("Name") == "Grid" or any(
            grid.get("Name") == "TimeSeries_meshio" for grid in self._root.iter("Grid")
        )
        timed: dict[tuple[float | None, int], dict[str, Field]] = {}
        seen = Counter[tuple[float | None, str]]()
        constants: dict[str, Callable[[], Array]] = {}
        for leaf in self._leaves:
            for name, place, item, kind in self._attributes(leaf.grid):
                if place == "grid":
                    constants[name.lower()] = partial(self._items.read, item)
                elif place in _PLACES:
                    width = self._width(item, place)
                    load = partial(self._read, leaf, item)
                    field = Field(
                        name,
                        _PLACES[place],
                        width,
                        partial(self._labelled.parts, name, place, width, load),
                        usual=_TENSOR6 if (kind, width) == ("tensor6", 6) and not by_meshio else (),
                    )
                    # An array that comes again is another step, as a mode of equal frequency is.
                    seen[leaf.time, field.key] += 1
                    turn = seen[leaf.time, field.key]
                    if turn == 1 or (leaf.time is not None and self._has_main_points(leaf)):
                        own = timed.setdefault((leaf.time, turn), {})
                        own[field.key] = as_meant(field, (), self._labelled.grid)
                    elif not self._items.is_integer(item):
                        raise NotRead(
                            f"several grids hold '{name}' for one time. Write one mesh, and "
                            "give each step its own time"
                        )
        always = timed.pop((None, 1), {}) if len(timed) > 1 else {}
        order = sorted(timed, key=lambda when: (when[0] or 0, when[1]))
        frames = [Frame(when[0], (always | timed[when]).values) for when in order]
        catalogue = {field.key: field for frame in frames for field in frame.fields()}
        for name, tags in self._tags:
            field = Field(
                name, "cell", 1, partial(self._labelled.parts, name, "cell", 1, tags.copy)
            )
            catalogue[field.key] = field
        grid = self._labelled.grid
        return Contents(grid, frames, list(catalogue.values()), _ADVICE, constants, numbered=True)

    def _walk(self, parent: Element, time: float | None, depth: int) -> Iterator[_Leaf]:
        if depth > 20:
            raise CorruptFile("its grids are nested too deeply")
        grids = parent.findall("Grid")
        for grid, listed in zip(grids, self._times(parent, len(grids)), strict=True):
            own = grid.find("Time[@Value]")
            when = float(own.attrib["Value"]) if own is not None else listed
            when = time if when is None else when
            if grid.find("Grid") is not None:
                yield from self._walk(grid, when, depth + 1)
            else:
                yield _Leaf(grid, when, self._part(grid, "Topology"), self._part(grid, "Geometry"))

    def _times(self, collection: Element, count: int) -> list[float | None]:
        listed = collection.find("Time[DataItem]")
        if listed is None:
            return [None] * count
        values = self._items.read(self._items.under(listed)[0]).ravel().astype(float)
        if said(listed, "TimeType", "Type") == "hyperslab":
            values = values[0] + values[1] * np.arange(count)
        return list(values[:count].tolist())

    def _part(self, grid: Element, tag: str) -> Element:
        """A grid with none of its own includes that of the first grid, or of a named one."""
        if (found := grid.find(tag)) is None:
            pointers = " ".join(child.get("xpointer", "") for child in grid)
            names = re.findall(r"@Name=.([^'\"]*)", pointers)
            named = [g for g in self._root.iter("Grid") if g.get("Name") in names]
            found = next((e for scope in (*named, self._root) for e in scope.iter(tag)), None)
        if found is None:
            raise CorruptFile(f"a grid has no {tag}")
        return self._items.resolved(found)

    def _attributes(self, grid: Element) -> Iterator[tuple[str, str, Element, str]]:
        for array in grid.findall("Attribute"):
            if said(array, "ItemType") != "finiteelementfunction":
                place, kind = said(array, "Center", default="node"), ("AttributeType", "Type")
                yield array.get("Name", ""), place, self._items.under(array)[0], said(array, *kind)

    def _columns(self, leaf: _Leaf) -> int:
        """Of its results. One number a cell may be a tag."""
        return sum(
            _width(item)
            for _, place, item, _ in self._attributes(leaf.grid)
            if not self._items.is_integer(item) and (place != "cell" or _width(item) > 1)
        )

    def _is_tags(self, leaf: _Leaf) -> bool:
        """FEniCS lists the tagged cells or faces anew, in a grid on the same nodes."""
        shapes = {(place, _width(item)) for _, place, item, _ in self._attributes(leaf.grid)}
        apart = shapes == {("cell", 1)} and self._signature(leaf) not in self._checked
        return apart and leaf.time is None and self._has_main_points(leaf)

    def _width(self, item: Element, place: str) -> int:
        rows = self._labelled.counts[place]
        if len(shape := shape_of(item)) == 1 and rows and shape[0] % rows == 0:
            return shape[0] // rows
        return _width(item)

    def _signature(self, leaf: _Leaf) -> bytes:
        return b"".join(tostring(item).strip() for item in self._items.under(leaf.topology))

    def _read(self, leaf: _Leaf, item: Element) -> Array:
        if leaf.topology is not self._main.topology and self._signature(leaf) not in self._checked:
            nodes = self._items.read(self._items.under(leaf.topology)[0])
            if not np.array_equal(nodes.ravel(), self._nodes.ravel()):
                raise NotRead("its arrays are not all on one mesh. Write each mesh to its own file")
        return self._items.read(item)

    def _has_main_points(self, leaf: _Leaf) -> bool:
        return np.array_equal(self._read_points(leaf.geometry), self._points)

    def _read_points(self, geometry: Element) -> Array:
        kind = said(geometry, "GeometryType", "Type", default="xyz")
        parts = [self._items.read(item) for item in self._items.under(geometry)]
        if kind in ("xyz", "xy"):
            return parts[0].reshape(-1, len(kind))
        if kind in ("x_y_z", "x_y"):
            return np.column_stack([part.ravel() for part in parts])
        raise NotRead(f"its geometry is of the type {kind}; write an unstructured grid")

    def _blocks(self, topology: Element) -> list[Block]:
        is_main = topology is self._main.topology
        listed = self._nodes if is_main else self._items.read(self._items.under(topology)[0])
        nodes = listed.ravel().astype(np.int64)
        kind, first = said(topology, "TopologyType", "Type"), int(topology.get("BaseOffset", "0"))
        if kind == "mixed":
            return [block._replace(nodes=block.nodes - first) for block in _mixed(nodes)]
        family = next((name for start, name in _FAMILIES.items() if kind.startswith(start)), "")
        name = family + kind.partition("_")[2]
        if name not in CELL_TYPES:
            raise NotRead(f"its cells are of the type {kind}; write those of order 1 or 2")
        cells = nodes.reshape(-1, CELL_TYPES[name].nodes) - first
        return [Block(name, cells, np.arange(len(cells)))]


def _width(item: Element) -> int:
    return math.prod(shape_of(item)[1:])


def _on_cells(blocks: list[Block], tagged: list[Block], tags: Array) -> Array | None:
    """The tag of each of the mesh's cells, 0 where it has none; None if the tags are of faces."""
    if len(blocks) > 1 or [block.type for block in tagged] != [blocks[0].type]:
        return None
    count, both = len(blocks[0].rows), np.vstack([blocks[0].nodes, tagged[0].nodes])
    cell = np.unique(np.sort(both, axis=1), axis=0, return_inverse=True)[1].ravel()
    spread = np.zeros(len(both), np.int64)
    spread[cell[count:]] = tags
    return spread[cell[:count]]


def _mixed(values: Array) -> list[Block]:
    """Each cell is its type, for points and lines their length, and then its nodes."""
    found: dict[str, list[tuple[Array, Array]]] = {}
    start = count = 0
    while start < len(values):
        if (name := _BY_NUMBER.get(int(values[start]))) is None:
            raise NotRead(f"it has cells of the type {values[start]}; write those of order 1 or 2")
        lead, size = 1 + (name in ("vertex", "line")), CELL_TYPES[name].nodes
        rows = alike_rows(values, start, lead + size, list(range(lead)))
        if lead == 2 and rows[0, 1] != size:
            raise NotRead("it has chains of points or lines; leave them out")
        found.setdefault(name, []).append((rows[:, lead:], count + np.arange(len(rows))))
        start, count = start + rows.size, count + len(rows)
    return [
        Block(name, *map(np.concatenate, zip(*runs, strict=True))) for name, runs in found.items()
    ]


def said(element: Element, *names: str, default: str = "") -> str:
    """An attribute under any of its names, in lower case."""
    return next((element.attrib[n] for n in names if n in element.attrib), default).lower()


def shape_of(item: Element) -> tuple[int, ...]:
    return tuple(map(int, item.get("Dimensions", "").split()))


class Items:
    """The numbers: in the file's own text, or in an HDF5 or a raw file beside it."""

    def __init__(self, path: Path, root: Element, child: Child) -> None:
        self._path, self._root, self._child = path, root, child

    def resolved(self, element: Element) -> Element:
        """What a reference such as /Xdmf/Domain/Topology[1] leads to."""
        for _ in range(_LONGEST_CHAIN):
            if not (target := element.get("Reference")):
                return element
            target = (element.text or "").strip() if target == "XML" else target
            try:
                found = self._root.find("." + target.removeprefix("/Xdmf"))
            except (SyntaxError, TypeError):
                found = None
            if found is None:
                break
            element = found
        raise CorruptFile(f"the reference {element.get('Reference')} leads nowhere")

    def under(self, parent: Element) -> list[Element]:
        if not (items := [self.resolved(item) for item in parent.findall("DataItem")]):
            raise CorruptFile(f"a {parent.tag} has no data")
        return items

    def is_integer(self, item: Element) -> bool:
        return said(item, "NumberType", "DataType", default="float") != "float"

    def read(self, item: Element) -> Array:
        """Flat, unless it comes from HDF5."""
        kind, text = said(item, "ItemType", "Type", default="uniform"), (item.text or "").strip()
        if kind != "uniform":
            raise NotRead(f"it has a DataItem of the type {kind}; write plain arrays")
        stored, count = said(item, "Format", default="xml"), math.prod(shape_of(item))
        if stored == "hdf":
            file, _, name = text.rpartition(":")
            values = Hdf5(linked(self._path, file), self._child).read(name)
        elif stored == "binary":
            values = self._raw(item, linked(self._path, text), count)
        else:
            values = numbers(text)
        if values.dtype.kind not in "fiu" or (shape_of(item) and values.size != count):
            raise CorruptFile(
                f"an array has {values.size:,} numbers where it should have {count:,}"
            )
        return values

    def _raw(self, item: Element, file: Path, count: int) -> Array:
        kind = said(item, "NumberType", "DataType", default="float")
        size = 1 if "char" in kind else {"1": 1, "2": 2, "4": 4, "8": 8}[item.get("Precision", "4")]
        order = {"big": ">", "little": "<"}.get(said(item, "Endian"), "=")
        start = int(item.get("Seek", "0"))
        if min(start, count) < 0 or start + count * size > file.stat().st_size:
            raise CorruptFile("it is cut off", file)
        if _KINDS[kind] == "f" and size < 4:
            raise CorruptFile(f"it has real numbers of {size} bytes")
        return np.fromfile(file, f"{order}{_KINDS[kind]}{size}", count, offset=start)
