"""What `exclude_near_constraints` keeps out of a map is still made known."""

from dataclasses import replace

import numpy as np
import pytest

import fepost
from fepost.cli.summary import show_summary
from fepost.model.model import Model, Steps
from fepost.model.source import ArraySource
from tests.io.calculix.decks import history
from tests.results.maps import grid

pytestmark = pytest.mark.filterwarnings("ignore::fepost.FatigueWarning")

MESH = grid((20, 2, 2))
X = MESH.points[:, 0]
JOB = history(None, [{"case": 1}]) | {"model": {"units": "mm-t-s"}}
JOB["analysis"] |= {"exclude_near_constraints": 5}


def bar(stress):
    """Clamped at x = 0."""
    values = np.zeros((1, len(MESH), 6))
    values[0, :, 0] = stress
    mesh = replace(MESH, constrained=np.flatnonzero(X == 0))
    return Model(mesh, static=Steps(np.ones(1), ArraySource(values)))


def damage(stress):
    return (stress / 100) ** 5 / 1e6


def test_a_cantilevers_root_is_named_in_the_run_the_verdict_and_the_stored_map(tmp_path, capsys):
    model = bar(200 - 10 * X)
    result = fepost.run(JOB, model=model)
    assert result.max_damage == pytest.approx(damage(140))
    left_out = result.left_out
    assert left_out.nodes == 6 * 9 and left_out.peak is None
    assert left_out.worst.damage == pytest.approx(damage(200)) and left_out.worst.gap == 0
    assert any("may really crack there" in text for text in result.warnings)
    show_summary(result)
    assert "Left out     54 nodes within 5 mm of a constraint" in capsys.readouterr().out

    result.write(tmp_path / "map.vtu")
    stored = fepost.read_map(tmp_path / "map.vtu")
    for limit, words in (damage(150), "It would FAIL"), (damage(210), "It would meet"):
        verdict = stored.verdict(max_damage=limit)
        assert verdict.passed and len(verdict.reasons) == 2 and words in verdict.reasons[1]
    explained = fepost.explain(JOB, left_out.worst.node_id, model)
    assert explained.fields["damage"] == pytest.approx(damage(200))


def test_a_fillet_beside_the_clamp_fails_the_verdict():
    model = bar(np.interp(X, [0, 1, 4, 7], [300, 100, 200, 100]))
    result = fepost.run(JOB, model=model)
    assert result.left_out.worst.gap == 0 and result.left_out.peak.gap == 4
    assert any("exclude_near_constraints to 2" in text for text in result.warnings)
    assert not result.verdict(max_damage=damage(190)) and result.verdict(max_damage=damage(210))
    advised = fepost.run(JOB, model=model, settings={"analysis.exclude_near_constraints": 2})
    assert advised.max_damage == pytest.approx(damage(200))


def test_no_warning_where_the_map_has_the_worst_node():
    result = fepost.run(JOB, model=bar(100 + 5 * X))
    assert result.left_out.worst.damage == pytest.approx(damage(125))
    assert not any("constraint" in text for text in result.warnings)


def test_nodes_that_the_job_does_not_select_are_not_counted():
    settings = {"analysis.nodes": MESH.node_id[X > 7].tolist()}
    assert fepost.run(JOB, model=bar(200 - 10 * X), settings=settings).left_out is None
