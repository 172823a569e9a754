"""Where a strain criterion is given elastic strain though its own constants say that it yields."""

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.diagnostics import gather
from fepost.fatigue.time_domain.constants import AXIAL, SHEAR, constant, missing
from fepost.fatigue.time_domain.invariants import peak_von_mises
from fepost.fatigue.time_domain.loading import Loading
from fepost.materials.material import Material

YIELDS = (
    "At {count} nodes the stress passes {limit}, where the material yields by its own strain-life "
    "constants. Elastic strain is too low there, and the life too long: solve with plasticity, "
    "and give the strain in the file."
)
# Plastic over elastic strain at which Neuber's rule gives a tenth more strain than Hooke's law.
_PLASTIC_SHARE = 1.1**2 - 1
_MOST_POISSON = 0.35  # of a metal, where the job gives none


def elastic_limit(material: Material) -> float:
    """The elastic stress past which the strain is over a tenth too low.

    A strain-life curve holds the cyclic stress-strain curve: at each life 2N, the stress is
    sigma_f' (2N)^b and the plastic strain eps_f' (2N)^c.
    """
    with gather():
        axial = not missing(material, AXIAL)
        if not axial and missing(material, SHEAR):
            return np.inf
    strength, b, ductility, c = (constant(material, key) for key in (AXIAL if axial else SHEAR))
    if not axial:
        strength, ductility = strength * np.sqrt(3), ductility / np.sqrt(3)
    if c >= b:  # no metal: its plastic share would fall as the stress rises
        return np.inf
    share = ductility * constant(material, "youngs_modulus") / strength  # at one reversal
    stress = strength * np.exp(np.clip(np.log(_PLASTIC_SHARE / share) * b / (c - b), -50, 50))
    return float(stress * np.sqrt(1 + _PLASTIC_SHARE))


def is_elastic(loading: Loading, peak: Floats) -> Mask:
    """Whether the greatest strain is no more than Hooke's law gives for the `peak` stress."""
    settings, strain = loading.material, np.empty(len(peak))
    peak_von_mises(loading.strain, strain)
    poisson = _MOST_POISSON if np.isnan(settings.poissons_ratio) else settings.poissons_ratio
    elastic: Mask = (
        strain * constant(loading.material, "youngs_modulus") < 1.05 * (1 + poisson) * peak
    )
    return elastic
