"""A reference node or a spring's end needs neither a material nor a temperature."""

from dataclasses import replace

import numpy as np
import pytest

import fepost
from fepost import diagnostics
from fepost.errors import JobError
from fepost.job.resolve.selection import regions
from fepost.job.resolve.temperature import site_temperature
from fepost.job.schema.material import MaterialSettings
from tests.materials.test_runs import POINTS, QUADS, SN

STRESS = np.ones((9, 2, 6, 6))
STRESS[8] = np.nan
MODEL = fepost.from_arrays(
    points=np.vstack([POINTS, [9, 0, 0]]),
    cells_quad=QUADS,
    frequency=[99, 101],
    stress_psd=STRESS,
    set_PART=np.arange(8),
    set_HALF=np.arange(4),
)


@pytest.mark.parametrize(("name", "starts"), [("PART", []), ("HALF", ["4 of 9"])])
def test_a_node_in_no_cell_needs_no_material(name, starts):
    with diagnostics.gather() as warnings:
        regions([MaterialSettings(set=name, sn=SN)], MODEL)
    assert [text[:6] for text in warnings] == starts


def test_a_springs_end_needs_no_temperature():
    rows = tuple((node, 20.0 + node) for node in range(1, 9))
    found = site_temperature(rows, replace(MODEL, unsupported=np.array([8])))
    assert found.read(0, 8).ravel().tolist() == list(range(21, 29))
    with pytest.raises(JobError, match="lacks 1 node"):
        site_temperature(rows, MODEL)
