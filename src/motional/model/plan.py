"""What a scan produces, and the jobs that produce it."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from motional.compiled.kernels import INTERPRETED
from motional.errors import InputError
from motional.inputs.parameters import PARAMETERS
from motional.inputs.scan import Scan
from motional.model.block import CHANNEL, INTERFERENCE, PAULI, Task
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
        self.shape = tuple(scan.sizes.values())
        self._streamed = streamed
        self._given_axes = {
            name: frozenset(i for i, dim in enumerate(scan.sizes) if dim in given.dims)
            for name, given in scan.given.items()
        }
        if "species" in scan.given:
            self._given_axes |= dict.fromkeys(("mass", "charge"), self._given_axes["species"])
        self.results = self._results()
        """The axes of each variable that a solver computes."""
        self.derived = {name: self.axes_of([name]) for name in self._derived_names()}
        """The axes of each derived parameter."""
        self.jobs = [job for solver in scan.solvers for job in self._jobs(solver)]
        names = [mechanism.name for mechanism in self.model.mechanisms]
        self.sum_order = tuple(
            sorted(names, key=lambda name: self._size(self.results.get(f"infidelity_{name}", ())))
        )
        """Small terms first, so that only the last addition has to span the whole grid."""

    def task(self, job: Job, box: Box, tally: Counter[str]) -> Task:
        inputs = {}
        for name, values in self.inputs.items():
            index = [part if size > 1 else slice(None) for part, size in zip(box, values.shape, strict=True)]
            inputs[name] = part_of(values, index)
        shape, wanted = tuple(part.stop - part.start for part in box), job.written_by(box)
        return Task(self.model, *job.key, inputs, shape, wanted, self.sum_order, not tally["interference"])

    def place(self, job: Job, name: str, box: Box) -> tuple[Box, list[int]]:
        axes = job.outputs[name]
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
        index = np.unravel_index(flat, shape)
        return {
            name: np.broadcast_to(values, self.shape or (1,))[index].astype(np.float64)
            for name, values in self.inputs.items()
        }

    def _size(self, axes: Iterable[int]) -> int:
        return math.prod(self.shape[axis] for axis in axes)

    def axes_of(self, names: Iterable[str]) -> frozenset[int]:
        return frozenset().union(*(self._given_axes.get(name, ()) for name in self.model.sources(names)))

    def _results(self) -> dict[str, frozenset[int]]:
        everything = frozenset(range(len(self.shape)))
        if self.scan.solve_for:
            return {ALLOWANCE: everything}
        results = {TOTAL: everything}
        for mechanism in self.model.mechanisms:
            results[f"infidelity_{mechanism.name}"] = self.axes_of(self.model.needs([mechanism]) | _SPIN)
        if self.scan.interference:
            results[INTERFERENCE] = self.axes_of(self.model.needs(self.model.coherent) | _SPIN)
        if self.scan.channel:
            only_state = self.axes_of(["state"]) - self.axes_of(self._given_axes.keys() - {"state"})
            results |= dict.fromkeys(CHANNEL, everything - only_state)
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
        if solver == "rk4" and len(mechanisms) > 1:
            alone = {f"infidelity_{mechanism.name}": (mechanism,) for mechanism in mechanisms}
        if solver == "rk4" and self.scan.interference:
            alone[INTERFERENCE] = self.model.coherent
        jobs = [self._job(solver, name, {name: outputs.pop(name)}, acting) for name, acting in alone.items()]
        return [*jobs, self._job(solver, TOTAL, outputs, mechanisms)]

    def _job(
        self, solver: str, subject: str, outputs: dict[str, frozenset[int]], mechanisms: tuple[Mechanism, ...]
    ) -> Job:
        spanned = outputs[subject]
        shape = tuple(size if axis in spanned else 1 for axis, size in enumerate(self.shape))
        costly_axes = self._costly_axes(solver, mechanisms)
        cheap = [axis for axis in range(len(shape)) if axis not in costly_axes]
        if costly_axes or solver == "rk4" or self.scan.solve_for:
            # Motional states share their propagations, so a block keeps them together before all else.
            motion = self.axes_of(["motion", "motion_b"])
            unit = whole_along(shape, sorted(cheap, key=lambda axis: axis not in motion), _SHARED_POINTS)
        else:
            unit = chunk_shape(shape) if self._streamed else (1,) * len(shape)
        cost = 5e-9 * math.prod(unit) + self._dynamics_cost(solver, mechanisms)
        tiling = Tiling(shape, unit, (*sorted(costly_axes), *cheap))
        moved = sum(self._size(axes) for axes in self._given_axes.values() if axes <= spanned)
        moved += sum(self._size(axes) * (16 if name == PAULI else 1) for name, axes in outputs.items())
        return Job((solver, subject), outputs, tiling, cost * (20 if self.scan.solve_for else 1), moved)

    def _costly_axes(self, solver: str, mechanisms: tuple[Mechanism, ...]) -> frozenset[int]:
        """The axes along which every step means another propagation, or another integral of the path."""
        needs = self.model.needs(mechanisms)
        if solver == "rk4" and self.scan.solve_for:
            return frozenset(range(len(self.shape)))
        if solver == "rk4":
            return self.axes_of(
                needs - {name for name, mode in self.model.modes.items() if mode.kind != "fock"}
            )
        of_the_pulse = ("pulse_area", "_rising", "_falling") if self.model.is_shaped else ()
        integrals = self.axes_of(name for name in needs if name.endswith(("_noise_path", *of_the_pulse)))
        return (
            integrals if self.scan.spectra or not self.scan.solve_for else frozenset(range(len(self.shape)))
        )

    def _dynamics_cost(self, solver: str, mechanisms: tuple[Mechanism, ...]) -> float:
        rows = 1 + len(self.model.tables.pieces) / 10
        if solver == "formula":
            spectra = sum(1000 + len(spectrum.frequency) for spectrum in self.scan.spectra.values())
            return 1e-6 * rows * (spectra + bool(self.model.is_shaped and self.axes_of(SHAPE)))
        needs = self.model.needs(mechanisms)
        cost = 2e-6 * rows * math.prod(_COST_FACTORS.get(name, 1) for name in needs)
        cost *= 8 ** sum(mechanism.shots is not None for mechanism in mechanisms)
        for name in needs & self.model.modes.keys():
            states = [self.inputs[source] for source in self.model.sources([name]) & self.inputs.keys()]
            if self.model.modes[name].kind != "fock" and any(values.any() for values in states):
                cost *= 10
        return cost


_COST_FACTORS = {"heating_rate": 2, "dephasing_rate": 10, "mode_frequency": 30, "mode_frequency_b": 10}
