"""Tests of whether signals are Gaussian and stationary, as a spectrum takes them to be."""

import math

import numpy as np

from fepost.arrays import Floats, Mask

_RUN_SEGMENTS = 40
_LOUD = 0.3  # a share of the damage


def not_gaussian(signals: Floats) -> Mask:
    """Rows whose kurtosis is not within 0.5 of 3, or whose skewness passes 0.5."""
    centred = signals - signals.mean(axis=1, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        centred /= centred.std(axis=1, keepdims=True)
    squares = centred * centred
    skewness, kurtosis = (squares * centred).mean(axis=1), (squares * squares).mean(axis=1)
    return np.asarray((abs(skewness) > 0.5) | (abs(kurtosis - 3) > 0.5))


def run_test(values: Floats) -> Floats:
    """The Wald-Wolfowitz test of each row: its runs about the median, in standard deviations.

    Marques et al. 2022, Eq. 8. Rows have an even length. Too few runs, a negative result, mark a
    trend.
    """
    above = values > np.median(values, axis=1, keepdims=True)
    runs, half = 1 + (above[:, 1:] != above[:, :-1]).sum(axis=1), values.shape[1] // 2
    return np.asarray((runs - 1 - half) / math.sqrt(half * (half - 1) / (2 * half - 1)))


def _segment_rms(signals: Floats) -> Floats:
    length = signals.shape[1] // _RUN_SEGMENTS
    centred = signals[:, : length * _RUN_SEGMENTS] - signals.mean(axis=1, keepdims=True)
    squares = centred.reshape(len(signals), _RUN_SEGMENTS, length) ** 2
    return np.asarray(np.sqrt(squares.mean(axis=2)))


def not_stationary(signals: Floats) -> Mask:
    """Rows whose RMS, segment by segment, fails the run test at 0.1 % and varies by over 10 %."""
    if signals.shape[1] < 2 * _RUN_SEGMENTS:
        return np.zeros(len(signals), bool)
    rms = _segment_rms(signals)
    return np.asarray((run_test(rms) < -3.09) & (rms.std(axis=1) > 0.1 * rms.mean(axis=1)))


def has_loud_stretch(signals: Floats, slope: float) -> Mask:
    """Rows whose highest peaks do clearly more damage than those of a Gaussian signal.

    Damage grows about as the mean of |x|^slope. A stretch too short for the run test or the
    kurtosis shows there. The scatter between ordinary segments tells how far chance may take it.
    """
    half = int(np.clip(round(slope / 2), 2, 5))
    gaussian, of_twice = (math.prod(range(1, 2 * n, 2)) for n in (half, 2 * half))
    squares = (signals - signals.mean(axis=1, keepdims=True)) ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        squares /= squares.mean(axis=1, keepdims=True)
        excess = (squares**half).mean(axis=1) / gaussian - 1
        low, high = np.quantile(np.log(_segment_rms(signals)), [0.16, 0.84], axis=1)
    # The log of the RMS of n independent samples has a deviation of 1 / sqrt(2 n).
    samples = _RUN_SEGMENTS * 2 / np.maximum(high - low, 1e-6) ** 2
    chance = np.sqrt((of_twice / gaussian**2 - 1) / samples)
    return np.asarray(excess > np.maximum(_LOUD, 4 * chance))
