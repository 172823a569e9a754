import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma, ndtr

import fepost
from fepost.fatigue.spectral.damage import cycles_above, damage_rate, damage_rule
from fepost.fatigue.spectral.methods import METHODS, own_orders
from fepost.materials.curve import SnCurve
from tests.brute_force import dirlik
from tests.spectral.lines import CONSTANT, SN, assess, material, uniaxial

K = 7.2
SPECTRA = {  # frequencies, and the RMS stress at each
    "narrow": ([90.0, 100.0, 115.0], [30.0, 60.0, 30.0]),
    "wide": ([10.0, 60.0, 140.0, 300.0], [50.0, 40.0, 30.0, 20.0]),
    "very wide": ([2.0, 30.0, 900.0], [80.0, 10.0, 2.0]),
}


class Spectrum:
    def __init__(self, name):
        self.frequency, self.rms = map(np.array, SPECTRA[name])
        m = self.moment
        self.sigma, self.rate, self.peaks = np.sqrt([m(0), m(2) / m(0), m(4) / m(2)])
        self.a1, self.a2 = m(1) / np.sqrt(m(0) * m(2)), self.rate / self.peaks
        self.width = np.sqrt(1 - self.a2**2)

    def moment(self, order):
        return self.rms**2 @ self.frequency**order

    def density(self, method, z):
        """Cycles a second, for each unit of amplitude over RMS."""
        a1, a2, width = self.a1, self.a2, self.width

        def rayleigh(scale=1):
            return z / scale**2 * np.exp(-0.5 * (z / scale) ** 2)

        gauss = width / np.sqrt(2 * np.pi) * np.exp(-0.5 * (z / width) ** 2)
        if method == "narrowband":
            return self.rate * rayleigh()
        if method == "lalanne":
            return self.peaks * (gauss + a2 * rayleigh() * ndtr(a2 * z / width))
        if method == "chaudhury-dover":
            return self.peaks * (gauss + 0.75 * a2 * rayleigh())
        if method == "zhao-baker":
            a, b = 8 - 7 * a2, 1.1 if a2 < 0.9 else 1.1 + 9 * (a2 - 0.9)
            w = min((1 - a2) / (1 - np.sqrt(2 / np.pi) * gamma(1 + 1 / b) * a ** (-1 / b)), 1)
            weibull = a * b * z ** (b - 1) * np.exp(-a * z**b)
            return self.peaks * (w * weibull + (1 - w) * rayleigh())
        if method == "dirlik":
            d1 = 2 * (a1 * a2 - a2**2) / (1 + a2**2)
            r = (a2 - a1 * a2 - d1**2) / (1 - a2 - d1 + d1**2)
            d2 = (1 - a2 - d1 + d1**2) / (1 - r)
            q = 1.25 * (a2 - (1 - d1 - d2) - d2 * r) / d1
            parts = d1 / q * np.exp(-z / q) + d2 * rayleigh(r) + (1 - d1 - d2) * rayleigh()
            return self.peaks * parts
        a075 = self.moment(0.75) / np.sqrt(self.moment(0) * self.moment(1.5))
        if method == "alpha-075":
            return a075**2 * self.rate * rayleigh()
        bracket = 1.112 * (1 + a1 * a2 - (a1 + a2)) * np.exp(2.11 * a2) + a1 - a2
        w = {
            "tovo-benasciutti": (a1 - a2) * bracket / (a2 - 1) ** 2,
            "tovo-benasciutti-2002": min((a1 - a2) / (1 - a1), 1),
            "tovo-benasciutti-2006": (a075**2 - a2**2) / (1 - a2**2),
        }[method]
        return w * self.rate * rayleigh() + (1 - w) * self.peaks * rayleigh(a2)


CURVES = {  # the job's keys, and the slope below 270 MPa
    "one slope": ({}, K),
    "haibach": ({"slope_after_knee": "haibach"}, 2 * K - 1),
}
WITH_A_DENSITY = sorted(
    set(METHODS) - {"wirsching-light", "single-moment", "ortiz-chen", "steinberg"}
)


@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("method", WITH_A_DENSITY)
def test_each_amplitude_density_is_integrated_over_the_curve(method, curve, name):
    s, (keys, lower_slope) = Spectrum(name), CURVES[curve]
    knee = 270 / s.sigma
    expected = sum(
        quad(lambda z, k=k: s.density(method, z) * (z / knee) ** k / 2.375e6, *ends, epsabs=0)[0]
        for k, ends in [(lower_slope, (0, knee)), (K, (knee, 60))]
    )
    found = assess(uniaxial(s.rms), s.frequency, method=method, of=material(sn=SN | keys))
    assert found.damage == pytest.approx(expected, rel=1e-4 if method == "lalanne" else 1e-6, abs=0)


