"""A material as the criteria use it. Its fields are named as the keys of [material] are."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, asdict, dataclass, replace
from functools import cached_property

import numpy as np

from fepost.arrays import Floats
from fepost.errors import JobError
from fepost.materials.curve import SnCurve, reference_point
from fepost.materials.design_curve import DesignCurve
from fepost.materials.mean_stress import NO_MEAN_RULE, MeanRule
from fepost.materials.strain_life import StrainLife

# Groups of constants, by the names with which a criterion declares what it needs.
ELASTIC = ("youngs_modulus", "poissons_ratio")
AXIAL = (
    "strain_life.strength_coefficient",
    "strain_life.strength_exponent",
    "strain_life.ductility_coefficient",
    "strain_life.ductility_exponent",
)
SHEAR = tuple(name.replace(".", ".shear_") for name in AXIAL)
AXIAL_TWIN = dict(zip(SHEAR, AXIAL, strict=True))  # from which a shear constant is estimated


@dataclass(frozen=True)
class Morel:
    """N = p ln(C / (C - limit)) + q limit / (C - limit) - r / C, at shear amplitude C."""

    p: float = math.nan
    q: float = math.nan
    r: float = 0.0
    hardening_share: float = 0.5  # of p; the rest belongs to softening


@dataclass(frozen=True, eq=False)
class Material:
    """An S-N curve, and the constants that some criteria need. All stresses share one unit.

    A static strength that is not known is infinite, and any other such constant NaN.

    Examples
    --------
    >>> from fepost.materials.curve import power_law
    >>> steel = Material(power_law(270, 2e6, 7), cycles=2e6, shear_strength=162)
    >>> round(steel.strength), steel.slope, round(steel.strength_ratio, 3)
    (270, 7.0, 0.6)
    """

    # The design curve under reversed normal stress; None with only strain-life constants.
    sn: SnCurve | DesignCurve | None
    _: KW_ONLY
    name: str = "material"
    cycles: float = 1e6  # the reference life, at which `strength` and `shear_strength` hold
    shear_strength: float | None = None  # in reversed torsion; by default, by von Mises' rule
    shear_slope: float | None = None  # of the torsion curve; by default, `slope`
    survival_factor: float = 1.0  # on stress, which `sn` and `shear_strength` hold already
    mean_rule: MeanRule = NO_MEAN_RULE
    critical_damage: float = 1.0
    ultimate_strength: float = math.inf
    yield_strength: float = math.inf
    youngs_modulus: float = math.nan
    poissons_ratio: float = math.nan
    strain_life: StrainLife = StrainLife()  # noqa: RUF009 (frozen)
    morel: Morel = Morel()
    temperature: float | Floats | None = None  # one, or one for each site

    def at(self, temperature: float | Floats | None) -> "Material":
        return replace(self, temperature=temperature)

    @cached_property
    def curve(self) -> SnCurve:
        """The design curve at the material's temperature."""
        if self.sn is None:
            raise JobError(f"The material '{self.name}' has no S-N curve. Add `sn`.")
        return self.sn(self.temperature) if isinstance(self.sn, DesignCurve) else self.sn

    @property
    def curves(self) -> tuple[SnCurve, ...]:
        """The design curve at each temperature for which one is given, the coldest first."""
        if isinstance(self.sn, DesignCurve):
            return tuple(map(self.sn, self.sn.temperatures))
        return () if self.sn is None else (self.sn,)

    @cached_property
    def _reference_point(self) -> tuple[float, float]:
        if isinstance(self.sn, DesignCurve):
            return self.sn.reference_point(self.cycles)
        if self.sn is None:
            return math.nan, math.nan
        strength, slope = reference_point(self.sn, self.cycles)
        return float(strength[0]), float(slope[0])

    @property
    def strength(self) -> float:
        """The amplitude that lives `cycles` cycles, on the coldest curve."""
        return self._reference_point[0]

    @property
    def slope(self) -> float:
        """k in N S^k = constant, just above `strength`."""
        return self._reference_point[1]

    @property
    def strength_ratio(self) -> float:
        """r: the strength in reversed torsion over that under reversed normal stress."""
        return self.shear_strength / self.strength if self.shear_strength else 1 / math.sqrt(3)

    @property
    def has_two_slopes(self) -> bool:
        """Whether the torsion curve has a slope of its own."""
        return self.shear_slope is not None and self.shear_slope != self.slope

    @property
    def has_one_slope(self) -> bool:
        """Whether one power law holds at every amplitude and temperature, and in torsion."""
        curves = self.curves
        return len(curves) == 1 and curves[0].is_power_law and not self.has_two_slopes

    @property
    def greatest_slope(self) -> float:
        """The greatest power of the stress with which damage grows; NaN with no S-N curve."""
        slopes = [float(curve.slope.max()) for curve in self.curves]
        return max(self.shear_slope or self.slope, *slopes) if slopes else math.nan

    @property
    def compliance(self) -> Floats:
        """Hooke's law as a 6x6 matrix from stress to strain with tensor shear."""
        matrix = (1 + self.poissons_ratio) * np.eye(6)
        matrix[:3, :3] -= self.poissons_ratio
        return matrix / self.youngs_modulus

    @property
    def given(self) -> set[str]:
        """The names of the constants that are known, such as "strain_life.socie"."""
        values = {name: value for name, value in vars(self).items() if np.isscalar(value)}
        del values["name"]
        for table, constants in (("strain_life", self.strain_life), ("morel", self.morel)):
            values |= {f"{table}.{name}": value for name, value in asdict(constants).items()}
        known = {name for name, value in values.items() if np.isfinite(value)}
        return known if self.sn is None else known | {"sn"}

    def lacking(self, needs: Iterable[str]) -> list[str]:
        """The constants to add, so that all of these are known or can be estimated."""
        given = self.given
        wanted = (AXIAL_TWIN.get(name, name) for name in needs if name not in given)
        return [name for name in dict.fromkeys(wanted) if name not in given]
