"""Motional states that are diagonal in the Fock basis, ρ = Σ Pₙ|n⟩⟨n|, as in the paper's Eq. (1).

An infidelity is linear in the populations Pₙ (Eq. 10), so a closed form needs only the moments ⟨nᵏ⟩.
"""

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
_HIGHEST_POWER = 14
"""A mode shift's displacement is a series up to δ⁷, so its square reaches (χn_b)¹⁴ for `spectator_kerr`."""
HIGH_MOMENTS = tuple(f"moment_{power}_b" for power in range(_HIGHEST_POWER + 1))
"""The names of ⟨n⁰⟩, ⟨n¹⟩, … of mode b."""
_NEARLY_ZERO = 1e-300
"""This n̄ stands in for zero, where the ground state's population would be exp(−0 · ∞)."""


@dataclass(frozen=True)
class Mode:
    """How to read the number that gives a mode's state: as a thermal n̄, a Fock level, or a row of `table`."""

    kind: Literal["thermal", "fock", "listed"]
    table: np.ndarray | None = None
    """The populations table[state, level] of the listed states."""

    def moments(self, states: np.ndarray) -> np.ndarray:
        """⟨n⟩, ⟨n²⟩ and ⟨n³⟩ of each state, along a new first dimension."""
        if self.kind == "listed":
            return self._listed_moments[:, states.astype(int)]
        moments = np.empty((3, *states.shape))
        n1, n2, n3 = moments.reshape(3, -1)
        n1.reshape(states.shape)[...] = states
        _write_moments(n1, self.kind == "thermal", n2, n3)
        return moments

    def high_moments(self, states: np.ndarray) -> list[np.ndarray]:
        """⟨nᵖ⟩ of each state, for every power p in HIGH_MOMENTS.

        A thermal state has (n̄ + 1)Pₙ₊₁ = n̄Pₙ, and so ⟨nᵖ⟩ = n̄ Σ_{k<p} C(p, k)⟨nᵏ⟩.
        """
        moments = [np.ones(states.shape)]
        for power in range(1, _HIGHEST_POWER + 1):
            if self.kind == "listed":
                moment = self._listed_moment(power)[states.astype(int)]
            elif self.kind == "thermal":
                moment = states * sum(math.comb(power, k) * lower for k, lower in enumerate(moments))
            else:
                moment = states * moments[-1]
            moments.append(moment)
        return moments

    def populations(self, states: np.ndarray, levels: int) -> np.ndarray:
        """P[state, n] of the lowest so many levels."""
        if self.table is not None:
            return np.pad(self.table, ((0, 0), (0, levels)))[states.astype(int), :levels]
        n = np.arange(levels)
        if self.kind == "fock":
            return 1.0 * (n == states[:, None])
        return np.where(states[:, None] > 0, thermal_population(states[:, None], n), n == 0)

    def _listed_moment(self, power: int) -> np.ndarray:
        """⟨nᵖ⟩ = Σ Pₙnᵖ for each row of the table."""
        assert self.table is not None
        levels = np.arange(self.table.shape[1], dtype=float)
        return (self.table * levels**power).sum(axis=1)

    @cached_property
    def _listed_moments(self) -> np.ndarray:
        return np.array([self._listed_moment(power) for power in (1, 2, 3)])


FOCK = Mode("fock")
THERMAL = Mode("thermal")


def bose(temperature: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The Bose law, n̄ = 1/(e^{ħω/kT} − 1), for a temperature in K and ω in rad/s."""
    with np.errstate(divide="ignore", over="ignore"):
        # A temperature of −0 would otherwise give n̄ = −1.
        return 1 / np.expm1(HBAR * frequency / (BOLTZMANN * np.abs(temperature)))


def inverse_bose(nbar: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """The temperature ħω/(k ln(1 + 1/n̄)) in K, at which a mode of frequency ω holds n̄ phonons."""
    with np.errstate(divide="ignore"):
        return HBAR * frequency / (BOLTZMANN * thermal_decay(nbar))


@register_jitable
def thermal_decay(nbar: Numbers) -> Numbers:
    """ħω/kT = ln(1 + 1/n̄), by which ln Pₙ of a thermal state falls from each level to the next."""
    return np.log1p(1 / nbar)


@register_jitable
def thermal_population(nbar: Numbers, level: Numbers) -> Numbers:
    """Pₙ = n̄ⁿ/(n̄ + 1)ⁿ⁺¹, the population of level n in a thermal state of mean n̄."""
    return np.exp(-level * thermal_decay(np.maximum(nbar, _NEARLY_ZERO))) / (nbar + 1)


@kernel
def _write_moments(n1: np.ndarray, is_thermal: bool, n2: np.ndarray, n3: np.ndarray) -> None:
    """Write ⟨n²⟩ to n2[state] and ⟨n³⟩ to n3[state], from the means n̄ = n1[state].

    A thermal state has ⟨n²⟩ = 2n̄² + n̄ and ⟨n³⟩ = 6n̄³ + 6n̄² + n̄, as at the top of docs/formulas.md.
    A Fock state has n̄² and n̄³.
    """
    for state in range(len(n1)):
        n = n1[state]
        if is_thermal:
            n2[state] = 2 * n**2 + n
            n3[state] = 6 * n**3 + 6 * n**2 + n
        else:
            n2[state] = n**2
            n3[state] = n**3
