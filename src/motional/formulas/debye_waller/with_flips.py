"""What the Debye–Waller terms that join several modes have in common with a shift of the qubits.

The Debye–Waller error is σ₁X₁ + σ₂X₂ + σ₁σ₂Z, where X₁, X₂ and Z act on the motion. `operator.Operator` gives
them as polynomials in the modes' a and a†. Their *joint* parts are the terms that hold more than one mode.

A flip of a qubit at time t kicks the modes by D = Π_k D(β_k). This file integrates ⟨K D⟩ over that time, for
K each joint part, as `qubits.overlaps` does for the terms of one mode. The modes are independent, so in ⟨K
D⟩/⟨D⟩ each mode's operator O becomes the number ⟨O D(β_k)⟩/⟨D(β_k)⟩.
"""

from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, Lanes, conj, fma, get, lane_sum, put, real, spread
from motional.compiled.records import record_type
from motional.formulas.debye_waller import variance
from motional.formulas.debye_waller.operator import (
    MODE,
    DriveTransform,
    Operator,
    drive_transform,
    operator_of,
    triple,
)
from motional.formulas.qubits.accuracy import is_within_limits
from motional.formulas.qubits.flips import Flips, Populations, flips_of
from motional.formulas.qubits.hamiltonian_terms import shift_weights
from motional.formulas.qubits.overlaps import expectations_of
from motional.formulas.qubits.resolution import followed_path, kicked_modes
from motional.physics.modes import Gates
from motional.physics.pulses.drive import SHAPE_RECORD
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace

_OVERLAPS = record_type(first=(complex, (2, 2)), second=(complex, (2, 2)), phase=(complex, (2, 2)))
"""Those of X₁, X₂ and Z, each as [flipped qubit, COSINE or SINE of θ]."""
_LEAST_KICK = 3e-4
"""A mode with a smaller mean square kick is left out, since its kicks are under 2% of a full one."""
_MOST_PIECES = 64


class _Ratios(NamedTuple):
    """⟨O D(β_k)⟩/⟨D(β_k)⟩ at one group of nodes, as arrays [kicked mode, lane].

    In the order of the fields, O is a†, a, a†², a² and a†a − n̄.
    """

    raising: np.ndarray
    lowering: np.ndarray
    raising_twice: np.ndarray
    lowering_twice: np.ndarray
    level: np.ndarray


@kernel
def _over_points(tables: Tables, gates: Gates, modes: np.ndarray, populations: Populations) -> np.ndarray:
    """Records of _OVERLAPS, as [point, shift]. modes[point, mode] are records of `operator.MODE`."""
    results = np.zeros((len(gates.points), 2), _OVERLAPS)
    for pulse in range(len(gates.shapes)):
        shapes, settings = gates.shapes[pulse], gates.settings[pulse]
        for point in gates.members[pulse]:
            resolution = kicked_modes(settings, gates.points[point], _LEAST_KICK, _MOST_PIECES)
            kicked = resolution.followed
            if len(kicked) < 2:
                continue
            followed = followed_path(tables, shapes, resolution, settings[0].echo)
            if not is_within_limits(followed.path, gates.points[point], populations):
                continue  # The shift's own row is NaN.
            kicked_shapes, of_kicked = np.empty(len(kicked), SHAPE_RECORD), np.empty(len(kicked), MODE)
            for place, number in enumerate(kicked):
                kicked_shapes[place] = shapes[number]
                of_kicked[place] = modes[point, number]
            path = trace(tables, kicked_shapes)
            cubic = _cubic_terms(drive_transform(tables, kicked_shapes, path), kicked_shapes, of_kicked)
            flips = flips_of(followed, resolution, settings, gates.points[point], populations)
            _add_overlaps(results[point], flips, operator_of(path, kicked_shapes, of_kicked), cubic)
    return results


JOINT_OVERLAPS = variance.rule_with_flips(("dw_overlaps", "dw_stark_overlaps"), _over_points)


@subroutine
def _cubic_terms(drive: DriveTransform, shapes: np.ndarray, modes: np.ndarray) -> np.ndarray:
    """cubic[qubit, k, j, m] = −(Ω_c T/4) η_k η_j η_m ∫F e^{i(ν_k + ν_j − ν_m)t} dt, for j ≤ k."""
    count = len(modes)
    cubic = np.zeros((2, count, count, count), np.complex128)
    for k in range(count):
        for j in range(k + 1):
            for m in range(count):
                centred, angle = triple(drive, shapes, k, j, m)
                integral = -modes[0].area / 2 * centred * complex(np.cos(angle), np.sin(angle))
                for qubit in range(2):
                    etas = modes[k].eta[qubit] * modes[j].eta[qubit] * modes[m].eta[qubit]
                    cubic[qubit, k, j, m] = etas * integral
    return cubic


