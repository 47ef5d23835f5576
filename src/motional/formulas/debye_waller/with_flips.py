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
from motional.compiled.records import Record, record_type
from motional.formulas.debye_waller import variance
from motional.formulas.debye_waller.operator import (
    DriveTransform,
    Operator,
    drive_transform,
    operator_of,
    triple,
)
from motional.formulas.qubits import gram
from motional.formulas.qubits.accuracy import STATIC, accuracy_for, is_within_limits
from motional.formulas.qubits.flips import Flips, Populations, flips_of
from motional.formulas.qubits.hamiltonian_terms import static_weights
from motional.formulas.qubits.overlaps import expectations_of
from motional.formulas.qubits.resolution import followed_path, mean_square_kick
from motional.physics.modes import Crystal, Gates, gates_of, on_grid
from motional.physics.motion import Mode
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace
from motional.physics.rules import Rule

_OVERLAPS = record_type(first=(complex, (2, 2)), second=(complex, (2, 2)), phase=(complex, (2, 2)))
"""Those of X₁, X₂ and Z, each as [flipped qubit, COSINE or SINE of θ]."""
_LEAST_KICK = 1e-4
"""A mode with a smaller mean square kick is left out, since its kicks are 1% of a full one or less."""
_NAMES = tuple(dict.fromkeys((*gram.QUANTITIES, *variance.QUANTITIES)))


def _joint_overlaps(
    crystal: Crystal | None, tables: Tables, motion: Mode, *values: np.ndarray
) -> list[np.ndarray]:
    quantities = dict(zip(_NAMES, values, strict=True))
    shapes, settings, flip_modes = gram.records_for_flips(quantities)
    flip_modes, modes = np.broadcast_arrays(flip_modes, variance.mode_records(quantities))
    gates, grid = gates_of(crystal, shapes, settings, flip_modes)
    mode_rows = gates_of(crystal, shapes, settings, modes)[0].points
    found = _over_points(tables, gates, mode_rows, gram.populations_of(motion))
    return [on_grid(crystal, found, grid)]


JOINT_OVERLAPS = Rule(("dw_overlaps",), ("crystal", "pulse_tables", "motion_kind", *_NAMES), _joint_overlaps)


class _Kicked(NamedTuple):
    """The modes that a flip kicks, and their coefficients in the Debye–Waller operator."""

    places: np.ndarray
    """Their places on the flips' path."""
    numbers: np.ndarray
    """Their numbers in the chain."""
    cubic: np.ndarray
    """cubic[qubit, k, j, m] = −(Ω_c T/4) η_k η_j η_m ∫F e^{i(ν_k + ν_j − ν_m)t} dt, for j ≤ k."""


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
    """A record of _OVERLAPS for each point. modes[point, mode] are records of `operator.MODE`."""
    results = np.zeros(len(gates.points), _OVERLAPS)
    for pulse in range(len(gates.shapes)):
        shapes, settings = gates.shapes[pulse], gates.settings[pulse]
        for point in gates.members[pulse]:
            resolution = accuracy_for(STATIC, tables, gates, pulse, point, None).resolution
            places = [
                place
                for place, number in enumerate(resolution.followed)
                if mean_square_kick(settings[number], gates.points[point, number]) > _LEAST_KICK
            ]
            if len(places) < 2:
                continue
            followed = followed_path(tables, shapes, resolution, settings[0].echo)
            if not is_within_limits(followed.path, gates.points[point], populations):
                continue  # The shift's own row is NaN.
            path = trace(tables, shapes)
            drive = drive_transform(tables, shapes, path)
            kicked = _kicked(np.array(places), resolution.followed, drive, shapes, modes[point])
            flips = flips_of(followed, resolution.followed, settings, gates.points[point], populations)
            _add_overlaps(results[point], flips, operator_of(path, shapes, modes[point]), kicked)
    return results


@subroutine
def _kicked(
    places: np.ndarray, followed: np.ndarray, drive: DriveTransform, shapes: np.ndarray, modes: np.ndarray
) -> _Kicked:
    count = len(places)
    numbers, cubic = (
        np.array([followed[place] for place in places]),
        np.zeros((2, count, count, count), np.complex128),
    )
    for k in range(count):
        for j in range(k + 1):
            for m in range(count):
                centred, angle = triple(drive, shapes, numbers[k], numbers[j], numbers[m])
                integral = -modes[0].area / 2 * centred * complex(np.cos(angle), np.sin(angle))
                for qubit in range(2):
                    etas = (
                        modes[numbers[k]].eta[qubit]
                        * modes[numbers[j]].eta[qubit]
                        * modes[numbers[m]].eta[qubit]
                    )
                    cubic[qubit, k, j, m] = etas * integral
    return _Kicked(places, numbers, cubic)


@subroutine
def _add_overlaps(result: Record, flips: Flips, operator: Operator, kicked: _Kicked) -> None:
    """Add ∫s(t) · (cos θ or sin θ) · ⟨K D(β_j)⟩ dt to the record, for K = X₁, X₂ and Z and each qubit j."""
    weights, room = static_weights(flips), np.empty((5, len(kicked.places), LANES), np.complex128)
    ratios = _Ratios(room[0], room[1], room[2], room[3], room[4])
    for qubit in range(2):
        for group in range(len(weights)):
            for k, place in enumerate(kicked.places):
                mode = flips.modes[place]
                kick = 2 * mode.coupling[qubit] * get(flips.path.gamma, (place, group))
                found = expectations_of(kick, mode, flips.populations)
                put(ratios.raising, k, found.raising)
                put(ratios.lowering, k, found.lowering)
                put(ratios.raising_twice, k, found.raising_twice)
                put(ratios.lowering_twice, k, found.lowering_twice)
                put(ratios.level, k, found.level)
            first, second = _joint_turn(kicked.cubic[0], ratios), _joint_turn(kicked.cubic[1], ratios)
            phase = _joint_phase(operator, kicked.numbers, ratios)
            for trig in range(2):
                weight = (
                    real(get(weights, group))
                    * get(flips.mean, (qubit, group))
                    * get(flips.trig, (trig, group))
                )
                result.first[qubit, trig] += lane_sum(weight * first)
                result.second[qubit, trig] += lane_sum(weight * second)
                result.phase[qubit, trig] += lane_sum(weight * phase)


@helper
def _joint_phase(operator: Operator, numbers: np.ndarray, ratios: _Ratios) -> Lanes:
    """⟨Z D⟩/⟨D⟩ for the joint part of Z: Σ_{j < k} (2 pairs_kj a_k†a_j† + exchanges_kj a_k†a_j + h.c.).

    Z has Σ pairs_kj a_k†a_j† over all k and j, so each pair of modes counts twice. The sum runs over the
    kicked modes, whose numbers in the chain are `numbers`.
    """
    total = spread(0j)
    for k in range(len(numbers)):
        for j in range(k):
            pair, exchange = (
                2 * operator.pairs[numbers[k], numbers[j]],
                operator.exchanges[numbers[k], numbers[j]],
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
                linear = factor * get(ratios.raising, raised) + factor.conjugate() * get(
                    ratios.lowering, raised
                )
                total = fma(linear, get(ratios.level, counted), total)
    return total
