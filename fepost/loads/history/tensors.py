"""The stress or strain history of a block of sites, as a few signals and their weights."""

import math
from typing import NamedTuple

import numpy as np

from fepost.arrays import Array, Floats, Ints, Mask
from fepost.compiled import lane_kernel
from fepost.mechanics.tensors import DEVIATORIC, METRIC
from fepost.signals.sampling import time_shares

# The mean square of a sine's steps over its variance, at just under 10 samples a cycle.
_ROUGHEST = (2 * math.sin(math.pi / 9.8)) ** 2
_FEW_SIGNALS, _GROUP_VALUES = 12, 2**19
_RUN = 1024  # samples that the search for the peak takes at once: they stay in the fastest cache


class Tensors(NamedTuple):
    """At site i, the tensor is offset[i] + basis[i] @ signals[first_row[i] : first_row[i] + m].

    Sites either share m measured channels, or each has its own six components as signals. A plane
    is resolved on the basis first, so that only one sum runs along the time axis. Strain has
    tensor shear here, so that it resolves as stress does.
    """

    signals: Floats  # (rows, samples)
    first_row: Ints  # (sites,)
    basis: Floats  # (sites, 6, m)
    offset: Floats  # (sites, 6): the static part

    def by_site(self) -> Floats:
        """The signals as (sites, m, samples), or as (1, m, samples) if the sites share them."""
        return self.signals.reshape(-1, self.basis.shape[2], self.signals.shape[1])

    def scaled(self, factor: Floats) -> "Tensors":
        """With the dynamic part of each site times its factor."""
        return self._replace(basis=self.basis * factor[:, None, None])

    def mapped(self, matrix: Floats) -> "Tensors":
        """With every tensor multiplied by a 6x6 matrix."""
        return self._replace(basis=matrix @ self.basis, offset=self.offset @ matrix.T)

    def during(self, samples: Ints) -> "Tensors":
        return self._replace(signals=self.signals.take(samples, axis=1))

    def at(self, sites: Ints, samples: Ints) -> Floats:
        """The tensor of each of these sites at its own sample: (len(sites), 6)."""
        rows = self.first_row[sites, None] + np.arange(self.basis.shape[2])
        values = self.signals[rows, samples[:, None]]
        return np.asarray(np.einsum("ncm,nm->nc", self.basis[sites], values) + self.offset[sites])

    def statistics(self, time: Floats) -> tuple[Floats, Floats]:
        """The mean (sites, 6) and the covariance (sites, 6, 6) over time."""
        signals, share = self.by_site(), time_shares(time)
        # Taking off the first sample leaves a constant signal with a variance of exactly zero.
        centred = signals - signals[:, :, :1]
        shift = centred @ share
        centred -= shift[:, :, None]
        centred *= np.sqrt(share)
        mean = (self.basis @ (signals[:, :, 0] + shift)[:, :, None])[:, :, 0] + self.offset
        return mean, self.basis @ (centred @ centred.mT) @ self.basis.mT

    def peak_von_mises(self) -> Floats:
        """The greatest von Mises value of each site, with its static part."""
        weights, static = DEVIATORIC @ self.basis, self.offset @ DEVIATORIC.T
        j2, work = np.empty(len(weights)), np.empty((3, min(self.signals.shape[1], _RUN)))
        if weights.shape[2] <= _FEW_SIGNALS:
            _greatest_square(self.signals, self.first_row, weights, static, work, j2)
        else:  # so many are shared ones, which a matrix product sums faster
            for some in self.site_groups():
                summed = np.concatenate(weights[some]) @ self.signals
                rows = np.arange(0, len(summed), 5, dtype=np.int64)
                each = np.tile(np.eye(5), (len(rows), 1, 1))
                _greatest_square(summed, rows, each, static[some], work, j2[some])
        return np.sqrt(3 * j2)

    def site_groups(self) -> list[slice]:
        """So few sites at a time that some signals of their own fit in memory."""
        size = max(_GROUP_VALUES // self.signals.shape[1], 1)
        return [slice(first, first + size) for first in range(0, len(self.basis), size)]

    def main_weights(self, covariance: Floats) -> Floats:
        """The weights (sites, m) of the signals in each site's principal component."""
        root = np.sqrt(METRIC)
        direction = np.linalg.eigh(covariance * root * root[:, None])[1][:, :, -1] * root
        return np.asarray(np.einsum("nc,ncm->nm", direction, self.basis))

    def coarsely_sampled(self) -> Mask:
        """The sites with under 10 samples a cycle, whose peaks are missed.

        A history that turns at every sample is a list of peaks, and a ramp has none to miss.
        """
        signals = self.by_site()
        metric = self.basis.mT @ (METRIC[:, None] * self.basis)
        centred, steps = signals - signals.mean(axis=2, keepdims=True), np.diff(signals)
        variance = (metric * (centred @ centred.mT)).sum(axis=(1, 2)) / centred.shape[2]
        roughness = (metric * (steps @ steps.mT)).sum(axis=(1, 2)) / steps.shape[2]
        turns = np.einsum("nmt,nmt->nt", steps[:, :, 1:], steps[:, :, :-1]) < 0
        change = signals[:, :, -1:] - signals[:, :, :1]
        ramp = (change.mT @ steps >= 0).all(axis=(1, 2)) & change.any(axis=(1, 2))
        return np.asarray((roughness > _ROUGHEST * variance) & ~turns.all(axis=1) & ~ramp)


def shared(signals: Floats, basis: Array) -> Tensors:
    """Signals (m, samples) that drive every site, through its basis (sites, 6, m)."""
    sites = len(basis)
    basis = np.ascontiguousarray(basis, np.float64)
    return Tensors(signals, np.zeros(sites, np.int64), basis, np.zeros((sites, 6)))


def separate(components: Floats) -> Tensors:
    """Each site with its own history, from (sites, 6, samples) in C order."""
    sites = len(components)
    signals, basis = components.reshape(6 * sites, -1), np.tile(np.eye(6), (sites, 1, 1))
    return Tensors(signals, 6 * np.arange(sites, dtype=np.int64), basis, np.zeros((sites, 6)))


@lane_kernel
def _greatest_square(
    signals: Floats, first_row: Ints, weights: Floats, static: Floats, work: Floats, out: Floats
) -> None:
    """The greatest sum of squares of five coordinates. Each inner loop runs along time."""
    coordinate, total, top = work[0], work[1], work[2]
    for site in range(len(out)):
        top[:] = 0.0
        for start in range(0, signals.shape[1], len(top)):
            count = min(len(top), signals.shape[1] - start)
            total[:] = 0.0
            for i in range(5):
                coordinate[:] = static[site, i]
                for j in range(weights.shape[2]):
                    weight = weights[site, i, j]
                    if weight != 0:
                        signal = signals[first_row[site] + j, start:]
                        for t in range(count):
                            coordinate[t] += weight * signal[t]
                for t in range(count):
                    total[t] += coordinate[t] * coordinate[t]
            for t in range(count):
                top[t] = max(top[t], total[t])
        greatest = 0.0
        for t in range(len(top)):
            greatest = max(greatest, top[t])
        out[site] = greatest
