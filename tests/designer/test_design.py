"""Designed pulses: what they promise, what they keep, and what is refused."""

import re

import numpy as np
import oracle
import pytest
import xarray as xr
from chains import five_ions, line
from shortcuts import assert_close, quietly

import motional as mo
from motional.cli import main

ONE_LOOP = np.pi / 2
"""Its peak, for a gate that lasts 1."""
CHAIN = {"chain": five_ions() | {"heating_rate": 20}, "nbar": 0.2, "coherence_time": "300 ms"}
LIMITS = {"gate_time": "200 us", "max_carrier_rabi": "250 kHz", "ramp_time": "15 us"}
WITHOUT_CARRIER = pytest.mark.filterwarnings("ignore:Played as it is")


@pytest.fixture(scope="module")
def robust():
    return mo.design(
        pair="1-3", mode_shift_rms="200 Hz", kerr="2 Hz", solver=["formula", "rk4"], **CHAIN, **LIMITS
    )


def test_at_the_peak_of_two_tones_it_heats_a_fifth_of_one_loop():
    result = mo.design(gate_time=1, max_rabi=1.73205 * ONE_LOOP, heating_rate=1e-3)
    assert result.infidelity <= 0.2 * (0.8 * 1e-3 / 2)
    assert result.rabi <= 1.73205 * ONE_LOOP


def test_a_chains_pulse_is_playable_and_keeps_its_promise(robust):
    assert_close(*robust.infidelity.values, 2e-3)
    assert abs(robust.amplitude).max() == robust.carrier_rabi <= 2 * np.pi * 250e3
    rise = np.sin(np.pi / 2 * np.minimum(np.minimum(robust.time, 2e-4 - robust.time) / 15e-6, 1)) ** 2
    assert (abs(robust.amplitude) <= 2 * np.pi * 250e3 * rise + 1e-6).all()
    assert robust.amplitude[0] == robust.amplitude[-1] == 0
    assert (np.diff(robust.time) > 0).all()


@WITHOUT_CARRIER
@pytest.mark.parametrize(
    ("pair", "gate_time", "drift", "found"),
    [
        ("0-12", "200 us", "500 Hz", 1.66e-5),
        pytest.param("2-7", "150 us", "300 Hz", 1.93e-6, marks=pytest.mark.slow),
    ],
)
def test_a_long_chains_design_is_about_as_good_as_that_of_release_1_1(pair, gate_time, drift, found):
    """Rounding moves these by a few per cent."""
    chain = five_ions() | {"ions": 13, "heating_rate": 5}
    limits = {"gate_time": gate_time, "max_carrier_rabi": "300 kHz", "ramp_time": "10 us"}
    result = quietly(mo.design, chain=chain, pair=pair, nbar=0.1, mode_shift_rms=drift, **limits)
    assert result.infidelity < 1.3 * found


def test_it_does_not_hide_a_large_drift_in_the_second_order():
    """On a chain the modes' phases can cancel each other's first order."""
    result = quietly(
        mo.design, pair="1-3", mode_shift_rms="600 Hz", solver=["formula", "rk4"], **CHAIN, **LIMITS
    )
    assert_close(*result.infidelity.values, 0.01)


def test_its_infidelity_is_that_of_the_finished_pulse(robust):
    errors = {"mode_shift_rms": "200 Hz", "kerr": "2 Hz", "state": "average", "interference": True}
    again = mo.two_qubit(pulse=robust, pair="1-3", **errors, **CHAIN)
    assert again.infidelity == robust.infidelity.sel(solver="formula")
    np.testing.assert_array_equal(mo.run(robust).infidelity, robust.infidelity)


def test_a_pulse_designed_for_drift_wins_when_the_modes_move(robust):
    plain = mo.design(pair="1-3", **CHAIN, **LIMITS)
    moved = {"pair": "1-3", "mode_shift": ["-300 Hz", "0 Hz", "300 Hz"], "state": "average", "solver": "rk4"}
    with_drift, without = (
        mo.two_qubit(pulse=pulse, **moved, **CHAIN).infidelity for pulse in (robust, plain)
    )
    assert without[1] < with_drift[1]
    assert (with_drift[::2] < without[::2]).all()
    assert (with_drift[::2] - with_drift[1] < (without[::2] - without[1]) / 5).all()


