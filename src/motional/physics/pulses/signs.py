"""Where a drive changes its sign. With `echo`, a π pulse on the qubits does that in its place."""

import numpy as np

from motional.compiled.kernels import subroutine
from motional.physics.gate import drive_sign
from motional.physics.pulses.drive import Shape, pieces_of, sign_length
from motional.physics.pulses.tables import AMPLITUDE, LENGTH, SLOPE, START, Tables


@subroutine
def sign_changes(tables: Tables, shape: Shape) -> np.ndarray:
    """Their times: each in the middle of its ramp, or of the pause between the two signs."""
    pieces, walsh = pieces_of(tables, shape), int(shape.walsh)
    times, count = np.empty(2 * len(pieces)), 0
    for j in range(1, 1 << walsh):
        if drive_sign(j, walsh) != drive_sign(j - 1, walsh):
            times[count], count = j * sign_length(shape) + shape.ramp_share / 2, count + 1
    sign = last_driven = 0.0
    for piece in pieces[: len(pieces) * (shape.pulse >= 0)]:
        first, last = piece[AMPLITUDE], piece[AMPLITUDE] + piece[SLOPE] * piece[LENGTH]
        last *= abs(last) > 1e-12 * abs(first)
        if (first or last) * sign < 0:
            times[count], count = (last_driven + piece[START]) / 2, count + 1
        if first * last < 0:
            times[count], count = piece[START] - first / piece[SLOPE], count + 1
        if first or last:
            sign, last_driven = last or first, piece[START] + piece[LENGTH]
    return times[:count]
