"""Chains that several tests share. The gates last 1."""

from unittest import mock

import numpy as np
import xarray as xr

from motional.ladder.accuracy.estimate import Estimate
from motional.ladder.linear.modes import LinearModes

TWO_MODES = {"mode_frequency": [900.0, 871.0], "lamb_dicke_0": [0.09, 0.11], "lamb_dicke_1": [0.13, -0.05]}
"""Unequal ions, and modes that lie close."""
RAMPED = {"gate_time": 1, "ramp_time": 0.2, "loops": 1}


def by_mode(**parameters):
    """For the package: a list stands for a value for each mode, and a tuple for one for each ion."""
    for name, value in parameters.items():
        if isinstance(value, list) and name != "state":
            parameters[name] = xr.DataArray(value, dims="mode")
        elif isinstance(value, tuple):
            parameters[name] = {"per_ion": value}
    return parameters


def stepping_every_mode():
    """A context in which `rk4` finds no overlap without steps, so that the steppers get every mode."""

    def unknown(modes, rows, points, *rest):
        estimate = Estimate.zero(len(points), 8)
        estimate.error[:] = np.inf
        return estimate

    return mock.patch.object(LinearModes, "overlaps", unknown)


def one_row(lamb_dicke=0.1, mode_frequency=900.0):
    return {"mode_frequency": [mode_frequency], "lamb_dicke_0": [lamb_dicke], "lamb_dicke_1": [lamb_dicke]}


def five_ions():
    return {
        "species": "171Yb+",
        "ions": 5,
        "axial_frequency": "300 kHz",
        "radial_frequency": "3 MHz",
        "wavevector": 3.5e7,
    }


def flat(level, top=1e9):
    return xr.DataArray(np.full(2, level), coords={"frequency": [0, top]})


def line(amplitude, frequency, width=1e-4):
    """The spectrum of amplitude · cos(frequency · t + φ), against cycles."""
    centre = frequency / (2 * np.pi)
    places = [0, centre - width, centre, centre + width, 1e6]
    return xr.DataArray([0, 0, amplitude**2 / 2 / width, 0, 0], coords={"frequency": places})
