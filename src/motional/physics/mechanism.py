"""An error mechanism of one gate, as the solvers see it. The declarations are in `mechanisms`."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple


class Gaussian(NamedTuple):
    """Each shot adds a Gaussian offset to this parameter. The mechanism's strength is its width."""

    parameter: str
    of_each_mode: bool = False
    """Whether each mode of a chain draws its own offset. Otherwise they all draw one, times their widths."""


class RandomPhase(NamedTuple):
    """Each shot has its own value of this phase, unless the phase is given."""

    parameter: str


@dataclass(frozen=True)
class Mechanism:
    """One row of one gate's error budget. It is on when its strength is given."""

    name: str
    meaning: str
    """The words for it in a result's attributes."""
    strength: str
    """The name of the parameter that says how large it is."""
    needs: tuple[str, ...]
    """The quantities that it depends on, beside its strength and the spin state.

    They decide which axes its row spans. `motion` stands for a mode's populations.
    """
    expansion: str
    """The parameter that must be small for its closed form to hold, as a warning names it."""
    coherent: bool = False
    """Whether its amplitude can interfere with those of others."""
    shots: Gaussian | RandomPhase | None = None
    """The random variable that changes from shot to shot, if there is one."""
    propagated: bool = True
    """Whether `rk4` propagates it. If not, `rk4` adds its closed form to the total."""
    of_qubits: bool = False
    """Whether it acts on the qubits themselves. It then belongs to no mode, nor commutes with the drive."""
    couples_modes: bool = False
    """Whether it couples a chain's modes. If so, on several modes it is only `at_leading_order`."""

    @property
    def term(self) -> str:
        """The parameter that stands for it in the Hamiltonian."""
        return self.shots.parameter if isinstance(self.shots, Gaussian) else self.strength

    @property
    def in_whole_hamiltonian(self) -> bool:
        """Whether `full` propagates it. If not, `full` adds its closed form to the total."""
        return self.coherent or self.shots is not None

    def at_leading_order(self) -> "Mechanism":
        """The same mechanism, of which `rk4` too has only the closed form."""
        return replace(self, propagated=False)

    def interferes(self, given: Collection[str]) -> bool:
        """Whether it has cross terms, in a scan with these parameters. Those of a random one average out."""
        return self.coherent and (self.shots is None or self.shots.parameter in given)


def inputs_of(mechanisms: Iterable[Mechanism]) -> set[str]:
    """The names of these mechanisms' strengths, and of all that they need."""
    return {name for mechanism in mechanisms for name in (mechanism.strength, *mechanism.needs)}
