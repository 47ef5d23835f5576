"""One qubit and two modes: RK4 on kets in the frame of the ideal rotation, with T as the unit of time.

The field errors commute with the drive, so each of its eigenstates ± carries its own motional ket.
A qubit shift across the drive couples the two, and then both inputs need both outputs: four sheets
of levels in place of two. As for two qubits, only the deviation from the ideal is propagated.

A mode can turn thousands of times in a gate. One RK4 step is then taken on every level, and squared.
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
    real,
    spread,
    sqrt,
    times_i,
)
from motional.ladder.hamiltonians.one_qubit import AT, frequencies_of, terms_of
from motional.ladder.steppers.rk4 import STAGE_LENGTH, finish_step
from motional.ladder.steppers.squaring import apply_step, square

_SIGN = (1.0, -1.0, -1.0, 1.0)
"""The output eigenvalue of each sheet. Sheets 0 and 2 start in +, and sheets 1 and 3 in −."""
_RESYNC_STEPS = 32
"""Phasors advance by multiplication, and are computed afresh this often so that rounding cannot build up."""


@helper
def _advance(
    copies: np.ndarray, stage: int, length: float, p: np.ndarray, phasors: np.ndarray, roots: np.ndarray,
    start: np.ndarray, shape: tuple[int, int, int],
) -> None:  # fmt: skip
    """One stage of d′ = −iH(|n_a, n_b⟩ + d). Each sheet has a border of empty levels."""
    sheets, rows, columns = shape
    area = rows * columns
    for i in range(sheets * area):
        put(copies, (5, i), get(copies, (stage, i)) + get(start, i))
    h = terms_of(p)
    hop_a, hop_b, swap = (
        h.gradient * get(phasors, 0),
        h.gradient_b * get(phasors, 1),
        h.swap * get(phasors, 2),
    )
    for sheet in range(sheets):
        sign = _SIGN[sheet]
        flip = sign * h.across * (get(phasors, 3) if sign > 0 else conj(get(phasors, 3)))
        partner = ((sheet + 2) % 4 - sheet) * area
        for row in range(1, rows - 1):
            below, above = get(roots, (0, row)), get(roots, (0, row + 1))
            energy = h.along + h.curvature * (2 * (get(p, AT.level) + (row - rows // 2)) + 1)
            for column in range(1, columns - 1):
                i = sheet * area + row * columns + column
                level_b = get(p, AT.level_b) + (column - columns // 2)
                total = fma(h.curvature_b, 2 * level_b + 1, energy) * get(copies, (5, i))
                total = fma(below * hop_a, get(copies, (5, i - columns)), total)
                total = fma(above * conj(hop_a), get(copies, (5, i + columns)), total)
                if columns > 3:
                    from_left = fma(
                        above * conj(swap), get(copies, (5, i + columns - 1)), hop_b * get(copies, (5, i - 1))
                    )
                    from_right = fma(
                        below * swap, get(copies, (5, i - columns + 1)), conj(hop_b) * get(copies, (5, i + 1))
                    )
                    total = fma(get(roots, (1, column)), from_left, total)
                    total = fma(get(roots, (1, column + 1)), from_right, total)
                if sheets == 4:
                    total = fma(flip, get(copies, (5, i + partner)), total)
                put(copies, (stage + 1, i), fma(-sign * length, times_i(total), get(copies, (0, i))))


@helper
def _border_population(copies: np.ndarray, shape: tuple[int, int, int], mode: int) -> Lanes:
    """The population at the two ends of one mode's window, or zero if the mode does not move."""
    sheets, rows, columns = shape
    size, stride, other_size, other_stride = (
        (rows, columns, columns, 1) if mode == 0 else (columns, 1, rows, columns)
    )
    total = spread(0.0)
    if size > 3:
        for sheet in range(sheets):
            for other in range(1, other_size - 1):
                i = sheet * rows * columns + other * other_stride
                total += abs2(get(copies, (0, i + stride))) + abs2(get(copies, (0, i + (size - 2) * stride)))
    return total


