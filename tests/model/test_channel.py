"""The Pauli-twirled channel."""

import oracle
import pytest
from shortcuts import assert_close, quietly

import motional as mo

ONE = {"fock": 2, "fock_b": 1, "angle": 2.0, "mode_frequency": 9, "mode_frequency_b": 5.5}
ONE |= {"gradient": 2e-3, "curvature": 1e-4, "cross_kerr": 1e-3, "qubit_shift": 2e-3, "rabi_error": 1e-3}
TWO = {"fock": 2, "loops": 2, "mode_shift": 1e-3, "curvature": 1e-4, "rabi_error": 1e-3}
NOISY = {"fock": 0, "mode_shift": 1e-3, "heating_rate": 1e-4, "dephasing_rate": 2e-4}


@pytest.mark.parametrize(
    ("gate", "axis", "parameters"),
    [
        *(("one_qubit", axis, ONE) for axis in "xyz"),
        *(("two_qubit", axis, TWO) for axis in "xyz"),
        pytest.param("two_qubit", "x", NOISY, marks=pytest.mark.slow),
    ],
)
def test_pauli_probabilities_match_qutip(gate, axis, parameters):
    settings = {"time_average": False} if gate == "one_qubit" else {}
    result = getattr(mo, gate)(
        rabi=1,
        axis=axis,
        state="average",
        channel=True,
        interference=True,
        solver=["formula", "rk4"],
        **parameters,
        **settings,
    )
    expected = getattr(oracle, f"{gate}_channel")(rabi=1, axis=axis, **parameters)
    assert set(result.pauli.values) == set(expected)
    entanglement = sum(p for label, p in expected.items() if set(label) != {"I"})
    for solver, rtol in (("formula", 5e-3), ("rk4", 2e-6)):
        channel = result.sel(solver=solver)
        assert_close(
            channel.pauli_probability, [expected[p] for p in result.pauli.values], 0, atol=rtol * entanglement
        )
        assert_close(channel.entanglement_infidelity, entanglement, rtol)
        assert_close(channel.average_infidelity, channel.infidelity, 2e-6)


@pytest.mark.parametrize("solver", ["formula", "rk4"])
def test_the_channel_spans_every_axis_but_the_state(solver):
    result = quietly(
        mo.two_qubit,
        rabi=1,
        state=["dd", "du"],
        axis=["x", "z"],
        heating_rate=[1e-6, 2e-6, 3e-6],
        channel=True,
        solver=solver,
    )
    assert result.pauli_probability.dims == ("axis", "heating_rate", "pauli")
    assert result.average_infidelity.dims == ("axis", "heating_rate")
    assert_close(result.pauli_probability.sum("pauli"), 1, 1e-15)
    assert_close(
        result.pauli_probability.sel(axis="z", pauli="IZ"), result.heating_rate * 3.14159265 / 8, 1e-5
    )
    assert (result.pauli_probability.sel(axis="z", pauli="IX") == 0).all()
