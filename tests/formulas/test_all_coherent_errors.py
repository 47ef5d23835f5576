"""Interference and calibration with a shift of the qubits, the Debye–Waller effect, open paths and chains."""

import numpy as np
import oracle_chains
import pytest
from chains import RAMPED, TWO_MODES, by_mode, one_row
from shortcuts import assert_close, quietly

import motional as mo

STATE = [0.7, 0.4j, -0.1, 0.3 + 0.4j]
BOTH = ["formula", "rk4"]
CALCIUM = {"species": "43Ca+", "ions": 2, "axial_frequency": "1.95 MHz", "wavevector": 2.24e7}
CLOSE_MODES = {
    "lamb_dicke_0": [0.009, 0.006],
    "lamb_dicke_1": [0.011, -0.004],
}
THREE_MODES = {
    "lamb_dicke_0": [0.006, 0.007, 0.004],
    "lamb_dicke_1": [0.006, 0.003, 0.008],
}


def rows_of(result):
    return {
        name.removeprefix("infidelity_"): row
        for name, row in result.items()
        if name.startswith("infidelity_")
    }


def test_the_sign_of_a_qubit_detuning_matters_beside_a_mode_shift():
    gate = {"gate_time": "100 us", "mode_shift": "50 Hz", "qubit_detuning": ["30 Hz", "-30 Hz"]}
    result = mo.two_qubit(**gate, interference=True, solver=BOTH)
    assert_close(result.infidelity, 2 * [[3.882e-4, 2.016e-4]], 1e-2)
    assert_close(sum(rows_of(result).values()), result.infidelity, 1e-12)
    for solver in BOTH:
        with pytest.warns(mo.MotionalWarning, match="Coherent errors interfere"):
            mo.two_qubit(**gate, solver=solver)


def odd_in_the_shift(infidelity):
    """The cross terms of a shift of the qubits, which alone change with its sign."""
    return (infidelity(1e-4) - infidelity(-1e-4)) / 2


def cross_terms(levels, **gate):
    """Ours, and QuTiP's."""
    state = {"general": STATE}
    for_us = by_mode(**{name: value for name, value in gate.items() if name != "echo_times"})
    for_us |= {"echo": "echo_times" in gate, "interference": True, "state": state}
    how = {"levels": levels, "state": STATE, "tolerance": 1e-13}
    return (
        odd_in_the_shift(lambda shift: quietly(mo.two_qubit, qubit_shift=shift, **for_us).infidelity.item()),
        odd_in_the_shift(lambda shift: oracle_chains.infidelity(qubit_shift=shift, **gate, **how)),
    )


@pytest.mark.parametrize(
    ("levels", "gate"),
    [
        (22, {"fock": 2, "anharmonicity": 1e-5}),
        (30, {"nbar": 0.4, "anharmonicity": 1e-5, "axis": "y"}),
        (20, {"fock": 1, "rabi_error": 1e-4, "mode_shift": 3e-4, "axis": "z"}),
        (
            20,
            {
                "fock": 1,
                "mode_tone": 1e-3,
                "mode_tone_frequency": 4.0,
                "mode_tone_phase": 0.7,
                "mode_shift": 1e-4,
            },
        ),
    ],
    ids=["fock", "thermal", "along z", "tone"],
)
def test_cross_terms_with_a_qubit_shift_on_one_mode(levels, gate):
    assert_close(*cross_terms(levels, modes=one_row(), **RAMPED, **gate), 2e-3)


def test_cross_terms_with_a_qubit_shift_between_echoes():
    gate = {
        "gate_time": 1,
        "walsh": 1,
        "ramp_time": 0.1,
        "echo_times": (0.5,),
        "anharmonicity": 1e-5,
        "fock": 1,
    }
    assert_close(*cross_terms(18, modes=one_row(), **gate), 2e-3)


def closed_on_close_modes(modes):
    """Every mode makes a whole number of loops, so that no residual hides the other errors."""
    loops = np.arange(len(modes["lamb_dicke_0"]))
    return {
        "modes": modes | {"mode_frequency": (900 + 2 * np.pi * loops).tolist()},
        "gate_time": 1,
        "loops": 1,
    }


def test_cross_terms_with_a_qubit_shift_on_unequal_ions_and_an_open_path():
    gate = closed_on_close_modes(CLOSE_MODES) | {
        "fock": [1, 1],
        "mode_shift": [1e-3, -2e-3],
        "anharmonicity": 2e-5,
    }
    gate["modes"]["mode_frequency"][1] += 3e-3
    assert_close(*cross_terms([16, 10], **gate), 2e-3)


def test_debye_waller_terms_that_join_two_modes_meet_a_qubit_shift():
    gate = closed_on_close_modes(CLOSE_MODES) | {"debye_waller": True, "fock": [1, 2]}
    assert_close(*cross_terms([17, 12], **gate), 2e-3)


