"""The length at which a built-in pulse of a given peak reaches its angle."""

import math

import numpy as np

from motional.compiled.kernels import kernel, subroutine
from motional.physics.modes import Crystal, gates_of
from motional.physics.pulses.drive import Shape
from motional.physics.pulses.integrals import refuse_unplayable
from motional.physics.pulses.tables import NO_TABLES, Tables
from motional.physics.pulses.tracing import trace

_PEAK, _LOOPS, _DETUNING, _RAMP, _TONES, _WALSH, _ANGLE, _SPACING, _PRODUCT = range(9)


def gate_time_for(crystal: Crystal | None, *values: np.ndarray) -> np.ndarray:
    """From the peak, N, Δ, t_r, the tones, the Walsh order, θ, ω_m − ω_g and η₁η₂. One of N and Δ is zero.

    Where the ramps alone would pass the angle, it is too short for them.
    """
    gates, grid = gates_of(crystal, values, ())
    gate_time = _solve(NO_TABLES, gates.pulses)
    refuse_unplayable(gate_time)
    return gate_time.reshape(grid)


@subroutine
def _excess(tables: Tables, modes: np.ndarray, gate_time: float) -> float:
    """The angle that a pulse of this length reaches, over the one asked for, less one."""
    phase = 0.0
    for row in modes:
        turns = row[_LOOPS] + row[_DETUNING] * (gate_time - row[_RAMP]) / math.tau
        shape = Shape(
            -1.0, turns, row[_RAMP] / gate_time, row[_TONES], row[_WALSH], row[_SPACING] * gate_time
        )
        phase += row[_PRODUCT] * trace(tables, shape).phase
    return 4 * abs(phase) * (modes[0, _PEAK] * gate_time) ** 2 / modes[0, _ANGLE] - 1


@kernel
def _solve(tables: Tables, gates: np.ndarray) -> np.ndarray:
    lengths = np.empty(len(gates))
    for i, modes in enumerate(gates):
        row, strength = modes[0], 0.0
        for mode in modes:
            strength += abs(mode[_PRODUCT]) * row[_PEAK] ** 2
        # No path as short as this encloses enough.
        shortest = math.sqrt(row[_ANGLE] / 2 / strength)
        old = new = max(2 * row[_RAMP], shortest)
        at_old = at_new = _excess(tables, modes, new) if strength else -1.0
        if at_new > -1e-12:
            lengths[i] = new / math.sqrt(1 + max(at_new, 0.0))
            continue
        while at_new < 0 and new < 1e12 * shortest:
            old, at_old, new = new, at_new, 1.5 * new
            at_new = _excess(tables, modes, new)
        if not at_new >= 0:
            lengths[i] = math.inf if at_new < 0 else math.nan
            continue
        for _ in range(200):  # The Illinois variant of regula falsi.
            if abs(at_new) < 1e-14 or abs(new - old) < 1e-15 * new:
                break
            x = (old * at_new - new * at_old) / (at_new - at_old)
            at_x = _excess(tables, modes, x)
            old, at_old = (new, at_new) if (at_x > 0) != (at_new > 0) else (old, at_old / 2)
            new, at_new = x, at_x
        if row[_DETUNING]:
            # Where a loop closes the angle stands still, so rounding leaves the length in doubt.
            period = math.tau / abs(row[_DETUNING])
            closed = row[_RAMP] + period * max(1.0, np.rint((new - row[_RAMP]) / period))
            if closed >= 2 * row[_RAMP] and abs(_excess(tables, modes, closed)) < 1e-12:
                new = closed
        lengths[i] = new
    return lengths
