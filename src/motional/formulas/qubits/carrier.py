"""The Gram matrix of the off-resonant carrier, a term of the Hamiltonian that oscillates at μ."""

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import fma, get, lane_sum, put, spread
from motional.compiled.records import Record
from motional.formulas.qubits.amplitudes import Amplitudes
from motional.formulas.qubits.flips import Flips
from motional.formulas.qubits.hamiltonian_terms import (
    add_to_gram,
    add_vector,
    integrated,
    new_sums,
    oscillating_weights,
)
from motional.formulas.qubits.modulation import WeakMotion, mirror, modulated
from motional.formulas.qubits.sidebands import variances_of
from motional.physics.pulses.path import played_drive
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace_finely


@helper
def is_far_too_strong(setting: Record) -> bool:
    """Whether Ω_c > 2μ. No leading order means anything there, and the amplitudes would take seconds."""
    return setting.carrier_rabi > 2 * abs(setting.gate_frequency - setting.mean_detuning)


@subroutine
def add_carrier_gram(
    gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, weak: WeakMotion, frequency: float
) -> None:
    """gram[a, b] += ¼ Σ ⟨A_a†A_b⟩, with A_a = ∫w V_a dt over the nine V of `flips`, summed over w and w*.

    The mean is over the motion. Here w = ±Fe^{−iωt}, where F is the drive as the first followed mode sees it,
    with a peak of 1, ω is that mode's `frequency` times T, and the sign is that of the echoes. The carrier is
    Ω_c Re(w e^{−iψ}) = ±Ω_c f cos(∫μdt − φ + ψ), and the mean over its random phase ψ removes the cross terms
    of w and w*. The factor (Ω_c T)² is applied later. The carrier has no part along the operator 1.
    """
    weights = oscillating_weights(weak.path, weak.signs, frequency)
    for group in range(len(weights)):
        put(weights, group, get(weights, group) * played_drive(weak.path, group))
    for sideband in weak.sidebands:
        sums, modulation = new_sums(), modulated(flips, weak, sideband, weights)
        for variance in variances_of(sideband, weak.modes):
            vector = integrated(amplitudes, modulation, 0j)
            add_vector(sums, vector, amplitudes.even_count, variance / 4)
            mirror(modulation)
        add_to_gram(gram, sums, sideband.order)


@subroutine
def commuting_carrier(tables: Tables, shapes: np.ndarray, setting: Record) -> float:
    """G₀₀ = ½|∫F e^{−iω_g t}dt|², the only entry for phase-insensitive beams.

    Their carrier is −Ω_c f sin θ σ_α. It commutes with the force, and so does not meet the motion.
    """
    nearest = 0
    for mode in range(len(shapes)):
        if abs(shapes[mode].mode_offset) < abs(shapes[nearest].mode_offset):
            nearest = mode
    of_mode = shapes[nearest : nearest + 1]
    path = trace_finely(tables, of_mode, of_mode)
    frequency = setting.gate_frequency * setting.gate_time + of_mode[0].mode_offset
    weights, total = oscillating_weights(path, np.ones(len(path.panels)), frequency), spread(0j)
    for group in range(len(weights)):
        total = fma(get(weights, group), get(path.drive, (0, group)), total)
    return abs(lane_sum(total)) ** 2 / 2
