"""Workbooks, as openpyxl and XlsxWriter write them. A cell is read as it is shown, or else refused."""

import datetime
import sys
import zipfile
from math import pi

import openpyxl
import pytest
import xlsxwriter
from shortcuts import assert_close, gate, repeated

import motional as mo
from motional.errors import InputError
from motional.inputs.files import named_columns, workbooks


def with_openpyxl(path, sheets, formats, merged, hidden):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"sheet {number}")
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats.items():
            sheet[cell].number_format = number_format
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path)


def with_xlsxwriter(path, sheets, formats, merged, hidden):
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for number, rows in enumerate(sheets):
            sheet = book.add_worksheet(f"sheet {number}")
            if number in hidden:
                sheet.hide()
            else:
                sheet.activate()
            for cells in merged:
                sheet.merge_range(cells, "")
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    number_format = formats.get(xlsxwriter.utility.xl_rowcol_to_cell(line, column))
                    style = book.add_format({"num_format": number_format}) if number_format else None
                    sheet.write(line, column, value, style)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


@pytest.fixture(params=[with_openpyxl, with_xlsxwriter])
def workbook(request, path):
    def save(*sheets, formats=None, merged=(), hidden=()):
        request.param(path, sheets, formats or {}, merged, hidden)
        return path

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
    result = gate(table=workbook(rows, formats={"A2": "0.0%", "B2": '0.0" quanta/ms"'}))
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
    ("name", "value", "number_format", "shown"),
    [
        ("coherence_time", 200, 'General" ms"', 0.2),
        ("coherence_time", 200, r"0\ \m\s", 0.2),
        ("coherence_time", 200, '0 "m""s"', 0.2),
        ("coherence_time", 200, r"#,##0\ [$ms-407]", 0.2),
        ("coherence_time", 200, r'[Blue]# ##0.00" ms";@', 0.2),
        ("coherence_time", "200", '@" ms"', 0.2),
        ("coherence_time", 200, '0.00E+00" ms"', 0.2),
        ("coherence_time", 2, '0" × 10^-1 s"', 0.2),
        ("heating_rate", 0.1, '0.0" quanta/ms"_)', 100),
        ("heating_rate", 0.1, '0.0" 1/ms"', 100),
        ("heating_rate", 0.5, "# ?/?", 0.5),
        ("heating_rate", 0, r'_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)', 0),
        ("mode_shift", 300, '0.0," kHz"', 2 * pi * 300),
        ("mode_shift", 300, '0.0000,," MHz"', 2 * pi * 300),
        ("mode_shift", 30, '"2π × "0" Hz"', 2 * pi * 30),
        ("mode_shift", 30, '[>=1000]0.0," kHz";0" Hz"', 2 * pi * 30),
        ("mode_shift", 30, '[<1]0.0" kHz";0" Hz"', 2 * pi * 30),
        ("mode_shift", -30, '0" kHz";-0" Hz"', -2 * pi * 30),
        ("mode_shift", -30, '+0" Hz";[Red]0" Hz"', -2 * pi * 30),
        ("mode_shift", -30, r'0" Hz"_);\(0" Hz"\)', -2 * pi * 30),
        ("rabi_error", 0.5, '0.0" %"', 0.005),
        ("rabi_error", 0.5, r"0.0\%", 0.005),
    ],
)
def test_the_format_of_a_number_counts(workbook, name, value, number_format, shown):
    table = workbook([[name], [value]], formats={"A2": number_format})
    assert_close(gate(table=table)[name], shown, 1e-15)


@pytest.mark.parametrize(
    ("value", "number_format"),
    [
        (20, '"ms "0'),
        (20, '"-"0'),
        (20, '0"000"'),
        (20, '0"."0'),
        (20, ";;;"),
        (20, '"n/a"'),
        (20, '0" bananas"'),
        (20, "0 ms"),  # Without quotes, these letters are minutes and seconds of a date.
        (-20, "0;0"),
    ],
)
def test_a_format_that_is_not_understood_is_refused(workbook, value, number_format):
    table = workbook([["nbar", "mode_shift"], [1, value]], formats={"B2": number_format})
    with pytest.raises(InputError, match=r"row 2, (cell B2 has the format|column 'mode_shift')"):
        gate(table=table)


def test_a_label_may_have_any_format_or_formula(workbook):
    rows = [["=TODAY()"], ["run", "twice", "heating_rate"], [7, "=2*C3", 10]]
    result = gate(table=workbook(rows, formats={"A3": '"Run "0'}))
    assert (result.run.item(), result.twice.item()) == (7, "=uncalculated formula")
    assert_close(result.infidelity, 5e-4, 1e-12)


