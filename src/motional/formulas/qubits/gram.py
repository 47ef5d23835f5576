"""What a flipped qubit does to the motion, summed over pairs of times.

In the frame of the error-free gate, a flip of qubit j at time t displaces each mode by β = 2c_jm γ_m(t), and
meets the angle θ(t) that the gate has reached. With D(β) = e^{iX}, the Paulis across the drive turn by
θσ₃′ + X. So every error is a sum of Paulis times nine waves V: 1, and for each qubit
cos θ cos X, sin θ cos X, cos θ sin X and sin θ sin X. The Gram matrix is Σ C(t, t′) ⟨V_a(t) V_b(t′)⟩.
One qubit has no X, and −θ is its rotation.
"""

import math
from collections.abc import Callable

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, Lanes, abs2, cis, conj, exp, fma, get, imag, put, real, spread
from motional.formulas.frequencies import samples_of
from motional.formulas.qubits.correlations import CARRIER, SPECTRUM, STATIC, Correlation, correlation_of
from motional.formulas.qubits.panels import SIGN, Pace, Panels, panels_of
from motional.physics.modes import Crystal, Gates, gates_of
from motional.physics.motion import Mode
from motional.physics.points import Spectrum
from motional.physics.pulses.drive import Shape, detuning_of, shape_at
from motional.physics.pulses.integrals import complex_sum
from motional.physics.pulses.series import sample
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.timing import SHAPE
from motional.physics.pulses.tracing import trace

WAVES = 9
GRAM = np.dtype([("sums", float, (WAVES * WAVES,))])
"""The real part plus the imaginary part: one is symmetric and the other is not, so both can be told."""

_FREQUENCY, _ECHO, _ANGLE, _ROTATION = range(len(SHAPE), len(SHAPE) + 4)
_COUPLING, _STATE, _LEVEL = 0, 2, 3
"""The fields of a pulse after its shape, and those of a point's mode."""
_COS, _EXPONENT, _MEAN, _GAMMA = 0, 2, 4, 6
"""The rows for a group of nodes: cos θ and sin θ; for each qubit Σ|β|²(n̄ + ½), and ⟨cos X⟩; then each γ."""
_UP_TO = np.tril(np.ones((LANES, LANES)), -1) + np.eye(LANES) / 2
_MOST_WORK, _MOST_VALUES = 3e10, 1e8
_NO_SPECTRUM, _NO_POPULATIONS = np.zeros((2, 0)), np.zeros((0, 0))


def grams(kind: int) -> Callable[..., np.ndarray]:
    """The function of a rule. It gives NaN where there would be too much work."""

    def function(crystal: Crystal | None, tables: Tables, mode: Mode, *values: np.ndarray) -> np.ndarray:
        *pulse, even, odd, state, level = (value for value in values if not isinstance(value, Spectrum))
        spectrum = next((samples_of(own) for own in values if isinstance(own, Spectrum)), _NO_SPECTRUM)
        gates, grid = gates_of(crystal, tuple(pulse), (even + odd, even - odd, state, level))
        populations = _NO_POPULATIONS if mode.table is None else mode.table
        sums = _over_points(kind, tables, gates, mode.kind == "thermal", populations, spectrum)
        return sums.view(GRAM).reshape(grid)

    return function


@helper
def _pace(kind: int, shapes: np.ndarray, own: np.ndarray) -> Pace:
    """It is rounded up, so that most of a pulse's points share their nodes."""
    widest = speed = 0.0
    for mode in range(len(own)):
        shape = shape_at(shapes, mode)
        swing = max(own[mode, _COUPLING] ** 2, own[mode, _COUPLING + 1] ** 2) * (2 * own[mode, _LEVEL] + 1)
        speed += 4 * swing
        if swing > 1e-8 * (abs(shape.mode_offset) - abs(detuning_of(shape))) ** 2 or shape.pulse >= 0:
            widest = max(widest, abs(shape.mode_offset))
    spreading = 2 ** np.ceil(math.log2(1 + 3 * math.sqrt(speed) + 2 * shapes[0, _ANGLE] * (speed > 0)))
    most_pieces = 64 if kind == SPECTRUM else 256 if kind >= STATIC else 1 << 30
    return Pace(widest, spreading, 1.0 if kind == CARRIER else 2.0, most_pieces)


