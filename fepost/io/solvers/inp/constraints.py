"""The nodes that a deck's supports, rigid bodies, couplings, equations and ties act on."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.errors import FileError
from fepost.io.solvers.inp.cards import Card, joined
from fepost.io.solvers.inp.deck import Deck, Elements, element_rows, element_type
from fepost.model.cells import SHAPES, Shape
from fepost.model.constraints import Surface, constrained_nodes, tied_nodes
from fepost.model.rotation import axes_from
from fepost.model.surface import surface_nodes

# The named kinds of *BOUNDARY. The others, such as XSYMM and XASYMM, are planes of symmetry.
_NAMED = {"ENCASTRE": range(1, 7), "PINNED": range(1, 4)}
# Which of a shape's faces S1, S2 and so on are, where they differ. Both solvers number them alike.
_FACE_ORDER = {"wedge": (3, 4, 0, 1, 2), "hexahedron": (4, 5, 2, 1, 3, 0)}


class Surfaces:
    """The nodes and faces of a deck's *SURFACE cards."""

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
        faces = _numbered_faces(shape)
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
            own = nodes[:, [*face, *shape.nodes_within(face)]]
            yield len(face), own if outside is None else own[outside[own].all(axis=1)]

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


def _numbered_faces(shape: Shape) -> list[tuple[int, ...]]:
    """The corners of S1, S2 and so on. Those of a flat cell are its edges."""
    if shape.is_surface:
        return [(corner, (corner + 1) % shape.corners) for corner in range(shape.corners)]
    return [shape.faces[i] for i in _FACE_ORDER.get(shape.linear, range(len(shape.faces)))]


def constrained(deck: Deck) -> Ints:
    surfaces, ids, rows = Surfaces(deck), [], list[Ints]()
    rollers: list[tuple[Ints, Floats]] = []
    for card in deck.cards:
        words = _coupled_nodes(card)
        for terms in _equations(card):
            if len({node for node, _, _ in terms}) == 1 and max(dof for _, dof, _ in terms) <= 3:
                with suppress(FileError):
                    normal = np.sum([np.eye(3)[n - 1] * card.number(by) for _, n, by in terms], 0)
                    rollers.append((deck.rows(deck.names.nodes(card, terms[0][0])), normal))
            else:
                words += [node for node, _, _ in terms]
        for word in words:
            # A name may be that of something with no stress, such as an analytical surface.
            with suppress(FileError):
                ids.append(deck.names.nodes(card, word))
        with suppress(FileError):
            rows += _coupled_rows(card, deck, surfaces)
    coupled = joined([deck.rows(joined(ids)), *rows])
    fixed, axes = _with_rollers(constrained_dofs(deck), _axes(deck), rollers)
    return constrained_nodes(deck.mesh, fixed, coupled, axes)


def adjustable(deck: Deck) -> Ints:
    """The rows of the slave surfaces, which a solver may move onto their masters."""
    surfaces = Surfaces(deck)
    pairs = (card for card in deck.cards if card.keyword in ("TIE", "CONTACTPAIR"))
    return joined(surfaces.get(card, row[0]).nodes for card in pairs for row in card.rows())


def boundary_dofs(card: Card, row: list[str]) -> range:
    """The translations and rotations, from 1 to 6, that a line of *BOUNDARY prescribes."""
    first, last = [*row, "", ""][1:3]
    if not first or first[0].isalpha():
        return _NAMED.get(first.upper(), range(0))
    return range(max(int(card.number(first)), 1), min(int(card.number(last or first)), 6) + 1)


def constrained_dofs(deck: Deck) -> Mask:
    """(nodes, 6): the translations and rotations that any step prescribes."""
    by_dofs: dict[range, list[Ints]] = {}
    for card in deck.cards:
        for row in card.rows() if card.keyword == "BOUNDARY" else ():
            if dofs := boundary_dofs(card, row):
                by_dofs.setdefault(dofs, []).append(deck.names.nodes(card, row[0]))
    fixed = np.zeros((len(deck.mesh), 6), bool)
    for dofs, ids in by_dofs.items():
        fixed[deck.rows(joined(ids)), dofs.start - 1 : dofs.stop - 1] = True
    return fixed


