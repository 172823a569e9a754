"""Random loads on modes, against Miles' formula and plain sums on very fine grids."""

import csv
import os
import pickle

import numpy as np
import pytest

import fepost
from tests.loads import rigs
from tests.loads.rigs import NAVMAT, G, assert_same_matrices, moments, run, shaken, warned

FINE = np.geomspace(20, 2000, 60_001)
MODES = rigs.several_modes()


def expected_along_z(damping=0.02):
    return rigs.integrated(rigs.per_g(MODES, 2, FINE, damping), rigs.log_log(NAVMAT, FINE), FINE)


@pytest.mark.parametrize("damping", [0.001, 0.01, 0.05, 0.2])
def test_moments_with_all_cross_terms(damping):
    found = moments(MODES, shaken(), damping=damping)
    assert_same_matrices(found, expected_along_z(damping), 1e-5)


@pytest.mark.parametrize(
    ("system", "metre", "second", "pascal"),
    [
        ("m-kg-s", 1, 1, 1),
        ("mm-t-s", 1e-3, 1, 1e6),
        ("mm-kg-ms", 1e-3, 1e-3, 1e9),
        ("in-lbf-s", 0.0254, 1, 6894.757293),
    ],
)
@pytest.mark.parametrize(
    ("unit", "g"), [("g^2/Hz", 1), ("(m/s²)²/Hz", 9.80665), ("(mm/s^2)^2/Hz", G)]
)
def test_miles_formula_in_every_unit_system(system, metre, second, pascal, unit, g):
    """5 MPa under a steady 1 g, at 100 Hz and Q = 25."""
    omega, gravity = 2 * np.pi * 100 * second, 9.80665 * second**2 / metre
    arrays = rigs.oscillator() | {"mode_frequency": [100 * second]}
    arrays["mode_stress"] = rigs.XX.reshape(1, 1, 6) * 5e6 / pascal * omega**2 / gravity
    load = shaken([[0, 0.04 * g**2], [1e4, 0.04 * g**2]]) | {"psd_unit": unit}
    result = run(arrays, load, model={"units": system})
    miles = 5 * np.sqrt(np.pi / 2 * 100 * 25 * 0.04)
    assert result.fields["rms_equivalent"] == pytest.approx(miles, rel=1e-5)
    assert result.fields["crossing_rate"] == pytest.approx(100, rel=1e-3)


def test_breakpoints_join_on_log_log_axes_unless_told():
    assert rigs.resolved(MODES, shaken()).facts["g_rms"] == pytest.approx(6.0582, abs=1e-4)
    linear = rigs.resolved(MODES, shaken() | {"interpolation": "linear", "scale": 2})
    assert linear.facts["g_rms"] == pytest.approx(2 * 7.1467, abs=1e-4)


def test_published_profiles_have_their_stated_rms(shared):
    table = shared / "experiments" / "profiles.csv"
    with table.open() as file:
        stated = {row["profile"]: float(row["stated_grms"]) for row in csv.DictReader(file)}
    for name, g_rms in stated.items():
        psd = {"file": table, "where": {"profile": name}, "columns": [2, 3]}
        assert rigs.resolved(MODES, shaken(psd)).facts["g_rms"] == pytest.approx(g_rms, abs=0.05)


def test_measured_psd_keeps_its_area():
    frequency, value = np.arange(500.0), np.random.default_rng(0).exponential(size=500)
    value[::7] = 0
    g_rms = rigs.resolved(MODES, shaken(np.c_[frequency, value])).facts["g_rms"]
    assert g_rms**2 == pytest.approx(np.trapezoid(value, frequency), rel=1e-12)


@pytest.mark.parametrize(
    ("psd", "area"),
    [
        ([[0, 0], [10, 1], [100, 0.1], [110, 0]], 5 + 10 * np.log(10) + 0.5),
        ([[10, 1], [20, 1], [20, 3], [30, 3]], 40),
        ([[100, 1], [101, 1.01**-2000]], 100 / 1999),
    ],
)
def test_zeros_steps_and_cliffs(psd, area):
    assert rigs.resolved(MODES, shaken(psd)).facts["g_rms"] ** 2 == pytest.approx(area, rel=1e-6)


def test_fractional_moments_from_zero_hertz():
    arrays = rigs.oscillator(1e7)  # it follows the base
    ready = rigs.resolved(arrays, shaken([[0, 1], [100, 1]]), method="single-moment")
    found = ready.load.stress(rigs.block_of(ready)).moments
    orders = np.array(found.orders)
    assert found.packed[:, 0, 0] == pytest.approx(100 ** (orders + 1) / (orders + 1), rel=1e-6)


OMEGA = 2 * np.pi * MODES["mode_frequency"]


