"""From a [material] table to the material that the criteria use."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fepost.diagnostics import warn
from fepost.errors import JobError, nearest
from fepost.job.resolve.sn_table import polyline
from fepost.job.schema.analysis import AnalysisSettings
from fepost.job.schema.job import Job
from fepost.job.schema.material import MaterialSettings, SnSettings
from fepost.job.schema.section import mark_used, peek, unrecorded
from fepost.materials.curve import Polyline, design_curve, survival_factor
from fepost.materials.examples import EXAMPLES
from fepost.materials.material import AXIAL, AXIAL_TWIN, SHEAR, STRENGTH_RATIO, Material, Morel
from fepost.materials.mean_stress import NO_MEAN_RULE, MeanRule
from fepost.materials.strain_life import StrainLife
from fepost.model.units import Units

_ALWAYS_USED = ("name", "example", "critical_damage", "ultimate_strength", "yield_strength")
_MORROW = "fatigue_strength_coefficient"
# For each rule: the key that holds its limit, and its power.
_MEAN_RULES = {
    "goodman": ("ultimate_strength", 1),
    "gerber": ("ultimate_strength", 2),
    "soderberg": ("yield_strength", 1),
    "morrow": (_MORROW, 1),
}

# In MPa: from foams and solders to drawn wire, and to diamond's stiffness.
_STRENGTH = (0.01, 10_000.0)
_COEFFICIENT = (0.01, 100_000.0)
_MODULUS = (1.0, 1.3e6)


def build_material(
    settings: MaterialSettings, units: Units, analysis: AnalysisSettings
) -> Material:
    """With every constant that the table gives, so that any criterion can be tried on it.

    A constant counts as used once a criterion asks for it, through `use_material_keys`.
    """
    mark_used(settings, *_ALWAYS_USED)
    with unrecorded():
        return _material(settings, units, analysis)


def _material(settings: MaterialSettings, units: Units, analysis: AnalysisSettings) -> Material:
    settings = _with_morrow_default(_with_example(settings, units.megapascal))
    name = settings.name or ", ".join(settings.set) or "material"
    label = name if name == "material" else f"material '{name}'"
    lines = [polyline(sn, units.stress_unit, f"{label}.sn") for sn in settings.curves]
    faults = [*_missing(settings, analysis), *_implausible(settings, lines, units)]
    if faults:
        raise JobError("\n".join(f"{label}: {fault}" for fault in faults))
    _warn_of_likely_slips(label, settings, lines)

    survival = survival_factor(settings.survival, settings.scatter, lines) if lines else 1.0
    factor = settings.knock_down * survival
    temperatures = [sn.temperature or 0.0 for sn in settings.curves]
    strain_life = {"strength_coefficient": settings.fatigue_strength_coefficient or math.nan}
    return Material(
        design_curve(f"{label}.sn", lines, temperatures, factor) if lines else None,
        name=name,
        shear_strength=settings.shear_strength and factor * settings.shear_strength,
        shear_slope=settings.shear_slope,
        survival_factor=survival,
        mean_rule=_mean_rule(settings, analysis),
        critical_damage=settings.critical_damage,
        ultimate_strength=settings.ultimate_strength or math.inf,
        yield_strength=settings.yield_strength or math.inf,
        youngs_modulus=settings.youngs_modulus or math.nan,
        poissons_ratio=math.nan if settings.poissons_ratio is None else settings.poissons_ratio,
        strain_life=StrainLife(**strain_life | _given(settings.strain_life)),
        morel=Morel(**_given(settings.morel)),
    )


def _given(table: Iterable[tuple[str, Any]] | None) -> dict[str, float]:
    return {key: value for key, value in table or () if value is not None}


def use_material_keys(job: Job, keys: Iterable[str]) -> None:
    """Count as used the keys that a criterion declares, and those that act through them."""
    rule = peek(job.analysis, "mean_stress")
    used = set(keys)
    used |= {AXIAL_TWIN[key] for key in used.intersection(SHEAR)}
    if rule == "morrow":
        used.add(_MORROW)
    if used.issuperset(SHEAR):
        used.add("strain_life.shear_modulus")
    if "sn" in used:
        used |= {"knock_down", "survival"}
        if rule not in ("none", "gerber"):
            mark_used(job.analysis, "compression_credit")
    for settings in job.material:
        for key in used | _stand_ins(settings, used):
            within, _, name = key.rpartition(".")
            if table := getattr(settings, within) if within else settings:
                mark_used(table, name)
        if "sn" in used and settings.survival != 0.5:
            mark_used(settings, "scatter")


def _stand_ins(settings: MaterialSettings, used: set[str]) -> set[str]:
    """sigma_f' has two keys and a Basquin `sn`. Each acts where another is wanted, but lacking."""
    with unrecorded():
        table, morrow = settings.strain_life, getattr(settings, _MORROW)
        if table and not table.strength_coefficient and AXIAL[0] in used:
            is_lent = not morrow and any(sn.coefficient for sn in settings.curves)
            return {"sn" if is_lent else _MORROW}
        return {AXIAL[0]} if _MORROW in used and not morrow else set()


