"""The scans that are timed. Each is a dict of keywords. Ω is 1, with one loop and state dd."""

import warnings

import numpy as np
import xarray as xr

import motional as mo

STRENGTHS = {
    "mode_shift": (1e-5, 1e-3),
    "anharmonicity": (1e-8, 1e-6),
    "curvature": (1e-7, 1e-5),
    "heating_rate": (1e-6, 1e-4),
    "dephasing_rate": (1e-7, 1e-5),
}
TINY_SCAN = """\
gate = "two_qubit"
gate_time = "100 us"
loops = [1, 2]
nbar = 0.1
mode_shift = "20 Hz"
heating_rate = "50 quanta/s"
"""


def quietly(function, *arguments, **keywords):
    """The checks behind the warnings still run, and are timed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mo.MotionalWarning)
        return function(*arguments, progress=False, **keywords)


def kets(side=300):
    axes = {"mode_shift": np.geomspace(1e-4, 1e-2, side), "anharmonicity": np.geomspace(1e-7, 1e-5, side)}
    return {"rabi": 1, "solver": "rk4", "fock": 50, **axes}


def master_equation(side=60):
    rates = np.geomspace(1e-5, 1e-3, side)
    return {"rabi": 1, "solver": "rk4", "fock": 10, "heating_rate": rates, "dephasing_rate": rates}


def thermal(nbar, names=("mode_shift", "anharmonicity"), side=40):
    """Each mechanism's own infidelity runs from 1e-6 to 1e-4 at the largest n̄, whatever that is."""
    targets = np.geomspace(1e-6, 1e-4, side)
    axes = {
        name: mo.allowance("two_qubit", name, target=targets, rabi=1, nbar=np.max(nbar)).values
        for name in names
    }
    return {"rabi": 1, "solver": "rk4", "nbar": nbar, **axes}


def ten_states():
    rng = np.random.default_rng(0)
    return {f"state {i}": rng.normal(size=4) + 1j * rng.normal(size=4) for i in range(10)}


def dense(points):
    """Five mechanisms and n̄, each on its own axis. `points` is a multiple of 5e6."""
    lengths = (20, 20, 20, 25, 25)
    axes = {name: np.geomspace(*ends, n) for (name, ends), n in zip(STRENGTHS.items(), lengths, strict=True)}
    return {"rabi": 1, "nbar": np.linspace(0, 10, int(points) // int(np.prod(lengths))), **axes}


def dense_segments(points):
    """As `dense`, for four loops under a sin² envelope in 200 steps. It lasts as long, and closes."""
    envelope = np.sin(np.pi * (np.arange(200) + 0.5) / 200) ** 2
    pulse = {"duration": np.full(200, np.pi / 2 / 200), "amplitude": envelope}
    return {name: x for name, x in dense(points).items() if name != "rabi"} | {"pulse": pulse, "detuning": 16}


def ramped(points):
    """One loop, with ramps of 1% to 40% of the gate. `points` is a multiple of 250."""
    axes = {"gate_time": np.linspace(1, 2, int(points) // 250), "ramp_time": np.linspace(0.02, 0.4, 250)}
    return axes | {"nbar": 1.0} | {name: ends[1] for name, ends in STRENGTHS.items()}


def ramped_tones(points):
    """In SI units, with the errors of a laser gate."""
    pulse = {"gate_time": "100 us", "ramp_time": "10 us", "drive_tones": 2}
    errors = {"kerr": "1 Hz", "curvature": "-10 Hz", "heating_rate": 20, "coherence_time": "200 ms"}
    return (
        pulse | errors | {"solver": "rk4", "nbar": 1, "mode_shift": 2 * np.pi * np.linspace(10, 50, points)}
    )


def all_different(points):
    """Plain arrays, in which every parameter changes from each point to the next."""
    rng = np.random.default_rng(0)
    ranges = {"rabi": (1, 2), "nbar": (0, 10), **STRENGTHS}
    arrays = {name: rng.uniform(*ends, int(points)) for name, ends in ranges.items()}
    return arrays | {"loops": rng.integers(1, 9, int(points))}


def on_one_dimension(arrays):
    return {name: xr.DataArray(values, dims="point") for name, values in arrays.items()}


def scalars():
    strengths = {"mode_shift": "20 Hz", "kerr": "1 Hz", "curvature": "0.1 Hz", "heating_rate": "50 quanta/s"}
    return {"gate_time": "100 us", "nbar": 0.1, "coherence_time": "100 ms", **strengths}


def one_qubit(side):
    fixed = {"mode_frequency": 41.0, "mode_frequency_b": 29.0, "cross_kerr": 1e-4, "qubit_shift": 1e-3}
    axes = {"gradient": np.geomspace(1e-4, 1e-2, side), "curvature": np.geomspace(1e-6, 1e-4, side)}
    return {"rabi": 1, "fock": 20, "fock_b": 5, **fixed, **axes}


def flicker_spectrum(samples=2000):
    frequency = np.geomspace(1e-4, 1e3, samples)
    return xr.DataArray(1e-9 / frequency, coords={"frequency": frequency})
