"""The harmonic steps of a file, as the inputs of one set of frequency responses."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np

from fepost import diagnostics

Line = TypeVar("Line")


def sweeps_of(steps: Iterable[Mapping[float, Line]]) -> list[list[Line]]:
    """Each step is an input if they share their frequencies; otherwise they make one sweep."""
    sweeps = list(steps)
    if any(sweep.keys() != sweeps[0].keys() for sweep in sweeps):
        bands = np.array(sorted((min(sweep), max(sweep)) for sweep in sweeps))
        if (bands[1:, 0] >= bands[:-1, 1]).all():
            sweeps = [{value: line for sweep in sweeps for value, line in sweep.items()}]
            outcome = "cover different bands, and are taken as one sweep of one load"
        else:
            sweeps = sweeps[-1:]
            outcome = "overlap with different frequencies, so only the last one is used"
        diagnostics.warn(f"The file's harmonic steps {outcome}.")
    return [[sweep[value] for value in sorted(sweep)] for sweep in sweeps]
