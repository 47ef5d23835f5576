"""The optimiser's cost is the model's leading order, or close to it, and its gradient is exact."""

import numpy as np
import pytest
import xarray as xr
from chains import by_mode
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo
from motional.designer.objective import Objective, objective_for
from motional.designer.off_resonant import carrier_cost
from motional.designer.problem import Grid, Table
from motional.designer.request import read_request
from motional.designer.splines import Splines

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
    "independent_shift_rms": [1e-2, 0, 2e-2],
    "kerr": [1e-2, 3e-3, -2e-3],
    "rabi_error_rms": 3e-3,
    "heating_rate": [1e-3, 1e-4, 0],
    "dephasing_rate": 1e-3,
}
FILTERED = {"mode_noise": 1e-4 * BUMPY, "field_noise": 1e-19 * BUMPY, "species": "40Ca+"}
FILTERED |= {"mode_tone": 0.05, "mode_tone_frequency": 5.0}
OF_QUBITS = {"qubit_detuning": 0.3, "stark_shift": 0.4, "qubit_noise": 1e-3 * BUMPY, "raman_rate": 0.05}
LIMIT = 60


def problem_of(gate):
    request = read_request(gate | {"gate_time": 1, "max_carrier_rabi": LIMIT})
    return request.problem(request.at((0,) * len(request.axes)))


def on_three_modes(errors, state=None):
    return {"modes": MODES, "state": state or {"general": GENERAL_STATE}} | by_mode(
        nbar=[0.5, 1, 2], **errors
    )


def some_table(segments=40, is_stepped=False, noise=0.05):
    rng, grid = np.random.default_rng(0), Grid(segments, is_stepped)
    amplitude = np.sin(np.pi * grid.times) + rng.normal(0, noise, len(grid.times))
    return Table(grid, amplitude, np.sin(5 * grid.times) + rng.normal(0, 2 * noise, len(grid.times)), 9.0)


def played(table, gate):
    """The model's result, and the table at the peak that it gives."""
    pulse = {"amplitude": table.amplitude, "phase": table.phase}
    if table.grid.is_stepped:
        pulse["duration"] = np.diff(table.grid.edges)
    else:
        pulse["time"] = table.grid.times
    result = quietly(mo.two_qubit, pulse=pulse, detuning=table.detuning, **gate).squeeze()
    return result, table.scaled(result.carrier_rabi.item() / LIMIT / abs(table.amplitude).max())


def value_of(gate, table):
    """With only what the rows have."""
    objective = Objective(problem_of(gate), table.grid, *table.detunings())
    return objective.value(table.pieces(objective.frame))


@pytest.mark.parametrize(
    ("errors", "is_stepped", "rtol"),
    [(POLYNOMIAL, False, 1e-3), (POLYNOMIAL, True, 1e-3), (FILTERED, False, 1e-2)],
    ids=["polynomial", "stepped", "filtered"],
)
def test_the_cost_is_the_sum_of_the_rows(errors, is_stepped, rtol):
    result, table = played(some_table(is_stepped=is_stepped), on_three_modes(errors))
    value, closure = (value_of(on_three_modes(given), table) for given in (errors, {}))
    assert_close(closure.cost, result.infidelity_residual, 1e-6)
    assert_close(value.cost - closure.cost, result.infidelity - result.infidelity_residual, rtol)
    assert_close(value.reached, 1, 1e-6)


@pytest.mark.parametrize("beams", ["phase_sensitive", "phase_insensitive"])
def test_with_the_carrier_it_has_the_models_angle_and_closure(beams):
    gate = on_three_modes({"carrier": True, "debye_waller": False, "beams": beams}) | {
        "modes": MODES | {"mode_frequency": [300, 284, 261]}
    }
    result, table = played(some_table(), gate)
    value = value_of(gate, table)
    assert_close([value.reached, value.cost], [1, result.infidelity_residual.item()], 1e-5)


