"""The moving frame of a two-qubit propagation, which follows the initial Fock level through phase space.

In the sector of weight λ, a becomes a + z with z = λ(γ + ζ) + β. The path γ is the error-free one. Near
level n the errors are mostly a change of the mode's frequency and of the drive: ζ is the detour that those
cause, and β the response to a force. In this frame the state stays within a few levels of n, however far
a hot level swings in mid-gate.

Any ζ and β give an exact frame, provided that their slopes are their true derivatives. So they are cubics on
each step, and need only be roughly right. β starts at zero. ζ ends at −γ if the pulse's residual counts,
so that the frame ends where the ideal gate does, and otherwise at zero.
"""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import Lanes, abs2, conj, fma, get, imag, put, real, spread, times_i
from motional.ladder.hamiltonians.two_qubit import (
    AT,
    HAS_EVEN,
    HAS_FORCE,
    HAS_TONE,
    force,
    sector_terms,
    static_terms,
    tone,
)
from motional.ladder.steppers.path import DRIVE, GAMMA, TIME, path_at

SHIFT, DETOUR, DETOUR_SLOPE, PUSH, RESPONSE, RESPONSE_SLOPE = range(6)
"""The columns of frame[step, node, column]: δ(t), ζ and ζ′; and with a force, that force, β and β′."""


@helper
def frame_columns(terms: int) -> int:
    return RESPONSE_SLOPE + 1 if terms & HAS_FORCE else DETOUR_SLOPE + 1


@helper
def _follow(
    frame: np.ndarray, column: int, stiffening: Lanes, path: np.ndarray, steps: int, y: Lanes, backwards: bool
) -> None:
    """Solve y′ = −i(ωy + source) from a first y. The next column holds the source, and is left with y′.

    Each step's cubic meets the equation at all three nodes, so RK4 sees no trace of what the frame takes up.
    """
    start, end = 2 * backwards, 2 - 2 * backwards
    for count in range(steps):
        step = steps - 1 - count if backwards else count
        h = get(path, (step, end, TIME)) - get(path, (step, start, TIME))
        frequency = real(get(frame, (step, start, SHIFT))) + stiffening
        first = -times_i(fma(frequency, y, get(frame, (step, start, column + 1))))
        # The slopes in the middle and at the end solve two linear equations. There ω is a and b.
        a = real(get(frame, (step, 1, SHIFT))) + stiffening
        b = real(get(frame, (step, end, SHIFT))) + stiffening
        halfway = -times_i(fma(a, fma(5 / 24 * h, first, y), get(frame, (step, 1, column + 1))))
        there = -times_i(fma(b, fma(h / 6, first, y), get(frame, (step, end, column + 1))))
        a, b = h * a, h * b
        determinant = fma(-1 / 12 * a, b, 1.0) + times_i(fma(2.0, a, b) * (1 / 6))
        inverse = conj(determinant) * (1 / abs2(determinant))
        middle = inverse * (halfway + times_i(fma(1 / 6 * b, halfway, (1 / 24 * a) * there)))
        last = inverse * (there + times_i(fma(1 / 3 * a, there, (-2 / 3 * b) * halfway)))
        put(frame, (step, start, column), y)
        put(frame, (step, 1, column), fma(h / 24, 5 * first + 8 * middle - last, y))
        y = fma(h / 6, first + 4 * middle + last, y)
        put(frame, (step, end, column), y)
        put(frame, (step, start, column + 1), first)
        put(frame, (step, 1, column + 1), middle)
        # Worked out as the next step's first is, to the last bit, so that a stepper may use either.
        frequency = real(get(frame, (step, end, SHIFT))) + stiffening
        put(frame, (step, end, column + 1), -times_i(fma(frequency, y, get(frame, (step, end, column + 1)))))


@helper
def tabulate_frame(
    frame: np.ndarray, p: np.ndarray, terms: int, path: np.ndarray, steps: int, from_the_end: bool
) -> Lanes:
    """ζ starts at zero, unless it is followed `from_the_end`. Returns the phase per λ of closing it."""
    level, static, drive = get(p, AT.level), static_terms(p), sector_terms(p, 0 if terms & HAS_EVEN else 2)
    stiffening, excess = static.quartic * (2 * level + 1), drive.excess + drive.cubic * (level + 0.5)
    for step in range(steps):
        for node in range(3):
            time, shift = get(path, (step, node, TIME)), static.shift
            if terms & HAS_TONE:
                shift += tone(p, time)
            put(frame, (step, node, SHIFT), shift)
            source = fma(
                shift + stiffening,
                path_at(path, step, node, GAMMA),
                excess * path_at(path, step, node, DRIVE),
            )
            put(frame, (step, node, DETOUR_SLOPE), source)
            if terms & HAS_FORCE:
                push = force(p, time)
                put(frame, (step, node, PUSH), push)
                put(frame, (step, node, RESPONSE_SLOPE), push)

    last = -static.residual * path_at(path, steps - 1, 2, GAMMA)
    for column in range(DETOUR, frame.shape[2], RESPONSE - DETOUR):
        backwards = from_the_end and column == DETOUR
        _follow(frame, column, stiffening, path, steps, last if backwards else spread(0j), backwards)

    # Seen from the start, what the detour leaves open goes back to the state, as a small steady drive.
    drift = (get(frame, (steps - 1, 2, DETOUR)) - last) / get(path, (steps - 1, 2, TIME))
    for step in range(0 if from_the_end else steps):
        for node in range(3):
            at, slope_at = (step, node, DETOUR), (step, node, DETOUR_SLOPE)
            put(frame, at, fma(-get(path, (step, node, TIME)), drift, get(frame, at)))
            put(frame, slope_at, get(frame, slope_at) - drift)
    return imag(last * conj(get(frame, (steps - 1, 2, RESPONSE)))) if terms & HAS_FORCE else spread(0.0)
