"""The closed forms for any pulse: the paper's for a square one, and the limit of rk4 for the rest."""

import numpy as np
import pytest
import xarray as xr
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo

STATE = {"state": {"general": GENERAL_STATE}, "nbar": 0.7}
EVERY_ERROR = {
    "mode_shift": 1e-3,
    "anharmonicity": 2e-5,
    "curvature": -1e-4,
    "rabi_error": 1e-3,
    "rabi_error_rms": 1e-3,
    "heating_rate": 1e-4,
    "dephasing_rate": 1e-4,
    "mode_shift_rms": 1e-3,
    "mode_tone": 2e-3,
    "mode_tone_frequency": 9.3,
    "force_tone": 1e-3,
    "force_tone_detuning": 3.1,
}
SHAPES = {
    "ramped": {"gate_time": 1, "ramp_time": 0.2, "loops": 2, "angle": 1.1},
    "ramped Walsh": {"gate_time": 1, "ramp_time": 0.1, "walsh": 1},
    "tones": {"gate_time": 1, "drive_tones": 3},
    "open": {"gate_time": 1, "ramp_time": 0.3, "detuning": -18.3},
    "chirp": {"pulse": {"time": [0, 0.3, 0.7, 1], "amplitude": [0, 1, 1, 0], "detuning": [25, 18, 16, 22]}},
}


def square_table(loops=1, walsh=None):
    count = loops if walsh is None else 2**walsh
    signs = [1 if walsh is None else (-1) ** loop.bit_count() for loop in range(count)]
    return {"duration": [1 / count] * count, "amplitude": signs, "detuning": 2 * np.pi * count}


def rows(result):
    return {name: result[name].values for name in result if name != "infidelity_residual"}


@pytest.mark.parametrize("options", [{}, {"mode_tone_phase": 0.4, "interference": True, "channel": True}])
@pytest.mark.parametrize("sequence", [{"loops": 1}, {"loops": 5}, {"walsh": 1}, {"walsh": 3}], ids=str)
def test_a_square_table_gives_the_papers_forms(sequence, options):
    shared = EVERY_ERROR | STATE | options
    paper = quietly(mo.two_qubit, gate_time=1, **sequence, **shared)
    table = quietly(mo.two_qubit, pulse=square_table(**sequence), **shared)
    assert rows(table).keys() == rows(paper).keys()
    for name, expected in rows(paper).items():
        assert_close(table[name], expected, 1e-10)
    assert table.infidelity_residual == 0
    assert_close(table.rabi, paper.rabi, 1e-12)


@pytest.mark.parametrize("sequence", [{"loops": 2}, {"walsh": 2}], ids=str)
def test_a_square_table_gives_the_papers_calibration_and_spectra(sequence):
    frequency = np.linspace(0, 2e4, 400) ** 2 / 2e4
    noise = xr.DataArray(1e-9 / (1 + frequency), coords={"frequency": frequency})
    shared = {"anharmonicity": 2e-5, "curvature": -1e-4, "calibrate": True, "mode_noise": noise, "nbar": 3}
    paper = mo.two_qubit(gate_time=1, **sequence, **shared)
    table = mo.two_qubit(pulse=square_table(**sequence), **shared)
    for name in ("mode_shift", "rabi_error", "infidelity_mode_noise", "infidelity"):
        assert_close(table[name], paper[name], 1e-10)


@pytest.mark.parametrize("spread", [0, 3])
def test_a_square_pulse_in_many_rows_has_the_papers_filters(spread):
    """Low frequencies take the rows merged, at every size in turn."""
    duration = 10 ** np.random.default_rng(5).uniform(0, spread, 3000)
    tones = {"mode_tone": 1e-3, "mode_tone_frequency": np.geomspace(0.3, 2e4, 60), "nbar": 1}
    table = mo.two_qubit(pulse={"duration": duration / duration.sum()}, detuning=4 * np.pi, **tones)
    assert_close(table.infidelity_mode_tone, mo.two_qubit(gate_time=1, loops=2, **tones).infidelity, 1e-5)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_row_tends_to_rk4(shape):
    """The errors stand on one axis, along which they shrink together."""
    scale = xr.DataArray([1e-1, 1e-3], dims="scale")
    errors = {
        name: value if name.endswith(("_frequency", "_detuning")) else value * scale
        for name, value in EVERY_ERROR.items()
    }
    # Each random variable multiplies the shots of the total.
    for names in (list(errors)[:4], list(errors)[4:8], list(errors)[8:]):
        own = {name: errors[name] for name in names}
        result = quietly(mo.two_qubit, solver=["formula", "rk4"], **SHAPES[shape], **STATE, **own)
        for formula, rk4 in rows(result.drop_vars("infidelity").squeeze()).values():
            assert_close(formula, rk4, 3e-3, atol=1e-21)
            assert_close(formula[-1], rk4[-1], 3e-5, atol=1e-21)