@pytest.mark.slow
def test_debye_waller_terms_that_join_three_modes_meet_a_qubit_shift():
    gate = closed_on_close_modes(THREE_MODES) | {"debye_waller": True, "fock": [1, 1, 1]}
    assert_close(*cross_terms([14, 10, 9], **gate), 2e-3)


def test_debye_waller_on_two_modes_interferes_with_the_other_errors():
    gate = closed_on_close_modes(CLOSE_MODES) | {"debye_waller": True, "fock": [1, 2]}
    gate |= {"mode_shift": -8e-4, "rabi_error": -1e-4}
    result = mo.two_qubit(**by_mode(**gate), interference=True, solver=BOTH, state={"general": STATE})
    expected = oracle_chains.infidelity(**gate, levels=[17, 12], state=STATE, tolerance=1e-13)
    assert_close(result.infidelity, expected, 2e-3)
    assert (abs(result.infidelity_interference) > 0.1 * expected).all()


OPEN_GATE = {"chain": CALCIUM, "gate_time": "100 us", "ramp_time": "5 us", "nbar": 0.1}


@pytest.mark.parametrize(
    ("detuning", "mode_shift", "rabi_error", "expected"),
    [("9.9 kHz", 3614.686, 0.0583179, 1.407e-4), ("11 kHz", -3057.787, -0.0443528, 9.28e-6)],
)
def test_a_shift_that_all_but_closes_an_open_path(detuning, mode_shift, rabi_error, expected):
    """The knobs are those of the first order, which leave an error far below each of the rows."""
    knobs = {"detuning": detuning, "mode_shift": f"{mode_shift} rad/s", "rabi_error": rabi_error}
    assert_close(
        quietly(mo.two_qubit, **OPEN_GATE, **knobs, interference=True, solver=BOTH).infidelity, expected, 2e-3
    )


@pytest.mark.parametrize("detuning", ["9.9 kHz", "11 kHz"])
def test_calibration_closes_an_open_path(detuning):
    tuned = quietly(
        mo.two_qubit, **OPEN_GATE, detuning=detuning, calibrate=True, solver=BOTH, state="average"
    )
    formula, propagated = tuned.infidelity.values
    assert_close(formula, propagated, 1e-2)
    around = {name: tuned[name].item() * np.array([0.999, 1, 1.001]) for name in ("mode_shift", "rabi_error")}
    with pytest.warns(mo.MotionalWarning, match="a bare number"):
        nearby = mo.two_qubit(
            **OPEN_GATE, detuning=detuning, **around, solver="rk4", state="average"
        ).infidelity
    assert nearby[1, 1] == nearby.min()


LASER_GATE = {
    "chain": CALCIUM,
    "gate_time": "100 us",
    "ramp_time": "2 us",
    "nbar": 0.02,
    "debye_waller": True,
}


def test_a_lab_tunes_most_of_the_debye_waller_error_away():
    """The expected values are those of the whole laser Hamiltonian."""
    tuned = mo.two_qubit(**LASER_GATE, carrier=True, calibrate=True, solver=BOTH)
    assert_close(tuned.infidelity, 1.5e-5, 0.15)

    # They are at the peak that the gate needs without the carrier.
    peaks = [quietly(mo.two_qubit, **LASER_GATE, carrier=on).carrier_rabi.item() for on in (False, True)]
    errors = {"carrier": True, "mode_shift": ["-80 Hz", "80 Hz"], "rabi_error": peaks[0] / peaks[1] - 1}
    shifted = mo.two_qubit(**LASER_GATE, **errors, interference=True, solver=BOTH)
    assert_close(shifted.infidelity, 2 * [[3.4e-5, 1.6e-3]], 0.05)


@pytest.mark.parametrize("seed", range(4))
def test_no_total_is_below_its_incoherent_rows(seed):
    rng = np.random.default_rng(seed)
    states = {str(i): rng.normal(size=4) + 1j * rng.normal(size=4) for i in range(3)}
    result = quietly(
        mo.two_qubit,
        modes=TWO_MODES,
        gate_time=1,
        ramp_time=0.2,
        detuning=2 * np.pi / 0.8 + rng.uniform(-0.3, 0.3, 5),
        state=states,
        axis=["x", "z"],
        nbar=rng.uniform(0, 1),
        debye_waller=True,
        qubit_shift=rng.normal(0, 1e-2, 3),
        anharmonicity=rng.normal(0, 1e-3),
        heating_rate=1e-6,
        calibrate=True,
    )
    assert (result.infidelity >= result.infidelity_heating).all()
    assert_close(sum(rows_of(result).values()).transpose(*result.infidelity.dims), result.infidelity, 1e-9)
