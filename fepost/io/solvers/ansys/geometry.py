"""Nodes, elements, sections and components, as the file lists them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys.element_types import ElementType, element_type
from fepost.io.solvers.ansys.records import Header, Records
from fepost.model.mesh import rows_of

_ATTRIBUTES = 10  # items before the nodes in an element's record
_MOST_NODES = 20
_SHELL_SECTION = 2
_NODE_COMPONENT, _ELEMENT_COMPONENT = 1, 2


@dataclass(frozen=True)
class Section:
    plies: tuple[tuple[float, int], ...] = ()  # the thickness and the material of each layer
    material: int = 0  # 0: the element's own
    homogeneous: bool = True  # every layer has one material and one angle

    @property
    def layers(self) -> int:
        return len(self.plies) or 1

    @property
    def thickness(self) -> float:
        return sum(thickness for thickness, _ in self.plies)


@dataclass(frozen=True, eq=False)
class Geometry:
    """The arrays of elements are in the order of the element solutions."""

    node_id: Ints  # ascending
    points: Floats
    node_angles: Floats  # (nodes, 3): the axes of displacements and reactions
    types: dict[int, ElementType]
    sections: dict[int, Section]
    constants: dict[int, Array]  # the sets of real constants
    material: Array
    type: Array
    real_constants: Array
    section: Array
    element_axes: Array  # the number of a coordinate system, or 0
    killed: Array
    element_id: Ints
    nodes: Array  # (elements, up to 20): rows of the mesh, or -1

    def by_type(self) -> Iterator[tuple[int, Ints]]:
        """Each type that is used, with its elements."""
        order = np.argsort(self.type, kind="stable")
        references, starts = np.unique(self.type[order], return_index=True)
        return zip(references.tolist(), np.split(order, starts)[1:], strict=True)

    def where(self, test: Callable[[ElementType], bool]) -> Ints:
        """The elements whose type passes a test."""
        references = [reference for reference, kind in self.types.items() if test(kind)]
        return np.flatnonzero(np.isin(self.type, references))

    def constants_of(self, members: Ints, count: int) -> Floats:
        """The first real constants of some elements. Those that are not given are 0."""
        numbers, index = np.unique(self.real_constants[members], return_inverse=True)
        table = np.zeros((len(numbers), count))
        for row, number in zip(table, numbers.tolist(), strict=True):
            given = self.constants.get(number, ())[:count]
            row[: len(given)] = given
        return table[index]


def read_geometry(records: Records, header: Header) -> Geometry:
    table = records.table(records.chain(header.pointer(27), header[4]), 7, np.float64)[0]
    if not np.isfinite(table).all():
        raise CorruptFile("a node has coordinates that are not numbers")
    table = table[np.argsort(table[:, 0], kind="stable")]
    node_id = table[:, 0].astype(np.int64)
    if (np.diff(node_id) == 0).any():
        raise CorruptFile("two nodes have the same number")

    start = header.pointer(29)
    offsets = records.longs(start)
    if not len(offsets) == header[5] <= records.size // 4:
        raise CorruptFile("its list of elements has the wrong length")
    width = _ATTRIBUTES + min(max(header[18], 1), _MOST_NODES)
    elements = records.table(start + offsets, width, np.int32)[0]
    material, kind, real, section, axes, killed = elements[:, :6].T.copy()
    types = _indexed(records, header, header.pointer(21)).values()
    return Geometry(
        node_id=node_id,
        points=table[:, 1:4].copy(),
        node_angles=table[:, 4:].copy(),
        types={int(record[0]): element_type(record.astype(np.int64)) for record in types},
        sections=dict(_shell_sections(records, header)),
        constants=_indexed(records, header, header.pointer(23)) if header[3] > 0 else {},
        material=material,
        type=kind,
        real_constants=real,
        section=section,
        element_axes=axes,
        killed=killed == 1,
        element_id=elements[:, 8].astype(np.int64),
        nodes=_node_rows(elements[:, _ATTRIBUTES:], node_id),
    )


def _node_rows(numbers: Array, node_id: Ints) -> Array:
    rows = np.empty(numbers.shape, np.int32)
    for column in range(numbers.shape[1]):  # which keeps the 64-bit temporaries small
        rows[:, column] = rows_of(numbers[:, column], node_id)
    return rows


def _indexed(records: Records, header: Header, start: int) -> dict[int, Array]:
    """The records that an index points to. Since 2021 R1 a list of their numbers comes first."""
    if not start:
        return {}
    offsets = records.integers(records.after(start) if header[65] else start)
    numbers = records.integers(start) if header[65] else np.arange(1, len(offsets) + 1)
    pairs = zip(numbers.tolist(), offsets.tolist(), strict=False)
    read = {at: records.read(start + at) for at in np.unique(offsets[offsets > 0]).tolist()}
    return {number: read[offset] for number, offset in pairs if offset > 0}


def _shell_sections(records: Records, header: Header) -> Iterator[tuple[int, Section]]:
    if header[12] <= 0:
        return
    for record in _indexed(records, header, header.pointer(33)).values():
        if record[1] == _SHELL_SECTION and (count := int(record[5])) >= 1:
            # Each layer has a thickness, a material, an angle and a count of integration points.
            layers = record[30 : 30 + 4 * count].reshape(count, 4)
            alike = bool((layers[:, 1:3] == layers[0, 1:3]).all())
            plies = tuple((float(layer[0]), int(layer[1])) for layer in layers)
            yield int(record[0]), Section(plies, int(layers[0, 1]), alike)


def read_components(records: Records, header: Header, geometry: Geometry) -> dict[str, Ints]:
    """Components (Workbench's named selections) as rows of the mesh."""
    components: dict[str, Ints] = {}
    if not header.pointer(51):
        return components
    order = np.argsort(geometry.element_id, kind="stable")
    element_id = geometry.element_id[order]
    for position in records.chain(header.pointer(51), header[49]).tolist():
        record = records.integers(position)
        # Some releases leave rubbish after the blanks that end the name.
        name = re.split(rb"[\0- ]", record[1:9].astype(">i4").tobytes())[0].decode("latin-1")
        if record[0] == _NODE_COMPONENT:
            rows = listed(record[9:], geometry.node_id)
        elif record[0] == _ELEMENT_COMPONENT:
            rows = np.unique(geometry.nodes[order[listed(record[9:], element_id)]])
        else:
            continue
        if name and len(rows := rows[rows >= 0]):
            components[name] = rows.astype(np.int64)
    return components


def listed(items: Ints, ids: Ints) -> Ints:
    """The places in ascending `ids` of those in a list where 5, -9 means 5 to 9."""
    first = np.flatnonzero(items > 0)
    following = np.append(items, 0)[first + 1]
    low = np.searchsorted(ids, items[first])
    high = np.searchsorted(ids, np.where(following < 0, -following, items[first]), side="right")
    count = np.maximum(high - low, 0)
    if count.sum() > len(ids) + len(items):
        raise CorruptFile("the ranges in a list of nodes or elements overlap")
    return np.unique(np.repeat(low - np.cumsum(count) + count, count) + np.arange(count.sum()))
