"""Participation factors from the .dat file, and what checks them: the mass and the reactions."""

import dataclasses
import re
from pathlib import Path

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Mask
from fepost.io.solvers.calculix.deck import element_origins
from fepost.io.solvers.calculix.frd import Analysis, Frame
from fepost.io.solvers.conventions import warn_of_instability
from fepost.io.solvers.inp import Deck
from fepost.io.solvers.inp.cards import joined
from fepost.io.solvers.inp.constraints import constrained_dofs
from fepost.io.solvers.inp.dat import read_printouts
from fepost.io.solvers.inp.deck import Elements, element_type
from fepost.io.solvers.inp.mass import deck_rows, mass_model, rigid_bodies
from fepost.io.text import printed_row
from fepost.model.mass import MassModel
from fepost.model.mesh import Mesh, rows_of
from fepost.model.modal.integrals import nodal_masses
from fepost.model.model import Model, Modes


def read_participation(path: Path, frequency: Floats) -> tuple[Floats | None, Floats | None]:
    """The factors (modes, 3) of the modes that have these frequencies, and the total mass (3,)."""
    printouts = [printout for printout in read_printouts(path) if printout.factors]
    for printout in reversed(printouts):
        # With friction the stiffness is not symmetric, and the table has no column for w^2.
        listed = [row for row in printout.eigenvalues if len(row) in (4, 5)]
        # Where the step sets a lowest frequency, the factors still start from mode 1.
        factors = {row[0]: row[1:4] for row in printout.factors if len(row) == 7}
        if (
            len(listed) == len(frequency)
            and np.allclose([row[-2] for row in listed], frequency, rtol=2e-5, atol=0)
            and all(row[0] in factors for row in listed)
        ):
            if len(listed[0]) == 4:
                diagnostics.warn(
                    "modes-unsymmetric",
                    "The modes come from an unsymmetric stiffness, as contact with friction gives. "
                    "They are not quite independent, so their sum is approximate. To avoid that, "
                    "use *TIE or leave out *FRICTION.",
                )
            else:
                warn_of_instability(*np.array([row[:2] for row in listed]).T)
            masses = [row[:3] for row in printout.mass if len(row) == 6]
            total = np.array(masses[0]) if masses else None
            return np.array([factors[row[0]] for row in listed]), total
    if printouts:
        diagnostics.warn(
            "printout-not-used",
            f"{path.name} is cut off or comes from another run: its modes are not those of the "
            ".frd file, so its participation factors are not used. Run the solver again.",
        )
    return None, None


# These can pass a force to a support from a node that is not on it.
_LINKS = {"EQUATION", "MPC", "TIE", "CONTACTPAIR", "DISTRIBUTING", "DISTRIBUTINGCOUPLING"}
_LINKS |= {"TRANSFORM"}  # a skew roller takes some of its node's inertia
_INCOMPATIBLE = ("C3D8I", "S4", "B31", "T3D2")  # the last three are expanded into the first
_TURNS = "CalculiX prints wrong factors where a rigid body or a coupling can turn"
_BUBBLES = "CalculiX prints wrong factors for C3D8I, S4 and B31 elements"
_SLIGHT, _SMALL = 0.005, 0.05  # relative errors
_FORCES = re.compile(rb" *(total force|forces) \(fx,fy,fz\) for set (\S+)")
_MODE = re.compile(rb" *E I G E N V A L U E +N U M B E R +(\d+)")


class Reactions:
    """Takes frames one by one. RF in a mode is K phi: at a free node, its inertia force.

    That K lacks the stiffness of a preload, and springs at nodes that are not in the result.
    """

    def __init__(self, mesh: Mesh, deck: Deck | None) -> None:
        self._mesh, self._deck = mesh, deck
        self._step, self._fixed = 0, np.zeros((0, 3), bool)
        self.modes: list[int] = []
        self.sums: list[Floats] = []
        self.has_shapes = False  # at every node

    def add(self, frame: Frame) -> None:
        if frame.analysis != Analysis.MODAL or "STRESS" not in frame.fields:
            return
        if frame.step != self._step:
            self._step, self.modes, self.sums = frame.step, [], []
        self.modes.append(frame.mode)
        force, shape = frame.fields.get("FORC"), frame.fields.get("DISP")
        self.has_shapes = shape is not None and bool(np.isfinite(shape).all())
        if force is None:
            return
        if self._deck or (shape is not None and _is_whole(force, shape, frame)):
            self.sums.append(self._sum(force, shape) / np.sqrt(frame.generalised_mass))

    def _sum(self, force: Array, shape: Array | None) -> Floats:
        deck = self._deck
        if deck and not len(self._fixed):
            self._fixed = np.vstack([_supports(deck), [False] * 3])[deck_rows(deck, self._mesh)]
        still = False if shape is None else abs(shape) <= 1e-12 * np.nanmax(abs(shape), initial=0)
        fixed = (self._fixed if deck else False) | still
        # Expanded shells are renumbered, and move at their supports: only the deck tells those.
        if (deck or self._mesh.node_id.min() == 1) and np.isfinite(force).all():
            # The inertia of all that is free, which includes what springs take to the ground.
            return np.asarray(-np.where(fixed, 0, force).sum(axis=0, dtype=np.float64))
        if deck and not _springs(deck):
            return np.asarray(np.where(fixed, force, 0).sum(axis=0, dtype=np.float64))
        return np.full(3, np.nan)


