"""The values of one block of one job. A task holds all that a thread or a cluster worker needs."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from motional.ladder.readout import OUTCOMES
from motional.model.allowance import solve
from motional.model.model import Model
from motional.model.totals import (
    FormulaTotal,
    Known,
    Rk4Total,
    is_rescaled,
    of_each_mode,
    propagated,
    propagated_cross_terms,
    read_out,
)
from motional.model.whole import FullTotal, readout_of
from motional.outputs.layout import ALLOWANCE, TOTAL
from motional.physics.mechanism import Mechanism
from motional.physics.pulses.refusals import UnplayableError
from motional.physics.spin import AVERAGE_PER_ENTANGLEMENT, PAULI_LABELS, pauli_errors, pauli_places

# These are names of a result's variables.
_ROW_PREFIX = "infidelity_"
INTERFERENCE = "infidelity_interference"
HIGHER_ORDER = "infidelity_higher_order"
BY_MODE = "mode_infidelity"
AVERAGE = "average_infidelity"
ENTANGLEMENT = "entanglement_infidelity"
PAULI = "pauli_probability"
LEAKAGE = "leakage_probability"
PROBABILITY = "probability"
PARITY = "parity_contrast"
CHANNEL = (AVERAGE, ENTANGLEMENT, PAULI)

LAST_DIMENSIONS = {PAULI: "pauli", PROBABILITY: "outcome"}
"""These variables have one more dimension than the grid, which comes last."""


def labels_along(dim: str, gate: str) -> Sequence[str]:
    """The labels along one of the LAST_DIMENSIONS."""
    return PAULI_LABELS[gate] if dim == LAST_DIMENSIONS[PAULI] else OUTCOMES


def row_name(mechanism: Mechanism) -> str:
    """The name of the variable that holds a mechanism's row of the budget."""
    return _ROW_PREFIX + mechanism.name


