"""Checking a history load against the model and the materials, ready for counting."""

from functools import partial

from fepost.diagnostics import warn
from fepost.errors import JobError, nearest
from fepost.fatigue.life_model import PreparedLoad
from fepost.fatigue.time_domain.assess import HistorySettings, assess_history
from fepost.fatigue.time_domain.constants import ELASTIC, missing
from fepost.fatigue.time_domain.criteria import CRITERIA, DEFAULT_CRITERION, criterion_named
from fepost.fatigue.time_domain.uncertainty import blocks_of
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.job import Job
from fepost.job.resolve.time_history import time_history
from fepost.materials.material import Material
from fepost.model.model import Model
from fepost.model.units import Units

_CHECKED_HERE = frozenset({"analysis.plane", "analysis.mean_stress", "load.static"})
_SEARCH_BYTES = 100_000  # a site's grid of frames, and the tables that the search keeps of them


def prepare(
    load: HistoryLoad,
    job: Job,
    model: Model,
    units: Units,
    criteria: tuple[str, ...],
    materials: tuple[Material, ...],
) -> PreparedLoad:
    names = [_known(name) for name in criteria or (DEFAULT_CRITERION,)]
    chosen = [criterion_named(name) for name in names]
    with_strain = any(criterion.strain != "unused" for criterion in chosen)
    drive, sources = time_history(load, job, model, units, materials, with_strain)
    _require_constants(names, materials, load, job, "strain" in sources)
    blocks = blocks_of(load.uncertainty, drive.record_time) if load.uncertainty else None
    analysis = job.analysis.model_copy(update={"residual": drive.residual})
    assess = {}
    for name in names:
        _check_settings(name, materials, load, job)
        plane = _plane(name, job.analysis.plane)
        settings = HistorySettings(name, plane, drive.time, load.repeats, analysis, blocks)
        assess[name] = partial(assess_history, settings=settings)
    reads = _CHECKED_HERE.union(
        *(criterion.reads for criterion in chosen),
        () if load.residual else {"analysis.residual"},
        {"model.damping"} if load.is_modal else (),
    )
    facts = {"samples": len(drive.time), "repeats": load.repeats, "residual": drive.residual}
    if drive.interpolation:
        facts["interpolation"] = drive.interpolation
    return PreparedLoad(
        drive.duration,
        sources,
        partial(_legacy, drive),
        assess,
        # Each tensor's history is kept, and its statistics take two copies for a moment.
        drive.bytes_per_site + _SEARCH_BYTES,
        facts=facts,
        reads=reads,
    )


def _known(name: str) -> str:
    if (known := name.strip().lower()) not in CRITERIA:
        raise JobError(
            f"'{name}' is not a criterion for histories. {nearest(name, CRITERIA)} "
            'For a criterion of random loads, set domain = "frequency" in the load.'
        )
    return known


def _plane(name: str, asked: str | None) -> str | None:
    planes = criterion_named(name).planes
    if asked in planes:
        return asked
    if asked:
        warn(f'{name} leaves no choice of plane, and does not use analysis.plane = "{asked}".')
    return planes[0] if planes else None


def _require_constants(
    names: list[str], materials: tuple[Material, ...], load: HistoryLoad, job: Job, strain: bool
) -> None:
    """One error names all that is missing. `strain` says whether the file has it."""
    complaints = []
    for material in materials:
        for name in names:
            criterion = criterion_named(name)
            needs = list(criterion.needs)
            if criterion.strain != "unused" and (load.static is not None or not strain):
                needs += ELASTIC  # for Hooke's law
            if criterion.uses_mean_rule and job.analysis.mean_stress != "none":
                needs = [key for key in needs if key != "ultimate_strength"]  # the rule has its own
            if lacking := missing(material, needs):
                whose = f" for '{material.name}'" if len(materials) > 1 else ""
                keys = ", ".join(f"material.{key}" for key in lacking)
                complaints.append(f"{name} needs {keys}{whose}.")
    if complaints:
        raise JobError(f"{' '.join(complaints)} Add what is missing, or choose another criterion.")


def _check_settings(
    name: str, materials: tuple[Material, ...], load: HistoryLoad, job: Job
) -> None:
    criterion = criterion_named(name)
    if job.analysis.mean_stress != "none" and not criterion.uses_mean_rule:
        warn(f"{name} has its own term for the mean stress, and does not use analysis.mean_stress.")
    if job.analysis.mean_stress == "none" and load.static and criterion.power_law == "always":
        warn(
            f"Load '{load.name}': its static stress does not change the damage of {name}. "
            'Set analysis.mean_stress, to "goodman" for example.'
        )
    for material in materials:
        if criterion.check:
            criterion.check(material, job.analysis)
        adjusted = any(each.knock_down != 1 or each.survival != 0.5 for each in job.material)
        if "sn" not in criterion.needs and (adjusted or load.temperature is not None):
            warn(
                f"{name} uses the strain-life constants as they are given: knock_down, survival "
                "and temperature change only the S-N curve."
            )


def _legacy(history, block, *rest):  # TRANSITION
    from fepost.loads.load import Block

    return history.stress(Block(block.get("node_id", [0])[0], block.__getitem__), *rest)
