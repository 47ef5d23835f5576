"""One qubit and two modes: the whole gate, step by step or by squaring one step, and its error matrix.

`one_qubit_step` describes the kets and their grid. See "Squaring" in docs/propagator.md.
"""

import functools
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lane_records import LaneRecord, Real
from motional.compiled.lanes import LANES, abs2, conj, get, imag, maximum, put, real, spread, times_i
from motional.ladder.hamiltonians.one_qubit import frequencies_of
from motional.ladder.steppers.one_qubit_step import (
    MINUS_TO_MINUS,
    MINUS_TO_PLUS,
    PLUS_TO_MINUS,
    PLUS_TO_PLUS,
    Grid,
    grid_of,
    new_kets,
    phasors_at,
    start_from,
    take_step,
)
from motional.ladder.steppers.rk4 import clear
from motional.ladder.steppers.squaring import BASIS_STATE_WIDTH, BasisState, apply_step, rotate_to, square

_INPUTS = 2
"""The eigenstates + and − of the drive."""
_RESYNC_STEPS = 32
"""Phasors advance by multiplication, and are computed afresh this often so that rounding cannot build up."""


class _Readings(LaneRecord):
    """One group's output: the error matrix G of `physics.spin`, and the populations at the window's edges."""

    g11: Real
    g22: Real
    g33: Real
    re_g12: Real
    re_g13: Real
    re_g23: Real
    im_g12: Real
    im_g13: Real
    im_g23: Real
    edge_a: Real
    """The largest population during the gate in the two outermost levels of mode a, over both inputs."""
    edge_b: Real


@helper
def _watch_edges(readings: _Readings, d: np.ndarray, grid: Grid) -> None:
    """edge_a ← max(edge_a, Σ|d|² over the first and last rows inside the border), and edge_b by columns.

    d[place] is the kets' departure from their initial state. Its rows are levels of mode a, and its columns
    those of mode b. The outermost are a border that stays empty. The sums run over every component, so
    over both inputs. A mode "moves" if its window has more than one level, and otherwise has no edge.
    """
    population_a = population_b = spread(0.0)
    for component in range(grid.components):
        corner = component * grid.area
        if grid.a_moves:
            lowest_row = corner + grid.columns
            highest_row = corner + (grid.rows - 2) * grid.columns
            for column in range(1, grid.columns - 1):
                population_a += abs2(get(d, lowest_row + column)) + abs2(get(d, highest_row + column))
        if grid.b_moves:
            for row in range(1, grid.rows - 1):
                row_start = corner + row * grid.columns
                population_b += abs2(get(d, row_start + 1)) + abs2(get(d, row_start + grid.columns - 2))
    readings.edge_a = maximum(readings.edge_a, population_a)
    readings.edge_b = maximum(readings.edge_b, population_b)


@helper
def _add_error_matrix(readings: _Readings, d: np.ndarray, grid: Grid) -> None:
    """Add G_ij = ⟨K_i†K_j⟩ to the readings, where the gate's error is K₀ + Σ σ_i K_i and σ₃ is the drive's.

    Write d_{s→s′} for the component of d[place] with the input s and the output s′. On the initial levels,

        K₁ = (d_{−→+} + d_{+→−})/2,    K₂ = i(d_{−→+} − d_{+→−})/2,    K₃ = (d_{+→+} − d_{−→−})/2.
    """
    for i in range(grid.area):
        k1 = k2 = spread(0j)
        if grid.can_flip:
            to_plus = get(d, MINUS_TO_PLUS * grid.area + i)
            to_minus = get(d, PLUS_TO_MINUS * grid.area + i)
            k1 = 0.5 * (to_plus + to_minus)
            k2 = 0.5 * times_i(to_plus - to_minus)
        k3 = 0.5 * (get(d, PLUS_TO_PLUS * grid.area + i) - get(d, MINUS_TO_MINUS * grid.area + i))
        g12 = conj(k1) * k2
        g13 = conj(k1) * k3
        g23 = conj(k2) * k3
        readings.g11 += abs2(k1)
        readings.g22 += abs2(k2)
        readings.g33 += abs2(k3)
        readings.re_g12 += real(g12)
        readings.re_g13 += real(g13)
        readings.re_g23 += real(g23)
        readings.im_g12 += imag(g12)
        readings.im_g13 += imag(g13)
        readings.im_g23 += imag(g23)


