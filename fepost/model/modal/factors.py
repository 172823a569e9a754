"""The sound participation factors: the printed ones, or those of the reactions or of the shapes."""

import dataclasses
from pathlib import Path

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.model.modal.mass_matrix import LARGE_MASS, MassFit, MassMatrix
from fepost.model.modal.scale import masses_by_energy
from fepost.model.model import Model, Modes
from fepost.model.steps import blocks

PRINTED, REACTIONS, SHAPES = "the solver", "the reactions", "the mode shapes"
ON_A_LARGE_MASS = f"{SHAPES}, without the large mass"
_NO_REAL_MASS = 1e4  # times the part's: more than any seismic block
_OF_A_FACTOR, _OF_THE_MASS = 0.01, 0.003  # how far factors that agree may differ
_HIDDEN_BY_A_FIT = 0.005  # of a mode's generalised mass, where the density is fitted
_PLAINLY_WRONG = 0.02  # of the root of the mass: solvers differ by less over skew supports
_PAST_THE_REACTIONS = (
    "The participation factors come from the reactions, which leave out any force that reaches "
    "the ground through springs, joints or elastic supports. Nothing in the files confirms them."
)
_TOO_FEW_MODES = (
    "The participation factors come from the mode shapes, for a density that was fitted to them. "
    "There are too few modes to check that: extract three or more, of different frequencies."
)
_MAY_BE_ISOLATED = (
    "One or a few modes carry nearly all the mass, with too little stress for the part to bear "
    "it, as with a large mass on soft springs. `base` shakes the supports, and such a mass "
    "isolates the part from them: the damage is then far too low. For the large-mass method, "
    "write the modes' displacements, and put a `force` of mass times acceleration on that mass."
)
_TOO_COARSE = (
    "The mesh is so coarse that the participation factors from its mode shapes may be 10 % off. "
    "Refine it, or have the solver write the modes' reactions."
)
# What to ask the solver for, by the usual ending of its file.
_ABAQUS = "Keep the job's .dat file beside the deck, or write U and RF in the *FREQUENCY step."
_NASTRAN = "Add MEFFMASS(PARTFAC) = YES and SPCFORCES = ALL, and keep the .f06 beside the result."
_ASTER = "Write DEPL and REAC_NODA, or print FACT_PARTICI_DX, _DY and _DZ with RECU_TABLE."
_OUTPUT = {
    ".frd": "Add *NODE FILE with U, RF to the *FREQUENCY step, and keep the deck and the .dat file "
    "beside the result.",
    ".rst": "Add OUTRES,RSOL,ALL, or keep the solver's output (solve.out) beside the result.",
    ".op2": _NASTRAN,
    **dict.fromkeys((".fil", ".fin", ".rpt", ".csv"), _ABAQUS),
    **dict.fromkeys((".med", ".rmed"), _ASTER),
}
_ANY_OUTPUT = "Write the modes' displacements at every node, or the solver's own factors."


def with_factors(model: Model, matrix: MassMatrix) -> Modes:
    """The modes with the factors and the total mass that can be trusted, or with none."""
    assert model.modes is not None
    if part := _on_a_large_mass(model.modes, matrix):
        return _chosen(model.modes, ON_A_LARGE_MASS, part.factors, part.total)
    modes = _soundest(model, matrix)
    if (factors := modes.participation) is None:
        return modes
    if matrix.whole is None and _too_heavy_for_its_stress(model, factors, matrix.elastic):
        return _chosen(modes, modes.check.origin, factors, modes.total_mass, _MAY_BE_ISOLATED)
    if not (ratio := _isolating_mass(model, factors, matrix)):
        return modes
    doubt = (
        f"The model holds a mass {ratio:.3g} times that of the rest, on soft supports. `base` "
        "shakes the supports, and that mass isolates the part from them. For the large-mass "
        "method, leave it free, or put a `force` of mass times acceleration on it."
    )
    return _chosen(modes, None, None, None, doubt)


