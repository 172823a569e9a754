"""Where a spectral formula or a coarse PSD is far from the truth, a run says so, and only there."""

import numpy as np
import pytest
import rainflow

import fepost

BAR = np.eye(6)[0]
RATE, SECONDS = 4000, 100
HZ, TIME = np.fft.rfftfreq(RATE * SECONDS, 1 / RATE), np.arange(RATE * SECONDS) / RATE


def run(model, load, slope=5, limit=True, **analysis):
    sn = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": slope}
    material = {"sn": sn | ({"cutoff_cycles": 1e6} if limit else {})}
    job = {"model": {"units": "mm-t-s"}, "material": material, "load": load, "analysis": analysis}
    return fepost.run(job, model=model, jobs=1)


def on_psd(lines, levels, **options):
    matrices = np.array(levels, float)[None, :, None, None] * np.diag(BAR)
    model = fepost.from_arrays(frequency=np.array(lines, float), stress_psd=matrices)
    return run(model, {"type": "random", "duration": SECONDS}, **options)


def noise(low, high, rms, seed=1):
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(HZ)))
    signal = np.fft.irfft(((low < HZ) & (high > HZ)) * phases)
    return signal * rms / signal.std()


def counted(stress, slope, limit):
    step = np.diff(stress)
    cycles = rainflow.count_cycles(stress[1:-1][step[1:] * step[:-1] < 0])
    return sum(n * (size / 200) ** slope for size, n in cycles if size / 2 > limit) / 1e6


def says(result, words):
    return any(words in text for text in result.warnings)


def test_a_wide_band_near_a_fatigue_limit_is_warned_of():
    bands = [4, 6, 6.001, 179.999, 180, 220], [275, 275, 0, 0, 13.75, 13.75]
    result = on_psd(*bands)
    stress = noise(4, 6, 550**0.5) + noise(180, 220, 550**0.5)
    assert result.max_damage < 0.6 * counted(stress, 5, 100)
    assert says(result, "fatigue limit")
    assert not on_psd(*bands, limit=False).warnings


def test_steinberg_is_warned_of_on_a_narrow_band_where_dirlik_is_not():
    band = [99, 101], [33**2 / 2] * 2
    assert says(on_psd(*band, method="steinberg"), "steinberg")
    assert not on_psd(*band).warnings


@pytest.mark.parametrize(
    ("tones", "limit", "words"),
    [
        ([[25, 45], [86.7, 45]], True, "fatigue limit"),
        ([[2.5, 73], [201.3, 18]], False, "ride on one another"),
        ([[25, 45], [86.7, 45]], False, None),
        ([[25, 300]], True, None),
    ],
)
def test_sine_on_random(tones, limit, words):
    model = fepost.from_arrays(
        frequency=np.array([1.0, 500]), stress_frf=np.ones((2, 1, 1), complex) * BAR
    )
    load = {"type": "sine-on-random", "psd": [[10, 0.01], [200, 0.01]], "tones": tones}
    result = run(model, load | {"duration": SECONDS}, limit=limit)
    assert says(result, words) if words else not result.warnings


def welch(signal):
    load = {"type": "history", "domain": "frequency", "sample_rate": RATE}
    load["channels"] = {"case": 1, "values": signal}
    return run(fepost.from_arrays(static_stress=BAR[None, None]), load, slope=8, limit=False)


@pytest.mark.parametrize(("share", "gain"), [(0.025, 1.8), (0.004, 2.5)])
def test_a_short_loud_stretch_is_warned_of(share, gain):
    signal = noise(40, 80, 30) * np.where(abs(TIME / SECONDS - 0.3) < share / 2, gain, 1)
    result = welch(signal)
    assert result.max_damage < 0.6 * counted(signal, 8, 0)
    assert says(result, "loud stretch")


@pytest.mark.parametrize("band", [(40, 80), (99, 101), (10, 300)])
def test_a_steady_record_is_not(band):
    assert not any(says(welch(noise(*band, 30, seed)), "stationary") for seed in range(2))


def resonance(lines, natural, damping):
    ratio = lines / natural
    return 1 / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)


@pytest.mark.parametrize("step", [0.25, 0.5, 5, 10])
@pytest.mark.parametrize("natural", [100, 101, 102.5])
@pytest.mark.parametrize("sloped", [False, True])
def test_psd_matrices_are_warned_of_where_their_lines_miss_the_variance(step, natural, sloped):
    def level(lines):
        modes = resonance(lines, natural, 0.01) + 0.05 * resonance(lines, 330, 0.05)
        return modes * (lines / 100) ** -float(sloped)

    lines, fine = np.arange(20, 500.1, step), np.arange(20, 500.001, 0.01)
    result = on_psd(lines, level(lines), limit=False)
    ratio = result.fields["rms_von_mises"][0] ** 2 / np.trapezoid(level(fine), fine)
    if says(result, "too coarse"):
        assert step > 2 * 0.01 * natural  # the half-power band
    else:
        assert ratio == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("lines", "natural"),
    [
        (np.linspace(20, 2000, 41), 44),
        (np.arange(20, 2001, 20), 25),
        ([20, 30, 70, 110, 120, 314, 1060, 1806, 2000], 120),
    ],
)
def test_lines_too_coarse_for_any_fit_are_warned_of(lines, natural):
    lines = np.array(lines, float)
    level = resonance(lines, natural, 0.02) * np.minimum(lines / 80, 350 / lines).clip(max=1)
    assert says(on_psd(lines, level, limit=False), "too coarse")


def test_a_typed_psd_is_not():
    assert not says(on_psd([20, 80, 350, 2000], [1, 9, 9, 1], limit=False), "too coarse")
    assert not says(on_psd(range(1, 21), np.arange(20) == 9, limit=False), "too coarse")


@pytest.mark.parametrize("averages", [8, 50])
def test_the_scatter_of_a_measured_psd_is_no_resonance(averages):
    lines = np.arange(20, 2000.0)
    for seed in range(5):
        scatter = np.random.default_rng(seed).chisquare(2 * averages, len(lines)) / (2 * averages)
        assert not says(on_psd(lines, scatter, limit=False), "too coarse")