@pytest.mark.parametrize(
    ("setting", "ratios"),
    [
        ([0.01, 0.02, 0.03, 0.04, 0.05], [0.01, 0.02, 0.03, 0.04, 0.05]),
        ({"alpha": 5, "beta": 3e-4}, 5 / (2 * OMEGA) + 3e-4 * OMEGA / 2),  # up to 3.3
        ([[100, 0.01], [1100, 0.06]], [0.01, 0.02, 0.02015, 0.06, 0.06]),
    ],
)
def test_forms_of_damping(setting, ratios):
    found = moments(MODES, shaken(), damping=setting)
    assert_same_matrices(found, expected_along_z(np.array(ratios)), 1e-5)


def test_tables_in_files(tmp_path):
    np.savetxt(
        tmp_path / "psd.csv", NAVMAT, delimiter=",", header="f (Hz),PSD (g^2/Hz)", comments=""
    )
    np.savetxt(tmp_path / "damping.txt", [[10, 0.03], [5000, 0.03]])
    np.savetxt(tmp_path / "factors.txt", np.c_[1:6, MODES["participation"]])
    found = moments(
        MODES | {"participation": None},
        shaken(tmp_path / "psd.csv"),
        damping=str(tmp_path / "damping.txt"),
        model={"participation": tmp_path / "factors.txt"},
    )
    assert_same_matrices(found, expected_along_z(0.03), 1e-5)
    with pytest.raises(fepost.InputError, match=r"psd.csv.*g\^2/Hz"):
        moments(MODES, shaken(tmp_path / "psd.csv") | {"psd_unit": "(m/s^2)^2/Hz"})


def test_rigid_body_modes_are_left_out():
    free = {
        "mode_frequency": np.r_[0, 2e-3, MODES["mode_frequency"]],
        "mode_stress": np.r_[np.full((2, 3, 6), 1e-5), MODES["mode_stress"]],
        "participation": np.r_[np.ones((2, 3)), MODES["participation"]],
    }
    load = shaken([[0, 0.1], [2000, 0.1]])
    result, held = run(free, load), run(MODES, load)
    assert result.fields["damage"] == pytest.approx(held.fields["damage"], rel=1e-9)
    assert (result.fields["dominant_mode"] == held.fields["dominant_mode"] + 2).all()
    assert warned(result, "2 of the modes are rigid-body")


def test_warnings_of_too_few_modes():
    total = (MODES["participation"] ** 2).sum(axis=0)
    assert not run(MODES | {"total_mass": total / 0.9}, shaken()).warnings
    assert warned(run(MODES | {"total_mass": total / 0.5}, shaken()), "only 50% of the mass")
    assert warned(run(MODES | {"total_mass": total / 40}, shaken()), "unit generalised mass")
    assert warned(run(rigs.oscillator(), shaken()), "stop at 100 Hz")
    assert warned(run(rigs.oscillator(), shaken(base="x")), "No mode takes part")


def test_oblique_base():
    h = (3 * rigs.per_g(MODES, 0, FINE) - 4 * rigs.per_g(MODES, 1, FINE)) / 5
    expected = rigs.integrated(h, rigs.log_log(NAVMAT, FINE), FINE)
    assert_same_matrices(moments(MODES, shaken(base=[3, -4, 0])), expected, 1e-5)


@pytest.mark.parametrize(
    "force", [{"node": 20, "direction": "-y"}, [[20, 0, -0.25, 0], [20, 0, -0.75, 0]]]
)
def test_nodal_force(force):
    arrays = MODES | {"node_id": [30, 5, 20]}
    h = rigs.response(MODES, -1000 * MODES["mode_displacement"][:, 2, 1], FINE)
    found = moments(arrays, {"force": force, "psd": NAVMAT, "psd_unit": "kN^2/Hz"})
    assert_same_matrices(found, rigs.integrated(h, rigs.log_log(NAVMAT, FINE), FINE), 1e-5)


def test_static_correction_restores_truncated_modes():
    whole = rigs.several_modes((60, 300, 9000, 12000))
    whole["mode_stress"][2:] *= 30
    load = shaken([[5, 0.1], [400, 0.1]])
    gravity = -rigs.per_g(whole, 2, np.zeros(1))[0].real
    cut = {name: values[:2] for name, values in whole.items()} | {"static_stress": gravity}
    expected = moments(whole, load)
    corrected = load | {"static_correction": {"magnitude": G}}
    assert_same_matrices(moments(cut, corrected), expected, 2e-3)
    with pytest.raises(AssertionError):
        assert_same_matrices(moments(cut, load), expected, 2e-2)
    assert not warned(run(cut, corrected), "static_correction's")
    for wrong in (-G, 1):
        result = run(cut, load | {"static_correction": {"magnitude": wrong}})
        assert warned(result, "static_correction's")


