"""Each error of the qubits: its operators, the Gram matrix that sums them over time, and its factor.

An operator on a qubit becomes Σ parts_aP V_a P in the frame of the error-free gate, with the nine V of
`flips` and the Paulis P. So it adds Σ G_ab parts_aP* C_PQ parts_bQ to a figure of merit with the covariances
C.
"""

import functools
import inspect
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from motional.compiled.kernels import kernel
from motional.formulas.qubits.flips import COSINE, EVEN, ODD, OPERATORS, SINE, operator_number
from motional.formulas.sizes import LARGEST_SMALL
from motional.physics.points import Points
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


_Operators = Sequence[tuple[float, np.ndarray]]
"""Operators on one qubit, each with its weight."""
_QubitPairs = Sequence[tuple[int, int]]
"""The qubits on which the left and the right operator act, for each term of a sum."""


def _exposure(
    gram: np.ndarray, operators: _Operators, pairs: _QubitPairs, figures: DistinctFigures, qubits: int
) -> np.ndarray:
    """Re Σ G_ab parts_aP* C_PQ parts_bQ at each point, summed over the operators and the pairs of qubits."""
    weights = np.zeros((len(figures.axes), OPERATORS, OPERATORS), complex)
    for weight, operator in operators:
        parts = [in_gates_frame(operator, qubit, qubits)[figures.axes] for qubit in range(qubits)]
        for left, right in pairs:
            weights += weight * parts[left].conj() @ figures.covariances @ parts[right].swapaxes(1, 2)
    return weighed(gram, weights, figures)


def weighed(gram: np.ndarray, weights: np.ndarray, figures: DistinctFigures) -> np.ndarray:
    """Re Σ G_ab weights[figure, a, b] at each point, from records of the Gram matrices G."""
    gram_of_point, figure_of_point = np.broadcast_arrays(
        np.arange(gram.size).reshape(gram.shape), figures.of_point
    )
    found = _contract(
        np.array(gram["matrix"], complex).reshape(gram.size, -1),
        gram_of_point.flatten(),
        weights.reshape(len(figures.axes), -1),
        figure_of_point.flatten(),
    )
    return found.reshape(gram_of_point.shape)


def _most_exposure(gram: np.ndarray) -> np.ndarray:
    """The sum over all Pauli errors of one qubit is half the trace, at most."""
    return np.trace(gram["matrix"], axis1=-2, axis2=-1).real / 2


def _qubits_by_value(points: Points, name: str, qubits: int) -> list[tuple[np.ndarray, Sequence[int]]]:
    """Each array of a parameter's values, and the qubits that have it."""
    values = points.of_ions(name)
    if len(values) == 1:
        return [(values[0], range(qubits))]
    return [(value, [qubit]) for qubit, value in enumerate(values)]


