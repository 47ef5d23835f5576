"""Scan files, tables and spectra, as people and their programs save them."""

from math import pi

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from motional.errors import InputError, MotionalWarning
from motional.inputs.checks.build import build_scan
from motional.inputs.files.datasets import is_netcdf_file
from motional.inputs.files.scan_file import read_scan_file

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def two(**keywords):
    return build_scan("two_qubit", keywords)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_scan_file_encodings(saved, encoding, newline):
    path = saved(newline.join(['gate = "one_qubit"', 'gate_time = "100 µs"', "nbar = [1, 2]"]), encoding)
    assert read_scan_file(path) == ("one_qubit", {"gate_time": "100 µs", "nbar": [1, 2]})


def test_scan_file_pasted_from_a_document(saved):
    assert read_scan_file(saved("gate\u00a0= “one_qubit”\nrabi_error = −1")) == (
        "one_qubit",
        {"rabi_error": -1},
    )


def test_paths_are_relative_to_the_scan_file(saved, tmp_path):
    (tmp_path / "data").mkdir()
    saved("gate_time\n2", name="data/runs.csv")
    saved("1 5\n2 6", name="noise.txt")
    path = saved("gate = 'two_qubit'\ntable = 'data\\runs.csv'\nmode_noise = 'noise.txt'", name="scan.toml")
    scan = build_scan(*read_scan_file(path))
    assert scan.given["gate_time"].values.tolist() == [2]
    assert scan.spectra["mode_noise"].density.tolist() == [5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gate = 'two_qubit'\ngate_time = 100 us\nnbar = 1", "line 2, 'gate_time = 100 us'"),
        ("gate = 'two_qubit'\nnbar = [1,\n", "line 2"),
        ("rabi = 1", "no key 'gate'"),
        ("gate = 2", "gate = 2"),
        ("gate = 'two_qubit'\nrabi = 1\nout = 'a.nc'", "flag -o"),
        ("gate = 'two_qubit'\nrabi = 1\nnbar = {from = 0, to = 1, points = 1e12}", "TB"),
        ("gate = 'two_qubit'\nrabi = 1979-05-27", "rabi"),
        ("a = " + "[" * 5000, "nest"),
        ("\x01\x02\x00\x03\x04\x05\x06\x07\x08", "not text"),
    ],
    ids=lambda text: text[:20],
)
def test_scan_file_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        build_scan(*read_scan_file(saved(text)))


def test_unreadable_files(tmp_path):
    for path in (tmp_path / "missing.toml", tmp_path):
        assert not is_netcdf_file(path)
        with pytest.raises(InputError, match="Cannot read the scan file"):
            read_scan_file(path)


def test_results_are_known_by_content(saved, tmp_path):
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "result.toml", engine="netcdf4")
    assert is_netcdf_file(tmp_path / "result.toml")
    assert not is_netcdf_file(saved("gate = 'two_qubit'", name="scan.nc"))


CLEAN = "Trap,Gate time [µs],heating_rate (quanta/s),kerr (Hz)\nZürich,62.5,1500,-2\nB,100,0.125,0\n"


def assert_is_the_clean_table(scan):
    assert scan.sizes == {"row": 2}
    assert scan.given["gate_time"].values.tolist() == [62.5e-6, 100e-6]
    assert scan.given["heating_rate"].values.tolist() == [1500, 0.125]
    assert_allclose(scan.given["kerr"].values, [-4 * pi, 0], rtol=1e-15)
    assert {name: label.values.tolist() for name, label in scan.labels.items()} == {
        "row": [0, 1],
        "trap": ["Zürich", "B"],
    }


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_table_encodings(saved, encoding):
    assert_is_the_clean_table(two(table=saved(CLEAN.replace("\n", "\r\n"), encoding)))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
        CLEAN.replace(",", "\t").replace("1500", "1,500"),
        CLEAN.replace("1500", '"1,500.0"'),
        CLEAN.replace("1500", "1\u00a0500").replace("-", "−"),
        CLEAN.replace("\nZ", "\n,-,-,Hz\nZ"),
        f"```csv\n{CLEAN}```\n",
        "sep=;\n" + CLEAN.replace(",", " ; "),
        "Heating rate,,,\nMeasured in March, by A. N. Other\n\n" + CLEAN.replace("\n", ",,\n,,,\n"),
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        CLEAN.replace("\nB", f"\n# after the bake\n{CLEAN.splitlines()[0]}\nB"),
        CLEAN.splitlines()[0].upper() + CLEAN[CLEAN.index("\n") :],
        "trap,gate_time,heating_rate,kerr\nZürich,62.5 us,1.5 quanta/ms,-2 Hz\nB,0.1 ms,0.125 /s,0",
        "trap,gate_time,heating_rate,kerr\n,us,1/s,Hz\nZürich,62.5,1500,-2\nB,100,0.125,0",
        "trap,gate_time_us,Heating rate in 1/s,kerr/2π (Hz)\nZürich,62.5,1500,-2\nB,0.1 ms,0.125,0",
        "# trap  gate_time (us)  heating_rate  kerr/Hz\nZürich  62.5 1500 -2\nB  100 0.125 0",
    ],
)
def test_tables_as_they_are_saved(saved, text):
    assert_is_the_clean_table(two(table=saved(text)))


