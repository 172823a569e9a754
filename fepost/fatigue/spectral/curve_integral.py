"""The mean damage of one cycle whose amplitude is random, on an S-N curve of any shape."""

import functools
import math

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import lane_function, lane_piece
from fepost.compiled.functions import exp, gamma_shares, log_gamma
from fepost.compiled.lanes import Lanes, floor, maximum, minimum, splat, where
from fepost.compiled.memory import load_shared, look_up
from fepost.fatigue.spectral.mixtures import CONSTANT, WEIBULL
from fepost.materials.curve import SnCurve

# A curve's table has these rows for each segment; the last two are ln Gamma(1 + slope / shape).
_LOWER, _SLOPE, _INTERCEPT, _GAMMA_EXPONENTIAL, _GAMMA_RAYLEIGH = range(5)
_ROWS = 5

_STEP = 1 / 64  # of ln(scale), in a tabulated integral: cubic interpolation is then good to 1e-7
_MARGIN = 8.0  # this far past its knees, the integral is a straight line on log-log axes
NOT_TABULATED = np.zeros((3, 0))


def curve_table(curve: SnCurve) -> Floats:
    """The curve as the kernels read it: (rows, 1), or (rows, sites)."""
    lower, slope, intercept = np.broadcast_arrays(*curve)
    rows = [lower, slope, intercept, _log_gamma(1 + slope), _log_gamma(1 + slope / 2)]
    return np.stack(rows, axis=1).reshape(-1, slope.shape[1])


def _log_gamma(x: Floats) -> Floats:
    if x.shape[1] == 1:  # the usual case, which need not wait for SciPy to load
        return np.array([[math.lgamma(value)] for value in x[:, 0]])
    from scipy.special import gammaln

    return np.asarray(gammaln(x), np.float64)


def tabulate(curve: SnCurve) -> Floats:
    """The integral over a curve with knees, ready to interpolate, where all sites share it.

    The rows are ln(damage) for exponential and for Rayleigh amplitudes, and ln(scale).
    """
    if curve.is_power_law or max(part.shape[1] for part in curve) > 1:
        return NOT_TABULATED
    return _tabulated(*(tuple(part[:, 0]) for part in curve))


@functools.lru_cache(maxsize=64)
def _tabulated(*parts: tuple[float, ...]) -> Floats:
    from scipy.special import gammainc, gammaincc, gammaln

    lower, slope, intercept = (np.array(part)[:, None] for part in parts)
    upper = np.vstack([[np.inf], lower[:-1]])
    knees = lower[np.isfinite(lower)]
    log_scale = np.arange(knees.min() - _MARGIN, knees.max() + _MARGIN, _STEP)
    rows = []
    for shape in (1, 2):
        a = 1 + slope / shape
        low, high = np.exp(shape * (lower - log_scale)), np.exp(shape * (upper - log_scale))
        share = np.where(
            low > a, gammaincc(a, low) - gammaincc(a, high), gammainc(a, high) - gammainc(a, low)
        )
        with np.errstate(divide="ignore"):
            terms = intercept + slope * log_scale + gammaln(a) + np.log(np.maximum(share, 0))
        rows.append(np.maximum(np.logaddexp.reduce(terms), -1e4))  # nothing passes a cut-off
    return np.array([*rows, log_scale])


@lane_piece
def _interpolated(integral: Floats, kind: int, log_scale: Lanes) -> Lanes:
    """Lagrange's cubic through four entries; beyond the table, the line through the last two."""
    position = (log_scale - integral[2, 0]) / _STEP
    # The comparison also catches NaN, which must not become an index.
    index = floor(minimum(where(position > 1, position, 1.0), integral.shape[1] - 3))
    before, first = look_up(integral, kind, index - 1), look_up(integral, kind, index)
    second, after = look_up(integral, kind, index + 1), look_up(integral, kind, index + 2)
    t = position - index
    bend = (2 - t) * (before - 2 * first + second) + (1 + t) * (first - 2 * second + after)
    smooth = (t >= 0) & (t <= 1) & (before > -1e4)
    return first + t * (second - first) + where(smooth, t * (t - 1) * bend * (1 / 6), 0.0)


@lane_function
def _by_segments(table: Floats, start: int, kind: int, shape: Lanes, log_scale: Lanes) -> Lanes:
    """Each segment's power law, times the share of it that falls between the segment's ends."""
    total, upper = splat(0.0), splat(math.inf)
    for row in range(0, len(table), _ROWS):
        lower = load_shared(table, row + _LOWER, start)
        slope = load_shared(table, row + _SLOPE, start)
        log_damage = load_shared(table, row + _INTERCEPT, start) + slope * log_scale
        if kind == CONSTANT:
            share = where((log_scale >= lower) & (log_scale < upper), 1.0, 0.0)
        else:
            a = 1 + slope / shape
            gamma = log_gamma(a)
            log_damage += gamma
            below, above = splat(0.0), splat(0.0)
            for sign, end in ((1.0, upper), (-1.0, lower)):
                p, q = gamma_shares(a, shape * (end - log_scale), gamma)
                below, above = below + sign * p, above - sign * q
            share = maximum(where(q < 0.5, above, below), 0.0)  # whichever has not cancelled
        total += share * exp(log_damage)
        upper = lower
    return total


@lane_piece
def mean_damage(
    table: Floats, integral: Floats, start: int, kind: int, shape: Lanes, log_scale: Lanes
) -> Lanes:
    """On one slope k this is scale^k Gamma(1 + k / shape) / C."""
    if len(table) == _ROWS and table[_LOWER, 0] == -math.inf and kind != CONSTANT:
        slope = load_shared(table, _SLOPE, start)
        if kind == WEIBULL:
            gamma = log_gamma(1 + slope / shape)
        else:
            gamma = load_shared(table, _GAMMA_EXPONENTIAL + kind, start)
        return exp(load_shared(table, _INTERCEPT, start) + slope * log_scale + gamma)
    if integral.shape[1] and kind < WEIBULL:
        return exp(_interpolated(integral, kind, log_scale))
    return _by_segments(table, start, kind, shape, log_scale)
