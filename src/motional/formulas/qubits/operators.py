"""Each error of the qubits: its operators, how they are correlated in time, and its factor."""

import inspect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from motional.compiled.kernels import kernel
from motional.formulas.engine import LARGEST_SMALL
from motional.formulas.qubits.correlations import CARRIER, DRIVEN, SIGNED, SPECTRUM, STATIC, STEADY
from motional.formulas.qubits.gram import WAVES, grams
from motional.physics.motion import FOCK
from motional.physics.pulses.timing import SHAPE
from motional.physics.rules import Rule, constant, rule
from motional.physics.spin import FRAMES, Figures

# An operator on one qubit, as its parts along the three axes of the drive's frame, for each drive axis.
_X, _Y, _Z = np.moveaxis(FRAMES, -1, 0)
_LOWERING = (_X - 1j * _Y) / 2
_ACROSS, _ALONG = np.tile([0, 1, 0], (3, 1)), np.tile([0, 0, 1], (3, 1))
_ECHOED = np.array([-1, 1, -1])
"""An echo's π pulse is about axis 2."""


def _gram_rule(name: str, kind: int, frequency: str = "nothing", *spectrum: str) -> Rule:
    pulse = (*SHAPE, frequency, "echo", "angle", "rotation")
    sources = ("crystal", "pulse_tables", "motion_kind", *pulse, "even", "odd", "dragged", "dragged_level")
    return rule(name, " ".join((*sources, *spectrum)), grams(kind))


def _exposure_to_light(crystal: Any, tables: Any, *shape: np.ndarray) -> np.ndarray:
    """∫|F| dt, with the kinks of |F| on the panels' ends."""
    return grams(DRIVEN)(crystal, tables, FOCK, *shape, *[np.zeros(())] * 8)["sums"][..., 0]


GRAMS = (
    constant("nothing", 0.0),
    constant("echo", 0.0),
    rule("carrier_turn", "gate_frequency gate_time", np.multiply),
    _gram_rule("steady_gram", STEADY),
    _gram_rule("driven_gram", DRIVEN),
    _gram_rule("signed_gram", SIGNED),
    _gram_rule("static_gram", STATIC),
    _gram_rule("carrier_gram", CARRIER, "carrier_turn"),
    _gram_rule("qubit_noise_gram", SPECTRUM, "gate_time", "qubit_noise_spectrum"),
    _gram_rule("rabi_noise_gram", SPECTRUM, "gate_time", "rabi_noise_spectrum"),
    rule("mean_drive", f"crystal pulse_tables {' '.join(SHAPE)}", _exposure_to_light),
)


def _in_waves(operator: np.ndarray, qubit: int, qubits: int) -> np.ndarray:
    """parts[drive axis, wave, Pauli] of an operator in the frame of the error-free gate."""
    parts = np.zeros((3, WAVES, 4, 4), complex)
    one, two, three = operator.T
    partner, first = 3 * (qubits - 1), 1 + 4 * qubit
    parts[:, 0, 3, 0] = three
    # σ₁ → σ₁ cos χ + σ₂ sin χ and σ₂ → σ₂ cos χ − σ₁ sin χ, with χ = θσ₃′ + X.
    for pauli, cosine, sine in ((1, one, -two), (2, two, one)):
        parts[:, first, pauli, 0], parts[:, first + 3, pauli, partner] = cosine, -cosine
        parts[:, first + 1, pauli, partner], parts[:, first + 2, pauli, 0] = sine, sine
    parts = parts.swapaxes(2, 3) if qubit else parts
    return parts.reshape(3, WAVES, 16) if qubits == 2 else parts[..., 0]


