"""One design as plain numbers. The gate lasts from 0 to 1, and an amplitude of 1 is the limit."""

from typing import NamedTuple

import numpy as np

END, MOMENTS, SQUARE, CUBE, PHASE, ABS2, ABS4, SECOND, VARIABLES = 0, 2, 8, 10, 12, 13, 14, 15, 16
"""A mode's integrals as real numbers: γ(T), ∫γ(t − ½)ᵏ for k ≤ 2, ∫γ², ∫γ|γ|², Φ, ∫|γ|², ∫|γ|⁴, ∫Im(Γ*γ)."""
DEGREES = np.array([1.0] * 8 + [2, 2, 3, 3, 2, 2, 4, 2])
SHARED = VARIABLES - PHASE
BINS_PER_TURN = 32


class Weights(NamedTuple):
    """The leading-order total is a quadratic in the integrals, once the drive is scaled to the angle."""

    linear: np.ndarray
    local: np.ndarray
    """local[mode] is the quadratic form in that mode's integrals."""
    shared: np.ndarray
    """That between different modes, in their last SHARED."""
    products: np.ndarray
    """c₁c₂ of each mode, at the limit."""


class Noise(NamedTuple):
    """Weights on the squared filters, in bins that lie evenly about ω = 0."""

    of_paths: np.ndarray
    """For each mode, on |∫γe^{iωt}|²."""
    of_area: np.ndarray
    """On |Σ c₁c₂ ∫|γ|²e^{iωt}|²."""


class Problem(NamedTuple):
    weights: Weights
    closure: Weights
    """Those of the residual alone."""
    noise: Noise | None
    offsets: np.ndarray
    """(ω_m − ω_g)T"""
    angle: float
    ramp_share: float
    segments: int
    modulates: tuple[bool, bool]
    """The amplitude, and the phase."""
    detuning: float | None
    """ΔT, if it was given."""

    @property
    def times(self) -> np.ndarray:
        return np.linspace(0, 1, self.segments + 1)

    @property
    def envelope(self) -> np.ndarray:
        """The most amplitude that the ramps allow at each time."""
        edge = np.minimum(self.times, self.times[::-1])
        return (
            np.sin(np.pi / 2 * np.minimum(edge / self.ramp_share, 1)) ** 2
            if self.ramp_share
            else 1 + 0 * edge
        )


class Knots(NamedTuple):
    """Straight lines between even times. The drive is amplitude · exp i(detuning · t + phase)."""

    amplitude: np.ndarray
    phase: np.ndarray
    detuning: float
