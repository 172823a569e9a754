"""An analyser's table keeps its meaning when rows are deleted, rounded or wrapped."""

import numpy as np
import pytest

from tests.loads import rigs

MODEL = rigs.oscillator(1200, 0.8)
EVEN, LOGARITHMIC = np.arange(2.5, 2000, 2.5), np.geomspace(20, 2000, 400)


def g_rms(frequency, value):
    return rigs.resolved(MODEL, rigs.shaken(np.c_[frequency, value])).facts["g_rms"]


@pytest.mark.parametrize("lines", [EVEN, LOGARITHMIC, np.arange(0, 2000, 1.25)])
@pytest.mark.parametrize("digits", [4, 17])
@pytest.mark.parametrize("deleted", [[], [19], [19, 39, 40, 41, 59]])
def test_a_sharp_line_keeps_its_area(lines, digits, deleted):
    value = np.where(np.arange(len(lines)) == abs(lines - 1200).argmin(), 1, 1e-4)
    printed = [float(f"{each:.{digits}g}") for each in lines]
    found = g_rms(np.delete(printed, deleted), np.delete(value, deleted))
    assert found**2 == pytest.approx(np.trapezoid(value, lines), rel=2e-3)


def test_fifty_lines_are_measured_with_one_deleted():
    lines, value = np.delete(np.arange(10, 510, 10.0), 4), np.resize([1, 0.01], 49)
    assert g_rms(lines, value) ** 2 == pytest.approx(np.trapezoid(value, lines))


def test_a_specification_with_many_narrow_bands_is_joined_on_log_log_axes():
    lines = (np.arange(20, 620, 40.0)[:, None] + [0, 1, 9, 10]).ravel()
    rows = np.c_[lines, np.resize([0.01, 1, 1, 0.01], len(lines))]
    fine = np.linspace(lines[0], lines[-1], 200_001)
    assert g_rms(*rows.T) ** 2 == pytest.approx(np.trapezoid(rigs.log_log(rows, fine), fine), 1e-4)


def crossed(frequency, phase):
    model = rigs.oscillator(100, 3) | {"participation": [[1, 0, -1]]}
    inputs = [rigs.shaken([[20, 0.04], [2000, 0.04]], axis) for axis in "xz"]
    cross = {"inputs": [1, 2], "coherence": 0.9, "phase": np.c_[frequency, phase]}
    return rigs.run(model, {"input": inputs, "cross": [cross]})


@pytest.mark.parametrize("rows", [4, 21, 200])
@pytest.mark.parametrize(("middle", "least"), [(180, -180), (0, 0)])
def test_a_wrapped_phase_is_joined_the_short_way(rows, middle, least):
    frequency, phase = np.geomspace(20, 2000, rows), middle + 4 * (-1.0) ** np.arange(rows)
    wrapped, plain = crossed(frequency, (phase - least) % 360 + least), crossed(frequency, phase)
    assert wrapped.max_damage == pytest.approx(plain.max_damage, rel=1e-6, abs=0)
    assert bool(rigs.warned(wrapped, "wrapped")) == (rows == 4)


@pytest.mark.parametrize("end", [-300, -3600])
def test_a_typed_delay_is_not_wrapped(end):
    fine = np.linspace(0, 2000, 101)
    typed, right = crossed([0, 2000], [0, end]), crossed(fine, end * fine / 2000)
    assert typed.max_damage == pytest.approx(right.max_damage, rel=1e-4, abs=0)
    assert not rigs.warned(typed, "wrapped")
