"""The [[load]] tables of loads that are known by their spectrum."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from fepost.job.schema.excitation import AmplitudeUnit, Excitation, PsdUnit, Rows
from fepost.job.schema.load import LoadSettings
from fepost.job.schema.section import Duration, Ordinal, Positive, Section, one_of
from fepost.job.schema.table_file import TableFile

_RATE = re.compile(r"\s*(\d*\.?\d+(?:e[-+]?\d+)?)\s*(oct|hz)(?:aves?)?\s*/\s*(s|sec|min)\s*")


class RandomInput(Excitation):
    psd: Rows | TableFile | None = None
    """The one-sided PSD per Hz: rows of [Hz, value], or a table file."""
    psd_unit: PsdUnit | None = None
    """g^2/Hz, (m/s^2)^2/Hz, (mm/s^2)^2/Hz, (in/s^2)^2/Hz, N^2/Hz, kN^2/Hz or lbf^2/Hz."""
    interpolation: Annotated[str, one_of("log-log", "linear")] | None = None
    """How the rows of `psd` join. Default: log-log, but linear for 50 or more regular rows."""

    @model_validator(mode="after")
    def _has_spectrum(self) -> Self:
        if self.psd is not None:
            self.check_unit("psd_unit", self.psd_unit, "g^2/Hz")
        elif self.is_modal or self.response or self.psd_unit:
            raise ValueError("`psd` is missing. Give rows of [Hz, value], or a table file.")
        return self


class Cross(Section):
    """How two inputs go together. Pairs that no table names are independent."""

    inputs: tuple[Ordinal, Ordinal]
    """The two inputs, counted from 1."""
    coherence: Annotated[float, Field(ge=0, le=1)] | Rows | TableFile | None = None
    """|G12|^2 / (G11 G22), from 0 to 1: one number, or rows of [Hz, value]."""
    phase: float | Rows | TableFile | None = None
    """Degrees by which the second input leads the first: one number, or rows of [Hz, value]."""
    psd: tuple[tuple[float, float, float], ...] | TableFile | None = None
    """In place of both: the cross-PSD conj(X1) X2, as rows of [Hz, real, imaginary]."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.inputs[0] == self.inputs[1]:
            raise ValueError("`inputs` must name two different inputs.")
        if (self.psd is None) == (self.coherence is None) or (self.psd and self.phase is not None):
            raise ValueError("give either `coherence`, with an optional `phase`, or `psd`.")
        return self


class SpectralLoad(LoadSettings):
    clip: bool = False
    """Whether to ignore the part of the load that lies outside the solved frequency responses."""


class RandomLoad(RandomInput, SpectralLoad):
    duration: Duration
    """How long the load acts."""
    input: Annotated[tuple[RandomInput, ...], Field(max_length=64)] = ()
    """Inputs that act at once, each with its own `psd`, in place of the load's own."""
    cross: tuple[Cross, ...] = ()
    """The coherence and phase, or the cross-PSD, of pairs of inputs."""
    kurtosis: Annotated[float, Field(ge=1.5, le=20)] = 3.0
    """The kurtosis of the stress, not of the drive. A Gaussian stress has 3."""

    @model_validator(mode="after")
    def _inputs_fit(self) -> Self:
        own = [key for key, field in RandomInput.model_fields.items()
               if getattr(self, key) != field.default]  # fmt: skip
        if self.input and own:
            raise ValueError(f"`{own[0]}` stands beside `input`. Move it into each input.")
        if any(each.psd is None for each in self.input):
            raise ValueError("each `input` needs its own `psd`.")
        pairs = [frozenset(cross.inputs) for cross in self.cross]
        if any(max(pair) > len(self.input) for pair in pairs):
            raise ValueError(f"`cross` names an input past the {len(self.input)} in `input`.")
        if len(set(pairs)) < len(pairs):
            raise ValueError("`cross` names one pair of inputs twice. Remove one.")
        return self

    @property
    def inputs(self) -> tuple[RandomInput, ...]:
        """Empty for a load that uses the PSD matrices in the model file."""
        return self.input or ((self,) if self.psd is not None else ())


