"""Fixtures for things outside the project. A user without them skips; in CI that is a failure."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def require(found, reason):
    if not found:
        (pytest.fail if os.environ.get("FEPOST_REQUIRE_ALL") else pytest.skip)(reason)
    return found


@pytest.fixture(scope="session")
def shared():
    """The folder of public solver files and published tests, which the project does not carry."""
    folder = ROOT.parent / "shared"
    require(folder.is_dir(), "needs the public solver files and test data in ../shared")
    return folder


@pytest.fixture(scope="session")
def ccx():
    return require(shutil.which("ccx"), "needs CalculiX (ccx) on the PATH")


@pytest.fixture(scope="session")
def paraview():
    """The command that runs a script in ParaView's own Python, on a virtual screen."""
    found = shutil.which("pvpython") and shutil.which("xvfb-run")
    require(found, "needs ParaView (pvpython) and xvfb-run on the PATH")
    return ["xvfb-run", "-a", "-s", "-screen 0 1280x1024x24 -noreset", "pvpython"]


@pytest.fixture(scope="session")
def chromium():
    return require(shutil.which("chromium"), "needs Chromium on the PATH")


def require_gmsh():
    try:
        import gmsh  # noqa: F401
    except (ImportError, OSError):
        require(False, "needs gmsh, and the system libraries that it loads (Debian: libglu1-mesa)")


def require_opengl():
    from fepost import SetupError
    from fepost.report.opengl import require_drawing

    try:
        require_drawing(window=False)
    except SetupError as error:
        require(False, str(error))


@pytest.fixture(scope="session")
def opengl():
    require_opengl()
