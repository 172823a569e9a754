"""The [[load]] table of a time history."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from fepost.job.schema.excitation import (
    AmplitudeUnit,
    Direction,
    Excitation,
    PointForce,
    StaticCorrection,
)
from fepost.job.schema.load import LoadSettings
from fepost.job.schema.section import Duration, Ordinal, Positive, Section, listed, one_of
from fepost.job.schema.table_file import Column, TableFile


class Channel(Section):
    """One measured signal, and what it drives: a unit load case, the base, or a force."""

    column: Column | None = None
    """Its column of `record`, by name or by number from 1."""
    values: tuple[float, ...] | None = None
    """In place of `column`: the samples themselves."""
    case: Ordinal | None = None
    """The static step of the model that it multiplies, counted from 1."""
    solver_step: Ordinal | None = None
    """In place of `case`: the last increment of this step of the solver."""
    base: Direction | None = None
    """The direction in which it shakes the supports of a modal model: x, y, z or a vector."""
    force: PointForce | None = None
    """The node and direction at which it pushes a modal model."""
    unit: AmplitudeUnit | None = None
    """g, m/s^2, mm/s^2 or in/s^2 with `base`; N, kN or lbf with `force`."""
    scale: float = 1.0
    """A factor on the samples: 1 / 500 for a case that was solved with a load of 500."""
    static_correction: StaticCorrection | None = None
    """A static solve under its `base` or `force`, which stands in for the modes left out."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.column is None) == (self.values is None):
            raise ValueError("give either the `column` of `record`, or the `values` themselves.")
        places = (self.case, self.solver_step, self.base, self.force)
        if sum(place is not None for place in places) != 1:
            raise ValueError(
                "say what the channel drives, with one of `case`, `solver_step`, `base` and "
                "`force`."
            )
        if self.unit and not self.is_modal:
            raise ValueError("a unit load case takes no `unit`. Convert the channel with `scale`.")
        if self.static_correction and not self.is_modal:
            raise ValueError("`static_correction` corrects modes, so it needs `base` or `force`.")
        self.excitation.check_unit("unit", self.unit, "g")
        return self

    @property
    def is_modal(self) -> bool:
        return self.base is not None or self.force is not None

    @property
    def excitation(self) -> Excitation:
        return Excitation(
            base=self.base, force=self.force, static_correction=self.static_correction
        )


class Uncertainty(Section):
    """The confidence interval of damage, from the scatter between blocks of the history."""

    confidence: Annotated[float, Field(ge=0.5, lt=1)] = 0.95
    """The chance that the interval holds the expected damage."""
    blocks: Annotated[int, Field(ge=2, le=1000)] = 10
    """The number of blocks into which each stationary state is cut."""
    state_changes: Annotated[tuple[float, ...], BeforeValidator(listed)] = ()
    """The times, in seconds, at which one stationary state gives way to the next."""
    state_names: tuple[str, ...] = ()
    """A name for each stretch between those times. Stretches of one name form one state."""

    @model_validator(mode="after")
    def _states_fit(self) -> Self:
        if any(later <= earlier for earlier, later in pairwise(self.state_changes)):
            raise ValueError("`state_changes` must rise. Put the times in order.")
        stretches = len(self.state_changes) + 1
        if self.state_names and len(self.state_names) != stretches:
            raise ValueError(f"`state_names` needs {stretches} names, one for each stretch.")
        return self


class HistoryLoad(LoadSettings):
    """With no `channels` and no `base`, the history is the time steps in the model file."""

    repeats: Positive = 1.0
    """How many times the history acts."""
    record: TableFile | None = None
    """The table of measured signals: a time column, and a column for each channel."""
    channels: Annotated[tuple[Channel, ...], BeforeValidator(listed)] = ()
    """The signals that act together, and what each drives."""
    base: Direction | None = None
    """In place of `channels`: the direction in which the record's one signal shakes the base."""
    record_unit: AmplitudeUnit | None = None
    """The unit of that signal: g, m/s^2, mm/s^2 or in/s^2. Required with `base`."""
    static_correction: StaticCorrection | None = None
    """A static solve under gravity along `base`, which stands in for the modes left out."""
    time: Column | None = None
    """The record's time column. Default: the one headed Time or marked [s], else the first."""
    sample_rate: Positive | None = None
    """Samples a second, for signals that come with no time column."""
    interpolation: Annotated[str, one_of("band-limited", "linear")] | None = None
    """Between samples: "band-limited" if measured, "linear" for corners. Default: by its look."""
    substeps: Annotated[int, Field(ge=1, le=1000)] | None = None
    """The least instants of stress for each sample; exactly so many if "linear" is set."""
    residual: Annotated[str, one_of("half", "repeat")] | None = None
    """In place of `analysis.residual`. On modes, "half" also lets each pass ring out."""
    domain: Annotated[str, one_of("time", "frequency")] = "time"
    """Cycles are counted in "time"; "frequency" runs a random-load criterion on the spectrum."""
    segment: Duration | None = None
    """The length of Welch's segments. Default: an eighth of the history."""
    uncertainty: Uncertainty | None = None
    """Adds the fields `damage_lower` and `damage_upper`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.base is not None:
            if self.channels:
                raise ValueError("`base` stands beside `channels`. Move it into a channel.")
            Excitation(base=self.base).check_unit("record_unit", self.record_unit, "g")
        elif self.record_unit:
            raise ValueError("`record_unit` goes with `base`. Give each channel its own `unit`.")
        reads_record = self.base is not None or any(each.column for each in self.channels)
        if reads_record and self.record is None:
            raise ValueError("`record` is missing. Name the table that holds the signals.")
        if self.record and not (self.base or self.channels):
            raise ValueError("`record` drives nothing. Add `channels`, or `base`.")
        if len({channel.is_modal for channel in self.channels}) > 1:
            raise ValueError("channels on load cases and on modes cannot share a load. Keep one.")
        return self

    @model_validator(mode="after")
    def _keys_apply(self) -> Self:
        if self.static_correction and self.base is None:
            raise ValueError("`static_correction` goes with `base`. Give each channel its own.")
        if (self.interpolation or (self.substeps or 1) > 1) and not (self.base or self.channels):
            key = "interpolation" if self.interpolation else "substeps"
            raise ValueError(f"`{key}` refines a record, so it needs `base` or `channels`.")
        if self.residual and self.domain == "frequency" and not self.is_modal:
            raise ValueError('`residual` counts cycles, so it needs domain = "time".')
        return self

    @model_validator(mode="after")
    def _one_clock(self) -> Self:
        if self.time and (self.sample_rate or not self.record):
            raise ValueError("`time` names a column of `record`, in place of `sample_rate`.")
        if self.channels and not (self.record or self.sample_rate):
            raise ValueError("`sample_rate` is missing. Give the samples a second of `values`.")
        if self.sample_rate and not (self.record or self.channels):
            raise ValueError("the model's time steps have their own times. Remove `sample_rate`.")
        if self.uncertainty and self.domain == "frequency":
            raise ValueError('`uncertainty` counts cycles, so it needs domain = "time".')
        if self.segment and self.domain == "time":
            raise ValueError('`segment` belongs to Welch\'s method. Add domain = "frequency".')
        return self

    @property
    def excitations(self) -> tuple[Excitation, ...]:
        """What each signal of a record on modes drives."""
        if self.base is not None:
            return (Excitation(base=self.base, static_correction=self.static_correction),)
        return tuple(channel.excitation for channel in self.channels)

    @property
    def is_modal(self) -> bool:
        return self.base is not None or any(channel.is_modal for channel in self.channels)