class SineOnRandomLoad(RandomInput, SpectralLoad):
    duration: Duration
    """How long the load acts."""
    tones: Rows | TableFile
    """The sines, as rows of [Hz, amplitude]. They act where the PSD does."""
    amplitude_unit: AmplitudeUnit | None = None
    """The unit of the tones: g, m/s^2, mm/s^2, in/s^2, N, kN or lbf."""

    @model_validator(mode="after")
    def _has_both_parts(self) -> Self:
        if self.psd is None:
            raise ValueError('`psd` is missing. For a sine alone, use type = "sine".')
        self.check_unit("amplitude_unit", self.amplitude_unit, "g")
        if (self.psd_unit is None) != (self.amplitude_unit is None):
            raise ValueError("give both `psd_unit` and `amplitude_unit`, or neither.")
        return self


class _Sinusoidal(Excitation, SpectralLoad):
    amplitude_unit: AmplitudeUnit | None = None
    """g, m/s^2, mm/s^2, in/s^2, N, kN or lbf. Required with `base`."""

    @model_validator(mode="after")
    def _has_unit(self) -> Self:
        self.check_unit("amplitude_unit", self.amplitude_unit, "g")
        return self


class SineLoad(_Sinusoidal):
    amplitude: Positive
    """The input's amplitude, from zero to peak."""
    frequency: Positive | None = None
    """The frequency in Hz."""
    mode: Ordinal | None = None
    """In place of `frequency`: dwell at the natural frequency of this mode, counted from 1."""
    duration: Duration
    """How long the load acts."""

    @model_validator(mode="after")
    def _has_frequency(self) -> Self:
        if (self.frequency is None) == (self.mode is None):
            raise ValueError("give either `frequency` in Hz, or the `mode` to dwell at.")
        return self


def parse_rate(rate: str) -> tuple[str, float]:
    """("log", octaves a second) or ("linear", Hz a second)."""
    match = _RATE.fullmatch(rate.lower())
    if not match or not 1e-12 < float(match[1]) < 1e12:
        raise ValueError(f'\'{rate}\' is not a sweep rate. Write "1 oct/min" or "2 Hz/s".')
    per_second = float(match[1]) / (60 if match[3] == "min" else 1)
    return "log" if match[2] == "oct" else "linear", per_second


def _is_rate(rate: str) -> str:
    parse_rate(rate)
    return rate


class SweepLoad(_Sinusoidal):
    amplitude: Rows | TableFile
    """Rows of [Hz, amplitude], joined on log-log axes. The sweep runs from first to last."""
    rate: Annotated[str, AfterValidator(_is_rate)] | None = None
    """Such as "1 oct/min" for a logarithmic sweep, or "2 Hz/s" for a linear one."""
    spacing: Annotated[str, one_of("log", "linear")] | None = None
    """In place of `rate`: the kind of sweep that fills `duration`."""
    sweeps: Positive | None = None
    """The number of passes through the band. Up and down again are two. The default is 1."""
    duration: Duration | None = None
    """The time of all passes together."""

    @model_validator(mode="after")
    def _has_timing(self) -> Self:
        by_rate = self.rate and not self.spacing and not (self.sweeps and self.duration)
        by_duration = self.spacing and self.duration and not self.rate
        if not (by_rate or by_duration):
            raise ValueError(
                'give `rate` with one of `sweeps` and `duration`; or `spacing` ("log" or "linear") '
                "with `duration`."
            )
        return self


AnySpectralLoad = RandomLoad | SineLoad | SweepLoad | SineOnRandomLoad

SPECTRAL_LOADS: dict[str, type[AnySpectralLoad]] = {
    "random": RandomLoad,
    "sine": SineLoad,
    "sweep": SweepLoad,
    "sine-on-random": SineOnRandomLoad,
}
