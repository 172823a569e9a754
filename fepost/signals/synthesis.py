"""Stretches of a Gaussian signal that has a given PSD, reduced to their peaks and valleys."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Floats

# A fast ripple adds to every range in proportion to its RMS, so only a very faint one is left out.
_FAINT = 1e-7  # of the variance
# With a parabola through each peak, these rates lose under 0.5 % of the damage at a slope of 12.
_SAMPLES_A_CYCLE, _SAMPLES_A_FASTEST_CYCLE = 16, 4
_SHORTEST, _LONGEST = 2**18, 2**21  # samples of a stretch
_SLOW = 0.02  # the share of the variance that may be slower than the slowest part that counts
_SLOW_CYCLES, _FEWEST_SLOW_CYCLES = 200, 10  # of that part, in a stretch
_LINES_IN_BAND = 100


@dataclass(frozen=True, eq=False)
class Synthesis:
    """Lines of a discrete spectrum. Line j makes j cycles in a stretch."""

    rate: float  # samples a second
    samples: int
    variance: Floats  # of each random line
    tone_lines: Array
    tone_amplitudes: Floats
    is_resolved: bool  # False if a stretch is too short for the slowest part of the signal

    @property
    def seconds(self) -> float:
        return self.samples / self.rate

    @property
    def crossing_rate(self) -> float:
        """Of the random part, by Rice's formula."""
        lines = np.arange(len(self.variance), dtype=float)
        return float(np.sqrt(lines**2 @ self.variance / self.variance.sum())) / self.seconds

    def signal(self, rng: np.random.Generator) -> Array:
        """One period. Lines have random sizes as well as phases, so it is exactly Gaussian."""
        lines = np.zeros(self.samples // 2 + 1, np.complex64)
        noise = rng.standard_normal(2 * len(self.variance), np.float32).view(np.complex64)
        lines[: len(noise)] = noise * np.sqrt(self.variance, dtype=np.float32)
        phases = np.exp(2j * np.pi * rng.random(len(self.tone_lines)))
        np.add.at(lines, self.tone_lines, self.tone_amplitudes * phases)
        lines *= self.samples / 2
        return np.fft.irfft(lines)


def synthesis(frequency: Floats, psd: Floats, tones: Floats) -> Synthesis:
    """For a PSD whose samples join linearly, and rows of [Hz, amplitude] for any sines on it."""
    # Cut finely, so that a few long straight pieces have sharp quantiles too.
    edges = np.interp(np.arange(16 * len(frequency) - 15) / 16, np.arange(len(psd)), frequency)
    parts = np.diff(_area_below(edges, frequency, psd))
    at = np.append((edges[1:] + edges[:-1]) / 2, tones[:, 0])
    order = np.argsort(at)
    at, share = at[order], np.append(parts, tones[:, 1] ** 2 / 2)[order]
    share /= share.sum()
    slow, fastest = at[np.searchsorted(np.cumsum(share), [_SLOW, 1 - _FAINT])]
    rate = max(_SAMPLES_A_CYCLE * float(share @ at**4) ** 0.25, _SAMPLES_A_FASTEST_CYCLE * fastest)

    # The statistical bandwidth is (integral of G)^2 / integral of G^2.
    per_band = (parts**2 / np.maximum(np.diff(edges), 1e-300)).sum() / max(parts.sum() ** 2, 1e-300)
    needed = rate * max(_SLOW_CYCLES / slow, _LINES_IN_BAND * per_band)
    samples = int(2 ** np.ceil(np.log2(np.clip(needed, _SHORTEST, _LONGEST))))

    # Each line takes the area around it, so no resonance falls between two, however narrow.
    step, most = rate / samples, samples // 2 - 1
    upper = (np.arange(min(int(frequency[-1] / step) + 2, most)) + 0.5) * step
    below = _area_below(upper, frequency, psd)
    below[0] = 0  # a constant would make no cycles: its share goes to the slowest line
    variance = np.trim_zeros(np.maximum(np.diff(below, prepend=0), 0), "b")
    lines = np.maximum(np.rint(tones[:, 0] / step), 1)
    heard = lines < most
    resolved = bool(slow / step >= _FEWEST_SLOW_CYCLES)
    return Synthesis(rate, samples, variance, lines[heard].astype(int), tones[heard, 1], resolved)


def _area_below(limits: Floats, frequency: Floats, psd: Floats) -> Floats:
    total = np.append(0, np.cumsum(np.diff(frequency) * (psd[1:] + psd[:-1]) / 2))
    limits = np.clip(limits, frequency[0], frequency[-1])
    row = np.searchsorted(frequency, limits, side="right") - 1
    rest = (limits - frequency[row]) * (psd[row] + np.interp(limits, frequency, psd)) / 2
    return np.asarray(total[row] + rest)


def reversals(signal: Array) -> Floats:
    """The peaks and valleys of a periodic signal, each from a parabola through three samples."""
    ring = np.concatenate([signal[-1:], signal, signal[:1]])
    rising = ring[1:] > ring[:-1]
    turns = np.flatnonzero(rising[1:] != rising[:-1])
    before, level, after = (ring[turns + shift].astype(np.float64) for shift in range(3))
    return np.asarray(level - (after - before) ** 2 / (8 * (before - 2 * level + after)))
