"""The propagator against exact solutions, from tiny errors to large ones and from cold modes to hot."""

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import eval_laguerre
from shortcuts import assert_close, total

import motional as mo


def bell_infidelity(one_minus_c20, one_minus_c22):
    u = one_minus_c22 / 8
    return 2 * u + 4 * (one_minus_c20 / 8 - u / 4)


def shifted_mode(shift, loops, characteristic):
    gate_time, detuning = np.pi * np.sqrt(loops) / 2, 4 * np.sqrt(loops) + shift
    b = np.abs(1 - np.exp(1j * detuning * gate_time)) / detuning
    phase = (detuning * gate_time - np.sin(detuning * gate_time)) / detuning**2
    return bell_infidelity(
        1 - np.cos(4 * phase - np.pi / 2) * characteristic(2 * b), 1 - characteristic(4 * b)
    )


@pytest.mark.parametrize("motion", [{"fock": 0}, {"fock": 500}, {"nbar": 1000}])
@pytest.mark.parametrize("loops", [1, 3])
def test_heating(motion, loops):
    rates = np.logspace(-15, 1, 9)
    x = rates * np.pi / 2 / np.sqrt(loops)
    # A mode shift that is far too small to matter makes the whole window take part.
    for extra in ({}, {"mode_shift": 1e-14}):
        propagated = total("two_qubit", "rk4", heating_rate=rates, loops=loops, **motion, **extra)
        assert_close(propagated, bell_infidelity(-np.expm1(-x / 2), -np.expm1(-2 * x)), 1e-6)


@pytest.mark.parametrize("fock", [0, 1, 7, 100, 1000])
@pytest.mark.parametrize("loops", [1, 4])
def test_mode_shift_on_a_fock_state(fock, loops):
    shifts = np.array([-1.5, -0.3, -0.01, 0.003, 0.1, 0.7, 2.5])
    expected = shifted_mode(shifts, loops, lambda b: np.exp(-(b**2) / 2) * eval_laguerre(fock, b**2))
    assert_close(total("two_qubit", "rk4", mode_shift=shifts, fock=fock, loops=loops), expected, 1e-6)


@pytest.mark.parametrize("nbar", [1e-4, 0.3, 4, 60, 1000])
@pytest.mark.parametrize("rtol", [1e-3, 1e-6, 1e-8])
def test_mode_shift_on_a_thermal_state(nbar, rtol):
    shifts = np.array([-2, -0.1, 0.01, 0.5, 3]) / np.sqrt(1 + 2 * nbar)
    expected = shifted_mode(shifts, 1, lambda b: np.exp(-(b**2) * (nbar + 0.5)))
    assert_close(total("two_qubit", "rk4", mode_shift=shifts, nbar=nbar, rtol=rtol), expected, rtol)


def test_mode_shift_through_the_master_equation():
    shifts = np.array([-0.3, 0.01, 0.6])
    expected = shifted_mode(shifts, 2, lambda b: np.exp(-(b**2) / 2) * eval_laguerre(30, b**2))
    propagated = total("two_qubit", "rk4", mode_shift=shifts, fock=30, loops=2, dephasing_rate=1e-20)
    assert_close(propagated, expected, 1e-6)


def test_wide_and_sparse_populations():
    levels = np.arange(900)
    wide = np.exp(-(((levels - 500) / 90) ** 2))
    populations = {"wide": wide / wide.sum(), "sparse": np.bincount([0, 3, 3, 700]) / 4}
    for label, p in populations.items():
        expected = shifted_mode(
            0.2, 1, lambda b, p=p: np.exp(-(b**2) / 2) * p @ eval_laguerre(np.arange(len(p)), b**2)
        )
        assert_close(total("two_qubit", "rk4", mode_shift=0.2, populations={label: p}), expected, 1e-6)


def test_drive_error_of_any_size():
    x = np.array([-0.5, -1e-7, 1e-3, 0.4])
    expected = np.sin(np.pi / 4 * x * (2 + x)) ** 2
    assert_close(total("two_qubit", "rk4", rabi_error=x, loops=2), expected, 1e-6)
    assert_close(total("one_qubit", "rk4", rabi_error=x), np.sin(np.pi / 2 * x) ** 2, 1e-6)


