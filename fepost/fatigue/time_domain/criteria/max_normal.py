"""The normal stress on the plane, with the mean of each of its cycles."""

import math

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    TRACE,
    Workspace,
    count_resolved,
    midpoint,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import ANY_PLANE, Criterion, Inputs
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.mean_stress import MeanRule, plane_mean, reversed_amplitude


def traction_damage(row: int, size: float, inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    """The damage of `size` times the traction along a row of the frame."""
    rule = inputs.material.mean_rule
    return inputs.run(_kernel, sites, frames, inputs.gate, row, size, rule, inputs.curve)


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    return traction_damage(0, 1.0, inputs, sites, frames)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    gate: Floats,
    row: int,
    size: float,
    rule: MeanRule,
    curve: SnCurve,
    out: Floats,
) -> None:
    for trial in range(len(sites)):
        site = sites[trial]
        count = count_resolved(stress, site, traction(frames, trial, row, size), gate[site], work)
        if rule.limit < math.inf:
            project(stress, site, traction(frames, trial, 0, 1.0), work.repeat, work.other)
            if row:  # a plane of shear is tilted from the load
                project(stress, site, TRACE, work.repeat, work.third)
            for j in range(count.total):
                mean = midpoint(work.other, work, j)
                mean = plane_mean(midpoint(work.third, work, j), mean) if row else mean
                work.table[AMPLITUDE, j] = reversed_amplitude(work.table[AMPLITUDE, j], mean, rule)
        out[trial] = sn_damage(work.table, count.total, curve, site)


CRITERION = Criterion(_damage, ANY_PLANE, uses_mean_rule=True, power_law="always")
