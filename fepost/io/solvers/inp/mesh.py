"""Nodes, elements, sets and sections under the solver's numbers, and the mesh made of them."""

import dataclasses
import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats, Ints
from fepost.errors import FileError
from fepost.io.cell_types import CELL_TYPES
from fepost.io.solvers.inp.cards import Card, Sets, joined
from fepost.io.solvers.inp.deck import (
    Deck,
    Elements,
    Section,
    element_rows,
    element_type,
    known_rows,
)
from fepost.model.mesh import Mesh, rows_of, with_materials

_LARGEST_ID = 2**31
_LONGEST_RANGE = 50_000_000
_FULL_LINE = 16  # fields
_SECTIONS = ("SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION", "SHELLGENERALSECTION")


@dataclass
class Part:
    """A *PART, or the whole model."""

    nodes: list[tuple[Ints, Floats]] = field(default_factory=list)
    elements: list[tuple[str, Ints]] = field(default_factory=list)  # type; rows of id and nodes
    node_sets: Sets = field(default_factory=Sets)
    element_sets: Sets = field(default_factory=Sets)
    cards: list[Card] = field(default_factory=list)  # the others, whose sets may be defined later

    def add_nodes(self, card: Card, origin: Floats, axes: Floats) -> None:
        """The card's coordinates are along the rows of `axes`, from `origin`."""
        if card.parameters.get("SYSTEM", "R").upper() != "R":
            raise card.error("only rectangular coordinates are read. Write the nodes out in them.")
        if not card.data.strip():
            return
        table = _node_table(card)
        ids = table[:, 0]
        if not ((ids == ids.round()) & (ids > 0) & (ids < _LARGEST_ID)).all():
            raise card.error("a node's number is not a positive whole number. Correct it.")
        self.nodes.append((ids.astype(np.int64), origin + table[:, 1:] @ axes))
        if name := card.parameters.get("NSET"):
            self.node_sets.add(name, self.nodes[-1][0])

    def add_elements(self, card: Card) -> None:
        kind, numbers = card.require("TYPE").upper(), card.integers()
        cell = element_type(kind).cell
        if numbers is None and cell is None:
            return  # a connector between instances, whose nodes are named
        if numbers is None or (numbers >= _LARGEST_ID).any():
            raise card.error("its lines must hold only element and node numbers. Correct them.")
        if not len(numbers):
            return
        table = _element_table(card, numbers, cell)
        if table is None:
            raise card.error(f"an element of type {kind} lacks nodes. Correct it.")
        self.elements.append((kind, table))
        if name := card.parameters.get("ELSET"):
            self.element_sets.add(name, table[:, 0])

    def place(self, part: "Part", name: str, offset: int, turn: Floats, shift: Floats) -> None:
        """Add an instance of another part. Its sets are then called INSTANCE.SET."""
        self.nodes += [(ids + offset, points @ turn.T + shift) for ids, points in part.nodes]
        self.elements += [(kind, table + offset) for kind, table in part.elements]
        for own, its in (self.node_sets, part.node_sets), (self.element_sets, part.element_sets):
            for set_name, pieces in its.members.items():
                own.add(f"{name}.{set_name}", np.concatenate(pieces) + offset)
        self.cards += [dataclasses.replace(card, scope=f"{name}.") for card in part.cards]

    def sections(self) -> tuple[Section, ...]:
        return tuple(self._section(card) for card in self.cards if card.keyword in _SECTIONS)

    def _section(self, card: Card) -> Section:
        elements = self.element_sets.get(card.scope + card.parameters.get("ELSET", ""))
        return Section(
            elements=np.empty(0, np.int64) if elements is None else elements,
            material=card.parameters.get("MATERIAL", "").upper(),
            layered="COMPOSITE" in card.parameters,
            oriented="ORIENTATION" in card.parameters,
            card=card,
        )


def generated(card: Card) -> Ints:
    """The ids of a set whose lines give first, last and step."""
    ranges = [np.empty(0, np.int64)]
    for row in card.rows():
        first, last, step = (int(card.number(word)) for word in [*row, "", ""][:3])
        step = step or 1
        if not (0 < first <= last < _LARGEST_ID and 0 <= (last - first) / step < _LONGEST_RANGE):
            raise card.error(f"'{', '.join(row)[:40]}' is not a range of ids. Correct it.")
        ranges.append(np.arange(first, last + 1, step))
    return np.concatenate(ranges)


