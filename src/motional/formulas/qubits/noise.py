"""The Gram matrix of a term of the Hamiltonian whose strength is noise with a given spectrum."""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, abs2, fma, get, imag, lane_sum, put, put_lane, real, spread
from motional.formulas.qubits.accuracy import Accuracy
from motional.formulas.qubits.amplitudes import Amplitudes, amplitudes_of
from motional.formulas.qubits.flips import OPERATORS, Flips
from motional.formulas.qubits.hamiltonian_terms import (
    Sums,
    Vector,
    add_to_gram,
    add_vector,
    new_sums,
    oscillating_weights,
)
from motional.formulas.qubits.modulation import WeakMotion, mirror, modulated
from motional.formulas.qubits.sidebands import variances_of
from motional.formulas.spectral_lines import (
    EFFORTS,
    LINE,
    Samples,
    band_of,
    first_attempt,
    from_frequency,
    is_settled,
    lines_of,
)
from motional.physics.pulses.dressing import shift_factor
from motional.physics.pulses.tracing import total_turns
from motional.physics.pulses.transform import Series, series_of, transform

_GROUPS_PER_BATCH = 1000
"""Rows are transformed in batches of about this many groups of nodes, which stay in the processor's cache."""
_LARGEST_REMAINDER = 0.1
"""For the amplitudes under a sideband, however small that is."""


class _Part(NamedTuple):
    """One sideband's part of G: T∫S(f) [falling · A†A(−ω′) + rising · A†A(ω′)] df, with ω′ = ω − ν."""

    modulation: np.ndarray
    """That of `modulated`, with the sideband's turning taken out."""
    order: int
    share: float
    """About what it adds to G, as a share of it."""
    frequency: float
    """ν"""
    falling: float
    rising: float


class _Timing(NamedTuple):
    gate_time: float
    cycles: float
    """How fast the slowest part of the motion is, in turns over the gate."""
    turns: float
    """Likewise for the fastest part that is followed."""


@subroutine
def add_noise_gram(
    gram: np.ndarray,
    flips: Flips,
    amplitudes: Amplitudes,
    weak: WeakMotion,
    accuracy: Accuracy,
    spectrum: Samples,
    gate_time: float,
) -> None:
    """Add G = T∫S(f) · ½[A†A(−ω) + A†A(ω)] df to gram[a, b]. S is one-sided.

    A(ω) is for w = J₀(x)e^{iωt}, where J₀(x) is what the carrier leaves of σ_z, or 1 without it.
    A sideband that turns as e^{iνt} meets A(−ω) near ω = ν, and its mirror image meets A(ω) there.
    """
    cycles = (accuracy.slow + accuracy.resolution.decay_rate) / math.tau
    timing = _Timing(gate_time, cycles, total_turns(flips.path))
    for sideband in weak.sidebands:
        frequency = (sideband.least + sideband.greatest) / 2
        weights = oscillating_weights(weak.path, weak.signs, frequency)
        for group in range(len(weights)):
            put(weights, group, get(weights, group) * shift_factor(get(weak.path.dressing, group)))
        modulation = modulated(flips, weak, sideband, weights)
        if sideband.order == 0:  # It is its own mirror image.
            _add_part(
                gram, flips, amplitudes, _Part(modulation, 0, sideband.share, 0.0, 0.5, 0.5), spectrum, timing
            )
            continue
        # A small sideband needs few amplitudes. All sidebands together may miss as much as order zero.
        remainder = accuracy.remainder / min(len(weak.sidebands) * sideband.share, 1.0)
        fewer = amplitudes_of(flips, min(remainder, _LARGEST_REMAINDER))
        variances = variances_of(sideband, weak.modes)
        for falling, rising in ((variances.direct / 2, 0.0), (0.0, variances.mirrored / 2)):
            if falling + rising > 0:
                part = _Part(modulation, sideband.order, sideband.share, frequency, falling, rising)
                _add_part(gram, flips, fewer, part, spectrum, timing)
            mirror(modulation)


