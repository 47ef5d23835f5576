"""The peak at which a pulse reaches its angle, where the carrier weakens the force as that peak rises."""

import math

import numpy as np

from motional.compiled.kernels import kernel, subroutine
from motional.compiled.records import record_type, records_of
from motional.physics.modes import Crystal, on_grid
from motional.physics.pulses.dressing import counter_rotating_phase
from motional.physics.pulses.drive import shape_records
from motional.physics.pulses.integrals import loop_phase, mean_power
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace

_MODE = record_type(
    weight_product=float,  # η₁η₂ on a chain, and 1 on one mode.
    angle=float,
    carrier_per_peak=float,  # Ω_c over the peak of |F|, or zero if the carrier leaves the force as it is.
    beat_note=float,  # μT
)
_SETTLED = 1e-5
"""After a secant step this small, the root is known to about its square."""
_MOST_STEPS = 100


@subroutine
def phase_of_mode(tables: Tables, shapes: np.ndarray, beat_note: float) -> float:
    """Φ of the one mode in `shapes`, with the counter-rotating phase if it has a `carrier_offset`."""
    path, shape = trace(tables, shapes), shapes[0]
    phase = loop_phase(path, 0)
    if shape.carrier_offset > 0:
        mode_frequency = shape.carrier_offset + shape.mode_offset
        phase += counter_rotating_phase(mean_power(path), mode_frequency, beat_note)
    return phase


def carrier_area_for(
    crystal: Crystal | None, tables: Tables, quantities: dict[str, np.ndarray], shape: list[np.ndarray]
) -> np.ndarray:
    """Ω_c T of the pulse that reaches its angle. `quantities` holds the fields of _MODE.

    `shape` holds those of `Shape`. The result is zero where the carrier leaves the force as it is.
    """
    modes, shapes = np.broadcast_arrays(records_of(_MODE, **quantities), shape_records(*shape))
    grid = modes.shape if crystal is None else modes.shape[:-1]
    rows = (math.prod(grid), -1)
    return on_grid(crystal, _solve(tables, modes.reshape(rows).copy(), shapes.reshape(rows).copy()), grid)


@subroutine
def _needed_square(tables: Tables, modes: np.ndarray, shapes: np.ndarray, square: float) -> float:
    """The (peak · T)² at which θ = 4 (peak · T)² Σ_m η₁η₂Φ_m is the angle, if dressed as at `square`."""
    phase = 0.0
    for number, mode in enumerate(modes):
        shapes[number].carrier_area = mode.carrier_per_peak * math.sqrt(square)
        phase += mode.weight_product * phase_of_mode(tables, shapes[number : number + 1], mode.beat_note)
    return modes[0].angle / (4 * abs(phase) + 1e-300)


@subroutine
def _pulse_area(tables: Tables, modes: np.ndarray, shapes: np.ndarray) -> float:
    """The peak · T whose square is its own `_needed_square`, by the secant method within a bracket.

    That function is nearly a straight line, so three or four values of it are enough.
    """
    older, below, above = 0.0, 0.0, math.inf
    older_shortfall = newer = _needed_square(tables, modes, shapes, older)
    if not newer < 1e200:
        return 0.0  # This pulse makes no gate, and the rules that follow say why.
    for _ in range(_MOST_STEPS):
        shortfall = _needed_square(tables, modes, shapes, newer) - newer
        if shortfall == 0:
            break
        if shortfall > 0:
            below = newer
        else:
            above = newer
        trial = newer + shortfall * (newer - older) / (older_shortfall - shortfall + 1e-300)
        if abs(trial - newer) < _SETTLED * newer:
            return math.sqrt(trial)
        if not below < trial < above:
            trial = min(2 * newer, (below + above) / 2)
        older, older_shortfall, newer = newer, shortfall, trial
    return math.sqrt(newer)


@kernel
def _solve(tables: Tables, modes: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Each gate's Ω_c T, from records [gate, mode]. It overwrites the shapes' `carrier_area`."""
    areas = np.zeros(len(modes))
    for gate in range(len(modes)):
        if modes[gate, 0].carrier_per_peak > 0:
            areas[gate] = modes[gate, 0].carrier_per_peak * _pulse_area(tables, modes[gate], shapes[gate])
    return areas
