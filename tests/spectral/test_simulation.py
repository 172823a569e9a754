import math

import numpy as np
import pytest
import rainflow
from scipy import integrate, stats

from fepost.fatigue.spectral import simulation
from fepost.fatigue.spectral.simulation import EquivalentPsd, simulate
from fepost.materials.curve import SnCurve, one_segment
from fepost.signals.synthesis import reversals, synthesis

NO_TONES = np.zeros((0, 2))


def bands(*rows):
    """Flat bands, each (low, high, variance)."""
    frequency = [f for low, high, _ in rows for f in (low - 1e-7, low, high, high + 1e-7)]
    psd = [p * variance / (high - low) for low, high, variance in rows for p in (0, 1, 1, 0)]
    return np.array(frequency), np.array(psd)


TWO_MODES = bands((45, 55, 0.7), (450, 550, 0.3))


def counted(stress, seed=0, tolerance=0.05):
    return simulate(stress, 1.0, tolerance, 0.95, seed)


def test_the_signal_has_the_variance_and_crossing_rate_of_its_psd():
    source = synthesis(np.array([0.0, 300.0]), np.array([2.0, 0.0]), NO_TONES)  # a triangle
    signal = source.signal(np.random.default_rng(0))
    crossings = (np.diff(signal > 0).sum() / 2) / source.seconds
    assert source.variance.sum() == pytest.approx(300)
    assert signal.var() == pytest.approx(300, rel=0.03)
    assert source.crossing_rate == pytest.approx(300 / math.sqrt(6), rel=1e-4)
    assert crossings == pytest.approx(300 / math.sqrt(6), rel=0.02)
    assert stats.kurtosis(signal) == pytest.approx(0, abs=0.1)


def test_a_resonance_narrower_than_a_line_keeps_its_variance():
    source = synthesis(*bands((100.0001, 100.0002, 3), (500, 2000, 1)), NO_TONES)
    assert source.variance[: int(200 * source.seconds)].sum() == pytest.approx(3, rel=2e-3)


def test_a_stretch_grows_to_hold_the_slowest_part():
    source = synthesis(*bands((0.9, 1.1, 1), (500, 600, 0.1)), NO_TONES)
    assert source.seconds > 100
    assert source.is_resolved


@pytest.mark.parametrize(
    "spectrum", [bands((99, 101, 1)), TWO_MODES, bands((45, 55, 1), (1500, 2000, 1e-3))]
)
def test_peaks_lose_under_half_a_percent_at_slope_12(spectrum):
    signal = synthesis(*spectrum, NO_TONES).signal(np.random.default_rng(1)).astype(float)
    fine = 8 * np.fft.irfft(np.fft.rfft(signal), 8 * len(signal))
    coarse, exact = (simulation.count(reversals(each)) for each in (signal, fine))
    damage = [each.counts @ each.ranges**12 for each in (coarse, exact)]
    assert damage[0] == pytest.approx(damage[1], rel=0.005)


def test_stretches_count_as_one_history():
    stress, rng = EquivalentPsd(*TWO_MODES, one_segment(1, 1, 9)), np.random.default_rng(0)
    tally = simulation._Tally(synthesis(*TWO_MODES, NO_TONES), stress, rng)
    pieces = rng.normal(size=(40, 25))
    whole = rainflow.count_cycles(np.append(0, pieces))
    expected = sum(number * (size / 2) ** 9 for size, number in whole)
    assert sum(map(tally._added_damage, pieces)) == pytest.approx(expected, rel=1e-6)


def test_at_slope_1_the_damage_is_the_path_length():
    """Each cycle travels four amplitudes, and the mean speed is 2 sqrt(2 pi m2)."""
    m2 = 0.7 * (50**2 + 10**2 / 12) + 0.3 * (500**2 + 100**2 / 12)
    found = counted(EquivalentPsd(*TWO_MODES, one_segment(1, 1, 1)))
    assert found.damage == pytest.approx(math.sqrt(2 * math.pi * m2) / 2, rel=1e-3)


def test_a_narrow_band_follows_rayleigh_on_a_curve_with_a_knee_and_a_cut_off():
    knee, cut_off, gain = 6.0, 3.0, 1.25
    intercept = np.log([[knee**-5], [knee**-9]])
    curve = SnCurve(np.log([[knee], [cut_off]]), np.array([[5.0], [9.0]]), intercept)
    found = counted(EquivalentPsd(*bands((98, 102, 4)), curve, gain))

    def damage(s):
        return (s / knee) ** (5 if s > knee else 9) * stats.rayleigh.pdf(s, scale=2 * gain)

    expected = 100 * integrate.quad(damage, cut_off, 40, points=[knee])[0]
    assert found.converged
    assert found.damage == pytest.approx(expected, rel=0.003)
    above = np.interp(5.0, found.amplitude, found.cycles_above)
    assert above == pytest.approx(100 * math.exp(-2), rel=0.05)


