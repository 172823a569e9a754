"""The pieces that the criteria's kernels share: resolve a signal on a plane, and count it."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_function, lane_piece
from fepost.compiled.lanes import WIDTH
from fepost.loads.history.tensors import Tensors
from fepost.signals.rainflow import pair, turning_points

Vector = tuple[float, float, float, float, float, float]  # weights on the six components
TRACE = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)

# The rows of `Room.table`, which has a column for each cycle.
AMPLITUDE, COUNT, EXTRA, HIGHEST, LOWEST = range(5)


class Room(NamedTuple):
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


def make_room(samples: int, repeat: bool) -> Room:
    """Pages that a criterion never touches cost no memory."""
    size = samples + 2 * WIDTH
    signal, other, third, levels = (np.empty(2 * size) for _ in range(4))
    instants, first, second = (np.empty(2 * size, np.int64) for _ in range(3))
    table = np.empty((5, size))
    return Room(samples, repeat, signal, other, third, instants, levels, first, second, table)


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
def count_cycles(room: Room, gate: float) -> Count:
    """Count `room.signal`, and fill in each cycle's amplitude and count."""
    signal, start, stop = room.signal, 0, room.samples
    if room.repeat:
        # From the greatest value round to itself, every cycle closes.
        top = signal[0]
        for t in range(room.samples):
            if signal[t] > top:
                top, start = signal[t], t
        stop += start + 1
    points = turning_points(signal, start, stop, room.instants)
    closed, total = pair(signal, room.instants, points, gate, room.levels, room.first, room.second)
    for j in range(total):
        change = signal[uint64(room.second[j])] - signal[uint64(room.first[j])]
        room.table[AMPLITUDE, j] = abs(change) / 2
        room.table[COUNT, j] = 1.0 if j < closed else 0.5
    return Count(start, stop, closed, total)


@lane_piece
def count_resolved(tensors: Tensors, site: int, vector: Vector, gate: float, room: Room) -> Count:
    project(tensors, site, vector, room.repeat, room.signal)
    return count_cycles(room, gate)


@lane_piece
def midpoint(signal: Floats, room: Room, cycle: int) -> float:
    """The mean of a signal's values at the two ends of a cycle."""
    return float(signal[uint64(room.first[cycle])] + signal[uint64(room.second[cycle])]) / 2
