"""A bar with a mean does the damage of the reversed amplitude that its rule's line gives."""

import numpy as np
import pytest
from pytest import approx

from fepost import Status
from tests.history.cases import TENSION, TORSION, ULTIMATE, YIELD, F, noise, turned
from tests.history.cases import damage as history_damage
from tests.materials.bars import CASES, damage, run

BAR, S = turned(TENSION, 1), 300.0
MARGINS = {  # at a mean of 400
    "goodman": 1 - 400 / ULTIMATE,
    "gerber": 1 - (400 / ULTIMATE) ** 2,
    "soderberg": 1 - 400 / YIELD,
    "morrow": 1 - 400 / 950,
}
COUNTED = [name for kind, name in CASES if kind == "history"]


@pytest.mark.parametrize(("kind", "criterion"), CASES)
def test_a_bar_in_tension_follows_the_rule(kind, criterion):
    for (rule, margin), ratio in zip(MARGINS.items(), (0.5, 0.577, 0.7, 0.95), strict=True):
        material = {"shear_strength": ratio * F}
        expected = damage(kind, criterion, S / margin * BAR, None, material)
        found = damage(kind, criterion, S * BAR, 400 * BAR, material, mean_stress=rule)
        assert found == approx(expected, rel=1e-3)
        assert found > 0


@pytest.mark.parametrize(("kind", "criterion"), CASES)
def test_a_bar_in_compression_has_neither_credit_nor_penalty(kind, criterion):
    material = {"shear_strength": 0.8 * F}
    expected = damage(kind, criterion, S * BAR, None, material)
    for rule, mean in (("none", -100), ("none", -700), ("goodman", -700)):
        found = damage(kind, criterion, S * BAR, mean * BAR, material, mean_stress=rule)
        assert found == approx(expected, rel=1e-3)


@pytest.mark.parametrize(("kind", "criterion"), CASES)
def test_credit_carries_the_line_into_compression(kind, criterion):
    keys = {"mean_stress": "goodman", "compression_credit": True}
    found = damage(kind, criterion, 2 * S * BAR, -400 * BAR, **keys)
    assert found == approx(damage(kind, criterion, 2 * S / 1.4 * BAR), rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "criterion"),
    [("random", "projection-by-projection")]
    + [("history", name) for name in ("findley", "carpinteri-spagnoli", "sines", "morel")],
)
def test_a_criterions_own_term_credits_compression_when_asked(kind, criterion):
    found = damage(kind, criterion, S * BAR, -50 * BAR, compression_credit=True)
    assert 0 < found < 0.9 * damage(kind, criterion, S * BAR)


def test_credit_never_turns_into_a_penalty_under_carpinteri_spagnoli():
    bar = "history", "carpinteri-spagnoli", S * BAR
    assert damage(*bar, -800 * BAR, compression_credit=True) < damage(*bar)


@pytest.mark.parametrize("criterion", [name for name in COUNTED if name != "morel"])
def test_each_cycle_of_a_bar_is_corrected_by_its_own_mean(criterion):
    import rainflow

    signal = 100 * noise(2, 600) + 50
    ranges, means, counts = np.array([cycle[:3] for cycle in rainflow.extract_cycles(signal)]).T
    amplitudes = ranges / 2 / (1 - np.maximum(means, 0) / ULTIMATE)
    keys = {"material": {"shear_strength": None}, "threshold": 0}
    one_cycle = history_damage(np.outer([F, -F, F], BAR), criterion, **keys)
    found = history_damage(np.outer(signal, BAR), criterion, mean_stress="goodman", **keys)
    assert found == approx(one_cycle * counts @ (amplitudes / F) ** 7, rel=2e-3)


@pytest.mark.parametrize(
    ("kind", "criterion"),
    [case for case in CASES if case[0] == "random"]
    + [("history", name) for name in ("carpinteri-spagnoli", "sines", "morel", "max-normal")],
)
@pytest.mark.parametrize("credit", [False, True])
def test_compression_across_a_bar_does_not_hide_its_tension(kind, criterion, credit):
    expected = damage(kind, criterion, S / 0.7 * BAR)
    keys = {"mean_stress": "goodman", "compression_credit": credit}
    for across in (-280, -320):
        static = turned(np.array([300, across, 0, 0, 0, 0]), 1)
        assert damage(kind, criterion, S * BAR, static, **keys) == approx(expected, rel=1e-3)


