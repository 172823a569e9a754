"""A record on a modal model: from its samples to the modes' response, with the checks on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats, Ints
from fepost.signals.waveform import Record
from fepost.job.resolve.static_correction import CorrectedModes, read_correction
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.job import Job
from fepost.loads.history import substeps
from fepost.signals import shape as kinds
from fepost.signals.ends import ends_of
from fepost.loads.history.passes import Passes, passes_of
from fepost.signals.oscillator import CUBIC, STRAIGHT, Response, Swing, recursion
from fepost.signals.oscillator import decay_rate, ring_out
from fepost.signals.waveform import Waveform, evenly, presumed_measured
from fepost.loads.inputs import in_solver_units
from fepost.loads.modes import Oscillators, check_reach, modal_force, modes_of, oscillators
from fepost.loads.truncation import check_forces, missing_flexibility
from fepost.model.model import Model
from fepost.model.source import Source
from fepost.model.units import Units

_NOTICEABLE = 0.03  # free vibration, as a share of the whole response
_BRIEF = 30  # cycles of the first mode: a load that lasts longer is no shock to the part
_CORNER_SUBSTEPS = 50  # for a static correction to show corners that lie between even instants

_MINOR = 0.1  # of the strongest channel: a weaker one does not decide what kind the load is
_ALIASED = 0.3  # of the damage, at the most, that an edge between two samples may leave open

# For so many substeps, each worked out in so many steps.
_Responses = Callable[[int, int], Response]


@dataclass(frozen=True, eq=False)
class ModalHistory:
    stress: Source  # for each of the response's coordinates
    response: Response
    time: Floats  # with the ring-out
    recorded: int  # so many instants come before the ring-out
    waveform: Waveform
    passes: Passes
    rings_out: bool  # whether it is a shock that leaves the part swinging


@dataclass(frozen=True, eq=False)
class _Part:
    """The modes as the record's channels drive them."""

    modes: Oscillators
    gain: Floats  # (modes, channels): the coordinate under a steady input of 1
    corrected: Ints  # the channels that have a static correction

    @property
    def omega(self) -> Floats:
        return 2 * np.pi * np.where(self.modes.elastic, self.modes.frequency, 1)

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
        shape = CUBIC if waveform.measured.any() else STRAIGHT

        def response(count: int, stride: int) -> Response:
            factor = count * max(stride, math.ceil(waveform.least_factor / count))
            step = recursion(self.omega * waveform.step / factor, self.modes.damping, shape)
            inputs, stride = waveform.refined(factor), factor // count
            return Response(inputs, self.gain, step, self.corrected, stride, ends, advance)

        return response

    def _advance(self, waveform: Waveform, tones: Floats | None) -> Floats:
        """A mode that a sine drives turns with it. The others end a pass as they began it."""
        speed = 2 * np.pi * tones if tones is not None else np.zeros(len(self.gain))
        angle, ratio = speed * waveform.steps * waveform.step, speed / self.omega
        cos, sin, ratio = np.cos(angle), np.sin(angle), np.where(speed > 0, ratio, 1)
        return np.array([[cos, sin / ratio], [-sin * ratio, cos]]).transpose(2, 0, 1)

    def share(self, part: Floats, swing: Swing) -> float:
        """Of the response's amplitude, with the modes weighed by their strain energy."""
        stiffness = self.modes.stiffness
        energy, whole = (
            stiffness @ each[: len(stiffness)] ** 2 for each in (part, swing.amplitude)
        )
        return math.sqrt(energy / whole) if whole else 0.0


