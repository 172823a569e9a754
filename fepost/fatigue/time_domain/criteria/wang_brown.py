"""Wang and Brown: gamma_a + S (the range of normal strain), with Morrow's term for the mean.

Banvillet et al. 2004, Eq. 4.
"""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    EXTRA,
    HIGHEST,
    LOWEST,
    Workspace,
    count_resolved,
    extremes_within,
    mean_within,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import RANGE_FIRST, Criterion, Inputs
from fepost.fatigue.time_domain.miner import strain_life_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.material import AXIAL, ELASTIC
from fepost.materials.strain_life import PLASTIC_POISSON, StrainCurve


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    material, time = inputs.material, inputs.time
    s, poisson = material.strain_life.wang_brown, material.poissons_ratio
    elastic, b, plastic, c = material.strain_life.axial_curve(material.youngs_modulus)
    elastic *= 1 + poisson + s * (1 - poisson)
    plastic *= 1 + PLASTIC_POISSON + s * (1 - PLASTIC_POISSON)
    period = (time[-1] - time[0]) * len(time) / (len(time) - 1)
    constants = s, material.strain_life.strength_coefficient, StrainCurve(elastic, b, plastic, c)
    strain = inputs.strain, inputs.strain_gate
    return inputs.run(_kernel, sites, frames, *strain, np.append(time, time + period), *constants)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    strain: Tensors,
    gate: Floats,
    time: Floats,
    weight: float,
    strength: float,
    curve: StrainCurve,
    out: Floats,
) -> None:
    table, found = work.table, work.third
    for trial in range(len(sites)):
        site, normal = sites[trial], traction(frames, trial, 0, 1.0)
        count = count_resolved(strain, site, traction(frames, trial, 1, 2.0), gate[site], work)
        project(strain, site, normal, work.repeat, work.other)
        extremes_within(work, count, work.other)
        for j in range(count.total):
            table[AMPLITUDE, j] += weight * (table[HIGHEST, j] - table[LOWEST, j])
        project(stress, site, normal, work.repeat, work.other)
        mean_within(work, count, work.other, time, found)
        for j in range(count.total):
            table[EXTRA, j] = curve.elastic * (1 - 2 * found[j] / strength)
        out[trial] = strain_life_damage(table, count.total, curve.b, curve.plastic, curve.c)


CRITERION = Criterion(
    _damage,
    RANGE_FIRST,
    counts="shear",
    strain="counted",
    needs=(*ELASTIC, *AXIAL, "strain_life.wang_brown"),
)