@pytest.mark.parametrize("nbar", [0, 2, 1000])
def test_one_qubit_gradient(nbar):
    gradients = np.array([1e-7, 1e-2, 3]) / np.sqrt(1 + nbar)
    b = 4 * gradients / 7 * np.sin(7 * np.pi / 4)
    propagated = total("one_qubit", "rk4", gradient=gradients, mode_frequency=7, nbar=nbar)
    assert_close(propagated, -np.expm1(-(b**2) * (nbar + 0.5)) / 2, 1e-6)


@pytest.mark.parametrize(("nbar", "nbar_b"), [(0.5, 0), (1000, 0), (20, 300)])
def test_one_qubit_curvatures(nbar, nbar_b):
    def coherence(curvature, mean):
        return np.exp(1j * np.pi * curvature) / (1 + mean * (1 - np.exp(2j * np.pi * curvature)))

    curvatures, curvature_b = np.array([1e-3, 0.03, 1]) / (1 + nbar), -0.02 / (1 + nbar_b)
    expected = (1 - (coherence(curvatures, nbar) * coherence(curvature_b, nbar_b)).real) / 2
    propagated = total(
        "one_qubit", "rk4", curvature=curvatures, curvature_b=curvature_b, nbar=nbar, nbar_b=nbar_b
    )
    assert_close(propagated, expected, 1e-6)


def test_an_error_that_is_periodic_in_the_level_is_not_aliased():
    # These repeat every 2, 4, 8 or 16 levels, or very nearly.
    curvatures = np.array([1 / 2, 1 / 4, 1 / 4 + 1e-5, 1 / 8, 1 / 16])
    coherence = np.exp(1j * np.pi * curvatures) / (1 + 40 * (1 - np.exp(2j * np.pi * curvatures)))
    propagated = total("one_qubit", "rk4", curvature=curvatures, nbar=40, rtol=1e-4)
    assert_close(propagated, (1 - coherence.real) / 2, 1e-4)


@pytest.mark.parametrize("axis", "xyz")
@pytest.mark.parametrize("shift", [1e-3, -0.4, 5])
def test_qubit_shift(axis, shift):
    pauli = {"x": np.array([[0, 1], [1, 0]]), "y": np.array([[0, 1j], [-1j, 0]]), "z": np.diag([-1, 1])}
    psi = np.array([0.8, 0.36 + 0.48j])
    ideal, actual = (expm(-1.1j * (pauli[axis] + delta * pauli["z"])) @ psi for delta in (0, shift))
    propagated = total("one_qubit", "rk4", qubit_shift=shift, axis=axis, angle=2.2, state=list(psi))
    assert_close(propagated, abs(ideal[0] * actual[1] - ideal[1] * actual[0]) ** 2, 1e-6)


@pytest.mark.parametrize("loops", [1, 20])
def test_a_state_that_is_blind_to_a_large_error_gets_its_own_digits(loops):
    # (dd + uu)/√2 has no variance of S², so it sees only the displacement that is left.
    assert total("two_qubit", "rk4", rabi_error=0.3, loops=loops, state=[1, 0, 0, 1]) < 1e-21
    detuning = 4 * np.sqrt(loops) + 1e-6
    b = 1.3 * 2 * np.sin(1e-6 * np.pi * np.sqrt(loops) / 4) / detuning
    propagated = total("two_qubit", "rk4", rabi_error=0.3, mode_shift=1e-6, loops=loops, state=[1, 0, 0, 1])
    assert_close(propagated, -np.expm1(-8 * b**2) / 2, 1e-6)


@pytest.mark.parametrize("solver", ["formula", "rk4"])
def test_no_error_gives_exactly_zero(solver):
    off = dict.fromkeys(["mode_shift", "anharmonicity", "curvature", "heating_rate", "dephasing_rate"], 0)
    assert total("two_qubit", solver, nbar=5, **off) == 0
    assert total("two_qubit", solver) == 0
    assert total("one_qubit", solver, nbar=5, gradient=0, mode_frequency=9, qubit_shift=0) == 0
    assert total("two_qubit", solver, mode_shift=0.01, heating_rate=0.01, state=[1, 1, 1, 1]) == 0
    assert total("one_qubit", solver, curvature=0.01, nbar=50, state=[1, 1]) == 0


def test_a_point_beyond_the_limit_on_work_is_nan_with_one_warning():
    with pytest.warns(mo.MotionalWarning, match=r"rtol = 1e-06 at 2 of 3 points.*limit on work") as caught:
        result = mo.two_qubit(rabi=1, fock=10**6, anharmonicity=[1e-12, 0.1, 1], solver="rk4")
    assert len(caught) == 1
    assert np.isnan(result.infidelity.values).tolist() == [False, True, True]
