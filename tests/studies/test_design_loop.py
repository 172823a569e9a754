import re
import subprocess
import sys

import numpy as np
import pytest
import pyvista

import fepost
from tests.conftest import ROOT, require_gmsh


@pytest.mark.slow
def test_a_short_loop_finds_a_lighter_design_that_lives(ccx, tmp_path):
    require_gmsh()
    options = ["--hours", "10", "--solves", "6", "--mesh-size", "10"]
    script = [sys.executable, ROOT / "scripts" / "design_loop.py", tmp_path, *options]
    *tried, best = subprocess.check_output(script, text=True).splitlines()
    design = best.removeprefix("Lightest").strip()
    name = next(line.split()[0] for line in tried if design in line)
    first, last = (tmp_path / f"{each}.vtu" for each in ("design1", name))
    assert fepost.read_map(last).min_life >= 10 * 3600
    # The mass from the mesh that was solved, apart from the script's own figure.
    grams = [
        2.7e-3 * np.sum(pyvista.read(map_).compute_cell_sizes()["Volume"]) for map_ in (first, last)
    ]
    assert grams[1] < grams[0] - 1
    assert float(re.search(r"([\d.]+) g", design)[1]) == pytest.approx(grams[1], rel=0.01)
