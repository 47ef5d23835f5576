"""The smooth pulses among which the search chooses, and the tables that are sampled from them.

The amplitude is the ramps' envelope times a cubic spline, and the phase is another. A B-spline lies within
the range of its coefficients, so bounds on those keep the amplitude within the limit at all times.
"""

import math

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from motional.designer.problem import Grid, Problem, Table

_DEGREE = 3
_FEWEST_INTERVALS, _INTERVALS_PER_MODE, _MOST_INTERVALS = 32, 8, 160
_INTERVALS_PER_BAND_TURN = 4
"""For each turn that the edge of the band makes over the gate."""
_FEWEST_SEGMENTS, _MOST_SEGMENTS = 100, 1000
_ROUGHNESS = 0.3
"""So a zigzag of ±0.1 in all the coefficients is kept only if it lowers the cost by 5%."""
_FREE_LEAK = 3e-4
"""This share of the power outside the band counts as much as a factor e in the cost."""


def intervals_of(problem: Problem) -> int:
    """How many cubics make up each spline. Each mode brings conditions to meet, and so needs more."""
    intervals = int(np.clip(_INTERVALS_PER_MODE * len(problem.offsets), _FEWEST_INTERVALS, _MOST_INTERVALS))
    if problem.bandwidth is not None:
        fitting = math.ceil(_INTERVALS_PER_BAND_TURN * problem.bandwidth / math.tau)
        intervals = min(max(fitting, _FEWEST_INTERVALS // 2), 2 * intervals)
    return min(intervals, problem.segments or intervals)


def plain_segments(problem: Problem) -> int:
    """Enough straight pieces to follow the splines, and to keep their kinks away from the furthest mode."""
    span = np.ptp(problem.offsets) / math.tau
    wanted = max(20 * math.ceil(span / 8), 2 * intervals_of(problem))
    return int(np.clip(wanted, _FEWEST_SEGMENTS, _MOST_SEGMENTS))


class Splines:
    """A pulse is a vector x: the amplitude's coefficients, the phase's, and then Δ over `detuning_unit`.

    An amplitude that is not modulated has one coefficient, and such a phase has none.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.intervals = intervals_of(problem)
        self._knots = np.pad(np.linspace(0, 1, self.intervals + 1), _DEGREE, mode="edge")
        count = self.intervals + _DEGREE
        self.amplitudes = slice(0, count if problem.modulates_amplitude else 1)
        self.phases = slice(self.amplitudes.stop, self.amplitudes.stop + count * problem.modulates_phase)
        self.detuning_unit = 3 / math.sqrt(self.intervals)
        """A change of Δ by this much changes the phase about as much as that of one coefficient by 1."""
        self._sampled: dict[Grid, tuple[sparse.csr_array, sparse.csr_array]] = {}

        # Near the ends the coefficients stand for uneven times, and a straight line must still be smooth.
        self._times = np.convolve(self._knots[1:-1], np.ones(_DEGREE) / _DEGREE, mode="valid")
        slopes = np.diff(np.eye(count), axis=0) / (self.intervals * np.diff(self._times))[:, None]
        bends = math.sqrt(_ROUGHNESS / count) * np.diff(slopes, axis=0)
        roughness = np.zeros((self.phases.stop + 1,) * 2)
        for part in (self.amplitudes, self.phases):
            if part.stop - part.start == count:
                roughness[part, part] = bends.T @ bends
        self._roughness = sparse.csr_array(roughness)

    def _bases(self, grid: Grid) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The matrices [row, coefficient] that give a table's amplitudes, and its phases."""
        if grid not in self._sampled:
            basis = sparse.csr_array(BSpline.design_matrix(grid.times, self._knots, _DEGREE))
            envelope = self._problem.envelope(grid.times)[:, None]
            of_amplitude = basis * envelope if self._problem.modulates_amplitude else envelope
            of_phase = basis[:, : self.phases.stop - self.phases.start]
            self._sampled[grid] = sparse.csr_array(of_amplitude), of_phase
        return self._sampled[grid]

    def table(self, x: np.ndarray, grid: Grid) -> Table:
        of_amplitude, of_phase = self._bases(grid)
        amplitude, phase = of_amplitude @ x[self.amplitudes], of_phase @ x[self.phases]
        return Table(grid, amplitude, phase, self.detuning_unit * x[-1])

    def fit(self, table: Table) -> np.ndarray:
        """The x nearest to this table. If the problem gives Δ, the phase makes up the difference."""
        detuning = table.detuning if self._problem.detuning is None else self._problem.detuning
        phase = table.phase + (table.detuning - detuning) * table.grid.times
        coefficients = []
        for basis, values in zip(self._bases(table.grid), (table.amplitude, phase), strict=True):
            # The small diagonal settles any coefficient that the rows leave open.
            normal = (basis.T @ basis).toarray() + 1e-12 * np.eye(basis.shape[1])
            coefficients.append(np.linalg.solve(normal, basis.T @ values))
        return np.concatenate([*coefficients, [detuning / self.detuning_unit]])

    def with_detuning(self, x: np.ndarray, detuning: float) -> np.ndarray:
        """The same drive with another Δ. Its phase, which must be modulated, makes up the difference."""
        moved = x.copy()
        moved[self.phases] += (self.detuning_unit * x[-1] - detuning) * self._times
        moved[-1] = detuning / self.detuning_unit
        return moved

    def to_pieces(self, grid: Grid) -> sparse.csr_array:
        """The matrix that gives the flattened `Table.pieces(0)` from x."""
        of_amplitude, of_phase = (basis[grid.rows_of_pieces.ravel()] for basis in self._bases(grid))
        times = np.column_stack([grid.edges[:-1], grid.edges[1:]]).reshape(-1, 1)
        with_detuning = sparse.hstack([of_phase, sparse.csr_array(self.detuning_unit * times)])
        return sparse.csr_array(sparse.block_diag([of_amplitude, with_detuning]))

    def penalty(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """What is added to ln(cost) for roughness and for power outside the band, and its gradient."""
        gradient = 2 * (self._roughness @ x)
        penalty = float(gradient @ x) / 2
        if self._problem.bandwidth is not None:
            grid = Grid(4 * self.intervals, is_stepped=True)
            of_amplitude, of_phase = self._bases(grid)
            table = self.table(x, grid)
            unit = np.exp(1j * table.phase)
            leak, by_envelope = share_outside(table.amplitude * unit, self._problem.bandwidth)
            along_unit = unit.conj() * by_envelope / _FREE_LEAK
            penalty += leak / _FREE_LEAK
            gradient[self.amplitudes] += along_unit.real @ of_amplitude
            gradient[self.phases] += (table.amplitude * along_unit.imag) @ of_phase
        return penalty, gradient


def share_outside(envelope: np.ndarray, bandwidth: float) -> tuple[float, np.ndarray]:
    """The share of the power of f e^{iφ} beyond ±`bandwidth`, from even samples, and its gradient.

    The part within the band is the convolution with sin(Bt)/πt.
    """
    count = len(envelope)
    width = min(bandwidth / (math.pi * count), 1.0)
    low_pass = width * np.sinc(width * np.arange(1 - count, count))
    outside = envelope - np.convolve(low_pass, envelope, mode="valid")
    power = np.vdot(envelope, envelope).real + 1e-300
    share = float(np.vdot(envelope, outside).real / power)
    return share, 2 * (outside - share * envelope) / power
