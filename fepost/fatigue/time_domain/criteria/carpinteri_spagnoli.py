"""Carpinteri and Spagnoli in the time domain: sqrt(N_max^2 + (C_a / r)^2) for each reversal.

The plane is tilted from the mean direction 1 towards 3. Reversals are counted on its normal stress
N, and the shear vector C is reduced to the same instants (Carpinteri, Spagnoli and Vantadori,
Eqs. 1 and 8 to 10). They add up by Miner's rule, or by Eq. 23 of Carpinteri et al. 2016.

N can stand still while the shear does the damage, as in torsion with r = 0.577. So where the
shear's own cycles, under the mean of N, have the greater Miner sum, they are the ones that count.

N_max holds a mean. A mean-stress rule takes its place, and N then gives only its amplitude.

For the mean directions, the authors average Euler angles, whose mean depends on the axes. Here the
dyads n n' of the directions are averaged, with their weight (sigma_1 / sigma_af)^k where sigma_1
passes the threshold.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled import lane_function, lane_kernel, lane_piece
from fepost.diagnostics import Diagnostic, warn
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    COUNT,
    Count,
    Workspace,
    count_resolved,
    project,
    tensor_at,
    traction,
)
from fepost.fatigue.time_domain.criterion import Criterion, Inputs, Options
from fepost.fatigue.time_domain.search import best_turn, rotations
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.material import Material
from fepost.materials.mean_stress import MeanRule, cycle_mean, reversed_amplitude
from fepost.mechanics.invariants import Tensor, principal_values
from fepost.mechanics.planes.tilt import check_tilt, clamped_tilt
from fepost.mechanics.tensors import COMPONENTS, matrices, resolution
from fepost.signals.rainflow import turning_points
from fepost.signals.sampling import time_shares

_BELOW_MINER = Diagnostic(
    "nonlinear-below-miner",
    "At {nodes} the nonlinear rule of carpinteri-spagnoli gives under half of Miner's "
    "damage: above the strength, it gives longer lives than the S-N curve does. Set "
    'analysis.accumulation = "miner" unless tests support the rule.',
)


_EQUAL = 1e-4  # principal values closer than this share of their range have no direction apart
_NUDGE = 1e-4  # the extra weight of the highest instant, which settles a tie, as in torsion


class _Axes(NamedTuple):
    rows: Floats  # directions 1, 3 and 2 of each site
    no_third: Mask  # where direction 3 is not defined


class _Accumulation(NamedTuple):
    curve: SnCurve
    strength: Floats  # sigma_af at each site
    threshold: float  # c
    growth: float  # q = 1 + growth (S / sigma_af - 1); 0 for Miner's rule


def _growth(options: Options) -> float:
    return 0.25 / (1 - options.threshold) if options.accumulation == "nonlinear" else 0.0


def _plane(inputs: Inputs) -> Floats:
    """The worse of the planes tilted from the mean directions and from the highest instant's.

    Direction 1 can jump between two places, as in reversed torsion. Their mean is then decided by
    the least static stress, and can lie where the stress never does.
    """
    strength, slope = inputs.reference_points()
    stress = inputs.stress._replace(offset=inputs.stress.offset - _ignored_mean(inputs))
    threshold = inputs.options.threshold * strength
    mean, highest = _principal_directions(stress, inputs.time, threshold, slope)
    frames = _tilted(inputs, inputs.sites, mean)
    alike = abs((mean.rows * highest.rows).sum(axis=2)) > 1 - 1e-9
    same = alike[:, 0] & np.where(highest.no_third, mean.no_third, alike[:, 1])
    if len(sites := np.flatnonzero(~same)):
        other = _tilted(inputs, sites, highest)
        worse = _damage(inputs, sites, other) > _damage(inputs, sites, frames[sites])
        frames[sites[worse]] = other[worse]
    return frames


def _ignored_mean(inputs: Inputs) -> Floats | float:
    """The part of the mean stress that must not turn the plane away from the cycles.

    That is all of it under a mean-stress rule, and else a compression that is to earn no credit.
    """
    mean = inputs.statistics[0]
    if inputs.has_rule:
        return mean
    if inputs.material.mean_rule.credit:
        return 0.0
    values, axes = np.linalg.eigh(matrices(mean))
    return np.asarray((axes * np.minimum(values, 0)[:, None] @ axes.mT)[:, *COMPONENTS])


def _tilted(inputs: Inputs, sites: Ints, axes: _Axes) -> Floats:
    """Direction 3 has no sign, so the worse of two tilts counts; with none, the whole cone's."""
    tilt = rotations(np.array([0, 0, clamped_tilt(inputs.material.strength_ratio)]))

    def turned(own: Ints, angles: Floats) -> Floats:
        return np.asarray(tilt @ rotations(angles[..., None] * [1, 0, 0]) @ axes.rows[own, None])

    pairs = turned(sites, np.array([[0, math.pi]]))
    damage = _damage(inputs, np.repeat(sites, 2), pairs.reshape(-1, 3, 3))
    frames: Floats = pairs[np.arange(len(sites)), damage.reshape(-1, 2).argmax(axis=1)]
    if len(cones := sites[axes.no_third[sites]]):
        best = best_turn(partial(_damage, inputs), cones, partial(turned, cones), 2 * math.pi)
        frames[axes.no_third[sites]] = best
    return frames


