"""Carpinteri and Spagnoli in the time domain: sqrt(N_max^2 + (C_a / r)^2) for each reversal.

The plane is tilted from the mean direction 1 towards 3. Reversals are counted on its normal stress
N, and the shear vector C is reduced to the same instants (Carpinteri, Spagnoli and Vantadori,
Eqs. 1 and 8 to 10). They add up by Miner's rule, or by Eq. 23 of Carpinteri et al. 2016.

N can stand still while the shear does the damage, as in torsion with r = 0.577. So where the
shear's own cycles, under the mean of N, have the greater Miner sum, they are the ones that count.

N_max holds a mean. A mean-stress rule takes its place, and N then gives only its amplitude.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_function, lane_kernel, lane_piece
from fepost.diagnostics import warn
from fepost.fatigue.time_domain.climb import best_turn
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    COUNT,
    Count,
    Room,
    count_resolved,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import CREDIT, Criterion, reference_points
from fepost.fatigue.time_domain.grid import matrices, rotations
from fepost.fatigue.time_domain.invariants import tensor_at
from fepost.fatigue.time_domain.loading import Loading
from fepost.materials.mean_stress import cycle_mean, reversed_amplitude
from fepost.fatigue.time_domain.principal import Axes, principal_directions
from fepost.job.schema.analysis import AnalysisSettings
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.material import Material
from fepost.materials.mean_stress import MeanRule
from fepost.mechanics.planes.tilt import free_tilt, held_tilt
from fepost.mechanics.tensors import COMPONENTS, resolution
from fepost.signals.rainflow import turning_points

_BELOW_MINER = (
    "At {count} nodes the nonlinear rule of carpinteri-spagnoli gives under half of Miner's "
    "damage: above the strength, it gives longer lives than the S-N curve does. Set "
    'analysis.accumulation = "miner" unless tests support the rule.'
)


class _Accumulation(NamedTuple):
    curve: SnCurve
    strength: Floats  # sigma_af at each site
    threshold: float  # c
    growth: float  # q = 1 + growth (S / sigma_af - 1); 0 for Miner's rule


def _growth(analysis: AnalysisSettings) -> float:
    return 0.25 / (1 - analysis.threshold) if analysis.accumulation == "nonlinear" else 0.0


def _plane(loading: Loading) -> Floats:
    """The worse of the planes tilted from the mean directions and from the highest instant's.

    Direction 1 can jump between two places, as in reversed torsion. Their mean is then decided by
    the least static stress, and can lie where the stress never does.
    """
    strength, slope = reference_points(loading)
    stress = loading.stress._replace(offset=loading.stress.offset - _idle_mean(loading))
    threshold = loading.analysis.threshold * strength
    mean, highest = principal_directions(stress, loading.time, threshold, slope)
    frames = _tilted(loading, loading.sites, mean)
    alike = abs((mean.rows * highest.rows).sum(axis=2)) > 1 - 1e-9
    same = alike[:, 0] & np.where(highest.no_third, mean.no_third, alike[:, 1])
    if len(sites := np.flatnonzero(~same)):
        other = _tilted(loading, sites, highest)
        worse = _damage(loading, sites, other) > _damage(loading, sites, frames[sites])
        frames[sites[worse]] = other[worse]
    return frames


def _idle_mean(loading: Loading) -> Floats | float:
    """The part of the mean stress that must not turn the plane away from the cycles.

    That is all of it under a mean-stress rule, and else a compression that is to earn no credit.
    """
    mean = loading.statistics[0]
    if loading.has_rule:
        return mean
    if loading.material.mean_rule.credit:
        return 0.0
    values, axes = np.linalg.eigh(matrices(mean))
    return np.asarray((axes * np.minimum(values, 0)[:, None] @ axes.mT)[:, *COMPONENTS])


def _tilted(loading: Loading, sites: Ints, axes: Axes) -> Floats:
    """Direction 3 has no sign, so the worse of two tilts counts; with none, the whole cone's."""
    tilt = rotations(np.array([0, 0, held_tilt(loading.material.strength_ratio)]))

    def turned(own: Ints, angles: Floats) -> Floats:
        return np.asarray(tilt @ rotations(angles[..., None] * [1, 0, 0]) @ axes.rows[own, None])

    pairs = turned(sites, np.array([[0, math.pi]]))
    damage = _damage(loading, np.repeat(sites, 2), pairs.reshape(-1, 3, 3))
    frames: Floats = pairs[np.arange(len(sites)), damage.reshape(-1, 2).argmax(axis=1)]
    if len(cones := sites[axes.no_third[sites]]):
        best = best_turn(partial(_damage, loading), cones, partial(turned, cones), 2 * math.pi)
        frames[axes.no_third[sites]] = best
    return frames


