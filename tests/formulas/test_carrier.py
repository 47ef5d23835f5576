"""What `carrier=True` does to the force, the peak and the other errors, against exact forms and `full`."""

import numpy as np
import pytest
import xarray as xr
from chains import TWO_MODES, by_mode, flat
from scipy.optimize import brentq
from scipy.special import jv
from shortcuts import GENERAL_STATE, assert_close, quietly, repeated

import motional as mo

CALCIUM = mo.chain("40Ca+", 2, axial_frequency="1.2 MHz", wavevector=6.1e6)
STRONG = {"gate_time": 1, "ramp_time": 0.2, "lamb_dicke": 0.04, "mode_frequency": 500.0, "carrier": True}
"""It has 2Ω_c/μ = 0.42."""
STATE = {"state": {"psi": GENERAL_STATE}}
BEAMS = ["phase_sensitive", "phase_insensitive"]

pytestmark = pytest.mark.filterwarnings("ignore:.*the laser's higher orders")


@pytest.mark.parametrize("beams", BEAMS)
@pytest.mark.parametrize("loops", [1, 3])
def test_the_peak_of_a_square_pulse(beams, loops):
    eta, omega, delta = 0.05, 600.0, 2 * np.pi * loops
    mu = omega - delta

    def excess_angle(carrier_rabi):
        x = 2 * carrier_rabi / mu * (beams == "phase_sensitive")
        force = eta * carrier_rabi / 2 * (jv(0, x) + jv(2, x))
        return 4 * force**2 * (1 / delta + 1 / (omega + mu)) - np.pi / 2

    gate = {"gate_time": 1, "loops": loops, "lamb_dicke": eta, "mode_frequency": omega, "beams": beams}
    result = quietly(mo.two_qubit, **gate, carrier=True)
    assert_close(result.carrier_rabi, brentq(excess_angle, 1, mu / 2), 1e-9)
    assert_close(result.rabi, eta * result.carrier_rabi / 2, 1e-12)


def test_a_fast_calcium_gate_has_the_error_of_the_whole_hamiltonian():
    """The peaks and the totals come from an independent propagation."""
    gate = {"modes": CALCIUM, "gate_time": [1e-4, 5e-5, 3e-5], "ramp_time": "5 us", "debye_waller": True}
    plain = quietly(mo.two_qubit, **gate)
    result = mo.two_qubit(**gate, carrier=True, interference=True, solver=["formula", "rk4", "full"])
    assert_close(result.carrier_rabi / plain.carrier_rabi - 1, [0.0038, 0.022, 0.094], 0.02)
    assert_close(result.infidelity.sel(solver="full"), [7.8e-6, 2.4e-5, 4.2e-4], 0.02)
    assert_close(result.infidelity, 3 * [[7.8e-6, 2.4e-5, 4.2e-4]], 0.12)


def test_full_plays_that_peak_without_the_switch_and_says_so(tmp_path):
    gate = {"modes": CALCIUM, "ramp_time": "5 us", "beams": BEAMS, "heating_rate": 1}
    both = repeated(tmp_path, **gate, solver=["formula", "full"])
    plain, dressed = (mo.two_qubit(**gate, gate_time=1e-4, carrier=on) for on in (False, True))
    assert_close(both.carrier_rabi.sel(solver="formula"), plain.carrier_rabi, 1e-12)
    assert_close(both.carrier_rabi.sel(solver="full"), dressed.carrier_rabi, 1e-12)
    assert_close(both.infidelity.sel(solver="formula"), plain.infidelity, 1e-12)


@pytest.mark.parametrize(
    "pulse", [{"ramp_time": 0.2, "loops": 1}, {"drive_tones": 2, "loops": 2}, {"walsh": 1}], ids=str
)
def test_the_length_the_peak_and_the_angle_agree_whichever_is_given(pulse):
    gate = {"modes": TWO_MODES | {"mode_frequency": [900.0, 520.0]}, "carrier": True, **pulse}
    scaled = quietly(mo.two_qubit, **gate, gate_time=1)
    peak = {"carrier_rabi": scaled.carrier_rabi.item()}
    assert_close(quietly(mo.two_qubit, **gate, **peak).gate_time, 1, 1e-8)
    played = quietly(mo.two_qubit, **gate, **peak, gate_time=1, rescale=False)
    assert_close(played.angle_reached, scaled.angle_reached, 1e-8)


