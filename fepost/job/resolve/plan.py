"""A job checked against its model, with every load prepared, before any node is assessed."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fepost.arrays import Mask
from fepost.diagnostics import warn
from fepost.errors import InputError, JobError
from fepost.fatigue.life_model import PreparedLoad
from fepost.fatigue.spectral.methods import method_name
from fepost.job.resolve.material import build_material
from fepost.job.resolve.regions import regions
from fepost.job.resolve.selection import selected_nodes
from fepost.job.resolve.static import static_stress
from fepost.job.resolve.temperature import site_temperature
from fepost.job.schema.job import Job
from fepost.job.schema.load import LoadSettings
from fepost.job.unused_keys import warn_of_unused_keys
from fepost.loads.participation import participation_facts
from fepost.materials.material import Material
from fepost.model.model import Model
from fepost.model.source import Source
from fepost.model.units import SYSTEMS, Units


@dataclass(frozen=True, eq=False)
class PlannedLoad:
    name: str
    settings: LoadSettings
    prepared: PreparedLoad
    sources: Mapping[str, Source]  # the load's own, with its static stress and temperature

    def facts(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "type": self.settings.type,
            "criterion": next(iter(self.prepared.assess)),
            "duration": self.prepared.duration,
            **self.prepared.facts,
        }


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    model: Model
    units: Units
    materials: tuple[Material, ...]
    regions: tuple[Mask | None, ...]  # the nodes assessed with each material; None for all
    criteria: tuple[str, ...]  # those that the job asks for by name
    loads: tuple[PlannedLoad, ...]

    @property
    def duration(self) -> float:
        return sum(load.prepared.duration for load in self.loads)

    def selected(self) -> Mask:
        nodes = np.zeros(len(self.model.mesh), bool)
        for region in self.regions:
            nodes |= True if region is None else region
        return nodes


def make_plan(job: Job, model: Model) -> Plan:
    units = _units(job, model)
    method_name(job.analysis.method)  # a history has no other check of it
    materials = tuple(build_material(each, units, job.analysis) for each in job.material)
    selected = selected_nodes(job.analysis, model.mesh)
    masks = tuple(
        region if selected is None else selected if region is None else region & selected
        for region in regions(job.material, model)
    )
    asked = job.analysis.criterion or ()
    criteria = tuple(dict.fromkeys((asked,) if isinstance(asked, str) else asked))
    loads = []
    for load in job.load:
        try:
            loads.append(_plan_load(load, job, model, units, criteria, materials))
        except InputError as error:
            if len(job.load) == 1:
                raise
            raise type(error)(f"In the load '{load.name}': {error}") from error
    warn_of_unused_keys(job, materials, {load.name: load.prepared for load in loads})
    for material, mask in zip(materials, masks, strict=True):
        if mask is not None and not mask.any():
            warn(f"No node of the material '{material.name}' is assessed: the job leaves all out.")
    return Plan(job, model, units, materials, masks, criteria, tuple(loads))


def _units(job: Job, model: Model) -> Units:
    given = job.model.units
    if given and model.units and given != model.units:
        raise JobError(
            f'model.units is "{given}", but {model.name} says that it is in {model.units}. '
            "Remove model.units, or mend the file."
        )
    if not (system := given or model.units):
        raise JobError(
            f"model.units is missing, and {model.name} does not say its units. "
            f"Add the solver's system to [model]: one of {', '.join(SYSTEMS)}."
        )
    return Units(SYSTEMS[system], job.stress_unit)


def _plan_load(
    load: LoadSettings,
    job: Job,
    model: Model,
    units: Units,
    criteria: tuple[str, ...],
    materials: tuple[Material, ...],
) -> PlannedLoad:
    own_criteria = (load.criterion,) if load.criterion else criteria
    prepared = preparer(load).prepare(load, job, model, units, own_criteria, materials)
    if factors := participation_facts(load, job, model):
        facts, reads = {**prepared.facts, **factors}, prepared.reads | {"model.participation"}
        prepared = replace(prepared, facts=facts, reads=reads)
    sources = dict(prepared.sources)
    if load.static is not None:
        sources["static"] = static_stress(load.static, model, units, job.model)
    if load.temperature is not None:
        sources["temperature"] = site_temperature(load.temperature, model)
    return PlannedLoad(str(load.name), load, prepared, sources)


def preparer(load: LoadSettings) -> Any:
    """The module for this kind of load. A run loads the kernels of only those that it uses."""
    if load.type != "history":
        return importlib.import_module("fepost.job.resolve.spectral")
    if getattr(load, "domain", "time") == "frequency":
        return importlib.import_module("fepost.job.resolve.welch")
    return importlib.import_module("fepost.job.resolve.history")
