"""One block under `full`: the whole Hamiltonian, plus the closed forms of the other errors."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from motional.full import figures
from motional.full.calibration import tune
from motional.full.cases import COHERENT, NOISE
from motional.full.solver import WholeHamiltonian
from motional.model.model import Model
from motional.model.totals import FormulaTotal, Known
from motional.physics.points import Points
from motional.physics.spin import AVERAGE_PER_ENTANGLEMENT

LADDER_OF_MODE = "levels that full lacked on mode "
"""A tally's key, but for the mode's number."""


class FullTotal:
    def __init__(self, model: Model, known: Known, checkpoint: Callable[[], None]) -> None:
        """Under `calibrate`, this puts its own knobs into `known`."""
        self._retimed = model.retimed_by_full
        self._known = known
        if "carrier" not in model.given:
            self._known = {name: known[name] for name in model.given} | {"carrier": np.ones(())}
        self._model = model.with_carrier
        if model.tuned:
            is_tone_random = "mode_tone_phase" not in model.given
            coherent = [name for name in COHERENT if not (is_tone_random and name.startswith("mode_tone"))]
            knobs = tune(self._points(coherent), model.tuned, model.rtols["full"], checkpoint)
            known |= knobs
            self._known |= knobs
        self._whole = WholeHamiltonian(self._points([*COHERENT, *NOISE]), model.rtols["full"], checkpoint)
        self.added = FormulaTotal(self._model, self._known, model.added_under("full"))

    def timing(self) -> Known:
        """The derived parameters that differ from those of the closed forms."""
        return {name: self._model.resolve(self._known, name) for name in self._retimed}

    def _points(self, names: Iterable[str]) -> Points:
        model = self._model
        present = (name for name in names if name in model.given or name in model.rules)
        values = {name: model.resolve(self._known, name) for name in present}
        return replace(model.points(self._known, ()), values=values)

    @cached_property
    def _channel(self) -> np.ndarray:
        return self._whole.of_channel()

    def of_states(self, with_readout: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Each point's total for its own state, and the propagated figures of `figures.OfState`."""
        states, state = self._model.figures.states, self._known["state"].astype(int)
        is_average = np.array([ket is None for ket in states])[state]
        kets = np.array([np.zeros(4) if ket is None else ket for ket in states], complex)
        found = self._whole.of_states(kets, np.where(is_average, -1, state), with_readout)
        propagated = found[..., figures.INFIDELITY]
        if is_average.any():
            average = AVERAGE_PER_ENTANGLEMENT["two_qubit"] * self._channel[..., figures.INFIDELITY]
            propagated = np.where(is_average, average, propagated)
        # The sum of the terms may pass a bound by its tolerance.
        return np.asarray(np.clip(propagated, 0, 1) + self.added.total(self._model.spin(self._known))), found

    def of_pauli(self, pauli: int) -> np.ndarray:
        return np.clip(self._channel[..., pauli], 0, 1) + self.added.total(
            self._model.figures.of_pauli(pauli)
        )

    def ladders(self) -> Counter[str]:
        """Tallies add over the blocks, so these only rank the modes."""
        return Counter({f"{LADDER_OF_MODE}{mode}": size for mode, size in self._whole.ladders.items()})


def readout_of(found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """probability[..., outcome] and the parity contrast, from the figures of `figures.OfState`."""
    coherence = np.hypot(found[..., figures.REAL_COHERENCE], found[..., figures.IMAGINARY_COHERENCE])
    populations = np.maximum(found[..., figures.POPULATIONS], 0)
    return populations / populations.sum(axis=-1, keepdims=True), np.minimum(2 * coherence, 1)
