"""The [material] section. Stresses are in the job's `stress_unit`."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fepost.job.schema.section import Positive, Section, one_of
from fepost.job.schema.selection import NodeGroup
from fepost.job.schema.table_file import TableFile
from fepost.materials.curve import MAX_SLOPE

Exponent = Annotated[float, Field(ge=-2, le=-0.005)]
NotNegative = Annotated[float, Field(ge=0)]


class StrainLifeSettings(Section):
    """Amplitude = (sigma_f' / E) (2N)^b + eps_f' (2N)^c, and its twin for torsion."""

    strength_coefficient: Positive | None = None
    """sigma_f', in the job's stress unit. Default: `fatigue_strength_coefficient`."""
    strength_exponent: Exponent | None = None
    """b, which is negative."""
    ductility_coefficient: Positive | None = None
    """eps_f', as a strain and not in percent."""
    ductility_exponent: Exponent | None = None
    """c, which is negative."""
    shear_strength_coefficient: Positive | None = None
    """tau_f'. Default: sigma_f' / sqrt 3."""
    shear_strength_exponent: Exponent | None = None
    """b0. Default: b."""
    shear_ductility_coefficient: Positive | None = None
    """gamma_f'. Default: sqrt 3 eps_f'."""
    shear_ductility_exponent: Exponent | None = None
    """c0. Default: c."""
    shear_modulus: Positive | None = None
    """The G of the torsion curve. Default: E / (2 (1 + nu))."""
    fatemi_socie: NotNegative | None = None
    """k, the weight of normal stress in `fatemi-socie`."""
    socie: NotNegative | None = None
    """k2, the weight of normal stress in `socie`."""
    wang_brown: NotNegative | None = None
    """S, the weight of normal strain in `wang-brown`."""


class MorelSettings(Section):
    """N = p ln(C / (C - limit)) + q limit / (C - limit) - r / C, at shear amplitude C."""

    p: Positive | None = None
    """Cycles, for the hardening and softening phases together."""
    q: Positive | None = None
    """Cycles, for the saturation phase."""
    r: NotNegative = 0.0
    """Stress times cycles, for the crystal's initial yield stress."""
    hardening_share: Annotated[float, Field(ge=0, le=1)] = 0.5
    """The share of `p` that belongs to hardening. The rest belongs to softening."""


def _slope(k: float) -> float:
    if not 1 <= k <= MAX_SLOPE:
        raise ValueError(
            f"no material has a slope of {k:g}. Give k in N S^k = constant, from 1 to "
            f"{MAX_SLOPE:g} and usually 3 to 25. For a Basquin exponent b, k is -1 / b."
        )
    return k


def _exponent(b: float) -> float:
    if not -1 <= b <= -1 / MAX_SLOPE:
        raise ValueError(
            f"no material has a Basquin exponent of {b:g}. Give b in S = coefficient (2N)^b, "
            f"from -1 to {-1 / MAX_SLOPE:g} and usually near -0.1."
        )
    return b


def _survival(probability: float) -> float:
    if not 0.5 <= probability < 1:
        raise ValueError(
            f"{probability:g} is not a survival probability from 0.5 to below 1. "
            "Write 97.7 % as 0.977."
        )
    return probability


def _knock_down(factor: float) -> float:
    if not 0.01 <= factor <= 1:
        raise ValueError(
            f"{factor:g} is not between 0.01 and 1. It multiplies the fatigue strength: "
            "for a notch or safety factor K, give 1 / K."
        )
    return factor


def _typed_number(value: Any) -> Any:
    if re.fullmatch(r"inf\w*|cut.?off|limit|0|0\.0", str(value).lower()):
        raise ValueError("a level line has no slope. For a fatigue limit, give `cutoff_cycles`.")
    return (
        float(value) if isinstance(value, str) and value.replace(".", "", 1).isdecimal() else value
    )


Slope = Annotated[float, AfterValidator(_slope)]
Cycles = Annotated[float, Field(ge=0.25, le=1e15)]
SecondSlope = Annotated[Slope | Annotated[str, one_of("haibach")], BeforeValidator(_typed_number)]


class SnSettings(Section):
    """One of three forms: strength, cycles and slope; points; or coefficient and exponent."""

    measure: Annotated[str, one_of("amplitude", "range")]
    """Whether the curve's stresses are amplitudes or ranges."""
    strength: Positive | None = None
    """The stress that lives `cycles` cycles."""
    cycles: Cycles | None = None
    """The life at `strength`. With the other two forms, the life at `shear_strength`."""
    slope: Slope | None = None
    """k in N S^k = constant."""
    points: tuple[tuple[Positive, Positive], ...] | TableFile | None = None
    """Rows of [cycles, stress], or a table file. They join by straight lines on log-log axes."""
    coefficient: Positive | None = None
    """Basquin's fatigue strength coefficient in S = coefficient (2N)^exponent."""
    exponent: Annotated[float, AfterValidator(_exponent)] | None = None
    """Basquin's exponent b, which is negative. 2N is the number of reversals."""
    slope_after_knee: SecondSlope | None = None
    """The slope below the knee: a number, or "haibach" for 2k - 1."""
    knee_cycles: Cycles | None = None
    """The life at the knee. Default: `cycles`, or the last of `points`."""
    cutoff_cycles: Cycles | None = None
    """Stresses that would live longer than this do no damage."""
    temperature: float | None = None
    """The temperature at which this curve holds, where `sn` is a list of curves."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [("strength", "slope", "cycles"), ("points",), ("coefficient", "exponent")]
        given = {key for key, value in self if value is not None}
        used = [form for form in forms if given.intersection(form) - {"cycles"}]
        if len(used) != 1:
            raise ValueError(
                "give the curve in one form: `strength`, `cycles` and `slope`; `points`; "
                "or `coefficient` and `exponent`."
            )
        if missing := [f"`{key}`" for key in used[0] if key not in given]:
            raise ValueError(f"the curve is not complete. Add {' and '.join(missing)}.")
        if self.knee_cycles and not self.slope_after_knee:
            raise ValueError("`knee_cycles` needs `slope_after_knee`. Add it, or remove the knee.")
        if self.slope_after_knee and self.coefficient and not (self.knee_cycles or self.cycles):
            raise ValueError("`slope_after_knee` needs the place of the knee. Add `knee_cycles`.")
        return self


def _by_temperature(curves: tuple[SnSettings, ...]) -> tuple[SnSettings, ...]:
    temperatures = {curve.temperature for curve in curves}
    if len(curves) > 1 and (None in temperatures or len(temperatures) < len(curves)):
        raise ValueError("several curves need a `temperature` each, and no two the same.")
    return tuple(sorted(curves, key=lambda curve: curve.temperature or 0))


SnCurves = Annotated[
    tuple[SnSettings, ...], Field(min_length=1, max_length=100), AfterValidator(_by_temperature)
]


class MaterialSettings(NodeGroup):
    name: str | None = None
    """How messages and reports refer to the material."""
    example: str | None = None
    """A built-in example, not design data, that fills in the keys not given here."""
    sn: SnSettings | SnCurves | None = None
    """The S-N curve under fully reversed normal stress, or a list of curves by temperature."""
    shear_strength: Positive | None = None
    """Reversed-torsion amplitude at the same cycles. Default: the normal amplitude / sqrt 3."""
    shear_slope: Slope | None = None
    """The slope of the torsion curve through `shear_strength`. Default: the normal slope."""
    survival: Annotated[float, AfterValidator(_survival)] = 0.5
    """The probability of survival to design for. The curve as given is taken as the median."""
    scatter: Annotated[float, Field(gt=0, le=1)] | None = None
    """The standard deviation of log10 of the life, for `survival`."""
    knock_down: Annotated[float, AfterValidator(_knock_down)] = 1.0
    """A factor of at most 1 on every stress of the S-N curve, for surface, size and the like."""
    critical_damage: Annotated[float, Field(ge=1e-3, le=10)] = 1.0
    """The damage sum at which the part fails."""
    ultimate_strength: Positive | None = None
    """Tensile strength, for Goodman and Gerber."""
    yield_strength: Positive | None = None
    """For Soderberg and Fatemi-Socie, and to mark nodes whose stress passes it."""
    fatigue_strength_coefficient: Positive | None = None
    """For Morrow. Default: that of `sn` in Basquin's form, or of `strain_life`."""
    youngs_modulus: Positive | None = None
    """For strain criteria."""
    poissons_ratio: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """For strain criteria."""
    strain_life: StrainLifeSettings | None = None
    """Strain-life constants, for strain and energy criteria."""
    morel: MorelSettings | None = None
    """Constants of the `morel` criterion."""

    @property
    def curves(self) -> tuple[SnSettings, ...]:
        """None, one, or several from the coldest to the hottest."""
        return (self.sn,) if isinstance(self.sn, SnSettings) else self.sn or ()

    @model_validator(mode="after")
    def _has_scatter(self) -> Self:
        if self.survival != 0.5 and self.scatter is None:
            raise ValueError("`survival` needs `scatter`, the standard deviation of log10 life.")
        return self
