"""One RK4 step of a qubit and two modes, in the frame of the ideal rotation, with T as the unit of time.

The input is |s⟩|n_a, n_b⟩, where s = ± is an eigenstate of the drive. Both inputs run together, and only
their deviations d from the ideal are stored: d′ = −iH(|s⟩|n_a, n_b⟩ + d), with H from `hamiltonians`.

The field errors commute with the drive, so each input has one spin component. A qubit shift across the drive
gives each a second, in which the spin has flipped. A component is a grid over the levels of the two modes.
"""

import functools
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, Lanes, cis, conj, fma, get, maximum, put, sqrt, times_i
from motional.ladder.hamiltonians.one_qubit import AT, frequencies_of, terms_of
from motional.ladder.steppers.rk4 import COPIES, STAGE_IS_AT_NEW_NODE, STAGE_LENGTH, STAGES, finish_step

PLUS_TO_PLUS, MINUS_TO_MINUS, PLUS_TO_MINUS, MINUS_TO_PLUS = range(4)
"""The spin components, by their input and their output. The last two exist only if the spin can flip."""
_OUTPUT_SIGN = (1.0, -1.0, -1.0, 1.0)
"""The value of σ in each component."""
_FLIPPED = (PLUS_TO_MINUS, MINUS_TO_PLUS, PLUS_TO_PLUS, MINUS_TO_MINUS)
"""For each component, the one with the same input and the other output."""


class Grid(NamedTuple):
    """The layout of d[place], where place = (component · rows + row) · columns + column.

    Rows are levels of mode a, and columns levels of mode b, with n_a and n_b in the middle. The first and the
    last of each are a border that stays empty, so that the loops need no special cases.
    """

    components: int
    rows: int
    columns: int
    area: int
    """rows · columns"""
    can_flip: bool
    a_moves: bool
    """Whether the window holds more than one level of mode a."""
    b_moves: bool


@functools.lru_cache(maxsize=256)
def grid_of(components: int, reach_a: int, reach_b: int) -> Grid:
    """The grid for the levels within these reaches of n_a and n_b."""
    rows = 2 * (reach_a + 1) + 1
    columns = 2 * (reach_b + 1) + 1
    return Grid(
        components=components,
        rows=rows,
        columns=columns,
        area=rows * columns,
        can_flip=components > PLUS_TO_MINUS,
        a_moves=reach_a > 0,
        b_moves=reach_b > 0,
    )


class Kets(NamedTuple):
    """The arrays that a step works on."""

    copies: np.ndarray
    """copies[copy, place] are the RK4 copies of d. Copy 0 is d itself."""
    initial: np.ndarray
    """initial[place] holds both inputs."""
    whole: np.ndarray
    """whole[place] is room for initial + d."""
    roots_a: np.ndarray
    """roots_a[row] = √m at that row's level m, or zero below the ground state."""
    roots_b: np.ndarray
    """The same for each column."""


@subroutine
def new_kets(grid: Grid) -> Kets:
    """Room for the kets on this grid."""
    places = grid.components * grid.area
    return Kets(
        copies=np.zeros((COPIES, places, LANES), np.complex128),
        initial=np.zeros((places, LANES)),
        whole=np.zeros((places, LANES), np.complex128),
        roots_a=np.zeros((grid.rows, LANES)),
        roots_b=np.zeros((grid.columns, LANES)),
    )


