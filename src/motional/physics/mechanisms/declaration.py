"""The form in which a mechanism is declared, and the lists of names that many declarations share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from motional.physics.ions import names_for_ions
from motional.physics.mechanism import Gaussian, Mechanism, RandomPhase
from motional.physics.parameters import Parameter

PULSE = ("rabi", "gate_time", "loops", "walsh", "turns", "pulse_area")
"""The quantities that fix a two-qubit pulse. The integrals of its path follow from them."""
PULSE_AND_MOTION = (*PULSE, "motion")
ZERO_POINT_A = ("mass", "mode_frequency")
"""The parameters that give mode a's zero-point spread √(ħ/2mω), which turns a field into a coupling."""
ZERO_POINT_B = ("mass", "mode_frequency_b")
NOISE_IN_BAND = "the noise in the gate's band"
SPECTRUM_FORMS = (
    "a two-column file, {file, units}, a DataArray, a white level with its unit, or {level, at, exponent}"
)


def keyword(name: str, **attributes: Any) -> Parameter:
    """A mechanism's `Parameter`. The gates that accept it are filled in from its declaration."""
    return Parameter(name, gates=(), **attributes)


@dataclass(frozen=True, kw_only=True)
class InGate:
    """The part of a declaration that differs from gate to gate. `Mechanism` explains its first two fields."""

    needs: tuple[str, ...]
    expansion: str
    meaning: str = ""
    """If this is given, it replaces the declaration's meaning."""
    leading_order_only: bool = False
    """If so, this gate does not propagate the mechanism."""


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """A mechanism in both gates, with its keywords. `Mechanism` explains the fields that it shares."""

    name: str
    meaning: str
    keywords: Sequence[Parameter] = ()
    """The first is the strength. With no keywords, a rule that derives `name` turns the mechanism on."""
    one_qubit: InGate | None = None
    two_qubit: InGate | None = None
    coherent: bool = False
    shots: Gaussian | RandomPhase | None = None
    propagated: bool = True
    of_qubits: bool = False
    couples_modes: bool = False

    @property
    def gates(self) -> dict[str, InGate]:
        """The gates that have this mechanism."""
        both = {"one_qubit": self.one_qubit, "two_qubit": self.two_qubit}
        return {gate: in_gate for gate, in_gate in both.items() if in_gate is not None}

    def parameters(self) -> list[Parameter]:
        return [replace(parameter, gates=tuple(self.gates)) for parameter in self.keywords]

    def mechanism(self, gate: str) -> Mechanism:
        """Its row in that gate's budget, which also needs every keyword that is no alternative to another."""
        in_gate = self.gates[gate]
        principals = [parameter.name for parameter in self.keywords if not parameter.instead_of]
        strength, *further_keywords = principals or [self.name]
        of_ions = names_for_ions(strength) if self.keywords and self.keywords[0].of_ion else ()
        mechanism = Mechanism(
            name=self.name,
            meaning=in_gate.meaning or self.meaning,
            strength=strength,
            needs=(*in_gate.needs, *further_keywords, *of_ions),
            expansion=in_gate.expansion,
            coherent=self.coherent,
            shots=self.shots,
            propagated=self.propagated,
            of_qubits=self.of_qubits,
            couples_modes=self.couples_modes,
        )
        return mechanism.at_leading_order() if in_gate.leading_order_only else mechanism
