"""The length at which a built-in pulse of a given peak reaches its angle."""

import math

import numpy as np

from motional.compiled.kernels import kernel, subroutine
from motional.physics.pulses.drive import Shape, shape_rows
from motional.physics.pulses.integrals import refuse_unplayable
from motional.physics.pulses.tables import NO_TABLES, Tables
from motional.physics.pulses.tracing import trace

_RABI, _LOOPS, _DETUNING, _RAMP, _TONES, _WALSH, _ANGLE = range(7)


def gate_time_for(*values: np.ndarray) -> np.ndarray:
    """From Ω, N, Δ, t_r, the tones, the Walsh order and θ, with zero for one of N and Δ.

    Where the ramps alone would pass the angle, it is too short for them.
    """
    rows, grid = shape_rows(*values)
    gate_time = _solve(NO_TABLES, rows)
    refuse_unplayable(gate_time)
    return gate_time.reshape(grid)


@subroutine
def _excess(tables: Tables, row: np.ndarray, gate_time: float) -> float:
    """The angle that a pulse of this length reaches, over the one asked for, less one."""
    turns = row[_LOOPS] + row[_DETUNING] * (gate_time - row[_RAMP]) / math.tau
    shape = Shape(-1.0, turns, row[_RAMP] / gate_time, row[_TONES], row[_WALSH], row[_ANGLE])
    return (row[_RABI] * gate_time / trace(tables, shape).peak) ** 2 - 1


@kernel
def _solve(tables: Tables, rows: np.ndarray) -> np.ndarray:
    lengths = np.empty(len(rows))
    for i, row in enumerate(rows):
        # No path as short as this encloses enough.
        old = new = max(2 * row[_RAMP], math.sqrt(row[_ANGLE] / 2) / row[_RABI])
        at_old = at_new = _excess(tables, row, new)
        if at_new > -1e-12:
            lengths[i] = new / math.sqrt(1 + max(at_new, 0.0))
            continue
        while at_new < 0 and new < 1e12 / row[_RABI]:
            old, at_old, new = new, at_new, 1.5 * new
            at_new = _excess(tables, row, new)
        if not at_new >= 0:
            lengths[i] = math.inf if at_new < 0 else math.nan
            continue
        for _ in range(200):  # The Illinois variant of regula falsi.
            if abs(at_new) < 1e-14 or abs(new - old) < 1e-15 * new:
                break
            x = (old * at_new - new * at_old) / (at_new - at_old)
            at_x = _excess(tables, row, x)
            old, at_old = (new, at_new) if (at_x > 0) != (at_new > 0) else (old, at_old / 2)
            new, at_new = x, at_x
        if row[_DETUNING]:
            # Where a loop closes the angle stands still, so rounding leaves the length in doubt.
            period = math.tau / abs(row[_DETUNING])
            closed = row[_RAMP] + period * max(1.0, np.rint((new - row[_RAMP]) / period))
            if closed >= 2 * row[_RAMP] and abs(_excess(tables, row, closed)) < 1e-12:
                new = closed
        lengths[i] = new
    return lengths
