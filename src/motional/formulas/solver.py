"""The solver `formula`: finds each closed form by its mechanism's name, and its arguments by theirs."""

import numpy as np

from motional.formulas import one_qubit, two_qubit, two_qubit_interference
from motional.formulas.engine import ClosedForm
from motional.physics.points import Points

_FORMS = {
    gate: {
        name: form
        for module in modules
        for name, form in vars(module).items()
        if isinstance(form, ClosedForm)
    }
    for gate, modules in (("one_qubit", [one_qubit]), ("two_qubit", [two_qubit, two_qubit_interference]))
}
_MOMENTS = {f"n{row + 1}{mode}": (f"motion{mode}", row) for mode in ("", "_b") for row in range(3)}
_UNWEIGHTED = np.ones(1)


class Formulas:
    """The closed forms on one block of points."""

    def __init__(self, points: Points) -> None:
        self._points = points
        self._moments_of: dict[str, np.ndarray] = {}

    def evaluate(
        self, name: str, spin: np.ndarray = _UNWEIGHTED, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """A closed form's values for the weights spin[number, ...], and where it is out of its range."""
        form = _FORMS[self._points.gate][name]
        return form([self._argument(parameter) for parameter in form.parameters], spin, out)

    def _argument(self, name: str) -> np.ndarray:
        if name in _MOMENTS:
            motion, row = _MOMENTS[name]
            if motion not in self._moments_of:
                self._moments_of[motion] = self._points.mode(motion).moments(self._points[motion])
            return self._moments_of[motion][row]
        if name.startswith("locked_tone") and "mode_tone_phase" in self._points.values:
            return self.evaluate("locked_tone", np.eye(2)[int(name == "locked_tone_area")])[0]
        return np.array(float(self._points.time_average)) if name == "time_average" else self._points[name]
