"""Each error of the qubits: its operators, the Gram matrix that sums them over time, and its factor.

An operator on a qubit becomes Σ parts_aP V_a P in the frame of the error-free gate, with the nine V of
`flips` and the Paulis P. So it adds Σ G_ab parts_aP* C_PQ parts_bQ to a figure of merit with the covariances
C.
"""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from motional.compiled.kernels import kernel
from motional.formulas.qubits.flips import COSINE, EVEN, ODD, OPERATORS, SINE, operator_number
from motional.formulas.sizes import LARGEST_SMALL
from motional.physics.spin import AXES, FRAMES, Figures

# Each operator on one qubit is an array [drive axis, 3] of its parts along the axes of the drive's frame.
_X, _Y, SIGMA_Z = np.moveaxis(FRAMES, -1, 0)
_LOWERING = (_X - 1j * _Y) / 2
_ACROSS = np.tile([0, 1, 0], (len(AXES), 1))
_ALONG = np.tile([0, 0, 1], (len(AXES), 1))
_ECHOED_LOWERING = _LOWERING * [-1, 1, -1]
"""An echo's π pulse is about axis 2, and so reverses the other two."""


def in_gates_frame(operator: np.ndarray, qubit: int, qubits: int) -> np.ndarray:
    """parts[drive axis, V, Pauli] of an operator on one qubit.

    With χ = θσ₃′ + X, σ₁ becomes σ₁ cos χ + σ₂ sin χ, σ₂ becomes σ₂ cos χ − σ₁ sin χ, and σ₃ stays. There

        cos χ = cos θ cos X − σ₃′ sin θ sin X,   sin χ = cos θ sin X + σ₃′ sin θ cos X.
    """
    parts = np.zeros((len(AXES), OPERATORS, 4, 4), complex)
    along_1, along_2, along_3 = operator.T
    partner = 3 if qubits == 2 else 0
    parts[:, 0, 3, 0] = along_3
    for pauli, with_cos_chi, with_sin_chi in ((1, along_1, -along_2), (2, along_2, along_1)):
        parts[:, operator_number(qubit, EVEN, COSINE), pauli, 0] = with_cos_chi
        parts[:, operator_number(qubit, ODD, SINE), pauli, partner] = -with_cos_chi
        parts[:, operator_number(qubit, ODD, COSINE), pauli, 0] = with_sin_chi
        parts[:, operator_number(qubit, EVEN, SINE), pauli, partner] = with_sin_chi
    if qubits == 1:
        return parts[..., 0]
    if qubit == 1:
        parts = parts.swapaxes(2, 3)
    return parts.reshape(len(AXES), OPERATORS, 16)


class DistinctFigures(NamedTuple):
    """The distinct pairs of a figure of merit and a drive axis among a block's points."""

    covariances: np.ndarray
    axes: np.ndarray
    of_point: np.ndarray
    """Which of them each point has."""


def distinct_figures(spin: Figures, axis: np.ndarray) -> DistinctFigures:
    keys = np.asarray(len(AXES) * spin.index + axis.astype(int))
    distinct, of_point = np.unique(keys, return_inverse=True)
    figures, axes = np.divmod(distinct, len(AXES))
    return DistinctFigures(spin.covariances(figures), axes, of_point.reshape(keys.shape))


