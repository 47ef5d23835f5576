"""`rk4` on a chain: in each shot, the overlap of two sectors is the product of those of the modes.

The accuracy is asked of the product. So each mode needs only an absolute accuracy, its share of the whole,
and takes no time steps if `linear` gives its overlaps to within that share.

A mode's phase enters the infidelity squared, or times the other modes' phases. So the imaginary parts of its
components are kept times `phase_scale`, the root of the expected infidelity, and need the same absolute
accuracy as the real parts.

A gate on one mode comes here too, as a chain of that mode, if it needs what only a chain has.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled.records import record_type
from motional.ladder.accuracy.estimate import ABSOLUTE_BELOW, Accuracy, Estimate, largest
from motional.ladder.averages.motional_state import distinct
from motional.ladder.averages.shots import has_random_variables, shot_average
from motional.ladder.columns import Variable, rows_of
from motional.ladder.hamiltonians.two_qubit import AT, COLUMNS
from motional.ladder.linear.modes import LinearModes
from motional.ladder.linear.overlaps import PAIRS
from motional.ladder.product import product_of_modes
from motional.ladder.solver import Propagation
from motional.ladder.two_qubit import TwoQubit
from motional.physics.points import Points

_PAIRS = len(PAIRS)
_MODES_PER_BATCH = 2**16
"""Shots are taken in batches with about this many modes in all, which bounds the memory."""
_TIGHTER = (1.0, 1e-1, 1e-3, 1e-5)
"""Factors on rtol, which are tried in turn for the cases whose first try has missed."""
_SMALLEST_RTOL = 1e-13
"""Rounding keeps any propagation from a better accuracy."""
_HOPELESS_ERROR = 1e-2
"""A case whose first try has a larger error is not tried again."""
_GIVEN_UP_ABOVE = 1e3
"""An error of this many tolerances shows that a mode has met a limit, and would meet it again."""


_PER_VARIABLE = np.dtype((float, (len(COLUMNS.variables),)))
_SHOT = record_type(case=float, size=float, node=_PER_VARIABLE, is_random=_PER_VARIABLE, is_on=_PER_VARIABLE)
"""One shot of a whole chain: the number of its case, its expected infidelity, and its random variables.

All modes share each variable's node, and multiply it by their own widths. The two flags are 0 or 1.
`shot_average` takes these records as plain rows of floats.
"""
_SHOT_COLUMNS = _SHOT.itemsize // np.dtype(float).itemsize


def _as_records(shot_rows: np.ndarray) -> np.ndarray:
    """From shot_rows[shot, column] to shots[shot] of the type _SHOT. Contiguous rows are not copied."""
    return np.ascontiguousarray(shot_rows).view(_SHOT)[:, 0]


def _shot_variables() -> list[Variable]:
    """The random variables of a mode's row, with their columns in a shot's row."""
    (column_of,) = _as_records(np.arange(_SHOT_COLUMNS, dtype=float)[None])
    return [
        variable._replace(
            column=int(column_of["node"][number]),
            width=int(column_of["is_random"][number]),
            strength=int(column_of["is_on"][number]),
        )
        for number, variable in enumerate(COLUMNS.variables)
    ]


_SHOT_VARIABLES = _shot_variables()


class _Modes(NamedTuple):
    """Modes to be solved, as flat arrays: each one's row of parameters, and its initial states."""

    row_numbers: np.ndarray
    states: np.ndarray
    states_b: np.ndarray
    """Only a gate on one mode can have a spectator b."""


