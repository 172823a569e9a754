"""The PSDs of a load's inputs, and how the inputs go together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fepost.arrays import Array, Complexes, Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.io.tables.quantities import FREQUENCY, Quantity
from fepost.io.tables.units import UNITS
from fepost.job.resolve import load_columns as columns
from fepost.job.resolve.load_tables import psd_rows, psd_unit, read_rows
from fepost.job.schema.spectral_loads import Cross, RandomInput
from fepost.loads import grid
from fepost.loads.profile import Profile, frequencies, profile_of
from fepost.model.units import ACCELERATIONS, FORCE_UNITS, PSD_UNITS, STANDARD_GRAVITY, Units

_ROUNDING = 2e-3  # of a coherence typed with three digits
_TYPED_ROWS = 10  # fewer rows of phase may be typed by hand, and mean what they say
_CHUNK = 4096  # frequencies times inputs that are held at once

# Frequencies in Hz, and at each the mean of X X^H for the inputs X, in the solver's units.
Lines = tuple[Floats, Complexes]


def in_solver_units(unit: str | None, units: Units) -> float:
    """One unit of an acceleration or a force. With no unit, a load is in the solver's own."""
    if unit in FORCE_UNITS:
        return UNITS[unit].size / (units.system.pascals * units.system.metres**2)
    return 1.0 if unit is None else units.acceleration(unit)


@dataclass(frozen=True, eq=False)
class Coherency:
    """conj(X1) X2 / sqrt(G11 G22) of two inputs: a table joined linearly, turned by a phase."""

    first: int
    second: int
    frequency: Floats
    value: Array  # the coherence; or the complex coherency itself, which is zero beyond its rows
    phase: tuple[Floats, Floats] | None = None  # frequencies and radians

    def __call__(self, frequency: Floats) -> Array:
        if self.phase is None:
            return np.interp(frequency, self.frequency, self.value, left=0, right=0)
        size = np.sqrt(np.interp(frequency, self.frequency, self.value))
        return np.asarray(size * np.exp(1j * np.interp(frequency, *self.phase)))

    def edges(self) -> Floats:
        if self.phase is None:
            return self.frequency
        turning = grid.subdivided(self.phase[0], abs(np.diff(self.phase[1])))
        # The root of a coherence is steep near zero.
        return np.append(turning, grid.subdivided(self.frequency, 32 * abs(np.diff(self.value))))


@dataclass(frozen=True, eq=False)
class InputPsd:
    profiles: tuple[Profile, ...]  # as the job gives them
    units: tuple[str | None, ...]  # the unit of each
    scale: float
    gain: Floats  # from the root of each profile to the solver's units, with the scale
    pairs: tuple[Coherency, ...] = ()

    def __call__(self, frequency: Floats) -> Complexes:
        """The mean of X X^H per Hz, (frequencies, inputs, inputs), in the solver's units."""
        root = np.sqrt(self.auto(frequency)) * self.gain
        coherency = np.zeros((len(frequency), 1, 1), complex) + np.eye(len(self.profiles))
        for pair in self.pairs:
            coherency[:, pair.second, pair.first] = value = pair(frequency)
            coherency[:, pair.first, pair.second] = value.conj()
        if self.pairs:
            _require_possible(coherency, root > 0, frequency)
        return np.asarray(coherency * root[:, :, None] * root[:, None, :])

    def auto(self, frequency: Floats) -> Floats:
        """Each input's own PSD as the job gives it, (frequencies, inputs)."""
        return np.stack([profile(frequency) for profile in self.profiles], axis=1)

    def edges(self, step: float = 1.0) -> Floats:
        """The frequencies between which all is smooth."""
        edges = np.unique(np.concatenate([profile.edges(step) for profile in self.profiles]))
        for pair in self.pairs:
            edges = grid.merged(edges, pair.edges())
        return edges

    def lines(self, edges: Floats) -> Iterator[Lines]:
        """The PSD lumped at the Gauss points of these panels, in pieces of bounded size."""
        frequency, weight = grid.gauss(edges)
        size = _CHUNK // len(self.profiles)
        for start in range(0, len(frequency), size):
            some = slice(start, start + size)
            yield frequency[some], self(frequency[some]) * weight[some, None, None]

    def g_rms(self) -> list[float]:
        """Of each input that is an acceleration."""
        return [
            self.scale * profile.area() ** 0.5 * ACCELERATIONS[PSD_UNITS[unit]] / STANDARD_GRAVITY
            for profile, unit in zip(self.profiles, self.units, strict=True)
            if unit and PSD_UNITS[unit] in ACCELERATIONS
        ]


