"""A generous bound on what one mode of a chain can add to the error. A mode within its share is skipped."""

import numpy as np

from motional.ladder.hamiltonians.two_qubit import AT


def worst_case(rows: np.ndarray, integrals: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """A bound[shot, mode] on both parts of (1 − C)/2 for any pair of sectors, as if no error averaged out.

    rows[shot, mode, column] are the parameters, integrals[shot, mode] the records of the modes' paths γ, and
    moments[k, shot, mode] are ⟨n⟩, ⟨n²⟩ and ⟨n³⟩. The gate time is the unit of time, and every parameter is
    taken in magnitude. `hamiltonians.two_qubit` has the terms.

    The weights of two sectors differ by at most Λ = 4 max(even, odd). So their distance g(t) has
    ∫|g|² ≤ P = Λ²∫|γ|², and |g(1)| ≤ Λ|γ(1)|. A level n counts through 2n + 1, for which we take

        L = 2(⟨n³⟩^⅓ + ⟨n⟩ + ṅ + f²) + 3.

    That allows for the third power of n, and for the phonons that heating ṅ and a force f add. Such a level
    sees a frequency shift and a relative drive error of at most

        δ = mode_shift + mode_tone + 24 · anharmonicity · L,
        ε = rabi_error + (even_softening + odd_softening) · L.

    The anharmonicity's own shift is 12 · anharmonicity · (n + 1), and the rest is a margin for the terms
    that move the level. To first order, and by the Cauchy–Schwarz inequality ∫|g| ≤ √P, the sectors end a
    distance α apart, with a phase θ between them:

        α ≤ (δ + 2f)√P + (residual + ε) Λ|γ(1)|,        θ ≤ δP + εΛ²|Φ| + 2f√P.

    The force moves all sectors alike, so its term in α is a margin too. With the dephasing rate η,

        Re (1 − C)/2 ≤ [α² + (ṅ + η)P] L/4 + θ²/4,        |Im (1 − C)/2| ≤ θ/2.

    The imaginary part is kept times `phase_scale`. The bound is the sum of the two without their divisors,
    which leaves a margin for higher orders, times (1 + ε)² for the longer path of a stronger drive.
    """
    row = np.abs(np.moveaxis(rows, -1, 0))
    mean_level, _, mean_cubed_level = moments
    force = row[AT.force_tone]
    levels = 2 * (np.cbrt(mean_cubed_level) + mean_level + row[AT.heating_rate] + force**2) + 3
    shift = row[AT.mode_shift] + row[AT.mode_tone] + 24 * row[AT.anharmonicity] * levels
    drive_error = row[AT.rabi_error] + (row[AT.even_softening] + row[AT.odd_softening]) * levels

    weight_difference = 4 * np.maximum(row[AT.even], row[AT.odd])
    mean_square_distance = weight_difference**2 * integrals["mean_abs2"]
    rms_distance = np.sqrt(mean_square_distance)
    final_distance = weight_difference * np.abs(integrals["gamma_end"])
    geometric_phase = weight_difference**2 * np.abs(integrals["loop_phase"])

    displacement = (shift + 2 * force) * rms_distance + (row[AT.residual] + drive_error) * final_distance
    phase = shift * mean_square_distance + drive_error * geometric_phase + 2 * force * rms_distance
    diffusion = (row[AT.heating_rate] + row[AT.dephasing_rate]) * mean_square_distance
    real_part = (displacement**2 + diffusion) * levels + phase**2
    imaginary_part = row[AT.phase_scale] * phase
    return (real_part + imaginary_part) * (1 + drive_error) ** 2
