"""The error from the second sidebands of `sideband_terms`, to leading order about the error-free gate.

A term acts through a *transition* (j, s, s′): it meets qubit j in the eigenstate s = ±1 of σ_α, with the
other in s′. With phase-sensitive beams it flips qubit j, and in the gate's frame its operator O becomes

    e^{iss′θ} D(sβ_j) O(a_m + λ_m γ_m),      λ_m = s c_jm + s′c_j′m,

with the θ and the kicks β of `qubits.flips`. With phase-insensitive beams it flips nothing, so θ and β drop
out. Each transition's amplitude is (Ω_c T/2) ∫f e^{−iθ_beat} times that, and the error is their Gram matrix.
The adjoint term adds its own, since the beat note's phase is random.

See "Second sidebands" in docs/chains.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, cis, conj, fma, get, lane_sum, put, spread
from motional.compiled.records import Record, record_type
from motional.formulas.debye_waller import variance
from motional.formulas.debye_waller.sideband_terms import terms_near
from motional.formulas.qubits.accuracy import is_within_limits
from motional.formulas.qubits.amplitudes import Amplitudes, amplitudes_of
from motional.formulas.qubits.flips import COSINE, SINE, Flips, Populations, flips_of
from motional.formulas.qubits.hamiltonian_terms import oscillating_weights
from motional.formulas.qubits.resolution import followed_path, kicked_modes
from motional.formulas.qubits.transitions import TRANSITIONS, transition
from motional.physics.modes import Gates
from motional.physics.pulses.path import played_drive
from motional.physics.pulses.tables import Tables

_GRAM = record_type(matrix=(complex, (2 * TRANSITIONS, 2 * TRANSITIONS)))
"""The transitions that flip a qubit come first, and then those that do not."""
_LEAST_KICK = 1e-2
"""A mode with a smaller mean square kick is not followed turn by turn."""
_REMAINDER = 1e-4
"""The tolerance of the kicks' amplitudes. The next order in η is far larger."""
_EVERY_PIECE = 1 << 30
"""No panel may span a kink of the drive, since a far sideband sees little else."""


class _Frame(NamedTuple):
    """What the gate does to each transition. The complex arrays are [transition, group, lane]."""

    amplitudes: Amplitudes
    """Those of D(β_j)."""
    phasor: np.ndarray
    """e^{iss′θ}"""
    kick: np.ndarray
    """sβ_j of the driven mode."""
    position: np.ndarray
    """ζ = Σ_m η_jm λ_m γ_m e^{−i(ω_m − ω_d)t}, over the followed modes. Mode d is the driven one."""


@kernel
def _over_points(tables: Tables, gates: Gates, all_modes: np.ndarray, populations: Populations) -> np.ndarray:
    """Records of _GRAM as [point, 2], which are NaN where there would be too much work.

    all_modes[point, mode] are records of `operator.MODE`.
    """
    results = np.zeros((len(gates.points), 2), _GRAM)
    for pulse in range(len(gates.shapes)):
        shapes, settings = gates.shapes[pulse], gates.settings[pulse]
        for point in gates.members[pulse]:
            grams = _grams_at(tables, shapes, settings, gates.points[point], all_modes[point], populations)
            _write(results[point], grams, settings[0].is_phase_sensitive)
    return results


SECOND_SIDEBANDS = variance.rule_with_flips(
    ("sideband_gram", "sideband_carrier_gram"),
    _over_points,
    "gate_frequency",
    "mean_detuning",
    "is_phase_sensitive",
)
"""Their own Gram matrix, and that of their cross term with the carrier."""


@subroutine
def _grams_at(
    tables: Tables,
    shapes: np.ndarray,
    settings: np.ndarray,
    couplings: np.ndarray,
    modes: np.ndarray,
    populations: Populations,
) -> np.ndarray:
    """grams[alone or with the carrier, a, b] at one point. Each array has a record for each mode."""
    grams = np.zeros((2, TRANSITIONS, TRANSITIONS), np.complex128)
    setting, frequencies = settings[0], np.empty(len(shapes))
    for mode in range(len(shapes)):
        frequencies[mode] = setting.gate_frequency * setting.gate_time + shapes[mode].mode_offset
    beat_note = (setting.gate_frequency - setting.mean_detuning) * setting.gate_time
    resolution = kicked_modes(settings, couplings, _LEAST_KICK, _EVERY_PIECE)
    driven = resolution.followed[0]
    terms = terms_near(beat_note, frequencies, modes, driven)
    if len(terms) == 0:
        return grams

    # An echo reverses σ_α, as the drive's sign says, but leaves σ_⊥.
    followed = followed_path(tables, shapes, resolution, setting.echo and setting.is_phase_sensitive)
    if not is_within_limits(followed.path, couplings, populations):
        grams[0, 0, 0] = np.nan
        return grams
    flips = flips_of(followed, resolution, settings, couplings, populations)
    frame = _frame_of(flips, resolution.followed, shapes, modes, setting.is_phase_sensitive)
    if len(frame.amplitudes.rows) == 0:
        grams[0, 0, 0] = np.nan
        return grams

    for term in terms:
        weights = oscillating_weights(flips.path, flips.signs, frequencies[driven] - term.frequency)
        for group in range(len(weights)):
            put(weights, group, modes[0].area * get(weights, group) * played_drive(flips.path, group))
        if term.lowers_driven_mode:
            kicks = _far_kicks(flips, couplings[term.raised], frequencies[term.raised] - beat_note)
            _add_with_driven_mode(grams, frame, weights, term, modes[driven], kicks)
        else:
            _add_of_spectators(grams[0], frame, weights, term)
    return grams


