"""A record on a modal model: from its samples to the modes' response, with the checks on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats, Ints
from fepost.loads.history import substeps
from fepost.loads.history.passes import Passes, passes_of
from fepost.loads.history.time_history import Playback, TimeHistory, held_if_small
from fepost.loads.modes import Oscillators, check_forces, check_reach
from fepost.model.source import Source
from fepost.signals import shape
from fepost.signals.ends import ends_of
from fepost.signals.oscillator import (
    CUBIC,
    STRAIGHT,
    Response,
    Swing,
    decay_rate,
    recursion,
    ring_out,
)
from fepost.signals.waveform import Record, Waveform, evenly, presumed_measured

_NOTICEABLE = 0.03  # free vibration, as a share of the whole response
_BRIEF = 30  # cycles of the first mode: a load that lasts longer is no shock to the part
_CORNER_SUBSTEPS = 50  # for a static correction to show corners that lie between even instants

_MINOR = 0.1  # of the strongest channel: a weaker one does not decide what kind the load is
_ALIASED = 0.3  # of the damage, at the most, that an edge between two samples may leave open

# For so many substeps, each worked out in so many steps.
_Responses = Callable[[int, int], Response]


@dataclass(frozen=True, eq=False)
class ModalSystem:
    """The modes as the record's channels drive them."""

    modes: Oscillators
    gain: Floats  # (modes, channels): the coordinate under a steady input of 1
    stress: Source  # a step for each mode, and then for each corrected channel
    # The channels that have a static correction.
    corrected: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    # For each channel, of the first mode that was left out: see `check_forces`.
    missing_flexibility: Floats | None = None

    @property
    def omega(self) -> Floats:
        return 2 * np.pi * np.where(self.modes.elastic, self.modes.frequency, 1)

    @property
    def decay(self) -> Floats:
        return decay_rate(self.omega, self.modes.damping)

    def main(self, waveform: Waveform) -> Floats:
        """The signals of the channels that strain the part most."""
        size = np.ptp(waveform.values, axis=1) * np.sqrt(self.modes.stiffness @ self.gain**2)
        strong = size >= _MINOR * size.max()
        strong[self.corrected] = True  # the modes do not tell their size
        return np.asarray(waveform.values[strong])

    def responses(self, waveform: Waveform, passes: Passes | None) -> _Responses:
        """With no `passes`, to one pass from rest."""
        steady = passes is not None and passes.steady
        ends = None if waveform.periodic else ends_of(waveform, self.gain, self.omega, steady)
        advance = self._advance(waveform, passes.tones) if passes and steady else None
        between = CUBIC if waveform.measured.any() else STRAIGHT

        def response(count: int, stride: int) -> Response:
            factor = count * max(stride, math.ceil(waveform.least_factor / count))
            step = recursion(self.omega * waveform.step / factor, self.modes.damping, between)
            inputs, stride = waveform.refined(factor), factor // count
            return Response(inputs, self.gain, step, self.corrected, stride, ends, advance)

        return response

    def _advance(self, waveform: Waveform, tones: Floats | None) -> Floats:
        """A mode that a sine drives turns with it. The others end a pass as they began it."""
        speed = 2 * np.pi * tones if tones is not None else np.zeros(len(self.gain))
        angle, ratio = speed * waveform.steps * waveform.step, speed / self.omega
        cos, sin, ratio = np.cos(angle), np.sin(angle), np.where(speed > 0, ratio, 1)
        return np.array([[cos, sin / ratio], [-sin * ratio, cos]]).transpose(2, 0, 1)

    def share(self, portion: Floats, swing: Swing) -> float:
        """Of the response's amplitude, with the modes weighed by their strain energy."""
        stiffness = self.modes.stiffness
        energy, whole = (
            stiffness @ each[: len(stiffness)] ** 2 for each in (portion, swing.amplitude)
        )
        return math.sqrt(energy / whole) if whole else 0.0


