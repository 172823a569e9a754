"""A spectral load joined to its model, and checked against it."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from fepost.arrays import Floats
from fepost.errors import JobError
from fepost.job.schema.excitation import Excitation
from fepost.job.schema.job import Job
from fepost.job.schema.spectral_loads import (
    AnySpectralLoad,
    RandomLoad,
    SineLoad,
    SineOnRandomLoad,
    SweepLoad,
)
from fepost.loads import grid, sines
from fepost.loads.inputs import InputPsd, input_psd
from fepost.loads.modal_transfer import ModalTransfer, modal_transfer
from fepost.loads.modes import check_reach
from fepost.loads.response_transfer import ResponseTransfer, response_transfer
from fepost.model.model import Model, StressPsd
from fepost.model.source import Source
from fepost.model.units import Units

# Shares of an input's variance outside the solved band: too little to mention, and to refuse.
_NEGLIGIBLE, _SLIGHT = 1e-4, 0.02


@dataclass(frozen=True, eq=False)
class Drive:
    """The random part of a load, its sines, or both, and what turns them into stress."""

    transfer: ModalTransfer | ResponseTransfer
    sources: dict[str, Source]
    psd: InputPsd | None
    sines: sines.Sines | None

    def edges(self, reach: float = grid.GAUSS_REACH) -> Floats:
        """The panels over which the random part is integrated."""
        assert self.psd
        return self.transfer.panels(self.psd.edges(step=3 * reach), reach)

    def facts(self) -> dict[str, Any]:
        modal = isinstance(self.transfer, ModalTransfer)
        facts: dict[str, Any] = {"acts_on": "modes" if modal else "frequency responses"}
        if self.psd:
            facts["band"] = self.psd.edges()[[0, -1]].tolist()
            if each := self.psd.g_rms():
                facts["g_rms"] = float(np.linalg.norm(each))
            if len(each) > 1:
                facts["input_g_rms"] = each
        return facts | (self.sines.facts if self.sines else {})


def drive_of(load: AnySpectralLoad, job: Job, model: Model, units: Units) -> Drive:
    inputs = load.inputs if isinstance(load, RandomLoad) else (load,)
    transfer, sources = _transfer(inputs, job, model, units)
    psd = lines = None
    if isinstance(load, SineLoad):
        lines = sines.dwell(load, transfer, model, units)
    elif isinstance(load, SweepLoad):
        lines = sines.sweep(load, transfer, units)
    elif isinstance(load, SineOnRandomLoad):
        psd, lines = input_psd((load,), (), load.scale, units), sines.tones(load, transfer, units)
    else:
        psd = input_psd(load.inputs, load.cross, load.scale, units)
    drive = Drive(transfer, sources, psd, lines)
    if isinstance(transfer, ModalTransfer):
        if psd:
            check_reach(transfer.modes, max(profile.top for profile in psd.profiles))
        if transfer.missing.any():
            random = psd.lines(drive.edges()) if psd else ()
            transfer.check_forces(chain(random, [lines.lines()] if lines else ()))
    elif psd:
        edges = drive.edges()
        _check_band(psd, transfer, clip=load.clip)
        transfer.resonances.check_lines(psd.lines(edges))
    return drive


def stress_psd_of(model: Model) -> StressPsd:
    """For a random load that has no `psd` of its own."""
    if model.psd is None:
        also = ", `psd_unit` and `base`" if model.responses is None and model.modes else ""
        raise JobError(
            f"A random load with no `psd` uses the stress PSD matrices in the model file, and "
            f"{model.name} has none. Add `psd`{also} to the load."
        )
    if len(model.psd.frequency) < 2:
        raise JobError(f"{model.name} has PSD matrices at one frequency. Give two or more.")
    return model.psd


def _transfer(
    inputs: tuple[Excitation, ...], job: Job, model: Model, units: Units
) -> tuple[ModalTransfer | ResponseTransfer, dict[str, Source]]:
    if all(each.is_modal for each in inputs):
        return modal_transfer(inputs, model, job, units)
    if any(each.is_modal for each in inputs):
        raise JobError("One `input` of a load has no `base` or `force`. Give each input one.")
    return response_transfer(inputs, model, units)


def _check_band(psd: InputPsd, transfer: ResponseTransfer, *, clip: bool) -> None:
    for profile in psd.profiles:
        whole = profile.area()
        share = 1 - profile.area(*transfer.band) / whole if whole else 0.0
        if share > _NEGLIGIBLE:
            low, high = profile.frequency[[0, -1]]
            what = f"The PSD runs from {low:g} to {high:g} Hz, with {100 * share:.3g} % of its area"
            transfer.beyond_band(what, clip=clip or share < _SLIGHT)