def test_a_swept_beat_note_dresses_the_force_as_it_sweeps():
    """With the mean μ in place of the present one, the angle would be off by 2e-3."""
    time = np.linspace(0, 1, 41)
    pulse = {
        "time": time,
        "amplitude": np.sin(np.pi * time) ** 2,
        "detuning": 25 + 30 * np.cos(np.pi * time) ** 2,
    }
    gate = {"pulse": pulse, "lamb_dicke": 0.06, "mode_frequency": 700.0, "carrier": True, "readout": True}
    with pytest.warns(mo.MotionalWarning, match="leave out carrier"):
        result = quietly(mo.two_qubit, **gate, solver=["rk4", "full"])
    assert_close(*result.probability, 0, atol=4e-4)


@pytest.mark.parametrize(
    "error",
    [
        {"rabi_error": 0.01},
        {"rabi_error": (0.02, 0.0)},
        {"rabi_error_rms": 0.01},
        {"qubit_shift": 0.02},
        {"stark_shift": 0.04},
    ],
    ids=str,
)
def test_the_carrier_lets_only_part_of_a_slow_error_through(error):
    """Without that, each would be 7% or more too large."""
    solvers = {"solver": ["formula", "rk4", "full"], "interference": True, "debye_waller": True}
    formula, rk4, whole = quietly(mo.two_qubit, **STRONG, **by_mode(**error), **solvers).infidelity
    assert_close([formula, rk4], whole, 0.035)


def test_a_calibration_gives_the_knob_that_the_lab_turns():
    gate = STRONG | {"mode_shift": 0.1, "interference": True, "state": "average"}
    tuned = mo.two_qubit(**gate, calibrate="rabi_error")
    by_hand = mo.two_qubit(**gate, rabi_error=tuned.rabi_error.item())
    assert_close(by_hand.infidelity, tuned.infidelity, 1e-12)


def test_scattering_follows_the_light_and_not_the_force():
    for pulse, mean in (({"ramp_time": 0.2}, 0.8), ({"ramp_time": 0}, 1)):
        result = quietly(mo.two_qubit, **STRONG | pulse, leakage_rate=1e-4)
        assert_close(result.infidelity_leakage, 2e-4 * mean, 1e-6)


@pytest.mark.parametrize(
    "gate", [{"axis": "z"}, {"beams": "phase_insensitive", "walsh": 1, "echo": True}], ids=str
)
def test_the_carrier_of_phase_insensitive_beams(gate):
    gate = {"gate_time": 1, "lamb_dicke": 0.03, "mode_frequency": 9000.0, **gate, **STATE}
    formula, whole = mo.two_qubit(**gate, carrier=True, solver=["formula", "full"]).infidelity
    assert_close(formula, whole, 0.01)


def test_noise_at_the_beat_note_drives_the_qubits():
    """The total comes from the whole Hamiltonian. Of that, S_φ(μ)∫Ω_c²dt/2 is the carrier's doing."""
    bump = xr.DataArray([0.0, 400, 400, 0], coords={"frequency": [1.5e6, 1.9e6, 2.1e6, 2.5e6]})
    gate = {"gate_time": "210 us", "ramp_time": "10 us", "mode_frequency": "2 MHz", "lamb_dicke": 0.1}
    with pytest.warns(mo.MotionalWarning, match="ends inside"):
        result = mo.two_qubit(**gate, carrier=True, qubit_noise=bump, beams=BEAMS, channel=True)
    driven, undriven = result.infidelity_qubit_noise
    assert_close(driven, 3.0e-4, 0.03)
    power = result.carrier_rabi[0] ** 2 * (210e-6 - 1.25 * 10e-6)
    assert_close(driven - undriven, 400 / 1.995e6**2 * power / 2, 5e-3)
    sensitive, insensitive = result.pauli_probability.sel(pauli="XI")
    assert_close(sensitive - insensitive, (driven - undriven) / 2, 1e-3)


def test_amplitude_noise_at_the_beat_note_gets_a_warning():
    gate = {"modes": CALCIUM, "gate_time": "100 us", "ramp_time": "5 us", "carrier": True, "heating_rate": 1}
    narrow = xr.DataArray([1e-10, 1e-10, 0, 0], coords={"frequency": [0, 4e5, 5e5, 1e9]})
    mo.two_qubit(**gate, rabi_noise=narrow, interference=True)
    with pytest.warns(mo.MotionalWarning, match="would make the carrier resonant"):
        mo.two_qubit(**gate, rabi_noise=flat(1e-10), interference=True)


def test_a_drive_too_strong_for_the_beat_note_gets_a_warning():
    with pytest.warns(mo.MotionalWarning, match="Only solver='full'|carrier is NaN at 1"):
        result = quietly(mo.two_qubit, **STRONG | {"mode_frequency": [5000.0, 120.0, 20.0]}, calibrate=True)
    assert np.isnan(result.infidelity).values.tolist() == [False, False, True]
