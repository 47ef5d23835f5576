"""The moving frame of a two-qubit propagation, which follows the initial Fock level through phase space.

In the sector of weight λ, a becomes a + z with z = λ(γ + ζ) + β. The path γ is the error-free one. Near
level n, the errors mostly change the mode's frequency by ω(t) and the drive F by a fraction ε. The
correction ζ to the path and the response β to a force then obey the equations of a classical oscillator,

    ζ′ = −i(ωζ + ωγ + εF),    β′ = −i(ωβ + force).

In this frame the state stays within a few levels of n, however far a hot level swings in mid-gate.

Any ζ and β give an exact frame, provided that their slopes are their true derivatives. So they are cubics on
each step, and need only be roughly right. See "The frame" in docs/propagator.md.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lane_records import Complex, LaneRecord
from motional.compiled.lanes import LANES, Lanes, abs2, conj, fma, get, imag, put, spread, times_i
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    HAS_EVEN,
    HAS_FORCE,
    HAS_TONE,
    PLUS_MINUS,
    PLUS_PLUS,
    force,
    sector_terms,
    static_terms,
    tone,
)
from motional.ladder.steppers.rk4 import END, MIDDLE, NODES_PER_STEP, START
from motional.ladder.steppers.time_steps import PathNode


class Oscillator(LaneRecord):
    """A solution of y′ = −i(ωy + source), at one time."""

    source: Complex
    value: Complex
    slope: Complex


_OSCILLATOR_WIDTH = Oscillator.width()


class Frame(NamedTuple):
    """One group's frame. Each table is indexed by [step, node]."""

    shift: np.ndarray
    """δ(t), the coefficient of N in the Hamiltonian."""
    zeta: np.ndarray
    """ζ, as `Oscillator` records."""
    beta: np.ndarray
    """β, as `Oscillator` records whose source is the force. It is empty without one."""
    has_force: bool


@subroutine
def new_frame(steps: int, terms: int) -> Frame:
    """Room for a frame of up to this many steps."""
    has_force = terms & HAS_FORCE != 0
    return Frame(
        shift=np.zeros((steps, NODES_PER_STEP, LANES)),
        zeta=np.zeros((steps, NODES_PER_STEP, _OSCILLATOR_WIDTH, LANES)),
        beta=np.zeros((steps if has_force else 0, NODES_PER_STEP, _OSCILLATOR_WIDTH, LANES)),
        has_force=has_force,
    )


@helper
def _solve_oscillator(
    table: np.ndarray, shift: np.ndarray, level_shift: Lanes, path: np.ndarray, first_node: int, y: Lanes
) -> None:
    """Solve y′ = −i(ωy + source) with ω = shift[step, node] + level_shift, over the steps of `path`.

    table[step, node] are `Oscillator` records, which have their sources and get their values and slopes.
    The given y is that at the gate's start if `first_node` is START. If it is END, the steps run backwards.

    The scheme is Lobatto IIIA. On a step of length h, with slopes f₀, f₁ and f₂ at its three nodes,

        y₁ = y₀ + h(5f₀ + 8f₁ − f₂)/24,    y₂ = y₀ + h(f₀ + 4f₁ + f₂)/6.

    This cubic meets the equation at all three nodes, so RK4 sees no trace of what the frame takes up.
    """
    last_node = START if first_node == END else END
    for count in range(len(path)):
        step = len(path) - 1 - count if first_node == END else count
        first = Oscillator(table, (step, first_node))
        middle = Oscillator(table, (step, MIDDLE))
        last = Oscillator(table, (step, last_node))
        h = PathNode(path, (step, last_node)).time - PathNode(path, (step, first_node)).time
        omega0 = get(shift, (step, first_node)) + level_shift
        omega1 = get(shift, (step, MIDDLE)) + level_shift
        omega2 = get(shift, (step, last_node)) + level_shift

        # With a = hω₁ and b = hω₂, the unknown slopes solve two linear equations, here by Cramer's rule:
        # (1 + ia/3) f₁ − (ia/24) f₂ = r₁ and (2ib/3) f₁ + (1 + ib/6) f₂ = r₂.
        f0 = -times_i(fma(omega0, y, first.source))
        r1 = -times_i(fma(omega1, fma(5 / 24 * h, f0, y), middle.source))
        r2 = -times_i(fma(omega2, fma(h / 6, f0, y), last.source))
        a = h * omega1
        b = h * omega2
        determinant = fma(-1 / 12 * a, b, 1.0) + times_i(fma(2.0, a, b) * (1 / 6))
        inverse = conj(determinant) * (1 / abs2(determinant))
        f1 = inverse * (r1 + times_i(fma(1 / 6 * b, r1, (1 / 24 * a) * r2)))
        f2 = inverse * (r2 + times_i(fma(1 / 3 * a, r2, (-2 / 3 * b) * r1)))

        first.value = y
        first.slope = f0
        middle.value = fma(h / 24, 5 * f0 + 8 * f1 - f2, y)
        middle.slope = f1
        y = fma(h / 6, f0 + 4 * f1 + f2, y)
        last.value = y
        # This is f₂, rounded exactly as the next step's f₀ is, so that a stepper may use either.
        last.slope = -times_i(fma(omega2, y, last.source))