def _soundest(model: Model, matrix: MassMatrix) -> Modes:
    """The solver's own numbers go first where they are sound, since they have its mass matrix."""
    modes, elastic = model.modes, matrix.elastic
    assert modes is not None
    printed, total, reacted = modes.participation, modes.total_mass, _from_reactions(modes, elastic)
    reason = modes.misprint or modes.suspicion
    rough = matrix.fit(matrix.whole, closely=False) if matrix.whole else None
    is_plain = total is not None and not reason
    if printed is not None and is_plain and rough and _matches(printed, rough, elastic):
        return _chosen(modes, PRINTED, printed, total)
    is_alone = reacted is None and (printed is None or bool(modes.misprint))
    needed = is_alone or (reacted is None and _far_apart(printed, rough))
    fit = _sound_fit(matrix, needed=needed) if matrix.is_decisive or is_alone else None
    mass = fit.total if fit else _mass_of_deck(model, matrix)
    if printed is not None:
        verdict = _verdict(printed, reacted, fit, modes, elastic)
        if verdict is None and reason and matrix.whole and _overshoot(printed, matrix) > 1.7:
            verdict = False
        if verdict or (verdict is None and not modes.misprint):
            doubt = f"The printed participation factors cannot be checked, and {reason}. "
            unchecked = doubt + _advice(model) if verdict is None and reason else None
            kept = mass if total is None or (modes.misprint and mass) else total
            return _chosen(modes, PRINTED, printed, kept, unchecked)
    if (found := _computed(reacted, fit, modes, matrix)) is None:
        return _chosen(modes, None, None, None, _why_none(model, matrix))
    origin, factors, doubt = found
    if printed is not None:
        aside = f"The printed participation factors are set aside, and those from {origin} are used"
        doubt = f"{aside}: {reason or 'the printed ones do not fit the modes'}. {doubt}".strip()
    kept = total if printed is None and total is not None else mass
    return _chosen(modes, origin, factors, kept, doubt or None)


def _verdict(
    printed: Floats, reacted: Floats | None, fit: MassFit | None, modes: Modes, elastic: Mask
) -> bool | None:
    """Whether the printed factors are right. None if nothing can tell."""
    is_suspect = bool(modes.misprint or modes.suspicion)
    leeway = 0 if is_suspect else _PLAINLY_WRONG
    if reacted is not None:
        mass = fit.total if fit else (reacted**2).sum(axis=0).max()
        whole = mass if modes.total_mass is None else modes.total_mass.max()
        if _agree(printed[elastic], reacted[elastic], mass, leeway * np.sqrt(whole)):
            return True
        if not fit and (is_suspect or not modes.grounded):
            return False
    if fit is None:
        return None
    fit = dataclasses.replace(fit, leeway=fit.leeway + leeway * np.sqrt(fit.total))
    return _matches(printed, fit, elastic, lenient=not is_suspect)


def _overshoot(factors: Floats, matrix: MassMatrix) -> float:
    """The sum of the modes times their factors, over the unit translation that it projects.

    It is about 1 however the mass lies, so it needs no density.
    """
    assert matrix.whole is not None
    own, lumped = factors[matrix.leading], matrix.whole.lumped
    return float((own * (lumped.mutual @ own)).sum() / (own * lumped.factors[matrix.leading]).sum())


def _computed(
    reacted: Floats | None, fit: MassFit | None, modes: Modes, matrix: MassMatrix
) -> tuple[str, Floats, str] | None:
    """The origin, the factors, and any doubt. The shapes, where sound, check the reactions."""
    if fit is None:
        if reacted is None:
            return None
        return REACTIONS, reacted, _PAST_THE_REACTIONS if modes.grounded else ""
    if reacted is not None and _matches(reacted, fit, matrix.elastic, lenient=not modes.grounded):
        return REACTIONS, np.where(matrix.elastic[:, None], reacted, fit.factors), ""
    doubt = _TOO_COARSE if fit.is_rough else ""
    return SHAPES, fit.factors, doubt if matrix.is_decisive else _TOO_FEW_MODES


def _far_apart(printed: Floats | None, rough: MassFit | None) -> bool:
    if printed is None or rough is None:
        return False
    return bool(abs(printed - rough.factors).max() > 0.2 * np.sqrt(rough.total))


def _agree(first: Floats, second: Floats, mass: float, leeway: Floats | float = 0.0) -> bool:
    allowed = _OF_A_FACTOR * abs(second) + _OF_THE_MASS * np.sqrt(mass) + leeway
    return bool((abs(first - second) <= allowed).all())


def _from_reactions(modes: Modes, elastic: Mask) -> Floats | None:
    """The supports balance a mode's inertia: their forces add up to -omega^2 times its factors."""
    if modes.reaction is None or not (
        modes.reaction[elastic].any() and np.isfinite(modes.reaction).all()
    ):
        return None
    omega = np.where(elastic, 2 * np.pi * modes.frequency, np.inf)
    return np.asarray(-modes.reaction / omega[:, None] ** 2)


def _sound_fit(matrix: MassMatrix, *, needed: bool) -> MassFit | None:
    """The factors of the shapes, if they pass their test."""
    if matrix.whole is None:
        return None
    fit = matrix.fit(matrix.whole, closely=matrix.is_coarse)
    if needed and not fit.sound and np.median(abs(fit.masses[matrix.leading] - 1)) < 0.1:
        fit = matrix.fit(matrix.whole, closely=True)
    return fit if fit.sound else None


