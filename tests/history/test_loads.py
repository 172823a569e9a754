"""Time steps, unit load cases and modal response; their bad input; and the confidence interval."""

import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.signal import lsim

import fepost
from fepost.fatigue.time_domain.criteria import CRITERIA
from fepost.job.resolve.history import resolve_history
from fepost.job.resolve.material import build_material
from fepost.loads.history import time_history
from fepost.loads.load import Block
from fepost.model.units import SYSTEMS, Units
from fepost.signals.quality import run_test
from fepost.signals.rainflow import count
from tests.history.cases import (
    MATERIAL,
    TENSION,
    damage,
    noise,
    on_curve,
    run,
    run_model,
    warned,
    wave,
)

CASES = np.random.default_rng(1).normal(size=(8, 3, 6)) * 30


def miner(signal):
    ranges, _, counts = count(signal)
    return counts @ on_curve(ranges / 2)


def unit_cases(cases=CASES, **arrays):
    return fepost.from_arrays(time=np.arange(len(cases)), stress=cases, **arrays)


def inline(signals, **keys):
    channels = [{"values": values, "case": case} for case, values in enumerate(signals, 1)]
    return {"channels": channels, "sample_rate": 100, **keys}


def modal(frequency, modes):
    stress = np.array(modes, float)[:, None, None] * TENSION
    participation = np.outer(np.ones(len(modes)), [0, 0, 1])
    return fepost.from_arrays(
        mode_frequency=frequency, mode_stress=stress, participation=participation
    )


def shaken(model, record, rate, damping=0.03, load=None, **keys):
    channel = {"values": record, "base": "z", "unit": "g"}
    load = {"channels": [channel], "sample_rate": rate, **(load or {})}
    return run_model(model, "max-normal", load, model_keys={"damping": damping}, **keys)


@pytest.mark.parametrize("channels", [1, 4, 8])
@pytest.mark.parametrize("criterion", ["findley", "fatemi-socie"])
def test_unit_cases_equal_the_history_written_out(channels, criterion):
    signals, strains = noise(2, (channels, 300)), CASES[:, ::-1] / 1e5
    stress, strain = (np.einsum("mt,mnc->tnc", signals, x[:channels]) for x in (CASES, strains))
    found = run_model(unit_cases(strain=strains), criterion, inline(signals, scale=2))
    expected = damage(2 * stress, criterion, strain=2 * strain)
    assert found.fields["damage"] == approx(expected, rel=1e-6)


def test_channels_come_from_a_table_by_name(tmp_path):
    signals, path = noise(3, (2, 200)), tmp_path / "road.csv"
    rows = [f"{2 * t};{500 * a};0;{b}".replace(".", ",") for t, (a, b) in enumerate(signals.T)]
    path.write_text("\n".join(["time [ms];Fx [N];unused;My", *rows]))
    channels = [{"column": "my", "case": 2}, {"column": "Fx", "case": 1, "scale": 1 / 500}]
    result = run_model(unit_cases(), None, {"record": path, "channels": channels, "repeats": 5})
    expected = 5 * damage(np.einsum("mt,mnc->tnc", signals, CASES[:2]), "findley")
    assert result.fields["damage"] == approx(expected, rel=1e-6)
    assert result.fields["life"] == approx(5 * 0.398 / expected, rel=1e-6)


def test_the_first_step_counts_and_units_apply():
    model = fepost.from_arrays(time=[0, 1, 2], stress=np.outer([0.4, 0, 0.1], TENSION)[:, None])
    fields = run_model(model, "max-normal", model_keys={"units": "mm-kg-ms"}).fields
    assert fields["damage"][0] == approx((on_curve(200) + on_curve(50)) / 2)
    assert fields["life"][0] == approx(0.002 / fields["damage"][0])


@pytest.mark.parametrize("damping", [0.03, {"alpha": 0, "beta": 2e-3}])
def test_modal_response_equals_scipy_at_any_damping(damping):
    frequency, modes = np.array([40.0, 65.0, 900.0]), [500, -900, 1e5]
    record = np.r_[0, noise(4, 2000), np.zeros(3999)]
    time, omega = np.arange(6000) / 2000, 2 * np.pi * frequency
    ratios = [0.03] * 3 if damping == 0.03 else 1e-3 * omega
    stress = sum(
        mode * lsim(([-9806.65], [1, 2 * ratio * w, w * w]), record, time)[1]
        for mode, ratio, w in zip(modes, ratios, omega, strict=True)
    )
    keys = {"interpolation": "linear", "substeps": 1}
    found = shaken(modal(frequency, modes), record, 2000, damping, keys).fields["damage"][0]
    assert found == approx(miner(stress), rel=1e-6)


