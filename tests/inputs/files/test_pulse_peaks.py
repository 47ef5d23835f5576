"""A pulse's own peak, which it has if its amplitude has a unit of frequency."""

from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from shortcuts import assert_close, quietly

import motional as mo
from motional.inputs.checks.build import build_scan
from motional.inputs.checks.record import scan_from_dataset

LOOP = {"duration": ["50 us", "50 us"], "detuning": "20 kHz"}
PEAK = 2 * np.pi * 5e3
UNITS = pint.UnitRegistry()
OLD_DESIGN = Path(__file__).parents[2] / "fixtures" / "release_1_1_design.nc"


def peaks_of(pulse):
    return quietly(build_scan, "two_qubit", {"pulse": pulse}).pulse_peaks


@pytest.mark.parametrize(
    "amplitude",
    [
        {"amplitude (kHz)": [2, -5]},
        {"Amplitude/2π [MHz]": [0.002, 0.005]},
        {"amplitude_kHz": [2, 5]},
        {"amplitude (rad/s)": [0, PEAK]},
        {"amplitude": ["2 kHz", "-5 kHz"]},
        {"amplitude": [0, "5 kHz"]},
        {"amplitude": ["2000 Hz", "5 kHz"]},
        {"amplitude (kHz)": ["2000 Hz", 5]},
        {"amplitude": "2π × 5 kHz"},
        {"amplitude": np.array([2, 5]) * UNITS.kHz},
        {"amplitude": [2 * UNITS.kHz, 5 * UNITS.kHz]},
        {"amplitude": xr.DataArray([2, 5], attrs={"units": "kHz"})},
    ],
)
def test_a_unit_of_frequency_gives_the_peak(amplitude):
    assert_close(peaks_of(LOOP | amplitude)["pulse"], PEAK, 1e-14)


@pytest.mark.parametrize(
    "header", ["amplitude", "amplitude (mV)", "amplitude (a.u.)", "amplitude (mhz)", "amplitude (%)"]
)
def test_any_other_unit_gives_none(header):
    assert peaks_of(LOOP | {header: [2, 5]}) == {}


def test_a_sample_that_is_never_played_is_not_the_peak():
    pulse = {"time (us)": [0, 0, 100], "amplitude (kHz)": [9, 5, 5], "detuning": "10 kHz"}
    assert_close(peaks_of(pulse)["pulse"], PEAK, 1e-14)


def test_a_result_keeps_the_peaks(tmp_path):
    pulses = {"own": LOOP | {"amplitude (kHz)": [10, 10]}, "bare": LOOP}
    mo.two_qubit(pulse=pulses, heating_rate=1, rescale=True, out=tmp_path / "result.nc").close()
    result = xr.load_dataset(tmp_path / "result.nc")
    assert result.pulse_amplitude.sel(pulse="own").values.tolist() == [10, 10]
    assert peaks_of(tmp_path / "result.nc") == scan_from_dataset(result).pulse_peaks == {"own": 2 * PEAK}
    assert peaks_of({"again": result.sel(pulse="own")}) == {"again": 2 * PEAK}
    assert "pulse_peak" not in mo.run(result.sel(pulse="bare")).coords


def test_a_label_keeps_the_name_of_the_peak():
    table = pd.DataFrame({"heating_rate": [1, 2], "pulse_peak": [7, 7]})
    result = mo.two_qubit(pulse=LOOP | {"amplitude (kHz)": [10, 10]}, table=table, rescale=True)
    assert result.pulse_peak.values.tolist() == [7, 7]
    assert peaks_of(result) == {}


def test_a_design_of_release_1_1_has_its_peak():
    (peak,) = peaks_of(OLD_DESIGN).values()
    assert_close(peak, xr.load_dataset(OLD_DESIGN).rabi, 1e-14)
