import pickle

import numpy as np
import pytest

from fepost import InputError, diagnostics
from fepost.job.reading import read_job
from fepost.job.resolve.material import build_material
from fepost.model.units import SYSTEMS, Units

SN = {"measure": "amplitude", "strength": 100, "cycles": 1e6, "slope": 5}


def build(sn=SN, unit="MPa", analysis=None, **keys):
    job = read_job(
        {
            "material": {"sn": sn, **keys},
            "load": {"type": "history", "temperature": 20},
            "analysis": analysis or {},
        }
    )
    material = build_material(job.material[0], Units(SYSTEMS["mm-t-s"], unit), job.analysis)
    return pickle.loads(pickle.dumps(material))


def life(material, stress, temperature=None):
    """Cycles at each site, read from the curve as its docstring says."""
    curve = material.at(temperature).curve
    assert all(array.flags.c_contiguous for array in curve)
    lives = []
    for lower, slope, intercept in zip(*(array.T for array in curve), strict=True):
        j = np.flatnonzero(np.log(stress) >= lower)
        lives.append(np.exp(-intercept[j[0]]) / stress ** slope[j[0]] if len(j) else np.inf)
    return pytest.approx(lives[0] if len(lives) == 1 else lives, rel=1e-9)


def points(rows, **keys):
    return {"measure": "amplitude", "points": rows, **keys}


@pytest.mark.parametrize(
    "sn",
    [
        SN,
        SN | {"measure": "range", "strength": 200},
        points([[1e6 / 32, 200], [1e6, 100], [32e6, 50]]),
        points([[1e6, 200], [1e6 / 32, 400]], measure="range"),
        {"measure": "amplitude", "coefficient": 100 * 2e6**0.2, "exponent": -0.2},
    ],
)
def test_one_line_in_every_form(sn):
    material = build(sn)
    assert material.at(None).curve.is_power_law
    for stress in (10, 100, 1000):
        assert life(material, stress) == 1e6 * (100 / stress) ** 5


def test_points_join_on_log_axes():
    material = build(points([[1e3, 400], [1e7, 100], [1e9, 50]]))
    assert life(material, 200) == 1e5
    assert life(material, 50 * 2**0.5) == 1e8
    assert life(material, 25) == 1e11


@pytest.mark.parametrize(("after", "slope"), [("Haibach", 9), (22, 22)])
def test_knee(after, slope):
    material = build(SN | {"slope_after_knee": after})
    assert life(material, 200) == 1e6 / 2**5
    assert life(material, 50) == 1e6 * 2**slope


def test_eurocode_detail_71():
    """EN 1993-1-9: the knee is at 0.737 of the category, and the cut-off at 0.549 of that."""
    keys = {"knee_cycles": 5e6, "slope_after_knee": 5, "cutoff_cycles": 1e8}
    material = build({"measure": "range", "strength": 71, "cycles": 2e6, "slope": 3, **keys})
    ranges = 2 * np.exp(material.at(None).curve.lower[:, 0])
    assert ranges == pytest.approx([71 * 0.737, 71 * 0.737 * 0.549], rel=1e-3)
    assert life(material, 71 / 2) == 2e6
    assert life(material, 20) == 5e6 * (71 * 0.4 ** (1 / 3) / 40) ** 5


@pytest.mark.parametrize(
    "sn", [SN | {"cutoff_cycles": 1e6}, points([[1e6 / 32, 200], [1e6, 100], [1e9, 100]])]
)
def test_fatigue_limit(sn):
    material = build(sn, knock_down=0.8)
    assert life(material, 80.01) == 1e6 * (80 / 80.01) ** 5
    assert life(material, 79.99) == np.inf


def test_survival_takes_standard_deviations_off_the_life():
    two_sigma = 0.9772498680518208
    material = build(
        SN | {"slope_after_knee": 10}, survival=two_sigma, scatter=0.25, shear_strength=60
    )
    assert life(material, 200) == 1e6 / 32 / 10**0.5
    assert life(material, 50) == 1e6 * 1024 / 10
    assert life(material, material.strength) == material.cycles
    assert material.strength_ratio == pytest.approx(0.6)