def _warnings(inputs: Inputs, frames: Floats, damage: Floats) -> dict[Diagnostic, Mask]:
    if not _growth(inputs.options):
        return {}
    return {_BELOW_MINER: damage < _damage(inputs, inputs.sites, frames, nonlinear=False) / 2}


def _damage(inputs: Inputs, sites: Ints, frames: Floats, nonlinear: bool = True) -> Floats:
    options = inputs.options
    mean, covariance = (each[sites] for each in inputs.statistics)
    normal, *shears = (resolution(frames[:, 0].T, frames[:, row].T).T for row in range(3))
    (uu, uv), (_, vv) = np.einsum("ani,nij,bnj->abn", shears, covariance, shears)
    # The frame's direction is turned to that of the greatest variance of shear.
    frames = rotations(np.outer(np.arctan2(2 * uv, uu - vv) / 2, [1, 0, 0])) @ frames
    opening = np.maximum((normal * mean).sum(axis=1), 0) * (not inputs.has_rule)
    growth = _growth(options) if nonlinear else 0.0
    rule = _Accumulation(inputs.curve, inputs.reference_points()[0], options.threshold, growth)
    ratio, mean_rule = inputs.material.strength_ratio, inputs.material.mean_rule
    return inputs.run(_kernel, sites, frames, inputs.gate, ratio, opening, mean_rule, rule)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    gate: Floats,
    ratio: float,
    opening: Floats,
    mean_rule: MeanRule,
    rule: _Accumulation,
    out: Floats,
) -> None:
    normal, u, v, amplitude = work.signal, work.other, work.third, work.table[AMPLITUDE]
    for trial in range(len(sites)):
        site, shear = sites[trial], traction(frames, trial, 1, 1 / ratio)
        count = count_resolved(stress, site, shear, gate[site], work)
        for j in range(count.total):
            amplitude[j] = math.sqrt(amplitude[j] ** 2 + opening[trial] ** 2)
        _apply_mean_rule(stress, site, work, count, mean_rule)
        of_shear = _accumulate(work.table, count.total, rule, site)

        count = count_resolved(stress, site, traction(frames, trial, 0, 1.0), gate[site], work)
        project(stress, site, shear, work.repeat, u)
        project(stress, site, traction(frames, trial, 2, 1 / ratio), work.repeat, v)
        _reduce_shear(work, count)
        for j in range(count.total):
            a, b = work.first[j], work.second[j]
            shear_squared = ((u[b] - u[a]) ** 2 + (v[b] - v[a]) ** 2) / 4
            amplitude[j] = math.sqrt(_peak(normal[a], normal[b], mean_rule) ** 2 + shear_squared)
        _apply_mean_rule(stress, site, work, count, mean_rule)
        of_normal = _accumulate(work.table, count.total, rule, site)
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
def _apply_mean_rule(
    stress: Tensors, site: int, work: Workspace, count: Count, rule: MeanRule
) -> None:
    for j in range(count.total if rule.limit < math.inf else 0):
        start, end = tensor_at(stress, site, work.first[j]), tensor_at(stress, site, work.second[j])
        mean = cycle_mean(start, end, rule)
        work.table[AMPLITUDE, j] = reversed_amplitude(work.table[AMPLITUDE, j], mean, rule)


@lane_function
def _reduce_shear(work: Workspace, count: Count) -> None:
    """At each turn of N, keep the shear that lay farthest from that at the turn before (Eq. 8)."""
    u, v, turns = work.other, work.third, work.instants
    from_u, from_v = u[count.start], v[count.start]
    for point in range(1, turning_points(work.signal, count.start, count.stop, turns)):
        end, farthest, kept = turns[point], -1.0, turns[point]
        for t in range(turns[point - 1] + 1, end + 1):
            distance = (u[t] - from_u) ** 2 + (v[t] - from_v) ** 2
            if distance >= farthest:
                farthest, kept = distance, t
        from_u, from_v = u[end], v[end]
        u[end], v[end] = u[kept], v[kept]
    if work.repeat:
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