def _with_example(settings: MaterialSettings, megapascal: float) -> MaterialSettings:
    """The settings with the keys that they lack taken from their `example`."""
    if settings.example is None:
        return settings
    name = next((n for n in EXAMPLES if n.lower() == settings.example.strip().lower()), None)
    if name is None:
        fix = nearest(settings.example, EXAMPLES)
        raise JobError(f"material.example: '{settings.example}' is not built in. {fix}")
    example = EXAMPLES[name]
    warn(
        "example-material",
        f"The material {name} is an example, not design data ({example.source}).",
    )
    values: dict[str, Any] = {key: value * megapascal for key, value in example.stresses.items()}
    if settings.sn is not None:
        del values["shear_strength"]  # it belongs to the example's own curve
    values |= {"name": name, "poissons_ratio": example.poissons_ratio}
    values["sn"] = SnSettings(
        measure="amplitude",
        strength=example.strength * megapascal,
        cycles=example.cycles,
        slope=example.slope,
    )
    lacking = {key: value for key, value in values.items() if getattr(settings, key) is None}
    return settings.model_copy(update=lacking)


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


def _implausible(
    settings: MaterialSettings, lines: Sequence[Polyline], units: Units
) -> Iterator[str]:
    """A sentence for each constant that no material has: nearly always a wrong unit or measure."""
    stresses = [("the strength of `sn`", _high_cycle_strength(line), _STRENGTH) for line in lines]
    for key, limits in [
        ("ultimate_strength", _STRENGTH),
        ("yield_strength", _STRENGTH),
        ("fatigue_strength_coefficient", _COEFFICIENT),
        ("youngs_modulus", _MODULUS),
    ]:
        if value := getattr(settings, key):
            stresses.append((f"`{key}`", value, limits))
    unit = units.stress_unit
    wrong = [
        each for each in stresses if not each[2][0] <= each[1] / units.megapascal <= each[2][1]
    ]
    for what, value, _ in wrong:
        yield (
            f"{what} is {value:.4g} {unit}, which no material has. "
            f"Give it in {unit}, or change `stress_unit`."
        )
    if not wrong:
        yield from _contradictions(settings, lines, unit)


def _high_cycle_strength(line: Polyline) -> float:
    """A curve may be pinned at one cycle, far above any real strength."""
    return math.exp(line.stress_at(math.log(min(max(line.cycles, 1e5), 1e8))))


def _contradictions(
    settings: MaterialSettings, lines: Sequence[Polyline], unit: str
) -> Iterator[str]:
    ultimate, yielding = settings.ultimate_strength, settings.yield_strength
    if ultimate and yielding and yielding > ultimate:
        yield "`yield_strength` is above `ultimate_strength`. Check whether they are swapped."
    strongest = max(map(_high_cycle_strength, lines), default=0.0)
    if ultimate and strongest > ultimate:
        yield (
            f"the fatigue strength of {strongest:.4g} {unit} is above `ultimate_strength`. "
            f"Give both in {unit}, and check `sn.measure`."
        )
    modulus = settings.youngs_modulus
    if modulus and modulus < 2 * max(strongest, ultimate or 0, yielding or 0):
        yield f"`youngs_modulus` is too small for the strengths. Give it in {unit}, like them."
    if not lines and settings.shear_strength:
        yield "`shear_strength` is compared with the S-N curve. Add `sn`, or remove it."
    if lines and settings.shear_strength:
        ratio = settings.shear_strength / lines[0].strength
        if not STRENGTH_RATIO[0] <= ratio <= STRENGTH_RATIO[1]:
            yield (
                f"`shear_strength` is {ratio:.3g} times the normal amplitude of "
                f"{lines[0].strength:.4g} {unit} at {lines[0].cycles:.4g} cycles, which no "
                "material has. Give it as an amplitude at that life."
            )


def _warn_of_likely_slips(name: str, settings: MaterialSettings, lines: Sequence[Polyline]) -> None:
    """What may be meant, but more likely is not."""
    if not lines:
        return
    sn, line = settings.curves[0], lines[0]
    if settings.shear_strength and not sn.cycles:
        warn(
            "shear-strength-life-assumed",
            f"{name}: `shear_strength` is taken to hold at {line.cycles:.4g} cycles. "
            "Set `sn.cycles` to say where it does.",
        )
    if (
        settings.shear_strength
        and sn.measure == "range"
        and settings.shear_strength > line.strength
    ):
        warn(
            "shear-strength-is-amplitude",
            f"{name}: `shear_strength` is an amplitude, even where `sn` gives ranges. Check it.",
        )
    if settings.strain_life and (settings.knock_down < 1 or settings.survival > 0.5):
        warn(
            "strain-life-not-reduced",
            f"{name}: `knock_down` and `survival` lower the S-N curve, but not `strain_life`.",
        )