@pytest.mark.parametrize(
    ("keyword", "rows", "cell"),
    [
        ("table", [["heating_rate"], ["=0.05*1000"]], "A2"),
        ("table", [["nbar", '="heating_rate"'], [1, 50]], "B1"),
        ("table", [["run", "coherence_time"], [None, '="ms"'], [1, 200]], "B2"),
        ("pulse", [["duration", "phase"], [1, 0], [1, "=PI()"]], "B3"),
        ("modes", [["mode_frequency", "lamb_dicke_0", "lamb_dicke_1"], [1e7, 0.1, "=B2"]], "C2"),
        ("mode_noise", [["f", "S"], ["=A3/2", "=B3"], [10, 1], [20, 1]], "A2"),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(workbook, keyword, rows, cell):
    timing = {"gate_time": None} if keyword == "pulse" else {}
    with pytest.raises(InputError, match=f"cell {cell} is an uncalculated formula"):
        gate(**{keyword: workbook(rows)}, **timing)


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_the_other_cells_of_an_array_formula_are_refused(path, mode):
    with xlsxwriter.Workbook(path) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["run", "heating_rate"])
        sheet.write_array_formula("A2:B2", "{={1,50}}")
    with pytest.raises(InputError, match="cell B2 is an uncalculated formula"):
        gate(table=path)


def save_formulas(path, *values):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "heating_rate")
        for line, value in enumerate(values, start=1):
            sheet.write_formula(line, 0, f"={value}*1", None, value)


def test_a_value_that_the_writer_gave_a_formula_is_read_with_a_warning(path):
    save_formulas(path, 50)
    with pytest.warns(mo.MotionalWarning, match="Cell A2 .* asks to be recalculated"):
        assert gate(table=path).heating_rate == 50


def test_calculated_formulas_are_read_even_if_they_give_zero(path, tmp_path):
    save_formulas(path, 50, 0)
    # A spreadsheet saves the same, but for the request to calculate.
    with zipfile.ZipFile(path) as written, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as saved:
        for part in written.namelist():
            saved.writestr(part, written.read(part).replace(b' fullCalcOnLoad="1"', b""))
    assert gate(table=tmp_path / "saved.xlsx").heating_rate.values.tolist() == [50, 0]


@pytest.mark.parametrize("style", [{"num_format": '0" ms"'}, {"num_format": "0.0"}, {"bold": True}])
def test_a_conditional_format_is_refused_only_if_it_could_change_the_meaning(path, style):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["coherence_time", 200])
        rule = {"type": "cell", "criteria": ">", "value": 1, "format": book.add_format(style)}
        sheet.conditional_format("A2:A9", rule)
    if "ms" in str(style):
        with pytest.raises(InputError, match="cell A2 may have the conditional format"):
            gate(table=path)
    else:
        assert gate(table=path).coherence_time == 200


def test_raised_digits_are_not_run_into_the_number(path):
    with xlsxwriter.Workbook(path) as book:
        sheet, raised = book.add_worksheet(), book.add_format({"font_script": 1})
        sheet.write_rich_string("A1", "heating_rate (s", raised, "-1", ")")
        sheet.write_rich_string("A2", "10", raised, "2")
    with pytest.raises(InputError, match="cell A2 has raised digits"):
        gate(table=path)


TIMES = ["gate_time", "coherence_time"]


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([TIMES, ["ms"], [0.1, 200]], ["A2:B2"]),
        ([["Gate time"], TIMES, ["ms"], [0.1, 200]], ["A1:Z1", "A3:B3"]),
        ([["nbar", *TIMES], [None, "ms"], [0, 0.1, 200]], ["A1:A2", "B2:C2"]),
        (
            [["gate_time", None, "coherence_time"], ["ms"], [0.1, None, 200], []],
            ["A1:B1", "C1:D1", "A2:D2", "A3:B4", "C3:D4"],
        ),
    ],
    ids=["unit", "title", "header above no unit", "only wider and taller"],
)
def test_a_merged_cell_holds_for_its_whole_range(workbook, rows, merged):
    result = mo.two_qubit(table=workbook(rows, merged=merged))
    assert (result.gate_time.values.tolist(), result.coherence_time.values.tolist()) == ([1e-4], [0.2])


def test_labels_and_values_may_be_merged_over_rows(workbook):
    rows = [["trap", "nbar", "heating_rate"], ["blade", 0.5, 10], [None, None, 20], ["chip", 1, 30]]
    result = gate(table=workbook(rows, merged=["A2:A3", "B2:B3"]))
    assert result.trap.values.tolist() == ["blade", "blade", "chip"]
    assert result.nbar.values.tolist() == [0.5, 0.5, 1]


def test_a_pulse_may_have_just_as_many_rows_as_the_limit(workbook, monkeypatch):
    monkeypatch.setattr(named_columns, "MAX_ROWS", 10)
    rows = [["Saved on", datetime.date(2026, 3, 1)], ["duration", "detuning"], *[[0.1, 2 * pi]] * 10]
    assert_close(mo.two_qubit(pulse=workbook(rows), heating_rate=1e-3).infidelity, 5e-4, 1e-9)


@pytest.mark.parametrize(("cell", "rows"), [(1, 301), ("1 us", 1000)])
def test_a_longer_pulse_is_refused_before_it_is_read(workbook, monkeypatch, cell, rows):
    def counted(self, cell):
        read.append(cell.row)
        return value_of(self, cell)

    read, value_of = [], workbooks._Sheet._value
    monkeypatch.setattr(named_columns, "MAX_ROWS", 300)
    monkeypatch.setattr(workbooks._Sheet, "_value", counted)
    with pytest.raises(InputError, match="the limit is 300"):
        mo.two_qubit(pulse=workbook([["duration"], *[[cell]] * rows]))
    assert max(read) < 300
