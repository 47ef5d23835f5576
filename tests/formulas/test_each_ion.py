"""Errors that differ between the two ions, and the Stark shift, against QuTiP with small errors."""

import numpy as np
import oracle_chains
import pytest
from chains import RAMPED, TWO_MODES, by_mode, one_row
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo

UNEQUAL = one_row() | {"lamb_dicke_1": [0.06]}
OPEN = {"gate_time": 1, "ramp_time": 0.2, "detuning": 7.0}
STEPS = {"pulse": {"duration": [1 / 300] * 300, "amplitude": [1, 0.2, 0.7] * 100}, "detuning": 2 * np.pi}


def ours(modes=UNEQUAL, **parameters):
    keywords = by_mode(**parameters) | {"state": {"general": GENERAL_STATE}}
    return quietly(mo.two_qubit, modes=modes, **keywords).squeeze()


def theirs(modes=UNEQUAL, levels=14, undone=True, **parameters):
    how = {"levels": levels, "state": GENERAL_STATE, "undone": undone, "tolerance": 1e-11}
    return oracle_chains.infidelity(modes=modes, **how, **parameters)


def test_jump_operators_of_each_ion():
    errors = {
        "qubit_coherence_time": (np.inf, 1e5),
        "qubit_lifetime": (1e5, 7e5),
        "raman_rate": (1e-5, 2e-6),
        "rayleigh_rate": (0, 3e-5),
    }
    gate = {"gate_time": 1, "axis": "y"}
    assert_close(ours(**gate, **errors).infidelity, theirs(**gate, **errors, levels=11), 1e-4)


def test_each_ion_leaks_at_its_own_rate():
    result = ours(gate_time=1, leakage_rate=(1e-4, 5e-4), channel=True)
    assert_close([result.infidelity, result.leakage_probability], 6e-4, 1e-12)


@pytest.mark.parametrize(
    ("gate", "echo_times"),
    [
        (RAMPED | {"axis": "z"}, ()),
        ({"gate_time": 1, "walsh": 1, "ramp_time": 0.2, "fock": 1}, (0.5,)),
        ({"gate_time": 1, "drive_tones": 2, "axis": "y"}, ()),
        (STEPS, ()),
    ],
    ids=["along z", "echo", "tones", "many steps"],
)
def test_shifts_of_each_ion_interfere_with_each_other_and_with_the_motion(gate, echo_times):
    errors = {"qubit_shift": (2e-5, -1e-5), "stark_shift": (-5e-5, -9e-5), "rabi_error": (3e-5, -1e-5)}
    errors |= {"mode_shift": 6e-5}
    result = ours(**gate, **errors, echo=bool(echo_times), interference=True, solver=["formula", "rk4"])
    assert_close(result.infidelity, theirs(**gate, **errors, echo_times=echo_times, levels=18), 1e-3)


def test_a_stark_shift_meets_the_debye_waller_terms_that_join_two_modes():
    """Both modes close, so that no residual hides them. The cross terms are what is odd in the shift."""
    modes = {"mode_frequency": [900, 900 + 2 * np.pi / 0.8], "lamb_dicke_0": [0.009, 0.006]}
    gate = RAMPED | {"modes": modes | {"lamb_dicke_1": [0.011, -0.004]}, "fock": [1, 1], "debye_waller": True}
    shifts = [(4e-4, 1e-4), (-4e-4, -1e-4)]
    found = [ours(**gate, stark_shift=shift, interference=True).infidelity for shift in shifts]
    expected = [theirs(**gate, stark_shift=shift, levels=[15, 9]) for shift in shifts]
    assert_close(np.diff(found), np.diff(expected), 2e-3)


def test_a_detuning_cancels_the_stark_shift_of_a_square_pulse():
    result = ours(gate_time=1, stark_shift=(0.02, 0.01), qubit_detuning=(-0.02, -0.01), interference=True)
    assert_close(result.infidelity_stark_shift, result.infidelity_qubit_shift, 1e-12)
    assert 0 <= result.infidelity < 1e-12 * result.infidelity_stark_shift


@pytest.mark.parametrize("errors", [(0.004, -0.002), (0.003, -0.003), (0.2, -1)], ids=str)
def test_the_row_of_unequal_drives_leaves_out_what_the_pulse_leaves_open(errors):
    result = ours(**OPEN, rabi_error=errors, fock=1, solver=["formula", "rk4"])
    formula, propagated = result.infidelity_rabi_error
    assert_close(propagated, theirs(**OPEN, rabi_error=errors, fock=1, levels=20), 2e-6)
    assert_close(
        result.infidelity[1], theirs(**OPEN, rabi_error=errors, fock=1, levels=20, undone=False), 2e-6
    )
    if errors[1] > -1:
        assert_close(formula, propagated, 5e-3)


def test_opposite_errors_of_the_drive_lose_the_angle_at_second_order():
    result = mo.two_qubit(gate_time=1, rabi_error={"per_ion": [0.1, -0.1]}, solver=["formula", "rk4"])
    lost = np.pi / 4 * 0.1**2
    assert_close(result.infidelity, [lost**2, np.sin(lost) ** 2], 1e-9)


def test_equal_values_for_each_ion_change_nothing():
    errors = {"rabi_error": 0.01, "qubit_detuning": 0.01, "stark_shift": 0.02, "qubit_lifetime": 1e4}
    gate = {"gate_time": 1, "curvature": 0.002, "nbar": 0.4, "rabi_error_rms": 0.01, "channel": True}
    gate |= {"interference": True, "solver": ["formula", "rk4"]}
    shared = mo.two_qubit(**gate, **errors)
    each = mo.two_qubit(**gate, **{name: {"per_ion": [value, value]} for name, value in errors.items()})
    for name in shared.data_vars:
        assert_close(each[name], shared[name], 1e-5, atol=1e-12)


def test_on_one_mode_the_two_drifts_are_one():
    gate = {"gate_time": 1, "walsh": [0, 1], "nbar": 0.5, "solver": ["formula", "rk4"]}
    both = mo.two_qubit(**gate, mode_shift_rms=0.03, independent_shift_rms=0.04)
    assert_close(
        both.infidelity_independent_shift_rms, mo.two_qubit(**gate, mode_shift_rms=0.04).infidelity, 2e-6
    )
    assert_close(both.infidelity[1], mo.two_qubit(**gate, mode_shift_rms=0.05).infidelity[1], 2e-6)


@pytest.mark.slow
def test_common_and_independent_drift_of_two_modes():
    gate = RAMPED | {"modes": TWO_MODES, "mode_shift_rms": 0.02, "independent_shift_rms": [0.03, 0.1]}
    expected = theirs(**gate, levels=[12, 6], undone=False, nodes=3)
    assert_close(ours(**gate, solver="rk4").infidelity, expected, 1e-5)
