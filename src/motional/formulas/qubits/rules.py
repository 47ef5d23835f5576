"""The rules that give a block its Gram matrices, under the names that `operators` asks for."""

from collections import defaultdict

import numpy as np

from motional.formulas.qubits.accuracy import CARRIER, JUMPS, NOISE, STARK, STATIC
from motional.formulas.qubits.gram import QUANTITIES, grams_of
from motional.physics.modes import Crystal
from motional.physics.motion import FOCK, Mode
from motional.physics.points import Spectrum
from motional.physics.pulses.drive import SHAPE
from motional.physics.pulses.tables import Tables
from motional.physics.rules import Rule, constant, rule


def _gram_rule(kind: int, targets: tuple[str, ...], *further: str) -> Rule:
    """`further` names what this kind needs beside QUANTITIES: more arrays, or a spectrum."""
    names = (*QUANTITIES, *further)

    def function(
        crystal: Crystal | None, tables: Tables, motion: Mode, *values: np.ndarray
    ) -> list[np.ndarray]:
        spectrum = values[-1] if isinstance(values[-1], Spectrum) else None
        return grams_of(kind, crystal, tables, motion, dict(zip(names, values, strict=True)), spectrum)

    return Rule(targets, ("crystal", "pulse_tables", "motion_kind", *names), function)


def _mean_drive(
    crystal: Crystal | None, tables: Tables, mean_abs2: np.ndarray, *shape: np.ndarray
) -> np.ndarray:
    """∫|F| dt. It is the entry of the operator 1 in the Gram matrix of scattering, which no mode changes."""
    quantities = defaultdict(
        lambda: np.zeros(()), zip(SHAPE, shape, strict=True), mean_abs2=mean_abs2, mean_power=np.ones(())
    )
    _, driven, _ = grams_of(JUMPS, crystal, tables, FOCK, quantities)
    return driven["matrix"][..., 0, 0]


STARK_GRAMS = _gram_rule(
    STARK, ("static_gram", "static_overlaps", "stark_gram", "stark_overlaps", "static_stark_gram")
)
"""With a Stark shift, this comes before GRAMS. The two shifts then share one path, and can cancel exactly."""
GRAMS = (
    constant("mean_power", 1.0),  # That of a one-qubit gate. A two-qubit one has it among its integrals.
    _gram_rule(JUMPS, ("steady_gram", "driven_gram", "signed_gram")),
    _gram_rule(STATIC, ("static_gram", "static_overlaps")),
    _gram_rule(
        CARRIER,
        ("carrier_gram",),
        "gate_frequency",
        "carrier_rabi",
        "gate_time",
        "is_phase_sensitive",
        "mean_detuning",
    ),
    _gram_rule(NOISE, ("qubit_noise_gram",), "gate_time", "qubit_noise_spectrum"),
    _gram_rule(NOISE, ("rabi_noise_gram",), "gate_time", "rabi_noise_spectrum"),
    rule("mean_drive", f"crystal pulse_tables mean_abs2 {' '.join(SHAPE)}", _mean_drive),
)
