"""The cross terms between a shift δw(t)σ_z of the qubits and the coherent errors of the motion.

The motional errors are σ₃X₁ + σ₃′X₂ + σ₃σ₃′Z, and the shift is δT Σ parts_aQ Q ∫wV_a dt. So a figure of merit
with the covariances C has the cross term 2δT Re Σ C_PQ parts_aQ ⟨K_P ∫wV_a dt⟩, where K_P is X₁, X₂ or Z. It
vanishes for the average over all states unless the drive is along z, since the two errors then have no Pauli
in common.
"""

import itertools

import numpy as np

from motional.formulas.coherent import CrossWeights
from motional.formulas.qubits.flips import EVEN, ODD, operator_number
from motional.formulas.qubits.operators import SIGMA_Z, Shift, distinct_figures, in_gates_frame
from motional.formulas.qubits.overlaps import Expectations
from motional.physics.points import Points
from motional.physics.spin import Figures

_MOTIONAL_PAULIS = [4 * 3 + 0, 4 * 0 + 3, 4 * 3 + 3]
"""Those beside X₁, X₂ and Z."""


class ShiftOfQubits:
    """The shift at a block's points, as the motional errors meet it in these figures of merit."""

    def __init__(self, shift: Shift, points: Points, spin: Figures) -> None:
        figures = distinct_figures(spin, points["axis"])
        weights = np.zeros(())
        for phase, acting in shift.phases(points):
            parts = np.sum([in_gates_frame(SIGMA_Z, qubit, 2) for qubit in acting], axis=0)[figures.axes]
            of_figures = figures.covariances[:, _MOTIONAL_PAULIS] @ parts.swapaxes(1, 2)
            weights = weights + 2 * phase[..., None, None] * of_figures[figures.of_point]
        # Each is an array [V, ...] over the points, and includes the factor 2δT.
        self._of_first, self._of_second, self._of_phase = np.moveaxis(weights, (-2, -1), (0, 1))
        self._overlaps = points[shift.overlaps]

    def _weighed(self, weights: np.ndarray, parity: int, overlaps: np.ndarray) -> np.ndarray:
        """Σ_a weights[a] ⟨O ∫wV_a dt⟩, from O's overlaps[..., qubit, trig] with cos X + i sin X."""
        total = sum(
            weights[operator_number(qubit, parity, trig)] * overlaps[..., qubit, trig]
            for qubit, trig in itertools.product(range(2), repeat=2)
        )
        return np.asarray(total if parity == EVEN else -1j * total)

    def cross_weights(self) -> CrossWeights:
        """The weights on each part of a mode's amplitudes.

        X₁ and X₂ are the sum and the difference of the two branches, and Z is twice their difference in
        phase. A term c O + c* O† has the cross term Re(c* w), with w = ⟨O V⟩* + ⟨O† V⟩ as weighed above.
        """
        of = Expectations(*np.moveaxis(self._overlaps["of_flips"], -3, 0))

        def with_adjoint(
            weights: np.ndarray, parity: int, operator: np.ndarray, adjoint: np.ndarray
        ) -> np.ndarray:
            return self._weighed(weights, parity, operator).conj() + self._weighed(weights, parity, adjoint)

        qubits = self._of_first, self._of_second
        first, second = (with_adjoint(weights, ODD, of.raising, of.lowering) for weights in qubits)
        first_slope, second_slope = (
            with_adjoint(weights, ODD, of.level_raising, of.lowering_level) for weights in qubits
        )
        without_flip = self._of_phase[0] * self._overlaps["of_identity"]
        return CrossWeights(
            cross_even_displacement=first + second,
            cross_even_slope=first_slope + second_slope,
            cross_odd_displacement=first - second,
            cross_odd_slope=first_slope - second_slope,
            cross_mean_phase=2 * (self._weighed(self._of_phase, EVEN, of.identity) + without_flip).real,
            cross_phase_slope=4 * self._weighed(self._of_phase, EVEN, of.level).real,
            cross_squeeze=2 * with_adjoint(self._of_phase, EVEN, of.raising_twice, of.lowering_twice),
        )

    def cross_term(self, overlaps: np.ndarray) -> np.ndarray:
        """With any further X₁, X₂ and Z, from records of their overlaps[qubit, trig] with the shift."""
        total = self._weighed(self._of_first, ODD, overlaps["first"])
        total = total + self._weighed(self._of_second, ODD, overlaps["second"])
        return (total + self._weighed(self._of_phase, EVEN, overlaps["phase"])).real
