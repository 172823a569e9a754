"""From bulk data to the mesh with its supports, and to the elements that can be assessed."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.io.cell_types import UPRIGHTS_LAST
from fepost.io.solvers.nastran.axes import Systems, groups
from fepost.io.solvers.nastran.bulk import (
    ASSESSED,
    CARDS,
    SPRINGS,
    BadBulk,
    Bulk,
    ElementCards,
    Grids,
    Property,
)
from fepost.io.solvers.nastran.results import GridValues
from fepost.model.cells import SHAPES, drawable, right_handed
from fepost.model.constraints import constrained_nodes
from fepost.model.mesh import Cells, Mesh, RowTable

Table = TypeVar("Table", Grids, ElementCards)


@dataclass(frozen=True, eq=False)
class Family:
    """Homogeneous elements of one card, ascending by id, with their corners in the card's order."""

    card: str
    cell: str
    id: Array
    nodes: Array  # rows of the mesh; -1 for a missing midside
    label: Array  # equal where material and thickness are
    theta: Array
    in_basic: Array  # solids whose property asks for stress in the basic system

    def only(self, rows: Array) -> "Family":
        parts = (self.id, self.nodes, self.label, self.theta, self.in_basic)
        return Family(self.card, self.cell, *(part[rows] for part in parts))


class Structure:
    def __init__(self, bulk: Bulk) -> None:
        grids = _joined(bulk.grids, "grid")
        self.systems = Systems(bulk.systems, grids)
        self.points = self.systems.to_basic(grids.position_system, grids.position)
        if not np.isfinite(self.points).all():
            raise BadBulk("the position of a grid is not a number")
        if grids.id[0] < 1:
            raise BadBulk("a grid has no id")
        self._displacement_system = grids.displacement_system
        self.families: list[Family] = []
        self.others: Counter[str] = Counter()  # elements that are not assessed, by name
        self.other_nodes: list[Array] = []
        self.special_ids: list[Array] = [np.empty(0, np.int64)]  # laminates and the like
        self.grounded = False  # whether a spring goes to ground
        # For each block of the mesh's cells: the card's name, and its ids and properties.
        self.cards_of_cells: list[tuple[str, Array, Array]] = []
        self._cells: list[Cells] = []
        self._members: dict[str, list[Array]] = defaultdict(list)
        self._labels: dict[tuple[int, float], int] = {}
        self._properties = bulk.properties
        self._is_bare_mesh = bulk.properties is None and not bulk.names_properties
        self.rows = RowTable(grids.id).rows
        for name in filter(bulk.elements.__contains__, CARDS):
            cards = _joined(bulk.elements[name], name)
            if len(cards.id):
                (self._add_assessed if name in ASSESSED else self._add_other)(name, cards)
                added = len(self._cells) - len(self.cards_of_cells)
                self.cards_of_cells += [(name, cards.id, cards.property)] * added
        sets = {name: _distinct(parts, len(grids.id)) for name, parts in self._members.items()}
        del self._members
        materials = tuple(name for name in sets if name.startswith("MATERIAL")) or tuple(sets)
        mesh = Mesh(grids.id, self.points, tuple(self._cells), sets, materials=materials)
        fixed = _prescribed(bulk, grids.id)
        self.supported = np.flatnonzero(fixed.any(axis=1))
        constrained = _constrained(bulk, mesh, fixed, self.systems, grids.displacement_system)
        self.mesh = replace(mesh, constrained=constrained)

    def at_grids(self, values: GridValues, components: int) -> Floats:
        """(grids, components), NaN where a grid has none."""
        found = np.full((len(self.points) + 1, components), np.nan)  # and a row for scalar points
        for ids, part in values.chunks():
            found[self.rows(ids)] = part
        return found[:-1]

    def vectors(self, values: GridValues) -> Floats:
        """(grids, 3), in the basic system."""
        vectors = self.at_grids(values, 3)
        if not values.in_basic:
            turned, axes = self._own_axes
            vectors[turned] = np.einsum("ni,nij->nj", vectors[turned], axes)
        return vectors

    @cached_property
    def _own_axes(self) -> tuple[Ints, Floats]:
        turned = np.flatnonzero(self._displacement_system > 0)
        return turned, self.systems.axes_at(self._displacement_system[turned], self.points[turned])

    def _add_other(self, name: str, cards: ElementCards) -> None:
        nodes = self.rows(cards.grids)
        self.others[name] += len(nodes)
        self.other_nodes.append(nodes)
        self.grounded |= name in SPRINGS and bool((cards.grids == 0).any())
        whole = (nodes >= 0).all(axis=1)
        if (cell := CARDS[name].cell) and whole.any():
            self._cells.append(Cells(cell, nodes[whole], cards.id[whole]))

    def _add_assessed(self, name: str, cards: ElementCards) -> None:
        cell = str(CARDS[name].cell)
        shape, nodes = SHAPES[cell], self.rows(cards.grids)
        lost = nodes < 0
        lost[:, shape.corners :] &= cards.grids[:, shape.corners :] != 0
        if lost.any():
            row, column = np.argwhere(lost)[0]
            grid = cards.grids[row, column]
            raise BadBulk(f"grid {grid} of {name} {cards.id[row]} is not defined")
        if (nodes[:, shape.corners :] < 0).all():
            cell, nodes = shape.linear, nodes[:, : shape.corners].copy()
        elif cell in UPRIGHTS_LAST:
            nodes = nodes[:, UPRIGHTS_LAST[cell]]
        self._cells += drawable(right_handed(self.points, Cells(cell, nodes, cards.id)))

        label, in_basic = np.full(len(nodes), -1, np.int32), np.zeros(len(nodes), np.bool_)
        for number, rows in groups(0 * cards.property if self._is_bare_mesh else cards.property):
            members = nodes if len(rows) == len(nodes) else nodes[rows]
            if not self._is_bare_mesh:
                self._members[f"PROPERTY_{number}"].append(members)
            # Where a file lists no properties, each may be of its own material.
            found = Property(-number) if self._properties is None else self._properties.get(number)
            if found:
                label[rows] = self._labels.setdefault(found[:2], len(self._labels))
                in_basic[rows] = found.in_basic
                if found.material > 0:
                    self._members[f"MATERIAL_{found.material}"].append(members)
        family = Family(name, cell, cards.id, nodes, label, cards.theta, in_basic)
        special = label < 0
        if special.any():
            self.others[f"{name} (laminated or hyperelastic)"] += int(special.sum())
            self.other_nodes.append(nodes[special])
            self.special_ids.append(cards.id[special])
            family = family.only(~special)
        if len(family.id):
            self.families.append(family)


