"""Averages over several random variables, whose shots are mostly sketched."""

import numpy as np
import pytest
import xarray as xr
from shortcuts import assert_close, total

from motional.ladder.accuracy.series import ShotSeries
from motional.ladder.averages import rising_rules, shots


def noisy_gates(count, seed):
    """Drift and two tones of very unequal sizes, each on or off, beside static errors. Ω is 1."""
    rng = np.random.default_rng(seed)

    def between(low, high, chance=1.0):
        values = np.exp(rng.uniform(np.log(low), np.log(high), count))
        return xr.DataArray(values * (rng.random(count) < chance), dims="i")

    return {
        "mode_shift_rms": between(1e-3, 0.15, 0.85),
        "mode_tone": between(1e-4, 0.15, 0.85),
        "mode_tone_frequency": between(0.01, 8),
        "force_tone": between(1e-5, 0.1, 0.85),
        "force_tone_detuning": between(0.3, 8),
        "mode_shift": between(1e-3, 0.1, 0.5) - between(1e-3, 0.1, 0.5),
        "anharmonicity": between(1e-5, 1e-3, 0.5),
        "curvature": -between(1e-5, 1e-3, 0.5),
        "heating_rate": between(1e-6, 1e-3, 0.5),
        "dephasing_rate": between(1e-6, 1e-3, 0.3),
    }


def without_sketches(monkeypatch):
    monkeypatch.setattr(
        shots, "sketched_average", lambda rules, _, rows, floor: shots._directly(rules, rows, floor)
    )


@pytest.mark.parametrize("motion", [{"fock": 2}, {"nbar": 0.02}])
def test_sketches_agree_with_full_shots_of_much_better_accuracy(motion, monkeypatch):
    gates = noisy_gates(10, seed=1) | motion
    sketched = total("two_qubit", "rk4", **gates)
    without_sketches(monkeypatch)
    assert_close(sketched, total("two_qubit", "rk4", rtol=3e-8, **gates), 1e-6)


def test_an_average_depends_neither_on_its_neighbours_nor_on_the_batches(monkeypatch):
    gates = noisy_gates(6, seed=2)
    together = total("two_qubit", "rk4", fock=1, **gates)
    monkeypatch.setattr(rising_rules, "_SHOTS_PER_BATCH", 7)
    for part in (slice(0, 1), slice(1, 6)):
        apart = total("two_qubit", "rk4", fock=1, **{name: values[part] for name, values in gates.items()})
        np.testing.assert_array_equal(apart, together[part])


@pytest.mark.parametrize("garbage", [np.nan, 1e200])
def test_a_point_whose_far_sketches_blow_up_is_averaged_in_full(garbage, monkeypatch):
    gate = {"fock": 1, "mode_shift_rms": 0.05, "mode_tone": 0.05, "mode_tone_frequency": 1.0}
    expected = total("two_qubit", "rk4", rtol=1e-8, **gate)
    sketch = ShotSeries.sketch

    def unstable(*arguments):
        result = sketch(*arguments)
        result.value[-1] = result.error[-1] = garbage
        return result

    monkeypatch.setattr(ShotSeries, "sketch", unstable)
    assert_close(total("two_qubit", "rk4", **gate), expected, 1e-6)
