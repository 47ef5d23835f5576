"""Reference gates: QuTiP in the full spin ⊗ Fock space, in the paper's frame.

Nothing here is shared with the package, so that agreement between the two means something.
Parameters are scalars under the package's names. The default ladders suit small errors;
`levels` and `levels_b` set their sizes. The pulses are in oracle_pulses.py.
"""

import cmath
import itertools
import math
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
import oracle_pulses
import qutip
from scipy.linalg import expm, null_space

# In the order (d, u).
PAULI = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, 1j], [-1j, 0]]),
    "Z": np.diag([-1, 1]),
}
SOLVER_OPTIONS = {"method": "vern9", "nsteps": 10**6, "normalize_output": False}
# Small enough for errors that grow as n³.
NEGLIGIBLE_POPULATION = 1e-13


def two_qubit(*, state="dd", **parameters):
    return infidelity(two_qubit_gate(**parameters), state)


def one_qubit(*, state="d", **parameters):
    return infidelity(one_qubit_gate(**parameters), state)


def two_qubit_channel(**parameters):
    return pauli_probabilities(two_qubit_gate(**parameters), qubits=2)


def one_qubit_channel(**parameters):
    return pauli_probabilities(one_qubit_gate(**parameters), qubits=1)


@dataclass
class Gate:
    ideal: np.ndarray
    populations: np.ndarray
    # (probability, Hamiltonian) for each draw of the classical noise.
    shots: list
    jumps: list
    # The start and end of each piece in which the Hamiltonian is smooth.
    spans: list
    # A unitary on spins and motion that acts at the end.
    afterwards: np.ndarray | None = None
    tolerance: float = 1e-14
    # Unitaries that act at the end of some pieces.
    between: dict = field(default_factory=dict)


def two_qubit_gate(
    *,
    axis="x",
    fock=0,
    nbar=None,
    populations=None,
    levels=None,
    rabi_error=0.0,
    mode_shift=0.0,
    anharmonicity=0.0,
    curvature=0.0,
    heating_rate=0.0,
    dephasing_rate=0.0,
    mode_shift_rms=0.0,
    mode_tone=0.0,
    mode_tone_frequency=None,
    mode_tone_phase=None,
    force_tone=0.0,
    force_tone_detuning=None,
    nodes=6,
    phases=8,
    undone=False,
    tolerance=1e-14,
    **timing,
):
    """`nodes` Gauss–Hermite points average the drift, and `phases` points each random phase.

    With `undone`, errors count against the error-free pulse's own evolution, and not the ideal gate.
    """
    pulse = oracle_pulses.drive(**timing)
    populations = ladder_populations(fock, nbar, populations, levels, reach=1.5, margin=20)
    sigma = PAULI[axis.upper()]
    collective = np.kron(sigma, PAULI["I"]) + np.kron(PAULI["I"], sigma)
    spin = operator(collective, qutip.qeye(len(populations)))
    a = operator(np.eye(4), lowering(len(populations)))
    number = a.dag() * a
    drive = spin * ((1 + rabi_error) * a.dag() + 3 * curvature / pulse.rabi * number * a.dag())
    drive, shapes = pulse.scale * drive, [piece.shape for piece in pulse.pieces]

    def hamiltonian(drift, mode_phase, force_phase):
        terms = [
            (mode_shift + drift) * number + 6 * anharmonicity * (number + number * number),
            [drive, lambda t, piece: shapes[piece](t)],
            [drive.dag(), lambda t, piece: shapes[piece](t).conjugate()],
        ]
        if mode_tone:
            terms.append([mode_tone * number, lambda t: math.cos(mode_tone_frequency * t + mode_phase)])
        if force_tone:
            terms += rotating(force_tone * cmath.exp(1j * force_phase) * a.dag(), force_tone_detuning)
        return qutip.QobjEvo(terms, args={"piece": 0})

    drifts, weights = np.polynomial.hermite_e.hermegauss(nodes if mode_shift_rms else 1)
    circle = 2 * np.pi * np.arange(phases) / phases
    mode_phases = circle if mode_tone and mode_tone_phase is None else [mode_tone_phase]
    phase_pairs = list(itertools.product(mode_phases, circle if force_tone else [None]))
    shots = [
        (weight / len(phase_pairs), hamiltonian(mode_shift_rms * drift, *pair))
        for drift, weight in zip(drifts, weights / weights.sum(), strict=True)
        for pair in phase_pairs
    ]
    baths = [(heating_rate, a), (heating_rate, a.dag()), (dephasing_rate, number)]
    jumps = [math.sqrt(rate) * jump for rate, jump in baths if rate]
    ideal = expm(1j * pulse.phi * collective @ collective)
    back = expm((spin * (pulse.gamma.conjugate() * a - pulse.gamma * a.dag())).full()) if undone else None
    return Gate(ideal, populations, shots, jumps, [piece[:2] for piece in pulse.pieces], back, tolerance)


