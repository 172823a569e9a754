"""The von Mises stress with the sign of the hydrostatic stress. It has no plane.

Pure shear has no hydrostatic stress. There the sign is that of the part of the stress that varies
most, so that torsion keeps its full range.
"""

import math

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.counting import AMPLITUDE, Room, count_cycles, midpoint, project
from fepost.fatigue.time_domain.criteria.sines import deviatoric_parts, von_mises_damage
from fepost.fatigue.time_domain.criterion import Criterion
from fepost.fatigue.time_domain.invariants import tensor_at, trace, von_mises
from fepost.fatigue.time_domain.loading import Loading
from fepost.materials.mean_stress import at_least_principal, reversed_amplitude
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.mean_stress import NO_MEAN_RULE, MeanRule

_PURE_SHEAR = 1e-3  # the trace, as a share of the von Mises stress
_HIDDEN = (
    "At {count} nodes signed-von-mises finds under half the damage of the von Mises ranges: its "
    "sign does not follow the stress there, as in torsion under a mean tension. Use findley."
)


def _damage(loading: Loading, sites: Ints, _: Floats) -> Floats:
    main = deviatoric_parts(loading, sites)[:, 0]
    # A mean shear counts as tension.
    main *= np.where((main * loading.statistics[0][sites]).sum(axis=1) < 0, -1, 1)[:, None]
    rule = loading.material.mean_rule
    return loading.run(_kernel, sites, main, loading.gate, rule, loading.curve)


def _final(loading: Loading, frames: Floats) -> Floats:
    sites = loading.sites
    damage = _damage(loading, sites, frames)
    if not (loading.has_rule and loading.material.mean_rule.credit):
        main = deviatoric_parts(loading, sites)[:, :1]
        of_ranges = von_mises_damage(loading, sites, main, NO_MEAN_RULE)
        loading.doubts[_HIDDEN] = np.flatnonzero(damage < of_ranges / 2)
    return damage


@lane_kernel
def _kernel(
    stress: Tensors,
    sites: Ints,
    main: Floats,
    room: Room,
    gate: Floats,
    rule: MeanRule,
    curve: SnCurve,
    out: Floats,
) -> None:
    signal, table = room.signal, room.table
    for trial in range(len(sites)):
        site, a = sites[trial], main[trial]
        project(stress, site, (a[0], a[1], a[2], a[3], a[4], a[5]), room.repeat, signal)
        for t in range(room.samples * (1 + room.repeat)):
            tensor = tensor_at(stress, site, t)
            size, sign = von_mises(tensor), trace(tensor)
            signal[t] = math.copysign(size, sign if abs(sign) > _PURE_SHEAR * size else signal[t])
        count = count_cycles(room, gate[site])
        if rule.limit < math.inf:
            for j in range(count.total):
                start = tensor_at(stress, site, room.first[j])
                end = tensor_at(stress, site, room.second[j])
                mean = at_least_principal(midpoint(signal, room, j), start, end, rule.credit)
                table[AMPLITUDE, j] = reversed_amplitude(table[AMPLITUDE, j], mean, rule)
        out[trial] = sn_damage(table, count.total, curve, site)


CRITERION = Criterion(_damage, uses_mean_rule=True, power_law="without static", final=_final)
