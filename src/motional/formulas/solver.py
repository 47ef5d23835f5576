"""The solver `formula`: finds each closed form by its mechanism's name, and its arguments by theirs."""

from types import ModuleType
from typing import Any

import numpy as np

from motional.formulas import calibration, coherent, one_qubit, square_pulse, two_qubit, two_qubit_noise
from motional.formulas.beat_note import PARTS
from motional.formulas.engine import UNIT_WEIGHT, ClosedForm
from motional.formulas.qubits.operators import FORMS
from motional.physics.points import Points


def _forms_in(*modules: ModuleType) -> dict[str, Any]:
    """Every closed form that these modules define, by its name."""
    return {
        name: form
        for module in modules
        for name, form in vars(module).items()
        if isinstance(form, ClosedForm)
    }


_ANY_PULSE = _forms_in(two_qubit, two_qubit_noise, coherent, calibration) | FORMS["two_qubit"]
_PAPERS_GATES = {
    "one_qubit": _forms_in(one_qubit) | FORMS["one_qubit"],
    # Where the paper has a form for its square pulse, that replaces the general one, which is slower.
    "two_qubit": _ANY_PULSE | _forms_in(square_pulse),
}


def evaluate(
    points: Points, name: str, spin: Any = UNIT_WEIGHT, out: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The values of the closed form `name` at these points, and where they are out of its range.

    spin[number] is the weight of each component in `physics.spin`. `out` may be used for the values.
    """
    values, too_large = _evaluate_form(points, name, spin, out)
    if name in PARTS and (part := PARTS[name](points, spin)) is not None:
        further_values, further_too_large = part
        return np.asarray(values + further_values), np.asarray(too_large | further_too_large)
    return values, too_large


def _evaluate_form(
    points: Points, name: str, spin: Any, out: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    forms = _ANY_PULSE if points.is_shaped else _PAPERS_GATES[points.gate]
    form = forms[name]
    if not isinstance(form, ClosedForm):
        # The errors of the qubits read the points themselves.
        return form(points, spin, out)
    arguments = [points[parameter] for parameter, _kind in form.parameters]
    return form(arguments, spin, points.is_chain, out)
