"""The von Mises stress with the sign of the hydrostatic stress. It has no plane.

Pure shear has no hydrostatic stress. There the sign is that of the part of the stress that varies
most, so that torsion keeps its full range.
"""

import math

import numpy as np

from fepost.arrays import Floats, Ints, Mask
from fepost.compiled import lane_kernel
from fepost.diagnostics import Diagnostic
from fepost.fatigue.time_domain.counting import (
    AMPLITUDE,
    Workspace,
    count_cycles,
    midpoint,
    project,
    tensor_at,
)
from fepost.fatigue.time_domain.criteria.sines import deviatoric_parts, von_mises_damage
from fepost.fatigue.time_domain.criterion import Criterion, Inputs
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.mean_stress import (
    NO_MEAN_RULE,
    MeanRule,
    at_least_principal,
    reversed_amplitude,
)
from fepost.mechanics.invariants import trace, von_mises

_PURE_SHEAR = 1e-3  # the trace, as a share of the von Mises stress
_HIDDEN = Diagnostic(
    "von-mises-sign-hides-cycles",
    "At {nodes} signed-von-mises finds under half the damage of the von Mises ranges: its "
    "sign does not follow the stress there, as in torsion under a mean tension. Use findley.",
)


def _damage(inputs: Inputs, sites: Ints, _: Floats) -> Floats:
    main = deviatoric_parts(inputs, sites)[:, 0]
    # A mean shear counts as tension.
    main *= np.where((main * inputs.statistics[0][sites]).sum(axis=1) < 0, -1, 1)[:, None]
    rule = inputs.material.mean_rule
    return inputs.run(_kernel, sites, main, inputs.gate, rule, inputs.curve)


def _warnings(inputs: Inputs, _: Floats, damage: Floats) -> dict[Diagnostic, Mask]:
    if inputs.has_rule and inputs.material.mean_rule.credit:
        return {}
    main = deviatoric_parts(inputs, inputs.sites)[:, :1]
    return {_HIDDEN: damage < von_mises_damage(inputs, inputs.sites, main, NO_MEAN_RULE) / 2}


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    main: Floats,
    work: Workspace,
    gate: Floats,
    rule: MeanRule,
    curve: SnCurve,
    out: Floats,
) -> None:
    signal, table = work.signal, work.table
    for trial in range(len(sites)):
        site, a = sites[trial], main[trial]
        project(stress, site, (a[0], a[1], a[2], a[3], a[4], a[5]), work.repeat, signal)
        for t in range(work.samples * (1 + work.repeat)):
            tensor = tensor_at(stress, site, t)
            size, sign = von_mises(tensor), trace(tensor)
            signal[t] = math.copysign(size, sign if abs(sign) > _PURE_SHEAR * size else signal[t])
        count = count_cycles(work, gate[site])
        if rule.limit < math.inf:
            for j in range(count.total):
                start = tensor_at(stress, site, work.first[j])
                end = tensor_at(stress, site, work.second[j])
                mean = at_least_principal(midpoint(signal, work, j), start, end, rule.credit)
                table[AMPLITUDE, j] = reversed_amplitude(table[AMPLITUDE, j], mean, rule)
        out[trial] = sn_damage(table, count.total, curve, site)


CRITERION = Criterion(_damage, uses_mean_rule=True, power_law="without static", warnings=_warnings)
