"""A modal model as oscillators, and what to do about the modes that were not extracted."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Complexes, Floats, Mask
from fepost.diagnostics import warn
from fepost.model.source import Source

# Of the strain energy: on a cantilever, the greatest stress is then within 5 %.
_MOST_MISSING = 0.06


@dataclass(frozen=True, eq=False)
class Oscillators:
    """One for each mode of the model: q'' + 2 damping omega q' + omega^2 q = force."""

    frequency: Floats  # Hz
    damping: Floats  # ratio of critical; Rayleigh damping can pass 1
    elastic: Mask  # False for a rigid-body mode, whose stress is round-off: leave it out
    seconds: float = 1.0  # the solver's unit of time

    @property
    def stiffness(self) -> Floats:
        """omega^2, in the solver's units."""
        return (2 * np.pi * self.seconds * self.frequency) ** 2

    def receptance(self, frequency: Floats) -> Complexes:
        """q over the force, (frequencies, modes), in the solver's units; 0 for rigid modes."""
        natural, f = np.where(self.elastic, self.frequency, 1), frequency[:, None]
        stiffness = (natural - f) * (natural + f) + 2j * self.damping * natural * f
        return np.asarray(self.elastic / (stiffness * (2 * np.pi * self.seconds) ** 2))


def check_reach(modes: Oscillators, top: float) -> None:
    """`top` is the highest frequency of the load, in Hz."""
    if (highest := modes.frequency.max()) < top:
        warn(
            "modes-short-of-band",
            f"The modes stop at {highest:.4g} Hz, short of the load's band, which reaches "
            f"{top:.4g} Hz: a resonance may be missing. Extract modes up to {1.5 * top:.4g} Hz.",
        )


def check_forces(modes: Oscillators, modal: Floats, flexibility: Floats, inputs: Floats) -> None:
    """Warn if the modes are too few for nodal forces.

    Base motion has the effective mass to go by. A force has no such total, so the strain energy of
    the first mode that was left out, whose `flexibility` under each input is an estimate, is
    compared with that of the response. `modal` and `inputs` are the squared sizes of the modal
    coordinates, and of the inputs.
    """
    if flexibility @ inputs > _MOST_MISSING * (modes.stiffness @ modal) > 0:
        warn(
            "modes-too-few-for-force",
            f"The modes, up to {modes.frequency.max():.4g} Hz, are too few to carry the force, so "
            "the stress may be far too low. Add a static_correction to the force, or extract more "
            "modes.",
        )


@dataclass(frozen=True, eq=False)
class Correction:
    """The static solve that stands in for the modes that were not extracted."""

    stress: Source  # (1, sites, 6)
    factor: float  # times it, the stress in the file's unit under a steady input of 1


class CorrectedModes(Source):
    """The modes' stress, and then for each corrected input the static stress that they lack."""

    def __init__(
        self, modes: Source, corrections: tuple[Correction, ...], at_rest: Floats, size: Floats
    ) -> None:
        """`at_rest` (inputs, modes) is for inputs of 1, and the steps are for inputs of `size`."""
        self._modes, self._corrections = modes, corrections
        self._at_rest, self._size = at_rest, size
        self.shape = (modes.shape[0] + len(corrections), *modes.shape[1:])
        self.dtype = np.dtype(np.float64)

    def read(self, start: int, stop: int) -> Array:
        modal = self._modes.read(start, stop)
        static = [each.factor * each.stress.read(start, stop)[0] for each in self._corrections]
        lacking = np.array(static) - np.einsum("im,mnc->inc", self._at_rest, modal)
        return np.concatenate([modal, self._size[:, None, None] * lacking])
