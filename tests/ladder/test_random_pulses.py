"""Seeded random pulses with random mixes of errors, against QuTiP in the full space."""

import numpy as np
import oracle
import oracle_pulses
import pytest
from shortcuts import assert_close, quietly

import motional as mo

# For a gate of length 1: the row of each error, and a strength that makes it matter.
ERRORS = {
    "mode_shift": ("mode_shift", 0.1),
    "anharmonicity": ("anharmonicity", 2e-3),
    "curvature": ("curvature", 1e-2),
    "rabi_error": ("rabi_error", 0.03),
    "heating_rate": ("heating", 0.02),
    "dephasing_rate": ("dephasing", 0.02),
    "mode_tone": ("mode_tone", 0.1),
    "force_tone": ("force_tone", 0.05),
    "mode_shift_rms": ("mode_shift_rms", 0.03),
    "rabi_error_rms": ("rabi_error_rms", 0.005),
}
SIGNED = ("mode_shift", "anharmonicity", "curvature", "rabi_error")
BATHS = ("heating_rate", "dephasing_rate")
SHOTS = ("force_tone", "mode_shift_rms", "rabi_error_rms")
"""Each multiplies QuTiP's work."""


def random_pulse(rng, kind):
    """It lasts about 1, and leaves its path open, though not so far that the ladder must be long."""
    while True:
        rows, detuning = rng.integers(3, 7), rng.choice([-1, 1]) * rng.uniform(7, 18)
        columns = {
            "amplitude": rng.uniform(0.3, 1, rows) * rng.choice([-1, 1], rows, p=[0.15, 0.85]),
            "phase": rng.normal(0, 0.5, rows),
            "detuning": detuning * rng.uniform(0.6, 1.4, rows),
        }
        if kind == "segments":
            columns["duration"] = rng.dirichlet(np.full(rows, 2))
        else:
            # One span has no length, which makes a jump.
            spans = np.insert(rng.dirichlet(np.full(rows - 2, 2)), rng.integers(1, rows - 1), 0)
            columns["time"] = np.cumsum([0, *spans])
        timing = {"pulse": {name: x.tolist() for name, x in columns.items()}, "angle": rng.uniform(0.5, 2)}
        if kind == "built-in":
            shape = {"ramp_time": rng.uniform(0.02, 0.3), "drive_tones": int(rng.integers(1, 4))}
            timing = {"gate_time": 1, "detuning": detuning, "angle": timing["angle"], **shape}
        drive = oracle_pulses.drive(**timing)
        paths = oracle_pulses.paths(drive.pieces)
        reach = drive.scale * max(abs(path.linspace(20)[1]).max() for path in paths)
        if 0.003 < abs(drive.gamma) < 0.1 and reach < 0.55:
            return timing


def random_errors(rng, names):
    errors = {name: ERRORS[name][1] * rng.uniform(0.3, 1) for name in names}
    errors |= {name: errors[name] * rng.choice([-1, 1]) for name in names if name in SIGNED}
    if "mode_tone" in names:
        errors["mode_tone_frequency"] = rng.uniform(0, 20)
        if set(names) & {*BATHS, *SHOTS}:
            errors["mode_tone_phase"] = rng.uniform(0, 2 * np.pi)
    if "force_tone" in names:
        errors["force_tone_detuning"] = rng.uniform(-15, 15)
    return errors


def random_case(seed):
    """The keywords of the gate, and those of its errors."""
    rng = np.random.default_rng([13, seed])
    names = [name for name in (*SIGNED, "mode_tone") if rng.random() < 0.5]
    if seed % 4 == 3:
        names += [BATHS[:1], BATHS[1:], BATHS][rng.integers(3)]
        motion = {"fock": int(rng.integers(3))}
    else:
        names.append(SHOTS[seed % 4])
        motion = {"nbar": rng.uniform(0.02, 0.3)} if rng.random() < 0.5 else {"fock": int(rng.integers(8))}
    spin = {"axis": "xyz"[rng.integers(3)], "state": (rng.normal(size=4) + 1j * rng.normal(size=4)).tolist()}
    pulse = random_pulse(rng, ("segments", "samples", "built-in")[seed % 3])
    return pulse | motion | spin, random_errors(rng, names)


def in_qutip(rabi_error_rms=0.0, rabi_error=0.0, **parameters):
    draws, weights = np.polynomial.hermite_e.hermegauss(4 if rabi_error_rms else 1)
    settings = {"nodes": 4, "phases": 5, "tolerance": 1e-10}
    shots = [
        oracle.two_qubit(rabi_error=rabi_error + rabi_error_rms * draw, **settings | parameters)
        for draw in draws
    ]
    return np.average(shots, weights=weights)


def beside_qutip(gate, errors, alone, **settings):
    """Our values and QuTiP's: the total, the residual, and the rows of the errors in `alone`."""
    state = {"state": {"psi": gate["state"]}} if "state" in gate else {}
    result = quietly(mo.two_qubit, solver="rk4", **gate | state, **errors).squeeze()
    expected = {
        "infidelity": in_qutip(**gate, **errors, **settings),
        "infidelity_residual": in_qutip(**gate),
    }
    for name in alone:
        own = {key: x for key, x in errors.items() if key == name or (key not in ERRORS and name in key)}
        expected[f"infidelity_{ERRORS[name][0]}"] = in_qutip(**gate, **own, **settings, undone=True)
    return {name: float(result[name]) for name in expected}, expected


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_random_pulse(seed):
    gate, errors = random_case(seed)
    names = [name for name in errors if name in ERRORS]
    ours, expected = beside_qutip(gate, errors, [names[seed // 2 % len(names)]])
    assert ours == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("kind", "names", "motion", "settings"),
    [
        ("samples", ["force_tone", "mode_shift"], {"fock": 2}, {}),
        ("segments", ["mode_tone", "rabi_error"], {"nbar": 0.2}, {}),
        ("samples", ["heating_rate", "dephasing_rate"], {"nbar": 0.2}, {"levels": 20}),
    ],
    ids=["force tone", "mode tone", "both baths"],
)
def test_each_row_of_an_open_path(kind, names, motion, settings):
    rng = np.random.default_rng(len(names[0]))
    ours, expected = beside_qutip(
        random_pulse(rng, kind) | motion, random_errors(rng, names), names, **settings
    )
    assert ours == pytest.approx(expected, rel=1e-6, abs=0)


def test_channel_of_an_open_path():
    rng = np.random.default_rng(0)
    gate = random_pulse(rng, "segments") | random_errors(rng, SIGNED) | {"nbar": 0.2, "axis": "y"}
    result = quietly(mo.two_qubit, solver="rk4", channel=True, **gate).squeeze()
    expected = oracle.two_qubit_channel(**gate, tolerance=1e-10)
    assert_close(
        result.pauli_probability.sel(pauli=list(expected)), list(expected.values()), 1e-6, atol=1e-15
    )
    assert_close(result.average_infidelity, 0.8 * (1 - expected["II"]), 1e-6)
