"""The second sidebands of `debye_waller`, against `full` on gates where little else goes wrong."""

import warnings

import numpy as np
import pytest
from benchmarks.laser_gates import agreement, laser_gate, unusual_gate
from chains import by_mode
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo

ON = {"carrier": True, "debye_waller": True, "interference": True}
MIXED = {"chain": {"species": "Ca-43 Sr-88", "axial_frequency": "2 MHz", "wavevector": 2.2e7}}
MIXED_GATE = MIXED | {"gate_mode": 1, "detuning": "-40 kHz", "loops": 2, "ramp_time": "2 us"}
BEAT_NOTE = 2000 - 2 * np.pi / 0.85


def near(*spectators, **gate):
    """A gate on a mode at 2000, beside modes with these frequencies."""
    count = len(spectators)
    modes = {
        "mode_frequency": [2000.0, *spectators],
        "lamb_dicke_0": [0.05, 0.03, 0.025][: 1 + count],
        "lamb_dicke_1": [0.04, -0.045, 0.035][: 1 + count],
    }
    return {
        "modes": modes,
        "gate_time": 1,
        "ramp_time": 0.15,
        "state": {"psi": GENERAL_STATE},
        **by_mode(**gate),
    }


RESONANCES = {
    "twice one mode": near(BEAT_NOTE / 2 + 2, nbar=[0, 0.3]),
    "the sum of two": near(0.3 * BEAT_NOTE, 0.7 * BEAT_NOTE - 4),
    "the difference of two": near(0.6 * BEAT_NOTE, 1.6 * BEAT_NOTE + 3, fock=[0, 1, 0]),
    "with the driven mode": near(2 * BEAT_NOTE + 3),
    "with the warm driven mode": near(2 * BEAT_NOTE + 5, nbar=[0.5, 0]),
    "from a warm mode to the driven one": near(2 * BEAT_NOTE - 2, nbar=[0.2, 0.5], axis="y"),
    "along z": near(2 * BEAT_NOTE + 3, nbar=[0.3, 0.2], axis="z"),
    "with an echo": near(991, walsh=1, echo=True, ramp_time=0.1),
    "with an echo along z": near(991, walsh=1, echo=True, ramp_time=0.1, axis="z"),
}


@pytest.mark.parametrize("case", RESONANCES)
def test_each_kind_of_resonance(case):
    formula, whole = mo.two_qubit(**RESONANCES[case], **ON, solver=["formula", "full"], rtol=5e-3).infidelity
    assert whole > 3e-4
    assert_close(formula, whole, 0.04)


def test_the_channel_has_their_flips():
    gate = near(BEAT_NOTE / 2 + 2)
    with_carrier = mo.two_qubit(**gate, **ON, channel=True, solver=["formula", "full"], rtol=5e-3)
    formula, whole = with_carrier.pauli_probability.drop_sel(pauli="II").squeeze()
    assert_close(formula, whole, 0.04, atol=0.01 * whole.max().item())
    alone = quietly(mo.two_qubit, **gate, debye_waller=True, channel=True)
    assert_close(alone.entanglement_infidelity, whole.sum(), 0.04)


def test_a_mixed_species_gate_near_twice_its_other_mode():
    """The expected value is that of an independent propagation."""
    result = mo.two_qubit(**MIXED_GATE, **ON, calibrate=True, solver=["formula", "rk4"])
    assert_close(result.infidelity, 3.16e-3, 0.03)


def test_a_scan_of_the_pulse_gives_what_its_points_do():
    gate = MIXED_GATE | ON | {"nbar": [0, 0.3], "beams": ["phase_sensitive", "phase_insensitive"]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mo.MotionalWarning)
        scan = mo.two_qubit(**gate | {"detuning": ["-40 kHz", "25 kHz"]}, calibrate=True, by_mode=True)
        point = gate | {"detuning": "25 kHz", "nbar": 0.3, "beams": "phase_insensitive"}
        alone = mo.two_qubit(**point, calibrate=True)
    assert_close(scan.infidelity.isel(detuning=1, nbar=1, beams=1), alone.infidelity, 1e-12)


@pytest.mark.parametrize(
    ("draw", "seed", "warns"),
    [
        *((laser_gate, seed, False) for seed in (2, 3, 4, 11, 20, 23, 29)),
        (laser_gate, 123, True),
        (unusual_gate, 1091, True),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_the_closed_forms_agree_with_full_or_say_so(draw, seed, warns):
    found = agreement(draw(seed)[1])
    assert found.warns == warns
    assert found.agrees != warns
