"""Several inputs at once, on modes and on their frequency responses."""

import numpy as np
import pytest

import fepost
from tests.loads import rigs
from tests.loads.rigs import NAVMAT, assert_same_matrices, moments, shaken

FINE = np.geomspace(20, 2000, 20_001)
MODES = rigs.several_modes()
HX, HY = (rigs.per_g(MODES, axis, FINE) for axis in (0, 1))
PSD = rigs.log_log(NAVMAT, FINE)
FOURFOLD = [[f, 4 * value] for f, value in NAVMAT]


@pytest.fixture(params=["modes", "responses"])
def two_inputs(request):
    """The moments under NAVMAT along x and twice that motion along y."""

    def of(cross):
        inputs, arrays = [shaken(NAVMAT, "x"), shaken(FOURFOLD, "y")], MODES
        if request.param == "responses":
            inputs, arrays = [{"psd": NAVMAT}, {"psd": FOURFOLD}], {"frequency": FINE}
            arrays["stress_frf"] = np.array([HX, HY])
        return moments(arrays, {"input": inputs, "cross": cross})

    return of


def test_independent_inputs_add(two_inputs):
    expected = rigs.integrated(HX, PSD, FINE) + rigs.integrated(2 * HY, PSD, FINE)
    assert_same_matrices(two_inputs([]), expected, 1e-5)


@pytest.mark.parametrize(
    "cross",
    [
        {"inputs": [1, 2], "coherence": 0.36, "phase": 60},
        {"inputs": [2, 1], "coherence": [[0, 0.36], [100, 0.36]], "phase": -60},
        {"inputs": [1, 2], "psd": [[f, 0.6 * v, 0.6 * 3**0.5 * v] for f, v in NAVMAT]},
    ],
)
def test_partly_coherent_inputs(two_inputs, cross):
    """The second input is 0.6 of the first, 60 degrees ahead, and 0.8 of a signal of its own."""
    follows = rigs.integrated(HX + 2 * 0.6 * np.exp(1j * np.pi / 3) * HY, PSD, FINE)
    assert_same_matrices(two_inputs([cross]), follows + rigs.integrated(1.6 * HY, PSD, FINE), 1e-5)


def test_delayed_input(two_inputs):
    """A rear wheel, 10 ms behind the front one."""
    cross = {"inputs": [1, 2], "coherence": 1, "phase": [[0, 0], [2000, -7200]]}
    h = HX + 2 * np.exp(-2j * np.pi * FINE * 0.01)[:, None, None] * HY
    assert_same_matrices(two_inputs([cross]), rigs.integrated(h, PSD, FINE), 1e-4)


def test_inputs_with_bands_of_their_own():
    low, high = shaken([[20, 1], [100, 1]], "x"), shaken([[250, 2], [400, 2]], "y")
    both = {"input": [low, high], "cross": [{"inputs": [1, 2], "coherence": 1}]}
    expected = moments(MODES, low) + moments(MODES, high)
    assert_same_matrices(moments(MODES, both), expected, 1e-5)
    assert rigs.resolved(MODES, both).facts["input_g_rms"] == pytest.approx([80**0.5, 300**0.5])
    case = rigs.resolved(MODES, both)
    psd = case.load.stress_psd(rigs.block_of(case)).real
    assert_same_matrices(np.trapezoid(psd, case.load.frequency, axis=0), expected[:, 0], 2e-3)


def follow(first, second, **more):
    return {"inputs": [first, second], "coherence": 0.9} | more


@pytest.mark.parametrize(
    ("cross", "words"),
    [
        ([follow(1, 2), follow(1, 3)], "no signals can have"),
        ([follow(1, 2), follow(1, 3), follow(2, 3, phase=180)], "no signals can have"),
        ([follow(1, 2, coherence=1.2)], "at most 1"),
        ([follow(1, 2, coherence=[[20, 0.5], [90, 1.2]])], "row 2"),
        ([{"inputs": [1, 2], "psd": [[20, 0.01, 0], [80, 0.04, 0.01]]}], "row 2.*coherence above"),
        ([follow(1, 4)], "past the 3"),
        ([follow(1, 1)], "two different"),
        ([follow(1, 2), follow(2, 1)], "twice"),
        ([{"inputs": [1, 2], "phase": 30}], "either"),
    ],
)
def test_impossible_inputs(cross, words):
    with pytest.raises(fepost.InputError, match=words):
        moments(MODES, {"input": [shaken(base=axis) for axis in "xyz"], "cross": cross})


def test_a_psd_beside_inputs_is_refused():
    with pytest.raises(fepost.InputError, match="beside `input`"):
        moments(MODES, shaken() | {"input": [shaken()]})