@helper
def _end_at(zeta: np.ndarray, path: np.ndarray, target: Lanes) -> None:
    """ζ(t) ← ζ(t) − (ζ(T) − target) t/T, in the `Oscillator` records zeta[step, node], with their slopes.

    The frame then ends at the target. The state takes up the difference, as a small steady drive.
    """
    gate_end = (len(path) - 1, END)
    drift = (Oscillator(zeta, gate_end).value - target) / PathNode(path, gate_end).time
    for step in range(len(path)):
        for node in range(NODES_PER_STEP):
            oscillator = Oscillator(zeta, (step, node))
            oscillator.value = fma(-PathNode(path, (step, node)).time, drift, oscillator.value)
            oscillator.slope -= drift


@helper
def tabulate_frame(frame: Frame, p: np.ndarray, terms: int, path: np.ndarray, zeta_from: int) -> Lanes:
    """Fill in δ, ζ and β at the `PathNode` records path[step, node], for the initial level n.

    ζ′ = −i(ωζ + ωγ + εF) and β′ = −i(ωβ + force), where ω = δ(t) + quartic · (2n + 1) is the spacing of the
    levels n and n + 1, and ε = excess + cubic · (n + ½). β starts at zero. ζ ends at −γ(T) if the pulse's
    residual displacement counts, and otherwise at zero, so that all sectors end in the frame in which they
    are compared. If `zeta_from` is END, ζ is solved backwards from there. If it is START, ζ starts at zero.

    Returns Im(ζβ*) at the gate's end. λ times this is the phase by which D(λζ)D(β) differs from D(λζ + β).
    """
    n = get(p, AT.level)
    static = static_terms(p)
    driven_sector = sector_terms(p, PLUS_PLUS if terms & HAS_EVEN else PLUS_MINUS)
    level_shift = static.quartic * (2 * n + 1)
    epsilon = driven_sector.excess + driven_sector.cubic * (n + 0.5)
    for step in range(len(path)):
        for node in range(NODES_PER_STEP):
            ideal = PathNode(path, (step, node))
            shift = static.shift
            if terms & HAS_TONE:
                shift += tone(p, ideal.time)
            put(frame.shift, (step, node), shift)
            source = fma(shift + level_shift, ideal.gamma, epsilon * ideal.drive)
            Oscillator(frame.zeta, (step, node)).source = source
            if frame.has_force:
                Oscillator(frame.beta, (step, node)).source = force(p, ideal.time)

    gate_end = (len(path) - 1, END)
    final_zeta = -static.residual * PathNode(path, gate_end).gamma
    first_zeta = final_zeta if zeta_from == END else spread(0j)
    _solve_oscillator(frame.zeta, frame.shift, level_shift, path, zeta_from, first_zeta)
    if zeta_from == START:
        _end_at(frame.zeta, path, final_zeta)
    if not frame.has_force:
        return spread(0.0)
    _solve_oscillator(frame.beta, frame.shift, level_shift, path, START, spread(0j))
    return imag(final_zeta * conj(Oscillator(frame.beta, gate_end).value))
