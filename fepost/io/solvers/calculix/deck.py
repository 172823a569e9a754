"""What the deck adds to an .frd file: sets, constraints, and what the elements really are."""

import dataclasses
from functools import partial
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Ints, Mask
from fepost.errors import FileError
from fepost.io.solvers.calculix.origins import element_origins, node_origins
from fepost.io.solvers.inp import Deck, read_deck
from fepost.io.solvers.inp.elements import element_type
from fepost.model.mesh import Cells, Mesh, with_materials
from fepost.model.model import Modes
from fepost.model.source import DerivedSource

_SURFACES = ("triangle", "quad")
_SECTORS = 180  # CalculiX solves an axisymmetric model as a sector of 2 degrees


def join_deck(mesh: Mesh, path: Path, *, required: bool) -> tuple[Mesh, Deck | None, Ints]:
    """The mesh with the deck's sets and node numbers; the deck; and the nodes of laminates.

    A deck that merely lies beside the result may have been edited since, and is then left out.
    """
    try:
        deck = read_deck(path)
        elements = element_origins(mesh, deck)
        origin = node_origins(mesh, deck, elements)
    except (FileError, OSError) as error:
        if required:
            raise
        diagnostics.warn(f"The deck's sets and constraints are not used. {error}")
        return mesh, None, np.empty(0, np.int64)

    def carried(rows: Ints | None) -> Ints:
        inside = np.zeros(len(deck.mesh) + 1, bool)  # the last is for nodes of no known origin
        inside[[] if rows is None else rows] = True
        return np.flatnonzero(inside[origin])

    sets = {name: found for name, rows in deck.mesh.sets.items() if len(found := carried(rows))}
    # The result knows better which side of a joint, or which ply, has each material.
    materials = {name: mesh.sets[name] for name in mesh.materials}
    for name in deck.mesh.materials:
        is_users = any(
            own.get(name) is not None for own in (deck.names.node_sets, deck.names.element_sets)
        )
        rows = sets.get(name) if is_users else sets.pop(name, None)
        if rows is not None and not mesh.materials:
            materials[name.removeprefix("MATERIAL.")] = rows
    deck_node_id = np.append(deck.mesh.node_id, 0)[origin]
    joined = dataclasses.replace(
        mesh,
        sets=sets,
        constrained=carried(deck.mesh.constrained),
        deck_node_id=None if np.array_equal(deck_node_id, mesh.node_id) else deck_node_id,
    )
    return with_materials(joined, materials), deck, _laminates(mesh, deck, elements)


def _laminates(mesh: Mesh, deck: Deck, elements: list[Ints]) -> Ints:
    """Plies that are all isotropic are solids like any other, each with its own nodes."""

    def is_isotropic(material: str) -> bool:
        elastic = deck.materials.get(material, {}).get("ELASTIC")
        return bool(elastic and elastic.parameters.get("TYPE", "ISO").upper().startswith("ISO"))

    shells = [each.elements for each in deck.sections if not all(map(is_isotropic, each.plies))]
    if not shells:
        return np.empty(0, np.int64)
    plain = np.zeros(len(mesh), bool)
    for cells, ids in zip(mesh.cells, elements, strict=True):
        plain[cells.nodes[(ids >= 0) & ~np.isin(ids, np.concatenate(shells))]] = True
    return np.flatnonzero(~plain)


def modes_for_forces(modes: Modes, deck: Deck) -> Modes:
    """The modes with the displacements that a force works through, as *CLOAD would."""
    if "GREEN" in deck.keywords:
        raise FileError(
            f"{deck.files[0]} has a *GREEN step, whose results pass for modes in the .frd file. "
            "Solve the *FREQUENCY step without it."
        )
    if modes.displacement is None:
        return modes
    if "TRANSFORM" in deck.keywords and deck.local_output & {"NODEFILE", "NODEOUTPUT"}:
        diagnostics.warn(
            "The mode shapes are in local axes, so no force can be applied to them. For that, "
            "remove GLOBAL=NO from *NODE FILE and solve again."
        )
        return dataclasses.replace(modes, displacement=None)
    if any(group.type.upper().startswith("CAX") for group in deck.elements):
        # The modes have the mass of one sector, which takes its share of a force on the ring.
        share = DerivedSource(modes.displacement, partial(np.multiply, 1 / _SECTORS))
        return dataclasses.replace(modes, displacement=share)
    return modes


def unassessed(mesh: Mesh, deck: Deck | None, laminates: Ints) -> Ints:
    """The nodes whose stress in the file is not the stress in the part. Warns of each kind."""
    usable, doubtful = np.zeros(len(mesh), bool), np.zeros(len(mesh), bool)
    averaged = 0
    for cells in mesh.cells:
        lost = _lacks_bending(mesh, cells, deck)
        usable[cells.nodes[~lost]] = doubtful[cells.nodes[lost]] = True
        averaged += int(lost.sum())
    if averaged:
        diagnostics.warn(
            f"{averaged} shell, beam or spring elements are not assessed: the file has no stress "
            "at their surfaces. For shells and beams, write *EL FILE, OUTPUT=3D and solve again."
        )
    if len(laminates):
        diagnostics.warn(f"{len(laminates)} nodes of laminates are not assessed.")
    if deck is not None:
        _warn_of_deck(deck, expanded=not averaged)
    return np.union1d(np.flatnonzero(doubtful & ~usable), laminates)


def _lacks_bending(mesh: Mesh, cells: Cells, deck: Deck | None) -> Mask:
    if not cells.type.startswith(_SURFACES):
        return np.full(len(cells.nodes), cells.type.startswith("line"))
    assert mesh.points is not None and cells.element_id is not None
    if deck is not None:
        shells = [
            group.ids for group in deck.elements if element_type(group.type).family == "shell"
        ]
        return np.isin(cells.element_id, np.concatenate([[], *shells]))
    if mesh.points[cells.nodes, 2].any():  # plane elements lie at z = 0
        return np.ones(len(cells.nodes), bool)
    diagnostics.warn(
        "The flat elements are taken as plane or axisymmetric. If they are shells, the file lacks "
        "their bending stress and the damage is too low: write *EL FILE, OUTPUT=3D and solve again."
    )
    return np.zeros(len(cells.nodes), bool)


def _warn_of_deck(deck: Deck, *, expanded: bool) -> None:
    beams = sum(len(g.ids) for g in deck.elements if element_type(g.type).family == "beam")
    if beams and expanded:
        diagnostics.warn(
            f"{beams} beam elements are assessed as the solids that CalculiX expands them into. "
            "Their stress is nominal, with no notch or joint in it, and is rough for a section "
            "that is not a rectangle."
        )
    if deck.local_output & {"ELFILE", "ELEMENTOUTPUT"}:
        diagnostics.warn(
            "The deck asks for stress in local axes (GLOBAL=NO). Plane normals are then in those "
            "axes, and stress is wrong where the axes of neighbouring elements differ."
        )
