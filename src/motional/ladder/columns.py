"""One propagation as a row of numbers. The columns and the random variables follow from the declarations."""

from collections import namedtuple
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from motional.physics.gate_parameters import GATE_PARAMETERS
from motional.physics.mechanism import Gaussian, RandomPhase, inputs_of
from motional.physics.mechanisms import MECHANISM_PARAMETERS, MECHANISMS
from motional.physics.parameters import Kind
from motional.physics.points import Points

MOTIONS = ("motion", "motion_b")
"""The parameters that give the initial states of modes a and b."""
_LEVELS = ("level", "level_b")
"""Every row starts with the initial Fock levels of modes a and b, which the averages fill in."""
LEVEL = _LEVELS.index("level")
LEVEL_B = _LEVELS.index("level_b")
_OFF = np.zeros(())
"""The column of a mechanism that is off."""

_PER_TIME = {
    parameter.name
    for parameter in (*GATE_PARAMETERS, *MECHANISM_PARAMETERS)
    if parameter.kind in (Kind.ANGULAR_FREQUENCY, Kind.RATE)
}


class Variable(NamedTuple):
    """A parameter that changes from shot to shot, by the places in a row that describe it.

    The shot at the node x of a quadrature rule adds x · row[width] to row[column].
    """

    is_phase: bool
    """Whether it is a uniformly distributed phase. Otherwise it is Gaussian."""
    column: int
    width: int
    """A Gaussian's standard deviation. For a phase, the row has 1 here if it is random and 0 if not."""
    strength: int
    """The mechanism's strength. The rule with a single node sets it to zero, and so leaves the noise out."""
    is_mirrored: bool = False
    """Whether each shot already is the mean over the phases φ and φ + π."""


def _is_random(phase: str) -> str:
    """The name of the column that says whether a phase is random."""
    return f"{phase}_is_random"


class Columns:
    """The columns of one gate's rows: the levels, those of the ideal gate, and the mechanisms' parameters."""

    def __init__(self, gate: str, of_the_gate: Sequence[str]) -> None:
        mechanisms = [mechanism for mechanism in MECHANISMS[gate] if mechanism.propagated]
        self._strength_of_phase = {
            mechanism.shots.parameter: mechanism.strength
            for mechanism in mechanisms
            if isinstance(mechanism.shots, RandomPhase)
        }
        phases = self._strength_of_phase.keys()
        strengths = {mechanism.strength for mechanism in mechanisms}
        error_parameters = {parameter.name for parameter in MECHANISM_PARAMETERS} | strengths
        of_the_errors = (inputs_of(mechanisms) & error_parameters) | phases

        self._of_the_gate = of_the_gate
        self.names = (*_LEVELS, *of_the_gate, *sorted(of_the_errors), *map(_is_random, phases))
        self.at: Any = namedtuple("At", self.names)(*range(len(self.names)))  # type: ignore[misc]
        """The place of each column, as a constant that kernels can read."""
        self.variables: list[Variable] = []
        """The random variables that all modes of a chain share."""
        self.variables_of_each_mode: list[Variable] = []
        for mechanism in mechanisms:
            if isinstance(mechanism.shots, Gaussian) and mechanism.shots.of_each_mode:
                self.variables_of_each_mode.append(self._variable(mechanism.shots, mechanism.strength))
            elif mechanism.shots:
                self.variables.append(self._variable(mechanism.shots, mechanism.strength))

    def _variable(self, noise: Gaussian | RandomPhase, strength: str) -> Variable:
        is_phase = isinstance(noise, RandomPhase)
        return Variable(
            is_phase=is_phase,
            column=self.names.index(noise.parameter),
            width=self.names.index(_is_random(noise.parameter) if is_phase else strength),
            strength=self.names.index(strength),
        )

    def values(self, points: Points, unit_of_time: np.ndarray) -> list[np.ndarray]:
        """Each column, as an array that broadcasts against the others. Rates are per `unit_of_time`."""
        values = dict.fromkeys(self.names, _OFF)
        values |= {name: points[name] for name in (*self._of_the_gate, *values.keys() & points.values.keys())}
        for name in _PER_TIME & values.keys() & points.values.keys():
            values[name] = values[name] * unit_of_time
        for phase, strength in self._strength_of_phase.items():
            if strength not in points.values:
                continue
            # A phase that the user has not given is NaN.
            is_free = np.isnan(points[phase])
            values[_is_random(phase)] = is_free & (values[strength] != 0)
            values[phase] = np.where(is_free, 0.0, values[phase])
        return list(values.values())


def rows_of(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """rows[point, column] for the grid that the columns span, and that grid filled with its row numbers."""
    grid = np.broadcast_shapes(*{array.shape for array in columns})
    rows = np.zeros((*grid, len(columns)))
    for place, column in enumerate(columns):
        if column is not _OFF:
            rows[..., place] = column
    rows = rows.reshape(-1, len(columns))
    return rows, np.arange(len(rows)).reshape(grid)
