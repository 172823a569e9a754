"""Whether the passes of a record on modes follow one another, or each rings out by itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.job.schema.analysis import AnalysisSettings
from fepost.job.schema.history_load import HistoryLoad
from fepost.signals import shape as kinds
from fepost.signals.waveform import period_steps
from fepost.signals.oscillator import decay_rate
from fepost.loads.history.tones import tones_of
from fepost.signals.waveform import Waveform
from fepost.loads.modes import Oscillators

_FEW_SHOCKS, _MOST_SHOCKS = 100, 10_000  # a shock test has tens, and a bump test thousands
_FORGOTTEN = 20  # time constants: over a longer pass, what the one before has left does not show
_SAY_WHICH = (
    'Say which in the load: residual = "half" if each pass rings out before the next, or '
    '"repeat" if the passes follow without a break.'
)


@dataclass(frozen=True)
class Passes:
    steps: int  # of the record's, in one pass
    steady: bool  # whether it starts with the vibration that the one before has left
    residual: str
    duration: float  # of one pass
    # For a steady record whose end does not join on to its start: see `Tones.hz`.
    tones: Floats | None = None

    @property
    def periodic(self) -> bool:
        return self.steady and self.tones is None


def passes_of(
    waveform: Waveform,
    main: Floats,
    modes: Oscillators,
    load: HistoryLoad,
    analysis: AnalysisSettings,
    rings_on: Callable[[], bool],
) -> Passes:
    """`main` are the signals that decide. `rings_on` tells whether the modes still swing when
    one pass from rest ends.
    """
    separate = Passes(waveform.steps, False, "half", waveform.record.duration)
    if load.residual:
        return separate if load.residual == "half" else _repeating(waveform, modes)
    shock = any(map(kinds.is_shock, main))
    few = 1 < load.repeats <= _FEW_SHOCKS
    if analysis.residual == "repeat":
        if not (shock and rings_on()):
            return _repeating(waveform, modes)
        taken = "rings out, whatever analysis.residual says" if few else "follows the last at once"
        warn(f"The record is a shock that outlasts its pass. Each pass {taken}. {_SAY_WHICH}")
        return separate if few else _repeating(waveform, modes)
    if load.repeats <= 1 and load.domain == "time":
        return separate
    bursts = few and all(map(kinds.is_short_burst, main))
    if shock or (bursts and all(map(kinds.is_one_wave, main))):
        decay = decay_rate(2 * np.pi * modes.frequency, modes.damping)[modes.elastic].min()
        builds_up = decay * separate.duration < _FORGOTTEN and any(map(kinds.is_sustained, main))
        most = _FEW_SHOCKS if builds_up else _MOST_SHOCKS
        if (not shock or load.repeats > most) and rings_on():
            warn(f"The record is taken as a shock, but may be one period of a load. {_SAY_WHICH}")
        return separate
    if bursts and rings_on():
        warn(f"The record is taken as a steady load, but may be a burst. {_SAY_WHICH}")
    return _steady(waveform, modes)


def _repeating(waveform: Waveform, modes: Oscillators) -> Passes:
    """The record is one period, as the job says."""
    steps = period_steps(waveform)
    period = waveform.values[:, :steps]
    if waveform.even and (
        any(kinds.jumps(signal, 1) for signal in period)
        or tones_of(period, waveform.step, modes).slip
    ):
        warn(
            'The record does not end as it starts, so under residual = "repeat" it jumps at every '
            "pass. If it is a stretch of a steady vibration, remove the key and keep `repeats`."
        )
    return Passes(steps, True, "repeat", steps * waveform.step)


def _steady(waveform: Waveform, modes: Oscillators) -> Passes:
    """The record is a stretch of a longer vibration, which has no jump where it was cut."""
    steps, duration = period_steps(waveform), waveform.record.duration
    period = waveform.values[:, :steps]
    tones = tones_of(period, waveform.step, modes)
    if tones.slip and (cycles := tones.hz[tones.hz > 0].min() * duration) < kinds.FEW_CYCLES:
        warn(
            f"The record holds {cycles:.2g} cycles of a sine, too few to stand for a steady load "
            "unless they are whole. Cut it at a whole cycle, or give a longer one."
        )
    if tones.slip or any(
        kinds.jumps(each, 4) and not kinds.has_corners(each, False) for each in period
    ):
        return Passes(waveform.steps, True, "repeat", duration, tones.hz)
    return Passes(steps, True, "repeat", min(duration, steps * waveform.step))
