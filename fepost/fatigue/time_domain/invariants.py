"""One tensor inside a kernel, and the quantities of it that no choice of axes changes."""

import math

from fepost.arrays import Floats
from fepost.compiled import lane_kernel, lane_piece
from fepost.fatigue.time_domain.counting import Vector
from fepost.loads.history.tensors import Tensors


@lane_piece
def tensor_at(tensors: Tensors, site: int, t: int) -> Vector:
    """The tensor at an instant, which may lie in the second pass of a repeating history."""
    basis, offset, samples = tensors.basis, tensors.offset, tensors.signals.shape[1]
    xx, yy, zz = offset[site, 0], offset[site, 1], offset[site, 2]
    xy, yz, xz = offset[site, 3], offset[site, 4], offset[site, 5]
    for j in range(basis.shape[2]):
        value = tensors.signals[tensors.first_row[site] + j, t if t < samples else t - samples]
        xx, yy = xx + basis[site, 0, j] * value, yy + basis[site, 1, j] * value
        zz, xy = zz + basis[site, 2, j] * value, xy + basis[site, 3, j] * value
        yz, xz = yz + basis[site, 4, j] * value, xz + basis[site, 5, j] * value
    return xx, yy, zz, xy, yz, xz


@lane_piece
def difference(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]


@lane_piece
def middle(a: Vector, b: Vector) -> Vector:
    xx, yy, zz = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
    return xx, yy, zz, (a[3] + b[3]) / 2, (a[4] + b[4]) / 2, (a[5] + b[5]) / 2


@lane_piece
def trace(s: Vector) -> float:
    return s[0] + s[1] + s[2]


@lane_piece
def von_mises(s: Vector) -> float:
    x, y, z = s[0] - s[1], s[1] - s[2], s[2] - s[0]
    return math.sqrt((x * x + y * y + z * z) / 2 + 3 * (s[3] * s[3] + s[4] * s[4] + s[5] * s[5]))


@lane_piece
def principal_values(s: Vector) -> tuple[float, float, float]:
    """Greatest first, by the trigonometric roots of the cubic."""
    mean, radius = (s[0] + s[1] + s[2]) / 3, von_mises(s) / 3
    scale = 1 / radius if radius > 0 else 0.0
    xx, yy, zz = (s[0] - mean) * scale, (s[1] - mean) * scale, (s[2] - mean) * scale
    xy, yz, xz = s[3] * scale, s[4] * scale, s[5] * scale
    determinant = xx * yy * zz + 2 * xy * yz * xz - xx * yz * yz - yy * xz * xz - zz * xy * xy
    angle = math.acos(min(max(determinant / 2, -1.0), 1.0)) / 3
    most, least = 2 * radius * math.cos(angle), 2 * radius * math.cos(angle + 2 * math.pi / 3)
    return mean + most, mean - most - least, mean + least


@lane_kernel
def peak_von_mises(stress: Tensors, out: Floats) -> None:
    for site in range(len(out)):
        peak = 0.0
        for t in range(stress.signals.shape[1]):
            peak = max(peak, von_mises(tensor_at(stress, site, t)))
        out[site] = peak
