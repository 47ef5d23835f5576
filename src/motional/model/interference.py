"""Coherent errors together, and their calibration, for the points of one block."""

from collections.abc import Sequence

import numpy as np

from motional.formulas.beat_note import of_transitions, second_sidebands
from motional.formulas.calibration import is_trusted
from motional.formulas.qubits.interference import ShiftOfQubits
from motional.formulas.qubits.operators import SHIFTS, shift_product
from motional.formulas.solver import evaluate
from motional.physics.mechanism import Mechanism
from motional.physics.points import Points
from motional.physics.spin import Figures

_REFINEMENTS = 4
"""Gauss–Newton steps after the first. Each squares the relative error of a shift that can close the path."""


def flips_qubits(mechanism: Mechanism) -> bool:
    """Whether a coherent error is one of `formulas.qubits`, and so no polynomial in a and a†."""
    return mechanism.of_qubits and not mechanism.propagated


def coherent_total(
    points: Points, mechanisms: Sequence[Mechanism], spin: Figures, rows: dict[str, np.ndarray]
) -> np.ndarray:
    """The infidelity of these coherent errors together. Of `rows`, it needs those that flip the qubits."""
    total, _ = evaluate(points, "coherent", spin)
    if "spectator_kerr" in points.values:
        total = total + evaluate(points, "spectator_spread", spin)[0]
    # The beat note's random phase leaves these no cross terms with the steady errors.
    total = total + _oscillating_total(points, spin, rows)
    for mechanism in mechanisms:
        if mechanism.name not in SHIFTS or mechanism.propagated:
            continue
        shift = ShiftOfQubits(SHIFTS[mechanism.name], points, spin)
        cross_term, _ = evaluate(points.with_values(**shift.cross_weights()._asdict()), "with_qubit_shift")
        if (joint_overlaps := points.on_demand(SHIFTS[mechanism.name].joint_overlaps)) is not None:
            cross_term = cross_term + shift.cross_term(joint_overlaps)
        total = total + rows[mechanism.name] + cross_term
    if SHIFTS.keys() <= {mechanism.name for mechanism in mechanisms}:
        steady, stark = SHIFTS["qubit_shift"], SHIFTS["stark_shift"]
        total = total + 2 * shift_product(steady, stark, "static_stark_gram", points, spin)
    return np.asarray(total)


def _oscillating_total(points: Points, spin: Figures, rows: dict[str, np.ndarray]) -> np.ndarray | float:
    """The infidelity of the carrier and the second sidebands together, as far as they are on."""
    total = rows["carrier"] if "carrier" in points.values else 0.0
    if (sidebands := second_sidebands(points, spin)) is None:
        return total
    total = total + sidebands[0]
    if "carrier" in points.values:
        # The cross term takes the far mode's kick in proportion to the drive, and may overshoot a little.
        total = np.maximum(total + of_transitions(points["sideband_carrier_gram"], points, spin), 0)
    return total


def tune(points: Points, knobs: Sequence[str], drive_gain: np.ndarray | float) -> list[np.ndarray]:
    """The values of the knobs, each for the coherent errors and the knobs before it."""
    for knob in knobs:
        setting = (
            _tuned_mode_shift(points) if knob == "mode_shift" else evaluate(points, "tuned_rabi_error")[0]
        )
        # Adding zero turns −0 into 0.
        points = points.with_values(**{knob: setting + 0.0})
    # The closed forms' `rabi_error` is that of the force, and the knob is on the drive.
    return [points[knob] / drive_gain if knob == "rabi_error" else points[knob] for knob in knobs]


def _tuned_mode_shift(points: Points) -> np.ndarray:
    """The δ that minimises u. Where δ has no hold on u, it is that which cancels the modes' mean shift."""
    gate_time = points["gate_time"]

    def step_from(shift: np.ndarray) -> np.ndarray:
        return evaluate(points.with_values(mode_shift=shift / gate_time), "least_squares_step")[0]

    shift, _ = evaluate(points, "against_mean_shift")
    step = step_from(shift)
    worth, _ = evaluate(points.with_values(step=step), "worth_of_step")
    step = np.where(is_trusted(step, worth), step, 0.0)
    shift = shift + step
    is_expanded = points["is_expanded"]
    if points.is_chain and is_expanded.ndim:
        is_expanded = is_expanded[..., :1]  # It is the same for all modes.
    if is_expanded.any():
        # A refinement is no longer than half the step before it, so the search cannot run away.
        longest = np.where(is_expanded, np.abs(step), 0.0)
        for _ in range(_REFINEMENTS):
            longest = longest / 2
            shift = shift + np.clip(step_from(shift), -longest, longest)
    return shift / gate_time
