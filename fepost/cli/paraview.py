"""`fepost paraview`: where the plugin is, and ParaView started with it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from fepost.cli.console import print_json, say
from fepost.cli.options import AsJson
from fepost.errors import FileError, SetupError
from fepost.report.paraview import PLUGIN, START

_OPENS = (".toml", ".vtu", ".vtk", ".xdmf")
_HELP = """
To load it: Tools > Manage Plugins > Load New, choose that file, and tick Auto Load.
Then open a job (.toml) with File > Open, or apply the filter Fatigue Colours to a map.

Or let fepost start ParaView with the plugin loaded:
  fepost paraview --start
  fepost paraview JOB_OR_MAP"""


def paraview(
    file: Annotated[
        Path | None, typer.Argument(help="A job or a map to open in ParaView.", readable=False)
    ] = None,
    start: Annotated[bool, typer.Option("--start", help="Start ParaView with the plugin.")] = False,
    program: Annotated[
        str | None, typer.Option(metavar="PATH", help="ParaView, if it is not on the PATH.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say where the ParaView plugin is, or start ParaView with it."""
    if file or start or program:
        environment = _environment(file)
        found = _find(program)
        if status := subprocess.call([found, f"--script={START}"], env=environment):
            raise SetupError(f"{found} ended with status {status}. See its messages above.")
    elif as_json:
        print_json({"plugin": str(PLUGIN), "warnings": []})
    else:
        say(f"The ParaView plugin is\n{PLUGIN}\n{_HELP}")


def _environment(file: Path | None) -> dict[str, str]:
    if file and file.suffix.lower() not in _OPENS:
        raise FileError(f"ParaView cannot open {file}. Give a job or a map: {', '.join(_OPENS)}.")
    if file and not file.is_file():
        raise FileError(f"{file} does not exist. Give a job, or the map that `fepost run` wrote.")
    # A ParaView that uses the system's Python would take a virtual environment's for its own.
    own = Path(sys.executable).parent if sys.prefix != sys.base_prefix else None
    return os.environ | {
        "PATH": os.pathsep.join(folder for folder in os.get_exec_path() if Path(folder) != own),
        "FEPOST_PYTHON": sys.executable,
        "FEPOST_PLUGIN": str(PLUGIN),
        "FEPOST_OPEN": str(file.absolute()) if file else "",
    }


def _find(program: str | None) -> str:
    """The installers for Windows and macOS do not put ParaView on the PATH."""
    installed = [
        *Path(os.environ.get("PROGRAMFILES", "/")).glob("ParaView*/bin/paraview.exe"),
        *Path("/Applications").glob("ParaView*.app/Contents/MacOS/paraview"),
    ]
    if found := shutil.which(program or "paraview"):
        return found
    if installed and not program:
        return str(max(installed, key=lambda path: path.stat().st_mtime))
    raise SetupError(
        f"{program or 'ParaView'} was not found. Install it, or give its path with --program."
    )
