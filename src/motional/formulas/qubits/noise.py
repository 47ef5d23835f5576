"""The Gram matrix of a term of the Hamiltonian whose strength is noise with a given spectrum."""

import numpy as np

from motional.compiled.kernels import subroutine
from motional.compiled.lanes import LANES, get, imag, put, put_lane, real
from motional.formulas.qubits.amplitudes import Amplitudes
from motional.formulas.qubits.flips import OPERATORS, Flips
from motional.formulas.qubits.hamiltonian_terms import Sums, Vector, add_to_gram, add_vector, new_sums
from motional.formulas.spectral_lines import EFFORTS, Samples, band_of, is_settled, lines_of
from motional.physics.pulses.transform import Series, series_of, transform

_GROUPS_PER_BATCH = 1000
"""Rows are transformed in batches of about this many groups of nodes, which stay in the processor's cache."""


@subroutine
def _real_functions(flips: Flips, rows: np.ndarray) -> np.ndarray:
    """The integrands of the A at the nodes, with the echoes' sign, as real functions[function, group, lane].

    Each of the amplitudes' `rows` has the four lanes of `Vector`, and each of those has its real part and
    then its imaginary part. The operator 1 comes last.
    """
    functions = np.empty((2 * LANES * len(rows) + 1, len(flips.path.time), LANES))
    for number, panel in enumerate(flips.path.panels):
        sign = flips.signs[number]
        for group in range(panel.first, panel.first + panel.groups):
            put(functions, (len(functions) - 1, group), sign)
            for row in range(len(rows)):
                for lane in range(LANES):
                    value = sign * get(flips.trig, (lane % 2, group)) * get(rows, (row, lane // 2, group))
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
def add_noise_gram(
    gram: np.ndarray, flips: Flips, amplitudes: Amplitudes, spectrum: Samples, gate_time: float, cycles: float
) -> None:
    """Add G = T∫S(f) · ½[A†A(ω) + A†A(−ω)] df to gram[a, b].

    A(ω) is for w = e^{iωt}, and S is one-sided. `cycles` says how fast the slowest part of the motion is, in
    turns over the gate.
    """
    all_turns = 0.0
    for panel in flips.path.panels:
        all_turns += panel.turns
    lines = [lines_of(spectrum, band_of(gate_time, 0.0, cycles, all_turns, EFFORTS[0]))]
    batch = max(1, _GROUPS_PER_BATCH // len(flips.path.time))
    for first in range(0, len(amplitudes.rows), batch):
        functions = _real_functions(flips, amplitudes.rows[first : first + batch])
        if first > 0:
            functions[-1] = 0.0  # The operator 1 belongs to the first row alone.
        series, so_far = series_of(flips.path.panels, functions), 0.0
        for a in range(OPERATORS):
            so_far += gram[a, a].real
        for attempt, effort in enumerate(EFFORTS):
            if attempt == len(lines):
                lines.append(lines_of(spectrum, band_of(gate_time, 0.0, cycles, all_turns, effort)))
            sums, traces = _sum_over_lines(series, lines[attempt], amplitudes.even_count - first)
            if is_settled(lines[attempt], traces, so_far):
                break
        add_to_gram(gram, sums)


@subroutine
def _sum_over_lines(series: Series, lines: np.ndarray, even_count: int) -> tuple[Sums, np.ndarray]:
    """Σ power · ½[A†A(ω) + A†A(−ω)] for a batch of rows, and the trace that multiplies each line's power."""
    transforms = np.empty(len(series.terms), np.complex128)
    rows = np.empty((len(transforms) // (2 * LANES), LANES), np.complex128)
    sums, traces = new_sums(), np.zeros(len(lines))
    for i, line in enumerate(lines):
        if line.power == 0:
            continue
        transform(series, line.omega, transforms)
        for sign in (1, -1):
            traces[i] += (
                add_vector(sums, _at_frequency(rows, transforms, sign), even_count, line.power / 2) / 2
            )
    return sums, traces