def input_psd(
    inputs: Sequence[RandomInput], cross: Sequence[Cross], scale: float, units: Units
) -> InputPsd:
    profiles = []
    for number, each in enumerate(inputs, 1):
        key = "load.psd" if len(inputs) == 1 else f"load.input[{number}].psd"
        rows = psd_rows(key, each, units, scale)
        profiles.append(profile_of(rows, each.interpolation))
    names = tuple(each.psd_unit for each in inputs)
    gain = np.array([in_solver_units(name and PSD_UNITS[name], units) for name in names])
    read_in = [psd_unit(each, units) for each in inputs]
    pairs = tuple(_coherency(each, profiles, read_in, n) for n, each in enumerate(cross, 1))
    return InputPsd(tuple(profiles), names, scale, scale * gain, pairs)


def _coherency(
    cross: Cross, profiles: Sequence[Profile], psd_units: Sequence[str | None], number: int
) -> Coherency:
    first, second = (index - 1 for index in cross.inputs)
    key = f"load.cross[{number}]"
    if cross.psd is not None:
        # Joining the coherency, not the cross-PSD, keeps it valid between log-log breakpoints.
        unit = psd_units[first] if psd_units[first] == psd_units[second] else None
        parts = (columns.cross_psd(part, unit) for part in ("real", "imaginary"))
        rows = read_rows(cross.psd, f"{key}.psd", (FREQUENCY, *parts))
        frequency, value = frequencies(rows), rows.values[:, 1] + 1j * rows.values[:, 2]
        most = np.sqrt(profiles[first](frequency) * profiles[second](frequency))
        rows.require(
            abs(value) <= most * (1 + _ROUNDING),
            "the cross-PSD is larger than the root of the product of the two PSDs, which is a "
            "coherence above 1. Check the values and their unit.",
        )
        divisor = np.maximum(most, abs(value))
        return Coherency(first, second, frequency, value / np.where(divisor > 0, divisor, 1))
    coherence = _curve(cross.coherence, f"{key}.coherence", columns.COHERENCE, 0, 1)
    frequency, degrees = _curve(cross.phase or 0.0, f"{key}.phase", columns.PHASE, -1e6, 1e6)
    radians = np.radians(_unwrapped(frequency, degrees, f"{key}.phase"))
    return Coherency(first, second, *coherence, (frequency, radians))


def _unwrapped(frequency: Floats, degrees: Floats, key: str) -> Floats:
    """An analyser wraps the phase into one turn, and 179 to -179 degrees does not pass 0."""
    jumps = np.flatnonzero(abs(np.diff(degrees)) > 180)
    is_few = len(degrees) < _TYPED_ROWS
    is_delay = is_few and degrees[0] == 0 and abs(np.diff(np.sign(np.diff(degrees)))).sum() == 0
    if not len(jumps) or np.ptp(degrees) > 361 or abs(degrees).max() > 361 or is_delay:
        return degrees
    if is_few:
        at = slice(jumps[0], jumps[0] + 2)
        warn(
            "{} goes from {:g} to {:g} degrees between {:g} and {:g} Hz. It is taken as wrapped, "
            "and joined the short way round. For the long way, add a row between them.".format(
                key, *degrees[at], *frequency[at]
            )
        )
    return np.unwrap(degrees, period=360)


def _curve(
    setting: object, key: str, quantity: Quantity, least: float, most: float
) -> tuple[Floats, Floats]:
    if isinstance(setting, float):
        return np.zeros(1), np.array([setting])
    rows = read_rows(setting, key, (FREQUENCY, quantity))
    value = rows.values[:, 1]
    rows.require((value >= least) & (value <= most), f"give a value from {least:g} to {most:g}.")
    return frequencies(rows), value


def _require_possible(coherency: Array, active: Array, frequency: Floats) -> None:
    least = np.linalg.eigvalsh(coherency * active[:, :, None] * active[:, None, :])[:, 0]
    if least.min() < -_ROUNDING:
        raise JobError(
            f"load.cross: no signals can have these coherences and phases together: near "
            f"{frequency[least.argmin()]:.4g} Hz their least eigenvalue is {least.min():.2g}. "
            "Two inputs that both follow a third also follow each other: give every such pair."
        )
