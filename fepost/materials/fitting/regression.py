"""A straight line through fatigue tests on log-log axes, by censored maximum likelihood.

Life is the dependent variable, and its logarithm is normal with one scatter at every level. A
failure adds its density to the likelihood, and a run-out its chance of living at least so long.
With no run-outs this is least squares. The checks of a table's columns are here too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from fepost.arrays import Floats, Mask
from fepost.diagnostics import warn
from fepost.errors import InputError

_NO_SCATTER = 1e-6  # in log10 of the life: the points lie on a curve, and are not tests
_DOUBTFUL_SLOPE = 0.25  # its standard error, as a share of itself


class Line(NamedTuple):
    """The median life is cycles (level / amplitude)^slope."""

    level: float
    cycles: float
    slope: float
    slope_error: float
    scatter: float

    def level_at(self, cycles: float) -> float:
        return float(self.level * (self.cycles / cycles) ** (1 / self.slope))


def column(name: str, values: ArrayLike, count: int | None = None) -> Floats:
    try:
        given = np.asarray(values)
        if given.ndim != 1 or given.dtype.kind == "c":
            raise ValueError
        numbers = given.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` must be a list of numbers, one for each test.") from None
    if count not in (None, len(numbers)):
        raise InputError(
            f"`{name}` has {len(numbers)} values for {count} tests. Give one for each test."
        )
    return numbers


def require(name: str, numbers: Floats, valid: Mask, fix: str) -> None:
    if not valid.all():
        at = int(valid.argmin())
        raise InputError(f"`{name}` is {numbers[at]:g} at index {at}. {fix}")


def positive_column(name: str, values: ArrayLike, count: int | None = None) -> Floats:
    numbers = column(name, values, count)
    require(name, numbers, np.isfinite(numbers) & (numbers > 0), "Give a finite number above 0.")
    return numbers


def runout_column(values: ArrayLike | None, count: int) -> Mask:
    if values is None:
        return np.zeros(count, bool)
    flags = column("runout", values, count)
    require("runout", flags, np.isin(flags, (0, 1)), "Give 1 for a run-out and 0 for a failure.")
    return np.asarray(flags == 1)


def positive(name: str, value: float) -> float:
    try:
        if 0 < float(value) < math.inf:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"`{name}` is {value!r}. Give a finite number above 0.")


def fit_line(
    what: str, amplitude: Floats, cycles: Floats, runout: Mask, slope: float | None = None
) -> Line:
    """`what` names the amplitude in messages. A given `slope` is kept."""
    broken, unknowns = ~runout, 1 if slope else 2
    if (failures := int(broken.sum())) <= unknowns:
        raise InputError(
            f"A curve of {what} needs at least {unknowns + 1} failures, and there are {failures}. "
            "Add tests."
        )
    centre = np.log10(amplitude[broken]).mean()
    x, y = centre - np.log10(amplitude), np.log10(cycles)
    if not slope and np.ptp(x[broken]) < 1e-6:
        raise InputError(f"Every failure has the same {what}, which gives no slope. Add a level.")
    design = np.column_stack([np.ones(len(x)), x])[:, :unknowns]
    terms, scatter, errors = _censored(design, y - (slope or 0) * x, broken)
    # Maximum likelihood understates the scatter of a few tests, which would err on the unsafe side.
    unbiased = math.sqrt(failures / (failures - unknowns))
    found, error = (slope, 0.0) if slope else (float(terms[1]), float(errors[1]) * unbiased)
    if not 0.5 <= found <= 100:
        raise InputError(
            f"Life against {what} has a slope of {found:.3g}, which no material has. Check that "
            "the columns are in the right order, or add tests at other levels."
        )
    if error > _DOUBTFUL_SLOPE * found:
        warn(
            "fit-slope-uncertain",
            f"The slope of life against {what} is {found:.3g} with a standard error of "
            f"{error:.2g}. Do not use the curve outside the tested levels.",
        )
    return Line(float(10**centre), float(10 ** terms[0]), found, error, scatter * unbiased)


def _censored(design: Floats, y: Floats, broken: Mask) -> tuple[Floats, float, Floats]:
    """The terms of y = design @ terms, the scatter about it, and the terms' standard errors."""
    terms = np.asarray(np.linalg.lstsq(design[broken], y[broken])[0], np.float64)
    residual = y - design @ terms
    scatter = math.sqrt(np.mean(np.where(broken, residual, np.maximum(residual, 0)) ** 2))
    if scatter < _NO_SCATTER:
        return terms, 0.0, np.zeros(len(terms))
    # In the unknowns (terms, 1) / scatter the log-likelihood is concave, so Newton cannot stray.
    rows = np.column_stack([-design, residual / scatter])
    unknowns = np.append(np.zeros(len(terms)), 1.0)
    for _ in range(100):
        value, gradient, information = _likelihood(rows, unknowns, broken)
        step = np.linalg.solve(information, gradient)
        if step @ gradient < 1e-18:
            break
        while (trial := unknowns + step)[-1] <= 0 or _likelihood(rows, trial, broken)[0] < value:
            step /= 2
        unknowns = trial
    scatter /= unknowns[-1]
    change = scatter * np.column_stack([np.eye(len(terms)), -unknowns[:-1] / unknowns[-1]])
    errors = np.sqrt(np.diag(change @ np.linalg.solve(information, change.T)))
    return terms + scatter * unknowns[:-1], float(scatter), errors


def _likelihood(rows: Floats, unknowns: Floats, broken: Mask) -> tuple[float, Floats, Floats]:
    """Its logarithm, that logarithm's gradient, and minus its Hessian."""
    z, failures, precision = rows @ unknowns, broken.sum(), unknowns[-1]
    density, survival = -(z**2) / 2 - math.log(2 * math.pi) / 2, log_ndtr(-z)
    hazard = np.exp(density - survival)
    gradient = -np.where(broken, z, hazard) @ rows
    information = rows.T * np.where(broken, 1, hazard * (hazard - z)) @ rows
    gradient[-1] += failures / precision
    information[-1, -1] += failures / precision**2
    value = np.where(broken, density, survival).sum() + failures * math.log(precision)
    return float(value), gradient, information
