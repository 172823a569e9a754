"""How well predicted lives agree with measured ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.errors import InputError
from fepost.materials.fitting.regression import column, positive_column, require, runout_column


@dataclass(frozen=True)
class Scores:
    """What `score_lives` finds. A ratio is predicted over measured life: above 1 is unsafe.

    Attributes
    ----------
    count : int
        The number of tests that were scored.
    within_2, within_3 : float
        The shares, from 0 to 1, that lie within a factor of 2 and of 3.
    unsafe : float
        The share whose ratio is over 3.
    median_ratio : float
        The median of the ratios.
    t_rms : float
        10^(RMS of log10 ratio): Carpinteri et al. 2016, Eqs. 25 and 26.

    Examples
    --------
    >>> scores = fepost.score_lives([1e6, 1e4], [1e5, 1e5])
    >>> scores.median_ratio, scores.t_rms
    (1.0, 10.0)
    """

    count: int
    within_2: float
    within_3: float
    unsafe: float
    median_ratio: float
    t_rms: float


def score_lives(
    predicted: ArrayLike, measured: ArrayLike, runout: ArrayLike | None = None
) -> Scores:
    """Score predicted lives against tests.

    Parameters
    ----------
    predicted : array_like
        A life for each test. One of 0 or infinity counts as a miss, and makes `t_rms` infinite.
    measured : array_like
        The tests' lives, in the unit of `predicted`.
    runout : array_like of bool, optional
        True for the tests that were stopped unbroken. They have no life, and are left out.

    Returns
    -------
    Scores

    Examples
    --------
    >>> scores = fepost.score_lives([1e5, 1.5e5, 2.5e5, 4e5], [1e5, 1e5, 1e5, 1e5])
    >>> scores.within_2, scores.within_3, scores.unsafe
    (0.5, 0.75, 0.25)
    """
    lives = positive_column("measured", measured)
    guesses = column("predicted", predicted, len(lives))
    require("predicted", guesses, guesses >= 0, "Give a life of 0 or more, or drop the test.")
    ratio = (guesses / lives)[~runout_column(runout, len(lives))]
    if not len(ratio):
        raise InputError("There is nothing to score. Give at least one test that failed.")
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        error = np.log10(ratio)
        median, t_rms = 10 ** np.median(error), 10 ** np.sqrt(np.mean(error**2))
    two, three = np.log10([2, 3]) + 1e-12
    return Scores(
        count=len(ratio),
        within_2=float(np.mean(abs(error) <= two)),
        within_3=float(np.mean(abs(error) <= three)),
        unsafe=float(np.mean(error > three)),
        median_ratio=float(median),
        t_rms=float(t_rms),
    )
