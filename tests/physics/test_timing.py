"""Any two of a gate's length, loops and detuning give the third."""

import numpy as np
import oracle_pulses
import pandas as pd
import pytest
import xarray as xr
from shortcuts import assert_close, quietly

import motional as mo

ERRORS = {"heating_rate": 1e-3, "mode_shift": 1e-3}


@pytest.mark.parametrize(
    "shape",
    [{}, {"angle": 0.7}, {"ramp_time": 0.1}, {"ramp_time": 0.15, "drive_tones": 2, "angle": 2.0}],
    ids=str,
)
def test_every_way_to_give_a_closed_gate_gives_the_same(shape):
    rabi = oracle_pulses.drive(gate_time=1, loops=3, **shape).rabi
    detuning = 6 * np.pi / (1 - shape.get("ramp_time", 0))
    expected = {"gate_time": 1, "rabi": rabi, "carrier_rabi": 20 * rabi, "loops": 3, "detuning": detuning}
    ways = [{length, other} for length in list(expected)[:3] for other in ("loops", "detuning")]
    totals = []
    for way in (*ways, {"loops", "detuning"}):
        result = mo.two_qubit(lamb_dicke=0.1, **{name: expected[name] for name in way}, **shape, **ERRORS)
        for name, value in expected.items():
            assert_close(result[name], value, 1e-8)
        totals.append(result.infidelity.item())
    assert_close(totals, totals[0], 1e-7)


def test_a_detuning_alone_means_one_loop_of_either_sign():
    result = mo.two_qubit(detuning=["10 kHz", "-10 kHz"], heating_rate=10)
    assert_close(result.gate_time, 1e-4, 1e-14)
    assert_close(result.infidelity, 10 * 1e-4 / 2, 1e-12)
    assert "infidelity_residual" not in result


def test_a_drive_frequency_is_measured_from_the_carrier():
    result = mo.two_qubit(mode_frequency="2 MHz", drive_frequency="1.98 MHz", loops=2, heating_rate=10)
    assert_close([result.detuning, result.gate_time], [2 * np.pi * 2e4, 1e-4], 1e-12)


def test_an_open_loop_leaves_its_residual():
    turns = np.array([1.0, 1.01, 1.5, -2.25])
    result = quietly(mo.two_qubit, gate_time=1, detuning=2 * np.pi * turns, nbar=2, solver="rk4")
    phase = 2 * np.pi * abs(turns)
    gap = np.pi / 8 / (phase - np.sin(phase)) * 4 * np.sin(phase / 2) ** 2
    exact = (1 - np.exp(-4 * gap * 2.5)) / 2 + (1 - np.exp(-16 * gap * 2.5)) / 8
    assert_close(result.infidelity_residual, exact, 1e-6, atol=1e-21)


def test_a_peak_that_is_given_sets_the_length_of_an_open_pulse():
    gate = {"detuning": 17.0, "ramp_time": 0.1}
    result = quietly(mo.two_qubit, rabi=[2.0, 3.0], **gate, **ERRORS)
    for rabi, length in zip(result.rabi.values, result.gate_time.values, strict=True):
        assert_close(oracle_pulses.drive(gate_time=length, **gate).rabi, rabi, 1e-9)


@pytest.mark.parametrize(
    ("gate", "cause"),
    [
        ({"gate_time": 1, "loops": 2, "detuning": 9}, "any two of the length, the loops and the detuning"),
        ({"rabi": 1, "walsh": 1, "drive_frequency": 9, "mode_frequency": 20}, "any two of"),
        ({"gate_time": 1, "ramp_time": [0.6, 0.51]}, "longer than half the gate"),
        ({"rabi": 10, "ramp_time": 1}, "longer than half the gate"),
        ({"gate_time": 1, "detuning": 0}, "encloses no area"),
        ({"detuning": 0}, "encloses no area"),
        ({"rabi": 1, "detuning": 0}, "encloses no area"),
        ({"gate_time": 1, "detuning": 1e7}, "more than 100,000 turns"),
        ({"carrier_rabi": 1}, "needs lamb_dicke"),
        ({"drive_frequency": 1}, "needs mode_frequency"),
        ({"gate_time": 1, "walsh": 11, "ramp_time": 1e-4}, "too many edges"),
        ({"gate_time": 1, "drive_tones": 13}, "drive_tones"),
    ],
)
def test_a_gate_that_cannot_be_played_is_refused(gate, cause):
    with pytest.raises(ValueError, match=cause):
        mo.two_qubit(**gate, **ERRORS)


@pytest.mark.filterwarnings("ignore:.*make no gate")
@pytest.mark.parametrize("gate_time", [1, [0, 1]], ids=["all gates", "beside a point that is no gate"])
def test_the_rows_of_a_played_pulse_follow_the_pair(gate_time):
    modes = {"mode_frequency": [900], "lamb_dicke_0": [0.1], "lamb_dicke_1": [0.1], "lamb_dicke_2": [0.05]}
    gate = {"detuning": 7, "carrier_rabi": 30, "ramp_time": 0.1, "gate_time": gate_time, "rescale": False}
    result = quietly(mo.two_qubit, modes=modes, pair=["0-1", "0-2"], **gate, heating_rate=1e-3)
    # Heating goes as the sum of the two ions' η².
    equal, unequal = result.infidelity_heating.values.reshape(2, -1)[:, -1]
    assert_close(unequal / equal, (1 + 0.25) / 2, 1e-12)


PLAYED = {"detuning": 2 * np.pi, "rescale": False}


def test_a_played_pulse_has_an_allowance_with_cross_terms():
    gate = PLAYED | {"gate_time": 1, "rabi": 0.99 * np.pi / 2, "interference": True}
    allowed = mo.allowance("two_qubit", "rabi_error", target=1e-3, **gate).item()
    angle = np.pi / 2 * (0.99 * (1 + allowed)) ** 2
    assert_close((angle - np.pi / 2) ** 2 / 4, 1e-3, 1e-9)


def test_a_time_scan_starts_at_zero_wherever_its_detuning_is_given():
    def tone(t):
        return np.exp(2j * np.pi * t)

    gate = {"rabi": np.pi / 2, "rescale": False}
    table = pd.DataFrame({"gate_time": [0, 1], "detuning": 2 * np.pi})
    for timing in ({"table": table}, {"pulse": tone, "gate_time": [0, 1]}):
        assert_close(quietly(mo.two_qubit, **gate, **timing).angle_reached, [0, np.pi / 2], 1e-6, atol=1e-12)
    with pytest.raises(ValueError, match="greater than zero, since the detuning follows"):
        mo.two_qubit(**gate, gate_time=[0, 1], loops=1)


def test_an_error_that_is_given_at_the_peak_warns_where_a_function_is_cut_short():
    def rising(t):
        return xr.DataArray(t, attrs={"units": "rad/s"})

    gate = PLAYED | {"pulse": rising, "gate_time": [0.5, 1]}
    with pytest.warns(mo.MotionalWarning, match=r"only 50.00% .* \(leakage_rate\) is then too large"):
        quietly(mo.two_qubit, **gate, leakage_rate=1e-3)
    # At the rate Γt, two ions lose Γt² between them.
    result = quietly(mo.two_qubit, **gate, leakage_rate=xr.DataArray([0.5e-3, 1e-3], dims="gate_time"))
    assert_close(result.infidelity_leakage, [0.25e-3, 1e-3], 1e-6)