@helper
def _laguerre(x: Lanes, state: float, populations: np.ndarray) -> Lanes:
    """Σ Pₙ Lₙ(x), for a Fock level or a row of populations."""
    lower, here, total = spread(0.0), spread(1.0), spread(0.0)
    for n in range(populations.shape[1] if len(populations) else int(state)):
        if len(populations):
            total = fma(populations[int(state), n], here, total)
        lower, here = here, ((2 * n + 1 - x) * here - n * lower) * (1 / (n + 1))
    return total if len(populations) else here


@helper
def _gamma(rows: np.ndarray, mode: int) -> Lanes:
    return fma(1j, get(rows, _GAMMA + 2 * mode + 1), get(rows, _GAMMA + 2 * mode))


@subroutine
def _tabulate(
    paths: np.ndarray,
    panels: Panels,
    own: np.ndarray,
    rotation: float,
    thermal: bool,
    populations: np.ndarray,
) -> np.ndarray:
    """rows[group, row, lane]"""
    table = np.empty((len(panels.times), _GAMMA + 2 * len(own), LANES))
    for group in range(len(table)):
        rows, angle = table[group], -rotation * get(panels.times, group)
        for mode, fields in enumerate(own):
            put(rows, _GAMMA + 2 * mode, get(paths, (mode, 0, group)))
            put(rows, _GAMMA + 2 * mode + 1, get(paths, (mode, 1, group)))
            angle = fma(4 * fields[_COUPLING] * fields[_COUPLING + 1], get(paths, (mode, 2, group)), angle)
        put(rows, _COS, real(cis(angle)))
        put(rows, _COS + 1, imag(cis(angle)))
        for qubit in range(2):
            exponent, mean = spread(0.0), spread(1.0)
            for mode, fields in enumerate(own):
                size = 4 * fields[_COUPLING + qubit] ** 2 * abs2(_gamma(rows, mode))
                exponent = fma(0.5 + thermal * fields[_STATE], size, exponent)
                mean *= spread(1.0) if thermal else _laguerre(size, fields[_STATE], populations)
            put(rows, _EXPONENT + qubit, exponent)
            put(rows, _MEAN + qubit, mean * exp(-exponent))
    return table


@helper
def _add(sums: np.ndarray, a: int, b: int, term: Lanes) -> None:
    put(sums, (a, b), get(sums, (a, b)) + term)


@subroutine
def _add_pairs(
    sums: np.ndarray, weight: np.ndarray, left: np.ndarray, right: np.ndarray, own: np.ndarray, thermal: bool,
    populations: np.ndarray,
) -> None:  # fmt: skip
    """Add weight · ⟨V_a(t) V_b(t′)⟩, lane by lane."""
    first = second = mixed = spread(0j)
    for mode in range(len(own)):
        a, b, both = (
            own[mode, _COUPLING],
            own[mode, _COUPLING + 1],
            4 * _gamma(left, mode) * conj(_gamma(right, mode)),
        )
        both = fma(1j, imag(both), (1 + 2 * thermal * own[mode, _STATE]) * real(both))
        first, second, mixed = fma(a * a, both, first), fma(b * b, both, second), fma(a * b, both, mixed)
    c = get(weight, 0)
    _add(sums, 0, 0, spread(0j) + c)
    for j in range(2):
        for trig in range(2):
            _add(sums, 1 + 4 * j + trig, 0, spread(0j) + c * get(left, _COS + trig) * get(left, _MEAN + j))
            _add(sums, 0, 1 + 4 * j + trig, spread(0j) + c * get(right, _COS + trig) * get(right, _MEAN + j))
        for k in range(2):
            # ⟨D(β) D(∓β′)⟩ = e^{∓i Im ββ′*} ⟨D(β ∓ β′)⟩
            overlap = mixed if j != k else second if j else first
            apart, turn = get(left, _EXPONENT + j) + get(right, _EXPONENT + k), cis(imag(overlap))
            alike, opposed = exp(real(overlap) - apart) * conj(turn), exp(-real(overlap) - apart) * turn
            for mode in range(0 if thermal else len(own)):
                beta, other = (
                    own[mode, _COUPLING + j] * _gamma(left, mode),
                    own[mode, _COUPLING + k] * _gamma(right, mode),
                )
                alike *= _laguerre(4 * abs2(beta - other), own[mode, _STATE], populations)
                opposed *= _laguerre(4 * abs2(beta + other), own[mode, _STATE], populations)
            for trig in range(4):
                share = 0.5 * c * get(left, _COS + (trig >> 1)) * get(right, _COS + (trig & 1))
                row, column = 1 + 4 * j + (trig >> 1), 1 + 4 * k + (trig & 1)
                _add(sums, row, column, share * (alike + opposed))
                _add(sums, row + 2, column + 2, share * (alike - opposed))


