"""Two qubits under any errors: RK4 on the master equation, one pair of sectors at a time.

The identity runs backwards from the gate's end under the adjoint master equation, and becomes an operator X.
The overlap of the two sectors is then C = Tr(ρX), for any initial state ρ of the mode. The stepper keeps
X = e^Λ (1 + Y), where Λ collects the scalar part, so that 1 − C keeps its digits.

`generator` has the equations for Λ and Y. See "The master equation" in docs/propagator.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, Lanes, abs2, fma, get, put, spread, times_i
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    HAS_DEPHASING,
    HAS_FORCE,
    OPPOSITE,
    Sector,
    is_at_rest,
    phase_of_wrong_angle,
    sector_terms,
    static_terms,
)
from motional.ladder.steppers.band_window import (
    BANDWIDTH,
    Elements,
    Window,
    copy_diagonals,
    count_of,
    list_elements,
    new_elements,
    reflect_diagonals,
    watch_edge,
    window_of,
)
from motional.ladder.steppers.banded import RAISING_WIDTH, fill_raising, hamiltonian
from motional.ladder.steppers.continuation import (
    EXTRAPOLATION_WIDTH,
    continue_diagonals,
    fill_extrapolation,
    include_ladder_factors,
)
from motional.ladder.steppers.frame import Frame, Oscillator, new_frame, tabulate_frame
from motional.ladder.steppers.generator import (
    ROW_WIDTH,
    Generator,
    fill_rows,
    multiply_by_number,
    reset_rows,
    take_stage,
)
from motional.ladder.steppers.readings import LEFT, RIGHT
from motional.ladder.steppers.rk4 import (
    COPIES,
    EDGE_DEPTH,
    END,
    STAGE_IS_AT_NEW_NODE,
    STAGE_LENGTH,
    STAGE_NODE,
    STAGE_WEIGHT,
    STAGES,
    START,
    clear,
    finish_step,
)
from motional.ladder.steppers.time_steps import (
    PathNode,
    Paths,
    jumps_before,
    load_paths,
    new_path_table,
    step_length,
)


class Evolved(NamedTuple):
    """X = e^Λ (1 + Y) at the gate's start, for each group of lanes and each pair of sectors."""

    diagonals: np.ndarray
    """diagonals[group, pair, reach + k, e] is element e of Y's diagonal k, counted from its top."""
    exponents: np.ndarray
    """Λ[group, pair]"""
    peaks: np.ndarray
    """peaks[group, pair, inwards, e] is the largest |Y|² during the gate at element e of the diagonals
    ±(reach − inwards)."""
    initial_zeta: np.ndarray
    """ζ(0)[group]. At the gate's start, the frame of the sector λ is displaced by λζ(0)."""


class _Workspace(NamedTuple):
    """What one call works on. `band_window` describes the places of Y's elements."""

    window: Window
    smooth: bool
    """Whether the diagonals are continued past their ends."""
    last_row: int
    """Elements in later rows or columns stay zero."""
    copies: np.ndarray
    """copies[copy, place] are the RK4 copies of Y. Copy 0 is Y itself."""
    elements: Elements
    product: np.ndarray
    """product[place] is (1 + Y) √η Ñ_right."""
    product_elements: Elements
    """Ñ_left reads the product one row further out than the window goes."""
    left_rows: np.ndarray
    """The left side's `Row` records."""
    right_rows: np.ndarray
    raising: np.ndarray
    """The `Raising` records of the window's rows."""
    extrapolation: np.ndarray
    """The `Extrapolation` records [|k|, e]."""


@subroutine
def _new_workspace(window: Window, smooth: bool, last_row: int) -> _Workspace:
    """Room for Y and its generator on this window."""
    size = 2 * window.centre + 1
    places = size * (window.stride + 1)
    return _Workspace(
        window=window,
        smooth=smooth,
        last_row=last_row,
        copies=np.zeros((COPIES, places, LANES), np.complex128),
        elements=new_elements(window),
        product=np.zeros((places, LANES), np.complex128),
        product_elements=new_elements(window),
        left_rows=np.zeros((size + BANDWIDTH, ROW_WIDTH, LANES)),
        right_rows=np.zeros((size + BANDWIDTH, ROW_WIDTH, LANES)),
        raising=np.zeros((size, RAISING_WIDTH, LANES)),
        extrapolation=np.zeros((window.reach + 1, window.span + 1, EXTRAPOLATION_WIDTH, LANES)),
    )


