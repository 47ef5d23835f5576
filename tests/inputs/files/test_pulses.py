"""The keyword `pulse` in each of its forms, what is refused, and what a result keeps."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from shortcuts import assert_close, quietly

import motional as mo
from motional.cli import main
from motional.inputs.files import find_table, named_columns

ERRORS = {"heating_rate": 50, "mode_shift": "20 Hz", "nbar": 0.5}
IN_SI = {
    "duration": [25e-6, 50e-6, 25e-6],
    "amplitude": [0.5, 1, -0.5],
    "phase": [0, np.pi / 8, np.pi],
    "detuning": [2 * np.pi * 40.5e3] * 3,
}
RAMP = {"time": [0, 2e-5, 1e-4, 1.2e-4], "amplitude": [0, 1, 1, 0]}
CSV = "duration (us),amplitude,phase (deg),detuning (kHz)\n25,0.5,0,40.5\n50,1,22.5,40.5\n25,-0.5,180,40.5\n"


def budget(**pulse):
    return quietly(mo.two_qubit, **pulse, **ERRORS)


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace(",", ";").replace(".", ","),
        "\ufeffGate of 3 March\r\n\r\n" + CSV.replace(",", "\t").replace("\n", "\r\n"),
        "segment,Duration,Amplitude,Phase,Detuning/2π\n,ns,mV,turn,MHz\n"
        "1,25000,150,0,0.0405\n2,50000,300,0.0625,0.0405\n3,25000,-150,0.5,0.0405\n",
        "duration,amplitude,phase,detuning\n25 us,50 kHz,0,40.5 kHz\n0.05 ms,0.1 MHz,pi/8,40.5 kHz\n"
        "25 µs,-50 kHz,pi,40.5 kHz\n",
        "time (us),amplitude,phase (deg),detuning (kHz)\n5,1,0,40.5\n30,1,0,40.5\n30,2,22.5,40.5\n"
        "80,2,22.5,40.5\n80,-1,180,40.5\n105,-1,180,40.5\n",
    ],
    ids=["plain", "decimal commas", "Windows", "row of units", "units in cells", "samples with jumps"],
)
def test_files_as_people_save_them(text, tmp_path):
    (tmp_path / "am.csv").write_bytes(text.encode())
    result = budget(pulse=tmp_path / "am.csv", rescale=True)
    assert_close(result.infidelity, budget(pulse=IN_SI).infidelity, 1e-10)
    assert (result.pulse.item(), result.gate_time.item()) == ("am", pytest.approx(1e-4))


def test_every_form_gives_the_same(tmp_path):
    frame = pd.DataFrame(IN_SI).rename(columns={"detuning": "detuning (rad/s)"})
    frame.to_excel(tmp_path / "am.xlsx", index=False)
    dataset = xr.Dataset({name: ("segment", values) for name, values in IN_SI.items()})
    dataset["duration"] = ("segment", [25, 50, 25], {"units": "us"})
    texts = IN_SI | {"duration": ["25 us", "50 us", "25 us"], "detuning": "40.5 kHz"}
    forms = {"frame": frame, "workbook": tmp_path / "am.xlsx", "dataset": dataset, "texts": texts}
    result = budget(pulse=forms)
    assert result.pulse.values.tolist() == list(forms)
    assert_close(result.infidelity, budget(pulse=IN_SI).infidelity.item(), 1e-10)


def test_the_frequency_comes_from_a_column_or_from_the_parameter():
    expected = budget(pulse=RAMP | {"detuning": "20 kHz"}).infidelity
    mode = {"mode_frequency": "2 MHz"}
    for gate in (
        {"pulse": RAMP, "detuning": "20 kHz"},
        {"pulse": RAMP, "drive_frequency": "1.98 MHz", **mode},
        {"pulse": RAMP | {"drive_frequency": "1.98 MHz"}, **mode},
        {"pulse": RAMP | {"phase": 2 * np.pi * 2e4 * np.array(RAMP["time"])}},
    ):
        assert_close(budget(**gate).infidelity, expected, 1e-9)


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        ({"pulse": {"time": [0, 2, 1], "detuning": 9}}, "row 3, the time falls from 2 s to 1 s"),
        ({"pulse": {"duration": [1, 0], "detuning": 9}}, "duration.*row 2|row 2.*duration"),
        ({"pulse": {"duration": [1, -1], "detuning": 9}}, "duration.*row 2|row 2.*duration"),
        ({"pulse": {"duration": [1, np.nan], "detuning": 9}}, "row 2"),
        ({"pulse": {"time": [1, 1], "detuning": 9}}, "must be positive"),
        ({"pulse": {"duration": [1, 1], "amplitude": 0, "detuning": 9}}, "zero at all times"),
        ({"pulse": {"duration": [1, 1], "amplitude": [1, -1]}}, "encloses no area"),
        ({"pulse": {"duration": np.ones(200_001), "detuning": 9}}, "limit is 200,000"),
        ({"pulse": {"amplitude": [1, 2]}}, "'duration' .* or 'time'"),
        ({"pulse": {"duration": [1], "time": [0]}}, "both duration and time"),
        ({"pulse": {"duration": [1, 1], "amp": [1, 2]}}, "Did you mean 'amplitude'"),
        ({"pulse": {"duration": [1, 1], "amplitude": [1, 2, 3]}}, "differ in length"),
        ({"pulse": {"duration": [1], "amplitude (dBm)": [3], "detuning": 9}}, "decibels"),
        ({"pulse": {"duration": [1], "drive_frequency": 9}}, "needs mode_frequency"),
        ({"pulse": IN_SI, "gate_time": 1}, "a pulse fixes the gate's length"),
        ({"pulse": IN_SI, "ramp_time": 1e-6}, "cannot go together"),
        ({"pulse": IN_SI, "detuning": 1e3}, "is a mode_shift"),
        ({"pulse": "nowhere.csv"}, "nowhere.csv"),
        ({"pulse": 3}, "give the path"),
    ],
)
def test_a_bad_pulse_is_refused_with_its_cause(gate, cause):
    with pytest.raises(ValueError, match=cause):
        mo.two_qubit(**gate, heating_rate=1)


def test_python_in_a_pulse_file_is_never_run(tmp_path):
    witness = tmp_path / "ran"
    (tmp_path / "pulse.csv").write_text(f"duration,amplitude\n1,open({str(witness)!r}; 'w')\n")
    pd.DataFrame(IN_SI).to_pickle(tmp_path / "pulse.pkl")
    for name in ("pulse.csv", "pulse.pkl"):
        with pytest.raises(ValueError, match=name):
            mo.two_qubit(pulse=tmp_path / name, detuning=9, heating_rate=1)
    assert not witness.exists()


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"duration": [1e-4, 1e-4], "phase": [0, 90], "detuning": "10 kHz"}, "look like degrees"),
        ({"duration": [50, 50], "detuning": "0.01 Hz"}, "a bare time is in seconds"),
        ({"duration": ["100 us"], "detuning": 1e4 * np.e}, "a bare number is an angular frequency"),
        ({"duration": ["100 us"], "detuning": "10 kHz", "remark": ["first"]}, "is left out"),
        ({"duration": ["100 us"], "detuning": "10 kHz", "id": ["first"]}, "is left out"),
    ],
)
def test_a_doubtful_column_gets_a_warning(columns, doubt):
    with pytest.warns(mo.MotionalWarning) as caught:
        mo.two_qubit(pulse=columns, heating_rate=1e-3, solver="rk4")
    assert any(doubt in str(warning.message) for warning in caught)


def test_a_result_repeats_without_its_files(tmp_path, monkeypatch):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "am.csv").write_text(CSV)
    (tmp_path / "lab" / "scan.toml").write_text(
        'gate = "two_qubit"\nsolver = "rk4"\nheating_rate = [10, 50]\ndetuning = "20 kHz"\n[pulse]\n'
        'stepped = "am.csv"\n'
        '"ramp, $2$" = { time = ["0 us", "20 us", "100 us", "120 us"], amplitude = [0, 1, 1, 0] }\n'
    )
    monkeypatch.chdir(tmp_path)
    assert main(["run", "lab/scan.toml", "-o", "result.nc"]) == 0
    (tmp_path / "lab" / "am.csv").unlink()
    stored = xr.load_dataset("result.nc")
    assert_close(stored.pulse_duration.sel(pulse="stepped")[:3], IN_SI["duration"], 1e-15)
    xr.testing.assert_identical(mo.run("result.nc"), stored)
    for label in stored.pulse.values:
        part = stored.sel(pulse=label)
        xr.testing.assert_equal(mo.run(part).infidelity.variable, part.infidelity.variable)
        assert mo.budget(stored, pulse=label, heating_rate=50).loc["total", "rk4"] == part.infidelity[1]
    again = mo.two_qubit(pulse=stored, detuning="20 kHz", heating_rate=[10, 50], solver="rk4")
    np.testing.assert_array_equal(again.infidelity.T, stored.infidelity)


def test_a_table_gives_the_new_parameters_row_by_row():
    table = pd.DataFrame({"gate_time (us)": [100, 120], "ramp_time (us)": [0, 20], "drive_tones": [2, 1]})
    rows = budget(table=table).infidelity
    assert_close(rows[0], budget(gate_time=1e-4, drive_tones=2).infidelity, 1e-12)
    assert_close(rows[1], budget(gate_time=1.2e-4, ramp_time=2e-5).infidelity, 1e-12)


def test_a_column_that_was_a_label_in_release_1_0_stays_one_where_it_cannot_be_a_parameter():
    table = pd.DataFrame({"gate_time (us)": [100], "loops": [2], "detuning (kHz)": [20], "pulse": ["mine"]})
    with pytest.warns(mo.MotionalWarning, match="only kept as the label"):
        result = mo.two_qubit(table=table, heating_rate=10)
    assert_close(result.infidelity, 10 * 1e-4 / 4, 1e-12)
    assert (result.table_detuning.item(), result.pulse.item()) == (20, "mine")


def test_a_dimension_may_keep_the_name_of_a_later_parameter_that_is_not_given():
    rates = xr.DataArray([10, 20], coords={"ramp_time": ["short", "long"]})
    result = mo.two_qubit(gate_time=1e-4, heating_rate=rates)
    assert_close(result.infidelity.sel(ramp_time="long"), 1e-3, 1e-12)
    xr.testing.assert_identical(mo.run(result), result)


@pytest.mark.parametrize(
    ("header", "radians"),
    [
        ("phase/2π", np.pi / 2),
        ("Phase / (2*pi)", np.pi / 2),
        ("phase/2pi (turns)", np.pi / 2),
        ("phase/pi", np.pi / 4),
        ("phase/π (rad)", np.pi / 4),
        ("phase (π)", np.pi / 4),
    ],
)
def test_a_phase_in_turns_or_half_turns(saved, header, radians):
    pulse = saved(f"duration (us),{header}\n100,0\n100,0.25\n")
    result = mo.two_qubit(pulse=pulse, detuning="10 kHz", heating_rate=10)
    assert_close(result.pulse_phase, [0, radians], 1e-15)


def test_any_angle_may_be_divided_by_pi_but_not_beside_another_unit(saved):
    result = mo.one_qubit(table=saved("angle/π\n0.5\n"), rabi=1, rabi_error=0.01)
    assert_close(result.angle, np.pi / 2, 1e-15)
    with pytest.raises(ValueError, match="has another unit too"):
        mo.two_qubit(pulse={"duration": [1], "phase/2π (deg)": [90]})


def test_a_long_file_is_refused_before_it_is_split_into_cells(saved, monkeypatch):
    monkeypatch.setattr(find_table, "split_rows", None)
    with pytest.raises(ValueError, match="the limit is 200,000"):
        mo.two_qubit(pulse=saved("duration\n" + "1\n" * 2_000_000))


def test_only_rows_of_data_count_towards_the_limit(saved, monkeypatch):
    monkeypatch.setattr(named_columns, "MAX_ROWS", 10)
    text = "Run 7\nduration,phase/2π\n" + ("0.1,0\n" + "# step 1\n\n" * 30) * 10
    assert mo.two_qubit(pulse=saved(text), detuning=2 * np.pi, heating_rate=1e-3).pulse_row.size == 10
    with pytest.raises(ValueError, match="the limit is 10"):
        mo.two_qubit(pulse=saved(text + "0.1,0\n"), detuning=2 * np.pi)