def test_a_repeating_record_gives_the_steady_state():
    found = shaken(modal([50.0], [100]), wave(5, 200)[:-1], 10_000, residual="repeat")
    amplitude = 100 * 9806.65 / (2 * np.pi * 50) ** 2 / (2 * 0.03)
    assert found.fields["damage"][0] == approx(5 * on_curve(amplitude), rel=2e-3)


def test_substeps_and_breakpoints_follow_the_straight_lines_of_a_pulse(tmp_path):
    model, corners = modal([100.0], [1000]), ([0, 0.005, 0.01, 0.5], [0, 30, 0, 0])
    fine = shaken(model, np.interp(np.arange(5001) / 1e4, *corners), 1e4).fields["damage"]
    np.savetxt(tmp_path / "pulse.csv", np.transpose(corners), delimiter=",")
    load = {"record": tmp_path / "pulse.csv", "base": "z", "record_unit": "g", "substeps": 50}
    found = run_model(model, "max-normal", load, model_keys={"damping": 0.03})
    assert found.fields["damage"] == approx(fine, rel=1e-6)
    load |= {"substeps": 2, "interpolation": "linear"}
    coarse = run_model(model, "max-normal", load, model_keys={"damping": 0.03})
    assert warned(coarse, "10 samples a cycle")
    assert not warned(found, "10 samples a cycle")


def test_modes_that_do_not_fit_in_memory_give_the_same_result(monkeypatch):
    model, record = modal(np.linspace(30, 90, 9), np.arange(9) * 30), noise(6, 1000)
    held = shaken(model, record, 2000).fields["damage"]
    monkeypatch.setattr(time_history, "_SIGNAL_BYTES", 16_000)
    assert shaken(model, record, 2000).fields["damage"] == approx(held, rel=1e-9)


def test_no_array_of_nodes_by_time_is_ever_held():
    model, load = unit_cases(np.tile(CASES, (1, 200, 1))), inline(noise(7, (8, 10_000)))
    run_model(unit_cases(), "max-normal", load, plane="max-variance")
    tracemalloc.start()
    run_model(model, "max-normal", load, plane="max-variance")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 600 * 10_000 * 48 / 6


def test_a_load_case_can_be_sent_to_a_worker():
    load = {"type": "history", **inline(noise(8, (2, 400))), "uncertainty": {}}
    job = fepost.read_job({"material": MATERIAL, "load": [load]})
    units = Units(SYSTEMS["mm-t-s"], "MPa")
    materials = (build_material(job.material[0], units, job.analysis),)
    case = resolve_history(job.load[0], job, unit_cases(), units, ("max-normal",), materials)
    copy = pickle.loads(pickle.dumps(case))
    block = Block(np.arange(3), lambda name: copy.sources[name].read(0, 3))
    found = copy.assess(block, materials[0])[0].damage
    assert found == approx(run_model(unit_cases(), "max-normal", load).fields["damage"])


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_node_with_no_stress_is_marked_and_leaves_the_others_alone(criterion):
    stress = np.einsum("mt,mnc->tnc", noise(9, (2, 100)), 3 * CASES[:2])
    whole = damage(stress, criterion)
    stress[:, 1] = np.nan
    fields = run(stress, criterion).fields
    assert fields["status"][1] == fepost.Status.NO_STRESS
    assert np.isnan([fields[name][1] for name in ("damage", "life", "load_factor")]).all()
    assert fields["damage"][::2] == approx(whole[::2])


def test_a_gap_in_a_history_names_its_node_and_time():
    stress = np.ones((5, 2, 6))
    stress[3, 1, 4] = np.nan
    model = fepost.from_arrays(time=np.arange(5) / 2, stress=stress, node_id=[7, 42])
    with pytest.raises(fepost.FileError, match=r"node 42 is NaN .* step 4 \(time 1.5 s\)"):
        run_model(model, "findley")


@pytest.mark.parametrize(
    ("text", "channel", "words"),
    [
        ("t,a\n0,1\n1,nan\n2,3", {}, "line 3"),
        ("t,a\n0,1\n2,2\n1,3", {}, "line 4: time runs backwards"),
        ("t,a,b\n0,1,1\n1,2,2\n2,3,", {"column": "b"}, "line 4"),
        ("t,Fx\n0,1\n1,2", {"column": "Fy"}, "no column 'Fy'"),
        ("a\n0\n1", {}, "both the time and a channel"),
        ("t,a\n0,1", {}, "at least 2 samples"),
        ("t,a\n0,1\n1,2", {"case": 9}, "drives case 9, but the model has 8"),
        ("t,a\n0,1\n1,2", {"case": None}, "what the channel drives"),
    ],
)
def test_bad_records_are_named(tmp_path, text, channel, words):
    (tmp_path / "road.csv").write_text(text)
    load = {"record": tmp_path / "road.csv", "channels": [{"column": "a", "case": 1} | channel]}
    with pytest.raises(fepost.InputError, match=words):
        run_model(unit_cases(), "findley", load)


