"""Histories counted and assessed from the science packages alone, against theory."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from fepost.errors import InputError
from fepost.fatigue.load_case import LoadCase
from fepost.fatigue.time_domain.assess import RainflowLife
from fepost.loads.history.modal import ModalSystem, on_modes
from fepost.loads.history.stress import StressHistory
from fepost.loads.history.tensors import separate, shared
from fepost.loads.history.time_history import Playback
from fepost.loads.history.unit_cases import on_unit_cases
from fepost.loads.load import Block
from fepost.loads.modes import Oscillators
from fepost.materials.curve import power_law
from fepost.materials.material import Material
from fepost.model.source import ArraySource
from fepost.signals.waveform import Record

TENSION = np.eye(6)[0]
STEEL = Material(power_law(100, 1e6, 5))
LIFE = RainflowLife("max-normal")


def miner(amplitudes, counts):
    return np.dot(counts, (np.array(amplitudes) / 100) ** 5) / 1e6


def damage_of(load, steps):
    block = Block(np.arange(steps.shape[1]), {"stress": steps}.__getitem__)
    return LoadCase(load, (LIFE,), {}).assess(block, STEEL)[0].damage


def test_the_example_of_astm_e1049_does_miners_damage():
    history = StressHistory.from_array(np.outer([-2, 1, -3, 5, -1, 3, -4, 4, -2], 40 * TENSION))
    ranges, counts = np.array([3, 4, 6, 8, 9]), [0.5, 1.5, 0.5, 1, 0.5]
    assert LIFE.assess(history, STEEL).damage == approx([miner(20 * ranges, counts)])


def test_channels_on_one_load_case_add():
    zigzag = np.array([1.0, -1, 1])
    record = Record(np.arange(3.0), np.array([zigzag, 0.5 * zigzag]), 2.0)
    load = on_unit_cases(record, [0, 0], Playback(repeats=1000))
    assert load.duration == 2000
    assert damage_of(load, 80 * TENSION[None, None]) == approx([miner([120], [1000])])


def test_a_mode_at_resonance_swings_q_times_its_static_stress():
    time, steps = np.arange(400) / 2000, 4 * TENSION[None, None]
    record = Record(time, np.sin(2 * np.pi * 50 * time)[None], 0.2)
    modes = Oscillators(np.array([50.0]), np.array([0.02]), np.array([True]), 1.0)
    system = ModalSystem(modes, np.ones((1, 1)), ArraySource(steps))
    load = on_modes(record, system, Playback(repeats=300, residual="repeat"))
    assert damage_of(load, steps) == approx([miner([4 * 25], [10 * 300])], rel=0.02)


@pytest.mark.parametrize("signals", [0, 3, 40])
def test_the_peak_is_the_greatest_von_mises_stress_with_the_static_one(signals):
    random = np.random.default_rng(signals)
    if signals:
        values, basis = random.normal(size=(signals, 2500)), random.normal(size=(300, 6, signals))
        tensors, stress = shared(values, basis), basis @ values
    else:
        tensors = separate(stress := random.normal(size=(300, 6, 2500)))
    static = random.normal(size=(300, 6))
    xx, yy, zz, *shear = np.moveaxis(stress + static[:, :, None], 1, 0)
    squares = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * np.square(shear).sum(0)
    assert tensors._replace(offset=static).peak_von_mises() == approx(squares.max(axis=1) ** 0.5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stress": np.ones((6, 9))}, "shape"),
        ({"stress": np.full((3, 6), np.nan)}, "NaN"),
        ({"time": [0, 2, 1]}, "3 rising numbers"),
        ({"repeats": 0}, "above 0"),
        ({"residual": "repeats"}, "Did you mean 'repeat'"),
    ],
)
def test_a_bad_array_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        StressHistory.from_array(**{"stress": np.ones((3, 6))} | keys)


def test_history_loads_import_neither_the_job_nor_the_readers():
    code = (
        "import sys, fepost.loads.history.modal, fepost.loads.history.unit_cases, "
        "fepost.loads.history.welch, fepost.fatigue.time_domain.assess;"
        "print(*(m for m in sys.modules if m.startswith(('fepost.job', 'fepost.io'))))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
