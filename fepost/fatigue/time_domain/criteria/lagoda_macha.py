"""Lagoda and Macha's signed energy, W = sigma eps (sgn sigma + sgn eps) / 4, normal to the plane.

Banvillet et al. 2004, section 8. An amplitude W_a lives as long as the stress sqrt(2 E W_a).

The range of W grows with a mean of either sign. So a cycle with a compressive mean is taken without
it, and so is every cycle under a mean-stress rule, which then reads the mean on the plane.
"""

import math

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.diagnostics import warn
from fepost.fatigue.time_domain.constants import constant
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    Room,
    count_cycles,
    make_room,
    midpoint,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import (
    ANY_PLANE,
    Criterion,
    above_threshold,
    reference_points,
)
from fepost.fatigue.time_domain.loading import Loading
from fepost.materials.mean_stress import reversed_amplitude
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.job.schema.analysis import AnalysisSettings
from fepost.signals.welch import welch_moments
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.material import Material
from fepost.materials.mean_stress import MeanRule
from fepost.mechanics.tensors import resolution

_TRACE = 1e-15  # far below any strain


def _is_spectral(analysis: AnalysisSettings) -> bool:
    return analysis.method.strip().lower() == "chaudhury-dover"


def _damage(loading: Loading, sites: Ints, frames: Floats) -> Floats:
    young, rule = constant(loading.material, "youngs_modulus"), loading.material.mean_rule
    return loading.run(_kernel, sites, frames, loading.strain, young, rule, loading.curve)


@lane_kernel
def _energy(
    stress: Tensors, strain: Tensors, site: int, frames: Floats, trial: int, room: Room
) -> None:
    """W in `room.signal`, from the stress in `room.third` and the strain in `room.other`."""
    normal = traction(frames, trial, 0, 1.0)
    project(stress, site, normal, room.repeat, room.third)
    project(strain, site, normal, room.repeat, room.other)
    for t in range(room.samples * (1 + room.repeat)):
        energy = max(room.third[t] * room.other[t], 0.0) / 2
        room.signal[t] = math.copysign(energy, room.third[t])


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    room: Room,
    strain: Tensors,
    young: float,
    rule: MeanRule,
    curve: SnCurve,
    out: Floats,
) -> None:
    sigma, epsilon, amplitude = room.third, room.other, room.table[AMPLITUDE]
    has_rule = rule.limit < math.inf
    for trial in range(len(sites)):
        _energy(stress, strain, sites[trial], frames, trial, room)
        # W is level while stress and strain differ in sign, which a mean can cause. A trace of the
        # stress finds the turning points there.
        for t in range(room.samples * (1 + room.repeat)):
            room.signal[t] = sigma[t] if has_rule else room.signal[t] + _TRACE * sigma[t]
        count = count_cycles(room, 0.0)
        for j in range(count.total):
            a, b, mean = room.first[j], room.second[j], midpoint(sigma, room, j)
            if has_rule or mean < 0:
                amplitude[j] = max((sigma[b] - sigma[a]) * (epsilon[b] - epsilon[a]), 0.0) / 8
            amplitude[j] = reversed_amplitude(math.sqrt(2 * young * amplitude[j]), mean, rule)
        out[trial] = sn_damage(room.table, count.total, curve, sites[trial])


def _final(loading: Loading, frames: Floats) -> Floats:
    if _is_spectral(loading.analysis):
        return _chaudhury_dover(loading, np.ascontiguousarray(frames))
    return _damage(loading, loading.sites, frames)


def _chaudhury_dover(loading: Loading, frames: Floats) -> Floats:
    """Eq. 17, on the spectrum of W on each site's critical plane."""
    material, time = loading.material, loading.time
    room, moments = make_room(len(time), False), np.empty((3, len(frames)))
    normal = frames[:, 0].T
    mean = (resolution(normal, normal).T * loading.statistics[0]).sum(axis=1)
    dropped = (loading.has_rule | (mean < 0))[:, None]
    stress, strain = (
        tensors._replace(offset=tensors.offset - dropped * statistics[0])
        for tensors, statistics in (
            (loading.stress, loading.statistics),
            (loading.strain, loading.strain_statistics),
        )
    )
    for site in range(len(frames)):
        _energy(stress, strain, site, frames, site, room)
        energy = room.signal[None, None, : len(time)]
        moments[:, site] = welch_moments(energy, time, (0, 2, 4)).ravel()
    m0, m2, m4 = moments
    strength, slope = reference_points(loading)
    strength = strength / material.mean_rule.factor(mean)
    limit, slope = strength**2 / (2 * constant(material, "youngs_modulus")), slope / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        peaks = np.sqrt(m4 / m2) * (time[-1] - time[0])
        alpha = np.minimum(m2 / np.sqrt(m0) / np.sqrt(m4), 1)
    gamma = np.vectorize(math.gamma)
    wide = (1 - alpha**2) ** (slope / 2 + 1) * gamma((slope + 1) / 2) / (2 * math.sqrt(math.pi))
    narrow = 0.75 * alpha * gamma(slope / 2 + 1)
    damage = peaks / material.cycles * (np.sqrt(2 * m0) / limit) ** slope * (wide + narrow)
    return np.where(m2 > 0, damage, 0.0)


def _curve(curve: SnCurve, material: Material, analysis: AnalysisSettings) -> SnCurve:
    return curve if _is_spectral(analysis) else above_threshold(curve, material, analysis)


def _check(material: Material, analysis: AnalysisSettings) -> None:
    if _is_spectral(analysis):
        warn(
            "lagoda-macha by chaudhury-dover takes the energy parameter to be Gaussian, and the "
            "S-N curve to have one slope. For a Gaussian stress, it gives far too little damage."
        )


CRITERION = Criterion(
    _damage,
    ANY_PLANE,
    strain="used",
    needs=("sn", "youngs_modulus"),
    also_reads=("analysis.threshold", "analysis.method=chaudhury-dover"),
    uses_mean_rule=True,
    curve=_curve,
    check=_check,
    final=_final,
)