@helper
def _write(results: np.ndarray, grams: np.ndarray, flips_qubits: bool) -> None:
    """A carrier that flips no qubit kicks no mode, and so has no cross term."""
    for a in range(TRANSITIONS):
        for b in range(TRANSITIONS):
            if flips_qubits:
                results[0].matrix[a, b] = grams[0, a, b]
                results[1].matrix[a, b] = grams[1, a, b]
            else:
                results[0].matrix[TRANSITIONS + a, TRANSITIONS + b] = grams[0, a, b]


@subroutine
def _new_functions(groups: int) -> np.ndarray:
    """A complex function of time for each transition, which is zero."""
    return np.zeros((TRANSITIONS, groups, LANES), np.complex128)


@subroutine
def _frame_of(
    flips: Flips, followed: np.ndarray, shapes: np.ndarray, modes: np.ndarray, flips_qubits: bool
) -> _Frame:
    path, groups = flips.path, len(flips.path.time)
    if flips_qubits:
        amplitudes = amplitudes_of(flips, _REMAINDER)
    else:
        amplitudes = Amplitudes(np.empty((1, 2, groups, LANES), np.complex128), 1)
        for qubit in range(2):
            for group in range(groups):
                put(amplitudes.rows, (0, qubit, group), 1.0)

    frame = _Frame(amplitudes, _new_functions(groups), _new_functions(groups), _new_functions(groups))
    for number in range(TRANSITIONS):
        qubit, sign, partners_sign = transition(number)
        for group in range(groups):
            position = spread(0j)
            for place, mode in enumerate(flips.modes):
                weight = sign * mode.coupling[qubit] + partners_sign * mode.coupling[1 - qubit]
                ahead = shapes[followed[place]].mode_offset - shapes[followed[0]].mode_offset
                moved = get(path.gamma, (place, group)) * cis(-ahead * get(path.time, group))
                position = fma(modes[followed[place]].eta[qubit] * weight, moved, position)
            put(frame.position, (number, group), position)
            put(frame.phasor, (number, group), 1.0)
            if flips_qubits:
                sine = sign * partners_sign * get(flips.trig, (SINE, group))
                put(frame.phasor, (number, group), fma(1j, sine, get(flips.trig, (COSINE, group))))
                kick = 2 * sign * flips.modes[0].coupling[qubit] * get(path.gamma, (0, group))
                put(frame.kick, (number, group), kick)
    return frame


@subroutine
def _integrated(frame: _Frame, integrands: np.ndarray) -> np.ndarray:
    """vectors[transition, row] of ∫w e^{iss′θ} D(sβ_j) dt, from w dt = integrands[transition, group, lane].

    D(sβ) is cos X + is sin X. Those two are orthogonal, so the factor i drops out of every product.
    """
    rows = frame.amplitudes.rows
    vectors = np.empty((TRANSITIONS, len(rows)), np.complex128)
    turned = np.empty((integrands.shape[1], LANES), np.complex128)
    for number in range(TRANSITIONS):
        qubit, sign, _ = transition(number)
        for group in range(len(turned)):
            put(turned, group, get(integrands, (number, group)) * get(frame.phasor, (number, group)))
        for row in range(len(rows)):
            total = spread(0j)
            for group in range(len(turned)):
                total = fma(get(turned, group), get(rows, (row, qubit, group)), total)
            vectors[number, row] = lane_sum(total) * (1 if row < frame.amplitudes.even_count else sign)
    return vectors


@subroutine
def _add_products(gram: np.ndarray, factor: float, left: np.ndarray, right: np.ndarray) -> None:
    """gram[a, b] += factor · ⟨left_a, right_b⟩"""
    for a in range(TRANSITIONS):
        for b in range(TRANSITIONS):
            total = 0j
            for row in range(left.shape[1]):
                total += left[a, row].conjugate() * right[b, row]
            gram[a, b] += factor * total


