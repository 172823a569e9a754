"""Mean-stress rules: the mean that a rule reads from a tensor, and the amplitude that it gives.

The rules are lines through tests on bars, so a bar must give its own mean. The normal stress on a
tilted plane would give half of it. The trace gives all of it, but lets a compression across the
tension cancel it. So the greatest principal stress counts where it is greater.

The trace of a pressure vessel or a clamped face reaches the strength long before the part breaks.
So the lesser tensions take at most half the margin that the greatest leaves.

Compression earns credit only along the dynamic stress: across it, it closes no crack.
"""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.compiled import lane_function, lane_kernel, lane_piece
from fepost.mechanics.invariants import (
    Tensor,
    column,
    difference,
    greatest_principal,
    middle,
    principal_values,
    trace,
)
from fepost.mechanics.tensors import COMPONENTS, FULL, PACKED

LEAST_MARGIN = 1e-9  # a mean this close to the limit has reached it


class MeanRule(NamedTuple):
    """S_reversed = S / (1 - (mean / limit)^power).

    Goodman, Soderberg and Morrow have power 1, with the ultimate strength, the yield strength and
    the fatigue strength coefficient as the limit. Gerber has power 2. A compressive mean counts as
    zero unless `credit` is set, which it never is for Gerber, whose parabola would punish it.

    With no rule the limit is infinite, and `credit` holds for a criterion's own mean term.

    Examples
    --------
    >>> MeanRule(600.0).factor(np.array([-100.0, 0.0, 300.0]))
    array([1., 1., 2.])
    """

    limit: float
    power: int = 1
    credit: bool = False

    @property
    def is_set(self) -> bool:
        return self.limit < math.inf

    def factor(self, mean: Floats) -> Floats:
        """S_reversed / S. It stops at 1 / LEAST_MARGIN, where the mean alone is a failure."""
        means = np.ascontiguousarray(mean, np.float64).ravel()
        margins = np.empty(len(means))
        _margins(means, self, margins)
        margins[np.isnan(means)] = np.nan
        return 1 / np.maximum(margins.reshape(np.shape(mean)), LEAST_MARGIN)

    def fails(self, static: Floats) -> Mask:
        """Where a static stress (6, sites) reaches the limit on some plane."""
        return greatest_principal(static) >= self.limit * (1 - LEAST_MARGIN)


NO_MEAN_RULE = MeanRule(math.inf)


@lane_piece
def margin(mean: float, rule: MeanRule) -> float:
    """S / S_reversed: the share of the fatigue strength that the mean leaves."""
    share = (mean if rule.credit else max(mean, 0.0)) / rule.limit
    return 1 - (share if rule.power == 1 else share * share)


@lane_kernel
def _margins(means: Floats, rule: MeanRule, out: Floats) -> None:
    for site in range(len(out)):
        out[site] = margin(means[site], rule)


@lane_piece
def reversed_amplitude(amplitude: float, mean: float, rule: MeanRule) -> float:
    """The fully reversed amplitude of equal damage: infinite once the mean reaches the limit."""
    left = margin(mean, rule)
    return amplitude / left if left > LEAST_MARGIN else math.inf


@lane_piece
def plane_mean(of_trace: float, on_plane: float) -> float:
    """For the criteria that try every plane, where a principal stress for each would be slow.

    A tilted plane has only part of a bar's mean, and the trace has all of it. But compression in
    another direction does not close a crack, so a tensile mean on the plane counts if greater.
    """
    return max(of_trace, on_plane) if on_plane > 0 else of_trace


def equivalent_mean(static: Floats, variance: Floats, rule: MeanRule) -> Floats:
    """The mean of a static stress (6, sites) under a random one of covariance (21, sites)."""
    static, mean = np.ascontiguousarray(static, np.float64), np.empty(static.shape[1])
    square = static  # read only for the credit
    if rule.credit:
        rows, columns = FULL[COMPONENTS]
        square = variance[PACKED[rows, columns]].sum(axis=1, dtype=np.float64)
    _equivalent_means(static, np.ascontiguousarray(square), rule, mean)
    mean[np.isnan(static).any(axis=0)] = np.nan
    return mean


@lane_kernel
def _equivalent_means(static: Floats, square: Floats, rule: MeanRule, out: Floats) -> None:
    for site in range(len(out)):
        mean = column(static, site)
        out[site] = _at_least_principal(_trace(mean, rule), mean, column(square, site), rule.credit)


@lane_function
def cycle_mean(start: Tensor, end: Tensor, rule: MeanRule) -> float:
    """The mean of the cycle between two tensors."""
    return at_least_principal(_trace(middle(start, end), rule), start, end, rule.credit)


@lane_function
def at_least_principal(own: float, start: Tensor, end: Tensor, credit: bool) -> float:
    """An invariant's own mean in a cycle, or the greatest principal mean if that is greater."""
    return _at_least_principal(own, middle(start, end), _square(difference(end, start)), credit)


@lane_piece
def _trace(mean: Tensor, rule: MeanRule) -> float:
    """The trace, in which the lesser tensions take at most half the margin."""
    own = trace(mean)
    return min(own, (principal_values(mean)[0] + rule.limit) / 2) if own > rule.limit / 2 else own


@lane_piece
def _at_least_principal(own: float, mean: Tensor, square: Tensor, credit: bool) -> float:
    """`square` is the dynamic stress times itself. It weights each direction by its traction."""
    tension = max(own, principal_values(mean)[0], 0.0)
    if not credit:
        return tension
    along = mean[0] * square[0] + mean[1] * square[1] + mean[2] * square[2]
    along += 2 * (mean[3] * square[3] + mean[4] * square[4] + mean[5] * square[5])
    total = trace(square)
    return tension + min(max(own, along / total if total > 0 else 0.0), 0.0)


@lane_piece
def _square(s: Tensor) -> Tensor:
    xx, yy, zz, xy, yz, xz = s
    return (
        xx * xx + xy * xy + xz * xz,
        xy * xy + yy * yy + yz * yz,
        xz * xz + yz * yz + zz * zz,
        xx * xy + xy * yy + xz * yz,
        xy * xz + yy * yz + yz * zz,
        xx * xz + xy * yz + xz * zz,
    )
