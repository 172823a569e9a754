"""The frame of greatest damage: a coarse grid, then Newton's steps from every peak that could win.

The k-th root of rainflow damage is a seminorm of the counted signal. At an angle R from its peak
it therefore keeps at least cos(2R) of its value, which is the bound that discards planes here.
"""

import itertools
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.mechanics.tensors import METRIC, matrices

# (each trial's site, each trial's frame) -> damage
Score = Callable[[Ints, Floats], Floats]

_MOST_CLIMBS = 6  # at a site, in each of two rounds
_FINE = np.radians(4)  # a climb may stop once its steps are this short
_FINEST = 1e-3
_SCATTER = ((24, 7.0), (16, 3.5), (12, 1.7), (8, 0.8))  # frames, and how many degrees they reach
_LIMIT = 1e4  # stands for the logarithm of infinite damage, and its negative for that of none


class Grid(NamedTuple):
    """The frames from which a search starts, laid out in the stress's own axes."""

    frames: Floats  # (points, 3, 3)
    neighbours: Ints  # (points, most): each point's nearest others, padded with itself
    spacing: float  # radians


@cache
def grid(divisions: int, with_directions: bool) -> Grid:
    """Normals on a subdivided octahedron, with so many steps in a right angle.

    An even number puts points on the principal planes and on the planes of greatest shear.
    """
    span = range(-divisions, divisions + 1)
    corners = [p for p in itertools.product(span, repeat=3) if sum(map(abs, p)) == divisions]
    spacing = np.pi / 2 / divisions
    normals = np.sin(spacing * np.array([p for p in corners if p > (0, 0, 0)]))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    # The first direction in each plane points along the meridian.
    across = np.cross(normals, np.where(normals[:, :1] > 0.999, [0, 0, 1], [1, 0, 0]))
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    frames = np.stack([normals, np.cross(across, normals), across], axis=1)
    if with_directions:
        count = divisions + 2
        turns = np.outer(np.arange(count) * np.pi / count, [1, 0, 0])
        frames = (rotations(turns) @ frames[:, None]).reshape(-1, 3, 3)
    return Grid(frames, _neighbours(frames, with_directions, spacing), spacing)


def _neighbours(frames: Floats, with_directions: bool, spacing: float) -> Ints:
    alignment = np.ones((len(frames), len(frames)))
    for row in range(1 + with_directions):
        alignment = np.minimum(alignment, abs(frames[:, row] @ frames[:, row].T))
    near = alignment > np.cos(1.45 * spacing)
    nearest = np.argsort(-alignment, axis=1, kind="stable")[:, : near.sum(axis=1).max()]
    return np.where(np.take_along_axis(near, nearest, 1), nearest, nearest[:, :1])


def rotations(turns: Floats) -> Floats:
    """Matrices (..., 3, 3) that turn a frame about its own rows, by angles (..., 3)."""
    angle = np.sqrt((turns * turns).sum(axis=-1))[..., None, None]
    cross = turns[..., [[0, 2, 1], [2, 0, 0], [1, 0, 0]]] * [[0, 1, -1], [-1, 0, 1], [1, -1, 0]]
    outer = turns[..., :, None] * turns[..., None, :]
    sine, versine = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
    return np.asarray(np.cos(angle) * np.eye(3) + sine * cross + versine * outer)


def own_axes(mean: Floats, covariance: Floats) -> Floats:
    """Axes (sites, 3, 3) that turn with the model, so that no search depends on the model's own.

    They are the principal axes of the main part of the stress, greatest first. The rest of the
    stress settles their signs, and their place where two principal values are equal.
    """
    root = np.sqrt(METRIC)
    variance, parts = np.linalg.eigh(covariance * root * root[:, None])
    parts = matrices(parts.mT / root)
    main = (
        parts[:, -1] * np.where(np.trace(parts[:, -1], axis1=1, axis2=2) < 0, -1, 1)[:, None, None]
    )
    rest = (variance[:, :-1, None, None] * (parts[:, :-1] @ parts[:, :-1])).sum(axis=1)
    rest += matrices(mean) * np.sqrt(abs(variance[:, -1, None, None])) * 0.1
    size = np.maximum(np.linalg.norm(rest, axis=(1, 2)), 1e-6 * variance[:, -1])
    rest /= np.where(size > 0, size, 1)[:, None, None]
    axes = np.linalg.eigh(main + 1e-4 * rest)[1].mT[:, ::-1].copy()
    axes[:, 2] = np.cross(axes[:, 0], axes[:, 1])
    signs = np.where((axes @ rest @ axes.mT)[:, 0, 1:] < 0, -1, 1)
    signs = np.column_stack([np.ones(len(axes)), signs]) * signs.prod(axis=1, keepdims=True)
    return np.asarray(axes * signs[:, :, None])


