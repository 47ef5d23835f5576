"""Designed pulses in a lab: smooth, within a modulator's limits, and judged by the whole Hamiltonian."""

import re

import numpy as np
import pytest
from benchmarks.compare_designs import outcome_of, seeded_gate
from chains import five_ions
from shortcuts import assert_close, quietly

import motional as mo
from motional.cli import main

CALCIUM = {
    "chain": {"species": "Ca-40", "ions": 2, "axial_frequency": "1.2 MHz", "wavevector": 6.1e6},
    "state": "dd",
}
FAST = {"gate_time": "50 us", "max_carrier_rabi": "350 kHz"}
ONE_MODE = {"gate_time": 1, "max_rabi": 4.5, "heating_rate": 1e-3}


def under_full(design, gate):
    """The table as it is, at its own peak."""
    return quietly(mo.two_qubit, pulse=design, rescale=False, solver="full", rtol=0.02, **gate).infidelity


@pytest.mark.parametrize("seed", [18, 39])
def test_seeded_designs_keep_their_promise_under_the_whole_hamiltonian(seed):
    """They are a fast, stepped Raman gate, and one of two species near a second sideband."""
    assert outcome_of(seeded_gate(seed)[1]).is_kept


@pytest.mark.filterwarnings("ignore:.*higher orders")
def test_a_gate_of_40_microseconds_between_two_slow_modes():
    modes = {
        "mode_frequency": ["1 MHz", "0.75 MHz"],
        "lamb_dicke_0": [0.07, 0.08],
        "lamb_dicke_1": [0.07, -0.08],
    }
    limits = {"gate_time": "40 us", "max_carrier_rabi": "400 kHz", "ramp_time": "5 us"}
    design = quietly(mo.design, modes=modes, carrier=True, **limits)
    assert under_full(design, {"modes": modes, "state": "average"}) < 5e-5


@pytest.mark.filterwarnings("ignore:.*higher orders")
@pytest.mark.parametrize("segments", [59, pytest.param(1000, marks=pytest.mark.slow)])
def test_no_number_of_segments_drives_the_carrier(segments):
    """With 59, the kinks come once in each period of the beat note. No ramp is asked for."""
    design = quietly(mo.design, **CALCIUM, **FAST, carrier=True, heating_rate=10, segments=segments)
    assert design.amplitude.size == segments + 1
    assert under_full(design, CALCIUM) < 2e-5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::motional.MotionalWarning")
def test_a_limit_far_above_the_modes_is_not_used():
    design = mo.design(**CALCIUM, **FAST | {"max_carrier_rabi": "20 MHz"}, carrier=True, heating_rate=10)
    assert under_full(design, CALCIUM) < 3e-5


@pytest.mark.slow
def test_it_warns_where_steps_of_the_phase_move_the_beat_note():
    with pytest.warns(mo.MotionalWarning, match="its pieces drive off resonance.*solver='full'"):
        design = mo.design(
            **CALCIUM, **FAST, carrier=True, heating_rate=10, drive_frequency="1.15 MHz", stepped=True
        )
    assert under_full(design, CALCIUM) > 2e-5


@pytest.mark.filterwarnings("ignore:.*higher orders")
def test_a_design_that_full_evaluates_has_one_peak_within_its_limit():
    gate = CALCIUM | FAST | {"heating_rate": 10, "solver": ["full", "formula"], "rtol": 0.02}
    design = mo.design(**gate)
    assert "solver" not in design.amplitude.dims
    assert abs(design.amplitude).max() <= design.max_carrier_rabi
    assert_close(*design.infidelity, 0.1)
    with pytest.raises(ValueError, match="always has the carrier"):
        mo.design(**gate, carrier=False)


def test_without_the_carrier_it_says_what_that_would_add():
    with pytest.warns(mo.MotionalWarning, match="carrier=True.*solver='full'") as issued:
        design = mo.design(**CALCIUM, **FAST, heating_rate=10)
    added = float(re.search(r"about (\S+) more", str(issued[0].message))[1])
    assert_close(added, under_full(design, CALCIUM), 0.2)


