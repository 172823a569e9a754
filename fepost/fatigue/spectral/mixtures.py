"""Each damage method as a mixture of amplitude distributions, which any S-N curve can integrate.

Part i of a mixture has `parts[2 i]` cycles a second, and an amplitude whose squared scale is
`parts[2 i + 1]` times the variance. A Weibull amplitude passes x with the chance
exp(-(x / scale)^shape); Rayleigh's has shape 2, and a squared scale of twice the variance.

Equation numbers are those of Dirlik and Benasciutti, Metals 11 (2021) 1333.
"""

import math

import numpy as np

from fepost.compiled import lane_piece
from fepost.compiled.functions import exp, log, log_gamma
from fepost.compiled.lanes import Lanes, maximum, minimum, splat, sqrt, where
from fepost.compiled.memory import Scratch
from fepost.fatigue.spectral.methods import METHODS

DIRLIK, TB_2005, TB_2002, TB_2006, ZHAO_BAKER, WIRSCHING_LIGHT, NARROWBAND = range(7)
CHAUDHURY_DOVER, ALPHA_075, SINGLE_MOMENT, ORTIZ_CHEN, LALANNE, STEINBERG = range(7, len(METHODS))

EXPONENTIAL, RAYLEIGH, WEIBULL, CONSTANT = range(4)  # kinds of amplitude distribution

_ANGLES = 32
_SINES_SQUARED = np.sin((np.arange(_ANGLES) + 0.5) * np.pi / (2 * _ANGLES)) ** 2
MOST_PARTS = _ANGLES + 2
_NARROWEST = 1 - 1e-9  # alpha_2 stays below 1, where Dirlik and Tovo-Benasciutti are 0 / 0


@lane_piece
def _put(parts: Scratch, index: int, rate: Lanes, scale_squared: Lanes) -> None:
    parts[2 * index], parts[2 * index + 1] = rate, splat(scale_squared)


@lane_piece
def _dirlik(a1: Lanes, a2: Lanes, peak_rate: Lanes, parts: Scratch) -> None:
    """Dirlik's coefficients, written in e = 1 - alpha_2 so that nothing cancels near e = 0."""
    e = 1 - a2
    d1 = 2 * a2 * (a1 - a2) / (1 + a2 * a2)
    g = maximum(e - d1, 0.0) + d1 * d1
    h = e * e - 0.5 * d1 * e * (1 + a2) + 2 * d1 * d1
    one_less_r = h / g
    d2, r, q = g / one_less_r, 1 - one_less_r, 1.25 * d1
    _put(parts, 0, peak_rate * d1, q * q)
    _put(parts, 1, peak_rate * d2, 2 * r * r)
    _put(parts, 2, peak_rate * (1 - d1 - d2), 2.0)


@lane_piece
def _alpha_075_squared(m: Scratch) -> Lanes:
    return minimum(maximum((m[4] / m[0]) * (m[4] / m[5]), 0.0), 1.0)


@lane_piece
def _tovo_benasciutti_weight(method: int, a1: Lanes, a2: Lanes, m: Scratch) -> Lanes:
    """The weight of narrow-band damage against range-counting damage (Eqs. 12 to 14)."""
    if method == TB_2002:
        weight = (a1 - a2) / maximum(1 - a1, 1e-18)
    elif method == TB_2006:
        weight = (_alpha_075_squared(m) - a2 * a2) / (1 - a2 * a2)
    else:
        bracket = 1.112 * (1 - a1) * (1 - a2) * exp(2.11 * a2) + (a1 - a2)
        return (a1 - a2) * bracket / ((1 - a2) * (1 - a2))
    return minimum(maximum(weight, 0.0), 1.0)


@lane_piece
def _zhao_baker(a2: Lanes, peak_rate: Lanes, parts: Scratch) -> Lanes:
    """A Weibull and a Rayleigh part. Gives the shape of the first."""
    shape = where(a2 < 0.9, 1.1, 1.1 + 9 * (a2 - 0.9))
    log_scale = -log(8 - 7 * a2) / shape
    mean = exp(log_gamma(1 + 1 / shape) + log_scale)
    weight = minimum((1 - a2) / (1 - math.sqrt(2 / math.pi) * mean), 1.0)
    _put(parts, 0, peak_rate * weight, exp(2 * log_scale))
    _put(parts, 1, peak_rate * (1 - weight), 2.0)
    return shape


