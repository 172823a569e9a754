"""Socie's criterion for long lives: tau_a + k2 sigma_n,max = tau_f' (2N)^b0.

Banvillet et al. 2004, Eq. 3.
"""

from fepost.arrays import Floats, Ints
from fepost.fatigue.time_domain.criteria.findley import shear_and_normal
from fepost.fatigue.time_domain.criterion import RANGE_FIRST, Criterion, Inputs, Options
from fepost.materials.curve import SnCurve, one_segment
from fepost.materials.material import SHEAR, Material
from fepost.materials.mean_stress import NO_MEAN_RULE


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    weights = 1.0, inputs.material.strain_life.socie
    return shear_and_normal(inputs, sites, frames, weights, NO_MEAN_RULE._replace(credit=True))


def _curve(_: SnCurve, material: Material, __: Options) -> SnCurve:
    shear = material.strain_life.shear
    return one_segment(shear.strength, 0.5, -1 / shear.b)


CRITERION = Criterion(
    _damage,
    RANGE_FIRST,
    counts="shear",
    needs=(*SHEAR[:2], "strain_life.socie"),
    power_law="without static",
    curve=_curve,
)
