"""How the amplitudes of a random stress are distributed: Gaussian, of any kurtosis, or with sines.

Where they do not follow Rayleigh's law, the true law is integrated over the S-N curve, with a cycle
for each up-crossing. That is exact for a narrow band. For a wide one, it is multiplied by the
method's own bandwidth factor: its damage over narrow-band damage, for a Gaussian stress with the
same moments.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from fepost.arrays import Floats
from fepost.fatigue.spectral.damage import damage_rate, damage_rule
from fepost.fatigue.spectral.equivalent import Equivalent, StressState, project
from fepost.loads.stress import RandomStress, Tones
from fepost.materials.curve import SnCurve

_NODES, _WEIGHTS = (part[:, None] for part in np.polynomial.legendre.leggauss(32))
BYTES_PER_SITE = 8 * 8 * len(_NODES)
# Far below a knee, Dirlik's exponential term outlasts the narrow-band tail, which bounds the truth.
_MOST_BANDWIDTH_FACTOR = 2.0
_U = np.linspace(-12, 12, 24001)
_NORMAL = np.exp(-(_U**2) / 2) / np.exp(-(_U**2) / 2).sum()
_LEAST_NOISE = 1e-12  # of the variance: a pure sine is a very narrow Rice law
# Noise that is faster than the sine peaks several times on each crest, and a rainflow cycle takes
# the highest. So the sine grows by this share of the noise's RMS for each factor e in their rates.
# It is our own fit to rainflow counts: without it, damage is up to 2.5 times too low.
_RIDE = 0.25


class Amplitudes(NamedTuple):
    """How the amplitudes of an equivalent stress are distributed."""

    damage_rate: Callable[[Floats], Floats]  # at a load factor
    # Over the RMS: the amplitude that is as rare as so many times the RMS of a Gaussian stress.
    peak: Callable[[Floats], Floats]


def amplitudes_of(random: RandomStress, stress: Equivalent, state: StressState) -> Amplitudes:
    """Those of `stress`, which a criterion has made of `random`."""
    if tones := random.tones:
        rate = partial(_damage_rate, _rice(tones, stress), stress, state)
        return Amplitudes(rate, partial(_peak, tones, stress))
    if random.kurtosis != 3:
        law = hermite(random.kurtosis)
        return Amplitudes(partial(_damage_rate, law, stress, state), law.amplitude)
    return Amplitudes(partial(_gaussian_rate, stress, state), lambda level: level)


def _gaussian_rate(stress: Equivalent, state: StressState, factor: Floats) -> Floats:
    if stress.own_damage_rate:
        return stress.own_damage_rate(factor)
    return damage_rate(stress.moments, state.rule, stress.mean_factor * factor)


class AmplitudeLaw(Protocol):
    """Amplitudes over the stress's RMS, as a rising function of some random variable t."""

    def span(self, slope: Floats) -> tuple[Floats | float, Floats]:
        """The values of t between which all the damage lies, at this S-N slope."""

    def density(self, t: Floats) -> Floats: ...

    def amplitude(self, t: Floats) -> Floats: ...

    def variable(self, amplitude: Floats) -> Floats: ...


def mean_damage(law: AmplitudeLaw, rms: Floats, curve: SnCurve) -> Floats:
    """The mean of 1 / N, by Gauss's rule on each segment of the curve."""
    log_rms = np.log(np.maximum(rms, 1e-100))
    total, above = np.zeros(len(rms)), np.full(1, np.inf)
    for lower, slope, intercept in zip(*curve, strict=True):
        least, most = law.span(slope)
        below = law.variable(np.exp(np.minimum(lower - log_rms, 30)))
        start, stop = np.clip(below, least, most), np.clip(above, least, most)
        half = (stop - start) / 2
        t = np.maximum(start + half * (1 + _NODES), 1e-300)
        damage = np.exp(intercept + slope * (log_rms + np.log(law.amplitude(t))))
        total += half * (_WEIGHTS * law.density(t) * damage).sum(axis=0)
        above = below
    return np.where(rms == 0, 0.0, total)


