"""Asking first whether this machine can draw: where it cannot, VTK ends the whole process."""

import functools
import os
import subprocess
import sys

from fepost.errors import SetupError

_TRIAL = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.Render()
print(window.GetClassName(), "draws" if window.SupportsOpenGL() else "fails")
"""


@functools.cache
def _trial() -> str:
    try:
        ended = subprocess.run([sys.executable, "-c", _TRIAL], capture_output=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return ended.stdout.decode(errors="replace")


def require_drawing(window: bool) -> None:
    no_screen = SetupError("There is no screen for a window. Write a picture: --png FILE.png.")
    if window and sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise no_screen
    if "draws" not in _trial():
        raise SetupError(
            "This machine has no OpenGL to draw with. Install Mesa (Debian: libegl1 and "
            "libgl1-mesa-dri), or open the map on another machine."
        )
    if window and ("EGL" in _trial() or "OSOpenGL" in _trial()):  # VTK found no X server
        raise no_screen
