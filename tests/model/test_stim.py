"""The Pauli channel in the real Stim, as docs/lab.md hands it over."""

import numpy as np
import oracle_chains
import stim
from chains import by_mode, one_row
from shortcuts import assert_close

import motional as mo


def test_stim_samples_the_twirled_gate():
    """Two idle qubits are entangled with the gate's, so that one measurement tells which Pauli error came."""
    errors = {
        "gate_time": 1,
        "heating_rate": 0.004,
        "qubit_lifetime": (100, 500),
        "qubit_coherence_time": (900, 150),
    }
    result = mo.two_qubit(**by_mode(**errors), channel=True)
    entangle = stim.Circuit("H 2 3 \n CX 2 0 3 1")
    circuit = entangle.copy()
    circuit.append("PAULI_CHANNEL_2", [0, 1], result.pauli_probability.drop_sel(pauli="II").values)
    circuit += entangle.inverse() + stim.Circuit("M 0 1 2 3")
    shots = 4_000_000
    x_first, x_second, z_first, z_second = circuit.compile_sampler(seed=1).sample(shots).T
    places = np.array([[0, 3], [1, 2]])  # places[x, z] in IXYZ
    sampled = (
        np.bincount(4 * places[x_first * 1, z_first * 1] + places[x_second * 1, z_second * 1], minlength=16)
        / shots
    )

    expected = np.array(
        list(oracle_chains.channel(modes=one_row(), levels=8, tolerance=1e-7, **errors).values())
    )
    # Five standard deviations, and the second order of the errors.
    assert (abs(sampled - expected) < 5 * np.sqrt(expected / shots) + 0.02 * expected + 1e-5).all()


def test_the_gate_is_stims_sqrt_xx_dag():
    state = np.array([0.5, 0.5j, -0.1, 0.7])
    result = mo.two_qubit(
        gate_time=1, rabi_error=0, state={"psi": state}, solver="rk4", readout=True
    ).squeeze()
    unitary = stim.Tableau.from_named_gate("SQRT_XX_DAG").to_unitary_matrix(endian="big")
    assert result.angle_reached == np.pi / 2
    assert_close(result.probability, abs(unitary @ state) ** 2, 1e-6)
