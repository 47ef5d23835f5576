"""Each mode's share of a two-qubit error, and how the shares of all modes make the error's components.

The symbols are those of `amplitudes`. See "Several modes" in docs/formulas.md.
"""

from typing import NamedTuple

from motional.compiled.kernels import helper
from motional.formulas.amplitudes import (
    Amplitude,
    Coupling,
    Moments,
    displacement_product,
    mean_phase,
    phase_covariance,
    subtract,
)
from motional.formulas.engine import closed_form
from motional.physics.spin import TwoQubitComponents


class Shares(NamedTuple):
    """What one mode contributes to an error. Each field adds over the modes."""

    u: float
    u_odd: float
    u_cross: float
    phase_variance: float
    """The part of v that is independent from mode to mode, such as the variance of A₀ over the levels."""
    phase: float
    """The mean of A₀ over the levels. For noise that all modes share, it is the rms over the shots."""
    uncorrelated_phase: float
    """The rms of a second part of A₀ under such noise, which is uncorrelated with the first."""


Result = tuple[Shares, float]
"""A mode's shares, and its size, which `sizes` explains."""


def _modes_together(total: Shares) -> tuple[TwoQubitComponents, float]:
    """v = Σ phase_variance + (Σ phase)² + (Σ uncorrelated_phase)², from the sums Σ over the modes.

    The phases add before they are squared, and so can cancel. The other components are the sums themselves.
    The size is the entanglement infidelity, 2(u + u_odd) + 4v.
    """
    v = total.phase_variance + total.phase**2 + total.uncorrelated_phase**2
    size = 2 * (total.u + total.u_odd) + 4 * v
    return TwoQubitComponents(u=total.u, v=v, u_odd=total.u_odd, u_cross=total.u_cross), size


each_mode = closed_form(TwoQubitComponents, together=_modes_together)
"""The decorator of a closed form that returns one mode's shares and size.

A point is out of range where any mode's size is, or where the entanglement infidelity of all modes is. So
a form whose only limit is that infidelity returns a size of zero.
"""


@helper
def linear_shares(
    coupling: Coupling, u: float, phase_variance: float, phase: float, uncorrelated_phase: float = 0.0
) -> Shares:
    """The shares of an error K = S_m (A a† + h.c.) + S_m² A₀, from its values for e = 1 and o = 0.

    With S and D the sum and the difference of the two σ, S_m = eS + oD. So the displacement gives e²u, o²u
    and eo·u. And S_m² is (e² − o²)S² plus a constant, so A₀ is multiplied by e² − o².
    """
    phase_scale = coupling.even**2 - coupling.odd**2
    return Shares(
        u=coupling.even**2 * u,
        u_odd=coupling.odd**2 * u,
        u_cross=coupling.even * coupling.odd * u,
        phase_variance=phase_scale**2 * phase_variance,
        phase=phase_scale * phase,
        uncorrelated_phase=phase_scale * uncorrelated_phase,
    )


@helper
def branch_shares(even: Amplitude, odd: Amplitude, n: Moments) -> Shares:
    """The shares of any coherent error, from its amplitudes with the path scaled by e and by o.

    u, u_odd and u_cross are the `displacement_product`s of even with even, odd with odd, and even with odd.
    A phase that is common to all spin sectors is no error, so v sees only the difference of the branches.
    """
    difference = subtract(even, odd)
    return Shares(
        u=displacement_product(even, even, n),
        u_odd=displacement_product(odd, odd, n),
        u_cross=displacement_product(even, odd, n),
        phase_variance=phase_covariance(difference, difference, n),
        phase=mean_phase(difference, n.n1),
        uncorrelated_phase=0.0,
    )


@helper
def add_shares(a: Shares, b: Shares) -> Shares:
    """a + b, field by field: the shares of two parts of an error that are orthogonal but for their phases."""
    return Shares(
        u=a.u + b.u,
        u_odd=a.u_odd + b.u_odd,
        u_cross=a.u_cross + b.u_cross,
        phase_variance=a.phase_variance + b.phase_variance,
        phase=a.phase + b.phase,
        uncorrelated_phase=a.uncorrelated_phase + b.uncorrelated_phase,
    )
