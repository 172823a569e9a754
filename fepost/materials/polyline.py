"""An S-N curve in any of the job's forms, as one line of ln S against ln N."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats
from fepost.errors import JobError
from fepost.job.resolve.sn_table import read_points
from fepost.job.schema.material import SnSettings

BASQUIN_CYCLES = 1e6  # where Basquin's line is compared with the shear strength, unless stated


@dataclass(frozen=True, eq=False)
class Polyline:
    """Corners from short life to long. The line runs on straight beyond the first and the last."""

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

    @property
    def strength(self) -> float:
        return float(np.exp(self.stress_at(np.log(self.cycles))))

    @property
    def reference_slope(self) -> float:
        return float(self.slope_before(np.log(self.cycles)))


def polyline(sn: SnSettings, stress_unit: str, key: str) -> Polyline:
    """`key` names the curve in messages."""
    cutoff = sn.cutoff_cycles
    if sn.points is not None:
        cycles, stresses, endurance = read_points(
            sn.points, sn.measure, stress_unit, f"{key}.points"
        )
        if endurance and (sn.slope_after_knee or cutoff):
            raise JobError(
                f"{key}: `points` end in a level stretch, which is a cut-off already. "
                "Remove that stretch, or `slope_after_knee` and `cutoff_cycles`."
            )
        life, stress = np.log(cycles), np.log(stresses)
        between = -np.diff(life) / np.diff(stress)
        slope = np.r_[between[0], between, between[-1]]
        reference = sn.cycles or cycles[-1]
        knee = sn.knee_cycles or cycles[-1]
        cutoff = cycles[-1] if endurance else cutoff
    elif sn.coefficient and sn.exponent:
        # Basquin counts reversals: the coefficient is the stress that lives half a cycle.
        life, stress = np.log([0.5]), np.log([sn.coefficient])
        slope = np.full(2, -1 / sn.exponent)
        reference = sn.cycles or sn.knee_cycles or BASQUIN_CYCLES
        knee = sn.knee_cycles or reference
    else:
        assert sn.strength and sn.cycles and sn.slope
        life, stress, slope = np.log([sn.cycles]), np.log([sn.strength]), np.full(2, sn.slope)
        reference, knee = sn.cycles, sn.knee_cycles or sn.cycles
        if knee < reference:
            raise JobError(
                f"{key}: the knee at {knee:g} cycles comes before `cycles`, so `strength` would "
                "not lie on the curve. Give a strength at or above the knee."
            )
    if sn.measure == "range":
        stress = stress - np.log(2)
    line = Polyline(life, stress, slope, float(reference), cutoff)
    return _with_knee(line, knee, sn.slope_after_knee, key) if sn.slope_after_knee else line


def _with_knee(line: Polyline, cycles: float, after: float | str, key: str) -> Polyline:
    knee = np.log(cycles)
    before = float(line.slope_before(knee))
    slope = 2 * before - 1 if isinstance(after, str) else after  # Haibach
    if slope < before * (1 - 1e-9):
        raise JobError(
            f"{key}.slope_after_knee: {slope:g} is below the slope of {before:.3g} before the "
            "knee, where a curve flattens. Give a larger k, or write the curve as `points`."
        )
    kept = int(np.searchsorted(line.life, knee))
    return Polyline(
        np.r_[line.life[:kept], knee],
        np.r_[line.stress[:kept], line.stress_at(knee)],
        np.r_[line.slope[: kept + 1], slope],
        line.cycles,
        line.cutoff_cycles,
    )
