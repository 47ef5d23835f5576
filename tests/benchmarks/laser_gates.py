"""Seeded two-ion laser gates as labs run them, for the whole Hamiltonian."""

import warnings
from typing import NamedTuple

import numpy as np

import motional as mo

_CHAINS = {
    "optical": {"species": "40Ca+", "ions": 2, "wavevector": 6.1e6},
    "Raman": {"species": "43Ca+", "ions": 2, "wavevector": 2.24e7},
    "light Raman": {"species": "25Mg+", "ions": 2, "wavevector": 3.17e7},
    "mixed": {"species": "Ca-43 Sr-88", "wavevector": 2.2e7},
}


def calcium(nbar, gate_time):
    """Its drive is 2% too weak, for a total of about 1e-3. A smaller one would cost the peers more."""
    modes = mo.chain(**_CHAINS["optical"], axial_frequency=2 * np.pi * 1.2e6)
    pulse = {"gate_time": gate_time, "ramp_time": 5e-6, "rabi_error": -0.02}
    return {"modes": modes, "nbar": nbar, "solver": "full", **pulse}


def laser_gate(seed):
    """Its kind, and its keywords. The gate lasts 15 to 300 µs, and the modes hold up to one phonon."""
    rng = np.random.default_rng(seed)
    kind = list(_CHAINS)[seed % len(_CHAINS)]
    axial = 2 * np.pi * 1e6 * (rng.uniform(1, 1.5) if kind == "optical" else rng.uniform(1.5, 3))
    length = np.exp(rng.uniform(np.log(25e-6 if kind == "optical" else 15e-6), np.log(300e-6)))
    loops, sign = rng.choice([1, 1, 2]), rng.choice([-1, 1])
    gate = {
        "modes": mo.chain(**_CHAINS[kind], axial_frequency=axial),
        "gate_mode": int(rng.integers(2)),
        "nbar": rng.choice([0, 0.03, 0.1, 0.3, 1.0]),
        "beams": "phase_sensitive" if kind == "optical" or rng.random() < 0.6 else "phase_insensitive",
        "calibrate": bool(rng.random() < 0.5),
    }
    shape = rng.choice(["square", "ramped", "ramped", "shaped"])
    if shape == "shaped":
        # Under a sin² envelope, the path closes after one loop more than it makes.
        times = np.linspace(0, length, 65)
        pulse = {"time": times, "amplitude": np.sin(np.pi * times / length) ** 2}
        return f"{kind}, {shape}", gate | {
            "pulse": pulse,
            "detuning": sign * 2 * np.pi * (loops + 1) / length,
        }
    ramp = 0.0 if shape == "square" else min(rng.uniform(1e-6, 8e-6), length / 4)
    timing = {"gate_time": length, "ramp_time": ramp, "detuning": sign * 2 * np.pi * loops / (length - ramp)}
    return f"{kind}, {shape}", gate | timing


def unusual_gate(seed):
    """As `laser_gate`, on two modes of any ratio. Every other one lies near a resonance pω = qμ."""
    rng = np.random.default_rng([seed, 1])
    kind, gate = laser_gate(seed)
    gate_frequency = 2 * np.pi * 1e6 * rng.uniform(1.2, 3)
    other = gate_frequency * np.exp(rng.uniform(-1.2, 1.2))
    if seed % 2:
        ratio = rng.choice([1 / 3, 1 / 2, 2 / 3, 0.95, 3 / 2, 2, 3])
        other = ratio * (gate_frequency - gate["detuning"]) + gate["detuning"] * rng.normal(0, 2)
    first, second = rng.uniform(0.06, 0.2) * rng.uniform(0.6, 1, 2)
    factor = np.sqrt(gate_frequency / other)
    modes = {
        "mode_frequency": [gate_frequency, other],
        "lamb_dicke_0": [first, factor * second],
        "lamb_dicke_1": [second, -factor * first],
    }
    return f"unusual, {kind.partition(', ')[2]}", gate | {"modes": modes, "gate_mode": 0}


class Agreement(NamedTuple):
    formula: float
    whole: float
    warns: bool
    """Whether `formula` named the solver `full`."""

    @property
    def agrees(self):
        return abs(self.formula - self.whole) <= 0.25 * self.whole + 2e-5


def agreement(gate, full_tunes_too=False):
    """`formula` with all the laser's terms, beside `full`, which plays the same knobs or tunes its own."""
    how = {"carrier": True, "debye_waller": True, "interference": True, "threads": 1, "progress": False}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        formula = mo.two_qubit(**gate, **how)
        warns = any("solver='full'" in str(warning.message) for warning in caught)
        if gate["calibrate"] and not full_tunes_too:
            knobs = {name: formula[name].item() for name in ("mode_shift", "rabi_error")}
            gate = gate | knobs | {"calibrate": False}
        whole = mo.two_qubit(**gate, **how, solver="full", rtol=0.03)
    return Agreement(formula.infidelity.item(), whole.infidelity.item(), warns)
