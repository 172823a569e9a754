"""The pieces that the criteria's kernels share: resolve a signal on a plane, and count it.

A criterion may follow another signal within each counted cycle: Bannantine and Socie's auxiliary
channel.

A closed cycle lasts from its first turning point until the counted signal is back at that level,
inner cycles included. A half cycle is completed in the same way through the next half cycle (the
last, through the one before it). Otherwise a stress that is out of phase with the counted signal
would show its peak to only every second half cycle.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_function, lane_piece
from fepost.compiled.lanes import WIDTH
from fepost.loads.history.tensors import Tensors
from fepost.mechanics.invariants import Tensor
from fepost.signals.rainflow import pair, turning_points

Vector = Tensor  # weights on the six components
TRACE = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)

# The rows of `Workspace.table`, which has a column for each cycle.
AMPLITUDE, COUNT, EXTRA, HIGHEST, LOWEST = range(5)


class Workspace(NamedTuple):
    """A kernel's working arrays. Signals have room for two passes of the history, end to end."""

    samples: int
    repeat: bool  # whether the history closes on itself
    signal: Floats  # the counted signal
    other: Floats  # auxiliary signals
    third: Floats
    instants: Ints
    levels: Floats
    first: Ints  # cycle j runs from the instant first[j] to second[j]
    second: Ints
    table: Floats


class Count(NamedTuple):
    start: int  # signal[start:stop] was counted
    stop: int
    closed: int  # so many cycles are closed; the rest are half cycles
    total: int


def make_workspace(samples: int, repeat: bool) -> Workspace:
    """Pages that a criterion never touches cost no memory."""
    size = samples + 2 * WIDTH
    signal, other, third, levels = (np.empty(2 * size) for _ in range(4))
    instants, first, second = (np.empty(2 * size, np.int64) for _ in range(3))
    table = np.empty((5, size))
    return Workspace(samples, repeat, signal, other, third, instants, levels, first, second, table)


@lane_piece
def tensor_at(tensors: Tensors, site: int, t: int) -> Tensor:
    """The tensor at an instant, which may lie in the second pass of a repeating history."""
    basis, offset, samples = tensors.basis, tensors.offset, tensors.signals.shape[1]
    xx, yy, zz = offset[site, 0], offset[site, 1], offset[site, 2]
    xy, yz, xz = offset[site, 3], offset[site, 4], offset[site, 5]
    for j in range(basis.shape[2]):
        value = tensors.signals[tensors.first_row[site] + j, t if t < samples else t - samples]
        xx, yy = xx + basis[site, 0, j] * value, yy + basis[site, 1, j] * value
        zz, xy = zz + basis[site, 2, j] * value, xy + basis[site, 3, j] * value
        yz, xz = yz + basis[site, 4, j] * value, xz + basis[site, 5, j] * value
    return xx, yy, zz, xy, yz, xz


@lane_piece
def traction(frames: Floats, trial: int, row: int, size: float) -> Vector:
    """`size` times the traction on a frame's plane, along its row: 0 is the normal stress."""
    nx, ny, nz = size * frames[trial, 0, 0], size * frames[trial, 0, 1], size * frames[trial, 0, 2]
    dx, dy, dz = frames[trial, row, 0], frames[trial, row, 1], frames[trial, row, 2]
    return nx * dx, ny * dy, nz * dz, nx * dy + ny * dx, ny * dz + nz * dy, nx * dz + nz * dx


@lane_piece
def _weight(tensors: Tensors, site: int, vector: Vector, signal: int) -> float:
    weight = 0.0
    if signal < tensors.basis.shape[2]:
        for component in range(6):
            weight += vector[component] * tensors.basis[site, component, signal]
    return weight


@lane_function
def project(tensors: Tensors, site: int, vector: Vector, repeat: bool, out: Floats) -> None:
    """The history of vector . tensor, twice over if it repeats. A pass takes three signals."""
    signals, samples = tensors.signals, tensors.signals.shape[1]
    offset = 0.0
    for component in range(6):
        offset += vector[component] * tensors.offset[site, component]
    row, count = tensors.first_row[site], tensors.basis.shape[2]
    for j in range(0, count, 3):
        a, b = _weight(tensors, site, vector, j), _weight(tensors, site, vector, j + 1)
        c, last = _weight(tensors, site, vector, j + 2), row + count - 1
        x, y, z = signals[row + j], signals[min(row + j + 1, last)], signals[min(row + j + 2, last)]
        if j == 0:
            for t in range(samples):
                out[t] = offset + a * x[t] + b * y[t] + c * z[t]
        else:
            for t in range(samples):
                out[t] += a * x[t] + b * y[t] + c * z[t]
    if repeat:
        for t in range(samples):
            out[uint64(samples + t)] = out[t]


@lane_function
def count_cycles(work: Workspace, gate: float) -> Count:
    """Count `work.signal`, and fill in each cycle's amplitude and count."""
    signal, start, stop = work.signal, 0, work.samples
    if work.repeat:
        # From the greatest value round to itself, every cycle closes.
        top = signal[0]
        for t in range(work.samples):
            if signal[t] > top:
                top, start = signal[t], t
        stop += start + 1
    points = turning_points(signal, start, stop, work.instants)
    closed, total = pair(signal, work.instants, points, gate, work.levels, work.first, work.second)
    for j in range(total):
        change = signal[uint64(work.second[j])] - signal[uint64(work.first[j])]
        work.table[AMPLITUDE, j] = abs(change) / 2
        work.table[COUNT, j] = 1.0 if j < closed else 0.5
    return Count(start, stop, closed, total)