@pytest.mark.parametrize("name", SPECTRA)
def test_the_methods_with_a_closed_form_only(name):
    s = Spectrum(name)
    m, a = s.moment, 0.926 - 0.033 * K
    rayleigh = 2 ** (K / 2) * gamma(1 + K / 2)
    narrow = s.rate * s.sigma**K * rayleigh
    expected = {
        "dirlik": dirlik(m(0), m(1), m(2), m(4), K),
        "wirsching-light": narrow * (a + (1 - a) * (1 - s.width) ** (1.587 * K - 2.323)),
        "single-moment": rayleigh * m(2 / K) ** (K / 2),
        "ortiz-chen": narrow / s.a2 * (m(2) * m(2 / K) / (m(0) * m(2 / K + 2))) ** (K / 2),
        "steinberg": s.rate * s.sigma**K * (0.683 + 0.271 * 2**K + 0.0433 * 3**K),
    }
    for method, harm in expected.items():
        found = assess(uniaxial(s.rms), s.frequency, method=method).damage
        assert found * CONSTANT == pytest.approx(harm, rel=1e-9), method


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"steinberg"}))
def test_one_line_at_200_positions_gives_narrow_band_damage(method):
    frequency = np.geomspace(0.1, 2e4, 200)
    found = assess(np.eye(200)[:, :, None] * 50 * np.eye(6)[0], frequency, method=method)
    narrow = frequency * (np.sqrt(2) * 50) ** K * gamma(1 + K / 2) / CONSTANT
    share = 0.75 if method == "chaudhury-dover" else 1
    np.testing.assert_allclose(found.damage, share * narrow, rtol=1e-6)
    np.testing.assert_allclose(found.fields["crossing_rate"], frequency)  # Hz, not rad/s


@pytest.mark.parametrize("method", ["dirlik", "tovo-benasciutti", "tovo-benasciutti-2006"])
def test_the_narrow_band_limit_is_approached_smoothly(method):
    for gap in 10.0 ** -np.arange(2, 14):
        frequency = [100 * (1 - gap), 100 * (1 + gap)]
        wide, narrow = (
            assess(uniaxial([40, 40]), frequency, method=name).damage
            for name in (method, "narrowband")
        )
        assert abs(wide / narrow - 1) < 20 * gap**2 + 1e-7


def band(low, high):
    """Moments 0, 1, 2 and 4 of a flat band."""
    n = np.array([[1], [2], [3], [5]])
    return (high**n - low**n) / n


def bimodal(alpha_1, alpha_2):
    """From the bandwidths, which the table gives to more figures than the bands' areas."""
    return np.array([[1], [alpha_1], [1], [1 / alpha_2**2]])


# Dirlik and Benasciutti, Metals 11 (2021) 1333, Table 1: Tovo-Benasciutti over Dirlik.
TABLE_1 = [
    (band(1, 1.05), [0.9999, 0.9997, 0.9996]),
    (band(1, 1.1), [0.999, 0.999, 0.998]),
    (band(1, 1.5), [0.991, 0.981, 0.969]),
    (band(1, 5.0), [0.980, 0.920, 0.867]),
    (band(1, 20.0), [0.998, 0.932, 0.875]),
    (band(0, 1.0), [None, 0.943, 0.885]),  # the first is printed only as 1.00
    (bimodal(0.9, 0.6), [0.983, 0.963, 0.954]),
    (bimodal(0.9, 0.3), [0.929, 0.966, 0.964]),
    (bimodal(0.85, 0.6), [0.996, 0.944, 0.922]),
    (bimodal(0.7, 0.3), [1.000, 0.989, 0.992]),
    (bimodal(0.6, 0.2), [1.035, 1.025, 1.026]),
    (bimodal(0.55, 0.25), [1.060, 1.029, 1.027]),
    (bimodal(0.503, 0.139), [1.062, 1.052, 1.052]),
]


@pytest.mark.parametrize(("moments", "printed"), TABLE_1)
def test_table_1_of_the_review(moments, printed):
    for slope, ratio in zip((3.0, 5.0, 7.0), printed, strict=True):
        curve = SnCurve(*np.array([[[-np.inf]], [[slope]], [[0.0]]]))
        tb, dk = (
            damage_rate(moments, damage_rule(name, curve, slope))
            for name in ("tovo-benasciutti", "dirlik")
        )
        assert abs(tb / dk - ratio) < 0.001 if ratio else 1.00 <= tb / dk < 1.01


@pytest.mark.parametrize("columns", [1, 40])  # one curve for all sites is tabulated
def test_a_cut_off_is_right_far_into_the_tail(columns):
    sigma = np.geomspace(0.04, 1e5, 40)
    curve = SnCurve(*np.array([[[0.0]], [[4.0]], [[0.0]]]).repeat(columns, axis=2))
    found = damage_rate(sigma**2 * np.ones((4, 1)), damage_rule("narrowband", curve, 4))
    x = 1 / (2 * sigma**2)  # Gamma(3, x) = (x^2 + 2 x + 2) exp(-x)
    np.testing.assert_allclose(found, (1 + 2 / x + 2 / x**2) * np.exp(-x), rtol=1e-5)


def test_cycles_above_an_amplitude_follow_rayleigh():
    amplitude = np.linspace(0, 200, 9)
    moments = 50.0**2 * 30.0 ** np.array(own_orders("narrowband", K))
    found = cycles_above(moments, "narrowband", K, amplitude)
    np.testing.assert_allclose(found, 30 * np.exp(-0.5 * (amplitude / 50) ** 2), rtol=1e-9)


def test_an_unknown_method_suggests_the_nearest():
    with pytest.raises(fepost.InputError, match="Did you mean 'dirlik'"):
        assess(uniaxial([1]), [1], method="dirlick")


def test_a_method_fitted_to_one_slope_warns_of_a_knee():
    with pytest.warns(fepost.FatigueWarning, match="one S-N slope"):
        knee = material(sn=SN | {"slope_after_knee": 12})
        assess(uniaxial([50]), [100], method="wirsching-light", of=knee)