@subroutine
def _add_overlaps(results: np.ndarray, flips: Flips, operator: Operator, cubic: np.ndarray) -> None:
    """Add ∫w(t) · (cos θ or sin θ) · ⟨K D(β_j)⟩ dt, for K = X₁, X₂ and Z and each qubit j.

    results[0] is for a constant shift, with w = ±1, and results[1] for a Stark shift, with w = ±|F|².
    """
    weights = shift_weights(flips, 1 + 0j, 0j), shift_weights(flips, 0j, 1 + 0j)
    room = np.empty((5, len(flips.modes), LANES), np.complex128)
    ratios = _Ratios(room[0], room[1], room[2], room[3], room[4])
    for qubit in range(2):
        for group in range(len(flips.path.time)):
            for k, mode in enumerate(flips.modes):
                kick = 2 * mode.coupling[qubit] * get(flips.path.gamma, (k, group))
                found = expectations_of(kick, mode, flips.populations)
                put(ratios.raising, k, found.raising)
                put(ratios.lowering, k, found.lowering)
                put(ratios.raising_twice, k, found.raising_twice)
                put(ratios.lowering_twice, k, found.lowering_twice)
                put(ratios.level, k, found.level)
            first, second = _joint_turn(cubic[0], ratios), _joint_turn(cubic[1], ratios)
            phase = _joint_phase(operator, ratios)
            for shift, result in enumerate(results):
                for trig in range(2):
                    weight = real(get(weights[shift], group)) * get(flips.mean, (qubit, group))
                    weight *= get(flips.trig, (trig, group))
                    result.first[qubit, trig] += lane_sum(weight * first)
                    result.second[qubit, trig] += lane_sum(weight * second)
                    result.phase[qubit, trig] += lane_sum(weight * phase)


@helper
def _joint_phase(operator: Operator, ratios: _Ratios) -> Lanes:
    """⟨Z D⟩/⟨D⟩ for the joint part of Z: Σ_{j < k} (2 pairs_kj a_k†a_j† + exchanges_kj a_k†a_j + h.c.).

    Z has Σ pairs_kj a_k†a_j† over all k and j, so each pair of modes counts twice.
    """
    total = spread(0j)
    for k in range(len(operator.pairs)):
        for j in range(k):
            pair, exchange = (
                2 * operator.pairs[k, j],
                operator.exchanges[k, j],
            )
            raising, lowering = get(ratios.raising, j), get(ratios.lowering, j)
            total = fma(get(ratios.raising, k), pair * raising + exchange * lowering, total)
            total = fma(
                get(ratios.lowering, k), pair.conjugate() * lowering + exchange.conjugate() * raising, total
            )
    return total


@helper
def _joint_turn(cubic: np.ndarray, ratios: _Ratios) -> Lanes:
    """⟨X D⟩/⟨D⟩ for the joint part of one qubit's X, which is Σ_{j ≤ k, m} (cubic_kjm O + h.c.).

    O is a_k†²a_m if j = k, and otherwise 2a_k†a_j†a_m. Where m is k or j, a_m†a_m stands for n_m − n̄_m.
    The terms with j = k = m belong to one mode, and are left out.
    """
    total = spread(0j)
    for k in range(len(cubic)):
        for j in range(k + 1):
            third = third_adjoint = spread(0j)
            for m in range(len(cubic)):
                if m not in (k, j):
                    third = fma(spread(cubic[k, j, m]), get(ratios.lowering, m), third)
                    third_adjoint = fma(conj(spread(cubic[k, j, m])), get(ratios.raising, m), third_adjoint)
            if j == k:
                total += get(ratios.raising_twice, k) * third + get(ratios.lowering_twice, k) * third_adjoint
                continue
            total += 2 * get(ratios.raising, k) * get(ratios.raising, j) * third
            total += 2 * get(ratios.lowering, k) * get(ratios.lowering, j) * third_adjoint
            for raised, counted in ((k, j), (j, k)):
                factor = 2 * cubic[k, j, counted]
                linear = factor * get(ratios.raising, raised)
                linear += factor.conjugate() * get(ratios.lowering, raised)
                total = fma(linear, get(ratios.level, counted), total)
    return total
