"""From the spectral moments of one stress to damage per second."""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.compiled import lane_function, lane_kernel
from fepost.compiled.functions import log
from fepost.compiled.lanes import WIDTH, Lanes, splat, where
from fepost.compiled.memory import Scratch, load, load_shared, scratch, store
from fepost.fatigue.spectral.curve_integral import curve_table, mean_damage, tabulate
from fepost.fatigue.spectral.methods import METHODS
from fepost.fatigue.spectral.mixtures import CONSTANT, MOST_PARTS, RAYLEIGH, mixture
from fepost.materials.curve import SnCurve

_PARTS_ROOM = 2 * MOST_PARTS


class DamageRule(NamedTuple):
    """A method and an S-N curve, for a block of sites. Its arrays may have one column for all."""

    method: int
    slope: Floats  # (1, sites): for the methods whose formula holds the slope
    table: Floats
    integral: Floats


def damage_rule(method: str, curve: SnCurve, slope: float | Floats) -> DamageRule:
    slopes = np.array(slope, np.float64).reshape(1, -1)
    return DamageRule(METHODS.index(method), slopes, curve_table(curve), tabulate(curve))


def rule_at(rule: DamageRule, rows: Ints) -> DamageRule:
    return rule._replace(slope=columns(rule.slope, rows), table=columns(rule.table, rows))


def columns(table: Floats, rows: Ints) -> Floats:
    """Some sites of a table that has a column for each site, or one for all."""
    return table if table.shape[-1] == 1 else table.take(rows, axis=-1)


def damage_rate(moments: Floats, rule: DamageRule, gain: float | Floats = 1.0) -> Floats:
    """Damage per second from moments (the method's own orders, sites), amplitudes times `gain`."""
    rate = np.empty((1, moments.shape[1]))
    gains = np.array(gain, np.float64).reshape(1, -1)
    _damage_rates(np.ascontiguousarray(moments), gains, rule[:], rate)
    return rate.ravel()


def cycles_above(moments: Floats, method: str, slope: float, amplitude: Floats) -> Floats:
    """Cycles a second that pass each amplitude, for the moments (orders,) of one stress."""
    lower = np.log(np.maximum(amplitude, 1e-300))[None]
    counting = SnCurve(lower, 0 * lower, 0 * lower)  # each cycle above the cut-off counts 1
    repeated = np.repeat(np.asarray(moments, np.float64)[:, None], lower.size, axis=1)
    return damage_rate(repeated, damage_rule(method, counting, slope))


def cycle_damage(amplitude: Floats, curve: SnCurve) -> Floats:
    """1 / N for amplitudes (..., sites)."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        level = np.log(amplitude)
        damage: Floats = np.where(np.isnan(level), np.nan, 0.0)
        for lower, slope, intercept in reversed(list(zip(*curve, strict=True))):
            damage = np.where(level >= lower, np.exp(intercept + slope * level), damage)
    return damage


Rule = tuple[int, Floats, Floats, Floats]  # a DamageRule inside a kernel: rule[:]


@lane_function
def lane_damage_rate(m: Scratch, gain: Lanes, rule: Rule, start: int) -> Lanes:
    method, slope, table, integral = rule
    parts = scratch(_PARTS_ROOM)
    count, kind, shape = mixture(method, m, load_shared(slope, 0, start), parts)
    variance, total = m[0] * gain * gain, splat(0.0)
    for part in range(count):
        log_scale = 0.5 * log(variance * parts[2 * part + 1])
        total += parts[2 * part] * mean_damage(table, integral, start, kind, shape, log_scale)
        if kind != CONSTANT:
            kind, shape = RAYLEIGH, splat(2.0)
    # Round-off can leave the moments of an unloaded plane a little below zero.
    return where((variance <= 0) | (m[2] <= 0), 0.0, total)


@lane_kernel
def _damage_rates(moments: Floats, gain: Floats, rule: Rule, out: Floats) -> None:
    m = scratch(6)
    for start in range(0, moments.shape[1], WIDTH):
        for order in range(len(moments)):
            m[order] = load(moments, order, start)
        store(out, 0, start, lane_damage_rate(m, load_shared(gain, 0, start), rule, start))
