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
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    Workspace,
    count_cycles,
    make_workspace,
    midpoint,
    project,
    traction,
)
from fepost.fatigue.time_domain.criterion import ANY_PLANE, Criterion, Inputs, Options
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve, reference_point
from fepost.materials.material import Material
from fepost.materials.mean_stress import MeanRule, reversed_amplitude
from fepost.mechanics.tensors import resolution
from fepost.signals.welch import welch_moments

_TRACE = 1e-15  # far below any strain


def _is_spectral(options: Options) -> bool:
    return options.method == "chaudhury-dover"


def _damage(inputs: Inputs, sites: Ints, frames: Floats) -> Floats:
    young, rule = inputs.material.youngs_modulus, inputs.material.mean_rule
    return inputs.run(_kernel, sites, frames, inputs.strain, young, rule, inputs.curve)


@lane_kernel
def _energy(
    stress: Tensors, strain: Tensors, site: int, frames: Floats, trial: int, work: Workspace
) -> None:
    """W in `work.signal`, from the stress in `work.third` and the strain in `work.other`."""
    normal = traction(frames, trial, 0, 1.0)
    project(stress, site, normal, work.repeat, work.third)
    project(strain, site, normal, work.repeat, work.other)
    for t in range(work.samples * (1 + work.repeat)):
        energy = max(work.third[t] * work.other[t], 0.0) / 2
        work.signal[t] = math.copysign(energy, work.third[t])


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    frames: Floats,
    work: Workspace,
    strain: Tensors,
    young: float,
    rule: MeanRule,
    curve: SnCurve,
    out: Floats,
) -> None:
    sigma, epsilon, amplitude = work.third, work.other, work.table[AMPLITUDE]
    has_rule = rule.limit < math.inf
    for trial in range(len(sites)):
        _energy(stress, strain, sites[trial], frames, trial, work)
        # W is level while stress and strain differ in sign, which a mean can cause. A trace of the
        # stress finds the turning points there.
        for t in range(work.samples * (1 + work.repeat)):
            work.signal[t] = sigma[t] if has_rule else work.signal[t] + _TRACE * sigma[t]
        count = count_cycles(work, 0.0)
        for j in range(count.total):
            a, b, mean = work.first[j], work.second[j], midpoint(sigma, work, j)
            if has_rule or mean < 0:
                amplitude[j] = max((sigma[b] - sigma[a]) * (epsilon[b] - epsilon[a]), 0.0) / 8
            amplitude[j] = reversed_amplitude(math.sqrt(2 * young * amplitude[j]), mean, rule)
        out[trial] = sn_damage(work.table, count.total, curve, sites[trial])


def _final(inputs: Inputs, frames: Floats) -> Floats:
    if _is_spectral(inputs.options):
        return _chaudhury_dover(inputs, np.ascontiguousarray(frames))
    return _damage(inputs, inputs.sites, frames)


def _chaudhury_dover(inputs: Inputs, frames: Floats) -> Floats:
    """Eq. 17, on the spectrum of W on each site's critical plane."""
    material, time = inputs.material, inputs.time
    work, moments = make_workspace(len(time), False), np.empty((3, len(frames)))
    normal = frames[:, 0].T
    mean = (resolution(normal, normal).T * inputs.statistics[0]).sum(axis=1)
    dropped = (inputs.has_rule | (mean < 0))[:, None]
    stress, strain = (
        tensors._replace(offset=tensors.offset - dropped * statistics[0])
        for tensors, statistics in (
            (inputs.stress, inputs.statistics),
            (inputs.strain, inputs.history.strain_statistics),
        )
    )
    for site in range(len(frames)):
        _energy(stress, strain, site, frames, site, work)
        energy = work.signal[None, None, : len(time)]
        moments[:, site] = welch_moments(energy, time, (0, 2, 4)).ravel()
    m0, m2, m4 = moments
    strength, slope = inputs.reference_points()
    strength = strength / material.mean_rule.factor(mean)
    limit, slope = strength**2 / (2 * material.youngs_modulus), slope / 2
    with np.errstate(invalid="ignore", divide="ignore"):
        peaks = np.sqrt(m4 / m2) * (time[-1] - time[0])
        alpha = np.minimum(m2 / np.sqrt(m0) / np.sqrt(m4), 1)
    gamma = np.vectorize(math.gamma)
    wide = (1 - alpha**2) ** (slope / 2 + 1) * gamma((slope + 1) / 2) / (2 * math.sqrt(math.pi))
    narrow = 0.75 * alpha * gamma(slope / 2 + 1)
    damage = peaks / material.cycles * (np.sqrt(2 * m0) / limit) ** slope * (wide + narrow)
    return np.where(m2 > 0, damage, 0.0)


def _curve(curve: SnCurve, material: Material, options: Options) -> SnCurve:
    """Cut off at the threshold."""
    if _is_spectral(options) or not options.threshold:
        return curve
    least = np.log(options.threshold * reference_point(curve, material.cycles)[0])
    return curve._replace(lower=np.maximum(curve.lower, least))


def _check(material: Material, options: Options) -> None:
    if _is_spectral(options):
        warn(
            "energy-not-gaussian",
            "lagoda-macha by chaudhury-dover takes the energy parameter to be Gaussian, and the "
            "S-N curve to have one slope. For a Gaussian stress, it gives far too little damage.",
        )


CRITERION = Criterion(
    _damage,
    ANY_PLANE,
    strain="used",
    needs=("sn", "youngs_modulus"),
    options=("threshold", "method"),
    uses_mean_rule=True,
    curve=_curve,
    check=_check,
    final=_final,
)
