"""Dwells and sweeps, against closed forms, fine sums, and rainflow counts of a time integration."""

import numpy as np
import pytest
import rainflow
from scipy import signal

import fepost
from fepost.fatigue.spectral.criteria import CRITERIA
from tests.loads import rigs
from tests.loads.rigs import SN, run, warned

SINE = {"type": "sine", "base": "z", "amplitude": 3, "amplitude_unit": "g", "frequency": 100}
SWEEP = {"type": "sweep", "base": "z", "amplitude": [[20, 3], [500, 3]], "amplitude_unit": "g"}
SWEEP |= {"rate": "1 oct/min", "duration": None}
KNEE = SN | {"slope_after_knee": 11}
CUT_OFF = SN | {"cutoff_cycles": 1e6 / 0.8**6}


def miner(amplitude, sn=SN):
    slope = np.where(amplitude < 100, sn.get("slope_after_knee", 6), 6)
    return (amplitude / 100) ** slope / 1e6 * (amplitude >= 80 * ("cutoff_cycles" in sn))


def responses(h, frequency=(50, 200)):
    return {"frequency": frequency, "stress_frf": np.tile(np.array(h, complex), (2, 1, 1))}


ON_RESPONSES = {"type": "sine", "amplitude": 1, "frequency": 100}


@pytest.mark.parametrize("sn", [SN, KNEE, CUT_OFF])
@pytest.mark.parametrize("where", [{"frequency": 100}, {"frequency": None, "mode": 1}])
def test_dwell_at_resonance(sn, where):
    """Q = 25, so 3 g gives 75 MPa at the first node and 150 at the second."""
    arrays = rigs.oscillator(shape=[rigs.XX, 2 * rigs.XX, 0 * rigs.XX])
    fields = run(arrays, SINE | where | {"duration": "1 min"}, sn=sn).fields
    assert fields["amplitude_equivalent"] == pytest.approx([75, 150, 0])
    assert fields["damage"] == pytest.approx(6000 * miner(np.array([75, 150, 0]), sn))
    assert fields["load_factor"][:2] == pytest.approx(
        100 * (1e6 / 6000) ** (1 / 6) / np.r_[75, 150]
    )
    assert fields["dominant_mode"].tolist() == [1, 1, 0]
    assert abs(fields["plane_normal"][0, 0]) == pytest.approx(1)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_sine_is_a_narrow_band_of_constant_amplitude(criterion):
    """Under any criterion, Rayleigh amplitudes of the same RMS do (k/2)! times the damage."""
    h = np.random.default_rng(0).normal(size=(20, 6, 2)) @ [30, 30j]
    settings = {"criterion": criterion, "material": {"shear_strength": 70}}
    sine = run(responses(h), ON_RESPONSES, **settings)
    line = {"psd": [[99.9995, 500], [100.0005, 500]]}
    random = run(responses(h), line, method="narrowband", **settings)
    assert 6 * sine.fields["damage"] == pytest.approx(random.fields["damage"], rel=1e-4)


def test_out_of_phase_tension_and_torsion():
    """sigma = 100 cos, tau = 90 sin: the greatest normal amplitude, by a scan of the planes."""
    angle = np.linspace(0, np.pi, 100_001)
    greatest = np.hypot(100 * np.cos(angle) ** 2, 90 * np.sin(2 * angle)).max()
    fields = run(responses([100, 0, 0, 90j, 0, 0]), ON_RESPONSES).fields
    assert fields["amplitude_equivalent"] == pytest.approx(greatest)


def test_mean_stress_and_status():
    settings = {
        "mean_stress": "goodman",
        "material": {"ultimate_strength": 400, "yield_strength": 300},
    }
    load = ON_RESPONSES | {"static": [100, 0, 0, 0, 0, 0]}
    fields = run(
        responses([90 * rigs.XX, 210 * rigs.XX, np.nan * rigs.XX]), load, **settings
    ).fields
    assert fields["damage"][0] == pytest.approx(100 * miner(np.array(120)))
    assert fields["status"].tolist() == [0, 2, 1]
    assert np.isnan(fields["damage"][2])


@pytest.mark.parametrize(("sn", "tolerance"), [(SN, 1e-3), (KNEE, 2e-3), (CUT_OFF, 0.02)])
@pytest.mark.parametrize(
    ("timing", "seconds_per_hertz"),
    [
        ({"rate": "2 oct/min", "sweeps": 4}, lambda f: 120 / (f * np.log(2))),
        ({"rate": "2 Hz/s", "duration": 480}, lambda f: 1 + 0 * f),
        ({"rate": None, "spacing": "log", "duration": 60}, lambda f: 60 / (f * np.log(25))),
        ({"rate": None, "spacing": "linear", "duration": 48, "sweeps": 2}, lambda f: 0.1 + 0 * f),
    ],
)
def test_sweep_is_a_sum_of_dwells(timing, seconds_per_hertz, sn, tolerance):
    arrays = rigs.oscillator() | {"mode_frequency": [100, 310], "participation": [[0, 0, 1]] * 2}
    arrays["mode_stress"] = arrays["mode_stress"] * np.array([1, -8])[:, None, None]
    profile, f = [[20, 0.5], [90, 5], [500, 5]], np.linspace(20, 500, 100_001)
    amplitude = abs(rigs.per_g(arrays, 2, f)[:, 0, 0]) * rigs.log_log(profile, f)
    fields = run(arrays, SWEEP | timing | {"amplitude": profile}, sn=sn).fields
    expected = np.trapezoid(f * seconds_per_hertz(f) * miner(amplitude, sn), f)
    assert fields["damage"] == pytest.approx(expected, rel=tolerance)
    duration = np.trapezoid(seconds_per_hertz(f), f)
    assert fields["life"] * fields["damage"] == pytest.approx(duration)