def _final(loading: Loading, frames: Floats) -> Floats:
    damage = _damage(loading, loading.sites, frames)
    if _growth(loading.analysis):
        by_miner = _damage(loading, loading.sites, frames, nonlinear=False)
        loading.doubts[_BELOW_MINER] = np.flatnonzero(damage < by_miner / 2)
    return damage


def _damage(loading: Loading, sites: Ints, frames: Floats, nonlinear: bool = True) -> Floats:
    analysis = loading.analysis
    mean, covariance = (each[sites] for each in loading.statistics)
    normal, *shears = (resolution(frames[:, 0].T, frames[:, row].T).T for row in range(3))
    (uu, uv), (_, vv) = np.einsum("ani,nij,bnj->abn", shears, covariance, shears)
    # The frame's direction is turned to that of the greatest variance of shear.
    frames = rotations(np.outer(np.arctan2(2 * uv, uu - vv) / 2, [1, 0, 0])) @ frames
    opening = np.maximum((normal * mean).sum(axis=1), 0) * (not loading.has_rule)
    growth = _growth(analysis) if nonlinear else 0.0
    rule = _Accumulation(loading.curve, reference_points(loading)[0], analysis.threshold, growth)
    ratio, mean_rule = loading.material.strength_ratio, loading.material.mean_rule
    return loading.run(_kernel, sites, frames, loading.gate, ratio, opening, mean_rule, rule)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    room: Room,
    gate: Floats,
    ratio: float,
    opening: Floats,
    mean_rule: MeanRule,
    rule: _Accumulation,
    out: Floats,
) -> None:
    normal, u, v, amplitude = room.signal, room.other, room.third, room.table[AMPLITUDE]
    for trial in range(len(sites)):
        site, shear = sites[trial], traction(frames, trial, 1, 1 / ratio)
        count = count_resolved(stress, site, shear, gate[site], room)
        for j in range(count.total):
            amplitude[j] = math.sqrt(amplitude[j] ** 2 + opening[trial] ** 2)
        _apply_mean_rule(stress, site, room, count, mean_rule)
        of_shear = _accumulate(room.table, count.total, rule, site)

        count = count_resolved(stress, site, traction(frames, trial, 0, 1.0), gate[site], room)
        project(stress, site, shear, room.repeat, u)
        project(stress, site, traction(frames, trial, 2, 1 / ratio), room.repeat, v)
        _reduce_shear(room, count)
        for j in range(count.total):
            a, b = room.first[j], room.second[j]
            shear_squared = ((u[b] - u[a]) ** 2 + (v[b] - v[a]) ** 2) / 4
            amplitude[j] = math.sqrt(_peak(normal[a], normal[b], mean_rule) ** 2 + shear_squared)
        _apply_mean_rule(stress, site, room, count, mean_rule)
        of_normal = _accumulate(room.table, count.total, rule, site)
        # Miner's sums choose between the two, since the nonlinear one can fall as stress rises.
        out[trial] = of_normal[1] if of_normal[0] >= of_shear[0] else of_shear[1]


