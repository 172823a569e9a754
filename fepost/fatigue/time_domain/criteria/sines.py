"""Sines: the von Mises amplitude over 1 - I1_mean / ultimate strength (Pisati et al. 2021, 5).

The paper's load is proportional. For any other, cycles are counted on the part of the deviatoric
stress that varies most, and each has the von Mises stress of the change between its two ends.
A lesser part may cycle faster: the damage is never less than that of one of them alone.
"""

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.counting import AMPLITUDE, Workspace, count_resolved, tensor_at
from fepost.fatigue.time_domain.criterion import Criterion, Inputs
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.mean_stress import MeanRule, cycle_mean, reversed_amplitude
from fepost.mechanics.invariants import difference, middle, trace, von_mises
from fepost.mechanics.tensors import DEVIATORIC


def deviatoric_parts(inputs: Inputs, sites: Ints) -> Floats:
    """Vectors (sites, 5, 6) of uncorrelated parts of the von Mises stress, the greatest first."""
    covariance = DEVIATORIC @ inputs.statistics[1][sites] @ DEVIATORIC.T
    return np.asarray(np.sqrt(3) * np.linalg.eigh(covariance)[1].mT[:, ::-1] @ DEVIATORIC)


def von_mises_damage(inputs: Inputs, sites: Ints, parts: Floats, rule: MeanRule) -> Floats:
    return inputs.run(_kernel, sites, parts, inputs.gate, rule, inputs.has_rule, inputs.curve)


def _damage(inputs: Inputs, sites: Ints, _: Floats) -> Floats:
    rule = inputs.material.mean_rule
    if not inputs.has_rule:
        rule = rule._replace(limit=inputs.material.ultimate_strength)
    return von_mises_damage(inputs, sites, deviatoric_parts(inputs, sites), rule)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    parts: Floats,
    work: Workspace,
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
            count = count_resolved(stress, site, vector, gate[site], work)
            for j in range(count.total):
                start = tensor_at(stress, site, work.first[j])
                end = tensor_at(stress, site, work.second[j])
                mean = cycle_mean(start, end, rule) if named else trace(middle(start, end))
                whole = von_mises(difference(end, start)) / 2
                amplitude = whole if part == 0 else work.table[AMPLITUDE, j]
                work.table[AMPLITUDE, j] = reversed_amplitude(amplitude, mean, rule)
            worst = max(worst, sn_damage(work.table, count.total, curve, site))
        out[trial] = worst


CRITERION = Criterion(
    _damage, needs=("sn", "ultimate_strength"), own_mean_term=True, uses_mean_rule=True
)
