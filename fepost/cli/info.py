"""`fepost info`: what a result file holds."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fepost.cli.console import print_json, say, say_labelled, show_warnings
from fepost.cli.options import (
    AsJson,
    Components,
    Fields,
    File,
    Frequencies,
    MeshFile,
    StepKind,
    read,
    settings_of,
)

# The headings of a step's number, its value and its stress.
_HEADINGS = {
    "modal": ("Mode", "Frequency", "Max von Mises"),
    "harmonic": ("Line", "Frequency", "Max von Mises"),
    "psd": ("Line", "Frequency", "Root of von Mises PSD"),
    "transient": ("Step", "Time", "Max von Mises"),
    "static": ("Case", "Value", "Max von Mises"),
}
_MOST_ROWS = 30
_MOST_SETS = 40


def info(
    file: File,
    mesh: MeshFile = None,
    kind: StepKind = None,
    components: Components = None,
    field: Fields = None,
    as_json: AsJson = False,
    frequencies: Frequencies = None,
) -> None:
    """Show what a result file holds, and what a fatigue run still needs."""
    from fepost.io.describe import describe

    settings = settings_of(file, mesh, kind, components, field, frequencies=frequencies)
    facts = describe(read(settings))
    if as_json:
        print_json(facts)
        return
    _show_model(facts)
    for name, steps in {facts["kind"]: facts["steps"], **facts["other_steps"]}.items():
        _show_steps(name, steps)
    if facts["missing"]:
        say("\nA fatigue run also needs")
        for need in facts["missing"]:
            say(textwrap.fill(need, 100, initial_indent="  ", subsequent_indent="    "))
    show_warnings(facts["warnings"])


def _show_model(facts: Mapping[str, Any]) -> None:
    nodes = f"{facts['nodes']:,}"
    if facts["constrained_nodes"]:
        nodes += f", {facts['constrained_nodes']:,} constrained"
    if facts["nodes_without_stress"]:
        nodes += f", {facts['nodes_without_stress']:,} without stress"
    sets = [f"{name} ({count:,})" for name, count in facts["sets"].items()]
    inputs = f", {facts['inputs']} inputs" if (facts["inputs"] or 0) > 1 else ""
    lines = {
        "Files": ", ".join(Path(file).name for file in facts["files"]),
        "Kind": facts["kind"] + inputs,
        "Units": facts["units"] or "not stated",
        "Nodes": nodes,
        "Elements": ", ".join(f"{count:,} {name}" for name, count in facts["elements"].items()),
        "Size": " x ".join(f"{length:.4g}" for length in facts["size"] or ()),
        "Modes": _about_modes(facts["modes"]) if facts["modes"] else "",
        "Fields": ", ".join(facts["fields"]),
        "Sets": ", ".join(sets[:_MOST_SETS]) + (", more with --json" if sets[_MOST_SETS:] else ""),
    }
    for label, text in lines.items():
        for line in textwrap.wrap(text, 87, break_long_words=False, break_on_hyphens=False):
            say_labelled(label, line)
            label = ""


def _about_modes(modes: Mapping[str, Any]) -> str:
    scale, origin, mass = modes["unit_mass_from"], modes["participation_from"], modes["total_mass"]
    parts = (
        scale and f"{'rescaled to' if modes['rescaled'] else 'of'} unit mass, by {scale}",
        origin and f"participation factors from {origin}",
        mass and f"total mass {max(mass):.5g}",
    )
    return "; ".join(filter(None, parts))


def _show_steps(kind: str, steps: Sequence[Mapping[str, Any]]) -> None:
    number, value, stress = _HEADINGS[kind]
    shares = [step["effective_mass"] for step in steps if "effective_mass" in step]
    heading = f"{number:>5} {value:>13} {stress:>22} {'at node':>10}"
    say("\n" + heading + ("   Mass x   Mass y   Mass z" if shares else ""))
    hidden = range(_MOST_ROWS - 5, len(steps) - 4) if len(steps) > _MOST_ROWS else range(0)
    for index, step in enumerate(steps):
        if index not in hidden:
            peak, node = step["max_von_mises"], step["node_id"]
            found = f"{'no stress':>22}" if peak is None else f"{peak:>22.6g} {node:>10}"
            mass = _percentages(step.get("effective_mass", ()))
            say(f"{index + 1:>5} {step['value']:>13.7g} {found}{mass}")
        elif index == hidden.start:
            say(f"{'':>5} {len(hidden)} more with --json")
    if shares:
        totals = [sum(axis) for axis in zip(*shares, strict=True)]
        say(f"{'Total':>{len(heading)}}{_percentages(totals)}")


def _percentages(shares: Sequence[float]) -> str:
    return "".join(f"{share:>9.1%}" for share in shares)
