"""Kurtosis and sine-on-random, against quadrature and rainflow counts of synthesised signals."""

import numpy as np
import pytest
import rainflow
from scipy import stats

import fepost
from fepost.fatigue.spectral.amplitudes import hermite
from fepost.fatigue.spectral.criteria import CRITERIA
from tests.loads import rigs
from tests.loads.rigs import SN, run

FOLLOWS = {"frequency": [0, 1000], "stress_frf": np.tile(rigs.XX, (2, 1, 1))}  # stress = input
CURVES = {
    "one slope": (SN, lambda s: (s / 100) ** 6 / 1e6),
    "knee": (SN | {"slope_after_knee": 11}, lambda s: (s / 100) ** np.where(s < 100, 11, 6) / 1e6),
    "cut-off": (SN | {"cutoff_cycles": 1e6}, lambda s: (s / 100) ** 6 / 1e6 * (s >= 100)),
}
RATE, SAMPLES = 4096, 2**19


def band(low, high, rms=1.0):
    return {"psd": [[low, rms**2 / (high - low)], [high, rms**2 / (high - low)]]}


def on_random(tones):
    return {"type": "sine-on-random", "tones": tones}


def gaussian(low, high, samples=SAMPLES):
    f = np.fft.rfftfreq(samples, 1 / RATE)
    phase = np.random.default_rng(0).uniform(0, 2 * np.pi, len(f))
    signal = np.fft.irfft(((f >= low) & (f <= high)) * np.exp(1j * phase))
    return signal / signal.std()


def over_rainflow(load, signal, slope):
    turning = signal[1:-1][np.diff(signal)[1:] * np.diff(signal)[:-1] < 0]
    ranges, counts = np.array(rainflow.count_cycles(turning)).T
    load = load | {"duration": len(signal) / RATE}
    damage = run(FOLLOWS, load, sn=SN | {"slope": slope}).fields["damage"][0]
    return damage / (counts @ (ranges / 200) ** slope / 1e6)


@pytest.mark.parametrize("kurtosis", [1.5, 2.2, 2.999, 3.001, 4, 9, 20])
def test_the_transform_has_unit_variance_and_the_kurtosis(kurtosis):
    law = hermite(kurtosis)
    found = [stats.norm.expect(lambda u, n=n: law.amplitude(u) ** n) for n in (2, 4)]
    assert found == pytest.approx([1, kurtosis], rel=1e-4)
    assert law.variable(law.amplitude(np.arange(5.0))) == pytest.approx(np.arange(5.0))


def test_wintersteins_coefficient_near_three():
    assert hermite(3.001).c == pytest.approx(0.001 / 24, rel=0.01)
    assert hermite(2.999).c == pytest.approx(0.001 / 24, rel=0.01)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("kurtosis", [2.3, 7])
def test_kurtosis_of_a_narrow_band_on_any_curve(kurtosis, curve):
    sn, damage_of = CURVES[curve]
    u = np.linspace(0, 14, 400_001)
    expected = np.trapezoid(
        stats.rayleigh.pdf(u) * damage_of(40 * hermite(kurtosis).amplitude(u)), u
    )
    load = band(99.99, 100.01, rms=40) | {"kurtosis": kurtosis}
    fields = run(FOLLOWS, load, sn=sn).fields
    assert fields["damage"] == pytest.approx(100 * expected, rel=2e-4)
    scaled = run(FOLLOWS, load | {"scale": fields["load_factor"][0]}, sn=sn)
    assert scaled.fields["damage"] == pytest.approx(1)


