"""Stored gates from brute force in the paper's frame, by SciPy or QuTiP: pulses, chains and qubit errors."""

import json
from pathlib import Path

import pytest
from shortcuts import assert_close, quietly

import motional as mo

REAL_GATES = json.loads((Path(__file__).parent / "real_gates.json").read_text())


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
@pytest.mark.filterwarnings("ignore:.*the carrier's next order")
def test_a_case_of_leading_order(case):
    result = quietly(mo.two_qubit, **case["parameters"]).squeeze()
    for name, alone in case["alone"].items():
        assert_close(result[f"infidelity_{name}"], alone, 1e-3)