@subroutine
def _gram(
    out: np.ndarray, kind: int, panels: Panels, correlation: Correlation, table: np.ndarray, own: np.ndarray,
    thermal: bool, populations: np.ndarray,
) -> None:  # fmt: skip
    """The sum runs over t′ ≤ t, and the rest is its adjoint."""
    sums, factors = np.zeros((WAVES, WAVES, LANES), np.complex128), correlation.factors
    weight, left = np.empty((1, LANES)), np.empty(table.shape[1:])
    for group in range(len(table) * (kind < STATIC)):
        put(weight, 0, get(factors, (0, group)) / 2)
        _add_pairs(sums, weight, table[group], table[group], own, thermal, populations)
    for p in range(len(panels.spans) * (kind >= STATIC)):
        for node in range(LANES * (panels.first[p + 1] - panels.first[p])):
            here, lane = panels.first[p] + (node >> 2), node & 3
            for row in range(len(left)):
                put(left, row, table[here, row, lane])
            for q in range(p + 1):
                for group in range(panels.first[q], min(panels.first[q + 1], here + 1)):
                    c = fma(
                        factors[0, here, lane],
                        get(factors, (0, group)),
                        factors[1, here, lane] * get(factors, (1, group)),
                    )
                    if kind == SPECTRUM:
                        c = get(
                            correlation.blocks, (correlation.block_of[p, q], node, group - panels.first[q])
                        )
                        c *= panels.spans[p, SIGN] * panels.spans[q, SIGN]
                    put(weight, 0, c * get(_UP_TO, lane) if group == here else c)
                    _add_pairs(sums, weight, left, table[group], own, thermal, populations)
    for a in range(WAVES):
        for b in range(WAVES):
            total = complex_sum(get(sums, (a, b)) + conj(get(sums, (b, a))))
            out[a * WAVES + b] = total.real + total.imag


@kernel
def _over_points(
    kind: int, tables: Tables, gates: Gates, thermal: bool, populations: np.ndarray, spectrum: np.ndarray
) -> np.ndarray:
    results = np.full((len(gates.points), WAVES * WAVES), np.nan)
    for pulse, shapes in enumerate(gates.pulses):
        members, done, shared = gates.members[pulse], 0, shapes[0]
        while done < len(members):
            pace, stop = _pace(kind, shapes, gates.points[members[done]]), done + 1
            while stop < len(members) and _pace(kind, shapes, gates.points[members[stop]]) == pace:
                stop += 1
            panels, points, done = (
                panels_of(tables, shapes, pace, shared[_ECHO] != 0),
                members[done:stop],
                stop,
            )
            groups = len(panels.times)
            pairs = groups * (1.0 if kind < STATIC else 2.0 * groups)
            if not 0 < 300 * pairs < _MOST_WORK or 3 * LANES * groups * len(shapes) > _MOST_VALUES:
                continue
            in_gates_frame = Shape(shared[0], shared[1], shared[2], shared[3], shared[4], 0.0)
            correlation = correlation_of(kind, tables, in_gates_frame, panels, shared[_FREQUENCY], spectrum)
            paths = np.empty((len(shapes), 3, groups * LANES))
            for mode in range(len(shapes)):
                sample(trace(tables, shape_at(shapes, mode)), panels.times.ravel(), paths[mode])
            for point in points[: len(points) * (kind != SPECTRUM or len(correlation.blocks) > 0)]:
                own, levels = gates.points[point], 0.0
                for fields in own:
                    levels += 1 if thermal else 4 + (populations.shape[1] or fields[_STATE]) * 4
                if pairs * (300 + 10 * levels) < _MOST_WORK:
                    in_lanes = paths.reshape(len(shapes), 3, groups, LANES)
                    table = _tabulate(in_lanes, panels, own, shared[_ROTATION], thermal, populations)
                    _gram(results[point], kind, panels, correlation, table, own, thermal, populations)
    return results
