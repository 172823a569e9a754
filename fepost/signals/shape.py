"""What kind of signal an evenly sampled channel is: typed or measured, steady or a shock."""

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.signals.sampling import REACH, continued

_PULSE_TURNS = 3  # a pulse, with one before it and one after to bring the shaker back
_STRAIGHT, _SHARP = 1e-4, 0.05  # bends, as shares of the greatest
# A recorder's filter leaves next to nothing above this share of the sample rate.
_FILTERED, _ROUGH = 0.45, 0.04
# Of the RMS of the loudest quarter. A quarter of one period can be fairly quiet by chance.
_QUIET, _STILL, _PERIOD_TURNS = 0.4, 0.1, 8
SAME_LEVEL, _EXACT = 0.05, 1e-4  # of the range: equal but for noise, and but for rounding
_COARSE = (2 * np.pi / 25) ** 2  # at 25 samples a cycle, straight lines lose 5 % at a slope of 10
_PULSE_TOP = 0.2  # of a record, at the most
FEW_CYCLES = 10  # too few to stand for a steady load


def turns(signal: Floats) -> int:
    """The number of peaks and valleys. A flat top is one."""
    steps = np.diff(signal)
    return int(np.count_nonzero(np.diff(steps[steps != 0] > 0)))


def is_peak_list(signal: Floats) -> bool:
    """Nearly every sample is a peak or a valley. In a measured signal, 4 in 5 are at the most."""
    return turns(signal) >= 0.95 * (len(signal) - 2)


def is_zigzag(signal: Floats) -> bool:
    """It bends only at its peaks and valleys, as 0, 1, 0, -1 does."""
    steps = np.diff(signal)
    straight = abs(np.diff(steps)) <= _STRAIGHT * abs(steps[1:])
    return bool((straight | (steps[1:] * steps[:-1] < 0)).all())


def is_coarse_sine(signal: Floats) -> bool:
    """Between any flat ends lies a whole cycle of one sine, too coarse for straight lines."""
    moves = np.flatnonzero(np.diff(signal))
    if len(moves) < 4 or turns(wave := signal[moves[0] : moves[-1] + 2]) < 2:
        return False
    # A sine's second difference is proportional to its distance from the mean.
    inner, bends = wave[1:-1] - wave[1:-1].mean(), np.diff(wave, 2)
    gain = -(bends @ inner) / (inner @ inner)
    return bool(gain > _COARSE and np.ptp(bends + gain * inner) < SAME_LEVEL * np.ptp(bends))


def is_rough(signal: Floats, periodic: bool) -> bool:
    """It has content close to half the sample rate, so its samples do not fix its shape."""
    from scipy.fft import next_fast_len, rfft, rfftfreq

    steps = np.diff(signal, append=signal[0]) if periodic else np.diff(signal)
    length = len(steps) if periodic else next_fast_len(len(steps), real=True)
    power = abs(rfft(steps, length)) ** 2
    return bool(power[rfftfreq(length) > _FILTERED].sum() > _ROUGH * power.sum())


def has_corners(signal: Floats, periodic: bool) -> bool:
    """Most of its bending is in pulses that leave a straight line at a corner, and soon end.

    A measured signal is never quite straight, and a recorded shock goes on swinging.
    """
    padded = np.pad(signal, 3, "wrap" if periodic else "edge")
    steps = np.diff(padded)
    bends = abs(np.diff(steps))
    level = bends <= _STRAIGHT * bends.max()
    straight: Mask = level & (np.roll(level, 1) | np.roll(level, -1))
    if straight.all() or not straight.any():
        return bool(straight.all())
    first, stop = np.flatnonzero(np.diff(straight, prepend=True, append=True)).reshape(-1, 2).T
    bends[straight] = 0
    turning = (steps[1:] * steps[:-1] <= 0) & (steps[:-1] != 0) & ~straight
    few_turns = np.add.reduceat(turning, first, dtype=np.int64) <= _PULSE_TURNS + 1
    # A corner between two samples bends the signal at both.
    edges = np.clip([first, first + 1, stop - 2, stop - 1], first, stop - 1)
    sharp = bends[edges].max(axis=0) >= _SHARP * np.maximum.reduceat(bends, first)
    return bool(np.add.reduceat(bends, first)[few_turns & sharp].sum() > bends.sum() / 2)


def jumps(signal: Floats, order: int) -> bool:
    """Whether its differences of this order are far greater across the seam than within."""
    if len(signal) <= 2 * order:
        return False
    seam = np.append(signal[-order:], signal[:order])
    return bool(abs(np.diff(seam, order)).max() > 2 * abs(np.diff(signal, order)).max())


