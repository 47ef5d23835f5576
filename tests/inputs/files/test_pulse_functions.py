"""A pulse that is a function of time."""

import pickle

import numpy as np
import oracle_pulses
import pandas as pd
import pint
import pytest
import xarray as xr
from scipy.interpolate import CubicSpline
from shortcuts import assert_close, quietly

import motional as mo
from motional.inputs.checks.build import build_scan
from motional.physics.pulses import sampling

LOOPS = {"gate_time": 1, "detuning": 6 * np.pi}
KNOTS = np.linspace(0, 1, 6)


def bump(t):
    return np.sin(np.pi * t) ** 2


def samples(function, **gate):
    (columns,) = build_scan("two_qubit", {"pulse": function} | LOOPS | gate).pulses.values()
    return columns


# Each has the times at which it is not smooth, and a bound on its angular frequencies.
ENVELOPES = {
    "spline": (CubicSpline(KNOTS, [0, 1, 0.4 + 0.5j, -0.7, 0.9j, 0]), KNOTS, 0),
    "tones": (lambda t: np.exp(2j * np.pi * t) - 0.999 * np.exp(6j * np.pi * t), [0, 1], 20),
    "swept": (lambda t: np.exp(2j * np.sin(2 * np.pi * t)), [0, 1], 40),
    "jump and kink": (lambda t: np.where(t < 0.3, 1j, 1 - abs(t - 0.7)) * np.cos(t), [0, 0.3, 0.7, 1], 1),
    "zero on a regular grid": (lambda t: 1 + 0.01 * np.sin(64 * np.pi * t) ** 2, np.linspace(0, 1, 9), 400),
}


@pytest.mark.filterwarnings("ignore:.*does not close")
@pytest.mark.parametrize("name", ENVELOPES)
def test_the_peak_and_the_residual_are_those_of_the_function_itself(name):
    function, breaks, fastest = ENVELOPES[name]
    pieces = [
        oracle_pulses.Piece(start, end, lambda t: function(t) * np.exp(6j * np.pi * t), fastest + 20)
        for start, end in zip(np.add(breaks[:-1], 1e-15), np.subtract(breaks[1:], 1e-15), strict=True)
    ]
    gamma, phi = oracle_pulses.end_of_path(pieces)
    scale = np.sqrt(np.pi / 8 / abs(phi))
    result = quietly(mo.two_qubit, pulse=function, **LOOPS)
    assert_close(result.rabi, scale * max(map(oracle_pulses.peak, pieces)), 1e-7)
    # From dd, the residual of a cold mode is 2|γ(T)|².
    assert_close(np.sqrt(result.infidelity_residual / 2), scale * abs(gamma), 0, atol=1e-7)


def test_a_function_has_the_budget_of_the_built_in_pulse_that_it_spells_out():
    def ramped(t):
        return np.sin(np.pi / 2 * np.minimum(np.minimum(t, 1 - t) / 0.25, 1)) ** 2

    # The last mode lies 1024 turns away, where a regular grid would have its ripple.
    modes = {"mode_frequency": 2 * np.pi * np.array([2000, 1990, 976])}
    modes |= {"lamb_dicke_0": [0.1, 0.1, 0.1], "lamb_dicke_1": [0.1, -0.1, 0.1]}
    gate = {"modes": modes, "gate_time": 1, "detuning": 2 * np.pi * 2 / 0.75, "by_mode": True}
    gate |= {"mode_shift": 3e-3, "heating_rate": 1e-6, "rabi_error": 1e-3, "interference": True}
    result, expected = mo.two_qubit(pulse=ramped, **gate), mo.two_qubit(ramp_time=0.25, **gate)
    for name in (*expected.data_vars, "carrier_rabi"):
        assert_close(result[name], expected[name], 1e-6, atol=1e-14)


def test_a_steady_rate_of_phase_and_straight_lines_take_few_rows():
    assert_close(np.diff(samples(lambda t: np.exp(5000j * t))["phase"]), [5000], 1e-14)
    steps = samples(lambda t: np.where(t < 0.3, 2, -1))
    assert_close([steps["time"], steps["amplitude"]], [[0, 0.3, 0.3, 1], [2, 2, -1, -1]], 1e-11)


def test_a_near_miss_of_zero_leaves_no_spike_in_the_rate_of_the_phase():
    columns = samples(lambda t: np.exp(2j * np.pi * t) - 0.99999 * np.exp(6j * np.pi * t))
    lengths, turns = np.diff(columns["time"]), np.diff(columns["phase"])
    assert np.abs(turns[lengths > 0] / lengths[lengths > 0]).max() < 400


