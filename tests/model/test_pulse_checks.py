"""A pulse that would close if it were read another way gets a warning, and no other does."""

import warnings

import numpy as np
import oracle_pulses
import pytest
from scipy.optimize import fsolve
from shortcuts import assert_close

import motional as mo

HERTZ = 2 * np.pi
LENGTH = 1e-4


def phase_modulated():
    """Three segments at 13 kHz, with the phases that close their path."""

    def pulse(phases):
        return {
            "duration": np.multiply([0.3, 0.3, 0.4], LENGTH),
            "phase": [0, *phases],
            "detuning": HERTZ * 13e3,
        }

    def gap(phases):
        gamma = oracle_pulses.end_of_path(oracle_pulses.tabulated(pulse=pulse(phases)))[0] / LENGTH
        return gamma.real, gamma.imag

    return pulse(fsolve(gap, [-0.5, -1.0], xtol=1e-13))


CLOSED = phase_modulated()


def run(**changed):
    return mo.two_qubit(pulse=CLOSED | changed, heating_rate=10, solver="rk4")


def test_a_closed_pulse_gets_no_warning():
    assert run().infidelity_residual < 1e-15


@pytest.mark.parametrize(
    ("changed", "advice"),
    [
        ({"phase": np.negative(CLOSED["phase"])}, "opposite sign of its phase, or of its detuning"),
        ({"detuning": -CLOSED["detuning"]}, "opposite sign of its phase, or of its detuning"),
        ({"detuning": CLOSED["detuning"] / HERTZ}, "if its frequencies were in Hz"),
        ({"detuning": CLOSED["detuning"] * HERTZ}, "if its frequencies were in rad/s"),
    ],
    ids=["phase", "detuning", "hertz", "radians"],
)
def test_a_misread_pulse_says_what_would_close_it(changed, advice):
    with pytest.warns(mo.MotionalWarning, match=f"does not close.*{advice}") as caught:
        assert run(**changed).infidelity_residual > 1e-4
    assert len(caught) == 1


def test_a_built_in_pulse_is_checked_too():
    with pytest.warns(mo.MotionalWarning, match="does not close.*in Hz"):
        mo.two_qubit(gate_time=LENGTH, detuning=2e4, solver="rk4")


@pytest.mark.slow
def test_few_open_pulses_get_a_warning_by_chance():
    detunings, warned = np.random.default_rng(0).uniform(7, 40, 200), 0
    for detuning in detunings:
        with warnings.catch_warnings(record=True, action="always") as caught:
            mo.two_qubit(gate_time=1, ramp_time=0.1, detuning=detuning)
        warned += any("does not close:" in str(warning.message) for warning in caught)
    assert warned < 8


def test_a_pulse_that_no_reading_closes_gets_only_its_residual():
    assert run(phase=[0, 0.2, 0.1]).infidelity_residual > 1e-3


@pytest.mark.slow
def test_a_hundred_thousand_rows_are_the_pulse_that_they_sample():
    time = np.linspace(0, 1, 100_001)
    errors = {"mode_shift": 0.01, "anharmonicity": 1e-4, "heating_rate": 1e-3, "solver": ["formula", "rk4"]}
    sampled = {"time": time, "amplitude": np.sin(np.pi * time) ** 2}
    table = mo.two_qubit(pulse=sampled, detuning=8 * np.pi, interference=True, **errors)
    built_in = mo.two_qubit(gate_time=1, ramp_time=0.5, loops=2, interference=True, **errors)
    assert_close(table.infidelity, built_in.infidelity, 2e-6)


@pytest.mark.parametrize(
    "timing",
    [
        {"pulse": {"duration (us)": [100], "detuning (MHz)": [1.98]}},
        {"pulse": {"duration (us)": [100]}, "detuning": "-2.02 MHz"},
        {"gate_time": "100 us", "detuning": "1.98 MHz"},
        {"loops": 198, "detuning": "1.98 MHz"},
    ],
)
def test_a_detuning_from_the_carrier_is_pointed_to_drive_frequency(timing):
    with pytest.warns(mo.MotionalWarning, match="If yours is μ, from the carrier, call it drive_frequency"):
        mo.two_qubit(**timing, mode_frequency="2 MHz", heating_rate=100)


def test_the_pulse_under_the_suggested_name_makes_two_loops():
    pulse = {"duration (us)": [100], "drive_frequency (MHz)": [1.98]}
    result = mo.two_qubit(pulse=pulse, mode_frequency="2 MHz", heating_rate=100)
    assert_close(result.infidelity, 100 * LENGTH / (2 * 2), 1e-9)  # The paper's ṅT/2N.


@pytest.mark.parametrize(
    ("frequency", "meant"),
    [({"detuning": "1.98 MHz"}, "drive_frequency"), ({"drive_frequency": "20 kHz"}, "detuning")],
)
def test_on_a_chain_each_name_is_pointed_to_the_other(frequency, meant):
    modes = {"mode_frequency": ["2 MHz", "1.9 MHz"], "lamb_dicke_0": 0.1, "lamb_dicke_1": [0.1, -0.05]}
    with pytest.warns(mo.MotionalWarning, match=f"far from every mode.*call it {meant}"):
        mo.two_qubit(modes=modes, gate_time=LENGTH, heating_rate=100, **frequency)


def test_a_large_detuning_that_is_no_beat_note_gets_no_warning():
    result = mo.two_qubit(gate_time=LENGTH, detuning="400 kHz", mode_frequency="2 MHz", heating_rate=100)
    assert_close(result.infidelity, 100 * LENGTH / (2 * 40), 1e-9)
