"""Strain-life constants. A constant that is not known is NaN."""

import math
from dataclasses import dataclass
from typing import NamedTuple

PLASTIC_POISSON = 0.5
_ROOT_3 = math.sqrt(3)


class MansonCoffin(NamedTuple):
    """At 2N reversals, the stress is strength (2N)^b and the plastic strain ductility (2N)^c."""

    strength: float
    b: float
    ductility: float
    c: float


class StrainCurve(NamedTuple):
    """Amplitude = elastic (2N)^b + plastic (2N)^c."""

    elastic: float
    b: float
    plastic: float
    c: float


@dataclass(frozen=True)
class StrainLife:
    """The keys of [material.strain_life], as docs/job.md gives them."""

    strength_coefficient: float = math.nan
    strength_exponent: float = math.nan
    ductility_coefficient: float = math.nan
    ductility_exponent: float = math.nan
    shear_strength_coefficient: float = math.nan
    shear_strength_exponent: float = math.nan
    shear_ductility_coefficient: float = math.nan
    shear_ductility_exponent: float = math.nan
    shear_modulus: float = math.nan
    # The weight of normal stress or strain in the criterion of that name.
    fatemi_socie: float = math.nan
    socie: float = math.nan
    wang_brown: float = math.nan

    @property
    def axial(self) -> MansonCoffin:
        return MansonCoffin(
            self.strength_coefficient,
            self.strength_exponent,
            self.ductility_coefficient,
            self.ductility_exponent,
        )

    @property
    def shear(self) -> MansonCoffin:
        """A lacking constant follows from its axial twin: Wang, Faruq and Susmel 2017, part 4."""
        return MansonCoffin(
            _known_or(self.shear_strength_coefficient, self.strength_coefficient / _ROOT_3),
            _known_or(self.shear_strength_exponent, self.strength_exponent),
            _known_or(self.shear_ductility_coefficient, self.ductility_coefficient * _ROOT_3),
            _known_or(self.shear_ductility_exponent, self.ductility_exponent),
        )

    def axial_curve(self, youngs_modulus: float) -> StrainCurve:
        strength, b, ductility, c = self.axial
        return StrainCurve(strength / youngs_modulus, b, ductility, c)

    def shear_curve(self, youngs_modulus: float, poissons_ratio: float) -> StrainCurve:
        strength, b, ductility, c = self.shear
        modulus = _known_or(self.shear_modulus, youngs_modulus / (2 + 2 * poissons_ratio))
        return StrainCurve(strength / modulus, b, ductility, c)

    def elastic_limit(self, youngs_modulus: float) -> float:
        """The elastic stress past which Hooke's strain is over a tenth below Neuber's.

        A strain-life curve holds the cyclic stress-strain curve, by `MansonCoffin`.
        """
        strength, b, ductility, c = self.axial
        if math.isnan(sum(self.axial)):
            strength, b, ductility, c = self.shear
            strength, ductility = strength * _ROOT_3, ductility / _ROOT_3
        # No metal has c >= b: its plastic share would fall as the stress rises.
        if math.isnan(strength + b + ductility + c) or c >= b:
            return math.inf
        share = 1.1**2 - 1  # plastic over elastic strain
        at_one_reversal = ductility * youngs_modulus / strength
        power = min(max(math.log(share / at_one_reversal) * b / (c - b), -50), 50)
        return strength * math.exp(power) * math.sqrt(1 + share)


def _known_or(value: float, estimate: float) -> float:
    return estimate if math.isnan(value) else value
