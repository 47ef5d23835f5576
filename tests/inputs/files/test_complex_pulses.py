"""Pulses with a complex amplitude, or with the columns i and q."""

import numpy as np
import oracle
import oracle_pulses
import pandas as pd
import pint
import pytest
import xarray as xr
from scipy.integrate import quad
from shortcuts import assert_close, quietly

import motional as mo
from motional.inputs.checks.build import build_scan
from motional.model.pulse_curves import pulse_curves

VALUES = np.array([1 + 2j, -0.5 - 1j, 1j, 3])
TIMING = {"duration (us)": [25] * 4, "detuning (kHz)": [20] * 4}
KILOHERTZ = pint.UnitRegistry().kHz
# The second line passes close to zero.
LINES = {"time": [0, 0.3, 0.6, 1], "amplitude": [0.2j, 1 + 0.1j, -0.9 - 0.05j, 0.3 - 0.6j]}


def read(pulse):
    scan = build_scan("two_qubit", {"pulse": pulse, "heating_rate": 1})
    (columns,), peaks = scan.pulses.values(), list(scan.pulse_peaks.values())
    return columns["amplitude"].tolist(), peaks


@pytest.mark.parametrize(
    "cells",
    [
        ["1+2j", "-0.5-1j", "1j", "3"],
        ["(1+2j)", "(-0.5-1j)", "1j", "(3+0j)"],
        ["1+2i", "-0.5-i", "i", "3"],
        ["1.0 + 2.0i", "−0.5 − 1.0i", "0 + 1i", "3 + 0i"],
        ["1.0 + 2.0im", "-0.5 - 1.0im", "0.0 + 1.0im", "3.0 + 0.0im"],
        [" (1.0e+00+2.0e+00j)", " (-5.0e-01+-1.0e+00j)", " (0.0e+00+1.0e+00j)", " (3.0e+00+0.0e+00j)"],
        ["1,0+2,0i", "-0,5-1i", "1i", "3"],
        ["1 + 2*I", "-0.5 - I", "I", "3"],
    ],
    ids=["plain", "Python", "Excel", "MATLAB", "Julia", "NumPy", "decimal commas", "SymPy"],
)
def test_complex_cells_as_people_save_them(saved, cells):
    text = "duration (us);amplitude\n" + "".join(f"25;{cell}\n" for cell in cells)
    assert read(saved(text)) == (VALUES.tolist(), [])


def test_every_source_gives_the_amplitude_and_its_peak(tmp_path):
    frame = pd.DataFrame(TIMING | {"amplitude (kHz)": VALUES})
    parts = pd.DataFrame(TIMING | {"I (kHz)": VALUES.real, "Q (Hz)": 1000 * VALUES.imag})
    frame.to_csv(tmp_path / "complex.csv")
    frame.astype(str).to_excel(tmp_path / "complex.xlsx", index=False)
    parts.to_excel(tmp_path / "parts.xlsx", index=False)
    dataset = xr.Dataset({"duration": ("row", [25e-6] * 4), "amplitude": ("row", VALUES, {"units": "kHz"})})
    columns = [VALUES * KILOHERTZ, list(VALUES * KILOHERTZ), [f"{value} kHz" for value in VALUES]]
    for source in (frame, parts, dataset, *tmp_path.iterdir(), *(TIMING | {"amplitude": c} for c in columns)):
        amplitudes, peaks = read(source)
        assert_close(amplitudes, VALUES, 1e-15)
        assert_close(peaks, [2 * np.pi * 3e3], 1e-15)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"i": 1}, "a column 'i' in the pulse, but no 'q'"),
        ({"i": 1, "q": 1, "amplitude": 1}, "both amplitude and i"),
        ({"i (mV)": 1, "q (V)": 1}, "differ in their units"),
        ({"i (kHz)": 1, "q": 1}, "differ in their units"),
        ({"i": 1j, "q": 1}, "not a single real number"),
        ({"real": 1, "imag": 1}, "Did you mean 'i'"),
        ({"amplitude": complex(1, np.nan)}, "must be finite"),
        ({"amplitude": "1+2j+3"}, "row 1"),
        ({"amplitude": 0j}, "zero at all times"),
        ({"phase": 1j}, "not a single real number"),
    ],
)
def test_a_bad_complex_pulse_is_refused(columns, cause):
    with pytest.raises(ValueError, match=cause):
        read(TIMING | columns)


