"""What a scan produces, and the jobs that produce it."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import cached_property, partial

import numpy as np

from motional.compiled.kernels import INTERPRETED
from motional.errors import InputError
from motional.inputs.checks.settings import SOLVERS
from motional.inputs.parameters import PARAMETERS, principal
from motional.inputs.scan import MODE, Scan
from motional.ladder.dry_runs import dry_runs
from motional.model.block import (
    BY_MODE,
    CHANNEL,
    HIGHER_ORDER,
    INTERFERENCE,
    LAST_DIMENSIONS,
    LEAKAGE,
    PARITY,
    PROBABILITY,
    Task,
    labels_along,
    row_name,
)
from motional.model.costs import Axes, Costs
from motional.model.numeric import numeric
from motional.model.unplayable import ShapedTask, has_room_for_places
from motional.outputs.chunks import chunk_shape
from motional.outputs.layout import ALLOWANCE, TOTAL
from motional.physics.ions import names_for_ions
from motional.physics.mechanism import Mechanism
from motional.runner.tiling import Box, Tiling, part_of, whole_along
from motional.runner.work import Job, Trial

_SPIN = {"state", "axis"}
_MOST_SHARING_VALUES = 1 << 17
"""The points that share one propagation hold at most this many values: one each, and one for each mode.

This bounds the memory that a block needs.
"""
_VALUES_PER_PATH = 32
"""About this many numbers are kept of each mode's path: its shape and its integrals."""
_GOLDEN_STEP = 0.618034
"""(√5 − 1)/2. Its multiples, modulo 1, spread evenly and fall in step with the length of no axis."""