def independent(transform, slope, stretches=12):
    """A plain mean, with dense samples and the rainflow package."""
    rng, samples, rate, total = np.random.default_rng(5), 2**19, 16384.0, 0.0
    psd = np.interp(np.fft.rfftfreq(samples, 1 / rate), *TWO_MODES)
    for _ in range(stretches):
        white = np.fft.rfft(rng.normal(size=samples))
        signal = np.fft.irfft(white * np.sqrt(psd * rate / 2))
        signal = transform(signal / signal.std(), np.arange(samples) / rate)
        turns = signal[1:-1][np.diff(np.diff(signal) > 0)]
        total += sum(n * (size / 2) ** slope for size, _, n, _, _ in rainflow.extract_cycles(turns))
    return total / (stretches * samples / rate)


@pytest.mark.parametrize(
    ("keys", "transform"),
    [
        ({}, lambda x, t: x),
        # For y = u + c u^3, the moments are polynomials in c: here 1.3375 and 8.1125 at c = 0.05.
        ({"kurtosis": 8.1125 / 1.3375**2}, lambda x, t: (x + 0.05 * x**3) / math.sqrt(1.3375)),
        ({"tones": np.array([[20, 2.0]])}, lambda x, t: x + 2 * np.sin(2 * np.pi * 20 * t)),
    ],
    ids=["gaussian", "heavy tails", "with a sine"],
)
def test_a_wide_band_agrees_with_an_independent_count(keys, transform):
    found = counted(EquivalentPsd(*TWO_MODES, one_segment(1, 1, 4), **keys), tolerance=0.02)
    assert found.converged
    assert found.damage == pytest.approx(independent(transform, 4), rel=0.025)


def test_the_seed_decides_the_result_and_the_size_of_the_numbers_does_not():
    frequency, psd = TWO_MODES
    first = counted(EquivalentPsd(frequency, psd, one_segment(1, 1, 8)))
    scaled = counted(EquivalentPsd(frequency, psd * 1e24, one_segment(1e12, 1, 8)))
    other = counted(EquivalentPsd(frequency, psd, one_segment(1, 1, 8)), seed=1)
    assert scaled.damage == pytest.approx(first.damage, rel=1e-6)
    assert other.damage != first.damage
    assert other.damage == pytest.approx(first.damage, rel=0.05)


def test_no_stress_does_no_damage():
    found = counted(EquivalentPsd(np.array([1.0, 2.0]), np.zeros(2), one_segment(1, 1, 5)))
    assert found[:4] == (0, 0, 0, True)


def test_damage_too_rare_to_simulate_is_bounded_by_the_crossings():
    curve = SnCurve(np.log([[7.0]]), np.array([[1e-9]]), np.zeros((1, 1)))  # 1 for a cycle over 7
    found = counted(EquivalentPsd(*bands((98, 102, 1)), curve))
    assert not found.converged
    assert found.lower == 0
    assert found.upper == found.damage == pytest.approx(100 * math.exp(-24.5), rel=0.01)


@pytest.mark.parametrize(
    "stress",
    [
        EquivalentPsd(*TWO_MODES, one_segment(1, 1, 12), kurtosis=10),
        EquivalentPsd(*bands((0.001, 0.002, 1), (1000, 2000, 0.1)), one_segment(1, 1, 5)),
    ],
    ids=["rare peaks", "too wide"],
)
def test_the_cap_is_not_taken_for_convergence(stress, monkeypatch):
    monkeypatch.setattr(simulation, "_MOST_SAMPLES", 1)
    monkeypatch.setattr("fepost.signals.synthesis._LONGEST", 2**18)
    assert not counted(stress).converged


@pytest.mark.slow
def test_the_interval_holds_the_mean_as_often_as_it_says():
    stress = EquivalentPsd(*TWO_MODES, one_segment(1, 1, 12))
    truth = counted(stress, seed=1000, tolerance=0.005).damage
    found = [counted(stress, seed) for seed in range(100)]
    assert sum(each.lower <= truth <= each.upper for each in found) >= 89  # 1 in 250 by chance
    assert np.mean([each.damage for each in found]) == pytest.approx(truth, rel=0.01)
