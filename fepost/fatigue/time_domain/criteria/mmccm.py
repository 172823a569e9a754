"""The Modified Manson-Coffin Curve Method: procedure C of Wang, Faruq and Susmel 2017.

Shear strain is counted on a curve that runs from torsion (rho = 0) through tension (rho = 1), rho
being the ratio of the greatest normal stress to the shear amplitude (Eqs. 10 to 15).
"""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.constants import (
    AXIAL,
    ELASTIC,
    PLASTIC_POISSON,
    SHEAR,
    axial_curve,
    constant,
    shear_curve,
)
from fepost.fatigue.time_domain.counting import EXTRA, Room, count_resolved, traction
from fepost.fatigue.time_domain.criterion import Criterion
from fepost.fatigue.time_domain.loading import Loading
from fepost.fatigue.time_domain.miner import strain_life_damage
from fepost.loads.history.tensors import Tensors
from fepost.mechanics.tensors import resolution

_HELD = (
    "At {count} nodes the stress ratio rho of mmccm lies so far outside 0 to 1 that its curve "
    "would lose its meaning, and is held at a limit. Check those nodes with fatemi-socie."
)
_LEAST_SHARE = 0.25  # of its smaller measured value, to which a constant may be extrapolated


def _ratio(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    mean, covariance = (each[sites] for each in loading.statistics)
    normal, shear = (resolution(frames[:, 0].T, frames[:, row].T).T for row in (0, 1))
    normal_amplitude, shear_amplitude = (
        np.sqrt(2 * abs(np.einsum("ni,nij,nj->n", a, covariance, a))) for a in (normal, shear)
    )
    highest = (normal * mean).sum(axis=1) + normal_amplitude
    return np.asarray(highest / np.where(shear_amplitude > 0, shear_amplitude, np.inf))


def _curves(loading: Loading, rho: Floats) -> tuple[Floats, Floats]:
    """Rows of (elastic, b, plastic, c), and rho as used. Coefficients, 1/b and 1/c are linear."""
    axial, shear = axial_curve(loading.material), shear_curve(loading.material)
    poisson = constant(loading.material, "poissons_ratio")
    torsion = np.array([shear.elastic, -1 / shear.b, shear.plastic, -1 / shear.c])
    tension = np.array([axial.elastic, -1 / axial.b, axial.plastic, -1 / axial.c])
    tension *= [1 + poisson, 1, 1 + PLASTIC_POISSON, 1]
    change = tension - torsion
    with np.errstate(divide="ignore"):
        limit = (_LEAST_SHARE * np.minimum(torsion, tension) - torsion) / change
    rho = np.clip(rho, limit[change > 0].max(initial=-10), limit[change < 0].min(initial=10))
    curves = torsion + rho[:, None] * change
    curves[:, 1::2] = -1 / curves[:, 1::2]
    return curves, rho


def _damage(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    curves, _ = _curves(loading, _ratio(loading, sites, frames))
    return loading.run(_kernel, sites, frames, loading.strain, loading.strain_gate, curves)


def _final(loading: Loading, frames: Floats) -> Floats:
    rho = _ratio(loading, loading.sites, frames)
    loading.doubts[_HELD] = np.flatnonzero(_curves(loading, rho)[1] != rho)
    return _damage(loading, loading.sites, frames)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    room: Room,
    strain: Tensors,
    gate: Floats,
    curves: Floats,
    out: Floats,
) -> None:
    for trial in range(len(sites)):
        site, curve = sites[trial], curves[trial]
        count = count_resolved(strain, site, traction(frames, trial, 1, 2.0), gate[site], room)
        for j in range(count.total):
            room.table[EXTRA, j] = curve[0]
        out[trial] = strain_life_damage(room.table, count.total, curve[1], curve[2], curve[3])


CRITERION = Criterion(
    _damage,
    ("max-variance",),
    counts="shear",
    strain="counted",
    needs=(*ELASTIC, *AXIAL, *SHEAR),
    final=_final,
)
