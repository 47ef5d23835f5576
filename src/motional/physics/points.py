"""A block of grid points, as both solvers take it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from motional.physics.ions import names_for_ions
from motional.physics.motion import FOCK, Mode
from motional.physics.pulses import square
from motional.physics.pulses.drive import BUILT_IN
from motional.physics.pulses.tables import NO_TABLES, Tables

_NEUTRAL: dict[str, Any] = {
    "rabi": 1.0,
    "gate_time": 1.0,
    "mode_tone_phase": np.nan,
    "force_tone_phase": np.nan,
    "pulse": BUILT_IN,
    "loops": 1.0,
    "turns": 1.0,
    "drive_tones": 1.0,
    "pulse_area": square.pulse_area(1.0),
    "even": square.pulse_area(1.0),
    **dict(zip(square.INTEGRALS.split(), square.integrals(1.0, 0.0), strict=True)),
}
"""What stands for a quantity on which a block's mechanisms do not depend: the paper's gate of one loop."""
_ANGLE = {"one_qubit": np.pi, "two_qubit": np.pi / 2}


@dataclass(frozen=True)
class Spectrum:
    """A one-sided spectral density, at strictly rising frequencies in Hz."""

    frequency: np.ndarray
    density: np.ndarray
    cut_by_default: bool = False
    """Whether it is a power law that grows without bound towards zero, with no start given for it."""


@dataclass(frozen=True)
class Points:
    gate: str
    values: dict[str, np.ndarray]
    """The paper's parameters in SI units, as float arrays that broadcast against each other.

    `axis` is 0, 1 or 2 for x, y or z, and a phase of NaN is random.
    """
    modes: dict[str, Mode]
    """How to read the values `motion` and `motion_b`."""
    time_average: bool = False
    tables: Tables = NO_TABLES
    is_shaped: bool = False
    is_chain: bool = False
    """Whether the arrays' last dimension runs over the modes."""
    on_demand: Callable[[str], np.ndarray | None] = lambda name: None
    """Derives the pulse's shape, an integral of its path or a mode's moment, when a solver asks for it."""

    def __getitem__(self, name: str) -> np.ndarray:
        """A parameter's values. One that is absent has no effect: zero, for most."""
        if name == "time_average":
            return np.array(float(self.time_average))
        values = self.values[name] if name in self.values else self.on_demand(name)
        if values is None:
            return np.array(_ANGLE[self.gate] if name == "angle" else _NEUTRAL.get(name, 0.0))
        return values

    def of_ions(self, name: str) -> tuple[np.ndarray, ...]:
        """A parameter's values for the first ion and for the second, or only one array if they share it."""
        first, second = names_for_ions(name)
        return (self[first], self[second]) if first in self.values else (self[name],)

    def with_values(self, **values: np.ndarray | float) -> "Points":
        return replace(self, values=self.values | {name: np.asarray(array) for name, array in values.items()})

    def as_chain(self) -> "Points":
        """A gate on one mode, as a chain of that one mode."""

        def on_demand(name: str) -> np.ndarray | None:
            values = self.on_demand(name)
            return None if values is None else values[..., None]

        values = {name: array[..., None] for name, array in self.values.items()}
        return replace(self, values=values, is_chain=True, on_demand=on_demand)

    def mode(self, name: str) -> Mode:
        """A mode that no mechanism needs is in its ground state."""
        return self.modes[name] if name in self.values else FOCK
