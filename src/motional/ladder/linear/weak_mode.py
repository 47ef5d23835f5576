"""What dephasing and anharmonicity add to the overlap of a weak mode, and an estimate of what is left out.

In the Wigner picture the mode is a point α, and the displacement D(g) of `distance` is exp(gα* − g*α). With
J = gα* + g*α, the adjoint master equation multiplies it by two terms that a linear mode does not have:

    R = −½ηJ² + iKJ(2|α|² + ½|g|² − 4σ̄).

K is the Hamiltonian's `quartic`. The variance of α is σ(t) = n̄ + ½ + ṅt, and σ̄ is its mean over the gate.
The mean shift 4Kσ̄ is part of ω, and so is taken out of R. The logarithm of the overlap gains ∫⟨R⟩dt, and a
term in K². Terms of second order in the sectors' weights λ are then exact in η, and hold to K². Terms of
higher order in λ hold to first order in η and K. See `distance` for the other symbols.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import abs2, conj, fma, get, imag, lane_sum, maximum, spread, times_i
from motional.compiled.records import Record
from motional.ladder.hamiltonians.two_qubit import Static
from motional.ladder.linear.distance import Curves, Distance, Pair, centre_at, solve_centre
from motional.physics.pulses.path import Path

_MARGIN = 2.0
"""The factor on `remainder`. With it, the errors of the tests' random modes stay below half the estimate."""


class Extent(NamedTuple):
    """More numbers that all pairs share. ‖x‖ is (∫|x|⁴dt)^¼."""

    mean: complex
    """Γ(1) = ∫G dt"""
    late_mean: complex
    """∫tG dt"""
    distance: float
    """The larger of ‖G‖ and |G(0)|."""
    slow_distance: float
    """The largest |Γ(t)|, to within a factor 2 above it. It is far below ‖G‖ if G only turns fast."""
    forced: float
    """‖B‖"""


@subroutine
def solve_extent(curves: Curves, path: Path, p: np.ndarray, distance: Distance) -> Extent:
    """Fill in Γ and B, once `solve_distance` has filled in G."""
    mean = solve_centre(curves, path, p)
    late_mean = spread(0j)
    distance_abs4 = forced_abs4 = largest_abs2 = spread(0.0)
    for group in range(len(path.time)):
        weight, g, forced = get(path.weight, group), get(curves.distance, group), get(curves.forced, group)
        late_mean = fma(weight * get(path.time, group), g, late_mean)
        distance_abs4 = fma(weight * abs2(g), abs2(g), distance_abs4)
        forced_abs4 = fma(weight * abs2(forced), abs2(forced), forced_abs4)
        largest_abs2 = maximum(largest_abs2, abs2(get(curves.distance_integral, group)))
    return Extent(
        mean=mean,
        late_mean=lane_sum(late_mean),
        distance=max(lane_sum(distance_abs4) ** 0.25, abs(distance.start)),
        slow_distance=math.sqrt(lane_sum(largest_abs2)),
        forced=lane_sum(forced_abs4) ** 0.25,
    )


@helper
def first_order(
    curves: Curves, path: Path, distance: Distance, static: Static, state: Record, pair: Pair
) -> complex:
    """∫⟨R⟩dt for a thermal state, by Wick's theorem.

    With the means A and Ā of `centre_at`, and ⟨J⟩ = gĀ + g*A,

        ⟨R⟩ = −η(σ|g|² + ½⟨J⟩²) + iK⟨J⟩ [2AĀ + ½|g|² + 4(σ − σ̄)].
    """
    mean_variance = state.variance + static.heating / 2
    total = spread(0j)
    for group in range(len(path.time)):
        g, a, a_bar, sigma = centre_at(curves, path, group, distance.start, static.heating, state, pair)
        j = g * a_bar + conj(g) * a
        level = 2 * a * a_bar + 0.5 * abs2(g) + 4 * (sigma - mean_variance)
        rate = j * (times_i(static.quartic * level) - 0.5 * static.dephasing * j)
        total = fma(get(path.weight, group), rate, total)
    warm_abs2 = state.variance * distance.mean_abs2 + static.heating * distance.late_abs2
    return lane_sum(total) - static.dephasing * pair.difference**2 * warm_abs2