@dataclass(frozen=True, kw_only=True)
class QubitForm:
    """An error that is `factor` times the variance of some operators, summed over time by Gram matrices."""

    factor: Callable[..., np.ndarray]
    """Its arguments are found by their names, like those of a closed form. The first is the strength."""
    terms: dict[str, _Operators]
    """The operators for each Gram matrix, by its name."""
    is_common: bool = False
    """Whether one noise acts on both qubits, or each has its own."""

    def __call__(
        self, points: Points, spin: Figures, out: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        strength, *others = inspect.signature(self.factor).parameters
        figures = distinct_figures(spin, points["axis"])
        most = functools.reduce(np.maximum, (_most_exposure(points[name]) for name in self.terms))
        rows: list[np.ndarray] = []
        size = np.zeros(())
        for value, acting in _qubits_by_value(points, strength, spin.qubits):
            factor = self.factor(value, *(points[name] for name in others))
            pairs = list(
                itertools.product(acting, acting) if self.is_common else zip(acting, acting, strict=True)
            )
            exposure = sum(
                _exposure(points[name], operators, pairs, figures, spin.qubits)
                for name, operators in self.terms.items()
            )
            if out is not None and (rows or out.shape != np.broadcast(factor, exposure).shape):
                out = None
            # A variance is not negative, but a blind state's zero can round to either side.
            rows.append(np.multiply(factor, np.maximum(exposure, 0), out=out))
            size = size + factor * (len(acting) * most)
        return np.asarray(sum(rows[1:], rows[0])), np.asarray(~(size <= LARGEST_SMALL))


class Shift(NamedTuple):
    """A term δ w(t) σ_z of each qubit, by the names of its quantities."""

    strength: str
    delta_per_strength: float
    gram: str
    overlaps: str
    joint_overlaps: str

    def phases(self, points: Points) -> list[tuple[np.ndarray, Sequence[int]]]:
        """Each δT, and the qubits that have it."""
        factor = self.delta_per_strength * points["gate_time"]
        return [(factor * value, acting) for value, acting in _qubits_by_value(points, self.strength, 2)]

    def __call__(
        self, points: Points, spin: Figures, out: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Its own row, and where that is out of range."""
        row = np.maximum(shift_product(self, self, self.gram, points, spin), 0)
        most = _most_exposure(points[self.gram])
        size = sum(phase**2 * (len(acting) * most) for phase, acting in self.phases(points))
        return np.asarray(row), np.asarray(~(np.asarray(size) <= LARGEST_SMALL))


SHIFTS = {
    "qubit_shift": Shift("qubit_shift", 1.0, "static_gram", "static_overlaps", "dw_overlaps"),
    # It is given as a detuning, which is 2δ, and has w = |F|².
    "stark_shift": Shift("stark_shift", 0.5, "stark_gram", "stark_overlaps", "dw_stark_overlaps"),
}


def shift_product(left: Shift, right: Shift, gram: str, points: Points, spin: Figures) -> np.ndarray:
    """Σ_jk (δ_j T)(δ′_k T) Re⟨A_j† A′_k⟩ over the qubits, where `gram` names the matrix of the two shifts."""
    figures = distinct_figures(spin, points["axis"])
    terms = []
    for (phase, acting), (other_phase, others) in itertools.product(
        left.phases(points), right.phases(points)
    ):
        pairs = list(itertools.product(acting, others))
        terms.append(phase * other_phase * _exposure(points[gram], [(1, SIGMA_Z)], pairs, figures, 2))
    return np.asarray(sum(terms[1:], terms[0]))


@kernel
def _contract(
    grams: np.ndarray, gram_of_point: np.ndarray, weights: np.ndarray, figure_of_point: np.ndarray
) -> np.ndarray:
    """Re Σ_ab grams[gram, ab] · weights[figure, ab], for each point's Gram matrix and figure of merit."""
    results = np.zeros(len(gram_of_point))
    for point in range(len(results)):
        gram, weight = grams[gram_of_point[point]], weights[figure_of_point[point]]
        for entry in range(len(gram)):
            results[point] += gram[entry].real * weight[entry].real - gram[entry].imag * weight[entry].imag
    return results


def _leakage(points: Points, spin: Figures, out: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """ΓT∫|F| dt for each qubit, whatever the state. It is no Pauli error. Γ is the ions' mean rate."""
    lost = spin.qubits * points["leakage_rate"] * (points["gate_time"] * points["mean_drive"])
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
    "leakage": _leakage,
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
    **SHIFTS,
    "carrier": QubitForm(
        factor=lambda carrier_rabi, gate_time: (carrier_rabi * gate_time) ** 2,
        # The Gram matrix has entries for only one of the two: which, depends on the beams.
        terms={"carrier_gram": [(1, _ACROSS + _ALONG)]},
        is_common=True,
    ),
}
FORMS: dict[str, dict[str, Any]] = {
    "one_qubit": _OF_BOTH_GATES | _OF_ONE_QUBIT,
    "two_qubit": _OF_BOTH_GATES | _OF_TWO_QUBITS,
}