@dataclass(frozen=True, kw_only=True)
class Task:
    model: Model
    solver: str
    subject: str
    """The name of the job's main variable: the total, the allowance, or one that has a job to itself."""
    inputs: Known
    """The block's part of each input. They broadcast to `shape`."""
    shape: tuple[int, ...]
    wanted: tuple[str, ...]
    """The variables that this block has to give."""
    sum_order: tuple[Mechanism, ...]
    look_for_interference: bool
    """Whether to check for cross terms that the total leaves out. One block that finds some is enough."""
    counts_ranges: bool
    """Whether a solver that propagates counts where a closed form is out of range. Only one solver does."""
    is_counted: bool
    """Whether it belongs to the one job over the whole grid that counts what all solvers have in common."""

    def __call__(self, outs: Known, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
        return evaluate(self, outs, checkpoint)

    def parts(self) -> list["Task"]:
        """Tasks that each need only some of this one's kernels. Their numbers are of no use."""
        part = replace(self, wanted=(), look_for_interference=False)
        rows = [m for m in self.sum_order if row_name(m) in self.wanted]
        if self.solver == "rk4":
            return [replace(part, subject=row_name(m), wanted=(row_name(m),)) for m in rows if m.propagated]
        if self.solver == "full" or len(rows) < 2:
            return []
        # The cross terms have kernels of their own, which need not wait for the sums over coupled modes.
        uncoupled = tuple(m for m in rows if m in self.model.coherent and not m.couples_modes)
        cross_terms = replace(part, sum_order=uncoupled, look_for_interference=True)
        return [*(replace(part, sum_order=(m,)) for m in rows), cross_terms]


def evaluate(task: Task, outs: Known, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
    """The variables that a task wants, and a tally of the points that deserve a warning.

    The arrays broadcast to the block. Those of LAST_DIMENSIONS have one more, the last. A variable
    that has a place in `outs` may be written straight to it.
    """
    known = {name: values.astype(np.float64, copy=False) for name, values in task.inputs.items()}
    if task.model.is_shaped and task.subject in (TOTAL, ALLOWANCE):
        # This refuses a pulse that makes no gate, even if no mechanism depends on its shape.
        task.model.resolve(known, "pulse_area")
    with np.errstate(over="ignore", invalid="ignore"):
        if task.subject == ALLOWANCE:
            allowance, tally = solve(task.model, task.solver, known, task.shape, checkpoint)
            arrays = {ALLOWANCE: allowance}
        elif task.subject == BY_MODE:
            arrays = {BY_MODE: of_each_mode(task.model, task.solver, known, checkpoint)}
            tally = Counter({"unreached parts": _count_nan(arrays[BY_MODE])})
        elif task.subject == PROBABILITY:
            arrays, tally = _readout(task, known, checkpoint)
        elif task.solver == "formula":
            arrays, tally = _budget_by_formula(task, known, outs)
        elif task.solver == "full":
            arrays, tally = _budget_by_whole_hamiltonian(task, known, checkpoint)
        elif task.subject == TOTAL:
            arrays, tally = _total_by_propagation(task, known, checkpoint)
        else:
            arrays, tally = _rows_by_propagation(task, known, checkpoint, {})
        if task.is_counted and task.model.warns_of_rescaling:
            tally["rescaled"] = _count_points(is_rescaled(task.model, known), task.shape)
    known |= {HIGHER_ORDER: np.zeros(())} | arrays
    return {name: task.model.resolve(known, name) for name in task.wanted}, tally


def without_gate(task: Task, checkpoint: Callable[[], None]) -> Known:
    """The variables of a block in which no pulse makes a gate. Those that do not need one keep their values.

    Such a variable may lack the axis along which the pulses differ, and then serves other blocks too.
    """
    model = task.model
    known = {name: values.astype(np.float64, copy=False) for name, values in task.inputs.items()}
    rows = {row_name(mechanism): mechanism for mechanism in model.mechanisms}
    arrays = dict.fromkeys(task.wanted, np.array(np.nan))
    for name in task.wanted:
        with suppress(UnplayableError), np.errstate(over="ignore", invalid="ignore"):
            if name in rows and task.solver == "rk4":
                arrays[name] = Rk4Total(model, known, [rows[name]], checkpoint).total(model.spin(known))
            elif name in rows:
                arrays[name] = FormulaTotal(model, known, [rows[name]]).total(model.spin(known))
            elif name == INTERFERENCE and task.solver == "formula":
                coherent = FormulaTotal(model, known, model.coherent)
                coherent.total(model.spin(known))
                arrays[name] = coherent.terms["interference"]
            elif name in model.rules:
                arrays[name] = model.resolve(known, name)
    return arrays


def _budget_by_formula(task: Task, known: Known, outs: Known) -> tuple[Known, Counter[str]]:
    """Every row, the total and the channel, from the closed forms."""
    formulas = FormulaTotal(task.model, known, task.sum_order)
    # The channel comes first, since `formulas` keeps only the terms of its latest total.
    arrays = (
        _channel(task, known, lambda pauli: formulas.total(task.model.figures.of_pauli(pauli)))
        if AVERAGE in task.wanted
        else {}
    )

    spin = task.model.spin(known)
    total_out = outs[TOTAL] if TOTAL in outs else np.empty(task.shape)
    term_outs = {
        name.removeprefix(_ROW_PREFIX): out for name, out in outs.items() if name.startswith(_ROW_PREFIX)
    }
    total = formulas.total(spin, total_out, term_outs)
    arrays[TOTAL] = total
    arrays |= {_ROW_PREFIX + name: values for name, values in formulas.terms.items()}

    tally = formulas.tally(task.shape, total)
    if task.look_for_interference and formulas.misses_interference(spin, total):
        tally["interference"] = 1
    return arrays, tally


def _rows_by_propagation(
    task: Task, known: Known, checkpoint: Callable[[], None], done: dict[tuple[Mechanism, ...], np.ndarray]
) -> tuple[Known, Counter[str]]:
    """The wanted rows under `rk4` that need propagations of their own: mechanisms alone, and the cross terms.

    `done` has the infidelities of the sets of mechanisms that this block has already propagated.
    """
    model = task.model
    spin = model.spin(known)
    alone = [m for m in model.mechanisms if m.propagated and row_name(m) in task.wanted and (m,) not in done]

    def infidelity(mechanisms: tuple[Mechanism, ...]) -> np.ndarray:
        if mechanisms not in done:
            done[mechanisms] = propagated(model, known, mechanisms, checkpoint)(spin)
        return done[mechanisms]

    rows = {row_name(mechanism): infidelity((mechanism,)) for mechanism in alone}
    if INTERFERENCE in task.wanted:
        rows[INTERFERENCE] = propagated_cross_terms(model, known, infidelity)
    unreached = sum(_count_points(np.isnan(row), task.shape) for row in rows.values())
    return rows, Counter({"unreached parts": unreached})


def _total_by_propagation(
    task: Task, known: Known, checkpoint: Callable[[], None]
) -> tuple[Known, Counter[str]]:
    """The total and the channel under `rk4`, and the rows that have no job of their own.

    The mechanisms that can be propagated act together, and the closed forms of the others are added.
    """
    model = task.model
    spin = model.spin(known)
    rk4 = Rk4Total(model, known, model.mechanisms, checkpoint)
    tally: Counter[str] = Counter()

    propagated_part = rk4.propagated(spin)
    arrays = {row_name(rk4.acting[0]): propagated_part} if len(rk4.acting) == 1 else {}
    if AVERAGE in task.wanted:
        # Each Pauli error's probability needs only to be accurate to `rtol` of the sum of them all.
        entanglement = rk4.propagated(model.figures.of_pauli(0))
        arrays |= _channel(task, known, lambda pauli: rk4.total(model.figures.of_pauli(pauli), entanglement))
    total = rk4.with_added(spin, propagated_part)
    if model.unpropagated:
        arrays |= {row_name(mechanism): rk4.added.terms[mechanism.name] for mechanism in model.unpropagated}
        if task.look_for_interference and rk4.added.misses_interference(spin, total):
            tally["interference"] = 1
    if task.counts_ranges and (model.unpropagated or model.has_laser_terms):
        tally.update(rk4.added.tally(task.shape, total))
    arrays[TOTAL] = total
    rows, tally_of_rows = _rows_by_propagation(task, known, checkpoint, {rk4.acting: propagated_part})
    arrays |= rows
    tally.update(tally_of_rows)

    tally["unreached"] = _count_points(np.isnan(total), task.shape)
    if AVERAGE in arrays:
        tally["unreached parts"] += _count_nan(arrays[AVERAGE])
    return arrays, tally


def _budget_by_whole_hamiltonian(
    task: Task, known: Known, checkpoint: Callable[[], None]
) -> tuple[Known, Counter[str]]:
    """Everything under `full`. Its rows are the closed forms, and one more has the rest of its total."""
    model = task.model
    full = FullTotal(model, known, checkpoint)
    arrays = _channel(task, known, full.of_pauli) if AVERAGE in task.wanted else {}
    total, figures = full.of_states(with_readout=PROBABILITY in task.wanted)
    if PROBABILITY in task.wanted:
        arrays[PROBABILITY], arrays[PARITY] = readout_of(figures)
    formulas = FormulaTotal(model, known, task.sum_order)
    arrays |= full.timing()
    arrays |= {TOTAL: total, HIGHER_ORDER: total - formulas.total(model.spin(known))}
    arrays |= {_ROW_PREFIX + name: values for name, values in formulas.terms.items()}

    tally = full.added.tally(task.shape, total, is_whole=True) if task.counts_ranges else Counter()
    is_missing = np.isnan(total + arrays.get(AVERAGE, 0.0))
    tally["beyond full"] = _count_points(is_missing, task.shape)
    tally["unresolved rows"] = _count_points(np.isnan(arrays[HIGHER_ORDER]) & ~is_missing, task.shape)
    return arrays, tally + full.ladders()


def _readout(task: Task, known: Known, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
    """The closed forms give no readout, so beside `rk4` they have NaN."""
    if task.solver == "formula":
        return dict.fromkeys((PROBABILITY, PARITY), np.array(np.nan)), Counter()
    probability, parity = read_out(task.model, known, checkpoint)
    tally = Counter({"unreached parts": _count_points(np.isnan(parity), task.shape)})
    return {PROBABILITY: probability, PARITY: parity}, tally


def _count_nan(values: np.ndarray) -> int:
    return int(np.count_nonzero(np.isnan(values)))


def _count_points(mask: np.ndarray, shape: tuple[int, ...]) -> int:
    """At how many points of a block of this shape the mask, which broadcasts to it, is true."""
    return int(np.count_nonzero(mask)) * math.prod(shape) // np.size(mask)


def _channel(task: Task, known: Known, probability: Callable[[int], np.ndarray]) -> Known:
    """The variables of the twirled channel, from the `probability` p_P of each Pauli error P.

    With the probability L of leakage, which is no Pauli error, and the dimension d of the qubits' space,

        entanglement infidelity = Σ p_P + L,   average infidelity = Σ p_P · d/(d + 1) + L,

    and the identity has the probability 1 − Σ p_P − L. See "The Pauli channel" in docs/formulas.md.
    """
    model = task.model
    has_qubit_errors = task.solver == "full" or model.has_pauli_errors_of_all_kinds
    errors = {pauli: probability(pauli) for pauli in pauli_errors(model.gate, has_qubit_errors)}
    any_pauli_error = sum(errors.values())
    leakage = _leakage(model, known)
    entanglement = np.asarray(any_pauli_error + leakage)
    average = np.asarray(AVERAGE_PER_ENTANGLEMENT[model.gate] * any_pauli_error + leakage)

    # The errors are numbered in the drive's frame, whereas the result's labels are in the lab's.
    pauli_of_label = pauli_places(model.gate)[known["axis"].astype(int)]
    by_label = np.zeros(np.broadcast_shapes((*entanglement.shape, 1), pauli_of_label.shape))
    for pauli, values in errors.items():
        np.copyto(by_label, values[..., None], where=pauli_of_label == pauli)
    np.copyto(by_label, np.nan, where=~np.isfinite(entanglement[..., None]))
    by_label[..., 0] = 1 - entanglement
    return {AVERAGE: average, ENTANGLEMENT: entanglement, PAULI: by_label, LEAKAGE: leakage}


def _leakage(model: Model, known: Known) -> np.ndarray:
    """The probability that a qubit leaves its two levels. That is leakage's infidelity in any state."""
    leakage = [mechanism for mechanism in model.mechanisms if mechanism.name == "leakage"]
    if not leakage:
        return np.zeros(())
    any_state = model.figures.of_states(state=np.array(0), axis=np.array(0))
    return FormulaTotal(model, known, leakage).total(any_state)
