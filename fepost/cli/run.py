"""`fepost run`: the main job."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fepost.cli.console import print_json, progress_bar, say_labelled, shortened
from fepost.cli.options import AsJson, Changes, JobFile, Jobs, Scheduler
from fepost.errors import JobError

if TYPE_CHECKING:
    from fepost.job.schema.job import Job
    from fepost.results import FatigueMap

MaxDamage = Annotated[
    float | None, typer.Option(metavar="DAMAGE", help="Exit with 1 if any node has more damage.")
]
MinLife = Annotated[
    str | None,
    typer.Option(metavar="TIME", help='Exit with 1 if any node has less life, such as "1000 h".'),
]


def run(
    job: JobFile,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="The map: .vtu, .vtk, .xdmf or .csv."),
    ] = None,
    changes: Changes = None,
    scale: Annotated[
        float, typer.Option(metavar="FACTOR", help="Multiply the scale of every load.")
    ] = 1.0,
    max_damage: MaxDamage = None,
    min_life: MinLife = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report as one page.")
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Assess every node, and write the fatigue map."""
    from fepost.cli.summary import show_summary, show_verdict
    from fepost.engine.run import run as run_job
    from fepost.job.resolve.model import open_model
    from fepost.report.report import check_destination, write_report
    from fepost.results.verdict import checked_limits

    most, least = checked_limits(max_damage, min_life)
    checked, model = _changed(job, changes or [], output, scale), None
    if report:
        check_destination(report)
        model = open_model(checked.model)  # read once, for the run and for the report
    with progress_bar() as progress:
        result = run_job(
            checked, model=model, jobs=jobs, scheduler=scheduler, progress=progress, keep_bytes=0
        )
    file = checked.output.file or _write_beside(job, result)
    verdict = None if most is least is None else result.verdict(max_damage=most, min_life=least)
    if not as_json:
        show_summary(result)
        say_labelled("Map", shortened(file))
    if report:
        with progress_bar("Reporting"):
            with_job = replace(result, files=(job.absolute(), *result.files))
            write_report(with_job, report, verdict, model)
    if as_json:
        files = {"file": str(file), "report": report and str(report.absolute())}
        print_json(
            {**result.summary(), "verdict": None if verdict is None else asdict(verdict), **files}
        )
    else:
        if report:
            say_labelled("Report", report)
        if verdict is not None:
            show_verdict(verdict)
    if verdict is not None and not verdict.passed:
        raise typer.Exit(1)


def _changed(job: Path, changes: list[str], output: Path | None, scale: float) -> "Job":
    from fepost.io.maps import check_writable
    from fepost.job.reading import parse_setting, read_job

    if not 0 < scale < math.inf:
        raise JobError(f"--scale cannot be {scale:g}. Give a factor above 0.")
    settings: dict[str, Any] = dict(parse_setting(change) for change in changes)
    if output:
        settings["output.file"] = str(output.absolute())
    checked = read_job(job, settings)
    if checked.output.file:
        check_writable(checked.output.file)
    loads = tuple(load.model_copy(update={"scale": load.scale * scale}) for load in checked.load)
    return checked.model_copy(update={"load": loads})


def _write_beside(job: Path, result: "FatigueMap") -> Path:
    """A job with no output.file still leaves a map."""
    suffix = ".csv" if result.mesh.points is None else ".vtu"
    file = job.absolute().with_name(f"{job.stem}_fatigue{suffix}")
    result.write(file)
    return file
