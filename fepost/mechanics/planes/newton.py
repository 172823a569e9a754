"""Climbing from a direction to the nearest peak of an objective on the sphere."""

import math

from fepost.compiled import lane_piece
from fepost.compiled.lanes import Flags, Lanes, any_of, maximum, minimum, splat, where
from fepost.compiled.memory import Scratch
from fepost.mechanics.algebra import TIE, Vector, blend, choose, cross, dot, major_axis, unit
from fepost.mechanics.planes.objectives import Shape, expected_peak, normal_moment, shear_variance

# The objectives. The axis is the plane's normal, except for shear: see `shear_variance`.
NORMAL_VARIANCE, EXPECTED_PEAK, SHEAR_VARIANCE = range(3)

# Radians: more than the grid's covering radius, less than from any peak to its inflection.
_LONGEST_STEP = 0.25
_LAST_STEP = 3e-5  # the error after a Newton step is about the step squared
_MOST_STEPS = 100
_OPTIMISM = 1.6  # on the gain that the quadratic model foretells
_AT_THE_FOOT = math.cos(math.radians(10))
_FLAT = 8 * TIE  # a ridge whose height varies by TIE has at most this curvature along it


@lane_piece
def _step_along(slope: Lanes, curvature: Lanes, longest: float) -> tuple[Lanes, Lanes, Flags]:
    """The uphill step along one principal direction, its gain, and whether it is flat there."""
    flat = (abs(curvature) < _FLAT) & (abs(slope) < 0.25 * _FLAT)
    newton = minimum(maximum(-slope / curvature, -longest), longest)
    # In a dip Newton's step would lead down, and on a saddle nowhere.
    uphill = where(slope < 0, -longest, longest)
    step = where(flat, 0.0, where(curvature < 0, newton, uphill))
    return step, step * (slope + 0.5 * curvature * step), flat


@lane_piece
def _step(shape: Shape, longest: float) -> tuple[Lanes, Lanes, Lanes, Lanes, Flags]:
    """The step (x, y), how far the peak seems to be, the gain, and whether the ridge is level."""
    x, y, xx, xy, yy = shape
    cos, sin, gap = major_axis(xx, xy, yy, splat(1e-12))
    centre = 0.5 * (xx + yy)
    first, gain, flat = _step_along(cos * x + sin * y, centre + gap, longest)
    across = cos * y - sin * x
    second, more_gain, _ = _step_along(across, centre - gap, longest)
    size = abs(first) + abs(second)
    # Beside a ridge, the curvature along it comes from the distance to it: step onto it first.
    beside = (abs(centre + gap) < 2 * abs(across)) & (abs(cos * x + sin * y) < 0.2 * abs(across))
    first = where(beside, 0.0, first)
    return cos * first - sin * second, sin * first + cos * second, size, gain + more_gain, flat


@lane_piece
def _tipped(axis: Vector, u: Vector, x: Lanes, y: Lanes) -> tuple[Vector, Vector]:
    one = splat(1.0)
    axis = unit(blend(one, axis, one, blend(x, u, y, cross(axis, u))))
    return axis, unit(blend(one, u, -dot(u, axis), axis))


@lane_piece
def climb(
    packed: Scratch,
    objective: int,
    period: float,
    start: tuple[Vector, Vector],
    rival: tuple[Lanes, Vector],
    going: Flags,
) -> tuple[Lanes, Vector, Vector, Flags]:
    """The peak's value, its axis and tangent, and whether it lies on a level ridge.

    `rival` is the value and axis of the best peak so far. The climb is given up, with the value 0,
    when it comes to the foot of that peak, or cannot reach its height within one step.
    """
    axis, u = start
    rival_peak, rival_axis = rival
    peak, level = splat(0.0), going & ~going
    longest = _LONGEST_STEP
    for _ in range(_MOST_STEPS):
        tied = level & ~level
        if objective == SHEAR_VARIANCE:
            value, shape, normal, tied = shear_variance(packed, axis, u)
            u = choose(going, normal, u)
        else:
            value, shape = normal_moment(packed, 0, axis, u)
            if objective == EXPECTED_PEAK:
                m2, shape2 = normal_moment(packed, 42, axis, u)
                value, shape = expected_peak(value, shape, m2, shape2, period)
        x, y, size, gain, flat = _step(shape, longest)
        hope = where(abs(dot(axis, rival_axis)) > _AT_THE_FOOT, 0.0, _OPTIMISM * gain)
        hopeful = value * (1 + hope + _FLAT) > rival_peak
        peak = where(going, where(hopeful, value, 0.0), peak)
        going = going & hopeful
        level = (going & (flat | tied)) | (~going & level)
        # The best turn about a shear axis is found before each step, so the last must be small.
        new_axis, new_u = _tipped(axis, u, x, y)
        axis, u = choose(going, new_axis, axis), choose(going, new_u, u)
        going = going & (size > (1e-8 if objective == SHEAR_VARIANCE else _LAST_STEP))
        if not any_of(going):
            break
        longest *= 0.97  # ends any cycling
    return peak, axis, u, level | going
