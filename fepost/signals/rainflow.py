"""Rainflow counting to ASTM E1049, with no binning."""

from typing import NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import ArrayLike

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_function, lane_kernel
from fepost.errors import InputError, nearest

RESIDUALS = ("half", "repeat")


class Cycles(NamedTuple):
    """What `rainflow` counted: the closed cycles first, then the half cycles in order.

    Attributes
    ----------
    ranges, means : array
        Of each cycle, in the signal's unit. A range is twice the amplitude.
    counts : array
        1 for a closed cycle, and 0.5 for a half cycle.

    Examples
    --------
    >>> ranges, means, counts = fepost.rainflow([0, 10, 0], residual="repeat")
    >>> float(ranges @ counts)
    10.0
    """

    ranges: Floats
    means: Floats
    counts: Floats


def count(signal: ArrayLike, residual: str = "half") -> Cycles:
    """The rainflow cycles of a signal, with no binning.

    Parameters
    ----------
    signal : array_like
        One row of samples, in any unit.
    residual : {"half", "repeat"}
        With "half", the reversals that stay open count as half cycles, as in ASTM E1049. With
        "repeat", the signal is one block of a repeating load, and every cycle closes.

    Returns
    -------
    Cycles

    Examples
    --------
    >>> cycles = fepost.rainflow([0, 10, 4, 6, 0])
    >>> cycles.ranges.tolist(), cycles.counts.tolist()
    ([2.0, 10.0, 10.0], [1.0, 0.5, 0.5])
    """
    check_residual(residual)
    samples = _samples(signal)
    if len(samples) < 2:
        return Cycles(np.empty(0), np.empty(0), np.empty(0))
    if residual == "repeat":
        top = int(samples.argmax())
        samples = np.concatenate([samples[top:], samples[: top + 1]])
    instants = np.empty(len(samples), np.int64)
    points = turning_points(samples, 0, len(samples), instants)
    first, second = np.empty(points, np.int64), np.empty(points, np.int64)
    closed, total = pair(samples, instants, points, 0.0, np.empty(points), first, second)
    cycles = Cycles(np.empty(total), np.empty(total), np.empty(total))
    _measure(samples, first, second, closed, cycles)
    return cycles


def check_residual(residual: str) -> None:
    if residual not in RESIDUALS:
        raise InputError(f"'{residual}' is not a residual rule. {nearest(residual, RESIDUALS)}")


def _samples(signal: ArrayLike) -> Floats:
    try:
        given = np.asarray(signal)
        if given.ndim != 1 or given.dtype.kind == "c":
            raise ValueError
        samples: Floats = np.require(given, np.float64, ["C", "W"])
    except (TypeError, ValueError):
        raise InputError("The signal must be one row of real numbers. Give one channel.") from None
    if not (finite := np.isfinite(samples)).all():
        at = int(finite.argmin())
        raise InputError(f"The signal is {samples[at]} at index {at}. Fix or remove that sample.")
    return samples


@lane_kernel
def turning_points(signal: Floats, start: int, stop: int, instants: Ints) -> int:
    """Fill `instants` with both ends and every turn of signal[start:stop]; return how many.

    A plateau on a rise gives a peak and a valley of no range, which `pair` drops. The loop has no
    branch to mispredict, and unsigned indices spare it the check for negative ones.
    """
    instants[0] = start
    points = 1
    level = signal[start + 1]
    was_rising = level > signal[start]
    for t in range(start + 1, stop - 1):
        following = signal[uint64(t + 1)]
        rising = following > level
        instants[uint64(points)] = t
        points += rising != was_rising
        level, was_rising = following, rising
    instants[points] = stop - 1
    return points + 1


@lane_kernel
def pair(
    signal: Floats,
    instants: Ints,
    points: int,
    gate: float,
    levels: Floats,
    first: Ints,
    second: Ints,
) -> tuple[int, int]:
    """Pair turning points into cycles whose range passes `gate`, by the four-point rule.

    Cycle j runs from the instant first[j] to second[j], and an inner cycle comes before the one
    that holds it. Returns the number of closed cycles, and that number with the half cycles added.
    `instants` and `levels` are used up as the stack.
    """
    for point in range(points):
        levels[point] = signal[uint64(instants[point])]
    total = 0
    # Most cycles close between neighbours. Sweeps take those out with no branch, while it pays.
    while points > 32:
        before = points
        points, total = _sweep(instants, levels, points, gate, first, second, total)
        if points > 0.8 * before:
            break
    top = 0
    for point in range(1, points):
        level, instant = levels[point], instants[point]
        while top >= 2:
            inner = abs(levels[uint64(top)] - levels[uint64(top - 1)])
            before_it = abs(levels[uint64(top - 1)] - levels[uint64(top - 2)])
            if not ((inner < before_it) & (inner <= abs(level - levels[uint64(top)]))):
                break
            first[uint64(total)] = instants[uint64(top - 1)]
            second[uint64(total)] = instants[uint64(top)]
            total += inner > gate
            top -= 2
        top += 1
        levels[uint64(top)], instants[uint64(top)] = level, instant
    closed = total
    for point in range(top):
        first[total], second[total] = instants[point], instants[point + 1]
        total += abs(levels[point + 1] - levels[point]) > gate
    return closed, total


@lane_function
def _sweep(
    instants: Ints, levels: Floats, points: int, gate: float, first: Ints, second: Ints, total: int
) -> tuple[int, int]:
    """Count and remove each range that is smaller than both its neighbours."""
    kept, just_closed = 1, False
    level, following = levels[1], levels[2]
    before_it, inner = abs(level - levels[0]), abs(following - level)
    for point in range(1, points - 2):
        beyond = levels[uint64(point + 2)]
        after_it = abs(beyond - following)
        closes = (inner < before_it) & (inner <= after_it)
        instant = instants[uint64(point)]
        first[uint64(total)], second[uint64(total)] = instant, instants[uint64(point + 1)]
        total += closes & (inner > gate)
        levels[uint64(kept)], instants[uint64(kept)] = level, instant
        kept += not (closes | just_closed)
        just_closed, level, following, before_it, inner = closes, following, beyond, inner, after_it
    for point in range(points - 2 + just_closed, points):
        levels[kept], instants[kept] = levels[point], instants[point]
        kept += 1
    return kept, total


@lane_kernel
def _measure(signal: Floats, first: Ints, second: Ints, closed: int, cycles: Cycles) -> None:
    for j in range(len(cycles.ranges)):
        start, end = signal[uint64(first[j])], signal[uint64(second[j])]
        cycles.ranges[j], cycles.means[j] = abs(end - start), (start + end) / 2
        cycles.counts[j] = 1.0 if j < closed else 0.5
