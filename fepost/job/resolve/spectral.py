"""From a random or sine load of the job to the work that is done on each block of nodes."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from fepost.fatigue.life_model import Assessment, Block, PreparedLoad
from fepost.fatigue.spectral import non_gaussian
from fepost.fatigue.spectral.assess import (
    DEFAULT_CRITERION,
    RandomSettings,
    assess_random,
    check_criterion,
)
from fepost.fatigue.spectral.criteria import CRITERIA
from fepost.fatigue.spectral.kurtosis import hermite
from fepost.fatigue.spectral.methods import method_name, orders_for
from fepost.fatigue.spectral.sine import SineAssessor
from fepost.fatigue.spectral.sine_on_random import assess_mixed, reduce_mixed
from fepost.job.schema.job import Job
from fepost.job.schema.spectral_loads import AnySpectralLoad, RandomLoad, SineOnRandomLoad
from fepost.loads.drive import Drive, drive_of, stress_psd_of
from fepost.loads.psd_matrices import MatrixMoments, line_weights
from fepost.loads.resonances import check_psd_lines
from fepost.loads.spectrum import Spectrum, spectrum
from fepost.loads.transfer import Integral, digest
from fepost.materials.material import Material
from fepost.model.model import Model, StressPsd
from fepost.model.source import Source
from fepost.model.units import Units

__all__ = ["Spectrum", "prepare", "spectrum"]

_SEARCH_BYTES = 600  # a site's planes, fields and so on, beside two copies of its moments
_KEYS_OF = {"modes": {"model.damping"}, "frequency responses": {"load.clip"}, "PSD matrices": set()}


def prepare(
    load: AnySpectralLoad,
    job: Job,
    model: Model,
    units: Units,
    criteria: tuple[str, ...],
    materials: tuple[Material, ...],
) -> PreparedLoad:
    names = [check_criterion(name, materials) for name in criteria or (DEFAULT_CRITERION,)]
    prepared = _prepare(load, job, model, units, names, materials)
    reads = keys_read(names, job, materials)
    if not load.static:
        reads -= {"analysis.mean_stress"}
    if "method" not in prepared.facts:
        reads -= {"analysis.method", "analysis.peak_period"}
    return replace(prepared, reads=reads | _KEYS_OF[prepared.facts["acts_on"]])


def keys_read(names: list[str], job: Job, materials: tuple[Material, ...]) -> frozenset[str]:
    """The job's keys that these criteria use."""
    reads = frozenset[str]().union(*(CRITERIA[name].reads for name in names))
    # projection-by-projection feels the static stress through its torsion curve.
    own_term = "projection-by-projection" in names and any(
        each.shear_strength or each.shear_slope for each in materials
    )
    return reads | {"load.static"} if own_term or job.analysis.mean_stress != "none" else reads


def _prepare(
    load: AnySpectralLoad,
    job: Job,
    model: Model,
    units: Units,
    names: list[str],
    materials: tuple[Material, ...],
) -> PreparedLoad:
    method, period = method_name(job.analysis.method), job.analysis.peak_period
    if not isinstance(load, RandomLoad | SineOnRandomLoad):
        orders_for("narrowband", materials)  # sines need no method, but they do need a curve
        settings = [RandomSettings(name, "narrowband", 1.0, period) for name in names]
        return _sines(drive_of(load, job, model, units), settings)
    orders = orders_for(method, materials)
    settings = [RandomSettings(name, method, load.duration, period) for name in names]
    if isinstance(load, RandomLoad) and not load.inputs:
        psd = stress_psd_of(model)
        integral = _of_matrices(psd, model.name, orders, load.scale, units)
        band = (psd.frequency[[0, -1]] / units.seconds).tolist()
        facts = {"acts_on": "PSD matrices", "band": band}
        return _random(load, integral, {"psd": psd.matrices}, orders, settings, facts)
    drive = drive_of(load, job, model, units)
    assert drive.psd
    tones = [drive.sines.lines()] if drive.sines else []
    integral = drive.transfer.integrate(orders, chain(drive.psd.lines(drive.edges()), tones))
    prepared = _random(load, integral, drive.sources, orders, settings, drive.facts())
    if drive.sines is None or not len(drive.sines.frequency):
        return prepared
    extra = non_gaussian.BYTES_PER_SITE + 600 * len(drive.sines.frequency)
    return replace(
        prepared,
        reduce=partial(reduce_mixed, integral.moments, drive.transfer, drive.sines),
        assess=_for_each(assess_mixed, settings, integral),
        work_bytes_per_site=prepared.work_bytes_per_site + extra,
        reduce_key=digest(integral.key, *tones[0]),
    )


def _random(
    load: RandomLoad | SineOnRandomLoad,
    integral: Integral,
    sources: Mapping[str, Source],
    orders: tuple[float, ...],
    settings: list[RandomSettings],
    facts: dict[str, Any],
) -> PreparedLoad:
    assess: Callable[..., Assessment] = assess_random
    work = integral.bytes_per_site + 2 * 8 * 21 * len(orders) + _SEARCH_BYTES
    facts["method"] = settings[0].method
    if isinstance(load, RandomLoad) and load.kurtosis != 3:
        amplitudes = partial(non_gaussian.following, hermite(load.kurtosis))
        assess = partial(assess_random, amplitudes=amplitudes)
        work += non_gaussian.BYTES_PER_SITE
        facts["kurtosis"] = load.kurtosis
    return PreparedLoad(
        load.duration,
        sources,
        integral.moments,
        _for_each(assess, settings, integral),
        work,
        facts,
        integral.key,
        frozenset(sources) - {"modes"},  # the dominant mode is found on the critical plane
    )


def _for_each(
    assess: Callable[..., Assessment], settings: list[RandomSettings], integral: Integral
) -> dict[str, Callable[..., Assessment]]:
    return {
        each.criterion: partial(assess, settings=each, mode_variance=integral.mode_variance)
        for each in settings
    }


def _of_matrices(
    psd: StressPsd, name: str, orders: tuple[float, ...], scale: float, units: Units
) -> Integral:
    frequency = psd.frequency / units.seconds
    # The file's PSD is per unit of its own frequency.
    weights = line_weights(frequency, orders) * (scale * units.stress) ** 2 * units.seconds
    check_psd_lines(frequency, psd.matrices)
    moments = MatrixMoments(name, frequency, psd.components, orders, weights)
    return Integral(moments, digest("psd", orders, weights), 8 * 21 * len(orders))


def _sines(drive: Drive, settings: list[RandomSettings]) -> PreparedLoad:
    assert drive.sines
    assess = {each.criterion: SineAssessor(drive.transfer, drive.sines, each) for each in settings}
    work = assess[settings[0].criterion].bytes_per_site * len(assess) + _SEARCH_BYTES
    return PreparedLoad(drive.sines.duration, drive.sources, _nothing, assess, work, drive.facts())


def _nothing(_: Block) -> None:
    """Sines have no first stage: their covariances are too many to keep."""
