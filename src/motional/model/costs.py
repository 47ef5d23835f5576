"""Rough guesses at what a job costs. No result depends on them.

They size a job's first blocks, until the clock has timed some, and they weigh the jobs against each other in
the progress bar. So each constant is meant only as an order of magnitude.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from motional.model.model import Model
from motional.physics.mechanism import Mechanism
from motional.physics.pulses.drive import SHAPE

Axes = frozenset[int]
"""Some of a scan's axes, by their positions."""

_SECONDS_PER_POINT = 5e-9
"""The closed forms of one point and mode, once the integrals are known."""
_SECONDS_PER_PATH = 1e-6
"""The integrals of one built-in pulse's path."""
_SECONDS_PER_PROPAGATION = 2e-6
"""One ket of one level, under a built-in pulse."""
_SECONDS_PER_WHOLE_MODE = 0.05
"""One point of `full`, for each mode."""
_PIECES_PER_PULSE = 10
"""So many pieces of a tabulated pulse add the cost of one built-in pulse."""

_PATHS_PER_SPECTRUM = 1000
"""A spectrum costs as much as this many paths, and one more for each of its samples."""
_PATHS_PER_GRAM = 30
"""A Gram matrix for an error of the qubits costs as much as this many paths."""

_PROPAGATION_FACTORS = {"heating_rate": 2, "dephasing_rate": 10, "mode_frequency": 30, "mode_frequency_b": 10}
"""A bath needs a master equation, and a term that oscillates at a mode's frequency needs short steps."""
_SHOTS_PER_VARIABLE = 8
"""The mean over one random variable takes about this many propagations."""
_LEVELS_PER_MIXTURE = 10
"""The mean over a warm mode takes about this many levels."""
_TOTALS_PER_ALLOWANCE = 20
"""The search for an allowance takes about this many totals."""


class Costs:
    """Those of one scan. `axes_of` gives the axes along which any of the named quantities varies."""

    def __init__(
        self,
        model: Model,
        inputs: dict[str, np.ndarray],
        all_axes: Axes,
        axes_of: Callable[[Iterable[str]], Axes],
    ) -> None:
        self._model = model
        self._inputs = inputs
        self._all_axes = all_axes
        self._axes_of = axes_of

    def costly_axes(self, solver: str, mechanisms: tuple[Mechanism, ...]) -> Axes:
        """The axes along which every step means another propagation, or another integral of the path."""
        # The search for an allowance is costly at every point. Under `formula` the integrals of a spectrum
        # cost more still, so the points that share those stay together.
        if solver == "full":
            return self._all_axes
        if self._model.solve_for and (solver == "rk4" or not self._model.spectra):
            return self._all_axes
        if solver == "rk4":
            return self._axes_of_propagations(mechanisms)
        return self._axes_of_integrals(mechanisms)

    def _axes_of_propagations(self, mechanisms: tuple[Mechanism, ...]) -> Axes:
        # All mixed states of a mode are averages over the same levels, so they share their propagations.
        mixtures = {name for name, mode in self._model.modes.items() if mode.kind != "fock"}
        needs = self._model.needs(mechanism for mechanism in mechanisms if mechanism.propagated)
        axes = self._axes_of(needs - mixtures)
        if added := tuple(mechanism for mechanism in mechanisms if not mechanism.propagated):
            axes |= self._axes_of_integrals(added) - self._axes_of(mixtures)
        return axes

    def _axes_of_integrals(self, mechanisms: tuple[Mechanism, ...]) -> Axes:
        model = self._model
        needs = model.needs(mechanisms)
        # These are the integrals of `formulas.qubits`.
        costly = [name for name in needs if name.endswith(("_gram", "mean_drive"))]
        if model.is_shaped:
            # These are the path's filters at a tone's frequency.
            costly += [name for name in needs if name.endswith(("_rising", "_falling"))]
            if "turns" in model.sources(needs):
                # This stands for all integrals of the path. A chain's pairs share them.
                costly.append("loop_phase")
        if "even_eta_squared" in needs:
            # The sums of the Debye–Waller effect are taken anew for each state and each strength of drive.
            costly += ["motion", "pulse_area"]
        if model.spectra:
            costly += ["gate_time", *SHAPE, "mode_frequency"]
        return self._axes_of(costly)

    def seconds_per_unit(self, solver: str, mechanisms: tuple[Mechanism, ...], points: int) -> float:
        """The time for so many points that differ along no costly axis."""
        pulses = 1 + len(self._model.tables.pieces) / _PIECES_PER_PULSE
        if solver == "formula":
            once_per_unit = _SECONDS_PER_PATH * pulses * self._paths(mechanisms)
        elif solver == "full":
            once_per_unit = _SECONDS_PER_WHOLE_MODE
        else:
            once_per_unit = _SECONDS_PER_PROPAGATION * pulses * self._propagations(mechanisms)
        seconds = self._model.mode_count * (_SECONDS_PER_POINT * points + once_per_unit)
        return seconds * _TOTALS_PER_ALLOWANCE if self._model.solve_for else seconds

    def _paths(self, mechanisms: tuple[Mechanism, ...]) -> int:
        """The cost of one unit's integrals, in paths. An integral that no axis changes is negligible."""
        model = self._model
        paths = sum(_PATHS_PER_SPECTRUM + len(spectrum.frequency) for spectrum in model.spectra.values())
        for name in model.needs(mechanisms):
            if name.endswith("_gram") and self._axes_of([name]):
                paths += _PATHS_PER_GRAM
        if model.is_shaped and self._axes_of(SHAPE):
            paths += 1
        return paths

    def _propagations(self, mechanisms: tuple[Mechanism, ...]) -> int:
        """The cost of one unit's dynamics, in propagations of one ket."""
        model = self._model
        needs = model.needs(mechanisms)
        propagations = math.prod(_PROPAGATION_FACTORS.get(name, 1) for name in needs)
        for mechanism in mechanisms:
            if mechanism.shots is not None:
                propagations *= _SHOTS_PER_VARIABLE
        for motion in needs & model.modes.keys():
            is_excited = any(
                self._inputs[name].any() for name in model.sources([motion]) & self._inputs.keys()
            )
            if is_excited and model.modes[motion].kind != "fock":
                propagations *= _LEVELS_PER_MIXTURE
        return propagations
