"""The solver `formula`: finds each closed form by its mechanism's name, and its arguments by theirs."""

from types import ModuleType
from typing import Any

import numpy as np

from motional.formulas import calibration, one_qubit, square_pulse, two_qubit, two_qubit_interference
from motional.formulas.engine import ClosedForm
from motional.formulas.qubits.operators import FORMS
from motional.physics.points import Points


def _forms(*modules: ModuleType) -> dict[str, Any]:
    return {name: form for m in modules for name, form in vars(m).items() if isinstance(form, ClosedForm)}


_ANY_PULSE = _forms(two_qubit, two_qubit_interference, calibration) | FORMS["two_qubit"]
_PAPERS_GATES = {
    "one_qubit": _forms(one_qubit) | FORMS["one_qubit"],
    "two_qubit": _ANY_PULSE | _forms(square_pulse),
}
_UNWEIGHTED = np.ones(1)


def evaluate(
    points: Points, name: str, spin: Any = _UNWEIGHTED, out: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """A closed form's values for the weights spin[number], and where it is out of its range.

    An argument whose name ends in `_turn` is the value of the closed form of that name.
    """
    forms = _ANY_PULSE if points.is_shaped else _PAPERS_GATES[points.gate]
    arguments = [
        evaluate(points, parameter)[0] if parameter.endswith("_turn") else points[parameter]
        for parameter, _ in forms[name].parameters
    ]
    return forms[name](arguments, spin, points.is_chain, out)
