"""One node assessed on its own, with all that went into it kept for a closer look."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fepost.arrays import Array, Floats
from fepost.engine.duty import duty_fields, worst_sites
from fepost.fatigue.life_model import Assessment
from fepost.fatigue.spectral.assess import RandomSettings, loading_of
from fepost.fatigue.spectral.criteria import CRITERIA
from fepost.fatigue.spectral.equivalent import Equivalent, Loading
from fepost.fatigue.spectral.simulation import RandomStress
from fepost.job.resolve.plan import Plan, PlannedLoad
from fepost.loads.load import Block
from fepost.loads.moments import Moments
from fepost.loads.spectrum import Spectrum
from fepost.materials.material import Material

RANDOM_TYPES = ("random", "sine-on-random")


@dataclass(frozen=True, eq=False)
class Part:
    """One load at one site, under its main criterion."""

    load: PlannedLoad
    material: Material  # at the site's temperature
    block: Block
    stress: Any  # the kind that the load gives
    assessment: Assessment

    @property
    def reduced(self) -> Any:  # TRANSITION
        return self.stress.reduced

    @property
    def criterion(self) -> str:
        return self.load.case.criterion

    @property
    def damage(self) -> float:
        return float(self.assessment.damage[0])


@dataclass(frozen=True, eq=False)
class Site:
    index: int  # among the model's sites
    material: Material
    parts: tuple[Part, ...]  # for each load
    fields: dict[str, Array]  # as in the map, each with one row


def worst_site(plan: Plan, row: int) -> Site | None:
    """The shell face and material that the map shows at this node; None if it has none."""
    sites = plan.model.sites
    indices = range(*np.searchsorted(sites.node, [row, row + 1])) if sites else [row]
    found = [
        _assess(plan, row, index, material)
        for material, region in zip(plan.materials, plan.regions, strict=True)
        if region is None or region[row]
        for index in indices
    ]
    if not found:
        return None
    fields = {name: np.concatenate([its.fields[name] for its in found]) for name in found[0].fields}
    worst, of_node = worst_sites(np.zeros(len(found), np.int64), fields)
    return replace(found[int(worst[0])], fields=of_node)


def _assess(plan: Plan, row: int, index: int, material: Material) -> Site:
    parts = []
    for load in plan.loads:
        case = load.case
        arrays = {name: source.read(index, index + 1) for name, source in case.sources.items()}
        block = Block(plan.model.mesh.node_id[row : row + 1], arrays.__getitem__)
        own = case.material_in(block, material)
        stress = case.stress(block, own)
        block = getattr(stress, "arrays", block)  # TRANSITION
        parts.append(Part(load, own, block, stress, case.life_models[0].assess(stress, own)))
    by_name = {part.load.name: part.assessment for part in parts}
    fields = duty_fields(by_name, plan.duration, material)
    return Site(index, material, tuple(parts), fields)


def equivalent_of(plan: Plan, part: Part) -> tuple[Loading, Equivalent]:
    """The equivalent stress of a random load, on the plane that the map shows."""
    moments = part.reduced if isinstance(part.reduced, Moments) else part.reduced.total
    analysis = plan.job.analysis
    settings = RandomSettings(part.criterion, analysis.method, 1.0, analysis.peak_period)
    loading = loading_of(moments, part.block, part.material, settings)
    return loading, CRITERIA[part.criterion](loading)


def random_stress(
    part: Part, spectrum: Spectrum, loading: Loading, stress: Equivalent
) -> RandomStress:
    """That stress frequency by frequency."""

    def power(matrices: Array) -> Floats:
        a = stress.vectors[:, :, 0]
        return np.asarray(np.maximum(np.einsum("vi,fij,vj->f", a, matrices[:, 0].real, a), 0))

    psd, tones = power(spectrum.stress_psd(part.block)), np.zeros((0, 2))
    if spectrum.sines and spectrum.sine_power:
        amplitude = np.sqrt(2 * power(spectrum.sine_power(part.block)))
        tones = np.column_stack([spectrum.sines.frequency, amplitude])
    # The grid's area is good to 0.2 %, which a steep slope would make over 1 % of the damage.
    if (area := np.trapezoid(psd, spectrum.frequency)) > 1e-6 * stress.moments[0, 0] > 0:
        psd *= max(stress.moments[0, 0] - (tones[:, 1] ** 2).sum() / 2, 0) / area
    curve = stress.own_curve(loading.factor) if stress.own_curve else loading.curve
    kurtosis = getattr(part.load.settings, "kurtosis", 3.0)
    factor = float(stress.mean_factor[0])
    return RandomStress(spectrum.frequency, psd, curve, factor, kurtosis, tones)
