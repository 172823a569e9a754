"""The mass that an Abaqus or CalculiX deck gives to its elements and nodes."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import FileError
from fepost.io.solvers.inp.cards import Card, joined
from fepost.io.solvers.inp.constraints import Surfaces
from fepost.io.solvers.inp.deck import Deck, element_rows, element_type
from fepost.model.mass import MassModel, RemoteMass
from fepost.model.mesh import Mesh, rows_of
from fepost.model.shape_functions import dimension

_SECTIONS = ("SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION", "BEAMSECTION")
_OMITTED = {
    "ROTARYINERTIA": "rotary inertia",
    "NONSTRUCTURALMASS": "non-structural mass",
    "NODALTHICKNESS": "shells of varying thickness",
    "BEAMGENERALSECTION": "general beam sections",
    "SHELLGENERALSECTION": "general shell sections",
}


class RigidBody(NamedTuple):
    """Rows of the deck's nodes."""

    reference: Ints
    rotation: Ints  # CalculiX's ROT NODE, if the deck names one
    nodes: Ints
    is_rigid: bool  # False for a distributing coupling


def mass_model(deck: Deck, mesh: Mesh, elements: Sequence[Ints] | None = None) -> MassModel:
    """`elements` are the deck's numbers for each block of cells, if those are not their own."""
    ids = joined(group.ids for group in deck.elements)
    # By the dimension of the result's cell, since CalculiX writes shells and beams as solids.
    density = np.full((4, len(ids) + 1), np.nan)
    density[0] = 0
    for card in deck.cards:
        if card.keyword in _SECTIONS:
            members = np.isin(ids, _members(deck, card))
            density[1:, :-1][:, members] = _densities(deck, card)[:, None]
    springs = [g.ids for g in deck.elements if element_type(g.type).cell is None]
    density[:, :-1][:, np.isin(ids, joined(springs))] = 0
    numbers = [cells.element_id for cells in mesh.cells] if elements is None else elements
    by_block = tuple(
        np.full(len(cells.nodes), np.nan)
        if own is None
        else density[dimension(cells.type), rows_of(own, ids)]
        for cells, own in zip(mesh.cells, numbers, strict=True)
    )
    omitted = [words for keyword, words in _OMITTED.items() if keyword in deck.keywords]
    node, mass, remote, lost = _point_masses(deck, mesh)
    if lost:
        omitted.append("point masses on nodes that are not in the result")
    return MassModel(by_block, node, mass, tuple(omitted), remote)


def rigid_bodies(deck: Deck) -> Iterator[RigidBody]:
    """Those of *RIGID BODY, and of *COUPLING: a distributing one follows its nodes' mean motion."""
    for card, following in zip_longest(deck.cards, deck.cards[1:]):
        keys = card.parameters
        if card.keyword in ("RIGIDBODY", "COUPLING"):
            with suppress(FileError):  # it may be an analytical surface
                named = {
                    key: deck.rows(deck.names.nodes(card, keys[key]) if key in keys else joined([]))
                    for key in ("REFNODE", "ROTNODE", "NSET", "PINNSET", "TIENSET")
                }
                reference, rotation, *nodes = named.values()
                nodes.append(element_rows(_members(deck, card), deck.elements, len(deck.mesh)))
                if "SURFACE" in keys:
                    nodes.append(Surfaces(deck).get(card, keys["SURFACE"]).nodes)
                is_rigid = following is None or following.keyword != "DISTRIBUTING"
                yield RigidBody(reference, rotation, joined(nodes), is_rigid)


def deck_rows(deck: Deck, mesh: Mesh) -> Ints:
    """For each node of the result, the row of the deck's node that it comes from; or -1."""
    own = mesh.node_id if mesh.deck_node_id is None else mesh.deck_node_id
    return rows_of(own, deck.mesh.node_id)


def _members(deck: Deck, card: Card) -> Ints:
    found = deck.names.element_sets.get(card.scope + card.parameters.get("ELSET", ""))
    return np.empty(0, np.int64) if found is None else found


def _densities(deck: Deck, section: Card) -> Floats:
    """The mass of a unit of length, of area and of volume."""
    rows = section.rows()
    if "COMPOSITE" in section.parameters:
        plies = np.array([(_number(row, 0), _density(deck, [*row, "", ""][2])) for row in rows])
        thickness, density = plies.reshape(-1, 2).T
        alike = density[0] if len(set(density)) == 1 else np.nan
        return np.array([np.nan, thickness @ density, alike])
    first = rows[0] if rows else []
    area = size = _number(first, 0)  # a shell's thickness, or a truss's area
    if section.keyword == "BEAMSECTION":
        second = _number(first, 1)
        shapes = {"RECT": size * second, "PIPE": np.pi * second * (2 * size - second)}
        area = shapes.get(section.parameters.get("SECTION", "").upper(), np.nan)
    elif section.keyword == "SOLIDSECTION" and np.isnan(size):
        size = 1.0  # the thickness of plane elements
    return np.asarray(
        np.multiply([area, size, 1], _density(deck, section.parameters.get("MATERIAL", "")))
    )


def _density(deck: Deck, material: str) -> float:
    card = deck.materials.get(material.upper(), {}).get("DENSITY")
    return _number(card.rows()[0], 0) if card and card.rows() else np.nan


def _number(row: list[str], column: int) -> float:
    """NaN for anything else, such as the name of a distribution: the mass is then not known."""
    try:
        return float(row[column].upper().replace("D", "E"))
    except (IndexError, ValueError):
        return np.nan


def _point_masses(deck: Deck, mesh: Mesh) -> tuple[Ints, Floats, tuple[RemoteMass, ...], bool]:
    """The rows and their masses; those that ride on rigid bodies; and whether any were lost."""
    cards = [card for card in deck.cards if card.keyword == "MASS" and card.rows()]
    if not cards:
        return np.empty(0, np.int64), np.empty(0), (), False
    mass = np.zeros(len(deck.mesh) + 1)  # the last is for nodes of no known origin
    lost = False
    for card in cards:
        chosen, value = _members(deck, card), _number(card.rows()[0], 0)
        lost |= not (len(chosen) and value >= 0)
        for group in deck.elements if value > 0 else ():
            np.add.at(mass, group.nodes[np.isin(group.ids, chosen), 0], value)
    origin = deck_rows(deck, mesh)
    copies = np.bincount(origin % len(mass), minlength=len(mass))  # a shell's node has several
    absent, remote = (copies == 0) & (mass > 0), []
    for body in rigid_bodies(deck) if absent.any() else ():
        assert deck.mesh.points is not None
        members = np.concatenate([body.reference, body.nodes])
        if len(rows := np.flatnonzero(np.isin(origin, members))) >= 3:
            riders = np.unique(members[absent[members]])
            remote += [
                RemoteMass(mass[row], deck.mesh.points[row], rows) for row in riders.tolist()
            ]
            absent[riders] = False
    node = np.flatnonzero(mass[origin])
    is_copy = copies[origin[node]] > 1
    # A shell's or a beam's node follows the outermost of those that it is expanded into.
    shared, node = node[is_copy], node[~is_copy]
    for row in np.unique(origin[shared]).tolist():
        assert deck.mesh.points is not None and mesh.points is not None
        rows = shared[origin[shared] == row]
        arm = np.linalg.norm(mesh.points[rows] - mesh.points[rows].mean(axis=0), axis=1)
        remote.append(RemoteMass(mass[row], deck.mesh.points[row], rows[arm >= 0.99 * arm.max()]))
    return node, mass[origin[node]], tuple(remote), lost or absent.any()
