"""Stress from solved frequency responses.

H H^H joins linearly between the lines, as in the trapezoid rule, while the input keeps its own
shape. So each line gets a weight, and a narrow peak of the input between two lines is not lost.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fepost.arrays import Array, Complexes, Floats, Ints
from fepost.compiled import lane_kernel
from fepost.compiled.lanes import WIDTH, splat
from fepost.compiled.memory import load_tensor, scratch, scratch_in, store
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.loads.excitation import Lines, RandomExcitation, SineExcitation
from fepost.loads.load import Block
from fepost.loads.resonances import Resonances
from fepost.loads.stress import Moments, lane_ready
from fepost.loads.transfer import Integral, digest
from fepost.mechanics.algebra import add_squares
from fepost.signals import frequency_grid as grid
from fepost.signals.profile import Profile

_ROUNDING = 1e-5  # solvers print frequencies with few digits
# Shares of an input's variance outside the solved band: too little to mention, and to refuse.
_NEGLIGIBLE, _SLIGHT = 1e-4, 0.02
_SMALL_STEP = 0.02  # of a sweep's frequency or amplitude, between two points


@dataclass(frozen=True, eq=False)
class ResponseTransfer:
    names: tuple[str, ...]  # the source of each input
    frequency: Floats  # Hz
    resonances: Resonances
    stress_factor: float = 1.0  # from the unit of the responses to that of the result
    clip: bool = False  # whether to ignore the part of a load outside their band, or refuse it

    @property
    def poles(self) -> Complexes:
        return self.resonances.poles

    @property
    def band(self) -> tuple[float, float]:
        return self.frequency[0] * (1 - _ROUNDING), self.frequency[-1] * (1 + _ROUNDING)

    def panels(self, edges: Floats, reach: float) -> Floats:
        return grid.refine(self._inside(edges), self.poles, reach)

    def _inside(self, edges: Floats) -> Floats:
        """A load's edges cut to the solved band, with the lines between them."""
        kept = np.unique(np.clip(edges, self.frequency[0], self.frequency[-1]))
        if len(kept) < 2:
            raise JobError(
                f"The load lies from {edges[0]:g} to {edges[-1]:g} Hz, and {self._solved()}: they "
                "share no band. Solve over the load's band, and check model.units."
            )
        return grid.merged(kept, self.frequency)

    def _beyond_band(self, what: str, *, clip: bool) -> None:
        """Refuse a part of the load that has no response; or with `clip`, warn that it is lost."""
        if not clip:
            raise JobError(
                f"{what} outside the solved band: {self._solved()}. Solve over the load's whole "
                "band, or set clip = true in a PSD's or a sweep's [[load]] to ignore that part."
            )
        warn(
            "load-outside-band",
            f"{what} outside the solved band, and that part is ignored: {self._solved()}.",
        )

    def _solved(self) -> str:
        return f"the responses run from {self.frequency[0]:g} to {self.frequency[-1]:g} Hz"

    def _neighbours(self, frequency: Floats) -> list[tuple[Ints, Floats]]:
        """The line below and the line above each frequency, each with its share."""
        position = np.interp(frequency, self.frequency, np.arange(len(self.frequency)))
        below = position.astype(np.int64)
        above = np.minimum(below + 1, len(self.frequency) - 1)
        return [(below, 1 - (position - below)), (above, position - below)]

    def integrate(self, orders: tuple[float, ...], lines: Iterable[Lines]) -> Integral:
        inputs = len(self.names)
        weights = np.zeros((len(self.frequency), len(orders), inputs, inputs), complex)
        for frequency, power in lines:
            lumped = (frequency[:, None] ** np.array(orders))[:, :, None, None] * power[:, None]
            for line, share in self._neighbours(frequency):
                np.add.at(weights, line, lumped * share[:, None, None, None])
        weights *= self.stress_factor**2
        moments = partial(_moments, orders, self.names, _terms(weights))
        return Integral(moments, digest(self.names, orders, weights), 288 * len(self.frequency))

    def mode_variance(self, lines: Lines) -> None:
        return None

    def stress(self, block: Block, frequency: Floats) -> list[Complexes]:
        return [
            np.stack([block.read(name)[line] for name in self.names], axis=1)
            * (self.stress_factor * np.sqrt(share))[:, None, None, None]
            for line, share in self._neighbours(frequency)
        ]

    def check_psd(self, psd: RandomExcitation) -> None:
        edges = self.panels(psd.edges(), grid.GAUSS_REACH)
        for profile in psd.profiles:
            whole = profile.area()
            share = 1 - profile.area(*self.band) / whole if whole else 0.0
            if share > _NEGLIGIBLE:
                low, high = profile.frequency[[0, -1]]
                self._beyond_band(
                    f"The PSD runs from {low:g} to {high:g} Hz, with {100 * share:.3g} % of its "
                    "area",
                    clip=self.clip or share < _SLIGHT,
                )
        self.resonances.check_lines(psd.lines(edges))

    def check_truncation(self, lines: Iterable[Lines]) -> None:
        """Which modes went into the responses is not known."""

    def usable_sines(self, sines: SineExcitation) -> SineExcitation:
        frequency = sines.frequency
        known = (frequency >= self.band[0]) & (frequency <= self.band[1])
        if not known.all():
            self._beyond_band(f"The sine at {frequency[~known][0]:g} Hz lies", clip=self.clip)
            amplitude, cycles = sines.amplitude[known], sines.cycles[known]
            sines = replace(sines, frequency=frequency[known], amplitude=amplitude, cycles=cycles)
        if known.any():
            self.resonances.check_lines([sines.lines()])
        return sines

    def sweep_points(self, profile: Profile) -> tuple[Floats, Floats]:
        low, high = profile.frequency[[0, -1]]
        edges = self._inside(profile.frequency)
        level = profile(edges)
        change = abs(np.diff(level)) / np.maximum(np.maximum(level[1:], level[:-1]), 1e-300)
        edges = grid.subdivided(edges, np.maximum(change, np.diff(np.log(edges))) / _SMALL_STEP)
        if low < self.band[0] or high > self.band[1]:
            self._beyond_band(f"The sweep from {low:g} to {high:g} Hz reaches", clip=self.clip)
        self.resonances.check_sweep(low, high)
        # The trapezoid rule, since the responses are exact only at their own lines.
        return edges, np.convolve(np.diff(edges), [0.5, 0.5])


