"""Stored values from the paper's formulas and from QuTiP, and published figures."""

import json
from pathlib import Path

import numpy as np
import pytest
from shortcuts import assert_close, total

import motional as mo

CASES = json.loads((Path(__file__).parents[1] / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case["parameters"]))
def test_stored_case(case):
    assert_close(total(case["gate"], "formula", **case["parameters"]), case["formula"], 1e-10)
    assert_close(total(case["gate"], "rk4", **case["parameters"]), case["propagated"], 2e-6)


def test_heating_of_a_bell_state():
    result = mo.two_qubit(
        gate_time="100 us", loops=[1, 2, 4], heating_rate="2 quanta/s", solver=["formula", "rk4"]
    )
    expected = 2 * 100e-6 / (2 * np.array([1, 2, 4]))
    assert_close(result.infidelity.sel(solver="formula"), expected, 1e-12)
    assert_close(result.infidelity.sel(solver="rk4"), expected, 2e-4)


def test_dephasing_of_a_bell_state():
    result = mo.two_qubit(
        gate_time="100 us", loops=[1, 2, 4], coherence_time="100 ms", solver=["formula", "rk4"]
    )
    alpha = result.infidelity / 1e-3
    # Second-hand: the qutip-trap project attributes these to Ballance et al. (2016).
    assert_close(alpha.sel(solver="rk4"), [0.686, 0.297, 0.137], 0, atol=5e-4)
    # QuTiP.
    assert_close(alpha.sel(solver="rk4"), [0.68626, 0.29657, 0.13663], 0, atol=5e-6)
    assert_close(alpha.sel(solver="formula", loops=1), 0.6875, 1e-12)


def test_time_average_is_half_the_peak():
    # ωT = 5π, so sin²(ωT/2) = 1.
    gradient = {"gradient": 1e-3, "mode_frequency": 10, "nbar": 3}
    kerr = {"cross_kerr": 1e-3, "mode_frequency": 30, "mode_frequency_b": 20, "nbar": 3, "fock_b": 2}
    for parameters, expected in ((gradient, 2e-8 * 7), (kerr, 2e-8 * 17)):
        assert_close(total("one_qubit", "formula", **parameters), expected, 1e-12)
        assert_close(total("one_qubit", "formula", time_average=False, **parameters), 2 * expected, 1e-12)


@pytest.mark.parametrize("angle", [0.3, np.pi / 2, np.pi, 5.0])
def test_qubit_shift_from_the_papers_appendix(angle):
    both = total("one_qubit", "formula", qubit_shift=1e-3, angle=angle, state=["d", "average"])
    assert_close(both, 1e-6 * np.array([np.sin(angle / 2) ** 4, 2 / 3 * np.sin(angle / 2) ** 2]), 1e-12)


@pytest.mark.parametrize("order", [0, 1, 2, 5, 9, 16])
def test_walsh_from_the_papers_appendix(order):
    x, nbar = np.pi * 1.7, 2
    u, v = x ** (2 * order + 2) * 2.0 ** -(5 * order + 6) * (2 * nbar + 1), x**2 * 2.0 ** -(order + 8)
    assert_close(total("two_qubit", "formula", walsh=order, mode_shift=1.7, nbar=nbar), 2 * u + 4 * v, 1e-12)
