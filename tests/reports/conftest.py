import json
import math

import numpy as np
import pytest
import xarray as xr


def _result(terms, total=None, **coords):
    """A result with made-up numbers. `terms` maps each mechanism to (dims, values)."""
    units = {"mode_shift": "rad/s", "rabi": "rad/s", "gate_time": "s", "heating_rate": "1/s"}
    variables = {
        f"infidelity_{name}": xr.DataArray(values, dims=dims) for name, (dims, values) in terms.items()
    }
    variables["infidelity"] = sum(variables.values()) if total is None else total
    result = xr.Dataset(variables, {"solver": "formula"} | coords, {"gate": "two_qubit"})
    for name in units.keys() & coords.keys():
        result[name].attrs["units"] = units[name]
    given = [name for name in coords if name not in ("solver", "rabi")]
    return result.assign_attrs(scan=json.dumps({"labels": [], "given": given}))


@pytest.fixture
def made_up():
    return _result


@pytest.fixture
def grid():
    """mode_shift gives 1e-8 (δ/Hz)², and heating 1e-5 ṅ."""
    hertz, rates = np.geomspace(1, 1e4, 9), np.linspace(1, 50, 8)
    return _result(
        {"mode_shift": ("mode_shift", 1e-8 * hertz**2), "heating": ("heating_rate", 1e-5 * rates)},
        mode_shift=math.tau * hertz,
        heating_rate=rates,
        gate_time=1e-4,
    )