def test_a_foreign_code_page_warns(saved):
    with pytest.warns(MotionalWarning, match="save it as UTF-8"):
        two(table=saved("rabi,trap\n1,ловушка", "cp1251"))


def test_data_frames(saved):
    frame = pd.read_csv(saved(CLEAN))
    assert_is_the_clean_table(two(table=frame))
    assert_is_the_clean_table(two(table=frame.set_index("Trap")))
    frame.iloc[1, 1] = np.nan
    with pytest.raises(InputError, match=r"row 1, column 'Gate time \[µs\]'.*empty"):
        two(table=frame)


def test_rows_cross_other_axes_and_labels_get_safe_names(saved):
    path = saved(
        "rabi,state,Run #,Infidelity,Pressure (mbar),2nd,row\n1,DU,007,0.01,3,a,1\n1,average,8,,4,,2"
    )
    scan = two(loops=[1, 2, 4], table=path, nbar=[0])
    assert list(scan.sizes.items()) == [("loops", 3), ("row", 2), ("nbar", 1)]
    assert scan.given["state"].values.tolist() == ["du", "average"]
    assert list(scan.labels) == ["row", "run", "table_infidelity", "pressure", "table_2nd", "table_row"]
    assert scan.labels["run"].values.tolist() == ["007", "8"]
    assert_allclose(scan.labels["table_infidelity"].values, [0.01, np.nan])
    assert scan.labels["pressure"].attrs == {"long_name": "Pressure (mbar)", "units": "mbar"}


@pytest.mark.parametrize("header", ["heating_rat (1/s)", "Heating", "heating rate measured"])
def test_misspelt_columns_warn(saved, header):
    with pytest.warns(MotionalWarning, match="Did you mean the parameter 'heating_rate'"):
        assert "heating_rate" not in two(table=saved(f"rabi,{header}\n1,2")).given


def test_plain_labels_do_not_warn(saved, recwarn):
    two(table=saved("rabi,date,notes,run,trap,rabi_std,nbar_err,time,name\n1,2,3,4,5,6,7,8,9"))
    assert not recwarn.list