def modal_history(
    record: Record, load: HistoryLoad, job: Job, model: Model, units: Units, slope: float
) -> ModalHistory:
    """`slope` is that of the S-N curve: the steeper, the more a missed peak costs."""
    part, stress = _part(record, load, job, model, units)
    given = evenly(record)
    main = part.main(given)
    passes = passes_of(
        given, main, part.modes, load, job.analysis, lambda: _rings_on(part, given, load)
    )
    waveform = replace(given, steps=passes.steps, periodic=passes.periodic)
    waveform = presumed_measured(waveform, load.interpolation)
    response_at = part.responses(waveform, passes)
    need, swing = _needed_substeps(part, waveform, response_at, stress, slope)
    count, stride = _steps(waveform, load, need)
    response, time = response_at(count, stride), waveform.time(count)
    recorded, burst = len(time), not passes.steady and _is_burst(main)
    if load.domain == "time" and not passes.steady:
        stages = ring_out(swing, part.omega, part.modes.damping, substeps.instants_a_cycle(slope))
        response = replace(response, ring_out=stages)
        for step, steps, _ in stages:
            time = np.append(time, time[-1] + step * np.arange(1, steps + 1))
        if not (burst or load.residual or load.repeats > 1):
            _check_build_up(part, swing, record.duration)
            _check_jolt(part, waveform, swing)
    elif load.domain == "time" and not load.residual and job.analysis.residual == "half":
        _check_settled(part, given, swing, load)
    if need > 1 or not waveform.even:
        waveform.warn_of_guess()
    if burst and not (load.interpolation or waveform.guessed):
        _check_edges(part, waveform, swing, slope)
    _check_modes(part, waveform, swing, load, model, units)
    rings_out = burst and _is_brief(part.modes, main, waveform.step)
    return ModalHistory(stress, response, time, recorded, waveform, passes, rings_out)


def _part(
    record: Record, load: HistoryLoad, job: Job, model: Model, units: Units
) -> tuple[_Part, Source]:
    modes = oscillators(model, job, units)
    force = np.array([modal_force(each, model, job, units) for each in load.excitations])
    at_rest = modes.receptance(np.zeros(1)).real * force
    corrections = {
        channel: correction
        for channel, each in enumerate(load.excitations)
        if (correction := read_correction(each, at_rest[channel], model, job, units))
    }
    size, corrected = _unit_sizes(record, units), np.array(list(corrections), np.int64)
    stress = modes_of(model).stress
    if corrections:
        stress = CorrectedModes(
            stress, tuple(corrections.values()), at_rest[corrected], size[corrected]
        )
    return _Part(modes, at_rest.T * size, corrected), stress


def _unit_sizes(record: Record, units: Units) -> Floats:
    return np.array([in_solver_units(unit, units) for unit in record.units])


def _first_pass(part: _Part, waveform: Waveform, load: HistoryLoad) -> Swing:
    with diagnostics.gather():  # this is only a trial
        return part.responses(presumed_measured(waveform, load.interpolation), None)(1, 1).swing()


def _rings_on(part: _Part, waveform: Waveform, load: HistoryLoad) -> bool:
    """Whether the modes still swing when one pass from rest ends."""
    swing = _first_pass(part, waveform, load)
    return part.share(swing.ringing, swing) > _NOTICEABLE


def _is_burst(signals: Floats) -> bool:
    return any(map(kinds.is_shock, signals)) or all(map(kinds.is_short_burst, signals))


def _is_brief(modes: Oscillators, signals: Floats, step: float) -> bool:
    span = max(map(kinds.loud_steps, signals)) * step
    return bool(span * modes.frequency[modes.elastic].min() < _BRIEF)


def _needed_substeps(
    part: _Part, waveform: Waveform, response_at: _Responses, stress: Source, slope: float
) -> tuple[int, Swing]:
    probes, swing_at = substeps.probes(stress), cache(lambda count: response_at(count, 1).swing())

    def shortfall(count: int) -> float:
        amplitude, bend, _ = swing_at(count)
        # A typed input has its peaks at its corners, which are met exactly.
        curved = np.append(np.ones(len(part.gain), bool), waveform.measured[part.corrected])
        return substeps.shortfall(probes, amplitude, np.where(curved, bend, 0), slope)

    first = min(waveform.least_factor, _CORNER_SUBSTEPS) if len(part.corrected) else 1
    need = substeps.needed(shortfall, waveform.steps, first)
    return need, swing_at(min(need, substeps.affordable(waveform.steps)))