def test_it_warns_if_the_debye_waller_effect_is_switched_off_and_matters():
    gate = {"lamb_dicke": 0.2, "mode_frequency": "2 MHz", "nbar": 0.2, "carrier": True, "debye_waller": False}
    with pytest.warns(mo.MotionalWarning) as issued:
        mo.design(gate_time="100 us", max_carrier_rabi="50 kHz", **gate)
    assert any("Debye–Waller effect" in str(warning.message) for warning in issued)


def test_no_ripple_is_left_that_buys_nothing():
    """Against an error of the drive's strength, no closed path is better than another."""
    design = mo.design(gate_time=1, max_rabi=4.5, rabi_error_rms=1e-2)
    assert np.ptp(design.amplitude.values) < 0.01 * design.rabi
    assert np.ptp(np.diff(design.phase)) < 1e-3


def share_outside(design, bandwidth):
    times = np.linspace(0, 1, 2000)
    amplitude, phase = (np.interp(times, design.time, design[name]) for name in ("amplitude", "phase"))
    power = abs(np.fft.fft(amplitude * np.exp(1j * phase), 100_000)) ** 2
    return power[abs(2 * np.pi * np.fft.fftfreq(len(power), times[1])) > bandwidth].sum() / power.sum()


def test_the_envelope_keeps_within_a_bandwidth():
    designs = mo.design(**ONE_MODE, bandwidth=[15.0, 40.0], threads=1)
    for design in (designs.isel(bandwidth=place) for place in range(2)):
        assert share_outside(design, design.bandwidth.item()) < 1e-3
    assert designs.infidelity[0] > designs.infidelity[1]


def test_a_bandwidth_that_cannot_be_kept_is_told():
    with pytest.warns(mo.MotionalWarning, match="outside the bandwidth"):
        mo.design(**ONE_MODE, bandwidth=2.0)


def test_a_stepped_table_has_flat_pieces_and_reads_back(tmp_path):
    design = mo.design(**ONE_MODE, stepped=True, segments=16, out=tmp_path / "steps.csv")
    assert "time" not in design
    assert_close(design.duration, np.full(16, 1 / 16), 1e-12)
    again = mo.two_qubit(pulse=tmp_path / "steps.csv", heating_rate=1e-3, state="average")
    assert_close(again.infidelity, design.infidelity, 1e-12)
    assert design.infidelity < 0.2 * (0.8 * 1e-3 / 2)


def test_it_lowers_the_errors_of_the_qubits_that_it_is_told_of():
    errors = {"raman_rate": 1e-2, "qubit_detuning": 0.1}
    blind, told = mo.design(**ONE_MODE), quietly(mo.design, **ONE_MODE, **errors)
    without = quietly(mo.two_qubit, pulse=blind, state="average", **errors)
    for row in ("infidelity_raman", "infidelity_qubit_shift"):
        assert told[row] < 0.75 * without[row]


@pytest.mark.filterwarnings("ignore:Played as it is")
def test_the_report_says_what_drift_of_each_mode_alone_would_cost(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    limits = {"pair": "1-3", "gate_time": "200 us", "max_carrier_rabi": "250 kHz", "ramp_time": "10 us"}
    scan = {"gate": "two_qubit", "mode_shift_rms": "200 Hz"} | limits
    lines = [*(f"{name} = {value!r}" for name, value in scan.items()), "[chain]"]
    lines += [f"{name} = {value!r}" for name, value in five_ions().items()]
    (tmp_path / "scan.toml").write_text("\n".join(lines))
    assert main(["design", "scan.toml", "-o", "pulse.csv"]) == 0
    told = float(re.search(r"drifted alone, it would cost (\S+)\.\n", capsys.readouterr().out)[1])
    drift = {"chain": five_ions(), "independent_shift_rms": "200 Hz"}
    alone = quietly(mo.two_qubit, pulse="pulse.csv", pair="1-3", state="average", **drift)
    assert_close(told, alone.infidelity_independent_shift_rms, 1e-3)
