"""The knobs that minimise an error of the whole Hamiltonian, by Newton's method on a few propagations.

Near its minimum the error is a quadratic in the knobs. Each round fits one through values on a small stencil,
and goes to its minimum. The stencil adds about a quarter to the error, so the values' own accuracy hardly
counts.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from motional.full.figures import INFIDELITY
from motional.full.solver import WholeHamiltonian
from motional.physics.points import Points

_WRONG_ANGLE = 4 * 3 + 3
"""The number of the Pauli error σ_α ⊗ σ_α."""
_STIFFNESS = {"mode_shift": 0.15, "rabi_error": 2.5}
"""About the entanglement infidelity of one loop, over the square of δT or of x."""
_LEAST_ERROR = 1e-9
_WIDEST = 2e-3
"""A stencil is never wider than what adds this error, beyond which no quadratic holds."""
_LEAST_CURVATURE = 0.02
"""A direction that is flatter than this, in the stencil's units, has no hold on the error. A robust pulse has
one."""
_LONGEST_STEP = 10.0
"""In widths of the stencil."""
_SETTLED = 0.005
"""A round that promises to gain less than this share of the error is the last."""
_MOST_ROUNDS = 6


def tune(
    points: Points, names: Sequence[str], rtol: float, checkpoint: Callable[[], None]
) -> dict[str, np.ndarray]:
    """The named knobs that minimise the entanglement infidelity. `points` holds their first values.

    As with the closed forms, `mode_shift` alone only closes the loop, and leaves the angle as it falls.
    """
    chain = points if points.is_chain else points.as_chain()
    grid = np.broadcast_shapes(*(array.shape for array in chain.values.values()))
    flat = {name: np.broadcast_to(array, grid).reshape(-1, grid[-1]) for name, array in chain.values.items()}
    units = np.hstack(
        [
            1 / flat["gate_time"][:, :1] if name == "mode_shift" else np.ones_like(flat[name][:, :1])
            for name in names
        ]
    )

    # An error in a knob adds only its square to the infidelity.
    accuracy = math.sqrt(rtol) / 8

    def error_at(cases: np.ndarray, knobs: np.ndarray) -> np.ndarray:
        values = {name: array[cases] for name, array in flat.items()}
        values |= dict(zip(names, (knobs * units[cases]).T[..., None], strict=True))
        whole = WholeHamiltonian(replace(chain, values=values), accuracy, checkpoint)
        errors = whole.of_channel()[:, 0]
        return errors[:, INFIDELITY] - (0 if "rabi_error" in names else errors[:, _WRONG_ANGLE])

    start = np.hstack([flat[name][:, :1] for name in names]) / units
    # No round can be trusted to gain less than its values' own accuracy.
    knobs = _minimise(error_at, names, start, max(_SETTLED, accuracy)) * units
    shape = (*grid[:-1], 1) if points.is_chain else grid[:-1]
    return {name: values.reshape(shape) for name, values in zip(names, knobs.T, strict=True)}


def _minimise(
    error_at: Callable[[np.ndarray, np.ndarray], np.ndarray],
    names: Sequence[str],
    start: np.ndarray,
    settled: float,
) -> np.ndarray:
    """knobs[case, knob], from `start`. They are NaN where the error is, or where it never settles.

    error_at(cases, knobs[entry, knob]) gives the error of each entry. `mode_shift` is in radians per gate
    time. The last round promises to gain less than the share `settled` of the error.
    """
    knobs, count = start.copy(), len(names)
    unit = np.eye(count)
    pairs = list(itertools.combinations(range(count), 2))
    stencil = np.array([*unit, *-unit, *(unit[i] + unit[j] for i, j in pairs)])
    pending = np.arange(len(knobs))
    for _ in range(_MOST_ROUNDS):
        centre = error_at(pending, knobs[pending])
        knobs[pending[np.isnan(centre)]] = np.nan
        pending, centre = pending[~np.isnan(centre)], centre[~np.isnan(centre)]
        scale = np.clip(centre / 4, _LEAST_ERROR, _WIDEST)
        width = np.sqrt(scale[:, None] / np.array([_STIFFNESS[name] for name in names]))
        entries = knobs[pending, None] + width[:, None] * stencil
        values = error_at(np.repeat(pending, len(stencil)), entries.reshape(-1, count))
        rise = (values.reshape(-1, len(stencil)) - centre[:, None]) / scale[:, None]

        ahead, behind = rise[:, :count], rise[:, count : 2 * count]
        slope = (ahead - behind) / 2
        curvature = (ahead + behind)[:, None] * unit
        for number, (i, j) in enumerate(pairs):
            curvature[:, i, j] = curvature[:, j, i] = rise[:, 2 * count + number] - ahead[:, i] - ahead[:, j]
        step = _newton_step(slope, np.nan_to_num(curvature))
        knobs[pending] += width * step
        gain = -(slope * step).sum(axis=1) / 2
        pending = pending[gain * scale > settled * np.maximum(centre, _LEAST_ERROR)]
        if not pending.size:
            return knobs
    knobs[pending] = np.nan
    return knobs


def _newton_step(slope: np.ndarray, curvature: np.ndarray) -> np.ndarray:
    """−H⁻¹g, for g = slope[case, knob] and H = curvature[case, knob, knob], cut to a trusted length."""
    stiffness, directions = np.linalg.eigh(curvature)
    along = -(directions * slope[..., None]).sum(axis=1) / np.maximum(stiffness, _LEAST_CURVATURE)
    return (directions * np.clip(along, -_LONGEST_STEP, _LONGEST_STEP)[:, None]).sum(axis=2)
