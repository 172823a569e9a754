"""`fepost info`: what a result file holds."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fepost.cli.console import compile_notice, print_json, say, show_warnings
from fepost.cli.run import AsJson

if TYPE_CHECKING:
    from fepost.job.schema.model import ResultFile
    from fepost.model.model import Model

File = Annotated[Path, typer.Argument(metavar="FILE", help="The solver's result.", readable=False)]
MeshFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The deck or mesh file.", readable=False)
]
StepKind = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="modal, harmonic, transient or static, where the file cannot say."
    ),
]
Components = Annotated[
    str | None, typer.Option(metavar="ORDER", help="The file's order, such as xx,yy,zz,xy,xz,yz.")
]
Fields = Annotated[
    list[str] | None,
    typer.Option("--field", metavar="KEY=NAME", help="The file's name of a field: stress=sigma."),
]
Frequencies = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="The modes' frequencies, if the file lacks them: 120,480."),
]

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


def settings_of(
    file: Path,
    mesh: Path | None,
    kind: str | None,
    components: str | None,
    fields: list[str] | None,
    units: str | None = None,
    frequencies: str | None = None,
) -> "ResultFile":
    """The options as a job's [model] table, checked in the same way."""
    from pydantic import ValidationError

    from fepost.errors import JobError
    from fepost.job.schema.model import ResultFile

    named: dict[str, str | list[str]] = {}
    for pair in fields or ():
        key, _, names = pair.partition("=")
        if not names:
            raise JobError(f"--field {pair} names no field. Write it as --field stress=NAME.")
        named[key] = names.split(",") if "," in names else names
    order = components.replace(",", " ").split() if components else None
    table = {"kind": kind, "components": order, "fields": named or None, "units": units}
    try:
        natural = [float(word) for word in (frequencies or "").replace(",", " ").split()]
    except ValueError:
        raise JobError("--frequencies takes numbers, such as 120.5,480.") from None
    try:
        settings = ResultFile.model_validate({**table, "frequencies": natural or None})
    except ValidationError as error:
        fault = error.errors()[0]
        problem = fault["msg"].removeprefix("Value error, ")
        raise JobError(f"--{fault['loc'][0]}: {problem}") from None
    return settings.model_copy(update={"file": file, "mesh": mesh})


def read(settings: "ResultFile") -> "Model":
    from fepost.job.resolve.model import open_model

    with compile_notice():
        return open_model(settings)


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
            say(f"{label:<12} {line}")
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
