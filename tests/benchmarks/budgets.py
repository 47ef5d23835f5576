"""Whole error budgets on warm modes, as labs have them: some named ones, and seeded random ones."""

import numpy as np

import motional as mo

from .workloads import quietly

ION = {
    "gate_time": "100 us",
    "loops": 2,
    "mode_shift": "30 Hz",
    "kerr": "1 Hz",
    "curvature": "-10 Hz",
    "heating_rate": 20,
    "coherence_time": "200 ms",
}
CURVED_AND_HEATED = {"gate_time": "100 us", "nbar": 4, "curvature": "-4 Hz", "heating_rate": 10}
NOISY_ION = {name: value for name, value in ION.items() if name not in ("kerr", "curvature")} | {
    "nbar": 1,
    "mode_shift_rms": "30 Hz",
    "mode_tone": "20 Hz",
    "mode_tone_frequency": "50 Hz",
    "force_tone": "20 Hz",
    "force_tone_detuning": "5 kHz",
}
ELECTRON = {
    "gate_time": "2 us",
    "walsh": 2,
    "mode_frequency": "300 MHz",
    "kerr": "40 Hz",
    "curvature": "-10 Hz",
    "heating_rate": 140,
    "coherence_time": "1 s",
}
ELECTRON_FLIP = {
    "gate_time": "1 us",
    "species": "electron",
    "mode_frequency": "300 MHz",
    "mode_frequency_b": "2 GHz",
    "temperature": "0.4 K",
    "temperature_b": "0.4 K",
    "field_slope": "0.01 /um",
    "field_slope_b": "0.01 /um",
    "field_curvature": "1e-3 /um^2",
    "field_curvature_b": "1e-3 /um^2",
    "field_cross": "1e-2 /um^2",
    "qubit_detuning": "10 kHz",
}

_SIGNED = {
    "two_qubit": ("mode_shift", "anharmonicity", "curvature", "rabi_error"),
    "one_qubit": (
        "gradient",
        "gradient_b",
        "curvature",
        "curvature_b",
        "cross_kerr",
        "qubit_shift",
        "rabi_error",
    ),
}
_POSITIVE = {
    "two_qubit": ("heating_rate", "dephasing_rate", "mode_shift_rms", "mode_tone", "force_tone"),
    "one_qubit": (),
}
_TOTALS = (1e-5, 3e-2)


def random_budget(seed, gate="two_qubit"):
    """Keywords in SI units. Each mechanism is on by the toss of a coin, with a random share of the total."""
    rng = np.random.default_rng([2022, seed])

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    is_electron = rng.random() < 0.5
    gate_time = between(1e-6, 1e-5) if is_electron else between(2e-5, 1e-3)
    fixed = {"gate_time": gate_time, "nbar": between(1, 300) if is_electron else between(0.01, 30)}
    names = []
    while not names:
        names = [name for name in _SIGNED[gate] + _POSITIVE[gate] if rng.random() < 0.5]
    if gate == "one_qubit":
        frequency = 2 * np.pi * (between(1e8, 5e8) if is_electron else between(3e5, 2e6))
        ratio = between(1.5, 7)
        fixed |= {
            "gate_time": gate_time / 10,
            "mode_frequency": frequency,
            "mode_frequency_b": frequency * ratio,
        }
        fixed |= {"nbar_b": fixed["nbar"] / ratio, "state": "average"}
    else:
        loops = int(rng.choice([1, 2, 4]))
        fixed |= {"walsh": loops.bit_length() - 1} if rng.random() < 0.4 else {"loops": loops}
        detuning = 2 * np.pi * loops / gate_time
        if "mode_tone" in names:
            fixed["mode_tone_frequency"] = between(2 * np.pi * 50, 2 * detuning)
        if "force_tone" in names:
            fixed["force_tone_detuning"] = rng.uniform(-0.5, 1.5) * detuning

    # A tone that is not on has no frequency.
    def context(name):
        return {key: value for key, value in fixed.items() if "_tone_" not in key or key.startswith(name)}

    total, shares = between(*_TOTALS), rng.dirichlet(np.full(len(names), 0.7))
    signs = [rng.choice([-1, 1]) if name in _SIGNED[gate] else 1 for name in names]
    scale = 1.0
    # Coherent errors interfere, so the shares are scaled until the total is the one drawn.
    for _ in range(2):
        strengths = {
            name: sign
            * float(quietly(mo.allowance, gate, name, target=scale * share * total, **context(name)))
            for name, sign, share in zip(names, signs, shares, strict=True)
        }
        reached = float(quietly(getattr(mo, gate), interference=True, **fixed, **strengths).infidelity)
        scale = min(total / reached, 0.1 / total)
    return fixed | strengths


def small_grid(budget, points=16):
    """The budget over a range of gate times, so that every row of it changes from point to point."""
    return budget | {"gate_time": budget["gate_time"] * np.linspace(1, 0.9, points)}
