"""The normal stress on the plane, with the mean of each of its cycles."""

import math

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    TRACE,
    Room,
    count_resolved,
    midpoint,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import ANY_PLANE, Criterion
from fepost.fatigue.time_domain.loading import Loading
from fepost.materials.mean_stress import plane_mean, reversed_amplitude
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.mean_stress import MeanRule


def traction_damage(row: int, size: float, loading: Loading, sites: Ints, frames: Floats) -> Floats:
    """The damage of `size` times the traction along a row of the frame."""
    rule = loading.material.mean_rule
    return loading.run(_kernel, sites, frames, loading.gate, row, size, rule, loading.curve)


def _damage(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    return traction_damage(0, 1.0, loading, sites, frames)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    room: Room,
    gate: Floats,
    row: int,
    size: float,
    rule: MeanRule,
    curve: SnCurve,
    out: Floats,
) -> None:
    for trial in range(len(sites)):
        site = sites[trial]
        count = count_resolved(stress, site, traction(frames, trial, row, size), gate[site], room)
        if rule.limit < math.inf:
            project(stress, site, traction(frames, trial, 0, 1.0), room.repeat, room.other)
            if row:  # a plane of shear is tilted from the load
                project(stress, site, TRACE, room.repeat, room.third)
            for j in range(count.total):
                mean = midpoint(room.other, room, j)
                mean = plane_mean(midpoint(room.third, room, j), mean) if row else mean
                room.table[AMPLITUDE, j] = reversed_amplitude(room.table[AMPLITUDE, j], mean, rule)
        out[trial] = sn_damage(room.table, count.total, curve, site)


CRITERION = Criterion(_damage, ANY_PLANE, uses_mean_rule=True, power_law="always")
