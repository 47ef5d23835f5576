"""From a finished run's tallies to its warnings: one of each kind, however many blocks there were."""

import math
from collections import Counter

from motional.errors import warn
from motional.ladder.estimate import WORK_PER_POINT, WORK_PER_PROPAGATION
from motional.sweep.plan import Plan
from motional.sweep.totals import INTERFERENCE_SHARE, LEAST_COVERAGE


def issue_warnings(plan: Plan, tally: Counter[str]) -> None:
    model, points = plan.model, math.prod(plan.shape)
    if tally["range"]:
        causes = "; ".join(
            f"{m.expansion} for {m.name} ({tally[f'range {m.name}']} of them)"
            for m in model.mechanisms
            if tally[f"range {m.name}"]
        )
        way_on = " for all but measured spectra" if model.spectra else ""
        warn(
            f"{tally['range']} of {points} points are outside the range of the closed forms, and their values "
            f"are not clipped. Too large: {causes}. method='rk4' holds at any size{way_on}."
        )
    if tally["interference"]:
        warn(
            f"Coherent errors interfere, and leaving out their cross terms changes a 'formula' total by more than "
            f"{INTERFERENCE_SHARE:.0%}. Set interference=True (in a scan file, interference = true) to add them."
        )
    for name, spectrum in model.spectra.items():
        if count := tally[f"coverage {name}"]:
            warn(
                f"The spectrum {name} runs from {spectrum.frequency[0]:g} to {spectrum.frequency[-1]:g} Hz, and ends "
                f"inside the gate's sensitive band at {count} of {points} points: it covers less than "
                f"{LEAST_COVERAGE:.0%} of the gate's response. Noise outside it counts as zero, so extend it."
            )
    if tally["unreached"] or tally["unreached parts"]:
        parts = (
            f", and for {tally['unreached parts']} values of other variables"
            if tally["unreached parts"]
            else ""
        )
        warn(
            f"rk4 could not reach rtol = {model.rtol:g} at {tally['unreached']} of {points} points{parts}; those are "
            f"NaN. They need more than the limit on work ({WORK_PER_PROPAGATION:.0e} level-steps for one "
            f"propagation, {WORK_PER_POINT:.0e} for one point), or more digits than float64 has. A larger rtol, "
            "a smaller error or a colder mode needs less."
        )
