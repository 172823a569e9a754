"""Socie's criterion for long lives: tau_a + k2 sigma_n,max = tau_f' (2N)^b0.

Banvillet et al. 2004, Eq. 3.
"""

from fepost.arrays import Floats, Ints
from fepost.fatigue.time_domain.constants import SHEAR, constant
from fepost.fatigue.time_domain.criteria.findley import shear_and_normal
from fepost.fatigue.time_domain.criterion import RANGE_FIRST, Criterion
from fepost.fatigue.time_domain.loading import Loading
from fepost.job.schema.analysis import AnalysisSettings
from fepost.materials.curve import SnCurve, power_law
from fepost.materials.material import Material
from fepost.materials.mean_stress import NO_MEAN_RULE

_WEIGHT = "strain_life.socie"


def _damage(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    weights = 1.0, constant(loading.material, _WEIGHT)
    return shear_and_normal(loading, sites, frames, weights, NO_MEAN_RULE._replace(credit=True))


def _curve(_: SnCurve, material: Material, __: AnalysisSettings) -> SnCurve:
    strength, exponent = (constant(material, key) for key in SHEAR[:2])
    return power_law(strength, 0.5, -1 / exponent)


CRITERION = Criterion(
    _damage,
    RANGE_FIRST,
    counts="shear",
    needs=(*SHEAR[:2], _WEIGHT),
    power_law="without static",
    curve=_curve,
)
