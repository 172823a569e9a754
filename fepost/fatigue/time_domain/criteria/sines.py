"""Sines: the von Mises amplitude over 1 - I1_mean / ultimate strength (Pisati et al. 2021, 5).

The paper's load is proportional. For any other, cycles are counted on the part of the deviatoric
stress that varies most, and each has the von Mises stress of the change between its two ends.
A lesser part may cycle faster: the damage is never less than that of one of them alone.
"""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.constants import constant
from fepost.fatigue.time_domain.counting import AMPLITUDE, Room, count_resolved
from fepost.fatigue.time_domain.criterion import CREDIT, Criterion
from fepost.fatigue.time_domain.invariants import difference, middle, tensor_at, trace, von_mises
from fepost.fatigue.time_domain.loading import Loading
from fepost.materials.mean_stress import cycle_mean, reversed_amplitude
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.mean_stress import MeanRule
from fepost.mechanics.tensors import DEVIATORIC


def deviatoric_parts(loading: Loading, sites: Ints) -> Floats:
    """Vectors (sites, 5, 6) of uncorrelated parts of the von Mises stress, the greatest first."""
    covariance = DEVIATORIC @ loading.statistics[1][sites] @ DEVIATORIC.T
    return np.asarray(np.sqrt(3) * np.linalg.eigh(covariance)[1].mT[:, ::-1] @ DEVIATORIC)


def von_mises_damage(loading: Loading, sites: Ints, parts: Floats, rule: MeanRule) -> Floats:
    return loading.run(_kernel, sites, parts, loading.gate, rule, loading.has_rule, loading.curve)


def _damage(loading: Loading, sites: Ints, _: Floats) -> Floats:
    rule = loading.material.mean_rule
    if not loading.has_rule:
        rule = rule._replace(limit=constant(loading.material, "ultimate_strength"))
    return von_mises_damage(loading, sites, deviatoric_parts(loading, sites), rule)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    parts: Floats,
    room: Room,
    gate: Floats,
    rule: MeanRule,
    named: bool,  # whether the job names the rule; else it is Sines' own term
    curve: SnCurve,
    out: Floats,
) -> None:
    for trial in range(len(sites)):
        site, worst = sites[trial], 0.0
        for part in range(parts.shape[1]):
            a = parts[trial, part]
            vector = a[0], a[1], a[2], a[3], a[4], a[5]
            count = count_resolved(stress, site, vector, gate[site], room)
            for j in range(count.total):
                start = tensor_at(stress, site, room.first[j])
                end = tensor_at(stress, site, room.second[j])
                mean = cycle_mean(start, end, rule) if named else trace(middle(start, end))
                whole = von_mises(difference(end, start)) / 2
                amplitude = whole if part == 0 else room.table[AMPLITUDE, j]
                room.table[AMPLITUDE, j] = reversed_amplitude(amplitude, mean, rule)
            worst = max(worst, sn_damage(room.table, count.total, curve, site))
        out[trial] = worst


CRITERION = Criterion(
    _damage, needs=("sn", "ultimate_strength"), also_reads=(CREDIT,), uses_mean_rule=True
)
