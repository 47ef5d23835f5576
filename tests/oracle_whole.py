"""Reference gates under the whole laser Hamiltonian: QuTiP in the Fock basis, as in oracle_chains.py."""

import cmath
import itertools
from functools import reduce

import numpy as np
import oracle
import oracle_pulses
import qutip
from oracle import PAULI
from oracle_chains import calibrated, with_breaks
from scipy.linalg import expm


def gate(
    *,
    modes,
    levels,
    populations=None,
    axis="x",
    beams=None,
    mode_shift=0.0,
    anharmonicity=0.0,
    rabi_error=0.0,
    qubit_shift=0.0,
    stark_shift=0.0,
    echo_times=(),
    phases=7,
    tolerance=1e-8,
    **timing,
):
    """`levels` and `populations` have an entry for each mode. An ion's parameter is one value or a tuple."""
    pieces, _, etas, scale, theta, _ = calibrated(modes, **timing)
    pieces = list(with_breaks(pieces, echo_times))
    signs = [(-1) ** sum(time < (piece.start + piece.end) / 2 for time in echo_times) for piece in pieces]
    peak = max(map(oracle_pulses.peak, pieces))
    own = zip(populations or [[1.0]] * len(levels), levels, strict=True)
    populations = [np.pad(row, (0, size - len(row))) for row, size in own]

    def operator(spins, motion):
        return qutip.Qobj(np.kron(spins, motion)).to("csr")

    def on_ion(ion, matrix):
        return np.kron(PAULI["I"], matrix) if ion else np.kron(matrix, PAULI["I"])

    def wave(eta, size):
        """e^{iη(a + a†)}, from a longer ladder."""
        a = qutip.destroy(size + 12).full()
        return expm(1j * eta * (a + a.T))[:size, :size]

    energies = np.zeros(())
    shifts, quartics = (np.broadcast_to(value, len(levels)) for value in (mode_shift, anharmonicity))
    for omega, shift, quartic, size in zip(modes["mode_frequency"], shifts, quartics, levels, strict=True):
        n = np.arange(size)
        energies = np.add.outer(energies, (omega + shift) * n + 6 * quartic * (n + n**2))
    identity = np.eye(energies.size)
    along, across = PAULI[axis.upper()], PAULI["X" if axis == "y" else "Y"]
    static, stark, with_cosine, with_sine = operator(np.eye(4), np.diag(energies.ravel())), 0, 0, 0
    for ion, error, shift, lit in np.broadcast([0, 1], rabi_error, qubit_shift, stark_shift):
        light = reduce(np.kron, map(wave, etas[:, ion], levels))
        light *= (1 + error) / (reduce(np.kron, populations) @ light.diagonal().real)
        static += shift * operator(on_ion(ion, PAULI["Z"]), identity)
        stark += lit / 2 * operator(on_ion(ion, PAULI["Z"]), identity)
        with_cosine += operator(on_ion(ion, along), light.imag)
        if axis == "z" or beams == "phase_insensitive":
            with_sine -= operator(on_ion(ion, along), light.real)
        else:
            with_cosine += operator(on_ion(ion, across), light.real)

    def hamiltonian(phase):
        omega = modes["mode_frequency"][timing.get("gate_mode", 0)]

        def beat(t, piece):
            """Ω_c f e^{iθ}"""
            return (
                2
                * scale
                * signs[piece]
                * pieces[piece].shape(t).conjugate()
                * cmath.exp(1j * (omega * t + phase))
            )

        terms = [static, [with_cosine, lambda t, piece: beat(t, piece).real]]
        if isinstance(with_sine, qutip.Qobj):
            terms.append([with_sine, lambda t, piece: beat(t, piece).imag])
        if np.any(stark_shift):
            terms.append([stark, lambda t, piece: abs(pieces[piece].shape(t) / peak) ** 2])
        return qutip.QobjEvo(terms, args={"piece": 0})

    pi_pulses = operator(np.kron(across, across), identity)
    flips = {i: pi_pulses for i, (sign, after) in enumerate(itertools.pairwise([*signs, 1])) if sign != after}
    return oracle.Gate(
        ideal=expm(0.5j * theta * np.kron(along, along)),
        populations=reduce(np.kron, populations),
        shots=[(1 / phases, hamiltonian(2 * np.pi * number / phases)) for number in range(phases)],
        jumps=[],
        spans=[piece[:2] for piece in pieces],
        tolerance=tolerance,
        between=flips,
    )