@helper
def spread_of_spacings(
    curves: Curves, path: Path, distance: Distance, extent: Extent, quartic: float, state: Record, pair: Pair
) -> complex:
    """What the exponent gains, at second order in λ, because each step of the ladder has its own frequency.

    The step from k − 1 to k lies y = 2K(k − 2σ₀) above ω. Level n goes up with the strength n + 1, and down
    with the strength n. Half the sum of the two weighs −|g(0)|², and their difference weighs the phase.
    To second order in y, with the moments κ and M± of `initial_state`, that gives

        −4Kκ Im(g(0)∫g*) − 2K²(M₊ + M₋)(|∫g|² − 2 Re g(0)*∫tg) − 8iK²(M₊ − M₋) Im ∫dt ᾱ*(t) ∫ₜ¹g.
    """
    nested = spread(0.0)
    for group in range(len(path.time)):
        centre = fma(pair.mean, get(curves.distance, group) - distance.start, get(curves.forced, group))
        still_to_come = extent.mean - get(curves.distance_integral, group)
        nested = fma(get(path.weight, group), imag(conj(centre) * still_to_come), nested)
    slope = (distance.start * extent.mean.conjugate()).imag
    curvature = abs(extent.mean) ** 2 - 2 * (distance.start.conjugate() * extent.late_mean).real
    of_modulus = 4 * state.cumulant * slope + 2 * quartic * (state.spread_up + state.spread_down) * curvature
    of_phase = 8 * quartic * (state.spread_up - state.spread_down) * lane_sum(nested)
    return -quartic * pair.difference * complex(pair.difference * of_modulus, of_phase)


@helper
def remainder(distance: Distance, extent: Extent, static: Static, state: Record, pair: Pair) -> float:
    """An estimate of the terms that the exponent leaves out, from counting their powers.

    The level is about L = typical level + 2ṅ. The distance g is about b = |Δλ|‖G‖, and the mean of α about
    A = (|λ̄| + L|Δλ|)‖G‖ + ‖B‖. So ⟨J⟩ is about j = 2bA. Three kinds of term are left out:

        of order λ⁴, the second order:   (½ηj² + 2KjA²) · [η + 4K(L + A²)] (1 + j)
        of order λ², the third order:    2A|Δλ| max|Γ| · s [s(s + η + ṅ/L) + η(ṅ/L + x)],  with s = 4KL
        a state that is not thermal:     x (L|g(0)|)² (ηb² + 2Kj)

    Here x is 0 for a thermal state and 1 for any other. Integration by parts puts Γ in the second line.
    """
    quartic, dephasing = abs(static.quartic), static.dephasing
    level = state.typical_level + 2 * static.heating
    difference = abs(pair.difference)
    b = difference * extent.distance
    amplitude = (abs(pair.mean) + level * difference) * extent.distance + extent.forced
    j = 2 * b * amplitude
    not_thermal = 0.0 if state.is_thermal else 1.0

    first_order_size = dephasing * j**2 / 2 + 2 * quartic * j * amplitude**2
    of_strong_drive = first_order_size * (dephasing + 4 * quartic * (level + amplitude**2)) * (1 + j)

    s = 4 * quartic * level
    warming = static.heating / level
    third_order = s * (s * (s + dephasing + warming) + dephasing * (warming + not_thermal))
    of_weak_drive = 2 * amplitude * difference * extent.slow_distance * third_order

    opening = level * difference * abs(distance.start)
    of_state = not_thermal * opening**2 * (dephasing * b**2 + 2 * quartic * j)
    return _MARGIN * (of_strong_drive + of_weak_drive + of_state)
