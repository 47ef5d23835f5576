"""The next order in the Lamb–Dicke parameters."""

import numpy as np
import oracle_chains
import pytest
from chains import RAMPED, by_mode
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo


def test_one_mode_and_many_loops_is_sorensen_and_molmer():
    result = mo.two_qubit(gate_time=1, loops=400, lamb_dicke=0.05, nbar=[0.5, 3], debye_waller=True)
    assert_close(result.infidelity, np.pi**2 / 4 * 0.05**4 * (result.nbar**2 + result.nbar), 5e-3)


def test_one_mode_is_a_curvature_and_an_error_of_the_drive():
    gate = {"rabi": 1, "ramp_time": 0.2, "nbar": 1.5, "heating_rate": 1e-3, "solver": ["formula", "rk4"]}
    result = quietly(mo.two_qubit, lamb_dicke=0.1, debye_waller=True, **gate)
    same = mo.two_qubit(curvature=-0.01 / 6, rabi_error=0.01 * 2, interference=True, **gate)
    assert_close(result.infidelity[0], same.infidelity[0], 1e-10)
    assert_close(result.infidelity[1], same.infidelity[1], 2e-6)
    assert "order" not in result.infidelity_debye_waller.attrs


def test_unequal_ions_on_one_mode_are_propagated():
    modes = {"mode_frequency": [900.0], "lamb_dicke_0": [0.2], "lamb_dicke_1": [-0.12]}
    gate = {"modes": modes, "fock": 2, "debye_waller": True, "mode_shift": 0.1, **RAMPED}
    result = quietly(mo.two_qubit, solver="rk4", state={"general": GENERAL_STATE}, **gate)
    assert_close(result.infidelity, oracle_chains.infidelity(levels=18, state=GENERAL_STATE, **gate), 1e-6)


def test_three_close_modes_exchange_phonons():
    """Terms such as a₀†a₂†a₁ count. The η are small enough for one order.

    The value is that of `oracle_chains.infidelity`, with levels=[9, 7, 10], undone=True and tolerance=1e-12.
    """
    modes = {
        "mode_frequency": [900.0, 893.0, 884.0],
        "lamb_dicke_0": [0.006, 0.007, 0.004],
        "lamb_dicke_1": [0.006, -0.002, 0.008],
    }
    gate = {"gate_time": 1, "detuning": 50.3, "debye_waller": True}
    result = quietly(
        mo.two_qubit, modes=modes, channel=True, state={"g": GENERAL_STATE}, **gate, **by_mode(fock=[1, 0, 1])
    )
    assert_close(result.infidelity_debye_waller, 4.500698e-09, 1e-3)


def test_on_several_modes_it_is_added_and_marked_and_has_a_range(tmp_path):
    modes = {"mode_frequency": [900.0, 868.6], "lamb_dicke_0": [0.1, 0.1], "lamb_dicke_1": [0.1, -0.1]}
    gate = {"modes": modes, "heating_rate": 1e-3, "solver": "rk4", **RAMPED}
    result = mo.two_qubit(debye_waller=True, nbar=1, out=tmp_path / "result.nc", **gate)
    assert result.infidelity_debye_waller.attrs["order"] == "leading"
    assert_close(
        result.infidelity - result.infidelity_debye_waller, mo.two_qubit(nbar=1, **gate).infidelity, 1e-12
    )
    assert mo.budget(tmp_path / "result.nc").attrs["leading_order"] == ["debye_waller"]
    with pytest.warns(
        mo.MotionalWarning, match="1 of 2 points.*Ση²n for debye_waller.*only the leading order"
    ):
        mo.two_qubit(debye_waller=True, nbar=[1, 10], **gate)
