"""From a deck's cards to one mesh, with the parts of an assembly put in place."""

import copy
import dataclasses
from pathlib import Path

import numpy as np

from fepost.arrays import Floats
from fepost.errors import FileError
from fepost.io.corrupt import parsing
from fepost.io.neighbours import note_read
from fepost.io.solvers.inp.cards import NO_IDS, Card, Names, joined, read_cards
from fepost.io.solvers.inp.constraints import constrained
from fepost.io.solvers.inp.deck import Deck
from fepost.io.solvers.inp.mesh import Part, build_deck, generated, warn_of_offsets
from fepost.model.rotation import axes_from

_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")
_GLOBAL = (np.zeros(3), np.eye(3))


def read_deck(path: Path) -> Deck:
    if not path.is_file():
        raise FileError(f"{path} does not exist. Give the path of the input deck.")
    note_read(path)
    files: list[Path] = []
    with parsing(path, "an input deck"):
        reader = _Reader()
        for card in read_cards(path, files):
            reader.take(card)
        if not reader.model.nodes:
            raise FileError(f"{path} defines no nodes. Give the deck that the solver ran.")
        return reader.deck(tuple(dict.fromkeys(files)))


class _Reader:
    def __init__(self) -> None:
        self.model = self._part = Part()
        self._parts: dict[str, Part] = {}
        self._open_instance: Card | None = None
        self._names = Names(self.model.node_sets, self.model.element_sets)
        self._keywords: set[str] = set()
        self._local_output: set[str] = set()
        self._system: tuple[Floats, Floats] = _GLOBAL

    def take(self, card: Card) -> None:
        self._keywords.add(card.keyword)
        if card.parameters.get("GLOBAL", "").upper() == "NO":
            self._local_output.add(card.keyword)
        match card.keyword:
            case "NODE":
                self._add_nodes(card)
            case "ELEMENT":
                self._add_elements(card)
            case "NSET" | "ELSET":
                self._add_set(card)
            case "SYSTEM":
                self._system = _system(card)
            case "PART":
                self._part = self._parts[card.require("NAME").upper()] = Part()
            case "INSTANCE":
                if (part := self._parts.get(card.require("PART").upper())) is None:
                    raise card.error("its part is not defined before it. Add the *PART.")
                self._part, self._open_instance = copy.deepcopy(part), card
            case "ENDPART" | "ENDINSTANCE":
                if self._open_instance:
                    self._place(self._open_instance)
                self._part, self._open_instance, self._system = self.model, None, _GLOBAL
            case keyword if keyword in _GENERATORS and card.data.strip():
                raise card.error("this card is not read. Write out every node and element.")
            case _:
                self._part.cards.append(card)

    @property
    def _in_assembly(self) -> bool:
        return self._part is self.model and bool(self._names.offsets)

    def _add_nodes(self, card: Card) -> None:
        # An assembly's own nodes and elements are reference points and connectors. They have no
        # stress, and their numbers would clash with those of the instances.
        if not self._in_assembly:
            self._part.add_nodes(card, *self._system)
        elif name := card.parameters.get("NSET"):
            self.model.node_sets.add(name, NO_IDS)

    def _add_elements(self, card: Card) -> None:
        if not self._in_assembly:
            self._part.add_elements(card)
        elif name := card.parameters.get("ELSET"):
            self.model.element_sets.add(name, NO_IDS)

    def _add_set(self, card: Card) -> None:
        names = self._names if self._part is self.model else Names()
        sets = self._part.node_sets if card.keyword == "NSET" else self._part.element_sets
        ids = generated(card) if "GENERATE" in card.parameters else card.integers()
        instance = card.parameters.get("INSTANCE", "").upper()
        if card.keyword == "NSET" and "ELSET" in card.parameters:
            chosen = names.ids(card, card.require("ELSET"), self._part.element_sets)
            tables = (table[np.isin(table[:, 0], chosen), 1:] for _, table in self._part.elements)
            ids = joined(tables)
        elif ids is None:
            prefix = f"{instance}." if instance else ""
            words = (prefix + word for row in card.rows() for word in row if word)
            ids = joined(names.ids(card, word, sets) for word in words)
        elif instance:
            ids = ids + names.offset(card, instance)
        elif self._in_assembly:
            ids = NO_IDS
        sets.add(card.require(card.keyword), ids)

    def _place(self, card: Card) -> None:
        name, (turn, shift) = card.require("NAME"), _position(card)
        offset = 0
        if self.model.nodes:
            # The next round number, so that a node's own number can still be read off.
            step = max(
                10 ** len(str(_largest_id(part))) for part in [self._part, *self._parts.values()]
            )
            offset = (_largest_id(self.model) // step + 1) * step
        self.model.place(self._part, name, offset, turn, shift)
        self._names.offsets[name.upper()] = offset

    def deck(self, files: tuple[Path, ...]) -> Deck:
        warn_of_offsets(self._names.offsets)
        deck = dataclasses.replace(
            build_deck(self.model, files),
            keywords=frozenset(self._keywords),
            local_output=frozenset(self._local_output),
            names=self._names,
        )
        mesh = dataclasses.replace(deck.mesh, constrained=constrained(deck))
        return dataclasses.replace(deck, mesh=mesh)


def _largest_id(part: Part) -> int:
    columns = [ids for ids, _ in part.nodes] + [table[:, 0] for _, table in part.elements]
    return max((int(column.max()) for column in columns), default=0)


def _system(card: Card) -> tuple[Floats, Floats]:
    """The origin and axes of the nodes that follow: an origin, a point on x, a point in xy."""
    rows = [[card.number(word) for word in row] for row in card.rows()]
    if not rows:
        return _GLOBAL
    origin, on_x = np.array([*rows[0], *[0] * 6][:6], np.float64).reshape(2, 3)
    if len(rows[0]) <= 3:
        return origin, np.eye(3)
    in_xy = np.array([*rows[1], 0, 0][:3]) - origin if rows[1:] else None
    z = np.eye(3)[2] if in_xy is None else np.cross(on_x - origin, in_xy)
    if not np.isfinite(axes := axes_from(on_x - origin, z)).all():
        raise card.error("its points do not define axes. Correct them.")
    return origin, axes


def _position(card: Card) -> tuple[Floats, Floats]:
    """An instance is moved, then turned about the line from a to b: x' = turn x + shift."""
    rows = [[card.number(word) for word in row] for row in card.rows()]
    shift = np.array([*rows[0], 0, 0][:3]) if rows else np.zeros(3)
    if len(rows) < 2:
        return np.eye(3), shift
    if len(rows[1]) != 7 or rows[1][:3] == rows[1][3:6]:
        raise card.error("its rotation needs two points and an angle. Correct it.")
    a, b, angle = np.array(rows[1][:3]), np.array(rows[1][3:6]), np.radians(rows[1][6])
    cross = np.cross(np.eye(3), (b - a) / np.linalg.norm(b - a))
    turn = np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross  # Rodrigues
    return turn, turn @ (shift - a) + a