def test_a_designed_pulse_keeps_its_promise_in_qutip():
    errors = {"heating_rate": 2e-3, "dephasing_rate": 2e-3, "anharmonicity": 3e-4, "fock": 1}
    result = mo.design(gate_time=1, max_rabi=2 * ONE_LOOP, ramp_time=0.1, segments=24, state="dd", **errors)
    pulse = {name: result[name].values for name in ("time", "amplitude", "phase", "detuning")}
    assert_close(result.infidelity, oracle.two_qubit(pulse=pulse, levels=11, tolerance=1e-8, **errors), 5e-3)


@pytest.mark.parametrize("modulation", ["amplitude", "phase"])
def test_one_kind_of_modulation(modulation):
    result = mo.design(pair="0-4", modulation=modulation, mode_shift_rms="100 Hz", **CHAIN, **LIMITS)
    flat = abs(result.time - 1e-4) <= 85e-6
    still = result.phase if modulation == "amplitude" else result.amplitude[flat]
    assert np.ptp(still.values) == 0
    assert result.infidelity_residual < 0.05 * result.infidelity < 1e-4


def test_a_frequency_that_is_given_is_kept():
    result = mo.design(pair="0-4", modulation="amplitude", drive_frequency="2.88 MHz", **CHAIN, **LIMITS)
    assert_close(result.drive_frequency, 2 * np.pi * 2.88e6, 1e-15)
    assert not result.phase.any()


@pytest.mark.parametrize(
    "errors",
    [
        {"heating_rate": 1e-3},
        {"mode_shift_rms": 0.1, "nbar": 5},
        {"kerr": 1e-3, "nbar": 10},
        {"mode_noise": line(0.01, 9.0, 0.1)},
        {"heating_rate": 1e-5, "raman_rate": 1e-3},
    ],
    ids=["heating", "drift", "kerr", "spectrum", "scattering"],
)
@pytest.mark.parametrize("ramp_time", [0.0, 0.1])
@pytest.mark.slow
def test_it_is_never_worse_than_a_built_in_pulse(errors, ramp_time):
    gate = {"gate_time": 1, "ramp_time": ramp_time, "state": "average", "interference": True} | errors
    result = quietly(mo.design, max_rabi=2.6 * ONE_LOOP, **gate)
    for family in ({"loops": range(1, 8)}, *[{"walsh": [1, 2]}] * (ramp_time > 0)):
        others = quietly(mo.two_qubit, drive_tones=[1, 2, 3, 4], **family, **gate)
        assert result.infidelity <= others.infidelity.where(others.rabi <= 2.6 * ONE_LOOP).min() * (1 + 1e-5)


def test_one_loops_own_peak_is_enough():
    result = mo.design(gate_time=1, max_rabi=ONE_LOOP, heating_rate=1e-4)
    assert 0.9 < result.infidelity / (0.8 * 1e-4 / 2) <= 1


@WITHOUT_CARRIER
@pytest.mark.parametrize(
    ("gate", "limit", "value"),
    [({"heating_rate": 10}, "max_rabi", "2 kHz"), (CHAIN | {"pair": "0-3"}, "max_carrier_rabi", "40 kHz")],
    ids=["one mode", "chain"],
)
def test_too_weak_a_drive_is_told_what_would_do(gate, limit, value):
    with pytest.raises(ValueError, match="cannot be reached") as refusal:
        mo.design(gate_time="100 us", **{limit: value}, **gate)
    peak, length = re.search(rf"{limit} of (.*), or a gate_time of (.*)\.$", str(refusal.value)).groups()
    if limit == "max_rabi":
        assert (peak[:4], length[:3]) == ("2.50", "125")
    for mended in ({"gate_time": "100 us", limit: peak}, {"gate_time": length, limit: value}):
        assert quietly(mo.design, **mended, **gate).infidelity_residual < 2e-3