def _axes(deck: Deck) -> Floats | None:
    """Where *TRANSFORM gives nodes their own directions. Spherical ones stay unknown (NaN)."""
    cards = [card for card in deck.cards if card.keyword == "TRANSFORM"]
    if not cards:
        return None
    assert deck.mesh.points is not None
    axes = np.tile(np.eye(3), (len(deck.mesh), 1, 1))
    for card in cards:
        rows = deck.rows(deck.names.nodes(card, card.require("NSET")))
        numbers = [card.number(word) for row in card.rows()[:1] for word in row]
        a, b = np.array([*numbers, *[0] * 6][:6], np.float64).reshape(2, 3)
        match card.parameters.get("TYPE", "R").upper():
            case "R":  # a lies on x, and b in the plane xy
                axes[rows] = axes_from(a, np.cross(a, b))
            case "C":  # the axis runs from a to b
                axes[rows] = axes_from(deck.mesh.points[rows] - a, b - a)
            case _:
                axes[rows] = np.nan
    return axes


def _equations(card: Card) -> Iterator[list[tuple[str, int, str]]]:
    """The node, the direction and the factor of each term. A line with their count comes first."""
    for _, lines in groupby(
        card.rows() if card.keyword == "EQUATION" else (), lambda r: len(r) > 1
    ):
        terms = (t for row in lines for t in zip(row[::3], row[1::3], row[2::3], strict=False))
        if own := [(node, int(dof), by) for node, dof, by in terms if dof in tuple("123456")]:
            yield own


def _with_rollers(
    fixed: Mask, axes: Floats | None, rollers: list[tuple[Ints, Floats]]
) -> tuple[Mask, Floats | None]:
    """An equation among one node's translations stops it along a normal, as on a skew plane of
    symmetry. Such a node gets axes of its own, the stopped ones first."""
    if not rollers:
        return fixed, axes
    axes = np.tile(np.eye(3), (len(fixed), 1, 1)) if axes is None else axes
    stopped: dict[int, list[Floats]] = {}
    for rows, normal in rollers:
        for row in rows.tolist():
            stopped.setdefault(row, list(axes[row, fixed[row, :3]])).append(normal @ axes[row])
    for row, normals in stopped.items():
        axes[row] = np.linalg.qr(np.transpose(normals), "complete").Q.T
        fixed[row, :3] = np.arange(3) < len(normals)
    return fixed, axes


def _coupled_nodes(card: Card) -> list[str]:
    """The fields of a card that name nodes which it couples."""
    match card.keyword:
        case "RIGIDBODY":
            keys = ("NSET", "PINNSET", "TIENSET", "REFNODE")
            return [card.parameters[key] for key in keys if key in card.parameters]
        case "COUPLING":
            return [card.parameters.get("REFNODE", "")]
        case "KINEMATICCOUPLING" | "DISTRIBUTINGCOUPLING":
            return [card.parameters.get("REFNODE", ""), *(row[0] for row in card.rows())]
        case "MPC":  # a line starts with the kind, or in CalculiX carries on with nodes
            rows = (row if row[0].isdecimal() else row[1:] for row in card.rows())
            return [word for row in rows for word in row]
    return []


def _coupled_rows(card: Card, deck: Deck, surfaces: Surfaces) -> Iterator[Ints]:
    """The rows that a card couples through their elements or surfaces."""
    keys = card.parameters
    if card.keyword == "RIGIDBODY" and "ELSET" in keys:
        yield element_rows(deck.names.elements(card, keys["ELSET"]), deck.elements, len(deck.mesh))
    elif card.keyword in ("COUPLING", "PRE-TENSIONSECTION") and "SURFACE" in keys:
        yield surfaces.get(card, keys["SURFACE"]).nodes
    elif _is_tie(card, deck):
        assert deck.mesh.points is not None
        gap = card.number(keys.get("POSITIONTOLERANCE", ""))
        for row in card.rows():
            slave, master = (surfaces.get(card, name) for name in [*row, ""][:2])
            reach = gap + slave.thickness + master.thickness
            yield tied_nodes(deck.mesh.points, slave, master, reach)


def _is_tie(card: Card, deck: Deck) -> bool:
    if card.keyword != "CONTACTPAIR":
        joins = card.keyword in ("TIE", "SHELLTOSOLIDCOUPLING")
        return joins and "CYCLICSYMMETRY" not in card.parameters
    interaction, wanted = "", card.parameters.get("INTERACTION", "").upper()
    for other in deck.cards:
        if other.keyword == "SURFACEINTERACTION":
            interaction = other.parameters.get("NAME", "").upper()
        law = other.parameters.get("PRESSURE-OVERCLOSURE", "").upper()
        if law == "TIED" and interaction == wanted:
            return True
    return "TIED" in card.parameters
