"""The infidelities of one block, by either solver, and tallies of the points that deserve a warning."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from motional.formulas.solver import evaluate
from motional.ladder.chain import ChainPropagation
from motional.ladder.hamiltonians.two_qubit import SECTORS
from motional.ladder.readout import readings, sector_overlaps
from motional.ladder.solver import Propagation
from motional.ladder.unequal_drive import with_common_error
from motional.model.interference import coherent_total
from motional.model.left_out import (
    DOUBTFUL_FLOOR,
    DOUBTFUL_SHARE,
    LASER_ROWS,
    carrier_under_rabi_noise,
    higher_orders,
)
from motional.model.model import Model
from motional.physics.mechanism import Mechanism
from motional.physics.points import Points
from motional.physics.pulses.drive import SHAPE
from motional.physics.spin import Figures

Known = dict[str, np.ndarray]
"""Quantities by their names, as arrays that broadcast to a block."""

INTERFERENCE_SHARE = 0.2
"""Cross terms that would change a total by more than this share deserve a warning when they are left out."""
LEAST_COVERAGE = 0.99
"""A spectrum deserves a warning if it covers less than this share of the gate's response to white noise."""
LARGEST_RESCALING = 0.02
"""A pulse that has a peak of its own deserves a warning if the gate moves that by a larger share."""

_ROUNDING = 1e-14
_OF_THE_WHOLE_CHAIN = (
    "pulse_area",
    "gate_time",
    "gate_frequency",
    "carrier_rabi",
    "even",
    "odd",
    "eta_1",
    "eta_2",
    "mode_spacing",
    *SHAPE,
)
"""These quantities are derived from a chain as a whole, and stay as they are when one mode is taken alone."""


