"""Motional states that are diagonal in the Fock basis."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numba.extending import register_jitable

from motional.compiled.kernels import kernel
from motional.physics.constants import BOLTZMANN, HBAR

Numbers = Any
"""A number inside a kernel, or an array outside one."""
HIGH_MOMENTS = tuple(f"moment_{power}_b" for power in range(15))
"""⟨nᵏ⟩ of mode b, as far as the square of a robust pulse's series for a mode shift reaches."""


@dataclass(frozen=True)
class Mode:
    """How a point's number for a mode is read: as a thermal mean, a Fock level, or a row of `table`."""

    kind: Literal["thermal", "fock", "listed"]
    table: np.ndarray | None = None
    """The populations P₀, P₁, … of one state in each row."""

    def moments(self, states: np.ndarray) -> np.ndarray:
        """⟨n⟩, ⟨n²⟩ and ⟨n³⟩ of each state."""
        if self.kind == "listed":
            return self._listed_moments[:, states.astype(int)]
        moments = np.empty((3, *states.shape))
        moments[0] = states
        _higher_moments(moments.reshape(3, -1), self.kind == "thermal")
        return moments

    def high_moments(self, states: np.ndarray) -> list[np.ndarray]:
        moments = [np.ones(states.shape)]
        for power in range(1, len(HIGH_MOMENTS)):
            if self.table is not None:
                levels = np.arange(self.table.shape[1], dtype=float)
                moments.append((self.table * levels**power).sum(axis=1)[states.astype(int)])
            elif self.kind == "thermal":
                moments.append(states * sum(math.comb(power, k) * lower for k, lower in enumerate(moments)))
            else:
                moments.append(states * moments[-1])
        return moments

    @cached_property
    def _listed_moments(self) -> np.ndarray:
        assert self.table is not None
        levels = np.arange(self.table.shape[1], dtype=float)
        return np.array([(self.table * levels**power).sum(axis=1) for power in (1, 2, 3)])


FOCK = Mode("fock")
THERMAL = Mode("thermal")


def bose(temperature: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / np.expm1(HBAR * frequency / (BOLTZMANN * np.abs(temperature)))


def inverse_bose(nbar: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return HBAR * frequency / (BOLTZMANN * thermal_decay(nbar))


@register_jitable
def thermal_decay(nbar: Numbers) -> Numbers:
    """ħω/kT: a thermal state has Pₙ = e^{−n · decay}/(n̄ + 1)."""
    return np.log1p(1 / nbar)


@register_jitable
def thermal_population(nbar: Numbers, level: Numbers) -> Numbers:
    return np.exp(-level * thermal_decay(np.maximum(nbar, 1e-300))) / (nbar + 1)


@kernel
def _higher_moments(moments: np.ndarray, thermal: bool) -> None:
    for i in range(moments.shape[1]):
        n = moments[0, i]
        moments[1, i] = 2 * n**2 + n if thermal else n**2
        moments[2, i] = 6 * n**3 + 6 * n**2 + n if thermal else n**3
