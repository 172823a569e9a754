"""A quantity given at some frequencies: a PSD, a sweep's amplitude, a coherence."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.job.resolve.load_tables import Rows
from fepost.loads import grid
from fepost.loads.spacing import is_measured, unrounded

HIGHEST_FREQUENCY = 1e10  # Hz
_LARGEST_VALUE = 1e60
_FAINT = 1e-4  # of the peak: the noise floor of a measured spectrum is not part of its band


@dataclass(frozen=True, eq=False)
class Profile:
    """Values of 0 or more, joined by straight lines, and zero beyond the first and last."""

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


def profile_of(rows: Rows, interpolation: str | None = None) -> Profile:
    frequency, value = frequencies(rows), rows.values[:, 1]
    rows.require(value >= 0, "the value is negative. Give plain values of 0 or more, not decibels.")
    rows.require(value < _LARGEST_VALUE, "the value is too large for any load. Check its unit.")
    if not value.any():
        warn(f"{rows.name} is zero at every frequency, so it does no damage.")
    # Log-log lines between the noisy lines of a measured spectrum would lose some of its area.
    log_log = interpolation == "log-log" if interpolation else not is_measured(frequency)
    return Profile(frequency, value, log_log)


def frequencies(rows: Rows) -> Floats:
    """The first column, checked. A frequency that comes twice is a vertical step."""
    frequency = rows.values[:, 0].copy()
    rows.require(
        (frequency >= 0) & (frequency <= HIGHEST_FREQUENCY),
        f"the frequency must lie between 0 and {HIGHEST_FREQUENCY:g} Hz. Give a one-sided table "
        "with the frequency first.",
    )
    step = np.diff(frequency, prepend=-1.0)
    rows.require(step >= 0, "the frequency falls. Sort the rows, with the frequency first.")
    if len(frequency) < 2 or frequency[0] == frequency[-1]:
        raise JobError(f"{rows.name} needs rows at two frequencies or more.")
    frequency = unrounded(frequency)
    if (repeated := np.diff(frequency, prepend=-1.0) == 0).any():
        warn(f"{rows.name} has {frequency[repeated][0]:g} Hz twice, which is taken as a step.")
        frequency += np.cumsum(repeated) * 1e-13 * frequency[-1]
    return frequency
