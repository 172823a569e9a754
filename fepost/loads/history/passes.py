"""Whether the passes of a record on modes follow one another, or each rings out by itself.

A stretch of a steady sine is seldom cut at a whole cycle. Played again as it is, it would slip in
phase at every pass, and a sharp resonance would never reach its amplitude: so its tone is found.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from fepost.arrays import Complexes, Floats
from fepost.diagnostics import warn
from fepost.loads.history.time_history import Playback
from fepost.loads.modes import Oscillators
from fepost.signals import shape
from fepost.signals.oscillator import decay_rate
from fepost.signals.waveform import Waveform, period_steps

_FEW_SHOCKS, _MOST_SHOCKS = 100, 10_000  # a shock test has tens, and a bump test thousands
_FORGOTTEN = 20  # time constants: over a longer pass, what the one before has left does not show
_SAY_WHICH = (
    'Say which in the load: residual = "half" if each pass rings out before the next, or '
    '"repeat" if the passes follow without a break.'
)
_NEAR = 4  # lines of the spectrum to each side
_PURE = 0.1  # of their power, which a sine may leave unexplained
_BETTER = 4  # times less must be left than by a sine of whole cycles, for a slip to be real
_MEMORY = 100  # time constants: over a longer record, one slip does not show


@dataclass(frozen=True)
class Passes:
    steps: int  # of the record's, in one pass
    steady: bool  # whether it starts with the vibration that the one before has left
    residual: str
    duration: float  # of one pass
    # For a steady record whose end does not join on to its start: see `_Tones.hz`.
    tones: Floats | None = None

    @property
    def periodic(self) -> bool:
        return self.steady and self.tones is None


def passes_of(
    waveform: Waveform,
    main: Floats,
    modes: Oscillators,
    playback: Playback,
    rings_on: Callable[[], bool],
) -> Passes:
    """`main` are the signals that decide. `rings_on` tells whether the modes still swing when
    one pass from rest ends.
    """
    separate = Passes(waveform.steps, False, "half", waveform.record.duration)
    if playback.residual_is_own:
        return separate if playback.residual == "half" else _repeating(waveform, modes)
    shock = any(map(shape.is_shock, main))
    few = 1 < playback.repeats <= _FEW_SHOCKS
    if playback.residual == "repeat":
        if not (shock and rings_on()):
            return _repeating(waveform, modes)
        taken = "rings out, whatever analysis.residual says" if few else "follows the last at once"
        warn(
            "shock-or-steady",
            f"The record is a shock that outlasts its pass. Each pass {taken}. {_SAY_WHICH}",
        )
        return separate if few else _repeating(waveform, modes)
    if playback.repeats <= 1 and playback.counted:
        return separate
    bursts = few and all(map(shape.is_short_burst, main))
    if shock or (bursts and all(map(shape.is_one_wave, main))):
        decay = decay_rate(2 * np.pi * modes.frequency, modes.damping)[modes.elastic].min()
        builds_up = decay * separate.duration < _FORGOTTEN and any(map(shape.is_sustained, main))
        most = _FEW_SHOCKS if builds_up else _MOST_SHOCKS
        if (not shock or playback.repeats > most) and rings_on():
            warn(
                "shock-or-steady",
                f"The record is taken as a shock, but may be one period of a load. {_SAY_WHICH}",
            )
        return separate
    if bursts and rings_on():
        warn(
            "shock-or-steady",
            f"The record is taken as a steady load, but may be a burst. {_SAY_WHICH}",
        )
    return _steady(waveform, modes)


def _repeating(waveform: Waveform, modes: Oscillators) -> Passes:
    """The record is one period, as the job says."""
    steps = period_steps(waveform)
    period = waveform.values[:, :steps]
    if waveform.even and (
        any(shape.jumps(signal, 1) for signal in period)
        or _tones(period, waveform.step, modes).slip
    ):
        warn(
            "jump-between-passes",
            'The record does not end as it starts, so under residual = "repeat" it jumps at every '
            "pass. If it is a stretch of a steady vibration, remove the key and keep `repeats`.",
        )
    return Passes(steps, True, "repeat", steps * waveform.step)


def _steady(waveform: Waveform, modes: Oscillators) -> Passes:
    """The record is a stretch of a longer vibration, which has no jump where it was cut."""
    steps, duration = period_steps(waveform), waveform.record.duration
    period = waveform.values[:, :steps]
    tones = _tones(period, waveform.step, modes)
    if tones.slip and (cycles := tones.hz[tones.hz > 0].min() * duration) < shape.FEW_CYCLES:
        warn(
            "sine-cut-short",
            f"The record holds {cycles:.2g} cycles of a sine, too few to stand for a steady load "
            "unless they are whole. Cut it at a whole cycle, or give a longer one.",
        )
    if tones.slip or any(
        shape.jumps(each, 4) and not shape.has_corners(each, False) for each in period
    ):
        return Passes(waveform.steps, True, "repeat", duration, tones.hz)
    return Passes(steps, True, "repeat", min(duration, steps * waveform.step))


class _Tones(NamedTuple):
    hz: Floats  # for each mode; 0 where there is none
    slip: bool  # whether one of them is cut in mid-cycle


def _tones(values: Floats, step: float, modes: Oscillators) -> _Tones:
    """The sine that drives each mode most, with `values` (channels, samples) as one period."""
    samples, hz = values.shape[1], np.zeros(len(modes.frequency))
    duration, size = samples * step, values.std(axis=1)
    remembers = 2 * np.pi * modes.frequency * modes.damping * duration < _MEMORY
    if samples < 4 * _NEAR or not size.any() or not remembers.any():
        return _Tones(hz, False)
    spectra = np.fft.rfft(values[size > 0]) / size[size > 0, None]
    lines, level = np.arange(spectra.shape[1]), abs(spectra).max(axis=0)
    level[0], slip = 0, False

    @cache
    def fitted(line: int) -> tuple[float, bool]:
        return _fit(spectra[abs(spectra[:, line]).argmax()], line, samples)

    for mode in np.flatnonzero(remembers & modes.elastic):
        ratio = lines / (duration * modes.frequency[mode])
        # The half-power band is widened to a line, since a sine may lie between two.
        receptance = 1 / np.hypot(1 - ratio**2, 2 * max(modes.damping[mode], ratio[1]) * ratio)
        cycles, slips = fitted(int((level * receptance).argmax()))
        hz[mode], slip = cycles / duration, slip or slips
    return _Tones(hz, slip)


def _fit(spectrum: Complexes, line: int, samples: int) -> tuple[float, bool]:
    """The cycles in the record of the sine at this line, or 0; and whether they are not whole."""
    from scipy.optimize import minimize_scalar

    near = np.arange(max(line - _NEAR, 1), min(line + _NEAR + 1, len(spectrum)))
    found = np.append(spectrum[near].real, spectrum[near].imag)

    def unexplained(cycles: float) -> float:
        up, down = (
            _dirichlet(sign * cycles - near.astype(np.float64), samples) for sign in (1, -1)
        )
        waves = np.column_stack([up + down, 1j * (up - down)])
        basis = np.vstack([waves.real, waves.imag])
        left = found - basis @ np.linalg.lstsq(basis, found, rcond=None)[0]
        return float(left @ left / (found @ found))

    best = minimize_scalar(unexplained, bounds=(line - 0.6, line + 0.6), method="bounded")
    if best.fun > _PURE:
        return 0.0, False
    slips = unexplained(line) > _BETTER * best.fun + 1e-8
    return (float(best.x) if slips else line), bool(slips)


def _dirichlet(offset: Floats, samples: int) -> Complexes:
    """The spectrum of a complex wave, so many lines from its own frequency."""
    turn = np.exp(1j * np.pi * offset * (samples - 1) / samples)
    return np.asarray(turn * np.sinc(offset) / np.sinc(offset / samples))
