"""Counting, against ASTM E1049, the `rainflow` package, and a plain search of each cycle."""

from collections import Counter

import numpy as np
import pytest
import rainflow
from pytest import approx

import fepost
from fepost.compiled import lane_kernel
from fepost.fatigue.time_domain.counting import (
    HIGHEST,
    LOWEST,
    count_cycles,
    extremes_within,
    make_workspace,
    mean_within,
)
from fepost.fatigue.time_domain.miner import sn_damage
from fepost.materials.curve import SnCurve
from fepost.signals.rainflow import count


def by_range(cycles):
    totals = Counter()
    for size, number in zip(cycles.ranges, cycles.counts, strict=True):
        totals[size] += number
    return totals


def test_the_example_of_astm_e1049():
    found = by_range(count([-2, 1, -3, 5, -1, 3, -4, 4, -2]))
    assert found == {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}


@pytest.mark.parametrize("kind", ["white", "walk", "plateaus"])
def test_counts_equal_the_rainflow_package(kind):
    random = np.random.default_rng(1)
    for size in [*range(3, 80), 1000, 5000]:
        signal = random.normal(size=size)
        signal = {"white": signal, "walk": signal.cumsum(), "plateaus": (2 * signal).round()}[kind]
        expected = [cycle[:3] for cycle in rainflow.extract_cycles(signal) if cycle[0] > 0]
        assert sorted(zip(*count(signal), strict=True)) == sorted(expected)


@pytest.mark.parametrize(
    ("signal", "half", "repeat"),
    [
        ([], {}, {}),
        ([1], {}, {}),
        ([2, 2, 2], {}, {}),
        ([0, 3], {3: 0.5}, {3: 1}),
        ([0, 0, 1, 1, 3, 3, 2, 2, 0, 0], {3: 1}, {3: 1}),
    ],
)
def test_short_and_flat_signals(signal, half, repeat):
    assert by_range(count(signal)) == half
    assert by_range(count(signal, "repeat")) == repeat


def test_a_repeated_block_equals_the_blocks_written_out():
    block = np.random.default_rng(2).normal(size=50)
    once, written_out = count(block, "repeat"), count(np.tile(block, 1000))
    expected = written_out.counts @ written_out.ranges**5
    assert 1000 * once.counts @ once.ranges**5 == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0, np.nan, 1],), "nan at index 1"),
        (([[0, 1], [1, 0]],), "one row"),
        ((["a", "b"],), "real numbers"),
        (([0, 1], "repeats"), "Did you mean 'repeat'"),
    ],
)
def test_bad_signals_are_refused(arguments, words):
    with pytest.raises(fepost.InputError, match=words):
        count(*arguments)


def test_miners_sum_follows_a_knee_and_a_cut_off():
    slope = np.array([[3.0], [5.0]])
    curve = SnCurve(np.log([[100.0], [50.0]]), slope, -np.log(1e6) - slope * np.log(100))
    table = np.zeros((2, 100))  # amplitudes and counts, with room to spare
    table[:, :36] = [200, 80, 40, 0] * 9, [0.5, 1, 1, 1] * 9
    assert sn_damage(table, 36, curve, 0) == approx(9 * (0.5 * 2**3 + 0.8**5) / 1e6)


@lane_kernel
def _auxiliary(room, time, out):
    counted = count_cycles(room, 0.0)
    extremes_within(room, counted, room.other)
    for j in range(counted.total):
        out[0, j], out[1, j] = room.table[HIGHEST, j], -room.table[LOWEST, j]
    mean_within(room, counted, room.other, time, out[2])
    return counted.closed


def test_auxiliary_channels_equal_a_plain_search_of_each_closed_loop():
    random = np.random.default_rng(3)
    signal, other = random.normal(size=(2, 300)).cumsum(axis=1)
    time = random.uniform(0.5, 2, 300).cumsum()
    room, out = make_workspace(300, False), np.empty((3, 300))
    room.signal[:300], room.other[:300] = signal, other
    closed = _auxiliary(room, time, out)
    assert closed > 50
    for cycle in range(closed):
        first, second = room.first[cycle], room.second[cycle]
        away = (signal - signal[first]) * np.sign(signal[second] - signal[first])
        past = second + np.argmax(away[second:] <= 0)
        end = np.interp(0, away[[past, past - 1]], time[[past, past - 1]])
        instants = np.append(time[first:past], end)
        values = np.interp(instants, time, other)
        mean = np.trapezoid(values, instants) / np.ptp(instants)
        assert out[:, cycle] == approx([values.max(), -values.min(), mean])
