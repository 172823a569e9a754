"""Findley's tau_a + k sigma_n,max, scaled to give back the tension and torsion strengths.

With s = 2r - 1 = k / sqrt(1 + k^2), the equivalent amplitude is
(sqrt(1 - s^2) tau_a + s sigma_n,max) / r.

The greatest normal stress already holds a mean. So that none counts twice, a mean-stress rule takes
its place, and the normal stress gives only its amplitude. With no rule, sigma_n,max is at least
that amplitude, unless compression is to earn credit.
"""

import math

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.diagnostics import warn
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    HIGHEST,
    LOWEST,
    TRACE,
    Workspace,
    count_resolved,
    extremes_within,
    midpoint,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import ANY_PLANE, Criterion, Inputs, Options
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.material import Material
from fepost.materials.mean_stress import MeanRule, plane_mean, reversed_amplitude

_LEAST_RATIO, _MOST_RATIO = 0.5, 0.98  # at 1, the critical plane would have no shear to count


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    material = inputs.material
    ratio = min(material.strength_ratio, _MOST_RATIO)
    s = 2 * max(ratio, _LEAST_RATIO) - 1
    weights = math.sqrt(1 - s * s) / ratio, s / ratio
    return shear_and_normal(inputs, sites, frames, weights, material.mean_rule)


def shear_and_normal(
    inputs: Inputs, sites: Ints, frames: Floats, weights: tuple[float, float], rule: MeanRule
) -> Floats:
    """The damage of a weighted sum of tau_a and sigma_n,max."""
    return inputs.run(_kernel, sites, frames, inputs.gate, weights, rule, inputs.curve)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    gate: Floats,
    weights: tuple[float, float],
    rule: MeanRule,
    curve: SnCurve,
    out: Floats,
) -> None:
    amplitude, highest, lowest = work.table[AMPLITUDE], work.table[HIGHEST], work.table[LOWEST]
    for trial in range(len(sites)):
        site = sites[trial]
        count = count_resolved(stress, site, traction(frames, trial, 1, 1.0), gate[site], work)
        project(stress, site, traction(frames, trial, 0, 1.0), work.repeat, work.other)
        extremes_within(work, count, work.other)
        if rule.limit < math.inf:
            project(stress, site, TRACE, work.repeat, work.other)
            for j in range(count.total):
                swing = weights[0] * amplitude[j] + weights[1] * (highest[j] - lowest[j]) / 2
                mean = plane_mean(midpoint(work.other, work, j), (highest[j] + lowest[j]) / 2)
                amplitude[j] = reversed_amplitude(swing, mean, rule)
        else:
            for j in range(count.total):
                peak = highest[j] if rule.credit else max(highest[j], (highest[j] - lowest[j]) / 2)
                amplitude[j] = weights[0] * amplitude[j] + weights[1] * peak
        out[trial] = sn_damage(work.table, count.total, curve, site)


def _check(material: Material, _: Options) -> None:
    if not _LEAST_RATIO <= (ratio := material.strength_ratio) <= _MOST_RATIO:
        warn(
            "strength-ratio-out-of-range",
            f"The ratio of shear to normal strength, {ratio:.3g}, lies outside the {_LEAST_RATIO} "
            f"to {_MOST_RATIO} of findley, which overstates the damage in "
            f"{'tension' if ratio < _LEAST_RATIO else 'torsion'}.",
        )


CRITERION = Criterion(
    _damage,
    ANY_PLANE,
    counts="shear",
    own_mean_term=True,
    uses_mean_rule=True,
    mixed_curve=True,
    power_law="without static",
    check=_check,
)
