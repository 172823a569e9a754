"""From a random, sine, sweep or sine-on-random [[load]] of the job to its `LoadCase`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fepost.errors import JobError
from fepost.fatigue.load_case import LoadCase
from fepost.fatigue.spectral.criteria import CRITERIA, DEFAULT_CRITERION
from fepost.fatigue.spectral.life import SineLife, SpectralLife
from fepost.job.resolve.excitation import (
    resolve_dwell,
    resolve_psd,
    resolve_sweep,
    resolve_tones,
    sine_gain,
)
from fepost.job.resolve.material import use_material_keys
from fepost.job.resolve.modes import modes_of, resolve_modes
from fepost.job.schema.excitation import Excitation
from fepost.job.schema.job import Job
from fepost.job.schema.load import LoadSettings
from fepost.job.schema.section import mark_used, peek
from fepost.job.schema.spectral_loads import (
    AnySpectralLoad,
    RandomInput,
    RandomLoad,
    SineLoad,
    SineOnRandomLoad,
    SweepLoad,
)
from fepost.loads.excitation import RandomExcitation
from fepost.loads.modal_transfer import ModalTransfer
from fepost.loads.psd_matrices import PSD
from fepost.loads.random import AnyRandom, RandomVibration, StressPsdLoad
from fepost.loads.resonances import check_psd_lines, find_resonances
from fepost.loads.response_transfer import ResponseTransfer
from fepost.loads.sine import SineVibration
from fepost.loads.stress import ORDERS
from fepost.loads.transfer import MODES, Transfer, digest
from fepost.materials.material import Material
from fepost.model.model import Model
from fepost.model.source import Source
from fepost.model.units import ACCELERATIONS, PSD_UNITS, STANDARD_GRAVITY, Units

Sources = dict[str, Source]
Facts = dict[str, Any]


def resolve_spectral(
    load: AnySpectralLoad,
    job: Job,
    model: Model,
    units: Units,
    criteria: tuple[str, ...],
    materials: tuple[Material, ...],
) -> LoadCase[Any]:
    """The load, with a life model for each of `criteria` or for the default one."""
    case: LoadCase[Any]
    if isinstance(load, RandomLoad | SineOnRandomLoad):
        models, orders = spectral_life_models(job, criteria, materials)
        random, sources = resolve_random(load, job, model, units, orders)
        gaussian = isinstance(load, RandomLoad) and load.kurtosis == 3
        case = LoadCase(random, tuple(replace(each, gaussian=gaussian) for each in models), sources)
    else:
        lives = [SineLife(name) for name in criteria or (DEFAULT_CRITERION,)]
        _check_materials(lives, job, materials)
        sines, sources = resolve_sines(load, job, model, units)
        count = len(sines.excitation.frequency)
        case = LoadCase(sines, tuple(replace(each, sines=count) for each in lives), sources)
    if peek(load, "static") is not None:
        use_mean_stress_keys(load, job, [each.criterion for each in case.life_models], materials)
    return case


def spectral_life_models(
    job: Job, criteria: tuple[str, ...], materials: tuple[Material, ...]
) -> tuple[tuple[SpectralLife, ...], tuple[float, ...]]:
    """One for each criterion of a random stress, and the orders of the moments that they need."""
    models = [SpectralLife(name, job.analysis.method) for name in criteria or (DEFAULT_CRITERION,)]
    if any(CRITERIA[each.criterion].tilted for each in models):
        models = [replace(each, peak_period=job.analysis.peak_period) for each in models]
    _check_materials(models, job, materials)
    return tuple(models), models[0].orders(*materials)


def _check_materials(
    models: Sequence[SpectralLife | SineLife], job: Job, materials: tuple[Material, ...]
) -> None:
    for each in models:
        for material in materials:
            each.check(material)
        criterion = CRITERIA[each.criterion]
        in_torsion = criterion.mixed_curve or criterion.own_mean_term
        use_material_keys(job, ("sn", "shear_strength", "shear_slope") if in_torsion else ("sn",))


def use_mean_stress_keys(
    load: LoadSettings, job: Job, criteria: Sequence[str], materials: tuple[Material, ...]
) -> None:
    """For a load that has a mean: its `static` counts as used where a mean changes the damage."""
    own_term = any(CRITERIA[name].own_mean_term for name in criteria) and any(
        each.shear_strength or each.shear_slope for each in materials
    )
    if job.analysis.mean_stress != "none" or own_term:
        mark_used(load, "static")
    if job.analysis.mean_stress == "none" and own_term:
        mark_used(job.analysis, "compression_credit")


def resolve_random(
    load: RandomLoad | SineOnRandomLoad,
    job: Job,
    model: Model,
    units: Units,
    orders: tuple[float, ...] = ORDERS,
) -> tuple[AnyRandom, Sources]:
    """The load alone, and the arrays of the model that it reads."""
    if isinstance(load, RandomLoad) and not load.inputs:
        return _stress_psd_load(load, model, units, orders)
    inputs, cross = (load.inputs, load.cross) if isinstance(load, RandomLoad) else ((load,), ())
    transfer, sources, facts = _transfer(load, inputs, job, model, units)
    psd, kurtosis, tones = resolve_psd(inputs, cross, load.scale, units), 3.0, None
    facts |= _psd_facts(psd, inputs, load.scale)
    if isinstance(load, SineOnRandomLoad):
        tones = resolve_tones(load, transfer, units)
        facts["tones"] = len(tones.frequency)
        tones = tones if len(tones.frequency) else None  # `clip` has left out all
    elif (kurtosis := load.kurtosis) != 3:
        facts["kurtosis"] = kurtosis
    return RandomVibration(psd, transfer, load.duration, orders, kurtosis, tones, facts), sources


def resolve_sines(
    load: SineLoad | SweepLoad, job: Job, model: Model, units: Units
) -> tuple[SineVibration, Sources]:
    """The load alone, and the arrays of the model that it reads."""
    transfer, sources, facts = _transfer(load, (load,), job, model, units)
    if isinstance(load, SineLoad):
        sines = resolve_dwell(load, transfer, model, units)
        facts["frequency"] = float(sines.frequency[0])
    else:
        sweep = resolve_sweep(load, units)
        sines = sweep.sines(transfer, sine_gain(load, units))
        facts["band"] = sweep.profile.frequency[[0, -1]].tolist()
        facts |= {"spacing": "log" if sweep.logarithmic else "linear", "sweeps": sweep.passes}
    return SineVibration(sines, transfer, facts | {"cycles": float(sines.cycles.sum())}), sources


def _psd_facts(psd: RandomExcitation, inputs: Sequence[RandomInput], scale: float) -> Facts:
    facts: Facts = {"band": psd.edges()[[0, -1]].tolist()}
    g_rms = [
        scale * profile.area() ** 0.5 * ACCELERATIONS[unit] / STANDARD_GRAVITY
        for profile, each in zip(psd.profiles, inputs, strict=True)
        if each.psd_unit and (unit := PSD_UNITS[each.psd_unit]) in ACCELERATIONS
    ]
    if g_rms:
        facts["g_rms"] = float(np.linalg.norm(g_rms))
    if len(g_rms) > 1:
        facts["input_g_rms"] = g_rms
    return facts


def _stress_psd_load(
    load: RandomLoad, model: Model, units: Units, orders: tuple[float, ...]
) -> tuple[StressPsdLoad, Sources]:
    if (psd := model.psd) is None:
        also = ", `psd_unit` and `base`" if model.responses is None and model.modes else ""
        raise JobError(
            f"A random load with no `psd` uses the stress PSD matrices in the model file, and "
            f"{model.name} has none. Add `psd`{also} to the load."
        )
    if len(psd.frequency) < 2:
        raise JobError(f"{model.name} has PSD matrices at one frequency. Give two or more.")
    frequency = psd.frequency / units.seconds
    check_psd_lines(frequency, psd.matrices)
    facts: Facts = {"acts_on": "PSD matrices", "band": frequency[[0, -1]].tolist()}
    if load.kurtosis != 3:
        facts["kurtosis"] = load.kurtosis
    # The file's PSD is per unit of its own frequency.
    factor = (load.scale * units.stress) ** 2 * units.seconds
    resolved = StressPsdLoad(
        frequency, load.duration, orders, load.kurtosis, factor, psd.components, model.name, facts
    )
    return resolved, {PSD: psd.matrices}


def _transfer(
    load: AnySpectralLoad, inputs: Sequence[Excitation], job: Job, model: Model, units: Units
) -> tuple[Transfer, Sources, Facts]:
    if all(each.is_modal for each in inputs):
        return _modal_transfer(inputs, job, model, units)
    if any(each.is_modal for each in inputs):
        raise JobError("One `input` of a load has no `base` or `force`. Give each input one.")
    # With its one sine left out, a dwell would be no load at all.
    clip = not isinstance(load, SineLoad) and load.clip
    return _response_transfer(inputs, model, units, clip=clip)


def _modal_transfer(
    inputs: Sequence[Excitation], job: Job, model: Model, units: Units
) -> tuple[ModalTransfer, Sources, Facts]:
    modal = resolve_modes(inputs, job, model, units)
    sources = {MODES: modes_of(model).stress}
    sources |= {f"correction{n}": each.stress for n, each in enumerate(modal.corrections) if each}
    static = [each.stress.read(0, model.site_count) for each in modal.corrections if each]
    transfer = ModalTransfer(
        modal.modes,
        modal.force,
        units.stress,
        names=tuple(sources),
        corrections=tuple(each.factor if each else 0.0 for each in modal.corrections),
        identity=digest(*static),
        missing=modal.missing,
    )
    return transfer, sources, {"acts_on": "modes", **modal.facts}


def _response_transfer(
    inputs: Sequence[Excitation], model: Model, units: Units, *, clip: bool
) -> tuple[ResponseTransfer, Sources, Facts]:
    if (responses := model.responses) is None:
        raise JobError(
            f"{model.name} has modes: say where the load acts, with `base` or `force`."
            if model.modes
            else f"This load needs modes or frequency responses, and {model.name} has neither. "
            + (
                "To use its PSD matrices, give a random load with no `psd`."
                if model.psd
                else 'For its static or transient steps, use type = "history".'
            )
        )
    count = len(responses.stress)
    chosen = [each.response or number for number, each in enumerate(inputs, 1)]
    unnamed = any(each.response is None for each in inputs)
    if max(chosen) > count or (unnamed and len(inputs) != count):
        raise JobError(
            f"{model.name} has frequency responses to {count} input{'s' * (count > 1)}. Give as "
            f"many [[load.input]] tables, or give each input a `response` from 1 to {count}."
        )
    names = tuple(f"response{number}" for number in chosen)
    sources = {name: responses.stress[n - 1] for name, n in zip(names, chosen, strict=True)}
    frequency = responses.frequency / units.seconds
    resonances = find_resonances(frequency, [sources[name] for name in names])
    transfer = ResponseTransfer(names, frequency, resonances, units.stress, clip)
    return transfer, sources, {"acts_on": "frequency responses"}
