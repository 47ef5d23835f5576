"""Estimates of what `formula` and `rk4` still lack of a laser gate. They decide warnings, and no result.

Each term has the form of an order that is left out. Its factor is a choice, which the benchmark
`compare_agreement` checks against `full`. See "Beside the whole Hamiltonian" in docs/validation.md.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.physics.points import Spectrum

Quantities = Callable[[str], np.ndarray]
"""Gives a block's quantity by its name."""

DOUBTFUL_SHARE = 0.25
DOUBTFUL_FLOOR = 2e-5
"""A total deserves a warning where what is left out may pass that share of it, plus this."""
LASER_ROWS = ("debye_waller", "carrier", "residual")

_NEXT_ORDER_IN_ETA = 1.5
"""The share by which `debye_waller` may be off, for each unit of Ση²(n̄ + ½)."""
_NEXT_ORDER_IN_X = {"debye_waller": 2.0, "carrier": 0.5, "residual": 0.5}
"""Likewise for each row, and each unit of x² = (2Ω_c/μ)²."""
_SATURATION = 2.0
"""A leading order I overshoots by about this times I²."""
_ALONG_Z = 0.25
"""The infidelity over the square of `_angle_along_z`."""
_STRONG_CARRIER = 3e-5
"""The carrier's remaining orders add about this times x⁶."""
_SECOND_ORDER = 0.25
"""The infidelity over the square of `_sideband_phase`."""
_OVERLAP = 0.7
"""How nearly that angle and the Debye–Waller error's can point the same way. Both depend on the phonons."""
_HIGHER_SIDEBANDS = 4.0
"""The infidelity over `_higher_sidebands`."""
_RESONANCES = ((1, 3), (3, 1), (2, 3), (3, 2))
"""The (p, q) in pω_m = qμ that come next after the second sidebands."""


class _Modes(NamedTuple):
    """Arrays whose last dimension runs over the modes, or has length 1. Frequencies are times T."""

    frequency: np.ndarray
    eta_1: np.ndarray
    eta_2: np.ndarray
    level: np.ndarray
    beat_note: np.ndarray
    drive_squared: np.ndarray
    """(Ω_c T/2)² ∫|F|² dt"""


def _modes_of(quantity: Quantities, is_chain: bool) -> _Modes:
    gate_time = quantity("gate_time")
    fields = (
        quantity("mode_frequency") * gate_time,
        quantity("eta_1"),
        quantity("eta_2"),
        quantity("n1"),
        np.abs(quantity("gate_frequency") - quantity("mean_detuning")) * gate_time,
        (quantity("carrier_rabi") * gate_time / 2) ** 2 * quantity("mean_power"),
    )
    return _Modes(*np.broadcast_arrays(*(field if is_chain else field[..., None] for field in fields)))


def _angle_along_z(modes: _Modes, x: np.ndarray) -> np.ndarray:
    """(Ω_c T/2)² x² Σ_m η₁η₂ [1/(ω_m − 2μ) + 1/(ω_m + 2μ)], an angle of σ_zσ_z.

    The carrier tilts the share J₁(x) of the force towards σ_z, where it oscillates at 2μ.
    """
    below, above = modes.frequency - 2 * modes.beat_note, modes.frequency + 2 * modes.beat_note
    response = below / (below**2 + math.pi**2) + 1 / above
    return (modes.drive_squared * x**2 * modes.eta_1 * modes.eta_2 * response).sum(axis=-1, keepdims=True)


def _sideband_phase(modes: _Modes) -> np.ndarray:
    """Σ_kl (Ω_c T/2)² |η₁ₖη₂ₖη₁ₗη₂ₗ| (1 + n_k + n_l)/δ, the angle from the second sidebands' second order.

    δ is their distance from the drive. Even a pulse that leaves them no phonons gains this angle.
    """
    products = np.abs(modes.eta_1 * modes.eta_2)
    phase = np.zeros(products.shape)
    for mode in range(products.shape[-1]):
        frequency, level, product = (array[..., [mode]] for array in (modes.frequency, modes.level, products))
        weight = modes.drive_squared * product * products * (1 + level + modes.level)
        for sideband in (frequency + modes.frequency, np.abs(frequency - modes.frequency)):
            phase += weight / np.maximum(np.abs(sideband - modes.beat_note), math.pi)
    return phase.sum(axis=-1, keepdims=True)


