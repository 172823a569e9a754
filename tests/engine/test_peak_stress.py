"""`peak_stress`, and the statuses that follow from it, under every type of load."""

import numpy as np
import pytest

import fepost
from fepost import Status

SN = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": 5}
STRAIN_LIFE = {
    "youngs_modulus": 206e3,
    "poissons_ratio": 0.3,
    "strain_life": {
        "strength_coefficient": 950,
        "strength_exponent": -0.09,
        "ductility_coefficient": 0.26,
        "ductility_exponent": -0.47,
        "wang_brown": 0.3,
    },
}
BAR = np.eye(6)[0]


def von_mises(s):
    normal = s[..., :3] - np.roll(s[..., :3], 1, axis=-1)
    return np.sqrt((normal**2).sum(-1) / 2 + 3 * (s[..., 3:] ** 2).sum(-1))


def run(model, *loads, material=None, **analysis):
    material = {"sn": SN} | (material or {})
    job = {"model": {"units": "mm-t-s"}, "material": material, "load": loads, "analysis": analysis}
    return fepost.run(job, model=model, jobs=1)


def responses(tensors):
    """The same complex stress at every frequency."""
    frf = np.repeat(np.asarray(tensors, complex)[None], 2, axis=0)
    return fepost.from_arrays(frequency=np.array([1.0, 500]), stress_frf=frf)


def cycle(peaks):
    stress = np.array([1, -1, 1.0])[:, None, None] * np.array(peaks)[:, None] * BAR
    return fepost.from_arrays(time=np.array([0, 0.5, 1]), stress=stress)


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_a_history_has_its_own_greatest_von_mises_stress(domain):
    rng = np.random.default_rng(0)
    stress, static = 30 * rng.normal(size=(256, 3, 6)), 40 * rng.normal(size=6)
    model = fepost.from_arrays(time=np.arange(256.0), stress=stress)
    load = {"type": "history", "domain": domain, "static": static, "repeats": 1e6}
    found = run(model, load, criterion="max-normal").fields["peak_stress"]
    assert found == pytest.approx(von_mises(stress + static).max(axis=0))


@pytest.mark.parametrize("in_phase", [True, False])
def test_a_sine_peaks_as_its_signal_does(in_phase):
    rng = np.random.default_rng(1)
    frf = rng.normal(size=(20, 6)) + 1j * rng.normal(size=(20, 6)) * (not in_phase)
    static = 30 * rng.normal(size=6) * in_phase
    signal = 20 * (np.exp(2j * np.pi * np.arange(2000) / 2000)[:, None, None] * frf).real
    load = {"type": "sine", "amplitude": 20, "frequency": 50, "duration": 10, "static": static}
    found = run(responses(frf), load).fields["peak_stress"]
    assert found == pytest.approx(von_mises(signal + static).max(axis=0), rel=1e-5)


@pytest.mark.parametrize("tone", [0, 30])
def test_a_random_load_has_the_mean_peak_of_simulated_records(tone):
    """A bar, a circular path, and torsion on a static tension."""
    frf = np.array([BAR, BAR + 1j * np.eye(6)[3] / 3**0.5, np.eye(6)[3]])
    static, rate, seconds, rng = 40 * BAR, 4000, 10, np.random.default_rng(2)
    load = {"type": "random", "psd": [[50, 1], [150, 1]], "duration": seconds, "static": static}
    if tone:
        load |= {"type": "sine-on-random", "tones": [[20, tone]]}
    hz, time = np.fft.fftfreq(rate * seconds, 1 / rate), np.arange(rate * seconds) / rate
    peaks = []
    for _ in range(20):
        wave = np.fft.ifft((abs(hz - 100) < 50) * np.exp(2j * np.pi * rng.random(len(hz))))
        wave = wave * 10 / wave.real.std() + tone * np.exp(40j * np.pi * time)
        peaks.append(von_mises((wave[:, None, None] * frf).real + static).max(axis=0))
    ratio = run(responses(frf), load).fields["peak_stress"] / np.mean(peaks, axis=0)
    assert (ratio > 0.97).all()
    assert (ratio < (1.15 if tone else 1.07)).all()


