"""Nodes, element types, elements, sections, components and joints, as the file lists them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys.records import Header, Records
from fepost.model.constraints import Surface, tied_nodes
from fepost.model.mesh import rows_of

_SOLIDS = {5, 45, 64, 65, 72, 73, 92, 95, 98, 164, 168, 185, 186, 187, 190, 215, 216, 217}
_SOLIDS |= {225, 226, 227, 285}
_PLANES = {2, 13, 42, 82, 162, 182, 183, 212, 213, 222, 223}
_SHELLS = {41, 43, 63, 93, 143, 181, 281}
# Surface loads, contact, bolt pretension and meshing aids: no material that could tire.
_IMMATERIAL = {*range(151, 157), *range(169, 180), 200, 201, 251, 252}

_CONTACT = range(171, 178)

# Those that are not assessed. Lines are drawn.
_LINES = {
    "BEAM": (3, 4, 23, 24, 44, 54, 188, 189),
    "LINK": (1, 8, 10, 11, 180),
    "PIPE": (16, 17, 18, 20, 59, 60, 288, 289),
    "ELBOW": (290,),
    "CABLE": (280,),
    "COMBIN": (14, 37, 39, 40),
    "COMBI": (214, 250),
    "MPC": (184,),
    "SHELL": (51, 61, 208, 209),
}
_OTHERS = {
    "MASS": (21,),
    "MATRIX": (27, 50),
    "SHELL": (28, 91, 99),
    "SOLID": (46, 191, 272, 273),
    "PLANE": (25, 83),
    "REINF": (263, 264, 265),
    "INTER": (192, 193, 194, 195, 202, 203, 204, 205),
    "FLUID": (29, 30, 38, 79, 80, 220, 221, 243, 244),
}
_NAMES = {
    number: f"{family}{number}"
    for table in (_LINES, _OTHERS)
    for family, numbers in table.items()
    for number in numbers
}

# By the counts of nodes and of corners. Ansys orders the nodes of these shapes as VTK does.
_VOLUMES = {(8, 8): "hexahedron", (20, 8): "hexahedron20", (4, 4): "tetra", (10, 4): "tetra10"}
_SURFACES = {(4, 4): "quad", (8, 4): "quad8", (3, 3): "triangle", (6, 3): "triangle6"}
_SURFACES[8, 3] = "triangle6"


@dataclass(frozen=True)
class ElementType:
    number: int
    cell: str | None  # the shape it is stored as; None unless it can be assessed
    corners: int  # the nodes that have a stress
    layered: bool  # whether a shell section describes it
    nodes: int
    options: tuple[int, ...]  # KEYOPT(n) is options[n], for the types whose options matter here
    one_point: bool  # whether it has uniform reduced integration, and so one stress

    @property
    def name(self) -> str:
        return _NAMES.get(self.number, f"of type {self.number}")

    @property
    def is_shell(self) -> bool:
        return self.number in _SHELLS

    @property
    def is_line(self) -> bool:
        return any(self.number in numbers for numbers in _LINES.values())

    @property
    def is_immaterial(self) -> bool:
        return self.number in _IMMATERIAL

    @property
    def is_solid(self) -> bool:
        return self.number in _SOLIDS

    @property
    def is_massless(self) -> bool:
        """Springs and joints."""
        return self.name.startswith(("COMBI", "MPC"))

    @property
    def is_surface_effect(self) -> bool:
        """These apply pressure, and may add mass or an elastic foundation."""
        return self.number in (153, 154, 156)

    @property
    def is_target(self) -> bool:
        return self.number in (169, 170)

    @property
    def is_bonded(self) -> bool:
        return self.number in _CONTACT and self.options[12] in (3, 5, 6)


def element_type(record: Ints) -> ElementType:
    """From the description of a type: its reference, its number, the KEYOPTs, and much else."""
    number, third_option, nodes, corners = record[[1, 4, 60, 93]].tolist()
    shapes = _VOLUMES if number in _SOLIDS else _SURFACES if number in _PLANES | _SHELLS else {}
    layered = number in (181, 190, 281) or (number in (185, 186) and third_option == 1)
    cell = shapes.get((nodes, corners))
    # Solids and shells that differ only in their options can share a group.
    options = () if cell else tuple(record[1:14].tolist())
    # KEYOPT(1) of PLANE182, and KEYOPT(2) of a SOLID185 that is not layered.
    one_point = (number, record[2]) == (182, 1) or ((number, record[3]) == (185, 1) and not layered)
    return ElementType(number, cell, corners, layered, nodes, options, one_point)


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


_JOINT = 184


def coupled_nodes(geometry: Geometry) -> Ints:
    """The rows on MPC184 elements and on bonded contact, which also makes remote points.

    The file does not hold constraint equations.
    """
    joints, bonded, targets = (
        geometry.where(test)
        for test in (lambda k: k.number == _JOINT, lambda k: k.is_bonded, lambda k: k.is_target)
    )
    coupled = [geometry.nodes[joints].ravel()]
    # Shells are bonded across their thickness.
    gap = max((section.thickness for section in geometry.sections.values()), default=0.0)
    # The two sides of a pair share their set of real constants.
    pairs, target_pairs = geometry.real_constants[bonded], geometry.real_constants[targets]
    for pair in np.unique(pairs).tolist():
        contact = _surface(geometry.nodes[bonded[pairs == pair]])
        target = _surface(geometry.nodes[targets[target_pairs == pair]])
        tied = tied_nodes(geometry.points, contact, target, gap)
        coupled.append(tied if len(tied) else contact.nodes)
    rows = np.concatenate(coupled).astype(np.int64)
    return rows[rows >= 0]


def is_grounded(geometry: Geometry) -> bool:
    """Whether force may reach the ground through springs, joints or elastic supports."""
    surfaces = geometry.where(lambda kind: kind.is_surface_effect)
    springs = geometry.where(lambda kind: kind.is_massless or kind.name.startswith("MATRIX"))
    return bool(len(springs) or geometry.constants_of(surfaces, 12).any())


def _surface(nodes: Array) -> Surface:
    """Elements with four corners are faces. A triangle repeats one."""
    quads = nodes[(nodes[:, :4] >= 0).sum(axis=1) == 4, :4].reshape(-1, 4)
    triangles = np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])
    distinct = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Surface(np.unique(nodes[nodes >= 0]).astype(np.int64), triangles[distinct])