class _Basis(NamedTuple):
    """The states on which a squared step acts. Its arrays have no lanes, and s numbers the inputs + and −.

    If the spin can flip, the states are the kept levels with σ = +1 and then those with σ = −1, and the two
    inputs share one matrix. Otherwise the states are the kept levels, and each input has a matrix of its own.
    """

    levels: np.ndarray
    """The kept levels, as places within one component of the grid. (n_a, n_b) is the middle one."""
    places: np.ndarray
    """places[s, state] is where the grid holds that state's amplitude."""
    matrix: np.ndarray
    """matrix[s] is the number of the input's matrix."""
    first_state: np.ndarray
    """first_state[s] is the first of the states that have the input's spin."""


@functools.lru_cache(maxsize=256)
def _basis_of(grid: Grid, level_bytes: bytes) -> _Basis:
    """The basis on the kept levels, which come as the bytes of their array so that they can be a key."""
    levels = np.frombuffer(level_bytes, np.int64).copy()
    if grid.can_flip:
        components = np.array([[PLUS_TO_PLUS, PLUS_TO_MINUS], [MINUS_TO_PLUS, MINUS_TO_MINUS]])
        matrix = [0, 0]
        first_state = [0, len(levels)]
    else:
        components = np.array([[PLUS_TO_PLUS], [MINUS_TO_MINUS]])
        matrix = [0, 1]
        first_state = [0, 0]
    places = (components[:, :, None] * grid.area + levels).reshape(_INPUTS, -1)
    return _Basis(levels, places, np.array(matrix), np.array(first_state))


@helper
def _fill_energies(states: np.ndarray, basis: _Basis, grid: Grid, p: np.ndarray) -> None:
    """Give the `BasisState` records states[state] their energies, ω_a (m_a − n_a) + ω_b (m_b − n_b).

    m_a and m_b are the state's levels. If the spin can flip, the states with σ = −1 lie lower by 2Ω.
    """
    omega = frequencies_of(p)
    for number in range(len(basis.levels)):
        gained_a = basis.levels[number] // grid.columns - grid.rows // 2
        gained_b = basis.levels[number] % grid.columns - grid.columns // 2
        energy = omega.gradient * gained_a + omega.gradient_b * gained_b
        BasisState(states, number).energy = energy
        if grid.can_flip:
            BasisState(states, len(basis.levels) + number).energy = energy - omega.across


@helper
def _store_columns(matrices: np.ndarray, basis: _Basis, number: int, d: np.ndarray) -> None:
    """Store d[place], the result of one step from the kept level `number`, as each input's column of E.

    matrices[matrix, j, i] is ⟨i|E|j⟩, where the step is 1 + E.
    """
    for s in range(_INPUTS):
        for state in range(basis.places.shape[1]):
            element = (basis.matrix[s], basis.first_state[s] + number, state)
            put(matrices, element, get(d, basis.places[s, state]))


@helper
def _onto_grid(d: np.ndarray, basis: _Basis, s: int, ket: np.ndarray) -> None:
    """Copy ket[state], the deviation of the input s, to its places in d[place]."""
    for state in range(len(ket)):
        put(d, basis.places[s, state], get(ket, state))


@helper
def _double_step(
    matrices: np.ndarray, spare: np.ndarray, states: np.ndarray, basis: _Basis, length: float, d: np.ndarray
) -> None:
    """Square each step 1 + E of this length, and write the inputs' deviations after the new one to d[place].

    matrices[matrix, j, i] is ⟨i|E|j⟩, `spare` is room for one matrix, and `states` are `BasisState` records.
    """
    rotate_to(states, length)
    for matrix in range(len(matrices)):
        square(matrices[matrix], spare, states)
    for s in range(_INPUTS):
        initial = basis.first_state[s] + len(basis.levels) // 2
        _onto_grid(d, basis, s, matrices[basis.matrix[s], initial])


