"""The Debye–Waller error of a block's points: each mode's own amplitudes, and the variance of all the rest.

Terms that change the phonon numbers differently are orthogonal. Those of one mode have the form of
`amplitudes`, and so interfere with the other motional errors. Those that join several modes only add their
squares.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.compiled.records import Record, record_type, records_of
from motional.formulas.amplitudes import Amplitude, dot
from motional.formulas.debye_waller.operator import (
    MODE,
    DriveTransform,
    Operator,
    drive_transform,
    operator_of,
    triple,
)
from motional.formulas.qubits import gram
from motional.physics.modes import Crystal, Gates, gates_of, on_grid
from motional.physics.motion import Mode
from motional.physics.pulses.drive import SHAPE, shape_records
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace
from motional.physics.rules import Rule


class DebyeWaller(NamedTuple):
    """One mode's part of the effect. The first seven fields are its `Amplitude` in the two branches."""

    dw_even_displacement: complex
    dw_even_slope: complex
    dw_odd_displacement: complex
    dw_odd_slope: complex
    dw_phase: float
    dw_phase_slope: float
    dw_squeeze: complex
    dw_joint_u: float
    """This and the next three are its shares of the terms that join it to other modes."""
    dw_joint_u_odd: float
    dw_joint_u_cross: float
    dw_joint_v: float
    dw_spread: float
    """Σ η²n over all modes, at the levels n that dominate the error, for the qubit that has more."""


_RESULT = record_type(**DebyeWaller.__annotations__)
_NO_SETTINGS = np.zeros((), record_type(nothing=np.bool_))
QUANTITIES = (*SHAPE, "eta_1", "eta_2", "carrier_rabi", "gate_time", "n1", "n2", "n3")


@helper
def branches_of(effect: DebyeWaller) -> tuple[Amplitude, Amplitude]:
    """The even and the odd amplitude. Only their difference in phase counts, and the even one has it."""
    even = Amplitude(
        displacement=effect.dw_even_displacement,
        displacement_slope=effect.dw_even_slope,
        phase=effect.dw_phase,
        phase_slope=effect.dw_phase_slope,
        squeeze=effect.dw_squeeze,
    )
    odd = Amplitude(
        displacement=effect.dw_odd_displacement,
        displacement_slope=effect.dw_odd_slope,
        phase=0.0,
        phase_slope=0.0,
        squeeze=0j,
    )
    return even, odd


def _mode_records(quantities: dict[str, np.ndarray]) -> np.ndarray:
    """Records of `operator.MODE`, from the arrays that QUANTITIES names."""
    area = quantities["carrier_rabi"] * quantities["gate_time"] / 2
    area, eta_1, eta_2 = np.broadcast_arrays(area, quantities["eta_1"], quantities["eta_2"])
    modes = records_of(MODE, area=area, **{name: quantities[name] for name in ("n1", "n2", "n3")})
    modes["eta"][..., 0] = eta_1
    modes["eta"][..., 1] = eta_2
    return modes


def rule_with_flips(targets: tuple[str, ...], over_points: Callable[..., np.ndarray], *further: str) -> Rule:
    """The rule of a kernel that needs both the flips of `formulas.qubits` and records of `operator.MODE`.

    over_points(tables, gates, modes[point, mode], populations) gives records[point, target]. `further` names
    the fields of `flips.SETTING` that it needs beyond the usual ones.
    """
    names = tuple(dict.fromkeys((*gram.QUANTITIES, *QUANTITIES, *further)))

    def function(
        crystal: Crystal | None, tables: Tables, motion: Mode, *values: np.ndarray
    ) -> list[np.ndarray]:
        quantities = dict(zip(names, values, strict=True))
        shapes, settings, flip_modes = gram.records_for_flips(quantities)
        flip_modes, modes = np.broadcast_arrays(flip_modes, _mode_records(quantities))
        gates, grid = gates_of(crystal, shapes, settings, flip_modes)
        mode_rows = gates_of(crystal, shapes, settings, modes)[0].points
        found = over_points(tables, gates, mode_rows, gram.populations_of(motion))
        return [on_grid(crystal, of_target, grid) for of_target in found.T]

    return Rule(targets, ("crystal", "pulse_tables", "motion_kind", *names), function)


def _debye_waller(crystal: Crystal | None, tables: Tables, *values: np.ndarray) -> list[np.ndarray]:
    quantities = dict(zip(QUANTITIES, values, strict=True))
    shapes = shape_records(*(quantities[name] for name in SHAPE))
    gates, grid = gates_of(crystal, shapes, _NO_SETTINGS, _mode_records(quantities))
    results = on_grid(crystal, _over_points(tables, gates), grid)
    return [results[name] for name in DebyeWaller._fields]


DEBYE_WALLER = Rule(DebyeWaller._fields, ("crystal", "pulse_tables", *QUANTITIES), _debye_waller)


