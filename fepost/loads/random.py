"""Random loads: the PSDs of inputs through a transfer, or stress PSDs that are known already."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fepost.arrays import Array, Complexes, Floats
from fepost.errors import InputError
from fepost.loads.excitation import Lines, RandomExcitation, SineExcitation
from fepost.loads.load import Block
from fepost.loads.modal_transfer import ModalTransfer
from fepost.loads.modes import Oscillators
from fepost.loads.psd_matrices import PSD, MatrixMoments, line_weights
from fepost.loads.resonances import check_psd_lines
from fepost.loads.sine import BYTES_PER_SINE, sine_covariance
from fepost.loads.stress import ORDERS, ModalParts, RandomStress, Tones
from fepost.loads.transfer import MODES, Integral, Transfer, digest, stress_power
from fepost.model.source import ArraySource
from fepost.signals import frequency_grid as grid
from fepost.signals.profile import Profile, is_measured

_BYTES_PER_MOMENT = 8 * 21


@dataclass(frozen=True, eq=False)
class RandomVibration:
    """The `Load` of random inputs, perhaps with tones on them. Making one checks it."""

    excitation: RandomExcitation
    transfer: Transfer
    duration: float  # seconds
    orders: tuple[float, ...] = ORDERS  # of the moments
    kurtosis: float = 3.0  # of the stress
    tones: SineExcitation | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)
    integral: Integral = field(init=False, repr=False)  # found here, so that no worker has to

    def __post_init__(self) -> None:
        if self.tones and self.kurtosis != 3:
            raise InputError("The noise under tones is Gaussian. Give `tones` or `kurtosis`.")
        self.transfer.check_psd(self.excitation)
        self.transfer.check_truncation(self._lines())
        object.__setattr__(self, "integral", self.transfer.integrate(self.orders, self._lines()))

    def _lines(self) -> Iterator[Lines]:
        yield from self.excitation.lines(self._edges(grid.GAUSS_REACH))
        if self.tones:
            yield self.tones.lines()

    def _edges(self, reach: float) -> Floats:
        return self.transfer.panels(self.excitation.edges(step=3 * reach), reach)

    @property
    def bytes_per_site(self) -> int:
        tones = BYTES_PER_SINE * len(self.tones.frequency) if self.tones else 0
        return self.integral.bytes_per_site + 2 * _BYTES_PER_MOMENT * len(self.orders) + tones

    @cached_property
    def cache_key(self) -> str:
        return digest(self.integral.key, *self.tones.lines()) if self.tones else self.integral.key

    def stress(self, block: Block) -> RandomStress:
        found = block.cached(self.cache_key, partial(self._stress, block))
        variance = self.integral.mode_variance
        modes = None if variance is None else ModalParts(block.read(MODES), variance)
        return replace(found, duration=self.duration, kurtosis=self.kurtosis, modes=modes)

    def _stress(self, block: Block) -> RandomStress:
        """The part that all loads with this `cache_key` share."""
        tones = None
        if self.tones:
            covariance = sine_covariance(self.transfer, self.tones, slice(None), block)
            tones = Tones(self.tones.frequency, covariance)
        return RandomStress(self.integral.moments(block), self.duration, tones=tones)

    @cached_property
    def frequency(self) -> Floats:
        """An uneven grid in Hz, fine enough for `stress_psd` to be joined linearly."""
        # An input whose band ends inside another's does so with a step.
        ends = np.array([each.frequency[[0, -1]] for each in self.excitation.profiles])
        beyond = (ends * [1 - 1e-9, 1 + 1e-9]).ravel()
        return grid.merged(self._edges(grid.TRAPEZOID_REACH), beyond)

    def stress_psd(self, block: Block) -> Complexes:
        """One-sided and without the tones, (frequencies, sites, 6, 6): for a few sites only."""
        return stress_power(self.transfer, (self.frequency, self.excitation(self.frequency)), block)


@dataclass(frozen=True, eq=False)
class StressPsdLoad:
    """The `Load` of one-sided stress PSD matrices that a block holds. They join linearly."""

    frequency: Floats  # Hz, ascending
    duration: float  # seconds
    orders: tuple[float, ...] = ORDERS  # of the moments
    kurtosis: float = 3.0
    factor: float = 1.0  # on the matrices, to give the result's unit squared per Hz
    components: tuple[int, ...] = (0, 1, 2, 3, 4, 5)  # of the stress, for each of their rows
    name: str = "psd"  # of the matrices, in messages
    facts: Mapping[str, Any] = field(default_factory=dict)
    moments: MatrixMoments = field(init=False, repr=False)

    def __post_init__(self) -> None:
        weights = self.factor * line_weights(self.frequency, self.orders)
        moments = MatrixMoments(self.name, self.frequency, self.components, self.orders, weights)
        object.__setattr__(self, "moments", moments)

    @property
    def bytes_per_site(self) -> int:
        return 3 * _BYTES_PER_MOMENT * len(self.orders)

    @cached_property
    def cache_key(self) -> str:
        return digest(PSD, self.orders, self.moments.weights)

    def stress(self, block: Block) -> RandomStress:
        moments = block.cached(self.cache_key, partial(self.moments, block))
        return RandomStress(moments, self.duration, kurtosis=self.kurtosis)

    def stress_psd(self, block: Block) -> Complexes:
        """(frequencies, sites, 6, 6)."""
        given, rows = block.read(PSD), np.array(self.components)
        matrices = np.zeros((*given.shape[:2], 6, 6), complex)
        matrices[:, :, rows[:, None], rows] = given
        matrices *= self.factor
        return matrices


AnyRandom = RandomVibration | StressPsdLoad


def stress_from_psd(
    frequency: ArrayLike, psd: ArrayLike, duration: float, orders: tuple[float, ...] = ORDERS
) -> RandomStress:
    """The Gaussian stress that has this one-sided PSD.

    frequency: ascending, in Hz.
    psd: in the square of the S-N curve's unit per Hz, joined linearly. Of shape (frequencies,) for
        a uniaxial stress; or matrices (frequencies, 6, 6) or (frequencies, sites, 6, 6), real or
        complex, whose components run xx, yy, zz, xy, yz, xz.
    duration: in seconds.
    orders: of the moments. `SpectralLife.orders` gives those of a method that needs more.

    >>> stress = stress_from_psd([50, 150], [4, 4], duration=60)
    >>> float(stress.moments.matrices()[0, 0, 0, 0].round(9))  # the variance of xx
    400.0
    """
    lines, given = _frequencies(frequency), np.asarray(psd)
    uniaxial, is_matrix = given.ndim == 1, given.ndim in (3, 4) and given.shape[-2:] == (6, 6)
    if given.shape[:1] != lines.shape or not (uniaxial or is_matrix):
        raise InputError(
            f"psd has the shape {given.shape}. Give ({len(lines)},) for a uniaxial stress, or "
            f"({len(lines)}, sites, 6, 6)."
        )
    width = 1 if uniaxial else 6
    matrices = given.astype(np.result_type(given, float)).reshape(len(lines), -1, width, width)
    check_psd_lines(lines, ArraySource(matrices))
    load = StressPsdLoad(lines, _duration(duration), orders, components=tuple(range(width)))
    return load.stress(_block(PSD, matrices))


def stress_from_modes(
    natural: ArrayLike,
    damping: ArrayLike,
    modal_stress: ArrayLike,
    modal_force: ArrayLike,
    psd: ArrayLike,
    duration: float,
    orders: tuple[float, ...] = ORDERS,
) -> RandomStress:
    """The Gaussian stress of a modal model under one random input, in consistent units.

    natural: the frequency of each mode, in Hz.
    damping: the ratio of critical damping, one for all modes or one for each.
    modal_stress: (modes, sites, 6), of modes with a generalised mass of 1, in the S-N curve's unit.
    modal_force: on each mode for an input of 1. For a base acceleration, it is minus the
        participation factor.
    psd: the input's one-sided PSD, as rows of [Hz, value]. They join on log-log axes, but 50 or
        more regular rows join linearly.
    duration, orders: as for `stress_from_psd`.

    Far below its resonance, this mode gives a stress of 2 for an input of 1:

    >>> shape = [[[2 * (2 * np.pi * 1000) ** 2, 0, 0, 0, 0, 0]]]
    >>> stress = stress_from_modes([1000], 0.02, shape, [1], [[1, 1], [10, 1]], duration=60)
    >>> float(stress.moments.matrices()[0, 0, 0, 0].round(2))  # the variance: 2^2 times 9
    36.0
    """
    natural, damping, shapes, force, rows = (
        np.asarray(each, float) for each in (natural, damping, modal_stress, modal_force, psd)
    )
    if not (shapes.shape[2:] == (6,) and natural.shape == force.shape == shapes.shape[:1]):
        raise InputError(
            f"natural, modal_force and modal_stress have the shapes {natural.shape}, "
            f"{force.shape} and {shapes.shape}. Give (modes,), (modes,) and (modes, sites, 6)."
        )
    if not np.isfinite(force + natural).all():
        raise InputError("natural or modal_force holds NaN or infinity. Give each mode a number.")
    if not (natural > 0).all():
        raise InputError("natural must lie above 0 Hz. Leave out rigid-body modes.")
    if damping.shape not in ((), natural.shape) or not ((damping > 0) & (damping < 1)).all():
        raise InputError("damping must be one ratio, or one for each mode, such as 0.02 for 2 %.")
    if rows.shape[1:] != (2,) or not (np.isfinite(rows).all() and (rows[:, 1] >= 0).all()):
        raise InputError("psd must be rows of [Hz, value], with values of 0 or more.")
    lines = _frequencies(rows[:, 0])
    excitation = RandomExcitation((Profile(lines, rows[:, 1], not is_measured(lines)),))
    modes = Oscillators(natural, np.broadcast_to(damping, natural.shape), natural > 0)
    load = RandomVibration(
        excitation, ModalTransfer(modes, force[None]), _duration(duration), orders
    )
    return load.stress(_block(MODES, shapes))


def _frequencies(frequency: ArrayLike) -> Floats:
    lines = np.asarray(frequency, float)
    ascending = lines.ndim == 1 and len(lines) > 1 and (np.diff(lines) > 0).all()
    if not (ascending and lines[0] >= 0 and lines[-1] < np.inf):
        raise InputError(
            "A one-sided PSD needs two frequencies or more, ascending from 0 Hz or above."
        )
    return lines


def _duration(seconds: float) -> float:
    if not 0 < seconds < np.inf:
        raise InputError(f"duration is {seconds}. Give a number of seconds above 0.")
    return float(seconds)


def _block(name: str, values: Array) -> Block:
    """All the sites of an array, numbered from 1."""
    return Block(1 + np.arange(values.shape[1]), {name: values}.__getitem__)
