"""A close look at random loads and sines."""

from dataclasses import replace
from typing import cast

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats
from fepost.engine.site import Part, equivalent_of, random_stress
from fepost.engine.verify import Simulation, spectrum_of
from fepost.fatigue.spectral.assess import RandomSettings, loading_of
from fepost.fatigue.spectral.criteria import CRITERIA
from fepost.fatigue.spectral.damage import cycle_damage, cycles_above, damage_rule
from fepost.fatigue.spectral.equivalent import Equivalent, Loading
from fepost.fatigue.spectral.kurtosis import hermite
from fepost.fatigue.spectral.methods import METHODS, ORDERS
from fepost.fatigue.spectral.simulation import RandomStress
from fepost.job.resolve.plan import Plan, PlannedLoad
from fepost.job.schema.spectral_loads import AnySpectralLoad, RandomLoad
from fepost.loads.drive import drive_of
from fepost.loads.modal_transfer import ModalTransfer
from fepost.loads.moments import Moments
from fepost.materials.curve import power_law
from fepost.mechanics.tensors import pack, product_weights, unpack
from fepost.studies.explain.details import (
    Details,
    Exceedance,
    Mode,
    Signal,
    exceedance,
    ranked_modes,
)
from fepost.studies.explain.orientations import all_planes, on_all_planes

_PLANES = all_planes(step=5)


class _Spectral:
    """All that is the same for every node under one load."""

    def __init__(self, plan: Plan, load: PlannedLoad) -> None:
        self.plan, self.load, self.spectrum = plan, load, spectrum_of(plan, load)
        self.frequency = np.zeros(0)  # of the modes
        # The variance of each modal coordinate: under the random part, and under each sine.
        self.random_variance, self.sine_variance = np.zeros(0), np.zeros((1, 0))
        settings = cast(AnySpectralLoad, load.settings)
        if isinstance(settings, RandomLoad) and not settings.inputs:
            return
        with diagnostics.gather():
            drive = drive_of(settings, plan.job, plan.model, plan.units)
        if isinstance(transfer := drive.transfer, ModalTransfer):
            self.frequency, sines = transfer.modes.frequency, drive.sines
            self.random_variance = np.zeros(len(self.frequency))
            for lines in drive.psd.lines(drive.edges()) if drive.psd else ():
                self.random_variance += transfer.mode_variance(lines)
            each = (
                [sines.lines(slice(j, j + 1)) for j in range(len(sines.frequency))] if sines else []
            )
            variance = [transfer.mode_variance(lines) for lines in each]
            self.sine_variance = np.reshape(variance, (len(each), len(self.frequency)))

    def modes(
        self, part: Part, stress: Equivalent, variance: Floats, weight: Floats
    ) -> tuple[Mode, ...]:
        """`stress` has a column for each row of `variance`. `weight` averages their shares."""
        if not len(self.frequency):
            return ()
        shapes = part.block["modes"][:, 0]
        own = ((shapes @ stress.vectors) ** 2).sum(axis=0) * variance.T * self.plan.units.stress**2
        whole = np.where(stress.moments[0] > 0, stress.moments[0], np.inf)
        return ranked_modes(self.frequency, own / whole @ weight)


class RandomLook(_Spectral):
    def __call__(self, part: Part) -> Details:
        loading, stress = equivalent_of(self.plan, part)
        random = random_stress(part, self.spectrum, loading, stress)
        duration, rainflow = self.load.prepared.duration, None
        if not stress.own_damage_rate and part.damage < np.inf:
            number = self.plan.loads.index(self.load)
            rainflow = Simulation(random, duration, number, self.plan.job.analysis).run()

        covariance = unpack(loading.packed[0])[0]
        quantity, copies, signs = on_all_planes(_PLANES, loading, stress, covariance)
        rate = np.max([copies.damage_rate(each) for each in signs], axis=0)
        # Kurtosis and sines are taken to change the damage of all planes alike.
        gaussian = 0.0 if stress.own_damage_rate else loading.damage_rate(stress)[0]
        time = part.damage / gaussian if gaussian > 0 and part.damage < np.inf else duration

        variance = (self.random_variance + self.sine_variance.sum(axis=0))[None]
        kind = "the von Mises stress" if stress.own_damage_rate else "the equivalent stress"
        return Details(
            Signal("psd", kind, random.frequency, random.psd, random.tones),
            self.modes(part, stress, variance, np.ones(1)),
            _PLANES.mapped(quantity, time * rate),
            random.curve,
            rainflow and Exceedance(rainflow.amplitude, rainflow.cycles_above),
            _predicted(random, loading, stress, duration),
            rainflow,
        )


def _predicted(
    random: RandomStress, loading: Loading, stress: Equivalent, duration: float
) -> Exceedance | None:
    if len(random.tones) or not random.rms:
        return None
    level, method = np.linspace(0, 8, 161), METHODS[loading.rule.method]
    rate = cycles_above(stress.moments[:, 0], method, loading.material.slope, level * random.rms)
    if random.kurtosis != 3:
        level = hermite(random.kurtosis).amplitude(level)
    return Exceedance(level * random.rms * random.mean_factor, rate * duration)


class SineLook(_Spectral):
    def __call__(self, part: Part) -> Details:
        """Each frequency stands as a site of its own, and so has its own critical plane."""
        sines, power, material = self.spectrum.sines, self.spectrum.sine_power, part.material
        assert sines
        assert power
        covariance = power(part.block)[:, 0].real
        packed = np.repeat(pack(covariance)[None], len(ORDERS), axis=0)
        settings = RandomSettings(
            part.criterion, "narrowband", 1.0, self.plan.job.analysis.peak_period
        )
        loading = loading_of(Moments(ORDERS, packed[..., :1]), part.block, material, settings)
        # Any rising curve ranks the planes, even below a cut-off.
        ranking = power_law(material.strength, material.cycles, material.slope)
        loading = replace(loading, rule=damage_rule("narrowband", ranking, material.slope))
        lines = replace(loading.at(np.zeros(len(covariance), np.int64)), packed=packed)
        stress = CRITERIA[part.criterion](lines)
        amplitude = np.sqrt(2 * np.maximum(stress.moments[0], 0))
        reversed_amplitude = amplitude * stress.mean_factor
        weight = (
            sines.cycles * (reversed_amplitude / (reversed_amplitude.max() or 1)) ** material.slope
        )

        worst = lines.at(np.array([weight.argmax()]))
        curve = loading_of(Moments(ORDERS, worst.packed), part.block, material, settings).curve
        its = CRITERIA[part.criterion](worst)
        quantity, _, signs = on_all_planes(_PLANES, worst, its, covariance[weight.argmax()])
        damage = [
            sines.cycles @ cycle_damage(_amplitudes(packed[0], each), curve) for each in signs
        ]
        return Details(
            Signal("sines", "the equivalent stress", sines.frequency, amplitude),
            self.modes(part, stress, self.sine_variance, weight / (weight.sum() or 1)),
            _PLANES.mapped(quantity, np.max(damage, axis=0)),
            its.own_curve(np.ones(1)) if its.own_curve else curve,
            exceedance(reversed_amplitude, sines.cycles),
        )


def _amplitudes(packed: Floats, planes: Equivalent) -> Floats:
    """(sines, planes), with the mean stress's factor, from covariances (21, sines)."""
    variance = np.sum([product_weights(a, a) for a in planes.vectors], axis=0).T @ packed
    return np.asarray(np.sqrt(2 * np.maximum(variance.T, 0)) * planes.mean_factor)
