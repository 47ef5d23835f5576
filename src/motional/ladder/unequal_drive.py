"""Errors of the drive that differ between the two ions, put as a gate that the propagator knows.

The ions' drives are 1 + x ± d times the ideal one. That is a common error x on the couplings c₁(1 + κ) and
c₂(1 − κ), with κ = d/(1 + x). Those couplings reach (1 − κ²) times each mode's geometric phase c₁c₂Φ, and
miss the rest.
"""

import numpy as np

from motional.physics.points import Points


def with_common_error(points: Points, is_alone: bool) -> Points:
    """The same gate with no `rabi_imbalance`. `is_alone` says that no other mechanism acts."""
    x, d = points["rabi_error"], points["rabi_imbalance"]
    even, odd = points["even"], points["odd"]
    phase = (even**2 - odd**2) * points["loop_phase"]
    if is_alone:
        # What the error-free pulse leaves open does not count here. So only the change in the couplings
        # displaces the modes, and all that it leaves open counts.
        return points.with_values(
            even=even * x + odd * d,
            odd=odd * x + even * d,
            rabi_error=0.0,
            residual=1.0,
            missed_phase=-(2 * x + x**2 - d**2) * phase,
        )
    # Where 1 + x is zero, both drives are off and d is zero too.
    kappa = d / np.where(x == -1, 1.0, 1 + x)
    return points.with_values(
        even=even + kappa * odd,
        odd=odd + kappa * even,
        missed_phase=points["missed_phase"] + kappa**2 * phase,
    )