class ChainPropagation(Propagation):
    """A propagation whose cases each have a row of parameters and an initial state for every mode."""

    _gate: TwoQubit
    _parts = 1
    """1 keeps the real part of each pair's (1 − C)/2. With 2, the imaginary parts follow those."""

    def __init__(self, points: Points, rtol: float, checkpoint: Callable[[], None], size: np.ndarray) -> None:
        """`size` is a guess at the entanglement infidelity. A bad one only costs time."""
        self._has_mode_axis = points.is_chain
        self._size = size if points.is_chain else size[..., None]
        super().__init__(points if points.is_chain else points.as_chain(), rtol, checkpoint)

    def _propagate_cases(self, points: Points) -> tuple[tuple[int, ...], Estimate]:
        rows, row_numbers = rows_of(self._gate.columns)
        self._modes = row_numbers.shape[-1]
        self._rows = rows.reshape(-1, self._modes, rows.shape[1])
        """_rows[chain, mode, column]. `_row_of_case` gives the first index."""
        row_numbers, states, states_b, size = np.broadcast_arrays(
            row_numbers, points["motion"], points["motion_b"], self._size
        )
        self._row_of_case = row_numbers[..., 0].ravel() // self._modes
        self._states: np.ndarray = states.reshape(-1, self._modes)
        self._states_b: np.ndarray = states_b.reshape(-1, self._modes)
        self._linear = LinearModes(self._gate.pulses, self._mixtures.mode, points["motion"])
        cases = np.arange(len(self._row_of_case))
        components = self._average_over_shots(cases, size[..., 0].ravel(), self._accuracy)
        grid = row_numbers.shape[:-1]
        return (*grid, 1) if self._has_mode_axis else grid, components

    def _propagate_again(self, cases: np.ndarray, floor: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Propagate again, now that the size is known. Phases that cancel between modes need more digits."""
        result = np.full(len(cases), np.nan)
        first_try = self._components.take(cases)
        value = (np.abs(weights) * first_try.value).sum(axis=1)
        first_error = (np.abs(weights) * first_try.error).sum(axis=1)
        pending = np.flatnonzero(~np.isnan(floor) & (first_error < _HOPELESS_ERROR))
        for factor in _TIGHTER:
            if not pending.size:
                break
            size = np.maximum(value[pending], floor[pending])
            accuracy = self._accuracy._replace(rtol=max(self._accuracy.rtol * factor, _SMALLEST_RTOL))
            estimate = self._average_over_shots(cases[pending], size, accuracy)
            value[pending] = (weights[pending] * estimate.value).sum(axis=1)
            error = (np.abs(weights[pending]) * estimate.error).sum(axis=1)
            is_accurate = error <= self._rtol * np.maximum(value[pending], floor[pending])
            result[pending[is_accurate]] = value[pending[is_accurate]]
            tolerance = accuracy.rtol * np.maximum(largest(estimate.value), size)
            pending = pending[~is_accurate & (error < _GIVEN_UP_ABOVE * tolerance)]
        return result

    def _average_over_shots(self, cases: np.ndarray, size: np.ndarray, accuracy: Accuracy) -> Estimate:
        """(1 − C)/2 of the pairs of sectors, for cases whose infidelity is expected to have this size."""
        size = np.clip(np.nan_to_num(size), ABSOLUTE_BELOW / 2, 0.25)
        # Sizes are rounded down to powers of 4, so that similar states of the modes share their propagations.
        size = 4 ** np.floor(np.log2(size) / 2)
        shot_rows = np.zeros((len(cases), _SHOT_COLUMNS))
        shots = _as_records(shot_rows)
        shots["case"] = cases
        shots["size"] = size
        shots["is_on"] = 1
        chains = self._row_of_case[cases]
        for number, variable in enumerate(COLUMNS.variables):
            shots["is_random"][:, number] = self._rows[chains, :, variable.width].any(axis=1)
        accuracy = accuracy._replace(components=self._parts * _PAIRS)
        return shot_average(self._propagate_shots, _SHOT_VARIABLES, shot_rows, size, accuracy)

    def _propagate_shots(self, shot_rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """(1 − C)/2 of the pairs of sectors, for each shot."""
        shots = _as_records(shot_rows)
        result = Estimate.zero(len(shots), accuracy.components)
        batch_count = 1 + len(shots) * self._modes // _MODES_PER_BATCH
        for batch in np.array_split(np.arange(len(shots)), batch_count):
            batch_shots = shots.take(batch)
            each_mode = self._propagate_modes(batch_shots, floor[batch], accuracy)
            value, error, work = product_of_modes(each_mode, np.sqrt(batch_shots["size"]))
            result.put(
                batch, Estimate(value[:, : accuracy.components], error[:, : accuracy.components], work)
            )
        return result

    def _rows_in_shots(self, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distinct rows[chain, mode, column] that these shots make, and the chain of each shot."""
        chains = self._row_of_case[shots["case"].astype(int)]
        first_uses, chain_of_shot = distinct(chains, shots["size"], *shots["node"].T, *shots["is_on"].T)
        shots = shots.take(first_uses)
        rows = self._rows[chains[first_uses]]
        rows[..., AT.phase_scale] = np.sqrt(shots["size"])[:, None]
        for number, variable in enumerate(COLUMNS.variables):
            rows[..., variable.column] += shots["node"][:, number, None] * rows[..., variable.width]
            rows[..., variable.strength] *= shots["is_on"][:, number, None]
            # The variable now has its value, so the mode must not average over it again.
            rows[..., variable.width] = 0
        return rows, chain_of_shot

    def _propagate_modes(self, shots: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """Both parts of (1 − C)/2 of each pair, for the flat points [shot, mode]."""
        chain_rows, chain_of_shot = self._rows_in_shots(shots)
        rows = chain_rows.reshape(-1, chain_rows.shape[-1])
        cases = shots["case"].astype(int)
        modes = _Modes(
            row_numbers=(chain_of_shot[:, None] * self._modes + np.arange(self._modes)).ravel(),
            states=self._states[cases].ravel(),
            states_b=self._states_b[cases].ravel(),
        )
        # The errors of the real parts and of the imaginary parts add, so each gets half of rtol.
        accuracy = accuracy._replace(rtol=accuracy.rtol / 2, components=2 * _PAIRS)
        mode_floor = np.repeat(floor / self._modes, self._modes)
        if has_random_variables(COLUMNS.variables_of_each_mode, rows):
            return self._average_each_mode(rows, modes, mode_floor, accuracy)
        return self._solve_modes(rows, modes, mode_floor, accuracy)

    def _average_each_mode(
        self, rows: np.ndarray, modes: _Modes, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """Each mode's overlaps, averaged over the noise that is its own. The product is taken afterwards."""
        variables = COLUMNS.variables_of_each_mode
        columns = rows.shape[1]

        def at_shots(labelled_rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
            row_numbers, states, states_b = labelled_rows[:, columns:].T
            drawn = (labelled_rows[:, variable.column] for variable in variables)
            first_uses, row_numbers = distinct(row_numbers, *drawn)
            shot_rows = np.ascontiguousarray(labelled_rows[first_uses, :columns])
            shot_rows[:, [variable.width for variable in variables]] = 0
            return self._solve_modes(shot_rows, _Modes(row_numbers, states, states_b), floor, accuracy)

        labelled_rows = np.column_stack([rows[modes.row_numbers], *modes])
        return shot_average(at_shots, variables, labelled_rows, floor, accuracy)

    def _solve_modes(
        self, rows: np.ndarray, modes: _Modes, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """Every mode is first solved as a linear one. Those that then miss their share are stepped."""
        result = self._linear.overlaps(rows, modes.row_numbers, modes.states, floor, accuracy)
        # No part of (1 − C)/2 exceeds 1, whatever an expansion says that has not converged.
        size = np.maximum(np.minimum(largest(result.value), 1), floor)
        missed = np.flatnonzero(~(largest(result.error) <= accuracy.rtol * size))
        if missed.size:
            row_numbers, states, states_b = (part[missed] for part in modes)
            stepped = self._mixtures.average(rows, row_numbers, states, states_b, floor[missed], accuracy)
            result.put(missed, stepped)
        return result
