"""Smith, Watson and Topper: eps_n,a sigma_n,max, counted on the normal strain.

Its curve is (sigma_f'^2 / E) (2N)^2b + sigma_f' eps_f' (2N)^(b + c): Banvillet et al. 2004, Eq. 2.
"""

from fepost.arrays import Floats, Ints
from fepost.fatigue.time_domain.constants import AXIAL, StrainLife, axial_curve, constant
from fepost.fatigue.time_domain.criteria.fatemi_socie import Form, strain_times_stress
from fepost.fatigue.time_domain.criterion import ANY_PLANE, Criterion
from fepost.fatigue.time_domain.loading import Loading


def _damage(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    elastic, b, plastic, c = axial_curve(loading.material)
    strength = constant(loading.material, AXIAL[0])
    curve = StrainLife(strength * elastic, 2 * b, strength * plastic, b + c)
    return strain_times_stress(loading, sites, frames, Form(0, 1.0, 0.0, 1.0), curve)


CRITERION = Criterion(_damage, ANY_PLANE, strain="counted", needs=("youngs_modulus", *AXIAL))
