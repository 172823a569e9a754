"""Keys that are valid but change nothing, though whoever typed them believes that they do.

A key counts as unused unless a load says that it reads it, or it stands in `_ALWAYS`. So a new key
cannot be ignored in silence. One that holds its default is no key: stored jobs list them all.
"""

from collections.abc import Iterator, Mapping

from fepost.diagnostics import warn
from fepost.fatigue.life_model import PreparedLoad
from fepost.job.schema.job import AnyLoad, Job
from fepost.job.schema.material import MaterialSettings
from fepost.job.schema.model import ResultFile
from fepost.job.schema.section import Section
from fepost.job.schema.selection import NodeGroup, Selection
from fepost.job.schema.verification import Verification
from fepost.materials.material import Material

_ALWAYS = {
    *(f"model.{key}" for key in ResultFile.model_fields),  # the readers answer for these
    *(f"material.{key}" for key in NodeGroup.model_fields),
    *(f"analysis.{key}" for key in Selection.model_fields),
    *(f"material.{key}" for key in ("name", "example", "critical_damage")),
    *("material.ultimate_strength", "material.yield_strength", "analysis.criterion"),
}
_CREDIT = "analysis.compression_credit"
_WHY = {
    "model.damping": "It acts on modes: responses and histories have the solver's own damping.",
    "model.participation": "It serves a load with `base`.",
    "analysis.criterion": "Each load names its own.",
    "analysis.plane": "A criterion for random and sine loads has its own plane.",
    "analysis.mean_stress": "No load has a `static` stress for it to act on.",
}


def warn_of_unused_keys(
    job: Job, materials: tuple[Material, ...], loads: Mapping[str, PreparedLoad]
) -> None:
    read = _ALWAYS.union(*(load.reads for load in loads.values()))
    read |= _read_along(job, read)
    if job.analysis.mean_stress == "gerber":  # its parabola is the same on both sides
        read.discard(_CREDIT)
    if all(load.criterion for load in job.load):
        read.remove("analysis.criterion")
    typed = [*_typed(job.model, "model"), *_typed(job.analysis, "analysis")]
    typed += [key for material in job.material for key in _typed(material, "material")]
    if "material.sn" not in read and "compression_credit" in job.analysis.model_fields_set:
        typed.append(_CREDIT)  # a strain-life criterion gives the credit even where it is false
    unused = [key for key in dict.fromkeys(typed) if key not in read]
    for key in unused:
        if key in _WHY:
            warn(f"{key} has no effect in this job. {_WHY[key]}")
    if rest := _joined([key for key in unused if key not in _WHY], typed):
        criteria = dict.fromkeys(name for load in loads.values() for name in load.assess)
        warn(
            f"{', '.join(rest)} {'has' if len(rest) == 1 else 'have'} no effect on these loads "
            f"under {' and '.join(criteria)}."
        )
    for load in job.load:
        _warn_of_load(load, loads[load.name], job.material)


def _typed(section: Section, path: str) -> Iterator[str]:
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(section, MaterialSettings) and name in ("strain_life", "morel") and value:
            yield from _typed(value, f"{path}.{name}")
        elif value != field.get_default(call_default_factory=True):
            yield f"{path}.{name}"


def _read_along(job: Job, read: set[str]) -> set[str]:
    """The keys that act through another key."""
    rule, along = job.analysis.mean_stress, set()
    if f"analysis.method={job.analysis.method.strip().lower()}" in read:
        along.add("analysis.method")
    if job.analysis.rainflow_nodes:
        along |= {f"analysis.{key}" for key in Verification.model_fields}
    if "material.sn" in read:
        along |= {"material.knock_down", "material.survival"}
        if any(material.survival != 0.5 for material in job.material):
            along.add("material.scatter")
        if rule != "none":
            along.add(_CREDIT)
    if rule == "morrow":
        along |= {"material.fatigue_strength_coefficient"}
        along |= {"material.strain_life.strength_coefficient"}
    return along


def _joined(unused: list[str], typed: list[str]) -> list[str]:
    """A table of which nothing is used is named once."""
    used = {key.rpartition(".")[0] for key in typed if key not in unused}
    tables = [key.rpartition(".")[0] for key in unused]
    names = [
        table if "." in table and table not in used else key
        for key, table in zip(unused, tables, strict=True)
    ]
    return list(dict.fromkeys(names))


def _warn_of_load(load: AnyLoad, prepared: PreparedLoad, materials: tuple[MaterialSettings, ...]) -> None:
    name = f"Load '{load.name}'"
    if load.static and "load.static" not in prepared.reads:
        warn(
            f"{name}: its static stress does not change the damage. "
            'Set analysis.mean_stress, to "goodman" for example.'
        )
    if getattr(load, "clip", False) and "load.clip" not in prepared.reads:
        warn(f"{name}: `clip` has no effect. It cuts a load to the band of frequency responses.")
    if getattr(load, "interpolation", None) and prepared.facts.get("acts_on") == "PSD matrices":
        warn(f"{name}: `interpolation` has no effect. PSD matrices always join linearly.")
    curves = [material.curves for material in materials]
    stated = {sn.temperature for own in curves for sn in own}
    if load.temperature is not None and max(map(len, curves)) < 2 and stated != {load.temperature}:
        warn(
            f"{name}: its temperature has no effect. "
            "Give `sn` as a list of curves, each with its `temperature`."
        )
