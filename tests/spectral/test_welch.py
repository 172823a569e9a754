"""Histories as random loads."""

import numpy as np
import pytest
from pytest import approx
from scipy.signal import csd

import fepost
from fepost.signals.welch import welch_moments
from tests.history.cases import MATERIAL, TENSION, ULTIMATE, K, noise, run, run_model, warned, wave

FREQUENCY = {"domain": "frequency"}


def test_moments_equal_those_of_scipys_cross_spectra():
    signals = np.array([[1, 0], [0.6, 0.8]]) @ noise(1, (2, 16_384), (0.05, 0.2))
    keys = {"fs": 50, "nperseg": 1024, "noverlap": 768, "detrend": False}
    frequency, spectra = csd(signals[:, None], signals[None], **keys)
    expected = [(spectra.real * frequency**n).sum(axis=2) * frequency[1] for n in (0, 1.5, 4)]
    found = welch_moments(signals[None], np.arange(16_384) / 50, (0, 1.5, 4), 1024 / 50)[0]
    assert found == approx(np.array(expected), rel=1e-3)


@pytest.mark.parametrize("band", [(0.04, 0.05), (0.005, 0.06)])
def test_a_long_gaussian_history_gives_about_dirliks_damage(band):
    stress = 60 * noise(2, 400_000, band)[:, None] * TENSION
    sn = {"measure": "amplitude", "strength": 270, "cycles": 2e6, "slope": 5}
    material = dict.fromkeys(MATERIAL) | {"sn": sn}
    counted, spectral = (run(stress, "max-normal", load, material) for load in ({}, FREQUENCY))
    assert spectral.fields["damage"] == approx(counted.fields["damage"], rel=0.1)
    assert spectral.fields["rms_equivalent"][0] == approx(60, rel=0.02)
    assert not spectral.warnings


def test_unit_cases_equal_the_history_written_out():
    signals, cases = noise(3, (7, 3000)), np.random.default_rng(4).normal(size=(7, 3, 6)) * 30
    cases[:, 1] = np.nan
    channels = [{"values": values, "case": case} for case, values in enumerate(signals, 1)]
    load = {"channels": channels, "sample_rate": 100, "scale": 2, "repeats": 10, **FREQUENCY}
    found = run_model(fepost.from_arrays(time=np.arange(7), stress=cases), None, load).fields
    expected = run(2 * np.einsum("mt,mnc->tnc", signals, cases), None, FREQUENCY).fields
    assert found["life"] == approx(expected["life"], rel=1e-6, nan_ok=True)
    assert list(found["status"] == fepost.Status.NO_STRESS) == [False, True, False]


def test_the_mean_of_the_history_is_a_static_stress():
    signal = noise(5, 20_000, (0.04, 0.06))
    plain, raised = (
        run((60 * signal + mean)[:, None] * TENSION, "max-normal", FREQUENCY, mean_stress="goodman")
        for mean in (0, 200)
    )
    expected = plain.fields["damage"] / (1 - 200 / ULTIMATE) ** K
    assert raised.fields["damage"] == approx(expected, rel=1e-3)


def test_uneven_steps_are_resampled():
    time = np.sort(np.random.default_rng(6).uniform(0, 50, 10_000))
    result = run(np.outer(100 * np.sin(4 * np.pi * time), TENSION), None, FREQUENCY, time=time)
    assert result.fields["crossing_rate"][0] == approx(2, rel=0.01)
    assert result.fields["irregularity"][0] > 0.99
    assert warned(result, "uneven")


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        (wave(200), "not Gaussian"),
        (noise(7, 8000) ** 3, "not Gaussian"),
        (noise(8, 20_000) * np.linspace(0.7, 1.3, 20_000), "not stationary"),
        (noise(9, 1000, 0.01), "under 4 cycles"),
    ],
)
def test_signals_that_do_not_suit_a_spectrum_are_flagged(signal, words):
    assert warned(run(50 * signal[:, None] * TENSION, None, FREQUENCY), words)


def test_a_history_too_short_for_a_spectrum_is_refused():
    with pytest.raises(fepost.JobError, match="at least 128 samples"):
        run(wave(1)[:, None] * TENSION, None, FREQUENCY)


def test_a_records_own_peak_past_yield_is_marked_as_when_it_is_counted():
    signal = 60 * noise(5, 20_000)
    top = abs(signal).max()
    assert 0.9 * top > 3 * 60
    stress = signal[:, None, None] * np.array([[1], [0.8]]) * TENSION
    for load in ({}, FREQUENCY):
        result = run(stress, "max-normal", load, {"yield_strength": 0.9 * top})
        assert list(result.fields["status"]) == [fepost.Status.PAST_YIELD, fepost.Status.OK]
