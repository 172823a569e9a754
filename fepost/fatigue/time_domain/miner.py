"""Miner's sum of a table of cycles, on an S-N curve or a strain-life curve."""

import math

from fepost.arrays import Floats
from fepost.compiled import lane_function, lane_kernel, lane_piece
from fepost.compiled.functions import exp, log
from fepost.compiled.lanes import WIDTH, Lanes, maximum, splat, where
from fepost.compiled.memory import load, store
from fepost.fatigue.time_domain.counting import AMPLITUDE, COUNT, EXTRA
from fepost.materials.curve import SnCurve


@lane_piece
def _pad(table: Floats, cycles: int) -> None:
    for j in range(cycles, cycles + WIDTH):
        table[AMPLITUDE, j] = 0.0


@lane_piece
def _add_up(table: Floats, cycles: int, lanes: Lanes) -> float:
    store(table, COUNT, cycles, lanes)
    total = 0.0
    for j in range(cycles, cycles + WIDTH):
        total += table[COUNT, j]
    return total


@lane_kernel
def sn_damage(table: Floats, cycles: int, curve: SnCurve, site: int) -> float:
    """An amplitude of zero or less does no damage, and an infinite one infinite damage."""
    column = site if curve.lower.shape[1] > 1 else 0
    _pad(table, cycles)
    damage = splat(0.0)
    for start in range(0, cycles, WIDTH):
        amplitude = load(table, AMPLITUDE, start)
        level, log_damage = log(amplitude), splat(-1e3)
        for j in range(len(curve.lower) - 1, -1, -1):
            line = curve.intercept[j, column] + curve.slope[j, column] * level
            log_damage = where(level >= curve.lower[j, column], line, log_damage)
        each = where(amplitude < math.inf, exp(log_damage), math.inf)
        damage += where(amplitude > 0, load(table, COUNT, start) * each, 0.0)
    return _add_up(table, cycles, damage)


@lane_function
def strain_life_damage(table: Floats, cycles: int, b: float, plastic: float, c: float) -> float:
    """On amplitude = elastic (2N)^b + plastic (2N)^c, with each cycle's `elastic` in row EXTRA.

    On log-log axes the curve is convex, so Newton's steps from the nearer of its two lines
    approach the life from one side.
    """
    _pad(table, cycles)
    damage, log_plastic = splat(0.0), math.log(plastic)
    for start in range(0, cycles, WIDTH):
        amplitude, elastic = load(table, AMPLITUDE, start), load(table, EXTRA, start)
        level, log_elastic = log(amplitude), log(elastic)
        life = maximum((level - log_elastic) * (1 / b), (level - log_plastic) * (1 / c))
        for _ in range(4):
            first, second = exp(log_elastic + b * life - level), exp(log_plastic + c * life - level)
            life -= log(first + second) * (first + second) / (b * first + c * second)
        each = where(elastic > 0, 2 * exp(-life), math.inf)
        damage += where(amplitude > 0, load(table, COUNT, start) * each, 0.0)
    return _add_up(table, cycles, damage)
