"""From the moments of the modal coordinates to those of stress: L_n = Phi' M_n Phi."""

import numpy as np

from fepost.arrays import Array, Floats, Ints
from fepost.compiled import lane_kernel, lane_piece
from fepost.compiled.lanes import WIDTH, splat
from fepost.compiled.memory import Scratch, load_tensor, scratch, scratch_in, store
from fepost.loads.moments import Moments
from fepost.mechanics.algebra import Tensor, get_tensor, put_tensor
from fepost.mechanics.tensors import PACKED


class ModalMoments:
    """Turns a block's modal stress (modes, sites, 6) into its moment matrices.

    Each M_n is factored once as R'R with R triangular, so that L_n = (R Phi)'(R Phi) costs half the
    plain product, and cannot lose its definiteness to round-off.
    """

    def __init__(self, orders: tuple[float, ...], modal: Floats) -> None:
        self.orders = orders
        factors = [_triangular_factor(matrix) for matrix in modal]
        # At least one row, even of zeros, so that a NaN in the stress reaches the moments.
        self._ranks = np.array([max(len(factor), 1) for factor in factors])
        self._factors = np.zeros((len(orders), self._ranks.max(), modal.shape[1]))
        for padded, factor in zip(self._factors, factors, strict=True):
            padded[: len(factor)] = factor

    def __call__(self, stress: Array) -> Moments:
        sites = stress.shape[1]
        packed = np.empty((len(self.orders), 21, sites))
        room = np.empty((2, (6 * len(stress) + 1) * WIDTH))
        _project(lane_ready(stress), self._factors, self._ranks, room, packed.reshape(-1, sites))
        return Moments(self.orders, packed)


def lane_ready(stress: Array) -> Array:
    """A block of stress as the kernels read it: contiguous, and in single or double precision."""
    precision = np.float32 if stress.dtype == np.float32 else np.float64
    return np.require(stress, precision, ("C", "W"))  # numba would compile again for read-only


def _triangular_factor(matrix: Floats) -> Floats:
    """R with R'R = matrix, and no more rows than its rank.

    Modes above the load's band all follow the load statically, so the rank is often well below the
    number of modes. It is judged on the correlations, or a weakly excited mode would be lost.
    """
    deviation = np.sqrt(np.maximum(np.diag(matrix), 0))
    divisor = np.where(deviation > 0, deviation, 1)
    values, vectors = np.linalg.eigh(matrix / np.outer(divisor, divisor))
    kept = values > 1e-14 * len(matrix) ** 0.5 * values[-1]
    if not kept.any():
        return np.zeros((0, len(matrix)))
    factor: Floats = np.linalg.qr((vectors[:, kept] * np.sqrt(values[kept])).T).R * deviation
    return factor


@lane_piece
def _plus(total: Tensor, weight: float, s: Tensor) -> Tensor:
    t, w = total, splat(weight)
    return (
        t[0] + w * s[0],
        t[1] + w * s[1],
        t[2] + w * s[2],
        t[3] + w * s[3],
        t[4] + w * s[4],
        t[5] + w * s[5],
    )


@lane_piece
def _sum_products(rows: Scratch, count: int, total: Scratch) -> None:
    """The packed sum of y y' over tensors y. Each component with the next three gives all pairs."""
    for i in range(6):
        j, k, m = (i + 1) % 6, (i + 2) % 6, (i + 3) % 6
        ii = ij = ik = im = splat(0.0)
        for at in range(0, 6 * count, 6):
            y = rows[at + i]
            ii, ij = ii + y * y, ij + y * rows[at + j]
            ik, im = ik + y * rows[at + k], im + y * rows[at + m]
        total[PACKED[i, i]], total[PACKED[i, j]] = ii, ij
        total[PACKED[i, k]], total[PACKED[i, m]] = ik, im


@lane_kernel
def _project(stress: Array, factors: Floats, ranks: Ints, room: Floats, out: Floats) -> None:
    modes, zero = len(stress), splat(0.0)
    shapes, rows, total = scratch_in(room[0]), scratch_in(room[1]), scratch(21)
    for start in range(0, stress.shape[1], WIDTH):
        for mode in range(modes):
            put_tensor(shapes, 6 * mode, load_tensor(stress, mode, start))
        for order in range(len(factors)):
            for row in range(ranks[order]):
                y = (zero, zero, zero, zero, zero, zero)
                for mode in range(row, modes):
                    y = _plus(y, factors[order, row, mode], get_tensor(shapes, 6 * mode))
                put_tensor(rows, 6 * row, y)
            _sum_products(rows, ranks[order], total)
            for entry in range(21):
                store(out, 21 * order + entry, start, total[entry])
