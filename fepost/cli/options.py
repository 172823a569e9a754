"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fepost.cli.console import compile_notice

if TYPE_CHECKING:
    from fepost.job.schema.model import ResultFile
    from fepost.model.model import Model

JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="The job file.", readable=False)]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the job. May be repeated."),
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", metavar="N", help="Threads. Default: all cores.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

# How to read a result file with no job.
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
