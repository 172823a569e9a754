"""Damage from a random stress whose amplitudes do not follow Rayleigh's law.

The true law of the amplitudes is integrated over the S-N curve, with a cycle for each up-crossing.
That is exact for a narrow band. For a wide one, it is multiplied by the method's own bandwidth
factor: its damage over narrow-band damage, for a Gaussian stress with the same moments.
"""

from functools import partial
from typing import Protocol

import numpy as np

from fepost.arrays import Floats
from fepost.fatigue.spectral.assess import Amplitudes, gaussian
from fepost.fatigue.spectral.damage import damage_rate, damage_rule
from fepost.fatigue.spectral.equivalent import Equivalent, Loading
from fepost.materials.curve import SnCurve

_NODES, _WEIGHTS = (part[:, None] for part in np.polynomial.legendre.leggauss(32))
BYTES_PER_SITE = 8 * 8 * len(_NODES)
# Far below a knee, Dirlik's exponential term outlasts the narrow-band tail, which bounds the truth.
_MOST_BANDWIDTH_FACTOR = 2.0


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


def following(law: AmplitudeLaw, stress: Equivalent, loading: Loading) -> Amplitudes:
    return Amplitudes(partial(_damage_rate, law, stress, loading), law.amplitude)


def _damage_rate(law: AmplitudeLaw, stress: Equivalent, loading: Loading, factor: Floats) -> Floats:
    curve = stress.own_curve(factor) if stress.own_curve else loading.curve
    gain = stress.mean_factor * factor
    wide = gaussian(stress, loading).damage_rate(factor)
    narrow = damage_rate(stress.moments, damage_rule("narrowband", curve, 1.0), gain)
    bandwidth = np.divide(wide, narrow, out=np.ones(len(narrow)), where=narrow > 1e-250)
    if not curve.is_power_law:
        bandwidth = np.minimum(bandwidth, _MOST_BANDWIDTH_FACTOR)
    m0, _, m2 = np.maximum(stress.moments[:3], 0)
    crossings = np.sqrt(m2 / np.where(m0 == 0, np.inf, m0))
    return np.asarray(bandwidth * crossings * mean_damage(law, gain * np.sqrt(m0), curve))
