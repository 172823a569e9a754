"""Smith, Watson and Topper: eps_n,a sigma_n,max, counted on the normal strain.

Its curve is (sigma_f'^2 / E) (2N)^2b + sigma_f' eps_f' (2N)^(b + c): Banvillet et al. 2004, Eq. 2.
"""

from fepost.arrays import Floats, Ints
from fepost.fatigue.time_domain.criteria.fatemi_socie import Form, strain_times_stress
from fepost.fatigue.time_domain.criterion import ANY_PLANE, Criterion, Inputs
from fepost.materials.material import AXIAL
from fepost.materials.strain_life import StrainCurve


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    strength, b, plastic, c = inputs.material.strain_life.axial
    elastic = strength / inputs.material.youngs_modulus
    curve = StrainCurve(strength * elastic, 2 * b, strength * plastic, b + c)
    return strain_times_stress(inputs, sites, frames, Form(0, 1.0, 0.0, 1.0), curve)


CRITERION = Criterion(_damage, ANY_PLANE, strain="counted", needs=("youngs_modulus", *AXIAL))
