"""`fepost demo`: a solved example, copied out and run."""

import filecmp
import shutil
from pathlib import Path
from typing import Annotated

import typer

from fepost.cli.console import say
from fepost.cli.options import AsJson
from fepost.cli.run import run
from fepost.errors import FileError

_PACKAGE = Path(__file__).parents[1]
_INSTALLED, _IN_CHECKOUT = _PACKAGE / "demo_files", _PACKAGE.parent / "meshes" / "demo"
_SUFFIXES = (".toml", ".inp", ".frd", ".dat", ".csv")


def demo(
    folder: Annotated[Path, typer.Argument(help="Where the example goes.")] = Path("fepost-demo"),
    as_json: AsJson = False,
) -> None:
    """Copy the example into a folder, and run it."""
    changed = _copy_example(folder)
    if changed and not as_json:
        say(f"Keeping your {', '.join(changed)} in {folder}. For the original, name a new folder.")
    run(folder / "job.toml", as_json=as_json)
    if not as_json:
        say(f"\nSee the map with `fepost view MAP`. To try a change, edit {folder / 'job.toml'}.")


def _copy_example(folder: Path) -> list[str]:
    """Nothing is overwritten. Gives the names of the files that differ from the example's."""
    from fepost.io.atomic_write import atomic_write

    changed = []
    for original in sorted((_INSTALLED if _INSTALLED.is_dir() else _IN_CHECKOUT).iterdir()):
        copy = folder / original.name
        if original.suffix not in _SUFFIXES:
            continue
        if folder.is_file():
            raise FileError(f"{folder} is a file. Name a folder for the example.")
        if not copy.exists():
            with atomic_write(copy) as draft:
                shutil.copyfile(original, draft)
        elif not filecmp.cmp(original, copy, shallow=False):
            changed.append(original.name)
    return changed
