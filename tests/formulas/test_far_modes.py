"""Errors of the qubits where a far mode is averaged, or met through its sidebands.

The expected values are those of release 1.1. It summed the exact overlap of two kicks over all pairs of
times, and shares neither the amplitudes nor the sidebands. QuTiP would be slow for so many turns.
"""

import numpy as np
import pytest
import xarray as xr
from shortcuts import assert_close, quietly

import motional as mo

GATE = {"gate_time": 8e-5, "ramp_time": 4e-6}
WARM = GATE | {"nbar": 0.3}
MIXED = {"modes": mo.chain("Ca-43 Sr-88", axial_frequency="1.5 MHz", wavevector=1.6e7)}
"""Its modes lie at nearly 1 : 2. So μ is near the far mode's ν on mode 0, and near 2ν on mode 1."""
THREE = {"modes": mo.chain("40Ca+", 3, axial_frequency="1 MHz", wavevector=6.1e6), "pair": "0-1"}
TABLE = {"time": np.linspace(0, 1e-4, 9), "amplitude": np.sin(np.linspace(0, np.pi, 9)) ** 2}
CASES = {
    "first order": MIXED | WARM,
    "second order": MIXED | WARM | {"gate_mode": 1, "loops": 2},
    "Fock level": MIXED | GATE | {"gate_mode": 1, "loops": 2, "fock": 1},
    "echo": MIXED | WARM | {"walsh": 1, "echo": True},
    "table": MIXED | {"pulse": TABLE, "detuning": "25 kHz", "nbar": 0.3},
    "two far modes": THREE | WARM | {"gate_mode": 2, "loops": 2},
    "long ramps": THREE | WARM | {"ramp_time": 3e-5, "loops": 3},
}
FREQUENCY = np.geomspace(10, 5e6, 200)
BUMP = xr.DataArray(0.01 + 10 / (1 + ((FREQUENCY - 1.4e6) / 1e5) ** 2), coords={"frequency": FREQUENCY})
"""A servo bump at the detuning of MIXED's far mode."""
ERRORS = {"carrier": True, "qubit_detuning": "20 Hz", "qubit_lifetime": 1, "qubit_noise": BUMP}
ACCURACY = {"carrier": 1e-4, "qubit_shift": 1e-5, "qubit_decay": 1e-5, "qubit_noise": 1e-4}
EXPECTED = {
    "first order": (1.4752169e-04, 2.6881182e-05, 4.2269609e-05, 4.9648564e-05),
    "second order": (8.5812357e-08, 2.9370406e-05, 3.6629818e-05, 4.7518933e-05),
    "Fock level": (8.9907574e-08, 2.0851733e-05, 4.2615026e-05, 4.4705761e-05),
    "echo": (9.4988886e-03, 1.0707563e-05, 5.7408183e-05, 5.3839009e-05),
    "table": (9.4335075e-03, 4.1220544e-05, 4.5761890e-05, 6.2280141e-05),
    "two far modes": (1.0443558e-08, 3.1444996e-05, 3.5287284e-05, 4.9717208e-05),
    "long ramps": (1.3349162e-04, 3.0821094e-05, 3.4319299e-05, 5.0704566e-05),
}
"""The rows of ACCURACY."""


@pytest.mark.usefixtures("undressed_force")
@pytest.mark.parametrize("case", CASES)
def test_each_row_keeps_its_accuracy(case):
    result = quietly(mo.two_qubit, **CASES[case], **ERRORS)
    for (row, accuracy), expected in zip(ACCURACY.items(), EXPECTED[case], strict=True):
        assert_close(result[f"infidelity_{row}"], expected, accuracy, atol=1e-10 if row == "carrier" else 0)


@pytest.mark.filterwarnings("ignore")
def test_a_step_of_the_phase_within_a_picosecond_is_a_jump():
    """Taken for a frequency, that step would have the noise summed for hours."""

    def rows(width):
        time = np.array([0, 5e-6, 5e-5, 5e-5 + width, 9.5e-5, 1e-4])
        pulse = {"time": time, "amplitude": [0, 1, 1, 1, 1, 0], "phase": [0, 0, 0, 3, 3, 3]}
        return quietly(mo.two_qubit, pulse=pulse, detuning="20 kHz", nbar=0.1, **MIXED, **ERRORS)

    step, jump = rows(1e-12), rows(0)
    for row, accuracy in ACCURACY.items():
        assert_close(step[f"infidelity_{row}"], jump[f"infidelity_{row}"], accuracy)
