"""The most damaging plane among those tilted by one angle from direction 1.

Damage is found at even azimuths, and every local maximum that could win is refined by parabolas.
The azimuths start at direction 3, so they do not depend on the model's axes.
"""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import lane_function, lane_kernel, lane_piece
from fepost.compiled.functions import log
from fepost.compiled.lanes import WIDTH, Flags, Lanes, any_of, maximum, splat, sqrt, where
from fepost.compiled.memory import Scratch, load_shared, look_up, scratch
from fepost.fatigue.spectral.damage import Rule, lane_damage_rate
from fepost.fatigue.spectral.equivalent import StressState
from fepost.mechanics.algebra import (
    TIE,
    Tensor,
    Vector,
    blend,
    contract,
    cross,
    load_rows,
    load_vector,
    resolve,
    shear_direction,
    store_vector,
    times,
)

_AZIMUTHS = 16
_ANGLES = np.arange(_AZIMUTHS) * 2 * np.pi / _AZIMUTHS
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_SPACING = math.tan(_ANGLES[1])
_CLOSE_ENOUGH = 1e-5  # in ln(damage)
_NONE = -1e300

# Where a site's data lies in its scratch: after the moment matrices of up to six orders.
_FRAME, _FACTOR, _SITE_ROOM = 126, 135, 136
Cone = tuple[int, float, float, float]  # orders, cos delta, sin delta, weight of shear


def worst_on_cone(
    state: StressState, frames: Floats, delta: float, weight: float, two_tilts: bool
) -> tuple[Floats, Floats]:
    """The plane's normal and its direction of greatest shear variance, each (3, sites).

    With `two_tilts`, only the two planes tilted along direction 3 count, where there is one.
    """
    sites = frames.shape[-1]
    out = np.empty((6, sites))
    _worst_planes(
        state.packed.reshape(-1, sites),
        np.ascontiguousarray(frames).reshape(9, sites),
        (state.factor * state.mean_factor).reshape(1, -1),
        (len(state.packed), math.cos(delta), math.sin(delta), weight),
        state.rule[:],
        two_tilts,
        out,
    )
    return out[:3], out[3:]


@lane_piece
def _frame_vector(site: Scratch, row: int) -> Vector:
    return site[_FRAME + 3 * row], site[_FRAME + 3 * row + 1], site[_FRAME + 3 * row + 2]


@lane_piece
def _plane(site: Scratch, cone: Cone, cos: Lanes, sin: Lanes) -> tuple[Vector, Vector]:
    axis, u, v = _frame_vector(site, 0), _frame_vector(site, 1), _frame_vector(site, 2)
    outward, round_about = blend(cos, u, sin, v), blend(cos, v, -sin, u)
    along, across = splat(cone[1]), splat(cone[2])
    normal, radial = blend(along, axis, across, outward), blend(along, outward, -across, axis)
    return normal, shear_direction(site, normal, radial, round_about)[0]


