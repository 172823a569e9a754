"""Wang and Brown: gamma_a + S (the range of normal strain), with Morrow's term for the mean.

Banvillet et al. 2004, Eq. 4.
"""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.auxiliary import extremes_within, mean_within
from fepost.fatigue.time_domain.constants import (
    AXIAL,
    ELASTIC,
    PLASTIC_POISSON,
    StrainLife,
    axial_curve,
    constant,
)
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    EXTRA,
    HIGHEST,
    LOWEST,
    Room,
    count_resolved,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import RANGE_FIRST, Criterion
from fepost.fatigue.time_domain.loading import Loading
from fepost.fatigue.time_domain.miner import strain_life_damage
from fepost.loads.history.tensors import Tensors

_WEIGHT = "strain_life.wang_brown"


def _damage(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    material, time = loading.material, loading.time
    s, poisson = constant(material, _WEIGHT), constant(material, "poissons_ratio")
    elastic, b, plastic, c = axial_curve(material)
    elastic *= 1 + poisson + s * (1 - poisson)
    plastic *= 1 + PLASTIC_POISSON + s * (1 - PLASTIC_POISSON)
    period = (time[-1] - time[0]) * len(time) / (len(time) - 1)
    constants = s, constant(material, AXIAL[0]), StrainLife(elastic, b, plastic, c)
    strain = loading.strain, loading.strain_gate
    return loading.run(_kernel, sites, frames, *strain, np.append(time, time + period), *constants)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    room: Room,
    strain: Tensors,
    gate: Floats,
    time: Floats,
    weight: float,
    strength: float,
    curve: StrainLife,
    out: Floats,
) -> None:
    table, found = room.table, room.third
    for trial in range(len(sites)):
        site, normal = sites[trial], traction(frames, trial, 0, 1.0)
        count = count_resolved(strain, site, traction(frames, trial, 1, 2.0), gate[site], room)
        project(strain, site, normal, room.repeat, room.other)
        extremes_within(room, count, room.other)
        for j in range(count.total):
            table[AMPLITUDE, j] += weight * (table[HIGHEST, j] - table[LOWEST, j])
        project(stress, site, normal, room.repeat, room.other)
        mean_within(room, count, room.other, time, found)
        for j in range(count.total):
            table[EXTRA, j] = curve.elastic * (1 - 2 * found[j] / strength)
        out[trial] = strain_life_damage(table, count.total, curve.b, curve.plastic, curve.c)


CRITERION = Criterion(
    _damage, RANGE_FIRST, counts="shear", strain="counted", needs=(*ELASTIC, *AXIAL, _WEIGHT)
)
