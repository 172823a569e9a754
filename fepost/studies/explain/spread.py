"""One load's damage at a node under the other criteria and methods."""

from collections.abc import Mapping

from fepost import diagnostics
from fepost.engine.site import RANDOM_TYPES, Site
from fepost.errors import InputError
from fepost.fatigue.life_model import PreparedLoad
from fepost.fatigue.spectral.criteria import CRITERIA
from fepost.fatigue.spectral.methods import METHODS
from fepost.fatigue.time_domain.criteria import CRITERIA as HISTORY_CRITERIA
from fepost.job.resolve.plan import Plan, PlannedLoad, preparer
from fepost.materials.material import Material


def is_counted(load: PlannedLoad) -> bool:
    return getattr(load.settings, "domain", None) == "time"


def has_method(load: PlannedLoad) -> bool:
    return (
        load.settings.type in RANDOM_TYPES or getattr(load.settings, "domain", None) == "frequency"
    )


def spread(
    plan: Plan, number: int, sites: list[Site]
) -> list[tuple[dict[str, float], dict[str, float]]]:
    """Each site's damage by criterion and by method, less those whose constants are not given."""
    load = plan.loads[number]
    own, method = next(iter(load.prepared.assess)), plan.job.analysis.method
    criteria = {
        name: (name, method) for name in (HISTORY_CRITERIA if is_counted(load) else CRITERIA)
    }
    methods = {name: (own, name) for name in METHODS if has_method(load)}
    by_criterion, by_method = (_damage(plan, number, sites, each) for each in (criteria, methods))
    return list(zip(by_criterion, by_method, strict=True))


def _damage(
    plan: Plan, number: int, sites: list[Site], choices: Mapping[str, tuple[str, str]]
) -> list[dict[str, float]]:
    found: list[dict[str, float]] = [{} for _ in sites]
    for name, (criterion, method) in choices.items():
        for material in dict.fromkeys(site.material for site in sites):
            with diagnostics.gather():  # about choices that the user has not made
                prepared = _prepare(plan, plan.loads[number], criterion, method, material)
                for site, damages in zip(sites, found, strict=True):
                    if prepared and site.material is material:
                        block = dict(site.parts[number].block)
                        for key in prepared.sources.keys() - block.keys():
                            block[key] = prepared.sources[key].read(site.index, site.index + 1)
                        assessment = prepared.assess[criterion](
                            prepared.reduce(block), block, material
                        )
                        damages[name] = float(assessment.damage[0])
    return found


def _prepare(
    plan: Plan, load: PlannedLoad, criterion: str, method: str, material: Material
) -> PreparedLoad | None:
    job = plan.job.model_copy(
        update={"analysis": plan.job.analysis.model_copy(update={"method": method})}
    )
    try:
        prepared: PreparedLoad = preparer(load.settings).prepare(
            load.settings, job, plan.model, plan.units, (criterion,), (material,)
        )
    except InputError:
        return None
    return prepared