@lane_piece
def _peak_density(method: int, a2: Lanes, peak_rate: Lanes, parts: Scratch) -> None:
    """Rice's density of peaks (Lalanne), or Chaudhury and Dover's simpler form of it.

    Craig's formula writes a Gaussian tail as a mean of Rayleigh tails over an angle t. With
    w = 1 - alpha_2^2, Rice's peaks are then a share alpha_2 of Rayleigh's, and for each angle a
    share (1 - alpha_2^2 / (1 - w sin^2 t)) dt / pi whose variance is w sin^2 t.
    """
    width = 1 - a2 * a2
    rest = 0.5 * (1 - a2)  # those shares' exact sum; what the quadrature misses lies at t = pi / 2
    for angle in range(_ANGLES):
        variance = width * _SINES_SQUARED[angle]
        share = (1 - a2 * a2 / (1 - variance) if method == LALANNE else width) / (2 * _ANGLES)
        rest = rest - share
        _put(parts, angle, peak_rate * share, 2 * variance)
    _put(parts, _ANGLES, peak_rate * rest * (1.0 if method == LALANNE else 0.0), 2 * width)
    _put(parts, _ANGLES + 1, peak_rate * a2 * (1.0 if method == LALANNE else 0.75), 2.0)


@lane_piece
def _corrected_rate(method: int, a2: Lanes, rate: Lanes, m: Scratch, k: Lanes) -> Lanes:
    """The rate of Rayleigh cycles in the methods that correct narrow-band damage by a factor."""
    if method == NARROWBAND:
        return rate
    if method == ALPHA_075:
        return rate * _alpha_075_squared(m)
    if method == WIRSCHING_LIGHT:
        base, power = 1 - sqrt(1 - a2 * a2), 1.587 * k - 2.323
        floor = 0.926 - 0.033 * k
        offset, factor = rate * floor, rate * (1 - floor)
    elif method == SINGLE_MOMENT:
        base, power, offset, factor = m[4] / m[0], 0.5 * k, splat(0.0), splat(1.0)
    else:  # Ortiz-Chen
        base = minimum(rate * rate * m[4] / m[5], 1e30)
        power, offset, factor = 0.5 * k, splat(0.0), rate / a2
    return offset + factor * exp(power * log(base))


@lane_piece
def mixture(method: int, m: Scratch, slope: Lanes, parts: Scratch) -> tuple[int, int, Lanes]:
    """Fill `parts` from the moments m. Gives their number, and the first's kind and shape."""
    inverse = 1 / m[0]
    per_crossing = 1 / sqrt(m[2] * inverse)
    rate = m[2] * inverse * per_crossing
    a2 = minimum(rate * sqrt(m[2] / maximum(m[3], 1e-300)), 1.0)
    peak_rate = rate / a2
    two = splat(2.0)
    if method <= TB_2006:
        a2 = minimum(a2, _NARROWEST)
        a1 = minimum(maximum(m[1] * inverse * per_crossing, a2), 1.0)
        if method == DIRLIK:
            _dirlik(a1, a2, peak_rate, parts)
            return 3, EXPONENTIAL, splat(1.0)
        weight = _tovo_benasciutti_weight(method, a1, a2, m)
        _put(parts, 0, weight * rate, 2.0)
        _put(parts, 1, (1 - weight) * peak_rate, 2 * a2 * a2)
        return 2, RAYLEIGH, two
    if method == ZHAO_BAKER:
        return 2, WEIBULL, _zhao_baker(a2, peak_rate, parts)
    if method in (LALANNE, CHAUDHURY_DOVER):
        _peak_density(method, a2, peak_rate, parts)
        return MOST_PARTS, RAYLEIGH, two
    if method == STEINBERG:
        _put(parts, 0, 0.683 * rate, 1.0)
        _put(parts, 1, 0.271 * rate, 4.0)
        _put(parts, 2, 0.0433 * rate, 9.0)
        return 3, CONSTANT, two
    _put(parts, 0, _corrected_rate(method, a2, rate, m, slope), 2.0)
    return 1, RAYLEIGH, two
