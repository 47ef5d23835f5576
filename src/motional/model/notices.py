"""From a finished run's tallies to its warnings: one of each kind, however many blocks there were."""

import math
from collections import Counter

import numpy as np

from motional.errors import warn
from motional.inputs.parameters import PARAMETERS
from motional.inputs.quoting import shown
from motional.inputs.scan import Scan
from motional.ladder.accuracy.estimate import WORK_PER_POINT, WORK_PER_PROPAGATION
from motional.model.left_out import DOUBTFUL_SHARE
from motional.model.plan import Plan
from motional.model.pulse_checks import some_gates
from motional.model.spectrum_checks import check_spectra
from motional.model.totals import INTERFERENCE_SHARE, LARGEST_RESCALING, LEAST_COVERAGE, is_rescaled
from motional.model.unplayable import MOST_NAMED, recorded_places
from motional.model.whole import LADDER_OF_MODE
from motional.physics.blindness import blindness
from motional.physics.pulses.refusals import Flaw
from motional.physics.spin import AXES

_MOST_NAMED_MODES = 3


def issue_warnings(plan: Plan, tally: Counter[str]) -> None:
    model, points = plan.model, math.prod(plan.shape)
    if tally["rescaled"]:
        _warn_of_rescaling(plan, tally["rescaled"])
    if plan.scan.readout:
        _warn_of_readout(plan)
    if not model.has_full and all(mechanism.strength in model.tuned for mechanism in model.mechanisms):
        warn(
            "No mechanism is on, so the infidelity is zero. Give the strength of at least one error, such as "
            f"{'heating_rate' if model.gate == 'two_qubit' else 'curvature'} or rabi_error."
        )
    else:
        _warn_of_blind_states(plan)
    check_spectra(plan)
    for flaw in Flaw:
        if tally[flaw.name]:
            _warn_of_unplayable(plan, tally, flaw)
    if tally["range"]:
        causes = "; ".join(
            f"{m.expansion} for {m.name} (at {tally[f'range {m.name}']})"
            for m in model.mechanisms
            if tally[f"range {m.name}"]
        )
        unaided = [m.name for m in model.unpropagated if tally[f"range {m.name}"]]
        way_on = f", but has only the leading order of {', '.join(unaided)}" if unaided else ""
        if model.has_laser_terms:
            way_on += ". solver='full' has all orders of the laser's terms"
        warn(
            f"{tally['range']} of {points} points are outside the range of the closed forms, and their "
            f"values are not clipped. Too large: {causes}. solver='rk4' holds at any size{way_on}."
        )
    for name in (m.name for m in model.unpropagated if tally[f"unresolved {m.name}"]):
        warn(
            f"{name} is NaN at {tally[f'unresolved {name}']} of {points} points, and so is the total: "
            "following a flipped qubit there would pass the limit on work. It grows with the modes' "
            "phonons, and with the path's turns."
        )
    if tally["higher orders"]:
        warn(
            f"At {tally['higher orders']} of {points} points, the laser's higher orders in η and Ω_c/μ may "
            f"change the total by more than {DOUBTFUL_SHARE:.0%}: the drive is strong, a mode is warm, or a "
            "higher sideband is near. Only solver='full' has them."
        )
    if count := tally["rabi_noise at the beat note"]:
        warn(
            f"At {count} of {points} points, rabi_noise at the drive's frequency μ would make the carrier "
            f"resonant. No solver has that. It would add about S(μ)∫Ω_c²dt/2, which is over "
            f"{DOUBTFUL_SHARE:.0%} of the total. If your noise has died out there, say so in its spectrum."
        )
    if tally["interference"]:
        warn(
            "Coherent errors interfere, and leaving out their cross terms changes a total by more "
            f"than {INTERFERENCE_SHARE:.0%}. Set interference=True (in a scan file, interference = true) "
            "to add them."
        )
    for name, spectrum in model.spectra.items():
        if count := tally[f"coverage {name}"]:
            warn(
                f"The spectrum {name} runs from {spectrum.frequency[0]:g} to {spectrum.frequency[-1]:g} Hz, "
                f"and ends inside the gate's sensitive band at {count} of {points} points: it covers less "
                f"than {LEAST_COVERAGE:.0%} of the response. Noise outside it counts as zero, so extend it."
            )
    if tally["beyond full"]:
        _warn_of_fulls_limit(plan, tally)
    if tally["unresolved rows"]:
        warn(
            f"At {tally['unresolved rows']} of {points} points a closed form passed its limit on work, so "
            "its row and higher_order are NaN. The total of full holds."
        )
    if tally["unreached"] or tally["unreached parts"]:
        parts = tally["unreached parts"]
        others = f", and for {parts} values of other variables" if parts else ""
        warn(
            f"rk4 could not reach rtol = {model.rtols['rk4']:g} at {tally['unreached']} of {points} "
            f"points{others}; "
            f"those are NaN. They need more than the limit on work ({WORK_PER_PROPAGATION:.0e} level-steps "
            f"for one propagation, {WORK_PER_POINT:.0e} for one point), or more digits than float64 has. "
            "A larger rtol, a smaller error or a colder mode needs less."
        )


