"""How a path's end and its geometric phase change with a shift s = δT of the mode, to many orders.

The shifted drive is F e^{ist}, and the gate lasts from 0 to 1. Eight orders hold both to about 1e-5 of their
change up to |s| = 1. See "Interference" in docs/formulas.md.
"""

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.lanes import LANES, conj, fma, get, lane_sum, spread
from motional.compiled.records import record_type
from motional.physics.modes import Crystal
from motional.physics.pulses.drive import SHAPE, shape_records
from motional.physics.pulses.integrals import fill_moments
from motional.physics.pulses.path import Path, accumulate
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.timing import UNSCALED
from motional.physics.pulses.tracing import trace
from motional.physics.rules import Rule

_ORDERS = 8
END_SERIES = tuple(f"end_series_{k}" for k in range(1, _ORDERS + 1))
"""The d_k in iγ_s(T) e^{−is/2} = ∫F e^{is(t − ½)}dt = iγ(T) + Σ d_k sᵏ."""
PHASE_SERIES = tuple(f"phase_series_{k}" for k in range(1, _ORDERS + 1))
"""The p_k in Φ_s = Φ − Σ p_k sᵏ. A closed path has p₁ = ∫|γ|²."""
_EXPANSION = record_type(end=(complex, _ORDERS), phase=(float, _ORDERS))


def _expansion(
    crystal: Crystal | None, tables: Tables, gamma_end: np.ndarray, unscaled: np.ndarray, *shape: np.ndarray
) -> list[np.ndarray]:
    """One mode that closes at its angle keeps the paper's leading order. It has nothing large to cancel."""
    has_several_modes = crystal is not None and crystal.lamb_dicke.shape[1] > 1
    shapes = shape_records(*shape)
    found = _expand(tables, shapes.ravel()).reshape(shapes.shape)
    is_expanded = np.asarray(has_several_modes | (gamma_end != 0) | (unscaled != 0), float)
    return [is_expanded, *np.moveaxis(found["end"], -1, 0), *np.moveaxis(found["phase"], -1, 0)]


EXPANSION = Rule(
    targets=("is_expanded", *END_SERIES, *PHASE_SERIES),
    sources=("crystal", "pulse_tables", "gamma_end", UNSCALED, *SHAPE),
    function=_expansion,
)


@kernel
def _expand(tables: Tables, shapes: np.ndarray) -> np.ndarray:
    """A record of the d_k and the p_k for each record of `shapes`, with k = 1 first.

    d_k = (iᵏ/k!) ∫F (t − ½)ᵏ dt. And Φ_s = Im ∫dt ∫₀ᵗdt′ F(t) F*(t′) e^{is(t − t′)}, whose power sᵏ holds the
    k-fold running integral Γ_k of γ. So p_k = Re[iᵏ ∫F Γ_k* dt].
    """
    results = np.empty(len(shapes), _EXPANSION)
    moments = np.empty((_ORDERS + 1, LANES), np.complex128)
    for number, result in enumerate(results):
        path = trace(tables, shapes[number : number + 1])
        fill_moments(moments, path, path.drive[0])
        previous, running = path.gamma[0], np.empty(path.time.shape, np.complex128)
        power_of_i, factorial = 1 + 0j, 1.0
        for k in range(1, _ORDERS + 1):
            power_of_i *= 1j
            factorial *= k
            accumulate(path, 1 + 0j, previous, running)
            result.end[k - 1] = power_of_i / factorial * lane_sum(get(moments, k))
            result.phase[k - 1] = (power_of_i * _against_drive(path, running)).real
            previous, running = running, previous
    return results


@helper
def _against_drive(path: Path, values: np.ndarray) -> complex:
    """∫F f* dt, for the complex values[group, lane] of f."""
    total = spread(0j)
    for group in range(len(values)):
        total = fma(get(path.weight, group) * get(path.drive, (0, group)), conj(get(values, group)), total)
    return lane_sum(total)
