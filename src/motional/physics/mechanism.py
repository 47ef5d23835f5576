"""What is declared of an error mechanism. The declarations are in `mechanisms`."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple


class Gaussian(NamedTuple):
    """Each shot adds a Gaussian offset to this parameter. The mechanism's strength is its width."""

    parameter: str


class RandomPhase(NamedTuple):
    """Each shot has its own value of this phase, unless the phase is given."""

    parameter: str


@dataclass(frozen=True)
class Mechanism:
    """One row of one gate's error budget. It is on when its strength is given."""

    name: str
    meaning: str
    strength: str
    needs: tuple[str, ...]
    """What it depends on, beside its strength and the spin state. `motion` is a mode's populations."""
    expansion: str
    """The parameter that must be small for its closed form to hold."""
    coherent: bool = False
    """Whether its amplitude can interfere with those of others."""
    shots: Gaussian | RandomPhase | None = None
    """What changes from shot to shot."""
    propagated: bool = True
    """If not, its row is of leading order under `rk4` too, and is added to the total."""
    of_qubits: bool = False
    """Whether it acts on the qubits themselves. It then belongs to no mode, and no state is blind to it."""
    couples_modes: bool = False
    """On several modes, such a mechanism is not propagated and interferes with nothing."""

    @property
    def term(self) -> str:
        """The parameter that stands for it in the Hamiltonian."""
        return self.shots.parameter if isinstance(self.shots, Gaussian) else self.strength

    def at_leading_order(self) -> "Mechanism":
        return replace(self, propagated=False, coherent=False)

    def interferes(self, given: Collection[str]) -> bool:
        """What is random from shot to shot interferes with nothing."""
        return self.coherent and (self.shots is None or self.shots.parameter in given)


def inputs_of(mechanisms: Iterable[Mechanism]) -> set[str]:
    return {name for mechanism in mechanisms for name in (mechanism.strength, *mechanism.needs)}
