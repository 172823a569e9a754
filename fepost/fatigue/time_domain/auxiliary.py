"""Bannantine and Socie's auxiliary channels: another signal within each counted cycle.

A closed cycle lasts from its first turning point until the counted signal is back at that level,
inner cycles included. A half cycle is completed in the same way through the next half cycle (the
last, through the one before it). Otherwise a stress that is out of phase with the counted signal
would show its peak to only every second half cycle.
"""

from numpy import uint64

from fepost.arrays import Floats
from fepost.compiled import lane_function, lane_piece
from fepost.fatigue.time_domain.counting import HIGHEST, LOWEST, Count, Room


@lane_piece
def _far_end(room: Room, count: Count, cycle: int) -> int:
    """The instant past which a cycle's loop cannot go on."""
    if cycle < count.closed:
        return count.stop - 1
    return int(room.second[min(cycle + 1, count.total - 1)])


@lane_piece
def _between(values: Floats, signal: Floats, inside: int, outside: int, level: float) -> float:
    """The value between two neighbouring instants, where the signal reaches the level."""
    i, o = uint64(inside), uint64(outside)
    share = (level - signal[i]) / (signal[o] - signal[i]) if signal[o] != signal[i] else 0.0
    return float(values[i] + share * (values[o] - values[i]))


@lane_piece
def _back(room: Room, count: Count) -> tuple[int, bool]:
    """Where the last half cycle's loop starts, and whether it reaches just beyond that instant."""
    cycle = count.total - 1
    t, level = room.first[cycle], room.signal[room.second[cycle]]
    side = room.signal[t] - level
    limit = room.first[max(cycle - 1, count.closed)]
    while t > limit and side * (room.signal[t - 1] - level) > 0:
        t -= 1
    return t, t > limit


@lane_function
def extremes_within(room: Room, count: Count, values: Floats) -> None:
    """The greatest and the least value in each cycle, in the table's rows HIGHEST and LOWEST.

    Inner cycles come first. Each leaves its result and a jump over itself, so that all the cycles
    together take one pass over the history. It overwrites `room.third`.
    """
    signal, jump, top, bottom = room.signal, room.instants, room.levels, room.third
    highest, lowest = room.table[HIGHEST], room.table[LOWEST]
    for t in range(count.start, count.stop):
        jump[uint64(t)] = t + 1
        top[uint64(t)] = bottom[uint64(t)] = values[uint64(t)]
    for cycle in range(count.total):
        first, second, limit = room.first[cycle], room.second[cycle], _far_end(room, count, cycle)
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
        start, beyond = _back(room, count)
        high, low = highest[last], lowest[last]
        for t in range(start, room.first[last]):
            high, low = max(high, values[t]), min(low, values[t])
        if beyond:
            edge = _between(values, signal, start, start - 1, signal[room.second[last]])
            high, low = max(high, edge), min(low, edge)
        highest[last], lowest[last] = high, low


@lane_function
def mean_within(room: Room, count: Count, values: Floats, time: Floats, out: Floats) -> None:
    """The mean over time of the values in each cycle. `time` covers both passes."""
    signal, jump, area = room.signal, room.instants, room.levels
    area[count.start] = 0.0
    for t in range(count.start, count.stop - 1):
        area[t + 1] = area[t] + (time[t + 1] - time[t]) * (values[t] + values[t + 1]) / 2
        jump[t] = t + 1
    jump[count.stop - 1] = count.stop
    for cycle in range(count.total):
        first, second, limit = room.first[cycle], room.second[cycle], _far_end(room, count, cycle)
        level, t = signal[first], first + 1
        while t <= limit and (t <= second or (signal[second] - level) * (signal[t] - level) > 0):
            t = jump[t]
        if cycle < count.closed:
            jump[first] = t
        # The loop has whole steps from `first` to t - 1, and part of one from inside to outside.
        inside, outside, beyond = t - 1, t, t <= limit
        if cycle == count.total - 1 and cycle >= count.closed:
            first, beyond = _back(room, count)
            inside, outside, level = first, first - 1, signal[second]
        total, span = area[t - 1] - area[first], time[t - 1] - time[first]
        if beyond:
            part = abs(_between(time, signal, inside, outside, level) - time[inside])
            total += part * (values[inside] + _between(values, signal, inside, outside, level)) / 2
            span += part
        out[cycle] = total / span if span > 0 else (values[first] + values[second]) / 2
