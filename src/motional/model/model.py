"""The small description of a scan that travels with every block: which quantities follow from which."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from motional.formulas.debye_waller.second_sidebands import SECOND_SIDEBANDS
from motional.formulas.debye_waller.variance import DEBYE_WALLER
from motional.formulas.debye_waller.with_flips import JOINT_OVERLAPS
from motional.formulas.qubits.rules import GRAMS, STARK_GRAMS
from motional.formulas.spectra import NOISE_AT_BEAT_NOTE, OVERLAPS
from motional.formulas.two_qubit_noise import LOCKED_TONE
from motional.full.cases import COHERENT
from motional.model.interference import flips_qubits, tune
from motional.physics.mechanism import Mechanism, inputs_of
from motional.physics.mechanisms import MECHANISMS
from motional.physics.modes import Crystal
from motional.physics.motion import HIGH_MOMENTS, Mode
from motional.physics.points import Points, Spectrum
from motional.physics.pulses.drive import SHAPE
from motional.physics.pulses.expansion import EXPANSION
from motional.physics.pulses.integrals import NAMES as INTEGRALS
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.timing import UNSCALED, is_papers_gate, timing_rules
from motional.physics.relations import RELATIONS, ROTATION
from motional.physics.rules import Rule, rules_for
from motional.physics.spin import Figures

_ON_DEMAND = {
    **dict.fromkeys((*SHAPE, *INTEGRALS, *EXPANSION.targets, "even", "odd"), "turns"),
    **dict.fromkeys((*NOISE_AT_BEAT_NOTE.targets, "carrier_turn"), "qubit_noise_gram"),
    **dict.fromkeys(("n1", "n2", "n3"), "motion"),
    **dict.fromkeys(("n1_b", "n2_b", "n3_b", *HIGH_MOMENTS), "motion_b"),
}
"""Each key is derived only when a solver asks for it, and only for mechanisms that depend on its value."""
_OF_DEBYE_WALLER = (*DEBYE_WALLER.targets, *JOINT_OVERLAPS.targets, *SECOND_SIDEBANDS.targets)
"""These too are derived on demand, but only for that mechanism, and not for a knob that is tuned to it."""

_ERRORS_OF_THE_DRIVE = {
    "rabi_error": 1,
    "rabi_imbalance": 1,
    "rabi_error_rms": 1,
    "rabi_noise_path": 2,
    "rabi_noise_area": 2,
}
"""The carrier lets only the share `drive_gain` of these reach the force. Each has that to this power."""

_TIMING = ("rabi", "carrier_rabi", "gate_time", "loops", "detuning", "angle_reached")


@dataclass(frozen=True)
class Model:
    """All of a scan that is the same in every block: which quantities it has, and how they are derived.

    A block's own quantities are in a dict `known`, as arrays that broadcast to the block.
    """

    gate: str
    given: tuple[str, ...]
    """The names of the input arrays."""
    modes: dict[str, Mode]
    """How to read the quantities `motion` and `motion_b`."""
    spectra: dict[str, Spectrum]
    tables: Tables
    """The tabulated pulses."""
    crystal: Crystal | None
    """The Lamb–Dicke parameters and the pairs of a chain. A gate on one mode has none."""
    figures: Figures
    time_average: bool
    interference: bool
    tuned: tuple[str, ...]
    """The parameters that calibration sets, in the order in which it sets them."""
    solvers: tuple[str, ...]
    rtols: dict[str, float]
    """The tolerance of each solver that propagates."""
    solve_for: str | None
    """The parameter whose allowance is asked for, if any."""
    warns_of_rescaling: bool = False
    """Whether a pulse has a peak of its own, and the user has not said whether to keep it."""

    def __getstate__(self) -> dict[str, Any]:
        # The rules hold lambdas, which do not pickle. A worker finds them again.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def constants(self) -> dict[str, Any]:
        """The sources of rules that are not arrays over the grid."""
        constants: dict[str, Any] = {"pulse_tables": self.tables, "crystal": self.crystal}
        constants |= {f"{name}_kind": mode for name, mode in self.modes.items()}
        return constants | {f"{name}_spectrum": spectrum for name, spectrum in self.spectra.items()}

    @property
    def has_full(self) -> bool:
        return "full" in self.solvers

    @property
    def is_chain(self) -> bool:
        return self.crystal is not None

    @property
    def ions_differ(self) -> bool:
        """Whether the two ions may couple unequally to the motion."""
        return self.is_chain or "rabi_error_1" in self.given

    @property
    def is_propagated_as_chain(self) -> bool:
        """On one mode too, unequal drives need a chain's four sectors, and a mode's own drift its average.

        A pulse that is played as it is may end far from the origin, where a chain's exact overlaps cost far
        less than time steps.
        """
        return self.ions_differ or not {"independent_shift_rms", UNSCALED}.isdisjoint(self.given)

    @property
    def mode_count(self) -> int:
        return 1 if self.crystal is None else self.crystal.lamb_dicke.shape[1]

    @cached_property
    def _declared(self) -> list[Mechanism]:
        """All of the gate's mechanisms, whether they are on or not."""
        return [
            mechanism.at_leading_order() if mechanism.couples_modes and self.mode_count > 1 else mechanism
            for mechanism in MECHANISMS[self.gate]
        ]

    @cached_property
    def is_shaped(self) -> bool:
        """Whether it is a two-qubit gate other than the paper's."""
        return self.gate == "two_qubit" and not is_papers_gate(self.given)

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """The rule of each derived quantity, with sources before their targets."""
        timing = ROTATION if self.gate == "one_qubit" else timing_rules(self.given, self.tables)
        stark = [] if {"stark_shift", "stark_shift_1"}.isdisjoint(self.given) else [STARK_GRAMS]
        candidates = [*timing, *RELATIONS, *OVERLAPS, LOCKED_TONE, DEBYE_WALLER, *stark, *GRAMS]
        if "carrier" in self.given:
            candidates.append(NOISE_AT_BEAT_NOTE)
        if self.mode_count > 1:
            # Those of a single mode lie as far from the drive as the carrier does, and are far weaker.
            candidates.append(SECOND_SIDEBANDS)
        rules = rules_for([*self.given, *self.constants], candidates)
        if self.interference and "residual" in rules:
            # These cost more than the warning of missing cross terms is worth, which does without them.
            further = [EXPANSION, JOINT_OVERLAPS] if self.mode_count > 1 else [EXPANSION]
            rules |= rules_for([*self.given, *self.constants, *rules], further)
        if self.tuned:
            rules |= dict.fromkeys(self.tuned, self._calibration(rules))
        return rules

    def _calibration(self, rules: dict[str, Rule]) -> Rule:
        """The rule for the tuned parameters, given the scan's other rules.

        It minimises the entanglement infidelity, in which an error that flips the qubits has no cross term
        with the knobs. See "Calibration" in docs/formulas.md.
        """
        present = {*self.given, *rules}
        coherent = [m for m in self._declared if m.strength in present and m.interferes(present)]
        to_cancel = [mechanism for mechanism in coherent if not flips_qubits(mechanism)]
        needed = _sources(rules, _needs(to_cancel, present) | {"drive_gain"})
        # What the closed forms will ask for is among the sources, so that the block derives it only once.
        needed |= {name for name, key in _ON_DEMAND.items() if key in needed}
        if "debye_waller" in needed:
            needed.update(DEBYE_WALLER.targets)
        if self.has_full:
            # That solver goes on from these values, so its knobs depend on all that it does.
            needed |= _sources(rules, COHERENT)
        sources = tuple(sorted(needed & present))

        def function(*values: np.ndarray) -> list[np.ndarray]:
            known = dict(zip(sources, values, strict=True))
            return tune(self.points(known, to_cancel), self.tuned, known.get("drive_gain", 1.0))

        return Rule(targets=self.tuned, sources=sources, function=function)

    @cached_property
    def mechanisms(self) -> tuple[Mechanism, ...]:
        """The mechanisms that are on: those whose strength is given or derived."""
        return tuple(m for m in self._declared if m.strength in self.given or m.strength in self.rules)

    @cached_property
    def coherent(self) -> tuple[Mechanism, ...]:
        """The mechanisms that have cross terms with each other."""
        return tuple(m for m in self.mechanisms if m.interferes(self.given))

    @cached_property
    def unpropagated(self) -> tuple[Mechanism, ...]:
        """The mechanisms that are of leading order under `rk4` too."""
        return tuple(m for m in self.mechanisms if not m.propagated)

    @property
    def has_laser_terms(self) -> bool:
        """Whether the scan asks for terms of a laser gate, and has all that `full` would need."""
        return "mode_frequency" in self.given and not {"carrier", "debye_waller"}.isdisjoint(self.given)

    @cached_property
    def has_pauli_errors_of_all_kinds(self) -> bool:
        """Whether any error fails to commute with the drive. Second sidebands do."""
        has_sidebands = "debye_waller" in self.given and "sideband_gram" in self.rules
        return has_sidebands or any(mechanism.of_qubits for mechanism in self.mechanisms)

    @cached_property
    def with_carrier(self) -> "Model":
        """The model by which `full` sets its drive, whether or not the scan has `carrier` on."""
        return self if "carrier" in self.given else replace(self, given=(*self.given, "carrier"))

    @cached_property
    def retimed_by_full(self) -> tuple[str, ...]:
        """The derived parameters, such as the peak, that `full` has other values of than the closed forms."""
        if not self.has_full or "carrier" in self.given:
            return ()
        dressed = self.with_carrier
        names = (name for name in _TIMING if name in self.rules and name in dressed.rules)
        return tuple(name for name in names if "carrier_per_peak" in dressed.sources([name]))

    def added_under(self, solver: str) -> tuple[Mechanism, ...]:
        """The mechanisms whose closed forms this solver adds to what it propagates."""
        if solver == "full":
            return tuple(m for m in self.mechanisms if not m.in_whole_hamiltonian)
        return self.unpropagated if solver == "rk4" else self.mechanisms

    def needs(self, mechanisms: Iterable[Mechanism]) -> set[str]:
        """The quantities of this scan that these mechanisms depend on."""
        return _needs(mechanisms, {*self.given, *self.rules})

    def sources(self, names: Iterable[str]) -> set[str]:
        """These names, and everything that they are derived from."""
        return _sources(self.rules, names)

    def resolve(self, known: dict[str, Any], name: str) -> Any:
        """A quantity's values in a block. `known` starts as the block's inputs, and keeps what is derived.

        A derived parameter can be as large as the whole grid, so none is computed ahead of its block.
        """
        if name in self.constants:
            return self.constants[name]
        if name not in known:
            rule = self.rules[name]
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                values = rule.function(*(self.resolve(known, source) for source in rule.sources))
            known.update(zip(rule.targets, map(np.asarray, values), strict=True))
        return known[name]

    def points(self, known: dict[str, np.ndarray], mechanisms: Iterable[Mechanism]) -> Points:
        """A block as a solver takes it, with only the quantities that these mechanisms depend on.

        Any other would switch on a further mechanism, or give the result an axis that it does not have.
        """
        values = {name: self.resolve(known, name) for name in self.needs(mechanisms)}
        sources = self.sources(values)
        if "drive_gain" in self.rules:
            for name in values.keys() & _ERRORS_OF_THE_DRIVE:
                values[name] = values[name] * self.resolve(known, "drive_gain") ** _ERRORS_OF_THE_DRIVE[name]

        def on_demand(name: str) -> np.ndarray | None:
            is_relevant = (
                "debye_waller" in values if name in _OF_DEBYE_WALLER else _ON_DEMAND.get(name) in sources
            )
            is_present = name in self.rules or name in self.given
            return self.resolve(known, name) if is_relevant and is_present else None

        return Points(
            gate=self.gate,
            values=values,
            modes=self.modes,
            time_average=self.time_average,
            tables=self.tables,
            is_shaped=self.is_shaped,
            is_chain=self.is_chain,
            on_demand=on_demand,
        )

    def spin(self, known: dict[str, np.ndarray]) -> Figures:
        """The figure of merit at each point of a block: the infidelity of its state, for its drive's axis."""
        return self.figures.of_states(known["state"], known["axis"])


def _needs(mechanisms: Iterable[Mechanism], present: set[str]) -> set[str]:
    """Those of the quantities that are `present` on which these mechanisms depend."""
    needs = inputs_of(mechanisms) & present
    # An error of the drive depends on the mode's state only if the path can stay open.
    if "gamma_end" in needs and "residual" in present:
        needs.add("motion")
    return needs


def _sources(rules: dict[str, Rule], names: Iterable[str]) -> set[str]:
    """These names and all their sources. One backward pass is enough, since sources precede their targets."""
    found = set(names)
    for name in reversed(rules):
        if name in found:
            found.update(rules[name].sources)
    return found