@dataclass(frozen=True, kw_only=True)
class QubitForm:
    """An error that is `factor` times the variance of some operators, summed over time by Gram matrices."""

    factor: Callable[..., np.ndarray]
    """Its arguments are found by their names, like those of a closed form."""
    terms: dict[str, Sequence[tuple[float, np.ndarray]]]
    """For the name of each Gram matrix, the operators with their weights."""
    is_common: bool = False
    """Whether one noise acts on both qubits, or each has its own."""

    @property
    def parameters(self) -> list[tuple[str, type]]:
        names = ("axis", *self.terms, *inspect.signature(self.factor).parameters)
        return [(name, float) for name in names]

    def __call__(
        self, arguments: list[np.ndarray], spin: Figures, is_chain: bool, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        axis, *grams = arguments[: 1 + len(self.terms)]
        factor = np.asarray(self.factor(*arguments[1 + len(self.terms) :]))
        figures = distinct_figures(spin, axis)
        exposure = size = np.zeros(())
        for gram, operators in zip(grams, self.terms.values(), strict=True):
            matrices = gram["matrix"]
            gram_of_point, figure_of_point = np.broadcast_arrays(
                np.arange(gram.size).reshape(gram.shape), figures.of_point
            )
            found = _contract(
                np.array(matrices, complex).reshape(gram.size, -1),
                gram_of_point.flatten(),
                self._weights(operators, figures, spin.qubits),
                figure_of_point.flatten(),
            )
            exposure = exposure + found.reshape(gram_of_point.shape)
            # The sum over all Pauli errors of one qubit is half the trace, at most.
            size = np.maximum(size, spin.qubits * np.trace(matrices, axis1=-2, axis2=-1).real / 2)
        if out is not None and out.shape != np.broadcast(factor, exposure).shape:
            out = None
        # A variance is not negative, but a blind state's zero can round to either side.
        values = np.multiply(factor, np.maximum(exposure, 0), out=out)
        return np.asarray(values), np.asarray(~(factor * size <= LARGEST_SMALL))

    def _weights(
        self, operators: Sequence[tuple[float, np.ndarray]], figures: DistinctFigures, qubits: int
    ) -> np.ndarray:
        """weights[figure, ab] = Σ parts_aP* C_PQ parts_bQ, over the operators and independent qubits."""
        total = np.zeros((len(figures.axes), OPERATORS, OPERATORS), complex)
        for weight, operator in operators:
            of_qubits = [in_gates_frame(operator, qubit, qubits)[figures.axes] for qubit in range(qubits)]
            if self.is_common:
                of_qubits = [np.sum(of_qubits, axis=0)]
            for parts in of_qubits:
                total += weight * parts.conj() @ figures.covariances @ parts.swapaxes(1, 2)
        return total.reshape(len(figures.axes), -1)


@kernel
def _contract(
    grams: np.ndarray, gram_of_point: np.ndarray, weights: np.ndarray, figure_of_point: np.ndarray
) -> np.ndarray:
    """Re Σ_ab grams[gram, ab] · weights[figure, ab], for each point's Gram matrix and figure of merit."""
    results = np.zeros(len(gram_of_point))
    for point in range(len(results)):
        gram, weight = grams[gram_of_point[point]], weights[figure_of_point[point]]
        for entry in range(OPERATORS * OPERATORS):
            results[point] += gram[entry].real * weight[entry].real - gram[entry].imag * weight[entry].imag
    return results


class _Leakage:
    """ΓT∫|F| dt for each qubit, whatever the state. It is no Pauli error."""

    parameters = (("leakage_rate", float), ("gate_time", float), ("mean_drive", float))

    def __call__(
        self, arguments: list[np.ndarray], spin: Figures, is_chain: bool, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        rate, gate_time, mean_drive = arguments
        lost = spin.qubits * rate * (gate_time * mean_drive)
        return np.asarray(np.where(spin.is_state, lost, 0.0)), np.asarray(~(lost <= LARGEST_SMALL))


_OF_BOTH_GATES: dict[str, Any] = {
    "qubit_dephasing": QubitForm(
        factor=lambda qubit_coherence_time, gate_time: gate_time / qubit_coherence_time,
        terms={"steady_gram": [(0.5, SIGMA_Z)]},
    ),
    "drive_dephasing": QubitForm(
        factor=lambda drive_coherence_time, gate_time: gate_time / drive_coherence_time,
        terms={"steady_gram": [(0.5, SIGMA_Z)]},
        is_common=True,
    ),
    # Between echoes the qubits are upside down. So the plain jump has the weight (1 + sign)/2, and the echoed
    # one has (1 − sign)/2.
    "qubit_decay": QubitForm(
        factor=lambda qubit_lifetime, gate_time: gate_time / qubit_lifetime,
        terms={
            "steady_gram": [(0.5, _LOWERING), (0.5, _ECHOED_LOWERING)],
            "signed_gram": [(0.5, _LOWERING), (-0.5, _ECHOED_LOWERING)],
        },
    ),
    "raman": QubitForm(
        factor=lambda raman_rate, gate_time: raman_rate * gate_time,
        terms={"driven_gram": [(1, _LOWERING), (1, _LOWERING.conj())]},
    ),
    "rayleigh": QubitForm(
        factor=lambda rayleigh_rate, gate_time: rayleigh_rate * gate_time / 4,
        terms={"driven_gram": [(1, SIGMA_Z)]},
    ),
    "leakage": _Leakage(),
    # The spectrum is that of the detuning 2δ in Hz, so δ has π² times it.
    "qubit_noise": QubitForm(
        factor=lambda qubit_noise, gate_time: math.pi**2 * qubit_noise * gate_time,
        terms={"qubit_noise_gram": [(1, SIGMA_Z)]},
        is_common=True,
    ),
}
_OF_ONE_QUBIT = {
    "rabi_noise": QubitForm(
        factor=lambda rabi_noise, angle, gate_time: rabi_noise * angle**2 / (4 * gate_time),
        terms={"rabi_noise_gram": [(1, _ALONG)]},
    ),
}
_OF_TWO_QUBITS = {
    "qubit_shift": QubitForm(
        factor=lambda qubit_shift, gate_time: (qubit_shift * gate_time) ** 2,
        terms={"static_gram": [(1, SIGMA_Z)]},
        is_common=True,
    ),
    "carrier": QubitForm(
        factor=lambda carrier_rabi, gate_time: (carrier_rabi * gate_time) ** 2,
        terms={"carrier_gram": [(1, _ACROSS)]},
        is_common=True,
    ),
}
FORMS = {"one_qubit": _OF_BOTH_GATES | _OF_ONE_QUBIT, "two_qubit": _OF_BOTH_GATES | _OF_TWO_QUBITS}
