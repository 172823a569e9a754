"""What a release offered, every later one offers. tests/public_surface.py makes the listings."""

import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import fepost
from tests.conftest import ROOT
from tests.public_surface import arguments, listing

RELEASES = sorted((ROOT / "tests" / "data" / "public_surface").glob("*.txt"))
# Defaults that were changed on purpose, as docs/upgrading.md tells.
CHANGED = {"job analysis.accumulation = 'nonlinear'", "job load[history].substeps = 1"}


@pytest.fixture(scope="module")
def offered(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("surface")):
        return set(listing())


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_all_that_was_released_is_still_there(release, offered):
    released = release.read_text(encoding="utf-8").splitlines()
    assert len(released) > 1000
    assert set(released) - offered - CHANGED == set()


@pytest.mark.parametrize(
    ("changed", "breaks"),
    [
        (lambda job, count=5, more=None: None, False),
        (lambda job, more=None, count=5: None, True),
        (lambda job, *, count=5: None, True),
        (lambda job, count=5, *, more: None, True),
        (lambda job, count=6: None, True),
        (lambda source, count=5: None, True),
    ],
)
def test_the_listing_tells_a_break_from_an_addition(changed, breaks):
    released = set(arguments("f", lambda job, count=5: None))
    assert bool(released - set(arguments("f", changed))) == breaks


def test_the_imports_that_a_released_manual_showed():
    from fepost.model.averaging import Averaging
    from fepost.model.elements import Elements
    from fepost.model.mesh import Cells

    points = [[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]
    triangles = Cells("triangle", np.array([[0, 1, 2], [1, 3, 2]]))
    averaging = Averaging(np.array(points), [Elements(triangles, at="centre", faces=2)])
    assert averaging.apply([np.ones((2, 2, 1, 6))]) == pytest.approx(np.ones((8, 6)))
    assert averaging.sites.node.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]


def test_the_odb_script_runs_from_the_path_that_a_release_printed():
    """tests/report/test_paraview.py does the same for the plugin."""
    io = Path(fepost.__file__).parent / "io"
    released, present = (
        subprocess.check_output([sys.executable, folder / "abaqus/script/odb_to_npz.py", "--help"])
        for folder in (io, io / "solvers")
    )
    assert released == present and b"--history" in released