def with_mass(model: Model, deck: Deck | None, reactions: Reactions) -> Model:
    assert model.modes is not None
    reaction: Floats | None = np.array(reactions.sums)
    if len(reactions.sums) < len(reactions.modes) or not np.isfinite(reactions.sums).all():
        dat = next((file for file in model.files if file.suffix.lower() == ".dat"), None)
        is_own = model.modes.participation is not None  # its frequencies are those of the modes
        reaction = _printed(dat, deck, reactions.modes) if dat and deck and is_own else None
    if reaction is not None and deck and _hides_stiffness(deck):
        reaction = None
    mass: MassModel | None
    if deck and any(group.type.startswith("CAX") for group in deck.elements):
        # The modes have the mass of a sector, but the forces of the whole ring.
        reaction = None
        mass = MassModel(tuple(np.zeros(len(cells.nodes)) for cells in model.mesh.cells))
    else:
        mass = mass_model(deck, model.mesh, element_origins(model.mesh, deck)) if deck else None
    modes = dataclasses.replace(
        model.modes,
        reaction=reaction,
        unit_mass=True,
        grounded=bool(deck and deck.keywords & _LINKS),
        misprint=_misprint(model.modes, deck),
        suspicion=None if deck else _suspicion(model.mesh, model.modes, reaction),
    )
    if deck and mass and not reactions.has_shapes and reaction is None:
        if modes.misprint == _BUBBLES:
            modes = _without_bubbles(modes, model.mesh, deck, mass)
        elif modes.misprint and (error := _turning_error(model.mesh, deck, mass)) < _SMALL:
            slight = f"{_TURNS}, here by at most {error:.0%} of the root of the mass"
            modes = dataclasses.replace(
                modes, misprint=None, suspicion=slight if error > _SLIGHT else None
            )
    return dataclasses.replace(model, modes=modes, mass=mass)


def _is_whole(force: Array, shape: Array, frame: Frame) -> bool:
    """With no deck to tell: whether RF has all the stiffness, so that its work is omega^2."""
    if frame.step > 1:  # the step before may be a preload
        return False
    if frame.value < 0.1 or frame.mode > 6:  # a rigid mode does none, and high ones are rough
        return True
    work = np.einsum("nd,nd->", force, shape, dtype=np.float64) / frame.generalised_mass
    return bool(abs(work / (2 * np.pi * frame.value) ** 2 - 1) < _SMALL)


def _hides_stiffness(deck: Deck) -> bool:
    """A preload; or a spring at a free node of anything but a solid, such as a reference node."""
    if any(card.keyword == "STEP" and "PERTURBATION" in card.parameters for card in deck.cards):
        return True
    if not (springs := _springs(deck)):
        return False
    shown = np.asarray(_supports(deck).all(axis=1))
    for group in deck.elements:
        if element_type(group.type).family == "solid":
            shown[group.nodes] = True
    return not all(shown[group.nodes].all() for group in springs)


def _turning_error(mesh: Mesh, deck: Deck, mass: MassModel) -> float:
    """A bound on the factors' error, over the root of the mass. It is small in metres.

    CalculiX adds a turn of 1 to the unit translation, which moves each mass by its arm.
    """
    assert deck.mesh.points is not None and mesh.points is not None
    nodal = nodal_masses(mesh, mass.density)[1]
    nodal += np.bincount(mass.point_node, mass.point_mass, len(mesh))
    origin, inertia = deck_rows(deck, mesh), 0.0
    for body in rigid_bodies(deck):
        if len(body.reference) != 1:
            return np.inf
        pivot, rows = deck.mesh.points[body.reference[0]], np.isin(origin, body.nodes)
        inertia += nodal[rows] @ ((mesh.points[rows] - pivot) ** 2).sum(axis=1)
        riders = (each for each in mass.remote if rows[each.nodes].any())
        inertia += sum(each.mass * ((each.position - pivot) ** 2).sum() for each in riders)
    return float(np.sqrt(inertia / nodal.sum())) if mass.is_whole else np.inf


