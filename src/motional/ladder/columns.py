"""One propagation as a row of numbers. The columns and the random variables follow from the declarations."""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np

from motional.physics.mechanism import Gaussian, RandomPhase, inputs_of
from motional.physics.mechanisms import MECHANISM_PARAMETERS, MECHANISMS
from motional.physics.parameters import GATE_PARAMETERS, Kind
from motional.physics.points import Points

MOTIONS = ("motion", "motion_b")
_PER_TIME = {
    parameter.name
    for parameter in (*GATE_PARAMETERS, *MECHANISM_PARAMETERS)
    if parameter.kind in (Kind.ANGULAR_FREQUENCY, Kind.RATE)
}
_RANDOM = "_is_random"


class Variable(NamedTuple):
    """A shot adds node · row[`width`] to row[`column`]."""

    is_phase: bool
    column: int
    width: int
    strength: int
    """The rule of one node turns this to zero."""


class Columns:
    def __init__(self, gate: str, *first: str) -> None:
        """The `first` columns are the gate's and its modes'. Levels lead, and are filled in later."""
        mechanisms = [mechanism for mechanism in MECHANISMS[gate] if mechanism.propagated]
        self._phases = {m.shots.parameter: m.strength for m in mechanisms if isinstance(m.shots, RandomPhase)}
        own = {parameter.name for parameter in MECHANISM_PARAMETERS} | {m.strength for m in mechanisms}
        names = inputs_of(mechanisms) & own | self._phases.keys()
        self.names = (*first, *sorted(names), *(phase + _RANDOM for phase in self._phases))
        self.at: Any = namedtuple("At", self.names)(*range(len(self.names)))  # type: ignore[misc]
        """The place of each column, as a constant that kernels can read."""
        place = self.names.index
        self.variables = [
            Variable(False, place(m.shots.parameter), place(m.strength), place(m.strength))
            if isinstance(m.shots, Gaussian)
            else Variable(
                True, place(m.shots.parameter), place(m.shots.parameter + _RANDOM), place(m.strength)
            )
            for m in mechanisms
            if m.shots
        ]

    def values(self, points: Points, unit_of_time: np.ndarray) -> list[np.ndarray]:
        """Each column, as an array that broadcasts against the others."""
        values = {name: points[name] for name in self.names}
        for name in _PER_TIME & values.keys() & points.values.keys():
            values[name] = values[name] * unit_of_time
        for phase, strength in self._phases.items():
            values[phase + _RANDOM] = np.isnan(points[phase]) & (points[strength] != 0)
            values[phase] = np.nan_to_num(points[phase])
        return list(values.values())


def rows_of(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A row for each point of the columns, and each point's number."""
    grid = np.broadcast_shapes(*{array.shape for array in columns})
    rows = np.zeros((*grid, len(columns)))
    for field, column in enumerate(columns):
        if column.any():
            rows[..., field] = column
    rows = rows.reshape(-1, len(columns))
    return rows, np.arange(len(rows)).reshape(grid)
