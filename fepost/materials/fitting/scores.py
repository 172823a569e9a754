"""How well predicted lives agree with measured ones."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fepost.errors import InputError
from fepost.materials.fitting.columns import column, positive_column, require, runout_column


@dataclass(frozen=True)
class Scores:
    """Shares run from 0 to 1. A ratio is predicted over measured life: above 1 is unsafe."""

    count: int  # of the tests that were scored
    within_2: float
    within_3: float
    unsafe: float  # the share whose ratio is over 3
    median_ratio: float
    t_rms: float  # 10^(RMS of log10 ratio): Carpinteri et al. 2016, Eqs. 25 and 26


def score_lives(
    predicted: ArrayLike, measured: ArrayLike, runout: ArrayLike | None = None
) -> Scores:
    """Score predictions against tests, both in one unit. Run-outs have no life, and are left out.

    A predicted life of 0 or infinity counts as a miss, and makes `t_rms` infinite.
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
