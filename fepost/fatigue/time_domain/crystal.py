"""The three phases of Morel's crystal, under cycles of shear amplitude C.

Its yield stress y starts at zero, and each cycle with C > y makes it flow:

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

from fepost.arrays import Floats
from fepost.compiled import lane_function
from fepost.fatigue.time_domain.counting import AMPLITUDE, COUNT, Count, Room

_HARDENING, _SATURATION, _SOFTENING, _CRACKED = 0.0, 1.0, 2.0, 3.0
# Over more passes than this, the order within a pass changes the life by under 0.2 %.
_MANY_PASSES = 500
_NODES, _WEIGHTS = (np.array(part) for part in np.polynomial.legendre.leggauss(12))

# The phase, the yield stress, and the flow that saturation still takes.
State = tuple[float, float, float]


class Crystal(NamedTuple):
    hardening: float  # p_h
    saturation: float  # q
    softening: float  # p_s
    head_start: float  # r


@lane_function
def _advance(state: State, c: float, cycles: float, limit: float, crystal: Crystal) -> State:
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
def passes_to_crack(
    room: Room, count: Count, limit: float, crystal: Crystal, ordered: bool
) -> float:
    """Passes of the counted history. Unless `ordered`, its cycles are taken to be well mixed."""
    table, top = room.table, 0.0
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
        return _in_order(room, count, state, limit, crystal)
    return passes


@lane_function
def _in_order(room: Room, count: Count, state: State, limit: float, crystal: Crystal) -> float:
    """Take the cycles one by one, in the order in which they start, pass after pass."""
    table, samples, starting = room.table, room.samples, room.instants
    for t in range(2 * samples):
        starting[t] = -1
    in_a_pass = 0.0
    for j in range(count.total):
        # The second pass of a repeating history is its beginning.
        t = room.first[j]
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
