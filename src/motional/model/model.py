"""A scan as numbers: its input arrays, and the small description that travels with every block."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from motional.errors import InputError
from motional.formulas.debye_waller import WICK
from motional.formulas.qubits.operators import GRAMS
from motional.formulas.solver import evaluate
from motional.formulas.spectra import OVERLAPS
from motional.formulas.two_qubit_noise import LOCKED_TONE
from motional.inputs.parameters import principal
from motional.inputs.scan import MODE, Scan
from motional.inputs.values.species import particle
from motional.physics.chain import orientation
from motional.physics.mechanism import Mechanism, inputs_of
from motional.physics.mechanisms import MECHANISMS
from motional.physics.modes import Crystal
from motional.physics.motion import FOCK, HIGH_MOMENTS, THERMAL, Mode, bose
from motional.physics.parameters import MAX_LEVEL
from motional.physics.points import Points, Spectrum
from motional.physics.pulses.integrals import NAMES as INTEGRALS
from motional.physics.pulses.tables import Tables, tables_of
from motional.physics.pulses.timing import SHAPE, is_papers_gate, timing_rules
from motional.physics.relations import RELATIONS, ROTATION
from motional.physics.rules import Rule, rules_for
from motional.physics.spin import AXES, Figures

_ON_DEMAND = {
    **dict.fromkeys((*SHAPE, *INTEGRALS, "even", "odd"), "turns"),
    **dict.fromkeys(("n1", "n2", "n3"), "motion"),
    **dict.fromkeys(("n1_b", "n2_b", "n3_b", *HIGH_MOMENTS), "motion_b"),
    **dict.fromkeys(WICK.targets, "even_softening"),
}
"""What is derived only if a solver asks for it, and only for mechanisms that depend on the name beside it."""


@dataclass(frozen=True)
class Model:
    gate: str
    given: tuple[str, ...]
    modes: dict[str, Mode]
    spectra: dict[str, Spectrum]
    tables: Tables
    crystal: Crystal | None
    figures: Figures
    time_average: bool
    interference: bool
    tuned: tuple[str, ...]
    rtol: float
    solve_for: str | None

    def __getstate__(self) -> dict[str, Any]:
        # The rules hold lambdas, which do not pickle. A worker finds them again.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def constants(self) -> dict[str, Any]:
        """The sources of rules that are not arrays over the grid."""
        constants: dict[str, Any] = {"pulse_tables": self.tables, "crystal": self.crystal}
        constants |= {f"{name}_kind": mode for name, mode in self.modes.items()}
        return constants | {f"{name}_spectrum": own for name, own in self.spectra.items()}

    @property
    def is_chain(self) -> bool:
        return self.crystal is not None

    @property
    def mode_count(self) -> int:
        return 1 if self.crystal is None else self.crystal.lamb_dicke.shape[1]

    @cached_property
    def _declared(self) -> list[Mechanism]:
        return [
            m.at_leading_order() if m.couples_modes and self.mode_count > 1 else m
            for m in MECHANISMS[self.gate]
        ]

    @cached_property
    def is_shaped(self) -> bool:
        """Whether it is a two-qubit gate other than the paper's."""
        return self.gate == "two_qubit" and not is_papers_gate(self.given)

    @cached_property
    def rules(self) -> dict[str, Rule]:
        timing = ROTATION if self.gate == "one_qubit" else timing_rules(self.given, self.tables)
        rules = rules_for(
            [*self.given, *self.constants], [*timing, *RELATIONS, *OVERLAPS, LOCKED_TONE, WICK, *GRAMS]
        )
        if self.tuned:
            present = {*self.given, *rules}
            to_cancel = [m for m in self._declared if m.strength in present and m.interferes(present)]
            sources = tuple(sorted(_sources(rules, _needs(to_cancel, present)) & present))
            rule = Rule(
                self.tuned,
                sources,
                lambda *values: self._tune(dict(zip(sources, values, strict=True)), to_cancel),
            )
            rules |= dict.fromkeys(rule.targets, rule)
        return rules

    @cached_property
    def mechanisms(self) -> tuple[Mechanism, ...]:
        return tuple(m for m in self._declared if m.strength in self.given or m.strength in self.rules)

    @cached_property
    def coherent(self) -> tuple[Mechanism, ...]:
        return tuple(m for m in self.mechanisms if m.interferes(self.given))

    @cached_property
    def unpropagated(self) -> tuple[Mechanism, ...]:
        """The mechanisms that are of leading order under `rk4` too."""
        return tuple(m for m in self.mechanisms if not m.propagated)

    def _tune(self, known: dict[str, np.ndarray], to_cancel: list[Mechanism]) -> list[np.ndarray]:
        points = self.points(known, to_cancel)
        for name in self.tuned:
            # Adding zero turns −0 into 0.
            points.values[name] = np.asarray(evaluate(points, f"tuned_{name}")[0] + 0.0)
        return [points.values[name] for name in self.tuned]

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
        values = {name: self.resolve(known, name) for name in self.needs(mechanisms)}
        # Mechanisms must not pick up the axes of what they do not depend on.
        sources = self.sources(values)

        def on_demand(name: str) -> np.ndarray | None:
            wanted = _ON_DEMAND.get(name) in sources and (name in self.rules or name in self.given)
            return self.resolve(known, name) if wanted else None

        traits = self.time_average, self.tables, self.is_shaped, self.is_chain
        return Points(self.gate, values, self.modes, *traits, on_demand)

    def spin(self, known: dict[str, np.ndarray]) -> Figures:
        return self.figures.of_states(known["state"], known["axis"])