@helper
def _first_row(window: Window, p: np.ndarray) -> int:
    """max(0, centre − n) for the highest level n among the lanes: below it, no lane's levels exist."""
    first_row = window.centre
    for lane in range(LANES):
        first_row = min(first_row, max(0, window.centre - int(p[AT.level, lane])))
    return first_row


@helper
def _prepare(work: _Workspace, p: np.ndarray, first_row: int, must_list: bool) -> None:
    """Clear the workspace, and fill in all that depends on a group's level n but not on the time.

    The lists of elements depend only on `first_row`, and are kept unless `must_list`.
    """
    window = work.window
    n = get(p, AT.level)
    if must_list:
        list_elements(work.elements, window, 0, first_row, work.last_row)
        list_elements(work.product_elements, window, 1, first_row, work.last_row)
    fill_raising(work.raising, n)
    for rows in (work.left_rows, work.right_rows):
        reset_rows(rows, p)
    if work.smooth:
        fill_extrapolation(work.extrapolation, window, n)
        include_ladder_factors(work.extrapolation, window, n)
    clear(work.product)
    for copy in range(1, COPIES):
        clear(work.copies[copy])


class _Pair(NamedTuple):
    """Two sectors, and what their equation can skip."""

    sectors: tuple[Sector, Sector]
    """The left and the right."""
    is_dephased: bool
    is_right_at_rest: bool
    is_symmetric: bool
    """Opposite sectors without a force have Y† = PYP, with P the parity. Only their diagonals k ≥ 0 are
    propagated, and the others are reflections of those."""


@helper
def _pair_of(p: np.ndarray, terms: int, left: int, right: int) -> _Pair:
    """The pair of the sectors with these numbers, where `terms` flags the Hamiltonian's terms."""
    return _Pair(
        sectors=(sector_terms(p, left), sector_terms(p, right)),
        is_dephased=terms & HAS_DEPHASING != 0,
        is_right_at_rest=is_at_rest(right, terms),
        is_symmetric=right == OPPOSITE[left] and not terms & HAS_FORCE,
    )


@helper
def _fill_surroundings(work: _Workspace, pair: _Pair, stage: int, first_row: int) -> None:
    """Fill in what the slope of Y = work.copies[stage] reads besides the propagated elements.

    Those are the elements past the diagonals' ends, the reflected diagonals, and (1 + Y) √η Ñ_right.
    """
    y = work.copies[stage]
    window = work.window
    lowest_diagonal = 0 if pair.is_symmetric else -window.reach
    if work.smooth:
        continue_diagonals(y, work.extrapolation, window, first_row, lowest_diagonal)
    if pair.is_symmetric:
        reflect_diagonals(y, window, first_row, min(window.reach, BANDWIDTH))
    if pair.is_dephased and not pair.is_right_at_rest:
        count = count_of(work.product_elements, pair.is_symmetric)
        multiply_by_number(work.product, y, work.right_rows, work.product_elements, count)


@helper
def _run_pair(
    work: _Workspace,
    pair: _Pair,
    p: np.ndarray,
    path: np.ndarray,
    frame: Frame,
    first_row: int,
    exponent: Lanes,
    peaks: np.ndarray,
) -> Lanes:
    """RK4 on the equations for Y and Λ in `generator`, backwards over the steps of path[step, node].

    At the gate's end, Y = 0 and Λ = `exponent`. At its start, Y is left in work.copies[0] and Λ is returned.
    peaks[inwards, e] gathers the largest |Y|² on the outer diagonals.

    Λ′ = i(E_left − E_right) − ṅ|g|², where E = ⟨n|H|n⟩ and g = z_left − z_right = (λ_left − λ_right)(γ + ζ).
    """
    window = work.window
    copies = work.copies
    elements = work.elements
    generator = Generator(
        work.left_rows, work.right_rows, window.stride, pair.is_dephased, pair.is_right_at_rest
    )
    weight_difference = pair.sectors[LEFT].weight - pair.sectors[RIGHT].weight
    count = count_of(elements, pair.is_symmetric)
    exponent_slope = spread(0j)
    clear(copies[0])

    for step in range(len(path) - 1, -1, -1):
        length = step_length(path, step)
        for stage in range(STAGES):
            if STAGE_IS_AT_NEW_NODE[stage] or (stage == 0 and jumps_before(path, step + 1)):
                when = (step, END - STAGE_NODE[stage])
                g = weight_difference * (Oscillator(frame.zeta, when).value + PathNode(path, when).gamma)
                energy_difference = spread(0.0)
                for side in range(2):
                    rows = generator.left if side == LEFT else generator.right
                    sign = 1.0 if side == LEFT else -1.0
                    h = hamiltonian(p, frame, path, when, pair.sectors[side])
                    fill_rows(rows, work.raising, first_row, p, h, sign * g)
                    energy_difference += sign * h.energy
                exponent_slope = times_i(energy_difference) - static_terms(p).heating * abs2(g)
            exponent = fma(STAGE_WEIGHT[stage] * length, exponent_slope, exponent)

            _fill_surroundings(work, pair, stage, first_row)
            take_stage(copies, stage, STAGE_LENGTH[stage] * length, generator, work.product, elements, count)

        for number in range(count):
            finish_step(copies, elements.listed[number].place)
        watch_edge(peaks, copies[0], window, first_row)

    if pair.is_symmetric:
        reflect_diagonals(copies[0], window, first_row, window.reach)
    return exponent