@dataclass(frozen=True)
class QubitForm:
    """An error that is `factor` times the variance of some operators, summed by a Gram matrix."""

    factor: Callable[..., np.ndarray]
    """Its arguments are found by their names, like those of a closed form."""
    terms: dict[str, Sequence[tuple[float, np.ndarray]]]
    """For each Gram matrix, the operators and their weights."""
    is_common: bool = False
    """Whether one noise acts on both qubits, or each has its own."""

    @property
    def parameters(self) -> list[tuple[str, type]]:
        return [(name, float) for name in ("axis", *self.terms, *inspect.signature(self.factor).parameters)]

    def __call__(
        self, arguments: list[np.ndarray], spin: Figures, is_chain: bool, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        axis, *matrices = arguments[: 1 + len(self.terms)]
        factor = np.asarray(self.factor(*arguments[1 + len(self.terms) :]))
        kinds, which = np.unique(3 * spin.index + axis.astype(int), return_inverse=True)
        which = which.reshape(np.broadcast(spin.index, axis).shape)
        exposure, size = np.zeros(()), np.zeros(())
        for gram, operators in zip(matrices, self.terms.values(), strict=True):
            weights = self._weights(operators, spin.covariances(kinds // 3), kinds % 3, spin.qubits)
            places, figures = np.broadcast_arrays(np.arange(gram.size).reshape(gram.shape), which)
            sums = np.ascontiguousarray(gram["sums"]).reshape(gram.size, -1)
            exposure = exposure + _contract(sums, places.flatten(), weights, figures.flatten()).reshape(
                places.shape
            )
            # The sum over all Pauli errors of one qubit is the trace, at most.
            size = np.maximum(size, spin.qubits * (gram["sums"][..., :: WAVES + 1].sum(axis=-1)) / 2)
        shape = np.broadcast(factor, exposure).shape
        values = np.multiply(
            factor, np.maximum(exposure, 0), out=out if out is not None and out.shape == shape else None
        )
        return np.asarray(values), np.asarray(~(factor * size <= LARGEST_SMALL))

    def _weights(
        self,
        operators: Sequence[tuple[float, np.ndarray]],
        covariances: np.ndarray,
        axes: np.ndarray,
        qubits: int,
    ) -> np.ndarray:
        total = np.zeros((len(axes), WAVES, WAVES), complex)
        for weight, operator in operators:
            each = [_in_waves(operator, qubit, qubits)[axes] for qubit in range(qubits)]
            for parts in [np.sum(each, axis=0)] if self.is_common else each:
                total += weight * parts.conj() @ covariances @ parts.swapaxes(1, 2)
        return (total.real - total.imag).reshape(len(axes), -1)


@kernel
def _contract(sums: np.ndarray, places: np.ndarray, weights: np.ndarray, figures: np.ndarray) -> np.ndarray:
    results = np.zeros(len(places))
    for i in range(len(places)):
        for entry in range(WAVES * WAVES):
            results[i] += sums[places[i], entry] * weights[figures[i], entry]
    return results


class _Leakage:
    """Whatever the state, and no Pauli error."""

    parameters = (("leakage_rate", float), ("gate_time", float), ("mean_drive", float))

    def __call__(
        self, arguments: list[np.ndarray], spin: Figures, is_chain: bool, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        rate, gate_time, mean_drive = arguments
        lost = spin.qubits * rate * (gate_time * mean_drive)
        return np.asarray(lost * spin.is_state), np.asarray(~(lost <= LARGEST_SMALL))


# fmt: off
_OF_BOTH_GATES: dict[str, Any] = {
    "qubit_dephasing": QubitForm(lambda qubit_coherence_time, gate_time: gate_time / qubit_coherence_time,
                                 {"steady_gram": [(0.5, _Z)]}),
    "drive_dephasing": QubitForm(lambda drive_coherence_time, gate_time: gate_time / drive_coherence_time,
                                 {"steady_gram": [(0.5, _Z)]}, is_common=True),
    # Between echoes the qubits are upside down.
    "qubit_decay": QubitForm(lambda qubit_lifetime, gate_time: gate_time / qubit_lifetime,
                             {"steady_gram": [(0.5, _LOWERING), (0.5, _ECHOED * _LOWERING)],
                              "signed_gram": [(0.5, _LOWERING), (-0.5, _ECHOED * _LOWERING)]}),
    "raman": QubitForm(lambda raman_rate, gate_time: raman_rate * gate_time,
                       {"driven_gram": [(1, _LOWERING), (1, _LOWERING.conj())]}),
    "rayleigh": QubitForm(lambda rayleigh_rate, gate_time: rayleigh_rate * gate_time / 4,
                          {"driven_gram": [(1, _Z)]}),
    "leakage": _Leakage(),
    "qubit_noise": QubitForm(lambda qubit_noise, gate_time: math.pi**2 * qubit_noise * gate_time,
                             {"qubit_noise_gram": [(1, _Z)]}, is_common=True),
}
FORMS = {
    "one_qubit": _OF_BOTH_GATES | {
        "rabi_noise": QubitForm(lambda rabi_noise, angle, gate_time: rabi_noise * angle**2 / (4 * gate_time),
                                {"rabi_noise_gram": [(1, _ALONG)]}),
    },
    "two_qubit": _OF_BOTH_GATES | {
        "qubit_shift": QubitForm(lambda qubit_shift, gate_time: (qubit_shift * gate_time) ** 2,
                                 {"static_gram": [(1, _Z)]}, is_common=True),
        "carrier": QubitForm(lambda carrier_rabi, gate_time: (carrier_rabi * gate_time) ** 2,
                             {"carrier_gram": [(1, _ACROSS)]}, is_common=True),
    },
}
# fmt: on
