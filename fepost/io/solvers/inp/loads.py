"""The loads that a step inherits. A load goes on acting until it is given again, or OP=NEW."""

import io
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.errors import FileError
from fepost.io.solvers.inp.cards import NO_IDS, Card, joined
from fepost.io.solvers.inp.constraints import boundary_dofs
from fepost.io.solvers.inp.deck import Deck
from fepost.model.cells import unit
from fepost.model.mesh import rows_of

_LOADS = ("CLOAD", "DLOAD", "DSLOAD", "BOUNDARY", "TEMPERATURE")
_FIELDS = ("TEMPERATURE", "INITIALCONDITIONS")
_THERMAL = (
    "HEATTRANSFER",
    "COUPLEDTEMPERATURE-DISPLACEMENT",
    "UNCOUPLEDTEMPERATURE-DISPLACEMENT",
)
_SOLVED = "TEMPERATURE", "solved"  # by a thermal step; CalculiX takes them on to later steps
_WHOLE = np.zeros(1, np.int64)  # stands for a surface, or for a field that comes from a file

_Kind = tuple[str, str]  # the card's keyword; and a direction, a face or the like


def carried_loads(deck: Deck, *, calculix: bool = False) -> dict[int, str]:
    """By the number of each step that has any, from 1: such as "*CLOAD of step 1"."""
    acting: dict[tuple[_Kind, int], Ints] = {}  # the ids loaded, by kind and by the step that did
    carried = {}
    for number, (step, *cards) in enumerate(_steps(deck), 1):
        if "PERTURBATION" in step.parameters:
            # It has only its own loads. CalculiX then forgets the earlier forces for good.
            if not calculix:
                continue
            acting = {key: ids for key, ids in acting.items() if key[0][0] in _LOADS[3:]}
        # OP=NEW counts only on a step's first card of that keyword.
        firsts = {_keyword(card, calculix): card for card in reversed(cards)}
        new = [
            name for name, card in firsts.items() if card.parameters.get("OP", "").upper() == "NEW"
        ]
        acting = {key: ids for key, ids in acting.items() if key[0][0] not in new}
        for kind, (given, loaded) in _given(cards, deck, calculix).items():
            for key in [key for key in acting if key[0] == kind]:
                acting[key] = np.setdiff1d(acting[key], given)
            acting[kind, number] = loaded
        if calculix and any(card.keyword in ("TEMPERATURE", *_THERMAL) for card in cards):
            acting = {key: ids for key, ids in acting.items() if key[0] != _SOLVED}
            if any(card.keyword in _THERMAL for card in cards):
                acting[_SOLVED, number] = _WHOLE
        acting = {key: ids for key, ids in acting.items() if len(ids)}
        earlier = [
            f"{'the temperatures' if kind == _SOLVED else '*' + kind[0]} of step {origin}"
            for kind, origin in acting
            if origin < number and (kind != _SOLVED or len(acting) > 1)  # alone, they are its load
        ]
        if number > 1 and any(map(_fixes, cards)):
            earlier += [f"what its *BOUNDARY, FIXED keeps of step {number - 1}"]
        if earlier and "PERTURBATION" not in step.parameters:
            carried[number] = ", ".join(dict.fromkeys(earlier))
    return carried


def _steps(deck: Deck) -> list[list[Card]]:
    """Each *STEP card with its loads. Temperatures are a load only where something expands."""
    steps: list[list[Card]] = []
    wanted = _LOADS + _THERMAL if "EXPANSION" in deck.keywords else _LOADS[:-1]
    for card in deck.cards:
        if card.keyword == "STEP":
            steps.append([card])
        elif steps and card.keyword in wanted:
            steps[-1].append(card)
    return steps


def _fixes(card: Card) -> bool:
    """Such a card keeps the displacement that a load has made, as that of a bolt's preload."""
    return card.keyword == "BOUNDARY" and "FIXED" in card.parameters


def _keyword(card: Card, calculix: bool) -> str:
    return "DLOAD" if calculix and card.keyword == "DSLOAD" else card.keyword


def _given(cards: list[Card], deck: Deck, calculix: bool) -> dict[_Kind, tuple[Ints, Ints]]:
    """The ids that a step gives a value, and those among them that it loads."""
    lines: dict[_Kind, list[tuple[Ints, float | Floats]]] = {}
    for card in (card for card in cards if card.keyword in _LOADS):
        with suppress(FileError):  # such as a value that is a parameter's name
            for label, ids, value in _lines(card, deck, calculix):
                lines.setdefault((_keyword(card, calculix), label), []).append((ids, value))
    given = {}
    for kind, own in lines.items():
        ids = joined(ids for ids, _ in own)
        values = np.concatenate([np.full(len(ids), value) for ids, value in own])
        rest = _initial_temperature(deck, ids) if kind[0] == "TEMPERATURE" else 0.0
        given[kind] = ids, ids[values != rest]
    return given


def _lines(card: Card, deck: Deck, calculix: bool) -> Iterator[tuple[str, Ints, float | Floats]]:
    if "FILE" in card.parameters:
        yield "", deck.mesh.node_id, np.nan
        return
    if card.keyword in _FIELDS and card.data.strip() and not deck.names.offsets:
        with suppress(ValueError):  # a whole field, node by node, is read at once
            table = np.loadtxt(io.StringIO(card.data), delimiter=",", usecols=(0, 1), ndmin=2)
            yield "", table[:, 0].astype(np.int64), table[:, 1]
            return
    for row in card.rows():
        name, second, third, fourth = [*row, "", "", ""][:4]
        if card.keyword in ("DLOAD", "DSLOAD"):
            label = second.upper()
            if label == "GRAV" and calculix:  # which adds gravity in another direction
                label += str(unit(np.array([card.number(word) for word in row[3:]])).round(6) + 0.0)
            if label[1:].isdecimal() or label.startswith(("GRAV", "CENTRIF")):
                yield label, _or_whole(deck.names.elements(card, name)), card.number(third)
            else:
                yield f"{label} {name.upper()}", _WHOLE, card.number(third)
            continue
        nodes = deck.names.nodes(card, name)
        # An assembly's reference point is in no mesh, and goes by its name.
        place, nodes = "" if len(nodes) else name.upper(), _or_whole(nodes)
        if card.keyword in _FIELDS:
            yield place, nodes, card.number(second)
        elif card.keyword == "CLOAD":
            yield f"{card.number(second)} {place}", nodes, card.number(third)
        else:
            for dof in boundary_dofs(card, row):
                yield f"{dof} {place}", nodes, np.nan if _fixes(card) else card.number(fourth)


def _or_whole(ids: Ints) -> Ints:
    return ids if len(ids) else _WHOLE


def _initial_temperature(deck: Deck, ids: Ints) -> Floats:
    known, values = [NO_IDS], [np.empty(0)]
    for card in deck.cards:
        is_initial = card.keyword == "INITIALCONDITIONS"
        if is_initial and card.parameters.get("TYPE", "").upper() == "TEMPERATURE":
            with suppress(FileError):
                for _, nodes, value in _lines(card, deck, calculix=False):
                    known.append(nodes)
                    values.append(np.full(len(nodes), value))
    # The last value of a node stands, and one that has none starts at 0.
    return np.append(np.concatenate(values)[::-1], 0.0)[rows_of(ids, joined(known)[::-1])]
