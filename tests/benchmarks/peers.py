"""What a careful user would write without this package, to be timed beside it.

The solvers take 1-D arrays of points and return infidelities, for Rabi frequency 1, one loop and
state dd. Ladders and tolerances are the cheapest found that keep a relative error of 1e-6 over

- kets: n = 50, mode shift 1e-4 to 1e-2, anharmonicity 1e-7 to 1e-5;
- the master equation: n = 10, heating and dephasing 1e-5 to 1e-3.

They are not meant for other ranges. Except where said, the frame turns with the detuning: the
Hamiltonian is then constant, which every library solved faster, and the frames meet at the gate's end.

asv imports this folder without the peers' libraries, so each function imports its own.
"""

from functools import cache

import numpy as np

DETUNING = 4.0
GATE_TIME = np.pi / 2

# Levels kept around the initial one. One fewer on either side misses 1e-6.
BELOW, ABOVE = 23, 28
MASTER_ABOVE = 17
GATE_FRAME_REACH = 3

# Used as both atol and rtol.
FULL_KETS_TOLERANCE = 1e-8
SECTOR_TOLERANCE = 3e-8
MASTER_TOLERANCE = 3e-12
DYNAMIQS_TOLERANCE = 1.5e-10
GATE_FRAME_TOLERANCE = 1e-7

DYNAMIQS_BATCH = 64

SIGMA_X = np.array([[0.0, 1.0], [1.0, 0.0]])
COLLECTIVE_X = np.kron(SIGMA_X, np.eye(2)) + np.kron(np.eye(2), SIGMA_X)
# Bras orthogonal to the ideal result, (dd + i uu)/√2. Summing over them avoids 1 − F.
WRONG_OUTCOMES = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [np.sqrt(0.5), 0, 0, 1j * np.sqrt(0.5)]])


def qutip_full_kets(mode_shift, anharmonicity, fock):
    import qutip

    # vern9 beat vern7, dop853, adams, tsit5, krylov and diag.
    options = qutip_options("vern9", FULL_KETS_TOLERANCE)
    infidelities = []
    for shift, quartic, n in np.broadcast(mode_shift, anharmonicity, fock):
        levels = np.arange(n + ABOVE + 1)
        _, _, drive = full_operators(len(levels))
        energies = np.tile(level_energies(DETUNING + shift, quartic, n, levels), 4)
        initial = qutip.basis(4 * len(levels), int(n))
        result = qutip.sesolve(drive + qutip.qdiags(energies, 0), initial, [0, GATE_TIME], options=options)
        wrong = WRONG_OUTCOMES @ result.final_state.full().reshape(4, -1)
        infidelities.append(np.vdot(wrong, wrong).real)
    return np.array(infidelities)


def qutip_full_master(heating_rate, dephasing_rate, fock):
    import qutip

    # dop853 beat vern9, vern7 and adams; matrix_form gained nothing.
    options = qutip_options("dop853", MASTER_TOLERANCE)
    infidelities = []
    for heating, dephasing, n in np.broadcast(heating_rate, dephasing_rate, fock):
        size = int(n) + MASTER_ABOVE + 1
        a, number, drive = full_operators(size)
        jumps = [np.sqrt(heating) * a, np.sqrt(heating) * a.dag(), np.sqrt(dephasing) * number]
        initial = qutip.fock_dm(4 * size, int(n), dtype="dense")
        result = qutip.mesolve(DETUNING * number + drive, initial, [0, GATE_TIME], jumps, options=options)
        spins = np.einsum("imjm->ij", result.final_state.full().reshape(4, size, 4, size))
        infidelities.append(np.trace(WRONG_OUTCOMES @ spins @ WRONG_OUTCOMES.conj().T).real)
    return np.array(infidelities)


def qutip_sector(mode_shift, anharmonicity, fock):
    import qutip

    # vern9 beat vern7, diag, dop853, adams, tsit5 and krylov.
    options = qutip_options("vern9", SECTOR_TOLERANCE)
    initial = qutip.basis(BELOW + ABOVE + 1, BELOW)
    kets = []
    for energies, couplings in zip(*sector_bands(mode_shift, anharmonicity, fock), strict=True):
        hamiltonian = qutip.qdiags([couplings, energies, couplings], [-1, 0, 1])
        result = qutip.sesolve(hamiltonian, initial, [0, GATE_TIME], options=options)
        kets.append(result.final_state.full()[:, 0])
    return sector_infidelity(-1j * np.array(kets), BELOW)


def scipy_sector(mode_shift, anharmonicity, fock):
    from scipy.linalg import eigh_tridiagonal

    kets = []
    for bands in zip(*sector_bands(mode_shift, anharmonicity, fock), strict=True):
        # stemr beat stevd, stev and stebz.
        values, vectors = eigh_tridiagonal(*bands, check_finite=False, lapack_driver="stemr")
        kets.append(vectors @ (np.exp(-1j * GATE_TIME * values) * vectors[BELOW]))
    return sector_infidelity(-1j * np.array(kets), BELOW)


def dynamiqs_sector(mode_shift, anharmonicity, fock):
    kets = in_batches(compiled_sector(), *sector_bands(mode_shift, anharmonicity, fock))
    return sector_infidelity(-1j * kets, BELOW)


def dynamiqs_gate_frame(mode_shift, anharmonicity, fock):
    """One sector, and also in the frame of the ideal gate: the package's own reduction, done by hand."""
    kets = in_batches(compiled_gate_frame(), *np.broadcast_arrays(mode_shift, anharmonicity, fock))
    return sector_infidelity(kets, GATE_FRAME_REACH)


