"""Pulses and modes in JSON files."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from chains import TWO_MODES
from shortcuts import assert_close

import motional as mo
from motional.cli import main
from motional.inputs.checks.build import build_scan

COLUMNS = {"duration (us)": [25, 75], "amplitude (kHz)": [2, -5], "detuning (kHz)": [40, 40]}
FRAME = pd.DataFrame(COLUMNS)
IN_VALUES = {"Duration": ["25 µs", " 75 us"], "amplitude": ["2 kHz", "-5 kHz"], "detuning": "40 kHz"}


def assert_is_the_pulse(path):
    scan = build_scan("two_qubit", {"pulse": path})
    (columns,), (peak,) = scan.pulses.values(), scan.pulse_peaks.values()
    assert_close(list(columns.values()), [[25e-6, 75e-6], [2, -5], [2 * np.pi * 4e4] * 2], 1e-15)
    assert_close(peak, 2 * np.pi * 5e3, 1e-15)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(COLUMNS, indent=2),
        json.dumps(IN_VALUES, ensure_ascii=False),
        FRAME.to_json(orient="records"),
        FRAME.to_json(),
        json.dumps([list(COLUMNS), *FRAME.to_numpy().tolist()]),
        json.dumps(COLUMNS | {"duration (us)": {"from": 25, "to": 75, "points": 2}}),
    ],
    ids=["columns", "units in the values", "rows", "pandas", "lists under names", "a range"],
)
def test_layouts(saved, text):
    assert_is_the_pulse(saved(text, name="pulse.json"))


@pytest.mark.parametrize("name", ["pulse.JSON", "pulse.txt"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_names(saved, encoding, name):
    assert_is_the_pulse(saved(json.dumps(IN_VALUES, ensure_ascii=False), encoding, name))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_text_table_may_be_named_json(saved, encoding):
    assert_is_the_pulse(saved(FRAME.to_csv(index=False), encoding, "pulse.json"))


def test_a_table_may_have_json_as_its_title(saved):
    assert_is_the_pulse(saved('{"run": 7}\n' + FRAME.to_csv(index=False)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"name": "gate", "waveform": {"t": [0, 1]}}', r"keys \['name', 'waveform'\]"),
        (FRAME.to_json(orient="split"), r"keys \['columns', 'index', 'data'\]"),
        ('{"duration": 1, "segments": [{"a": 1}]}', r"'segments' holds objects with the keys \['a'\]"),
        ('{"duration": {"values": [1], "unit": "us"}}', r"'duration' has the keys \['values', 'unit'\]"),
        ('{"duration": [1], "amplitude": [[1, 2]]}', "'amplitude' holds lists"),
        ('[{"tau": 1, "amp": 2}]', r"keys \['tau', 'amp'\]"),
        ("[1, 2]", r"It holds \[1, 2\]"),
        ("[[1, 2]]", "is no table"),
        ("null", "is no table"),
        ("{}", "is no table"),
        ("[]", "no rows"),
        ('{"duration": []}', "no rows"),
        ("", "not valid JSON at line 1"),
        ('{"duration":\n[1, 2,]}', "not valid JSON at line 2"),
        ('{"duration": [1, NaN]}', "row 2.* must be finite"),
        ('{"duration": [1, 1e999]}', "row 2.* must be finite"),
        ('{"duration": [1, null]}', "row 2.* is empty"),
        ('{"duration": [1, true]}', "row 2.* not a single real number"),
        ('{"duration": [1], "duration": [2]}', "the key 'duration' twice"),
        ('{"duration": [1, 2], "phase": [0]}', "differ in length"),
        ('{"duration": {"0": 1, "1": 2}, "phase": {"1": 0, "0": 1}}', "differ in their rows"),
        ('[{"duration": 1, "phase": 0}, {"duration": 1}]', r"Row 2 .* has the keys \['duration'\]"),
        ('[["duration", "phase"], [1, 0], [1]]', "Row 2 .* has 1 cells"),
        pytest.param("[" * 100_000, "nest too deeply", id="deep"),
        pytest.param('{"duration": [' + "9" * 5000 + "]}", "too long", id="long"),
    ],
)
def test_bad_json_is_refused_with_its_cause(saved, text, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        mo.two_qubit(pulse=saved(text, name="bad.json"))
    assert "bad.json" in str(refusal.value)


def test_a_scan_file_names_json_files(saved, tmp_path):
    pulse = {"duration": [0.5, 0.5], "amplitude": ["1+1j", "1-1j"]}
    saved(json.dumps(pulse), name="iq.json")
    saved(json.dumps(TWO_MODES), name="modes.json")
    keys = 'gate = "two_qubit"\nmodes = "modes.json"\npulse = {iq = "iq.json"}\nsolver = "rk4"\n'
    scan = saved(keys + f"detuning = {4 * np.pi}", name="scan.toml")
    assert main(["run", str(scan), "-o", str(tmp_path / "result.nc")]) == 0
    polar = {"duration": [0.5, 0.5], "phase": [np.pi / 4, -np.pi / 4]}
    expected = mo.two_qubit(modes=TWO_MODES, pulse=polar, detuning=4 * np.pi, solver="rk4")
    assert_close(xr.load_dataset(tmp_path / "result.nc").infidelity, expected.infidelity, 1e-9)
