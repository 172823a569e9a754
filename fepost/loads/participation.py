"""How base motion drives each mode."""

from typing import Any

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.job.resolve.modal_tables import tabulated_factors, tabulated_masses
from fepost.job.schema.job import Job
from fepost.job.schema.load import LoadSettings
from fepost.model.modal.factors import ON_A_LARGE_MASS
from fepost.model.modal.weighing import elastic_modes
from fepost.model.model import Model, Modes

_ENOUGH_MASS = 0.8
_TABLE_TOLERANCE = 0.1  # of the largest factor: a table may be rounded, or of a lumped mass


def base_force(direction: Floats, model: Model, job: Job, *, corrected: bool) -> Floats:
    """The force on each mode for a unit acceleration. `corrected`: with a static correction."""
    modes = model.modes
    assert modes is not None
    factors = _of_file(model) if job.model.participation is None else _of_table(job, modes)
    if modes.check.origin != ON_A_LARGE_MASS or job.model.participation is not None:
        _require_supports(factors, direction, model, corrected=corrected)
    force: Floats = -factors @ direction
    if not corrected:
        _check_mass(force, direction, modes)
    return force


def participation_facts(load: LoadSettings, job: Job, model: Model) -> dict[str, Any]:
    """Where the factors come from, if the load shakes a base."""
    inputs = (load, *getattr(load, "inputs", ()), *getattr(load, "channels", ()))
    if model.modes is None or all(getattr(each, "base", None) is None for each in inputs):
        return {}
    is_tabulated = job.model.participation is not None
    return {"participation": "model.participation" if is_tabulated else model.modes.check.origin}


def _of_file(model: Model) -> Floats:
    modes = model.modes
    assert modes is not None
    if modes.participation is None:
        scale = "as the file scales it" if modes.check.refusal else "of unit generalised mass"
        raise JobError(
            f"Base motion needs the modes' participation factors, and {model.name} has none that "
            f"can be trusted. {modes.check.doubt or ''} Or give them as model.participation: a row "
            f"of x, y and z for each mode, {scale}."
        )
    if modes.check.doubt:
        warn(modes.check.doubt)
    return modes.participation


def _of_table(job: Job, modes: Modes) -> Floats:
    """The job's table goes before the file's factors, but is compared with them."""
    table, check, own = tabulated_factors(job, modes), modes.check, modes.participation
    if check.scale and (masses := tabulated_masses(job, modes)) is not None:
        table = table * np.sqrt(masses)[:, None]
    if own is None:
        if check.refusal:
            warn(f"{check.refusal} Until then, model.participation must be for modes so scaled.")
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
            f"model.participation is used, but differs from the factors from {check.origin}. "
            "Check that it is for these modes, with their signs and unit generalised mass; or "
            "remove it."
        )
    return readings[int(np.argmin(gaps))]


def _require_supports(factors: Floats, direction: Floats, model: Model, *, corrected: bool) -> None:
    """The elastic modes of a free body are orthogonal to its translation: their factors are 0."""
    modes = model.modes
    assert modes is not None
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
        warn("No mode takes part in the shaken direction, so there is no stress. Check load.base.")
    elif modes.total_mass is not None and (total := modes.total_mass @ direction**2) > 0:
        share = force @ force / total
        along = "xyz"[abs(direction).argmax()] if abs(direction).max() == 1 else direction.round(2)
        if share < _ENOUGH_MASS:
            warn(
                f"The modes carry only {share:.0%} of the mass in the shaken direction, {along}, "
                "so stress near the supports may be too low. Extract more modes, or add a "
                "static_correction to the load."
            )
        elif share > 1.05:
            warn(
                f"The participation factors add up to {share:.3g} times the model's mass along "
                f"{along}. They must be those of modes with unit generalised mass."
            )
