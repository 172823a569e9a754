"""An S-N curve from fully reversed tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Floats
from fepost.materials.fitting.regression import fit_line, positive, positive_column, runout_column


@dataclass(frozen=True)
class SnFit:
    """The median curve N = cycles (strength / amplitude)^slope, as `fit_sn` finds it.

    Attributes
    ----------
    strength : float
        The stress amplitude that lives `cycles` cycles, in the unit of the tests.
    cycles : float
        The reference life.
    slope, slope_error : float
        k in N S^k = constant, and its standard error.
    scatter : float
        The standard deviation of log10 of the life.
    failures, runouts : int
        How many tests broke, and how many were stopped unbroken.

    Examples
    --------
    >>> fit = fepost.fit_sn([400, 400, 200, 200], [8e3, 12.5e3, 256e3, 4e5])
    >>> round(fit.slope, 3), round(fit.scatter, 2), fit.failures
    (5.0, 0.14, 4)
    """

    strength: float
    cycles: float
    slope: float
    slope_error: float
    scatter: float
    failures: int
    runouts: int

    def life(self, amplitude: ArrayLike) -> Floats:
        """The median number of cycles at a stress amplitude.

        Parameters
        ----------
        amplitude : array_like
            In the unit of the tests.

        Returns
        -------
        numpy.ndarray
            Cycles, in the shape of `amplitude`.

        Examples
        --------
        >>> fit = fepost.fit_sn([400, 400, 200, 200], [8e3, 12.5e3, 256e3, 4e5])
        >>> fit.life([400, 200]).round()
        array([ 10000., 320000.])
        """
        return np.asarray(self.cycles * np.divide(self.strength, amplitude) ** self.slope)

    def amplitude(self, cycles: ArrayLike) -> Floats:
        """The stress amplitude that has this median life.

        Parameters
        ----------
        cycles : array_like
            Lives in cycles, not reversals.

        Returns
        -------
        numpy.ndarray
            Amplitudes in the unit of the tests, in the shape of `cycles`.

        Examples
        --------
        >>> fit = fepost.fit_sn([400, 400, 200, 200], [8e3, 12.5e3, 256e3, 4e5])
        >>> fit.amplitude([1e4, 3.2e5]).round()
        array([400., 200.])
        """
        return np.asarray(self.strength * np.divide(self.cycles, cycles) ** (1 / self.slope))

    def material(self, torsion: "SnFit | None" = None) -> dict[str, Any]:
        """The keys of a job's [material], from this fit of axial or bending tests.

        Parameters
        ----------
        torsion : SnFit, optional
            The fit of reversed-torsion tests, in the same unit.

        Returns
        -------
        dict
            `sn` and `scatter`; with `torsion`, also `shear_strength` and `shear_slope`.

        Examples
        --------
        >>> fit = fepost.fit_sn([400, 400, 200, 200], [8e3, 12.5e3, 256e3, 4e5])
        >>> list(fit.material())
        ['sn', 'scatter']
        """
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

    Parameters
    ----------
    amplitude : array_like
        Each test's stress amplitude (not its range), in the job's stress unit.
    cycles : array_like
        Each test's life in cycles (not reversals), or the count at which it was stopped.
    runout : array_like of bool, optional
        True for the tests that were stopped unbroken.
    reference_cycles : float
        The life at which to state the strength.
    slope : float, optional
        A slope to keep, where the tests are too few to give one.

    Returns
    -------
    SnFit

    Examples
    --------
    >>> fit = fepost.fit_sn([400, 400, 200, 200], [8e3, 12.5e3, 256e3, 4e5], reference_cycles=1e4)
    >>> round(fit.strength), round(fit.slope, 3)
    (400, 5.0)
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
