"""Words above the header, or after a unit, are used or named: never passed over."""

import pytest

from fepost import diagnostics
from fepost.io.tables import read_quantities, read_table
from fepost.io.tables.quantities import FREQUENCY
from fepost.job.resolve.load_tables import amplitude_column


def sweep(tmp_path, above):
    (tmp_path / "sweep.csv").write_text(f"{above}\n10,2.5\n500,2.5\n", encoding="utf-8")
    wanted = FREQUENCY, amplitude_column("g", "load.amplitude_unit")
    with diagnostics.gather() as warnings:
        return read_quantities(tmp_path / "sweep.csv", wanted).values[0].tolist(), warnings


@pytest.mark.parametrize(
    ("above", "word"),
    [
        ("Levels in g rms\nFrequency,Accel", "rms"),
        ("All levels are peak to peak\nFrequency (Hz),Accel (g)", "peak to peak"),
        ("Amplitude type,RMS\nOperator,AB\n\nFrequency,Accel", "RMS"),
        ("Frequency,Accel (g rms)\nfloat,float", "rms"),
        ("# X unit: kHz\nX,Y", "kHz"),
        ("Levels in m/s2\nFrequency,Level", "m/s^2"),
        ("Levels in dB\nFrequency,Level", "dB"),
        ("Frequency in Hz and level in g rms", "rms"),
        ("Frequency,Accel (g) (weighted)", "weighted"),
        ("Frequency,Level in furlongs", "furlongs"),
    ],
)
def test_a_word_that_is_not_applied_is_named(tmp_path, above, word):
    row, warnings = sweep(tmp_path, above)
    assert row == [10, 2.5]
    assert f"'{word}'" in warnings[0]


@pytest.mark.parametrize(
    "title",
    [
        "Frequency range\nAuto range,on",
        "Sample rate (kHz),4\nDuration: 3 min\nSweep rate: 1 oct/min",
        "Overall level: 6 g rms\nAbort (dB),6",
        "Levels in g",
    ],
)
def test_a_controllers_settings_are_no_cause_for_a_warning(tmp_path, title):
    assert sweep(tmp_path, f"{title}\nFrequency,Accel") == ([10, 2.5], [])


@pytest.mark.parametrize(
    "above",
    ["Y_Unit_Label,mg\nX_Dimension,Frequency\nX_Value,a", "Channel,Accel\nUnit,mg"],
)
def test_a_row_keyed_as_units_is_applied(tmp_path, above):
    assert sweep(tmp_path, above) == ([10, pytest.approx(2.5e-3)], [])


def test_the_unit_of_a_psds_sensor(tmp_path):
    (tmp_path / "psd.csv").write_text("Unit,g\nFrequency,PSD\n10,0.5\n500,0.5\n")
    assert read_table(tmp_path / "psd.csv").units == (None, "g^2/Hz")


@pytest.mark.parametrize("above", ['f,"Level\n(g pk-pk)"', '"f\n(Hz)","Level\npk-pk\n(g)"'])
def test_a_heading_that_is_wrapped_in_its_cell(tmp_path, above):
    assert sweep(tmp_path, above) == ([10, 1.25], [])
