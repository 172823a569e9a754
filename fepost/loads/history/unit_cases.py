"""Channels on unit load cases: as they are given, unless peaks lie between measured samples."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fepost.diagnostics import warn
from fepost.loads.history import substeps
from fepost.loads.history.time_history import Playback, TimeHistory
from fepost.signals.sampling import is_even
from fepost.signals.shape import is_zigzag
from fepost.signals.waveform import Record, Waveform, as_told, evenly, presumed_typed

_MOST_LOST = 0.05  # of the damage, on average, before a record is resampled unasked


def on_unit_cases(record: Record, cases: Sequence[int], playback: Playback) -> TimeHistory:
    """Channel i multiplies the load case `cases[i]`.

    The history's source has one step for each of those cases, in rising order.
    """
    record, interpolation = _refined(record, playback)
    signals = [record.values[np.equal(cases, case)].sum(axis=0) for case in np.unique(cases)]
    return TimeHistory(
        record.time,
        record.duration,
        np.array(signals),
        playback.repeats,
        playback.residual,
        interpolation=interpolation,
        resolved=playback.interpolation == "linear" or all(map(is_zigzag, record.values)),
    )


def _refined(record: Record, playback: Playback) -> tuple[Record, str | None]:
    """The record at the instants to be counted, and its interpolation if it was resampled."""
    waveform = _waveform(record, playback)
    if waveform is None or not waveform.measured.any():
        if playback.interpolation == "band-limited":
            warn(
                "unused-key",
                "load.interpolation has no effect here: a spectrum is that of the samples.",
            )
        elif (playback.substeps or 1) > 1:
            warn(
                "unused-key",
                "load.substeps has no effect here: on load cases, it finds the peaks of counted "
                'channels that have interpolation = "band-limited".',
            )
        return record, None

    def shortfall(count: int) -> float:
        signals = waveform.refined(count)[waveform.measured]
        size = np.ptp(signals, axis=1)
        bend = abs(np.diff(signals, 2)).max(axis=1) / np.where(size > 0, size / 2, 1)
        return substeps.shortfall(np.eye(len(bend)), np.ones(len(bend)), bend, playback.slope)

    need = substeps.needed(shortfall, waveform.steps)
    count = substeps.granted(playback, need, waveform.steps)
    values = waveform.refined(count)[:, 1:-1]
    return replace(record, time=waveform.time(count), values=values), waveform.interpolation


def _waveform(record: Record, playback: Playback) -> Waveform | None:
    if not playback.counted or playback.interpolation == "linear":
        return None  # a spectrum needs no peaks, and straight lines have none of their own
    if playback.interpolation:
        return as_told(evenly(record), playback.interpolation)
    asked = (playback.substeps or 1) > 1
    if is_even(record.time) and (asked or _average_loss(record, playback.slope) > _MOST_LOST):
        return presumed_typed(evenly(record))
    return None


def _average_loss(record: Record, slope: float) -> float:
    """In the roughest channel. A peak is missed by (omega step)^2 / 24 of it, on average."""
    variance = record.values.var(axis=1)
    roughness = (np.diff(record.values) ** 2).mean(axis=1)[variance > 0] / variance[variance > 0]
    return slope * float(roughness.max(initial=0)) / 24
