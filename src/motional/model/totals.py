"""The infidelities of one block, by either solver, and tallies of the points that deserve a warning."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from motional.formulas.solver import evaluate
from motional.ladder.chain import ChainPropagation
from motional.ladder.solver import Propagation
from motional.model.model import Model
from motional.physics.mechanism import Mechanism
from motional.physics.pulses.timing import SHAPE
from motional.physics.spin import Figures

Known = dict[str, np.ndarray]

INTERFERENCE_SHARE = 0.2
"""Cross terms that change a total by more than this deserve a warning when they are left out."""
CARRIER_SHARE = 0.1
"""So does what the carrier's row leaves out."""
LEAST_COVERAGE = 0.99
"""A spectrum that covers less than this of the gate's response to white noise deserves one too."""


class FormulaTotal:
    """The sum of the closed forms."""

    def __init__(self, model: Model, known: Known, mechanisms: Sequence[Mechanism]) -> None:
        """Their order is that of the sum. It is the same in every block, so rounding is too."""
        self._model, self._known = model, known
        # Each on its own, so that it spans none of the other mechanisms' axes.
        self._points = {m.name: model.points(known, [m]) for m in mechanisms}
        self._has_coherent = sum(m in model.coherent for m in mechanisms) > 1
        self.terms: Known = {}
        self._too_large: Known = {}

    def total(
        self, spin: Figures, out: np.ndarray | None = None, term_outs: Known | None = None
    ) -> np.ndarray:
        """The total, in `out` if that is given. The terms of the latest total stay in `terms`."""
        for name, points in self._points.items():
            term_out = (term_outs or {}).get(name)
            self.terms[name], self._too_large[name] = evaluate(points, name, spin, term_out)
        if "qubit_shift" in self.terms:
            np.maximum(self.terms["qubit_shift"], 0, out=self.terms["qubit_shift"])
        addends = [self.terms[name] for name in self._points]
        if self._model.interference:
            self.terms["interference"] = self._cross_terms(spin)
            addends.append(self.terms["interference"])
        total = _broadcast_sum(addends, out)
        # Amplitudes that cancel can leave a rounding error of either sign.
        return np.maximum(total, 0, out=total) if self._model.interference else total

    def _cross_terms(self, spin: Figures) -> np.ndarray:
        if not self._has_coherent:
            return np.zeros(())
        coherent = self._model.points(self._known, self._model.coherent)
        return evaluate(coherent, "interference", spin)[0]

    def tally(self, shape: tuple[int, ...], total: np.ndarray) -> Counter[str]:
        """The points of a block with this shape and total at which a formula is out of its range."""
        masks = {f"range {name}": mask for name, mask in self._too_large.items()}
        for name in (m.name for m in self._model.unpropagated if self._too_large[m.name].any()):
            masks[f"unresolved {name}"] = np.isnan(self.terms[name])
            masks[f"range {name}"] = masks[f"range {name}"] & ~masks[f"unresolved {name}"]
        if "carrier" in self.terms:
            peak, mode, detuning = (
                self._model.resolve(self._known, name)
                for name in ("carrier_rabi", "gate_frequency", "mean_detuning")
            )
            masks["carrier"] = 4 * (peak / (mode - detuning)) ** 4 > CARRIER_SHARE * total
        for name in self._model.spectra:
            short = self._model.resolve(self._known, f"{name}_coverage") < LEAST_COVERAGE
            masks[f"coverage {name}"] = short.any(axis=-1, keepdims=True) if self._model.is_chain else short
        masks = {key: np.asarray(mask) for key, mask in masks.items() if mask.any()}
        if ranges := sorted((mask for key, mask in masks.items() if key.startswith("range")), key=np.size):
            masks["range"] = _broadcast_sum(ranges, None)
        size = int(np.prod(shape))
        return Counter({key: int(np.count_nonzero(mask)) * size // mask.size for key, mask in masks.items()})

    def misses_interference(self, spin: Figures, total: np.ndarray) -> bool:
        """Whether the cross terms, which the latest total leaves out, matter anywhere."""
        if self._model.interference or not self._has_coherent:
            return False
        cross = self._cross_terms(spin)
        matters_below = np.abs(cross) / INTERFERENCE_SHARE - cross
        # A lower bound on the total, over fewer axes, usually settles it.
        coherent = {mechanism.name for mechanism in self._model.coherent}
        bound = sum(term if name in coherent else term.min() for name, term in self.terms.items())
        return bool((bound < matters_below).any() and (total < matters_below).any())


def _broadcast_sum(addends: list[np.ndarray], out: np.ndarray | None) -> np.ndarray:
    """Add from left to right. Each partial sum is only as large as its own terms make it."""
    total, *others = addends or [np.zeros(())]
    if not others:
        others = [np.zeros((), total.dtype)]
    for count, addend in enumerate(others, 1):
        fills_out = out is not None and (
            count == len(others) or np.broadcast(total, addend).shape == out.shape
        )
        total = np.asarray(np.add(total, addend, out=out if fills_out else None))
    return total


def propagated(
    model: Model, known: Known, mechanisms: tuple[Mechanism, ...], checkpoint: Callable[[], None]
) -> Callable[..., np.ndarray]:
    """Some mechanisms acting together, as `Propagation.infidelity`."""
    if not mechanisms:
        return lambda *_: np.zeros(())
    points = model.points(known, mechanisms)
    if not model.is_chain:
        return Propagation(points, model.rtol, checkpoint).infidelity
    size = FormulaTotal(model, known, mechanisms).total(model.figures.of_pauli(0))
    return ChainPropagation(points, model.rtol, checkpoint, size).infidelity


def rk4_total(
    model: Model, known: Known, mechanisms: Sequence[Mechanism], checkpoint: Callable[[], None]
) -> np.ndarray:
    """What can be propagated acts together, and the rest is added."""
    spin, acting = model.spin(known), tuple(m for m in mechanisms if m.propagated)
    added = FormulaTotal(model, known, [m for m in mechanisms if not m.propagated])
    return propagated(model, known, acting, checkpoint)(spin) + added.total(spin)


def of_each_mode(model: Model, solver: str, known: Known, checkpoint: Callable[[], None]) -> np.ndarray:
    """The error that each mode brings alone, with the drive as it is scaled and tuned for the whole chain."""
    whole = ["pulse_area", "gate_time", "carrier_rabi", "even", "odd", "eta_1", "eta_2", *SHAPE, *model.tuned]
    own = {name: model.resolve(known, name) for name in (*model.given, *whole, "mode_spacing")}
    # With one more dimension, each mode is a point of the grid, and a chain of its own.
    own = {name: values[..., None] if values.ndim else values for name, values in own.items()}
    motional = [mechanism for mechanism in model.mechanisms if not mechanism.of_qubits]
    if solver == "rk4":
        total = rk4_total(model, own, motional, checkpoint)
    else:
        total = FormulaTotal(model, own, motional).total(model.spin(own))
    return total[..., 0] if total.ndim else total


def propagated_cross_terms(model: Model, known: Known, checkpoint: Callable[[], None]) -> np.ndarray:
    """What the coherent errors do together, less what each does alone."""
    if len(model.coherent) < 2:
        return np.zeros(())
    groups = [model.coherent, *((mechanism,) for mechanism in model.coherent)]
    spin = model.spin(known)
    together, *alone = (propagated(model, known, group, checkpoint)(spin) for group in groups)
    return together - sum(alone)
