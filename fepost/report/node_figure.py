"""One explained node as six panels. It uses no pyplot, so it leaves no state behind."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

from fepost.arrays import Floats
from fepost.fatigue.spectral.damage import cycle_damage
from fepost.report.node_text import heading, main_modes, other_share, percent
from fepost.results.fields import UNLIMITED
from fepost.results.wording import duration_text, number_text
from fepost.studies.explain.node import ExplainedNode, LoadExplanation
from fepost.studies.explain.orientations import angles_of

BLUE, RED, GREY, GREEN = "#1f5fa8", "#c8372d", "#8a939c", "#2a8a57"
_MOST_POINTS = 4000  # of a history's line


def draw(node: ExplainedNode, load: LoadExplanation) -> Figure:
    # The margins are fixed: a layout engine would take three times as long as the drawing.
    figure = Figure(figsize=(13, 7.6))
    top = {"left": 0.06, "right": 0.965, "bottom": 0.56, "top": 0.9, "wspace": 0.24}
    bottom = {"left": 0.11, "right": 0.985, "bottom": 0.07, "top": 0.44, "wspace": 0.68}
    signal, cycles, planes = figure.subplots(1, 3, gridspec_kw=top, width_ratios=[1, 1, 1.15])
    shares, criteria, methods = figure.subplots(1, 3, gridspec_kw=bottom)
    title = (
        f"Node {heading(node)}: life {duration_text(node.fields['life'])}, "
        f"damage {number_text(node.damage)}"
    )
    if len(node.loads) > 1:
        title += f". Load '{load.name}' does {percent(load.share)}"
    figure.suptitle(title, fontweight="bold", parse_math=False)
    _signal(signal, load, node.stress_unit)
    _shares(shares, node, load)
    _planes(planes, load)
    _cycles(cycles, load, node.stress_unit)
    _ratios(criteria, "Damage by criterion", load.criteria, load.criterion)
    counted = load.rainflow_ratio[:1] if load.rainflow_ratio else ()
    _ratios(methods, "Damage by method", load.methods, load.method, *counted)
    if load.rainflow_ratio and methods.axison:
        ratio, lower, upper = load.rainflow_ratio
        methods.axvspan(max(lower, 1e-9), upper, color=GREEN, alpha=0.2, lw=0)
        methods.axvline(ratio, color=GREEN, label=f"rainflow, {100 * node.confidence:g} % interval")
        methods.legend(loc="lower center", bbox_to_anchor=(0.5, 0), fontsize=8, framealpha=1)
        methods.set_ylim(len(load.methods) + 1, -0.7)
    for axes in (signal, shares, cycles, criteria, methods):
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_axisbelow(True)
    for axes in figure.axes:
        axes.minorticks_off()
        axes.tick_params(labelsize=8.5)
        axes.title.set_fontsize(10.5)
        axes.xaxis.label.set_fontsize(9.5)
        axes.yaxis.label.set_fontsize(9.5)
    return figure


def _nothing(axes: Axes, text: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=axes.transAxes)


def _plain_log_ticks(axes: Axes) -> None:
    low, high = axes.get_xlim()
    decades = np.log10(high / low)
    steps = (1,) if decades > 2.2 else (1, 2, 5) if decades > 0.9 else (1, 1.5, 2, 3, 5, 7)
    axes.xaxis.set_major_locator(LogLocator(subs=steps, numticks=7 if decades > 2.2 else 20))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number_text(value)))


def _signal(axes: Axes, load: LoadExplanation, unit: str) -> None:
    kind, quantity, x, y, tones = load.signal
    axes.grid(alpha=0.25)
    if kind == "history":
        axes.plot(*thinned(x, y), color=BLUE, lw=0.7)
        axes.set(title=quantity.capitalize(), xlabel="Time (s)", ylabel=f"Stress ({unit})")
        return
    if kind == "sines":
        axes.set(title=f"Amplitude of {quantity}", ylabel=f"Amplitude ({unit})")
        if len(x) == 1:
            axes.vlines(x, 0, y, color=BLUE)
            axes.set_xlim(0, 2 * x[0])
        axes.plot(x, y, color=BLUE, marker="o" if len(x) == 1 else "")
        axes.set_ylim(0, 1.1 * y.max() or 1)
    else:
        axes.set(title=f"PSD of {quantity}", ylabel=f"PSD ({unit}²/Hz)")
        if not y.any():
            _nothing(axes, "No random stress")
            return
        axes.plot(x, np.maximum(y, 1e-9 * y.max()), color=BLUE)
        axes.set(yscale="log", ylim=(max(y.min() / 2, 1e-7 * y.max()), 5 * y.max()))
        for number, (frequency, _) in enumerate(tones):
            axes.axvline(frequency, color=RED, lw=1, label=None if number else "sines")
        if len(tones):
            axes.legend(fontsize=8)
    axes.set_xlabel("Frequency (Hz)")
    if x[-1] > 20 * x[0] > 0:
        axes.set_xscale("log")
        _plain_log_ticks(axes)
    for mode in main_modes(load):
        if x[0] <= mode.frequency <= x[-1]:
            axes.axvline(mode.frequency, color=GREY, lw=0.7, ls=":", zorder=0)
            where = axes.get_xaxis_transform()
            axes.text(mode.frequency, 0.99, f" {mode.number}", transform=where, va="top", size=8)


def thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest of each short stretch, so that no peak is lost."""
    if len(x) <= _MOST_POINTS:
        return x, y
    starts = np.linspace(0, len(x), _MOST_POINTS // 2, endpoint=False).astype(int)
    ends = [np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)]
    return np.repeat(x[starts], 2), np.transpose(ends).ravel()


