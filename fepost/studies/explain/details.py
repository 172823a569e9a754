"""What is known of one load at one node. Stresses are in the job's unit."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.fatigue.spectral.damage import cycle_damage
from fepost.fatigue.spectral.simulation import Counted
from fepost.materials.curve import SnCurve


class Signal(NamedTuple):
    """A PSD or sine amplitudes against frequency, or a stress against time."""

    kind: Literal["psd", "sines", "history"]
    quantity: str
    x: Floats
    y: Floats
    tones: Floats = np.zeros((0, 2))  # rows of [Hz, amplitude], on top of a PSD


class Mode(NamedTuple):
    number: int  # from 1
    frequency: float
    share: float  # its own variance over the whole; cross terms make up the rest


class Orientations(NamedTuple):
    """Damage on the planes whose normals are at these angles, in degrees."""

    quantity: str  # what does that damage
    azimuth: Floats  # about z, from x towards y
    polar: Floats  # from z
    damage: Floats  # (polar, azimuth)


class Exceedance(NamedTuple):
    """The number of cycles that pass each amplitude, in the load's whole duration."""

    amplitude: Floats  # ascending, and fully reversed
    cycles: Floats

    def damaging_range(self, curve: SnCurve) -> tuple[float, float] | None:
        """The amplitudes between which the middle 80 % of the damage is done."""
        damage = np.cumsum(-np.diff(self.cycles, append=0) * cycle_damage(self.amplitude, curve))
        if not len(damage) or not 0 < damage[-1] < np.inf:
            return None
        low, high = self.amplitude[np.searchsorted(damage / damage[-1], [0.1, 0.9])]
        return float(low), float(high)


def exceedance(amplitude: Floats, cycles: Floats) -> Exceedance:
    """From a number of cycles at each amplitude."""
    order = np.argsort(amplitude)
    return Exceedance(amplitude[order], np.cumsum(cycles[order][::-1])[::-1])


@dataclass(frozen=True, eq=False)
class Details:
    """The part that depends on the kind of load."""

    signal: Signal
    modes: tuple[Mode, ...]  # the greatest share first; none if the model has no modes
    orientations: Orientations
    curve: SnCurve | None
    counted: Exceedance | None  # by rainflow, or the sines themselves
    predicted: Exceedance | None = None  # by the damage method
    rainflow: Counted | None = None  # of a simulated signal


def ranked_modes(frequency: Floats, share: Floats) -> tuple[Mode, ...]:
    order = np.argsort(-share, kind="stable")
    return tuple(
        Mode(int(j) + 1, float(frequency[j]), float(share[j])) for j in order if share[j] > 0
    )
