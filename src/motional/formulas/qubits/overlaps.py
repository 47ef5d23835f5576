"""What a shift of the qubits has in common with the motional errors, so that the two can interfere.

The motional errors are polynomials in each mode's a and a†. So their product with the shift is a sum of

    ∫ w(t) · (cos θ or sin θ) · ⟨O D(β_j(t))⟩ dt,

for a few operators O of one mode, where w is that of `hamiltonian_terms`. With x = |β|² and Laguerre's
polynomials Lₙᵏ(x), these follow from ⟨n + k|D(β)|n⟩ = βᵏ e^{−x/2} Lₙᵏ(x) √(n!/(n + k)!).
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, Lanes, abs2, conj, fma, get, lane_sum, put, real, spread
from motional.compiled.records import Record, record_type
from motional.formulas.qubits.flips import Flips, Populations, level_count, next_laguerre, population


class Expectations(NamedTuple):
    """⟨O D(β)⟩/⟨D(β)⟩ of one mode, for each operator O. Here m = a†a."""

    identity: Lanes
    raising: Lanes
    """a†"""
    lowering: Lanes
    """a"""
    level_raising: Lanes
    """m a†"""
    lowering_level: Lanes
    """a m"""
    level: Lanes
    """m − ⟨m⟩"""
    raising_twice: Lanes
    """a†²"""
    lowering_twice: Lanes
    """a²"""


EXPECTATIONS = len(Expectations._fields)


class _Means(NamedTuple):
    """Means over a mode's levels n, of Laguerre polynomials at one x, in units of ⟨Lₙ⟩."""

    raising: Lanes
    """⟨L¹_{n−1}⟩"""
    lowering: Lanes
    """⟨L¹ₙ⟩"""
    level_raising: Lanes
    """⟨n L¹_{n−1}⟩"""
    lowering_level: Lanes
    """⟨(n + 1) L¹ₙ⟩"""
    level: Lanes
    """⟨n Lₙ⟩"""
    raising_twice: Lanes
    """⟨L²_{n−2}⟩"""
    lowering_twice: Lanes
    """⟨L²ₙ⟩"""


@helper
def _thermal_means(x: Lanes, nbar: float) -> _Means:
    """From the generating function ⟨Lₙᵏ⟩ = (n̄ + 1)ᵏ e^{−n̄x}. A factor n acts on it as n̄ + n̄(n̄ + 1) ∂/∂n̄."""
    level = nbar - nbar * (nbar + 1) * x
    return _Means(
        raising=spread(nbar),
        lowering=spread(nbar + 1),
        level_raising=nbar * (level + nbar + 1),
        lowering_level=(nbar + 1) * (level + nbar + 1),
        level=level,
        raising_twice=spread(nbar**2),
        lowering_twice=spread((nbar + 1) ** 2),
    )


@helper
def _summed_means(x: Lanes, state: float, populations: Populations) -> _Means:
    """Level by level, with Lₙᵏ⁺¹ = Σ_{i ≤ n} L_iᵏ. `state` is a Fock level, or a row of populations."""
    previous, laguerre = spread(0.0), spread(1.0)
    first_order = second_order = second_order_before = spread(0.0)
    plain = raising = lowering = level_raising = lowering_level = level = spread(0.0)
    raising_twice = lowering_twice = spread(0.0)
    for n in range(level_count(state, populations)):
        weight = population(n, state, populations)
        raising = fma(weight, first_order, raising)
        level_raising = fma(weight * n, first_order, level_raising)
        raising_twice = fma(weight, second_order_before, raising_twice)
        first_order += laguerre
        second_order_before = second_order
        second_order += first_order
        plain = fma(weight, laguerre, plain)
        level = fma(weight * n, laguerre, level)
        lowering = fma(weight, first_order, lowering)
        lowering_level = fma(weight * (n + 1), first_order, lowering_level)
        lowering_twice = fma(weight, second_order, lowering_twice)
        previous, laguerre = next_laguerre(n, x, previous, laguerre)
    unit = 1 / (plain + 1e-300)
    return _Means(
        raising=unit * raising,
        lowering=unit * lowering,
        level_raising=unit * level_raising,
        lowering_level=unit * lowering_level,
        level=unit * level,
        raising_twice=unit * raising_twice,
        lowering_twice=unit * lowering_twice,
    )


@helper
def expectations_of(kick: Lanes, mode: Record, populations: Populations) -> Expectations:
    """For the displacement β = `kick`. Each a brings a factor β, and each a† a factor −β*."""
    if populations.is_thermal:
        means = _thermal_means(abs2(kick), mode.state)
    else:
        means = _summed_means(abs2(kick), mode.state, populations)
    return Expectations(
        identity=spread(1 + 0j),
        raising=-conj(kick) * means.raising,
        lowering=kick * means.lowering,
        level_raising=-conj(kick) * means.level_raising,
        lowering_level=kick * means.lowering_level,
        level=spread(0j) + (means.level - mode.mean_level),
        raising_twice=conj(kick * kick) * means.raising_twice,
        lowering_twice=kick * kick * means.lowering_twice,
    )


OVERLAPS = record_type(
    of_flips=(complex, (EXPECTATIONS, 2, 2)),  # The integrals above, as [O, qubit, COSINE or SINE].
    of_identity=float,  # ∫w dt
)
"""For one mode. In `of_flips` the O are the fields of `Expectations`."""


@subroutine
def fill_overlaps(overlaps: np.ndarray, flips: Flips, followed: np.ndarray, weights: np.ndarray) -> None:
    """overlaps[mode] are records of OVERLAPS, and start as zeros. The path holds the modes `followed`.

    The real parts of weights[group, lane] stand for w dt.
    A mode that is not followed is not kicked, so it has only the overlap of the identity.
    """
    sums = np.empty((EXPECTATIONS, 2, LANES), np.complex128)
    for place, mode in enumerate(flips.modes):
        for qubit in range(2):
            sums[:] = 0
            for group in range(len(weights)):
                kick = 2 * mode.coupling[qubit] * get(flips.path.gamma, (place, group))
                expectations = expectations_of(kick, mode, flips.populations)
                for trig in range(2):
                    weight = (
                        real(get(weights, group))
                        * get(flips.mean, (qubit, group))
                        * get(flips.trig, (trig, group))
                    )
                    for operator in range(EXPECTATIONS):
                        put(
                            sums,
                            (operator, trig),
                            fma(weight, expectations[operator], get(sums, (operator, trig))),
                        )
            for operator in range(EXPECTATIONS):
                for trig in range(2):
                    overlaps[followed[place]].of_flips[operator, qubit, trig] = lane_sum(
                        get(sums, (operator, trig))
                    )

    of_identity = 0.0
    for group in range(len(weights)):
        of_identity += lane_sum(real(get(weights, group)))
    for overlap in overlaps:
        overlap.of_identity = of_identity
        for qubit in range(2):
            for trig in range(2):
                overlap.of_flips[0, qubit, trig] = overlaps[followed[0]].of_flips[0, qubit, trig]
