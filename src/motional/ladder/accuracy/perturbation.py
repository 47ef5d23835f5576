"""Two results of perturbation theory from which both gates guess their windows. The unit of time is T."""

from motional.compiled.kernels import helper

TINY = 1e-300
"""This is added to a number that may be zero, before a division by it or its logarithm."""
_LONGEST_SERIES = 8.0
"""From this bandwidth up, `levels_reached` takes the asymptotic form in place of the series."""


@helper
def peak_amplitude(coupling: float, detuning: float) -> float:
    """g · min(1, 2/|ω|), which bounds the amplitude |∫₀ᵗ g e^{iωs} ds| at all times t ≤ 1.

    g ≥ 0 is the coupling between two states, and ω their detuning, both in radians per gate time.
    """
    if abs(detuning) <= 2:
        return coupling
    return 2 * coupling / abs(detuning)


@helper
def levels_reached(hop: float, squeeze: float, population: float) -> float:
    """The distance k ≥ 1 from the initial level at which levels k and k + 1 hold at most `population`.

    `hop` and `squeeze` are the first-order amplitudes h and s ≥ 0 for moving by one level and by two. To
    leading order, the amplitude A_k at distance k is the coefficient of xᵏ in exp(hx + sx²). So A₀ = 1,
    A₁ = h, and (k + 1) A_{k+1} = h A_k + 2s A_{k−1}. The result is the first k with
    A_k² + A_{k+1}² ≤ population, but no less than the bandwidth b = h + 2s, up to which the A_k may grow.

    For a large b the series overestimates. The amplitudes are then like Bessel functions J_k(2b), which
    end at k = 2b with a tail whose width is of the order b^⅓. The result is 2b + 6b^⅓, where J_k² < 1e-8.
    """
    bandwidth = hop + 2 * squeeze
    if not bandwidth < _LONGEST_SERIES:
        return 2 * bandwidth + 6 * bandwidth ** (1 / 3)
    distance = 1.0
    amplitude = hop
    next_amplitude = hop**2 / 2 + squeeze
    while amplitude**2 + next_amplitude**2 > population or distance < bandwidth:
        distance += 1
        previous_amplitude = amplitude
        amplitude = next_amplitude
        next_amplitude = (hop * amplitude + 2 * squeeze * previous_amplitude) / (distance + 1)
    return distance
