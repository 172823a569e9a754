"""The mean that a mean-stress rule reads from a counted cycle. A bar gives its own mean."""

import math

from fepost.compiled import lane_function, lane_piece
from fepost.fatigue.time_domain.counting import Vector
from fepost.fatigue.time_domain.invariants import difference, middle, principal_values, trace
from fepost.materials.mean_stress import LEAST_MARGIN, MeanRule


@lane_piece
def reversed_amplitude(amplitude: float, mean: float, rule: MeanRule) -> float:
    """The fully reversed amplitude of equal damage: infinite once the mean reaches the limit."""
    share = (mean if rule.credit else max(mean, 0.0)) / rule.limit
    margin = 1 - (share if rule.power == 1 else share * share)
    return amplitude / margin if margin > LEAST_MARGIN else math.inf


@lane_piece
def plane_mean(of_trace: float, on_plane: float) -> float:
    """For the criteria that try every plane, where a principal stress for each would be slow.

    A tilted plane has only part of a bar's mean, and the trace has all of it. But compression in
    another direction does not close a crack, so a tensile mean on the plane counts if greater.
    """
    return max(of_trace, on_plane) if on_plane > 0 else of_trace


@lane_function
def cycle_mean(start: Vector, end: Vector, rule: MeanRule) -> float:
    """Of the cycle between two tensors, as `spectral.mean_stress` reads a static stress."""
    mean = middle(start, end)
    own = trace(mean)
    if own > rule.limit / 2:
        own = min(own, (principal_values(mean)[0] + rule.limit) / 2)
    return at_least_principal(own, start, end, rule.credit)


@lane_function
def at_least_principal(own: float, start: Vector, end: Vector, credit: bool) -> float:
    """An invariant's own mean, or the greatest principal mean stress if that is greater."""
    mean = middle(start, end)
    tension = max(own, principal_values(mean)[0], 0.0)
    if not credit:
        return tension
    return tension + min(max(own, _along(mean, difference(end, start))), 0.0)


@lane_piece
def _along(mean: Vector, change: Vector) -> float:
    """The mean normal stress, averaged over directions by the square of their traction's change."""
    xx, yy, zz, xy, yz, xz = change
    along = total = 0.0
    for x, y, z in ((xx, xy, xz), (xy, yy, yz), (xz, yz, zz)):
        along += mean[0] * x * x + mean[1] * y * y + mean[2] * z * z
        along += 2 * (mean[3] * x * y + mean[4] * y * z + mean[5] * x * z)
        total += x * x + y * y + z * z
    return along / total if total > 0 else 0.0
