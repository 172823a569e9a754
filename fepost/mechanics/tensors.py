"""Resolving stress on a plane, for whole arrays. Components run xx, yy, zz, xy, yz, xz."""

import numpy as np

from fepost.arrays import Array, Floats

# A symmetric 6x6 matrix is packed as the 21 entries of its upper triangle, row by row.
ROW, COLUMN = np.triu_indices(6)
PACKED = np.zeros((6, 6), np.int64)
PACKED[ROW, COLUMN] = PACKED[COLUMN, ROW] = np.arange(21)

FULL = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])  # the six components as a 3x3 matrix
COMPONENTS = np.array([[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]])  # the row and column of each

# Weights that make the sum of a tensor's squared components the same in all axes.
METRIC = np.array([1.0, 1, 1, 2, 2, 2])

# Five orthogonal deviatoric coordinates whose squares add up to J2.
DEVIATORIC = np.zeros((5, 6))
DEVIATORIC[0, :3] = np.array([2, -1, -1]) / (2 * np.sqrt(3))
DEVIATORIC[1, :3] = [0, 0.5, -0.5]
DEVIATORIC[2:, 3:] = np.eye(3)


def resolution(normal: Array, direction: Array) -> Floats:
    """The vector a, (6, ...), for which a . stress is the traction on a plane along a direction.

    Both arguments are (3, ...). With the normal as the direction it gives the normal stress.
    """
    (nx, ny, nz), (dx, dy, dz) = normal, direction
    return np.array(
        [nx * dx, ny * dy, nz * dz, nx * dy + ny * dx, ny * dz + nz * dy, nx * dz + nz * dx]
    )


def product_weights(a: Array, b: Array) -> Floats:
    """The weights w, (21, ...), for which w . packed(L) = a' L b."""
    weights: Floats = a[ROW] * b[COLUMN] + a[COLUMN] * b[ROW]
    weights[ROW == COLUMN] /= 2
    return weights


def pack(matrices: Array) -> Floats:
    """Symmetric matrices (n, ..., 6, 6) as (..., 21, n), the layout that the kernels read."""
    return np.ascontiguousarray(np.moveaxis(matrices[..., ROW, COLUMN], 0, -1), np.float64)


def unpack(packed: Array) -> Floats:
    """The inverse of `pack`."""
    matrices: Floats = np.moveaxis(packed, -1, 0)[..., PACKED]
    return matrices


def matrices(tensors: Floats) -> Floats:
    """Tensors (..., 6) as symmetric matrices (..., 3, 3)."""
    return tensors[..., FULL]