@pytest.mark.parametrize("edges", [(90, 110), (10, 200)])
@pytest.mark.parametrize("kurtosis", [1.8, 2.5, 4, 6])
def test_kurtosis_against_rainflow(kurtosis, edges):
    signal = hermite(kurtosis).amplitude(gaussian(*edges))
    ratio = over_rainflow(band(*edges) | {"kurtosis": kurtosis}, signal, slope=4)
    assert ratio == pytest.approx(1, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("edges", [(90, 110), (10, 200)])
@pytest.mark.parametrize(
    ("kurtosis", "slope"), [(1.8, 3), (9, 3), (4, 6), (1.8, 8), (2.5, 8), (1.8, 12), (2.5, 12)]
)
def test_kurtosis_against_rainflow_at_other_slopes(kurtosis, slope, edges):
    """Heavy tails on a steep curve are left out: a signal this short lacks their peaks."""
    signal = hermite(kurtosis).amplitude(gaussian(*edges, 8 * SAMPLES))
    ratio = over_rainflow(band(*edges) | {"kurtosis": kurtosis}, signal, slope)
    assert ratio == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("curve", ["one slope", "knee"])
def test_limits_under_every_criterion(criterion, curve):
    arrays, random = rigs.several_modes(sites=20), rigs.shaken() | {"scale": 10}
    settings = {"criterion": criterion, "sn": CURVES[curve][0], "method": "tovo-benasciutti"}

    def damage(load):
        return run(arrays, load, **settings).fields["damage"]

    faint_tone = on_random([[77, 1e-6]]) | {"amplitude_unit": "g"}
    assert damage(random | {"kurtosis": 3 + 1e-7}) == pytest.approx(damage(random), rel=1e-4)
    assert damage(random | faint_tone) == pytest.approx(damage(random), rel=1e-4)
    sine = {"type": "sine", "base": "z", "frequency": 77, "amplitude": 30, "amplitude_unit": "g"}
    faint_noise = rigs.shaken([[20, 1e-16], [200, 1e-16]]) | faint_tone | {"tones": [[77, 30]]}
    # The sum over projections is exact on one slope only.
    if (criterion, curve) != ("projection-by-projection", "knee"):
        assert damage(faint_noise) == pytest.approx(damage(sine), rel=1e-3)


@pytest.mark.parametrize("curve", CURVES)
def test_a_tone_in_a_narrow_band_follows_rices_law(curve):
    sn, damage_of = CURVES[curve]
    s = np.linspace(0, 400, 400_001)
    expected = 100 * np.trapezoid(stats.rice.pdf(s, 70 / 20, scale=20) * damage_of(s), s)
    fields = run(FOLLOWS, band(99.99, 100.01, rms=20) | on_random([[100, 70]]), sn=sn).fields
    assert fields["damage"] == pytest.approx(expected, rel=2e-4)
    assert fields["rms_equivalent"] == pytest.approx(np.hypot(20, 70 / 2**0.5))


@pytest.mark.parametrize("edges", [(90, 110), (10, 200)])
@pytest.mark.parametrize(
    "tones",
    [
        [[7, 1.5]],
        [[20, 4]],
        [[100, 2]],
        [[300, 3]],
        [[17, 2], [61.3, 2]],
        [[17, 2], [34.1, 2], [51.3, 1], [68.4, 1]],
    ],
)
def test_sine_on_random_against_rainflow(tones, edges):
    time = np.arange(SAMPLES) / RATE
    signal = gaussian(*edges) + sum(size * np.sin(2 * np.pi * f * time) for f, size in tones)
    assert 0.8 < over_rainflow(band(*edges) | on_random(tones), signal, slope=6) < 1.35


@pytest.mark.parametrize("more", [{"kurtosis": 5}, on_random([[50, 9]])])
def test_unloaded_and_unknown_nodes(more):
    arrays = FOLLOWS | {"stress_frf": FOLLOWS["stress_frf"] * np.array([[0], [np.nan]])}
    with np.errstate(all="raise", under="ignore"):
        damage = run(arrays, band(20, 90) | more, sn=CURVES["knee"][0]).fields["damage"]
    assert damage[0] == 0
    assert np.isnan(damage[1])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"kurtosis": 0}, "at least 1.5"),
        (on_random([[50, 1], [50, 2]]), "share this frequency"),
        (on_random([[50, -1]]), "row 1"),
        (on_random([[5000, 1]]), "outside the solved band"),
        (on_random([[50, 1]]) | {"amplitude_unit": "g"}, "or neither"),
    ],
)
def test_bad_input(more, words):
    with pytest.raises(fepost.InputError, match=words):
        run(FOLLOWS, band(20, 90) | more)
