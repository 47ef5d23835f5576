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
from motional.physics.spin import AVERAGE_PER_ENTANGLEMENT, Figures, pauli_errors, pauli_places

INTERFERENCE, PAULI, BY_MODE = "infidelity_interference", "pauli_probability", "mode_infidelity"
CHANNEL = ("average_infidelity", "entanglement_infidelity", PAULI)
LEAKAGE = "leakage_probability"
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
    arrays = _channel(task, known, formulas.total)
    spin = task.model.spin(known)
    term_outs = {name.removeprefix(_PREFIX): out for name, out in outs.items() if name.startswith(_PREFIX)}
    arrays[TOTAL] = formulas.total(spin, outs[TOTAL] if TOTAL in outs else np.empty(task.shape), term_outs)
    arrays |= {_PREFIX + name: values for name, values in formulas.terms.items()}
    tally = formulas.tally(task.shape, arrays[TOTAL])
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
        if CHANNEL[0] in task.wanted:
            entanglement = together(model.figures.of_pauli(0))
            arrays |= _channel(task, known, lambda own: together(own, entanglement) + added.total(own))
        if model.unpropagated:
            arrays[TOTAL] = arrays[TOTAL] + added.total(spin)
            arrays |= {_PREFIX + m.name: added.terms[m.name] for m in model.unpropagated}
            tally = added.tally(task.shape, arrays[TOTAL]) if task.counts_ranges else tally

    missed = np.isnan(arrays[task.subject])
    count = int(np.count_nonzero(missed)) * int(np.prod(task.shape)) // missed.size
    tally["unreached" if task.subject == TOTAL else "unreached parts"] = count
    if CHANNEL[0] in arrays:
        tally["unreached parts"] += int(np.count_nonzero(np.isnan(arrays[CHANNEL[0]])))
    return arrays, tally


def _channel(task: Task, known: Known, probability: Callable[[Figures], np.ndarray]) -> Known:
    """The figures of merit that follow from the Pauli errors' probabilities. Leakage is none of those."""
    if CHANNEL[0] not in task.wanted:
        return {}
    model, lost = task.model, np.zeros(())
    possible = pauli_errors(model.gate, any(mechanism.of_qubits for mechanism in model.mechanisms))
    errors = {pauli: probability(model.figures.of_pauli(pauli)) for pauli in possible}
    for mechanism in (mechanism for mechanism in model.mechanisms if mechanism.name == "leakage"):
        any_state = model.figures.of_states(np.array(0), np.array(0))
        lost = FormulaTotal(model, known, [mechanism]).total(any_state)
    flipped, places = sum(errors.values()), pauli_places(model.gate)[known["axis"].astype(int)]
    entanglement = np.asarray(flipped + lost)
    pauli = np.asarray(sum((places == own) * (p + 0 * entanglement)[..., None] for own, p in errors.items()))
    pauli[..., 0] = 1 - entanglement
    average = np.asarray(AVERAGE_PER_ENTANGLEMENT[model.gate] * flipped + lost)
    return dict(zip((*CHANNEL, LEAKAGE), (average, entanglement, pauli, lost), strict=True))
