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


def chain(ions):
    """Radial modes of ytterbium, driven below them all by a sin² envelope in 200 steps. In SI units."""
    axial = 3e6 / (0.9 * ions**0.87 + 2.5)
    modes = mo.chain(
        "171Yb+", ions, axial_frequency=f"{axial} Hz", radial_frequency="3 MHz", wavevector=3.5e7
    )
    envelope = np.sin(np.pi * (np.arange(200) + 0.5) / 200) ** 2
    gate = {"modes": modes, "pulse": {"duration": np.full(200, 1e-6), "amplitude": envelope}}
    gate["drive_frequency"] = modes.mode_frequency.values[-1] - 2 * np.pi * 15e3
    errors = {"nbar": 0.1, "mode_shift": 2 * np.pi * 30, "heating_rate": 10.0, "dephasing_rate": 5.0}
    return gate | errors | {"pair": f"{ions // 2 - 1}-{ions // 2}"}


def all_pairs(frequencies):
    gate = chain(30)
    beside = gate["modes"].mode_frequency.values[0] + 2 * np.pi * np.linspace(15e3, 60e3, frequencies)
    return gate | {"drive_frequency": beside, "pair": "all"}


def dense_qubits(points):
    """As `dense`, with errors of the qubits for the motional ones."""
    names = ("qubit_shift", "raman_rate", "rayleigh_rate", "qubit_lifetime", "qubit_coherence_time")
    plain = dense(points)
    axes = {
        name: np.geomspace(1e-6, 1e-4, len(plain[old])) for name, old in zip(names, STRENGTHS, strict=True)
    }
    return {"rabi": 1, "nbar": plain["nbar"]} | {
        name: x ** (-1 if "time" in name else 1) for name, x in axes.items()
    }


def noisy_gates():
    """A laser's frequency noise with a servo bump, on three gates."""
    frequency = np.append(0, np.geomspace(10, 1e7, 999))
    density = 1e2 / (10 + frequency) + 0.05 + 2 / (1 + ((frequency - 2e5) / 3e4) ** 2)
    noise = {"qubit_noise": xr.DataArray(density, coords={"frequency": frequency}), "nbar": 0.5}
    echoed = {"gate_time": 1e-4, "ramp_time": 5e-6, "walsh": 1, "echo": True}
    on_a_chain = {name: value for name, value in chain(5).items() if name not in STRENGTHS}
    return {
        "square": {"gate_time": 1e-4} | noise,
        "ramped, with an echo": echoed | noise,
        "200 segments on 5 ions": on_a_chain | noise,
    }


def design(pair):
    trap = {
        "axial_frequency": "250 kHz",
        "radial_frequency": "3 MHz",
        "wavevector": 3.5e7,
        "heating_rate": 100,
    }
    limits = {"gate_time": 200e-6, "max_carrier_rabi": 2 * np.pi * 150e3, "segments": 240}
    return {
        "modes": mo.chain("171Yb+", 13, **trap),
        "pair": pair,
        "mode_shift_rms": 2 * np.pi * 300,
        "nbar": 0.1,
    } | limits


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


def _played_gate():
    """One loop takes 100 µs."""
    gate = {"rabi": 2 * np.pi * 2500, "detuning": 2 * np.pi * 1e4, "gate_time": 1e-4}
    errors = {"nbar": 1.0, "mode_shift": 2 * np.pi * 100, "heating_rate": 100.0, "dephasing_rate": 40.0}
    return gate | errors | {"rescale": False, "readout": True, "solver": "rk4"}


def over_three_loops(points):
    return _played_gate() | {"gate_time": np.linspace(0, 3e-4, points)}


def detuning_scan(points):
    return _played_gate() | {"detuning": 2 * np.pi * np.linspace(4e3, 24e3, points)}
