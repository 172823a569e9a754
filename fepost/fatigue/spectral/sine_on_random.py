"""Sines on a random background: the amplitudes follow Rice's law for a sine in Gaussian noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.arrays import Floats
from fepost.fatigue.life_model import Assessment, Block
from fepost.fatigue.spectral.assess import Amplitudes, RandomSettings, assess_random
from fepost.fatigue.spectral.equivalent import Equivalent, Loading, project
from fepost.fatigue.spectral.non_gaussian import following
from fepost.fatigue.spectral.sine import sine_covariance
from fepost.loads.moments import Moments
from fepost.loads.sines import Sines
from fepost.loads.transfer import Transfer
from fepost.materials.material import Material

_LEAST_NOISE = 1e-12  # of the variance: a pure sine is a very narrow Rice law
# Noise that is faster than the sine peaks several times on each crest, and a rainflow cycle takes
# the highest. So the sine grows by this share of the noise's RMS for each factor e in their rates.
# It is our own fit to rainflow counts: without it, damage is up to 2.5 times too low.
_RIDE = 0.25


@dataclass(frozen=True, eq=False)
class Mixed:
    total: Moments  # of the random part and the tones together
    frequency: Floats  # of the tones
    tones: Floats  # the covariance of each tone: (tones, 21, sites)

    @property
    def nbytes(self) -> int:
        return self.total.nbytes + self.tones.nbytes


def reduce_mixed(
    total: Callable[[Block], Moments], transfer: Transfer, tones: Sines, block: Block
) -> Mixed:
    return Mixed(
        total(block), tones.frequency, sine_covariance(transfer, tones, slice(None), block)
    )


@dataclass(frozen=True, eq=False)
class Rice:
    """A sine's amplitude and the noise's RMS at each site, both over the RMS of their sum."""

    sine: Floats
    noise: Floats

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


def _rice(mixed: Mixed, stress: Equivalent) -> Rice:
    """Several tones become the one sine in noise that has the same variance and kurtosis."""
    variance = np.where(stress.moments[0] > 0, stress.moments[0], np.inf)
    squares = (project(mixed.tones, stress.vectors) / variance) ** 2
    share = np.minimum(np.sqrt(squares.sum(axis=0)), 1)
    rest = np.maximum(1 - share, _LEAST_NOISE)
    # The squares of the crossing rates of that sine and of all the rest.
    slow = np.maximum(mixed.frequency**2 @ squares / np.maximum(share**2, 1e-300), 1e-30)
    fast = (stress.moments[2] / variance - share * slow) / rest
    ride = _RIDE * share * np.log(np.maximum(fast / slow, 1)) / 2
    return Rice(np.sqrt(2 * share) + ride * np.sqrt(rest), np.sqrt(rest))


def _peak(mixed: Mixed, stress: Equivalent, level: Floats) -> Floats:
    """All tones at their crest, and the noise at `level`; or a Gaussian stress, if that is less."""
    variance = np.where(stress.moments[0] > 0, stress.moments[0], np.inf)
    shares = np.maximum(project(mixed.tones, stress.vectors), 0) / variance
    noise = np.sqrt(np.maximum(1 - shares.sum(axis=0), 0))
    return np.asarray(np.minimum(np.sqrt(2 * shares).sum(axis=0) + level * noise, level))


def assess_mixed(
    mixed: Mixed,
    block: Block,
    material: Material,
    settings: RandomSettings,
    mode_variance: Floats | None,
) -> Assessment:
    def amplitudes(stress: Equivalent, loading: Loading) -> Amplitudes:
        law = _rice(mixed, stress)
        return following(law, stress, loading)._replace(peak=partial(_peak, mixed, stress))

    return assess_random(mixed.total, block, material, settings, mode_variance, amplitudes)
