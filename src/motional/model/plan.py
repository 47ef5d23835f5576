"""What a scan produces, and the jobs that produce it."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from motional.compiled.kernels import INTERPRETED
from motional.errors import InputError
from motional.inputs.parameters import PARAMETERS
from motional.inputs.scan import MODE, Scan
from motional.model.block import BY_MODE, CHANNEL, INTERFERENCE, LEAKAGE, PAULI, Task
from motional.model.model import numeric
from motional.outputs.chunks import chunk_shape
from motional.outputs.layout import ALLOWANCE, TOTAL
from motional.physics.mechanism import Mechanism
from motional.physics.pulses.timing import SHAPE
from motional.physics.spin import PAULI_LABELS
from motional.runner.tiling import Box, Tiling, part_of, whole_along
from motional.runner.work import Job

_SPIN = {"state", "axis"}
_SHARED_POINTS = 1 << 16
"""How many results one propagation may serve at a time. It bounds the memory that a block needs."""


class Plan:
    def __init__(self, scan: Scan, streamed: bool) -> None:
        self.scan = scan
        self.model, self.inputs = numeric(scan)
        if INTERPRETED and ("rk4" in scan.solvers or self.model.is_shaped):
            raise InputError(
                "rk4 cannot run while NUMBA_DISABLE_JIT is set, nor can a shaped pulse: they use vector "
                "instructions, which exist only when compiled. Unset that variable, or use only 'formula'."
            )
        self._modes = frozenset([len(scan.sizes) - 1] if self.model.is_chain else ())
        self.shape = tuple(1 if i in self._modes else size for i, size in enumerate(scan.sizes.values()))
        """That of the total. A block holds all of a chain's modes, which are the last axis."""
        self._streamed = streamed
        self._given_axes = {
            name: frozenset(i for i, dim in enumerate(scan.sizes) if dim in given.dims)
            for name, given in scan.given.items()
        }
        if "species" in scan.given:
            self._given_axes |= dict.fromkeys(("mass", "charge"), self._given_axes["species"])
        if scan.lamb_dicke is not None:
            dims = scan.lamb_dicke.dims
            self._given_axes["chain"] = frozenset(i for i, dim in enumerate(scan.sizes) if dim in dims)
        self.results = self._results()
        """The axes of each variable that a solver computes."""
        self.derived = {name: self._all_axes_of(name) for name in self._derived_names()}
        """The axes of each derived parameter."""
        self.jobs = [job for solver in scan.solvers for job in self._jobs(solver)]
        self.sum_order = tuple(
            sorted(
                self.model.mechanisms, key=lambda m: self._size(self.results.get(f"infidelity_{m.name}", ()))
            )
        )
        """Small terms first, so that only the last addition has to span the whole grid."""

    def task(self, job: Job, box: Box, tally: Counter[str]) -> Task:
        inputs, whole = {}, self._with_modes(box)
        for name, values in self.inputs.items():
            index = [
                part if size > 1 else slice(None) for part, size in zip(whole, values.shape, strict=False)
            ]
            inputs[name] = part_of(values, index)
        shape, wanted = tuple(part.stop - part.start for part in box), job.written_by(box)
        checks = not tally["interference"], "formula" not in self.scan.solvers
        return Task(self.model, *job.key, inputs, shape, wanted, self.sum_order, *checks)

    def _with_modes(self, box: Box) -> Box:
        return (*box[:-1], slice(0, self.model.mode_count)) if self._modes else box

    def place(self, job: Job, name: str, box: Box) -> tuple[Box, list[int]]:
        axes, box = job.outputs[name], self._with_modes(box)
        index = [box[axis] for axis in sorted(axes)]
        shape = [part.stop - part.start if axis in axes else 1 for axis, part in enumerate(box)]
        if self.scan.solver_is_axis and name in self.results:
            solver = self.scan.solvers.index(job.key[0])
            index.insert(0, slice(solver, solver + 1))
        if name == PAULI:
            shape.append(len(PAULI_LABELS[self.scan.gate]))
            index.append(slice(0, shape[-1]))
        return tuple(index), shape

    def some_points(self, axes: frozenset[int], most: int = 64) -> dict[str, np.ndarray]:
        """The inputs at all points along these axes, or at both ends and an even spread between them."""
        shape = [size if axis in axes else 1 for axis, size in enumerate(self.shape)] or [1]
        count = math.prod(shape)
        flat = np.arange(min(count, most))
        if count > most:
            # Steps of the golden ratio fall in with the length of no axis.
            flat = np.append(count * (flat * 0.618034 % 1), count - 1).astype(np.int64)
        index, points = np.unravel_index(flat, shape), {}
        for name, values in self.inputs.items():
            if self._modes:
                whole = np.broadcast_to(values, (*self.shape[:-1], values.shape[-1] if values.ndim else 1))
                points[name] = whole[None][(0 * flat, *index[:-1])].astype(np.float64)
            else:
                points[name] = np.broadcast_to(values, self.shape or (1,))[index].astype(np.float64)
        return points

    def _size(self, axes: Iterable[int]) -> int:
        return math.prod(self.shape[axis] for axis in axes)

    def axes_of(self, names: Iterable[str]) -> frozenset[int]:
        sources = self.model.sources(names)
        return frozenset().union(*(self._given_axes.get(name, ()) for name in sources)) - self._modes

    def _all_axes_of(self, name: str) -> frozenset[int]:
        """A derived parameter of a mode may also vary along the modes."""
        sources = (
            self.model.sources([name]) if PARAMETERS[name].of_mode and name not in self.model.tuned else ()
        )
        varies = any(MODE in given.dims for source, given in self.scan.given.items() if source in sources)
        return self.axes_of([name]) | (self._modes if varies else frozenset())

    def _results(self) -> dict[str, frozenset[int]]:
        everything = frozenset(range(len(self.shape))) - self._modes
        if self.scan.solve_for:
            return {ALLOWANCE: everything}
        results = {TOTAL: everything}
        for mechanism in self.model.mechanisms:
            results[f"infidelity_{mechanism.name}"] = self.axes_of(self.model.needs([mechanism]) | _SPIN)
        if self.scan.interference:
            results[INTERFERENCE] = self.axes_of(self.model.needs(self.model.coherent) | _SPIN)
        if self.scan.channel:
            only_state = self.axes_of(["state"]) - self.axes_of(self._given_axes.keys() - {"state"})
            results |= dict.fromkeys(
                (*CHANNEL, *[LEAKAGE] * ("leakage_rate" in self.scan.given)), everything - only_state
            )
        if self.scan.by_mode:
            results[BY_MODE] = everything | self._modes
        return results

    def _derived_names(self) -> list[str]:
        """The derived parameters that are worth a coordinate."""
        names = [name for name, rule in self.model.rules.items() if name in PARAMETERS and rule.sources]
        if "species" in self.scan.given:
            names += ["mass", "charge"]
        return [name for name in names if self.scan.solve_for not in self.model.sources([name])]

    def _jobs(self, solver: str) -> list[Job]:
        mechanisms = self.model.mechanisms
        outputs = self.results | (self.derived if solver == self.scan.solvers[0] else {})
        if self.scan.solve_for:
            return [self._job(solver, ALLOWANCE, outputs, mechanisms)]
        alone: dict[str, tuple[Mechanism, ...]] = {}
        if solver == "rk4" and len(acting := [m for m in mechanisms if m.propagated]) > 1:
            alone = {f"infidelity_{mechanism.name}": (mechanism,) for mechanism in acting}
        if self.scan.by_mode:
            alone[BY_MODE] = mechanisms
        if solver == "rk4" and self.scan.interference:
            alone[INTERFERENCE] = self.model.coherent
        jobs = [self._job(solver, name, {name: outputs.pop(name)}, own) for name, own in alone.items()]
        return [*jobs, self._job(solver, TOTAL, outputs, mechanisms)]

    def _job(
        self, solver: str, subject: str, outputs: dict[str, frozenset[int]], mechanisms: tuple[Mechanism, ...]
    ) -> Job:
        spanned = outputs[subject]
        shape = tuple(size if axis in spanned else 1 for axis, size in enumerate(self.shape))
        costly_axes = self._costly_axes(solver, mechanisms)
        cheap = [axis for axis in range(len(shape)) if axis not in costly_axes]
        modes = self.model.mode_count
        if costly_axes or solver == "rk4" or self.scan.solve_for:
            # Motional states share their propagations, so a block keeps them together before all else.
            motion = self.axes_of(["motion", "motion_b"])
            unit = whole_along(
                shape, sorted(cheap, key=lambda axis: axis not in motion), 2 * _SHARED_POINTS // (1 + modes)
            )
        else:
            unit = chunk_shape(shape) if self._streamed else (1,) * len(shape)
        cost = modes * (5e-9 * math.prod(unit) + self._dynamics_cost(solver, mechanisms))
        tiling = Tiling(shape, unit, (*sorted(costly_axes), *cheap))
        moved = sum(self._size(axes) for axes in self._given_axes.values() if axes <= spanned)
        moved += sum(self._size(axes) * (16 if name == PAULI else 1) for name, axes in outputs.items())
        # The modes multiply what a block holds on the way.
        moved += (modes - 1) * (self._size(spanned) + 32 * self._size(costly_axes & spanned))
        return Job((solver, subject), outputs, tiling, cost * (20 if self.scan.solve_for else 1), moved)

    def _costly_axes(self, solver: str, mechanisms: tuple[Mechanism, ...]) -> frozenset[int]:
        """The axes along which every step means another propagation, or another integral of the path."""
        needs = self.model.needs(mechanisms)
        if solver == "rk4" and self.scan.solve_for:
            return frozenset(range(len(self.shape)))
        if solver == "rk4":
            acting = self.model.needs(mechanism for mechanism in mechanisms if mechanism.propagated)
            shared = {name for name, mode in self.model.modes.items() if mode.kind != "fock"}
            added = [mechanism for mechanism in mechanisms if not mechanism.propagated]
            return self.axes_of(acting - shared) | (
                self._costly_axes("formula", tuple(added)) - self.axes_of(shared) if added else frozenset()
            )
        # A chain's pairs share the integrals of its modes.
        costly = [name for name in needs if name.endswith(("_rising", "_falling")) and self.model.is_shaped]
        costly += ["loop_phase"] if "turns" in self.model.sources(needs) and self.model.is_shaped else []
        costly += ["motion", "pulse_area"] if "even_softening" in needs else []
        costly += [name for name in ("gate_time", *SHAPE, "mode_frequency") if self.scan.spectra]
        costly += [name for name in needs if name.endswith(("_gram", "mean_drive"))]
        integrals = self.axes_of(costly)
        return (
            integrals if self.scan.spectra or not self.scan.solve_for else frozenset(range(len(self.shape)))
        )

    def _dynamics_cost(self, solver: str, mechanisms: tuple[Mechanism, ...]) -> float:
        rows = 1 + len(self.model.tables.pieces) / 10
        if solver == "formula":
            spectra = sum(1000 + len(spectrum.frequency) for spectrum in self.scan.spectra.values())
            grams = 30 * sum(
                name.endswith("_gram") and bool(self.axes_of([name])) for name in self.model.needs(mechanisms)
            )
            return 1e-6 * rows * (spectra + grams + bool(self.model.is_shaped and self.axes_of(SHAPE)))
        needs = self.model.needs(mechanisms)
        cost = 2e-6 * rows * math.prod(_COST_FACTORS.get(name, 1) for name in needs)
        cost *= 8 ** sum(mechanism.shots is not None for mechanism in mechanisms)
        for name in needs & self.model.modes.keys():
            states = [self.inputs[source] for source in self.model.sources([name]) & self.inputs.keys()]
            if self.model.modes[name].kind != "fock" and any(values.any() for values in states):
                cost *= 10
        return cost


_COST_FACTORS = {"heating_rate": 2, "dephasing_rate": 10, "mode_frequency": 30, "mode_frequency_b": 10}
