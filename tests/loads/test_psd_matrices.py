"""Stress PSD matrices from a file."""

import numpy as np
import pytest

import fepost
from tests.loads import rigs
from tests.loads.rigs import assert_same_matrices, moments, run

FREQUENCY = np.array([0, 3, 50, 51, 400.0])


def matrices(width=6, rank=2, sites=37, real=False):
    rng = np.random.default_rng(0)
    h = rng.normal(size=(sites, len(FREQUENCY), width, rank, 2)) @ [1, 1j]
    psd = h @ h.conj().swapaxes(2, 3)
    return psd.real.copy() if real else psd


def held(psd):
    return {"frequency": FREQUENCY, "stress_psd": psd, "node_id": 100 + np.arange(len(psd))}


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64, np.float64, np.float32])
def test_samples_join_linearly(dtype):
    psd = matrices(real=np.dtype(dtype).kind == "f")
    f0, f1 = FREQUENCY[:-1, None, None], FREQUENCY[1:, None, None]
    slope = np.diff(psd.real, axis=1) / (f1 - f0)
    start = psd.real[:, :-1] - slope * f0
    exact = [
        start * (f1 ** (n + 1) - f0 ** (n + 1)) / (n + 1)
        + slope * (f1 ** (n + 2) - f0 ** (n + 2)) / (n + 2)
        for n in rigs.ORDERS
    ]
    found = moments(held(psd.astype(dtype)), {"scale": 3})
    assert_same_matrices(found, 9 * np.sum(exact, axis=2).swapaxes(0, 1), 2e-7)


def test_plane_stress_equals_its_padded_form():
    small, full = matrices(3), np.zeros((37, 5, 6, 6), complex)
    full[:, :, [[0], [1], [3]], [0, 1, 3]] = small
    assert np.array_equal(moments(held(small), {}), moments(held(full), {}))
    case = rigs.resolved(held(small), {})
    assert np.array_equal(case.load.stress_psd(rigs.block_of(case)), full.swapaxes(0, 1))


def test_another_order_of_components():
    psd, order = matrices(), [5, 1, 2, 3, 0, 4]
    other = held(psd[:, :, order][..., order]) | {
        "components": ["xz", "yy", "zz", "xy", "xx", "yz"]
    }
    assert_same_matrices(moments(other, {}), moments(held(psd), {}), 1e-14)


def test_a_file_in_gigapascals_and_kilohertz():
    kilo = held(matrices() * 1e-6 * 1e3) | {"frequency": FREQUENCY / 1e3}
    found = moments(kilo, {}, model={"units": "mm-kg-ms"})
    assert_same_matrices(found, moments(held(matrices()), {}), 1e-12)


def test_one_line_anywhere_is_a_narrow_band():
    """Damage is f (sqrt 2 rms)^6 3! / (1e6 100^6), at 200 positions of a line of RMS 50."""
    frequency, psd = 1000 + np.arange(202) * 1e-4, np.zeros((200, 202, 3, 3))
    psd[np.arange(200), 1 + np.arange(200), 0, 0] = 50**2 / 1e-4
    damage = run({"frequency": frequency, "stress_psd": psd}, {}).fields["damage"]
    assert damage == pytest.approx(frequency[1:-1] * 0.5**3 * 6 / 1e6, rel=1e-4)


@pytest.mark.parametrize("size", [1e-20, 1, 1e20])
@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[2, 1, 0], [0, 2, 0], [0, 0, 2]], "not Hermitian"),
        ([[2, 1j, 0], [1j, 2, 0], [0, 0, 2]], "not Hermitian"),
        ([[2, 0, 0], [0, 2 + 1j, 0], [0, 0, 2]], "not Hermitian"),
        ([[2, 0, 0], [0, -0.1, 0], [0, 0, 2]], "indefinite"),
        ([[1, 2j, 0], [-2j, 1, 0], [0, 0, 1]], "indefinite"),
        ([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "indefinite"),
        ([[1, 0.9j, 0.9], [-0.9j, 1, 0.9j], [0.9, -0.9j, 1]], "indefinite"),
        ([[0, 1, 0], [1, 0, 0], [0, 0, 0]], "indefinite"),
    ],
)
def test_one_bad_matrix_is_found(matrix, words, size):
    psd = matrices()
    psd[33, 2] = 0
    psd[33, 2, 3:, 3:] = matrix
    with pytest.raises(fepost.InputError, match=f"node 133 at 50 Hz is {words}"):
        run(held(psd * size), {})


def test_rounded_zero_and_missing_matrices_pass():
    psd = matrices(rank=1)
    psd *= 1 + np.random.default_rng(1).uniform(-5e-5, 5e-5, psd.shape)  # five digits
    psd[0, 0], psd[1], psd[2, 3, 4, 0] = -1e-18, 0, complex(1, np.nan)
    damage = run(held(psd), {}).fields["damage"]
    assert damage[1] == 0
    assert np.flatnonzero(np.isnan(damage)).tolist() == [2]


def test_published_cross_psd(shared):
    psd = np.load(shared / "files" / "stress_psd" / "comparison_PSD_multiaxial.npy")
    found = moments({"frequency": np.arange(600.0), "stress_psd": psd[None]}, {})
    rms = np.sqrt(np.diag(found[0, 0]))
    assert rms[[0, 1, 3]] == pytest.approx([0.66252, 0.672796, 1.052812], rel=1e-5)
