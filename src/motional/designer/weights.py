"""From a scan's errors to the weights on the integrals of a design's paths.

The closed forms are quadratics in those integrals, so their coefficients are read off by evaluating them.
Cross terms between errors are left out: a pulse must not rely on one error to cancel another.
"""

import math
from collections.abc import Iterable

import numpy as np

from motional.designer.point import Errors
from motional.designer.problem import INTEGRALS, VARIABLES, Weights, as_integrals, as_reals
from motional.formulas.solver import evaluate
from motional.physics.mechanism import Mechanism
from motional.physics.motion import HIGH_MOMENTS
from motional.physics.points import Points
from motional.physics.pulses.integrals import SERIES
from motional.physics.spin import Figures

POLYNOMIAL = (
    "residual",
    "heating",
    "dephasing",
    "mode_shift",
    "mode_shift_rms",
    "independent_shift_rms",
    "spectator_kerr",
    "anharmonicity",
    "curvature",
    "rabi_error",
    "rabi_error_rms",
)
"""The mechanisms whose closed forms are read off."""
_OF_PHASES = ("loop_phase", "mean_abs2", "mean_abs4", "driven_abs4", "second_phase")
"""The integrals that can enter an error of the angle."""
_ROUNDING = 1e-12


def weights_of(errors: Errors) -> Weights:
    given = [mechanism for name, mechanism in errors.mechanisms.items() if name in POLYNOMIAL]
    parts = [_read_off(errors, mechanism, errors.spin) for mechanism in given]
    if "debye_waller" in errors.mechanisms:
        parts.append(_debye_waller(errors))
    return _sum(parts)


def closure_of(errors: Errors) -> Weights:
    """For any state, since a path may not stay open just because one state cannot see it."""
    return _read_off(errors, errors.mechanisms["residual"], errors.spin.of_pauli(0))


def _sum(parts: Iterable[Weights]) -> Weights:
    linear, local, phases = zip(*parts, strict=True)
    return Weights(np.sum(linear, axis=0), np.sum(local, axis=0), np.concatenate(phases))


def _unit(name: str, value: complex = 1.0) -> np.ndarray:
    """The real numbers of INTEGRALS that are zero but for this one."""
    integrals = np.zeros(1, INTEGRALS)
    integrals[name] = value
    return as_reals(integrals)[0]


def _closed_form(
    errors: Errors, mechanism: Mechanism, spin: Figures, modes: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """A mechanism's row for chains of modes[chain, place], with the integrals x[..., chain, place, :]."""
    integrals = as_integrals(x)
    values = {name: integrals[name] for name in INTEGRALS.names or ()}
    for k, name in enumerate(("mean_gamma", "first_moment", "second_moment")):
        values[SERIES[k]] = 1j**k / math.factorial(k) * integrals[name]
    names = [mechanism.strength, "gate_time", "n1", "n2", "n3"]
    if "motion_b" in mechanism.needs:
        names += HIGH_MOMENTS
    if mechanism.name == "curvature":
        names.append("rabi")
    of_modes = {name: errors[name] for name in names} | {"even": errors.even, "odd": errors.odd}
    modes = modes.reshape((1,) * (integrals.ndim - modes.ndim) + modes.shape)
    values |= {name: array[modes] for name, array in of_modes.items()}
    points = Points("two_qubit", values, {}, is_shaped=True, is_chain=True)
    return evaluate(points, mechanism.name, spin)[0][..., 0]


def _read_off(errors: Errors, mechanism: Mechanism, spin: Figures) -> Weights:
    """One mode's row is q(x) = b·x + x·Ax. So with the unit vectors e,

    b_k = (q(e_k) − q(−e_k))/2,   A_kl = (q(e_k + e_l) − q(e_k) − q(e_l))/2.
    """
    each_alone, unit = np.arange(len(errors.even))[:, None], np.eye(VARIABLES)

    def alone(x: np.ndarray) -> np.ndarray:
        """q[mode, ...]"""
        return np.moveaxis(_closed_form(errors, mechanism, spin, each_alone, x[..., None, None, :]), -1, 0)

    plus, minus, both = alone(unit), alone(-unit), alone(unit[:, None] + unit)
    local = (both - plus[:, None] - plus[..., None]) / 2
    phases = _phases(errors, mechanism, spin)
    # Each mode's own square is in both, and must count once.
    return Weights((plus - minus) / 2, local - np.einsum("kmi,kmj->mij", phases, phases), phases)


def _phases(errors: Errors, mechanism: Mechanism, spin: Figures) -> np.ndarray:
    """phases[k, mode, variable], from each mode's cross terms with the one that the error acts on most.

    Modes m and r have the cross terms 2 x_m · B_m x_r, with B_m = Σ_k p_km p_krᵀ. A mode can be paired with a
    copy of itself too. So if B_r = Σ_k λ_k v_k v_kᵀ, then p_km = B_m v_k/√λ_k. The work is linear in the
    modes.
    """
    count = len(errors.even)
    if count == 1:
        return np.zeros((0, count, VARIABLES))
    strongest = np.argmax(np.abs(errors[mechanism.strength] * errors.products))
    pairs = np.column_stack([np.arange(count), np.full(count, strongest)])
    units = np.array([_unit(name) for name in _OF_PHASES])
    signs = np.array([1.0, -1.0])
    signed = signs[:, None, None] * units
    # The axes are the sign and the variable of mode m, those of mode r, the pair, and the place in the pair.
    x = np.stack(np.broadcast_arrays(signed[:, :, None, None], signed), axis=-2)[..., None, :, :]
    rows = _closed_form(errors, mechanism, spin, pairs, x)
    cross = np.einsum("a,b,aibjm->mij", signs, signs, rows) / 8
    values, vectors = np.linalg.eigh(cross[strongest])
    kept = values > _ROUNDING * np.abs(rows[..., strongest]).max()
    return np.einsum("mij,jk,iv->kmv", cross, vectors[:, kept] / np.sqrt(values[kept]), units)


def _debye_waller(errors: Errors) -> Weights:
    """What each mode's own displacement does to its drive. `spectra` has the part that the phonons bring.

    On one mode the effect is a curvature, with c = −s/2 in each branch (`formulas.amplitudes.of_curvature`).
    A branch of coupling e is left displaced by 4ce³ · driven_cube, and has the phase 8ce⁴ · driven_abs4. The
    terms in which two different modes are displaced are left out.
    """
    even = -errors["even_eta_squared"] / 2 * errors.even**3
    odd = -errors["odd_eta_squared"] / 2 * errors.odd**3
    displacement = errors.seen(4 * even, 4 * odd) * (2 * errors["n1"] + 1)
    phase = 8 * np.sqrt(errors.state.v) * (even * errors.even - odd * errors.odd)
    return Weights(
        linear=np.zeros((len(even), VARIABLES)),
        local=displacement[:, None, None] * np.diag(_unit("driven_cube", 1 + 1j)),
        phases=phase[None, :, None] * _unit("driven_abs4"),
    )
