"""Morel's model: a crystal hardens, saturates and softens (Banvillet et al. 2004, section 7).

The plane is that of the greatest variance of shear, summed over its directions (Eq. 8). Along the
worst direction in it, the cycles pass through the three phases below.
A mean-stress rule lowers the saturation limit in place of the mean hydrostatic stress.

The crystal's yield stress y starts at zero, and each shear amplitude C > y makes it flow:

- hardening: y rises by (C - y) / p_h a cycle, until it reaches the limit;
- saturation: y stays there, until the sum of C - y reaches q times the limit;
- softening: y falls by (C - y) / p_s a cycle, and the crack starts when it is back at zero.

Under one amplitude these add up to Eq. 7 of Banvillet et al. 2004, whose term -r / C is a head
start of so many cycles at the greatest amplitude. With kinematic hardening, the flow under any
history is that of its rainflow cycles.
"""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_function, lane_kernel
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
from fepost.fatigue.time_domain.criterion import Criterion, Inputs
from fepost.fatigue.time_domain.search import best_turn, greatest, grid, own_axes, rotations
from fepost.loads.history.tensors import Tensors
from fepost.materials.mean_stress import MeanRule, cycle_mean, reversed_amplitude
from fepost.mechanics.tensors import resolution
from fepost.signals.rainflow import turning_points

_HARDENING, _SATURATION, _SOFTENING, _CRACKED = 0.0, 1.0, 2.0, 3.0
# Over more passes than this, the order within a pass changes the life by under 0.2 %.
_MANY_PASSES = 500
_NODES, _WEIGHTS = (np.array(part) for part in np.polynomial.legendre.leggauss(12))

# The phase, the yield stress, and the flow that saturation still takes.
_State = tuple[float, float, float]


class _Crystal(NamedTuple):
    hardening: float  # p_h
    saturation: float  # q
    softening: float  # p_s
    head_start: float  # r


def _shear_covariance(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    """Of the two components of shear on each plane: (trials, 2, 2)."""
    shears = np.stack([resolution(frames[:, 0].T, frames[:, row].T).T for row in (1, 2)], axis=1)
    return np.asarray(shears @ inputs.statistics[1][sites] @ shears.mT)


def _plane(inputs: Inputs) -> Floats:
    def variance(sites: Ints, frames: Floats) -> Floats:
        return np.asarray(abs(np.trace(_shear_covariance(inputs, sites, frames), 0, 1, 2)))

    def activity(sites: Ints, frames: Floats) -> Floats:
        # Below the limit no direction does damage: the variance leads the way to those above it.
        along = abs(_shear_covariance(inputs, sites, frames)[:, 0, 0])
        share = along / np.maximum(variance(sites, frames), 1e-300)
        return np.asarray(_damage(inputs, sites, frames, ordered=False) + 1e-100 * share)

    planes = greatest(variance, own_axes(*inputs.statistics), grid(6, False), 2, False, 1e-9)
    return best_turn(
        activity,
        inputs.sites,
        lambda angles: rotations(angles[..., None] * [1, 0, 0]) @ planes[:, None],
        math.pi,
    )


def _damage(inputs: Inputs, sites: Ints, frames: Floats, ordered: bool = True) -> Floats:
    material, morel = inputs.material, inputs.material.morel
    (uu, uv), (_, vv) = np.moveaxis(_shear_covariance(inputs, sites, frames), 0, -1)
    most = (uu + vv) / 2 + np.hypot((uu - vv) / 2, uv)
    phase = np.sqrt(math.pi * np.divide(uu + vv, most, np.ones(len(most)), where=most > 0))  # Eq. 9
    tension = inputs.reference_points()[0][sites]
    ratio = material.strength_ratio
    alpha, beta = math.sqrt(math.pi) * max(3 * ratio - 1.5, 0), math.sqrt(math.pi) * ratio * tension
    p, share = morel.p, morel.hardening_share
    crystal = _Crystal(p * share, morel.q, p * (1 - share), morel.r)
    constants = phase, alpha, beta, material.mean_rule, crystal
    return inputs.run(_kernel, sites, frames, inputs.gate, *constants, ordered)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    gate: Floats,
    phase: Floats,
    alpha: float,
    beta: Floats,
    rule: MeanRule,
    crystal: _Crystal,
    ordered: bool,
    out: Floats,
) -> None:
    for trial in range(len(sites)):
        site = sites[trial]
        count = count_resolved(stress, site, traction(frames, trial, 1, 1.0), gate[site], work)
        out[trial] = 0.0
        if count.total:
            project(stress, site, (1 / 3, 1 / 3, 1 / 3, 0.0, 0.0, 0.0), work.repeat, work.other)
            line = phase[trial], alpha, beta[trial]
            limit = _mean_limit(stress, site, work, count, gate[site], line, rule)
            passes = _passes_to_crack(work, count, limit, crystal, ordered) if limit > 0 else 0.0
            out[trial] = 1 / passes


