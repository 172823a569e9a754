"""`fepost init`: a first job for a result file."""

from pathlib import Path
from typing import Annotated

import typer

from fepost.cli.console import say, show_warnings
from fepost.cli.options import (
    Components,
    Fields,
    File,
    Frequencies,
    MeshFile,
    StepKind,
    read,
    settings_of,
)
from fepost.errors import FileError


def init(
    file: File,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="JOB", help="Default: FILE's name with .toml, here."
        ),
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="SYSTEM", help="m-kg-s, mm-t-s, mm-kg-ms or in-lbf-s.")
    ] = None,
    mesh: MeshFile = None,
    kind: StepKind = None,
    components: Components = None,
    field: Fields = None,
    frequencies: Frequencies = None,
) -> None:
    """Write a commented job that fits a result file."""
    from fepost.cli.template import job_text

    job = output or Path(f"{file.stem}.toml")
    settings = settings_of(file, mesh, kind, components, field, units, frequencies=frequencies)
    model = read(settings)
    text = job_text(model, settings, job)
    try:
        job.parent.mkdir(parents=True, exist_ok=True)
        with job.open("x", encoding="utf-8", errors="replace") as new:
            new.write(text)
    except OSError as error:
        problem = "already exists" if job.exists() else f"cannot be written ({error.strerror})"
        raise FileError(f"{job} {problem}. Choose another name with -o.") from error
    show_warnings(model.warnings)
    if "\nexclude_near_constraints" in text:
        say("The job leaves out the nodes near supports, rigid bodies and ties: see [analysis].")
    wanted = "your material and load" if units or model.units else "the units, material and load"
    say(f"Wrote {job}. Put in {wanted} at the lines marked EDIT, then: fepost run {job}")
