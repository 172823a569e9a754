"""Stress as a sum of modes, with every cross term, and the modes left out taken as static.

The moments M_n of the modal coordinates are integrated once. Those of stress are Phi' M_n Phi.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fepost.arrays import Array, Complexes, Floats, Ints
from fepost.compiled import lane_kernel, lane_piece
from fepost.compiled.lanes import WIDTH, splat
from fepost.compiled.memory import Scratch, load_tensor, scratch, scratch_in, store
from fepost.loads.excitation import Lines, RandomExcitation, SineExcitation
from fepost.loads.load import Block
from fepost.loads.modes import Oscillators, check_forces, check_reach
from fepost.loads.stress import Moments, lane_ready
from fepost.loads.transfer import MODES, Integral, digest
from fepost.mechanics.algebra import Tensor, get_tensor, put_tensor
from fepost.mechanics.tensors import PACKED
from fepost.signals import frequency_grid as grid
from fepost.signals.profile import Profile


@dataclass(frozen=True, eq=False)
class ModalTransfer:
    """Stress = the sum of shapes times coordinates. The shapes are the modes, then static cases."""

    modes: Oscillators
    force: Floats  # (inputs, modes): on each mode, for an input of 1
    stress_factor: float = 1.0  # from the unit of the shapes to that of the result
    names: tuple[str, ...] = (MODES,)  # of the sources of the shapes
    corrections: tuple[float, ...] = ()  # for each input, the factor on its static case, or 0
    identity: str = ""  # changes when the stress of those cases does
    # For each input, the flexibility that the modes left out may have.
    missing: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def poles(self) -> Complexes:
        elastic = self.modes.elastic
        return grid.poles_of(self.modes.frequency[elastic], self.modes.damping[elastic])

    def panels(self, edges: Floats, reach: float) -> Floats:
        return grid.refine(edges, self.poles, reach)

    def coordinates(self, frequency: Floats) -> Complexes:
        """The factor on each shape for a unit of each input, (frequencies, inputs, shapes)."""
        dynamic = self.modes.receptance(frequency)[:, None] * self.force
        offset = self._static_offset()
        dynamic = np.pad(dynamic, ((0, 0), (0, 0), (0, offset.shape[1] - dynamic.shape[2])))
        return np.asarray(self.stress_factor * (dynamic + offset))

    def _static_offset(self) -> Floats:
        """The mode-acceleration method: add the true static stress, less the modes' share of it."""
        count, at_rest = self.force.shape[1], self.modes.receptance(np.zeros(1))[0].real
        offset = np.zeros((len(self.force), count + len(self.names) - 1))
        column = count
        for row, correction in enumerate(self.corrections):
            if correction:
                offset[row, :count] = -at_rest * self.force[row]
                offset[row, column] = correction
                column += 1
        return offset

    def integrate(self, orders: tuple[float, ...], lines: Iterable[Lines]) -> Integral:
        count, shapes = self.force.shape[1], self._static_offset().shape[1]
        modal, variance = np.zeros((len(orders), shapes, shapes)), np.zeros(count)
        for frequency, power in lines:
            c = self.coordinates(frequency)
            weighted = np.einsum("fpq,fqs->fps", power, c.conj())
            # Re(c' S conj(c)), as one real product over frequencies, inputs and the two parts.
            left = np.concatenate([c.real, -c.imag], axis=1)
            right = np.concatenate([weighted.real, weighted.imag], axis=1).reshape(-1, shapes)
            for matrix, order in zip(modal, orders, strict=True):
                matrix += (left * frequency[:, None, None] ** order).reshape(-1, shapes).T @ right
            variance += self.mode_variance((frequency, power))
        moments = partial(self._moments, ModalMoments(orders, modal))
        key = digest("modes", orders, modal, self.identity)
        copy = 0 if shapes == count else 48 * shapes
        return Integral(moments, key, copy, variance)

    def mode_variance(self, lines: Lines) -> Floats:
        frequency, power = lines
        force = ((power.real @ self.force) * self.force).sum(axis=1)
        return np.asarray((abs(self.modes.receptance(frequency)) ** 2 * force).sum(axis=0))

    def check_psd(self, psd: RandomExcitation) -> None:
        check_reach(self.modes, max(profile.top for profile in psd.profiles))

    def usable_sines(self, sines: SineExcitation) -> SineExcitation:
        check_reach(self.modes, sines.frequency[-1])
        return sines

    def sweep_points(self, profile: Profile) -> tuple[Floats, Floats]:
        check_reach(self.modes, profile.frequency[-1])
        return grid.gauss(self.panels(profile.edges(0.2), grid.GAUSS_REACH))

    def check_truncation(self, lines: Iterable[Lines]) -> None:
        """Warn if the modes are too few for the nodal forces of this load."""
        if not self.missing.any():
            return
        modal, inputs = np.zeros(self.force.shape[1]), np.zeros(len(self.force))
        for frequency, power in lines:
            modal += self.mode_variance((frequency, power))
            inputs += power.real.sum(axis=0).diagonal()
        check_forces(self.modes, modal, self.missing, inputs)

    def stress(self, block: Block, frequency: Floats) -> list[Complexes]:
        c, shapes = self.coordinates(frequency), self._shapes(block)
        flat = shapes.reshape(len(shapes), -1).astype(np.float64, copy=False)
        stress = np.empty((c.shape[0] * c.shape[1], flat.shape[1]), complex)
        for part, factors in ((stress.real, c.real), (stress.imag, c.imag)):
            part[:] = np.ascontiguousarray(factors).reshape(-1, len(flat)) @ flat
        return [stress.reshape(*c.shape[:2], *shapes.shape[1:])]

    def _shapes(self, block: Block) -> Array:
        parts = [block.read(name) for name in self.names]
        return np.concatenate(parts) if parts[1:] else parts[0]

    def _moments(self, modal: "ModalMoments", block: Block) -> Moments:
        return modal(self._shapes(block))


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
        workspace = np.empty((2, (6 * len(stress) + 1) * WIDTH))
        _project(
            lane_ready(stress), self._factors, self._ranks, workspace, packed.reshape(-1, sites)
        )
        return Moments(self.orders, packed)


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
def _project(stress: Array, factors: Floats, ranks: Ints, workspace: Floats, out: Floats) -> None:
    modes, zero = len(stress), splat(0.0)
    shapes, rows, total = scratch_in(workspace[0]), scratch_in(workspace[1]), scratch(21)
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
