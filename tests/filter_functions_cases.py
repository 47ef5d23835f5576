"""Entanglement infidelities of one-qubit rotations under coloured noise, by the package filter_functions.

That package (Hangleiter, Cerfontaine and Bluhm, 2021) is no dependency. With it installed, running this file
writes the stored values again.
"""

import itertools
import json
from pathlib import Path

import numpy as np

RECORD = Path(__file__).with_suffix(".json")
GATE_TIME, ANGLES = 1e-5, [np.pi / 2, np.pi, 5 * np.pi]
FREQUENCY = np.concatenate([[0], np.geomspace(10, 2e7, 1000)])
_BUMP = 1 / (1 + ((FREQUENCY - 2.4e5) / 2e4) ** 2)
SPECTRA = {
    "qubit_noise": 3e3 / (100 + FREQUENCY) + 0.5 + 40 * _BUMP,
    "rabi_noise": 1e-7 / (10 + FREQUENCY) + 1e-12 + 1e-10 * _BUMP,
}


def stored():
    return json.loads(RECORD.read_text())


if __name__ == "__main__":
    import filter_functions as ff

    x, z = ff.util.paulis[1], ff.util.paulis[3]
    fine = np.unique(np.concatenate([np.linspace(a, b, 400) for a, b in itertools.pairwise(FREQUENCY)]))
    values = {name: [] for name in SPECTRA}
    for angle in ANGLES:
        rabi = angle / GATE_TIME
        for name, noise in (("qubit_noise", [z / 2, [2 * np.pi]]), ("rabi_noise", [x / 2, [rabi]])):
            pulse = ff.PulseSequence([[x / 2, [rabi]]], [noise], [GATE_TIME])
            density = np.interp(fine, FREQUENCY, SPECTRA[name])
            values[name].append(float(ff.infidelity(pulse, density, 2 * np.pi * fine)[0]))
    RECORD.write_text(json.dumps(values, indent=1) + "\n")
