"""The kernels of the plane search: a coarse grid, then Newton from every peak that could win.

A variance is a polynomial of degree 4 in the angle along any great circle, so at an angle R from
its peak it is at least cos^2(2R) of it (Bernstein's inequality). A grid point below that share of
the best peak so far cannot stand next to a higher one; all the others are climbed from.
"""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import lane_kernel, lane_piece
from fepost.compiled.lanes import WIDTH, Flags, Lanes, any_of, maximum, splat, sqrt, where
from fepost.compiled.memory import Scratch, load, look_up, scratch, store
from fepost.mechanics.algebra import (
    TIE,
    Vector,
    choose,
    cross,
    dot,
    load_rows,
    load_vector,
    shear_direction,
    store_vector,
    unit,
)
from fepost.mechanics.planes import grid
from fepost.mechanics.planes.newton import (
    EXPECTED_PEAK,
    SHEAR_VARIANCE,
    climb,
    no_greater_shear,
    peak_factor,
)

_POINTS, _NORMAL, _SHEAR, _REDUCE = grid.POINTS, grid.NORMAL, grid.SHEAR, grid.WITHOUT_PRESSURE
_FRAMES = grid.FRAMES.reshape(9, -1)
_NUMBERS = np.arange(_POINTS, dtype=np.float64)
_COULD_WIN = math.cos(2 * grid.COVERING_RADIUS) ** 2
_NEIGHBOURS = math.cos(math.radians(22))  # grid points this near to a climb share its peak
_TURNS = 24
_SAME_PEAK = math.cos(math.radians(1))


@lane_piece
def _load_moments(moments: Floats, objective: int, start: int, packed: Scratch) -> None:
    for row in range(21):
        packed[row] = load(moments, row, start)
        if objective == EXPECTED_PEAK:
            packed[42 + row] = load(moments, 42 + row, start)


@lane_piece
def _weighted(weights: Floats, row: int, packed: Scratch) -> Vector:
    """Three rows of weights times a packed matrix. Three sums at once keep the processor busy."""
    first = second = third = splat(0.0)
    for entry in range(weights.shape[1]):
        first += weights[row, entry] * packed[entry]
        second += weights[row + 1, entry] * packed[entry]
        third += weights[row + 2, entry] * packed[entry]
    return first, second, third


@lane_piece
def _normal_grid(packed: Scratch, objective: int, period: float, heights: Scratch) -> None:
    of_m0, of_m2 = splat(1.0), splat(0.0)
    if objective == EXPECTED_PEAK:
        # The peak factor is concave in m2 / m0, so its tangent at the node's mean ratio bounds the
        # squared peak by a sum of the two moments: one more variance, with no logarithm to take.
        m0 = m2 = splat(0.0)
        for diagonal in (0, 6, 11, 15, 18, 20):
            m0, m2 = m0 + packed[diagonal], m2 + packed[42 + diagonal]
        factor, slope, _ = peak_factor(m0, m2, period)
        of_m0, of_m2 = factor * (1 - slope), where(m2 > 0, factor * slope * m0 / m2, 0.0)
    bound = scratch(21)
    for entry in range(21):
        bound[entry] = of_m0 * packed[entry]
        if objective == EXPECTED_PEAK:
            bound[entry] += of_m2 * packed[42 + entry]
    for point in range(0, _POINTS, 3):
        heights[point], heights[point + 1], heights[point + 2] = _weighted(_NORMAL, point, bound)


@lane_piece
def _shear_grid(packed: Scratch, heights: Scratch) -> None:
    reduced = scratch(15)
    for entry in range(0, 15, 3):
        reduced[entry], reduced[entry + 1], reduced[entry + 2] = _weighted(_REDUCE, entry, packed)
    for point in range(_POINTS):
        centre, x, y = _weighted(_SHEAR, 3 * point, reduced)
        heights[point] = centre + sqrt(x * x + y * y)


@lane_piece
def _grid_vector(row: int, point: Lanes) -> Vector:
    x, y = look_up(_FRAMES, row, point), look_up(_FRAMES, row + 1, point)
    return x, y, look_up(_FRAMES, row + 2, point)


