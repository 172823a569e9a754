from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvista

import fepost
from tests import reference

# Written once, and never again: every later release must read these very files.
VERSION_1 = Path(__file__).parents[1] / "data" / "version_1"


@pytest.fixture(scope="module")
def arm():
    return fepost.run(reference.job())


@pytest.mark.parametrize("suffix", [".vtu", ".vtk", ".xdmf"])
def test_a_map_gives_back_its_result(arm, tmp_path, suffix):
    arm.write(tmp_path / f"arm{suffix}")
    stored = fepost.read_map(tmp_path / f"arm{suffix}")
    assert stored.summary() == arm.summary() and stored.job == arm.job
    assert any("constraint" in spot.doubts for spot in stored.hot_spots())
    assert set(stored.mesh.constrained) == set(arm.mesh.constrained)
    assert stored.fields.keys() == arm.fields.keys()
    assert fepost.run(stored.job).max_damage == arm.max_damage


def test_a_table_keeps_the_numbers_and_the_constraints(arm, tmp_path):
    arm.write(tmp_path / "arm.csv")
    stored = fepost.read_map(tmp_path / "arm.csv")
    assert stored.summary()["worst"] == arm.summary()["worst"] and np.isnan(stored.duration)
    assert set(stored.mesh.constrained) == set(arm.mesh.constrained)


def test_a_job_that_the_schema_has_left_behind_does_not_matter(arm, tmp_path):
    replace(arm, job={"renamed": {"since": 1}}, version="0.0.1").write(tmp_path / "old.vtu")
    stored = fepost.read_map(tmp_path / "old.vtu")
    assert (stored.version, stored.hot_spots()) == ("0.0.1", arm.hot_spots())


def test_another_programs_grid_is_refused(tmp_path):
    grid = pyvista.Cube().cast_to_unstructured_grid()
    grid["node_id"] = np.arange(8)
    grid.save(tmp_path / "cube.vtu")
    with pytest.raises(fepost.FileError, match="no field damage"):
        fepost.read_map(tmp_path / "cube.vtu")


@pytest.mark.parametrize("name", ["strip.vtu", "strip.vtk", "strip.xdmf", "strip.csv", "job.toml"])
def test_files_of_version_1_still_open(name):
    """1,000 cycles of 200 MPa at the held end, which bears 1e6 (100 / 200)^5 of them."""
    result = (fepost.run if name == "job.toml" else fepost.read_map)(VERSION_1 / name)
    spot = result.hot_spots()[0]
    assert (spot.node_id, spot.position) == (101, (0, 0, 0))
    assert (spot.damage, spot.life) == pytest.approx((0.032, 1000 / 0.032))
    assert spot.doubts == (() if name == "job.toml" else ("constraint",))
