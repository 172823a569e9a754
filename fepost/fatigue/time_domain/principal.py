"""The weighted mean principal directions of a stress history.

Carpinteri, Spagnoli and Vantadori average Euler angles, whose mean depends on the axes. Here the
dyads n n' of the directions are averaged, with their weight (sigma_1 / sigma_af)^k where sigma_1
passes the threshold.
"""

from typing import NamedTuple

import numpy as np

from fepost.arrays import Floats, Mask
from fepost.compiled import lane_function, lane_kernel, lane_piece
from fepost.fatigue.time_domain.counting import Vector
from fepost.fatigue.time_domain.grid import matrices
from fepost.fatigue.time_domain.invariants import principal_values, tensor_at
from fepost.loads.history.tensors import Tensors
from fepost.signals.sampling import time_shares

_EQUAL = 1e-4  # principal values closer than this share of their spread have no direction apart
_NUDGE = 1e-4  # the extra weight of the highest instant, which settles a tie, as in torsion


class Axes(NamedTuple):
    rows: Floats  # directions 1, 3 and 2 of each site
    no_third: Mask  # where direction 3 is not defined


def principal_directions(
    stress: Tensors, time: Floats, threshold: Floats, slope: Floats
) -> tuple[Axes, Axes]:
    """The mean directions, and those of the highest instant."""
    (mean, highest), room = np.zeros((2, len(stress.basis), 2, 6)), np.empty((3, len(time)))
    _sum_dyads(stress, time_shares(time), threshold, slope, room, mean, highest)
    return _axes(mean), _axes(highest)


def _axes(dyads: Floats) -> Axes:
    of_first, of_third = matrices(dyads[:, 0]), matrices(dyads[:, 1])
    axes = np.linalg.eigh(of_first)[1].mT
    first, across = axes[:, 2], axes[:, :2]
    values, vectors = np.linalg.eigh(across @ of_third @ across.mT)
    third = np.einsum("ni,nij->nj", vectors[:, :, 1], across)
    undefined = values[:, 1] - values[:, 0] < 1e-3 * np.trace(of_third, axis1=1, axis2=2)
    return Axes(np.stack([first, third, np.cross(first, third)], axis=1), undefined)


@lane_piece
def _add_product(out: Floats, s: Vector, a: float, b: float, weight: float) -> None:
    """out += weight (s - a I)(s - b I)"""
    xx, yy, zz, xy, yz, xz = s
    out[0] += weight * ((xx - a) * (xx - b) + xy * xy + xz * xz)
    out[1] += weight * ((yy - a) * (yy - b) + xy * xy + yz * yz)
    out[2] += weight * ((zz - a) * (zz - b) + yz * yz + xz * xz)
    out[3] += weight * (xy * (xx + yy - a - b) + xz * yz)
    out[4] += weight * (yz * (yy + zz - a - b) + xy * xz)
    out[5] += weight * (xz * (xx + zz - a - b) + xy * yz)


@lane_function
def _add_dyad(out: Floats, s: Vector, own: float, middle: float, far: float, weight: float) -> None:
    """The dyad of the principal value `own`, by Sylvester's formula, which needs no eigenvector."""
    if abs(own - middle) > _EQUAL * abs(own - far):
        _add_product(out, s, middle, far, weight / ((own - middle) * (own - far)))
    elif own != far:
        # Any direction across that of `far` is as good as another: take their mean.
        _add_product(out, s, own, middle, -weight / (2 * (far - own) * (far - middle)))
        for diagonal in range(3):
            out[diagonal] += weight / 2


@lane_function
def _add_instant(
    stress: Tensors, site: int, t: int, values: Floats, weight: float, out: Floats
) -> None:
    tensor = tensor_at(stress, site, t)
    _add_dyad(out[site, 0], tensor, values[0, t], values[1, t], values[2, t], weight)
    _add_dyad(out[site, 1], tensor, values[2, t], values[1, t], values[0, t], weight)


@lane_kernel
def _sum_dyads(
    stress: Tensors,
    shares: Floats,
    threshold: Floats,
    slope: Floats,
    values: Floats,
    out: Floats,
    at_peak: Floats,
) -> None:
    for site in range(len(out)):
        highest = lowest = 0
        for t in range(len(shares)):
            values[0, t], values[1, t], values[2, t] = principal_values(tensor_at(stress, site, t))
            if values[0, t] > values[0, highest]:
                highest = t
            if values[2, t] < values[2, lowest]:
                lowest = t
        # A stress that is never tensile is weighted by its compression instead.
        tensile = values[0, highest] > _EQUAL * abs(values[2, lowest])
        row, peak = (0, highest) if tensile else (2, lowest)
        top, total = values[row, peak], 0.0
        least = threshold[site] / top if tensile and top >= threshold[site] else 0.0
        for t in range(len(shares)):
            level = values[row, t] / top
            if level > 0 and level >= least:
                weight = shares[t] * level ** slope[site]
                _add_instant(stress, site, t, values, weight, out)
                total += weight
        _add_instant(stress, site, peak, values, _NUDGE * total, out)
        _add_instant(stress, site, peak, values, 1.0, at_peak)