def _without_bubbles(modes: Modes, mesh: Mesh, deck: Deck, mass: MassModel) -> Modes:
    """The last resort for a mesh of such elements alone, whose factors are three times too large.

    Each of the three incompatible modes, 1 - x^2, adds its mean of 2/3 to the unit translation.
    """
    if modes.participation is None or modes.total_mass is None or any(rigid_bodies(deck)):
        return modes
    if not all(group.type in _INCOMPATIBLE for group in deck.elements):
        return modes
    # The printed mass is about nine times too large, in a version that has the fault.
    if not modes.total_mass.max() > 3 * nodal_masses(mesh, mass.density)[0].sum():
        return modes
    return dataclasses.replace(
        modes,
        participation=modes.participation / 3,
        total_mass=None,
        misprint=None,
        suspicion=f"{_BUBBLES}: a third of them is taken, which is right on a fine mesh",
    )


def _misprint(modes: Modes, deck: Deck | None) -> str | None:
    """CalculiX counts a rigid body's rotations, and incompatible modes, as translations."""
    if deck is None:
        return _TURNS if _unevenness(modes) > 2 else None
    if any(group.type in _INCOMPATIBLE for group in deck.elements):
        return _BUBBLES
    bodies = [body for body in rigid_bodies(deck) if body.is_rigid]
    fixed = constrained_dofs(deck) if bodies else np.zeros((0, 6), bool)
    for body in bodies:
        turns = fixed[body.rotation, :3] if len(body.rotation) else fixed[body.reference, 3:]
        if not (turns.size and turns.all()):
            return _TURNS
    return None


def _suspicion(mesh: Mesh, modes: Modes, reaction: Floats | None) -> str | None:
    """What only the deck could rule out."""
    if any(cells.type == "hexahedron" for cells in mesh.cells):
        return _BUBBLES
    return _TURNS if reaction is not None or _unevenness(modes) > 1.05 else None


def _unevenness(modes: Modes) -> float:
    """A rigid body makes the printed mass differ by direction. So do rollers, but by less."""
    mass = np.ones(1) if modes.total_mass is None else modes.total_mass[modes.total_mass > 0]
    return float(mass.max() / mass.min()) if len(mass) else 1.0


def _supports(deck: Deck) -> Mask:
    """(the deck's nodes, 3), with the nodes of rigid bodies whose reference node is constrained."""
    fixed = constrained_dofs(deck)[:, :3]
    for body in rigid_bodies(deck):
        fixed[body.nodes] |= fixed[body.reference].any(axis=0)
    for card in deck.cards:
        if card.keyword == "TRANSFORM":  # the constrained directions are not the global ones
            rows = deck.rows(deck.names.nodes(card, card.require("NSET")))
            fixed[rows] = fixed[rows].any(axis=1, keepdims=True)
    return fixed


def _springs(deck: Deck) -> list[Elements]:
    return [group for group in deck.elements if group.type.startswith(("SPRING", "GAP"))]


def _printed(dat: Path, deck: Deck, modes: list[int]) -> Floats | None:
    """The reactions from *NODE PRINT with RF, if its sets take in all the supports."""
    prints = (card for card in deck.cards if card.keyword == "NODEPRINT")
    if not any("RF" in card.data.upper() for card in prints):
        return None
    if _springs(deck) or "TRANSFORM" in deck.keywords:
        return None
    fixed, tables = _supports(deck), _force_tables(dat)
    meshed = joined(group.nodes.ravel() for group in deck.elements)
    fixed[np.setdiff1d(np.arange(len(fixed)), meshed)] = False
    sums = np.zeros((len(modes), 3))
    for total, mode in zip(sums, modes, strict=True):
        left = fixed.copy()
        for name, table in tables.get(mode, []):
            if table.shape[1] == 4:
                rows = rows_of(table[:, 0].astype(np.int64), deck.mesh.node_id)
                total += (table[:, 1:] * left[rows]).sum(axis=0)
                left[rows] = False
            elif (ids := deck.names.node_sets.get(name)) is not None:
                whole = left[rows := deck.rows(ids)].all(axis=0)
                total += table[0] * whole
                left[rows] &= ~whole
        if left.any():
            return None
    return sums


def _force_tables(dat: Path) -> dict[int, list[tuple[str, Floats]]]:
    """By mode, for each set: rows of a node and its force, or one row of the total."""
    tables: dict[int, list[tuple[str, list[list[float]]]]] = {}
    own: list[tuple[str, list[list[float]]]] = []
    rows: list[list[float]] | None = None
    with dat.open("rb") as file:
        for line in filter(bytes.strip, file):
            if found := _MODE.match(line):
                own = tables[int(found[1])] = []
            elif found := _FORCES.match(line):
                own.append((found[2].decode(errors="replace"), rows := []))
            elif rows is not None and len(row := printed_row(line) or []) in (3, 4):
                rows.append(row)
            else:
                rows = None
    # A later static step prints the same sets again, under no mode's heading.
    return {
        mode: [(name, np.array(rows)) for name, rows in found if len(set(map(len, rows))) == 1]
        for mode, found in tables.items()
    }
