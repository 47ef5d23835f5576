"""The solver `formula`: finds each closed form by its mechanism's name, and its arguments by theirs."""

from types import ModuleType

import numpy as np

from motional.formulas import one_qubit, square_pulse, two_qubit, two_qubit_interference
from motional.formulas.engine import ClosedForm
from motional.physics.points import Points


def _forms(*modules: ModuleType) -> dict[str, ClosedForm]:
    return {name: form for m in modules for name, form in vars(m).items() if isinstance(form, ClosedForm)}


_ANY_PULSE = _forms(two_qubit, two_qubit_interference)
_PAPERS_GATES = {"one_qubit": _forms(one_qubit), "two_qubit": _ANY_PULSE | _forms(square_pulse)}
_MOMENTS = {f"n{row + 1}{mode}": (f"motion{mode}", row) for mode in ("", "_b") for row in range(3)}
_UNWEIGHTED = np.ones(1)


class Formulas:
    """The closed forms on one block of points."""

    def __init__(self, points: Points, moments: dict[str, np.ndarray] | None = None) -> None:
        """`moments` keeps those of each mode, for other points of the same block."""
        self._points = points
        self._moments_of = {} if moments is None else moments

    def evaluate(
        self, name: str, spin: np.ndarray = _UNWEIGHTED, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """A closed form's values for the weights spin[number, ...], and where it is out of its range."""
        form = (_ANY_PULSE if self._points.is_shaped else _PAPERS_GATES[self._points.gate])[name]
        return form([self._argument(parameter) for parameter in form.parameters], spin, out)

    def _argument(self, name: str) -> np.ndarray:
        if name in _MOMENTS:
            motion, row = _MOMENTS[name]
            if motion not in self._points.values:
                return np.zeros(())
            if motion not in self._moments_of:
                self._moments_of[motion] = self._points.mode(motion).moments(self._points[motion])
            return self._moments_of[motion][row]
        return np.array(float(self._points.time_average)) if name == "time_average" else self._points[name]
