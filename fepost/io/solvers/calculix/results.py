"""Sorting the frames of an .frd file into modes, frequency responses and steps."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fepost import diagnostics
from fepost.arrays import Array, Floats, Ints
from fepost.io.solvers.calculix.frd import Analysis, Frame
from fepost.io.solvers.conventions import sweeps_of
from fepost.model.model import Modes, Responses, Steps
from fepost.model.source import DerivedSource, Source, StepStore

_ENGINEERING_SHEAR = np.array([1, 1, 1, 2, 2, 2], np.float32)


@dataclass
class _Series:
    """Frames of one kind, in the file's order."""

    values: list[float] = field(default_factory=list)
    steps: list[int] = field(default_factory=list)
    stores: dict[str, StepStore] = field(default_factory=dict)

    def add(self, frame: Frame, **arrays: Array | None) -> None:
        self.values.append(frame.value)
        self.steps.append(frame.step)
        for name, array in arrays.items():
            if array is not None:
                self.stores.setdefault(name, StepStore(array.dtype)).append(array)

    def stress(self) -> Source:
        return self.stores["stress"].source()

    def as_steps(self, values: Floats) -> Steps:
        return Steps(values, self.stress(), self.optional("strain"), np.array(self.steps, np.int64))

    def optional(self, name: str) -> Source | None:
        """A field, if every frame has it."""
        store = self.stores.get(name)
        return store.source() if store and len(store) == len(self.values) else None


class Results:
    """Takes frames one by one. The stress of the `blanked` nodes is made NaN."""

    def __init__(self, blanked: Ints, *, static_is_transient: bool) -> None:
        self._blanked, self._static_is_transient = blanked, static_is_transient
        self._modal, self._harmonic = _Series(), _Series()
        self._transient, self._static = _Series(), _Series()
        self.generalised_mass: list[float] = []

    def add(self, frame: Frame) -> None:
        fields = frame.fields
        if "PSTRESS" in fields and "STRESSI" not in fields and frame.analysis == Analysis.DYNAMIC:
            magnitude, phase = np.hsplit(fields["PSTRESS"], 2)
            fields["STRESS"] = magnitude * np.cos(np.radians(phase))
            fields["STRESSI"] = magnitude * np.sin(np.radians(phase))
        if "STRESS" not in fields or frame.analysis in (Analysis.OTHER, Analysis.BUCKLING):
            return
        stress = fields["STRESS"]
        stress[self._blanked] = np.nan
        if frame.analysis == Analysis.MODAL:
            self._add_mode(frame)
        elif "STRESSI" in fields:
            self._harmonic.add(frame, stress=stress + 1j * fields["STRESSI"])
        else:
            # Thermal expansion does no damage, so the mechanical strain comes first.
            strain = fields.get("MESTRAIN", fields.get("TOSTRAIN"))
            timed = frame.analysis == Analysis.DYNAMIC or self._static_is_transient
            (self._transient if timed else self._static).add(
                frame, stress=stress, strain=None if strain is None else strain * _ENGINEERING_SHEAR
            )

    def _add_mode(self, frame: Frame) -> None:
        if self._modal.steps and frame.step != self._modal.steps[-1]:
            diagnostics.warn(
                "steps-left-out",
                "The file holds several *FREQUENCY steps. Only the last one is used.",
            )
            self._modal, self.generalised_mass = _Series(), []
        scale = frame.generalised_mass**-0.5
        shape = frame.fields.get("DISP")
        self._modal.add(
            frame,
            stress=scale * frame.fields["STRESS"],
            displacement=None if shape is None else scale * shape,
        )
        self.generalised_mass.append(frame.generalised_mass)

    def modes(self) -> Modes | None:
        series = self._modal
        if not series.values:
            return None
        shapes = series.optional("displacement")
        return Modes(np.array(series.values), series.stress(), displacement=shapes)

    def responses(self) -> Responses | None:
        """Each *STEADY STATE DYNAMICS step is an input, if they share their frequency lines."""
        series = self._harmonic
        if not series.values:
            return None
        steps: dict[int, dict[float, int]] = {}
        for frame, (step, value) in enumerate(zip(series.steps, series.values, strict=True)):
            # Modes of equal frequency bring a line twice.
            steps.setdefault(step, {}).setdefault(value, frame)
        sweeps, stress = [np.array(sweep) for sweep in sweeps_of(steps.values())], series.stress()
        frequency = np.array(series.values)[sweeps[0]]
        return Responses(frequency, tuple(_select(stress, sweep) for sweep in sweeps))

    def transient(self) -> Steps | None:
        series = self._transient
        if not series.values:
            return None
        if ((np.diff(series.values) < 0) & (np.diff(series.steps) == 0)).any():
            diagnostics.warn(
                "steps-left-out",
                "Time starts again within a step, as it does for each frequency of *STEADY STATE "
                "DYNAMICS, HARMONIC=NO. That is no history, and is left out. Solve one frequency.",
            )
            return None
        return series.as_steps(_running_time(series))

    def static(self) -> Steps | None:
        series = self._static
        if not series.values:
            return None
        values = np.array(series.values)
        if (np.diff(values) <= 0).any():  # perturbation steps do not advance the time
            values = np.arange(1.0, len(values) + 1)
        return series.as_steps(values)


def _select(source: Source, frames: Ints) -> Source:
    if np.array_equal(frames, np.arange(source.shape[0])):
        return source
    return DerivedSource(source, partial(np.take, indices=frames, axis=0))


def _running_time(series: _Series) -> Floats:
    """The frames' times, made to run on where a step starts its clock again."""
    time = np.array(series.values)
    for restart in np.flatnonzero((np.diff(time) <= 0) & (np.diff(series.steps) != 0)) + 1:
        diagnostics.warn(
            "steps-joined", "Time starts again in a later step. The steps are joined end to end."
        )
        time[restart:] += series.values[restart - 1]
    return time