# A mix of the inputs (one of them, or factors (lines, inputs)), and its weights (lines, orders).
Term = tuple[int | Complexes, Floats]


def _terms(weights: Complexes) -> list[Term]:
    """The weight matrices (lines, orders, inputs, inputs) as a sum over independent mixes."""
    own = np.einsum("fnpp->pfn", weights).real
    if not (weights * (1 - np.eye(len(own)))).any():
        return [(index, np.array(each, order="C")) for index, each in enumerate(own)]
    terms: list[Term] = []
    for order in range(weights.shape[1]):
        # Scaled to correlations first: inputs may differ in size by many powers of ten.
        root = np.sqrt(own[:, :, order].T)
        divisor = np.where(root > 0, root, 1)
        values, vectors = np.linalg.eigh(weights[:, order] / divisor[:, None] / divisor[:, :, None])
        for index in np.flatnonzero(values.max(axis=0) > 1e-14):
            share = np.zeros(weights.shape[:2])
            share[:, order] = np.maximum(values[:, index], 0)
            terms.append((root * vectors[:, :, index], share))
    return terms


def _moments(
    orders: tuple[float, ...], names: tuple[str, ...], terms: list[Term], block: Block
) -> Moments:
    responses = [block.read(name) for name in names]
    sites = responses[0].shape[1]
    packed, part = np.zeros((2, len(orders) * 21, sites))
    workspace = np.empty((len(packed) + 1) * WIDTH)
    for mix, weights in terms:
        if isinstance(mix, int):
            h = responses[mix]
        else:
            h = np.asarray(sum(each * mix[:, p, None, None] for p, each in enumerate(responses)))
        _weighted_squares(lane_ready(h.real), lane_ready(h.imag), weights, workspace, part)
        packed += part
    return Moments(orders, packed.reshape(len(orders), 21, sites).copy())


@lane_kernel
def _weighted_squares(
    real: Array, imag: Array, weights: Floats, workspace: Floats, out: Floats
) -> None:
    """For each order, the sum over the lines of weight times Re(H H^H)."""
    totals, square = scratch_in(workspace), scratch(21)
    for start in range(0, real.shape[1], WIDTH):
        for row in range(len(out)):
            totals[row] = splat(0.0)
        for line in range(len(real)):
            for entry in range(21):
                square[entry] = splat(0.0)
            add_squares(square, load_tensor(real, line, start), load_tensor(imag, line, start))
            for order in range(weights.shape[1]):
                weight = splat(weights[line, order])
                for entry in range(21):
                    at = 21 * order + entry
                    totals[at] = totals[at] + weight * square[entry]
        for row in range(len(out)):
            store(out, row, start, totals[row])
