"""The S-N curve of a stress that lies between torsion and tension, where their slopes differ.

A criterion's equivalent stress gives back the torsion strength at the reference life. So only the
slope is left: it runs linearly from that of torsion to that of tension, as in
projection-by-projection (Benasciutti, Zanellati and Cristofori, Frattura Integr. Strutt. 47).
"""

import numpy as np

from fepost.arrays import Floats
from fepost.materials.curve import SnCurve, reference_point
from fepost.materials.material import Material

_LEAST_SLOPE = 1.0


def tension_share(covariance: Floats) -> Floats:
    """The RMS of the trace over that of the von Mises stress, for covariances (sites, 6, 6).

    It is 0 in torsion and 1 in tension. Biaxial tension passes 1, and counts as 1.
    """
    trace = np.maximum(covariance[:, :3, :3].sum(axis=(1, 2)), 0)
    von_mises = np.diagonal(covariance, axis1=1, axis2=2) @ [1.5, 1.5, 1.5, 3, 3, 3] - trace / 2
    share = np.divide(trace, von_mises, out=np.ones(len(trace)), where=von_mises > trace)
    return np.asarray(np.sqrt(share))


def mixed_curve(curve: SnCurve, material: Material, share: Floats) -> SnCurve:
    """The tension curve, turned about its reference point to the slope for each site's share.

    Knees and a cut-off keep their lives, and `survival` costs the same life at any slope.
    """
    shear_slope = material.shear_slope or material.slope
    own_slope = shear_slope + share * (material.slope - shear_slope)
    turn = np.maximum(own_slope, _LEAST_SLOPE) / material.slope
    lower, slope, intercept = curve
    pivot = np.log(reference_point(curve, material.cycles)[0])
    moved = pivot + (1 / turn - 1) * np.log(material.survival_factor)
    return SnCurve(
        moved + (lower - pivot) / turn, slope * turn, intercept + slope * (pivot - turn * moved)
    )
