"""The few lines that end a run."""

from collections.abc import Mapping, Sequence
from typing import Any

from fepost.cli.console import say, say_labelled, show_columns, show_warnings
from fepost.results import FatigueMap, HotSpot, Verdict
from fepost.results.wording import (
    duration_text,
    factor_text,
    load_text,
    nodes_text,
    number_text,
    position_text,
)


def show_summary(result: FatigueMap) -> None:
    summary = result.summary()
    worst = summary["worst"]
    place = ""
    if worst["position"]:
        place = f" at {position_text(worst['position'])} {result.length_unit}"
    lines = [("Load", _load_text(load, len(result.loads) > 1)) for load in result.loads]
    lines += [
        ("Nodes", nodes_text(summary["status_counts"])),
        ("Worst node", f"{worst['node_id']}{place}"),
        ("Life", duration_text(worst["life"])),
        ("Damage", f"{number_text(worst['damage'])} in {duration_text(result.duration)}"),
        ("Load factor", factor_text(summary["min_load_factor"])),
    ]
    if result.left_out:
        lines += [("Left out", result.left_out.text(result.length_unit))]
    for label, text in lines:
        say_labelled(label, text)
    _show_hot_spots([HotSpot(**spot) for spot in summary["hot_spots"]], result.length_unit)
    show_warnings(result.warnings)


def show_verdict(verdict: Verdict) -> None:
    say_labelled("Verdict", "PASS" if verdict.passed else "FAIL")
    for reason in verdict.reasons:
        say_labelled("", reason)


def _load_text(load: Mapping[str, Any], named: bool) -> str:
    return f"{load['name']}: {load_text(load)}" if named else load_text(load)


def _show_hot_spots(spots: Sequence[HotSpot], length_unit: str) -> None:
    columns = {
        "Hot spot": [str(number) for number in range(1, len(spots) + 1)],
        "Node": [str(spot.node_id) for spot in spots],
        "Deck node": [str(spot.deck_node_id or "") for spot in spots],
        f"Position ({length_unit})": [position_text(spot.position) for spot in spots],
        "Life": [duration_text(spot.life) for spot in spots],
        "Load factor": [factor_text(spot.load_factor) for spot in spots],
        "Mostly from": [spot.cause for spot in spots],
    }
    filled = [[heading, *cells] for heading, cells in columns.items() if any(cells)]
    say()
    show_columns(list(zip(*filled, strict=True)), str.ljust)
    for number, spot in enumerate(spots, 1):
        if spot.doubts:
            say(f"Hot spot {number} is doubtful: {spot.doubt_text}.")
    if spots:
        say()