class Plan:
    """A scan's variables and jobs. It is the `Work` that the runner runs."""

    def __init__(self, scan: Scan, streamed: bool) -> None:
        """A scan that is `streamed` goes to a file, so its blocks are made of the file's chunks."""
        self.scan = scan
        self.model, self.inputs = numeric(scan)
        if INTERPRETED and (scan.solvers != ("formula",) or self.model.is_shaped):
            raise InputError(
                "rk4 cannot run while NUMBA_DISABLE_JIT is set, nor can full or a shaped pulse: they use "
                "vector instructions, which exist only when compiled. Unset that variable, or use only "
                "'formula'."
            )
        self._streamed = streamed
        self._all_axes = frozenset(range(len(scan.sizes)))
        self._mode_axis = frozenset([len(scan.sizes) - 1] if self.model.is_chain else ())
        """The last axis in a chain, and otherwise empty."""
        self.shape = tuple(
            1 if axis in self._mode_axis else size for axis, size in enumerate(scan.sizes.values())
        )
        """The shape of the total. It has length 1 along a chain's modes, since a block holds them all."""
        self._given_axes = self._axes_of_inputs()
        self._costs = Costs(self.model, self.inputs, self._all_axes, self.axes_of)

        self.results = self._results()
        """The axes of each variable that a solver computes."""
        self.derived = {name: self._axes_of_derived(name) for name in self._derived_names()}
        """The axes of each derived parameter."""
        self.by_solver = [
            *self.results,
            *(self.derived.keys() & self.model.tuned if self.model.has_full else ()),
            *(self.derived.keys() & self.model.retimed_by_full),
        ]
        """The variables in which the solvers differ. `full` has knobs of its own, and always a carrier."""
        self.jobs = [job for solver in scan.solvers for job in self._jobs(solver)]
        self.sum_order = tuple(sorted(self.model.mechanisms, key=self._size_of_row))
        """Terms with fewer values come first, so that only the last addition spans the whole grid."""

    def task(self, job: Job, box: Box, tally: Counter[str]) -> Task | ShapedTask:
        """All that is needed to compute this block of this job. `tally` holds the run's counts so far."""
        box_with_modes = self._with_modes(box)
        inputs = {}
        for name, values in self.inputs.items():
            index = [
                part if size > 1 else slice(None)
                for part, size in zip(box_with_modes, values.shape, strict=False)
            ]
            inputs[name] = part_of(values, index)
        solver, subject = job.key
        task = Task(
            model=self.model,
            solver=solver,
            subject=subject,
            inputs=inputs,
            shape=tuple(part.stop - part.start for part in box),
            wanted=job.written_by(box),
            sum_order=self.sum_order,
            look_for_interference=not tally["interference"],
            counts_ranges=solver == min(self.scan.solvers, key=SOLVERS.index),
            is_counted=subject in (TOTAL, ALLOWANCE) and solver == self.scan.solvers[0],
        )
        if not self.model.is_shaped:
            return task
        return ShapedTask(
            task=task,
            positions=tuple(np.arange(part.start, part.stop) for part in box),
            axes=job.outputs,
            named_axes=self.gate_axes if has_room_for_places(tally) else None,
        )

    def trial_tasks(self) -> list[Trial]:
        """One unit of each job and its `parts`, in the order of a run, and then the dry runs of `rk4`."""
        tasks: list[Task | ShapedTask] = []
        for job in self.jobs:
            task = self.task(job, job.tiling.block(0, 1)[0], Counter())
            tasks += (task.task if isinstance(task, ShapedTask) else task).parts()
            tasks.append(task)
        trials: list[Trial] = [partial(task, {}) for task in tasks]
        if "rk4" in self.scan.solvers and self.scan.gate == "two_qubit":
            strengths = [mechanism.strength for mechanism in self.model.mechanisms if mechanism.propagated]
            runs = dry_runs(strengths, self.model.modes["motion"], self.model.is_propagated_as_chain)
            trials += [partial(_ignoring_checkpoint, run) for run in runs]
        return trials

    @cached_property
    def gate_axes(self) -> Axes:
        """The axes along which a shaped pulse, or what it acts on, varies."""
        return self.axes_of(["pulse_area"])

    def _with_modes(self, box: Box) -> Box:
        """The box, widened to all of a chain's modes."""
        return (*box[:-1], slice(0, self.model.mode_count)) if self.model.is_chain else box

    def place(self, job: Job, name: str, box: Box) -> tuple[Box, list[int]]:
        """Where a block goes in a variable, and the shape that it has with a dimension for every axis."""
        axes = job.outputs[name]
        box = self._with_modes(box)
        index = [box[axis] for axis in sorted(axes)]
        shape = [part.stop - part.start if axis in axes else 1 for axis, part in enumerate(box)]
        if self.scan.solver_is_axis and name in self.by_solver:
            solver, _ = job.key
            position = self.scan.solvers.index(solver)
            index.insert(0, slice(position, position + 1))
        if name in LAST_DIMENSIONS:
            labels = self._length_of_last(name)
            index.append(slice(0, labels))
            shape.append(labels)
        return tuple(index), shape

    def _length_of_last(self, name: str) -> int:
        """How many values a variable has at each point."""
        return len(labels_along(LAST_DIMENSIONS[name], self.scan.gate)) if name in LAST_DIMENSIONS else 1

    def some_points(self, axes: Axes, most: int = 64) -> dict[str, np.ndarray]:
        """The inputs at a sample of the grid, each as values[point], or in a chain as values[point, mode].

        The sample is every point along these axes. If there are more than `most`, it is that many in an even
        spread, and the last.
        """
        shape = [size if axis in axes else 1 for axis, size in enumerate(self.shape)] or [1]
        count = math.prod(shape)
        if count <= most:
            chosen = np.arange(count)
        else:
            fractions = np.arange(most) * _GOLDEN_STEP % 1
            chosen = np.append(count * fractions, count - 1).astype(np.int64)
        index = np.unravel_index(chosen, shape)
        points = {}
        for name, values in self.inputs.items():
            if self.model.is_chain:
                # The grid has length 1 along the modes, so they move to a further dimension to stay whole.
                by_mode = np.atleast_1d(values)[..., None, :]
                on_grid = np.broadcast_to(by_mode, (*self.shape, by_mode.shape[-1]))
            else:
                on_grid = np.broadcast_to(values, self.shape or (1,))
            points[name] = on_grid[index].astype(np.float64)
        return points

    def _size(self, axes: Iterable[int]) -> int:
        """The number of values in a variable with these axes, for one mode."""
        return math.prod(self.shape[axis] for axis in axes)

    def _size_of_row(self, mechanism: Mechanism) -> int:
        return self._size(self.results.get(row_name(mechanism), ()))

    def _axes_named(self, dims: Collection[str]) -> Axes:
        return frozenset(axis for axis, dim in enumerate(self.scan.sizes) if dim in dims)

    def _axes_of_inputs(self) -> dict[str, Axes]:
        axes = {name: self._axes_named(given.dims) for name, given in self.scan.given.items()}
        for name in self.scan.per_ion:
            axes |= dict.fromkeys(names_for_ions(name), axes.pop(name) | axes.get("pair", frozenset()))
        if self.scan.pulse_peaks:
            axes["own_peak"] = axes["pulse"]
        if "species" in axes:
            axes["mass"] = axes["charge"] = axes["species"]
        if self.scan.lamb_dicke is not None:
            axes["chain"] = self._axes_named(self.scan.lamb_dicke.dims)
        return axes

    def axes_of(self, names: Iterable[str]) -> Axes:
        """The axes along which any of these quantities varies, apart from a chain's modes."""
        return self._axes_of_inputs_among(self.model.sources(names))

    def _axes_of_inputs_among(self, sources: Iterable[str]) -> Axes:
        return frozenset().union(*(self._given_axes.get(name, ()) for name in sources)) - self._mode_axis

    def _axes_of_derived(self, name: str) -> Axes:
        """A derived parameter's axes. They include the modes if it is a mode's own and a source has them."""
        axes = self.axes_of([name])
        if self.model.has_full and name in (*self.model.retimed_by_full, *self.model.tuned):
            axes |= self._axes_of_inputs_among(self.model.with_carrier.sources([name]))
        # Calibration tunes one value for all modes.
        if PARAMETERS[name].of_mode and name not in self.model.tuned:
            given_sources = self.model.sources([name]) & self.scan.given.keys()
            if any(MODE in self.scan.given[source].dims for source in given_sources):
                return axes | self._mode_axis
        return axes

    def _results(self) -> dict[str, Axes]:
        of_total = self._all_axes - self._mode_axis
        if self.scan.solve_for:
            return {ALLOWANCE: of_total}
        results = {TOTAL: of_total}
        for mechanism in self.model.mechanisms:
            results[row_name(mechanism)] = self.axes_of(self.model.needs([mechanism]) | _SPIN)
        if self.scan.interference:
            results[INTERFERENCE] = self.axes_of(self.model.needs(self.model.coherent) | _SPIN)
        if self.model.has_full:
            results[HIGHER_ORDER] = of_total
        if self.scan.channel:
            # The channel does not depend on the input state, so it lacks an axis that only the state has.
            only_of_state = self.axes_of(["state"]) - self.axes_of(self._given_axes.keys() - {"state"})
            results |= dict.fromkeys(CHANNEL, of_total - only_of_state)
            if "leakage_rate" in self.scan.given:
                results[LEAKAGE] = of_total - only_of_state
        if self.scan.by_mode:
            results[BY_MODE] = self._all_axes
        if self.scan.readout:
            results[PROBABILITY] = results[PARITY] = of_total
        return results

    def _derived_names(self) -> list[str]:
        """The derived parameters that the blocks fill in as coordinates.

        Those are all but defaults, what an allowance varies, and what each ion has its own value of. A label
        that has the name of one keeps that name.
        """
        names = [name for name, rule in self.model.rules.items() if name in PARAMETERS and rule.sources]
        if "species" in self.scan.given:
            names += ["mass", "charge"]
        left_out = {
            *self.scan.labels,
            *self.scan.sizes,
            *self.scan.per_ion,
            *map(principal, self.scan.per_ion),
        }
        return [
            name
            for name in names
            if name not in left_out and self.scan.solve_for not in self.model.sources([name])
        ]

    def _jobs(self, solver: str) -> list[Job]:
        """A job for each variable that needs a pass of its own, and then the total's for the rest."""
        mechanisms = self.model.mechanisms
        outputs = self.results | self.derived
        if solver != self.scan.solvers[0]:
            outputs = {name: axes for name, axes in outputs.items() if name in self.by_solver}
        if self.scan.solve_for:
            return [self._job(solver, ALLOWANCE, outputs, mechanisms)]

        propagated = [mechanism for mechanism in mechanisms if mechanism.propagated]
        jobs = self._jobs_of_rows() if solver == "rk4" else []
        if self.scan.by_mode:
            jobs.append(self._job(solver, BY_MODE, {BY_MODE: outputs[BY_MODE]}, mechanisms))
        separate = {name for job in jobs for name in job.outputs}
        rest = {name: axes for name, axes in outputs.items() if name not in separate}
        if self.scan.readout and solver != "full":
            readout = {name: rest.pop(name) for name in (PROBABILITY, PARITY)}
            jobs.append(self._job(solver, PROBABILITY, readout, tuple(propagated)))
        return [*jobs, self._job(solver, TOTAL, rest, mechanisms)]

    def _jobs_of_rows(self) -> list[Job]:
        """Under `rk4`, a job for each set of propagated rows that have the same axes, but not the total's.

        Rows in one job share what is derived for a block, and the cross terms reuse the rows beside them.
        """
        acting: dict[str, tuple[Mechanism, ...]]
        acting = {row_name(m): (m,) for m in self.model.mechanisms if m.propagated}
        if len(acting) == 1:
            # The total's propagation is that row's.
            acting = {}
        if self.scan.interference:
            acting[INTERFERENCE] = self.model.coherent
        with_axes: dict[Axes, list[str]] = {}
        for name in acting:
            with_axes.setdefault(self.results[name], []).append(name)
        with_axes.pop(self.results[TOTAL], None)
        jobs = []
        for axes, names in with_axes.items():
            mechanisms = tuple(m for m in self.model.mechanisms if any(m in acting[name] for name in names))
            jobs.append(self._job("rk4", names[-1], dict.fromkeys(names, axes), mechanisms))
        return jobs

    def _job(
        self, solver: str, subject: str, outputs: dict[str, Axes], mechanisms: tuple[Mechanism, ...]
    ) -> Job:
        """A pass over the axes of the variable `subject`, in which the costly axes change most slowly."""
        spanned = outputs[subject]
        shape = tuple(size if axis in spanned else 1 for axis, size in enumerate(self.shape))
        costly_axes = self._costs.costly_axes(solver, mechanisms)
        cheap_axes = sorted(self._all_axes - costly_axes)
        if costly_axes or solver != "formula" or self.scan.solve_for:
            # Points that differ only along cheap axes share their costly work, so no block parts them.
            # Motional states come first, since they share the most.
            motion_axes = self.axes_of(["motion", "motion_b"])
            by_priority = sorted(cheap_axes, key=lambda axis: axis not in motion_axes)
            unit = whole_along(shape, by_priority, _MOST_SHARING_VALUES // (1 + self.model.mode_count))
        elif self._streamed:
            unit = chunk_shape(shape)
        else:
            unit = (1,) * len(shape)
        return Job(
            key=(solver, subject),
            outputs=outputs,
            tiling=Tiling(shape, unit, order=(*sorted(costly_axes), *cheap_axes)),
            seconds_per_unit=self._costs.seconds_per_unit(solver, mechanisms, math.prod(unit)),
            values_moved=self._values_moved(spanned, costly_axes, outputs),
        )

    def _values_moved(self, spanned: Axes, costly_axes: Axes, outputs: dict[str, Axes]) -> int:
        """About how many numbers a job reads, writes, and holds on the way. It bounds the size of a block."""
        read = sum(self._size(axes) for axes in self._given_axes.values() if axes <= spanned)
        written = sum(self._size(axes) * self._length_of_last(name) for name, axes in outputs.items())
        held_per_mode = self._size(spanned) + _VALUES_PER_PATH * self._size(costly_axes & spanned)
        return read + written + (self.model.mode_count - 1) * held_per_mode


def _ignoring_checkpoint(run: Callable[[], None], checkpoint: Callable[[], None]) -> None:
    run()