def greatest(
    score: Score, axes: Floats, grid: Grid, slope: float, turn: bool, tolerance: float = 2e-3
) -> Floats:
    """The best frame (sites, 3, 3), on a grid in each site's axes.

    Damage grows at most as stress to the power `slope`. `turn` says whether the direction in the
    plane matters. A climb ends when a step gains less than the share `tolerance`.
    """
    count, points = len(axes), len(grid.frames)
    frames = (grid.frames.reshape(-1, 3) @ axes).reshape(count, points, 3, 3)
    heights = _heights(score, np.arange(count), frames)
    found, best = frames[:, 0].copy(), np.full(count, -_LIMIT)

    def climb_from(starts: Mask) -> None:
        """From the highest of these points. None that lies beside a peak is tried again."""
        first = np.argsort(np.where(starts, -heights, np.inf), axis=1)[:, :_MOST_CLIMBS]
        sites, place = np.nonzero(np.take_along_axis(starts, first, 1))
        point = first[sites, place]
        peaks, height = frames[sites, point], heights[sites, point]
        _climb(score, sites, peaks, height, best, 0.45 * grid.spacing, slope, turn, tolerance)
        winners = highest_of_each(sites, height)
        winners = winners[height[winners] >= best[sites[winners]]]
        found[sites[winners]] = peaks[winners]
        in_own_axes = peaks @ axes[sites].mT
        alignment = [abs(in_own_axes[:, row] @ grid.frames[:, row].T) for row in range(1 + turn)]
        peak, beside = np.nonzero(np.min(alignment, axis=0) > np.cos(0.7 * grid.spacing))
        heights[sites, point] = heights[sites[peak], beside] = -_LIMIT

    # Of equal neighbours, the first stands for all.
    ranked, top = heights - 1e-9 * np.arange(points), heights.max(axis=1, keepdims=True)
    starts = (heights >= top - _reach(0.75 * grid.spacing, slope)) & (heights > -_LIMIT)
    for others in grid.neighbours.T:
        starts &= ranked >= ranked[:, others]
    climb_from(starts)
    # On a ridge, two peaks can share one peak of the grid. A high point far from both tells so.
    climb_from((heights >= best[:, None] - _reach(0.4 * grid.spacing, slope)) & (heights > -_LIMIT))
    return found


def polished(score: Score, frames: Floats) -> Floats:
    """Each site's best frame among some scattered ever more closely about the best so far.

    Where cycles take the peak of a second signal, damage jumps as they pair anew from plane to
    plane. A climb stops at such a step, though a higher ledge may lie just beyond it.
    """
    sites, start = np.arange(len(frames)), 0
    height = _heights(score, sites, frames[:, None])[:, 0]
    # Roberts' sequence fills a cube evenly, however many of its points are taken.
    cube = 2 * ((0.5 + np.outer(np.arange(1, 200), 1.220744084605759 ** -np.arange(1, 4))) % 1) - 1
    ball = cube[np.linalg.norm(cube, axis=1) < 1]
    for count, degrees in _SCATTER:
        around = rotations(np.radians(degrees) * ball[start : start + count]) @ frames[:, None]
        heights = _heights(score, sites, around)
        top, start = heights.argmax(axis=1), start + count
        better = heights[sites, top] > height
        frames = np.where(better[:, None, None], around[sites, top], frames)
        height = np.where(better, heights[sites, top], height)
    return frames


