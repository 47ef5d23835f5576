"""One scan of every kind, each a function that takes the keywords on how to run."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from chains import five_ions
from shortcuts import GENERAL_STATE, quietly

import motional as mo

BOTH = ["formula", "rk4"]
FREQUENCIES = np.concatenate([[0], np.geomspace(1, 1e8, 40)])


def spectrum(level):
    return xr.DataArray(level * (1 + 1e3 / (1 + FREQUENCIES)), coords={"frequency": FREQUENCIES})


def scan(function, *arguments, **parameters):
    return partial(quietly, function, *arguments, **parameters)


def kinds(n):
    """Their longer axes have about `n` values, or a multiple of that."""
    shifts = np.linspace(1e-4, 2e-2, n)
    in_hertz = {"from": "1 Hz", "to": "30 Hz", "points": n}
    trap = {"trap": ["left", "a much longer name, with ü"]}
    return {
        "point": scan(mo.two_qubit, rabi=1, heating_rate=1e-4),
        "two_qubit": scan(
            mo.two_qubit,
            gate_time="100 us",
            loops=[1, 2, 4],
            nbar=np.linspace(0, 2, n + 1),
            mode_shift=in_hertz,
            heating_rate=np.linspace(1, 90, n + 6),
            kerr="1 Hz",
            interference=True,
        ),
        "one_qubit": scan(
            mo.one_qubit,
            rabi=1,
            axis=["x", "z"],
            state=["d", "average"],
            fock=np.arange(n),
            curvature=shifts / 100,
            qubit_shift=np.linspace(0, 1e-2, n + 2),
        ),
        "two_qubit_rk4": scan(
            mo.two_qubit,
            solver=BOTH,
            rabi=1,
            walsh=[0, 1],
            state={"general": GENERAL_STATE, "dd": [1, 0, 0, 0]},
            mode_shift=shifts,
            nbar=np.linspace(0, 0.3, 20 * n),
            heating_rate=1e-4,
        ),
        "one_qubit_rk4": scan(
            mo.one_qubit,
            solver=BOTH,
            rabi=1,
            populations={"cold": [0.9, 0.1], "warm": [0.5, 0.3, 0.2]},
            curvature=shifts / 10,
            qubit_shift=shifts[::2],
        ),
        "channel": scan(
            mo.two_qubit,
            solver=BOTH,
            channel=True,
            rabi=1,
            state=["dd", "ud"],
            axis=["x", "y"],
            mode_shift=shifts,
            nbar=np.linspace(0, 0.2, n),
        ),
        "calibrate": scan(
            mo.two_qubit,
            solver=BOTH,
            calibrate=True,
            rabi=1,
            nbar=[0.1, 0.4],
            anharmonicity=shifts[:8] / 100,
            curvature=[-1e-4, 2e-4],
        ),
        "derived": scan(
            mo.one_qubit,
            gate_time=np.linspace(1e-6, 2e-6, n + 3),
            species=["40Ca+", "9Be+"],
            mode_frequency=np.linspace(1e7, 2e7, n),
            temperature=[1e-4, 1e-3],
            field_curvature=np.linspace(1e9, 1e10, n + 1),
        ),
        "table": scan(
            mo.two_qubit,
            table=pd.DataFrame(
                {
                    "run": [f"run {i}" for i in range(n)],
                    "serial": np.arange(n),
                    "gate_time (us)": np.linspace(50, 100, n),
                    "heating_rate (quanta/s)": np.linspace(5, 50, n),
                }
            ),
            nbar=np.linspace(0, 1, n),
            mode_shift=in_hertz,
        ),
        "spectra": scan(
            mo.two_qubit,
            gate_time=np.linspace(5e-5, 2e-4, n),
            loops=[1, 2],
            nbar=np.linspace(0, 1, 20 * n),
            species="40Ca+",
            mode_frequency="2 MHz",
            mode_noise=spectrum(1e-3),
            field_noise=spectrum(1e-13),
        ),
        "pulses": scan(
            mo.two_qubit,
            solver=BOTH,
            pulse={
                "steps": {"duration": [0.3, 0.4, 0.3], "amplitude": [0.6, 1, 0.6]},
                "lines": {"time": [0, 0.2, 0.5, 0.8, 1], "amplitude": [0, 1, 0.9, 1, 0]},
            },
            detuning=np.linspace(15.3, 17.2, n),
            nbar=np.linspace(0, 0.3, 20 * n),
            mode_shift=shifts[:3],
            heating_rate=1e-4,
        ),
        "chain": scan(
            mo.two_qubit,
            solver=BOTH,
            chain=five_ions() | {"ions": 3, "heating_rate": 20, "axial_frequency": ["400 kHz", "450 kHz"]},
            pair="all",
            gate_time="200 us",
            ramp_time="80 us",
            detuning={"from": "-70 kHz", "to": "-60 kHz", "points": 2 + n // 20},
            temperature=np.linspace(1e-5, 4e-5, 2 + n // 20),
            debye_waller=True,
            qubit_coherence_time=np.linspace(1, 2, n),
            by_mode=True,
        ),
        "ramps": scan(
            mo.two_qubit,
            rabi=np.linspace(2, 3, n),
            ramp_time=np.linspace(0, 0.2, n),
            drive_tones=[1, 2],
            nbar=np.linspace(0, 1, n),
            mode_shift=1e-3,
        ),
        "data_arrays": scan(
            mo.two_qubit,
            rabi=xr.DataArray([1.0, 2.0], coords=trap),
            mode_shift=xr.DataArray(np.outer(shifts, [1, 2]), dims=("day", "trap"), coords=trap),
            heating_rate=xr.DataArray(shifts / 100, dims="day"),
            nbar=np.linspace(0, 1, 20 * n),
        ),
        "allowance": scan(
            mo.allowance,
            "two_qubit",
            "mode_shift",
            target=[1e-4, 1e-3],
            rabi=1,
            nbar=np.linspace(0, 2, 20 * n),
            heating_rate=shifts / 100,
        ),
        "allowance_rk4": scan(
            mo.allowance, "one_qubit", "curvature", target=[1e-4, 1e-3], solver=BOTH, rabi=1, fock=[0, 3]
        ),
    }


SMALL, LARGE = kinds(3), kinds(53)