def test_signed_von_mises_feels_a_tension_that_its_sign_hides():
    bar = "history", "signed-von-mises", 10 * TENSION, [300, -320, 0, 0, 0, 0]
    assert damage(*bar, mean_stress="goodman") == approx(damage(*bar) / 0.7**7)


@pytest.mark.parametrize("criterion", ["carpinteri-spagnoli-cone", "von-mises"])
def test_compression_across_the_dynamic_stress_earns_no_credit(criterion):
    keys = {"mean_stress": "goodman", "compression_credit": True}
    found = damage("random", criterion, S * TENSION, [0, -300, 0, 0, 0, 0], **keys)
    assert found == approx(damage("random", criterion, S * TENSION))


@pytest.mark.parametrize(("kind", "criterion"), CASES)
def test_a_mean_at_the_limit_is_a_failure(kind, criterion):
    result = run(kind, criterion, 20 * BAR, YIELD * BAR, mean_stress="soderberg")
    assert result.fields["status"] == [Status.MEAN_FAILURE]
    assert result.fields["life"] == [0]


@pytest.mark.parametrize(
    ("kind", "criterion"),
    [("random", "carpinteri-spagnoli-cone"), ("sine", "von-mises"), ("history", "sines")],
)
@pytest.mark.parametrize(("hoop", "mean"), [(200, 300), (500, 750), (700, 850)])
def test_a_pressure_vessel_adds_its_tensions_but_lives(kind, criterion, hoop, mean):
    vessel = turned(np.array([hoop, hoop / 2, 0, 0, 0, 0]), 1)
    found = damage(kind, criterion, 20 * BAR, vessel, mean_stress="goodman")
    assert found == approx(damage(kind, criterion, 20 / (1 - mean / ULTIMATE) * BAR), rel=1e-3)


def test_findley_fails_where_the_trace_reaches_the_limit_and_says_why():
    result = run("history", "findley", 20 * TORSION, [510, 510, 0, 0, 0, 0], mean_stress="goodman")
    assert result.fields["status"] == [Status.MEAN_FAILURE]
    assert any("add up" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("kind", "criterion"), [("sine", "von-mises"), ("history", "carpinteri-spagnoli")]
)
def test_gerber_gives_no_credit_and_says_so(kind, criterion):
    bar = kind, criterion, S * TENSION, [-400, 300, 0, 0, 0, 0]
    result = run(*bar, mean_stress="gerber", compression_credit=True)
    assert result.fields["damage"] == approx(damage(*bar, mean_stress="gerber"))
    assert any("compression_credit" in text for text in result.warnings)


@pytest.mark.parametrize("static", [[-400, -400, -400], [-400, -900, -900]])
def test_lagoda_macha_has_no_credit_where_stress_and_strain_differ_in_sign(static):
    bar = "history", "lagoda-macha", S * TENSION
    assert damage(*bar, [*static, 0, 0, 0]) == approx(damage(*bar), rel=1e-3)


def test_failure_does_not_jump_with_the_sign_of_the_trace():
    for across in (-540, -560):
        static = [550, across, 0, 0, 0, 0]
        result = run("random", "von-mises", 5 * TENSION, static, mean_stress="soderberg")
        assert result.fields["status"] == [Status.PAST_YIELD]


def test_simulated_cycles_follow_the_rule():
    bar, keys = ("random", "carpinteri-spagnoli-cone"), {"rainflow_nodes": 1}
    found = run(*bar, S * BAR, 400 * BAR, mean_stress="goodman", **keys).fields
    expected = run(*bar, S / 0.6 * BAR, **keys).fields
    assert found["damage_rainflow"] == approx(expected["damage_rainflow"], rel=1e-3)


def test_the_spectral_form_of_lagoda_macha_follows_the_rule():
    signal, keys = 100 * noise(3, 4000, (0.03, 0.05)), {"method": "chaudhury-dover"}
    signal -= signal.mean()

    def of(scale, mean, **more):
        return history_damage(np.outer(scale * signal + mean, BAR), "lagoda-macha", **keys, **more)

    assert of(1, 400, mean_stress="goodman") == approx(of(1 / 0.6, 0), rel=5e-3)
    assert of(1, -400) == approx(of(1, 0), rel=5e-3)
