"""Power laws as sampled spectra, so that they are integrated, stored and repeated like measured ones."""

import math

import numpy as np

from motional.physics.points import Spectrum

HIGHEST = 1e12
"""In Hz: above the band of any gate."""
_LOWEST = 1e-6
"""In Hz. Every gate's filters are flat below it."""
_ACCURACY = 5e-5
_WIDE = 1.1
"""Samples closer than this ratio trace a line's shape, which is no power law."""
_PIECES = 16
_WIDEST_PIECE = 0.1
"""In ln f."""


def sampled_power_law(level: float, at: float, exponent: float, start: float, stop: float) -> Spectrum:
    """level · (f/at)^exponent from `start` to `stop`. It can start at zero if the exponent is above −1."""
    if exponent == 0:
        return Spectrum(np.array([start, stop]), np.full(2, level))
    # Over a step h in ln f, a straight line is off by up to α(α − 1)h²/8.
    step = math.sqrt(8 * _ACCURACY / max(abs(exponent * (exponent - 1)), 0.1))
    first = start or min(_LOWEST, stop / 2)
    frequency = np.geomspace(first, stop, 2 + int((math.log(stop) - math.log(first)) / step))
    with np.errstate(over="ignore", invalid="ignore"):
        density = level * (frequency / at) ** exponent
        if start == 0:
            # This value at zero gives the first interval the area that the power law has there.
            at_zero = density[0] * max(2 / (exponent + 1) - 1, 0)
            frequency, density = np.insert(frequency, 0, 0.0), np.insert(density, 0, at_zero)
    return Spectrum(frequency, density)


def with_power_laws(spectrum: Spectrum, tolerance: float) -> Spectrum | None:
    """The spectrum with power laws for straight lines, or None if they agree to `tolerance` everywhere."""
    frequency, density = spectrum.frequency, spectrum.density
    wide = (frequency[:-1] > 0) & (frequency[1:] / _WIDE > frequency[:-1]) & (density[:-1] > 0)
    frequencies, densities, differs = [frequency], [density], False
    for low in np.flatnonzero(wide & (density[1:] > 0)):
        ends = slice(low, low + 2)
        pieces = max(_PIECES, int(np.ptp(np.log(frequency[ends])) / _WIDEST_PIECE))
        between, bent = (np.geomspace(v[low], v[low + 1], pieces + 1)[1:-1] for v in (frequency, density))
        straight = np.interp(between, frequency[ends], density[ends])
        differs = differs or bool((np.abs(straight - bent) > tolerance * bent).any())
        frequencies.append(between)
        densities.append(bent)
    if not differs:
        return None
    order = np.argsort(np.concatenate(frequencies))
    return Spectrum(np.concatenate(frequencies)[order], np.concatenate(densities)[order])
