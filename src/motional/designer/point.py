"""The errors of one point of a scan, as arrays over the modes."""

import numpy as np

from motional.model.model import Model
from motional.model.totals import Known
from motional.physics.ions import names_for_ions
from motional.physics.spin import AXES, Figures, TwoQubitComponents


class Errors:
    """`pulse_area` is the limit times T: that on Ω for one mode, and half that on Ω_c for a chain."""

    def __init__(self, model: Model, known: Known, pulse_area: float) -> None:
        self.model, self._known = model, known
        self.gate_time = self["gate_time"][0]
        self.even, self.odd = pulse_area * self["even_weight"], pulse_area * self["odd_weight"]
        self.products = self.even**2 - self.odd**2
        self.spin: Figures = model.figures.of_states(known["state"].ravel()[0], known["axis"].ravel()[0])
        self.state = TwoQubitComponents(*(self.spin[number] for number in range(4)))
        """The state's weight on each component of an error."""
        self.mechanisms = {m.name: m for m in model.mechanisms if m.strength not in model.tuned}
        self.pulse_area = pulse_area

    def __getitem__(self, name: str) -> np.ndarray:
        return np.broadcast_to(np.ravel(self.model.resolve(self._known, name)), self.model.mode_count)

    def knows(self, name: str) -> bool:
        return name in self._known or name in self.model.rules

    def of_qubits(self, name: str) -> np.ndarray:
        """A parameter's value for each of the two qubits. It is zero if it is not given."""
        names = names_for_ions(name)
        if not self.knows(names[0]):
            names = name, name
        return np.array([self[each][0] if self.knows(each) else 0.0 for each in names])

    @property
    def eta(self) -> np.ndarray:
        """η[qubit, mode]"""
        return np.array([self["eta_1"], self["eta_2"]])

    @property
    def carrier_area(self) -> float:
        """Ω_c T at the limit."""
        return 2 * self.pulse_area / (1.0 if self.model.is_chain else self["eta_1"][0])

    @property
    def offsets(self) -> np.ndarray:
        """(ω_m − ω_g)T"""
        return self["mode_spacing"] * self.gate_time

    @property
    def is_laser(self) -> bool:
        """Whether μ and η are known."""
        return self.knows("eta_1") and self.knows("gate_frequency")

    @property
    def is_along_z(self) -> bool:
        return bool(self["axis"][0] == AXES.index("z"))

    def seen(self, even: np.ndarray, odd: np.ndarray) -> np.ndarray:
        """The state's infidelity from a mode's displacement, which is this large in the two branches."""
        return np.asarray(
            self.state.u * even**2 + self.state.u_odd * odd**2 + self.state.u_cross * even * odd
        )
