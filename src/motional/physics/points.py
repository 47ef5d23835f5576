"""A block of grid points, as both solvers take it."""

from dataclasses import dataclass

import numpy as np

from motional.physics.motion import FOCK, Mode

_NEUTRAL = {
    "rabi": 1.0,
    "gate_time": 1.0,
    "loops": 1.0,
    "angle": np.pi,
    "mode_tone_phase": np.nan,
    "force_tone_phase": np.nan,
}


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

    def __getitem__(self, name: str) -> np.ndarray:
        """A parameter's values. One that is absent has no effect: zero, for most."""
        return self.values[name] if name in self.values else np.array(_NEUTRAL.get(name, 0.0))

    def mode(self, name: str) -> Mode:
        """A mode that no mechanism needs is in its ground state."""
        return self.modes[name] if name in self.values else FOCK