def on_modes(record: Record, system: ModalSystem, playback: Playback) -> TimeHistory:
    """The history's source is `system.stress`."""
    given = evenly(record)
    main = system.main(given)
    passes = passes_of(
        given, main, system.modes, playback, lambda: _rings_on(system, given, playback)
    )
    waveform = replace(given, steps=passes.steps, periodic=passes.periodic)
    waveform = presumed_measured(waveform, playback.interpolation)
    response_at = system.responses(waveform, passes)
    need, swing = _needed_substeps(system, waveform, response_at, playback.slope)
    count, stride = _steps(waveform, playback, need)
    response, time = response_at(count, stride), waveform.time(count)
    recorded, burst = len(time), not passes.steady and _is_burst(main)
    if playback.counted and not passes.steady:
        stages = ring_out(
            swing, system.omega, system.modes.damping, substeps.instants_a_cycle(playback.slope)
        )
        response = replace(response, ring_out=stages)
        for step, steps, _ in stages:
            time = np.append(time, time[-1] + step * np.arange(1, steps + 1))
        if not (burst or playback.residual_is_own or playback.repeats > 1):
            _check_build_up(system, swing, record.duration)
            _check_jolt(system, waveform, swing)
    elif playback.counted and not playback.residual_is_own and playback.residual == "half":
        _check_settled(system, given, swing, playback)
    if need > 1 or not waveform.even:
        waveform.warn_of_guess()
    if burst and not (playback.interpolation or waveform.guessed):
        _check_edges(system, waveform, swing, playback.slope)
    _check_modes(system, waveform, swing)
    return TimeHistory(
        time,
        passes.duration,
        held_if_small(response, time),
        playback.repeats,
        passes.residual,
        ring_out=len(time) - recorded,
        resolved=not playback.fixes_substeps,
        rings_out=burst and _is_brief(system.modes, main, waveform.step),
        mode_frequency=tuple(system.modes.frequency),
        interpolation=waveform.interpolation,
    )


def _first_pass(system: ModalSystem, waveform: Waveform, playback: Playback) -> Swing:
    with diagnostics.gather():  # this is only a trial
        waveform = presumed_measured(waveform, playback.interpolation)
        return system.responses(waveform, None)(1, 1).swing()


def _rings_on(system: ModalSystem, waveform: Waveform, playback: Playback) -> bool:
    """Whether the modes still swing when one pass from rest ends."""
    swing = _first_pass(system, waveform, playback)
    return system.share(swing.ringing, swing) > _NOTICEABLE


def _is_burst(signals: Floats) -> bool:
    return any(map(shape.is_shock, signals)) or all(map(shape.is_short_burst, signals))


def _is_brief(modes: Oscillators, signals: Floats, step: float) -> bool:
    span = max(map(shape.loud_steps, signals)) * step
    return bool(span * modes.frequency[modes.elastic].min() < _BRIEF)


def _needed_substeps(
    system: ModalSystem, waveform: Waveform, response_at: _Responses, slope: float
) -> tuple[int, Swing]:
    probes = substeps.probes(system.stress)
    swing_at = cache(lambda count: response_at(count, 1).swing())

    def shortfall(count: int) -> float:
        amplitude, bend, _ = swing_at(count)
        # A typed input has its peaks at its corners, which are met exactly.
        curved = np.append(np.ones(len(system.gain), bool), waveform.measured[system.corrected])
        return substeps.shortfall(probes, amplitude, np.where(curved, bend, 0), slope)

    first = min(waveform.least_factor, _CORNER_SUBSTEPS) if len(system.corrected) else 1
    need = substeps.needed(shortfall, waveform.steps, first)
    return need, swing_at(min(need, substeps.affordable(waveform.steps)))


def _steps(waveform: Waveform, playback: Playback, need: int) -> tuple[int, int]:
    """The substeps, and the steps in which each is worked out."""
    if not waveform.measured.any():
        return substeps.granted(playback, need, waveform.steps), 1
    # A cubic follows a sine on fewer instants than its peaks need, and a spectrum needs no peaks.
    count = substeps.granted(playback, need if playback.counted else 1, waveform.steps)
    return count, math.ceil(min(need / 2, substeps.affordable(waveform.steps)) / count)


