"""An S-N curve as the kernels see it: straight segments on log-log axes."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats


class SnCurve(NamedTuple):
    """Damage of one cycle of amplitude S: ln(1/N) = intercept[j] + slope[j] ln S.

    Segment j holds from `lower[j]` (a ln S) up to the segment before it; the first has no upper
    end. The last `lower` is -inf, or a cut-off below which cycles do no damage. Stress is in the
    job's unit, and the survival probability and knock-down factor are already applied.

    Each array is C-ordered, of shape (segments, 1), or (segments, sites) where the curve changes
    from site to site with temperature.
    """

    lower: Floats
    slope: Floats
    intercept: Floats

    @property
    def is_power_law(self) -> bool:
        """One slope and no cut-off: damage is then proportional to the load to that power."""
        return len(self.lower) == 1 and bool(np.isneginf(self.lower).all())

    def times(self, factor: float | Floats) -> "SnCurve":
        """With every stress multiplied by one factor, or by one for each site."""
        lower, slope, intercept, shift = np.broadcast_arrays(*self, np.log(factor))
        return SnCurve(lower + shift, slope.copy(), intercept - slope * shift)


def power_law(strength: float, cycles: float, slope: float) -> SnCurve:
    """N = cycles (strength / S)^slope at every amplitude S."""
    intercept = -np.log(cycles) - slope * np.log(strength)
    return SnCurve(*(np.full((1, 1), value, float) for value in (-np.inf, slope, intercept)))


def reference_point(curve: SnCurve, cycles: float) -> tuple[Floats, Floats]:
    """The amplitude that lives so many cycles, and the slope above it: (1,), or (sites,)."""
    levels = (-np.log(cycles) - curve.intercept) / curve.slope
    holds = levels >= curve.lower - 1e-9
    holds[-1] = True
    at = holds.argmax(axis=0), np.arange(levels.shape[1])
    return np.exp(levels[at]), curve.slope[at]
