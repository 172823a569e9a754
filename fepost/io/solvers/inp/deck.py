"""What a deck says about a model."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from fepost import diagnostics
from fepost.arrays import Ints
from fepost.io.solvers.inp.cards import Card, Names
from fepost.model.mesh import Cells, Mesh

Family = Literal["solid", "plane", "shell", "membrane", "beam", "other"]


class ElementType(NamedTuple):
    family: Family
    cell: str | None  # the meshio name; None where the name does not tell the shape


_SOLIDS = {
    4: "tetra",
    5: "pyramid",
    6: "wedge",
    8: "hexahedron",
    10: "tetra10",
    15: "wedge15",
    20: "hexahedron20",
}
_SURFACES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
# The group in each pattern is the number of nodes, or for lines the order. Nodes run as in VTK,
# except in three-node lines, whose middle node comes second.
_PATTERNS: tuple[tuple[str, Family, dict[int, str]], ...] = (
    (r"C3D(\d+)", "solid", _SOLIDS),
    (r"(?:CPS|CPE|CPEG|CAX|CGAX)(\d)", "plane", _SURFACES),
    (r"STRI(\d)", "shell", _SURFACES),
    (r"S(\d)", "shell", _SURFACES),
    (r"M3D(\d)", "membrane", _SURFACES),
    (r"(?:B|PIPE)[23](\d)", "beam", {1: "line", 2: "line3", 3: "line"}),
    (r"T[23]D(\d)", "beam", {2: "line", 3: "line3"}),
    (r"(?:SC|CSS|COH3D|GK3D|DC3D|AC3D|F3D)(\d+)", "other", _SOLIDS),
    (r"(?:R3D|SFM3D|DS|COH2D)(\d)", "other", _SURFACES),
)
_ONE_POINT = re.compile(r"(?:C3D8|CPS4|CPE4|CPEG4|CAX4|CGAX4)R")


def element_type(name: str) -> ElementType:
    for pattern, family, cells in _PATTERNS:
        if (found := re.match(pattern, name.upper())) and int(found[1]) in cells:
            return ElementType(family, cells[int(found[1])])
    return ElementType("other", None)


@dataclass(frozen=True, eq=False)
class Elements:
    """The elements of one type, with their nodes in the deck's order as rows of the mesh."""

    type: str  # such as C3D10
    ids: Ints
    nodes: Ints

    def cells(self) -> Cells | None:
        """As they are drawn. Springs, masses and connectors become lines and points."""
        cell = element_type(self.type).cell or {1: "vertex", 2: "line"}.get(self.nodes.shape[1])
        if cell is None:
            return None
        return Cells(cell, self.nodes[:, [0, 2, 1]] if cell == "line3" else self.nodes, self.ids)


@dataclass(frozen=True, eq=False)
class Section:
    elements: Ints  # ids
    material: str
    layered: bool
    oriented: bool  # whether it names an *ORIENTATION
    card: Card

    @property
    def plies(self) -> list[str]:
        """The material of each layer."""
        return [[*row, "", ""][2].upper() for row in self.card.rows()] if self.layered else []


@dataclass(frozen=True, eq=False)
class Deck:
    mesh: Mesh
    elements: tuple[Elements, ...]
    sections: tuple[Section, ...] = ()
    keywords: frozenset[str] = frozenset()  # of all its cards, in capitals and without spaces
    local_output: frozenset[str] = frozenset()  # of those with GLOBAL=NO, such as ELFILE
    files: tuple[Path, ...] = ()
    # All but the nodes, elements and sets, in order. Those of a part come once for each instance.
    cards: tuple[Card, ...] = ()
    names: Names = field(default_factory=Names)

    @cached_property
    def materials(self) -> dict[str, dict[str, Card]]:
        """The cards that follow each *MATERIAL, by its name in capitals and their keyword."""
        materials: dict[str, dict[str, Card]] = {}
        own: dict[str, Card] = {}
        for card in self.cards:
            if card.keyword == "MATERIAL":
                own = materials[card.parameters.get("NAME", "").upper()] = {}
            own.setdefault(card.keyword, card)
        return materials

    def rows(self, node_ids: Ints) -> Ints:
        """Of those nodes that exist. Sets that are generated may span gaps in the numbering."""
        return known_rows(node_ids, self.mesh.node_id)


def warn_of_one_point_elements(deck: Deck) -> None:
    """The solver copies their one stress to the nodes, where it passes for that at the surface."""
    if kinds := sorted({g.type for g in deck.elements if _ONE_POINT.match(g.type)}):
        diagnostics.warn(
            "stress-at-centres",
            f"The stress of {', '.join(kinds)} elements is known at their centres only, which "
            "understates it at the surface. Use fully integrated or quadratic elements, such as "
            "C3D8I or C3D20R, or cover the surface with thin membranes.",
        )


def known_rows(ids: Ints, node_id: Ints) -> Ints:
    """`node_id` is ascending."""
    rows = np.minimum(np.searchsorted(node_id, ids), len(node_id) - 1)
    return np.unique(rows[node_id[rows] == ids])


def element_rows(ids: Ints, elements: Sequence[Elements], node_count: int) -> Ints:
    """The nodes of these elements."""
    inside = np.zeros(node_count, bool)
    for group in elements:
        inside[group.nodes[np.isin(group.ids, ids)]] = True
    return np.flatnonzero(inside)
