"""A flip's kicks as short vectors v, such that ⟨cos X_j(t) cos X_k(t′)⟩ = Σ_r v_r(j, t)* v_r(k, t′).

The same holds for sin X, with vectors of its own. So an error that acts at all times is a vector of single
integrals over time, and its infidelity is that vector's squared length.

The vectors are the Cholesky factors of those two kernels, with the largest remainder as each pivot. That is
the Gram–Schmidt process on the kicked states, and finds a short basis for any modes and any populations.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import (
    LANES,
    Lanes,
    abs2,
    cis,
    conj,
    exp,
    fma,
    get,
    get_lane,
    imag,
    maximum,
    put,
    real,
    spread,
)
from motional.formulas.qubits.flips import (
    EVEN,
    ODD,
    Flips,
    characteristic,
    gaussian_width,
    level_count,
    mean_laguerre,
)

MOST_WORK = 3e9
"""In complex multiplications of four lanes, which is some seconds."""
_MOST_VALUES = 5e7
_WORK_PER_KERNEL = 40


class Amplitudes(NamedTuple):
    """There are no rows if they would take too much work."""

    rows: np.ndarray
    """rows[r, qubit, group, lane]. The first is ⟨cos X⟩, the part along the operator 1."""
    even_count: int
    """So many rows belong to cos X, and the rest to sin X."""


class _Node(NamedTuple):
    qubit: int
    group: int
    lane: int


@helper
def _kernel(flips: Flips, parity: int, pivot: _Node, qubit: int, group: int) -> Lanes:
    """½⟨D(β)†D(β′) ± D(β)†D(−β′)⟩, with β at the pivot, β′ at a group of nodes, and + for the parity EVEN.

    ⟨D(β)†D(β′)⟩ = e^{i Im β*β′} ⟨D(β′ − β)⟩ = exp[2w Re β*β′ + i Im β*β′ − w|β|² − w|β′|²] ℓ(|β′ − β|²),
    with w and ℓ as in `gaussian_width`, and a product over the followed modes. The averaged modes give
    ⟨D(β)⟩⟨D(β′)⟩.
    """
    real_overlap = imag_overlap = spread(0.0)
    of_difference = of_sum = spread(1.0)
    for number, mode in enumerate(flips.modes):
        kick = (
            2
            * mode.coupling[pivot.qubit]
            * spread(get_lane(flips.path.gamma, (number, pivot.group), pivot.lane))
        )
        other_kick = 2 * mode.coupling[qubit] * get(flips.path.gamma, (number, group))
        overlap = conj(kick) * other_kick
        real_overlap = fma(2 * gaussian_width(mode.state, flips.populations), real(overlap), real_overlap)
        imag_overlap += imag(overlap)
        if not flips.populations.is_thermal:
            of_difference *= mean_laguerre(abs2(other_kick - kick), mode.state, flips.populations)
            of_sum *= mean_laguerre(abs2(other_kick + kick), mode.state, flips.populations)
    exponents = flips.exponent[pivot.qubit, pivot.group, pivot.lane] + get(flips.exponent, (qubit, group))
    phasor = cis(imag_overlap)
    alike = of_difference * exp(real_overlap - exponents) * phasor
    opposed = of_sum * exp(-real_overlap - exponents) * conj(phasor)
    return 0.5 * (alike + opposed) if parity == EVEN else 0.5 * (alike - opposed)


@helper
def _start_remainders(remainders: np.ndarray, flips: Flips, parity: int) -> None:
    """At every node, ⟨cos²X⟩ − ⟨cos X⟩² or ⟨sin²X⟩, where ⟨cos²X⟩ and ⟨sin²X⟩ are ½(1 ± ⟨D(2β)⟩).

    The averaged modes keep their state, which has the probability e^{−2x_jj}.
    """
    for qubit in range(2):
        for group in range(len(flips.path.time)):
            doubled = characteristic(
                flips.path, flips.modes, flips.populations, group, 2 - 2 * qubit, 2 * qubit
            )
            half = 0.5 * exp(-2 * get(flips.averaged, (2 * qubit, group)))
            if parity == EVEN:
                mean = get(flips.mean, (qubit, group))
                put(remainders, (qubit, group), half * (1 + doubled) - mean * mean)
            else:
                put(remainders, (qubit, group), half * (1 - doubled))


@helper
def _largest(remainders: np.ndarray) -> tuple[_Node, float]:
    """The node with the largest remainder, and that remainder."""
    node, largest = _Node(0, 0, 0), 0.0
    for qubit in range(2):
        for group in range(remainders.shape[1]):
            for lane in range(LANES):
                if remainders[qubit, group, lane] > largest:
                    node, largest = _Node(qubit, group, lane), remainders[qubit, group, lane]
    return node, largest


@helper
def _add_row(rows: np.ndarray, remainders: np.ndarray, flips: Flips, parity: int, pivot: _Node) -> None:
    """Fill the last of a parity's rows: v(y) = [kernel(pivot, y) − Σ_r v_r(pivot)* v_r(y)]/√remainder(pivot).

    Each node's remainder then falls by |v|².
    """
    new, groups = len(rows) - 1, len(flips.path.time)
    scale = remainders[pivot.qubit, pivot.group, pivot.lane] ** -0.5
    for qubit in range(2):
        for group in range(groups):
            put(rows, (new, qubit, group), _kernel(flips, parity, pivot, qubit, group))
        for row in range(new):
            factor = -conj(spread(get_lane(rows, (row, pivot.qubit, pivot.group), pivot.lane)))
            earlier, latest = rows[row, qubit], rows[new, qubit]
            for group in range(groups):
                put(latest, group, fma(factor, get(earlier, group), get(latest, group)))
        for group in range(groups):
            value = scale * get(rows, (new, qubit, group))
            put(rows, (new, qubit, group), value)
            put(remainders, (qubit, group), maximum(get(remainders, (qubit, group)) - abs2(value), 0.0))
    remainders[pivot.qubit, pivot.group, pivot.lane] = 0.0


@helper
def _work_per_kernel(flips: Flips) -> float:
    """What one group of nodes costs, for the exponentials, the modes, and their Laguerre polynomials."""
    work = _WORK_PER_KERNEL + 3.0 * len(flips.modes)
    if not flips.populations.is_thermal:
        for mode in flips.modes:
            work += 4 * level_count(mode.state, flips.populations)
    return work


@subroutine
def _with_twice_the_room(rows: np.ndarray) -> np.ndarray:
    larger = np.empty((2 * len(rows), *rows.shape[1:]), np.complex128)
    source, target = rows.ravel(), larger.ravel()
    for i in range(len(source)):
        target[i] = source[i]
    return larger


@subroutine
def amplitudes_of(flips: Flips, tolerance: float) -> Amplitudes:
    """Rows are added until no node's ⟨cos²X⟩ or ⟨sin²X⟩ has a remainder above `tolerance`."""
    groups = len(flips.path.time)
    rows, remainders = np.empty((16, 2, groups, LANES), np.complex128), np.empty((2, groups, LANES))
    for qubit in range(2):
        for group in range(groups):
            put(rows, (0, qubit, group), get(flips.mean, (qubit, group)))
    count, even_count, work = 1, 0, 0.0
    for parity in (EVEN, ODD):
        first = 0 if parity == EVEN else even_count
        _start_remainders(remainders, flips, parity)
        pivot, remainder = _largest(remainders)
        while remainder > tolerance:
            work += 2 * groups * (_work_per_kernel(flips) + count - first)
            if work > MOST_WORK or (count == len(rows) and rows.size > _MOST_VALUES / 2):
                return Amplitudes(rows[:0], 0)
            if count == len(rows):
                rows = _with_twice_the_room(rows)
            count += 1
            _add_row(rows[first:count], remainders, flips, parity, pivot)
            pivot, remainder = _largest(remainders)
        if parity == EVEN:
            even_count = count
    return Amplitudes(rows[:count], even_count)
