"""First guesses at the windows and the steps of a one-qubit propagation.

They only save trials. Accuracy rests on the error estimates alone.
"""

import math

import numpy as np

from motional.compiled.kernels import helper, kernel
from motional.ladder.accuracy.plans import levels_reached, write_plan
from motional.ladder.hamiltonians.one_qubit import AT, HAS_FLIP, HAS_GRADIENT, frequencies_of, terms_of


@helper
def _swing(coupling: float, frequency: float) -> float:
    """The largest amplitude that a coupling builds up against a detuning."""
    return coupling * min(1.0, 2 / (abs(frequency) + 1e-300))


@kernel
def first_plan(rows: np.ndarray, floor: np.ndarray, rtol: float) -> np.ndarray:
    plan = np.zeros((len(rows), 6), np.int64)
    for i in range(len(rows)):
        n_a, n_b, h = rows[i, AT.level] + 1, rows[i, AT.level_b] + 1, terms_of(rows[i])
        couplings = (
            abs(h.gradient) * math.sqrt(n_a),
            abs(h.gradient_b) * math.sqrt(n_b),
            abs(h.swap) * math.sqrt(n_a * n_b),
            abs(h.across),
        )
        frequencies = frequencies_of(rows[i])
        phase = abs(h.along + h.curvature * (2 * n_a - 1) + h.curvature_b * (2 * n_b - 1))
        size = phase**2
        for j in range(4):
            size += _swing(couplings[j], frequencies[j]) ** 2
        size = min(size, 1.0)
        allowed = min(rtol * max(size, floor[i]), 1e-2 * size) + 1e-300

        steps = (phase**5 * math.sqrt(size) / (200 * allowed)) ** 0.25
        for j in range(4):
            if couplings[j] > 0:
                # Too few steps would alias an oscillation, and all three runs of a trial might then agree.
                per_radian = (min(_swing(couplings[j], frequencies[j]), 1.0) ** 2 / (3000 * allowed)) ** 0.25
                steps = max(steps, (abs(frequencies[j]) + 2 * couplings[j]) * max(2.0, per_radian))
        terms = HAS_FLIP * (couplings[3] > 0) + HAS_GRADIENT * (couplings[0] + couplings[1] > 0)
        swap, reach_a, reach_b = _swing(couplings[2], frequencies[2]), 0.0, 0.0
        for mode in range(2):
            amplitude = _swing(couplings[mode], frequencies[mode]) + swap
            reach = max(1.0, levels_reached(amplitude, 0.0, 0.03 * allowed) - 1) if amplitude else 0.0
            reach_a, reach_b = reach_b, reach
        write_plan(plan[i], (0, 0, terms), reach_a, reach_b, steps)
    return plan
