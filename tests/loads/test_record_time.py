"""Which column of a record is its time, and in what unit."""

import numpy as np
import pytest

from fepost import InputError, diagnostics
from fepost.job.resolve.record import read_record
from fepost.job.schema.history_load import HistoryLoad
from fepost.model.units import SYSTEMS, Units

COUNT = np.arange(200)
TIME = COUNT / 2000
SIGNAL = np.sin(COUNT)


@pytest.fixture
def read(tmp_path):
    def read(header, *columns, headings=(), **keys):
        path = tmp_path / "record.csv"
        rows = np.column_stack([*columns, SIGNAL[: len(columns[0])]])
        np.savetxt(path, rows, "%.15g", ",", header=header, comments="")
        drives = {"base": "z", "record_unit": "g"} if "channels" not in keys else {}
        load = {"type": "history", "record": {"file": path, "headings": dict(headings)}}
        with diagnostics.gather() as warnings:
            load = HistoryLoad.model_validate(load | drives | keys)
            record = read_record(load, Units(SYSTEMS["mm-t-s"], "MPa"))
        assert record.values[0] == pytest.approx(rows[:, -1])
        return record.time, warnings

    return read


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", [TIME]),
        ("Время,a", [TIME]),
        (",t,a", [COUNT, TIME]),
        ("Sample,Timestamp,a", [COUNT, TIME]),
        ("No.,Elapsed Time,a", [COUNT + 1, TIME]),
        ("Time step,Step time,a", [COUNT, TIME]),
        ("Index,t [us],a", [COUNT, TIME * 1e6]),
        ("millis,a", [TIME * 1e3]),
        ("TimeMs,a", [TIME * 1e3]),
        ("time_ns,a", [TIME * 1e9]),
        ("time_micro,a", [TIME * 1e6]),
        ("Time of day (s),a", [TIME]),
        ("Time (sec.),a", [TIME]),
        ("Time (min),a", [TIME / 60]),
        ("Time (1/100 s),a", [TIME * 100]),
        ("Time,a\nmsec,g", [TIME * 1e3]),
    ],
)
def test_time_is_found_and_converted(read, header, columns):
    time, warnings = read(header, *columns)
    assert time == pytest.approx(TIME)
    assert not warnings


def test_a_column_t_that_does_not_rise_is_not_time(read):
    time, _ = read("x,T,a", TIME, 20 + SIGNAL, channels=[{"column": "a", "case": 1}])
    assert time == pytest.approx(TIME)


@pytest.mark.parametrize("header", ["", "Sample,a", ",a", "Scan #,a", "Nummer,a", "Time step,a"])
@pytest.mark.parametrize("counter", [COUNT, COUNT + 5001, COUNT + (COUNT > 70) * 3])
def test_a_counter_is_never_time(read, header, counter):
    with pytest.raises(InputError, match="counts the rows.*sample_rate"):
        read(header, counter)
    time, warnings = read(header, counter, sample_rate=2000)
    assert (time == pytest.approx(TIME), warnings) == (True, [])
    time, warnings = read(header, counter, headings={1: "Time (ms)"})
    assert (time == pytest.approx(counter / 1e3), warnings) == (True, [])


def test_an_unheaded_counter_does_not_hide_the_time(read):
    with pytest.raises(InputError, match="counts the rows"):
        read("", COUNT, TIME, channels=[{"column": 3, "case": 1}])
    assert read("", COUNT, TIME, time=2)[0] == pytest.approx(TIME)


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Time,a", TIME * 1e3),
        ("Timestamp,a", 1.7e12 + COUNT),
        ("", 10 * COUNT),
        ("Time,a", 45000 + TIME / 86400),
        ("t,a", np.array([0, 5.5, 11])),
    ],
)
def test_a_doubtful_unit_is_reported(read, header, column):
    assert "states no unit" in read(header, column)[1][0]


@pytest.mark.parametrize(
    ("header", "words"),
    [("Time (ticks),a", "'ticks'"), ("Time (jiffies),a", "'jiffies'"), ("Distance (m),a", "in m")],
)
def test_what_is_no_time_is_refused(read, header, words):
    with pytest.raises(InputError, match=words):
        read(header, 2.5 * COUNT, channels=[{"column": "a", "case": 1}])
    assert not read(header, 2.5 * COUNT, channels=[{"column": "a", "case": 1}], sample_rate=9)[1]


def test_a_sample_rate_that_contradicts_the_time_is_reported(read):
    assert not read("millis,a", TIME * 1e3, sample_rate=2000)[1]
    assert "sample_rate" in read("millis,a", TIME * 1e3, sample_rate=1000)[1][0]


def test_public_records(shared):
    for name, duration in [
        ("accel_x.csv", 39.995),
        ("time-history-not-all-columns-filled.uff", 6e-4),
    ]:
        keys = {"record": shared / "files" / "loads" / name, "base": "z", "record_unit": "m/s^2"}
        with diagnostics.gather() as warnings:
            load = HistoryLoad.model_validate({"type": "history"} | keys)
            found = read_record(load, Units(SYSTEMS["mm-t-s"], "MPa")).duration
        assert (found, warnings) == (pytest.approx(duration), [])
