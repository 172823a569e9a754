import csv
import dataclasses

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import fepost
from fepost.loads.modal_transfer import ModalMoments
from fepost.model.model import Face, Sites
from tests import reference
from tests.brute_force import as_six, as_tensor

with (reference.FOLDER / "expected.csv").open() as file:
    EXPECTED = list(csv.DictReader(file))


@pytest.fixture(scope="module")
def arrays():
    return reference.arrays()


@pytest.fixture(scope="module")
def model(arrays):
    return fepost.from_arrays(**arrays)


@pytest.fixture(scope="module")
def plain(model):
    return fepost.run(reference.job(), model=model).fields


def run(model, **sections):
    return fepost.run(reference.job(**sections), model=model).fields


@pytest.mark.parametrize("column", list(EXPECTED[0])[1:])
def test_the_reference_case(column):
    criterion, method = column.split("/")
    fields = fepost.run(reference.job(analysis={"criterion": criterion, "method": method})).fields
    damage = dict(zip(fields["node_id"], fields["damage"], strict=True))
    found = [damage[int(row["node_id"])] for row in EXPECTED]
    np.testing.assert_allclose(found, [float(row[column]) for row in EXPECTED], rtol=0.005)


def test_the_fields_agree_with_each_other(plain):
    assert set(plain) == {
        *("damage", "life", "log10_life", "load_factor", "plane_normal", "rms_equivalent"),
        *("rms_von_mises", "crossing_rate", "irregularity", "dominant_mode", "node_id", "status"),
        "peak_stress",
    }
    np.testing.assert_allclose(plain["life"], np.minimum(3600 / plain["damage"], 1e30))
    np.testing.assert_allclose(10 ** plain["log10_life"], plain["life"])
    np.testing.assert_allclose(np.linalg.norm(plain["plane_normal"], axis=1), 1)
    assert not plain["status"].any()


def test_the_dominant_mode_is_the_one_that_stresses_the_node():
    stress = np.zeros((3, 4, 6))
    stress[[2, 0, 1], [0, 1, 2], 0] = 1e5
    three = fepost.from_arrays(
        mode_frequency=[100, 300, 700], participation=np.ones((3, 3)), mode_stress=stress
    )
    fields = run(three)
    assert fields["dominant_mode"].tolist() == [3, 1, 2, 0]
    assert (fields["damage"][3], fields["life"][3], fields["status"][3]) == (0, 1e30, 0)


@pytest.mark.parametrize("jobs", [1, 3, 7])
def test_node_order_and_worker_count_change_nothing(arrays, plain, jobs):
    order = np.random.default_rng(jobs).permutation(len(arrays["points"]))
    shuffled = arrays | {name: arrays[name][order] for name in ("points", "node_id")}
    model = fepost.from_arrays(**shuffled | {"mode_stress": arrays["mode_stress"][:, order]})
    for name, values in fepost.run(reference.job(), model=model, jobs=jobs).fields.items():
        np.testing.assert_allclose(values, plain[name][order], rtol=1e-12, err_msg=name)


def test_the_worker_count_changes_no_load_factor_on_a_bent_curve(model):
    job = reference.job(material=reference.material(slope_after_knee=22, cutoff_cycles=1e9))
    one, many = (fepost.run(job, model=model, jobs=n).fields["load_factor"] for n in (1, 9))
    np.testing.assert_allclose(one, many, rtol=1e-12)


def test_turning_the_model_with_its_load_changes_nothing(arrays, plain):
    turn = Rotation.random(random_state=1).as_matrix()
    tensors = np.einsum("mnc,cij->mnij", arrays["mode_stress"], [as_tensor(e) for e in np.eye(6)])
    turned = arrays | {
        "mode_stress": as_six(turn @ tensors @ turn.T),
        "participation": arrays["participation"] @ turn.T,
    }
    fields = run(fepost.from_arrays(**turned), load=[reference.load(base=turn[:, 0].tolist())])
    np.testing.assert_allclose(fields["damage"], plain["damage"], rtol=1e-3)


def test_the_loads_of_a_duty_cycle_add(model, plain):
    loads = [reference.load(name="along"), reference.load(name="up", base="z", duration="30 min")]
    up, both = run(model, load=loads[1:]), run(model, load=loads)
    np.testing.assert_allclose(both["damage_along"], plain["damage"])
    np.testing.assert_allclose(both["damage"], plain["damage"] + up["damage"])
    np.testing.assert_allclose(both["life"], np.minimum(5400 / both["damage"], 1e30))
    second = up["damage"] > plain["damage"]
    assert second.any() and not second.all()
    np.testing.assert_array_equal(both["dominant_load"], 1 + second)
    rms = np.where(second, up["rms_equivalent"], plain["rms_equivalent"])
    np.testing.assert_allclose(both["rms_equivalent"], rms)