@lane_piece
def _moments_of(
    site: Scratch, orders: int, a: Tensor, b: Tensor, weight: float, m: Scratch
) -> None:
    """m_n = a' L_n a + weight b' L_n b, with the products of a and b formed once for all orders."""
    products = scratch(21)
    for i in range(6):
        for j in range(6):  # a constant range, which the compiler unrolls
            if j >= i:
                product = a[i] * a[j] + (weight * b[i]) * b[j]
                products[i * (11 - i) // 2 + j] = product if i == j else product + product
    for order in range(orders):
        first = second = third = splat(0.0)
        for entry in range(7):
            first += products[entry] * site[21 * order + entry]
            second += products[7 + entry] * site[21 * order + 7 + entry]
            third += products[14 + entry] * site[21 * order + 14 + entry]
        m[order] = first + second + third


@lane_function
def _height(site: Scratch, cone: Cone, rule: Rule, start: int, cos: Lanes, sin: Lanes) -> Lanes:
    """ln(damage) at one azimuth."""
    orders, _, _, weight = cone
    normal, direction = _plane(site, cone, cos, sin)
    opening, m = resolve(normal, normal), scratch(6)
    _moments_of(site, orders, opening, resolve(normal, direction), weight, m)
    return log(lane_damage_rate(m, site[_FACTOR], rule, start))


@lane_piece
def _azimuth(index: Lanes, offset: Lanes) -> tuple[Lanes, Lanes]:
    """The cosine and sine of a grid azimuth plus the angle whose tangent is `offset`."""
    cos, sin = look_up(_CIRCLE, 0, index), look_up(_CIRCLE, 1, index)
    scale = 1 / sqrt(1 + offset * offset)
    return scale * (cos - offset * sin), scale * (sin + offset * cos)


@lane_piece
def _next_peak(heights: Scratch, hopes: Scratch) -> tuple[Lanes, Lanes, Vector]:
    """The most hopeful local maximum: its hope, index and three heights. It is then struck out."""
    hope, index = splat(_NONE), splat(0.0)
    left = middle = right = splat(0.0)
    for i in range(_AZIMUTHS):
        more = hopes[i] > hope
        hope, index = where(more, hopes[i], hope), where(more, i, index)
        left = where(more, heights[(i + _AZIMUTHS - 1) % _AZIMUTHS], left)
        middle = where(more, heights[i], middle)
        right = where(more, heights[(i + 1) % _AZIMUTHS], right)
    for i in range(_AZIMUTHS):
        hopes[i] = where(index == i, _NONE, hopes[i])
    return hope, index, (left, middle, right)


@lane_piece
def _refine(
    site: Scratch, cone: Cone, rule: Rule, start: int, index: Lanes, three: Vector, going: Flags
) -> tuple[Lanes, Lanes]:
    """Shrink a bracket a < b < c of offsets about a peak. Gives the best offset and its height."""
    a, b, c = splat(-_SPACING), splat(0.0), splat(_SPACING)
    at_a, at_b, at_c = three
    surprise = splat(1.0)  # how far the last parabola was out
    for turn in range(16):
        rise, fall = (at_b - at_a) / (b - a), (at_c - at_b) / (c - b)
        bend = (fall - rise) / (c - a)
        slope = rise + bend * (b - a)
        step = -0.5 * slope / bend
        gain = 0.5 * slope * step
        if turn >= 3 and turn % 2:  # parabolas crawl at a kink: halve the longer side instead
            step = 0.5 * where(c - b > b - a, c - b, a - b)
        going &= (bend < 0) & (abs(step) > 1e-6) & (maximum(gain, 0.01 * surprise) > _CLOSE_ENOUGH)
        if not any_of(going):
            break
        x = where(going, b + step, b)
        cos, sin = _azimuth(index, x)
        at_x = _height(site, cone, rule, start, cos, sin)
        surprise = abs(at_x - at_b - step * (slope + bend * step))
        better = going & (at_x > at_b)
        loser, at_loser = where(better, b, x), where(better, at_b, at_x)
        b, at_b = where(better, x, b), where(better, at_x, at_b)
        new_a, new_c = going & (loser < b), going & (loser > b)
        a, at_a = where(new_a, loser, a), where(new_a, at_loser, at_a)
        c, at_c = where(new_c, loser, c), where(new_c, at_loser, at_c)
    return b, at_b


@lane_piece
def _round_the_cone(
    site: Scratch, cone: Cone, rule: Rule, start: int, going: Flags
) -> tuple[Lanes, Lanes]:
    """The cosine and sine of the worst azimuth."""
    heights, hopes = scratch(_AZIMUTHS), scratch(_AZIMUTHS)
    for i in range(_AZIMUTHS):
        heights[i] = _height(site, cone, rule, start, splat(_CIRCLE[0, i]), splat(_CIRCLE[1, i]))
    for i in range(_AZIMUTHS):
        left, right = heights[(i + _AZIMUTHS - 1) % _AZIMUTHS], heights[(i + 1) % _AZIMUTHS]
        # A parabola would rise by at most an eighth of this second difference. Allow for more.
        hope = heights[i] + 0.25 * (2 * heights[i] - left - right)
        hopes[i] = where((heights[i] >= left) & (heights[i] >= right), hope, _NONE)
    best, best_index, best_offset = splat(_NONE), splat(0.0), splat(0.0)
    while True:
        hope, index, three = _next_peak(heights, hopes)
        going &= hope > best + _CLOSE_ENOUGH
        if not any_of(going):
            return _azimuth(best_index, best_offset)
        offset, height = _refine(site, cone, rule, start, index, three, going)
        higher = going & (height > best)
        best, best_index = where(higher, height, best), where(higher, index, best_index)
        best_offset = where(higher, offset, best_offset)


@lane_piece
def _turn_to_direction_3(site: Scratch, frames: Floats, start: int) -> Flags:
    """Keep the frame of directions 1, 3 and their cross product. Tells where 3 is defined."""
    axis, u, v = (
        load_vector(frames, 0, start),
        load_vector(frames, 3, start),
        load_vector(frames, 6, start),
    )
    third, shear, lead = shear_direction(site, axis, u, v)
    other = cross(axis, third)
    for i in range(3):
        site[_FRAME + i], site[_FRAME + 3 + i], site[_FRAME + 6 + i] = axis[i], third[i], other[i]
    opening = resolve(axis, axis)
    return (shear >= 1e-6 * contract(opening, times(site, 0, opening))) & (lead > TIE * shear)


@lane_kernel
def _worst_planes(
    packed: Floats,
    frames: Floats,
    factor: Floats,
    cone: Cone,
    rule: Rule,
    two_tilts: bool,
    out: Floats,
) -> None:
    site, zero = scratch(_SITE_ROOM), splat(0.0)
    for start in range(0, packed.shape[1], WIDTH):
        load_rows(packed, start, site)
        site[_FACTOR] = load_shared(factor, 0, start)
        has_third = _turn_to_direction_3(site, frames, start)
        cos, sin, whole = splat(1.0), zero, zero == zero
        if two_tilts:
            forward = _height(site, cone, rule, start, cos, sin)
            cos = where(_height(site, cone, rule, start, -cos, sin) > forward, -1.0, 1.0)
            whole = ~has_third
        if any_of(whole):
            worst_cos, worst_sin = _round_the_cone(site, cone, rule, start, whole)
            cos, sin = where(whole, worst_cos, cos), where(whole, worst_sin, sin)
        normal, direction = _plane(site, cone, cos, sin)
        store_vector(out, 0, start, normal)
        store_vector(out, 3, start, direction)
