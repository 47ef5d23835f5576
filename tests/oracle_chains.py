"""Reference gates on several modes, with errors of the qubits: QuTiP in the full space, as in oracle.py."""

import cmath
import itertools
import math
from functools import reduce

import numpy as np
import oracle
import oracle_pulses
import qutip
from oracle import PAULI
from scipy.linalg import expm

LOWERING = np.array([[0, 1], [0, 0]])


def infidelity(*, state="dd", **parameters):
    return oracle.infidelity(gate(**parameters), state)


def channel(**parameters):
    return oracle.pauli_probabilities(gate(**parameters), qubits=2)


def readout(*, state, **parameters):
    return readout_of(gate(**parameters), state)


def readout_of(played, state):
    """The infidelity, the populations of dd, du, ud and uu, and the parity contrast."""
    ket = np.array(state)[:, None] / np.linalg.norm(state)
    # After the populations come the two quadratures of ρ(dd, uu), and the ideal state.
    measured = [*np.eye(4), np.array([1, 0, 0, 1]) / 2**0.5, np.array([1, 0, 0, 1j]) / 2**0.5]
    outcomes = np.array([*(played.ideal.conj().T @ outcome[:, None] for outcome in measured), ket])
    *populations, real, imaginary, fidelity = oracle.outcome_probabilities(played, ket, outcomes)
    mean = (populations[0] + populations[3]) / 2
    return 1 - fidelity, populations, 2 * math.hypot(real - mean, imaginary - mean)


def calibrated(modes, pair="0-1", gate_mode=0, angle=np.pi / 2, carrier_rabi=None, **timing):
    """The pieces, each mode's offset and couplings, the factor on the shape, the target θ, and each γ(T).

    With `carrier_rabi`, the drive has that peak, whatever angle it reaches.
    """
    pieces = oracle_pulses.tabulated(**timing) if "pulse" in timing else oracle_pulses.built_in(**timing)
    offsets = np.subtract(modes["mode_frequency"], modes["mode_frequency"][gate_mode])
    etas = np.array([modes[f"lamb_dicke_{ion}"] for ion in pair.split("-")], float).T
    ends, phases = zip(*(oracle_pulses.end_of_path(pieces, offset) for offset in offsets), strict=True)
    theta = 4 * etas.prod(axis=1) @ phases
    scale = math.sqrt(angle / abs(theta))
    if carrier_rabi is not None:
        scale = carrier_rabi / 2 / max(map(oracle_pulses.peak, pieces))
    return pieces, offsets, etas, scale, math.copysign(angle, theta), scale * np.array(ends)


def with_breaks(pieces, times):
    for start, end, shape, fastest in pieces:
        edges = [start, *(time for time in times if start + 1e-12 < time < end - 1e-12), end]
        yield from (oracle_pulses.Piece(a, b, shape, fastest) for a, b in itertools.pairwise(edges))


