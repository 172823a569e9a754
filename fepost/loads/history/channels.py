"""Channels on unit load cases: as they are given, unless peaks lie between measured samples."""

from dataclasses import replace

import numpy as np

from fepost.diagnostics import warn
from fepost.signals.waveform import Record
from fepost.job.schema.history_load import HistoryLoad
from fepost.loads.history import substeps
from fepost.signals.sampling import is_even
from fepost.signals.waveform import Waveform, as_told, evenly, presumed_typed

_MOST_LOST = 0.05  # of the damage, on average, before a record is resampled unasked


def refined_record(record: Record, load: HistoryLoad, slope: float) -> tuple[Record, str | None]:
    """The record at the instants to be counted, and its interpolation if it was resampled."""
    waveform = _waveform(record, load, slope)
    if waveform is None or not waveform.measured.any():
        if load.interpolation == "band-limited":
            warn("load.interpolation has no effect here: a spectrum is that of the samples.")
        elif (load.substeps or 1) > 1:
            warn(
                "load.substeps has no effect here: on load cases, it finds the peaks of counted "
                'channels that have interpolation = "band-limited".'
            )
        return record, None

    def shortfall(count: int) -> float:
        signals = waveform.refined(count)[waveform.measured]
        size = np.ptp(signals, axis=1)
        bend = abs(np.diff(signals, 2)).max(axis=1) / np.where(size > 0, size / 2, 1)
        return substeps.shortfall(np.eye(len(bend)), np.ones(len(bend)), bend, slope)

    need = substeps.needed(shortfall, waveform.steps)
    count = substeps.granted(load, need, waveform.steps)
    values = waveform.refined(count)[:, 1:-1]
    return replace(record, time=waveform.time(count), values=values), waveform.interpolation


def _waveform(record: Record, load: HistoryLoad, slope: float) -> Waveform | None:
    if load.domain == "frequency" or load.interpolation == "linear":
        return None  # a spectrum needs no peaks, and straight lines have none of their own
    if load.interpolation:
        return as_told(evenly(record), load.interpolation)
    asked = (load.substeps or 1) > 1
    if is_even(record.time) and (asked or _average_loss(record, slope) > _MOST_LOST):
        return presumed_typed(evenly(record))
    return None


def _average_loss(record: Record, slope: float) -> float:
    """In the roughest channel. A peak is missed by (omega step)^2 / 24 of it, on average."""
    variance = record.values.var(axis=1)
    roughness = (np.diff(record.values) ** 2).mean(axis=1)[variance > 0] / variance[variance > 0]
    return slope * float(roughness.max(initial=0)) / 24
