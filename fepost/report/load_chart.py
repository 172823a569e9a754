"""A chart of what a load puts in: its PSD or sines with the modes marked, or its signals."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from fepost.arrays import Floats
from fepost.job.resolve.load_tables import in_solver_units
from fepost.job.resolve.record import read_record
from fepost.job.resolve.spectral import resolve_random, resolve_sines
from fepost.job.schema.history_load import HistoryLoad
from fepost.job.schema.job import AnyLoad, Job
from fepost.job.schema.spectral_loads import AnySpectralLoad, RandomLoad, SineOnRandomLoad
from fepost.loads.random import RandomVibration
from fepost.model.model import Model
from fepost.model.units import Units
from fepost.report.node_figure import thinned

_MODE_COLOUR, _SINE_COLOUR = "#8a93a0", "#c8501e"
_MOST_CURVES = 10


def load_chart(load: AnyLoad, job: Job, model: Model, units: Units) -> Figure | None:
    """None where the model's file holds the response itself, and there is no input to draw."""
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.grid(color="#e4e7eb")
    axes.set_axisbelow(True)
    if isinstance(load, HistoryLoad):
        drawn = _signals(axes, load, units)
    else:
        drawn = _spectrum(axes, load, job, model, units)
    if len(axes.get_legend_handles_labels()[1]) > 1:
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure if drawn else None


def _spectrum(axes: Any, load: AnySpectralLoad, job: Job, model: Model, units: Units) -> bool:
    random: RandomVibration | None = None
    if isinstance(load, RandomLoad | SineOnRandomLoad):
        resolved, _ = resolve_random(load, job, model, units)
        if not isinstance(resolved, RandomVibration):
            return False
        random, sines = resolved, resolved.tones
        inputs = load.inputs if isinstance(load, RandomLoad) else (load,)
    else:
        sines = resolve_sines(load, job, model, units)[0].excitation
    axes.set(xscale="log", xlabel="Frequency (Hz)")
    band = np.concatenate([each.frequency for each in (random, sines) if each])
    margin = 1.15 if band.max() > 2 * band.min() else 4
    axes.set_xlim(max(band[band > 0].min(), band.max() * 1e-5) / margin, band.max() * margin)
    if random:
        names = [(each.psd_unit or "load^2/Hz").replace("^2", "²") for each in inputs]
        given = random.excitation.auto(random.frequency) * load.scale**2
        for number, psd in enumerate(given.T[:_MOST_CURVES]):
            label = f"input {number + 1}, {names[number]}" if len(names) > 1 else "random"
            axes.plot(random.frequency, np.where(psd > 0, psd, np.nan), label=label)
        axes.set(yscale="log", ylabel=f"PSD ({names[0]})" if len(set(names)) == 1 else "PSD")
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, high * 1e-8) / 2, high * 2)
        _plain_ticks(axes.yaxis)
    if sines:
        own = axes.twinx() if random else axes
        assert not isinstance(load, RandomLoad)
        unit = load.amplitude_unit
        amplitude = sines.amplitude / in_solver_units(unit, units)
        if load.type == "sweep":
            own.plot(sines.frequency, amplitude, color=_SINE_COLOUR)
        else:
            own.vlines(sines.frequency, 0, amplitude, color=_SINE_COLOUR)
            own.plot(sines.frequency, amplitude, "o", color=_SINE_COLOUR)
        own.set_ylim(0, 1.15 * amplitude.max() or 1)
        own.set_ylabel(f"Sine amplitude ({unit or 'unit loads'})", color=_SINE_COLOUR)
    _plain_ticks(axes.xaxis)
    if model.modes:
        _mark_modes(axes, model.modes.frequency / units.seconds)
    return True


def _plain_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def _mark_modes(axes: Any, frequency: Floats) -> None:
    low, high = axes.get_xlim()
    inside = np.flatnonzero((frequency > low) & (frequency < high))
    named: list[int] = []
    for mode in inside[np.argsort(frequency[inside])].tolist():
        axes.axvline(frequency[mode], color=_MODE_COLOUR, linewidth=0.8, linestyle="--", zorder=1)
        if not named or frequency[mode] > frequency[named[-1]] * (high / low) ** 0.03:  # has room
            named.append(mode)
    top = axes.secondary_xaxis("top")
    top.set_xticks(frequency[named], [str(mode + 1) for mode in named])
    top.set_xticks([], minor=True)
    top.set_xlabel(f"Modes ({len(inside)} of {len(frequency)} lie in this range)")


def _signals(axes: Any, load: HistoryLoad, units: Units) -> bool:
    if not (load.channels or load.base):
        return False
    record = read_record(load, units)
    named = [unit or "unit loads" for unit in record.units]
    for number, signal in enumerate(record.values[:_MOST_CURVES] * load.scale):
        label = f"channel {number + 1} ({named[number]})"
        axes.plot(*thinned(record.time, signal), linewidth=0.8, label=label)
    axes.set(xlabel="Time (s)", ylabel=f"Load ({named[0]})" if len(set(named)) == 1 else "Load")
    axes.margins(x=0)
    return True