@kernel
def _over_points(tables: Tables, gates: Gates) -> np.ndarray:
    """Records with the fields of `DebyeWaller`, as an array [point, mode]."""
    results = np.zeros(gates.points.shape, _RESULT)
    for pulse in range(len(gates.shapes)):
        # With `enumerate` the row would lose its layout, and `trace` would be compiled twice.
        shapes = gates.shapes[pulse]
        path = trace(tables, shapes)
        drive = drive_transform(tables, shapes, path)
        for point in gates.members[pulse]:
            modes = gates.points[point]
            operator = operator_of(path, shapes, modes)
            for k, result in enumerate(results[point]):
                _write_amplitudes(result, operator, path, modes, k)
                result.dw_joint_v = _joint_phase_variance(operator, modes, k) / 4
                first, second, mixed = _joint_turn_variances(drive, shapes, path, modes, k)
                result.dw_joint_u = (first + second + 2 * mixed) / 4
                result.dw_joint_u_odd = (first + second - 2 * mixed) / 4
                result.dw_joint_u_cross = (first - second) / 4
                result.dw_spread = max(_spread(modes, 0), _spread(modes, 1))
    return results


@helper
def _write_amplitudes(result: Record, operator: Operator, path: Path, modes: np.ndarray, k: int) -> None:
    """The terms of mode k alone. The branches are (X₁ ± X₂)/2, and their phases differ by Z/2.

    X_j has [linear_jk + s_j (m − 2n̄ − 1)] a†, with m = a†a and s_j = −(A/2) η_jk³ iγ_k(T). Z has
    exchanges_kk (m − n̄) and pairs_kk a†², and each mode takes an equal part of its constant.
    """
    mode = modes[k]
    per_eta_cubed = -mode.area / 2 * 1j * path.end[k]
    slope_1, slope_2 = per_eta_cubed * mode.eta[0] ** 3, per_eta_cubed * mode.eta[1] ** 3
    first = operator.linear[0, k] - slope_1 * (2 * mode.n1 + 1)
    second = operator.linear[1, k] - slope_2 * (2 * mode.n1 + 1)
    result.dw_even_displacement = (first + second) / 2
    result.dw_even_slope = (slope_1 + slope_2) / 2
    result.dw_odd_displacement = (first - second) / 2
    result.dw_odd_slope = (slope_1 - slope_2) / 2
    result.dw_phase_slope = operator.exchanges[k, k].real / 4
    result.dw_phase = operator.constant / (2 * len(modes)) - result.dw_phase_slope * (2 * mode.n1 + 1)
    result.dw_squeeze = operator.pairs[k, k] / 2


@helper
def _joint_phase_variance(operator: Operator, modes: np.ndarray, k: int) -> float:
    """The part of ⟨Z²⟩ from terms that join mode k to an earlier mode l:

    Σ_l 4|pairs_kl|² ⟨(n_k + 1)(n_l + 1) + n_k n_l⟩ + |exchanges_kl|² ⟨n_k (n_l + 1) + n_l (n_k + 1)⟩.
    """
    total = 0.0
    for j in range(k):
        pair, exchange = operator.pairs[k, j], operator.exchanges[k, j]
        ways_to_exchange = 2 * modes[k].n1 * modes[j].n1 + modes[k].n1 + modes[j].n1
        total += 4 * dot(pair, pair) * (ways_to_exchange + 1) + dot(exchange, exchange) * ways_to_exchange
    return total


@helper
def _joint_turn_variances(
    drive: DriveTransform, shapes: np.ndarray, path: Path, modes: np.ndarray, k: int
) -> tuple[float, float, float]:
    """The parts of ⟨X₁²⟩, ⟨X₂²⟩ and ⟨X₁X₂⟩ from terms that join mode k to others.

    Each term is −(A/2) η_jk η_jl η_jm T_klm O + h.c., and adds |T|² ⟨O†O + OO†⟩ times the square of its
    factors. O is 2a_k†(n_l − n̄_l) where m = l, and otherwise 2a_k†a_l†a_m, or a_k†²a_m where l = k. Each
    pair of raised modes counts once, with l ≤ k.
    """
    mode = modes[k]
    first = second = mixed = 0.0
    for j, other in enumerate(modes):
        for m, lowered in enumerate(modes):
            if m == j and j != k:
                weight = 4 * (2 * mode.n1 + 1) * (other.n2 - other.n1**2) * dot(path.end[k], path.end[k])
            elif j <= k and m not in (j, k):
                if j < k:
                    raising, lowering = 4 * (mode.n1 + 1) * (other.n1 + 1), 4 * mode.n1 * other.n1
                else:
                    raising, lowering = mode.n2 + 3 * mode.n1 + 2, mode.n2 - mode.n1
                integral, _ = triple(drive, shapes, k, j, m)
                weight = (raising * lowered.n1 + lowering * (lowered.n1 + 1)) * dot(integral, integral)
            else:
                continue
            of_first = mode.area / 2 * mode.eta[0] * other.eta[0] * lowered.eta[0]
            of_second = mode.area / 2 * mode.eta[1] * other.eta[1] * lowered.eta[1]
            first += weight * of_first**2
            second += weight * of_second**2
            mixed += weight * of_first * of_second
    return first, second, mixed


@helper
def _spread(modes: np.ndarray, qubit: int) -> float:
    """Σ η²(n + ½), where the levels that dominate the error lie near n = ⟨n²⟩/(⟨n⟩ + 1)."""
    total = 0.0
    for mode in modes:
        total += mode.eta[qubit] ** 2 * (mode.n2 / (mode.n1 + 1) + 0.5)
    return total
