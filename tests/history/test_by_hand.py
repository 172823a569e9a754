"""The life model for histories on a material and a history that no job has built."""

from dataclasses import replace

import numpy as np
import pytest

from fepost.errors import JobError
from fepost.fatigue.time_domain.assess import RainflowLife
from fepost.fatigue.time_domain.criteria import CRITERIA
from fepost.fatigue.time_domain.criterion import Options
from fepost.loads.history.stress import StressHistory
from fepost.materials.curve import power_law
from fepost.materials.material import Material, Morel
from fepost.materials.mean_stress import MeanRule
from fepost.materials.strain_life import StrainLife
from tests.history.cases import N0, NU, STRAIN_LIFE, TENSION, E, F, K, T, noise, on_curve, wave

CURVE = power_law(F, N0, K)
TABLES = {
    "strain_life": STRAIN_LIFE,
    "morel": {"p": 8e4, "q": 1e4, "r": 1e5, "hardening_share": 0.3},
}
CONSTANTS = {
    "shear_strength": T,
    "shear_slope": 9.0,
    "ultimate_strength": 1000.0,
    "yield_strength": 900.0,
    "youngs_modulus": E,
    "poissons_ratio": NU,
}


def material_with(is_kept):
    def table(name):
        return {key: value for key, value in TABLES[name].items() if is_kept(f"{name}.{key}")}

    return Material(
        CURVE if is_kept("sn") else None,
        cycles=N0,
        strain_life=StrainLife(**table("strain_life")),
        morel=Morel(**table("morel")),
        **{key: value for key, value in CONSTANTS.items() if is_kept(key)},
    )


def test_goodman_on_a_bar():
    history = StressHistory.from_array(np.outer(200 * wave(), TENSION), repeats=10)
    material = Material(CURVE, mean_rule=MeanRule(1000.0))
    found = RainflowLife("max-normal").assess(history.with_static(250 * TENSION[None]), material)
    assert found.damage == pytest.approx(40 * on_curve(200 / 0.75), rel=1e-6)


@pytest.mark.parametrize("name", CRITERIA)
def test_a_criterion_declares_every_constant_and_option_that_it_reads(name):
    """Or a job would be told that a key which acts has no effect."""
    criterion = CRITERIA[name]
    history = StressHistory.from_array(150 * noise(3, (6, 200)).T + 60 * TENSION)
    others = {"accumulation": "nonlinear", "threshold": 0.9, "method": "chaudhury-dover"}
    unread = Options(**{key: others[key] for key in others.keys() - criterion.options})
    declared = material_with(lambda key: key in criterion.material_keys)
    whole = material_with(lambda key: True)
    damage = RainflowLife(name).assess(history, declared).damage
    assert 0 < damage[0] < np.inf
    assert RainflowLife(name, options=unread).assess(history, whole).damage == damage


def test_a_lacking_constant_is_named():
    history = StressHistory.from_array(np.outer(200 * wave(), TENSION))
    whole = material_with(lambda key: True)
    with pytest.raises(JobError, match=r"wang-brown needs poissons_ratio\."):
        RainflowLife("wang-brown").assess(history, replace(whole, poissons_ratio=np.nan))
    with pytest.raises(JobError, match=r"strain_life\.strength_exponent, strain_life\.socie\."):
        RainflowLife("socie").assess(history, Material(None))


def test_settings_that_a_criterion_cannot_take():
    with pytest.raises(JobError, match="findley"):
        RainflowLife("findly")
    with pytest.raises(JobError, match="Choose max-variance"):
        RainflowLife("mmccm", "max-damage")
    with pytest.raises(JobError, match="'miner' or 'nonlinear'"):
        Options(accumulation="linear")


def test_a_warning_marks_its_own_sites():
    fine, coarse = wave(4, 40), wave(32, 5)
    stress = 200 * np.column_stack([fine, coarse])[:, :, None] * TENSION
    found = RainflowLife("max-normal").assess(StressHistory.from_array(stress), Material(CURVE))
    assert {each.code: list(at) for each, at in found.warnings.items()} == {
        "peaks-missed": [False, True]
    }
