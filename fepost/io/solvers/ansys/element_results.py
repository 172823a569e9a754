"""The element solutions of a data set: stress, strain, kinetic energy and applied temperature."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Ints, Mask
from fepost.errors import FileError
from fepost.io.corrupt import CorruptFile
from fepost.io.solvers.ansys.axes import ElementAxes
from fepost.io.solvers.ansys.element_groups import ElementGroup
from fepost.io.solvers.ansys.geometry import Geometry, listed
from fepost.io.solvers.ansys.headers import DataSet
from fepost.io.solvers.ansys.records import UNDEFINED, Records
from fepost.model.averaging import Averaging

# Places in each element's index of its records.
STRESS, ENERGY, ELASTIC, PLASTIC, CREEP, ANGLES = 2, 3, 5, 6, 7, 9
_NAMES = {
    1: "nodal force",
    STRESS: "stress",
    ENERGY: "energy",
    ELASTIC: "elastic strain",
    PLASTIC: "plastic strain",
    CREEP: "creep strain",
    8: "thermal strain",
}
_STRAIN_ITEMS = 7  # the six components and an equivalent strain
_CHUNK_ITEMS = 2**21


@dataclass(frozen=True, eq=False)
class ElementIndex:
    """Where each element's records are: at start + offset.

    An offset of 0 means that there is no such record, and -n that it would hold n zeros.
    """

    data_set: DataSet
    start: Ints
    offsets: Array  # (elements, kinds of record)


def _element_index(
    records: Records, geometry: Geometry, data_set: DataSet, width: int
) -> ElementIndex:
    count = len(geometry.element_id)
    start, offsets = np.zeros(count, np.int64), np.zeros((count, width), np.int32)
    if data_set.element_solutions:
        start = records.longs(data_set.element_solutions)
        if len(start) != count:
            raise CorruptFile("a data set has the wrong count of elements")
        present = np.flatnonzero(start > 0)
        start = start + data_set.element_solutions
        offsets[present] = records.table(start[present], width, np.int32)[0]
    return ElementIndex(data_set, start, offsets)


class ElementResults:
    def __init__(
        self,
        records: Records,
        geometry: Geometry,
        groups: list[ElementGroup],
        sets: Sequence[DataSet],
    ) -> None:
        self._records, self._geometry, self._groups = records, geometry, groups
        self._axes = [ElementAxes(records, geometry, group) for group in groups]
        self._averaging = Averaging(geometry.points, [group.elements for group in groups])
        self._killed = _ever_killed(records, geometry, sets)
        if count := sum(int(self._killed[group.members].sum()) for group in groups):
            diagnostics.warn(
                "elements-deleted",
                f"{count:,} elements are killed (EKILL) for all or part of the solve. Nodes that "
                "only they touch get no result.",
            )
        self.sites = self._averaging.sites
        self.fields: dict[str, None] = {}  # the names of the results met so far

    def index(self, data_set: DataSet) -> ElementIndex:
        index = _element_index(self._records, self._geometry, data_set, ANGLES + 1)
        held = np.asarray(index.offsets.any(axis=0))
        self.fields.update({name: None for item, name in _NAMES.items() if held[item]})
        return index

    def has(self, index: ElementIndex, item: int) -> bool:
        return any(index.offsets[group.members, item].any() for group in self._groups)

    def stress(self, index: ElementIndex) -> Array:
        return self._at_sites(index, STRESS, index.data_set.stress_items)

    def strain(self, index: ElementIndex) -> Array:
        """The mechanical strain. Only elements that can yield or creep have those parts."""
        total = self._at_sites(index, ELASTIC, _STRAIN_ITEMS)
        for item in (PLASTIC, CREEP):
            if self.has(index, item):
                total += self._at_sites(index, item, _STRAIN_ITEMS, absent=0.0)
        return total

    def kinetic_energy(self, index: ElementIndex) -> float | None:
        """Of the whole model; None unless every assessed element has it."""
        offset = index.offsets[:, ENERGY]
        if not all(offset[group.members].all() for group in self._groups):
            return None
        energy = self._records.table((index.start + offset)[offset > 0], 4, np.float64)[0][:, 3]
        return float(energy[(energy > 1 / UNDEFINED) & (energy < UNDEFINED)].sum())

    def _at_sites(
        self, index: ElementIndex, item: int, width: int, absent: float = np.nan
    ) -> Array:
        values = []
        for group, axes in zip(self._groups, self._axes, strict=True):
            start, offset = index.start[group.members], index.offsets[group.members, item]
            axes.learn(offset > 0, start, index.offsets[group.members, ANGLES])
            shape = (len(offset), group.elements.faces, len(group.corners), 6)
            tensors = np.full(shape, absent, np.float32)
            tensors[offset < 0] = 0
            stored = np.flatnonzero(offset > 0)
            size = width * group.type.corners * (3 * group.layers if group.type.is_shell else 1)
            for rows in np.array_split(stored, len(stored) * size // _CHUNK_ITEMS + 1):
                table, counts = self._records.table(start[rows] + offset[rows], size, np.float32)
                local = _faces(self._records.name, group, table, counts, width)
                tensors[rows] = axes.to_global(local, rows, strain=item != STRESS)
            tensors[self._killed[group.members]] = np.nan
            values.append(tensors)
        return self._averaging.apply(values)


def _ever_killed(records: Records, geometry: Geometry, sets: Sequence[DataSet]) -> Mask:
    """A killed element has a stress of zero, which must not count."""
    killed: Mask = geometry.killed.copy()
    order = np.argsort(geometry.element_id, kind="stable")
    ids = geometry.element_id[order]
    for data_set in sets:
        if data_set.dead_elements:
            killed[order[listed(records.integers(data_set.dead_elements), ids)]] = True
    return killed


def _faces(file: str, group: ElementGroup, table: Array, counts: Ints, width: int) -> Array:
    """(elements, faces, corners, 6) from records of (surfaces, stored corners, `width`).

    A shell has its bottom and top; or for each layer its bottom, top and perhaps middle; or, as a
    membrane, one surface a layer.
    """
    size, layers = group.type.corners * width, group.layers
    surfaces = counts // size
    allowed = (1, 2, layers, 2 * layers, 3 * layers) if group.type.is_shell else (1,)
    if (counts % size).any() or not np.isin(surfaces, allowed).all():
        raise FileError(
            f"{file} has results of element type {group.type.number} in an unknown layout. Solve "
            "with the type's default output options, or export a table of nodal stress."
        )
    tensors = table.reshape(len(table), table.shape[1] // size, group.type.corners, width)[..., :6]
    if group.type.is_shell:
        top = surfaces - np.where(surfaces == 3 * layers, 2, 1)
        tensors = np.stack([tensors[np.arange(len(top)), top], tensors[:, 0]], axis=1)
    if len(group.corners) < group.type.corners:
        tensors = tensors[:, :, group.corners]
    return np.where(abs(tensors) < UNDEFINED, tensors, np.float32(np.nan))


_TEMPERATURE = 16  # its place in an element's index


def applied_temperatures(
    records: Records, geometry: Geometry, groups: list[ElementGroup], data_set: DataSet
) -> Floats | None:
    """The highest that any element has at each node, on any face of a shell."""
    index = _element_index(records, geometry, data_set, _TEMPERATURE + 1)
    hottest = np.full(len(geometry.node_id) + 1, np.nan)  # the extra item is for absent nodes
    for group in groups:
        offset = index.offsets[group.members, _TEMPERATURE]
        members, offset = group.members[offset != 0], offset[offset != 0]
        kind, stored = group.type, offset > 0
        width = max(kind.nodes, 2 * group.layers * kind.corners)
        table, counts = np.zeros((len(members), width)), -offset.astype(np.int64)
        positions = (index.start[members] + offset)[stored]
        table[stored], counts[stored] = records.table(positions, width, np.float64)
        table[np.arange(width) >= counts[:, None]] = np.nan
        # A solid has a value at each node. Shells and layered solids have layers of corners.
        per_surface = kind.corners if kind.layered or kind.is_shell else kind.nodes
        for column in range(width):
            nodes = geometry.nodes[members, column % per_surface]
            np.fmax.at(hottest, nodes, table[:, column])
    for group in groups:
        shape, nodes = group.elements.shape, group.elements.cells.nodes
        for place, corners in enumerate(shape.between, shape.corners):
            unknown = nodes[np.isnan(hottest[nodes[:, place]])]
            hottest[unknown[:, place]] = hottest[unknown[:, corners]].mean(axis=1)
    return None if np.isnan(hottest[:-1]).all() else hottest[:-1]
