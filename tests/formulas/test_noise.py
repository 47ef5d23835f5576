"""Drift, tones and measured spectra."""

import numpy as np
import oracle
import pytest
import xarray as xr
from scipy.integrate import trapezoid
from shortcuts import GENERAL_STATE, assert_close, total

import motional as mo

HBAR, CHARGE, ELECTRON = 1.054571817646e-34, 1.602176634e-19, 9.1093837e-31
OTHERS = {"mode_shift": 0.01, "anharmonicity": 5e-4, "curvature": -3e-4}
TONE, FORCE = {"mode_tone": 0.1, "mode_tone_frequency": 2.7}, {"force_tone": 0.1, "force_tone_detuning": 3.3}


def spectrum(frequency, density):
    return xr.DataArray(np.broadcast_to(density, len(frequency)), coords={"frequency": frequency})


@pytest.mark.parametrize(
    ("parameters", "quadrature"),
    [
        ({"mode_shift_rms": 0.1, "loops": 2}, {"nodes": 12}),
        ({"mode_shift_rms": 0.05, "walsh": 1, **OTHERS}, {"nodes": 10}),
        ({**TONE, "mode_tone_phase": 1.0, "walsh": 2, **OTHERS}, {}),
        ({**TONE, **OTHERS}, {}),
        ({**FORCE, "walsh": 1}, {}),
        ({**FORCE, **OTHERS, "rabi_error": 0.01}, {}),
        ({**FORCE, **OTHERS, "force_tone_detuning": 0}, {}),
        ({**TONE, "mode_tone_phase": 2.0, "heating_rate": 0.01, "dephasing_rate": 0.02}, {"levels": 22}),
        pytest.param({**FORCE, "dephasing_rate": 0.02}, {"levels": 18, "phases": 6}, marks=pytest.mark.slow),
    ],
    ids=lambda value: "-".join(value),
)
def test_propagation_matches_qutip(parameters, quadrature):
    parameters = parameters | {"fock": 1, "state": GENERAL_STATE}
    expected = oracle.two_qubit(rabi=1, **parameters, **quadrature)
    assert_close(total("two_qubit", "rk4", **parameters), expected, 2e-6)


@pytest.mark.parametrize("sequence", [{"loops": 1}, {"loops": 4}, {"walsh": 2}], ids=str)
def test_tones_agree_at_the_filters_poles_and_zeros(sequence):
    detuning = 4 * np.sqrt(sequence.get("loops", 4))
    frequencies = detuning * np.array([0, 1e-9, 0.25, 0.5, 1, 1 + 1e-9, 2, 30.3])
    for tone in (
        {"mode_tone": 1e-5, "mode_tone_frequency": frequencies},
        {"mode_tone": 1e-5, "mode_tone_frequency": frequencies, "mode_tone_phase": 0.4},
        {"force_tone": 1e-5, "force_tone_detuning": [*frequencies, *-frequencies[1:]]},
    ):
        formula, propagated = total("two_qubit", ["formula", "rk4"], fock=2, **tone, **sequence)
        assert_close(propagated, formula, 1e-4, atol=1e-19)


def test_drift_under_walsh_uses_gaussian_moments():
    # This state sees only u, which for order k goes as the moment 2k + 2.
    formula, propagated = total(
        "two_qubit", ["formula", "rk4"], mode_shift_rms=3e-3, walsh=[1, 2], fock=50, state=[1, 0, 0, 1]
    )
    assert_close(formula, propagated, 2e-3)


@pytest.mark.parametrize("sequence", [{"loops": [1, 2, 5]}, {"walsh": [1, 2, 3]}], ids=str)
def test_flat_spectra_give_the_papers_dephasing_and_heating(sequence):
    gate = {"gate_time": "10 us", "nbar": 3, "state": GENERAL_STATE, **sequence}
    flat = total("two_qubit", "formula", mode_noise=spectrum([0, 1e12], 0.5), **gate)
    assert_close(flat, total("two_qubit", "formula", dephasing_rate=(2 * np.pi) ** 2 * 0.5 / 2, **gate), 1e-8)

    rate = CHARGE**2 * 1e-13 / (4 * ELECTRON * HBAR * 2 * np.pi * 1e9)
    electron = {"species": "electron", "mode_frequency": "1 GHz"}
    flat = total("two_qubit", "formula", field_noise=spectrum([0, 1e10], 1e-13), **electron, **gate)
    assert_close(flat, total("two_qubit", "formula", heating_rate=rate, **gate), 1e-7)


@pytest.mark.parametrize("sequence", [{"loops": 2}, {"walsh": 2}], ids=str)
def test_a_narrow_line_acts_as_a_tone_in_qutip(sequence):
    centre, width, amplitude = 0.8, 1e-7, 2e-3
    line = [0, centre - width, centre, centre + width, 1e4]
    # A tone's mean square is A²/2.
    density = np.array([0, 0, amplitude**2 / 2 / (2 * np.pi) ** 2 / width, 0, 0])
    expected = oracle.two_qubit(
        rabi=1, fock=1, mode_tone=amplitude, mode_tone_frequency=2 * np.pi * centre, **sequence
    )
    assert_close(
        total("two_qubit", "formula", fock=1, mode_noise=spectrum(line, density), **sequence), expected, 1e-4
    )

    # A line of area g² in ṅ(f) is a force g. It lies below the mode, on the side of the gate's drive.
    mode, mass = 2 * np.pi * 100.0, 1e-9
    line = [0, 100 - centre - width, 100 - centre, 100 - centre + width, 1e4]
    density = np.array([0, 0, amplitude**2 / width * 4 * mass * HBAR * mode / CHARGE**2, 0, 0])
    expected = oracle.two_qubit(
        rabi=1, force_tone=amplitude, force_tone_detuning=2 * np.pi * centre, **sequence
    )
    noise = {"field_noise": spectrum(line, density), "mass": mass, "mode_frequency": mode}
    assert_close(total("two_qubit", "formula", **noise, **sequence), expected, 1e-4)


@pytest.mark.parametrize("sequence", [{"loops": 3}, {"walsh": 1}, {"walsh": 2}, {"walsh": 3}], ids=str)
def test_noise_far_above_the_band_is_a_sum_of_tones(sequence):
    frequency = np.linspace(200, 500, 60001)
    tones = total("two_qubit", "formula", mode_tone=1, mode_tone_frequency=2 * np.pi * frequency, **sequence)
    expected = 2 * (2 * np.pi) ** 2 * trapezoid(tones, frequency)
    noise = spectrum([0, 200 - 1e-9, 200, 500], [0, 0, 1, 1])
    assert_close(total("two_qubit", "formula", mode_noise=noise, **sequence), expected, 2e-3)


def test_a_spectrum_that_ends_inside_the_band_warns():
    with pytest.warns(mo.MotionalWarning, match="mode_noise.*sensitive band at 1 of 2 points"):
        mo.two_qubit(gate_time=["10 ms", "100 us"], mode_noise=spectrum([0, 5e3], 1e-3))
    with pytest.warns(mo.MotionalWarning, match="field_noise.*sensitive band"):
        mo.two_qubit(
            gate_time="100 us",
            species="40Ca+",
            mode_frequency="1 MHz",
            field_noise=spectrum([1e6, 2e6], 1e-13),
        )