def test_the_angle_of_a_segment_is_its_phase():
    errors = {"mode_shift": "90 Hz", "heating_rate": 20, "qubit_detuning": "30 Hz", "raman_rate": 2}
    errors |= {"carrier": True, "lamb_dicke": 0.1, "mode_frequency": "1 MHz", "interference": True}
    polar = {"amplitude": np.abs(VALUES), "phase": np.angle(VALUES)}
    pulses = {"complex": TIMING | {"amplitude": VALUES}, "polar": TIMING | polar}
    for row in quietly(mo.two_qubit, pulse=pulses, **errors).data_vars.values():
        # The errors of the qubits are followed on other panels, to their own accuracy.
        assert_close(row.sel(pulse="complex"), row.sel(pulse="polar"), 1e-6)


def test_straight_lines_in_the_complex_plane_against_qutip():
    pulse = LINES | {"phase": [0, 0.5, 0.2, 1], "detuning": [20, 16, 17, 22]}
    gate = {"pulse": pulse, "mode_shift": 0.05, "anharmonicity": 1e-3}
    result = quietly(mo.two_qubit, **gate, solver="rk4")
    assert_close(result.infidelity, oracle.two_qubit(**gate), 1e-6)
    assert_close(result.rabi, oracle_pulses.drive(pulse=pulse).rabi, 1e-9)


@pytest.mark.parametrize("miss", [0, 1e-4, 1e-3, 1e-2, 0.1, 1])
def test_leakage_follows_the_size_of_a_line_that_passes_near_zero(miss):
    first, last = (0.4 + miss * 1j) * np.exp(0.7j), (-1 + miss * 1j) * np.exp(0.7j)
    pulse = {"time": [0, 1], "amplitude": [first, last], "detuning": 0.5}
    size, _ = quad(lambda x: abs(first + (last - first) * x), 0, 1, points=[0.4 / 1.4], epsabs=1e-12)
    result = quietly(mo.two_qubit, pulse=pulse, leakage_rate=1e-3, angle=1e-6)
    assert_close(result.infidelity_leakage, 2e-3 * size / abs(last), 2e-6)


def test_a_result_keeps_a_complex_pulse(tmp_path):
    gate = {"pulse": {"lines": LINES, "flat": {"duration": [1], "amplitude": [2]}}, "detuning": 6 * np.pi}
    quietly(mo.two_qubit, **gate, heating_rate=1e-3, out=tmp_path / "result.nc").close()
    stored = xr.load_dataset(tmp_path / "result.nc")
    assert (stored.pulse_i + 1j * stored.pulse_q).sel(pulse="lines").values.tolist() == LINES["amplitude"]
    xr.testing.assert_identical(quietly(mo.run, stored), stored)


def test_an_echo_needs_a_sign():
    gate = {"detuning": 4 * np.pi, "qubit_detuning": 0.01, "echo": True}
    real = {"time": [0, 0.4, 0.7, 1], "amplitude": np.array([1, 1, -1, -1])}
    turned = real | {"amplitude": real["amplitude"] * np.exp(1.5j)}
    rows = quietly(mo.two_qubit, pulse={"real": real, "turned": turned}, **gate).infidelity_qubit_shift
    assert_close(rows[1], rows[0], 1e-9)
    with pytest.raises(ValueError, match="has no sign"):
        mo.two_qubit(pulse=LINES, **gate)


def test_the_other_sign_of_q_is_offered_if_it_closes_the_path():
    times = np.linspace(0, 1, 200)
    with pytest.warns(mo.MotionalWarning, match="opposite sign of its phase"):
        quietly(mo.two_qubit, pulse={"time": times, "amplitude": np.exp(2j * times)}, detuning=2 * np.pi + 2)


def test_the_curves_of_a_complex_pulse_are_its_size_and_its_angle():
    gate = {"pulse": LINES | {"phase": [0, 0.5, 0.2, 1]}, "detuning": 20}
    curves = pulse_curves(build_scan("two_qubit", gate))
    drawn = (curves.amplitude / curves.amplitude.max() * np.exp(1j * curves.phase)).values
    lines, phases = (np.interp(curves.time, LINES["time"], gate["pulse"][n]) for n in ("amplitude", "phase"))
    assert_close(drawn, lines / abs(1 + 0.1j) * np.exp(1j * phases), 0, atol=1e-12)
