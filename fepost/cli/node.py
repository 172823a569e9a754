"""`fepost node`: why one node has the damage that it has."""

from pathlib import Path
from typing import Annotated

import typer

from fepost.cli.console import (
    compile_notice,
    print_json,
    say,
    say_labelled,
    shortened,
    show_warnings,
)
from fepost.cli.options import AsJson, Changes, JobFile
from fepost.errors import FileError


def node(
    job: JobFile,
    node_id: Annotated[int, typer.Argument(metavar="ID", help="The solver's number of the node.")],
    changes: Changes = None,
    png: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw it, in a .png file.")
    ] = None,
    load: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The load to draw. Default: the most damaging."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Explain one node's damage, and check it by rainflow counting."""
    from fepost.api.explanation import explain
    from fepost.io.atomic_write import atomic_write
    from fepost.job.reading import parse_setting

    if png and png.suffix.lower() != ".png":
        raise FileError(f"{png} is not named as a picture. End its name in .png.")
    settings = dict(parse_setting(change) for change in changes or ())
    with compile_notice():
        found = explain(job, node_id, settings=settings)
    drawn = found.load(load).name
    if png:
        with atomic_write(png) as draft:
            found.figure(drawn).savefig(draft, dpi=120)
    if as_json:
        print_json(found.summary())
        return
    say(found.text())
    if png:
        say()
        say_labelled("Picture", shortened(png))
    show_warnings(found.warnings)
