"""`fepost compare`: two designs' maps, side by side."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from fepost.cli.console import print_json, say, say_labelled, show_columns, show_warnings
from fepost.cli.options import AsJson
from fepost.errors import FileError

_COUNTS = {
    "compared": "compared",
    "no_counterpart": "with no counterpart in A",
    "no_result": "with no life in A or B",
    "unlimited": "unlimited in A or B",
    "failed": "failed in A or B",
}


def compare(
    a: Annotated[Path, typer.Argument(help="The map of the earlier design.", readable=False)],
    b: Annotated[Path, typer.Argument(help="The map of the new design.", readable=False)],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="MAP", help="A map of B's life over A's."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show the change in life from design A to design B. Their meshes may differ."""
    from fepost.io.maps import check_writable
    from fepost.studies.compare import compare as compare_maps

    if output:
        check_writable(output)
        if output.resolve() in (a.resolve(), b.resolve()):
            raise FileError(f"{output} is one of the two maps. Give the ratio's map another name.")
    comparison = compare_maps(a, b)
    if output:
        comparison.write(output)
    summary = comparison.summary()
    if as_json:
        print_json({**summary, "file": output and str(output.absolute())})
        return
    _show_summary(summary, {"a": a, "b": b})
    show_warnings(comparison.warnings)
    if output:
        say_labelled("Map", output)


def _show_summary(summary: Mapping[str, Any], files: Mapping[str, Path]) -> None:
    from fepost.results.wording import duration_text, position_text

    for name, file in files.items():
        life, node = duration_text(summary[name]["min_life"]), summary[name]["worst_node"]
        say_labelled(name.upper(), f"{life} at node {node} of {file}")
    say_labelled("Life B / A", _ratio_text(summary["life_ratio"]))
    if summary["changed_keys"]:
        say_labelled("Changed", ", ".join(summary["changed_keys"]))
    counts = [f"{n:,} {_COUNTS[name]}" for name, n in summary["match_counts"].items() if n]
    say_labelled("Nodes of B", f"by {summary['matched_by']}: {', '.join(counts)}")
    at = f"At ({summary['length_unit']})" if summary["length_unit"] else "At"
    lines = [["Spot of A", "Spot of B", at, "Life in A", "Life in B", "B / A", "Doubts"]]
    for spot in summary["hot_spots"]:
        nodes = ["-" if spot[key] is None else str(spot[key]) for key in ("node_a", "node_b")]
        lives = [duration_text(spot[key]) for key in ("life_a", "life_b")]
        ratio, doubts = _ratio_text(spot["life_ratio"]), ", ".join(spot["doubts"])
        lines.append([*nodes, position_text(spot["position"]), *lives, ratio, doubts])
    if lines[1:]:
        say()
        show_columns(lines if any(line[-1] for line in lines[1:]) else [x[:-1] for x in lines])


def _ratio_text(ratio: float) -> str:
    from fepost.results.fields import UNLIMITED
    from fepost.results.wording import number_text

    return "-" if math.isnan(ratio) else "unlimited" if ratio >= UNLIMITED else number_text(ratio)
