"""Spectral moments of sampled signals, by Welch's method."""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.signals.sampling import even_instants, is_even

SEGMENTS = 8  # the default segment is the history over this


def welch_moments(
    signals: Floats, time: Floats, orders: tuple[float, ...], segment: float | None = None
) -> Floats:
    """The integrals of f^n Re G(f) df, (groups, orders, m, m), for signals (groups, m, samples).

    Hann windows of `segment` seconds overlap by three quarters, which weighs all but the ends of
    the history alike. Only the mean of the whole is taken off, so that slow cycles stay in.
    """
    signals = evenly_sampled(signals, time)
    samples = signals.shape[2]
    step = (time[-1] - time[0]) / (samples - 1)
    length = min(max(round(segment / step) if segment else samples // SEGMENTS, 16), samples)
    window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    starts = np.linspace(0, samples - length, math.ceil(4 * (samples / length - 1)) + 1)
    frequency = np.fft.rfftfreq(length, step)
    # Every line has a twin at the negative frequency, but for those at 0 and at Nyquist's.
    twins = np.where((2 * np.arange(len(frequency))) % length == 0, 1, 2)
    weights = frequency ** np.array(orders)[:, None] * twins / (length * (window @ window))
    weights = np.repeat(weights, 2, axis=1) / len(starts)  # for real and imaginary parts
    first = signals[:, :, :1]
    mean = first + (signals - first).mean(axis=2, keepdims=True)
    moments = np.zeros((len(signals), len(orders), signals.shape[1], signals.shape[1]))
    for start in starts.round().astype(int):
        lines = np.fft.rfft((signals[:, :, start : start + length] - mean) * window)
        parts = np.ascontiguousarray(lines).view(np.float64)
        for order, weight in enumerate(weights):
            moments[:, order] += (parts * weight) @ parts.mT
    return moments


def evenly_sampled(signals: Floats, time: Floats) -> Floats:
    """Uneven samples are joined by a cubic spline: corners would swell the higher moments."""
    if is_even(time):
        return signals
    from scipy.interpolate import CubicSpline

    distinct = np.append(True, np.diff(time) > 0)
    instants = even_instants(time, 2 * len(time))
    return np.array(
        [CubicSpline(time[distinct], own[:, distinct], axis=1)(instants) for own in signals]
    )