def _needs(mechanisms: Iterable[Mechanism], present: set[str]) -> set[str]:
    needs = inputs_of(mechanisms) & present
    # An error of the drive moves the mode only if the path stays open.
    return needs | {"motion"} if "gamma_end" in needs and "residual" in present else needs


def _sources(rules: dict[str, Rule], names: Iterable[str]) -> set[str]:
    found = set(names)
    for name in reversed(rules):
        if name in found:
            found.update(rules[name].sources)
    return found


def numeric(scan: Scan) -> tuple[Model, dict[str, np.ndarray]]:
    """The model, and the inputs as arrays with one dimension for each axis. Labels become indices."""
    inputs = {}
    for name, given in scan.given.items():
        values = given.values.reshape([size if dim in given.dims else 1 for dim, size in scan.sizes.items()])
        if name == "species":
            labels = list(dict.fromkeys(values.flat))
            particles = np.array([particle(label) for label in labels]).T
            inputs["mass"], inputs["charge"] = particles[:, _indices(values, labels)]
        elif values.dtype == object:
            labelled = {"state": scan.states, "axis": AXES, "pulse": scan.pulses, "pair": scan.pairs}
            inputs[name] = _indices(values, (labelled | scan.populations)[name])
        else:
            inputs[name] = values
    inputs |= dict.fromkeys(scan.switches, np.ones(()))
    crystal = _crystal(scan, inputs)
    if scan.solve_for:
        inputs[scan.solve_for] = np.ones((1,) * len(scan.sizes))
    _refuse_too_hot(inputs, scan.solve_for)
    model = Model(
        gate=scan.gate,
        given=tuple(inputs),
        modes={f"motion{suffix}": _mode(scan, suffix) for suffix in ("", "_b")},
        spectra=scan.spectra,
        tables=tables_of(scan.pulses.values()),
        crystal=crystal,
        figures=Figures.of(scan.gate, list(scan.states.values())),
        time_average=scan.time_average,
        interference=scan.interference,
        tuned=scan.tuned,
        rtol=scan.rtol,
        solve_for=scan.solve_for,
    )
    return model, {name: np.asarray(values) for name, values in inputs.items()}


def _crystal(scan: Scan, inputs: dict[str, np.ndarray]) -> Crystal | None:
    """Adds the inputs that say where a point lies in it."""
    if scan.lamb_dicke is None:
        return None
    dims, table = scan.lamb_dicke.dims, scan.lamb_dicke.values.reshape(-1, *scan.lamb_dicke.values.shape[-2:])
    for name, own in (("chain", dims[:-2]), (MODE, (MODE,))):
        shape = [size if dim in own else 1 for dim, size in scan.sizes.items()]
        inputs[name] = np.arange(math.prod(shape)).reshape(shape)
    # One force on all modes must not depend on the signs that a table happens to give its vectors.
    if "force_tone" not in scan.given or MODE not in scan.given["force_tone"].dims:
        table = table * orientation(table)
    return Crystal(table, np.array(list(scan.pairs.values())))


def _indices(labels: np.ndarray, known: Iterable[str]) -> np.ndarray:
    index = {label: position for position, label in enumerate(known)}
    return np.fromiter(map(index.__getitem__, labels.flat), np.int64).reshape(labels.shape)


def _mode(scan: Scan, suffix: str) -> Mode:
    if lists := list(scan.populations.get(f"populations{suffix}", {}).values()):
        longest = max(map(len, lists))
        return Mode("listed", np.array([np.pad(row, (0, longest - len(row))) for row in lists]))
    return FOCK if f"fock{suffix}" in scan.given else THERMAL


def _refuse_too_hot(inputs: dict[str, np.ndarray], solve_for: str | None) -> None:
    for name in {"temperature", "temperature_b"} & inputs.keys() - {solve_for}:
        temperature, frequency = inputs[name], inputs[name.replace("temperature", "mode_frequency")]
        # Along an axis that only one of the two has, only its worst value matters.
        hottest = temperature.max(axis=_flat_dims(frequency), keepdims=True)
        nbar = bose(hottest, frequency.min(axis=_flat_dims(hottest), keepdims=True)).max()
        if nbar > MAX_LEVEL:
            raise InputError(
                f"{name} reaches {temperature.max():g} K, which gives {principal(name)} = {nbar:.3g}, and "
                f"the limit is {MAX_LEVEL:g}. Check the units of the temperature and the mode's frequency."
            )


def _flat_dims(array: np.ndarray) -> tuple[int, ...]:
    return tuple(dim for dim, size in enumerate(array.shape) if size == 1)
