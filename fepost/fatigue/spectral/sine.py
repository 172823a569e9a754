"""Damage from sine dwells and sweeps.

A sine of complex stress H has the covariance Re(H H^H) / 2, so a criterion gives its equivalent
stress just as for a random load. Its amplitude is sqrt(2) times its RMS.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fepost.arrays import Array, Complexes, Floats
from fepost.fatigue.life_model import Assessment, Block, Status
from fepost.fatigue.spectral.assess import RandomSettings, loading_of, site_status
from fepost.fatigue.spectral.criteria import CRITERIA
from fepost.fatigue.spectral.criteria.von_mises import VECTORS
from fepost.fatigue.spectral.damage import cycle_damage, damage_rule
from fepost.fatigue.spectral.equivalent import project
from fepost.fatigue.spectral.methods import ORDERS
from fepost.fatigue.spectral.peak_stress import sine_peak
from fepost.loads.moments import Moments
from fepost.loads.sines import Sines
from fepost.loads.transfer import Transfer
from fepost.materials.curve import SnCurve, power_law
from fepost.materials.material import Material
from fepost.mechanics.tensors import COLUMN, PACKED, ROW

_MOST_LINES = 96  # of a band


def sine_covariance(transfer: Transfer, sines: Sines, some: slice, block: Block) -> Floats:
    """Packed matrices (sines, 21, sites)."""
    size = sines.amplitude[some, None, None] / np.sqrt(2)
    parts = [
        np.multiply(part[:, 0].swapaxes(1, 2), size, order="C")
        for h in transfer.stress(block, sines.frequency[some])
        for part in (h.real, h.imag)
    ]
    packed = np.zeros((len(size), 21, parts[0].shape[2]))
    for part in parts:
        for entry, (row, column) in enumerate(zip(ROW, COLUMN, strict=True)):
            packed[:, entry] += part[:, row] * part[:, column]
    return packed


def bands_of(frequency: Floats, poles: Complexes) -> list[slice]:
    """A band of a sweep for each resonance, since each has a critical plane of its own."""
    poles = np.sort(poles[poles.real > 0])
    apart = np.diff(poles.real) > poles.imag[:-1]
    between = np.sqrt(poles.real[:-1] * poles.real[1:])[apart]
    cuts = np.union1d([0, len(frequency)], np.searchsorted(frequency, between))
    bands = []
    for start, stop in pairwise(cuts):
        ends = np.linspace(start, stop, 1 - (start - stop) // _MOST_LINES).astype(int)
        bands += [slice(*pair) for pair in pairwise(ends.tolist())]
    return bands


@dataclass(frozen=True, eq=False)
class SineAssessor:
    transfer: Transfer
    sines: Sines
    settings: RandomSettings

    @property
    def bytes_per_site(self) -> int:
        count = len(self.sines.frequency)
        return 8 * count + 600 * min(count, _MOST_LINES)

    def __call__(self, _: None, block: Block, material: Material) -> Assessment:
        bands = bands_of(self.sines.frequency, self.transfer.poles)
        parts = [self._band(band, block, material) for band in bands]
        worst = np.argmax([part.damage for part in parts], axis=0)
        sites = np.arange(len(worst))
        fields = {
            name: np.array([part.fields[name] for part in parts])[worst, sites]
            for name in parts[0].fields
        }
        fields["status"] = status = np.max([part.fields["status"] for part in parts], axis=0)
        fields["peak_stress"] = np.max([part.fields["peak_stress"] for part in parts], axis=0)
        damage = np.sum([part.damage for part in parts], axis=0)
        damage[status == Status.MEAN_FAILURE] = np.inf
        damage[status == Status.NO_STRESS] = np.nan
        curves = [part.damage_at for part in parts if part.damage_at]

        def damage_at(factor: Floats) -> Floats:
            return np.where(damage == np.inf, damage, sum(curve(factor) for curve in curves))

        exponent = parts[0].exponent
        if exponent is not None and any(np.any(part.exponent != exponent) for part in parts):
            exponent = None  # one band may be in tension, and another in torsion
        return Assessment(damage, fields, exponent, damage_at)

    def _band(self, band: slice, block: Block, material: Material) -> Assessment:
        covariance = sine_covariance(self.transfer, self.sines, band, block)
        frequency, cycles = self.sines.frequency[band], self.sines.cycles[band]
        loading = loading_of(_typical(covariance, cycles), block, material, self.settings)
        # All planes see the same cycles, so any rising curve ranks them, even below a cut-off.
        ranking = power_law(material.strength, material.cycles, material.slope)
        rule = damage_rule(self.settings.method, ranking, material.slope)
        stress = CRITERIA[self.settings.criterion](replace(loading, rule=rule))
        amplitude = np.sqrt(2 * np.maximum(project(covariance, stress.vectors), 0))
        fields: dict[str, Array] = {
            "plane_normal": stress.normal.T,
            "amplitude_equivalent": amplitude.max(axis=0),
            "critical_frequency": np.where(amplitude.any(0), frequency[amplitude.argmax(0)], 0),
            "peak_stress": sine_peak(covariance, loading.static),
        }
        if (variance := self.transfer.mode_variance(self.sines.lines(band))) is not None:
            mode = stress.dominant_mode(block["modes"], variance)
            fields["dominant_mode"] = mode.astype(np.int32)
        von_mises = np.sqrt(2 * np.maximum(project(covariance, VECTORS).max(axis=0), 0))
        fields["status"] = site_status(loading, stress, von_mises)
        amplitude *= stress.mean_factor
        curve = loading.curve
        curve_at: Callable[..., SnCurve] = stress.own_curve or (lambda _: curve)

        def damage_at(factor: Floats) -> Floats:
            return cycles @ cycle_damage(amplitude * factor, curve_at(factor))

        exponent = curve.slope[0] if curve.is_power_law and not stress.own_curve else None
        return Assessment(damage_at(loading.factor), fields, exponent, damage_at)


def _typical(covariance: Floats, cycles: Floats) -> Moments:
    """The mean covariance of a band, weighted roughly by damage, as if it were one line at 1 Hz."""
    size = project(covariance, VECTORS) + covariance[:, PACKED[:3, :3].ravel()].sum(axis=1) / 9
    largest = size.max(axis=0)
    weight = (
        cycles[:, None] * np.where(largest > 0, size / np.where(largest > 0, largest, 1), 1) ** 2
    )
    mean = np.einsum("fn,fen->en", weight / weight.sum(axis=0), covariance)
    return Moments(ORDERS, np.repeat(mean[None], len(ORDERS), axis=0))