def _principal_directions(
    stress: Tensors, time: Floats, threshold: Floats, slope: Floats
) -> tuple[_Axes, _Axes]:
    """The mean directions, and those of the highest instant."""
    (mean, highest), values = np.zeros((2, len(stress.basis), 2, 6)), np.empty((3, len(time)))
    _sum_dyads(stress, time_shares(time), threshold, slope, values, mean, highest)
    return _axes(mean), _axes(highest)


def _axes(dyads: Floats) -> _Axes:
    of_first, of_third = matrices(dyads[:, 0]), matrices(dyads[:, 1])
    axes = np.linalg.eigh(of_first)[1].mT
    first, across = axes[:, 2], axes[:, :2]
    values, vectors = np.linalg.eigh(across @ of_third @ across.mT)
    third = np.einsum("ni,nij->nj", vectors[:, :, 1], across)
    undefined = values[:, 1] - values[:, 0] < 1e-3 * np.trace(of_third, axis1=1, axis2=2)
    return _Axes(np.stack([first, third, np.cross(first, third)], axis=1), undefined)


@lane_piece
def _add_product(out: Floats, s: Tensor, a: float, b: float, weight: float) -> None:
    """out += weight (s - a I)(s - b I)"""
    xx, yy, zz, xy, yz, xz = s
    out[0] += weight * ((xx - a) * (xx - b) + xy * xy + xz * xz)
    out[1] += weight * ((yy - a) * (yy - b) + xy * xy + yz * yz)
    out[2] += weight * ((zz - a) * (zz - b) + yz * yz + xz * xz)
    out[3] += weight * (xy * (xx + yy - a - b) + xz * yz)
    out[4] += weight * (yz * (yy + zz - a - b) + xy * xz)
    out[5] += weight * (xz * (xx + zz - a - b) + xy * yz)


@lane_function
def _add_dyad(out: Floats, s: Tensor, own: float, middle: float, far: float, weight: float) -> None:
    """The dyad of the principal value `own`, by Sylvester's formula, which needs no eigenvector."""
    if abs(own - middle) > _EQUAL * abs(own - far):
        _add_product(out, s, middle, far, weight / ((own - middle) * (own - far)))
    elif own != far:
        # Any direction across that of `far` is as good as another: take their mean.
        _add_product(out, s, own, middle, -weight / (2 * (far - own) * (far - middle)))
        for diagonal in range(3):
            out[diagonal] += weight / 2


@lane_function
def _add_instant(
    stress: Tensors, site: int, t: int, values: Floats, weight: float, out: Floats
) -> None:
    tensor = tensor_at(stress, site, t)
    _add_dyad(out[site, 0], tensor, values[0, t], values[1, t], values[2, t], weight)
    _add_dyad(out[site, 1], tensor, values[2, t], values[1, t], values[0, t], weight)


@lane_kernel
def _sum_dyads(
    stress: Tensors,
    shares: Floats,
    threshold: Floats,
    slope: Floats,
    values: Floats,
    out: Floats,
    at_peak: Floats,
) -> None:
    for site in range(len(out)):
        highest = lowest = 0
        for t in range(len(shares)):
            values[0, t], values[1, t], values[2, t] = principal_values(tensor_at(stress, site, t))
            if values[0, t] > values[0, highest]:
                highest = t
            if values[2, t] < values[2, lowest]:
                lowest = t
        # A stress that is never tensile is weighted by its compression instead.
        tensile = values[0, highest] > _EQUAL * abs(values[2, lowest])
        row, peak = (0, highest) if tensile else (2, lowest)
        top, total = values[row, peak], 0.0
        least = threshold[site] / top if tensile and top >= threshold[site] else 0.0
        for t in range(len(shares)):
            level = values[row, t] / top
            if level > 0 and level >= least:
                weight = shares[t] * level ** slope[site]
                _add_instant(stress, site, t, values, weight, out)
                total += weight
        _add_instant(stress, site, peak, values, _NUDGE * total, out)
        _add_instant(stress, site, peak, values, 1.0, at_peak)


def _check(material: Material, options: Options) -> None:
    check_tilt(material.strength_ratio)
    share = np.linspace(max(options.threshold, 0.1), 4, 200)
    of_reversal = material.slope * np.log(share) - math.log(2 * material.cycles)
    nonlinear = (1 + _growth(options) * (share - 1)) * of_reversal
    if len(falling := share[1:][np.diff(nonlinear) < 0]):
        warn(
            "nonlinear-rule-falls",
            "On this S-N curve, the nonlinear rule of carpinteri-spagnoli gives less damage for "
            f"more stress from {falling[0]:.2g} to {falling[-1]:.2g} times the strength. Set "
            'analysis.accumulation = "miner" unless tests support the rule.',
        )


CRITERION = Criterion(
    _damage,
    own_plane=_plane,
    options=("accumulation", "threshold"),
    own_mean_term=True,
    uses_mean_rule=True,
    mixed_curve=True,
    check=_check,
    warnings=_warnings,
)