def test_several_criteria_stand_side_by_side(model, plain):
    both = run(model, analysis={"criterion": ["carpinteri-spagnoli-cone", "von-mises"]})
    alone = run(model, analysis={"criterion": "von-mises"})
    for name in ("damage", "life", "load_factor"):
        np.testing.assert_allclose(both[name], plain[name])
        np.testing.assert_allclose(both[f"{name}_carpinteri_spagnoli_cone"], plain[name])
        np.testing.assert_allclose(both[f"{name}_von_mises"], alone[name])


@pytest.mark.parametrize(
    "criterion", ["carpinteri-spagnoli-cone", "max-normal-shear", "projection-by-projection"]
)
@pytest.mark.parametrize(
    "curve", [{}, {"slope_after_knee": "haibach"}, {"slope_after_knee": 22, "cutoff_cycles": 1e9}]
)
def test_scaling_each_node_by_its_load_factor_gives_the_critical_damage(arrays, criterion, curve):
    static = [90, -30, 20, 40, 0, 10]
    sections = {
        "material": reference.material(**curve)
        | {"ultimate_strength": 700, "shear_slope": 9, "critical_damage": 0.5},
        "load": [reference.load(static=static), reference.load(base="y", static=static)],
        "analysis": {"criterion": criterion, "mean_stress": "goodman"},
    }
    factor = run(fepost.from_arrays(**arrays), **sections)["load_factor"]
    scaled = fepost.from_arrays(**arrays | {"mode_stress": arrays["mode_stress"] * factor[:, None]})
    np.testing.assert_allclose(run(scaled, **sections)["damage"], 0.5, rtol=1e-3)


def test_a_node_shows_its_worst_site_and_one_with_no_site_is_not_safe(arrays, model, plain):
    nodes = len(arrays["points"]) // 2 + 1
    faces = np.tile(np.array([Face.TOP, Face.BOTTOM], np.int8), nodes - 1)
    shell = dataclasses.replace(
        model,
        mesh=dataclasses.replace(model.mesh, node_id=np.arange(nodes), points=None),
        sites=Sites(np.repeat(np.arange(nodes - 1), 2), faces),
    )
    fields, pairs = run(shell), plain["damage"].reshape(-1, 2)
    np.testing.assert_allclose(fields["damage"], [*pairs.max(axis=1), np.nan])
    np.testing.assert_array_equal(fields["shell_face"][:-1], 1 + pairs.argmax(axis=1))
    assert fields["status"][-1] == fepost.Status.NO_STRESS


def test_a_node_with_no_stress_is_counted_and_harms_no_other(arrays, plain):
    stress = arrays["mode_stress"].copy()
    stress[2, 5, 1], stress[7, 9, 0] = np.nan, np.inf
    result = fepost.run(
        reference.job(), model=fepost.from_arrays(**arrays | {"mode_stress": stress})
    )
    assert np.flatnonzero(result.fields["status"]).tolist() == [5, 9]
    for name in ("damage", "life", "log10_life", "load_factor"):
        expected = plain[name].copy()
        expected[[5, 9]] = np.nan
        np.testing.assert_allclose(result.fields[name], expected)
    assert any("no usable stress at 2 nodes" in text for text in result.warnings)


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_stresses_past_belief_get_a_warning(model, scale):
    with pytest.warns(fepost.FatigueWarning, match="units are probably wrong"):
        run(model, load=[reference.load(scale=scale)])


def test_a_new_material_does_not_recompute_the_moments(monkeypatch):
    calls, compute = [], ModalMoments.__call__
    monkeypatch.setattr(ModalMoments, "__call__", lambda *a: calls.append(1) or compute(*a))
    model = fepost.read_model(reference.FOLDER / "arm.frd")
    first = run(model)["damage"]
    calls.clear()
    weaker = run(model, material=reference.material(cycles=2.375e5))["damage"]
    assert not calls
    np.testing.assert_allclose(weaker, 10 * first)
    np.testing.assert_allclose(run(model, load=[reference.load(scale=2)])["damage"], first * 2**7.2)


def test_an_array_changed_in_place_gives_the_new_result(arrays, plain):
    stress = arrays["mode_stress"].copy()
    model = fepost.from_arrays(**arrays | {"mode_stress": stress})
    run(model)
    stress *= 2
    np.testing.assert_allclose(run(model)["damage"], plain["damage"] * 2**7.2)


def test_missing_units_are_refused():
    job = reference.job()
    del job["model"]["units"]
    with pytest.raises(fepost.JobError, match="model.units is missing.*mm-t-s"):
        fepost.run(job)


def test_the_map_never_overwrites_an_input(tmp_path):
    table = tmp_path / "psd.csv"
    table.write_text("20,0.1\n2000,0.1\n")
    job = reference.job(load=[reference.load(psd=str(table))], output={"file": str(table)})
    with pytest.raises(fepost.FileError, match="is an input"):
        fepost.run(job)
    assert table.read_text() == "20,0.1\n2000,0.1\n"


def test_every_public_name_loads():
    assert all(getattr(fepost, name) is not None for name in fepost.__all__)
