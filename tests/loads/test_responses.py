"""Frequency responses times an input PSD."""

import re

import numpy as np
import pytest

import fepost
from fepost.model.units import SYSTEMS, Units
from tests.loads import rigs
from tests.loads.rigs import NAVMAT, G, assert_same_matrices, moments, run, shaken, warned

MODES = rigs.several_modes((60, 300, 340, 1400, 3500), sites=21)
FLAT = {"frequency": [0, 500, 1000], "stress_frf": np.tile(rigs.XX * (3 + 4j), (3, 1, 1))}


def solved(frequency, arrays=MODES, damping=0.02, dtype=complex):
    frequency = np.asarray(frequency, float)
    h = rigs.per_g(arrays, 2, frequency, damping)
    return {"frequency": frequency, "stress_frf": h.astype(dtype)}


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_fine_responses_give_the_modal_result(dtype):
    arrays = solved(np.geomspace(20, 2000, 1500), dtype=dtype)
    expected = moments(MODES, shaken())
    assert_same_matrices(moments(arrays, {"psd": NAVMAT}), expected, 1e-4)
    assert not warned(run(arrays, {"psd": NAVMAT}), "Hz")
    arrays["stress_frf"] /= G  # solved for 1 mm/s^2
    assert_same_matrices(moments(arrays, {"psd": NAVMAT, "psd_unit": "g^2/Hz"}), expected, 1e-4)


def test_a_narrow_input_peak_between_lines_is_kept():
    fields = run(FLAT, {"psd": [[123, 0], [123.01, 400], [123.02, 0]]}).fields
    assert fields["rms_equivalent"] == pytest.approx(5 * 2)
    assert fields["crossing_rate"] == pytest.approx(123.01)


def test_responses_in_kilohertz():
    arrays = FLAT | {"frequency": [0, 0.5, 1], "stress_frf": FLAT["stress_frf"] / 1000}
    fields = run(arrays, {"psd": [[0, 1], [900, 1]]}, model={"units": "mm-kg-ms"}).fields
    assert fields["rms_equivalent"] == pytest.approx(5 * 30)
    assert fields["crossing_rate"] == pytest.approx(900 / 3**0.5)


def test_a_coarse_grid_is_reported_with_a_step_that_mends_it():
    one = rigs.oscillator(233)
    (text,) = warned(run(solved(np.arange(20, 2001, 20), one), {"psd": NAVMAT}), "too coarse")
    assert "near 233 Hz" in text
    step = float(re.search(r"at most (\S+) Hz", text)[1])
    fixed = run(solved(np.arange(20, 2000 + step, step), one), {"psd": NAVMAT})
    assert not warned(fixed, "too coarse")
    assert fixed.fields["damage"] == pytest.approx(run(one, shaken()).fields["damage"], rel=0.01)


@pytest.mark.parametrize("seed", range(40))
def test_no_large_error_goes_without_a_warning(seed):
    rng = np.random.default_rng(seed)
    arrays = rigs.several_modes(
        np.exp(rng.uniform(3.5, 7.5, 4)), sites=1 + 9 * (seed % 2), seed=seed
    )
    damping = np.exp(rng.uniform(np.log(0.003), np.log(0.05)))
    lines = (np.linspace, np.geomspace)[seed // 2 % 2](20, 2000, int(np.exp(rng.uniform(3, 8))))
    result = run(solved(lines, arrays, damping), {"psd": NAVMAT})
    exact = run(arrays, shaken(), damping=damping).fields["rms_von_mises"]
    error = abs(np.linalg.norm(result.fields["rms_von_mises"]) / np.linalg.norm(exact) - 1)
    assert warned(result, "too coarse") or error < 0.02
    assert not warned(result, "too coarse") or np.diff(np.log(lines)).max() > damping


def test_a_psd_beyond_the_solved_band():
    wide = {"psd": [[0, 1], [4000, 1]]}
    with pytest.raises(fepost.InputError, match=r"75 % of its area outside.*clip = true"):
        run(FLAT, wide)
    clipped = run(FLAT, wide | {"clip": True})
    assert clipped.fields["rms_equivalent"] == pytest.approx(5 * 1000**0.5)
    assert warned(clipped, "ignored")
    assert warned(run(FLAT, {"psd": [[0, 1], [1005, 1]]}), "ignored")
    with pytest.raises(fepost.InputError, match="share no band"):
        run(FLAT, {"psd": [[2000, 1], [4000, 1]], "clip": True})


def test_choosing_among_inputs():
    two = FLAT | {"stress_frf": np.array([FLAT["stress_frf"], 2 * FLAT["stress_frf"]])}
    load = {"psd": [[100, 1], [200, 1]]}
    assert run(two, load | {"response": 2}).fields["rms_equivalent"] == pytest.approx(100)
    for wrong in (load, load | {"response": 3}):
        with pytest.raises(fepost.InputError, match="responses to 2 inputs"):
            run(two, wrong)
    with pytest.raises(fepost.InputError, match="Remove `base`"):
        run(FLAT, shaken())


def test_a_node_with_no_stress_stays_unknown():
    arrays = solved(np.geomspace(20, 2000, 600))
    arrays["stress_frf"][5, 3, 2] = np.nan
    assert np.flatnonzero(np.isnan(run(arrays, {"psd": NAVMAT}).fields["damage"])).tolist() == [3]


def test_a_load_whose_tones_are_all_clipped_has_a_chart():
    pytest.importorskip("matplotlib")
    from fepost.report.load_chart import load_chart

    model = fepost.from_arrays(frequency=[10, 100], stress_frf=np.ones((2, 1, 6), complex))
    load = {"type": "sine-on-random", "psd": [[10, 1], [100, 1]], "tones": [[200, 1]], "clip": True}
    job = fepost.read_job(rigs.job_of(load))
    (axes,) = load_chart(job.load[0], job, model, Units(SYSTEMS["mm-t-s"], "MPa")).axes
    assert np.nanmax(axes.lines[0].get_ydata()) == 1


def test_clip_does_nothing_for_a_dwell():
    arrays = {"frequency": [10, 100], "stress_frf": np.ones((2, 1, 6), complex)}
    dwell = {"type": "sine", "amplitude": 1, "frequency": 50, "clip": True}
    assert rigs.warned(rigs.run(arrays, dwell), "clip has no effect")
    with pytest.raises(fepost.InputError, match="outside the solved band"):
        rigs.run(arrays, dwell | {"frequency": 200})