@lane_function
def _mean_limit(
    stress: Tensors,
    site: int,
    work: Workspace,
    count: Count,
    gate: float,
    line: tuple[float, float, float],
    rule: MeanRule,
) -> float:
    """The saturation limit, as the mean of Eq. 6 over the reversals of the shear."""
    shear, hydrostatic, turns = work.signal, work.other, work.instants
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


@lane_function
def _advance(state: _State, c: float, cycles: float, limit: float, crystal: _Crystal) -> _State:
    """The state after so many cycles. Once cracked, its last entry is the cycles left over."""
    phase, y, flow = state
    if c <= y:
        return state
    if phase == _HARDENING:
        needed = crystal.hardening * math.log((c - y) / (c - limit)) if c > limit else math.inf
        if cycles < needed:
            return phase, c - (c - y) * math.exp(-cycles / crystal.hardening), flow
        phase, y, cycles = _SATURATION, limit, cycles - needed
    if phase == _SATURATION:
        if cycles * (c - y) < flow:
            return phase, y, flow - cycles * (c - y)
        cycles -= flow / (c - y)
    needed = crystal.softening * math.log(c / (c - y))
    if cycles < needed:
        return _SOFTENING, c - (c - y) * math.exp(cycles / crystal.softening), 0.0
    return _CRACKED, 0.0, cycles - needed


@lane_function
def _flow(table: Floats, cycles: int, y: float) -> float:
    """The sum of C - y over one pass."""
    flow = 0.0
    for j in range(cycles):
        flow += table[COUNT, j] * max(table[AMPLITUDE, j] - y, 0.0)
    return flow


@lane_function
def _crossing(table: Floats, cycles: int, top: float, low: float, high: float) -> float:
    """The integral of dy / flow(y), taken in ln(top - y), in which one amplitude is a constant."""
    start, end = math.log(top - high), math.log(top - low)
    total = 0.0
    for node in range(len(_NODES)):
        gap = math.exp(start + (end - start) * (1 + _NODES[node]) / 2)
        total += _WEIGHTS[node] * gap / _flow(table, cycles, top - gap)
    return total * (end - start) / 2


@lane_function
def _passes_to_crack(
    work: Workspace, count: Count, limit: float, crystal: _Crystal, ordered: bool
) -> float:
    """Passes of the counted history. Unless `ordered`, its cycles are taken to be well mixed."""
    table, top = work.table, 0.0
    for j in range(count.total):
        top = max(top, table[AMPLITUDE, j])
    if top <= limit * (1 + 1e-12):
        return math.inf
    fresh = _HARDENING, 0.0, crystal.saturation * limit
    phase, y, flow = state = _advance(fresh, top, crystal.head_start / top, limit, crystal)
    if phase == _CRACKED:
        return 0.0
    passes = flow / _flow(table, count.total, limit)
    if phase == _HARDENING:
        passes += crystal.hardening * _crossing(table, count.total, top, y, limit)
    softens_from = y if phase == _SOFTENING else limit
    passes += crystal.softening * _crossing(table, count.total, top, 0.0, softens_from)
    if ordered and passes < _MANY_PASSES:
        return _in_order(work, count, state, limit, crystal)
    return passes


@lane_function
def _in_order(
    work: Workspace, count: Count, state: _State, limit: float, crystal: _Crystal
) -> float:
    """Take the cycles one by one, in the order in which they start, pass after pass."""
    table, samples, starting = work.table, work.samples, work.instants
    for t in range(2 * samples):
        starting[t] = -1
    in_a_pass = 0.0
    for j in range(count.total):
        # The second pass of a repeating history is its beginning.
        t = work.first[j]
        starting[2 * (t - samples) + 1 if t >= samples else 2 * t] = j
        in_a_pass += table[COUNT, j]
    kept = 0
    for t in range(2 * samples):
        starting[kept] = starting[t]
        kept += starting[t] >= 0
    lived = 0.0
    while True:
        for place in range(kept):
            j = starting[place]
            state = _advance(state, table[AMPLITUDE, j], table[COUNT, j], limit, crystal)
            lived += table[COUNT, j]
            if state[0] == _CRACKED:
                return float(lived - state[2]) / in_a_pass


CRITERION = Criterion(
    _damage,
    own_plane=_plane,
    needs=("sn", "morel.p", "morel.q"),
    uses=("shear_strength", "morel.r", "morel.hardening_share"),
    own_mean_term=True,
    uses_mean_rule=True,
)
