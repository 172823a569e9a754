"""The nodes and faces of a deck's *SURFACE cards."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fepost.arrays import Ints
from fepost.errors import FileError
from fepost.io.solvers.inp.cards import Card
from fepost.io.solvers.inp.deck import Deck, Elements
from fepost.io.solvers.inp.elements import element_type
from fepost.io.solvers.inp.names import joined
from fepost.model.cells import SHAPES
from fepost.model.constraints import Surface
from fepost.model.surface import surface_nodes

# The corners of the faces S1, S2 and so on, counted from 0. Both solvers number them alike.
_FACES = {
    "tetra": "012 031 132 230",
    "pyramid": "0123 041 142 243 340",
    "wedge": "012 354 0341 1452 2530",
    "hexahedron": "0123 4765 0451 1562 2673 3740",
    "triangle": "01 12 20",
    "quad": "01 12 23 30",
}


class Surfaces:
    def __init__(self, deck: Deck) -> None:
        self._deck = deck
        self._cards = {
            (card.scope + card.parameters.get("NAME", "")).upper(): card
            for card in deck.cards
            if card.keyword == "SURFACE"
        }

    def get(self, user: Card, name: str) -> Surface:
        """The surface that another card names. One that is analytical, or unknown, is empty."""
        deck, card = self._deck, self._cards.get((user.scope + name).upper())
        nodes, triangles, thickness = [], [np.empty((0, 3), np.int64)], 0.0
        for label, ids in self._members(card) if card else ():
            if label is None:
                nodes.append(deck.rows(ids))
                continue
            thickness = max(thickness, self._thickness(ids))
            for group in deck.elements:
                for corners, face in self._faces(group, ids, label):
                    nodes.append(face)
                    triangles += [face[:, [0, k - 1, k]] for k in range(2, corners)]
        return Surface(np.unique(joined(nodes)), np.concatenate(triangles), thickness)

    def _members(self, card: Card) -> Iterator[tuple[str | None, Ints]]:
        """The elements that have each face label; or None, and nodes."""
        names, of_nodes = self._deck.names, card.parameters.get("TYPE", "").upper() == "NODE"
        by_label: dict[str | None, list[Ints]] = {}
        for row in card.rows():
            with suppress(FileError):
                ids = (names.nodes if of_nodes else names.elements)(card, row[0])
                by_label.setdefault(None if of_nodes else [*row, ""][1].upper(), []).append(ids)
        return ((label, joined(ids)) for label, ids in by_label.items())

    def _faces(self, group: Elements, ids: Ints, label: str) -> Iterator[tuple[int, Ints]]:
        """The number of corners, and the rows of each face with its corners first."""
        family, cell = element_type(group.type)
        if not len(nodes := group.nodes[np.isin(group.ids, ids)]):
            return
        if cell not in SHAPES:
            yield 0, nodes
            return
        shape = SHAPES[cell]
        faces = _FACES[shape.linear].split()
        number = int(label[1:]) if label[1:].isdecimal() else 0
        if shape.is_surface and family != "plane":
            # Abaqus calls a shell's edges E1 to E4, and CalculiX S3 to S6.
            number -= 2 * label.startswith("S")
            if number < 1:
                yield shape.corners, nodes
                return
        # With no label, Abaqus takes the faces on the outside.
        outside = None if number else surface_nodes(self._deck.mesh)
        for face in faces[number - 1 : number] if number else faces:
            corners = [int(corner) for corner in face]
            between = enumerate(shape.between, shape.corners)
            own = nodes[:, corners + [place for place, ends in between if {*ends} <= {*corners}]]
            yield len(corners), own if outside is None else own[outside[own].all(axis=1)]

    def _thickness(self, ids: Ints) -> float:
        """Of the thickest shell among these elements. A tie spans it."""
        thickest = 0.0
        for section in self._deck.sections:
            card = section.card
            if card.keyword.startswith("SHELL") and np.isin(ids, section.elements).any():
                rows = card.rows()[: None if section.layered else 1]
                with suppress(FileError):  # it may be the name of a distribution
                    thickest = max(thickest, sum(card.number(row[0]) for row in rows))
        return thickest