@subroutine
def _real_functions(flips: Flips, modulation: np.ndarray, rows: np.ndarray, identity: float) -> np.ndarray:
    """The integrands of the A at the nodes, with the echoes' sign, as real functions[function, group, lane].

    Each of the amplitudes' `rows` has the four lanes of `Vector`, and each of those has its real part and
    then its imaginary part. The operator 1 comes last, with the factor `identity`.
    """
    functions = np.empty((2 * LANES * len(rows) + 1, len(flips.path.time), LANES))
    for number, panel in enumerate(flips.path.panels):
        for group in range(panel.first, panel.first + panel.groups):
            put(functions, (len(functions) - 1, group), identity * flips.signs[number])
            for lane in range(LANES):
                factor = get(modulation, (lane // 2, lane % 2, group)) / get(flips.path.weight, group)
                for row in range(len(rows)):
                    value = factor * get(rows, (row, lane // 2, group))
                    put(functions, (2 * (LANES * row + lane), group), real(value))
                    put(functions, (2 * (LANES * row + lane) + 1, group), imag(value))
    return functions


@subroutine
def _at_frequency(rows: np.ndarray, transforms: np.ndarray, sign: int) -> Vector:
    """The A for w = e^{iωt} or, if `sign` is −1, for e^{−iωt}. A real function's two are conjugates."""
    for row in range(len(rows)):
        for lane in range(LANES):
            of_real, of_imag = transforms[2 * (LANES * row + lane)], transforms[2 * (LANES * row + lane) + 1]
            value = complex(of_real.real - sign * of_imag.imag, sign * of_real.imag + of_imag.real)
            put_lane(rows, row, lane, value)
    return Vector(rows, complex(transforms[-1].real, sign * transforms[-1].imag))


@subroutine
def _add_part(
    gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, part: _Part, spectrum: Samples, timing: _Timing
) -> None:
    """Add one part of G to gram[a, b], for a batch of rows at a time."""
    if part.order > 0:
        # What rings lies at low frequencies, and is left out. There S may be steep, and take many lines.
        spectrum = from_frequency(spectrum, part.frequency / 4 / (math.tau * timing.gate_time))
    centre, groups = part.frequency / timing.gate_time, len(flips.path.time)
    lines = [np.empty(0, LINE) for _ in EFFORTS]
    batch = max(1, _GROUPS_PER_BATCH // groups)
    for first in range(0, len(amplitudes.rows), batch):
        # The operator 1 belongs to the first row alone, and kicks no weak mode.
        identity = 1.0 if first == 0 and part.order == 0 else 0.0
        rows = amplitudes.rows[first : first + batch]
        series = series_of(flips.path.panels, _real_functions(flips, part.modulation, rows, identity))
        so_far = 0.0
        for a in range(OPERATORS):
            so_far += gram[a, a].real
        share = part.share * _mean_square(flips, rows)
        for attempt in range(first_attempt(len(series.terms) * groups, share), len(EFFORTS)):
            if len(lines[attempt]) == 0:
                band = band_of(timing.gate_time, centre, timing.cycles, timing.turns, EFFORTS[attempt])
                lines[attempt] = lines_of(spectrum, band)
            sums, traces = _sum_over_lines(series, lines[attempt], part, amplitudes.even_count - first)
            if is_settled(lines[attempt], traces, so_far):
                break
        add_to_gram(gram, sums, part.order)


@helper
def _mean_square(flips: Flips, rows: np.ndarray) -> float:
    """∫Σ_r |v_r|² dt, in the mean of the two qubits. It is 1 for all the rows together."""
    total = spread(0.0)
    for row in range(len(rows)):
        for qubit in range(2):
            for group in range(len(flips.path.time)):
                total = fma(get(flips.path.weight, group), abs2(get(rows, (row, qubit, group))), total)
    return lane_sum(total) / 2


@subroutine
def _sum_over_lines(
    series: Series, lines: np.ndarray, part: _Part, even_count: int
) -> tuple[Sums, np.ndarray]:
    """A `_Part` summed over the lines, for a batch of rows; and the trace that multiplies each power."""
    transforms = np.empty(len(series.terms), np.complex128)
    rows = np.empty((len(transforms) // (2 * LANES), LANES), np.complex128)
    sums, traces = new_sums(), np.zeros(len(lines))
    for i, line in enumerate(lines):
        if line.power == 0:
            continue
        transform(series, line.omega, transforms)
        for sign, weight in ((-1, part.falling), (1, part.rising)):
            if weight > 0:
                vector = _at_frequency(rows, transforms, sign)
                traces[i] += weight * add_vector(sums, vector, even_count, weight * line.power)
    return sums, traces