@lane_piece
def _peak(start: float, end: float, rule: MeanRule) -> float:
    """N_max of a reversal. Squared as printed, a compressive one would do damage."""
    amplitude = abs(end - start) / 2
    if rule.limit < math.inf:
        return amplitude
    return max(start, end, 0.0 if rule.credit else amplitude)


@lane_function
def _apply_mean_rule(stress: Tensors, site: int, room: Room, count: Count, rule: MeanRule) -> None:
    for j in range(count.total if rule.limit < math.inf else 0):
        start, end = tensor_at(stress, site, room.first[j]), tensor_at(stress, site, room.second[j])
        mean = cycle_mean(start, end, rule)
        room.table[AMPLITUDE, j] = reversed_amplitude(room.table[AMPLITUDE, j], mean, rule)


@lane_function
def _reduce_shear(room: Room, count: Count) -> None:
    """At each turn of N, keep the shear that lay farthest from that at the turn before (Eq. 8)."""
    u, v, turns = room.other, room.third, room.instants
    from_u, from_v = u[count.start], v[count.start]
    for point in range(1, turning_points(room.signal, count.start, count.stop, turns)):
        end, farthest, kept = turns[point], -1.0, turns[point]
        for t in range(turns[point - 1] + 1, end + 1):
            distance = (u[t] - from_u) ** 2 + (v[t] - from_v) ** 2
            if distance >= farthest:
                farthest, kept = distance, t
        from_u, from_v = u[end], v[end]
        u[end], v[end] = u[kept], v[kept]
    if room.repeat:
        u[count.start], v[count.start] = u[count.stop - 1], v[count.stop - 1]


@lane_function
def _accumulate(table: Floats, cycles: int, rule: _Accumulation, site: int) -> tuple[float, float]:
    """Miner's sum, and the sum of (1 / 2N)^q over reversals."""
    curve, miner, damage = rule.curve, 0.0, 0.0
    column = site if curve.lower.shape[1] > 1 else 0
    for j in range(cycles):
        share = table[AMPLITUDE, j] / rule.strength[site]
        if share == math.inf:
            return math.inf, math.inf
        if share < rule.threshold:
            continue
        level = math.log(table[AMPLITUDE, j])
        for k in range(len(curve.lower)):
            if level >= curve.lower[k, column]:
                of_cycle = curve.intercept[k, column] + curve.slope[k, column] * level
                miner += table[COUNT, j] * math.exp(of_cycle)
                power = 1 + rule.growth * (share - 1)
                damage += 2 * table[COUNT, j] * math.exp(power * (of_cycle - math.log(2.0)))
                break
    return miner, damage


def _check(material: Material, analysis: AnalysisSettings) -> None:
    if not -0.01 <= (tilt := math.degrees(free_tilt(material.strength_ratio))) <= 45.01:
        warn(
            f"The ratio of shear to normal strength, {material.strength_ratio:.3g}, lies outside "
            f"0.577 to 1: carpinteri-spagnoli tilts its plane by {0 if tilt < 0 else 45} degrees."
        )
    share = np.linspace(max(analysis.threshold, 0.1), 4, 200)
    of_reversal = material.slope * np.log(share) - math.log(2 * material.cycles)
    nonlinear = (1 + _growth(analysis) * (share - 1)) * of_reversal
    if len(falling := share[1:][np.diff(nonlinear) < 0]):
        warn(
            "On this S-N curve, the nonlinear rule of carpinteri-spagnoli gives less damage for "
            f"more stress from {falling[0]:.2g} to {falling[-1]:.2g} times the strength. Set "
            'analysis.accumulation = "miner" unless tests support the rule.'
        )


CRITERION = Criterion(
    _damage,
    own_plane=_plane,
    also_reads=("analysis.accumulation", "analysis.threshold", CREDIT),
    uses_mean_rule=True,
    mixed_curve=True,
    check=_check,
    final=_final,
)
