"""The curve that damage is read from, at any temperature.

Between two curves, the log of the strength at every life runs linearly with temperature. Straight
curves so stay straight, with a strength and a slope that depend on temperature, as in section 3 of
Dirlik and Benasciutti, Metals 11 (2021) 1333.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fepost.arrays import Floats
from fepost.errors import JobError
from fepost.materials.curve import SnCurve
from fepost.materials.polyline import Polyline

_MARGIN = 1e-3  # of the span of temperatures: a solver's round-off is not outside the curves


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
        np.array(temperatures, float),
        life[:, None],
        np.column_stack([line.stress_at(life) for line in lines]) + shift,
        np.column_stack([1 / line.slope_before(ends) for line in lines]),
        np.array([limits]) + shift if limits else None,
    )
