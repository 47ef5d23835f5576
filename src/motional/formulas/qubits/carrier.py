"""The Gram matrix of the off-resonant carrier, a term of the Hamiltonian that oscillates at μ."""

import numpy as np

from motional.compiled.kernels import subroutine
from motional.compiled.lanes import get, lane_sum, put
from motional.formulas.qubits.amplitudes import Amplitudes
from motional.formulas.qubits.flips import Flips
from motional.formulas.qubits.hamiltonian_terms import add_to_gram, add_vector, integrated, new_sums
from motional.formulas.qubits.modulation import WeakMotion, mirror, modulated, oscillating_weights
from motional.formulas.qubits.sidebands import variances_of


@subroutine
def add_carrier_gram(
    gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, weak: WeakMotion, frequency: float
) -> None:
    """gram[a, b] += ¼ Σ ⟨A_a†A_b⟩, with A_a = ∫w V_a dt over the nine V of `flips`, summed over w and w*.

    The mean is over the motion. Here w = ±Fe^{−iωt}, where F is the drive as the first followed mode sees it,
    with a peak of 1, ω is that mode's `frequency` times T, and the sign is that of the echoes. The carrier is
    Ω_c Re(w e^{−iψ}) = ±Ω_c f cos(∫μdt − φ + ψ), and the mean over its random phase ψ removes the cross terms
    of w and w*. The factor (Ω_c T)² is applied later.
    """
    weights, of_identity = oscillating_weights(flips, weak, frequency), 0j
    for group in range(len(weights)):
        put(weights, group, get(weights, group) * get(weak.path.drive, (0, group)))
        of_identity += lane_sum(get(weights, group))
    for sideband in weak.sidebands:
        sums, modulation = new_sums(), modulated(flips, weak, sideband, weights)
        for variance in variances_of(sideband, weak.modes):
            vector = integrated(amplitudes, modulation, of_identity if sideband.order == 0 else 0j)
            add_vector(sums, vector, amplitudes.even_count, variance / 4)
            mirror(modulation)
            of_identity = of_identity.conjugate()
        add_to_gram(gram, sums, sideband.order)