def _node_table(card: Card) -> Floats:
    try:
        table = np.loadtxt(io.StringIO(card.data), delimiter=",", usecols=range(4), ndmin=2)
        if len(table) and np.isfinite(table).all():
            return table
    except ValueError:
        pass
    # Missing coordinates, D exponents and faults take the slow way.
    rows = [[card.number(word) for word in [*row, "", "", ""][:4]] for row in card.rows()]
    return np.array(rows).reshape(-1, 4)


def _element_table(card: Card, numbers: Ints, cell: str | None) -> Ints | None:
    """A row of id and nodes for each element, or None if one is short."""
    width = 1 + CELL_TYPES[cell].nodes if cell else 0
    lines = card.data.strip().count("\n") + 1
    count, left_over = divmod(len(numbers), width or 1)
    if not left_over and lines == count * ceil(width / _FULL_LINE):
        return numbers.reshape(-1, width)
    # Line by line. Further nodes on a line orient a beam, or are ignored by the solver.
    rows: list[list[int]] = []
    for row in card.rows():
        ids = [int(word or 0) for word in row]
        if rows and (len(rows[-1]) < width if width else len(rows[-1]) % _FULL_LINE == 0):
            if len(rows[-1]) + len(ids) > width > 0:
                return None
            rows[-1] += ids
        else:
            rows.append(ids)
    shortest = min(map(len, rows))
    if shortest < max(width, 2):
        return None
    return np.array([row[: width or shortest] for row in rows])


def build_deck(model: Part, files: tuple[Path, ...]) -> Deck:
    ids, points = (np.concatenate(column) for column in zip(*model.nodes, strict=True))
    # A node that is defined again takes its last position.
    last = len(ids) - 1 - np.unique(ids[::-1], return_index=True)[1]
    ids, points = ids[last], points[last]
    elements = _elements(model, ids, files[0])
    cells = tuple(cells for group in elements if (cells := group.cells()))
    mesh, sections = Mesh(ids, points, cells, _sets(model, ids, elements)), model.sections()
    mesh = with_materials(mesh, _materials(sections, elements, len(ids)))
    return Deck(mesh, elements, sections, files=files, cards=tuple(model.cards))


def warn_of_offsets(offsets: Mapping[str, int]) -> None:
    if shifted := [f"{name} {offset}" for name, offset in offsets.items() if offset]:
        diagnostics.warn(
            "node-numbers-shifted",
            "To keep the instances apart, these amounts are added to their node numbers: "
            f"{', '.join(shifted[:12])}{', and so on' if shifted[12:] else ''}.",
        )


def _elements(model: Part, node_id: Ints, path: Path) -> tuple[Elements, ...]:
    by_type: dict[tuple[str, int], list[Ints]] = {}
    for kind, table in model.elements:
        by_type.setdefault((kind, table.shape[1]), []).append(table)
    groups = []
    for (kind, _), tables in by_type.items():
        table = np.concatenate(tables)
        nodes = rows_of(table[:, 1:], node_id)
        whole = (nodes >= 0).all(axis=1)
        if element_type(kind).cell and not whole.all():
            raise FileError(
                f"{path}: element {table[whole.argmin(), 0]} has a node that the file does not "
                "define. Check that it is whole, with any files that it includes."
            )
        if whole.any():  # a spring or a connector may end at the ground
            groups.append(Elements(kind, table[whole, 0], nodes[whole]))
    return tuple(groups)


def _sets(model: Part, node_id: Ints, elements: tuple[Elements, ...]) -> dict[str, Ints]:
    """Node sets, and element sets as their nodes. Where both have one name, the node set stands."""
    sets = {}
    for name, pieces in model.node_sets.members.items():
        sets[name] = known_rows(np.concatenate(pieces), node_id)
    for name, pieces in model.element_sets.members.items():
        if model.node_sets.get(name) is None:
            sets[name] = element_rows(np.concatenate(pieces), elements, len(node_id))
    return {name: rows for name, rows in sets.items() if len(rows)}


def _materials(
    sections: tuple[Section, ...], elements: tuple[Elements, ...], node_count: int
) -> dict[str, Ints]:
    by_name: dict[str, list[Ints]] = {}
    for section in sections:
        if section.material and len(section.elements):
            by_name.setdefault(section.material, []).append(section.elements)
    return {name: element_rows(joined(ids), elements, node_count) for name, ids in by_name.items()}
