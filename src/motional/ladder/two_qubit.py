"""The two-qubit propagation: its rows, its components, and the choice of stepper."""

import functools

import numpy as np

from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.accuracy.refine import Stepper, refine
from motional.ladder.accuracy.series import ShotSeries
from motional.ladder.averages.motional_state import distinct
from motional.ladder.averages.shots import has_random_variables, shot_average
from motional.ladder.averages.whole_ladder import RANGES
from motional.ladder.hamiltonians.two_qubit import AT, COLUMNS
from motional.ladder.two_qubit_runs import Kets, OneLevel, Pulses, WholeLadder, component_count
from motional.physics.points import Points
from motional.physics.pulses.drive import SHAPE, shape_records
from motional.physics.pulses.integrals import integrate
from motional.physics.pulses.tables import NO_TABLES, Tables
from motional.physics.spin import Figures

_STRONG_KERR = 0.05
"""From this many radians per phonon over the gate, even one level's window reaches the ground."""
_USUAL_HOTTEST = 1.0
"""Under a weaker anharmonicity, the whole ladder serves up to this n̄. It is one of RANGES."""
_VARIABLES = [
    variable._replace(is_mirrored=variable.strength == AT.force_tone) for variable in COLUMNS.variables
]
"""On one mode the steppers give the mean over both signs of a force. A chain takes its shots itself."""


class TwoQubit:
    """A block's distinct pulses, and the steppers that run on them.

    Its components are (1 − C)/2, where C is the overlap of a pair of sectors. See "Sectors" in
    docs/propagator.md.
    """

    def __init__(self, points: Points) -> None:
        self._is_chain = points.is_chain
        self.components = component_count(points.is_chain)
        self.pulses, pulse_numbers = _distinct_pulses(points)
        self.columns = _columns(points, pulse_numbers)
        self.kets = Kets(self.pulses, points.is_chain)
        self.level = OneLevel(self.pulses, points.is_chain)

    def component_weights(self, spin: Figures) -> np.ndarray:
        """From weights on the numbers of `physics.spin` to weights on (1 − Re C)/2 of the pairs.

        The four pairs have (1 − Re C)/2 = 4u, u + u_odd − 2u_cross + 4v, 4u_odd, and
        u + u_odd + 2u_cross + 4v. One mode has u_odd = u_cross = 0, and only the first two pairs.
        """
        u, v, odd, cross = (spin[number] for number in range(4))
        if not self._is_chain:
            return np.array([u - v / 4, v]) / 4
        return np.array([u - v / 4, v / 2 - cross, odd - v / 4, v / 2 + cross]) / 4

    def propagate(self, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        """The components of each row at its Fock level, averaged over the shots.

        Rows with heating or dephasing take the master equation, and the others take kets.
        """
        is_dissipative = _is_dissipative(rows)
        dissipative_count = np.count_nonzero(is_dissipative)
        if dissipative_count == 0:
            return _over_shots(self.kets, rows, floor, accuracy)
        if dissipative_count == len(rows):
            return _over_shots(self.level, rows, floor, accuracy)
        result = Estimate.zero(len(rows), accuracy.components)
        for stepper, chosen in ((self.kets, ~is_dissipative), (self.level, is_dissipative)):
            result.put(chosen, _over_shots(stepper, rows[chosen], floor[chosen], accuracy))
        return result

    def propagate_in_range(
        self, nbar_range: int, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """The thermal components of each row at the nodes of one range of n̄, averaged over the shots."""
        stepper = WholeLadder(self.pulses, self._is_chain, nbar_range)
        return _over_shots(stepper, rows, floor, accuracy)

    def whole_ladder_up_to(self, rows: np.ndarray) -> np.ndarray:
        """For each row, the n̄ up to which one window on the whole ladder costs less than sampled levels.

        Kets have no such window. The last ranges of n̄ pay only under a strong anharmonicity.
        """
        radians_per_phonon = 12 * np.abs(rows[:, AT.anharmonicity])
        hottest = np.where(radians_per_phonon > _STRONG_KERR, RANGES[-1], _USUAL_HOTTEST)
        return np.where(_is_dissipative(rows), hottest, 0.0)


def _over_shots(stepper: Stepper, rows: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
    """The components of each row, averaged over its random variables if it has any."""
    if not has_random_variables(COLUMNS.variables, rows):
        return refine(stepper, rows, floor, accuracy)
    numbered = rows.copy()
    numbered[:, AT.shot_series] = np.arange(len(rows))
    series = ShotSeries(stepper, len(rows), AT.shot_series)
    # A sketch gives all the components, and not a weighted sum of them.
    sketcher = series if accuracy.components == stepper.components else None
    # A pilot takes a call of its own, which only the costly shots of the whole ladder repay.
    propagate = series.propagate_after_pilots if isinstance(stepper, WholeLadder) else series.propagate
    return shot_average(propagate, _VARIABLES, numbered, floor, accuracy, sketcher)


def _distinct_pulses(points: Points) -> tuple[Pulses, np.ndarray]:
    """The block's distinct pulses, and the number of each point's pulse among them."""
    fields = [points[name] for name in SHAPE]
    if not len(points.tables.pieces) and all(field.size == 1 for field in fields):
        return _built_in_pulse(*(field.item() for field in fields)), np.zeros((), np.intp)
    shapes = shape_records(*fields)
    first_uses, numbers = distinct(*(shapes[name].ravel() for name in SHAPE))
    return _pulses(points.tables, shapes.ravel()[first_uses]), numbers.reshape(shapes.shape)


def _pulses(tables: Tables, shapes: np.ndarray) -> Pulses:
    return Pulses(tables, shapes, integrate(tables, shapes, False), kept_paths={})


@functools.lru_cache(maxsize=4)
def _built_in_pulse(*shape: float) -> Pulses:
    """The rows of a budget, and the calls of a fit, mostly have the same one. They then share its steps."""
    return _pulses(NO_TABLES, shape_records(*shape).ravel())


def _columns(points: Points, pulse_numbers: np.ndarray) -> list[np.ndarray]:
    """The columns of the rows, in the units of `hamiltonians.two_qubit`."""
    columns = COLUMNS.values(points, points["gate_time"])
    columns[AT.pulse_number] = pulse_numbers
    if "curvature" in points.values:
        columns[AT.curvature] = points["curvature"] / points["rabi"]
    if "force_tone" in points.values:
        # The tone's detuning is given from the gate's mode, and each mode of a chain sees its own.
        columns[AT.force_tone_detuning] = columns[AT.force_tone_detuning] + points["mode_offset"]
    return columns


def _is_dissipative(rows: np.ndarray) -> np.ndarray:
    return (rows[:, AT.heating_rate] != 0) | (rows[:, AT.dephasing_rate] != 0)