@helper
def _take_long_step(
    deviations: np.ndarray,
    matrices: np.ndarray,
    states: np.ndarray,
    basis: _Basis,
    time: float,
    d: np.ndarray,
) -> None:
    """d_s ← d_s + R E R† (|s, n_a, n_b⟩ + d_s), for each input s and the step that starts at `time`.

    d_s is deviations[s, state], which starts from zero at time 0, and is also copied to d[place]. R is
    diag(e^{i · energy · time}), over the `BasisState` records `states`. matrices[matrix, j, i] is ⟨i|E|j⟩.
    """
    rotate_to(states, time)
    for s in range(_INPUTS):
        deviation = deviations[s]
        if time == 0:
            clear(deviation)
        initial = basis.first_state[s] + len(basis.levels) // 2
        apply_step(deviation, initial, matrices[basis.matrix[s]], states)
        _onto_grid(d, basis, s, deviation)


@kernel
def by_steps(points: np.ndarray, grid: Grid, steps: int, out: np.ndarray) -> None:
    """Solve d′ = −iH(|±⟩|n_a, n_b⟩ + d) over the gate, in this many equal RK4 steps from d = 0.

    points[group, column] are the parameters. out[group] are `_Readings` records, which start as zeros.
    """
    length = 1 / steps
    kets = new_kets(grid)
    d = kets.copies[0]
    for group in range(len(points)):
        p = points[group]
        readings = _Readings(out, group)
        start_from(kets, grid, p, grid.area // 2)
        half_step = phasors_at(p, length / 2)
        for first_step in range(0, steps, _RESYNC_STEPS):
            phasors = phasors_at(p, first_step * length)
            for _ in range(min(_RESYNC_STEPS, steps - first_step)):
                phasors = take_step(kets, grid, p, length, phasors, half_step)
                _watch_edges(readings, d, grid)
        _add_error_matrix(readings, d, grid)


@kernel
def by_squaring(
    points: np.ndarray, grid: Grid, basis: _Basis, steps: int, squarings: int, out: np.ndarray
) -> None:
    """As `by_steps`, in steps · 2^squarings steps of RK4.

    One RK4 step from each state of the basis gives the matrix 1 + E of a step of length h, in the rotating
    frame R(t) = diag(e^{i · energy · t}). A squaring is 1 + E ← (1 + R(h) E R(h)†)(1 + E), and doubles h.
    After `squarings` of those, the long step is applied `steps` times.
    """
    length = 1 / (steps * 2.0**squarings)
    size = basis.places.shape[1]
    kets = new_kets(grid)
    d = kets.copies[0]
    states = np.zeros((size, BASIS_STATE_WIDTH, LANES))
    matrices = np.zeros((1 if grid.can_flip else _INPUTS, size, size, LANES), np.complex128)
    spare = np.zeros((size, size, LANES), np.complex128)
    deviations = np.zeros((_INPUTS, size, LANES), np.complex128)

    for group in range(len(points)):
        p = points[group]
        readings = _Readings(out, group)
        _fill_energies(states, basis, grid, p)
        phasors = phasors_at(p, 0.0)
        half_step = phasors_at(p, length / 2)
        for number in range(len(basis.levels)):
            start_from(kets, grid, p, basis.levels[number])
            take_step(kets, grid, p, length, phasors, half_step)
            _store_columns(matrices, basis, number, d)
        clear(d)

        squared_length = length
        for _ in range(squarings):
            _double_step(matrices, spare, states, basis, squared_length, d)
            squared_length *= 2
            # This shows the window's edges at early times, which the long steps skip.
            _watch_edges(readings, d, grid)
        for step in range(steps):
            _take_long_step(deviations, matrices, states, basis, step / steps, d)
            _watch_edges(readings, d, grid)
        _add_error_matrix(readings, d, grid)


def propagate(
    points: np.ndarray,
    components: int,
    sizes: tuple[int, int],
    steps: int,
    squarings: int,
    levels: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the nine numbers G, and then each mode's population at the window's edge, to out[group].

    There are four spin `components` if the spin can flip, and otherwise two. `sizes` are the reaches of the
    two modes. Each of the `steps` is 2^squarings steps of RK4. With squarings, only the `levels` are kept.
    """
    grid = grid_of(components, *sizes)
    out.fill(0)
    if squarings:
        by_squaring(points, grid, _basis_of(grid, levels.tobytes()), steps, squarings, out)
    else:
        by_steps(points, grid, steps, out)
