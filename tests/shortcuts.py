"""Short forms that many tests share."""

import warnings

import numpy as np
import xarray as xr

import motional as mo

GENERAL_STATE = [0.5, 0.5j, -0.1, 0.3 + 0.4j]


def quietly(function, *arguments, **parameters):
    """For tests that go outside the formulas' range, leave out cross terms or see no error, on purpose."""
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore",
            ".*(outside the range|Coherent errors interfere|is blind to|No mechanism is on)",
            mo.MotionalWarning,
        )
        return function(*arguments, **parameters)


def total(gate, solver, **parameters):
    """The total infidelity as plain numbers. Ω is 1 unless the gate's timing is given."""
    timing = {} if "gate_time" in parameters else {"rabi": 1}
    if isinstance(parameters.get("state"), list) and not isinstance(parameters["state"][0], str):
        parameters["state"] = {"psi": parameters["state"]}
    result = quietly(getattr(mo, gate), solver=solver, **timing | parameters)
    return np.squeeze(result.infidelity.values)[()]


def assert_close(actual, expected, rtol, atol=0.0):
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)


def gate(**parameters):
    """A two-qubit gate of 100 µs. From `dd`, heating gives ṅT/2, and dephasing 0.6875 T/τ."""
    return mo.two_qubit(**{"gate_time": "100 us"} | parameters)


def repeated(tmp_path, **parameters):
    """As `gate`, having checked that its file, and a repeat from that file, hold the same."""
    result = gate(**parameters)
    gate(**parameters, out=tmp_path / "result.nc").close()
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "result.nc"), result)
    xr.testing.assert_identical(mo.run(tmp_path / "result.nc"), result)
    return result
