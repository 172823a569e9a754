"""`analysis.rainflow_nodes`. The stresses are narrow bands, whose damage Rayleigh's law gives."""

import dataclasses
import math

import numpy as np
import pytest

import fepost
from fepost.model.model import Face, Sites
from tests import reference

SN = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": 6}
RANDOM = {"type": "random", "duration": 3600}
FIELDS = ("damage_rainflow", "damage_rainflow_lower", "damage_rainflow_upper")


def narrow(*rms):
    matrices = np.zeros((len(rms), 2, 6, 6))
    matrices[:, :, 0, 0] = np.array(rms)[:, None] ** 2 / 4
    return fepost.from_arrays(frequency=[98.0, 102.0], stress_psd=matrices)


def rayleigh(rms, strength=100):
    return 100 * 3600 / 1e6 * (math.sqrt(2) * np.array(rms) / strength) ** 6 * math.gamma(4)


def run(model, nodes=9, load=RANDOM, material=None, jobs=None, **analysis):
    job = {
        "model": {"units": "mm-t-s"},
        "material": material or {"sn": SN},
        "load": load if isinstance(load, list) else [load],
        "analysis": {"criterion": "max-normal", "rainflow_nodes": nodes, **analysis},
    }
    return fepost.run(job, model=model, jobs=jobs)


def test_only_the_worst_nodes_are_counted_and_any_number_of_workers_agrees():
    model = narrow(20, 50, 0, np.nan, 40)
    one, two = (run(model, 2, jobs=jobs) for jobs in (1, 2))
    damage, lower, upper = (one.fields[name] for name in FIELDS)
    assert np.flatnonzero(np.isfinite(damage)).tolist() == [1, 4]
    assert damage[[1, 4]] == pytest.approx(rayleigh([50, 40]), rel=0.003)
    assert 0.95 * damage[1] < lower[1] < damage[1] < upper[1] < 1.05 * damage[1]
    assert not any("rainflow" in text for text in one.warnings)
    for name in FIELDS:
        np.testing.assert_array_equal(one.fields[name], two.fields[name])


def test_a_job_without_the_setting_has_no_such_field():
    assert "damage_rainflow" not in run(narrow(40), 0).fields


def test_a_duty_cycle_adds_loads_with_their_own_scale_mean_and_temperature():
    curves = [SN | {"temperature": 20}, SN | {"strength": 80, "temperature": 200}]
    loads = [
        RANDOM | {"temperature": 20, "static": [100, 0, 0, 0, 0, 0]},
        RANDOM | {"temperature": 200, "scale": 1.1},
    ]
    material = {"sn": curves, "ultimate_strength": 500}
    found = run(narrow(30), load=loads, material=material, mean_stress="goodman").fields
    expected = rayleigh(30 / 0.8) + rayleigh(33, strength=80)
    assert found["damage_rainflow"][0] == pytest.approx(expected, rel=0.003)


def test_a_shell_is_counted_on_its_worse_face_and_a_node_with_its_own_material():
    sites = Sites(np.array([0, 0, 1, 1]), np.array([Face.TOP, Face.BOTTOM] * 2, np.int8))
    model = dataclasses.replace(narrow(1, 1), sites=sites, psd=narrow(30, 40, 35, 20).psd)
    first, second = model.mesh.node_id.tolist()
    materials = [{"sn": SN, "nodes": [first]}, {"sn": SN | {"strength": 70}, "nodes": [second]}]
    found = run(model, material=materials).fields["damage_rainflow"]
    assert found == pytest.approx([rayleigh(40), rayleigh(35, strength=70)], rel=0.003)


@pytest.mark.parametrize(
    "criterion",
    ["carpinteri-spagnoli-cone", "carpinteri-spagnoli", "max-normal-shear", "von-mises"],
)
def test_each_criterion_has_its_own_stress_counted(criterion):
    fields = run(narrow(40), criterion=criterion, method="narrowband").fields
    assert fields["damage_rainflow"] == pytest.approx(fields["damage"], rel=0.003)


def test_a_sine_in_the_duty_cycle_adds_its_own_damage():
    sine = {"type": "sine", "base": "z", "mode": 1, "amplitude": 3, "amplitude_unit": "g"}
    loads = [reference.load(), sine | {"duration": 100, "name": "dwell"}]
    alone, both = (
        fepost.run(reference.job(load=each, analysis={"rainflow_nodes": 1, "nodes": [148]})).fields
        for each in (loads[:1], loads)
    )
    added = np.nanmax(both["damage_rainflow"]) - np.nanmax(alone["damage_rainflow"])
    assert added == pytest.approx(np.nanmax(both["damage_dwell"]), rel=1e-6)


def test_a_method_that_is_far_too_low_is_warned_of():
    """Wirsching and Light's factor is about 0.53 at this slope, and rainflow's is near 1."""
    matrices = np.zeros((1, 2, 6, 6))
    matrices[..., 0, 0] = 30
    model = fepost.from_arrays(frequency=[70.0, 130.0], stress_psd=matrices)
    result = run(model, material={"sn": SN | {"slope": 12}}, method="wirsching-light")
    assert any("rainflow counting gives over 1.25 times" in text for text in result.warnings)


def test_a_simulation_that_cannot_settle_is_warned_of():
    material = {"sn": SN | {"cutoff_cycles": 1e7}}
    assert any("did not reach 5 %" in text for text in run(narrow(10), material=material).warnings)


def test_a_node_that_its_mean_stress_breaks_is_left_out():
    load, material = RANDOM | {"static": [600, 0, 0, 0, 0, 0]}, {"sn": SN, "ultimate_strength": 500}
    fields = run(narrow(30), load=load, material=material, mean_stress="goodman").fields
    assert np.isnan(fields["damage_rainflow"]).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"criterion": "projection-by-projection"}, "needs one stress to count"),
        ({"load": [RANDOM, RANDOM | {"name": "rainflow_upper"}]}, "Rename that load"),
        ({"nodes": -1}, "rainflow_nodes"),
        ({"rainflow_tolerance": 5}, "rainflow_tolerance"),
        ({"rainflow_confidence": 95}, "rainflow_confidence"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(fepost.JobError, match=message):
        run(narrow(30), **keys)


def test_a_job_with_no_random_load_is_refused():
    model = fepost.from_arrays(time=[0.0, 1.0], stress=np.ones((2, 1, 6)))
    with pytest.raises(fepost.JobError, match="this job has none"):
        run(model, load={"type": "history"})
