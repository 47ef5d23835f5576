"""Two qubits under coherent errors: RK4 on each sector's ket, on a window of levels around n.

A ket is kept as e^{−iφ}(|n⟩ + d), and two sectors have 1 − Re C = |ψ − ψ′|²/2: no digits are lost to 1 − F.
"""

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    cis,
    conj,
    fma,
    get,
    imag,
    maximum,
    put,
    spread,
    times_i,
)
from motional.ladder.hamiltonians.two_qubit import AT, HAS_FORCE, is_at_rest, sector_terms
from motional.ladder.steppers.banded import Banded, fill_roots, hamiltonian
from motional.ladder.steppers.frame import frame_columns, tabulate_frame
from motional.ladder.steppers.path import Paths, jumps_before, load, most_steps, step_length
from motional.ladder.steppers.readings import put_deficit, put_losses
from motional.ladder.steppers.rk4 import (
    STAGE_HALF_STEPS,
    STAGE_LENGTH,
    STAGE_WEIGHT,
    finish_step,
    window_error,
)

_PAD = 2
"""Empty levels at each end of the window, so that the stencil needs no special cases."""


@helper
def _fill_bands(diagonal: np.ndarray, bands: np.ndarray, roots: np.ndarray, h: Banded) -> None:
    """diagonal[i] is ⟨m|H|m⟩ − ⟨n|H|n⟩, and bands[j, i] is ⟨m + j + 1|H|m⟩."""
    k = spread(-(len(diagonal) // 2 - _PAD))
    for i in range(_PAD, len(diagonal) - _PAD):
        put(diagonal, i, k * fma(k, h.energy_bend, h.energy_slope))
        put(bands, (0, i), get(roots, (0, i)) * fma(k, h.hop_slope, h.hop))
        put(bands, (1, i), get(roots, (1, i)) * h.squeeze)
        k += 1.0


@helper
def _advance(
    copies: np.ndarray, stage: int, length: Lanes, diagonal: np.ndarray, bands: np.ndarray, start: np.ndarray
) -> None:
    """One stage of d′ = −iH(|n⟩ + d). The five levels of the stencil roll through registers."""
    two_below = below = spread(0j)
    here = get(copies, (stage, _PAD)) + get(start, _PAD)
    above = get(copies, (stage, _PAD + 1)) + get(start, _PAD + 1)
    for i in range(_PAD, len(diagonal) - _PAD):
        two_above = get(copies, (stage, i + 2)) + get(start, i + 2)
        rising = fma(get(bands, (1, i - 2)), two_below, get(diagonal, i) * here)
        rising = fma(get(bands, (0, i - 1)), below, rising)
        falling = fma(conj(get(bands, (1, i))), two_above, conj(get(bands, (0, i))) * above)
        put(copies, (stage + 1, i), fma(-length, times_i(rising + falling), get(copies, (0, i))))
        two_below, below, here, above = below, here, above, two_above


@helper
def _population(copies: np.ndarray, distance: int) -> Lanes:
    """The population of the two levels at this distance from n."""
    centre = copies.shape[1] // 2
    if distance == 0:
        return spread(1.0)
    return abs2(get(copies, (0, centre - distance))) + abs2(get(copies, (0, centre + distance)))


@helper
def _deficit(ends: np.ndarray, phases: np.ndarray, start: np.ndarray, left: int, right: int) -> Lanes:
    """(1 − ⟨ψ|ψ′⟩)/2 between two sectors."""
    half_turn = cis((get(phases, right) - get(phases, left)) / 2)
    turn_less_one = times_i(half_turn) * (2 * imag(half_turn))
    distance = turn = spread(0.0)
    for i in range(_PAD, len(start) - _PAD):
        d, other = get(ends, (left, i)), get(ends, (right, i))
        apart = fma(turn_less_one, d + get(start, i), d - other)
        distance, turn = distance + abs2(apart), turn + imag(apart * conj(other + get(start, i)))
    return distance / 4 + times_i(turn / 2)


@kernel
def propagate(
    points: np.ndarray, terms: int, reach: int, pairs: np.ndarray, paths: Paths, out: np.ndarray
) -> None:
    """Write (1 − C)/2 for each pair of sectors, and the window's errors, to out[group]."""
    size = 2 * (reach + _PAD) + 1
    path = np.empty((most_steps(paths), 3, paths.steps.shape[2], LANES))
    frame = np.zeros((len(path), 3, frame_columns(terms), LANES), np.complex128)
    copies, bands = np.zeros((5, size, LANES), np.complex128), np.zeros((2, size, LANES), np.complex128)
    ends, phases = np.zeros((4, size, LANES), np.complex128), np.zeros((4, LANES))
    diagonal, start = np.zeros((size, LANES)), np.zeros((size, LANES))
    roots, peaks = np.zeros((2, size, LANES)), np.zeros((4, LANES))
    put(start, size // 2, 1.0)

    for group in range(len(points)):
        p, steps = points[group], load(path, paths, points, group)
        fill_roots(roots, get(p, AT.level))
        closing = tabulate_frame(frame, p, terms, path, steps, False)
        for inwards in range(4):
            put(peaks, inwards, 0.0)

        for sector in range(4):
            own, is_needed = sector_terms(p, sector), False
            for pair in pairs:
                is_needed |= sector in (pair[0], pair[1])
            if is_at_rest(sector, terms) or not is_needed:
                continue
            # Without a force, parity maps λ onto −λ.
            if sector & 1 and not terms & HAS_FORCE:
                for i in range(size):
                    put(ends, (sector, i), (1 - 2 * ((i + reach) % 2)) * get(ends, (sector - 1, i)))
                put(phases, sector, get(phases, sector - 1))
                continue

            for i in range(size):
                put(copies, (0, i), 0.0)
            phase, energy = own.weight * closing, spread(0.0)
            for step in range(steps):
                length = step_length(path, step)
                for stage in range(4):
                    if stage % 2 == 1 or (stage == 0 and (step == 0 or jumps_before(path, step))):
                        h, _ = hamiltonian(p, frame, path, step, STAGE_HALF_STEPS[stage], own)
                        _fill_bands(diagonal, bands, roots, h)
                        energy = h.energy
                    phase = fma(STAGE_WEIGHT[stage] * length, energy, phase)
                    _advance(copies, stage, STAGE_LENGTH[stage] * length, diagonal, bands, start)
                for i in range(_PAD, size - _PAD):
                    finish_step(copies, i)
                for inwards in range(min(4, reach + 1)):
                    put(peaks, inwards, maximum(get(peaks, inwards), _population(copies, reach - inwards)))
            for i in range(size):
                put(ends, (sector, i), get(copies, (0, i)))
            put(phases, sector, phase)

        for number, pair in enumerate(pairs):
            put_deficit(out[group], number, _deficit(ends, phases, start, pair[0], pair[1]), p)
        put_losses(out[group], window_error(peaks, reach), spread(0.0))
