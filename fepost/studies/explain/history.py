"""A close look at a time history."""

from dataclasses import replace
from typing import cast

import numpy as np

from fepost import diagnostics
from fepost.arrays import Floats, Ints
from fepost.engine.site import Part
from fepost.fatigue.time_domain.assess import HistorySettings, loading_of
from fepost.fatigue.time_domain.criteria import criterion_named
from fepost.fatigue.time_domain.criterion import Criterion
from fepost.fatigue.time_domain.loading import Loading
from fepost.job.resolve.plan import Plan, PlannedLoad
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.resolve.time_history import time_history
from fepost.job.resolve.history import _legacy
from fepost.loads.history.tensors import Tensors
from fepost.signals.sampling import time_shares
from fepost.loads.modes import modes_of
from fepost.mechanics.tensors import resolution
from fepost.signals.rainflow import count
from fepost.studies.explain.details import Details, Mode, Signal, exceedance, ranked_modes
from fepost.studies.explain.orientations import Planes, all_planes, greatest_shear

_DIRECTIONS = 6  # of shear, tried in each plane
_LONG = 50_000  # samples: a longer history is mapped on fewer planes


class HistoryLook:
    """All that is the same for every node under one load."""

    def __init__(self, plan: Plan, load: PlannedLoad) -> None:
        self.plan, self.settings = plan, cast(HistoryLoad, load.settings)
        with diagnostics.gather():  # the plan has given these warnings already
            self.drive, _ = time_history(
                self.settings, plan.job, plan.model, plan.units, plan.materials
            )
        self.planes = all_planes(step=7.5 if len(self.drive.time) < _LONG else 15)
        self.mode_variance = np.zeros(0)
        if self.settings.is_modal and (signals := self.drive.signals) is not None:
            modes = range(len(modes_of(plan.model).frequency))
            self.mode_variance = np.array([self._variance(signals[j : j + 1][0]) for j in modes])

    def __call__(self, part: Part) -> Details:
        normal = part.assessment.fields["plane_normal"][0]
        own = self.settings.domain == "time" and normal.any()
        name = part.criterion if own else "max-normal"
        analysis = self.plan.job.analysis.model_copy(update={"residual": self.drive.residual})
        criterion, repeats = criterion_named(name), self.settings.repeats
        settings = HistorySettings(name, None, self.drive.time, repeats, analysis, None)
        loading, _ = loading_of(_legacy(self.drive, part.block), part.block, part.material, settings)
        damage = repeats * _damage_on(self.planes, loading, criterion)
        if not normal.any():
            normal = self.planes.frames[0, :, damage.argmax()]

        vector, quantity = resolution(normal, normal), "the normal stress on the plane"
        if criterion.counts == "shear":
            across = np.linalg.svd(normal[None])[2][1:]
            frame = np.vstack([normal, across])[:, :, None]
            direction = greatest_shear(frame, loading.statistics[1][0])[:, 0]
            vector, quantity = (
                2 * resolution(normal, direction),
                "twice the shear stress on the plane",
            )
        stress = loading.stress
        signal = vector @ stress.basis[0] @ stress.signals + vector @ stress.offset[0]
        cycles = count(signal, analysis.residual)
        temperature = part.block["temperature"][0, :, 0] if "temperature" in part.block else None
        curve = None if part.material.sn is None else part.material.at(temperature).curve
        return Details(
            Signal("history", quantity, self.drive.time, signal),
            self._modes(part, vector, self._variance(signal)),
            self.planes.mapped(name if own else "the normal stress", damage),
            loading.curve if criterion.mixed_curve else curve,
            exceedance(cycles.ranges / 2, repeats * cycles.counts),
        )

    def _variance(self, signal: Floats) -> float:
        """Over time: the steps of a ring-out are uneven."""
        shares = time_shares(self.drive.time)
        return float((signal - signal @ shares) ** 2 @ shares)

    def _modes(self, part: Part, vector: Floats, whole: float) -> tuple[Mode, ...]:
        if not len(self.mode_variance) or not whole:
            return ()
        modal = part.block["stress"][: len(self.mode_variance), 0]  # without static corrections
        shapes = modal @ vector * self.drive.to_stress * self.drive.scale
        frequency = modes_of(self.plan.model).frequency / self.plan.units.seconds
        return ranked_modes(frequency, shapes**2 * self.mode_variance / whole)


def _damage_on(planes: Planes, loading: Loading, criterion: Criterion) -> Floats:
    """Of one pass, along the worst direction of each plane."""
    normal, first, second = planes.frames
    sites = np.zeros(normal.shape[1], np.int64)
    if criterion.final:
        loading = replace(
            loading, stress=_copies(loading.stress, sites), strain=_copies(loading.strain, sites)
        )
    turns = np.arange(_DIRECTIONS if criterion.counts == "shear" else 1) * np.pi / _DIRECTIONS
    worst = np.zeros(len(sites))
    for cos, sin in zip(np.cos(turns), np.sin(turns), strict=True):
        rows = np.array([normal, cos * first + sin * second, cos * second - sin * first])
        frames = np.ascontiguousarray(np.moveaxis(rows, 2, 0))
        damage = (
            criterion.final(loading, frames)
            if criterion.final
            else criterion.damage(loading, sites, frames)
        )
        worst = np.maximum(worst, damage)
    return worst


def _copies(tensors: Tensors, sites: Ints) -> Tensors:
    signals, first_row, basis, offset = tensors
    return Tensors(signals, first_row[sites], basis[sites], offset[sites])
