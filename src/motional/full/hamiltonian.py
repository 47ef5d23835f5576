"""The whole Hamiltonian of a laser gate, and the records that describe one run of it.

The unit of time is the gate's length T, and ħ = 1. With x_m = a_m + a_m†, N_m = a_m†a_m and X_j = Σ_m η_jm
x_m,

    H = Σ_m (ω_m N_m + quartic_m N_m²) + Σ_j (δ_j + stark_j |f|²) σ_z⁽ʲ⁾ + Σ_j b_j Ω_c f h_j + tones,

    h_j = cos θ (σ_⊥ cos X_j + σ_α sin X_j)     for phase-sensitive beams,
    h_j = σ_α sin(X_j − θ)                      for phase-insensitive ones.

The beat note has f e^{iθ} = F* e^{i(ω_g t + ψ)}, where F is the drive as the gate mode sees it, with a peak
of 1. The tones are Σ_m [½ A_m cos(ωt + φ) x_m² + 2 g_m cos(ω′t − φ′) x_m], whose resonant parts are those of
`rk4`.
"""

import numpy as np

from motional.compiled.records import record_type
from motional.physics.pulses.drive import SHAPE

GATE = record_type(
    # Numba warns of a record that begins with all of another's fields, so those of the shape come second.
    drive_scale=float,  # The factor that gives the pulse its peak of 1.
    **dict.fromkeys(SHAPE, float),  # The pulse, as the gate mode sees it.
    carrier_rabi=float,  # Ω_c
    gate_frequency=float,  # ω_g
    beat_phase=float,  # ψ
    brightness=(float, 2),  # b_j
    qubit_shift=(float, 2),  # δ_j
    stark_shift=(float, 2),  # stark_j
    mode_tone_frequency=float,  # ω
    mode_tone_phasor=complex,  # e^{iφ}, or zero to leave that tone out.
    force_frequency=float,  # ω′
    force_phasor=complex,  # e^{iφ′}, or zero.
    echo=np.bool_,
    is_phase_sensitive=np.bool_,
    axis=np.int64,
    fastest=float,  # The highest angular frequency of a second sideband, but for the pulse's own.
    steps_per_radian=float,  # Of that frequency.
    step_refinement=float,  # Each piece of the pulse then gets at least this many times as many steps.
)
"""One run, apart from its modes."""

MODE = record_type(
    eta=(float, 2),  # η_jm
    frequency=float,  # ω_m, with every shift.
    quartic=float,
    mode_tone=float,  # A_m
    force_tone=float,  # g_m
    level=np.int64,  # The initial Fock level.
    lowest=np.int64,  # The lowest level of its ladder.
    size=np.int64,  # The number of levels on that, which is even.
    grid=np.int64,  # The ladder's place among the `positions.Grids`.
)
"""One mode in one run."""
