"""The infidelities of one block, by either solver, and tallies of the points that deserve a warning."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from motional.formulas.solver import Formulas
from motional.ladder.solver import Propagation
from motional.model.model import Model
from motional.physics.mechanism import Mechanism

Known = dict[str, np.ndarray]

INTERFERENCE_SHARE = 0.2
"""Cross terms that change a total by more than this deserve a warning when they are left out."""
LEAST_COVERAGE = 0.99
"""A spectrum that covers less than this of the gate's response to white noise deserves one too."""


class FormulaTotal:
    """The sum of the closed forms."""

    def __init__(self, model: Model, known: Known, order: tuple[str, ...] = ()) -> None:
        """`order` is that of the sum. It is the same in every block, so rounding is too."""
        self._model, self._known = model, known
        moments: Known = {}
        # Each on its own, so that it spans none of the other mechanisms' axes.
        self._formulas = {m.name: Formulas(model.points(known, [m]), moments) for m in model.mechanisms}
        self._order = order or tuple(mechanism.name for mechanism in model.mechanisms)
        self.terms: Known = {}
        self._too_large: Known = {}

    def total(
        self, spin: np.ndarray, out: np.ndarray | None = None, term_outs: Known | None = None
    ) -> np.ndarray:
        """The total, in `out` if that is given. The terms of the latest total stay in `terms`."""
        for name in self._order:
            term_out = (term_outs or {}).get(name)
            self.terms[name], self._too_large[name] = self._formulas[name].evaluate(name, spin, term_out)
        if "qubit_shift" in self.terms:
            np.maximum(self.terms["qubit_shift"], 0, out=self.terms["qubit_shift"])
        addends = [self.terms[name] for name in self._order]
        if self._model.interference:
            self.terms["interference"] = self._cross_terms(spin)
            addends.append(self.terms["interference"])
        total = _broadcast_sum(addends, out)
        # Amplitudes that cancel can leave a rounding error of either sign.
        return np.maximum(total, 0, out=total) if self._model.interference else total

    def _cross_terms(self, spin: np.ndarray) -> np.ndarray:
        if len(self._model.coherent) < 2:
            return np.zeros(())
        coherent = self._model.points(self._known, self._model.coherent)
        return Formulas(coherent).evaluate("interference", spin)[0]

    def tally(self, shape: tuple[int, ...]) -> Counter[str]:
        """The points of a block of this shape at which a formula is out of its range."""
        masks = {f"range {name}": mask for name, mask in self._too_large.items()}
        for name in self._model.spectra:
            masks[f"coverage {name}"] = self._model.resolve(self._known, f"{name}_coverage") < LEAST_COVERAGE
        masks = {key: np.asarray(mask) for key, mask in masks.items() if mask.any()}
        if ranges := sorted((mask for key, mask in masks.items() if key.startswith("range")), key=np.size):
            masks["range"] = _broadcast_sum(ranges, None)
        size = int(np.prod(shape))
        return Counter({key: int(np.count_nonzero(mask)) * size // mask.size for key, mask in masks.items()})

    def misses_interference(self, spin: np.ndarray, total: np.ndarray) -> bool:
        """Whether the cross terms, which the latest total leaves out, matter anywhere."""
        if self._model.interference or len(self._model.coherent) < 2:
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
    return Propagation(model.points(known, mechanisms), model.rtol, checkpoint).infidelity


def propagated_cross_terms(model: Model, known: Known, checkpoint: Callable[[], None]) -> np.ndarray:
    """What the coherent errors do together, less what each does alone."""
    if len(model.coherent) < 2:
        return np.zeros(())
    groups = [model.coherent, *((mechanism,) for mechanism in model.coherent)]
    spin = model.spin(known)
    together, *alone = (propagated(model, known, group, checkpoint)(spin) for group in groups)
    return together - sum(alone)