def test_the_moments_are_shared_by_materials_only():
    def key(load=None, **settings):
        return rigs.resolved(MODES, shaken() | (load or {}), **settings).load.cache_key

    assert key() == key(sn=rigs.SN | {"slope": 4}) == key({"duration": 9, "kurtosis": 5})
    assert len({key(), key(damping=0.03), key({"scale": 2}), key({"base": "x"})}) == 4


def test_workers_get_no_stresses():
    large = rigs.several_modes(sites=20_000)
    tones = {"type": "sine-on-random", "tones": [[50, 1]], "amplitude_unit": "g"}
    sine = {"type": "sine", "base": "z", "amplitude": 1, "amplitude_unit": "g", "mode": 1}
    for load in (shaken(), shaken() | {"kurtosis": 5}, shaken() | tones, sine):
        ready = rigs.resolved(large, load)
        assert len(pickle.dumps((ready.load, ready.life_models))) < 20_000


def test_spectrum_integrates_to_the_moments():
    case = rigs.resolved(MODES, shaken())
    found, psd = case.load, case.load.stress_psd(rigs.block_of(case))
    given = found.excitation.auto(found.frequency)[:, 0]
    h = rigs.per_g(MODES, 2, found.frequency)
    assert given == pytest.approx(rigs.log_log(NAVMAT, found.frequency))
    assert psd[:, 1, 0, 4] == pytest.approx(given * h[:, 1, 0] * h[:, 1, 4].conj())
    variance = np.trapezoid(psd.real, found.frequency, axis=0)
    assert_same_matrices(variance, expected_along_z()[:, 0], 2e-3)


@pytest.mark.parametrize(
    ("load", "settings", "words"),
    [
        (shaken([[20, 0.1], [80, -0.1]]), {}, "row 2.*negative"),
        (shaken([[20, 0.1], [80, 0.1], [50, 0.1]]), {}, "row 3.*Sort"),
        (shaken([[-20, 0.1], [80, 0.1]]), {}, "row 1.*one-sided"),
        (shaken([[20, 0.1]]), {}, "two frequencies"),
        (shaken([]), {}, "empty"),
        (shaken(base=[0, 0, 0]), {}, "direction"),
        (shaken(base="w"), {}, "x, y, z"),
        (shaken() | {"psd_unit": None}, {}, "psd_unit"),
        (shaken() | {"psd_unit": "N^2/Hz"}, {}, "acceleration"),
        (shaken() | {"base": None}, {}, "`base` or `force`"),
        ({"base": "z"}, {}, "`psd` is missing"),
        ({}, {}, "Add `psd`"),
        ({"force": {"node": 9, "direction": "x"}, "psd": NAVMAT}, {}, "no node 9"),
        (shaken(), {"damping": None}, "model.damping is missing"),
        (shaken(), {"damping": 2}, "2 % as 0.02"),
        (shaken(), {"damping": 0}, "damping"),
        (shaken(), {"damping": [0.02, 0.02]}, "2 values.*5 modes"),
        (shaken(), {"damping": {"alpha": 0}}, "alpha"),
        (shaken(), {"model": {"participation": [[1, 0, 0]]}}, "each of the 5 modes"),
    ],
)
def test_bad_input(load, settings, words):
    with pytest.raises(fepost.InputError, match=words):
        run(MODES, load, **settings)


def test_missing_arrays():
    with pytest.raises(fepost.InputError, match="participation factors"):
        run(MODES | {"participation": None}, shaken())
    with pytest.raises(fepost.InputError, match="displacements"):
        run(rigs.oscillator(), {"force": [[1, 0, 0, 1]], "psd": NAVMAT})


def test_kept_moments_follow_a_static_correction_whose_file_looks_unchanged(tmp_path):
    """A file's size and time do not show a change in the files that it points to."""
    file, at_rest = tmp_path / "gravity.npz", -rigs.per_g(MODES, 2, np.zeros(1)).real
    np.savez(tmp_path / "modes.npz", **MODES)
    model = fepost.read_model(tmp_path / "modes.npz")
    job = rigs.job_of(shaken() | {"static_correction": {"file": file, "magnitude": rigs.G}})
    for factor in (1.0, 1.9):
        np.savez(file, static_stress=factor * at_rest)
        os.utime(file, (1e9, 1e9))
        found = fepost.run(job, model=model)
    fresh = fepost.run(job, model=fepost.from_arrays(**MODES))
    assert found.fields["damage"] == pytest.approx(fresh.fields["damage"], rel=1e-12, abs=0)