def is_shock(signal: Floats) -> bool:
    """It starts or ends in quiet, or is a bare pulse."""
    if len(signal) < 16:
        return is_pulse(signal)
    quarters = np.array_split(signal - np.median(signal), 4)
    rms = np.sqrt([np.mean(quarter**2) for quarter in quarters])
    quiet = _QUIET if turns(signal) > _PERIOD_TURNS else _STILL
    return bool(min(rms[0], rms[-1]) < quiet * rms.max()) or is_pulse(signal)


def is_pulse(signal: Floats) -> bool:
    """It moves away from zero once, or sharply from an offset."""
    rest, size = min(signal[0], signal[-1], key=abs), np.ptp(signal)
    from_zero = abs(rest) < size / 4 or abs(signal).min() == abs(rest) < abs(signal).max()
    sudden = abs(signal[-1] - signal[0]) < size / 4 and jumps(signal, 2)
    return bool(from_zero or sudden) and _leaves_once(signal, rest)


def is_excursion(signal: Floats) -> bool:
    """It leaves its first level once, to one side, and comes back: a pulse, or one period."""
    returns = abs(signal[-1] - signal[0]) < SAME_LEVEL * np.ptp(signal)
    return bool(returns) and _leaves_once(signal, signal[0])


def _leaves_once(signal: Floats, rest: float) -> bool:
    away, size = abs(signal - rest), np.ptp(signal)
    clear = away[abs(away - size / 2) > size / 10]  # noise crosses the middle many times
    return bool(away.max() > 0.8 * size and np.count_nonzero(np.diff(clear > size / 2)) <= 2)


def starts_struck(signal: Floats) -> bool:
    """It is a shock that is under way at its first sample, as a blast or a late trigger gives."""
    away, moved, size = abs(signal - signal[-1]), abs(signal - signal[0]), np.ptp(signal)
    if abs(signal[-1]) >= min(abs(signal[0]), size / 4) or away[0] <= SAME_LEVEL * size:
        return False
    # A preload that is let go stays level for longer than it takes to fall, and than a pulse's top.
    level, fallen = (moved > SAME_LEVEL * size).argmax(), (moved >= size / 2).argmax()
    if 2 * level > fallen + 1 and level > _PULSE_TOP * len(signal):
        return False
    dies_away = away[-len(away) // 4 :].max() < _STILL * size
    return is_pulse(signal) or bool(dies_away and away[0] > 0.9 * away.max())


def ends_at_rest(signal: Floats) -> Mask:
    """Whether its first and its last sample lie at zero or at its mean: no recorder cut there."""
    distance = abs(signal[[0, -1], None] - [0, signal.mean()]).min(axis=1)
    return np.asarray(distance <= _EXACT * np.ptp(signal))


def loud_steps(signal: Floats) -> int:
    """From the first to the last sample that stands out."""
    loud = np.flatnonzero(abs(signal - np.median(signal)) > 0.2 * np.ptp(signal))
    return int(np.ptp(loud)) if len(loud) else 0


def is_short_burst(signal: Floats) -> bool:
    """It is back at rest within a few cycles: a shock, or whole periods of a steady load."""
    few = turns(signal) < 2 * FEW_CYCLES
    return bool(few and ends_at_rest(signal).all()) or is_excursion(signal)


def is_one_wave(signal: Floats) -> bool:
    return turns(signal) <= _PULSE_TURNS or is_excursion(signal)


def is_sustained(signal: Floats) -> bool:
    """It swings for most of its length."""
    crossings = np.count_nonzero(np.diff(signal > signal.mean()))
    return bool(crossings >= 2 * FEW_CYCLES and 2 * loud_steps(signal) > len(signal))


def unresolved(signal: Floats) -> float:
    """The height of a one-sample spike that has as much near half the rate, or 0 within noise.

    An edge that no filter has rounded is aliased, which puts it wrong by about so much.
    """
    from scipy.signal import firwin, oaconvolve

    if len(signal) < 32:
        return 0.0
    taps = firwin(2 * REACH + 1, _FILTERED, window=("kaiser", 5), pass_zero=False, fs=1)
    peak = abs(oaconvolve(continued(signal, REACH), taps, "valid")).max()
    noise = min(np.diff(part).std() for part in np.array_split(signal, 8))
    return float(peak / taps[REACH]) if peak > 2 * noise else 0.0