def _joined(parts: list[Table], what: str) -> Table:
    """One table, ascending by id. Optimisation and restarts write the same cards again."""
    table = parts[0]
    if len(parts) > 1:
        table = type(table)(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    if (np.diff(table.id) > 0).all():
        return table
    _, first, index = np.unique(table.id, return_index=True, return_inverse=True)
    differs = (table[2] != table[2][first[index]]).any(axis=1)  # positions, or grids
    if differs.any():
        raise BadBulk(
            f"{what} {table.id[differs][0]} is defined twice, as when superelements share ids"
        )
    return type(table)(*(column[first] for column in table))


def _distinct(parts: list[Array], count: int) -> Ints:
    """The nodes of some elements, in a time that follows their number and not the mesh's."""
    if sum(part.size for part in parts) < count // 16:
        nodes = np.unique(np.concatenate([part.ravel() for part in parts]))
        return nodes[nodes >= 0].astype(np.int64)
    used = np.zeros(count + 1, np.bool_)
    for part in parts:
        used[part] = True
    return np.flatnonzero(used[:-1])


def _prescribed(bulk: Bulk, ids: Array) -> Mask:
    """(grids, 6): the components that any support names, in each grid's own system."""
    cards = np.concatenate([np.empty((0, 3), np.int64), *bulk.supports])
    digits = cards[:, :1] // 10 ** np.arange(6) % 10
    fixed = np.zeros((len(ids), 6), np.bool_)
    for component in range(6):
        fixed[_within(cards[(digits == component + 1).any(axis=1), 1:], ids), component] = True
    # Rotations alone are no support: they steady a solid's grids, or a shell's drilling freedom.
    fixed[np.flatnonzero(fixed[:, 3:].any(axis=1) & ~fixed[:, :3].any(axis=1))] = False
    return fixed


def _constrained(
    bulk: Bulk, mesh: Mesh, fixed: Mask, systems: Systems, own_system: Array
) -> Ints | None:
    """None if the files name no supports and no rigid elements."""
    coupled = _within(np.concatenate([np.empty((0, 2), np.int64), *bulk.coupled]), mesh.node_id)
    if not (fixed.any() or len(coupled)):
        return None
    axes, turned = None, np.where(fixed.any(axis=1), own_system, 0)
    if turned.any() and mesh.points is not None:
        with suppress(BadBulk):  # a system that is not read: supports only qualify a result
            axes = systems.axes_at(turned, mesh.points)
    return constrained_nodes(mesh, fixed, coupled, axes)


def _within(ranges: Array, ids: Array) -> Ints:
    """The rows of the ascending ids that lie in any of the ranges (n, 2), ends included."""
    if not len(ranges):
        return np.empty(0, np.int64)
    starts = np.searchsorted(ids, ranges.min(axis=1))
    stops = np.searchsorted(ids, ranges.max(axis=1), side="right")
    opened, closed = (np.bincount(ends, minlength=len(ids) + 1) for ends in (starts, stops))
    return np.flatnonzero(np.cumsum(opened - closed)[:-1])
