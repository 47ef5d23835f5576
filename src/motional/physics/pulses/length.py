"""The length at which a built-in pulse of a given peak reaches its angle."""

import math

import numpy as np

from motional.compiled.kernels import kernel, subroutine
from motional.compiled.records import record_type, records_of
from motional.physics.modes import Crystal, on_grid
from motional.physics.pulses.drive import BUILT_IN, SHAPE_RECORD
from motional.physics.pulses.peak import phase_of_mode
from motional.physics.pulses.refusals import refuse_long_ramps, refuse_unplayable
from motional.physics.pulses.square import closing_detuning
from motional.physics.pulses.tables import NO_TABLES, Tables

_MODE = record_type(
    peak=float,
    loops=float,  # Either this or the detuning is given, and the other is zero.
    detuning=float,
    ramp_time=float,
    drive_tones=float,
    walsh=float,
    angle=float,
    mode_spacing=float,  # ω_m − ω_g
    weight_product=float,  # η₁η₂ on a chain, and 1 on one mode.
    carrier_per_peak=float,  # Ω_c over the peak, or zero if the carrier leaves the force as it is.
    carrier_spacing=float,  # ω_g if the carrier is on, and otherwise zero.
)
_GROWTH = 1.5
"""The factor between the lengths that are tried, until one passes the angle."""
_LONGEST = 1e12
"""A pulse that falls short at this many times the least possible length encloses no area."""
_ROUNDING = 1e-12


def gate_time_for(crystal: Crystal | None, **quantities: np.ndarray) -> np.ndarray:
    """The length at which the pulse reaches its angle. The keywords are fields of _MODE.

    Where the ramps alone would pass the angle, the length is too short for them, and is refused.
    """
    gates = records_of(_MODE, **quantities)
    if crystal is None:
        gates = gates[..., None]
    lengths = _solve(NO_TABLES, gates.reshape(-1, gates.shape[-1]))
    gate_time = on_grid(crystal, lengths, gates.shape[:-1])
    refuse_unplayable(gate_time)
    refuse_long_ramps(quantities["ramp_time"], gate_time)
    return gate_time


@subroutine
def _excess_angle(tables: Tables, modes: np.ndarray, gate_time: float) -> float:
    """|θ|/angle − 1 for a pulse of this length, where θ = 4 (peak · T)² Σ_m η₁η₂ Φ_m."""
    gate, shapes = modes[0], np.empty(1, SHAPE_RECORD)
    shape = shapes[0]
    shape.pulse = BUILT_IN
    shape.turns = gate.loops + gate.detuning * (gate_time - gate.ramp_time) / math.tau
    shape.ramp_share = gate.ramp_time / gate_time
    shape.drive_tones = gate.drive_tones
    shape.walsh = gate.walsh
    shape.carrier_area = gate.carrier_per_peak * gate.peak * gate_time
    shape.carrier_offset = gate.carrier_spacing * gate_time
    beat_note = shape.carrier_offset - closing_detuning(shape.turns, shape.ramp_share)
    phase = 0.0
    for mode in modes:
        shape.mode_offset = mode.mode_spacing * gate_time
        phase += mode.weight_product * phase_of_mode(tables, shapes, beat_note)
    return 4 * abs(phase) * (gate.peak * gate_time) ** 2 / gate.angle - 1


@subroutine
def _gate_time(tables: Tables, modes: np.ndarray) -> float:
    """The root of `_excess_angle`. It is infinite if there is none, and NaN past the limit on turns."""
    gate, coupling = modes[0], 0.0
    for mode in modes:
        coupling += abs(mode.weight_product)
    if coupling == 0:
        return math.inf
    # A path of length 1 has |Φ| < ½, so no shorter pulse can reach the angle.
    shortest = math.sqrt(gate.angle / (2 * coupling)) / gate.peak
    older = newer = max(2 * gate.ramp_time, shortest)
    older_excess = excess = _excess_angle(tables, modes, newer)
    if excess > -_ROUNDING:
        return newer / math.sqrt(1 + max(excess, 0.0))

    while excess < 0 and newer < _LONGEST * shortest:
        older, older_excess = newer, excess
        newer *= _GROWTH
        excess = _excess_angle(tables, modes, newer)
    if not excess >= 0:
        return math.inf if excess < 0 else math.nan

    for _ in range(200):  # The Illinois variant of regula falsi.
        if abs(excess) < 1e-14 or abs(newer - older) < 1e-15 * newer:
            break
        trial = (older * excess - newer * older_excess) / (excess - older_excess)
        trial_excess = _excess_angle(tables, modes, trial)
        if (trial_excess > 0) != (excess > 0):
            older, older_excess = newer, excess
        else:
            older_excess /= 2
        newer, excess = trial, trial_excess

    if gate.detuning != 0:
        # Where a loop closes the angle stands still, so rounding leaves the length in doubt.
        period = math.tau / abs(gate.detuning)
        closed = gate.ramp_time + period * max(1.0, np.rint((newer - gate.ramp_time) / period))
        if closed >= 2 * gate.ramp_time and abs(_excess_angle(tables, modes, closed)) < _ROUNDING:
            return closed
    return newer


@kernel
def _solve(tables: Tables, gates: np.ndarray) -> np.ndarray:
    """The length of each gate, from records gates[gate, mode]."""
    lengths = np.empty(len(gates))
    for number in range(len(gates)):
        lengths[number] = _gate_time(tables, gates[number])
    return lengths
