"""S-N curves: as they are given, at any temperature, and as the kernels see them.

Between two curves, the log of the strength at every life runs linearly with temperature. Straight
curves so stay straight, with a strength and a slope that depend on temperature, as in section 3 of
Dirlik and Benasciutti, Metals 11 (2021) 1333.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.errors import InputError, JobError

MAX_SLOPE = 100.0
_MARGIN = 1e-3  # of the span of temperatures: a solver's round-off is not outside the curves


class SnCurve(NamedTuple):
    """The kernels' form. One cycle of amplitude S has ln(1/N) = intercept[j] + slope[j] ln S.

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


def one_segment(strength: float, cycles: float, slope: float) -> SnCurve:
    """A `power_law` as the kernels see it, of any slope."""
    intercept = -np.log(cycles) - slope * np.log(strength)
    return SnCurve(*(np.full((1, 1), value, float) for value in (-np.inf, slope, intercept)))


def reference_point(curve: SnCurve, cycles: float) -> tuple[Floats, Floats]:
    """The amplitude that lives so many cycles, and the slope above it: (1,), or (sites,)."""
    levels = (-np.log(cycles) - curve.intercept) / curve.slope
    holds = levels >= curve.lower - 1e-9
    holds[-1] = True
    at = holds.argmax(axis=0), np.arange(levels.shape[1])
    return np.exp(levels[at]), curve.slope[at]


@dataclass(frozen=True, eq=False)
class Polyline:
    """An S-N curve's corners, from short life to long. It runs on straight beyond both ends."""

    life: Floats  # (corners,): ln N
    stress: Floats  # (corners,): ln of the amplitude
    slope: Floats  # (corners + 1,): k before each corner, and after the last
    cycles: float  # the reference life, at which `shear_strength` holds
    cutoff_cycles: float | None

    def stress_at(self, life: Floats | float) -> Floats:
        """ln S at ln N."""
        segment = np.searchsorted(self.life, life)
        corner = np.minimum(segment, len(self.life) - 1)
        return np.asarray(self.stress[corner] + (self.life[corner] - life) / self.slope[segment])

    def slope_before(self, life: Floats | float) -> Floats:
        """k just short of the life ln N."""
        return np.asarray(self.slope[np.searchsorted(self.life, life)])

    @property
    def bends(self) -> Floats:
        """ln N wherever the slope changes."""
        return self.life[~np.isclose(self.slope[:-1], self.slope[1:], rtol=1e-12, atol=0)]

    def with_knee(self, cycles: float, slope: float) -> "Polyline":
        """The same line up to so many cycles, and this slope beyond."""
        knee = np.log(cycles)
        kept = int(np.searchsorted(self.life, knee))
        return replace(
            self,
            life=np.r_[self.life[:kept], knee],
            stress=np.r_[self.stress[:kept], self.stress_at(knee)],
            slope=np.r_[self.slope[: kept + 1], slope],
        )

    @property
    def strength(self) -> float:
        return float(np.exp(self.stress_at(np.log(self.cycles))))


def survival_factor(survival: float, scatter: float | None, lines: Sequence[Polyline]) -> float:
    """The factor on stress that shortens life by z standard deviations, where a curve is steepest.

    Flatter stretches lose more life, as they scatter more in tests, and a fatigue limit falls too.
    """
    steepest = min(float(line.slope.min()) for line in lines)
    return float(10 ** (-NormalDist().inv_cdf(survival) * (scatter or 0) / steepest))


@dataclass(frozen=True, eq=False)
class DesignCurve:
    """Curves on the same segments of life, a column for each temperature."""

    name: str
    coldest: Polyline  # as given, before `factor`
    factor: float  # on every stress, for knock-down and survival
    temperatures: Floats  # (curves,), rising
    life: Floats  # (segments, 1): ln N at each segment's lower end; anywhere on the last
    stress: Floats  # (segments, curves): ln S there
    fall: Floats  # (segments, curves): 1 / k
    cutoff: Floats | None  # (1, curves): ln S

    def __call__(self, temperature: float | Floats | None) -> SnCurve:
        weights = self._weights(temperature)
        stress, slope = self.stress @ weights, 1 / (self.fall @ weights)
        lower = stress.copy()
        lower[-1] = -np.inf
        if self.cutoff is not None:
            lower = np.maximum(lower, self.cutoff @ weights)
        return SnCurve(lower, slope, -self.life - slope * stress)

    def reference_point(self, cycles: float) -> tuple[float, float]:
        """The amplitude that lives so many cycles on the coldest curve, and the slope above it."""
        life = np.log(cycles)
        strength = self.factor * np.exp(self.coldest.stress_at(life))
        return float(strength), float(self.coldest.slope_before(life))

    def _weights(self, temperature: float | Floats | None) -> Floats:
        """(curves, sites): each curve's share."""
        known = self.temperatures
        if len(known) == 1:
            return np.ones((1, 1))
        if temperature is None:
            raise JobError(f"{self.name} depends on temperature. Add `temperature` to each load.")
        wanted = np.asarray(temperature, float).reshape(-1)
        margin = _MARGIN * (known[-1] - known[0])
        outside = wanted[~((wanted >= known[0] - margin) & (wanted <= known[-1] + margin))]
        if outside.size:
            raise JobError(
                f"A temperature of {outside[0]:g} lies outside the curves of {self.name}, from "
                f"{known[0]:g} to {known[-1]:g}. Add a curve, and check that both use one scale."
            )
        if wanted.size and (wanted == wanted[0]).all():
            wanted = wanted[:1]
        return np.array([np.interp(wanted, known, share) for share in np.eye(len(known))])


def design_curve(
    name: str, lines: Sequence[Polyline], temperatures: Sequence[float], factor: float
) -> DesignCurve:
    """`factor` multiplies every stress."""
    cutoffs = [np.log(line.cutoff_cycles) for line in lines if line.cutoff_cycles]
    if 0 < len(cutoffs) < len(lines):
        raise JobError(f"{name}: only some of the curves have a cut-off. Give all one, or none.")
    bends = np.unique(np.concatenate([line.bends for line in lines]))
    bends = bends[bends < max(cutoffs, default=np.inf)]
    # The last segment is pinned where it starts; a curve with no bend, at its reference life.
    life = np.r_[bends, bends[-1] if len(bends) else np.log(lines[0].cycles)]
    ends = np.r_[bends, max(cutoffs, default=np.inf)]
    shift = np.log(factor)
    limits = [line.stress_at(cutoff) for line, cutoff in zip(lines, cutoffs, strict=False)]
    return DesignCurve(
        name,
        lines[0],
        factor,
        np.array(temperatures, float),
        life[:, None],
        np.column_stack([line.stress_at(life) for line in lines]) + shift,
        np.column_stack([1 / line.slope_before(ends) for line in lines]),
        np.array([limits]) + shift if limits else None,
    )


def power_law(strength: float, cycles: float, slope: float) -> DesignCurve:
    """N = cycles (strength / S)^slope at every stress amplitude S, which is half the range."""
    if not (0 < strength < np.inf and 0 < cycles < np.inf and 1 <= slope <= MAX_SLOPE):
        raise InputError(
            f"No material has a strength of {strength:g} at {cycles:g} cycles with a slope of "
            f"{slope:g}. The slope is k in N S^k = constant, from 1 to {MAX_SLOPE:g}: for a "
            "Basquin exponent b, it is -1 / b."
        )
    line = Polyline(np.log([cycles]), np.log([strength]), np.full(2, slope, float), cycles, None)
    return design_curve("sn", [line], [0.0], 1.0)
