"""The steps of a model that a history uses: its instants, or its unit load cases."""

from functools import partial

import numpy as np

from fepost.arrays import Floats
from fepost.diagnostics import warn
from fepost.errors import FileError, JobError
from fepost.signals.waveform import Record
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.site_data import StaticResult
from fepost.loads.sample import sample
from fepost.model.model import Model, Steps
from fepost.model.source import DerivedSource
from fepost.model.steps import most_stressed, static_case, warn_of_carried_loads

_BEYOND = 0.1  # of the greatest dynamic stress


def time_steps(model: Model, load: HistoryLoad | None = None) -> Steps:
    steps = model.transient or model.static
    if steps is None or len(steps.value) < 2:
        mend = (
            "Its modes need a `record` and a `base`."
            if model.modes
            else "Give a transient result, or multiply its load cases by `channels`."
        )
        raise JobError(f"A history needs two time steps or more, and {model.name} has not. {mend}")
    time = steps.value
    if not (in_order := np.diff(time) >= 0).all():
        step = int(in_order.argmin()) + 1
        raise FileError(
            f"{model.name}: time runs backwards or is NaN at step {step + 1}, which goes from "
            f"{time[step - 1]:g} to {time[step]:g}. Export the steps in order of total time."
        )
    if time[-1] == time[0]:
        raise FileError(f"{model.name}: every step is at time {time[0]:g}. Export the times too.")
    if model.transient is None:
        warn(
            f"{model.name} has no transient result, so its {len(time)} static steps are taken as "
            "the history, in order, and their values as times."
        )
    elif model.static:
        _warn_of_static_steps(model.static, steps, model.name, load)
    return steps


def _warn_of_static_steps(
    static: Steps, history: Steps, name: str, load: HistoryLoad | None
) -> None:
    """A preload that the dynamic steps start from is a part of their stress, and is not lost."""
    ends = np.arange(len(static.value))
    if static.solver_step is not None:
        ends = np.flatnonzero(np.append(np.diff(static.solver_step) != 0, True))
    if len(ends) == 1 and load and isinstance(load.static, StaticResult) and not load.static.file:
        return
    larger = max(static.stress, history.stress, key=lambda source: source.bytes_per_site)
    peak = most_stressed(static.stress)  # a bolt's preload is too local for a sample to find
    steady, dynamic = (
        np.nan_to_num(np.concatenate([sample(own, larger), own.read(peak, peak + 1)], axis=1))
        for own in (static.stress, history.stress)
    )
    steady, slight = steady[ends].astype(float), _BEYOND * np.abs(dynamic).max()
    beyond = np.maximum(steady - dynamic.max(axis=0), dynamic.min(axis=0) - steady)
    preload = steady[-1]
    starts_from_it = np.vdot(dynamic[0], preload) > 0.5 * np.vdot(preload, preload)
    if beyond.max() > slight or (np.abs(preload).max() > slight and not starts_from_it):
        warn(
            f"The history is the dynamic steps of {name} alone. Its static steps reach stresses "
            "that this history lacks, so their mean and their cycles are not counted. Add a load "
            "for them with `channels`, or give a preload as `static`. With CalculiX, "
            'model.kind = "transient" joins all the steps.'
        )


def unit_cases(load: HistoryLoad, record: Record, model: Model) -> tuple[Steps, Floats]:
    """The load cases that the channels name, and the signal of each."""
    if (every := model.static or model.transient) is None:
        raise JobError(
            f"`case` needs static load cases, and {model.name} has none. Solve one for each "
            "channel, or drive its modes with `base` or `force`."
        )
    chosen = []
    for number, channel in enumerate(load.channels, 1):
        if (channel.case or 0) > len(every.value):
            raise JobError(
                f"Channel {number} drives case {channel.case}, but {model.name} has "
                f"{len(every.value)}. Cases are its steps, counted from 1."
            )
        key = f"load.channels[{number}]"
        chosen.append(static_case(model, channel.case, channel.solver_step, f"{key}.case"))
        warn_of_carried_loads(*chosen[-1], key)
    steps, cases = chosen[0][0], np.array([index for _, index in chosen])
    if any(own is not steps for own, _ in chosen):
        raise JobError("The channels name both static and dynamic steps. Use static ones alone.")
    used = np.unique(cases)
    signals = np.array([record.values[cases == case].sum(axis=0) for case in used])
    pick = partial(np.take, indices=used, axis=0)
    strain = steps.strain and DerivedSource(steps.strain, pick)
    return Steps(steps.value[used], DerivedSource(steps.stress, pick), strain), signals