def test_an_echo_comes_where_the_function_changes_its_sign_and_nowhere_else():
    def lobes(t):
        return np.where(t < 0.4, np.sin(2 * np.pi * t / 0.4) ** 2, np.where(t > 0.6, -bump((1 - t) / 0.4), 0))

    times = np.linspace(0, 1, 5001)
    gate = {"qubit_detuning": 0.01, "echo": True, "detuning": 10 * np.pi}
    expected = quietly(mo.two_qubit, pulse={"time": times, "amplitude": lobes(times)}, **gate)
    turning = {"pulse": lambda t: lobes(t) * np.exp(10j * np.pi * t), "detuning": 0}
    result = quietly(mo.two_qubit, **gate | turning, gate_time=1)
    assert_close(result.infidelity_qubit_shift, expected.infidelity_qubit_shift, 1e-5)


def test_each_length_has_its_own_samples_and_a_result_repeats_without_the_function(tmp_path):
    kilohertz = pint.UnitRegistry().kHz
    pulses = {"rising": lambda t: (1 + t / 1e-4) * kilohertz, "bump": lambda t: bump(t / 1e-4)}
    gate = {"detuning": "30 kHz", "heating_rate": 10, "rescale": True}
    scan = {"gate_time": [9e-5, 1e-4], "pulse": pulses} | gate
    assert pickle.dumps(build_scan("two_qubit", scan))
    quietly(mo.two_qubit, **scan, out=tmp_path / "result.nc").close()
    stored = xr.load_dataset(tmp_path / "result.nc")
    assert stored.infidelity.dims == ("gate_time", "pulse")
    assert_close(stored.pulse_peak.sel(pulse="rising"), 2e3 * np.pi * np.array([1.9, 2]), 1e-12)
    xr.testing.assert_identical(quietly(mo.run, stored), stored)

    part = stored.sel(gate_time=9e-5, pulse="bump")
    for again in (
        quietly(mo.run, part),
        quietly(mo.two_qubit, pulse=part, **gate),
        quietly(mo.two_qubit, pulse=pulses["bump"], gate_time=9e-5, **gate),
    ):
        assert_close(again.infidelity, part.infidelity, 1e-12)
    with pytest.raises(ValueError, match="one for each gate_time"):
        mo.two_qubit(pulse=stored, **gate)
    with pytest.raises(ValueError, match=r"no samples of .* for gate_time = 8e-05 s"):
        mo.two_qubit(pulse=stored, gate_time=8e-5, **gate)


def test_a_table_can_give_the_lengths():
    table = pd.DataFrame({"gate_time (us)": [100, 200, 100], "heating_rate": [1, 1, 3]})
    result = mo.two_qubit(pulse=np.ones_like, table=table, detuning="10 kHz")
    assert_close(result.infidelity_heating, [5e-5, 5e-5, 15e-5], 1e-12)  # ṅT/2N
    xr.testing.assert_identical(mo.run(result), result)


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        ({"pulse": lambda t: 1 / 0}, "raised ZeroDivisionError: division by zero"),
        ({"pulse": lambda t: 1 if t < 1 else 0}, "raised ValueError.* must take an array"),
        ({"pulse": lambda t: np.where(t > 0.5, np.nan, 1)}, "returned nan at 0.5 s"),
        ({"pulse": lambda t: 1}, "ones_like"),
        ({"pulse": lambda t: np.array([t, t])}, r"returned the shape \(2, "),
        ({"pulse": lambda t: None}, "returned None"),
        ({"pulse": lambda t: 0j * t}, "zero at all times"),
        ({"pulse": lambda t: t**-0.5}, "grows without bound"),
        ({"pulse": lambda t: np.random.default_rng(1).normal(size=t.shape)}, "Cannot sample"),
        ({"pulse": lambda t: xr.DataArray(t, attrs={"units": "dBm"})}, "decibels"),
        ({"pulse": [bump, bump]}, "label: function"),
        ({"pulse": bump, "gate_time": None}, "needs gate_time"),
        ({"pulse": bump, "loops": 2}, "cannot go together"),
        ({"pulse": {"mine": bump, "table": {"duration": [1]}}}, "the pulse 'table' is one"),
    ],
)
def test_a_bad_function_is_refused_with_its_cause(gate, cause, monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_FITS", 20_000)
    with pytest.raises(ValueError, match=cause):
        mo.two_qubit(**LOOPS | gate, heating_rate=1)


def test_a_time_scan_plays_one_function_at_its_own_strength():
    def rising(t):
        return xr.DataArray(2 * t, attrs={"units": "rad/s"})

    lengths, played = np.array([0, 0.3, 1]), {"detuning": 9, "rescale": False}
    result = quietly(mo.two_qubit, pulse=rising, gate_time=lengths, **played)
    paths = ([oracle_pulses.Piece(0, end, lambda t: 2 * t * np.exp(9j * t), 9)] for end in lengths[1:])
    angles = [4 * oracle_pulses.end_of_path(path)[1] for path in paths]
    assert_close(result.angle_reached, [0, *angles], 1e-9, atol=1e-15)
    xr.testing.assert_identical(quietly(mo.run, result), result)
    with pytest.warns(mo.MotionalWarning, match="reaches only 30.00% of its highest"):
        build_scan("two_qubit", {"pulse": rising, "gate_time": lengths, "rabi": 2} | played)
