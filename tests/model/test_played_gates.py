"""`rescale=False`: the drive is played at its own peak, and a wrong angle is an error."""

import warnings

import numpy as np
import pytest
import xarray as xr
from chains import five_ions, flat
from shortcuts import assert_close, quietly, repeated

import motional as mo

BOTH = ["formula", "rk4"]
LAB = {
    "nbar": 0.2,
    "mode_shift": "20 Hz",
    "mode_shift_rms": "10 Hz",
    "independent_shift_rms": "15 Hz",
    "heating_rate": 20,
    "coherence_time": "300 ms",
    "rabi_error": 0.002,
    "qubit_detuning": "10 Hz",
    "stark_shift": "-25 Hz",
    "raman_rate": 0.5,
    "rabi_noise": flat(1e-11),
    "interference": True,
    "channel": True,
}
SQUARE = {"duration (us)": [100], "amplitude (kHz)": [2.5], "detuning (kHz)": [10]}
TWICE = SQUARE | {"amplitude (kHz)": [5]}


@pytest.mark.parametrize(
    "gate",
    [
        {"gate_time": "100 us", "loops": 2, "lamb_dicke": 0.1, "kerr": "1 Hz"},
        {"gate_time": "100 us", "walsh": 1, "ramp_time": "5 us", "lamb_dicke": 0.1, "echo": True},
        {"detuning": "-20 kHz", "loops": 1, "drive_tones": 2, "lamb_dicke": 0.1, "debye_waller": True},
        {"chain": five_ions(), "pair": "1-3", "gate_time": "200 us", "ramp_time": "50 us", "loops": 3},
    ],
    ids=["square", "echo", "tones", "chain"],
)
def test_a_scaled_gate_played_at_its_own_peak_gives_the_same_numbers(gate):
    scaled = quietly(mo.two_qubit, **gate, **LAB, solver=BOTH)
    peak = f"{scaled.carrier_rabi.item()!r} rad/s"
    played = quietly(mo.two_qubit, **gate, **LAB, solver=BOTH, rescale=False, carrier_rabi=peak)
    assert_close(played.angle_reached, scaled.angle_reached, 1e-12)
    # A drive that is played as it is keeps more orders of a shift in the closed forms' cross terms.
    for name in set(scaled.data_vars) - {"infidelity_interference"}:
        is_row = name.startswith("infidelity_")
        assert_close(played[name], scaled[name], 2e-6 if is_row else 5e-3, atol=1e-14 if is_row else 1e-9)
    assert_close(played.infidelity.sel(solver="rk4"), scaled.infidelity.sel(solver="rk4"), 1e-3)