def _steps(waveform: Waveform, load: HistoryLoad, need: int) -> tuple[int, int]:
    """The substeps, and the steps in which each is worked out."""
    if not waveform.measured.any():
        return substeps.granted(load, need, waveform.steps), 1
    # A cubic follows a sine on fewer instants than its peaks need, and a spectrum needs no peaks.
    count = substeps.granted(load, need if load.domain == "time" else 1, waveform.steps)
    return count, math.ceil(min(need / 2, substeps.affordable(waveform.steps)) / count)


def _check_edges(part: _Part, waveform: Waveform, swing: Swing, slope: float) -> None:
    """A mode above half the sample rate feels an aliased edge in full, and a slower one less."""
    spikes = list(map(kinds.unresolved, waveform.values[waveform.measured]))
    felt = np.minimum(part.omega * waveform.step / np.pi, 1)
    error = felt * (abs(part.gain[:, waveform.measured]) @ spikes)
    if slope * part.share(error, swing) > _ALIASED:
        diagnostics.warn(
            "The record has an edge that is too sharp for its sample rate, so the damage may be "
            "off by a factor of two or more. Give it at a higher rate, or set load.interpolation: "
            '"band-limited" if the recorder has filtered it, or "linear" for corner points.'
        )


def _check_build_up(part: _Part, swing: Swing, duration: float) -> None:
    """A resonance needs about five time constants to reach its steady amplitude."""
    unsettled = decay_rate(part.omega, part.modes.damping) * duration < 5
    if part.share(swing.ringing[: len(unsettled)] * unsettled, swing) > 0.7:
        diagnostics.warn(
            "The record starts from rest, and ends before its resonance has built up. A steady "
            "load would do more damage in the same time: give `repeats` for one, or set "
            'residual = "half" in the load for a single burst.'
        )


def _check_settled(part: _Part, given: Waveform, swing: Swing, load: HistoryLoad) -> None:
    """Over ten time constants, the build-up from rest takes a quarter off the damage."""
    duration = load.repeats * given.record.duration
    unsettled = part.modes.elastic & (decay_rate(part.omega, part.modes.damping) * duration < 10)
    if not unsettled.any():
        return
    built_up = np.maximum(swing.amplitude - _first_pass(part, given, load).amplitude, 0)
    if part.share(built_up[: len(unsettled)] * unsettled, swing) > 0.2:
        diagnostics.warn(
            "The record is taken in its steady state, but all its repeats are too short for the "
            "resonance to build up from rest, so the damage may be far too high. Put the repeats "
            'into the record, or set residual = "repeat" in the load if it is steady.'
        )


def _check_jolt(part: _Part, waveform: Waveform, swing: Swing) -> None:
    """A sine that is switched on strikes the modes below it harder than it shakes them."""
    if not any(kinds.ends_at_rest(each).any() for each in waveform.values[waveform.measured]):
        return
    taken, smooth = (ends_of(waveform, part.gain, part.omega, steady) for steady in (False, True))
    jolts = [np.hypot(*(a.state - b.state).T) for a, b in zip(taken, smooth, strict=True)]
    if part.share(np.maximum(*jolts), swing) > 0.6:
        diagnostics.warn(
            "The record starts or stops at rest, and that jolt does most of the damage. Give "
            '`repeats` for a steady load, or set residual = "half" in the load for a single burst.'
        )


def _check_modes(
    part: _Part, waveform: Waveform, swing: Swing, load: HistoryLoad, model: Model, units: Units
) -> None:
    check_reach(part.modes, _band_top(waveform.values, waveform.step))
    inputs = np.ptp(waveform.values, axis=1) / 2 * _unit_sizes(waveform.record, units)
    flexibility = missing_flexibility(load.excitations, part.modes, model, units)
    check_forces(part.modes, swing.amplitude[: len(part.gain)] ** 2, flexibility, inputs**2)


def _band_top(inputs: Floats, step: float) -> float:
    """The frequency below which 95 % of the variance of every input lies."""
    tops = []
    for signal in inputs:
        power = np.cumsum(abs(np.fft.rfft(signal - signal.mean())) ** 2)
        tops.append(np.searchsorted(power, 0.95 * power[-1]) / (len(signal) * step))
    return float(max(tops))
