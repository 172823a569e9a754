"""From a [material] table to the material that the criteria use."""

import math

from fepost.errors import JobError
from fepost.job.schema.analysis import AnalysisSettings
from fepost.job.schema.material import MaterialSettings
from fepost.materials import plausible
from fepost.materials.design_curve import design_curve, survival_factor
from fepost.materials.examples import with_example
from fepost.materials.material import Material
from fepost.materials.mean_stress import NO_MEAN_RULE, MeanRule
from fepost.materials.polyline import polyline
from fepost.model.units import Units

# For each rule: the key that holds its limit, and its power.
_MEAN_RULES = {
    "goodman": ("ultimate_strength", 1),
    "gerber": ("ultimate_strength", 2),
    "soderberg": ("yield_strength", 1),
    "morrow": ("fatigue_strength_coefficient", 1),
}


def build_material(
    settings: MaterialSettings, units: Units, analysis: AnalysisSettings
) -> Material:
    settings = _with_morrow_default(with_example(settings, units.megapascal))
    name = settings.name or ", ".join(settings.set) or "material"
    label = name if name == "material" else f"material '{name}'"
    lines = [polyline(sn, units.stress_unit, f"{label}.sn") for sn in settings.curves]
    faults = [*_missing(settings, analysis), *plausible.faults(settings, lines, units)]
    if faults:
        raise JobError("\n".join(f"{label}: {fault}" for fault in faults))
    plausible.warn_of_doubts(label, settings, lines)

    curve_at, ratio, survival = None, 1 / math.sqrt(3), 1.0
    strength = cycles = slope = math.nan
    if lines:
        survival = survival_factor(settings.survival, settings.scatter, lines)
        factor = settings.knock_down * survival
        temperatures = [sn.temperature or 0.0 for sn in settings.curves]
        curve_at = design_curve(f"{label}.sn", lines, temperatures, factor)
        coldest = lines[0]
        strength, cycles, slope = factor * coldest.strength, coldest.cycles, coldest.reference_slope
        ratio = settings.shear_strength / coldest.strength if settings.shear_strength else ratio
    return Material(
        name=name,
        settings=settings,
        curve_at=curve_at,
        strength=strength,
        cycles=cycles,
        slope=slope,
        strength_ratio=ratio,
        shear_slope=settings.shear_slope or slope,
        survival_factor=survival,
        mean_rule=_mean_rule(settings, analysis),
        critical_damage=settings.critical_damage,
    )


def _with_morrow_default(settings: MaterialSettings) -> MaterialSettings:
    if settings.fatigue_strength_coefficient:
        return settings
    basquin = [
        sn.coefficient / (2 if sn.measure == "range" else 1)
        for sn in settings.curves
        if sn.coefficient
    ]
    strain_life = settings.strain_life and settings.strain_life.strength_coefficient
    coefficient = min(basquin, default=strain_life)
    return settings.model_copy(update={"fatigue_strength_coefficient": coefficient})


def _missing(settings: MaterialSettings, analysis: AnalysisSettings) -> list[str]:
    missing = []
    if settings.sn is None and settings.strain_life is None:
        missing.append(
            '`sn` is missing. Add a curve, such as sn = { measure = "amplitude", strength = 270, '
            "cycles = 2e6, slope = 7 }."
        )
    if analysis.mean_stress in _MEAN_RULES:
        key, _ = _MEAN_RULES[analysis.mean_stress]
        if getattr(settings, key) is None:
            missing.append(f"`{key}` is missing, which {analysis.mean_stress} needs. Add it.")
    return missing


def _mean_rule(settings: MaterialSettings, analysis: AnalysisSettings) -> MeanRule:
    if analysis.mean_stress not in _MEAN_RULES:
        return NO_MEAN_RULE._replace(credit=analysis.compression_credit)
    key, power = _MEAN_RULES[analysis.mean_stress]
    return MeanRule(getattr(settings, key), power, analysis.compression_credit and power == 1)
