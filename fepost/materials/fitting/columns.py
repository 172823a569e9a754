"""The columns of a table of fatigue tests, checked."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Floats, Mask
from fepost.errors import InputError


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


def require(name: str, numbers: Floats, valid: Mask, mend: str) -> None:
    if not valid.all():
        at = int(valid.argmin())
        raise InputError(f"`{name}` is {numbers[at]:g} at index {at}. {mend}")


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