def test_other_bad_input_is_named():
    with pytest.raises(fepost.JobError, match="Channel 2 has 2 samples, and channel 1 has 3"):
        run_model(unit_cases(), "findley", inline([[0, 1, 0], [0, 1]]))
    with pytest.raises(fepost.InputError, match="time"):
        run(CASES[:3], "findley", time=[0, 2, 1])
    with pytest.raises(fepost.JobError, match="need a `record`"):
        run_model(modal([50.0], [1]), "findley")
    with pytest.raises(fepost.JobError, match="Did you mean 'signed-von-mises'"):
        run(CASES, "von-mises")


def test_all_missing_constants_are_named_at_once():
    material = {"strain_life": {"strength_exponent": -0.1}, "yield_strength": None, "morel": None}
    with pytest.raises(fepost.JobError) as caught:
        run(CASES, ["fatemi-socie", "morel"], material=material | {"youngs_modulus": None})
    wanted = "youngs_modulus yield_strength strength_coefficient ductility_coefficient"
    for key in [*wanted.split(), "ductility_exponent", "fatemi_socie", "morel.p", "morel.q"]:
        assert key in str(caught.value)
    assert "strength_exponent" not in str(caught.value)


@pytest.mark.parametrize(("samples", "flagged"), [(2, False), (5, True), (10, False), (40, False)])
def test_coarse_sampling_is_flagged_but_a_list_of_peaks_is_not(samples, flagged):
    result = run(100 * wave(20, samples)[:, None] * TENSION, "max-normal")
    assert warned(result, "10 samples a cycle") == flagged


def test_repeats_of_an_open_history_are_flagged():
    ramp = np.outer(np.linspace(0, 400, 20), TENSION)
    assert warned(run(ramp, "max-normal", {"repeats": 100}), "half cycles close")
    closed = run(ramp, "max-normal", {"repeats": 100}, residual="repeat")
    assert closed.fields["damage"][0] == approx(100 * on_curve(200))
    assert not warned(closed, "half cycles close")


def test_the_interval_is_that_of_marques():
    """Three stretches of two states, at one sample every 0.01 s."""
    signal = 100 * noise(10, 12_000) * np.repeat([1, 1.3, 1], 4000)
    uncertainty = {"blocks": 8, "state_changes": [39.995, 79.995], "state_names": ["a", "b", "a"]}
    result = run(
        signal[:, None] * TENSION, "max-normal", {"uncertainty": uncertainty, "repeats": 3}
    )
    states = np.append(signal[:4000], signal[8000:]), signal[4000:8000]
    variance = np.array([np.var([miner(x) for x in np.split(s, 8)], ddof=1) for s in states])
    freedom = 7 * variance.sum() ** 2 / (variance**2).sum()
    width = stats.t.ppf(0.975, freedom) * np.sqrt(8 * variance.sum())
    found = [result.fields[name][0] for name in ("damage_lower", "damage", "damage_upper")]
    assert found == approx(3 * (miner(signal) + np.array([-width, 0, width])), rel=1e-6)


def test_an_unmarked_change_of_state_fails_the_run_test():
    stress = (100 * noise(11, 12_000) * np.repeat([1, 2], 6000))[:, None] * TENSION
    assert warned(run(stress, "max-normal", {"uncertainty": {}}), "run test")
    marked = run(stress, "max-normal", {"uncertainty": {"state_changes": 60}})
    assert not warned(marked, "run test")


def test_the_run_test_has_the_limits_that_marques_prints():
    """For 256 values, 113.3 and 144.6 runs lie 1.96 standard deviations from the mean."""

    def in_runs(pairs):
        return np.r_[[0, 1] * (pairs - 1), [0] * (129 - pairs), [1] * (129 - pairs)]

    deviations = run_test(np.array([in_runs(runs // 2) for runs in (112, 114, 144, 146)]))
    assert list(abs(deviations) > 1.96) == [True, False, False, True]


def test_the_example_job_runs_on_a_calculix_result():
    job = Path(__file__).parents[2] / "meshes" / "history" / "job.toml"
    result = fepost.run(job, settings={"output.file": None})
    assert 0 < result.fields["damage"].max() < np.inf
    assert not warned(result, "samples a cycle")
