"""Coherent two-qubit errors add as `amplitudes`: their cross terms, and the tuning that cancels them."""

from motional.formulas.amplitudes import (
    Amplitude,
    add,
    dot,
    of_anharmonicity,
    of_curvature,
    of_drive,
    of_shift,
    product,
)
from motional.formulas.engine import closed_form
from motional.formulas.two_qubit import Result, shift_opening, two_qubit_form


@two_qubit_form
def interference(
    mode_shift: float, anharmonicity: float, curvature: float, rabi_error: float, residual: float,
    locked_tone_path: complex, locked_tone_area: float, rabi: float, gate_time: float, n1: float, n2: float,
    n3: float, gamma_end: complex, loop_phase: float, mean_gamma: complex, mean_abs2: float,
    mean_square: complex, mean_cube: complex, mean_abs4: float, driven_cube: complex, driven_abs4: float,
) -> Result:  # fmt: skip
    """Each amplitude times the sum of those before it, twice."""
    quartic = of_anharmonicity(
        anharmonicity * gate_time, mean_gamma, mean_abs2, mean_square, mean_cube, mean_abs4
    )
    curved = of_curvature(curvature / rabi, gamma_end, loop_phase, driven_cube, driven_abs4)
    shift, drive = (
        of_shift(mode_shift * gate_time, mean_gamma, mean_abs2),
        of_drive(rabi_error, 0.0, gamma_end, loop_phase),
    )
    tone, own = (
        Amplitude(locked_tone_path, 0j, locked_tone_area, 0.0, 0j),
        of_drive(0.0, residual, gamma_end, loop_phase),
    )
    # The last four do not depend on the level.
    u = dot(shift.opening, drive.opening + tone.opening + own.opening) + dot(
        drive.opening, tone.opening + own.opening
    )
    u += dot(tone.opening, own.opening)
    v = shift.phase * (drive.phase + tone.phase) + drive.phase * tone.phase
    first = product(quartic, curved, n1, n2, n3)
    second = product(add(quartic, curved), add(add(shift, drive), add(tone, own)), n1, n2, n3)
    return (2 * (u * (2 * n1 + 1) + first[0] + second[0]), 2 * (v + first[1] + second[1])), 0.0


@closed_form(0)
def tuned_mode_shift(
    anharmonicity: float, curvature: float, residual: float, locked_tone_path: complex, rabi: float,
    gate_time: float, n1: float, n2: float, gamma_end: complex, loop_phase: float, mean_gamma: complex,
    mean_abs2: float, mean_square: complex, mean_cube: complex, mean_abs4: float, driven_cube: complex,
    driven_abs4: float, *shift_series: complex,
) -> tuple[tuple[float], float]:  # fmt: skip
    """The δ that minimises u. Where δ has no hold on u, that which cancels the mode's mean shift."""
    level = (2 * n2 + 2 * n1 + 1) / (2 * n1 + 1)
    quartic = of_anharmonicity(
        anharmonicity * gate_time, mean_gamma, mean_abs2, mean_square, mean_cube, mean_abs4
    )
    curved = of_curvature(curvature / rabi, gamma_end, loop_phase, driven_cube, driven_abs4)
    # This δT is the best for a plain loop, with no tone.
    turn = -(quartic.phase_slope * level + 2 * quartic.phase + 4 / 3 * curved.phase) / mean_abs2
    others = add(add(quartic, curved), of_drive(0.0, residual, gamma_end, loop_phase))
    left = others.opening + others.opening_slope * level + locked_tone_path + turn * mean_gamma
    more = -dot(left, mean_gamma) / (dot(mean_gamma, mean_gamma) + 1e-300)
    # It is taken only if it gains more than its own higher orders would cost.
    higher = shift_opening(more, shift_series) - more * mean_gamma
    gain = (more**2 * dot(mean_gamma, mean_gamma) - dot(higher, higher)) * (2 * n1 + 1)
    return ((turn + (more if gain > (more * mean_abs2) ** 4 and abs(more) < 2 else 0.0)) / gate_time,), 0.0


@closed_form(0)
def tuned_rabi_error(
    mode_shift: float, anharmonicity: float, curvature: float, locked_tone_area: float, rabi: float,
    gate_time: float, n1: float, loop_phase: float, mean_abs2: float, mean_abs4: float, driven_abs4: float,
) -> tuple[tuple[float], float]:  # fmt: skip
    """The x that cancels the mean of A₀, and so minimises v. On a closed loop it does not enter u."""
    quartic = of_anharmonicity(anharmonicity * gate_time, 0j, mean_abs2, 0j, 0j, mean_abs4)
    curved = of_curvature(curvature / rabi, 0j, loop_phase, 0j, driven_abs4)
    total = add(add(quartic, curved), of_shift(mode_shift * gate_time, 0j, mean_abs2))
    return ((total.phase + total.phase_slope * (2 * n1 + 1) + locked_tone_area) / (2 * loop_phase),), 0.0
