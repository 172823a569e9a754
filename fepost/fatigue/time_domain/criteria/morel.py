"""Morel's model: a crystal hardens, saturates and softens (Banvillet et al. 2004, section 7).

The plane is that of the greatest variance of shear, summed over its directions (Eq. 8). Along the
worst direction in it, the cycles pass through the three phases of `history.crystal`.
A mean-stress rule lowers the saturation limit in place of the mean hydrostatic stress.
"""

import math

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_function, lane_kernel
from fepost.fatigue.time_domain.climb import best_turn, greatest
from fepost.fatigue.time_domain.constants import constant
from fepost.fatigue.time_domain.counting import Count, Room, count_resolved, project, traction
from fepost.fatigue.time_domain.criterion import CREDIT, Criterion, reference_points
from fepost.fatigue.time_domain.crystal import Crystal, passes_to_crack
from fepost.fatigue.time_domain.grid import grid, own_axes, rotations
from fepost.fatigue.time_domain.invariants import tensor_at
from fepost.fatigue.time_domain.loading import Loading
from fepost.materials.mean_stress import cycle_mean, reversed_amplitude
from fepost.loads.history.tensors import Tensors
from fepost.materials.mean_stress import MeanRule
from fepost.mechanics.tensors import resolution
from fepost.signals.rainflow import turning_points


def _shear_covariance(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    """Of the two components of shear on each plane: (trials, 2, 2)."""
    shears = np.stack([resolution(frames[:, 0].T, frames[:, row].T).T for row in (1, 2)], axis=1)
    return np.asarray(shears @ loading.statistics[1][sites] @ shears.mT)


def _plane(loading: Loading) -> Floats:
    def variance(sites: Ints, frames: Floats) -> Floats:
        return np.asarray(abs(np.trace(_shear_covariance(loading, sites, frames), 0, 1, 2)))

    def activity(sites: Ints, frames: Floats) -> Floats:
        # Below the limit no direction does damage: the variance leads the way to those above it.
        along = abs(_shear_covariance(loading, sites, frames)[:, 0, 0])
        share = along / np.maximum(variance(sites, frames), 1e-300)
        return np.asarray(_damage(loading, sites, frames, ordered=False) + 1e-100 * share)

    planes = greatest(variance, own_axes(*loading.statistics), grid(6, False), 2, False, 1e-9)
    return best_turn(
        activity,
        loading.sites,
        lambda angles: rotations(angles[..., None] * [1, 0, 0]) @ planes[:, None],
        math.pi,
    )


def _damage(loading: Loading, sites: Ints, frames: Floats, ordered: bool = True) -> Floats:
    material, settings = loading.material, loading.material.morel
    assert settings is not None
    (uu, uv), (_, vv) = np.moveaxis(_shear_covariance(loading, sites, frames), 0, -1)
    most = (uu + vv) / 2 + np.hypot((uu - vv) / 2, uv)
    phase = np.sqrt(math.pi * np.divide(uu + vv, most, np.ones(len(most)), where=most > 0))  # Eq. 9
    tension = reference_points(loading)[0][sites]
    ratio = material.strength_ratio
    alpha, beta = math.sqrt(math.pi) * max(3 * ratio - 1.5, 0), math.sqrt(math.pi) * ratio * tension
    p, share = constant(material, "morel.p"), settings.hardening_share
    crystal = Crystal(p * share, constant(material, "morel.q"), p * (1 - share), settings.r)
    constants = phase, alpha, beta, material.mean_rule, crystal
    return loading.run(_kernel, sites, frames, loading.gate, *constants, ordered)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    room: Room,
    gate: Floats,
    phase: Floats,
    alpha: float,
    beta: Floats,
    rule: MeanRule,
    crystal: Crystal,
    ordered: bool,
    out: Floats,
) -> None:
    for trial in range(len(sites)):
        site = sites[trial]
        count = count_resolved(stress, site, traction(frames, trial, 1, 1.0), gate[site], room)
        out[trial] = 0.0
        if count.total:
            project(stress, site, (1 / 3, 1 / 3, 1 / 3, 0.0, 0.0, 0.0), room.repeat, room.other)
            line = phase[trial], alpha, beta[trial]
            limit = _mean_limit(stress, site, room, count, gate[site], line, rule)
            passes = passes_to_crack(room, count, limit, crystal, ordered) if limit > 0 else 0.0
            out[trial] = 1 / passes


@lane_function
def _mean_limit(
    stress: Tensors,
    site: int,
    room: Room,
    count: Count,
    gate: float,
    line: tuple[float, float, float],
    rule: MeanRule,
) -> float:
    """The saturation limit, as the mean of Eq. 6 over the reversals of the shear."""
    shear, hydrostatic, turns = room.signal, room.other, room.instants
    phase, alpha, beta = line
    total, reversals = 0.0, 0
    for point in range(1, turning_points(shear, count.start, count.stop, turns)):
        a, b = turns[point - 1], turns[point]
        swing = abs(shear[b] - shear[a])
        if swing > gate:
            if rule.limit < math.inf:
                start, end = tensor_at(stress, site, a), tensor_at(stress, site, b)
                left = beta / reversed_amplitude(1.0, cycle_mean(start, end, rule), rule)
            else:
                mean = (hydrostatic[a] + hydrostatic[b]) / 2
                left = beta - alpha * (mean if rule.credit else max(mean, 0.0))
            share = abs(hydrostatic[b] - hydrostatic[a]) / (phase * swing)
            total += left / (1 + alpha * share) / phase
            reversals += 1
    return total / reversals if reversals else beta / phase


CRITERION = Criterion(
    _damage,
    own_plane=_plane,
    needs=("sn", "morel.p", "morel.q"),
    also_reads=(
        "material.shear_strength",
        "material.morel.r",
        "material.morel.hardening_share",
        CREDIT,
    ),
    uses_mean_rule=True,
)