def _on_a_large_mass(modes: Modes, matrix: MassMatrix) -> MassFit | None:
    """A large mass barely moves in the elastic modes, so the part alone passes the test.

    Moving that mass is then moving the base, and the factors are those of the part alone.
    """
    if matrix.part:
        part = matrix.fit(matrix.part, closely=matrix.is_coarse)
        return part if part.sound else None
    rigid = ~matrix.elastic
    if matrix.whole is None or not (rigid.any() or modes.total_mass is not None):
        return None
    # The files may not show that mass. A rigid translation moves 1 / sqrt(the whole mass).
    part = matrix.fit(matrix.whole, closely=False)
    printed = 0 if modes.total_mass is None or modes.misprint else modes.total_mass.max()
    if printed > LARGE_MASS * part.total or (part.masses[rigid] < 1 / LARGE_MASS).any():
        return _sound_fit(matrix, needed=True)
    return None


def _isolating_mass(model: Model, factors: Floats, matrix: MassMatrix) -> float | None:
    """A large mass on soft springs, over the part's. Not a payload that the part itself carries."""
    carried = (factors**2).max(axis=1) * matrix.elastic
    heaviest = carried.argmax(keepdims=True)
    if matrix.part:
        part = matrix.part.total
    elif matrix.whole and matrix.fitted and matrix.is_decisive:
        fit = matrix.fit(matrix.whole, closely=False)
        part = fit.total if fit.masses[heaviest] < 1 / LARGE_MASS else 0
    else:
        return None
    if not 0 < _NO_REAL_MASS * part < carried.max():
        return None
    in_the_part = masses_by_energy(model, heaviest)
    return float(carried.max() / part) if in_the_part is None or in_the_part < 0.01 else None


def _too_heavy_for_its_stress(model: Model, factors: Floats, elastic: Mask) -> bool:
    """For a file without shapes. To accelerate a mass, a part needs a stress of mass over area."""
    modes, points = model.modes, model.mesh.points
    assert modes is not None
    carried = (factors**2).max(axis=1) * elastic
    heaviest, rest = carried.argmax(), carried[carried < 0.01 * carried.max()]
    if points is None or not len(rest) or _NO_REAL_MASS * rest.max() > carried.max():
        return False
    peak = np.max([np.nan_to_num(abs(block[heaviest])).max() for _, block in blocks(modes.stress)])
    stress = peak * np.sqrt(carried.max()) / (2 * np.pi * modes.frequency[heaviest]) ** 2
    area = np.sort(np.ptp(points, axis=0))[1:].prod()
    return bool(stress * area < 0.1 * carried.max())


def _matches(factors: Floats, fit: MassFit, elastic: Mask, *, lenient: bool = False) -> bool:
    """A mass m that moves by u adds m u to a factor, but only m u^2 to the test of the shapes."""
    misfit = np.maximum(abs(fit.masses - 1), _HIDDEN_BY_A_FIT if fit.density else 0)
    unseen = np.sqrt(misfit * fit.total)[:, None] * lenient
    leeway = (fit.leeway + unseen)[elastic]
    return _agree(factors[elastic], fit.factors[elastic], fit.total, leeway)


def _mass_of_deck(model: Model, matrix: MassMatrix) -> float | None:
    return (matrix.total() or None) if model.mass and model.mass.is_whole else None


def _why_none(model: Model, matrix: MassMatrix) -> str:
    modes = model.modes
    assert modes is not None
    printed = (
        "None are printed" if modes.participation is None else modes.misprint or modes.suspicion
    )
    if modes.displacement is None:
        shapes = "the modes have no displacements"
    elif matrix.whole is None:
        shapes = "there are no cells with mass, or some of them have no displacements"
    elif matrix.uniform:
        shapes = (
            "the shapes do not fit one density, as with point masses or several materials, which "
            "a deck given as model.mesh would show"
        )
    else:
        omitted = ", ".join(model.mass.omitted) if model.mass else ""
        shapes = f"the shapes do not fit the mass that was read{omitted and f', without {omitted}'}"
    return f"{printed}; there are no reactions; and {shapes}. {_advice(model)}"


def _advice(model: Model) -> str:
    if any(name.startswith("SUBCASE") for name in model.fields):  # Nastran's .h5
        return _NASTRAN
    return _OUTPUT.get(Path(model.name).suffix.lower(), _ANY_OUTPUT)


def _chosen(
    modes: Modes,
    origin: str | None,
    factors: Floats | None,
    mass: Floats | float | None,
    doubt: str | None = None,
) -> Modes:
    total = None if mass is None else mass * np.ones(3)
    check = dataclasses.replace(modes.check, origin=origin, doubt=doubt)
    return dataclasses.replace(modes, participation=factors, total_mass=total, check=check)
