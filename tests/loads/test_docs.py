"""Every example in the manual's page on loads gives the damage that the page's own words imply.

The stress is uniaxial and the method narrow-band, so damage follows from the textbook modal sum.
"""

import tomllib

import numpy as np
import pytest

from tests.conftest import ROOT
from tests.loads import rigs
from tests.loads.rigs import NAVMAT, XX, log_log
from tests.pages import blocks

PAGE = (ROOT / "docs" / "loads.md").read_text(encoding="utf-8")
EXAMPLES = [block.code for block in blocks(PAGE) if block.language == "toml"]
HOUR, CONSTANT = 3600, 1e6 * 100.0**6  # N S^6 of rigs.SN

MODES = rigs.several_modes()
MODES["mode_stress"] = MODES["mode_stress"] * XX
LINES = np.geomspace(20, 2000, 500)
SOLVED = rigs.per_g(MODES, 0, LINES)
LEFT_OUT = 0.4 * rigs.per_g(MODES, 0, np.zeros(1)).real  # the static stress of further modes
MODEL = MODES | {
    "node_id": [147, 148, 149],
    "frequency": LINES,
    "stress_frf": SOLVED,
    "stress_psd": np.einsum("fni,fnj->nfij", SOLVED, SOLVED.conj()),
    "static_stress": -(rigs.per_g(MODES, 0, np.zeros(1)).real + LEFT_OUT),
}


def band(low, high):
    return np.geomspace(low, high, 20_001)


def per_g(axis, f):
    return rigs.per_g(MODES, axis, np.asarray(f, float))[:, :, 0]


def moments(f, psd):
    return np.array([np.trapezoid(psd * f[:, None] ** n, f, axis=0) for n in (0, 2)])


def narrow_band(m0, m2):
    """Damage a second: the mean of S^6 over Rayleigh's law is 48 m0^3."""
    return np.sqrt(m2 / m0) * 48 * m0**3 / CONSTANT


def base_motion():
    f = band(20, 2000)
    return HOUR * narrow_band(*moments(f, log_log(NAVMAT, f)[:, None] * abs(per_g(2, f)) ** 2))


def static_correction():
    f = band(20, 2000)
    return HOUR * narrow_band(*moments(f, 0.04 * abs(per_g(0, f) + LEFT_OUT[:, :, 0]) ** 2))


def nodal_force():
    f = band(20, 500)
    h = rigs.response(MODES, MODES["mode_displacement"][:, 1, 2], f)[:, :, 0]
    return 600 * narrow_band(*moments(f, 4 * abs(h) ** 2))


def joined(f):
    return np.column_stack([np.interp(f, LINES, abs(h) ** 2) for h in SOLVED[:, :, 0].T])


def frequency_responses():
    f = band(20, 2000)
    return HOUR * narrow_band(*moments(f, log_log(NAVMAT, f)[:, None] * joined(f)))


def psd_matrices():
    f = band(20, 2000)
    return HOUR * narrow_band(*moments(f, joined(f)))


def two_inputs():
    low, high = band(20, 1000), band(1000, 2000)
    x, z = 0.02**0.5 * per_g(0, low), 0.04**0.5 * per_g(2, low)
    cross = 2 * (x.conj() * z * 0.6**0.5 * np.exp(1j * np.radians(30))).real
    both = moments(low, abs(x) ** 2 + abs(z) ** 2 + cross)
    return HOUR * narrow_band(*both + moments(high, 0.02 * abs(per_g(0, high)) ** 2))


def dwell():
    return 600 * 60 * abs(5 * per_g(2, [60])[0]) ** 6 / CONSTANT


def sweep():
    """At an octave a minute, each Hz of the band gets 60 / ln 2 cycles."""
    f = band(10, 2000)
    amplitude = log_log([[10, 0.3], [57, 10], [2000, 10]], f)[:, None] * abs(per_g(2, f))
    return 20 * 60 / np.log(2) * np.trapezoid(amplitude**6, f, axis=0) / CONSTANT


def sine_on_random():
    f, at = band(10, 500), np.array([17.0, 34.0])
    psd = log_log([[10, 0.002], [100, 0.02], [500, 0.002]], f)[:, None] * abs(per_g(2, f)) ** 2
    tones = abs(np.array([[1.5], [1.0]]) * per_g(2, at)) ** 2 / 2
    m0, m2 = moments(f, psd) + np.array([at**0, at**2]) @ tones
    # The variance and squared frequency of the one sine that gives the same kurtosis.
    sine, slow = np.linalg.norm(tones, axis=0), at**2 @ tones**2 / (tones**2).sum(axis=0)
    noise = m0 - sine
    rates = np.sqrt((m2 - sine * slow) / noise / slow)
    a = np.sqrt(2 * sine) + 0.25 * sine / m0 * np.log(rates) * np.sqrt(noise)
    rice = 48 * noise**3 + 72 * noise**2 * a**2 + 18 * noise * a**4 + a**6  # the mean of S^6
    return 4 * HOUR * np.sqrt(m2 / m0) * rice / CONSTANT


EXPECTED = (
    base_motion,
    static_correction,
    nodal_force,
    frequency_responses,
    psd_matrices,
    two_inputs,
    dwell,
    sweep,
    sine_on_random,
)


@pytest.mark.parametrize(
    ("example", "expected"),
    list(zip(EXAMPLES, EXPECTED, strict=True)),
    ids=[each.__name__ for each in EXPECTED],
)
def test_example(example, expected):
    (load,) = tomllib.loads(example)["load"]
    load.get("static_correction", {}).pop("file", None)
    result = rigs.run(MODEL, {"duration": None} | load, method="narrowband")
    assert result.fields["damage"] == pytest.approx(expected(), rel=1e-4, abs=0)
