"""A Gaussian error of the drive from shot to shot, against exact averages and QuTiP."""

import numpy as np
import oracle
import pytest
from shortcuts import GENERAL_STATE, assert_close, total

import motional as mo

WIDTHS = np.array([1e-5, 1e-2, 0.3])


def gaussian_mean(function, mean, width, nodes):
    x, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return sum(w * function(mean + width * node) for node, w in zip(x, weights / weights.sum(), strict=True))


def test_one_qubit_follows_the_exact_average():
    exact = -np.expm1(-((np.pi * WIDTHS) ** 2) / 2) / 2
    assert_close(total("one_qubit", "rk4", rabi_error_rms=WIDTHS), exact, 1e-6)
    assert_close(total("one_qubit", "formula", rabi_error_rms=WIDTHS[0]), exact[0], 1e-8)


def test_two_qubits_follow_the_exact_average():
    exact = gaussian_mean(lambda x: np.sin(np.pi / 4 * x * (2 + x)) ** 2, 0, WIDTHS, 80)
    assert_close(total("two_qubit", "rk4", loops=2, nbar=3, rabi_error_rms=WIDTHS), exact, 1e-6)
    assert_close(total("two_qubit", "formula", rabi_error_rms=WIDTHS[0]), exact[0], 1e-8)


@pytest.mark.parametrize(
    ("gate", "others"),
    [
        ("one_qubit", {"qubit_shift": 0.02, "curvature": 0.003, "nbar": 0.3, "state": [0.6, 0.8j]}),
        ("two_qubit", {"mode_shift": 0.02, "curvature": -0.002, "fock": 2, "state": GENERAL_STATE}),
    ],
)
def test_it_acts_together_with_other_errors(gate, others):
    exact = gaussian_mean(lambda x: getattr(oracle, gate)(rabi=1, rabi_error=x, **others), 0.01, 0.02, 5)
    assert_close(total(gate, "rk4", rabi_error=0.01, rabi_error_rms=0.02, **others), exact, 1e-6)


def test_it_has_a_row_an_allowance_and_a_blind_state():
    allowed = mo.allowance("two_qubit", "rabi_error_rms", target=1e-4, gate_time="100 us")
    assert_close(allowed, 0.01 * 2 / np.pi, 1e-10)
    budget = mo.budget(mo.two_qubit(gate_time="100 us", rabi_error_rms=allowed.item(), rabi_error=1e-3))
    assert_close(budget.loc["rabi_error_rms", "formula"], 1e-4, 1e-10)
    with pytest.warns(mo.MotionalWarning, match="blind to the error from rabi_error_rms"):
        mo.two_qubit(gate_time="100 us", rabi_error_rms=0.01, state={"bell": [1, 0, 0, 1]})
