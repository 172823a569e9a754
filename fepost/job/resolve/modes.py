"""A load's inputs on a modal model: the oscillators, the force on each, and static corrections."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.job.resolve.load_tables import force_rows
from fepost.job.resolve.modal_tables import damping_ratios, tabulated_factors, tabulated_masses
from fepost.job.resolve.static import static_stress
from fepost.job.schema.excitation import Excitation, PointForce
from fepost.job.schema.job import Job
from fepost.loads.modes import Correction, Oscillators
from fepost.loads.sample import sample
from fepost.model.mesh import find_nodes
from fepost.model.modal.factors import ON_A_LARGE_MASS
from fepost.model.modal.mass_matrix import elastic_modes
from fepost.model.model import Model, Modes
from fepost.model.units import Units

_NODES_AT_ONCE = 4096
_ENOUGH_MASS = 0.8
_TABLE_TOLERANCE = 0.1  # of the largest factor: a table may be rounded, or of a lumped mass


@dataclass(frozen=True, eq=False)
class ModalInputs:
    """All is in the solver's units, and for inputs of 1."""

    modes: Oscillators
    force: Floats  # (inputs, modes)
    at_rest: Floats  # (inputs, modes): the modal coordinates under a steady input
    corrections: tuple[Correction | None, ...]  # for each input
    missing: Floats  # for each input, the flexibility that the modes left out may have
    facts: dict[str, str | None]  # for the summary: where the participation factors come from


def resolve_modes(
    inputs: Sequence[Excitation], job: Job, model: Model, units: Units
) -> ModalInputs:
    """The model's modes as these inputs drive them. Each has a `base` or a `force`."""
    modes = oscillators(model, job, units)
    force = np.array([modal_force(each, model, job, units) for each in inputs])
    at_rest = modes.receptance(np.zeros(1)).real * force
    corrections = tuple(
        read_correction(each, static, model, job, units)
        for each, static in zip(inputs, at_rest, strict=True)
    )
    facts = {}
    if any(each.base is not None for each in inputs):
        own = job.model.participation is None
        facts["participation"] = modes_of(model).check.origin if own else "model.participation"
    missing = missing_flexibility(inputs, modes, model, units)
    return ModalInputs(modes, force, at_rest, corrections, missing, facts)


def modes_of(model: Model) -> Modes:
    if model.modes is None:
        fix = (
            "Remove `base` and `force`: its results already fix where the load acts."
            if model.responses or model.psd
            else "Give the result of a modal analysis as model.file."
        )
        raise JobError(f"The load needs modes, and {model.name} has none. {fix}")
    return model.modes


def oscillators(model: Model, job: Job, units: Units) -> Oscillators:
    frequency = modes_of(model).frequency / units.seconds
    elastic = elastic_modes(frequency)
    if not elastic.any():
        raise JobError(f"{model.name} has only rigid-body modes. Extract more modes.")
    if not elastic.all():
        count = (~elastic).sum()
        warn(
            "rigid-body-modes",
            f"{count} of the modes are rigid-body modes, at or near 0 Hz, and are left out.",
        )
    damping = np.ones(len(frequency))
    damping[elastic] = damping_ratios(job, frequency, elastic)
    return Oscillators(frequency, damping, elastic, units.seconds)


def modal_force(excitation: Excitation, model: Model, job: Job, units: Units) -> Floats:
    """The force on each mode for an input of 1 in the solver's units."""
    if excitation.base is not None:
        corrected = excitation.static_correction is not None
        return _base_force(_unit(excitation.base), model, job, corrected=corrected)
    if refusal := modes_of(model).check.refusal:
        raise JobError(refusal)
    force, _ = _nodal_work(excitation, model, units)
    if not force.any():
        warn(
            "no-mode-excited",
            "load.force moves no mode, so there is no stress. Is its node fixed that way?",
        )
    return force


def _unit(vector: tuple[float, float, float]) -> Floats:
    scaled = np.array(vector) / max(map(abs, vector))
    return np.asarray(scaled / np.linalg.norm(scaled))


