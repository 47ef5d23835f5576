"""Runs that compile the large kernels, in two halves that share few of them."""

from shortcuts import quietly

import motional as mo

_GATE = {"gate_time": 1, "nbar": 0.5, "threads": 1}
_MODES = {"mode_frequency": [900.0, 880.0], "lamb_dicke_0": [0.1, 0.1], "lamb_dicke_1": [0.1, -0.1]}


def propagators():
    quietly(mo.two_qubit, solver="rk4", mode_shift=1e-3, heating_rate=1e-3, **_GATE)
    quietly(mo.two_qubit, solver="rk4", dephasing_rate=1e-3, anharmonicity=1e-5, **_GATE | {"nbar": 20})
    quietly(mo.one_qubit, solver="rk4", curvature=1e-3, **_GATE)
    quietly(mo.two_qubit, solver="rk4", modes=_MODES, dephasing_rate=1e-3, mode_shift_rms=1e-3, **_GATE)
    quietly(mo.design, max_rabi=3, heating_rate=1e-3, segments=10, **_GATE)


def leading_orders():
    of_qubits = {"raman_rate": 1e-3, "qubit_shift": 1e-3, "carrier": True, "qubit_noise": "1e-6 Hz^2/Hz"}
    of_modes = {"debye_waller": True, "mode_noise": "1e-6 Hz^2/Hz"}
    quietly(mo.two_qubit, modes=_MODES, calibrate=True, **of_qubits, **of_modes, **_GATE)


HALVES = (propagators, leading_orders)
