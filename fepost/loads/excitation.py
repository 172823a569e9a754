"""What a vibration load puts in: the PSDs of its inputs, or sines. Both give spectral lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Complexes, Floats
from fepost.errors import JobError
from fepost.signals import frequency_grid as grid
from fepost.signals.profile import Profile

COHERENCE_ROUNDING = 2e-3  # of a coherence typed with three digits
_CHUNK = 4096  # frequencies times inputs that are held at once

# Frequencies in Hz, and at each the mean of X X^H for the inputs X, in the solver's units.
Lines = tuple[Floats, Complexes]


@dataclass(frozen=True, eq=False)
class Coherency:
    """conj(X1) X2 / sqrt(G11 G22) of two inputs: a table joined linearly, turned by a phase."""

    first: int
    second: int
    frequency: Floats
    value: Array  # the coherence; or the complex coherency itself, which is zero beyond its rows
    phase: tuple[Floats, Floats] | None = None  # frequencies and radians

    def __call__(self, frequency: Floats) -> Array:
        if self.phase is None:
            return np.interp(frequency, self.frequency, self.value, left=0, right=0)
        size = np.sqrt(np.interp(frequency, self.frequency, self.value))
        return np.asarray(size * np.exp(1j * np.interp(frequency, *self.phase)))

    def edges(self) -> Floats:
        if self.phase is None:
            return self.frequency
        turning = grid.subdivided(self.phase[0], abs(np.diff(self.phase[1])))
        # The root of a coherence is steep near zero.
        return np.append(turning, grid.subdivided(self.frequency, 32 * abs(np.diff(self.value))))


@dataclass(frozen=True, eq=False)
class RandomExcitation:
    """The one-sided PSDs of inputs that act at once. Inputs that no pair names are independent."""

    profiles: tuple[Profile, ...]  # per Hz, each in the square of its input's own unit
    gain: Floats | float = 1.0  # from each input's own unit to the solver's, with any scale
    pairs: tuple[Coherency, ...] = ()

    def __call__(self, frequency: Floats) -> Complexes:
        """The mean of X X^H per Hz, (frequencies, inputs, inputs), in the solver's units."""
        root = np.sqrt(self.auto(frequency)) * self.gain
        coherency = np.zeros((len(frequency), 1, 1), complex) + np.eye(len(self.profiles))
        for pair in self.pairs:
            coherency[:, pair.second, pair.first] = value = pair(frequency)
            coherency[:, pair.first, pair.second] = value.conj()
        if self.pairs:
            _require_possible(coherency, root > 0, frequency)
        return np.asarray(coherency * root[:, :, None] * root[:, None, :])

    def auto(self, frequency: Floats) -> Floats:
        """Each input's own PSD, without the gain: (frequencies, inputs)."""
        return np.stack([profile(frequency) for profile in self.profiles], axis=1)

    def edges(self, step: float = 1.0) -> Floats:
        """The frequencies between which all is smooth."""
        edges = np.unique(np.concatenate([profile.edges(step) for profile in self.profiles]))
        for pair in self.pairs:
            edges = grid.merged(edges, pair.edges())
        return edges

    def lines(self, edges: Floats) -> Iterator[Lines]:
        """The PSD lumped at the Gauss points of these panels, in chunks of bounded size."""
        frequency, weight = grid.gauss(edges)
        size = _CHUNK // len(self.profiles)
        for start in range(0, len(frequency), size):
            some = slice(start, start + size)
            yield frequency[some], self(frequency[some]) * weight[some, None, None]


@dataclass(frozen=True, eq=False)
class SineExcitation:
    """A dwell, some tones or a sweep, on one input: a number of cycles at each frequency."""

    frequency: Floats  # Hz, ascending
    amplitude: Floats  # from zero to peak, in the solver's units
    cycles: Floats
    duration: float  # seconds

    def lines(self, some: slice = slice(None)) -> Lines:
        return self.frequency[some], (self.amplitude[some, None, None] ** 2 / 2).astype(complex)


def _require_possible(coherency: Array, active: Array, frequency: Floats) -> None:
    least = np.linalg.eigvalsh(coherency * active[:, :, None] * active[:, None, :])[:, 0]
    if least.min() < -COHERENCE_ROUNDING:
        raise JobError(
            f"load.cross: no signals can have these coherences and phases together: near "
            f"{frequency[least.argmin()]:.4g} Hz their least eigenvalue is {least.min():.2g}. "
            "Two inputs that both follow a third also follow each other: give every such pair."
        )
