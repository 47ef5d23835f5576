"""The errors of the qubits that a pulse can change, for the average state, with their gradients.

The rows of a budget take each state and each far mode as they are, which is too slow for a search. T₁ and T₂
are absent, since they cost the average state the same under every pulse.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import bare_kernel
from motional.designer.paths import Steps
from motional.designer.problem import PER_PAULI_ERROR, Flips
from motional.formulas.amplitudes import dot, times

INTERVALS = 16
"""The paths are averaged over this many even intervals of the gate."""
_ROUNDED_CORNER = 1e-4
"""|f| is taken as √(f² + this), so that it has a gradient at zero."""


class Light(NamedTuple):
    """|f|² over the square of the pulse's own peak, on each piece.

    The scattering rates and the Stark shift are given at that peak. It is taken as P² = Σf¹⁰/Σf⁸, which is
    exact for a flat top, and which a narrow spike cannot raise by much.
    """

    relative_power: np.ndarray
    amplitude: np.ndarray
    peak_squared: float

    @classmethod
    def of(cls, pieces: np.ndarray) -> "Light":
        amplitude = (pieces[0, :, 0] + pieces[0, :, 1]) / 2
        power = amplitude**2
        weights = (power**2) ** 2 + 1e-300
        peak_squared = weights @ power / weights.sum() + 1e-300
        return cls(power / peak_squared, amplitude, peak_squared)

    def add_gradient(self, by_relative_power: np.ndarray, gradient: np.ndarray) -> None:
        """With s = f²/P², ∂ ln P²/∂f² = (5s⁴ − 4s³)/(P² Σs⁴)."""
        s = self.relative_power
        cube = s * s * s
        through_peak = (by_relative_power @ s) / (cube @ s + 1e-300) * cube * (5 * s - 4)
        gradient[0] += ((by_relative_power - through_peak) * self.amplitude / self.peak_squared)[:, None]


def scattering_cost(at_peak: float, light: Light, by_relative_power: np.ndarray) -> float:
    """at_peak · ∫|f|dt/P. Its gradient is added to `by_relative_power`."""
    size = np.sqrt(light.relative_power + _ROUNDED_CORNER)
    by_relative_power += at_peak / (2 * len(size)) / size
    return at_peak * float(size.sum()) / len(size)


def _shares(count: int) -> np.ndarray:
    """shares[part, interval]: how much of each of `count` even parts of the gate lies in each interval."""
    before = np.clip(np.linspace(0, count, INTERVALS + 1) - np.arange(count)[:, None], 0, 1)
    return np.diff(before, axis=1)


class _Flipped(NamedTuple):
    """What a flip meets in each interval, or the gradient with respect to that."""

    angle: np.ndarray
    """θ[interval], the angle that the gate has reached."""
    gamma: np.ndarray
    """γ[mode, interval]"""
    power: np.ndarray
    """|f|²/P²[interval], which the Stark shift follows."""


@bare_kernel
def _flip_probability(flips: Flips, at: _Flipped, by: _Flipped) -> float:
    """Σ_j ∫∫⟨δ_j(t) δ_j(t′)⟩ K_j(t, t′) dt dt′, times INTERVALS². Its gradients are added to `by`.

    A flip of qubit j at time t meets the angle θ(t), and displaces each mode by β = 2c_jm γ_m(t). On thermal
    modes, and on average over the spin states, two flips then overlap by

        K = cos(θ − θ′) cos(A) e^{−D},   A = Σ_m Im β*β′,   D = Σ_m (n̄ + ½)|β − β′|².
    """
    total = 0.0
    for qubit in range(2):
        stark_squared = flips.stark_shifts[qubit] ** 2
        for t in range(INTERVALS):
            total += flips.correlations[qubit, 0] + stark_squared * at.power[t] ** 2
            by.power[t] += 2 * stark_squared * at.power[t]
            for earlier in range(t):
                area = distance = 0.0
                for mode, level in enumerate(flips.levels):
                    now, then = at.gamma[mode, t], at.gamma[mode, earlier]
                    kick_squared = 4 * flips.couplings[qubit, mode] ** 2
                    area += kick_squared * (now.conjugate() * then).imag
                    distance += kick_squared * (level + 0.5) * dot(now - then, now - then)
                turned = at.angle[t] - at.angle[earlier]
                # The factor 2 counts t and t′ in both orders.
                decay = 2 * math.exp(-distance)
                overlap = decay * math.cos(turned) * math.cos(area)
                correlation = flips.correlations[qubit, t - earlier]
                correlation += stark_squared * at.power[t] * at.power[earlier]
                total += correlation * overlap

                by.power[t] += stark_squared * at.power[earlier] * overlap
                by.power[earlier] += stark_squared * at.power[t] * overlap
                by_turned = -correlation * decay * math.sin(turned) * math.cos(area)
                by.angle[t] += by_turned
                by.angle[earlier] -= by_turned
                by_area = -correlation * decay * math.cos(turned) * math.sin(area)
                by_distance = -correlation * overlap
                for mode, level in enumerate(flips.levels):
                    now, then = at.gamma[mode, t], at.gamma[mode, earlier]
                    kick_squared = 4 * flips.couplings[qubit, mode] ** 2
                    apart = times(by_distance * (2 * level + 1), now - then)
                    by.gamma[mode, t] += times(kick_squared, apart - times(by_area, 1j * then))
                    by.gamma[mode, earlier] += times(kick_squared, times(by_area, 1j * now) - apart)
    return total


class Shifts:
    """The cost of the terms δ_j(t) σ_z, which flip qubit j in the drive's basis."""

    def __init__(self, flips: Flips, segments: int, steps: int) -> None:
        self._flips = flips
        shares = _shares(steps)
        self._mean_over_steps = (INTERVALS * shares).astype(complex)
        self._up_to_middle = np.cumsum(shares, axis=1) - shares / 2
        self._mean_over_pieces = _shares(segments) * INTERVALS / segments

    def cost(self, steps: Steps, light: Light, by_steps: Steps, by_relative_power: np.ndarray) -> float:
        """Its gradients are added to the last two arguments."""
        at = _Flipped(
            angle=steps.angle @ self._up_to_middle,
            gamma=steps.paths @ self._mean_over_steps,
            power=light.relative_power @ self._mean_over_pieces,
        )
        by = _Flipped(np.zeros(INTERVALS), np.zeros(at.gamma.shape, complex), np.zeros(INTERVALS))
        weight = PER_PAULI_ERROR / INTERVALS**2
        cost = weight * _flip_probability(self._flips, at, by)
        by_steps.angle[:] += self._up_to_middle @ (weight * by.angle)
        by_steps.paths[:] += (weight * by.gamma) @ self._mean_over_steps.T
        by_relative_power += self._mean_over_pieces @ (weight * by.power)
        return float(cost)
