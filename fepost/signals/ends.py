"""What a record's input does before its start and after its end.

An offset, such as gravity, has always been there and stays. A vibration that was cut off by the
recorder does not start or stop with a jolt, but one that starts from rest does.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.signals import shape
from fepost.signals.sampling import predicted
from fepost.signals.waveform import Waveform

_EDGE = 8  # an end is quiet if so many samples keep to one level
_WINDOW = 4096  # samples
_LONGEST_PULSE = 0.2  # seconds: a slower rise is no sawtooth shock
_RESONANT = 0.1  # content within about this share of a mode's frequency builds up and rings out


class End(NamedTuple):
    """The response that the input forces at one end of the record, without any free vibration."""

    state: Floats  # (modes, 2): q and q' / omega
    level: Floats  # (channels,): of the input beyond the end


def ends_of(waveform: Waveform, gain: Floats, omega: Floats, steady: bool) -> tuple[End, End]:
    """`gain` is (modes, channels), and `omega` in radians a second."""
    states, levels = np.zeros((2, len(gain), 2)), np.zeros((2, len(waveform.values)))
    for channel, signal in enumerate(waveform.values):
        if waveform.measured[channel]:
            rest = (None, None) if steady else _measured_rest(signal)
        else:
            rest = _typed_rest(waveform.record.values[channel], waveform.record.duration)
        if not steady and shape.starts_struck(signal):
            level = signal[-1] if rest[1] is None else rest[1]
            rest = level, level
        _warn_of_jump(waveform.record.values[channel], *rest, channel + 1)
        for end, (level, way) in enumerate(zip(rest, (1, -1), strict=True)):
            inwards = signal[::way]
            if level is None:
                state = _forced(inwards, omega * waveform.step) * [1, way]
            else:
                state = np.array([level, 0])
            states[end] += gain[:, channel, None] * state
            levels[end, channel] = inwards[0] if level is None else level
    if levels.any() and not np.ptp(waveform.record.values, axis=1).any():
        warn(
            "constant-record",
            "The record is constant, so it is taken as a steady load, which does no damage. To "
            "apply it suddenly, start it with a row of zero.",
        )
    return End(states[0], levels[0]), End(states[1], levels[1])


def _typed_rest(signal: Floats, duration: float) -> tuple[float | None, float | None]:
    """The level before and after. A pulse that lacks its first or last corner is given it."""
    first, last = float(signal[0]), float(signal[-1])
    before = min(first, last, key=abs)
    one_sided = shape.turns(signal) <= 1 and signal.min() * signal.max() >= 0
    if not one_sided or abs(before) > np.ptp(signal) / 4:  # no pulse, or a drift of an offset
        return first, last
    after = last if last == signal[-2] else before
    if max(abs(first - before), abs(last - after)) < shape.SAME_LEVEL * np.ptp(signal):
        return first, last
    if duration > _LONGEST_PULSE and after != last and not shape.turns(signal):
        warn(
            "record-end-assumed",
            f"The record ends in a ramp to {last:g}, which is taken to stay. End it with a row of "
            f"{last:g} again to confirm that, or with one of {after:g} if it drops back.",
        )
        return first, last
    return before, after


def _measured_rest(signal: Floats) -> tuple[float | None, float | None]:
    """The level before and after; None where the record was cut out of a longer vibration."""
    quiet, shock = shape.SAME_LEVEL * np.ptp(signal), shape.is_shock(signal)
    at_rest = shape.ends_at_rest(signal) | shape.is_pulse(signal) | shape.is_excursion(signal)
    at_rest[0] |= shock and abs(signal[0] - np.median(signal)) < quiet  # it starts with the record

    def level(edge: Floats, rests: bool) -> float | None:
        if shock and np.ptp(edge) < quiet:
            return float(np.median(edge))
        return float(edge[0]) if rests else None

    return level(signal[:_EDGE], at_rest[0]), level(signal[::-1][:_EDGE], at_rest[1])


def _warn_of_jump(signal: Floats, before: float | None, after: float | None, number: int) -> None:
    first, last, least = signal[0], signal[-1], shape.SAME_LEVEL * np.ptp(signal)
    if before is not None and abs(first - before) > least:
        warn(
            "record-end-assumed",
            f"Channel {number} of the record starts at {first:g}, and is taken to jump there "
            f"from {before:g}. Start it with a row of {before:g} to confirm that.",
        )
    elif after is not None and abs(last - after) > least:
        warn(
            "record-end-assumed",
            f"Channel {number} of the record ends at {last:g}, and is taken to drop at once "
            f"to {after:g}. End it with a row of {after:g}, or with {last:g} again if it stays.",
        )


def _forced(signal: Floats, angle: Floats) -> Floats:
    """(q, q' / omega) at the first sample, for modes that turn by `angle` radians in a step.

    It is the steady response to all but what resonates, which the real part of a well-damped
    receptance leaves out.
    """
    known = signal[:_WINDOW]
    count, mean = len(known), known.mean()
    taper = np.sin(np.pi * np.minimum(1 - np.arange(count) / count, 0.5)) ** 2
    earlier = predicted(known[::-1], count)
    lines = np.fft.rfft(np.append((known - mean) * taper, ((earlier - mean) * taper)[::-1])) / count
    lines[[0, -1]] /= 2
    ratio = 2 * np.pi * np.fft.rfftfreq(2 * count) / angle[:, None]
    receptance = (1 / (1 - ratio**2 + 2j * _RESONANT * ratio)).real
    return np.column_stack([mean + receptance @ lines.real, -(receptance * ratio) @ lines.imag])
