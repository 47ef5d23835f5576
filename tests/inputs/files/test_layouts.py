"""Tables from workbooks, from Markdown and from pandas' printouts, and paths from Windows."""

import datetime
import sys
from math import pi

import openpyxl
import pandas as pd
import pytest
from shortcuts import assert_close, gate, repeated

import motional as mo
from motional.errors import InputError

FRAME = pd.DataFrame(
    {"trap": ["blade trap", "B"], "Heating rate (quanta/s)": [10.0, 2.5], "mode_shift": ["-0 Hz", "0 kHz"]}
)


@pytest.fixture
def workbook(tmp_path):
    def save(*sheets, formats=(), hidden=()):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for number, rows in enumerate(sheets):
            sheet = book.create_sheet(f"sheet {number}")
            sheet.sheet_state = "hidden" if number in hidden else "visible"
            for row in rows:
                sheet.append(row)
            for cell, style in formats:
                sheet[cell].number_format = style
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_workbook(workbook, tmp_path):
    rows = [
        ["Measured in March"],
        [],
        [None, "day", "heating_rate\n(quanta/s)", "nbar"],
        [None, datetime.date(2026, 3, 1), 10, "0,5"],
        [None, datetime.date(2026, 3, 2), 1.234, 1],
    ]
    result = repeated(tmp_path, table=workbook([["Notes, of no use"]], rows))
    assert_close(result.infidelity, [5e-4, 1.234 * 5e-5], 1e-12)
    assert (result.day.values.tolist(), result.nbar.values.tolist()) == (
        ["2026-03-01", "2026-03-02"],
        [0.5, 1],
    )


def test_a_cell_means_what_it_shows(workbook):
    rows = [["rabi_error (%)", "heating_rate"], [0.005, 0.1]]
    result = gate(table=workbook(rows, formats=[("A2", "0.0%"), ("B2", '0.0" quanta/ms"')]))
    assert (result.rabi_error, result.heating_rate) == (0.005, 100)


def test_several_sheets_with_data(workbook):
    sheets = [["heating_rate"], [10]], [["heating_rate"], [20]]
    with pytest.warns(mo.MotionalWarning, match="Only the sheet 'sheet 0'.*'sheet 1'"):
        assert gate(table=workbook(*sheets)).heating_rate == 10
    assert gate(table=workbook(*sheets, hidden=[0])).heating_rate == 20


def test_a_spectrum_in_a_workbook(workbook):
    result = gate(mode_noise=workbook([["f (MHz)", "S (Hz/√Hz)"], [0, 0.5], [10, 0.5]]))
    assert result.mode_noise_frequency.values.tolist() == [0, 1e7] and (result.mode_noise == 0.25).all()


def test_workbook_refusals(workbook, monkeypatch):
    with pytest.raises(InputError, match=r"row 4.*uncalculated formula"):
        gate(table=workbook([["heating_rate"], [10], [], ["=A2*2"]]))
    with pytest.raises(InputError, match="nothing"):
        gate(table=workbook([]))
    path = workbook([["heating_rate"], [10]])
    path.write_bytes(path.read_bytes().replace(b"sheet1.xml", b"sheet2.xml", 1))
    with pytest.raises(InputError, match="damaged"):
        gate(table=path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"motional\[excel\]"):
        gate(table=path)


@pytest.mark.parametrize(
    "text",
    [
        "|run|heating_rate|\n|---|---|\n|a|10|\n",
        "run | heating_rate\n:- | -:\na | 10\n",
        "# Runs\n\n|    | run | `heating_rate` |\n|-|-|-|\n| 0 | a | 10 |\n",
        "+-----+--------------+\n| run | heating_rate |\n+=====+==============+\n| a | 10 |\n+---+----+\n",
        "run  heating_rate\n---  ------------\na              10\n",
        "  run heating_rate\n0 a 10\n",
    ],
)
def test_tables_drawn_in_text(saved, text):
    result = gate(table=saved(text))
    assert result.run.values.tolist() == ["a"]
    assert_close(result.infidelity, 5e-4, 1e-12)


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_string(),
        FRAME.to_string(index=False),
        FRAME.set_axis([17, 4]).to_string(),
        FRAME.set_axis(["first run", "next"]).to_string(),
        FRAME.set_index("trap").to_string(),
        f"Synthetic, for a test\n\n{FRAME.to_string()}\n",
    ],
)
def test_a_printed_data_frame(saved, text):
    result = gate(table=saved(text))
    assert result.trap.values.tolist() == ["blade trap", "B"]
    assert_close(result.infidelity, [5e-4, 1.25e-4], 1e-12)


@pytest.mark.parametrize("header", ["heating_rate", "heating_rate (1/s)"])
def test_a_printed_data_frame_of_one_column(saved, header):
    text = pd.DataFrame({header: [100, 200]}, index=[1, 2]).to_string()
    assert gate(table=saved(text)).heating_rate.values.tolist() == [100, 200]


def test_an_index_does_not_shift_the_columns(saved):
    text = pd.DataFrame({"heating_rate": [10, 20], "ion height": [40, 70]}).to_string()
    assert gate(table=saved(text)).heating_rate.values.tolist() == [10, 20]


def test_units_that_happen_to_align_are_no_column(saved):
    result = mo.one_qubit(table=saved("angle\npi/2 rad\npi/4 rad\n"), rabi=1, rabi_error=0.01)
    assert_close(result.angle, [pi / 2, pi / 4], 1e-15)


def test_a_missing_header_is_not_taken_for_an_index(saved):
    with pytest.raises(InputError):
        gate(table=saved("fock heating_rate\n0 5 7\n1 6 8\n"))


@pytest.mark.parametrize(
    "line",
    [
        r'table = "C:\Users\me\traps.csv"',
        r'table = "data\traps.csv"',
        r'mode_noise = "data\noise.csv"',
        r'mode_noise = { file = "data\run.csv", units = "dBc/Hz" }',
    ],
)
def test_backslashes_in_a_scan_file(saved, line):
    with pytest.raises(InputError, match=r"backslash.*forward slashes.*single quotes"):
        mo.run(saved(f'gate = "two_qubit"\nrabi = 1\n{line}\n', name="scan.toml"))


def test_backslashes_in_python():
    with pytest.raises(InputError, match="backslash"):
        gate(table="data\traps.csv")
