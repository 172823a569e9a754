"""What drives a history load, and how a block of the model becomes its stress history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.arrays import Array, Floats, Mask
from fepost.errors import FileError
from fepost.fatigue.life_model import Block
from fepost.job.resolve.record import read_record
from fepost.signals.waveform import NO_VALUE
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.job import Job
from fepost.loads.history.channels import refined_record
from fepost.signals.shape import is_zigzag
from fepost.loads.history.modal import modal_history
from fepost.signals.oscillator import Response
from fepost.loads.history.steps import time_steps, unit_cases
from fepost.loads.history.tensors import Tensors, separate, shared
from fepost.materials.material import Material
from fepost.model.model import Model
from fepost.model.source import Source
from fepost.model.units import Units

_HELD_BYTES = 32 * 2**20  # of modal coordinates; more are worked out again for each block
_USUAL_SLOPE = 10.0  # of a strain-life curve's elastic part, and for a load with no material
_STEEPEST = 30.0  # a flatter stretch of the curve is a fatigue limit
_TENSOR_SHEAR = np.array([1, 1, 1, 0.5, 0.5, 0.5])


@dataclass(frozen=True, eq=False)
class History:
    """One load on one block of sites, with stress in the job's unit."""

    stress: Tensors
    strain: Tensors | None  # where the file has it, and a criterion needs it
    missing: Mask  # sites with no usable stress, which hold zeros
    resolved: bool  # whether its instants were chosen to show its peaks
    rings_out: bool  # whether it is a shock, whose passes are counted one by one


@dataclass(frozen=True, eq=False)
class Drive:
    time: Floats  # seconds
    duration: float  # of one pass, without the ring-out
    # A signal for each step of the sources; None where those steps are themselves the instants.
    signals: Floats | Response | None
    to_stress: float  # from the file's unit to the job's
    scale: float
    model_name: str
    residual: str
    ring_out: int = 0  # so many instants come after the record's end
    interpolation: str | None = None  # of a record that was refined
    resolved: bool = False  # see `History`, for this and the next
    rings_out: bool = False

    @property
    def record_time(self) -> Floats:
        return self.time[: len(self.time) - self.ring_out]

    def history(self, block: Block, most_shared: int = 6) -> History:
        """Past `most_shared` signals, they are summed into each site's own six components."""
        stress, missing = self._usable(block, "stress")
        strain = None
        if "strain" in block:
            values, no_strain = self._usable(block, "strain")
            strain = self._tensors(values, self.scale * _TENSOR_SHEAR, most_shared)
            missing = missing | no_strain
        factor = np.full(6, self.scale * self.to_stress)
        tensors = self._tensors(stress, factor, most_shared)
        return History(tensors, strain, missing, self.resolved, self.rings_out)

    def bytes_per_site(self, most_shared: int = 6) -> int:
        """Of one tensor's history."""
        if isinstance(self.signals, np.ndarray) and len(self.signals) <= most_shared:
            return 48 * len(self.signals)
        return 48 * len(self.time)

    def _usable(self, block: Block, name: str) -> tuple[Array, Mask]:
        """A site that the file leaves out is marked. One with a gap in its history is an error."""
        values = block[name]
        if max(values.max(initial=0), -values.min(initial=0)) < NO_VALUE:
            return values, np.zeros(values.shape[1], bool)
        known = np.asarray((abs(values) < NO_VALUE).all(axis=2))
        missing = np.asarray(~known.all(axis=0))
        if self.signals is None and (gaps := missing & known.any(axis=0)).any():
            site = int(gaps.argmax())
            step = int(known[:, site].argmin())
            raise FileError(
                f"{self.model_name}: the {name} of node {block['node_id'][0, site]} is NaN or "
                f"infinite at step {step + 1} (time {self.time[step]:g} s). Solve or export that "
                "step again, or leave the node out of the analysis."
            )
        return np.where(missing[:, None], 0, values), missing

    def _tensors(self, values: Array, factor: Floats, most_shared: int) -> Tensors:
        by_site = np.multiply(values.transpose(1, 2, 0), factor[:, None], order="C")
        if self.signals is None:
            return separate(by_site)
        if isinstance(self.signals, np.ndarray) and len(self.signals) <= most_shared:
            return shared(self.signals, by_site)
        components = np.zeros((len(by_site), 6, len(self.time)))
        at_once = max(_HELD_BYTES // self.time.nbytes, 1)
        for first in range(0, len(values), at_once):
            some = slice(first, first + at_once)
            signals = self.signals[some]
            for site, basis in zip(components, by_site, strict=True):
                site += basis[:, some] @ signals
        return separate(components)


def drive_of(
    load: HistoryLoad,
    job: Job,
    model: Model,
    units: Units,
    with_strain: bool,
    materials: Sequence[Material] = (),
) -> tuple[Drive, Mapping[str, Source]]:
    """The drive, and the sources that `Drive.history` reads."""
    residual = load.residual or job.analysis.residual
    slope = max(map(_slope, materials), default=_USUAL_SLOPE)
    drive = partial(Drive, to_stress=units.stress, scale=load.scale, model_name=model.name)
    if load.is_modal:
        modal = modal_history(read_record(load, units), load, job, model, units, slope)
        fits = len(modal.response) * modal.time.nbytes <= _HELD_BYTES
        return drive(
            modal.time,
            modal.passes.duration,
            modal.response[:] if fits else modal.response,
            residual=modal.passes.residual,
            ring_out=len(modal.time) - modal.recorded,
            interpolation=modal.waveform.interpolation,
            resolved=not load.fixes_substeps,
            rings_out=modal.rings_out,
        ), {"stress": modal.stress}
    if load.channels:
        record, interpolation = refined_record(read_record(load, units), load, slope)
        steps, signals = unit_cases(load, record, model)
        typed = load.interpolation == "linear" or all(map(is_zigzag, record.values))
        found = drive(
            record.time,
            record.duration,
            signals,
            residual=residual,
            interpolation=interpolation,
            resolved=typed,
        )
    else:
        steps = time_steps(model, load)
        time = np.asarray(steps.value, np.float64) * units.seconds
        found = drive(time, float(time[-1] - time[0]), None, residual=residual)
    sources = {"stress": steps.stress}
    if with_strain and steps.strain is not None:
        sources["strain"] = steps.strain
    return found, sources


def _slope(material: Material) -> float:
    """The greatest power of the stress with which damage grows."""
    if material.sn is None:
        return _USUAL_SLOPE
    return min(material.greatest_slope, _STEEPEST)
