"""A history as a random load: Welch's method gives its moment matrices."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fepost.arrays import Array, Floats
from fepost.diagnostics import warn
from fepost.errors import JobError
from fepost.fatigue.life_model import Assessment, PreparedLoad
from fepost.loads.load import Block
from fepost.fatigue.spectral.assess import (
    DEFAULT_CRITERION,
    RandomSettings,
    assess_random,
    check_criterion,
)
from fepost.fatigue.spectral.methods import method_name, orders_for
from fepost.job.resolve.spectral import keys_read
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.job import Job
from fepost.job.resolve.history import time_history
from fepost.signals.quality import has_loud_stretch, not_gaussian, not_stationary
from fepost.signals.sampling import is_even
from fepost.signals.welch import SEGMENTS, welch_moments
from fepost.loads.history.tensors import Tensors
from fepost.signals.sampling import time_shares
from fepost.loads.moments import Moments
from fepost.materials.material import Material
from fepost.mechanics.tensors import DEVIATORIC
from fepost.model.model import Model
from fepost.model.units import Units

_LEAST_SAMPLES = 128
_ALL_SHARED = 10**6  # the moments of any number of shared signals are found once
_TESTED_VALUES = 2**20  # of the sites' main signals, held at once
_MEND = ' Spectral damage may be far off there: count the cycles with domain = "time".'
_NOT_GAUSSIAN = (
    "At {count} nodes the stress is clearly not Gaussian: its kurtosis is outside 2.5 to 3.5, or "
    "its skewness is over 0.5." + _MEND
)
_NOT_STATIONARY = (
    "At {count} nodes the stress is not stationary: its level drifts, or a short loud stretch "
    "stands out, which a spectrum averages away." + _MEND
)
_FEW_CYCLES = (
    "At {count} nodes a segment of Welch's method holds under 4 cycles of the stress, which blurs "
    "its spectrum. Give a longer history, or a longer load.segment."
)


@dataclass(frozen=True, eq=False)
class _Spectra:
    total: Moments
    mean: Floats  # (sites, 6): the history's own mean, which acts as a static stress
    peak: Floats  # the greatest von Mises stress in the history itself
    doubts: dict[str, int]


def prepare(
    load: HistoryLoad,
    job: Job,
    model: Model,
    units: Units,
    criteria: tuple[str, ...],
    materials: tuple[Material, ...],
) -> PreparedLoad:
    orders = orders_for(job.analysis.method, materials)
    names = [check_criterion(name, materials) for name in criteria or (DEFAULT_CRITERION,)]
    drive, sources = time_history(load, job, model, units, materials)
    segment = _segment(load, drive.time)
    of_signals = None
    if isinstance(drive.signals, np.ndarray):
        of_signals = welch_moments(drive.signals[None], drive.time, orders, segment)
    slope = max(material.slope for material in materials)
    duration, analysis = drive.duration, job.analysis
    assess = {
        name: partial(
            _assess, RandomSettings(name, analysis.method, duration, analysis.peak_period)
        )
        for name in names
    }
    reads = keys_read(names, job, materials)
    if load.is_modal:  # the residual rule says how one pass follows another
        reads |= {"model.damping", "load.residual" if load.residual else "analysis.residual"}
    return PreparedLoad(
        duration,
        sources,
        partial(_reduce, drive, slope, orders, segment, of_signals),
        assess,
        (4 + len(orders)) * drive.tensor_bytes(_ALL_SHARED) + 8000,
        facts={
            "samples": len(drive.time),
            "repeats": load.repeats,
            "segment": segment,
            "method": method_name(analysis.method),
        },
        reads=reads,
    )


def _segment(load: HistoryLoad, time: Floats) -> float:
    span = float(time[-1] - time[0])
    if len(time) < _LEAST_SAMPLES:
        raise JobError(
            f"A spectrum needs at least {_LEAST_SAMPLES} samples, and the history has {len(time)}. "
            'Count its cycles with domain = "time".'
        )
    if load.segment and load.segment > 1.01 * span:
        raise JobError(
            f"load.segment is {load.segment:g} s, but the history lasts {span:g} s. Shorten it."
        )
    if not is_even(time):
        warn("The history's time steps are uneven. It was resampled by a spline for its spectrum.")
    return load.segment or span / SEGMENTS


def _reduce(
    drive,
    slope: float,
    orders: tuple[float, ...],
    segment: float,
    of_signals: Floats | None,
    block: Block,
) -> _Spectra:
    history = drive.stress(Block(block["node_id"][0], block.__getitem__), _ALL_SHARED)
    stress = history.stress
    if of_signals is None:
        of_signals = welch_moments(stress.by_site(), drive.time, orders, segment)
    matrices = stress.basis[:, None] @ of_signals @ stress.basis[:, None].mT
    m0, m2 = matrices[:, orders.index(0)], matrices[:, orders.index(2)]
    doubts = _doubts(stress, m0, slope)
    slow = np.trace(m2, 0, 1, 2) * segment**2 < 4**2 * np.trace(m0, 0, 1, 2)
    doubts[_FEW_CYCLES] = int(slow.sum())
    mean = stress.basis @ (stress.by_site() @ time_shares(drive.time))[:, :, None]
    matrices[history.missing] = np.nan
    peak = _peak(stress, block["static"][0] if "static" in block else stress.offset)
    return _Spectra(Moments.from_matrices(orders, matrices), mean[:, :, 0], peak, doubts)


def _chunks(stress: Tensors) -> Iterator[tuple[slice, Floats]]:
    """A few sites at a time, with their signals."""
    signals = stress.by_site()
    at_once = max(_TESTED_VALUES // signals.shape[2], 1)
    for first in range(0, len(stress.basis), at_once):
        some = slice(first, first + at_once)
        yield some, signals[0] if len(signals) == 1 else signals[some]


def _peak(stress: Tensors, static: Array) -> Floats:
    weights, offset = DEVIATORIC @ stress.basis, static @ DEVIATORIC.T
    peak = np.empty(len(weights))
    for some, signals in _chunks(stress):
        j2 = sum((_mixed(weights[some, i], signals) + offset[some, i, None]) ** 2 for i in range(5))
        peak[some] = np.sqrt(3 * np.max(j2, axis=1))
    return peak


def _mixed(weights: Floats, signals: Floats) -> Floats:
    """One signal for each site, from the signals that they share or from their own."""
    return np.asarray(
        weights @ signals if signals.ndim == 2 else (weights[:, None] @ signals)[:, 0]
    )


def _doubts(stress: Tensors, covariance: Floats, slope: float) -> dict[str, int]:
    """Each site is judged by the principal component of its stress."""
    weights = stress.main_weights(covariance)
    loaded = np.trace(covariance, 0, 1, 2) > 0
    doubts = {_NOT_GAUSSIAN: 0, _NOT_STATIONARY: 0}
    for some, signals in _chunks(stress):
        main = _mixed(weights[some], signals)
        doubts[_NOT_GAUSSIAN] += int((not_gaussian(main) & loaded[some]).sum())
        unsteady = not_stationary(main) | has_loud_stretch(main, slope)
        doubts[_NOT_STATIONARY] += int((unsteady & loaded[some]).sum())
    return doubts


def _assess(
    settings: RandomSettings, spectra: _Spectra, block: Block, material: Material
) -> Assessment:
    def scaled(factor: Floats) -> Assessment:
        moments = replace(spectra.total, packed=spectra.total.packed * factor**2)
        static = factor[:, None] * spectra.mean[None] + block.get("static", 0)
        return assess_random(moments, {**block, "static": static}, material, settings)

    def damage_at(factor: Floats) -> Floats:
        return scaled(np.nan_to_num(factor, nan=1)).damage

    found = scaled(np.ones(1))
    if material.mean_rule.limit < np.inf or settings.criterion == "projection-by-projection":
        # The history's own mean grows with the load, as it does when its cycles are counted.
        found = replace(found, exponent=None, damage_at=damage_at, replan=None)
    doubts = {text: count for text, count in spectra.doubts.items() if count}
    fields = found.fields | {"peak_stress": spectra.peak}
    return replace(found, fields=fields, doubts={**found.doubts, **doubts})
