"""Cross terms between coherent errors, and the calibration that uses them."""

import numpy as np
import oracle
import pytest
from shortcuts import GENERAL_STATE, assert_close, quietly, total

import motional as mo

TWO = {"mode_shift": -3e-5, "anharmonicity": 1e-6, "curvature": 2e-6, "rabi_error": 1e-5}
ONE = {"curvature": 2e-5, "curvature_b": -3e-5, "rabi_error": 4e-5, "qubit_shift": 5e-5}
TONE = {"mode_tone": 4e-5, "mode_tone_frequency": 1.3, "mode_tone_phase": 0.6}


def test_the_papers_sum_can_be_45_times_too_large():
    parameters = {"rabi": 1, "fock": 10, "anharmonicity": 1e-5, "mode_shift": -1.2e-3}
    with pytest.warns(mo.MotionalWarning, match="interference=True"):
        plain = mo.two_qubit(**parameters)
    assert "infidelity_interference" not in plain
    result = mo.two_qubit(interference=True, solver=["formula", "rk4"], **parameters)
    expected = oracle.two_qubit(**parameters)
    assert 45 < plain.infidelity / expected < 46
    assert_close(result.infidelity, expected, 2e-3)
    parts = result.infidelity_mode_shift + result.infidelity_anharmonicity + result.infidelity_interference
    assert_close(parts, result.infidelity, 1e-12)


def test_the_warning_is_about_the_total():
    coherent = {"rabi": 1, "fock": 10, "anharmonicity": 1e-5, "mode_shift": 1.2e-3}
    # The cross terms are 2.2e-5. A warning would be an error here.
    assert mo.two_qubit(heating_rate=1e-4, **coherent).infidelity > 1e-4
    with pytest.warns(mo.MotionalWarning, match="20%") as caught:
        mo.two_qubit(heating_rate=[1e-3, 7e-5], **coherent)
    assert len(caught) == 1


@pytest.mark.parametrize("sequence", [{"loops": 1}, {"loops": 3}, {"walsh": 1}], ids=str)
@pytest.mark.parametrize("tone", [{}, TONE], ids=["static", "tone"])
def test_two_qubit_total_converges_to_qutip(sequence, tone):
    strong = (
        {name: value * 10 for name, value in TWO.items()}
        | tone
        | {"mode_tone": 10 * tone.get("mode_tone", 0)}
    )
    parameters = (strong if tone else {name: strong[name] for name in TWO}) | sequence
    expected = oracle.two_qubit(rabi=1, populations=[0.2, 0.5, 0.3], state=GENERAL_STATE, **parameters)
    parameters |= {"populations": {"p": [0.2, 0.5, 0.3]}, "state": GENERAL_STATE, "interference": True}
    assert_close(total("two_qubit", "formula", **parameters), expected, 3e-3)
    assert_close(total("two_qubit", "rk4", **parameters), expected, 2e-6)


@pytest.mark.parametrize("axis", "xyz")
def test_one_qubit_total_converges_to_qutip(axis):
    parameters = {name: 10 * value for name, value in ONE.items()}
    parameters |= {"fock": 2, "fock_b": 1, "angle": 2.0, "axis": axis, "state": [0.8, 0.36 + 0.48j]}
    expected = oracle.one_qubit(rabi=1, **parameters)
    assert_close(total("one_qubit", "formula", interference=True, **parameters), expected, 3e-3)
    assert_close(total("one_qubit", "rk4", **parameters), expected, 2e-6)


CALIBRATED = [
    ("two_qubit", {"anharmonicity": 1e-5, "curvature": 3e-5, "nbar": 4, "loops": 2}),
    ("two_qubit", {"anharmonicity": 1e-5, "fock": 9, "walsh": 1}),
    ("two_qubit", {"anharmonicity": 1e-6, "fock": 2, **TONE}),
    ("one_qubit", {"curvature": 1e-4, "curvature_b": 2e-4, "nbar": 4, "fock_b": 3, "qubit_shift": 1e-4}),
    ("one_qubit", {"curvature": 1e-4, "nbar": 4, "qubit_shift": 1e-3, "axis": "z", "state": "+"}),
]


@pytest.mark.parametrize(("gate", "parameters"), CALIBRATED)
def test_calibration_finds_the_minimum(gate, parameters):
    run = getattr(mo, gate)
    tuned = run(rabi=1, calibrate=True, channel=True, solver=["formula", "rk4"], **parameters)
    knobs = {name: float(tuned[name]) for name in ("mode_shift", "rabi_error") if name in tuned.coords}
    assert len(knobs) == (2 if gate == "two_qubit" else 1)
    around = {name: [0.9 * value, value, 1.1 * value] for name, value in knobs.items()}
    nearby = run(rabi=1, solver="rk4", channel=True, **around, **parameters).entanglement_infidelity
    centre = nearby.sel(knobs)
    assert centre == nearby.min()
    assert_close(tuned.entanglement_infidelity.sel(solver="rk4"), centre, 1e-12)
    assert_close(tuned.infidelity.sel(solver="formula"), tuned.infidelity.sel(solver="rk4"), 0.02)


def test_the_tuned_gate_matches_qutip():
    parameters = {"rabi": 1, "fock": 8, "anharmonicity": 2e-4, "curvature": 1e-4}
    tuned = quietly(mo.two_qubit, calibrate=True, solver="rk4", **parameters)
    knobs = {name: float(tuned[name]) for name in ("mode_shift", "rabi_error")}
    assert_close(tuned.infidelity, oracle.two_qubit(**parameters, **knobs), 2e-6)
    assert tuned.infidelity < oracle.two_qubit(**parameters) / 30


def test_calibration_follows_every_axis():
    result = mo.one_qubit(rabi=1, calibrate=True, curvature=[1e-4, 2e-4], nbar=[0, 3, 7], solver="rk4")
    assert_close(result.rabi_error, -result.curvature * (2 * result.nbar + 1), 1e-12)
    variance = 4 * result.nbar * (result.nbar + 1)
    assert_close(result.infidelity, (result.curvature * np.pi / 2) ** 2 * variance, 1e-3, atol=1e-21)