def test_axes_give_a_design_each():
    gate = CHAIN | LIMITS | {"segments": 48}
    result = mo.design(**gate | {"pair": ["0-1", "2-4"], "gate_time": ["150 us", "200 us"]}, threads=1)
    assert set(result.infidelity.dims) == {"pair", "gate_time"}
    alone, part = mo.design(pair="2-4", **gate), result.sel(pair="2-4", gate_time=2e-4)
    np.testing.assert_array_equal(part.amplitude, alone.amplitude)
    assert mo.budget(result, pair="2-4", gate_time="200 us").loc["total", "formula"] == alone.infidelity
    np.testing.assert_array_equal(mo.run(result).infidelity, result.infidelity)
    along = result.isel(gate_time=1)
    again = mo.two_qubit(pulse=along, pair=["0-1", "2-4"], state="average", interference=True, **CHAIN)
    np.testing.assert_array_equal(again.infidelity, along.infidelity)


def test_out_writes_the_pulse_or_the_whole_result(tmp_path):
    gate = {"gate_time": 1, "max_rabi": 3, "heating_rate": 1e-3, "segments": 20}
    result = mo.design(out=tmp_path / "pulse.csv", **gate)
    read = mo.two_qubit(pulse=tmp_path / "pulse.csv", heating_rate=1e-3, state="average")
    assert_close(read.infidelity, result.infidelity, 1e-12)
    mo.design(out=tmp_path / "design.nc", **gate)
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "design.nc").amplitude, result.amplitude)


def test_a_static_shift_is_pointed_to_its_spread():
    with pytest.warns(mo.MotionalWarning, match="calibrated away.*mode_shift_rms"):
        mo.design(gate_time=1, max_rabi=3, mode_shift=0.01, segments=20)


def test_the_command_prints_both_budgets_and_its_file_reads_back(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    scan = 'gate = "two_qubit"\ngate_time = "100 us"\nmax_rabi = "6 kHz"\n'
    scan += 'heating_rate = 100\nqubit_lifetime = "1 s"\n'
    (tmp_path / "scan.toml").write_text(scan)
    assert main(["design", "scan.toml", "-o", "pulse.csv"]) == 0
    printed = capsys.readouterr().out
    before, after = map(float, re.findall(r"^total +(\S+)", printed, re.MULTILINE))
    assert after < before
    assert len(re.findall("^qubit_decay", printed, re.MULTILINE)) == 2
    errors = {"heating_rate": 100, "qubit_lifetime": 1, "state": "average"}
    read = mo.two_qubit(pulse="pulse.csv", **errors)
    designed = mo.design(gate_time="100 us", max_rabi="6 kHz", **errors)
    np.testing.assert_array_equal(read.pulse_amplitude, designed.amplitude)
    assert_close([read.infidelity, designed.infidelity], read.infidelity.item(), 1e-12)
    assert_close(read.infidelity, after, 1e-3)

    (tmp_path / "scan.toml").write_text(scan.replace('"100 us"', '["100 us", "150 us"]'))
    assert main(["design", "scan.toml"]) == main(["design", "scan.toml", "-o", "all.nc"]) == 0
    assert "gate_time = 150 us" in capsys.readouterr().out
    assert (tmp_path / "scan_pulse_100us.csv").read_text() == (tmp_path / "pulse.csv").read_text()
    assert main(["plot", "all.nc", "--pulse"]) == main(["budget", "all.nc", "--at", "gate_time=150 us"]) == 0


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"max_rabi": None}, "a limit on the drive"),
        ({"gate_time": None, "detuning": 9}, "needs gate_time"),
        ({"max_carrier_rabi": 30, "lamb_dicke": 0.1}, "alternatives"),
        ({"max_rabi": None, "max_carrier_rabi": 30}, "needs lamb_dicke or modes"),
        ({"chain": five_ions()}, "Give max_carrier_rabi"),
        ({"rabi": 2}, "Give the limit as max_rabi"),
        ({"pulse": {"duration": [1]}}, "chooses the pulse itself"),
        ({"modulation": "frequency"}, "'amplitude', 'phase' or 'both'"),
        ({"out": "pulse.txt"}, "End it with .csv or .nc"),
        ({"bandwidth": -1}, "bandwidth"),
        ({"stepped": "often"}, "stepped"),
        ({"segments": 2}, "at least 4"),
        ({"segments": [10, 20]}, "cannot be an axis"),
        ({"ramp_time": 0.6}, "longer than half the gate"),
    ],
)
def test_refusals(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        mo.design(**{"gate_time": 1, "max_rabi": 3, "heating_rate": 1e-3} | keywords)
