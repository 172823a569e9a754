"""The instants of a signal; and its values between them and beyond its ends.

Those values are for a signal that holds nothing above half its sample rate.
"""

import numpy as np

from fepost.arrays import Floats

# Times printed with few digits stray from an even spacing by a share of a step.
_ROUNDING = 0.3
# A sinc in a Kaiser window, so many samples to each side: true to 1e-4 up to 0.46 of the rate.
REACH, _KAISER = 32, 8.0
_ORDER, _FITTED = 32, 4096  # of the linear prediction, and the samples that it is fitted to


def is_even(time: Floats) -> bool:
    even, step = np.linspace(time[0], time[-1], len(time), retstep=True)
    stray = abs(time - even).max() / step
    # A few breakpoints that are nearly even were typed that way, not rounded.
    return bool(stray < (_ROUNDING if len(time) > 100 else 1e-3))


def even_instants(time: Floats, most: int) -> Floats:
    """At the spacing of the shortest steps, if no more than `most` instants are enough for that."""
    steps = np.diff(time)
    count = round((time[-1] - time[0]) / np.quantile(steps[steps > 0], 0.02, method="lower")) + 1
    return np.linspace(time[0], time[-1], min(max(count, len(time)), most))


def time_shares(time: Floats) -> Floats:
    """Each sample's share of the duration, by the trapezoid rule."""
    steps = np.diff(time)
    return np.asarray((np.append(steps, 0) + np.append(0, steps)) / (2 * steps.sum()))


def upsampled(signal: Floats, factor: int) -> Floats:
    """`factor` instants for each sample, but for REACH samples at each end, which are used up."""
    fine = np.empty((len(signal) - 2 * REACH, factor))
    fine[:, 0] = signal[REACH:-REACH]
    for phase in range(1, factor):
        distance = np.arange(1 - REACH, REACH + 1) - phase / factor
        weights = np.sinc(distance) * np.i0(_KAISER * np.sqrt(1 - (distance / REACH) ** 2))
        fine[:, phase] = np.correlate(signal[1:], weights / weights.sum())
    return fine.ravel()


def continued(signal: Floats, count: int) -> Floats:
    """With `count` predicted samples at each end. A cut or a mirror there would overshoot."""
    return np.concatenate([predicted(signal[::-1], count)[::-1], signal, predicted(signal, count)])


def predicted(signal: Floats, count: int) -> Floats:
    """The samples that would follow, by linear prediction."""
    known = signal[-_FITTED:]
    mean = known.mean()
    weights = _burg(known - mean)
    order = len(weights)
    samples = np.append(known[len(known) - order :] - mean, np.zeros(count))
    for t in range(count):
        samples[order + t] = weights @ samples[t : order + t]
    return np.asarray(samples[order:] + mean)


def _burg(signal: Floats) -> Floats:
    """The weights of the past samples, the oldest first, by Burg's method, which is stable."""
    forward, backward, polynomial = signal[1:], signal[:-1], np.ones(1)
    for _ in range(min(_ORDER, (len(signal) + 1) // 3)):
        error = forward @ forward + backward @ backward
        if error <= 1e-10 * (signal @ signal):  # a higher order would fit the rounding
            break
        reflection = -2 * (forward @ backward) / error
        polynomial = np.append(polynomial, 0)
        polynomial += reflection * polynomial[::-1]
        forward, backward = forward + reflection * backward, backward + reflection * forward
        forward, backward = forward[1:], backward[:-1]
    return -polynomial[:0:-1]