def test_a_peak_past_the_tensile_strength_fails_the_verdict(tmp_path):
    strengths = {"ultimate_strength": 510, "yield_strength": 355}
    result = run(cycle([300, 400, 520]), {"type": "history"}, material=strengths)
    assert result.fields["status"].tolist() == [0, Status.PAST_YIELD, Status.PAST_ULTIMATE]
    assert any("tensile strength at 1 node" in text for text in result.warnings)
    assert "ultimate" in result.hot_spots()[0].doubts
    result.write(tmp_path / "map.csv")
    for each in (result, fepost.read_map(tmp_path / "map.csv")):
        assert each.max_damage < 1
        assert not each.verdict(max_damage=1)


def test_the_peak_of_a_duty_cycle_need_not_be_that_of_its_most_damaging_load():
    sine = {"type": "sine", "frequency": 10}
    long, short = (
        sine | {"amplitude": 150, "duration": 1e4},
        sine | {"amplitude": 600, "duration": 1},
    )
    result = run(responses([BAR]), long, short, material={"ultimate_strength": 510})
    assert result.fields["dominant_load"] == 1
    assert result.fields["peak_stress"] == pytest.approx(600)
    assert result.fields["status"] == Status.PAST_ULTIMATE


def test_a_mean_past_the_strength_keeps_its_own_status():
    load = {"type": "history", "static": 600 * BAR}
    result = run(cycle([10]), load, material={"ultimate_strength": 510}, mean_stress="goodman")
    assert result.fields["status"] == Status.MEAN_FAILURE


def neuber_over_hooke(elastic):
    from scipy.optimize import brentq

    n = 0.09 / 0.47
    k = 950 / 0.26**n
    stress = brentq(lambda s: s * (s + 206e3 * (s / k) ** (1 / n)) - elastic**2, 1, elastic)
    return elastic / stress


@pytest.mark.parametrize("criterion", ["wang-brown", "smith-watson-topper"])
def test_a_strain_criterion_warns_where_its_own_constants_yield(criterion):
    peaks = [150, 270, 285, 600]
    result = run(cycle(peaks), {"type": "history"}, material=STRAIN_LIFE, criterion=criterion)
    yields = [neuber_over_hooke(peak) > 1.1 for peak in peaks]
    assert yields == [False, False, True, True]
    assert (result.fields["status"] == Status.PAST_YIELD).tolist() == yields
    assert any("At 2 nodes" in text and "yields" in text for text in result.warnings)


def test_it_warns_when_it_is_not_the_first_criterion_too():
    criteria = ["max-normal", "wang-brown"]
    result = run(cycle([600]), {"type": "history"}, material=STRAIN_LIFE, criterion=criteria)
    assert any("yields" in text for text in result.warnings)


@pytest.mark.parametrize("plastic", [0, 0.004])
def test_strain_from_the_file_is_doubted_only_if_it_is_elastic(plastic):
    swing = np.array([1, -1, 1.0])[:, None, None]
    strain = 400 / 206e3 * np.array([1, -0.3, -0.3, 0, 0, 0])
    strain += plastic * np.array([1, -0.5, -0.5, 0, 0, 0])
    model = fepost.from_arrays(time=np.arange(3.0), stress=swing * 400 * BAR, strain=swing * strain)
    result = run(model, {"type": "history"}, material=STRAIN_LIFE, criterion="wang-brown")
    assert any("yields" in text for text in result.warnings) == (not plastic)


def test_a_mean_near_the_strength_is_not_taken_for_a_slip_of_units(tmp_path):
    np.savez(tmp_path / "static.npz", time=[1.0], stress=[[600 * BAR, 509 * BAR]])
    load = {"type": "history", "static": tmp_path / "static.npz"}
    keys = {"material": {"ultimate_strength": 510}, "mean_stress": "goodman"}
    result = run(cycle([100, 100]), load, criterion="max-normal", **keys)
    assert 0 < result.fields["load_factor"][1] < 1 / 30
    assert not any("units" in text for text in result.warnings)
