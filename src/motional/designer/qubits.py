"""The errors of the qubits that a pulse can change, for the average state, with their gradients.

The rows of a budget take each state and each far mode as they are, which is too slow for a search. T₁ and T₂
are absent, since they cost the average state the same under every pulse.
"""

from typing import NamedTuple

import numpy as np

from motional.designer.paths import Steps
from motional.designer.problem import PER_PAULI_ERROR, Flips

INTERVALS = 24
"""The paths are averaged over this many even intervals of the gate."""
_PEAK_POWER = 8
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
        weights = power ** (_PEAK_POWER // 2) + 1e-300
        peak_squared = weights @ power / weights.sum() + 1e-300
        return cls(power / peak_squared, amplitude, peak_squared)

    def add_gradient(self, by_relative_power: np.ndarray, gradient: np.ndarray) -> None:
        """With s = f²/P² and p = 4, ∂ ln P²/∂f² = ((p + 1) sᵖ − p sᵖ⁻¹)/(P² Σsᵖ)."""
        s, p = self.relative_power, _PEAK_POWER // 2
        lower = s ** (p - 1)
        through_peak = (by_relative_power @ s) * lower * ((p + 1) * s - p) / (lower @ s + 1e-300)
        gradient[0] += ((by_relative_power - through_peak) * self.amplitude / self.peak_squared)[:, None]


def scattering_cost(at_peak: float, light: Light, by_relative_power: np.ndarray) -> float:
    """at_peak · ∫|f|dt/P. Its gradient is added to `by_relative_power`."""
    size = np.sqrt(light.relative_power + _ROUNDED_CORNER)
    by_relative_power += at_peak / (2 * len(size)) / size
    return at_peak * float(size.mean())


def _shares(count: int) -> np.ndarray:
    """shares[part, interval]: how much of each of `count` even parts of the gate lies in each interval."""
    before = np.clip(np.linspace(0, count, INTERVALS + 1) - np.arange(count)[:, None], 0, 1)
    return np.diff(before, axis=1)


class Shifts:
    """The cost of the terms δ_j(t) σ_z, which flip qubit j in the drive's basis.

    A flip at time t meets the angle θ(t) reached so far, and displaces each mode by β_m = 2c_jm γ_m(t). So
    the probability of a Pauli error is Σ_j ∫∫⟨δ_j(t) δ_j(t′)⟩ K_j(t, t′) dt dt′, where on thermal modes

        K = cos(θ − θ′) cos(Σ Im β*β′) exp(−Σ (n̄ + ½)|β − β′|²).
    """

    def __init__(self, flips: Flips, segments: int, steps: int) -> None:
        self._flips = flips
        self._kicks = 2 * flips.couplings[:, :, None]
        self._spreads = flips.levels[:, None] + 0.5
        shares = _shares(steps)
        self._mean_over_steps = INTERVALS * shares
        self._up_to_middle = np.cumsum(shares, axis=1) - shares / 2
        self._mean_over_pieces = _shares(segments) * INTERVALS / segments

    def cost(self, steps: Steps, light: Light, by_steps: Steps, by_relative_power: np.ndarray) -> float:
        """Its gradients are added to the last two arguments."""
        beta = self._kicks * (steps.paths @ self._mean_over_steps)  # [qubit, mode, interval]
        angle = steps.angle @ self._up_to_middle
        stark = self._flips.stark_shifts[:, None] * (light.relative_power @ self._mean_over_pieces)

        left = beta.conj().swapaxes(1, 2)
        overlap = (left @ (self._spreads * beta)).real
        size = np.diagonal(overlap, axis1=1, axis2=2)
        decay = np.exp(2 * overlap - size[:, :, None] - size[:, None, :]) * (PER_PAULI_ERROR / INTERVALS**2)
        enclosed = (left @ beta).imag
        unit = np.exp(1j * angle)
        rotation = unit[:, None] * unit.conj()
        correlation = self._flips.correlations + stark[:, :, None] * stark[:, None, :]
        of_motion = decay * np.cos(enclosed)
        kernel = of_motion * rotation.real
        terms = correlation * kernel

        # Each time appears as t and as t′, which gives the factors 2.
        by_enclosed = -correlation * rotation.real * decay * np.sin(enclosed)
        by_beta = 4 * self._spreads * (beta @ terms - beta * terms.sum(axis=1)[:, None])
        by_beta += 2j * (beta @ by_enclosed)
        by_angle = -2 * (correlation * of_motion * rotation.imag).sum(axis=(0, 2))
        by_stark = 2 * (kernel @ stark[:, :, None])[..., 0]
        by_steps.paths[:] += (self._kicks * by_beta).sum(axis=0) @ self._mean_over_steps.T
        by_steps.angle[:] += self._up_to_middle @ by_angle
        by_relative_power += self._mean_over_pieces @ (self._flips.stark_shifts @ by_stark)
        return float(terms.sum())
