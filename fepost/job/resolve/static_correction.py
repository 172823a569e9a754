"""The static solve that stands in for the modes that were not extracted."""

from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Floats
from fepost.diagnostics import warn
from fepost.job.schema.excitation import Excitation
from fepost.job.schema.job import Job
from fepost.job.schema.site_data import StaticResult
from fepost.loads.modes import modes_of
from fepost.loads.sample import sample
from fepost.model.model import Model
from fepost.model.source import Source, stamp
from fepost.model.units import Units


@dataclass(frozen=True, eq=False)
class Correction:
    stress: Source  # (1, sites, 6)
    factor: float  # times it, the stress in the file's unit under a steady input of 1
    identity: str  # changes when the stress does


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


def read_correction(
    excitation: Excitation, at_rest: Floats, model: Model, job: Job, units: Units
) -> Correction | None:
    """`at_rest` holds the modal coordinates under a steady input of 1."""
    if (setting := excitation.static_correction) is None:
        return None
    from fepost.job.resolve.static import static_stress

    keys = {key: value for key, value in setting if key != "magnitude"}
    stress = static_stress(
        StaticResult.model_construct(**keys), model, units, job.model, unit_case=True
    )
    # A base that accelerates one way loads the part as gravity the other way does.
    sign = 1 if excitation.base is None else -1
    factor = sign / (setting.magnitude * units.stress)
    modal = modes_of(model).stress
    _compare(factor * sample(stress, modal)[0], np.tensordot(at_rest, sample(modal), 1))
    return Correction(stress, factor, repr((setting, setting.file and stamp(setting.file))))


def _compare(static: Floats, modal: Floats) -> None:
    """The modes' static stress is a projection of the true one, so a wrong size or sign shows."""
    known = np.isfinite(static + modal)
    along, size = static[known] @ modal[known], modal[known] @ modal[known]
    if size > 0 and not 0.5 <= along / size <= 2:
        warn(
            f"The static_correction's stress is {along / size:.3g} times what the modes give for "
            "the same load, where about 1 is usual. Check its direction, and the size and sign of "
            "`magnitude`: gravity against `base` is negative."
        )
