"""The moments of stress PSD matrices, and their checks, in one pass."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Floats
from fepost.compiled import lane_kernel, lane_piece
from fepost.compiled.lanes import WIDTH, Lanes, maximum, minimum, splat, where
from fepost.compiled.memory import Scratch, load, scratch, scratch_in, store
from fepost.errors import FileError
from fepost.loads.load import Block
from fepost.loads.stress import Moments
from fepost.mechanics.tensors import PACKED
from fepost.signals import frequency_grid as grid

PSD = "psd"  # the name in a block of the matrices, (frequencies, sites, c, c)

# A fault counts if it passes this share of its own matrix, and that matrix is not mere round-off
# beside the site's largest. Matrices printed with four digits pass.
_CLEARLY, _ROUND_OFF = 1e-3, 1e-7
_SKEW, _INDEFINITE = 1, 2
_PEAK, _FAULT_SIZE, _FAULT_LINE, _FAULT = range(4)  # the rows of a verdict


def line_weights(frequency: Floats, orders: tuple[float, ...]) -> Floats:
    """w (lines, orders) for which sum(w G) is the integral of f^n G, with G joined linearly."""
    point, weight = grid.gauss(grid.refine(frequency, np.zeros(0, complex)))
    below = np.clip(np.searchsorted(frequency, point) - 1, 0, len(frequency) - 2)
    share = ((point - frequency[below]) / np.diff(frequency)[below])[:, None]
    lumped = weight[:, None] * point[:, None] ** np.array(orders)
    weights = np.zeros((len(frequency), len(orders)))
    np.add.at(weights, below, lumped * (1 - share))
    np.add.at(weights, below + 1, lumped * share)
    return weights


@dataclass(frozen=True, eq=False)
class MatrixMoments:
    """Turns a block's PSD matrices into moment matrices."""

    name: str  # of the file
    frequency: Floats  # Hz
    components: tuple[int, ...]
    orders: tuple[float, ...]
    weights: Floats  # (frequencies, orders), with the units and the scale

    def __call__(self, block: Block) -> Moments:
        matrices = np.ascontiguousarray(block.read(PSD).swapaxes(0, 1))
        sites, lines, width, _ = matrices.shape
        numbers = matrices.view(matrices.real.dtype).reshape(sites, lines, -1)
        rows = np.array(self.components)[np.array(np.triu_indices(width))]
        totals, verdict = np.empty((len(self.orders) * rows.shape[1], sites)), np.empty((4, sites))
        tile, workspace = np.zeros((numbers.shape[2], WIDTH)), np.empty((len(totals) + 1) * WIDTH)
        _integrate(numbers, width, self.weights, tile, workspace, totals, verdict)
        self._require_valid(verdict, block)
        packed = np.zeros((len(self.orders), 21, sites))
        packed[:, PACKED[rows[0], rows[1]]] = totals.reshape(len(self.orders), -1, sites)
        packed[..., ~np.isfinite(verdict[_PEAK])] = np.nan
        return Moments(self.orders, packed)

    def _require_valid(self, verdict: Floats, block: Block) -> None:
        bad = verdict[_FAULT_SIZE] > _ROUND_OFF * verdict[_PEAK]
        if not bad.any():
            return
        site = int(bad.argmax())
        fault = (
            "is not Hermitian: entry (j, i) must be the complex conjugate of (i, j). Fill in both "
            "triangles, and check the order of the array's axes"
            if verdict[_FAULT, site] == _SKEW
            else "is indefinite: some stress would have a negative variance. Check that no "
            "auto-PSD is negative, and that no cross-PSD implies a coherence above 1"
        )
        raise FileError(
            f"{self.name}: the PSD matrix of node {block.node_id[site]} at "
            f"{self.frequency[int(verdict[_FAULT_LINE, site])]:.6g} Hz {fault}."
        )


@lane_piece
def _unpack(tile: Floats, width: int, real: Scratch, imag: Scratch) -> tuple[Lanes, Lanes]:
    """Fill the upper triangle, at 6 i + j. Gives the matrix's size, and its departure from G^H."""
    size, skew = splat(0.0), splat(0.0)
    parts = len(tile) // (width * width)
    for i in range(width):
        for j in range(i, width):
            upper, lower = parts * (width * i + j), parts * (width * j + i)
            a, b = load(tile, upper, 0), load(tile, lower, 0)
            real[6 * i + j] = 0.5 * (a + b)
            size, skew = maximum(size, abs(a)), skew + abs(a - b)
            if parts == 2:
                a, b = load(tile, upper + 1, 0), load(tile, lower + 1, 0)
                imag[6 * i + j] = a
                size, skew = maximum(size, abs(a)), skew + abs(a + b)
    return size + skew, skew


@lane_piece
def _least_pivot(real: Scratch, imag: Scratch, width: int, is_complex: bool, shift: Lanes) -> Lanes:
    """Eliminate G + shift I in place. A pivot is negative if an eigenvalue is below -shift."""
    least = shift
    for k in range(width):
        pivot = real[7 * k] + shift
        least, inverse = minimum(least, pivot), 1 / pivot
        for i in range(k + 1, width):
            a = real[6 * k + i] * inverse
            if is_complex:
                b = imag[6 * k + i] * inverse
                for j in range(i, width):
                    c, d = real[6 * k + j], imag[6 * k + j]
                    real[6 * i + j] = real[6 * i + j] - a * c - b * d
                    imag[6 * i + j] = imag[6 * i + j] - a * d + b * c
            else:
                for j in range(i, width):
                    real[6 * i + j] = real[6 * i + j] - a * real[6 * k + j]
    return least


@lane_piece
def _add(real: Scratch, width: int, weights: Floats, line: int, totals: Scratch) -> None:
    row = 0
    for order in range(weights.shape[1]):
        weight = splat(weights[line, order])
        for i in range(width):
            for j in range(i, width):
                totals[row] = totals[row] + weight * real[6 * i + j]
                row += 1


@lane_kernel
def _integrate(
    numbers: Array,
    width: int,
    weights: Floats,
    tile: Floats,
    workspace: Floats,
    out: Floats,
    verdict: Floats,
) -> None:
    sites, lines, count = numbers.shape
    totals, real, imag = scratch_in(workspace), scratch(36), scratch(36)
    for start in range(0, sites, WIDTH):
        peak = worst = worst_line = worst_fault = splat(0.0)
        for row in range(len(out)):
            totals[row] = splat(0.0)
        for line in range(lines):
            for lane in range(min(WIDTH, sites - start)):
                for entry in range(count):
                    tile[entry, lane] = numbers[start + lane, line, entry]
            size, skew = _unpack(tile, width, real, imag)
            _add(real, width, weights, line, totals)
            level = _CLEARLY * size
            least = _least_pivot(real, imag, width, count > width * width, 3 * level)
            fault = where(skew > level, _SKEW, where(least < 0, _INDEFINITE, 0.0))
            worse = (fault > 0) & (size > worst)
            worst, worst_line = where(worse, size, worst), where(worse, line, worst_line)
            worst_fault = where(worse, fault, worst_fault)
            peak = maximum(peak, size) + 0 * size  # the last term passes a NaN on
        for row in range(len(out)):
            store(out, row, start, totals[row])
        for row, lanes in enumerate((peak, worst, worst_line, worst_fault)):
            store(verdict, row, start, lanes)
