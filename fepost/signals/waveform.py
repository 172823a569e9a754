"""A record as a function of time: band-limited if it was measured, straight lines if typed."""

from dataclasses import dataclass, replace

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.signals import shape
from fepost.signals.sampling import REACH, continued, even_instants, is_even, upsampled

_TYPED_ROWS = 100  # a table with no more rows may well have been typed
_FEW_SAMPLES = 16  # too few to resample, unless they are a whole period
_FEW_LEVELS = 16  # a measurement takes more distinct values
_CORNER_STEPS, _CORNER_INSTANTS = 1000, 2**20  # to follow corners that lie between even instants
_SAME, _CLOSE = 1e-4, 0.02  # two samples, as shares of their channel's range

NO_VALUE = 1e30  # solvers and loggers write a huge number where they have no value


@dataclass(frozen=True, eq=False)
class Record:
    """Signals that were sampled together."""

    time: Floats  # seconds
    values: Floats  # (channels, samples)
    duration: float  # a step longer than `time` spans, where each sample stands for a step
    units: tuple[str | None, ...] = ()  # of each channel, where they are known


@dataclass(frozen=True, eq=False)
class Waveform:
    record: Record
    values: Floats  # (channels, samples), evenly spaced
    even: bool  # whether those are the record's own samples
    measured: Mask  # the channels that are band-limited
    steps: int  # in one pass
    periodic: bool = False  # whether the next pass follows without a break
    guessed: bool = False  # whether a channel could as well be of the other kind

    @property
    def step(self) -> float:
        return float(np.ptp(self.record.time) / (self.values.shape[1] - 1))

    @property
    def least_factor(self) -> int:
        """Of `refined`, for it to pass through the record's corners."""
        place = (self.record.time - self.record.time[0]) / self.step
        if self.even or (abs(place - place.round()).max() < 1e-3 and np.diff(place).all()):
            return 1
        return int(np.clip(_CORNER_INSTANTS // self.steps, 1, _CORNER_STEPS))

    @property
    def interpolation(self) -> str:
        return "band-limited" if self.measured.any() else "linear"

    def warn_of_guess(self) -> None:
        if self.guessed and not self.even:
            warn(
                "interpolation-guessed",
                "The record's time steps are uneven, so it was joined by straight lines, which "
                "weaken what has under 30 samples a cycle. If that is meant, set "
                'load.interpolation = "linear". If the times are only rounded, give `sample_rate`.',
            )
        elif self.guessed:
            warn(
                "interpolation-guessed",
                f"The record's samples do not settle its shape, which is taken as "
                f'{self.interpolation}. Set load.interpolation: "band-limited" for a measurement, '
                'or "linear" for corner points.',
            )

    def time(self, factor: int) -> Floats:
        start = self.record.time[0]
        return np.linspace(start, start + self.steps * self.step, self.steps * factor + 1)

    def refined(self, factor: int) -> Floats:
        """Each channel at `time(factor)`, and at one more instant before and after."""
        fine = np.empty((len(self.values), self.steps * factor + 3))
        for channel, signal in enumerate(self.values):
            if self.measured[channel]:
                margin = REACH + 2
                if self.periodic:
                    longer = np.pad(signal[: self.steps], margin, "wrap")
                else:
                    longer = continued(signal, margin)
                fine[channel] = upsampled(longer, factor)[2 * factor - 1 :][: fine.shape[1]]
            else:
                fine[channel] = np.pad(self._joined(channel, factor), 1, "edge")
        return fine

    def _joined(self, channel: int, factor: int) -> Floats:
        if not self.even:
            record = self.record
            return np.asarray(np.interp(self.time(factor), record.time, record.values[channel]))
        corners = np.resize(self.values[channel], self.steps + 1)  # a period ends as it starts
        places = np.arange(self.steps * factor + 1) / factor
        return np.interp(places, np.arange(self.steps + 1), corners)


def evenly(record: Record) -> Waveform:
    """The record on even steps, joined by straight lines."""
    record = _without_gaps(record)
    values, even = record.values, is_even(record.time)
    if not even:
        time = even_instants(record.time, max(20 * len(record.time), 100_000))
        values = np.array([np.interp(time, record.time, signal) for signal in values])
    return Waveform(record, values, even, np.zeros(len(values), bool), values.shape[1] - 1)


def presumed_measured(waveform: Waveform, interpolation: str | None) -> Waveform:
    """A channel is taken as measured unless it shows that it was typed."""
    if interpolation:
        return as_told(waveform, interpolation)
    if not waveform.even:
        return replace(waveform, guessed=len(waveform.record.time) > _TYPED_ROWS)
    signals = waveform.values[:, : waveform.steps] if waveform.periodic else waveform.values
    measured, guessed = np.transpose([_kind(signal, waveform.periodic) for signal in signals])
    return replace(waveform, measured=measured, guessed=bool(guessed.any()))


def presumed_typed(waveform: Waveform) -> Waveform:
    """A channel is taken as typed unless it shows that it was measured."""
    measured = [
        len(signal) > _TYPED_ROWS
        and len(np.unique(signal)) > _FEW_LEVELS
        and not (shape.is_rough(signal, False) or shape.has_corners(signal, False))
        for signal in waveform.values
    ]
    return replace(waveform, measured=np.array(measured))


def as_told(waveform: Waveform, interpolation: str) -> Waveform:
    if interpolation == "linear":
        return waveform
    if not waveform.even:
        raise JobError(
            'interpolation = "band-limited" needs even time steps, and those of the record are '
            "not. Give `sample_rate` if they are meant to be, or remove the key."
        )
    return replace(waveform, measured=np.ones(len(waveform.values), bool))


def period_steps(waveform: Waveform) -> int:
    """The steps in a period: one fewer than the samples, if the last is the first over again."""
    values = _varying(waveform.values)
    samples: int = values.shape[1]
    if not waveform.even or not len(values):
        return samples - 1
    gap = (abs(values[:, -1] - values[:, 0]) / np.ptp(values, axis=1)).max()
    if gap > _CLOSE:
        return samples
    if (values[:, 0] == values[:, 1]).all() or (values[:, -1] == values[:, -2]).all():
        return round(waveform.record.duration / waveform.step)  # a flat end tells nothing
    # Two samples can also be equal because a crest lies between them.
    nearest = (abs(values[:, 1] - values[:, 0]) / np.ptp(values, axis=1)).max()
    benefit_of_doubt = 1.1 if gap < min(_SAME, nearest / 3) else 0.95
    closes = _leakage(values[:, :-1]) < benefit_of_doubt * _leakage(values)
    return samples - closes


def _varying(values: Floats) -> Floats:
    """The channels that are not constant, with a mean of 0 and a variance of 1."""
    values = values[np.ptp(values, axis=1) > 0]
    return np.asarray((values - values.mean(1, keepdims=True)) / values.std(1, keepdims=True))


def _leakage(values: Floats) -> float:
    """How widely the spectrum of one period is spread. A flaw at the seam spreads it."""
    lines = abs(np.fft.rfft(np.diff(values, append=values[:, :1])))
    return float(lines.sum() / np.linalg.norm(lines))


def _kind(signal: Floats, periodic: bool) -> tuple[bool, bool]:
    """Whether it was measured, and whether that is a guess."""
    if shape.is_peak_list(signal):
        return False, periodic and len(signal) == 3  # any three samples are a period of a sine
    if shape.has_corners(signal, periodic):
        return False, shape.is_coarse_sine(signal)
    levels, level = len(np.unique(signal)), np.diff(signal) == 0
    three_levels = levels <= 3  # 0, 1, 0, -1 is a triangle, and a sine as well
    short = len(signal) <= _FEW_SAMPLES and (three_levels or not periodic)
    if short or (levels <= _FEW_LEVELS and (level[1:] & level[:-1]).any()):
        return False, True
    rough = shape.is_rough(signal, periodic)
    return not rough or len(signal) > _TYPED_ROWS, rough or three_levels


def _without_gaps(record: Record) -> Record:
    """A logger that drops a few samples has still measured the rest at an even rate."""
    if len(record.time) <= _TYPED_ROWS or is_even(record.time):
        return record
    steps = np.diff(record.time)
    if not (usual := np.median(steps)):
        return record
    slots = np.append(0, np.cumsum(np.round(steps / usual)))
    missing = int(slots[-1]) - len(steps)
    time = np.interp(np.arange(min(slots[-1], 2 * len(steps)) + 1), slots, record.time)
    if missing > 0.1 * len(steps) or not np.diff(slots).all() or not is_even(time):
        return record
    warn(
        "samples-filled-in",
        f"The record's time steps are uneven: it lacks {missing:,} samples, which are filled in.",
    )
    values = np.array([np.interp(time, record.time, signal) for signal in record.values])
    return replace(record, time=time, values=values)
