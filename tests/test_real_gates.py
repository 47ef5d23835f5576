"""Stored gates from brute force in the paper's frame, by SciPy or QuTiP: pulses, chains and qubit errors."""

import json
from pathlib import Path

import pytest
from shortcuts import assert_close, quietly

import motional as mo

REAL_GATES = json.loads((Path(__file__).parent / "real_gates.json").read_text())
PLAYED_GATES = json.loads((Path(__file__).parent / "played_gates.json").read_text())


def cases(*kinds):
    own = [case for case in REAL_GATES if case["kind"] in kinds]
    return pytest.mark.parametrize("case", own, ids=lambda case: "-".join(case["parameters"]))


@cases("pulse", "chain")
def test_a_propagated_case(case):
    result = quietly(mo.two_qubit, solver="rk4", **case["parameters"]).squeeze()
    rtol, peak = 2e-6 + 2 * case["spread"], "rabi" if "rabi" in case else "carrier_rabi"
    assert_close(result[peak], case[peak], 1e-8)
    assert_close(result.get("infidelity_residual", 0), case["residual"], 2e-6, atol=1e-14)
    assert_close(result.infidelity, case["propagated"], rtol)
    for name, alone in case.get("alone", {}).items():
        assert_close(result[f"infidelity_{name}"], alone, rtol)


@cases("leading_order")
@pytest.mark.usefixtures("undressed_force")
def test_a_case_of_leading_order(case):
    result = quietly(mo.two_qubit, **case["parameters"]).squeeze()
    for name, alone in case["alone"].items():
        assert_close(result[f"infidelity_{name}"], alone, 1e-3)


def played(kind):
    own = [case for case in PLAYED_GATES if case["kind"] == kind]
    return pytest.mark.parametrize("case", own, ids=lambda case: "-".join(case["parameters"]))


@played("readout")
def test_a_gate_as_it_is_played(case):
    result = quietly(mo.two_qubit, solver="rk4", readout=True, **case["parameters"])
    assert_close(result.angle_reached, case["angle_reached"], 1e-10)
    assert_close(result.infidelity, case["propagated"], 0, atol=2e-6)
    assert_close(result.parity_contrast, case["parity_contrast"], 0, atol=2e-6)
    assert_close(result.probability.sel(outcome=["dd", "du", "ud", "uu"]), case["probability"], 0, atol=2e-6)


@played("leading_order")
def test_a_total_of_leading_order(case):
    result = mo.two_qubit(solver=["formula", "rk4"], interference=True, **case["parameters"])
    assert_close(result.infidelity, case["total"], 2e-3)


@played("independent")
def test_modes_that_drift_on_their_own(case):
    result = quietly(mo.two_qubit, solver=["formula", "rk4"], **case["parameters"])
    assert_close(result.infidelity.sel(solver="rk4"), case["propagated"], 2e-6)
    assert_close(result.infidelity.sel(solver="formula"), case["propagated"], 0.03)


@played("full")
@pytest.mark.filterwarnings("ignore:The pulse does not close")
def test_the_whole_hamiltonian(case):
    assert_close(mo.two_qubit(solver="full", **case["parameters"]).infidelity, case["propagated"], 2e-3)
