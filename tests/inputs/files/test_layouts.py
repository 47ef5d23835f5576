"""Tables from Markdown and from pandas' printouts, and paths from Windows."""

from math import pi

import pandas as pd
import pytest
from shortcuts import assert_close, gate

import motional as mo
from motional.errors import InputError

FRAME = pd.DataFrame(
    {"trap": ["blade trap", "B"], "Heating rate (quanta/s)": [10.0, 2.5], "mode_shift": ["-0 Hz", "0 kHz"]}
)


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