def test_each_resonance_has_its_own_plane():
    """Two modes pull along x and along y: their damage adds, and the worse names the plane."""
    along_x, along_y = rigs.oscillator(50), rigs.oscillator(300, shape=np.eye(6)[1])
    both = {name: np.concatenate([along_x[name], along_y[name]]) for name in along_x}
    fields = run(both, SWEEP).fields
    apart = sum(run(each, SWEEP).fields["damage"] for each in (along_x, along_y))
    assert fields["damage"] == pytest.approx(apart, rel=1e-4)
    assert abs(fields["plane_normal"][0]) == pytest.approx([0, 1, 0], abs=1e-6)
    assert fields["critical_frequency"] == pytest.approx(300, rel=5e-3)
    assert fields["dominant_mode"] == 2


@pytest.mark.parametrize(("rate", "least", "too_fast"), [(1, 0.99, False), (30, 0.5, True)])
def test_sweep_against_rainflow_of_an_oscillator(rate, least, too_fast):
    time = np.arange(0, 60 / rate, 1 / 8000)
    phase = 2 * np.pi * 70 * 60 / (rate * np.log(2)) * 2 ** (rate * time / 60)
    omega = 2 * np.pi * 100
    system = signal.cont2discrete(([omega**2], [1, 0.04 * omega, omega**2]), 1 / 8000, "foh")
    stress = signal.lfilter(system[0][0], system[1], 3 * np.sin(phase))
    ranges, counts = np.array(rainflow.count_cycles(stress)).T
    load = SWEEP | {"amplitude": [[70, 3], [140, 3]], "rate": f"{rate} oct/min"}
    result = run(rigs.oscillator(), load)
    assert least < counts @ miner(ranges / 2) / result.fields["damage"][0] < 1
    assert bool(warned(result, "too fast")) == too_fast


def test_sweep_on_frequency_responses():
    one = rigs.oscillator()

    def swept(lines, **more):
        arrays = {"frequency": lines, "stress_frf": rigs.per_g(one, 2, lines)}
        return run(arrays, SWEEP | {"base": None, "amplitude_unit": None} | more)

    fine = swept(np.arange(20, 501.0))
    assert fine.fields["damage"] == pytest.approx(run(one, SWEEP).fields["damage"], rel=5e-3)
    assert not warned(fine, "too coarse")
    assert warned(swept(np.arange(20, 501.0, 4)), "too coarse")
    with pytest.raises(fepost.InputError, match="outside the solved band"):
        swept(np.arange(20, 301.0))
    clipped = swept(np.arange(20, 301.0), clip=True)
    assert clipped.fields["life"] == pytest.approx(fine.fields["life"], rel=1e-4)


@pytest.mark.parametrize(
    ("load", "words"),
    [
        (SINE | {"amplitude_unit": None}, "amplitude_unit"),
        (SINE | {"mode": 1}, "either `frequency`"),
        (SINE | {"mode": 2, "frequency": None}, "mode is 2"),
        (SWEEP | {"rate": "fast"}, "oct/min"),
        (SWEEP | {"rate": "0 Hz/s"}, "oct/min"),
        (SWEEP | {"rate": None, "duration": 10}, "spacing"),
        (SWEEP | {"sweeps": 2, "duration": 10}, "one of `sweeps` and `duration`"),
        (SWEEP | {"amplitude": [[0, 1], [50, 1]]}, "above 0 Hz"),
    ],
)
def test_bad_input(load, words):
    with pytest.raises(fepost.InputError, match=words):
        run(rigs.oscillator(), load)


def test_a_dwell_outside_the_responses():
    with pytest.raises(fepost.InputError, match="300 Hz lies outside"):
        run(responses(rigs.XX), ON_RESPONSES | {"frequency": 300})


def test_a_dwell_on_a_single_solved_line():
    arrays = {"frequency": [100], "stress_frf": [[[30 + 40j, 0, 0, 0, 0, 0]]]}
    result = run(arrays, ON_RESPONSES)
    assert result.fields["amplitude_equivalent"] == pytest.approx(50)
    assert not warned(result, "too coarse")


def test_a_sweep_that_stops_below_every_mode():
    """Stress is 3 MPa throughout, for (500 - 20) / ln 2 cycles at an octave a second."""
    fields = run(rigs.oscillator(1e6), SWEEP | {"rate": "1 oct/s"}).fields
    assert fields["damage"] == pytest.approx(480 / np.log(2) * miner(np.array(3)), rel=1e-5)