@kernel
def run_backwards(
    points: np.ndarray,
    terms: int,
    sizes: tuple[int, int],
    smooth: bool,
    zeta_from: int,
    pairs: np.ndarray,
    paths: Paths,
    evolved: Evolved,
) -> None:
    """Fill in `evolved` with X = e^Λ (1 + Y) at the gate's start, by `_run_pair` for each group and pair.

    At the gate's end, X is the identity times the phase exp i(λ_left − λ_right) Im(ζβ*) of the frame, and
    that of a wrong angle. `zeta_from` is as in `tabulate_frame`, and the other arguments are as in `evolve`.
    """
    reach, span = sizes
    window = window_of(reach, span)
    last_row = 2 * window.centre
    if zeta_from == START and not smooth:
        # A long window on the whole ladder ends where the thermal tail does. Its corners beyond that level
        # would hold nothing of weight, but their frequencies would set the steps.
        last_row = window.centre + span // 2
    work = _new_workspace(window, smooth, last_row)
    path_table = new_path_table(paths)
    frame = new_frame(len(path_table), terms)
    previous_first_row = -1
    for group in range(len(points)):
        p = points[group]
        first_row = _first_row(window, p)
        _prepare(work, p, first_row, first_row != previous_first_row)
        previous_first_row = first_row
        path = path_table[: load_paths(path_table, paths, points, group)]
        phase_per_weight = tabulate_frame(frame, p, terms, path, zeta_from)
        put(evolved.initial_zeta, group, Oscillator(frame.zeta, (0, START)).value)

        for number in range(len(pairs)):
            pair = _pair_of(p, terms, pairs[number, LEFT], pairs[number, RIGHT])
            phase = (pair.sectors[LEFT].weight - pair.sectors[RIGHT].weight) * phase_per_weight
            phase += phase_of_wrong_angle(p, pairs[number, LEFT], pairs[number, RIGHT])
            peaks = evolved.peaks[group, number]
            exponent = _run_pair(work, pair, p, path, frame, first_row, times_i(phase), peaks)
            put(evolved.exponents, (group, number), exponent)
            copy_diagonals(evolved.diagonals[group, number], work.copies[0], window)


def evolve(
    points: np.ndarray,
    terms: int,
    sizes: tuple[int, int],
    smooth: bool,
    closed: bool,
    pairs: np.ndarray,
    paths: Paths,
) -> Evolved:
    """Run X backwards from the identity, for each of the pairs[pair, side] of sectors.

    points[group, column] are the parameters, and `terms` flags those terms of the Hamiltonian that are
    present. `sizes` are the window's reach and span, and `smooth` diagonals are continued past their ends.
    A `closed` frame has ζ(0) = 0, so that X is in the basis of the undisplaced Fock states.
    """
    reach, span = sizes
    for_each_pair = (len(points), len(pairs))
    evolved = Evolved(
        diagonals=np.zeros((*for_each_pair, 2 * reach + 1, span + 1, LANES), complex),
        exponents=np.zeros((*for_each_pair, LANES), complex),
        peaks=np.zeros((*for_each_pair, EDGE_DEPTH, span + 1, LANES)),
        initial_zeta=np.zeros((len(points), LANES), complex),
    )
    run_backwards(points, terms, sizes, smooth, START if closed else END, pairs, paths, evolved)
    return evolved
