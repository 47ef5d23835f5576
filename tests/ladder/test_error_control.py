"""Seeded random gates, at the default accuracy and at a hundred times better."""

import numpy as np
import pytest
import xarray as xr
from shortcuts import assert_close, total

# The last of each is nearly blind to the largest part of most errors.
TWO_QUBIT_STATES = {"dd": "dd", "mostly phase": [1, 0, 0, -1.1], "no phase": [1, 1e-2, 0, 1]}
ONE_QUBIT_STATES = {"d": "d", "general": [0.8, 0.3 + 0.4j], "along x": [1, 1]}


class Draw:
    def __init__(self, count, largest, highest_level):
        self.rng, self.count = np.random.default_rng(2022), count
        self.level = np.floor(self.between(0.3, highest_level))
        self.size = self.between(np.where(self.rng.random(count) < 0.3, 1e-8, 3e-3), largest)

    def between(self, low, high):
        return xr.DataArray(np.exp(self.rng.uniform(np.log(low), np.log(high), self.count)), dims="i")

    def choice(self, *values):
        return xr.DataArray(self.rng.choice(values, self.count), dims="i")

    def strength(self):
        return self.size * self.between(0.1, 1) * self.choice(-1, 0, 1)

    def coherent(self):
        return {
            "mode_shift": 3 * self.strength() / np.sqrt(self.level + 1),
            "anharmonicity": self.strength() / (4 * (self.level + 1) ** 1.5),
            "curvature": self.strength() / (5 * (self.level + 10) ** 1.25),
            "rabi_error": self.strength() / 3,
        }


def assert_meets_rtol(gate, **parameters):
    better = total(gate, "rk4", rtol=1e-8, **parameters)
    assert_close(total(gate, "rk4", **parameters), better, 1e-6, atol=1e-21)


@pytest.mark.parametrize(("name", "values"), [("loops", (1, 1, 2, 7)), ("walsh", (1, 2, 3))])
def test_kets(name, values):
    draw = Draw(1500, 0.4, 1000)
    sequence = {name: draw.choice(*values)}
    assert_meets_rtol("two_qubit", fock=draw.level, state=TWO_QUBIT_STATES, **draw.coherent(), **sequence)


def test_calibrated_gates_where_squeezing_dominates():
    draw = Draw(1000, 0.4, 1000)
    errors = {
        name: value for name, value in draw.coherent().items() if name in ("anharmonicity", "curvature")
    }
    assert_meets_rtol("two_qubit", fock=draw.level, state=TWO_QUBIT_STATES, calibrate=True, **errors)


def test_master_equation():
    draw = Draw(100, 0.1, 1000)
    rates = {"heating_rate": draw.strength() ** 2, "dephasing_rate": draw.strength() ** 2 / (draw.level + 1)}
    assert_meets_rtol("two_qubit", fock=draw.level, walsh=draw.choice(0, 0, 1), **draw.coherent(), **rates)


def test_thermal_states():
    draw = Draw(100, 0.04, 1000)
    assert_meets_rtol("two_qubit", nbar=(draw.level + 0.3) * draw.between(0.1, 1), **draw.coherent())


@pytest.mark.slow
@pytest.mark.parametrize("highest_level", [2, 300])
def test_every_error_on_a_thermal_state(highest_level):
    draw = Draw(100, 0.05, highest_level)
    rates = {"heating_rate": draw.strength() ** 2, "dephasing_rate": draw.strength() ** 2 / (draw.level + 1)}
    mode = {"nbar": (draw.level + 1) * draw.between(0.02, 1), "walsh": draw.choice(0, 0, 1, 2)}
    assert_meets_rtol("two_qubit", state=TWO_QUBIT_STATES, **mode, **draw.coherent(), **rates)


def test_drift_and_two_tones_together():
    draw = Draw(12, 0.05, 30)
    noise = {name: abs(draw.strength()) / np.sqrt(draw.level + 1) for name in ("mode_shift_rms", "mode_tone")}
    noise |= {"force_tone": abs(draw.strength()), "heating_rate": draw.strength() ** 2}
    tones = {"mode_tone_frequency": draw.between(0.01, 8), "force_tone_detuning": draw.between(0.5, 8)}
    assert_meets_rtol("two_qubit", fock=draw.level, **draw.coherent(), **noise, **tones)


def test_one_qubit():
    draw = Draw(150, 0.5, 100)
    level_b = draw.choice(0, 1, 30)
    assert_meets_rtol(
        "one_qubit",
        state=ONE_QUBIT_STATES,
        angle=draw.choice(0.3, np.pi, 2 * np.pi),
        fock=draw.level,
        fock_b=level_b,
        mode_frequency=draw.choice(0, 1, 4, 13),
        mode_frequency_b=draw.choice(1, 4, 9.5),
        gradient=draw.strength() / np.sqrt(draw.level + 1),
        gradient_b=draw.strength() / np.sqrt(level_b + 1),
        curvature=draw.strength() / (draw.level + 1),
        cross_kerr=draw.strength() / np.sqrt((draw.level + 1) * (level_b + 1)),
        qubit_shift=draw.strength(),
    )
