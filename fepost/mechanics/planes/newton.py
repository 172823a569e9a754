"""What a plane search maximises over an axis, and Newton's climb to its nearest peak.

A shape is (x, y, xx, xy, yy): the derivatives of the objective's logarithm as the axis tips towards
its tangents u and v. Logarithms make every tolerance relative.
"""

import math

from fepost.compiled import lane_piece
from fepost.compiled.functions import log
from fepost.compiled.lanes import Flags, Lanes, any_of, maximum, minimum, splat, sqrt, where
from fepost.compiled.memory import Scratch
from fepost.mechanics.algebra import (
    TIE,
    Vector,
    blend,
    choose,
    contract,
    cross,
    dot,
    major_axis,
    resolve,
    times,
    unit,
)

Shape = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]

EULER = 0.5772  # as Carpinteri et al. 2016 print it in Eq. 9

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
def _logarithmic(value: Lanes, shape: Shape) -> Shape:
    inverse = 1 / value
    x, y = shape[0] * inverse, shape[1] * inverse
    return x, y, shape[2] * inverse - x * x, shape[3] * inverse - x * y, shape[4] * inverse - y * y


@lane_piece
def normal_moment(packed: Scratch, at: int, n: Vector, u: Vector) -> tuple[Lanes, Shape]:
    """A moment of the normal stress on the plane n.

    Tipped by (x, y), that stress is nn + 2x nu + 2y nv + x^2 (uu - nn) + y^2 (vv - nn) + 2xy uv.
    """
    v = cross(n, u)
    nn, nu, nv = resolve(n, n), resolve(n, u), resolve(n, v)
    with_nn, with_nu = times(packed, at, nn), times(packed, at, nu)
    value = contract(nn, with_nn)
    uu = contract(resolve(u, u), with_nn)
    vv = with_nn[0] + with_nn[1] + with_nn[2] - value - uu  # the trace is the same in any axes
    xx = 8 * contract(nu, with_nu) + 4 * (uu - value)
    xy = 8 * contract(nv, with_nu) + 4 * contract(resolve(u, v), with_nn)
    yy = 8 * contract(nv, times(packed, at, nv)) + 4 * (vv - value)
    x, y = 4 * contract(nu, with_nn), 4 * contract(nv, with_nn)
    return value, _logarithmic(value, (x, y, xx, xy, yy))


@lane_piece
def peak_factor(m0: Lanes, m2: Lanes, period: float) -> tuple[Lanes, Lanes, Lanes]:
    """The square of (expected peak / RMS), and its logarithm's two derivatives by ln(m2 / m0).

    Carpinteri et al. 2016, Eq. 9: peak / RMS = x + 0.5772 / x, x^2 = 2 ln max(e, T sqrt(m2 / m0)).
    """
    square = log(period * period * m2 / m0)
    rising = square > 2
    square = maximum(square, 2.0)
    a, b = 1 / square, 1 / (square + EULER)
    factor = (square + EULER) * (square + EULER) * a
    return factor, where(rising, 2 * b - a, 0.0), where(rising, a * a - 2 * b * b, 0.0)


@lane_piece
def expected_peak(m0: Lanes, s0: Shape, m2: Lanes, s2: Shape, period: float) -> tuple[Lanes, Shape]:
    """The squared expected peak of a stress, from its moments 0 and 2 and their shapes."""
    factor, first, second = peak_factor(m0, m2, period)
    x, y = s2[0] - s0[0], s2[1] - s0[1]
    xx = s0[2] + first * (s2[2] - s0[2]) + second * x * x
    xy = s0[3] + first * (s2[3] - s0[3]) + second * x * y
    yy = s0[4] + first * (s2[4] - s0[4]) + second * y * y
    return m0 * factor, (s0[0] + first * x, s0[1] + first * y, xx, xy, yy)


@lane_piece
def shear_variance(packed: Scratch, b: Vector, u: Vector) -> tuple[Lanes, Shape, Vector, Flags]:
    """The greatest shear variance among the planes that contain the axis b.

    Searching for b, the axis that both conjugate planes share, finds them as one peak. Also gives
    one plane's normal n, as the new u, and whether all planes about b tie.
    """
    one = splat(1.0)
    v = cross(b, u)
    shear, turned = resolve(u, v), resolve(blend(one, v, one, u), blend(one, v, -one, u))
    with_shear = times(packed, 0, shear)
    first, second = contract(shear, with_shear), 0.25 * contract(turned, times(packed, 0, turned))
    level = 0.25 * TIE * (first + second)
    cos, sin, gap = major_axis(first, 0.5 * contract(turned, with_shear), second, level)
    # The shear repeats every half turn, so the plane turns by half of that eigenvector's angle.
    cos, sin, _ = major_axis(cos, sin, -cos, splat(0.0))
    n = blend(cos, u, sin, v)
    d = cross(b, n)

    # Tip b by (x, y) towards n and d, and turn the frame by w about it. The shear nd becomes
    # nd - x db - y nb + w (dd - nn), and to second order also
    # - nd (2 w^2 + x^2 / 2 + y^2 / 2) + 3 w (x nb - y db) / 2 - xy (nn + dd - 2 bb) / 2.
    nd, nb, db = resolve(n, d), resolve(n, b), resolve(d, b)
    turned = resolve(blend(one, d, one, n), blend(one, d, -one, n))
    with_nd, with_nb, with_db = times(packed, 0, nd), times(packed, 0, nb), times(packed, 0, db)
    value = contract(nd, with_nd)
    x, y = -2 * contract(db, with_nd), -2 * contract(nb, with_nd)
    trace = with_nd[0] + with_nd[1] + with_nd[2]
    xx, yy = 2 * (contract(db, with_db) - value), 2 * (contract(nb, with_nb) - value)
    xy = 2 * contract(nb, with_db) - trace + 3 * contract(resolve(b, b), with_nd)
    xw = -2 * contract(turned, with_db) - 1.5 * y
    yw = -2 * contract(turned, with_nb) + 1.5 * x
    # The best w follows x and y, which adds to their curvature.
    tied = ~(gap > level)
    follow = where(tied, 0.0, 1 / minimum(-16 * gap, -1e-3 * value))
    shape = (x, y, xx - follow * xw * xw, xy - follow * xw * yw, yy - follow * yw * yw)
    return value, _logarithmic(value, shape), n, tied


@lane_piece
def no_greater_shear(packed: Scratch, b: Vector, n: Vector) -> Flags:
    """Whether a peak of `shear_variance` is sure to be the highest, and to tie with no other.

    Split the stress into a part s that follows this shear, with variance 1, and an uncorrelated
    rest. Let another shear stand at an angle t to this one, among deviators. From s it loses at
    least g sin^2 t, where g = 1 - sqrt(3 (J2(s) - 1)) is 1 for pure shear and 0 for uniaxial
    stress. From the rest it gains at most J2(rest) sin^2 t.
    """
    shear, m = resolve(n, cross(b, n)), packed
    s = times(packed, 0, shear)
    inverse = 1 / contract(shear, s)
    normal = s[0] * (s[0] - s[1]) + s[1] * (s[1] - s[2]) + s[2] * (s[2] - s[0])
    following = (normal * (1 / 3) + s[3] * s[3] + s[4] * s[4] + s[5] * s[5]) * inverse * inverse
    whole = (m[0] + m[6] + m[11] - m[1] - m[2] - m[7]) * (1 / 3) + m[15] + m[18] + m[20]
    return whole * inverse - following + 1e-3 < 1 - sqrt(3 * maximum(following - 1, 0.0))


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