@helper
def start_from(kets: Kets, grid: Grid, p: np.ndarray, place: int) -> None:
    """Set d = 0, put both inputs on the levels at place = row · columns + column, and fill in the roots."""
    for i in range(len(kets.initial)):
        put(kets.copies, (0, i), 0.0)
        put(kets.initial, i, 0.0)
    put(kets.initial, PLUS_TO_PLUS * grid.area + place, 1.0)
    put(kets.initial, MINUS_TO_MINUS * grid.area + place, 1.0)
    for row in range(grid.rows):
        put(kets.roots_a, row, sqrt(maximum(get(p, AT.level) + (row - grid.rows // 2), 0.0)))
    for column in range(grid.columns):
        put(kets.roots_b, column, sqrt(maximum(get(p, AT.level_b) + (column - grid.columns // 2), 0.0)))


class Phasors(NamedTuple):
    """e^{iωt} for each oscillating term of the Hamiltonian."""

    gradient: Lanes
    gradient_b: Lanes
    swap: Lanes
    across: Lanes


@helper
def phasors_at(p: np.ndarray, time: float) -> Phasors:
    """e^{iωt}, with ω = ω_a, ω_b, ω_a − ω_b and 2Ω."""
    omega = frequencies_of(p)
    return Phasors(
        gradient=cis(omega.gradient * time),
        gradient_b=cis(omega.gradient_b * time),
        swap=cis(omega.swap * time),
        across=cis(omega.across * time),
    )


@helper
def _take_stage(kets: Kets, grid: Grid, stage: int, length: float, p: np.ndarray, phasors: Phasors) -> None:
    """One RK4 stage: copies[stage + 1] = copies[0] − i · length · Hψ, where ψ = initial + copies[stage].

    In a component with σ = ±1, and with ψ̄ the component whose output is flipped,

        σHψ = [along + curvature (2a†a + 1) + curvature_b (2b†b + 1)] ψ
              + (g_a a† + g_b b† + s a†b + h.c.) ψ + σ · across · e^{2iσΩt} ψ̄.

    g_a, g_b and s are the terms gradient, gradient_b and swap, each times its phasor.
    """
    psi = kets.whole
    for i in range(len(psi)):
        put(psi, i, get(kets.copies, (stage, i)) + get(kets.initial, i))
    h = terms_of(p)
    g_a = h.gradient * phasors.gradient
    g_b = h.gradient_b * phasors.gradient_b
    s = h.swap * phasors.swap
    flip_into_plus = h.across * phasors.across
    columns = grid.columns

    for row in range(1, grid.rows - 1):
        level_a = get(p, AT.level) + (row - grid.rows // 2)
        energy_a = h.along + h.curvature * (2 * level_a + 1)
        root_a_below = get(kets.roots_a, row)
        root_a_above = get(kets.roots_a, row + 1)
        from_a_below = root_a_below * g_a
        from_a_above = root_a_above * conj(g_a)
        for column in range(1, columns - 1):
            level_b = get(p, AT.level_b) + (column - columns // 2)
            energy = fma(h.curvature_b, 2 * level_b + 1, energy_a)
            root_b_below = get(kets.roots_b, column)
            root_b_above = get(kets.roots_b, column + 1)
            from_b_below = root_b_below * g_b
            from_b_above = root_b_above * conj(g_b)
            swap_into_b = (root_a_above * root_b_below) * conj(s)
            swap_into_a = (root_a_below * root_b_above) * s
            # The components share these matrix elements, so theirs is the innermost loop.
            for component in range(grid.components):
                sigma = _OUTPUT_SIGN[component]
                i = component * grid.area + row * columns + column
                total = fma(from_a_below, get(psi, i - columns), energy * get(psi, i))
                total = fma(from_a_above, get(psi, i + columns), total)
                if grid.b_moves:
                    raising_b = fma(swap_into_b, get(psi, i + columns - 1), from_b_below * get(psi, i - 1))
                    lowering_b = fma(swap_into_a, get(psi, i - columns + 1), from_b_above * get(psi, i + 1))
                    total += raising_b + lowering_b
                if grid.can_flip:
                    flip = flip_into_plus if sigma > 0 else -conj(flip_into_plus)
                    total = fma(
                        flip, get(psi, _FLIPPED[component] * grid.area + row * columns + column), total
                    )
                result = fma(-sigma * length, times_i(total), get(kets.copies, (0, i)))
                put(kets.copies, (stage + 1, i), result)


@helper
def take_step(
    kets: Kets, grid: Grid, p: np.ndarray, length: float, phasors: Phasors, half_step: Phasors
) -> Phasors:
    """Take d through one RK4 step of d′ = −iH(initial + d), from the time t to t + length.

    `phasors` are e^{iωt}, and `half_step` is e^{iω · length/2}. Returns the phasors at the step's end.
    """
    for stage in range(STAGES):
        if STAGE_IS_AT_NEW_NODE[stage]:
            phasors = Phasors(
                gradient=phasors.gradient * half_step.gradient,
                gradient_b=phasors.gradient_b * half_step.gradient_b,
                swap=phasors.swap * half_step.swap,
                across=phasors.across * half_step.across,
            )
        _take_stage(kets, grid, stage, STAGE_LENGTH[stage] * length, p, phasors)
    # The very first and last rows are borders.
    for i in range(grid.columns, len(kets.initial) - grid.columns):
        finish_step(kets.copies, i)
    return phasors