def highest_of_each(sites: Ints, values: Floats) -> Ints:
    """The position of the greatest value of each site that appears."""
    order = np.lexsort((-values, sites))
    return order[np.diff(sites[order], prepend=-1) > 0]


def _heights(score: Score, sites: Ints, frames: Floats) -> Floats:
    """ln(damage) on frames (sites, tries, 3, 3)."""
    damage = score(np.repeat(sites, frames.shape[1]), frames.reshape(-1, 3, 3))
    with np.errstate(divide="ignore"):
        return np.clip(np.log(damage), -_LIMIT, _LIMIT).reshape(frames.shape[:2])


def _reach(angle: float | Floats, slope: float) -> Floats:
    """How much ln(damage) can rise on the way to a peak this far off."""
    return np.asarray(-slope * np.log(np.cos(2 * angle)))


def _climb(
    score: Score,
    sites: Ints,
    frames: Floats,
    height: Floats,
    best: Floats,
    first_step: float,
    slope: float,
    turn: bool,
    tolerance: float,
) -> None:
    """Move `frames` uphill, and raise their `height`, and the `best` of each site, with them."""
    axes = np.eye(3)[0 if turn else 1 :]
    stencil = np.array([*axes, *-axes, *(a + b for a, b in itertools.combinations(axes, 2))])
    step, going = np.full(len(sites), first_step), np.flatnonzero(height < _LIMIT)
    np.maximum.at(best, sites, height)
    for _ in range(30):
        if not len(going):
            break
        here, size = frames[going], step[going]
        sizes, which = np.unique(size, return_inverse=True)
        around = rotations(sizes[:, None, None] * stencil)[which] @ here[:, None]
        rise = _heights(score, sites[going], around) - height[going, None]
        move = _newton(rise, len(axes))
        aim = (rotations(size[:, None] * move @ axes) @ here)[:, None]
        rise = np.hstack([rise, _heights(score, sites[going], aim) - height[going, None]])
        top, gain = rise.argmax(axis=1), np.maximum(rise.max(axis=1), 0)
        reached = np.concatenate([around, aim], axis=1)[np.arange(len(going)), top]
        frames[going] = np.where(gain[:, None, None] > 0, reached, here)
        height[going] += gain
        near = (top == len(stencil)) & (abs(move).max(axis=1) < 1)
        step[going] = np.where(near | (gain < tolerance), size / 3, size)
        np.maximum.at(best, sites[going], height[going])
        settled = (size < _FINE) & (gain < tolerance)
        beaten = height[going] + _reach(np.minimum(1.5 * step[going], 0.3), slope)
        going = going[~settled & (step[going] > _FINEST) & (beaten >= best[sites[going]])]


def _newton(rise: Floats, axes: int) -> Floats:
    """The move to the top of the quadratic through the stencil, in steps, and at most 2 of them."""
    ahead, behind = rise[:, :axes], rise[:, axes : 2 * axes]
    curvature = np.zeros((len(rise), axes, axes))
    curvature[:, range(axes), range(axes)] = ahead + behind
    for place, (i, j) in enumerate(itertools.combinations(range(axes), 2), 2 * axes):
        curvature[:, i, j] = curvature[:, j, i] = rise[:, place] - ahead[:, i] - ahead[:, j]
    bend, directions = np.linalg.eigh(curvature)
    gradient = np.einsum("ni,nij->nj", (ahead - behind) / 2, directions)
    along = gradient / np.maximum(np.maximum(-bend, abs(gradient) / 2), 1e-9)
    return np.asarray(np.einsum("nij,nj->ni", directions, along))


def best_turn(score: Score, sites: Ints, turned: Callable[[Floats], Floats], span: float) -> Floats:
    """The best of each site's frames `turned(angles)`, for angles (sites, tries) up to `span`."""
    step, every = np.pi / 12, np.arange(len(sites))
    angles = np.tile(np.arange(round(span / step)) * step, (len(sites), 1))
    for _ in range(4):
        frames = turned(angles)
        top = _heights(score, sites, frames).argmax(axis=1)
        step /= 3
        angles = angles[every, top, None] + step * np.array([0, -2, -1, 1, 2])
    return np.asarray(frames[every, top])
