"""The sidebands that weakly kicked modes give to a term of the Hamiltonian, and which of them count.

On thermal modes the overlap of two kicks is ⟨D(β)†D(β′)⟩ = Σ_k v_k(β)* v_k(β′), with

    v_k(β) = Π_m e^{−(n̄_m + ½)|β_m|²} (√(n̄_m + 1) β_m)^p (√n̄_m β_m*)^q / √(p! q!).

A sideband k gives each mode m a number p of phonons, and takes a number q from it. A far mode's kick is small
and turns as e^{iν_m t}, so v_k turns at Σ (p − q) ν_m, and few sidebands count. `modulation` integrates them.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.records import Record, record_type
from motional.formulas.qubits.gains import Response, gain_of
from motional.formulas.spectral_lines import Samples

_HIGHEST_ORDER = 8
_MOST_CANDIDATES = 8000
_PEAK_OVER_MEAN = 2.0
"""Of |β|² over the gate. The powers of a kick are weighed at its peak."""

KICK = record_type(
    mean_square=float,  # x = (2n̄ + 1) ∫|β|² dt, for the qubit that is kicked more
    ringing=float,  # The share ε of ∫|γ|² dt that is not in proportion to the drive
    angle=float,  # |θ_m|, the mode's part of the gate's angle
    least=float,  # The range of the frequency ν at which the mode sees the drive
    greatest=float,
    lowest=float,  # The range of |ν|
    highest=float,
)
"""What decides how closely one mode must be followed."""

SIDEBAND = record_type(
    order=np.int64,  # Σ (p + q)
    mode=(np.int64, _HIGHEST_ORDER),  # For each factor of v_k, its mode's place among the weak ones,
    sign=(np.int64, _HIGHEST_ORDER),  # and 1 if it is β, or −1 if it is β*.
    factorials=float,  # Π p! q!
    least=float,  # The range of its frequency
    greatest=float,
    size=float,  # A bound on ∫|v_k|² dt
    share=float,  # That times its gain: about what it adds to a row, as a share of it
)


class WeakModes(NamedTuple):
    numbers: np.ndarray
    """Their places among all the modes."""
    sidebands: np.ndarray
    """Records of SIDEBAND, in rising order. The first is that of order zero, which is always there."""


class Variances(NamedTuple):
    """The square of the constant factor in v_k, and of that in its mirror image, with p and q swapped."""

    direct: float
    mirrored: float


@helper
def variances_of(sideband: Record, modes: np.ndarray) -> Variances:
    """Π (n̄ + 1)^p n̄^q/(p! q!), and its mirror image. `modes` are the weak ones' records of `flips.MODE`."""
    direct = mirrored = 1 / sideband.factorials
    for factor in range(sideband.order):
        nbar = modes[sideband.mode[factor]].mean_level
        direct *= nbar + (1 + sideband.sign[factor]) / 2
        mirrored *= nbar + (1 - sideband.sign[factor]) / 2
    return Variances(direct, mirrored)


@helper
def _signed_range(kick: Record, sign: int) -> tuple[float, float]:
    """The frequencies of β, or for the sign −1 those of β*."""
    return (kick.least, kick.greatest) if sign > 0 else (-kick.greatest, -kick.least)


@helper
def _add_factor(sideband: Record, kick: Record, mode: int, sign: int) -> None:
    """Multiply v_k by one more β or β*."""
    sideband.mode[sideband.order] = mode
    sideband.sign[sideband.order] = sign
    sideband.order += 1
    repeats = 0
    for factor in range(sideband.order):
        if sideband.mode[factor] == mode and sideband.sign[factor] == sign:
            repeats += 1
    least, greatest = _signed_range(kick, sign)
    sideband.factorials *= repeats
    sideband.least += least
    sideband.greatest += greatest
    sideband.size *= _PEAK_OVER_MEAN * kick.mean_square / repeats


@helper
def _share_of(
    sideband: Record, kicks: np.ndarray, weak: np.ndarray, response: Response, spectrum: Samples | None
) -> float:
    """A sideband's size times its gain. The part of a factor that rings does not turn with the others."""
    gain = gain_of(response, spectrum, sideband.least, sideband.greatest)
    if sideband.order > 1:
        for factor in range(sideband.order):
            kick = kicks[weak[sideband.mode[factor]]]
            least, greatest = _signed_range(kick, sideband.sign[factor])
            of_others = gain_of(response, spectrum, sideband.least - least, sideband.greatest - greatest)
            gain = max(gain, sideband.order * kick.ringing * of_others)
    return sideband.size * gain


@subroutine
def sidebands_of(
    kicks: np.ndarray, weak: np.ndarray, response: Response, spectrum: Samples | None, tolerance: float
) -> np.ndarray:
    """Records of SIDEBAND for those whose share passes `tolerance`, in rising order from order zero.

    kicks[mode] are records of KICK, and `weak` numbers the modes. It is empty if they would be too many.
    """
    candidates = np.empty(_MOST_CANDIDATES if len(weak) else 1, SIDEBAND)
    unkicked = candidates[0]
    unkicked.order = unkicked.least = unkicked.greatest = 0
    unkicked.factorials = unkicked.size = unkicked.share = 1.0
    count, parent = 1, 0
    while parent < count:
        # Factors come in a fixed order, β before β* for each mode, so that no product comes twice.
        last = candidates[parent].order - 1
        first = 0 if last < 0 else 2 * candidates[parent].mode[last] + (candidates[parent].sign[last] < 0)
        for choice in range(first, 2 * len(weak)):
            if count == len(candidates) or last + 1 == _HIGHEST_ORDER:
                return candidates[:0]
            candidates[count] = candidates[parent]
            _add_factor(candidates[count], kicks[weak[choice // 2]], choice // 2, 1 - 2 * (choice % 2))
            if candidates[count].size * response.largest_gain > tolerance:
                count += 1
        parent += 1

    kept = 1
    for number in range(1, count):
        candidates[number].share = _share_of(candidates[number], kicks, weak, response, spectrum)
        if candidates[number].share > tolerance:
            candidates[kept] = candidates[number]
            kept += 1
    return candidates[:kept]