def test_an_allowance_drops_its_column(saved):
    keywords = {"table": saved("rabi,heating_rate,target\n1,,0.1")}
    assert "heating_rate" not in build_scan("two_qubit", keywords, solve_for="heating_rate").given


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rabi,nbar\n1,2\n\n1,", "row 4, column 'nbar'.*empty"),
        ("rabi,nbar\n1,#N/A", "row 2, column 'nbar'"),
        ("rabi,nbar\n1,-2", "row 2, column 'nbar'.*negative"),
        ("rabi,kerr\n1,(20.5)", "may mean that it is negative"),
        ("trap,rabi\nA,1\nB,2\nTotal,3", "Row 4.*total"),
        ("rabi (Hz)\nkHz\n1", "no number"),
        ("rabi,state\n1,x", "row 2, column 'state'"),
        ("rabi,species\n1,Ca", "row 2, column 'species'.*isotope"),
        ("rabi;nbar\n1;1,500", "1.500 or 1500"),
        ("rabi;nbar\n1;1.500", "1.500 or 1500"),
        ("rabi;nbar\n0,5;1,500\n0.5;1", "1.500 or 1500"),
        ("rabi,nbar\n1,0,5", "Row 2.*3 cells"),
        ('rabi,note\n1,"a\n2,b\n3,c\n', "quotes"),
        ("gate_time\n100 us\n200", "row 3.*no unit"),
        ("rabi (mhz)\n1", "milli or mega"),
        ("rabi_mhz\n1", "milli or mega"),
        ("rabi (us)\n1", "measures something else"),
        ("rabi/2π\n1", "divided by 2π"),
        ("rabi,Rabi\n1,2", "second time"),
        ("rabi,gradient\n1,2", "one_qubit"),
        ("rabi,method\n1,rk4", "cannot be a column"),
        ("rabi,loops\n1,2", "both in the table and beside it"),
        ("rabi,walsh\n1,2", "alternatives"),
        ("gate_tiem,b\n1,2", "Did you mean 'gate_time'"),
        ("rabi\n", "no rows"),
        ("", "nothing"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_table_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        two(table=saved(text), loops=1)


@pytest.mark.parametrize(
    "text",
    [
        "500,4\n1500,0.25\n",
        "1500  0.25\n 500\t4\n",
        "500;4\n1500;0,25\n",
        "1/f noise, March\n\nf,S\n500,4\n# a comment\n1.5e3,2.5E-01\n",
        "frequency (kHz),S(f) [Hz²/Hz]\n0.5,4\n1.5,0.25\n",
        "# Frequency (kHz)  Noise density (Hz^2/Hz)\n0.5 4\n1.5 0.25\n",
        "freq_khz\tpsd\n0.5\t4\n1.5\t0.25\n",
        "f,S\nkHz,Hz^2/Hz\n0.5,4\n1.5,0.25\n",
        "f (kHz),S\n# taken on Monday\n0.5,4\n1.5,0.25\n",
        "PSD,Frequency / kHz\n4,0.5\n0.25,1.5\n",
        "0.5 kHz,4\n1.5 kHz,0.25\n",
        "f (kHz),S,Remarks\n0.5,4,checked\n1.5,0.25\n",
        "# 2 MHz\nPoints,2\n500,4\n1500,0.25\n",
        "500 4,0\n1500 0,25\n",
        "f;S\n500;4\n1 500;0,25\n",
        ",f,S\n,500,4\n,1500,0.25\n",
    ],
)
def test_spectra_as_they_are_saved(saved, text):
    scan = two(rabi="1 kHz", mode_noise=saved(text, "cp1252"))
    assert scan.spectra["mode_noise"].frequency.tolist() == [500, 1500]
    assert scan.spectra["mode_noise"].density.tolist() == [4, 0.25]
    assert scan.given["mode_noise"].values.tolist() == 1 and scan.sizes == {}


def test_spectrum_from_a_data_array():
    noise = xr.DataArray([1, 2], {"f": ("f", [3, 1], {"units": "MHz"})}, attrs={"units": "(uV/m)^2/Hz"})
    keywords = {"rabi": "1 kHz", "field_noise": noise, "species": "e-", "mode_frequency": "2 MHz"}
    spectrum = build_scan("two_qubit", keywords | {"target": 0.1}, solve_for="field_noise").spectra[
        "field_noise"
    ]
    assert (spectrum.frequency.tolist(), spectrum.density.tolist()) == ([1e6, 3e6], [2e-12, 1e-12])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("1,2\n", "at least two"),
        ("1,2\n1,3\n", "1 Hz more than once"),
        ("1,2\n2,-3\n", "row 2, column 2.*negative"),
        ("-1,2\n2,3\n", "row 1, column 1.*negative"),
        ("1,nan\n2,3\n3,4\n", "row 1, column 2.*finite"),
        ("1,2\n2,\n3,4\n", "Row 2.*two cells"),
        ("nan,1\n2,3\n3,4\n", "row 1, column 1"),
        ("f,S\nabout 1,1\n2,3\n3,4\n", "row 2, column 1"),
        ("# unit: kHz\n1,2\n2,3\n", "unit of a frequency"),
        ("1,2,kHz\n2,3,kHz\n", "two cells"),
        ("1,2,3\n2,3,4\n", "two cells"),
        ("f (Hz),ASD\n1,2\n2,3\n", "amplitude density"),
        ("f (Hz),S (V/√Hz)\n1,2\n2,3\n", "measures something else"),
        ("f (Hz),S (Hz/√Hz)\n1,2\n2,-3\n", "row 3, column 2.*negative"),
        ("f (Hz),S (dBm/Hz)\n1,2\n2,3\n", "decibels"),
        ("f (Hz),S (rad^2/Hz)\n1,2\n2,3\n", "measures something else"),
        ("t (s),S\n1,2\n2,3\n", "measures something else"),
        ("# all frequencies are given in kHz\n1,2\n2,3\n", "mentions a unit"),
        ("f,S\n", "no rows"),
        (1.0, "two-column file"),
        (xr.DataArray([1, 2]), "as its coordinate"),
    ],
)
def test_spectrum_refusals(saved, source, message):
    with pytest.raises(InputError, match=message):
        two(rabi="1 kHz", mode_noise=saved(source) if isinstance(source, str) else source)
