"""`fepost view`: a stored map in a window, or as a picture."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from fepost.cli.console import say_labelled
from fepost.cli.failures import on_stop_signal


def view(
    result: Annotated[Path, typer.Argument(help="A map that `fepost run` wrote.", readable=False)],
    png: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a picture. No screen is needed.")
    ] = None,
    field: Annotated[str, typer.Option(metavar="NAME", help="The field to colour by.")] = "life",
    hot_spots: Annotated[
        int, typer.Option(metavar="N", min=0, max=10, help="How many to label, at most.")
    ] = 5,
) -> None:
    """Show a map with its hot spots."""
    from fepost.api.result import read_map

    found = read_map(result)
    if png:
        found.plot(png, field=field, hot_spots=hot_spots)
        say_labelled("Picture", png)
    else:
        with on_stop_signal(signal.SIG_DFL):  # Python's handlers wait until the window is closed
            found.plot(field=field, hot_spots=hot_spots)
