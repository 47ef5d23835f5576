"""Seeded whole budgets as labs have them, each with every error that such a lab has. The values are made up.

A budget is a dict of keywords for `two_qubit`, with one gate time. `swept` makes that an axis.
"""

import numpy as np
import xarray as xr

import motional as mo

HERTZ = 2 * np.pi


def _between(rng, low, high):
    """Evenly on a logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _frequency(hertz):
    return f"{hertz!r} Hz"


def _motion(rng):
    return {
        "nbar": _between(rng, 0.02, 0.5),
        "mode_shift": _frequency(rng.normal(0, 15)),
        "mode_shift_rms": _frequency(_between(rng, 10, 60)),
        "coherence_time": _between(rng, 0.03, 0.5),
    }


def _qubits(rng):
    return {
        "rabi_error_rms": _between(rng, 1e-3, 5e-3),
        "qubit_detuning": _frequency(rng.normal(0, 15)),
        "qubit_coherence_time": _between(rng, 0.3, 10),
    }


def laser_noise(rng):
    """A flicker floor, a white floor and a servo bump, in 400 samples."""
    frequency = np.geomspace(10, 5e6, 400)
    bump = _between(rng, 0.3, 3) / (1 + ((frequency - _between(rng, 1e5, 6e5)) / 5e4) ** 2)
    density = _between(rng, 10, 300) / frequency + _between(rng, 0.02, 0.2) + bump
    return xr.DataArray(density, coords={"frequency": frequency})


def _laser(rng, is_optical):
    errors = {"debye_waller": True, "carrier": True, "drive_coherence_time": _between(rng, 0.1, 2)}
    if is_optical:
        return errors | {"qubit_lifetime": 1.1, "qubit_noise": laser_noise(rng)}
    rate = _between(rng, 0.3, 3)
    return errors | {"raman_rate": rate, "rayleigh_rate": rate / 2, "leakage_rate": rate / 3}


def two_ion_laser(rng):
    is_optical = rng.random() < 0.5
    species, wavevector = ("40Ca+", 6.1e6) if is_optical else ("43Ca+", 2.24e7)
    axial = _frequency(rng.uniform(1e6, 2.2e6))
    modes = mo.chain(
        species, 2, axial_frequency=axial, wavevector=wavevector, heating_rate=_between(rng, 2, 50)
    )
    pulse = {"gate_time": _between(rng, 5e-5, 3e-4), "ramp_time": rng.uniform(2e-6, 8e-6)}
    pulse |= {"loops": int(rng.integers(1, 4)), "gate_mode": int(rng.integers(2))}
    return {"modes": modes} | pulse | _motion(rng) | _qubits(rng) | _laser(rng, is_optical)


def microwave(rng):
    """The field's gradient acts as a small wavevector would, on a radial mode."""
    trap = {"axial_frequency": _frequency(rng.uniform(0.5e6, 1.5e6))}
    trap["radial_frequency"] = _frequency(rng.uniform(3e6, 6e6))
    modes = mo.chain("43Ca+", 2, **trap, wavevector=3e5, heating_rate=_between(rng, 1, 20))
    pulse = {"gate_time": _between(rng, 3e-4, 2.5e-3), "ramp_time": rng.uniform(2e-6, 2e-5), "gate_mode": 1}
    pulse |= {"walsh": int(rng.integers(1, 4)), "echo": True}
    errors = _motion(rng) | _qubits(rng) | {"kerr": _frequency(_between(rng, 0.1, 3))}
    errors |= {"mode_shift": _frequency(rng.normal(0, 3)), "mode_shift_rms": _frequency(_between(rng, 2, 10))}
    errors |= {"qubit_detuning": _frequency(rng.normal(0, 3)), "coherence_time": _between(rng, 0.2, 2)}
    return {"modes": modes} | pulse | errors


def mixed_species(rng):
    species = str(rng.choice(["Ca-43 Sr-88", "Be-9 Mg-25", "Yb-171 Ba-138"]))
    axial = _frequency(rng.uniform(1e6, 2.5e6))
    modes = mo.chain(species, axial_frequency=axial, wavevector=1.6e7, heating_rate=_between(rng, 5, 80))
    pulse = {"gate_time": _between(rng, 4e-5, 2e-4), "ramp_time": rng.uniform(2e-6, 6e-6)}
    pulse |= {"loops": int(rng.integers(1, 3)), "gate_mode": int(rng.integers(2))}
    return {"modes": modes} | pulse | _motion(rng) | _qubits(rng) | _laser(rng, is_optical=False)


def radial_chain(rng):
    """A smooth pulse below the lowest mode, on the two ions that it moves most."""
    ions = int(rng.integers(3, 21))
    trap = {"axial_frequency": _frequency(3e6 / (0.9 * ions**0.87 + 2.5)), "radial_frequency": "3 MHz"}
    modes = mo.chain("171Yb+", ions, **trap, wavevector=3.5e7, heating_rate=_between(rng, 10, 200))
    gate_time = _between(rng, 1.5e-4, 4e-4)
    pulse = {"gate_time": gate_time, "ramp_time": rng.uniform(0.2, 0.35) * gate_time, "gate_mode": ions - 1}
    pulse |= {"loops": int(rng.integers(3, 9)), "pair": f"{ions // 2 - 1}-{ions // 2}"}
    return {"modes": modes} | pulse | _motion(rng) | _qubits(rng) | _laser(rng, is_optical=False)


KINDS = (two_ion_laser, microwave, mixed_species, radial_chain)


def lab_budget(seed):
    """Its kind, and its keywords. One in three is calibrated, and all have `interference`."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    budget = kind(rng) | {"interference": True}
    if seed % 3 == 0:
        del budget["mode_shift"]
        budget["calibrate"] = True
    return kind.__name__, budget


def swept(budget, count=50):
    """From 0.8 to 1.2 times its length, so that no two points share a pulse."""
    return budget | {"gate_time": budget["gate_time"] * np.linspace(0.8, 1.2, count)}
