"""The life models of a history load: its criteria, checked against the materials and settings."""

from collections.abc import Sequence

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.fatigue.time_domain.assess import RainflowLife
from fepost.fatigue.time_domain.criteria import CRITERIA, DEFAULT_CRITERION, criterion_named
from fepost.fatigue.time_domain.criterion import Criterion, Options
from fepost.fatigue.time_domain.uncertainty import ConfidenceInterval, stationary_states
from fepost.job.resolve.material import use_material_keys
from fepost.job.schema.analysis import AnalysisSettings
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.job import Job
from fepost.job.schema.section import mark_used, peek, unrecorded
from fepost.materials.material import AXIAL, SHEAR, Material


def history_criteria(names: Sequence[str]) -> list[str]:
    """The names as CRITERIA spells them, or the default."""
    known = [name.strip().lower() for name in names or (DEFAULT_CRITERION,)]
    for name in known:
        criterion_named(name)
    return known


def needs_strain(names: Sequence[str]) -> bool:
    return any(CRITERIA[name].strain != "unused" for name in names)


def life_models(
    names: Sequence[str],
    load: HistoryLoad,
    job: Job,
    materials: Sequence[Material],
    record_time: Floats,
    file_has_strain: bool,
) -> tuple[RainflowLife, ...]:
    _require_constants(names, materials, load.static is not None or not file_has_strain)
    interval = None
    if asked := load.uncertainty:
        states = stationary_states(
            record_time, asked.state_changes, asked.state_names, asked.blocks
        )
        interval = ConfidenceInterval(states, asked.blocks, asked.confidence)
    models = []
    for name in names:
        criterion = CRITERIA[name]
        use_material_keys(job, criterion.material_keys)
        _check_mean_stress(name, load, job.analysis)
        options = _options(criterion, job.analysis)
        if criterion.check:
            for material in materials:
                criterion.check(material, options)
        if "sn" not in criterion.needs:
            _warn_of_unreduced_constants(name, load, job)
            _warn_of_borrowed_coefficient(name, job)
        models.append(RainflowLife(name, _plane(name, job.analysis.plane), options, interval))
    return tuple(models)


def _require_constants(
    names: Sequence[str], materials: Sequence[Material], hookes_law: bool
) -> None:
    """One error names all that is missing."""
    complaints = []
    for material in materials:
        for name in names:
            needs = CRITERIA[name].required(material, hookes_law)
            if lacking := material.lacking(needs):
                whose = f" for '{material.name}'" if len(materials) > 1 else ""
                keys = ", ".join(f"material.{key}" for key in lacking)
                complaints.append(f"{name} needs {keys}{whose}.")
            elif estimates := [
                f"{key.removeprefix('strain_life.')} = {value:.4g}"
                for key, value in zip(SHEAR, material.strain_life.shear, strict=True)
                if key in needs and key not in material.given
            ]:
                warn(
                    "shear-constants-estimated",
                    "Shear strain-life constants are estimated from the axial ones by von Mises' "
                    f"rule: {', '.join(estimates)}.",
                )
    if complaints:
        raise JobError(f"{' '.join(complaints)} Add what is missing, or choose another criterion.")


def _options(criterion: Criterion, analysis: AnalysisSettings) -> Options:
    # Any other method is one for random loads, and has no effect here.
    unused = () if peek(analysis, "method") == "chaudhury-dover" else ("method",)
    return Options(
        **{key: getattr(analysis, key) for key in criterion.options if key not in unused}
    )


def _plane(name: str, asked: str | None) -> str | None:
    if asked is None or asked in CRITERIA[name].planes:
        return asked
    warn(
        "unused-key",
        f'{name} leaves no choice of plane, and does not use analysis.plane = "{asked}".',
    )
    return None


def _check_mean_stress(name: str, load: HistoryLoad, analysis: AnalysisSettings) -> None:
    criterion, rule = CRITERIA[name], analysis.mean_stress
    if rule == "none" and criterion.own_mean_term:
        mark_used(analysis, "compression_credit")  # it acts through the material's `mean_rule`
    if rule != "none" and not criterion.uses_mean_rule:
        warn(
            "unused-key",
            f"{name} has its own term for the mean stress, and does not use analysis.mean_stress.",
        )
    if rule == "none" and load.static and criterion.power_law == "always":
        warn(
            "unused-key",
            f"Load '{load.name}': its static stress does not change the damage of {name}. "
            'Set analysis.mean_stress, to "goodman" for example.',
        )


def _warn_of_unreduced_constants(name: str, load: HistoryLoad, job: Job) -> None:
    with unrecorded():
        reduced = any(each.knock_down != 1 or each.survival != 0.5 for each in job.material)
        if reduced or load.temperature is not None:
            warn(
                "strain-life-not-reduced",
                f"{name} uses the strain-life constants as they are given: knock_down, survival "
                "and temperature change only the S-N curve.",
            )


def _warn_of_borrowed_coefficient(name: str, job: Job) -> None:
    """An S-N curve's coefficient belongs to its own exponent, which need not be `strain_life`'s."""
    needs = CRITERIA[name].needs
    with unrecorded():
        for each in job.material:
            table = each.strain_life
            if not table or table.strength_coefficient or each.fatigue_strength_coefficient:
                continue
            if AXIAL[0] in needs or (SHEAR[0] in needs and not table.shear_strength_coefficient):
                warn(
                    "strength-coefficient-from-sn",
                    "strain_life has no `strength_coefficient`, so the `coefficient` of `sn` is "
                    "used with its exponent. Add the one that was fitted with that exponent.",
                )
