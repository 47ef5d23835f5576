"""The leading order of the Debye–Waller effect on any modes, by Wick's theorem and its corrections.

With Q_j = Σ η_jm a_m e^{−iν_m t}, the term is −½ Σ σ_j [F (Q_j†Q_j†Q_j − 2⟨Q_j†Q_j⟩Q_j†) + h.c.]. In the
error-free pulse's frame, Q_j gains σ_j z_j + σ_j′ z, where z_j and z are sums over the modes' paths. That
leaves σ₁X₁ + σ₂X₂ + σ₁σ₂Z, in which the X are of first and third order in the a_m, and Z of second and none.
Terms that change the phonon numbers differently are orthogonal, so each adds its own square.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, abs2, cis, conj, fma, get, put, real, spread, times_i
from motional.formulas.amplitudes import Amplitude, Moments, dot, openings
from motional.physics.modes import Crystal, Gates, gates_of
from motional.physics.pulses.drive import shape_at
from motional.physics.pulses.filters import Filters, filters_at, filters_of
from motional.physics.pulses.integrals import complex_sum
from motional.physics.pulses.series import sample
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.timing import SHAPE
from motional.physics.pulses.tracing import DRIVE, TIME, WEIGHT, Trace, pair, trace
from motional.physics.rules import Rule

_ETA, _AREA, _MOMENTS = 0, 2, 3
"""The fields of a point's mode: η₁ and η₂, Ω_c T/2, and three moments."""
_TAPS = 10
_TAP_WEIGHTS = np.array([(-1) ** k * math.comb(_TAPS - 1, k) for k in range(_TAPS)], float)


def _numbers(crystal: Crystal | None, tables: Tables, *values: np.ndarray) -> np.ndarray:
    *shape, first, second, carrier_rabi, gate_time, n1, n2, n3 = values
    gates, grid = gates_of(crystal, tuple(shape), (first, second, carrier_rabi * gate_time / 2, n1, n2, n3))
    return _over_points(tables, gates).reshape(-1, *grid)


WICK = Rule(
    ("wick_u", "wick_v", "wick_u_odd", "wick_u_cross", "wick_spread"),
    ("crystal", "pulse_tables", *SHAPE, "eta_1", "eta_2", "carrier_rabi", "gate_time", "n1", "n2", "n3"),
    _numbers,
)


@subroutine
def _on_common_nodes(tables: Tables, shapes: np.ndarray) -> tuple[int, Trace, np.ndarray]:
    """The mode with the most nodes, its path, and gammas[mode, part, group] of all modes at those nodes."""
    ruler, path = 0, trace(tables, shape_at(shapes, 0))
    for mode in range(1, len(shapes)):
        other = trace(tables, shape_at(shapes, mode))
        if len(other.nodes) > len(path.nodes):
            ruler, path = mode, other
    times = np.empty(len(path.nodes) * LANES)
    for i in range(len(times)):
        times[i] = path.nodes[i >> 2, TIME, i & 3]
    gammas = np.empty((len(shapes), 3, len(times)))
    for mode in range(len(shapes)):
        sample(trace(tables, shape_at(shapes, mode)), times, gammas[mode])
    return ruler, path, gammas.reshape(len(shapes), 3, len(path.nodes), LANES)