@lane_piece
def _highest(heights: Scratch) -> tuple[Lanes, Lanes]:
    """The greatest height and its point. Two short chains of work run faster than one long one."""
    best, where_best = splat(0.0), splat(0.0)
    for point in range(_POINTS):
        best = maximum(best, heights[point])
    for point in range(_POINTS):
        where_best = maximum(where_best, where(heights[point] == best, _NUMBERS[point], 0.0))
    return best, where_best


@lane_piece
def _strike_out(heights: Scratch, first: Vector, second: Vector) -> None:
    for point in range(_POINTS):
        here = (splat(_FRAMES[0, point]), splat(_FRAMES[1, point]), splat(_FRAMES[2, point]))
        near = (abs(dot(here, first)) > _NEIGHBOURS) | (abs(dot(here, second)) > _NEIGHBOURS)
        heights[point] = where(near, 0.0, heights[point])


@lane_piece
def _store_peak(out: Floats, start: int, axis: Vector, u: Vector, peak: Lanes, tied: Flags) -> None:
    store_vector(out, 0, start, axis)
    store_vector(out, 3, start, u)
    store(out, 6, start, peak)
    store(out, 7, start, where(tied, 1.0, 0.0))


@lane_kernel
def find_peaks(moments: Floats, objective: int, period: float, fresh: bool, out: Floats) -> None:
    """Fill `out` (8, n) with the axis, its tangent, the peak's value, and 1 where planes tie.

    `moments` is (21, n), or the packed moments 0, 1 and 2 for the expected peak. Unless `fresh`,
    this only climbs from the axes and tangents that `out` already holds.
    """
    packed, heights = scratch(63), scratch(_POINTS)
    for start in range(0, moments.shape[1], WIDTH):
        _load_moments(moments, objective, start, packed)
        best = height = splat(0.0)
        if not fresh:
            axis, u, height = load_vector(out, 0, start), load_vector(out, 3, start), splat(1.0)
        else:
            if objective == SHEAR_VARIANCE:
                _shear_grid(packed, heights)
            else:
                _normal_grid(packed, objective, period, heights)
            height, point = _highest(heights)
            axis, u = _grid_vector(0, point), _grid_vector(3, point)
        best_axis, best_u, tied = axis, u, best > 0
        going = height > 0
        while any_of(going):
            peak, top, top_u, level = climb(
                packed, objective, period, (axis, u), (best, best_axis), going
            )
            equal = going & (peak > 0) & (abs(peak - best) <= TIE * best)
            higher = going & (peak > best)
            elsewhere = abs(dot(top, best_axis)) < _SAME_PEAK
            tied = (tied & (equal | ~higher)) | (equal & elsewhere) | ((equal | higher) & level)
            best = where(higher, peak, best)
            best_axis, best_u = choose(higher, top, best_axis), choose(higher, top_u, best_u)
            if objective == SHEAR_VARIANCE:
                going &= ~no_greater_shear(packed, best_axis, best_u)
            if not (fresh and any_of(going)):
                break
            _strike_out(heights, axis, top)
            height, point = _highest(heights)
            axis, u = _grid_vector(0, point), _grid_vector(3, point)
            going = going & (height > _COULD_WIN * best)
        _store_peak(out, start, best_axis, best_u, best, tied)


@lane_kernel
def settle_shear(moments: Floats, out: Floats) -> None:
    """Move the frames in `out` to nearby peaks of shear, improving plane and direction in turn.

    Newton's method over the shear's axis cannot reach the planes that tie about one single axis.
    """
    packed = scratch(21)
    for start in range(0, moments.shape[1], WIDTH):
        load_rows(moments, start, packed)
        normal = load_vector(out, 3, start)
        direction = cross(load_vector(out, 0, start), normal)
        for _ in range(_TURNS):
            best = unit(shear_direction(packed, normal, direction, cross(normal, direction))[0])
            normal, direction = best, normal  # the conjugate plane has the same shear
        store_vector(out, 0, start, cross(normal, direction))
        store_vector(out, 3, start, normal)
