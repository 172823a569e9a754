"""Fatemi and Socie: gamma_a (1 + k sigma_n,max / sigma_y) on the torsion strain-life curve.

Banvillet et al. 2004, Eq. 1. On the planes of greatest damage and of greatest variance, it is
procedure A and procedure B of Wang, Faruq and Susmel 2017.
"""

from typing import NamedTuple

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    EXTRA,
    HIGHEST,
    Workspace,
    count_resolved,
    extremes_within,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import RANGE_FIRST, Criterion, Inputs
from fepost.fatigue.time_domain.miner import strain_life_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.material import ELASTIC, SHEAR
from fepost.materials.strain_life import StrainCurve


class Form(NamedTuple):
    """(size * the strain along a row of the frame) * (constant + weight * sigma_n,max)"""

    row: int
    size: float
    constant: float
    weight: float


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    material = inputs.material
    weight = material.strain_life.fatemi_socie / material.yield_strength
    curve = material.strain_life.shear_curve(material.youngs_modulus, material.poissons_ratio)
    return strain_times_stress(inputs, sites, frames, Form(1, 2.0, 1.0, weight), curve)


def strain_times_stress(
    inputs: Inputs, sites: Ints, frames: Floats, form: Form, curve: StrainCurve
) -> Floats:
    """The damage of a strain amplitude times a linear function of sigma_n,max."""
    return inputs.run(_kernel, sites, frames, inputs.strain, inputs.strain_gate, form, curve)


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    strain: Tensors,
    gate: Floats,
    form: Form,
    curve: StrainCurve,
    out: Floats,
) -> None:
    table, highest = work.table, work.table[HIGHEST]
    for trial in range(len(sites)):
        site = sites[trial]
        counted = traction(frames, trial, form.row, form.size)
        count = count_resolved(strain, site, counted, gate[site], work)
        project(stress, site, traction(frames, trial, 0, 1.0), work.repeat, work.other)
        extremes_within(work, count, work.other)
        for j in range(count.total):
            table[AMPLITUDE, j] *= form.constant + form.weight * highest[j]
            table[EXTRA, j] = curve.elastic
        out[trial] = strain_life_damage(table, count.total, curve.b, curve.plastic, curve.c)


CRITERION = Criterion(
    _damage,
    RANGE_FIRST,
    counts="shear",
    strain="counted",
    needs=(*ELASTIC, "yield_strength", *SHEAR, "strain_life.fatemi_socie"),
)
