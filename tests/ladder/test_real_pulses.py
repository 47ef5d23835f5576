"""Shaped pulses against stored values from brute force, published figures, and exact results."""

import numpy as np
import oracle
import oracle_pulses
import pytest
from scipy.special import eval_laguerre
from shortcuts import assert_close, quietly, total

import motional as mo
from motional.ladder.accuracy import refine

SHAPED = {
    "ramped": {"gate_time": 1, "ramp_time": 0.3},
    "ramped Walsh": {"gate_time": 1, "ramp_time": 0.1, "walsh": 2, "angle": 1.0},
    "ramped tones": {"gate_time": 1, "ramp_time": 0.15, "drive_tones": 3, "loops": 2},
    "open, below the mode": {"gate_time": 1, "ramp_time": 0.2, "detuning": -16.0},
    "open segments": {
        "pulse": {"duration": [0.2, 0.5, 0.3], "amplitude": [0.5, 1, -0.7], "phase": [0, 0.4, 3]},
        "detuning": 13.0,
    },
    "open chirp": {
        "pulse": {"time": [0, 0.3, 0.7, 1], "amplitude": [0, 1, 1, 0], "detuning": [25, 18, 16, 22]}
    },
}
WARM = [{"nbar": 0.5}, {"nbar": 20}, {"fock": 30}]


def test_more_tones_heat_less_and_peak_higher():
    result = mo.two_qubit(
        gate_time="100 us", drive_tones=[1, 2, 3], heating_rate=1e-3, solver=["formula", "rk4"]
    )
    # One loop has ṅT/2. The figures have six digits.
    assert_close(result.infidelity / 5e-8, 2 * [[1, 1 / 3, 0.193998]], 0, atol=1e-6)
    assert_close(result.rabi / (np.pi / 2e-4), [1, 1.73205, 2.06140], 0, atol=5e-6)


def mean_displacement(size, nbar=None, fock=None):
    """⟨D(α)⟩ for |α| = size."""
    if fock is None:
        return np.exp(-(size**2) * (nbar + 0.5))
    return np.exp(-(size**2) / 2) * eval_laguerre(fock, size**2)


def bell_error(near, far):
    """From the overlaps of the sector S = 2 with S = 0 and with S = −2. `dd` fills them as ¼, ½, ¼."""
    return (1 - near.real) / 2 + (1 - far.real) / 8


@pytest.mark.parametrize("motion", WARM, ids=str)
@pytest.mark.parametrize("name", SHAPED)
def test_a_large_mode_shift_is_the_pulse_on_the_shifted_mode(name, motion):
    shifts, drive = [-1.5, 0.4, 2.5], oracle_pulses.drive(**SHAPED[name])
    result = quietly(mo.two_qubit, solver="rk4", mode_shift=shifts, **SHAPED[name], **motion).squeeze()
    for shift in shifts:
        gamma, phi = oracle_pulses.end_of_path(drive.pieces, shift)
        gamma, phi = drive.scale * gamma * np.exp(-1j * shift), drive.scale**2 * phi - drive.phi
        # Undoing the pulse: D(−Sγ₀) D(Sγ) = D(S(γ − γ₀)) exp(−iS² Im γ₀γ*).
        undone = gamma - drive.gamma, phi - (drive.gamma * gamma.conjugate()).imag
        for row, (left, phase) in (("infidelity", (gamma, phi)), ("infidelity_mode_shift", undone)):
            near, far = (mean_displacement(apart * abs(left), **motion) for apart in (2, 4))
            assert_close(result[row].sel(mode_shift=shift), bell_error(near * np.exp(4j * phase), far), 1e-6)


@pytest.mark.parametrize("motion", WARM, ids=str)
@pytest.mark.parametrize("name", SHAPED)
def test_large_heating_is_a_white_random_force(name, motion):
    rates, drive = np.array([0.01, 1, 10]), oracle_pulses.drive(**SHAPED[name])
    result = quietly(mo.two_qubit, solver="rk4", heating_rate=rates, **SHAPED[name], **motion).squeeze()

    def coherence(apart, end):
        """A kick at time t gives a phase by the way that the sectors have still to go, up to `end`."""
        ways = [drive.scale * path - end for path in oracle_pulses.paths(drive.pieces)]
        exposure = sum(oracle_pulses.integral(way * oracle_pulses.conjugate(way)).real for way in ways)
        return np.exp(-rates * apart**2 * exposure)

    assert_close(result.infidelity_heating, bell_error(coherence(2, 0), coherence(4, 0)), 1e-6)
    near, far = (
        coherence(s, drive.gamma) * mean_displacement(s * abs(drive.gamma), **motion) for s in (2, 4)
    )
    assert_close(result.infidelity, bell_error(near, far), 1e-6)


def test_heating_that_amplifies_rounding_on_the_whole_ladder_gives_a_number(monkeypatch):
    monkeypatch.setattr(refine, "WORK_PER_PROPAGATION", 3e6)  # The ladder then gives up sooner.
    gate = {"gate_time": 1, "loops": 16, "mode_shift": 0.5, "heating_rate": 40}
    # One Fock level's window stays short. The populations beyond these levels are under 1e-9.
    levels = np.arange(19)
    by_level = quietly(mo.two_qubit, solver="rk4", fock=levels, **gate).infidelity.values
    assert_close(
        total("two_qubit", "rk4", rabi=None, nbar=0.5, **gate), by_level @ (2 / 3 ** (levels + 1)), 2e-6
    )


@pytest.mark.parametrize(
    "errors",
    [
        {"fock": 1, "mode_shift": 300, "anharmonicity": 4, "curvature": -50},
        {"heating_rate": 40, "dephasing_rate": 30, "levels": 16},
    ],
    ids=["kets", "master equation"],
)
@pytest.mark.parametrize("blip", [{"amplitude": 300}, {"detuning": 4e7}], ids=["amplitude", "detuning"])
def test_ten_nanoseconds_count_in_a_long_pulse(blip, errors):
    def gate(**middle):
        usual = {"amplitude": 1, "detuning": 2 * np.pi / 50e-6}
        columns = {name: [value, middle.get(name, value), value] for name, value in usual.items()}
        return {"pulse": {"duration": [37e-6, 10e-9, 62.99e-6], **columns}}

    ours = {name: value for name, value in errors.items() if name != "levels"}
    result = quietly(mo.two_qubit, solver="rk4", **gate(**blip), **ours).squeeze()
    expected = oracle.two_qubit(**gate(**blip), **errors, tolerance=1e-10)
    assert_close(result.infidelity, expected, 1e-6)
    assert abs(total("two_qubit", "rk4", rabi=None, **gate(), **ours) / expected - 1) > 0.1
