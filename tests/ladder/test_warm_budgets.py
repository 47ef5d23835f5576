"""Many errors at once on a thermal mode, against QuTiP and exact solutions."""

import json
from pathlib import Path

import numpy as np
import oracle
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from shortcuts import GENERAL_STATE, assert_close, total

import motional as mo
from motional.ladder.accuracy import refine

CASES = json.loads((Path(__file__).parents[1] / "warm_cases.json").read_text(encoding="utf-8"))
FIVE = {
    "mode_shift": 0.01,
    "anharmonicity": 2e-4,
    "curvature": -1e-3,
    "heating_rate": 2e-3,
    "dephasing_rate": 1e-3,
}
TONES = {"mode_tone": 0.02, "mode_tone_frequency": 1.3, "force_tone": 0.02, "force_tone_detuning": 3.3}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"nbar {case['parameters']['nbar']}")
def test_stored_budgets_match_qutip(case):
    assert case["spread"] < 2e-7
    assert_close(total("two_qubit", "rk4", **case["parameters"]), case["infidelity"], 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "settings"),
    [
        (FIVE | {"nbar": 0.15, "walsh": 1, "rabi_error": 0.01}, {"levels": 19}),
        (FIVE | {"nbar": 0.05, "mode_shift_rms": 0.01}, {"levels": 16, "nodes": 4}),
        (
            TONES | {"nbar": 0.05, "mode_shift_rms": 0.01, "curvature": -1e-3},
            {"levels": 19, "nodes": 4, "phases": 5},
        ),
    ],
    ids=["five errors", "with drift", "three random variables"],
)
def test_any_state_matches_qutip(parameters, settings):
    parameters = parameters | {"state": GENERAL_STATE, "axis": "y"}
    assert_close(
        total("two_qubit", "rk4", **parameters), oracle.two_qubit(rabi=1, **parameters, **settings), 1e-6
    )


@pytest.mark.parametrize(
    ("shift", "heating"), [(1e-3, 1e-4), (-0.05, 0.02), pytest.param(0.6, 0.3, marks=pytest.mark.slow)]
)
def test_a_shifted_and_heated_mode_is_exact_at_every_temperature(shift, heating):
    # The values of n̄ lie inside the ranges that share a propagation, on their edges, and beyond them.
    nbar = np.array([1e-9, 0.025, 0.1, 0.1001, 0.27, 0.4, 0.83, 1, 1.6, 2, 2.001, 30, 1000])
    gate_time, detuning = np.pi / 2, 4 + shift

    def distance(time):
        return 2 * np.sin(detuning * time / 2) / detuning

    heated = heating * quad(lambda time: distance(time) ** 2, 0, gate_time, epsrel=1e-13)[0]
    blur = distance(gate_time) ** 2 * (nbar + 0.5) + heated
    phase = 4 * (detuning * gate_time - np.sin(detuning * gate_time)) / detuning**2 - np.pi / 2
    expected = -np.expm1(-16 * blur) / 8 + (1 - np.cos(phase) * np.exp(-4 * blur)) / 2
    assert_close(total("two_qubit", "rk4", mode_shift=shift, heating_rate=heating, nbar=nbar), expected, 1e-6)


def test_two_modes_that_turn_thousands_of_times_match_the_lab_frames_eigenstates():
    frequencies, nbar, levels = 2 * np.pi * np.array([300.3, 2000.2]), (0.5, 0.1), (23, 12)
    field = {"gradient": 3.0, "gradient_b": 9.0, "curvature": 2e-3, "curvature_b": -3e-3, "cross_kerr": 4.0}
    a, b = (np.diag(np.sqrt(np.arange(1, size)), 1) for size in levels)
    a, b = np.kron(a, np.eye(levels[1])), np.kron(np.eye(levels[0]), b)
    one = np.eye(len(a))
    drive = np.pi / 2 * one + field["gradient"] * (a + a.T) + field["gradient_b"] * (b + b.T)
    drive += field["curvature"] * (2 * a.T @ a + one) + field["curvature_b"] * (2 * b.T @ b + one)
    drive += field["cross_kerr"] * (a.T @ b + b.T @ a)
    free = frequencies[0] * a.T @ a + frequencies[1] * b.T @ b
    populations = np.kron(
        *((n / (n + 1)) ** np.arange(size) / (n + 1) for n, size in zip(nbar, levels, strict=True))
    )

    for shift in (0, 0.02):
        spin = np.kron(oracle.PAULI["X"], drive) + shift * np.kron(oracle.PAULI["Z"], one)
        energies, vectors = np.linalg.eigh(spin + np.kron(np.eye(2), free))
        stays_down = (vectors[: len(a)] * np.exp(-1j * energies)) @ vectors[: len(a)].T
        modes = {
            "mode_frequency": frequencies[0],
            "mode_frequency_b": frequencies[1],
            "nbar": nbar[0],
            "nbar_b": nbar[1],
        }
        propagated = total("one_qubit", "rk4", gate_time=1, qubit_shift=shift, **modes, **field)
        assert_close(propagated, (abs(stays_down) ** 2).sum(axis=0) @ populations, 1e-6)


def test_hot_levels_that_swap_phonons_get_a_wider_window_on_both_modes():
    # A swap conserves n_a + n_b, so the exact solution needs only one line of levels.
    swap, curvature, frequencies, fock = -0.99, 4.26e-4, (768.7, 3566.8), (782, 273)
    k = np.arange(-30, 31)
    hops = np.diag(swap * np.sqrt((fock[0] + k[1:]) * (fock[1] - k[:-1])), 1)
    field = hops + hops.T + np.diag(curvature * (2 * (fock[1] - k) + 1))
    plus, minus = (expm(-1j * (np.diag(k * np.subtract(*frequencies)) + s * field))[:, 30] for s in (1, -1))
    modes = {"mode_frequency": frequencies[0], "mode_frequency_b": frequencies[1]}
    modes |= {"fock": fock[0], "fock_b": fock[1], "cross_kerr": swap, "curvature_b": curvature}
    for rtol in (0.1, 1e-2, 1e-6):
        propagated = total("one_qubit", "rk4", gate_time=1, rtol=rtol, **modes)
        assert_close(propagated, np.sum(abs(plus - minus) ** 2) / 4, rtol)


def test_a_long_ladder_under_strong_kerr_is_not_refined_without_end(monkeypatch):
    # Its wider run loses more at the edge than the others, which shorter steps do not mend.
    trials, judge = [], refine.judge
    monkeypatch.setattr(
        refine, "judge", lambda *arguments: trials.append(arguments[0].work) or judge(*arguments)
    )
    gate = {"gate_time": 1, "walsh": 1, "nbar": 0.85, "anharmonicity": 0.011, "curvature": 0.004}
    assert np.isfinite(total("two_qubit", "rk4", rabi=None, heating_rate=0.024, **gate))
    assert sum(trials) < 2e8


def test_a_thermal_state_is_given_up_at_the_first_levels_that_cannot_converge(monkeypatch):
    # So large a curvature drives the mode to infinity within the gate, and no window can hold it.
    levels, judge = set(), refine.judge
    monkeypatch.setattr(refine, "WORK_PER_PROPAGATION", 1e6)
    monkeypatch.setattr(
        refine, "judge", lambda *arguments: levels.update(arguments[1].rows[:, 0]) or judge(*arguments)
    )
    with pytest.warns(mo.MotionalWarning, match="could not reach"):
        assert np.isnan(mo.two_qubit(rabi=1, curvature=0.2, nbar=3, solver="rk4").infidelity)
    assert 0 < len(levels) <= 3
