"""A load's stress frequency by frequency, for looking closely at a few nodes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from fepost.arrays import Complexes, Floats
from fepost.fatigue.life_model import Block
from fepost.job.schema.job import Job
from fepost.job.schema.spectral_loads import AnySpectralLoad, RandomLoad
from fepost.loads import grid
from fepost.loads.drive import Drive, drive_of, stress_psd_of
from fepost.loads.sines import Sines
from fepost.model.model import Model
from fepost.model.source import Source
from fepost.model.units import Units


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Stress is in the job's unit, and the load's scale is applied."""

    sources: Mapping[str, Source]  # what a block must hold
    # The random part; no frequencies if there is none. The grid is uneven, and fine enough to
    # join linearly.
    frequency: Floats
    input_psd: Floats | None  # (frequencies, inputs), in `input_units`; None for PSD matrices
    input_units: tuple[str | None, ...]  # None is the square of the solver's unit load, per Hz
    # The one-sided stress PSD matrices (frequencies, sites, 6, 6): the mean of X X^H per Hz.
    stress_psd: Callable[[Block], Complexes]
    # A dwell, the points of a sweep, or tones; and the mean square of their stress, H H^H / 2.
    sines: Sines | None = None
    sine_power: Callable[[Block], Complexes] | None = None  # (sines, sites, 6, 6)


def spectrum(load: AnySpectralLoad, job: Job, model: Model, units: Units) -> Spectrum:
    if isinstance(load, RandomLoad) and not load.inputs:
        psd = stress_psd_of(model)
        factor = (load.scale * units.stress) ** 2 * units.seconds
        matrices = partial(_six_by_six, psd.components, factor)
        return Spectrum({"psd": psd.matrices}, psd.frequency / units.seconds, None, (), matrices)
    drive = drive_of(load, job, model, units)
    frequency, density, given = np.zeros(0), np.zeros((0, 1, 1), complex), None
    if drive.psd:
        # An input whose band ends inside another's does so with a step.
        ends = np.array([each.frequency[[0, -1]] for each in drive.psd.profiles])
        beyond = (ends * [1 - 1e-9, 1 + 1e-9]).ravel()
        frequency = grid.merged(drive.edges(grid.TRAPEZOID_REACH), beyond)
        density, given = drive.psd(frequency), drive.psd.auto(frequency) * load.scale**2
    return Spectrum(
        drive.sources,
        frequency,
        given,
        drive.psd.units if drive.psd else (),
        partial(_power, drive, frequency, density),
        drive.sines,
        partial(_power, drive, *drive.sines.lines()) if drive.sines else None,
    )


def _power(drive: Drive, frequency: Floats, power: Complexes, block: Block) -> Complexes:
    terms = drive.transfer.stress(block, frequency)
    return np.asarray(sum(np.einsum("fpni,fpq,fqnj->fnij", h, power, h.conj()) for h in terms))


def _six_by_six(components: tuple[int, ...], factor: float, block: Block) -> Complexes:
    matrices = np.zeros((*block["psd"].shape[:2], 6, 6), complex)
    rows = np.array(components)
    matrices[:, :, rows[:, None], rows] = block["psd"]
    matrices *= factor
    return matrices
