"""Tables whose separator or unit is easily mistaken."""

import pytest

from fepost import InputError, diagnostics
from fepost.io.tables import read_quantities, read_table
from fepost.io.tables.quantities import FREQUENCY, NODE, TEMPERATURE
from fepost.job.resolve.load_tables import psd_column


def read(tmp_path, text):
    (tmp_path / "table.txt").write_text(text)
    return read_table(tmp_path / "table.txt")


@pytest.mark.parametrize("header", ["", "Frequency, PSD\n"])
def test_whole_numbers_before_a_comma_and_a_blank(tmp_path, header):
    table = read(tmp_path, header + "20, 0.01\n80, 0.04\n2000, 0.007\n")
    assert table.values.tolist() == [[20, 0.01], [80, 0.04], [2000, 0.007]]


def test_a_slip_in_the_first_row_does_not_drop_it_in_silence(tmp_path):
    text = "t\tFx\tFy\nabout 0\t900\t1.5\n0.01\t1250.5\t-20\n0.02\t-3000\t40.25\n"
    with pytest.raises(InputError, match="line 2"):
        read(tmp_path, text)
    with diagnostics.gather() as warnings:
        read(tmp_path, text.replace("\t", " "))
    assert "line 2" in warnings[0]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("psd_g2_per_Hz", "g^2/Hz"), ("ASD (g² per Hz)", "g^2/Hz"), ("psd_V2_per_Hz", None)],
)
def test_per_stands_for_a_slash_in_a_heading(tmp_path, heading, unit):
    assert read(tmp_path, f"f_Hz,{heading}\n20,0.01\n80,0.04\n").units == ("Hz", unit)


ROWS = "80,0.04\n350,0.04\n1000,0.02\n"


@pytest.mark.parametrize("header", ["", "Frequency (Hz),ASD (g^2/Hz)\n"])
@pytest.mark.parametrize("separator", ",\t ")
@pytest.mark.parametrize(
    "row", ["20 - 80,+3 dB/octave", "20,3dB/oct", "20 to 80 Hz,-6 dB per octave"]
)
def test_a_slope_is_refused_in_the_first_row_and_the_last(tmp_path, header, separator, row):
    for rows in (f"{row}\n{ROWS}", f"{ROWS}{row}\n"):
        with pytest.raises(InputError, match="gives a slope"):
            read(tmp_path, (header + rows).replace(",", separator))


@pytest.mark.parametrize("header", ["", "f,PSD\n"])
@pytest.mark.parametrize(
    "row",
    [
        "20;0.01",
        "20 0.01",
        "20-80,0.01-0.04",
        "~20 Hz,1e-2 g",
        "20,",
        ",0.01",
        "*20,0.01",
        "20,tbd",
        "2O,O.01",
    ],
)
def test_no_row_is_dropped_in_silence(tmp_path, header, row):
    for rows in (f"{row}\n{ROWS}", f"{ROWS}{row}\n{ROWS}", f"{ROWS}{row}\n", f"{ROWS}End\n{row}"):
        with diagnostics.gather() as said:
            try:
                read(tmp_path, header + rows)
            except InputError as error:
                said.append(str(error))
        assert any("line" in each for each in said), rows


@pytest.mark.parametrize("title", ["Cycles,Stress at 20 C", "N,FAT 90", "N,Stress R = -1"])
def test_a_number_in_the_header_does_not_turn_commas_into_decimal_marks(tmp_path, title):
    with diagnostics.gather() as warnings:
        table = read(tmp_path, f"{title}\n1000,400\n10000000,40\n")
    assert (table.values.tolist(), warnings) == ([[1e3, 400], [1e7, 40]], [])


@pytest.mark.parametrize("row", ["20tbd", "O20", "2n/a", "l00", "O.5", "TBD"])
def test_a_garbled_first_row_of_one_column_is_reported(tmp_path, row):
    with diagnostics.gather() as warnings:
        read(tmp_path, f"Node\n{row}\n80\n350\n1000\n")
    assert "line 2" in warnings[0]


@pytest.mark.parametrize("title", ["# Grms 6.06", "Overall level: 6 g rms", "Acceleration PSD"])
def test_a_title_is_not_held_against_the_columns(tmp_path, title):
    (tmp_path / "psd.txt").write_text(f"{title}\n{ROWS.replace(',', ' ')}")
    with diagnostics.gather() as warnings:
        table = read_quantities(tmp_path / "psd.txt", (FREQUENCY, psd_column("g^2/Hz", "")))
    assert (table.values[0].tolist(), warnings) == ([80, 0.04], [])


@pytest.mark.parametrize("names", ["I1,I2", "O2,lo", "I,O"])
def test_names_are_no_mistyped_numbers(tmp_path, names):
    with diagnostics.gather() as warnings:
        table = read(tmp_path, f"{names}\n{ROWS}")
    assert (",".join(table.names), warnings) == (names, [])


def test_temperatures_go_by_their_headings(tmp_path):
    def temperatures(header):
        (tmp_path / "hot.csv").write_text(f"{header}\n300.5,7\n310.5,8\n")
        with diagnostics.gather() as warnings:
            return read_quantities(tmp_path / "hot.csv", (NODE, TEMPERATURE)).values[0], warnings

    assert temperatures("T (°C),Node ID") == (pytest.approx([7, 300.5]), [])
    assert "is in K" in temperatures("T [K],Node")[1][0]
    for header, word in [("ΔT,Node", "'ΔT'"), ("S (MPa),Node", "MPa"), ("Element,T", "'Element'")]:
        with pytest.raises(InputError, match=word):
            temperatures(header)


def test_a_labview_file_with_no_x_column(tmp_path):
    header = "LabVIEW Measurement\t\nSamples\t4\t4\t\nDelta_X\t0.1\t0.1\t\n***End_of_Header***\t\n"
    table = read(tmp_path, header + "X_Value\tF\ta\tComment\n" + "\t1.5\t-2\n" * 4)
    assert (table.names, table.values.tolist()) == (("F", "a"), [[1.5, -2]] * 4)


def test_an_empty_cell_does_not_turn_whole_numbers_into_decimals(tmp_path):
    with pytest.raises(InputError, match="line 2: column 1 is empty"):
        read(tmp_path, "Mode,Damping (%)\n,2\n2,2\n3,2\n")