def gate(
    *, modes, levels, axis="x", fock=0, nbar=0.0, mode_shift=0.0, anharmonicity=0.0, heating_rate=0.0,
    dephasing_rate=0.0, mode_shift_rms=0.0, mode_tone=0.0, mode_tone_frequency=0.0, mode_tone_phase=None,
    force_tone=0.0, force_tone_detuning=0.0, rabi_error=0.0, debye_waller=False, qubit_shift=0.0,
    qubit_coherence_time=math.inf, drive_coherence_time=math.inf, qubit_lifetime=math.inf, raman_rate=0.0,
    rayleigh_rate=0.0, qubit_tone=(0.0, 0.0), rabi_tone=(0.0, 0.0), carrier=False, echo_times=(), nodes=4,
    stark_shift=0.0, independent_shift_rms=0.0, phases=4, undone=False, tolerance=1e-11, **timing,
):  # fmt: skip
    """A mode's parameter is one value or a list, and an ion's is one value or a tuple.

    A tone is an amplitude and a frequency, at a random phase.

    At `echo_times` the qubits get real π pulses, and the drive does not change its sign.
    """
    pieces, offsets, etas, scale, theta, ends = calibrated(modes, **timing)
    pieces, count = list(with_breaks(pieces, echo_times)), len(offsets)
    signs = [(-1) ** sum(time < (piece.start + piece.end) / 2 for time in echo_times) for piece in pieces]
    peak = max(map(oracle_pulses.peak, pieces))

    def each(value):
        return np.broadcast_to(value, count).tolist()

    own = zip(each(fock), each(nbar), each(levels), strict=True)
    populations = [oracle.ladder_populations(n, mean, None, size, 0, 0) for n, mean, size in own]
    identities = [qutip.qeye(size) for size in each(levels)]

    def on_qubits(first, second=PAULI["I"]):
        return oracle.operator(np.kron(first, second), *identities)

    def each_qubit(matrix):
        return [on_qubits(matrix), on_qubits(PAULI["I"], matrix)]

    def each_ion(values, operators):
        return list(zip(np.broadcast_to(values, 2).tolist(), operators, strict=True))

    def along_z(values):
        return sum(value * operator for value, operator in each_ion(values, each_qubit(PAULI["Z"])))

    a = [
        oracle.operator(np.eye(4), *identities[:m], qutip.destroy(size), *identities[m + 1 :])
        for m, size in enumerate(each(levels))
    ]
    sigma, across = PAULI[axis.upper()], PAULI["X" if axis == "y" else "Y"]
    spins, numbers, z = each_qubit(sigma), [b.dag() * b for b in a], sum(each_qubit(PAULI["Z"]))
    forces = [(eta[0] * spins[0] + eta[1] * spins[1]) * b.dag() for eta, b in zip(etas, a, strict=True)]
    first, second = ((1 + error) * spin for error, spin in each_ion(rabi_error, spins))
    raising = [((etas[m, 0] * first + etas[m, 1] * second) * a[m].dag(), offsets[m]) for m in range(count)]
    for j in range(2 * debye_waller):
        loss = sum(etas[m, j] ** 2 * (p @ np.arange(len(p))) for m, p in enumerate(populations))
        raising += [(loss * etas[m, j] * spins[j] * a[m].dag(), offsets[m]) for m in range(count)]
        for k, n, m in itertools.product(range(count), repeat=3):
            cubic = -0.5 * etas[k, j] * etas[n, j] * etas[m, j] * spins[j] * a[k].dag() * a[n].dag() * a[m]
            raising.append((cubic, offsets[k] + offsets[n] - offsets[m]))

    by_frequency = {}
    for term, offset in raising:
        by_frequency[offset] = by_frequency.get(offset, 0) + term

    def drive(t, piece):
        return scale * signs[piece] * pieces[piece].shape(t)

    def with_adjoint(term, function):
        return [[term, function], [term.dag(), lambda t, piece: function(t, piece).conjugate()]]

    def weighted(values, operators):
        return sum(value * operator for value, operator in zip(each(values), operators, strict=True))

    def hamiltonian(drift, own_drifts, phase, force_phase):
        shifts = np.add(mode_shift, np.multiply(mode_shift_rms, drift))
        shifts = shifts + np.multiply(independent_shift_rms, own_drifts)
        terms = [
            weighted(shifts, numbers)
            + 6 * weighted(anharmonicity, [n + n * n for n in numbers])
            + along_z(qubit_shift)
        ]
        if np.any(stark_shift):
            terms.append([along_z(stark_shift) / 2, lambda t, piece: abs(pieces[piece].shape(t) / peak) ** 2])
        for offset, term in by_frequency.items():
            terms += with_adjoint(
                term,
                lambda t, piece, nu=offset: (
                    drive(t, piece)
                    * cmath.exp(1j * nu * t)
                    * (1 + rabi_tone[0] * math.cos(rabi_tone[1] * t + phase))
                ),
            )
        if np.any(mode_tone):
            own = phase if mode_tone_phase is None else mode_tone_phase
            terms.append([weighted(mode_tone, numbers), lambda t: math.cos(mode_tone_frequency * t + own)])
        for b, offset in zip(a * bool(force_tone), offsets, strict=False):
            terms += oracle.rotating(
                force_tone * cmath.exp(1j * force_phase) * b.dag(), force_tone_detuning + offset
            )
        if qubit_tone[0]:
            terms.append([qubit_tone[0] / 2 * z, lambda t: math.cos(qubit_tone[1] * t + phase)])
        if carrier:
            mode = modes["mode_frequency"][timing.get("gate_mode", 0)]
            terms.append(
                [
                    sum(each_qubit(across)),
                    lambda t, piece: (
                        2 * (drive(t, piece).conjugate() * cmath.exp(1j * (mode * t + phase))).real
                    ),
                ]
            )
        return qutip.QobjEvo(terms, args={"piece": 0})

    drifts, weights = np.polynomial.hermite_e.hermegauss(nodes if np.any(mode_shift_rms) else 1)
    circle = 2 * np.pi * np.arange(phases) / phases
    is_random = carrier or qubit_tone[0] or rabi_tone[0] or (np.any(mode_tone) and mode_tone_phase is None)
    both = list(itertools.product(circle if is_random else [0], circle if force_tone else [0]))
    own_drifts, own_weights = np.polynomial.hermite_e.hermegauss(
        nodes if np.any(independent_shift_rms) else 1
    )
    own_weights /= own_weights.sum()
    shots = [
        (weight * own_weights[drawn].prod() / len(both), hamiltonian(drift, own_drifts[drawn], *own))
        for drawn in map(list, np.ndindex(count * (len(own_drifts),)))
        for drift, weight in zip(drifts, weights / weights.sum(), strict=True)
        for own in both
    ]

    baths = [
        *zip(2 * each(heating_rate), a + [b.dag() for b in a], strict=True),
        *zip(each(dephasing_rate), numbers, strict=True),
    ]
    baths += [(0.5 / time, jump) for time, jump in each_ion(qubit_coherence_time, each_qubit(PAULI["Z"]))] + [
        (0.5 / drive_coherence_time, z)
    ]
    baths += [(1 / time, jump) for time, jump in each_ion(qubit_lifetime, each_qubit(LOWERING))]
    jumps = [math.sqrt(rate) * jump for rate, jump in baths if rate]
    lit = [(raman_rate, LOWERING), (raman_rate, LOWERING.T), (np.divide(rayleigh_rate, 4), PAULI["Z"])]
    jumps += [
        qutip.QobjEvo(
            [math.sqrt(rate / peak) * jump, lambda t, piece: math.sqrt(abs(pieces[piece].shape(t)))],
            args={"piece": 0},
        )
        for rates, matrix in lit
        for rate, jump in each_ion(rates, each_qubit(matrix))
        if rate
    ]
    flips = {
        i: on_qubits(across, across)
        for i, (s, after) in enumerate(itertools.pairwise([*signs, 1]))
        if s != after
    }
    back = sum(end.conjugate() * force.dag() - end * force for end, force in zip(ends, forces, strict=True))
    return oracle.Gate(
        expm(0.5j * theta * np.kron(sigma, sigma)), reduce(np.kron, populations), shots, jumps,
        [piece[:2] for piece in pieces], expm(back.full()) if undone else None, tolerance, flips,
    )  # fmt: skip
