"""`fepost view`: a stored map in a window, or as a picture."""

from pathlib import Path
from typing import Annotated

import typer

from fepost.cli.console import say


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
    from fepost.results import read_map

    read_map(result).plot(png, field=field, hot_spots=hot_spots)
    if png:
        say(f"{'Picture':<12} {png}")
