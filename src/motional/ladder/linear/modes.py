"""The modes of a block of points, sorted into cases that share their paths, for the kernel of `overlaps`."""

import math

import numpy as np

from motional.compiled.records import records_of
from motional.ladder.accuracy.estimate import Accuracy, Estimate
from motional.ladder.averages.motional_state import distinct
from motional.ladder.hamiltonians.two_qubit import AT, COLUMNS
from motional.ladder.linear.initial_state import describe_states, listed_populations
from motional.ladder.linear.overlaps import CASE, PAIRS, Paths, fill_overlaps
from motional.ladder.two_qubit_runs import Pulses
from motional.physics.motion import Mode

_COVERED = """
    pulse_number even odd mean_level phase_scale missed_phase residual rabi_error mode_shift
    heating_rate dephasing_rate anharmonicity
    mode_tone mode_tone_frequency mode_tone_phase force_tone force_tone_detuning force_tone_phase
"""
_NOT_COVERED = np.flatnonzero([name not in _COVERED.split() for name in COLUMNS.names])
"""A row in which any of these columns is not zero has a term that only the steppers know."""
_TONE_HARMONICS = 3
"""A tone on the mode's frequency puts harmonics on its phase. The panels are cut for this many of them, and
still follow the next few, which are far weaker."""
_PANELS_PER_BATCH = 2**16
"""Cases are taken in batches with about this many panels in all, so that a run can be interrupted."""


class LinearModes:
    """The modes of a block: its distinct pulses, and the distinct initial states that occur in it."""

    def __init__(self, pulses: Pulses, mode: Mode, states: np.ndarray) -> None:
        self._pulses = pulses
        self._populations = listed_populations(mode)
        self._distinct_states = np.unique(states)
        self._states = describe_states(mode, self._distinct_states)

    def overlaps(
        self, rows: np.ndarray, points: np.ndarray, states: np.ndarray, floor: np.ndarray, accuracy: Accuracy
    ) -> Estimate:
        """(1 − C)/2 for each case of rows[points[case]] and states[case], as the steppers of a chain give it.

        The components are a flat [pair, part], and the imaginary part is kept times `phase_scale`. The errors
        aim at rtol · max(the largest component, floor[case]). They may miss that, and be infinite or NaN.
        """
        state = np.searchsorted(self._distinct_states, states)
        # In the Wigner picture the anharmonicity is K|α|⁴. Its mean shift is 4Kσ̄, with K = 6 · anharmonicity.
        mean_variance = self._states["variance"][state] + rows[points, AT.heating_rate] / 2
        shift = rows[points, AT.mode_shift] + 24 * rows[points, AT.anharmonicity] * mean_variance
        bandwidth = _bandwidth(rows, points, shift)
        pulse = rows[points, AT.pulse_number].astype(np.int64)

        # Distinct cases come sorted by the last key first, so those that share a path lie together.
        first_uses, distinct_of_case = distinct(floor, state, points, bandwidth, pulse)
        cases = records_of(
            CASE,
            row=points[first_uses],
            state=state[first_uses],
            shift=shift[first_uses],
            floor=floor[first_uses],
        )
        pulse, bandwidth = pulse[first_uses], bandwidth[first_uses]
        value = np.zeros((len(cases), len(PAIRS), 2))
        error = np.full_like(value, np.inf)
        panels = np.cumsum(self._pulses.integrals["panel_count"][pulse] + bandwidth / math.tau)
        ends = np.append(np.flatnonzero(np.diff(panels // _PANELS_PER_BATCH)) + 1, len(cases))
        for batch in map(slice, [0, *ends], ends):
            accuracy.checkpoint()
            paths = self._paths(pulse[batch], bandwidth[batch])
            fill_overlaps(
                value[batch],
                error[batch],
                paths,
                cases[batch],
                rows,
                self._states,
                self._populations,
                accuracy.rtol,
            )
        error[rows[np.ix_(cases["row"], _NOT_COVERED)].any(axis=1)] = np.inf
        found = Estimate(value.reshape(len(cases), -1), error.reshape(len(cases), -1), np.zeros(len(cases)))
        return found.take(distinct_of_case)

    def dry_run(self) -> None:
        """Call the kernel on no cases."""
        nothing = np.zeros((0, len(PAIRS), 2))
        no_paths = Paths(self._pulses.tables, self._pulses.shapes[:0, None], np.zeros(1, np.int64))
        no_cases, no_rows = np.zeros(0, CASE), np.zeros((0, len(COLUMNS.names)))
        fill_overlaps(nothing, nothing, no_paths, no_cases, no_rows, self._states, self._populations, 1.0)

    def _paths(self, pulse: np.ndarray, bandwidth: np.ndarray) -> Paths:
        """One path for each run of cases that agree in pulse[case] and bandwidth[case]."""
        starts = np.append(0, np.flatnonzero((np.diff(pulse) != 0) | (np.diff(bandwidth) != 0)) + 1)
        shapes = np.repeat(self._pulses.shapes[pulse[starts], None], 3, axis=1)
        shapes["mode_offset"] += bandwidth[starts, None] * np.array([0, -1, 1])
        return Paths(self._pulses.tables, shapes, np.append(starts, len(pulse)))


def _bandwidth(rows: np.ndarray, points: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """How far the errors move the path's frequencies in each case, in radians per gate time.

    It is rounded up to a power of 2, and to at least 1, so that the shots of a case share their path.
    """
    tone = np.abs(rows[:, AT.mode_tone])
    harmonics = np.where(tone != 0, _TONE_HARMONICS * (tone + np.abs(rows[:, AT.mode_tone_frequency])), 0)
    of_force = np.where(rows[:, AT.force_tone] != 0, np.abs(rows[:, AT.force_tone_detuning]), 0)
    _, power = np.frexp(np.abs(shift) + (harmonics + of_force + rows[:, AT.dephasing_rate])[points])
    return np.ldexp(1.0, np.maximum(power, 0))
