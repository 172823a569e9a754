"""Sine dwells and sweeps, as a number of cycles at each of some frequencies."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fepost.arrays import Complexes, Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.job.resolve.load_tables import sine_rows
from fepost.job.schema.spectral_loads import SineLoad, SineOnRandomLoad, SweepLoad, parse_rate
from fepost.loads import grid
from fepost.loads.inputs import Lines, in_solver_units
from fepost.loads.modal_transfer import ModalTransfer
from fepost.loads.modes import check_reach, modes_of
from fepost.loads.profile import HIGHEST_FREQUENCY, Profile, profile_of
from fepost.loads.response_transfer import ResponseTransfer
from fepost.model.model import Model
from fepost.model.units import Units

_MOST_TONES = 1000
_SMALL_STEP = 0.02  # of a sweep's frequency or amplitude, between two points
_FAST_SWEEP = 0.5  # of Q^2 (df/dt) / f^2: a resonance then falls 3 % short of its steady peak


@dataclass(frozen=True, eq=False)
class Sines:
    frequency: Floats  # Hz, ascending
    amplitude: Floats  # of the input, in the solver's units
    cycles: Floats
    duration: float
    facts: dict[str, Any]

    def lines(self, some: slice = slice(None)) -> Lines:
        return self.frequency[some], (self.amplitude[some, None, None] ** 2 / 2).astype(complex)


def dwell(
    load: SineLoad, transfer: ModalTransfer | ResponseTransfer, model: Model, units: Units
) -> Sines:
    frequency = load.frequency
    if load.mode is not None:
        natural = modes_of(model).frequency / units.seconds
        if load.mode > len(natural):
            raise JobError(f"load.mode is {load.mode}, but {model.name} has {len(natural)} modes.")
        frequency = natural[load.mode - 1]
        if isinstance(transfer, ModalTransfer) and not transfer.modes.elastic[load.mode - 1]:
            raise JobError(f"Mode {load.mode} is a rigid-body mode. Dwell at an elastic one.")
    if frequency is None or not 0 < frequency <= HIGHEST_FREQUENCY:
        raise JobError(f"load.frequency must lie above 0 and up to {HIGHEST_FREQUENCY:g} Hz.")
    steady = _steady(np.array([[frequency, load.amplitude]]), load, transfer, units)
    steady.facts.update(frequency=float(frequency), cycles=float(steady.cycles[0]))
    return steady


def tones(
    load: SineOnRandomLoad, transfer: ModalTransfer | ResponseTransfer, units: Units
) -> Sines:
    rows = sine_rows(load.tones, "load.tones", load, units)
    frequency, amplitude = rows.values.T
    if len(frequency) > _MOST_TONES:
        raise JobError(f"{rows.name} has over {_MOST_TONES:,} tones. Put them into the PSD.")
    in_range = (frequency > 0) & (frequency <= HIGHEST_FREQUENCY)
    rows.require(in_range & (amplitude >= 0), "give a frequency above 0, then an amplitude.")
    rows.require((frequency == frequency[:, None]).sum(0) == 1, "two tones share this frequency.")
    steady = _steady(rows.values[np.argsort(frequency)], load, transfer, units)
    steady.facts.update(tones=len(steady.frequency))
    return steady


def _steady(
    table: Floats,
    load: SineLoad | SineOnRandomLoad,
    transfer: ModalTransfer | ResponseTransfer,
    units: Units,
) -> Sines:
    if isinstance(transfer, ResponseTransfer):
        outside = (table[:, 0] < transfer.band[0]) | (table[:, 0] > transfer.band[1])
        if outside.any():
            clip = load.clip and isinstance(load, SineOnRandomLoad)
            transfer.beyond_band(f"The sine at {table[outside][0, 0]:g} Hz lies", clip=clip)
        table = table[~outside]
    frequency = table[:, 0]
    amplitude = table[:, 1] * load.scale * in_solver_units(load.amplitude_unit, units)
    sines = Sines(frequency, amplitude, frequency * load.duration, load.duration, {})
    if isinstance(transfer, ModalTransfer):
        check_reach(transfer.modes, frequency[-1])
    elif len(frequency):
        transfer.resonances.check_lines([sines.lines()])
    return sines


def sweep(load: SweepLoad, transfer: ModalTransfer | ResponseTransfer, units: Units) -> Sines:
    """Each frequency is taken to reach its steady amplitude, for the time that is spent there."""
    rows = sine_rows(load.amplitude, "load.amplitude", load, units)
    rows.require(rows.values[:, 0] > 0, "a sweep must start above 0 Hz.")
    if (np.diff(rows.values[:, 0]) < 0).all():  # downwards, which does the same damage
        place, last = rows.place, len(rows.values) - 1
        rows = replace(rows, values=rows.values[::-1], place=lambda row: place(last - row))
    profile = profile_of(rows, "log-log")
    low, high = profile.frequency[[0, -1]].tolist()
    spacing, rate = parse_rate(load.rate) if load.rate else (load.spacing, None)
    span = math.log2(high / low) if spacing == "log" else high - low
    if rate is None:
        rate = span * (load.sweeps or 1) / (load.duration or math.nan)
    duration = load.duration or (load.sweeps or 1) * span / rate
    passes = duration * rate / span
    if passes < 0.999:
        warn(
            f"At this rate the duration covers only {passes:.0%} of one sweep. The damage is that "
            "share of a whole sweep's, whichever resonances are really reached."
        )

    def speed(frequency: Floats) -> Floats:
        """Hz a second."""
        return rate * (math.log(2) * frequency if spacing == "log" else np.ones(len(frequency)))

    frequency, weight = _sweep_points(profile, transfer, clip=load.clip)
    poles = transfer.poles[(transfer.poles.real >= low) & (transfer.poles.real <= high)]
    _check_speed(poles, speed(poles.real))
    cycles = passes * weight * frequency / speed(frequency)
    amplitude = profile(frequency) * load.scale * in_solver_units(load.amplitude_unit, units)
    facts = {"band": [low, high], "spacing": spacing, "sweeps": passes}
    return Sines(frequency, amplitude, cycles, duration, facts | {"cycles": float(cycles.sum())})


def _sweep_points(
    profile: Profile, transfer: ModalTransfer | ResponseTransfer, *, clip: bool
) -> tuple[Floats, Floats]:
    """Frequencies, and weights that integrate over them a high power of the response."""
    low, high = profile.frequency[[0, -1]]
    if isinstance(transfer, ModalTransfer):
        check_reach(transfer.modes, high)
        return grid.gauss(transfer.panels(profile.edges(0.2), grid.GAUSS_REACH))
    edges = transfer.inside(profile.frequency)
    level = profile(edges)
    change = abs(np.diff(level)) / np.maximum(np.maximum(level[1:], level[:-1]), 1e-300)
    edges = grid.subdivided(edges, np.maximum(change, np.diff(np.log(edges))) / _SMALL_STEP)
    if low < transfer.band[0] or high > transfer.band[1]:
        transfer.beyond_band(f"The sweep from {low:g} to {high:g} Hz reaches", clip=clip)
    transfer.resonances.check_sweep(low, high)
    # The trapezoid rule, since the responses are exact only at their own lines.
    return edges, np.convolve(np.diff(edges), [0.5, 0.5])


def _check_speed(poles: Complexes, speed: Floats) -> None:
    haste = speed / (2 * poles.imag) ** 2
    if (haste > _FAST_SWEEP).any():
        warn(
            f"The sweep is too fast for the resonance at {poles.real[haste.argmax()]:.4g} Hz to "
            "build up fully. The steady amplitude is used, which overstates the damage."
        )