def numpy_formulas(rabi, loops, nbar, mode_shift, anharmonicity, curvature, heating_rate, dephasing_rate):
    """The paper's two-qubit table for a thermal mode and state dd, whose variances are 2 and 4."""
    # Thermal means of 2n + 1, n² + n and 2n³ + 3n² + 3n + 1.
    linear = 2 * nbar + 1
    quadratic = 2 * nbar * (nbar + 1)
    cubic = linear * (3 * quadratic + 1)
    per_loop = 1 / loops
    phase = np.pi / rabi
    exposure = phase * np.sqrt(per_loop)
    anharmonic_s = 4 * cubic + per_loop * (6 * (2 * quadratic + 1) + 9 / 4 * per_loop * linear)
    anharmonic_s2 = per_loop * (
        3 / 8 * (11 * quadratic + 3) + per_loop * (3 / 4 * linear + 9 / 64 * per_loop)
    )
    curved_s = 4 * per_loop * linear
    curved_s2 = 4 * quadratic + 1 + per_loop * (3 / 2 * linear + 9 / 16 * per_loop)
    parts = {
        "infidelity_mode_shift": (phase * mode_shift) ** 2 * ((2 * linear + per_loop) / 64),
        "infidelity_anharmonicity": (phase * anharmonicity) ** 2
        * (9 / 8 * (anharmonic_s + 2 * anharmonic_s2)),
        "infidelity_curvature": (phase * curvature) ** 2 * (9 / 8 * (curved_s + 2 * curved_s2)),
        "infidelity_heating": heating_rate * (exposure / 4),
        "infidelity_dephasing": dephasing_rate * (exposure / 8) * (linear + 3 / 8 * per_loop),
    }
    first, *others = parts.values()
    return {"infidelity": sum(others, first), **parts}


def level_energies(frequency, anharmonicity, fock, levels):
    # Measured from the initial level, so that no solver has to follow a fast global phase.
    return (levels - fock) * (frequency + 6 * anharmonicity * (levels + fock + 1))


def sector_bands(mode_shift, anharmonicity, fock):
    """The diagonal and off-diagonal of the Hamiltonian where S = 2, a row for each point."""
    shift, quartic, n = (values[:, None] for values in np.broadcast_arrays(mode_shift, anharmonicity, fock))
    levels = n + np.arange(-BELOW, ABOVE + 1)
    return level_energies(DETUNING + shift, quartic, n, levels), 2 * np.sqrt(levels[:, 1:].clip(0))


def sector_infidelity(kets, start):
    """From the final kets of S = 2, ideal phase removed. S = 0 stays put, and S = −2 is the mirror image."""
    deviation = np.abs(kets - np.eye(kets.shape[1])[start]) ** 2
    return (deviation.sum(axis=1) + deviation[:, (start + 1) % 2 :: 2].sum(axis=1)) / 4


def qutip_options(method, tolerance):
    return {"method": method, "atol": tolerance, "rtol": tolerance, "normalize_output": False}


@cache
def full_operators(size):
    import qutip

    lowering = qutip.destroy(size).full()
    factors = [
        (np.eye(4), lowering),
        (np.eye(4), np.diag(np.arange(size))),
        (COLLECTIVE_X, lowering + lowering.T),
    ]
    return [qutip.Qobj(np.kron(spin, motion)).to("dia") for spin, motion in factors]


def in_batches(solve, *arrays):
    # One shape means one compilation, and a small batch stays in the cache.
    count = len(arrays[0])
    batches = np.resize(np.arange(count), (-(-count // DYNAMIQS_BATCH), DYNAMIQS_BATCH))
    return np.concatenate([solve(*(array[batch] for array in arrays)) for batch in batches])[:count]


def dynamiqs_final_ket(hamiltonian, start, tolerance):
    import dynamiqs as dq

    # Dopri8 beat Tsit5 and Expm.
    result = dq.sesolve(
        hamiltonian,
        dq.fock(hamiltonian.shape[-1], start),
        np.array([0, GATE_TIME]),
        method=dq.method.Dopri8(rtol=tolerance, atol=tolerance),
        save_states=False,
        progress_meter=False,
    )
    return result.final_state.to_jax()[:, 0]


@cache
def compiled_sector():
    import dynamiqs as dq
    import jax

    dq.set_precision("double")

    def solve(energies, couplings):
        hamiltonian = dq.sparsedia_from_dict({-1: couplings, 0: energies, 1: couplings})
        return dynamiqs_final_ket(hamiltonian, BELOW, DYNAMIQS_TOLERANCE)

    return jax.jit(jax.vmap(solve))


@cache
def compiled_gate_frame():
    import dynamiqs as dq
    import jax
    import jax.numpy as jnp

    dq.set_precision("double")

    def solve(shift, quartic, n):
        levels = n + jnp.arange(-GATE_FRAME_REACH, GATE_FRAME_REACH + 1.0)
        roots = jnp.sqrt(levels[1:].clip(0))

        def hamiltonian(t):
            # The error terms alone, with a → a + offset.
            offset = 2 / DETUNING * (1 - jnp.exp(1j * DETUNING * t))
            excess = (offset * offset.conj()).real
            number = levels + excess
            diagonal = level_energies(shift, quartic, n, number) + 6 * quartic * excess * (2 * levels + 1)
            first = offset * roots * (shift + 6 * quartic * (1 + number[1:] + number[:-1]))
            second = 6 * quartic * offset**2 * roots[1:] * roots[:-1]
            return dq.sparsedia_from_dict(
                {-2: second, -1: first, 0: diagonal, 1: first.conj(), 2: second.conj()}
            )

        return dynamiqs_final_ket(dq.timecallable(hamiltonian), GATE_FRAME_REACH, GATE_FRAME_TOLERANCE)

    return jax.jit(jax.vmap(solve))