def _check_edges(system: ModalSystem, waveform: Waveform, swing: Swing, slope: float) -> None:
    """A mode above half the sample rate feels an aliased edge in full, and a slower one less."""
    spikes = list(map(shape.unresolved, waveform.values[waveform.measured]))
    felt = np.minimum(system.omega * waveform.step / np.pi, 1)
    error = felt * (abs(system.gain[:, waveform.measured]) @ spikes)
    if slope * system.share(error, swing) > _ALIASED:
        diagnostics.warn(
            "aliased-edge",
            "The record has an edge that is too sharp for its sample rate, so the damage may be "
            "off by a factor of two or more. Give it at a higher rate, or set load.interpolation: "
            '"band-limited" if the recorder has filtered it, or "linear" for corner points.',
        )


def _check_build_up(system: ModalSystem, swing: Swing, duration: float) -> None:
    """A resonance needs about five time constants to reach its steady amplitude."""
    unsettled = system.decay * duration < 5
    if system.share(swing.ringing[: len(unsettled)] * unsettled, swing) > 0.7:
        diagnostics.warn(
            "resonance-not-built-up",
            "The record starts from rest, and ends before its resonance has built up. A steady "
            "load would do more damage in the same time: give `repeats` for one, or set "
            'residual = "half" in the load for a single burst.',
        )


def _check_settled(system: ModalSystem, given: Waveform, swing: Swing, playback: Playback) -> None:
    """Over ten time constants, the build-up from rest takes a quarter off the damage."""
    duration = playback.repeats * given.record.duration
    unsettled = system.modes.elastic & (system.decay * duration < 10)
    if not unsettled.any():
        return
    built_up = np.maximum(swing.amplitude - _first_pass(system, given, playback).amplitude, 0)
    if system.share(built_up[: len(unsettled)] * unsettled, swing) > 0.2:
        diagnostics.warn(
            "resonance-not-built-up",
            "The record is taken in its steady state, but all its repeats are too short for the "
            "resonance to build up from rest, so the damage may be far too high. Put the repeats "
            'into the record, or set residual = "repeat" in the load if it is steady.',
        )


def _check_jolt(system: ModalSystem, waveform: Waveform, swing: Swing) -> None:
    """A sine that is switched on strikes the modes below it harder than it shakes them."""
    if not any(shape.ends_at_rest(each).any() for each in waveform.values[waveform.measured]):
        return
    taken, smooth = (
        ends_of(waveform, system.gain, system.omega, steady) for steady in (False, True)
    )
    jolts = [np.hypot(*(a.state - b.state).T) for a, b in zip(taken, smooth, strict=True)]
    if system.share(np.maximum(*jolts), swing) > 0.6:
        diagnostics.warn(
            "jolt-at-record-end",
            "The record starts or stops at rest, and that jolt does most of the damage. Give "
            '`repeats` for a steady load, or set residual = "half" in the load for a single burst.',
        )


def _check_modes(system: ModalSystem, waveform: Waveform, swing: Swing) -> None:
    check_reach(system.modes, _band_top(waveform.values, waveform.step))
    if (flexibility := system.missing_flexibility) is not None:
        modal, inputs = swing.amplitude[: len(system.gain)], np.ptp(waveform.values, axis=1) / 2
        check_forces(system.modes, modal**2, flexibility, inputs**2)


def _band_top(inputs: Floats, step: float) -> float:
    """The frequency below which 95 % of the variance of every input lies."""
    tops = []
    for signal in inputs:
        power = np.cumsum(abs(np.fft.rfft(signal - signal.mean())) ** 2)
        tops.append(np.searchsorted(power, 0.95 * power[-1]) / (len(signal) * step))
    return float(max(tops))