def test_curves_by_temperature():
    hot = SN | {"strength": 64, "slope": 10, "temperature": 220}
    material = build([hot, SN | {"temperature": 20}])
    expected = [1e6 * 2**5, 1e6 * 1.6 ** (1 / 0.15), 1e6 * 1.28**10]
    assert life(material, 50, np.array([20, 120, 220])) == expected
    assert material.at(120).curve.is_power_law
    for outside in (230, 0, np.nan):
        with pytest.raises(InputError, match="outside the curves .* from 20 to 220"):
            _ = material.at(outside).curve


def test_bent_curves_by_temperature_blend_at_equal_life():
    cold = SN | {"slope_after_knee": 9, "cutoff_cycles": 1e9, "temperature": 0}
    hot = points([[1e3, 300], [1e5, 100], [1e7, 40]], cutoff_cycles=1e8, temperature=100)
    material = build([cold, hot])
    for cycles, cold_stress, hot_stress in [
        (1e3, 100 * 1e3**0.2, 300),
        (1e6, 100, 4000**0.5),
        (1e7, 100 / 10 ** (1 / 9), 40),
    ]:
        assert life(material, cold_stress**0.75 * hot_stress**0.25, 25) == cycles
    assert life(material, 46, np.array([0, 100])).expected[0] == np.inf
    assert life(material, 25, 100) == np.inf


@pytest.mark.parametrize(
    "text",
    [
        "1e3,400\n1e7,100\n",
        "Stress amplitude (MPa);Cycles\n100,0;10.000.000\n400,0;1.000\n",
        "S\tN\n400\t1000\n100\t1e7\n",
        "Reversals,Stress\n2e3,400\n2e7,100\n",
    ],
)
def test_points_from_a_file(tmp_path, text):
    (tmp_path / "sn.csv").write_text(text)
    assert life(build(points(tmp_path / "sn.csv")), 200) == 1e5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("N,S (ksi)\n1e3,60\n1e7,20\n", "in ksi, but stress_unit means MPa"),
        ("400,1e3\n100,1e7\n", "line 1: no material has a slope .* cycles and then stress"),
        ("1e3,400\n1e5,410\n1e7,100\n", "line 2: the stress must fall"),
        ("1e3,400\n1e4,400\n1e7,100\n", "line 2: .* two lives"),
        ("1e3,400\n1e7,0\n", "line 2: .* above 0"),
        ("log N,log S\n3,2.6\n7,2\n", "logarithms"),
        ("N,Stress range\n1e3,400\n1e7,100\n", "measure"),
    ],
)
def test_a_faulty_table(tmp_path, text, message):
    (tmp_path / "sn.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        build(points(tmp_path / "sn.csv"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sn": SN | {"strength": 270e6}}, "2.7e.08 MPa, which no material has"),
        ({"unit": "Pa"}, "100 Pa, which no material has"),
        ({"sn": SN | {"slope_after_knee": 3}}, "below the slope of 5"),
        ({"shear_strength": 0.6}, "0.006 times the normal amplitude"),
        ({"ultimate_strength": 80}, "above `ultimate_strength`"),
        ({"ultimate_strength": 300, "yield_strength": 400}, "swapped"),
        ({"youngs_modulus": 210, "yield_strength": 400}, "too small"),
        ({"example": "18G2"}, "18G2A"),
        (
            {"sn": None, "analysis": {"mean_stress": "soderberg"}},
            "(?s)`sn` is missing.*`yield_strength` is missing",
        ),
    ],
)
def test_constants_that_no_material_has(keys, message):
    with pytest.raises(InputError, match=message):
        build(**keys)


def test_an_example_says_that_it_is_one_and_follows_the_unit():
    with diagnostics.gather() as warnings:
        material = build(None, "Pa", example="18g2a")
    assert any("not design data" in text for text in warnings)
    assert life(material, 270e6) == 2.375e6
    assert material.strength_ratio == pytest.approx(170 / 270)
    # The paper also prints C = N S^k.
    assert life(build(None, example="10HNAP"), 1.0).expected == pytest.approx(6.63e30, rel=0.01)


def test_morrow_takes_basquins_coefficient():
    sn = {"measure": "amplitude", "coefficient": 900, "exponent": -0.1}
    assert build(sn, analysis={"mean_stress": "morrow"}).mean_rule == (900, 1, False)