@pytest.mark.parametrize(
    ("errors", "row", "rtol"),
    [
        ({"qubit_detuning": 0.03}, "qubit_shift", 0.02),
        ({"qubit_noise": 1e-5 * BUMPY}, "qubit_noise", 0.05),
        ({"stark_shift": 0.03}, "stark_shift", 0.3),
        ({"raman_rate": 1e-3}, "raman", 0.07),
        ({"rayleigh_rate": 1e-3}, "rayleigh", 0.07),
        ({"leakage_rate": 1e-3}, "leakage", 0.07),
        ({"debye_waller": True}, "debye_waller", 0.3),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_estimates_are_close_to_their_rows(errors, row, rtol):
    """The search takes a sine's peak power 10% too low, which raises the errors given at the peak."""
    result, table = played(some_table(noise=0), on_three_modes(errors, "average"))
    value, closure = (value_of(on_three_modes(given, "average"), table) for given in (errors, {}))
    assert_close(value.cost - closure.cost, result[f"infidelity_{row}"], rtol)


@pytest.mark.parametrize(
    ("errors", "row"),
    [
        ({"field_curvature": 1e12, "species": "40Ca+"}, "curvature"),
        ({"rabi_noise": 1e-4 * BUMPY}, "rabi_noise"),
    ],
    ids=["curvature", "rabi_noise"],
)
def test_on_a_closed_path_these_are_their_rows(errors, row):
    gate = {"lamb_dicke": 0.1, "mode_frequency": 1e6, "nbar": 1, "state": "average"} | errors
    sine = some_table(200, noise=0)
    result, table = played(sine._replace(phase=0 * sine.phase, detuning=3 * np.pi), gate)
    assert_close(value_of(gate, table).cost, result[f"infidelity_{row}"], 0.01)


@pytest.mark.parametrize(
    "table",
    [
        some_table(),
        some_table(is_stepped=True),
        some_table(141, noise=0),
        some_table(141, is_stepped=True, noise=0),
        some_table(noise=0)._replace(amplitude=np.ones(41)),
    ],
    ids=["kinks", "steps", "kinks in step with the carrier", "steps in step with it", "square"],
)
def test_the_carriers_cost_is_within_a_factor_of_two_of_its_row(table):
    gate = on_three_modes({"carrier": True}, "average")
    result, table = played(table, gate)
    assert 0.5 < carrier_cost(problem_of(gate), table) / result.infidelity_carrier < 2


def differences(function, x):
    return [(function(x + step) - function(x - step)) / 2e-6 for step in 1e-6 * np.eye(len(x))]


@pytest.mark.parametrize(
    "errors",
    [
        {name: (30 * np.array(value)).tolist() for name, value in POLYNOMIAL.items()},
        FILTERED | {"mode_noise": 0.1 * BUMPY, "field_noise": 1e-16 * BUMPY, "rabi_noise": 0.01 * BUMPY},
        OF_QUBITS,
        {"carrier": True, "debye_waller": True},
    ],
    ids=["polynomial", "filtered", "qubits", "laser"],
)
def test_the_gradient_against_finite_differences(errors):
    """The errors are large, so that the residual does not hide their gradients."""
    gate = on_three_modes(errors) | {"modes": MODES | {"mode_frequency": [130, 114, 235]}}
    table = some_table(12)
    objective = objective_for(problem_of(gate), table)
    pieces = table.pieces(objective.frame)

    def at(x):
        value = objective.value(x.reshape(pieces.shape))
        return value.cost + 0.3 * value.reached

    expected = differences(at, pieces.ravel())
    objective.value(pieces)
    assert_close(objective.gradient(pieces, price=0.3).ravel(), expected, 1e-6, atol=1e-8)


def test_the_penaltys_gradient_against_finite_differences():
    splines = Splines(problem_of(on_three_modes({"bandwidth": 12.0, "ramp_time": 0.1})))
    x = splines.fit(some_table(100))
    assert_close(splines.penalty(x)[1], differences(lambda x: splines.penalty(x)[0], x), 1e-5, atol=1e-5)
