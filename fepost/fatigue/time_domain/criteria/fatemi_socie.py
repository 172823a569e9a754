"""Fatemi and Socie: gamma_a (1 + k sigma_n,max / sigma_y) on the torsion strain-life curve.

Banvillet et al. 2004, Eq. 1. On the planes of greatest damage and of greatest variance, it is
procedure A and procedure B of Wang, Faruq and Susmel 2017.
"""

from typing import NamedTuple

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.auxiliary import extremes_within
from fepost.fatigue.time_domain.constants import ELASTIC, SHEAR, StrainLife, constant, shear_curve
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    EXTRA,
    HIGHEST,
    Room,
    count_resolved,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import RANGE_FIRST, Criterion
from fepost.fatigue.time_domain.loading import Loading
from fepost.fatigue.time_domain.miner import strain_life_damage
from fepost.loads.history.tensors import Tensors

_WEIGHT = "strain_life.fatemi_socie"


class Form(NamedTuple):
    """(size * the strain along a row of the frame) * (constant + weight * sigma_n,max)"""

    row: int
    size: float
    constant: float
    weight: float


def _damage(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    material = loading.material
    weight = constant(material, _WEIGHT) / constant(material, "yield_strength")
    return strain_times_stress(
        loading, sites, frames, Form(1, 2.0, 1.0, weight), shear_curve(material)
    )


def strain_times_stress(
    loading: Loading, sites: Ints, frames: Floats, form: Form, curve: StrainLife
) -> Floats:
    """The damage of a strain amplitude times a linear function of sigma_n,max."""
    return loading.run(_kernel, sites, frames, loading.strain, loading.strain_gate, form, curve)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    room: Room,
    strain: Tensors,
    gate: Floats,
    form: Form,
    curve: StrainLife,
    out: Floats,
) -> None:
    table, highest = room.table, room.table[HIGHEST]
    for trial in range(len(sites)):
        site = sites[trial]
        counted = traction(frames, trial, form.row, form.size)
        count = count_resolved(strain, site, counted, gate[site], room)
        project(stress, site, traction(frames, trial, 0, 1.0), room.repeat, room.other)
        extremes_within(room, count, room.other)
        for j in range(count.total):
            table[AMPLITUDE, j] *= form.constant + form.weight * highest[j]
            table[EXTRA, j] = curve.elastic
        out[trial] = strain_life_damage(table, count.total, curve.b, curve.plastic, curve.c)


CRITERION = Criterion(
    _damage,
    RANGE_FIRST,
    counts="shear",
    strain="counted",
    needs=(*ELASTIC, "yield_strength", *SHEAR, _WEIGHT),
)
