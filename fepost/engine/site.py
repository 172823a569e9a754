"""One node assessed on its own, with all that went into it kept for a closer look."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fepost.arrays import Array
from fepost.engine.duty import duty_fields, worst_sites
from fepost.fatigue.life_model import Assessment
from fepost.job.resolve.plan import Plan, PlannedLoad
from fepost.loads.load import Block
from fepost.materials.material import Material


@dataclass(frozen=True, eq=False)
class SiteLoad:
    """One load at one site, under its main criterion."""

    load: PlannedLoad
    material: Material  # at the site's temperature
    block: Block
    stress: Any  # the kind that the load gives
    assessment: Assessment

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
    loads: tuple[SiteLoad, ...]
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
        parts.append(SiteLoad(load, own, block, stress, case.life_models[0].assess(stress, own)))
    by_name = {part.load.name: part.assessment for part in parts}
    fields = duty_fields(by_name, plan.duration, material)
    return Site(index, material, tuple(parts), fields)
