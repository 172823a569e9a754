"""The Modified Manson-Coffin Curve Method: procedure C of Wang, Faruq and Susmel 2017.

Shear strain is counted on a curve that runs from torsion (rho = 0) through tension (rho = 1), rho
being the ratio of the greatest normal stress to the shear amplitude (Eqs. 10 to 15).
"""

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled import lane_kernel
from fepost.diagnostics import Diagnostic
from fepost.fatigue.time_domain.counting import EXTRA, Workspace, count_resolved, traction
from fepost.fatigue.time_domain.criterion import Criterion, Inputs
from fepost.fatigue.time_domain.miner import strain_life_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.material import AXIAL, ELASTIC, SHEAR
from fepost.materials.strain_life import PLASTIC_POISSON
from fepost.mechanics.tensors import resolution

_CLAMPED = Diagnostic(
    "mmccm-ratio-clamped",
    "At {nodes} the stress ratio rho of mmccm lies so far outside 0 to 1 that its curve "
    "would lose its meaning, and is clamped at a limit. Check those nodes with fatemi-socie.",
)
_LEAST_SHARE = 0.25  # of its smaller measured value, to which a constant may be extrapolated


def _ratio(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    mean, covariance = (each[sites] for each in inputs.statistics)
    normal, shear = (resolution(frames[:, 0].T, frames[:, row].T).T for row in (0, 1))
    normal_amplitude, shear_amplitude = (
        np.sqrt(2 * abs(np.einsum("ni,nij,nj->n", a, covariance, a))) for a in (normal, shear)
    )
    highest = (normal * mean).sum(axis=1) + normal_amplitude
    return np.asarray(highest / np.where(shear_amplitude > 0, shear_amplitude, np.inf))


def _curves(inputs: Inputs, rho: Floats) -> tuple[Floats, Floats]:
    """Rows of (elastic, b, plastic, c), and rho as used. Coefficients, 1/b and 1/c are linear."""
    young, poisson = inputs.material.youngs_modulus, inputs.material.poissons_ratio
    constants = inputs.material.strain_life
    axial, shear = constants.axial_curve(young), constants.shear_curve(young, poisson)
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


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    curves, _ = _curves(inputs, _ratio(inputs, sites, frames))
    return inputs.run(_kernel, sites, frames, inputs.strain, inputs.strain_gate, curves)


def _warnings(inputs: Inputs, frames: Floats, _: Floats) -> dict[Diagnostic, Mask]:
    rho = _ratio(inputs, inputs.sites, frames)
    return {_CLAMPED: _curves(inputs, rho)[1] != rho}


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    strain: Tensors,
    gate: Floats,
    curves: Floats,
    out: Floats,
) -> None:
    for trial in range(len(sites)):
        site, curve = sites[trial], curves[trial]
        count = count_resolved(strain, site, traction(frames, trial, 1, 2.0), gate[site], work)
        for j in range(count.total):
            work.table[EXTRA, j] = curve[0]
        out[trial] = strain_life_damage(work.table, count.total, curve[1], curve[2], curve[3])


CRITERION = Criterion(
    _damage,
    ("max-variance",),
    counts="shear",
    strain="counted",
    needs=(*ELASTIC, *AXIAL, *SHEAR),
    warnings=_warnings,
)
