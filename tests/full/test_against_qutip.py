"""The whole Hamiltonian against QuTiP. The modes make only some twenty turns, so that every term is large."""

import numpy as np
import oracle
import oracle_chains
import oracle_whole
import pytest
from chains import by_mode
from shortcuts import GENERAL_STATE, assert_close, quietly

import motional as mo

ONE_MODE = {"mode_frequency": [110.0], "lamb_dicke_0": [0.16], "lamb_dicke_1": [0.11]}
TWO_MODES = {"mode_frequency": [120.0, 75.0], "lamb_dicke_0": [0.15, 0.08], "lamb_dicke_1": [0.12, -0.1]}
RAMPED = {"gate_time": 1, "ramp_time": 0.2, "detuning": 2 * np.pi / 0.8, "carrier_rabi": 30.0}
TABLE = {"time": [0, 0.3, 0.5, 0.5, 1], "amplitude": [0, 1, 0.8j, 0.6 + 0.5j, 0], "phase": [0, 0.4, 0, 0, -1]}
SHIFTS = {"qubit_shift": (0.1, -0.04), "stark_shift": (-0.3, 0.1), "rabi_error": (0.05, -0.02)}
ECHOED = {"gate_time": 1, "walsh": 1, "ramp_time": 0.1, "carrier_rabi": 36.0}


def ours(modes, populations=None, echo_times=(), **parameters):
    listed = populations and {"listed": populations[0]}
    keywords = {"state": {"psi": GENERAL_STATE}, "echo": bool(echo_times)} | by_mode(**parameters)
    return quietly(
        mo.two_qubit, modes=modes, populations=listed, rescale=False, solver="full", **keywords
    ).squeeze()


@pytest.mark.parametrize(
    ("levels", "gate"),
    [
        ([10, 5], RAMPED | SHIFTS | {"modes": TWO_MODES, "mode_shift": [0.2, -1.0]}),
        (
            [14],
            RAMPED | SHIFTS | {"axis": "y", "beams": "phase_insensitive", "populations": [[0.6, 0.1, 0.3]]},
        ),
        ([12], RAMPED | SHIFTS | {"axis": "z", "anharmonicity": 0.01}),
        ([10], {"pulse": TABLE, "detuning": -8.0, "carrier_rabi": 25.0, "axis": "y"}),
        ([10], ECHOED | SHIFTS | {"echo_times": (0.5,)}),
        ([10], ECHOED | SHIFTS | {"echo_times": (0.5,), "axis": "z"}),
        ([10], {"gate_time": 1, "loops": 1, "drive_tones": 2, "carrier_rabi": 40.0}),
    ],
    ids=[
        "two modes",
        "phase-insensitive",
        "along z",
        "complex table",
        "echo",
        "echo along z",
        "square tones",
    ],
)
def test_the_infidelity_and_the_readout(levels, gate):
    gate = {"modes": ONE_MODE} | gate
    result = ours(**gate, readout=True, rtol=1e-4)
    infidelity, populations, contrast = oracle_chains.readout_of(
        oracle_whole.gate(**gate, levels=levels), GENERAL_STATE
    )
    assert_close(result.infidelity, infidelity, 1e-4)
    assert_close(result.probability, populations, 0, atol=1e-4)
    assert_close(result.parity_contrast, contrast, 0, atol=2e-4)


@pytest.mark.parametrize("axis", "xz")
def test_the_channel_and_the_average(axis):
    gate = RAMPED | SHIFTS | {"modes": ONE_MODE, "axis": axis}
    result = ours(**gate, channel=True, state="average")
    expected = list(oracle.pauli_probabilities(oracle_whole.gate(**gate, levels=[11]), qubits=2).values())
    assert_close(result.pauli_probability, expected, 0, atol=1e-3 * (1 - expected[0]))
    assert_close(result.infidelity, 0.8 * (1 - expected[0]), 1e-3)