@lane_piece
def count_resolved(
    tensors: Tensors, site: int, vector: Vector, gate: float, work: Workspace
) -> Count:
    project(tensors, site, vector, work.repeat, work.signal)
    return count_cycles(work, gate)


@lane_piece
def midpoint(signal: Floats, work: Workspace, cycle: int) -> float:
    """The mean of a signal's values at the two ends of a cycle."""
    return float(signal[uint64(work.first[cycle])] + signal[uint64(work.second[cycle])]) / 2


@lane_piece
def _far_end(work: Workspace, count: Count, cycle: int) -> int:
    """The instant past which a cycle's loop cannot go on."""
    if cycle < count.closed:
        return count.stop - 1
    return int(work.second[min(cycle + 1, count.total - 1)])


@lane_piece
def _between(values: Floats, signal: Floats, inside: int, outside: int, level: float) -> float:
    """The value between two neighbouring instants, where the signal reaches the level."""
    i, o = uint64(inside), uint64(outside)
    share = (level - signal[i]) / (signal[o] - signal[i]) if signal[o] != signal[i] else 0.0
    return float(values[i] + share * (values[o] - values[i]))


@lane_piece
def _back(work: Workspace, count: Count) -> tuple[int, bool]:
    """Where the last half cycle's loop starts, and whether it reaches just beyond that instant."""
    cycle = count.total - 1
    t, level = work.first[cycle], work.signal[work.second[cycle]]
    side = work.signal[t] - level
    limit = work.first[max(cycle - 1, count.closed)]
    while t > limit and side * (work.signal[t - 1] - level) > 0:
        t -= 1
    return t, t > limit


@lane_function
def extremes_within(work: Workspace, count: Count, values: Floats) -> None:
    """The greatest and the least value in each cycle, in the table's rows HIGHEST and LOWEST.

    Inner cycles come first. Each leaves its result and a jump over itself, so that all the cycles
    together take one pass over the history. It overwrites `work.third`.
    """
    signal, jump, top, bottom = work.signal, work.instants, work.levels, work.third
    highest, lowest = work.table[HIGHEST], work.table[LOWEST]
    for t in range(count.start, count.stop):
        jump[uint64(t)] = t + 1
        top[uint64(t)] = bottom[uint64(t)] = values[uint64(t)]
    for cycle in range(count.total):
        first, second, limit = work.first[cycle], work.second[cycle], _far_end(work, count, cycle)
        level = signal[uint64(first)]
        side = signal[uint64(second)] - level
        high, low, t = top[uint64(first)], bottom[uint64(first)], first + 1
        while t <= limit and ((t <= second) | (side * (signal[uint64(t)] - level) > 0)):
            high, low, t = max(high, top[uint64(t)]), min(low, bottom[uint64(t)]), jump[uint64(t)]
        if cycle < count.closed:
            jump[uint64(first)], top[uint64(first)], bottom[uint64(first)] = t, high, low
        if t <= limit:
            edge = _between(values, signal, t - 1, t, level)
            high, low = max(high, edge), min(low, edge)
        highest[cycle], lowest[cycle] = high, low
    if count.total > count.closed:
        last = count.total - 1
        start, beyond = _back(work, count)
        high, low = highest[last], lowest[last]
        for t in range(start, work.first[last]):
            high, low = max(high, values[t]), min(low, values[t])
        if beyond:
            edge = _between(values, signal, start, start - 1, signal[work.second[last]])
            high, low = max(high, edge), min(low, edge)
        highest[last], lowest[last] = high, low


@lane_function
def mean_within(work: Workspace, count: Count, values: Floats, time: Floats, out: Floats) -> None:
    """The mean over time of the values in each cycle. `time` covers both passes."""
    signal, jump, area = work.signal, work.instants, work.levels
    area[count.start] = 0.0
    for t in range(count.start, count.stop - 1):
        area[t + 1] = area[t] + (time[t + 1] - time[t]) * (values[t] + values[t + 1]) / 2
        jump[t] = t + 1
    jump[count.stop - 1] = count.stop
    for cycle in range(count.total):
        first, second, limit = work.first[cycle], work.second[cycle], _far_end(work, count, cycle)
        level, t = signal[first], first + 1
        while t <= limit and (t <= second or (signal[second] - level) * (signal[t] - level) > 0):
            t = jump[t]
        if cycle < count.closed:
            jump[first] = t
        # The loop has whole steps from `first` to t - 1, and part of one from inside to outside.
        inside, outside, beyond = t - 1, t, t <= limit
        if cycle == count.total - 1 and cycle >= count.closed:
            first, beyond = _back(work, count)
            inside, outside, level = first, first - 1, signal[second]
        total, span = area[t - 1] - area[first], time[t - 1] - time[first]
        if beyond:
            part = abs(_between(time, signal, inside, outside, level) - time[inside])
            total += part * (values[inside] + _between(values, signal, inside, outside, level)) / 2
            span += part
        out[cycle] = total / span if span > 0 else (values[first] + values[second]) / 2
