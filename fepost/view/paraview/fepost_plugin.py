"""Runs report/paraview/fepost_plugin.py. ParaView's Auto Load may hold this released path."""

from pathlib import Path

_PLUGIN = Path(__file__).resolve().parents[2] / "report" / "paraview" / "fepost_plugin.py"
exec(compile(_PLUGIN.read_bytes(), _PLUGIN, "exec"))