@pytest.mark.parametrize("name", ["mode_shift", "mode_shift_rms"])
@pytest.mark.parametrize(
    "robust", [{"walsh": 1, "ramp_time": 0.1}, {"drive_tones": 2}, {"walsh": 2, "ramp_time": 0.05}], ids=str
)
def test_a_robust_pulse_keeps_the_order_that_it_leaves(robust, name):
    """dd + uu is blind to the phase, so it sees only the displacement, which begins at a higher order."""
    shifts = np.array([0.2, 0.02]) * robust.get("walsh", 1)
    blind = {"state": {"blind": [1, 0, 0, 1]}, "nbar": 5}
    result = quietly(
        mo.two_qubit, solver=["formula", "rk4"], gate_time=1, **robust, **blind, **{name: shifts}
    )
    formula, rk4 = result.infidelity.squeeze().values
    assert formula[0] / formula[1] > 0.99e4
    assert np.all(abs(formula / rk4 - 1) < shifts)


def test_the_residual_interferes_with_static_errors():
    errors = {"mode_shift": 1e-4, "anharmonicity": 2e-6, "curvature": -1e-5, "rabi_error": 2e-5}
    gate = {"gate_time": 1, "ramp_time": 0.2, "detuning": 2 * np.pi / 0.8 - 2e-4, "interference": True}
    result = mo.two_qubit(solver=["formula", "rk4"], **gate, **errors, **STATE).squeeze()
    assert abs(result.infidelity_interference[0]) > result.infidelity_residual[0] / 2
    for name in ("infidelity", "infidelity_residual", "infidelity_interference"):
        assert_close(*result[name].values, 1e-3)


@pytest.mark.parametrize("shape", ["ramped", "open"])
def test_calibration_finds_the_least_error(shape):
    gate = SHAPES[shape] | {"anharmonicity": 2e-4, "curvature": -1e-3, "nbar": 2, "state": "average"}
    gate |= {"detuning": -2 * np.pi * 2 / 0.7 - 0.02} if shape == "open" else {}
    tuned = mo.two_qubit(calibrate=True, solver="rk4", **gate)
    around = {
        "mode_shift": tuned.mode_shift.item() + np.array([-2e-3, 0, 2e-3]),
        "rabi_error": tuned.rabi_error.item() + np.array([-5e-4, 0, 5e-4]),
    }
    beside = mo.two_qubit(solver="rk4", **gate, **around).infidelity
    assert beside[1, 1] == beside.min()
    assert_close(tuned.infidelity, beside[1, 1], 2e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_flat_spectra_are_dephasing_and_heating(shape):
    gate = SHAPES[shape] | {"nbar": 2, "mass": 1e-26, "mode_frequency": 1e9}
    spectra = quietly(mo.two_qubit, mode_noise="1e-6 Hz^2/Hz", field_noise="1e-16 (V/m)^2/Hz", **gate)
    heating = 1.602176634e-19**2 * 1e-16 / (4 * 1e-26 * 1.054571817e-34 * 1e9)
    rates = quietly(mo.two_qubit, dephasing_rate=(2 * np.pi) ** 2 * 1e-6 / 2, heating_rate=heating, **gate)
    assert_close(spectra.infidelity_mode_noise, rates.infidelity_dephasing, 1e-4)
    assert_close(spectra.infidelity_field_noise, rates.infidelity_heating, 1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_narrow_line_is_a_tone(shape):
    amplitude, hertz, width = 1e-3, 2.9, 1e-4
    peak = (amplitude / (2 * np.pi)) ** 2 / 2 / width
    frequency = [0, hertz - width, hertz, hertz + width, 1e9]
    line = xr.DataArray([0, 0, peak, 0, 0], coords={"frequency": frequency})
    tone = {"mode_tone": amplitude, "mode_tone_frequency": 2 * np.pi * hertz}
    spectrum = quietly(mo.two_qubit, mode_noise=line, **SHAPES[shape], **STATE)
    propagated = mo.two_qubit(solver="rk4", **tone, **SHAPES[shape], **STATE)
    assert_close(spectrum.infidelity_mode_noise, propagated.infidelity_mode_tone, 1e-4)


@pytest.mark.parametrize("solver", ["formula", "rk4"])
@pytest.mark.parametrize("name", ["mode_shift", "heating_rate", "nbar"])
def test_an_allowance_reaches_its_target(name, solver):
    gate = {"gate_time": 1, "ramp_time": 0.2, "detuning": 15.75, "anharmonicity": 1e-4, "solver": solver}
    allowed = quietly(mo.allowance, "two_qubit", name, target=1e-3, **gate).item()
    assert 0 < allowed < np.inf
    assert_close(quietly(mo.two_qubit, **gate, **{name: allowed}).infidelity, 1e-3, 3e-6)
