"""The coarse grid of frames from which a search starts, laid out in the stress's own axes."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.loads.history.tensors import METRIC
from fepost.mechanics.tensors import FULL


class Grid(NamedTuple):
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
    likeness = np.ones((len(frames), len(frames)))
    for row in range(1 + with_directions):
        likeness = np.minimum(likeness, abs(frames[:, row] @ frames[:, row].T))
    near = likeness > np.cos(1.45 * spacing)
    nearest = np.argsort(-likeness, axis=1, kind="stable")[:, : near.sum(axis=1).max()]
    return np.where(np.take_along_axis(near, nearest, 1), nearest, nearest[:, :1])


def rotations(turns: Floats) -> Floats:
    """Matrices (..., 3, 3) that turn a frame about its own rows, by angles (..., 3)."""
    angle = np.sqrt((turns * turns).sum(axis=-1))[..., None, None]
    cross = turns[..., [[0, 2, 1], [2, 0, 0], [1, 0, 0]]] * [[0, 1, -1], [-1, 0, 1], [1, -1, 0]]
    outer = turns[..., :, None] * turns[..., None, :]
    sine, versine = np.sinc(angle / np.pi), np.sinc(angle / (2 * np.pi)) ** 2 / 2
    return np.asarray(np.cos(angle) * np.eye(3) + sine * cross + versine * outer)


def matrices(tensors: Floats) -> Floats:
    """Tensors (..., 6) as symmetric matrices (..., 3, 3)."""
    return tensors[..., FULL]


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
