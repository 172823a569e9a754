"""Loads made of a few independent spectral lines, handed straight to the criteria."""

import numpy as np

from fepost.fatigue.spectral.life import SpectralLife
from fepost.job.reading import read_job
from fepost.job.resolve.material import build_material
from fepost.loads.stress import Moments, RandomStress
from fepost.model.units import SYSTEMS, Units

SN = {"measure": "amplitude", "strength": 270, "cycles": 2.375e6, "slope": 7.2}
CONSTANT = 2.375e6 * 270**7.2
RATIO = 170 / 270
PLANE_CRITERIA = [
    "carpinteri-spagnoli-cone",
    "carpinteri-spagnoli",
    "max-normal",
    "max-shear",
    "max-normal-shear",
]
CRITERIA = [*PLANE_CRITERIA, "von-mises", "projection-by-projection"]


def material(analysis=None, **keys):
    job = read_job(
        {
            "material": {"sn": SN, "shear_strength": 170, **keys},
            "load": [{"type": "random", "duration": 1, "static": [0] * 6}],
            "analysis": analysis or {},
        }
    )
    return build_material(job.material[0], Units(SYSTEMS["mm-t-s"], "MPa"), job.analysis)


def assess(stress, frequency, criterion="max-normal", method="dirlik", of=None, static=None):
    """`stress` is (sites, lines, 6), in RMS values. The damage is that of one second."""
    of = of or material()
    life = SpectralLife(criterion, method)
    orders = life.orders(of)
    powers = np.asarray(frequency, float) ** np.array(orders)[:, None]
    matrices = np.einsum("ol,nli,nlj->noij", powers, stress, stress)
    return life.assess(RandomStress(Moments.from_matrices(orders, matrices), 1.0, static), of)


def uniaxial(rms):
    return np.asarray(rms, float)[None, :, None] * np.eye(6)[0]
