"""The optimiser's cost is the model's leading order, and its gradient is exact."""

import numpy as np
import pytest
import xarray as xr
from chains import by_mode
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo
from motional.designer.objective import Objective
from motional.designer.paths import Terms
from motional.designer.problem import Knots
from motional.designer.request import read_request

MODES = {
    "mode_frequency": [900.0, 884.0, 861.0],
    "lamb_dicke_0": [0.09, 0.11, 0.03],
    "lamb_dicke_1": [0.13, -0.05, -0.1],
}
FREQUENCY = np.append(0, np.geomspace(0.01, 1e4, 600))
BUMPY = xr.DataArray(1 / (1 + FREQUENCY**2) + 1 / (1 + (FREQUENCY - 3) ** 4), coords={"frequency": FREQUENCY})
POLYNOMIAL = {
    "mode_shift": [2e-3, -1e-3, 3e-3],
    "mode_shift_rms": 3e-3,
    "kerr": [1e-2, 3e-3, -2e-3],
    "rabi_error_rms": 3e-3,
    "heating_rate": [1e-3, 1e-4, 0],
    "dephasing_rate": 1e-3,
}
FILTERED = {"mode_noise": 1e-4 * BUMPY, "field_noise": 1e-19 * BUMPY, "species": "40Ca+"}
FILTERED |= {"mode_tone": 0.05, "mode_tone_frequency": 5.0}
SEGMENTS = 40


def problem_and_gate(errors):
    gate = {"modes": MODES, "state": {"general": GENERAL_STATE}} | by_mode(nbar=[0.5, 1, 2], **errors)
    request = read_request(gate | {"gate_time": 1, "max_carrier_rabi": 60, "segments": SEGMENTS})
    return request.problem(request.at((0,))), gate


def some_knots(seed):
    rng, time = np.random.default_rng(seed), np.linspace(0, 1, SEGMENTS + 1)
    return Knots(np.sin(np.pi * time) + rng.normal(0, 0.05, len(time)), rng.normal(0, 0.1, len(time)), 9.0)


@pytest.mark.parametrize(
    ("errors", "rtol"), [(POLYNOMIAL, 1e-3), (FILTERED, 1e-2)], ids=["polynomial", "filtered"]
)
def test_the_cost_is_the_sum_of_the_rows(errors, rtol):
    (problem, gate), knots = problem_and_gate(errors), some_knots(0)
    pulse = {"time": problem.times, "amplitude": knots.amplitude, "phase": knots.phase}
    result = quietly(mo.two_qubit, pulse=pulse, detuning=knots.detuning, **gate).squeeze()
    value, closure = (
        Objective(own, 8.0, 2.0).value(knots, Terms(0.0, 0.0, 0.0, 0.0))
        for own in (problem, problem_and_gate({})[0])
    )
    assert_close(closure.cost, result.infidelity_residual, 1e-6)
    assert_close(value.cost - closure.cost, result.infidelity - result.infidelity_residual, rtol)
    assert_close(value.reached, (60 * abs(knots.amplitude).max() / result.carrier_rabi) ** 2, 1e-6)


@pytest.mark.parametrize("errors", [POLYNOMIAL, FILTERED], ids=["polynomial", "filtered"])
@pytest.mark.parametrize("seed", range(2))
def test_the_gradient_against_finite_differences(errors, seed):
    # Large errors, so that the residual does not hide their gradients.
    large = {
        name: x
        if name in ("species", "mode_tone_frequency")
        else 30 * (x if name.endswith("noise") else np.array(x))
        for name, x in errors.items()
    }
    problem, _ = problem_and_gate(
        {name: x.tolist() if isinstance(x, np.ndarray | np.floating) else x for name, x in large.items()}
    )
    objective, terms, knots = Objective(problem, 8.0, 2.0), Terms(1e-6, 0.5, 3.0, 5.0), some_knots(seed)
    knots.phase[7] += 1.6
    _, gradient, by_detuning = objective.with_gradient(knots, terms)

    def at(x):
        moved = Knots(*(np.array(knots[:2]) + x[:-1].reshape(2, -1)), knots.detuning + x[-1])
        return objective.with_gradient(moved, terms)[0].objective

    differences = [(at(step) - at(-step)) / 2e-5 for step in 1e-5 * np.eye(gradient.size + 1)]
    assert_close([*gradient.ravel(), by_detuning], differences, 1e-6, atol=1e-8)
