"""The values of one block of one job. A task holds all that a thread or a cluster worker needs."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from motional.model.allowance import solve
from motional.model.model import Model
from motional.model.totals import FormulaTotal, Known, of_each_mode, propagated, propagated_cross_terms
from motional.outputs.layout import ALLOWANCE, TOTAL
from motional.physics.mechanism import Mechanism
from motional.physics.spin import AVERAGE_PER_ENTANGLEMENT, ERROR_WEIGHTS, entanglement_weights, pauli_map

INTERFERENCE, PAULI, BY_MODE = "infidelity_interference", "pauli_probability", "mode_infidelity"
CHANNEL = ("average_infidelity", "entanglement_infidelity", PAULI)
_PREFIX = "infidelity_"


@dataclass(frozen=True)
class Task:
    model: Model
    solver: str
    subject: str
    inputs: Known
    shape: tuple[int, ...]
    wanted: tuple[str, ...]
    sum_order: tuple[Mechanism, ...]
    look_for_interference: bool
    counts_ranges: bool
    """Where both solvers run, only `formula` counts the points that are out of range."""

    def __call__(self, outs: Known, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
        return evaluate(self, outs, checkpoint)


def evaluate(task: Task, outs: Known, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
    """The arrays broadcast to the block. Pauli probabilities have one more dimension, the last."""
    known = {name: values.astype(np.float64, copy=False) for name, values in task.inputs.items()}
    with np.errstate(over="ignore", invalid="ignore"):
        if task.subject == ALLOWANCE:
            allowance, tally = solve(task.model, task.solver, known, task.shape, checkpoint)
            arrays = {ALLOWANCE: allowance}
        elif task.subject == BY_MODE:
            arrays = {BY_MODE: of_each_mode(task.model, task.solver, known, checkpoint)}
            tally = Counter({"unreached parts": int(np.count_nonzero(np.isnan(arrays[BY_MODE])))})
        elif task.solver == "formula":
            arrays, tally = _by_formula(task, known, outs)
        else:
            arrays, tally = _by_propagation(task, known, checkpoint)
    known |= arrays
    return {name: task.model.resolve(known, name) for name in task.wanted}, tally


def _by_formula(task: Task, known: Known, outs: Known) -> tuple[Known, Counter[str]]:
    formulas = FormulaTotal(task.model, known, task.sum_order)
    arrays = _channel(task, known, [formulas.total(weights) for weights in _error_weights(task)])
    spin = task.model.spin(known)
    term_outs = {name.removeprefix(_PREFIX): out for name, out in outs.items() if name.startswith(_PREFIX)}
    arrays[TOTAL] = formulas.total(spin, outs[TOTAL] if TOTAL in outs else np.empty(task.shape), term_outs)
    arrays |= {_PREFIX + name: values for name, values in formulas.terms.items()}
    tally = formulas.tally(task.shape)
    tally["interference"] = task.look_for_interference and formulas.misses_interference(spin, arrays[TOTAL])
    return arrays, tally


def _by_propagation(task: Task, known: Known, checkpoint: Callable[[], None]) -> tuple[Known, Counter[str]]:
    model, spin = task.model, task.model.spin(known)
    tally: Counter[str] = Counter()
    if task.subject == INTERFERENCE:
        arrays = {INTERFERENCE: propagated_cross_terms(model, known, checkpoint)}
    else:
        acting = tuple(
            m for m in model.mechanisms if task.subject in (TOTAL, _PREFIX + m.name) and m.propagated
        )
        together = propagated(model, known, acting, checkpoint)
        names = [task.subject, *(_PREFIX + m.name for m in acting if len(acting) == 1)]
        arrays = dict.fromkeys(names, together(spin))
    if task.subject == TOTAL:
        added = FormulaTotal(model, known, model.unpropagated)
        if len(errors := _error_weights(task)):
            entanglement = together(entanglement_weights(model.gate))
            arrays |= _channel(
                task, known, [together(own, entanglement) + added.total(own) for own in errors]
            )
        if model.unpropagated:
            arrays[TOTAL] = arrays[TOTAL] + added.total(spin)
            arrays |= {_PREFIX + m.name: added.terms[m.name] for m in model.unpropagated}
            tally = added.tally(task.shape) if task.counts_ranges else tally

    missed = np.isnan(arrays[task.subject])
    count = int(np.count_nonzero(missed)) * int(np.prod(task.shape)) // missed.size
    tally["unreached" if task.subject == TOTAL else "unreached parts"] = count
    if CHANNEL[0] in arrays:
        tally["unreached parts"] += int(np.count_nonzero(np.isnan(arrays[CHANNEL[0]])))
    return arrays, tally


def _error_weights(task: Task) -> np.ndarray:
    return ERROR_WEIGHTS[task.model.gate] if CHANNEL[0] in task.wanted else np.empty(0)


def _channel(task: Task, known: Known, errors: list[np.ndarray]) -> Known:
    """The figures of merit that follow from the distinct Pauli errors' probabilities."""
    if not errors:
        return {}
    gate = task.model.gate
    entanglement = np.asarray(sum(errors))
    table = pauli_map(gate)[known["axis"].astype(int)]
    pauli = np.asarray(sum(table[..., row] * p[..., None] for row, p in enumerate(errors)))
    pauli[..., 0] = 1 - entanglement
    return dict(
        zip(CHANNEL, (AVERAGE_PER_ENTANGLEMENT[gate] * entanglement, entanglement, pauli), strict=True)
    )
