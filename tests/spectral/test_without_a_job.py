"""Spectral damage from arrays, with no job and no file."""

import math
import subprocess
import sys

import numpy as np
import pytest

import fepost
from fepost.fatigue.spectral.life import SpectralLife
from fepost.loads.random import stress_from_modes, stress_from_psd
from fepost.materials.curve import power_law
from fepost.materials.material import Material
from fepost.materials.mean_stress import MeanRule
from tests.conftest import ROOT
from tests.pages import blocks

STEEL = Material(power_law(100, 1e6, 6))
NARROW = SpectralLife("max-normal", "narrowband")
XX = np.eye(6)[0]


def narrow_band(variance, crossings):
    return crossings * (2 * variance) ** 3 * math.gamma(4) / (1e6 * 100**6)


def dirlik(m0, m1, m2, m4, k):
    """The mean of amplitude^k times the rate of peaks, as Dirlik's thesis has it."""
    g, x = m2 / math.sqrt(m0 * m4), m1 / m0 * math.sqrt(m2 / m4)
    d1 = 2 * (x - g * g) / (1 + g * g)
    r = (g - x - d1 * d1) / (1 - g - d1 + d1 * d1)
    d2 = (1 - g - d1 + d1 * d1) / (1 - r)
    d3 = 1 - d1 - d2
    q = 1.25 * (g - d3 - d2 * r) / d1
    rayleigh = 2 ** (k / 2) * math.gamma(1 + k / 2) * (d2 * abs(r) ** k + d3)
    return math.sqrt(m4 / m2) * m0 ** (k / 2) * (d1 * q**k * math.gamma(1 + k) + rayleigh)


def test_the_manuals_lines_need_no_job_and_no_reader():
    page = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    code = next(block.code for block in blocks(page) if "stress_from_psd" in block.code)
    code += "\nimport sys\nprint(float(damage[0]), *sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    damage, *modules = done.stdout.splitlines()[-1].split()
    assert not {"fepost.job", "fepost.io", "pydantic"} & set(modules)
    moments = (4 * (200 ** (n + 1) - 20 ** (n + 1)) / (n + 1) for n in (0, 1, 2, 4))
    assert float(damage) == pytest.approx(3600 * dirlik(*moments, 6) / (1e6 * 100**6), rel=1e-5)


def test_matrices_of_torsion_at_two_sites():
    psd = np.zeros((2, 2, 6, 6))
    psd[:, :, 3, 3] = [100, 400]
    found = SpectralLife("max-shear", "narrowband").assess(
        stress_from_psd([99, 101], psd, 1), STEEL
    )
    assert found.damage == pytest.approx(narrow_band(4 * np.array([200, 800]), 100), rel=1e-4)
    one = stress_from_psd([99, 101], psd[:, 1], 1)
    assert NARROW.assess(one, STEEL).damage == pytest.approx(narrow_band(800, 100), rel=1e-4)


def test_one_mode_follows_miles():
    shape = (2 * np.pi * 100) ** 2 * np.array([[XX, 2 * XX]])
    with pytest.warns(fepost.FatigueWarning, match="modes stop at 100 Hz"):
        stress = stress_from_modes([100], 0.01, shape, [1], [[0, 0.1], [1e5, 0.1]], duration=60)
    variance = np.pi / 2 * 100 * 50 * 0.1 * np.array([1, 4])
    expected = 60 * narrow_band(variance, 100)
    assert NARROW.assess(stress, STEEL).damage == pytest.approx(expected, rel=1e-4)


def test_a_static_stress_under_goodman():
    stress = stress_from_psd([99, 101], [100, 100], 1).with_static(300 * XX[None])
    found = NARROW.assess(stress, Material(STEEL.sn, mean_rule=MeanRule(600)))
    assert found.damage == pytest.approx(narrow_band(4 * 200, 100), rel=1e-4)


@pytest.mark.parametrize("static", [300, [300], [[300]], np.ones((2, 6))])
def test_a_static_stress_has_six_components(static):
    with pytest.raises(fepost.InputError, match="six components"):
        stress_from_psd([99, 101], [100, 100], 1).with_static(static)


def test_a_method_that_needs_more_moments_says_how_to_get_them():
    life = SpectralLife("max-normal", "single-moment")
    with pytest.raises(fepost.InputError, match=r"life.orders"):
        life.assess(stress_from_psd([99, 101], [100, 100], 1), STEEL)
    stress = stress_from_psd([99, 101], [100, 100], 1, life.orders(STEEL))
    assert life.assess(stress, STEEL).damage == pytest.approx(narrow_band(200, 100), rel=1e-4)


def test_a_method_is_checked_against_the_material():
    stress = stress_from_psd([99, 101], [100, 100], 1)
    with pytest.raises(fepost.InputError, match="no meaning at a slope of 40"):
        SpectralLife(method="wirsching-light").assess(stress, Material(power_law(100, 1e6, 40)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([2, 1], [1, 1], 1), "ascending"),
        (([-1, 1], [1, 1], 1), "one-sided"),
        (([1, 2], [1, 1, 1], 1), "shape"),
        (([1, 2], np.ones((2, 6)), 1), "shape"),
        ((np.arange(6), np.ones((6, 6)), 1), "shape"),
        (([1, 2], [1, -1], 1), "negative"),
        (([1, 2], [1, 1], 0), "duration"),
    ],
)
def test_a_bad_psd(arguments, words):
    with pytest.raises(fepost.InputError, match=words):
        stress_from_psd(*arguments)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"natural": [0]}, "rigid-body"),
        ({"damping": 2}, "0.02 for 2 %"),
        ({"modal_stress": XX[None]}, "modes, sites, 6"),
        ({"modal_force": [1, 1]}, "shapes"),
        ({"modal_force": [np.nan]}, "NaN"),
        ({"psd": [[1, 1], [2, -1]]}, "0 or more"),
    ],
)
def test_bad_modes(change, words):
    good = {"natural": [9], "damping": 0.02, "modal_stress": XX[None, None], "modal_force": [1]}
    with pytest.raises(fepost.InputError, match=words):
        stress_from_modes(**good | {"psd": [[1, 1], [2, 1]], "duration": 1} | change)
