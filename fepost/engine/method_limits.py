"""Where a spectral formula may be far from counting, judged at the node that decides the life.

The thresholds follow from the counts of scripts/validation/fatigue_limit.py.
"""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats
from fepost.engine.site import SiteLoad, worst_site
from fepost.fatigue.spectral.damage import damage_rate, damage_rule
from fepost.fatigue.spectral.equivalent import Equivalent, project
from fepost.fatigue.spectral.life import SpectralLife
from fepost.job.resolve.plan import Plan
from fepost.loads.random import AnyRandom, RandomVibration
from fepost.loads.stress import Tones
from fepost.materials.curve import SnCurve

_MATTERS = 0.1  # a load's share of the node's damage
_NEVER = 1e-13  # damage a second: a life of 300,000 years
_STEEPER = 1.15  # the slope that the damage feels over the curve's first, where a limit counts
_UNDER_BOUND = 2.0  # narrow-band damage over the method's
_HEARD = 0.02  # a tone's share of the variance
_NARROW = 0.9  # irregularity
_FAR_APART = 5.0  # the highest tone's frequency over the lowest's
_NUDGE = 1.02
_COUNT = "Count the cycles there with analysis.rainflow_nodes."


def check_methods(plan: Plan, fields: Mapping[str, Array]) -> None:
    """Warn of each load whose formula is past its limits at that node."""
    cases = [each.case for each in plan.loads]
    loads = [case.load for case in cases if isinstance(case.life_models[0], SpectralLife)]
    if plan.job.analysis.rainflow_nodes or not loads:
        return
    bends = any(not curve.is_power_law for each in plan.materials for curve in each.curves)
    if not (bends or any(isinstance(load, RandomVibration) and load.tones for load in loads)):
        return
    # The safety factor on stress tells the worst node even where the formula finds no damage.
    row = int(np.nanargmin(fields["load_factor"]))
    with diagnostics.gather(), np.errstate(all="ignore"):
        site = worst_site(plan, row)
    assert site
    total, node_id = float(site.fields["damage"][0]), plan.model.mesh.node_id[row]
    for part in site.loads:
        life = part.load.case.life_models[0]
        if isinstance(life, SpectralLife) and (limit := _limit(life, part, total)):
            load = f"Load '{part.load.name}': at" if len(plan.loads) > 1 else "At"
            simulated = isinstance(part.load.case.load, AnyRandom)
            advice = _COUNT if simulated else 'Count the cycles with domain = "time".'
            diagnostics.warn("method-limit", f"{load} node {node_id}, {limit} {advice}", [node_id])


def _limit(life: SpectralLife, part: SiteLoad, total: float) -> str | None:
    state, stress = life.equivalent(part.stress, part.material)
    curve = stress.own_curve(state.factor) if stress.own_curve else state.curve
    method, duration = life.method, part.load.case.load.duration

    def damage(name: str, factor: Floats) -> Floats:
        rule = damage_rule(name, curve, part.material.slope)
        return duration * damage_rate(stress.moments, rule, stress.mean_factor * factor)

    tones = _heard(part.stress.tones, stress)
    # No Gaussian stress does more damage than a narrow band with its RMS and its crossings.
    bound = part.damage if len(tones) else float(damage("narrowband", state.factor)[0])
    if not max(_MATTERS * total, _NEVER * duration) < bound < np.inf:
        return None
    if len(tones):
        damage_at = part.assessment.damage_at
        is_narrow = len(tones) == 1 and part.assessment.fields["irregularity"][0] > _NARROW
        if damage_at and not is_narrow and _feels_limit(damage_at, curve):
            return (
                "the damage comes from the highest crests, near the S-N curve's knee or fatigue "
                "limit. There the sine-on-random formula may be many times too low or too high."
            )
        if tones.max() > _FAR_APART * tones.min():
            return (
                f"tones of {tones.min():.3g} and {tones.max():.3g} Hz ride on one another. The "
                "sine-on-random formula may then give half the damage, or several times it."
            )
    elif _feels_limit(partial(damage, "narrowband"), curve):
        ratio = bound / max(float(damage(method, state.factor)[0]), 1e-300)
        if method == "steinberg":
            return (
                "steinberg's three levels of stress cannot follow the S-N curve's knee or fatigue "
                'limit, and may miss all the damage. Set analysis.method = "dirlik".'
            )
        if ratio > _UNDER_BOUND:
            return (
                "the stress has a wide band, and its damage comes from rare peaks above the S-N "
                f"curve's knee or fatigue limit. There {method} is often too low: the damage may "
                f"be up to {ratio:.2g} times as great."
            )
    return None


def _heard(tones: Tones | None, stress: Equivalent) -> Floats:
    """The frequencies of the tones that are heard in this stress."""
    if tones is None:
        return np.zeros(0)
    heard = project(tones.covariance, stress.vectors)[:, 0] > _HEARD * stress.moments[0, 0]
    return np.asarray(tones.frequency[heard])


def _feels_limit(damage_at: Callable[[Floats], Floats], curve: SnCurve) -> bool:
    growth = damage_at(np.full(1, _NUDGE))[0] / damage_at(np.ones(1))[0]
    return bool(np.log(growth) > _STEEPER * curve.slope[0, 0] * np.log(_NUDGE))
