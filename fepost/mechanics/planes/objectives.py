"""What a plane search maximises over an axis, with its slope and curvature for Newton's method.

A shape is (x, y, xx, xy, yy): the derivatives of the objective's logarithm as the axis tips towards
its tangents u and v. Logarithms make every tolerance relative.
"""

from fepost.compiled import lane_piece
from fepost.compiled.functions import log
from fepost.compiled.lanes import Flags, Lanes, maximum, minimum, splat, sqrt, where
from fepost.compiled.memory import Scratch
from fepost.mechanics.algebra import TIE, Vector, blend, contract, cross, major_axis, resolve, times

Shape = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]

EULER = 0.5772  # as Carpinteri et al. 2016 print it in Eq. 9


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