@subroutine
def _add_of_spectators(gram: np.ndarray, frame: _Frame, weights: np.ndarray, term: Record) -> None:
    """The gate hardly moves this term's modes, so its ⟨O†O⟩ is only a factor."""
    integrands = _new_functions(len(weights))
    for is_adjoint in (False, True):
        population = term.backward if is_adjoint else term.forward
        if population == 0:
            continue
        for number in range(TRANSITIONS):
            strength = term.strength[transition(number).qubit]
            for group in range(len(weights)):
                weight = conj(get(weights, group)) if is_adjoint else get(weights, group)
                put(integrands, (number, group), strength * weight)
        vectors = _integrated(frame, integrands)
        _add_products(gram, population, vectors, vectors)


@subroutine
def _far_kicks(flips: Flips, mode: Record, detuning: float) -> np.ndarray:
    """sβ_j of a mode at ν = `detuning` from the drive, whose γ is −F/ν, in the driven mode's frame."""
    kicks = _new_functions(len(flips.path.time))
    for number in range(TRANSITIONS):
        qubit, sign, _ = transition(number)
        factor = -2 * sign * mode.coupling[qubit] / detuning
        for group in range(len(flips.path.time)):
            put(kicks, (number, group), factor * get(flips.path.drive, (0, group)))
    return kicks


@subroutine
def _add_with_driven_mode(
    grams: np.ndarray, frame: _Frame, weights: np.ndarray, term: Record, driven: Record, far_kicks: np.ndarray
) -> None:
    """The term a_k†(ηa + ζ), with the driven mode's a. grams[1] gets its cross term with the carrier.

    For a thermal state, with β the `kick`, P = ζ + qηβ, q = n̄, and a prime for the later operator,

        ⟨(ηa + ζ)† D† D′ (η′a + ζ′)⟩ = ⟨D†D′⟩ [|q|ηη′ + (P* − qηβ′*)(P′ − qη′β)],
        ⟨D† D′ (η′a + ζ′)⟩ = ⟨D†D′⟩ (P′ − qη′β).

    The adjoint has the conjugates of ζ and β, and q = −(n̄ + 1). Multiplied out, both are products of single
    integrals. The carrier too raises mode k, through the U = sβ_jk in D(sβ_j). Its adjoint has −U*.
    """
    groups = len(weights)
    of_p, of_eta, of_u = _new_functions(groups), _new_functions(groups), _new_functions(groups)
    for is_adjoint in (False, True):
        population = term.backward if is_adjoint else term.forward
        if population == 0:
            continue
        q = -(driven.n1 + 1) if is_adjoint else driven.n1
        for number in range(TRANSITIONS):
            qubit = transition(number).qubit
            strength, eta = term.strength[qubit], driven.eta[qubit]
            for group in range(groups):
                weight = get(weights, group)
                p = (
                    weight
                    * strength
                    * fma(q * eta, get(frame.kick, (number, group)), get(frame.position, (number, group)))
                )
                u = weight * get(far_kicks, (number, group))
                put(of_p, (number, group), conj(p) if is_adjoint else p)
                put(of_eta, (number, group), strength * eta * (conj(weight) if is_adjoint else weight))
                put(of_u, (number, group), -conj(u) if is_adjoint else u)
        p, eta, u = _integrated(frame, of_p), _integrated(frame, of_eta), _integrated(frame, of_u)
        p_beta = _integrated(frame, _times_conjugate_kick(of_p, frame, is_adjoint))
        eta_beta = _integrated(frame, _times_conjugate_kick(of_eta, frame, is_adjoint))
        u_beta = _integrated(frame, _times_conjugate_kick(of_u, frame, is_adjoint))
        _add_products(grams[0], population, p, p)
        _add_products(grams[0], population * abs(q), eta, eta)
        _add_products(grams[0], population * q**2, eta_beta, eta_beta)
        _add_products(grams[0], -population * q, p_beta, eta)
        _add_products(grams[0], -population * q, eta, p_beta)
        # Only the real part of a cross term counts, so its conjugate is a factor of 2.
        _add_products(grams[1], 2 * population, u, p)
        _add_products(grams[1], -2 * population * q, u_beta, eta)


@subroutine
def _times_conjugate_kick(functions: np.ndarray, frame: _Frame, is_adjoint: bool) -> np.ndarray:
    """Each function times β*, or for the adjoint times β."""
    products = _new_functions(functions.shape[1])
    for number in range(TRANSITIONS):
        for group in range(functions.shape[1]):
            kick = get(frame.kick, (number, group))
            put(
                products,
                (number, group),
                get(functions, (number, group)) * (kick if is_adjoint else conj(kick)),
            )
    return products
