"""A quantity given at some frequencies, such as a PSD or a sweep's amplitude, and their spacing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats
from fepost.signals import frequency_grid as grid

_FAINT = 1e-4  # of the peak: the noise floor of a measured spectrum is not part of its band
_MEASURED_ROWS = 50


@dataclass(frozen=True, eq=False)
class Profile:
    """Values of 0 or more, joined by straight lines, and zero beyond the first and last.

    >>> round(Profile(np.array([10.0, 100.0]), np.array([1.0, 100.0])).area())  # (f / 10)^2
    3330
    """

    frequency: Floats  # Hz, strictly ascending
    value: Floats
    log_log: bool = True

    def __call__(self, frequency: Floats) -> Floats:
        f, v = self.frequency, self.value
        result = np.interp(frequency, f, v, left=0, right=0)
        at = np.clip(np.searchsorted(f, frequency, side="right") - 1, 0, len(f) - 2)
        curved = (self._exponent[at] != 0) & (frequency >= f[0]) & (frequency <= f[-1])
        at = at[curved]
        result[curved] = v[at] * (frequency[curved] / f[at]) ** self._exponent[at]
        return result

    @cached_property
    def _exponent(self) -> Floats:
        """Each stretch's slope on log-log axes; 0 where it is flat or joined linearly."""
        with np.errstate(divide="ignore", invalid="ignore"):
            exponent = np.diff(np.log(self.value)) / np.diff(np.log(self.frequency))
        return np.where(np.isfinite(exponent) & self.log_log, exponent, 0)

    def edges(self, step: float = 1.0) -> Floats:
        """The rows, and more on steep slopes, so that ln(value) changes by about `step` at most."""
        f = self.frequency
        rise = abs(self._exponent) * np.diff(np.log(np.maximum(f, 1e-300)))
        if not rise.any():
            return f
        inner = np.exp(grid.subdivided(np.log(np.maximum(f, 1e-300)), rise / step))
        near_row = np.isin(inner, np.exp(np.log(np.maximum(f, 1e-300))))
        return grid.merged(f, inner[~near_row])

    def area(self, low: float = 0.0, high: float = np.inf) -> float:
        edges = np.unique(np.clip(self.edges(), low, high))
        frequency, weight = grid.gauss(grid.refine(edges, np.zeros(0, complex)))
        return float(weight @ self(frequency))

    @property
    def top(self) -> float:
        """The highest frequency at which the value is more than faint."""
        return float(self.frequency[self.value >= _FAINT * self.value.max()][-1])


def is_measured(frequency: Floats) -> bool:
    """Whether the lines are many, and even or logarithmic but for a few.

    Rounding makes a step up to twice its neighbour. A specification's steps differ far more.
    """
    step = np.diff(frequency)
    step = step[step > 1e-9 * frequency[-1]]
    if len(step) < _MEASURED_ROWS // 2:
        return False
    growth = step[1:] / step[:-1]
    deleted = (np.isclose(growth[:-1], 2, rtol=0.2) & np.isclose(growth[1:], 0.5, rtol=0.2)).sum()
    is_regular = np.mean((growth > 1 / 2.2) & (growth < 2.2)) >= 0.8
    return bool(len(frequency) + deleted >= _MEASURED_ROWS and is_regular)


def unrounded(frequency: Floats) -> Floats:
    """An analyser's own lines, where the table has them with too few digits.

    Lines 2.5 Hz apart that are printed as 1198, 1200 and 1202 take a fifth off a tone's power.
    """
    step = np.diff(frequency)
    if len(frequency) < _MEASURED_ROWS or np.ptp(step) <= 0.01 * step.mean():
        return frequency
    digit = _last_digit(frequency)
    lines = _even_lines(frequency, digit)
    if lines is None and frequency[0] > 0:
        logarithms = _even_lines(np.log(frequency), digit / frequency)
        lines = None if logarithms is None else np.exp(logarithms)
    if lines is None or (abs(lines - frequency) <= 0.01 * np.gradient(lines)).all():
        return frequency
    return np.where(frequency == 0, 0, lines) if lines[1] > 0 and frequency[1] > 0 else frequency


def _last_digit(values: Floats) -> Floats:
    """The place of each number's last digit that is not 0."""
    digit = np.full(len(values), 1e-7)
    for place in 10.0 ** np.arange(-6, 4):
        digit[abs(values / place - np.round(values / place)) < 1e-6] = place
    return digit


def _even_lines(values: Floats, digit: Floats) -> Floats | None:
    """Even steps, perhaps with a few left out or given twice, that round to `values`."""
    weight = 1 / np.maximum(digit, 1e-3 * np.diff(values).mean())
    for place in (_places(values, weight), np.arange(len(values), dtype=float)):
        if np.mean(np.diff(place) != 1) < 0.05:
            slope, start = np.polyfit(place, values, 1, w=weight)
            lines = start + slope * place
            if (abs(lines - values) <= 0.5 * digit + 0.03 * slope).all():
                return np.asarray(lines)
    return None


def _places(values: Floats, weight: Floats) -> Floats:
    """Each value's number among even steps. The step found so far numbers the next few."""
    slope, start = np.median(values[8:] - values[:-8]) / 8, values[0]
    place, count = np.zeros(len(values)), 8
    while slope > 0 and count < 1.3 * len(values) + 1:
        place = np.round((values - start) / slope)
        if np.ptp(place[:count]):
            slope, start = np.polyfit(place[:count], values[:count], 1, w=weight[:count])
        count = int(1.3 * count)
    return place
