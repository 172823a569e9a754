"""Features together, through files and `fepost.run` alone, against closed forms."""

import numpy as np
import pytest
from pytest import approx

import fepost

XX = np.eye(6)[0]
STRENGTH, CYCLES, SLOPE, ULTIMATE = 270.0, 2e6, 7.0, 800.0
MATERIAL = {
    "sn": {"measure": "amplitude", "strength": STRENGTH, "cycles": CYCLES, "slope": SLOPE},
    "ultimate_strength": ULTIMATE,
}
HISTORY = {"type": "history"}
WAVE = np.cos(np.arange(401) * np.pi / 20)  # ten cycles
DWELL = {"type": "sine", "base": "z", "amplitude": 1, "amplitude_unit": "m/s^2", "duration": 1}
MODES = {
    "mode_frequency": [100.0, 3000.0],
    "mode_stress": np.array([[1e3 * XX], [0 * XX]]),
    "participation": np.ones((2, 3)),
}


@pytest.fixture
def run(tmp_path):
    def run(arrays, load, model=None, material=None, **analysis):
        np.savez(tmp_path / "model.npz", **arrays)
        keys = {"file": tmp_path / "model.npz", "units": "mm-t-s"}
        keys |= {"damping": 0.02} if "mode_stress" in arrays else {}
        job = {"model": keys | (model or {}), "material": MATERIAL | (material or {})}
        return fepost.run(job | {"load": load, "analysis": analysis}, jobs=1)

    return run


def steps(signal, shape=XX):
    return {"time": np.arange(len(signal)) / 1000, "stress": np.outer(signal, shape)[:, None]}


def on_curve(amplitude):
    return (amplitude / STRENGTH) ** SLOPE / CYCLES


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("criterion", ["findley", "max-normal", "signed-von-mises", "sines"])
def test_a_history_that_fails_by_its_own_mean_has_a_load_factor(run, criterion):
    result = run(steps(900 + 200 * WAVE), HISTORY, criterion=criterion, mean_stress="goodman")
    bearable = STRENGTH * (CYCLES / 10) ** (1 / SLOPE)
    assert result.fields["life"] == 0
    assert result.fields["load_factor"] == approx(1 / (200 / bearable + 900 / ULTIMATE), rel=1e-3)


@pytest.mark.parametrize("kind", ["history", "random", "sine"])
@pytest.mark.parametrize("knee", [{}, {"slope_after_knee": 13}])
def test_no_factor_saves_a_node_that_fails_by_its_static_stress(run, kind, knee):
    arrays = {"frequency": [1, 200], "stress_frf": np.tile([XX, 0 * XX], (2, 1, 1))}
    load = {
        "history": HISTORY,
        "random": {"type": "random", "psd": [[10, 1], [100, 1]], "duration": 1},
        "sine": {"type": "sine", "frequency": 10, "amplitude": 1, "duration": 1},
    }[kind]
    arrays |= {"time": np.arange(401), "stress": WAVE[:, None, None] * [XX, 0 * XX]}
    material = {"sn": MATERIAL["sn"] | knee}
    result = run(arrays, load | {"static": 900 * XX}, None, material, mean_stress="goodman")
    assert not result.fields["load_factor"].any()
    assert not warned(result, "No node is stressed")


def test_the_load_factor_of_a_spectrum_of_a_history_scales_its_mean_too(run):
    signal = 200 + 50 * np.sin(np.arange(4000) * np.pi / 10)
    keys = {"criterion": "max-normal", "method": "narrowband", "mean_stress": "goodman"}
    fields = run(steps(signal), HISTORY | {"domain": "frequency", "repeats": 1e4}, **keys).fields
    # Damage is proportional to (factor / (1 - factor mean / ultimate))^slope.
    gain = fields["damage"] ** (-1 / SLOPE) / (1 - 200 / ULTIMATE)
    assert fields["load_factor"] == approx(gain / (1 + gain * 200 / ULTIMATE), rel=1e-3)


def test_compression_elsewhere_does_not_cancel_a_tensile_mean_in_findley(run):
    load = HISTORY | {"static": [300, -300, 0, 0, 0, 0]}
    found = run(steps(200 * WAVE), load, mean_stress="goodman").fields["damage"]
    # The worst planes hold the y axis: the normal mean is 300 cos^2, and the trace 0.
    angle, r = np.linspace(0, np.pi / 2, 2001), 1 / np.sqrt(3)
    s, share = 2 * r - 1, np.cos(angle) ** 2
    amplitude = 200 * (np.sqrt(1 - s * s) * np.sin(2 * angle) / 2 + s * share) / r
    assert found == approx(10 * on_curve(amplitude / (1 - 300 * share / ULTIMATE)).max(), rel=0.01)


def test_damping_by_mode_number_is_not_read_as_damping_by_frequency(run, tmp_path):
    (tmp_path / "damping.csv").write_text("mode,damping\n1,0.01\n2,0.05\n")
    load = DWELL | {"mode": 1, "criterion": "max-normal"}
    result = run(MODES, load, {"damping": tmp_path / "damping.csv"})
    at_resonance = 1e3 * 1e3 / (2 * 0.01 * (200 * np.pi) ** 2)
    assert result.fields["amplitude_equivalent"] == approx(at_resonance)
    with pytest.raises(fepost.InputError, match="3 values, and the model has 2 modes"):
        run(MODES, load, {"damping": [[1, 0.01], [2, 0.05], [3, 0.02]]})