def _higher_sidebands(modes: _Modes, x: np.ndarray) -> np.ndarray:
    """Σ (Ω_c T/2)² [εᵖ κ^{q−1}/(q − 1)!]²/p! · min(1, 2/δ)², over the modes and the resonances pω_m = qμ.

    ε = η√(n̄ + 1) is the mode's, and δ its distance from the resonance. Each further harmonic of μ comes from
    the carrier or from the driven mode, and so costs the factor κ = x/2 + ε of that mode. It can also
    bring that mode's detuning with it, which widens the resonance.
    """
    spread = np.maximum(np.abs(modes.eta_1), np.abs(modes.eta_2)) * np.sqrt(modes.level + 1)
    detuning = np.abs(modes.frequency - modes.beat_note)
    driven, width = detuning.argmin(axis=-1, keepdims=True), detuning.min(axis=-1, keepdims=True)
    per_harmonic = x / 2 + np.take_along_axis(spread, driven, axis=-1)
    total = np.zeros(())
    for p, q in _RESONANCES:
        strength = spread**p * per_harmonic ** (q - 1) / math.factorial(q - 1)
        distance = np.maximum(np.abs(p * modes.frequency - q * modes.beat_note) - (q - 1) * width, 2)
        total = total + modes.drive_squared * (2 * strength / distance) ** 2 / math.factorial(p)
    return total.sum(axis=-1, keepdims=True)


def higher_orders(
    quantity: Quantities, is_chain: bool, rows: dict[str, np.ndarray], total: np.ndarray
) -> np.ndarray:
    """How far `full` may lie from a total. `rows` has those of LASER_ROWS that are on."""
    modes = _modes_of(quantity, is_chain)
    carrier_area = quantity("carrier_area") if is_chain else quantity("carrier_area")[..., None]
    x = 2 * carrier_area / modes.beat_note[..., :1]
    spreads = (
        (eta**2 * (modes.level + 0.5)).sum(axis=-1, keepdims=True) for eta in (modes.eta_1, modes.eta_2)
    )
    spread = np.maximum(*spreads)
    beyond_rows = _ALONG_Z * _angle_along_z(modes, x) ** 2 + _STRONG_CARRIER * x**6
    second_order = np.zeros(spread.shape)
    if "debye_waller" in rows:
        second_order = _SECOND_ORDER * _sideband_phase(modes) ** 2
        beyond_rows = beyond_rows + second_order + _HIGHER_SIDEBANDS * _higher_sidebands(modes, x)
    if not is_chain:
        x, spread, second_order, beyond_rows = (a[..., 0] for a in (x, spread, second_order, beyond_rows))

    of_rows = _NEXT_ORDER_IN_ETA * spread * rows.get("debye_waller", 0.0)
    for name, row in rows.items():
        of_rows = of_rows + _NEXT_ORDER_IN_X[name] * x**2 * row
    # Where the rows cancel or reinforce each other, so do their next orders.
    all_rows = sum(rows.values())
    left = np.minimum(total / (all_rows + 1e-300), 2)
    of_leading_order = all_rows - rows.get("residual", 0.0)
    saturation = _SATURATION * (left * of_leading_order) ** 2
    cross_term = 2 * _OVERLAP * np.sqrt(second_order * left * rows.get("debye_waller", 0.0))
    return np.asarray(left * of_rows + saturation + cross_term + beyond_rows)


def carrier_under_rabi_noise(quantity: Quantities, is_chain: bool, spectrum: Spectrum) -> np.ndarray:
    """S(μ) ∫Ω_c² dt/2, about the infidelity from noise of the amplitude that makes the carrier resonant."""
    hertz = np.abs(quantity("gate_frequency") - quantity("mean_detuning")) / math.tau
    density = quantity("rabi_noise") * np.interp(hertz, spectrum.frequency, spectrum.density, left=0, right=0)
    error = density * quantity("carrier_rabi") ** 2 * quantity("gate_time") * quantity("mean_power") / 2
    return np.asarray(error[..., :1] if is_chain else error)
