from dataclasses import replace

import numpy as np
import pytest

import fepost
from fepost.model.mesh import Mesh
from tests.results.maps import grid, result_of

MESH = grid((3, 3, 1), "quad")
STRESS = np.linspace(0.1, 0.5, 16)  # the worst node has damage 1/32, and lives 32 h


@pytest.mark.parametrize(
    ("limits", "passed"),
    [
        ({"max_damage": 1 / 32}, True),
        ({"max_damage": 0.03}, False),
        ({"max_damage": 0}, False),
        ({"min_life": "32 h"}, True),
        ({"min_life": "2 days"}, False),
        ({"min_life": 115201}, False),
        ({"max_damage": 1, "min_life": "33 h"}, False),
    ],
)
def test_every_limit_must_be_met(limits, passed):
    verdict = result_of(MESH, STRESS).verdict(**limits)
    assert verdict.passed is passed and bool(verdict) is passed


def test_a_near_miss_shows_enough_figures():
    (reason,) = result_of(MESH, STRESS * 1.00001).verdict(min_life="32 h").reasons
    assert "31.998 h" in reason and "required 32 h" in reason


@pytest.mark.parametrize(
    "limits",
    [{"max_damage": np.nan}, {"max_damage": -1}, {"min_life": "long"}, {"min_life": "1,5 h"}],
)
def test_a_limit_that_means_nothing_is_refused(limits):
    with pytest.raises(fepost.InputError):
        result_of(MESH, STRESS).verdict(**limits)


def test_material_with_no_stress_fails_and_a_node_in_no_cell_does_not():
    stress = np.r_[np.nan, STRESS[1:]]
    for mesh in (MESH, replace(MESH, cells=())):
        verdict = result_of(mesh, stress).verdict(max_damage=1)
        assert not verdict and f"node {MESH.node_id[0]}" in verdict.reasons[0]
        assert "[analysis]" in verdict.reasons[0]
    loose = Mesh(np.arange(17), np.vstack([MESH.points, [9, 9, 9]]), MESH.cells)
    assert result_of(loose, np.r_[STRESS, np.nan]).verdict(max_damage=1)


def test_nodes_left_out_on_purpose_pass_and_are_named():
    status = np.r_[fepost.Status.NOT_SELECTED, np.zeros(15, np.int8)]
    verdict = result_of(MESH, np.r_[np.nan, STRESS[1:]], status=status).verdict(max_damage=1)
    assert verdict and "1 node outside" in verdict.reasons[1]
