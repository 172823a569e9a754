"""One tensor inside a kernel, and the quantities of it that no choice of axes changes."""

import math

import numpy as np

from fepost.arrays import Floats
from fepost.compiled import lane_kernel, lane_piece

Tensor = tuple[float, float, float, float, float, float]  # xx, yy, zz, xy, yz, xz


@lane_piece
def column(tensors: Floats, site: int) -> Tensor:
    """One of the tensors (6, sites)."""
    xx, yy, zz = tensors[0, site], tensors[1, site], tensors[2, site]
    return xx, yy, zz, tensors[3, site], tensors[4, site], tensors[5, site]


@lane_piece
def difference(a: Tensor, b: Tensor) -> Tensor:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]


@lane_piece
def middle(a: Tensor, b: Tensor) -> Tensor:
    xx, yy, zz = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
    return xx, yy, zz, (a[3] + b[3]) / 2, (a[4] + b[4]) / 2, (a[5] + b[5]) / 2


@lane_piece
def trace(s: Tensor) -> float:
    return s[0] + s[1] + s[2]


@lane_piece
def von_mises(s: Tensor) -> float:
    x, y, z = s[0] - s[1], s[1] - s[2], s[2] - s[0]
    return math.sqrt((x * x + y * y + z * z) / 2 + 3 * (s[3] * s[3] + s[4] * s[4] + s[5] * s[5]))


@lane_piece
def principal_values(s: Tensor) -> tuple[float, float, float]:
    """Greatest first, by the trigonometric roots of the cubic."""
    mean, radius = (s[0] + s[1] + s[2]) / 3, von_mises(s) / 3
    scale = 1 / radius if radius > 0 else 0.0
    xx, yy, zz = (s[0] - mean) * scale, (s[1] - mean) * scale, (s[2] - mean) * scale
    xy, yz, xz = s[3] * scale, s[4] * scale, s[5] * scale
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz * yz - yy * xz * xz - zz * xy * xy
    angle = math.acos(min(max(determinant / 2, -1.0), 1.0)) / 3
    most, least = 2 * radius * math.cos(angle), 2 * radius * math.cos(angle + 2 * math.pi / 3)
    return mean + most, mean - most - least, mean + least


def greatest_principal(stress: Floats) -> Floats:
    """The greatest principal value of tensors (6, sites)."""
    greatest = np.empty(stress.shape[1])
    _greatest_principal(np.ascontiguousarray(stress, np.float64), greatest)
    return greatest


@lane_kernel
def _greatest_principal(stress: Floats, out: Floats) -> None:
    for site in range(len(out)):
        out[site] = principal_values(column(stress, site))[0]
