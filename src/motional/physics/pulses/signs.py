"""Where a drive changes its sign. With `echo`, a π pulse on the qubits does that in its place."""

import numpy as np

from motional.compiled.kernels import subroutine
from motional.physics.pulses.drive import BUILT_IN, Shape, sign_count, sign_length
from motional.physics.pulses.square import walsh_sign

_ROUNDING = 1e-12


@subroutine
def sign_changes(shape: Shape, pieces: np.ndarray) -> np.ndarray:
    """Their times, in rising order. See "Echoes" in docs/qubits.md.

    A built-in pulse changes sign in the middle of a Walsh ramp. A table does so where its amplitude passes
    through zero, or in the middle of a pause between two signs. Of a complex amplitude, the real part counts.
    """
    times, count = np.empty(2 * len(pieces)), 0
    if shape.pulse == BUILT_IN:
        for edge in range(1, sign_count(shape)):
            if walsh_sign(edge, int(shape.walsh)) != walsh_sign(edge - 1, int(shape.walsh)):
                times[count] = edge * sign_length(shape) + shape.ramp_share / 2
                count += 1
        return times[:count]

    # The last amplitude that was not zero, and the end of its piece.
    last_amplitude = last_driven = 0.0
    for piece in pieces:
        at_start, at_end = piece.amplitude.real, piece.amplitude.real + piece.slope.real * piece.length
        if abs(at_end) <= _ROUNDING * abs(at_start):
            at_end = 0.0
        if at_start == 0 and at_end == 0:
            continue
        first_amplitude = at_start if at_start != 0 else at_end
        if first_amplitude * last_amplitude < 0:
            times[count] = (last_driven + piece.start) / 2
            count += 1
        if at_start * at_end < 0:
            times[count] = piece.start - at_start / piece.slope.real
            count += 1
        last_amplitude = at_end if at_end != 0 else at_start
        last_driven = piece.start + piece.length
    return times[:count]