@helper
def _write_error_matrix(copies: np.ndarray, shape: tuple[int, int, int], out: np.ndarray) -> None:
    """G_ij = ⟨K_i†K_j⟩, in the order that `physics.spin` describes."""
    area = shape[1] * shape[2]
    for component in range(9):
        put(out, component, 0.0)
    for i in range(area):
        to_minus = to_plus = spread(0j)
        if shape[0] == 4:
            to_minus, to_plus = get(copies, (0, 2 * area + i)), get(copies, (0, 3 * area + i))
        along = 0.5 * (get(copies, (0, i)) - get(copies, (0, area + i)))
        k = 0.5 * (to_plus + to_minus), 0.5 * times_i(to_plus - to_minus), along
        for j in range(3):
            product = conj(k[j // 2]) * k[min(j + 1, 2)]
            put(out, j, get(out, j) + abs2(k[j]))
            put(out, 3 + j, get(out, 3 + j) + real(product))
            put(out, 6 + j, get(out, 6 + j) + imag(product))


@helper
def _step(
    copies: np.ndarray, h: float, p: np.ndarray, phasors: np.ndarray, roots: np.ndarray, start: np.ndarray,
    shape: tuple[int, int, int],
) -> None:  # fmt: skip
    """One RK4 step. The four phasors are followed by their turns in half a step."""
    for stage in range(4):
        if stage % 2 == 1:
            for j in range(4):
                put(phasors, j, get(phasors, j) * get(phasors, 4 + j))
        _advance(copies, stage, STAGE_LENGTH[stage] * h, p, phasors, roots, start, shape)
    for i in range(shape[2], (shape[0] * shape[1] - 1) * shape[2]):
        finish_step(copies, i)


@helper
def _set_phasors(phasors: np.ndarray, p: np.ndarray, time: float, h: float) -> None:
    rates = frequencies_of(p)
    for j in range(8):
        put(phasors, j, cis(rates[j % 4] * (time if j < 4 else h / 2)))


@helper
def _watch_edges(out: np.ndarray, copies: np.ndarray, shape: tuple[int, int, int]) -> None:
    for mode in range(2):
        put(out, 9 + mode, maximum(get(out, 9 + mode), _border_population(copies, shape, mode)))


@helper
def _prepare(
    copies: np.ndarray, start: np.ndarray, roots: np.ndarray, p: np.ndarray, shape: tuple[int, int, int],
    at: int,
) -> None:  # fmt: skip
    """Start both inputs at this place of their sheets."""
    sheets, rows, columns = shape
    for i in range(sheets * rows * columns):
        put(copies, (0, i), 0.0)
        put(start, i, i == at or i == at + rows * columns)
    for i in range(max(rows, columns)):
        put(roots, (0, i), sqrt(maximum(get(p, AT.level) + (i - rows // 2), 0.0)))
        put(roots, (1, i), sqrt(maximum(get(p, AT.level_b) + (i - columns // 2), 0.0)))


@kernel
def propagate(
    points: np.ndarray, sheets: int, sizes: tuple[int, int], steps: int, squarings: int, levels: np.ndarray,
    out: np.ndarray,
) -> None:  # fmt: skip
    """Write the nine numbers G, then each mode's population at the window's edge, to out[group].

    Each of the `steps` is 2^squarings steps of RK4. The squared step acts on `levels`, which are places on a
    sheet, with the initial one in the middle. Without squarings there are none.
    """
    shape = sheets, rows, columns = sheets, 2 * sizes[0] + 3, 2 * sizes[1] + 3
    area, h = rows * columns, 1 / (steps << squarings)
    # After the five RK4 copies of d comes one of |n_a, n_b⟩ + d.
    copies, phasors = np.zeros((6, sheets * area, LANES), np.complex128), np.zeros((8, LANES), np.complex128)
    start, roots = np.zeros((sheets * area, LANES)), np.zeros((2, max(rows, columns), LANES))
    # Each input has a matrix of its own, unless the spin can flip and they share one.
    spins = sheets // 2
    blocks, states = 2 // spins, spins * len(levels)
    matrices = np.zeros((blocks, 2, states, states, LANES), np.complex128)
    kets, scratch = (
        np.zeros((blocks, spins, states, LANES), np.complex128),
        np.zeros((2, states, LANES), np.complex128),
    )
    identity, inputs = np.zeros((states, states, LANES)), np.zeros((spins, states, LANES))
    energies, places = np.zeros((states, LANES)), np.zeros((2, states), np.int64)
    for state in range(states):
        spin, level = divmod(state, len(levels))
        put(identity, (state, state), 1.0)
        put(inputs, (spin, state), level == len(levels) // 2)
        for source in range(2):
            places[source, state] = (source + 2 * (spin != source % spins)) * area + levels[level]

    for group in range(len(points)):
        p, result = points[group], out[group]
        for mode in range(2):
            put(result, 9 + mode, 0.0)
        # Either one step from each level in turn, or all steps from the initial level.
        for level in range(max(len(levels), 1)):
            _prepare(copies, start, roots, p, shape, levels[level] if states else area // 2)
            for step in range(1 if states else steps):
                if step % _RESYNC_STEPS == 0:
                    _set_phasors(phasors, p, step * h, h)
                _step(copies, h, p, phasors, roots, start, shape)
                if not states:
                    _watch_edges(result, copies, shape)
            for source in range(2 if states else 0):
                row, column = divmod(levels[level], columns)
                own = source % spins * len(levels) + level
                rates = frequencies_of(p)
                turning = rates[0] * (row - rows // 2) + rates[1] * (column - columns // 2)
                put(energies, own, turning - rates[3] * (source % spins))
                for state in range(states):
                    put(matrices, (source // spins, 0, own, state), get(copies, (0, places[source, state])))

        for turn in range(squarings + steps if states else 0):
            for i in range(sheets * area):
                put(copies, (0, i), 0.0)
            for block in range(blocks):
                if turn < squarings:
                    square(matrices[block], identity, energies, h * 2.0**turn, scratch)
                else:
                    apply_step(
                        kets[block], inputs, matrices[block, 0], energies, (turn - squarings) / steps, scratch
                    )
                for spin in range(spins):
                    for state in range(states):
                        # While the step grows, its columns show the edges at times that the long steps skip.
                        d = get(kets, (block, spin, state))
                        if turn < squarings:
                            d = get(matrices, (block, 0, spin * len(levels) + len(levels) // 2, state))
                            put(kets, (block, spin, state), 0.0)
                        put(copies, (0, places[block + spin, state]), d)
            _watch_edges(result, copies, shape)
        _write_error_matrix(copies, shape, result)