def test_a_static_file_is_read_in_the_order_of_the_model(run, tmp_path):
    order = {"components": ["xy", "xx", "xz", "yy", "yz", "zz"]}
    second = np.eye(6)[1]
    np.savez(tmp_path / "static.npz", time=[1.0], stress=[[400 * second]])
    load = HISTORY | {"static": tmp_path / "static.npz"}
    keys = {"criterion": "max-normal", "mean_stress": "goodman"}
    result = run(steps(100 * WAVE, second), load, order, **keys)
    assert result.fields["damage"] == approx(10 * on_curve(200), rel=1e-3)
    assert warned(result, "order of model.components")


def test_a_sweep_may_run_downwards(run):
    sweep = DWELL | {"type": "sweep", "spacing": "linear", "amplitude": [[200, 300], [100, 300]]}
    flat = {"frequency": [1, 300], "stress_frf": np.tile(XX, (2, 1, 1))}
    result = run(flat, sweep | {"base": None, "amplitude_unit": None}, criterion="max-normal")
    assert result.fields["damage"] == approx(150 * on_curve(300))


def test_headings_say_which_column_is_the_frequency_or_the_time(run, tmp_path):
    (tmp_path / "psd.csv").write_text("PSD [g^2/Hz],Frequency [Hz]\n0.04,20\n0.04,120\n")
    load = {"type": "random", "base": "z", "psd_unit": "g^2/Hz", "duration": 1}
    assert run(MODES, load | {"psd": tmp_path / "psd.csv"}).loads[0]["g_rms"] == approx(2)
    (tmp_path / "road.csv").write_text("Sample,Time,Fx\n1,0,300\n2,0.01,-300\n3,0.02,300\n")
    load = HISTORY | {"record": tmp_path / "road.csv", "channels": {"column": "Fx", "case": 1}}
    assert run(steps([1.0]), load).fields["life"] == approx(0.02 / on_curve(300), rel=1e-3)


def test_a_ramp_is_not_coarsely_sampled(run):
    assert not run(steps([0.0, 100, 200, 300]), HISTORY).warnings
    assert warned(run(steps([0.0, 300, 0, -300] * 5), HISTORY), "under 10 samples")


def test_the_largest_number_stands_for_no_result(run):
    arrays = {"time": np.arange(401), "stress": WAVE[:, None, None] * [300 * XX, XX]}
    arrays["stress"][:, 1] = np.finfo(float).max
    assert run(arrays, HISTORY).fields["damage"] == approx(
        [10 * on_curve(300), np.nan], rel=1e-3, nan_ok=True
    )


def test_settings_that_do_nothing_are_named(run):
    preloaded, dwell = {"static": 100 * XX}, DWELL | {"mode": 1}
    assert warned(run(MODES, dwell, plane="max-damage"), "analysis.plane")
    ignored = "static stress does not change"
    assert warned(run(MODES, dwell | preloaded, criterion="projection-by-projection"), ignored)
    assert warned(run(steps(200 * WAVE), HISTORY | preloaded, criterion="max-normal"), ignored)
    assert not run(steps(200 * WAVE), HISTORY | preloaded).warnings


@pytest.mark.parametrize(
    ("load", "sn", "analysis", "fix"),
    [
        ({}, {}, {"method": "chaudury-dover"}, "Did you mean 'chaudhury-dover'"),
        ({}, {"slope_after_knee": float("inf")}, {}, "cutoff_cycles"),
        ({"duration": "1 h"}, {}, {}, "number of `repeats`"),
        ({"file": "road.csv"}, {}, {}, "`record`"),
        ({"static": [100, 0, 0]}, {}, {}, "xx, yy, zz, xy, yz and xz"),
    ],
)
def test_a_likely_slip_leads_to_its_fix(run, load, sn, analysis, fix):
    with pytest.raises(fepost.InputError, match=fix):
        run(steps(WAVE), HISTORY | load, None, {"sn": MATERIAL["sn"] | sn}, **analysis)


def test_a_record_that_contradicts_its_sample_rate_or_lies_on_its_side(run, tmp_path):
    load = HISTORY | {"sample_rate": 100, "channels": {"column": 2, "case": 1}}
    record = np.column_stack([np.arange(401) / 100, 300 * WAVE])
    np.savetxt(tmp_path / "road.txt", record, header="time Fx")
    assert not run(steps([1.0]), load | {"record": tmp_path / "road.txt"}).warnings
    hasty = load | {"record": tmp_path / "road.txt", "sample_rate": 1000}
    assert warned(run(steps([1.0]), hasty), "spans 4 s")
    np.save(tmp_path / "road.npy", record.T)
    with pytest.raises(fepost.InputError, match="each signal in a column"):
        run(steps([1.0]), load | {"record": tmp_path / "road.npy"})


@pytest.mark.parametrize(("fast", "doubtful"), [(1.0, False), (1e-3, True)])
def test_zhao_baker_is_doubted_where_its_weight_is_held(run, fast, doubtful):
    # Two narrow bands far apart have an irregularity of about the root of the faster one's share.
    psd = [
        [1, 1e3],
        [1.1, 1e3],
        [1.1001, 0],
        [999.9999, 0],
        [1000, 1e3 * fast],
        [1000.1, 1e3 * fast],
    ]
    flat = {"frequency": [0, 2000], "stress_frf": np.tile(XX, (2, 1, 1))}
    result = run(flat, {"type": "random", "psd": psd, "duration": 1}, method="zhao-baker")
    assert warned(result, "irregularity is under") == doubtful


def test_a_loggers_overload_mark_is_not_a_load(run):
    channel = {"values": [0, 300, 9.9e37, -300], "case": 1}
    with pytest.raises(fepost.InputError, match="Sample 3: channel 1"):
        run(steps([1.0]), HISTORY | {"sample_rate": 100, "channels": channel})