def one_qubit_gate(
    *,
    rabi,
    angle=np.pi,
    axis="x",
    fock=0,
    nbar=None,
    populations=None,
    levels=None,
    fock_b=0,
    nbar_b=None,
    populations_b=None,
    levels_b=None,
    mode_frequency=None,
    mode_frequency_b=None,
    rabi_error=0.0,
    gradient=0.0,
    gradient_b=0.0,
    curvature=0.0,
    curvature_b=0.0,
    cross_kerr=0.0,
    qubit_shift=0.0,
):
    def ladder(mode_is_moved, *initial):
        return ladder_populations(*initial, reach=0.5 * mode_is_moved, margin=8 * mode_is_moved)

    mode_a = ladder(bool(gradient or cross_kerr), fock, nbar, populations, levels)
    mode_b = ladder(bool(gradient_b or cross_kerr), fock_b, nbar_b, populations_b, levels_b)
    identity_a, identity_b = qutip.qeye(len(mode_a)), qutip.qeye(len(mode_b))
    sigma = PAULI[axis.upper()]
    spin = operator(sigma, identity_a, identity_b)
    a = operator(PAULI["I"], lowering(len(mode_a)), identity_b)
    b = operator(PAULI["I"], identity_a, lowering(len(mode_b)))
    field = rabi * (1 + rabi_error) + curvature * (2 * a.dag() * a + 1) + curvature_b * (2 * b.dag() * b + 1)
    terms = [spin * field + qubit_shift * operator(PAULI["Z"], identity_a, identity_b)]
    if gradient:
        terms += rotating(gradient * spin * a.dag(), mode_frequency)
    if gradient_b:
        terms += rotating(gradient_b * spin * b.dag(), mode_frequency_b)
    if cross_kerr:
        terms += rotating(cross_kerr * spin * a.dag() * b, mode_frequency - mode_frequency_b)
    shots = [(1.0, qutip.QobjEvo(terms))]
    return Gate(expm(-0.5j * angle * sigma), np.kron(mode_a, mode_b), shots, [], [(0, angle / (2 * rabi))])


def operator(spin, *modes):
    product = qutip.tensor(qutip.Qobj(spin).to("csr"), *modes)
    return qutip.Qobj(product.data).to("dia")


def lowering(levels):
    # qutip.destroy refuses the single level of an idle mode.
    return qutip.destroy(levels) if levels > 1 else qutip.qzero(1)


def rotating(term, frequency):
    """term · e^{iωt} + h.c."""
    return [
        [term, lambda t: cmath.exp(1j * frequency * t)],
        [term.dag(), lambda t: cmath.exp(-1j * frequency * t)],
    ]


def ladder_populations(fock, nbar, populations, levels, reach, margin):
    """Initial populations, on a ladder that by default has room for a displacement by `reach`."""
    if nbar:
        ratio = nbar / (nbar + 1)
        populations = ratio ** np.arange(math.ceil(math.log(NEGLIGIBLE_POPULATION, ratio)))[:levels]
    elif populations is None:
        populations = [0] * fock + [1]
    filled = len(populations)
    levels = levels or filled + math.ceil(2 * reach * math.sqrt(filled)) + margin
    return np.pad(np.divide(populations, np.sum(populations)), (0, levels - filled))