def test_the_angle_has_the_sign_of_the_detuning():
    assert mo.two_qubit(gate_time=1, heating_rate=0.01).angle_reached == np.pi / 2
    result = mo.two_qubit(detuning=[-3, 3], angle=[0.5, 1], heating_rate=0.01)
    assert_close(result.angle_reached, [[-0.5, -1], [0.5, 1]], 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_wrong_angle_is_the_residual(sign):
    gate = {"gate_time": 1, "detuning": sign * 2 * np.pi, "rescale": False, "solver": BOTH}
    result = mo.two_qubit(**gate, rabi=np.pi / 2 * np.array([0.9, 1 + 1e-6, 1.02]), angle=[np.pi / 2, 1.5])
    assert_close(result.angle_reached, sign * 2 / np.pi * result.rabi**2, 1e-13)
    half_error = (abs(result.angle_reached) - result.angle) / 2
    assert_close(result.infidelity_residual, [half_error**2, np.sin(half_error) ** 2], 1e-9)


def test_twice_the_amplitude_is_seen_or_warned_of():
    with pytest.warns(mo.MotionalWarning, match="At 1 of 2 points.*factor of 0.5.*rescale=False"):
        mo.two_qubit(pulse={"right": SQUARE, "twice": TWICE}, heating_rate=1)
    with warnings.catch_warnings(action="error"):
        mo.two_qubit(pulse=SQUARE | {"amplitude (kHz)": [2.54]}, heating_rate=1)
        scaled = mo.two_qubit(pulse=TWICE, heating_rate=1, rescale=True)
        mo.run(scaled)
        played = mo.two_qubit(pulse=TWICE, rescale=False, solver="rk4")
    assert_close(scaled.infidelity, 5e-5, 1e-9)
    assert_close(played.infidelity, 0.5, 1e-9)
    with pytest.warns(mo.MotionalWarning, match="the angle's error for residual"):
        mo.two_qubit(pulse=TWICE, rescale=False)


@pytest.mark.parametrize(
    ("peak", "rabi"),
    [
        ({}, 5e3),
        ({"lamb_dicke": 0.1}, 250),
        ({"rabi": "1 kHz", "lamb_dicke": 0.1}, 1e3),
        ({"rabi": "1 kHz"}, 1e3),
    ],
)
def test_a_keyword_comes_before_the_pulses_own_peak(peak, rabi):
    result = quietly(mo.two_qubit, pulse=TWICE, rescale=False, **peak)
    assert_close(result.rabi, 2 * np.pi * rabi, 1e-14)
    assert_close(result.angle_reached, np.pi / 2 * (rabi / 2.5e3) ** 2, 1e-12)


@pytest.mark.parametrize(
    "modes",
    [{"lamb_dicke": 0.1}, {"chain": five_ions(), "gate_mode": 4}],
    ids=["one", "five"],
)
def test_calibration_finds_the_drive_and_the_detuning(modes):
    gate = {"gate_time": "300 us", "ramp_time": "80 us", "solver": "rk4", **modes}
    right = quietly(mo.two_qubit, **gate, loops=2, calibrate=True)
    wrong = {"detuning": right.detuning.item() + 300, "carrier_rabi": 1.1 * right.carrier_rabi.item()}
    tuned = quietly(
        mo.two_qubit, **gate, **{k: f"{v!r} rad/s" for k, v in wrong.items()}, rescale=False, calibrate=True
    )
    assert_close(1.1 * (1 + tuned.rabi_error), 1 + right.get("rabi_error", 0), 1e-4)
    assert_close(tuned.infidelity, right.infidelity, 0.05, atol=1e-12)


@pytest.mark.parametrize("heating_rate", [None, 1e-6])
def test_errors_that_make_up_for_a_wrong_pulse_leave_nothing(heating_rate):
    gate = {
        "gate_time": 1,
        "detuning": 6.0,
        "rabi": 1.1 * np.pi / 2,
        "rescale": False,
        "heating_rate": heating_rate,
    }
    result = quietly(mo.two_qubit, **gate, mode_shift=2 * np.pi - 6, rabi_error=1 / 1.1 - 1, solver="rk4")
    assert_close(result.infidelity, (heating_rate or 0) / 2, 2e-6, atol=1e-21)


def test_a_walsh_gate_can_be_mistimed():
    gate = {"detuning": 2 * np.pi, "rabi": np.pi / 8**0.5, "rescale": False, "mode_noise": flat(1e-6, 1e3)}
    walsh = quietly(mo.two_qubit, walsh=1, gate_time=[2, 2.1, 3], **gate)
    for length in walsh.gate_time.values:
        table = quietly(mo.two_qubit, pulse={"duration": [length / 2] * 2, "amplitude": [1, -1]}, **gate)
        for row in ("infidelity_residual", "infidelity_mode_noise"):
            assert_close(walsh[row].sel(gate_time=length), table[row], 1e-3, atol=1e-20)


def test_tones_that_are_cut_short_get_a_warning():
    gate = {"detuning": 2 * np.pi, "rabi": 1, "drive_tones": 3, "rescale": False}
    quietly(mo.two_qubit, gate_time=[0, 0.6, 1], **gate)
    with pytest.warns(mo.MotionalWarning, match="within half a loop"):
        quietly(mo.two_qubit, gate_time=[0.2, 1], **gate)


def test_a_wrong_angle_belongs_to_no_mode():
    gate = {
        "gate_time": 1,
        "loops": 1,
        "rescale": False,
        "by_mode": True,
        "heating_rate": 1e-4,
        "solver": BOTH,
    }
    modes = {"mode_frequency": [900.0], "lamb_dicke_0": [0.1], "lamb_dicke_1": [0.1]}
    result = mo.two_qubit(modes=modes, carrier_rabi=33, **gate)
    assert_close(result.mode_infidelity.squeeze(), result.infidelity_heating, 1e-9)


def test_an_allowance_counts_the_wrong_angle():
    gate = {"gate_time": 1, "loops": 1, "rabi": 1.01 * np.pi / 2, "rescale": False, "readout": True}
    allowed = mo.allowance("two_qubit", "heating_rate", target=1e-3, **gate)
    assert_close(allowed, (1e-3 - (0.0201 * np.pi / 4) ** 2) * 2 / 1.01**2, 1e-9)


def test_a_played_scan_is_stored_and_repeated(tmp_path):
    keywords = {"detuning": ["9 kHz", "10 kHz"], "rabi": "2.5 kHz", "rescale": False, "readout": True}
    result = repeated(tmp_path, **keywords, solver="rk4", rabi_error={"per_ion": [0.1, 0]})
    assert result.probability.dims == ("detuning", "outcome")
    assert result.rabi_error.sel(ion=0) == 0.1


def test_a_time_scan_with_ramps_lacks_only_its_shortest_points():
    gate = {
        "ramp_time": 0.1,
        "detuning": 7.0,
        "rabi": 1.0,
        "rescale": False,
        "readout": True,
        "solver": "rk4",
    }
    with pytest.warns(mo.MotionalWarning, match="2 of 4 points make no gate"):
        result = mo.two_qubit(gate_time=[0, 0.1, 0.5, 1], **gate)
    assert result.probability[:2].isnull().all()
    assert_close(result.probability[3], mo.two_qubit(gate_time=1, **gate).probability, 0)


def test_a_label_keeps_the_name_angle_reached_but_an_earlier_gates_angle_is_dropped():
    rates = xr.DataArray([1e-3, 2e-3], coords={"angle_reached": ["a", "b"]})
    assert mo.two_qubit(gate_time=1, heating_rate=rates).angle_reached.values.tolist() == ["a", "b"]
    earlier = mo.two_qubit(gate_time=1, heating_rate=1e-3).angle_reached.variable
    rates = xr.DataArray([1e-3, 2e-3], dims="day", coords={"angle_reached": earlier})
    assert mo.two_qubit(gate_time=1, angle=1, heating_rate=rates).angle_reached == 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"gate_time": 1, "rabi": 1}, "Give detuning or loops"),
        ({"detuning": 1, "rabi": 1}, "Give gate_time"),
        ({"rabi": 1}, "Give gate_time, and detuning or loops"),
        ({"gate_time": 1, "detuning": 1}, "needs the drive's peak"),
        ({"gate_time": 1, "detuning": 1, "loops": 1, "rabi": 1}, "are all given"),
        ({"gate_time": 1, "loops": 1, "rabi": 1, "carrier_rabi": 1, "lamb_dicke": 0.1}, "are alternatives"),
        ({"gate_time": 0, "loops": 1, "rabi": 1}, "greater than zero"),
        ({"gate_time": -1, "detuning": 1, "rabi": 1}, "must not be negative"),
        ({"pulse": SQUARE, "gate_time": 1}, "function of time"),
        ({"pulse": {"duration": [1], "detuning": [6]}}, "no unit of frequency"),
        ({"gate_time": 1, "rabi": 1, "rescale": True}, "or set rescale = false"),
        ({"gate_time": 1, "rescale": [True, False]}, "one value for the whole scan"),
        ({"pulse": SQUARE, "readout": True}, "Give solver = 'rk4'"),
        (
            {"pulse": SQUARE, "readout": True, "solver": "rk4", "state": ["dd", "average"]},
            "needs an input state",
        ),
        (
            {"pulse": SQUARE, "readout": True, "solver": "rk4", "nbar": xr.DataArray([0], dims="outcome")},
            "rename",
        ),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(ValueError, match=message):
        mo.two_qubit(**{"rescale": False} | keywords)