@subroutine
def _time_integrals(
    path: Trace, gammas: np.ndarray, nu: np.ndarray, own: np.ndarray
) -> tuple[complex, np.ndarray]:
    """The constant term of Z, and sums[k, l].

    For l ≤ k those are ∫Fz a_k†a_l†, and for l > k ∫Re(Fz*) a_k†a_{l−1}.
    The last three columns are ∫F a_k†, and the terms linear in a_k† for σ₁ and σ₂.
    """
    modes, area = len(nu), own[0, _AREA]
    sums, turns = np.zeros((modes, modes + 4, LANES), np.complex128), np.empty((modes, LANES), np.complex128)
    steady = spread(0j)
    for group in range(len(path.nodes)):
        drive = get(path.nodes, (group, WEIGHT)) * pair(path.nodes, group, DRIVE)
        z1 = z2 = z = spread(0j)
        for k in range(modes):
            put(turns, k, cis(nu[k] * get(path.nodes, (group, TIME))))
            gamma = get(gammas, (k, 0, group)) + times_i(get(gammas, (k, 1, group)))
            moved, a, b = area * gamma * conj(get(turns, k)), own[k, _ETA], own[k, _ETA + 1]
            z1, z2, z = fma(a * a, moved, z1), fma(b * b, moved, z2), fma(a * b, moved, z)
        steady += drive * (conj(z1 * z1 + z2 * z2 + 2 * z * z) * z + 2 * (abs2(z1) + abs2(z2)) * conj(z))
        own_1 = 2 * drive * (abs2(z1) + abs2(z)) + conj(drive) * (z1 * z1 + z * z)
        own_2 = 2 * drive * (abs2(z2) + abs2(z)) + conj(drive) * (z2 * z2 + z * z)
        other_1 = 4 * drive * real(z1 * conj(z)) + 2 * conj(drive) * z1 * z
        other_2 = 4 * drive * real(z2 * conj(z)) + 2 * conj(drive) * z2 * z
        for k in range(modes):
            turn, a, b = get(turns, k), own[k, _ETA], own[k, _ETA + 1]
            raising, swapping = drive * z * turn, real(drive * conj(z)) * turn
            for j in range(k + 1):
                put(sums, (k, j), fma(raising, get(turns, j), get(sums, (k, j))))
            for j in range(k, modes):
                put(sums, (k, j + 1), fma(swapping, conj(get(turns, j)), get(sums, (k, j + 1))))
            for j, term in enumerate((drive, a * own_1 + b * other_2, b * own_2 + a * other_1)):
                put(sums, (k, modes + 1 + j), fma(term, turn, get(sums, (k, modes + 1 + j))))
    totals = np.empty((modes, modes + 4), np.complex128)
    for k in range(modes):
        for j in range(modes + 4):
            totals[k, j] = complex_sum(get(sums, (k, j)))
    return complex_sum(steady), totals


@helper
def _power(table: np.ndarray, lowest: float, filters: Filters, omega: float) -> float:
    """|∫Fe^{iωt}dt|², between whole values of ω. Those are worked out when they are first needed."""
    first = int(omega - lowest) - _TAPS // 2 + 1
    total, weights = 0j, 0.0
    for tap in range(_TAPS):
        place, frequency = first + tap, lowest + first + tap
        if math.isnan(table[place].real):
            # About the gate's middle, the transform is smooth.
            centring = complex(math.cos(frequency / 2), -math.sin(frequency / 2))
            table[place] = filters_at(filters, frequency)[0] * centring
        weight = _TAP_WEIGHTS[tap] / (omega - frequency + 1e-100)
        total, weights = total + weight * table[place], weights + weight
    return dot(total, total) / weights**2