def infidelity(gate, state):
    size = len(gate.ideal)
    if isinstance(state, str) and state == "average":
        probabilities = pauli_probabilities(gate, qubits=size // 2)
        return size / (size + 1) * sum(p for label, p in probabilities.items() if label.strip("I"))
    if isinstance(state, str):
        amplitudes = reduce(np.kron, [np.eye(2)["du".index(letter)] for letter in state])
    else:
        amplitudes = np.array([complex(amplitude) for amplitude in state])
    ket = amplitudes[:, None] / np.linalg.norm(amplitudes)
    # Summing the wrong outcomes keeps the digits that 1 − F would lose.
    wrong_kets = null_space(ket.conj().T).T[:, :, None]
    return float(outcome_probabilities(gate, ket, wrong_kets).sum())


def pauli_probabilities(gate, qubits):
    """The diagonal of χ, for an error that acts before the ideal gate."""
    labels = ["".join(letters) for letters in itertools.product(PAULI, repeat=qubits)]
    paulis = np.array([reduce(np.kron, [PAULI[letter] for letter in label]) for label in labels])
    bell_states = paulis / math.sqrt(2**qubits)
    return dict(zip(labels, outcome_probabilities(gate, bell_states[0], bell_states).tolist(), strict=True))


def outcome_probabilities(gate, initial, outcomes):
    """The chance of each outcome after the actual gate and then the inverse of the ideal one.

    States are matrices: rows belong to the qubits, columns to an idle system entangled with them.
    """
    measure = measure_densities if gate.jumps else measure_kets
    return sum(
        weight * measure(gate, hamiltonian, initial, gate.ideal @ outcomes)
        for weight, hamiltonian in gate.shots
    )


def options(gate):
    # Left to itself, the solver leaps over a ramp that starts from zero.
    first_step = min(end - start for start, end in gate.spans) / 16
    return SOLVER_OPTIONS | {"rtol": gate.tolerance, "atol": gate.tolerance / 100, "first_step": first_step}


def measure_kets(gate, hamiltonian, initial, outcomes):
    occupied = np.flatnonzero(gate.populations > 1e-3 * NEGLIGIBLE_POPULATION)
    motion = np.eye(len(gate.populations))[:, occupied] * np.sqrt(gate.populations[occupied])
    solver = qutip.SESolver(hamiltonian, options=options(gate))
    final = propagate(gate, solver, np.kron(initial, motion))
    final = final.reshape(len(initial), len(motion), -1, len(occupied))
    return np.sum(np.abs(np.einsum("osi,smin->omn", outcomes.conj(), final)) ** 2, axis=(1, 2))


def measure_densities(gate, hamiltonian, initial, outcomes):
    solver = qutip.MESolver(hamiltonian, gate.jumps, options=options(gate))
    probabilities = 0
    for i, j in itertools.combinations_with_replacement(range(initial.shape[1]), 2):
        block = np.kron(np.outer(initial[:, i], initial[:, j].conj()), np.diag(gate.populations))
        final = propagate(gate, solver, block).reshape(2 * [len(initial), len(gate.populations)])
        overlap = np.einsum("os,smtm,ot->o", outcomes[:, :, i].conj(), final, outcomes[:, :, j])
        # Block (j, i) is the adjoint of block (i, j).
        probabilities += overlap.real * (1 if i == j else 2)
    return probabilities


def propagate(gate, solver, matrix):
    state = qutip.Qobj(matrix)
    for piece, span in enumerate(gate.spans):
        state = solver.run(state, span, args={"piece": piece}).final_state
        if (kick := gate.between.get(piece)) is not None:
            state = kick @ state @ kick.dag() if gate.jumps else kick @ state
    if gate.afterwards is None:
        return state.full()
    final = gate.afterwards @ state.full()
    return final @ gate.afterwards.conj().T if gate.jumps else final