def _nodal_work(excitation: Excitation, model: Model, units: Units) -> tuple[Floats, Floats]:
    """The work of a force on each mode shape; and what it would be if they were in line."""
    if isinstance(point := excitation.force, PointForce):
        node_id, vectors = np.array([point.node]), _unit(point.direction)[None]
    else:
        table = force_rows(excitation.force, units).values
        node_id, vectors = table[:, 0], table[:, 1:]
    if (shapes := modes_of(model).displacement) is None:
        raise JobError(
            f"load.force needs the modes' displacements, and {model.name} has none. Ask the solver "
            "for them (*NODE FILE with U in CalculiX), or add the array `mode_displacement`."
        )
    which, rows = find_nodes(model.mesh, node_id, "load.force")
    # A shell's node that the solver has expanded into several shares its force among them.
    node_id, vectors = node_id[which], vectors[which] / np.bincount(which)[which, None]
    work, aligned = np.zeros((2, shapes.shape[0]))
    for group in np.unique(rows // _NODES_AT_ONCE):
        mine = rows // _NODES_AT_ONCE == group
        first = int(rows[mine].min())
        shape = shapes.read(first, int(rows[mine].max()) + 1)[:, rows[mine] - first]
        if (unknown := ~np.isfinite(shape).all(axis=(0, 2))).any():
            raise JobError(
                f"load.force: node {node_id[mine][unknown][0]:.15g} has no displacement in "
                f"{model.name}. Ask the solver for it, or load another node."
            )
        work += np.einsum("mnd,nd->m", shape, vectors[mine])
        aligned += np.linalg.norm(shape, axis=2) @ np.linalg.norm(vectors[mine], axis=1)
    return work, aligned


def missing_flexibility(
    inputs: Sequence[Excitation], modes: Oscillators, model: Model, units: Units
) -> Floats:
    """Of the first mode that was left out: 0 for base motion, and with a static correction.

    That mode is taken to lie just above the last, and to move the loaded nodes along the force as
    far as any mode moves them.
    """
    flexibility = np.zeros(len(inputs))
    for number, each in enumerate(inputs):
        if each.force is not None and each.static_correction is None:
            aligned = _nodal_work(each, model, units)[1][modes.elastic]
            flexibility[number] = aligned.max() ** 2 / modes.stiffness.max()
    return flexibility


def _base_force(direction: Floats, model: Model, job: Job, *, corrected: bool) -> Floats:
    """The force on each mode for a unit acceleration. `corrected`: with a static correction."""
    modes = modes_of(model)
    factors = (
        _factors_of_file(model)
        if job.model.participation is None
        else _factors_of_table(job, modes)
    )
    if modes.check.origin != ON_A_LARGE_MASS or job.model.participation is not None:
        _require_supports(factors, direction, model, corrected=corrected)
    force: Floats = -factors @ direction
    if not corrected:
        _check_mass(force, direction, modes)
    return force


def _factors_of_file(model: Model) -> Floats:
    modes = modes_of(model)
    if modes.participation is None:
        scale = "as the file scales it" if modes.check.refusal else "of unit generalised mass"
        raise JobError(
            f"Base motion needs the modes' participation factors, and {model.name} has none that "
            f"can be trusted. {modes.check.doubt or ''} Or give them as model.participation: a row "
            f"of x, y and z for each mode, {scale}."
        )
    if modes.check.doubt:
        warn("participation-doubtful", modes.check.doubt)
    return modes.participation


def _factors_of_table(job: Job, modes: Modes) -> Floats:
    """The job's table goes before the file's factors, but is compared with them."""
    table, check, own = tabulated_factors(job, modes), modes.check, modes.participation
    if check.scale and (masses := tabulated_masses(job, modes)) is not None:
        table = table * np.sqrt(masses)[:, None]
    if own is None:
        if check.refusal:
            warn(
                "modes-not-unit-mass",
                f"{check.refusal} Until then, model.participation must be for modes so scaled.",
            )
        return table
    elastic = elastic_modes(modes.frequency)
    # A table may be for the modes as the file has them, before they were rescaled.
    readings = [table, *([table * np.sqrt(check.masses)[:, None]] if check.masses else [])]
    given = table.any(axis=0)  # a direction that is not shaken may be left as zeros
    gaps = [abs(each - own)[elastic][:, given].max(initial=0) for each in readings]
    if min(gaps) > _TABLE_TOLERANCE * abs(own[elastic]).max(initial=0):
        if check.refusal:
            raise JobError(f"{check.refusal} Or remove model.participation, which does not fit.")
        warn(
            "participation-differs",
            f"model.participation is used, but differs from the factors from {check.origin}. "
            "Check that it is for these modes, with their signs and unit generalised mass; or "
            "remove it.",
        )
    return readings[int(np.argmin(gaps))]


def _require_supports(factors: Floats, direction: Floats, model: Model, *, corrected: bool) -> None:
    """The elastic modes of a free body are orthogonal to its translation: their factors are 0."""
    modes = modes_of(model)
    elastic = elastic_modes(modes.frequency)
    carried = (factors[elastic] ** 2).sum(axis=0)
    mass = max(
        (factors**2).sum(axis=0).max(), 0 if modes.total_mass is None else max(modes.total_mass)
    )
    if not elastic.all():
        # A hinge has a rigid-body mode too, but no translation. Reactions give such modes zeros.
        rigid = factors[~elastic]
        free = (carried < 1e-4 * mass) & (((rigid**2).sum(axis=0) > 0.2 * mass) | ~rigid.any())
    else:  # the rigid-body modes may not have been extracted
        free = (carried < 1e-7 * mass) & (0 < carried.max() < 1e-5 * mass and not corrected)
    if (free := free & (direction != 0)).any():
        raise JobError(
            f"`base` shakes the supports, and {model.name} has none along {'xyz'[free.argmax()]}: "
            "its elastic modes carry none of its mass that way. Fix the part at its base and solve "
            "again. On a large mass, a `force` of that mass times the acceleration also works."
        )


def _check_mass(force: Floats, direction: Floats, modes: Modes) -> None:
    if not force.any():
        warn(
            "no-mode-excited",
            "No mode takes part in the shaken direction, so there is no stress. Check load.base.",
        )
    elif modes.total_mass is not None and (total := modes.total_mass @ direction**2) > 0:
        share = force @ force / total
        along = "xyz"[abs(direction).argmax()] if abs(direction).max() == 1 else direction.round(2)
        if share < _ENOUGH_MASS:
            warn(
                "effective-mass-low",
                f"The modes carry only {share:.0%} of the mass in the shaken direction, {along}, "
                "so stress near the supports may be too low. Extract more modes, or add a "
                "static_correction to the load.",
            )
        elif share > 1.05:
            warn(
                "effective-mass-high",
                f"The participation factors add up to {share:.3g} times the model's mass along "
                f"{along}. They must be those of modes with unit generalised mass.",
            )


def read_correction(
    excitation: Excitation, at_rest: Floats, model: Model, job: Job, units: Units
) -> Correction | None:
    """`at_rest` holds the modal coordinates under a steady input of 1."""
    if (setting := excitation.static_correction) is None:
        return None
    stress = static_stress(setting, model, units, job.model)
    # A base that accelerates one way loads the part as gravity the other way does.
    sign = 1 if excitation.base is None else -1
    factor = sign / (setting.magnitude * units.stress)
    modal = modes_of(model).stress
    _check_correction(factor * sample(stress, modal)[0], np.tensordot(at_rest, sample(modal), 1))
    return Correction(stress, factor)


def _check_correction(static: Floats, modal: Floats) -> None:
    """The modes' static stress is a projection of the true one, so a wrong size or sign shows."""
    known = np.isfinite(static + modal)
    along, size = static[known] @ modal[known], modal[known] @ modal[known]
    if size > 0 and not 0.5 <= along / size <= 2:
        warn(
            "static-correction-mismatch",
            f"The static_correction's stress is {along / size:.3g} times what the modes give for "
            "the same load, where about 1 is usual. Check its direction, and the size and sign of "
            "`magnitude`: gravity against `base` is negative.",
        )
