"""How much a part of a flip's motion counts in an error of the qubits, by the frequency at which it turns.

A gain is relative to the slow motion of the gate itself. It only decides what may be left out.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.formulas.spectral_lines import Samples, density_range
from motional.physics.pulses.drive import Shape, detuning_of

_BRIEF = 1e-3
"""As a share of the gate."""


class Response(NamedTuple):
    """What the gains of one term of the Hamiltonian depend on, beside its spectrum. Frequencies are ωT."""

    gate_time: float
    slow: float
    """The ω within which the motion of the nearest mode lies."""
    mu: float
    """The carrier's detuning."""
    largest_gain: float
    """That of any frequency."""


@helper
def frequencies_of(shape: Shape, pieces: np.ndarray) -> tuple[float, float]:
    """The least and the greatest dφ/dt of the drive, times T, as the mode of `shape` sees it.

    Brief pieces count by their mean rate, once together they last _BRIEF or make a turn. What does neither is
    a jump of the phase, as when a table has two rows a nanosecond apart, and has no frequency of its own.
    """
    least, greatest = math.inf, -math.inf
    brief_time = brief_phase = 0.0
    for piece in pieces:
        at_start = piece.rate + detuning_of(shape)
        # A table's chirp moves the frequency along a piece, and the highest of K tones lies at KΔ.
        furthest = at_start * shape.drive_tones + 2 * piece.chirp * piece.length
        if piece.length < _BRIEF:
            brief_time += piece.length
            brief_phase += (at_start + furthest) / 2 * piece.length
            if brief_time < _BRIEF and abs(brief_phase) < math.tau:
                continue
            at_start = furthest = brief_phase / brief_time
        brief_time = brief_phase = 0.0
        least = min(least, at_start, furthest)
        greatest = max(greatest, at_start, furthest)
    return least + shape.mode_offset, greatest + shape.mode_offset


@helper
def carrier_gain(mu: float, least: float, greatest: float) -> float:
    """How much more a part of the motion between two ω may count than the carrier at μ on a qubit at rest.

    Its sideband lies nearer to the qubit's frequency. A sin² edge drives the qubit as 1/ω³, so the gain is
    (μ/distance)⁶. The distance is at least two turns.
    """
    distance = max(least - mu, mu - greatest, 2 * math.tau)
    return max(1.0, (mu / distance) ** 6)


@subroutine
def noise_gain(response: Response, spectrum: Samples, least: float, greatest: float) -> float:
    """The greatest S between two ω, over the least in the band of the slow motion."""
    slow, to_hertz = response.slow, 1 / (math.tau * response.gate_time)
    in_band, _ = density_range(spectrum, slow / 2 * to_hertz, 2 * slow * to_hertz)
    _, beyond = density_range(spectrum, max(least, slow / 2) * to_hertz, greatest * to_hertz)
    return max(1.0, beyond / (in_band + 1e-300))


@helper
def gain_of(response: Response, spectrum: Samples | None, least: float, greatest: float) -> float:
    """The gain of motion e^{iνt} with ν between two frequencies, under a term that goes as e^{−iωt}.

    The term is noise with a one-sided spectrum, or without one the carrier. The slow motion widens the range.
    """
    least, greatest = least - 4 * response.slow, greatest + 4 * response.slow
    if spectrum is None:
        return min(carrier_gain(response.mu, least, greatest), response.largest_gain)
    if greatest < 0:
        return 0.0
    return noise_gain(response, spectrum, least, greatest)
