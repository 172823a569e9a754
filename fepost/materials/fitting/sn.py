"""An S-N curve from fully reversed tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Floats
from fepost.materials.fitting.columns import positive, positive_column, runout_column
from fepost.materials.fitting.regression import fit_line


@dataclass(frozen=True)
class SnFit:
    """The median curve N = cycles (strength / amplitude)^slope."""

    strength: float
    cycles: float
    slope: float
    slope_error: float  # its standard error
    scatter: float  # the standard deviation of log10 of the life
    failures: int
    runouts: int

    def life(self, amplitude: ArrayLike) -> Floats:
        """The median number of cycles at a stress amplitude."""
        return np.asarray(self.cycles * np.divide(self.strength, amplitude) ** self.slope)

    def amplitude(self, cycles: ArrayLike) -> Floats:
        """The stress amplitude that has this median life."""
        return np.asarray(self.strength * np.divide(self.cycles, cycles) ** (1 / self.slope))

    def material(self, torsion: "SnFit | None" = None) -> dict[str, Any]:
        """The keys of a job's [material]. `torsion` is the fit of the reversed-torsion tests."""
        sn = {"strength": self.strength, "cycles": self.cycles, "slope": self.slope}
        keys: dict[str, Any] = {"sn": {"measure": "amplitude", **sn}}
        if self.scatter:
            keys["scatter"] = self.scatter
        if torsion:
            keys["shear_strength"] = float(torsion.amplitude(self.cycles))
            keys["shear_slope"] = torsion.slope
        return keys


def fit_sn(
    amplitude: ArrayLike,
    cycles: ArrayLike,
    runout: ArrayLike | None = None,
    *,
    reference_cycles: float = 1e6,
    slope: float | None = None,
) -> SnFit:
    """Fit one slope to fully reversed tests, by maximum likelihood.

    amplitude: each test's stress amplitude (not its range), in the job's stress unit.
    cycles: its life in cycles (not reversals), or the count at which it was stopped.
    runout: true for the tests that were stopped unbroken.
    reference_cycles: the life at which to state the strength.
    slope: a slope to keep, where the tests are too few to give one.
    """
    stress = positive_column("amplitude", amplitude)
    lives = positive_column("cycles", cycles, len(stress))
    unbroken = runout_column(runout, len(stress))
    reference = positive("reference_cycles", reference_cycles)
    kept = None if slope is None else positive("slope", slope)
    line = fit_line("stress", stress, lives, unbroken, kept)
    return SnFit(
        strength=line.level_at(reference),
        cycles=reference,
        slope=line.slope,
        slope_error=line.slope_error,
        scatter=line.scatter,
        failures=int((~unbroken).sum()),
        runouts=int(unbroken.sum()),
    )
