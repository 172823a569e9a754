"""A stress of any kurtosis, as a cubic transform of a Gaussian one.

This is Winterstein's Hermite model (J. Eng. Mech. 114, 1988) with no skewness. His coefficient is
right to first order in the excess kurtosis; here it is solved for, so that the kurtosis is exact.
The transform rises everywhere, so it takes each Gaussian rainflow cycle to one of the stress.
"""

import functools
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats

_U = np.linspace(-12, 12, 24001)
_NORMAL = np.exp(-(_U**2) / 2) / np.exp(-(_U**2) / 2).sum()


def _cubic(x: Floats, c: float) -> Floats:
    return x * (1 + c * x * x)


def _root(y: Floats, c: float) -> Floats:
    """The x for which x + c x^3 = y."""
    r = np.sqrt(3 * c)
    return np.asarray(2 / r * np.sinh(np.arcsinh(1.5 * r * y) / 3))


@dataclass(frozen=True)
class Hermite:
    """For a standard Gaussian u: y = u + c u^3 above a kurtosis of 3, and u = y + c y^3 below."""

    c: float
    heavy_tails: bool
    rms: float = 1.0  # of y

    def amplitude(self, t: Floats) -> Floats:
        return (_cubic if self.heavy_tails else _root)(t, self.c) / self.rms

    def variable(self, amplitude: Floats) -> Floats:
        return (_root if self.heavy_tails else _cubic)(amplitude * self.rms, self.c)

    def density(self, t: Floats) -> Floats:
        return t * np.exp(-t * t / 2)

    def span(self, slope: Floats) -> tuple[float, Floats]:
        return 0.0, np.sqrt((3 if self.heavy_tails else 1) * slope + 1) + 7


@functools.cache
def hermite(kurtosis: float) -> Hermite:
    heavy = kurtosis > 3
    low, high = 1e-12, 1e6
    for _ in range(45):
        c = (low * high) ** 0.5
        square = Hermite(c, heavy).amplitude(_U) ** 2
        variance = _NORMAL @ square
        too_far = (_NORMAL @ square**2 / variance**2 > kurtosis) == heavy
        low, high = (low, c) if too_far else (c, high)
    return Hermite(c, heavy, float(np.sqrt(variance)))
