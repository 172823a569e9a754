"""TRANSITION: a PreparedLoad as a LoadCase."""
# mypy: ignore-errors
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np

from fepost.diagnostics import Diagnostic
from fepost.fatigue.load_case import LoadCase


@dataclass(frozen=True, eq=False)
class Legacy(LoadCase):
    prepared: object = None
    whole: object = None

    def stress(self, block, material):
        own = self.prepared
        names = [*self.load.names, *["static"] * bool(self.local_stress)]
        names += ["temperature"] * bool(self.temperature)
        arrays = {name: block.read(name) for name in names} | {"node_id": block.node_id[None]}
        reduced = block.cached(own.reduce_key, lambda: own.reduce(arrays)) if own.reduce_key else own.reduce(arrays)
        return SimpleNamespace(reduced=reduced, arrays=arrays)

    def material_in(self, block, material):
        return material


@dataclass
class Model:
    criterion: str
    function: object
    bytes_per_site = 0
    facts = {}

    def assess(self, stress, material):
        found = self.function(stress.reduced, stress.arrays, material)
        sites = np.arange(len(found.damage))
        old = {
            Diagnostic("uncoded", text.replace("{count} nodes", "{nodes}")): sites < count
            for text, count in getattr(found, "doubts", {}).items()
        }
        return replace(found, warnings={**found.warnings, **old})


def adapt(prepared, load, job, model):
    try:
        from fepost.loads.participation import participation_facts

        factors = participation_facts(load, job, model)
    except (ImportError, TypeError):
        factors = {}
    if factors:
        facts, reads = {**prepared.facts, **factors}, prepared.reads | {"model.participation"}
        prepared = replace(prepared, facts=facts, reads=reads)
    own = SimpleNamespace(
        duration=prepared.duration,
        bytes_per_site=prepared.work_bytes_per_site,
        cache_key=prepared.reduce_key,
        facts=prepared.facts,
        names=list(prepared.sources),
    )
    models = tuple(Model(*each) for each in prepared.assess.items())
    return Legacy(own, models, prepared.sources, whole=prepared, prepared=replace(prepared, sources={})), prepared