def _damage_rate(
    law: AmplitudeLaw, stress: Equivalent, state: StressState, factor: Floats
) -> Floats:
    curve = stress.own_curve(factor) if stress.own_curve else state.curve
    gain = stress.mean_factor * factor
    wide = _gaussian_rate(stress, state, factor)
    narrow = damage_rate(stress.moments, damage_rule("narrowband", curve, 1.0), gain)
    bandwidth = np.divide(wide, narrow, out=np.ones(len(narrow)), where=narrow > 1e-250)
    if not curve.is_power_law:
        bandwidth = np.minimum(bandwidth, _MOST_BANDWIDTH_FACTOR)
    m0, _, m2 = np.maximum(stress.moments[:3], 0)
    crossings = np.sqrt(m2 / np.where(m0 == 0, np.inf, m0))
    return np.asarray(bandwidth * crossings * mean_damage(law, gain * np.sqrt(m0), curve))


@dataclass(frozen=True)
class Hermite:
    """A stress of any kurtosis, as a cubic transform of a standard Gaussian one, u.

    It is y = u + c u^3 above a kurtosis of 3, and u = y + c y^3 below: Winterstein's Hermite model
    (J. Eng. Mech. 114, 1988) with no skewness. The transform rises everywhere, so it takes each
    Gaussian rainflow cycle to one of the stress.
    """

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
    """Winterstein's c is right to first order. Here it is solved for, so the kurtosis is exact."""
    heavy = kurtosis > 3
    low, high = 1e-12, 1e6
    for _ in range(45):
        c = (low * high) ** 0.5
        square = Hermite(c, heavy).amplitude(_U) ** 2
        variance = _NORMAL @ square
        too_far = (_NORMAL @ square**2 / variance**2 > kurtosis) == heavy
        low, high = (low, c) if too_far else (c, high)
    return Hermite(c, heavy, float(np.sqrt(variance)))


def _cubic(x: Floats, c: float) -> Floats:
    return x * (1 + c * x * x)


def _root(y: Floats, c: float) -> Floats:
    """The x for which x + c x^3 = y."""
    r = np.sqrt(3 * c)
    return np.asarray(2 / r * np.sinh(np.arcsinh(1.5 * r * y) / 3))


@dataclass(frozen=True, eq=False)
class Rice:
    """Rice's law for a sine in Gaussian noise. Both sizes are over the RMS of their sum."""

    sine: Floats  # the amplitude at each site
    noise: Floats  # the RMS

    def amplitude(self, t: Floats) -> Floats:
        return t

    def variable(self, amplitude: Floats) -> Floats:
        return amplitude

    def density(self, t: Floats) -> Floats:
        from scipy.special import i0e

        r, a = t / self.noise, self.sine / self.noise
        return np.asarray(r / self.noise * np.exp(-((r - a) ** 2) / 2) * i0e(r * a))

    def span(self, slope: Floats) -> tuple[Floats, Floats]:
        most = self.sine + (np.sqrt(slope + 1) + 7) * self.noise
        return np.maximum(self.sine - 6 * self.noise, 0), most


def _rice(tones: Tones, stress: Equivalent) -> Rice:
    """Several tones become the one sine in noise that has the same variance and kurtosis."""
    variance = np.where(stress.moments[0] > 0, stress.moments[0], np.inf)
    squares = (project(tones.covariance, stress.vectors) / variance) ** 2
    share = np.minimum(np.sqrt(squares.sum(axis=0)), 1)
    rest = np.maximum(1 - share, _LEAST_NOISE)
    # The squares of the crossing rates of that sine and of all the rest.
    slow = np.maximum(tones.frequency**2 @ squares / np.maximum(share**2, 1e-300), 1e-30)
    fast = (stress.moments[2] / variance - share * slow) / rest
    ride = _RIDE * share * np.log(np.maximum(fast / slow, 1)) / 2
    return Rice(np.sqrt(2 * share) + ride * np.sqrt(rest), np.sqrt(rest))


def _peak(tones: Tones, stress: Equivalent, level: Floats) -> Floats:
    """All tones at their crest, and the noise at `level`; or a Gaussian stress, if that is less."""
    variance = np.where(stress.moments[0] > 0, stress.moments[0], np.inf)
    shares = np.maximum(project(tones.covariance, stress.vectors), 0) / variance
    noise = np.sqrt(np.maximum(1 - shares.sum(axis=0), 0))
    return np.asarray(np.minimum(np.sqrt(2 * shares).sum(axis=0) + level * noise, level))
