"""Turning tensors from an element's or a material's axes to the global ones."""

from collections.abc import Iterable
from functools import reduce
from operator import iadd

import numpy as np

from fepost.arrays import Array, Floats
from fepost.mechanics.tensors import FULL
from fepost.model.cells import unit

_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))
_IN_PLANE = ((0, 2), (2, 1))
_CHUNK = 4096  # items at a time, so that the intermediate arrays stay in the processor's cache


def axes_from(x: Array, z: Array) -> Floats:
    """Right-handed axes (..., 3, 3), one a row: the third along z, the first nearest to x."""
    third = unit(z)
    second = unit(np.cross(third, x))
    return np.stack(np.broadcast_arrays(np.cross(second, third), second, third), axis=-2)


def to_global(tensors: Array, axes: Array, *, strain: bool = False) -> Array:
    """R' S R for tensors S (n, ..., 6), real or complex. Strain has engineering shear.

    The rows of R = axes[i] are the local x, y and z in global components. `axes` is (3, 3) for
    all, (n, 3, 3) for everything in tensors[i], or has more of the tensors' leading axes.
    Plane tensors may be given as (n, ..., 3): xx, yy, xy.
    """
    axes = axes.reshape(axes.shape[:-2] + (1,) * (tensors.ndim + 1 - axes.ndim) + (3, 3))
    axes = np.broadcast_to(axes, (len(tensors), *axes.shape[1:]))
    turned = np.empty((*tensors.shape[:-1], 6), np.result_type(tensors.dtype, np.float32))
    shear = 2.0 if strain else 1.0
    normal, components = (2, _IN_PLANE) if tensors.shape[-1] == 3 else (3, FULL)
    for start in range(0, len(tensors), _CHUNK):
        part = slice(start, start + _CHUNK)
        # Items run along the last axis, where NumPy's loops are fast.
        local = np.array(tensors[part].T, np.result_type(turned.dtype, axes.dtype), order="C")
        r = np.ascontiguousarray(axes[part].T).swapaxes(0, 1)[:normal, :]
        local[normal:] /= shear
        half = [_dot(local[list(row)][:, None], r) for row in components]  # the rows of S R
        result = np.array([_dot(r[:, i], [row[j] for row in half]) for i, j in _PAIRS])
        result[3:] *= shear
        turned[part] = result.T
    return turned


def _dot(left: Iterable[Array], right: Iterable[Array]) -> Array:
    return reduce(iadd, map(np.multiply, left, right))