class FormulaTotal:
    """The sum of some mechanisms' closed forms in one block, with their cross terms if the scan asks."""

    def __init__(
        self, model: Model, known: Known, mechanisms: Sequence[Mechanism], beside: Sequence[Mechanism] = ()
    ) -> None:
        """The mechanisms are added in this order. It is the same in every block, so the rounding is too.

        Those `beside` them are propagated. They are no part of this sum, but their cross terms with it are.
        """
        self._model = model
        self._known = known
        # Each mechanism has points of its own, so that its term spans none of the others' axes.
        self._points = {mechanism.name: model.points(known, [mechanism]) for mechanism in mechanisms}
        self._coherent = [mechanism for mechanism in model.coherent if mechanism in mechanisms]
        self._coherent_beside = [mechanism for mechanism in model.coherent if mechanism in beside]
        self._has_cross_terms = bool(self._coherent) and len(self._coherent + self._coherent_beside) > 1
        self.terms: Known = {}
        """The terms of the latest total, by their mechanisms' names. The cross terms are "interference"."""
        self._too_large: Known = {}

    def total(
        self, spin: Figures, out: np.ndarray | None = None, term_outs: Known | None = None
    ) -> np.ndarray:
        """The total for these figures of merit, in `out` if given. Its terms may go into `term_outs`."""
        term_outs = term_outs or {}
        for name, points in self._points.items():
            self.terms[name], self._too_large[name] = evaluate(points, name, spin, term_outs.get(name))
        if "qubit_shift" in self.terms:
            # Its components have weights of both signs, so a blind state's zero can round to below zero.
            np.maximum(self.terms["qubit_shift"], 0, out=self.terms["qubit_shift"])
        addends = {name: self.terms[name] for name in self._points}
        if self._model.interference:
            self.terms["interference"] = np.zeros(())
        if self._model.interference and self._has_cross_terms:
            # The coherent errors' own total takes the place of their rows, so no digits are lost where they
            # cancel.
            addends["together"], self.terms["interference"] = self._together(spin)
            for mechanism in self._coherent:
                del addends[mechanism.name]
        return _broadcast_sum(list(addends.values()), out)

    def _together(self, spin: Figures) -> tuple[np.ndarray, np.ndarray]:
        """What the coherent errors add to those beside them, and that less the sum of their rows."""

        def total_of(mechanisms: list[Mechanism]) -> np.ndarray:
            return coherent_total(self._model.points(self._known, mechanisms), mechanisms, spin, self.terms)

        together = total_of(self._coherent + self._coherent_beside)
        if self._coherent_beside:
            together = together - total_of(self._coherent_beside)
        rows = _broadcast_sum([self.terms[mechanism.name] for mechanism in self._coherent], out=None)
        cross_terms = np.asarray(together - rows)
        if self._model.interference:
            # What rounding leaves of a zero, with either sign, is a zero.
            together = np.where(np.abs(together) < _ROUNDING * rows, 0.0, together)
            cross_terms = np.where(np.abs(cross_terms) < _ROUNDING * rows, 0.0, cross_terms)
        return together, cross_terms

    def tally(self, shape: tuple[int, ...], total: np.ndarray, is_whole: bool = False) -> Counter[str]:
        """How many points of a block with this shape and total deserve each warning. `notices` words them.

        `is_whole` says that the total is that of the whole Hamiltonian.
        """
        masks = self._range_masks() | self._coverage_masks()
        if self._model.has_laser_terms:
            masks |= self._laser_masks(total, is_whole)
        masks = {key: np.asarray(mask) for key, mask in masks.items() if mask.any()}
        if of_ranges := [mask for key, mask in masks.items() if key.startswith("range")]:
            # A sum of booleans is their logical or.
            masks["range"] = _broadcast_sum(sorted(of_ranges, key=np.size), out=None)
            if "higher orders" in masks:
                # The warning about the range names `full` too.
                masks["higher orders"] = np.asarray(masks["higher orders"] & ~masks["range"])
        points = math.prod(shape)
        return Counter(
            {key: int(np.count_nonzero(mask)) * points // mask.size for key, mask in masks.items()}
        )

    def _range_masks(self) -> Known:
        """Where each term is out of its range, and apart from that where it was too costly to work out."""
        masks = {f"range {name}": too_large for name, too_large in self._too_large.items()}
        for mechanism in self._model.unpropagated:
            too_large = self._too_large.get(mechanism.name, np.array(False))
            if too_large.any():
                unresolved = np.isnan(self.terms[mechanism.name])
                masks[f"unresolved {mechanism.name}"] = unresolved
                masks[f"range {mechanism.name}"] = too_large & ~unresolved
        return masks

    def _coverage_masks(self) -> Known:
        """Where each spectrum ends inside the gate's band, for any of the modes."""
        masks = {}
        for name in self._model.spectra:
            is_short = self._model.resolve(self._known, f"{name}_coverage") < LEAST_COVERAGE
            if self._model.is_chain:
                is_short = is_short.any(axis=-1, keepdims=True)
            masks[f"coverage {name}"] = is_short
        return masks

    def _laser_masks(self, total: np.ndarray, is_whole: bool) -> Known:
        """Where what the model leaves out of a laser gate may matter."""
        model, masks = self._model, {}
        quantity = partial(model.resolve, self._known)
        doubtful = DOUBTFUL_SHARE * total + DOUBTFUL_FLOOR
        if not is_whole:
            lacking = [m for m in model.mechanisms if m.name in LASER_ROWS and m.name not in self.terms]
            others = FormulaTotal(model, self._known, lacking)
            others.total(model.spin(self._known))
            rows = {name: row for name, row in (self.terms | others.terms).items() if name in LASER_ROWS}
            estimate = higher_orders(quantity, model.is_chain, rows, total)
            # The carrier's row is NaN for a drive that is far too strong.
            masks["higher orders"] = (estimate > doubtful) | np.isnan(rows.get("carrier", 0.0))
        if "carrier" in model.given and "rabi_noise" in model.spectra:
            estimate = carrier_under_rabi_noise(quantity, model.is_chain, model.spectra["rabi_noise"])
            masks["rabi_noise at the beat note"] = estimate > doubtful
        return masks

    def misses_interference(self, spin: Figures, total: np.ndarray) -> bool:
        """Whether the cross terms C, which the latest total I leaves out, matter anywhere.

        They do where |C| > INTERFERENCE_SHARE · (I + C), that is, where I is below |C|/share − C.
        """
        if self._model.interference or not self._has_cross_terms:
            return False
        _, cross_terms = self._together(spin)
        matters_below = np.abs(cross_terms) / INTERFERENCE_SHARE - cross_terms
        # A lower bound on the total spans only the coherent errors' axes, and usually settles the question.
        coherent = {mechanism.name for mechanism in self._coherent}
        lower_bound = sum(term if name in coherent else term.min() for name, term in self.terms.items())
        return bool((lower_bound < matters_below).any() and (total < matters_below).any())


def is_rescaled(model: Model, known: Known) -> np.ndarray:
    """Where a pulse is played far from its own peak. One that has none is not."""
    return np.abs(model.resolve(known, "rescaling") - 1) > LARGEST_RESCALING


def _broadcast_sum(addends: list[np.ndarray], out: np.ndarray | None) -> np.ndarray:
    """The sum from left to right, in `out` or else in a new array.

    A partial sum is only as large as its own terms make it. It moves into `out` once it has that shape.
    """
    total, *others = addends or [np.zeros(())]
    if not others:
        # Adding zero copies a lone term.
        others = [np.zeros((), total.dtype)]
    for count, addend in enumerate(others, 1):
        is_last = count == len(others)
        if out is not None and (is_last or np.broadcast(total, addend).shape == out.shape):
            total = np.add(total, addend, out=out)
        else:
            total = np.asarray(total + addend)
    return total


def propagated(
    model: Model, known: Known, mechanisms: tuple[Mechanism, ...], checkpoint: Callable[[], None]
) -> Callable[..., np.ndarray]:
    """Propagate these mechanisms together. Returns `Propagation.infidelity`, a function of the figures."""
    if not mechanisms:
        return lambda *_: np.zeros(())
    points = _points_to_propagate(model, known, mechanisms)
    if not model.is_propagated_as_chain:
        return Propagation(points, model.rtols["rk4"], checkpoint).infidelity
    # That propagation starts from a guess at the entanglement infidelity, which the closed forms give.
    guess = FormulaTotal(model, known, mechanisms).total(model.figures.of_pauli(0))
    return ChainPropagation(points, model.rtols["rk4"], checkpoint, guess).infidelity


def _points_to_propagate(model: Model, known: Known, mechanisms: tuple[Mechanism, ...]) -> Points:
    points = model.points(known, mechanisms)
    if "rabi_imbalance" in points.values:
        return with_common_error(points, is_alone=len(mechanisms) == 1)
    return points


def read_out(model: Model, known: Known, checkpoint: Callable[[], None]) -> tuple[np.ndarray, np.ndarray]:
    """probability[..., outcome] and the parity contrast, with all propagated mechanisms acting together."""
    acting = tuple(mechanism for mechanism in model.mechanisms if mechanism.propagated)
    overlaps = np.ones((SECTORS, SECTORS))
    if acting:
        overlaps = sector_overlaps(_points_to_propagate(model, known, acting), model.rtols["rk4"], checkpoint)
    kets = np.array(model.figures.states)[known["state"].astype(int)]
    return readings(overlaps, kets, known["axis"].astype(int), model.resolve(known, "target_angle"))


class Rk4Total:
    """The infidelity of all propagated mechanisms acting together, plus the closed forms of the others."""

    def __init__(
        self, model: Model, known: Known, mechanisms: Sequence[Mechanism], checkpoint: Callable[[], None]
    ) -> None:
        self.acting = tuple(mechanism for mechanism in mechanisms if mechanism.propagated)
        self.propagated = propagated(model, known, self.acting, checkpoint)
        others = [mechanism for mechanism in mechanisms if not mechanism.propagated]
        self.added = FormulaTotal(model, known, others, beside=self.acting)
        self._has_added = bool(others)
        self._all_closed_forms = lambda spin: FormulaTotal(model, known, mechanisms).total(spin)

    def total(self, spin: Figures, relative_to: np.ndarray | None = None) -> np.ndarray:
        """The propagated part is accurate to `rtol` of itself, or of `relative_to`."""
        return self.with_added(spin, self.propagated(spin, relative_to))

    def with_added(self, spin: Figures, propagated_part: np.ndarray) -> np.ndarray:
        if not self._has_added:
            return propagated_part
        added = self.added.total(spin)
        total = np.asarray(propagated_part + added)
        if (added < -total).any():
            # A cross term of leading order cancels most of the propagated error, but none of its higher
            # orders. Where those would take away half of what is left, the closed forms alone are the better
            # value.
            closed_forms = self._all_closed_forms(spin)
            total = np.where((added < -total) & (total < closed_forms / 2), closed_forms, total)
        return total


def of_each_mode(model: Model, solver: str, known: Known, checkpoint: Callable[[], None]) -> np.ndarray:
    """infidelity[..., mode] that each mode brings alone, under the drive as it is set for the whole chain.

    Errors of the qubits are left out, and so is a wrong angle, which belongs to no mode.
    See "Each mode, and each pair" in docs/chains.md.
    """
    # With a new last dimension of length 1, each mode becomes a point of the grid, and a chain of one mode.
    alone = {}
    for name in (*model.given, *_OF_THE_WHOLE_CHAIN, *model.tuned):
        values = model.resolve(known, name)
        alone[name] = values[..., None] if values.ndim else values
    alone["missed_phase"] = np.zeros(())
    motional = [mechanism for mechanism in model.mechanisms if not mechanism.of_qubits]
    if solver == "rk4":
        total = Rk4Total(model, alone, motional, checkpoint).total(model.spin(alone))
    else:
        total = FormulaTotal(model, alone, motional).total(model.spin(alone))
    return total[..., 0] if total.ndim else total


def propagated_cross_terms(
    model: Model, known: Known, infidelity: Callable[[tuple[Mechanism, ...]], np.ndarray]
) -> np.ndarray:
    """I(all coherent errors together) − Σ I(each alone), by `rk4`. See "Interference" in docs/formulas.md.

    `infidelity` gives each I. The cross terms of an error that is not propagated are of leading order.
    """
    acting = tuple(mechanism for mechanism in model.coherent if mechanism.propagated)
    cross_terms = np.zeros(())
    if len(acting) > 1:
        cross_terms = infidelity(acting) - sum(infidelity((mechanism,)) for mechanism in acting)
    if others := [mechanism for mechanism in model.coherent if not mechanism.propagated]:
        added = FormulaTotal(model, known, others, beside=acting)
        added.total(model.spin(known))
        cross_terms = cross_terms + added.terms["interference"]
    return np.asarray(cross_terms)
