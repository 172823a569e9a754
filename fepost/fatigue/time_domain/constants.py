"""The strain-life constants of a material, and the check that a criterion has all that it needs."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.job.schema.material import MaterialSettings
from fepost.materials.material import Material

ELASTIC = ("youngs_modulus", "poissons_ratio")
_TERMS = (
    "strength_coefficient",
    "strength_exponent",
    "ductility_coefficient",
    "ductility_exponent",
)
AXIAL = tuple(f"strain_life.{term}" for term in _TERMS)
SHEAR = tuple(f"strain_life.shear_{term}" for term in _TERMS)
PLASTIC_POISSON = 0.5

# Wang, Faruq and Susmel 2017, section 4: each shear constant from its axial twin.
_ESTIMATES = dict(
    zip(SHEAR, zip(AXIAL, (1 / math.sqrt(3), 1, math.sqrt(3), 1), strict=True), strict=True)
)


class StrainLife(NamedTuple):
    """Amplitude = elastic (2N)^b + plastic (2N)^c."""

    elastic: float
    b: float
    plastic: float
    c: float


def _given(settings: MaterialSettings, key: str) -> Any:
    value: Any = settings
    for part in key.split("."):
        value = getattr(value, part, None)
    if value is None and key == AXIAL[0]:
        return settings.fatigue_strength_coefficient
    return value


def constant(material: Material, key: str) -> float:
    """A constant by its key in [material], or its estimate. `missing` has vouched for it."""
    if (value := _given(material.settings, key)) is None:
        twin, factor = _ESTIMATES[key]
        value = factor * _given(material.settings, twin)
    return float(value)


def keys_behind(keys: Iterable[str]) -> set[str]:
    """These keys, and those that `constant` and `shear_curve` may read along with them."""
    found = set(keys)
    found |= {twin for key, (twin, _) in _ESTIMATES.items() if key in found}
    if AXIAL[0] in found:
        found.add("fatigue_strength_coefficient")
    if found.issuperset(SHEAR):
        found.add("strain_life.shear_modulus")
    return found


def missing(material: Material, keys: Iterable[str]) -> list[str]:
    """The keys that the material lacks. Warns of those that are estimated."""
    lacking, estimated = [], []
    for key in dict.fromkeys(keys):
        if key == "sn":
            lacking += [key] * (material.curve_at is None)
        elif _given(material.settings, key) is None:
            if key not in _ESTIMATES:
                lacking.append(key)
            elif _given(material.settings, twin := _ESTIMATES[key][0]) is None:
                lacking.append(twin)
            else:
                estimated.append(
                    f"{key.removeprefix('strain_life.')} = {constant(material, key):.4g}"
                )
    if estimated:
        warn(
            "Shear strain-life constants are estimated from the axial ones by von Mises' rule: "
            f"{', '.join(estimated)}."
        )
    return list(dict.fromkeys(lacking))


def axial_curve(material: Material) -> StrainLife:
    strength, b, ductility, c = (constant(material, key) for key in AXIAL)
    return StrainLife(strength / constant(material, "youngs_modulus"), b, ductility, c)


def shear_curve(material: Material) -> StrainLife:
    strength, b, ductility, c = (constant(material, key) for key in SHEAR)
    young, poisson = (constant(material, key) for key in ELASTIC)
    modulus = _given(material.settings, "strain_life.shear_modulus") or young / (2 + 2 * poisson)
    return StrainLife(strength / modulus, b, ductility, c)


def compliance(material: Material) -> Floats:
    """Hooke's law as a 6x6 matrix from stress to strain with tensor shear."""
    young, poisson = (constant(material, key) for key in ELASTIC)
    matrix = (1 + poisson) * np.eye(6)
    matrix[:3, :3] -= poisson
    return matrix / young