def _warn_of_readout(plan: Plan) -> None:
    solvers = [solver for solver in plan.scan.solvers if solver != "formula"]
    lacking = {solver: ", ".join(m.name for m in plan.model.added_under(solver)) for solver in solvers}
    if clauses := [
        f"{names}, which {solver} has only to leading order" for solver, names in lacking.items() if names
    ]:
        warn(
            f"probability and parity_contrast leave out {'; and '.join(clauses)}. "
            "The infidelity includes them."
        )


def _warn_of_fulls_limit(plan: Plan, tally: Counter[str]) -> None:
    ladders = Counter(
        {
            int(key.removeprefix(LADDER_OF_MODE)): size
            for key, size in tally.items()
            if key.startswith(LADDER_OF_MODE)
        }
    )
    costly = ", ".join(str(mode) for mode, _ in ladders.most_common(_MOST_NAMED_MODES))
    named = f" The modes that cost most are, in order: {costly}." if costly and plan.model.is_chain else ""
    warn(
        f"full could not reach rtol = {plan.model.rtols['full']:g} at {tally['beyond full']} of "
        f"{math.prod(plan.shape)} points, within its limit on work; those are NaN.{named} Each mode "
        "multiplies the work, and a warm one most. Leave out far modes, cool the others, or raise rtol."
    )


def _warn_of_rescaling(plan: Plan, count: int) -> None:
    sample = some_gates(plan)
    factors = plan.model.resolve(sample, "rescaling")[is_rescaled(plan.model, sample)]
    example = f", as by a factor of {factors[np.argmax(np.abs(np.log(factors)))]:.3g}" if factors.size else ""
    warn(
        f"At {count} of {math.prod(plan.shape)} points, scaling the drive to reach the angle moves the "
        f"pulse's own peak by more than {LARGEST_RESCALING:.0%}{example}. Set rescale=False (in a scan file, "
        "rescale = false) to play it as it is. Setting it true silences this."
    )


def _warn_of_unplayable(plan: Plan, tally: Counter[str], flaw: Flaw) -> None:
    points, axes = math.prod(plan.shape), sorted(plan.gate_axes)
    dims = [list(plan.scan.sizes)[axis] for axis in axes]
    places = [
        ", ".join(_setting(plan.scan, dim, index) for dim, index in zip(dims, place, strict=True))
        for place in recorded_places(tally, flaw)[:MOST_NAMED]
    ]
    gates = tally[flaw.name] * math.prod(plan.shape[axis] for axis in axes) // points
    if 0 < len(places) < gates:
        places.append(f"and {gates - len(places)} more")
    named = f" ({'; '.join(places)})" if places else ""
    warn(f"{tally[flaw.name]} of {points} points make no gate, and are NaN{named}. {flaw.value}")


def _setting(scan: Scan, dim: str, index: int) -> str:
    """A place on an axis, such as "pair = '0-3'" or "gate_time = 0.0001 s"."""
    coordinate = scan.given.get(dim) or scan.labels.get(dim)
    if coordinate is None or coordinate.dims != (dim,):
        return f"{dim} = {index}"
    value = coordinate.values[index]
    if isinstance(value, str):
        return f"{dim} = {shown(value)}"
    units = PARAMETERS[dim].kind.units if dim in scan.given else coordinate.attrs.get("units")
    return f"{dim} = {value:.6g}" if units in (None, "1") else f"{dim} = {value:.6g} {units}"


def _warn_of_blind_states(plan: Plan) -> None:
    scan, points = plan.scan, math.prod(plan.shape)
    pairs = plan.inputs["state"] * len(AXES) + plan.inputs["axis"]
    counts = np.bincount(pairs.ravel()) * (points // pairs.size)
    labels, names = list(scan.states), [mechanism.name for mechanism in plan.model.mechanisms]
    reason, blind = "", 0
    for pair in np.flatnonzero(counts):
        state, axis = divmod(pair, len(AXES))
        weights = plan.model.figures.weights[:, pair]
        if found := blindness(
            scan.gate, names, weights, shown(labels[state]), AXES[axis], plan.model.ions_differ
        ):
            reason, blind = reason or found, blind + counts[pair]
    if blind:
        warn(reason + (f" A state is blind at {blind} of {points} points." if points > 1 else ""))
