"""`fepost sweep`: variants of a job, in one table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from fepost import diagnostics
from fepost.cli.console import (
    complain,
    print_json,
    progress_bar,
    say,
    say_labelled,
    shortened,
    show_columns,
    show_warnings,
)
from fepost.cli.failures import BAD_INPUT, CRASHED
from fepost.cli.options import AsJson, JobFile, Jobs, Scheduler
from fepost.crash import CRASH
from fepost.errors import JobError


def sweep(
    job: JobFile,
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILES", help="Result files, each in place of model.file."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="a,b,c or start:stop:step. Repeat it for a grid."),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="A change for all. Several values vary."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The table. Default: JOB_sweep.csv."),
    ] = None,
    maps: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write a map of each variant there.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Run variants of a job, and write one table.

    The same command again runs only what is unfinished or has changed.
    """
    from fepost.studies.sweep import sweep as run_sweep

    varied, settings = _parsed(vary or [], changes or [])
    if not (varied or files):
        raise JobError("Nothing varies. Add --vary KEY=a,b,c, or name result files after the job.")
    table = (output or job.parent / f"{job.stem}_sweep.csv").absolute()
    try:
        with diagnostics.gather() as warnings, progress_bar("Variants") as progress:
            rows = run_sweep(
                job,
                varied,
                files=files or (),
                settings=settings,
                table=table,
                maps=maps,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        for text in warnings:
            complain(f"Warning: {text}")
        complain(f"Stopped. The same command goes on from the rows in {shortened(table)}.")
        raise
    failure = {"error": "Every variant failed."} if all(row["error"] for row in rows) else {}
    if as_json:
        records = diagnostics.warning_records(warnings)
        print_json({**failure, "rows": rows, "file": str(table), **records})
    else:
        _show_rows(rows)
        show_warnings(warnings)
        reused = sum(row["reused"] for row in rows)
        kept = f" ({reused} of {len(rows)} rows kept from an earlier run)" if reused else ""
        say_labelled("Table", f"{shortened(table)}{kept}")
        if maps and not failure:
            say_labelled("Maps", maps)
    if failure:
        complain(f"Error: Every variant failed. The first: {rows[0]['error']}")
        raise typer.Exit(
            CRASHED if any(row["error"].startswith(CRASH) for row in rows) else BAD_INPUT
        )


def _parsed(vary: list[str], changes: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    from fepost.studies.variants import parse_variation

    varied: dict[str, list[Any]] = {}
    settings = {}
    for key, values in (parse_variation(text) for text in vary):
        varied.setdefault(key, []).extend(values)
    for key, values in (parse_variation(text, unwrap=False) for text in changes):
        if key in settings or key in varied:
            raise JobError(f"{key} is given twice. Put all its values in one list: {key}=a,b,c.")
        if len(values) > 1 or (key == "model.file" and "*" in str(values[0])):
            varied[key] = values
        else:
            settings[key] = values[0]
    return varied, settings


def _show_rows(rows: Sequence[Mapping[str, Any]]) -> None:
    from fepost.results.wording import duration_text, factor_text, number_text

    keys = list(rows[0])[: list(rows[0]).index("min_life")]
    lines = [["", *keys, "Life", "Damage", "Load factor", "Worst node"]]
    remarks: dict[str, list[str]] = {}
    for number, row in enumerate(rows, 1):
        found = ["failed", "", "", ""]
        if not row["error"]:
            numbers = number_text(row["max_damage"]), factor_text(row["min_load_factor"])
            found = [duration_text(row["min_life"]), *numbers, str(row["worst_node"])]
        lines.append([str(number), *(" ".join(str(row[key]).splitlines()) for key in keys), *found])
        for text in [row["error"]] if row["error"] else row["warnings"]:
            remarks.setdefault(text, []).append(str(number))
    show_columns(lines)
    for text, places in remarks.items():
        which = f"Row{'s' * (len(places) > 1)} {', '.join(places)}"
        say(f"{'All rows' if 1 < len(places) == len(rows) else which}: {text}")
