"""A block's history with its material: all that a criterion needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fepost.arrays import Floats, Ints
from fepost.fatigue.time_domain.counting import make_room
from fepost.job.schema.analysis import AnalysisSettings
from fepost.loads.history.tensors import METRIC
from fepost.loads.history.tensors import Tensors
from fepost.materials.curve import SnCurve
from fepost.materials.material import Material

# Ranges under these shares of a history's RMS and mean are the rounding of a result file, and are
# not cycles. Criteria that add a normal stress to each cycle would otherwise find damage in them.
_OF_RMS, _OF_MEAN = 1e-3, 2e-5


@dataclass(frozen=True, eq=False)
class Loading:
    stress: Tensors  # with the static stress
    strain: Tensors  # the stress again, for a criterion that needs no strain
    time: Floats
    repeat: bool
    material: Material
    curve: SnCurve  # the criterion's own; see `Criterion.curve`
    analysis: AnalysisSettings
    # Warnings that a criterion raises for some sites: their text, and the sites.
    doubts: dict[str, Ints] = field(default_factory=dict, init=False)

    @property
    def sites(self) -> Ints:
        return np.arange(len(self.stress.basis), dtype=np.int64)

    @property
    def has_rule(self) -> bool:
        return self.material.mean_rule.limit < math.inf

    @cached_property
    def statistics(self) -> tuple[Floats, Floats]:
        """The mean and covariance of stress."""
        return self.stress.statistics(self.time)

    @cached_property
    def strain_statistics(self) -> tuple[Floats, Floats]:
        return self.strain.statistics(self.time)

    @cached_property
    def gate(self) -> Floats:
        """The least range of stress that counts, at each site."""
        return _gate(self.stress, *self.statistics)

    @cached_property
    def strain_gate(self) -> Floats:
        return _gate(self.strain, *self.strain_statistics)

    def scaled(self, factor: Floats) -> "Loading":
        """With the dynamic stress and strain of each site times its factor."""
        scaled = replace(self, stress=self.stress.scaled(factor), strain=self.strain.scaled(factor))
        # Statistics that are known already are scaled too, which saves a pass over the history.
        for name, tensors in (("statistics", self.stress), ("strain_statistics", self.strain)):
            if name in vars(self):
                mean, covariance = getattr(self, name)
                mean = tensors.offset + factor[:, None] * (mean - tensors.offset)
                vars(scaled)[name] = mean, covariance * factor[:, None, None] ** 2
        return scaled

    def during(self, samples: Ints) -> "Loading":
        """Part of the history, on its own."""
        time = np.append(0, np.cumsum(np.append(np.diff(self.time), 0)[samples[:-1]]))
        stress, strain = self.stress.during(samples), self.strain.during(samples)
        return replace(self, stress=stress, strain=strain, time=time, repeat=False)

    def run(self, kernel: Callable[..., None], sites: Ints, planes: Floats, *rest: Any) -> Floats:
        """Call kernel(stress, sites, planes, room, *rest, out), for a site and a plane a trial."""
        out, room = np.empty(len(sites)), make_room(len(self.time), self.repeat)
        sites, planes = np.ascontiguousarray(sites, np.int64), np.ascontiguousarray(planes)
        kernel(self.stress, sites, planes, room, *rest, out)
        return out


def _gate(tensors: Tensors, mean: Floats, covariance: Floats) -> Floats:
    variance = np.diagonal(covariance, axis1=1, axis2=2) @ METRIC
    own_mean = np.sqrt((mean - tensors.offset) ** 2 @ METRIC)
    return np.asarray(_OF_RMS * np.sqrt(np.maximum(variance, 0)) + _OF_MEAN * own_mean)