def _shares(axes: Axes, node: ExplainedNode, load: LoadExplanation) -> None:
    bars = [
        (f"mode {m.number}, {number_text(m.frequency)} Hz", m.share, BLUE) for m in main_modes(load)
    ]
    if other := other_share(load):
        bars.append(("others, cross terms", other, GREY))
    titles = ["variance by mode"] if bars else []
    if len(node.loads) > 1 or not bars:
        ranked = sorted(node.loads, key=lambda each: -each.share)[:8]
        bars = [(each.name[:18], each.share, RED) for each in ranked] + bars
        titles.insert(0, "damage by load")
    labels, shares, colours = zip(*bars, strict=True)
    drawn = axes.barh(range(len(bars)), 100 * np.array(shares), color=colours, height=0.6)
    axes.bar_label(drawn, [percent(share) for share in shares], padding=3, fontsize=8.5)
    axes.set_yticks(range(len(bars)), labels, parse_math=False)
    least, most = 100 * min(*shares, 0), 100 * max(*shares, 1)
    axes.set_xlim(least - 0.2 * (most - least) * (least < 0), 1.17 * most)
    axes.set(
        title=", ".join(titles).capitalize(),
        xlabel="Share (%)",
        ylim=(max(len(bars), 5) - 0.4, -0.6),
    )


def _planes(axes: Axes, load: LoadExplanation) -> None:
    quantity, azimuth, polar, damage = load.orientations
    axes.set_title(f"Damage by plane, from {quantity}", pad=9)
    if not 0 < damage.max() < np.inf:
        _nothing(axes, "The mean stress alone is too great" if damage.any() else "No damage")
        return
    filled = axes.contourf(azimuth, polar, damage, levels=12, cmap="YlOrRd")
    axes.figure.colorbar(filled, ax=axes, format=FuncFormatter(lambda value, _: number_text(value)))
    if any(normal := load.fields["plane_normal"]):
        x, y = angles_of(np.array(normal))
        label = "the criterion's plane"
        axes.plot(x, y, "*", mfc="white", mec="black", ms=13, clip_on=False, zorder=5, label=label)
        axes.legend(fontsize=8, loc="lower right" if y < 90 else "upper right", markerscale=0.7)
    axes.set_xticks([-45, 0, 45, 90, 135], ["-45", "0 (x)", "45", "90 (y)", "135"])
    axes.set_yticks([0, 45, 90, 135, 180], ["0 (z)", "45", "90", "135", "180"])
    axes.set(xlabel="Azimuth of the normal (°)", ylabel="Angle from z (°)", ylim=(180, 0))


def _cycles(axes: Axes, load: LoadExplanation, unit: str) -> None:
    axes.set_title("Amplitudes against the S-N curve")
    shown = [each for each in (load.predicted, load.counted) if each and each.amplitude.any()]
    if not shown:
        _nothing(axes, "No cycles")
        return
    most = max(each.cycles.max() for each in shown)
    fewest = min(0.5, most / 100)
    top = max(each.amplitude[each.cycles >= fewest].max(initial=0) for each in shown)
    for each in shown:
        amplitude, cycles = each.amplitude, np.maximum(each.cycles, fewest / 10)
        if each is load.predicted:
            axes.plot(cycles, amplitude, color=BLUE, label=load.method)
        elif load.rainflow:
            axes.plot(cycles, amplitude, color=GREEN, label="simulated, by rainflow")
        else:
            steps = np.r_[cycles[0], cycles, fewest], np.r_[0, amplitude, amplitude[-1]]
            axes.step(*steps, where="pre", color=BLUE, label="counted")
    if load.curve:
        amplitude = np.linspace(0.001, 1.5, 600) * top
        life = 1 / np.clip(cycle_damage(amplitude, load.curve), 1 / UNLIMITED, UNLIMITED)
        axes.plot(life, amplitude, color=RED, label="S-N curve")
        most = max(100 * most, min(100 * life[400], 1e12 * most))
    if ends := load.damaging_range:
        axes.axhspan(*ends, color=RED, alpha=0.1, lw=0, label="80 % of the damage")
    axes.set(xscale="log", xlim=(fewest, 2 * most), ylim=(0, 1.5 * top))
    axes.set(xlabel="Cycles above the amplitude, or to failure", ylabel=f"Amplitude ({unit})")
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8)


def _ratios(
    axes: Axes, title: str, damages: Mapping[str, float], chosen: str | None, *also: float
) -> None:
    """Each damage over the job's own. `also` holds other ratios that the axis must reach."""
    axes.set_title(title)
    if not 0 < (own := damages.get(chosen or "", 0)) < np.inf:
        counted = "The cycles are counted:\nno formula is needed"
        _nothing(axes, "Nothing to compare" if damages else counted)
        return
    names = sorted(damages, key=lambda name: -damages[name])
    ratios = {name: damages[name] / own for name in names if 0 < damages[name] < np.inf}
    for name, ratio in ratios.items():
        axes.plot(ratio, names.index(name), "o", color=RED if name == chosen else BLUE, zorder=3)
    labels = [name if name in ratios else f"{name} ({damages[name]:g})" for name in names]
    axes.set_yticks(range(len(names)), labels)
    axes.get_yticklabels()[names.index(str(chosen))].set_color(RED)
    axes.axvline(1, color=RED, lw=0.7, ls=":")
    reach = [each for each in (*ratios.values(), *also) if each > 0]
    axes.set(xscale="log", xlim=(min(reach) / 1.3, max(reach) * 1.3), ylim=(len(names) - 0.3, -0.7))
    axes.set_xlabel(f"Times this job's damage of {number_text(own)}")
    _plain_log_ticks(axes)
    axes.grid(alpha=0.25)