@subroutine
def _triples(filters: Filters, nu: np.ndarray) -> np.ndarray:
    """powers[k(k + 1)/2 + l, m] is |∫F a_k†a_l†a_m|², for l ≤ k and where m is neither."""
    modes, widest = len(nu), 0.0
    for frequency in nu:
        widest = max(widest, abs(frequency))
    lowest = -math.ceil(3 * widest) - _TAPS
    table, powers = np.full(1 - 2 * lowest, complex(math.nan)), np.zeros((modes * (modes + 1) // 2, modes))
    for k in range(modes):
        for j in range(k + 1):
            for m in range(modes):
                if m != k and m != j:
                    powers[k * (k + 1) // 2 + j, m] = _power(table, lowest, filters, nu[k] + nu[j] - nu[m])
    return powers


@helper
def _moments(own: np.ndarray, k: int) -> Moments:
    return Moments(own[k, _MOMENTS], own[k, _MOMENTS + 1], own[k, _MOMENTS + 2])


@helper
def _phase_error(steady: complex, sums: np.ndarray, own: np.ndarray) -> float:
    """⟨Z²⟩, in units of (Ω_c T/4)²."""
    total = (2 * steady.real) ** 2
    for k in range(len(own)):
        n = _moments(own, k)
        for j in range(k + 1):
            weight = (own[k, _ETA] * own[j, _ETA] + own[k, _ETA + 1] * own[j, _ETA + 1]) ** 2
            raised, swapped, other = (
                dot(sums[k, j], sums[k, j]),
                dot(sums[j, k + 1], sums[j, k + 1]),
                own[j, _MOMENTS],
            )
            if j == k:
                total += weight * (2 * raised * (n.n2 + n.n1 + 1) + 16 * swapped * (n.n2 - n.n1**2))
            else:
                exchanges = 2 * n.n1 * other + n.n1 + other
                total += weight * (4 * raised * (exchanges + 1) + 16 * swapped * exchanges)
    return total


@helper
def _turn_error(a: int, b: int, sums: np.ndarray, powers: np.ndarray, own: np.ndarray) -> float:
    """⟨X_a X_b⟩, in the same units."""
    modes, total, jitter = len(own), 0.0, 0.0
    for k in range(modes):
        jitter += (own[k, a] * own[k, b]) ** 2 * (own[k, _MOMENTS + 1] - own[k, _MOMENTS] ** 2)
    for k in range(modes):
        n, weight, drive = _moments(own, k), own[k, a] * own[k, b], sums[k, modes + 1]
        # One phonon more in mode k, by an amount that depends on its own level and on the others'.
        slopes = own[k, a] ** 3 * drive, own[k, b] ** 3 * drive
        first = Amplitude(sums[k, modes + 2 + a] - slopes[0] * (2 * n.n1 + 1), slopes[0], 0.0, 0.0, 0j)
        second = Amplitude(sums[k, modes + 2 + b] - slopes[1] * (2 * n.n1 + 1), slopes[1], 0.0, 0.0, 0j)
        others = jitter - weight**2 * (n.n2 - n.n1**2)
        total += openings(first, second, n) + 4 * weight * dot(drive, drive) * others * (2 * n.n1 + 1)
        for j in range(k + 1):
            level, both = own[j, _MOMENTS], weight * own[j, a] * own[j, b]
            gain = 4 * (n.n1 + 1) * (level + 1) if j < k else n.n2 + 3 * n.n1 + 2
            loss = 4 * n.n1 * level if j < k else n.n2 - n.n1
            for m in range(modes):
                counts = (gain + loss) * own[m, _MOMENTS] + loss
                total += both * own[m, a] * own[m, b] * counts * powers[k * (k + 1) // 2 + j, m]
    return total


@kernel
def _over_points(tables: Tables, gates: Gates) -> np.ndarray:
    results = np.zeros((5, len(gates.points)))
    for pulse, shapes in enumerate(gates.pulses):
        ruler, path, gammas = _on_common_nodes(tables, shapes)
        nu = np.empty(len(shapes))
        for mode in range(len(nu)):
            nu[mode] = shape_at(shapes, mode).mode_offset - shape_at(shapes, ruler).mode_offset
        powers = _triples(filters_of(tables, shape_at(shapes, ruler), True), nu)
        for point in gates.members[pulse]:
            own = gates.points[point]
            steady, sums = _time_integrals(path, gammas, nu, own)
            unit = (own[0, _AREA] / 2) ** 2 / 4
            results[1, point] = unit * _phase_error(steady, sums, own)
            for a in range(2):
                spreading = 0.0
                for mode in own:
                    spreading += mode[a] ** 2 * (mode[_MOMENTS + 1] / (mode[_MOMENTS] + 1) + 0.5)
                results[4, point] = max(results[4, point], spreading)
                for b in range(a + 1):
                    turned = unit * _turn_error(a, b, sums, powers, own) * (1 + (a != b))
                    results[0, point] += turned
                    results[2, point] += turned if a == b else -turned
                    results[3, point] += turned * (1 - a - b)
    return results
