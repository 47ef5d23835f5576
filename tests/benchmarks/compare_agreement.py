"""Whether `formula` agrees with `full` on seeded laser gates, or says that it may not.

    python -m tests.benchmarks.compare_agreement            # 200 gates as labs run them
    python -m tests.benchmarks.compare_agreement unusual    # 200 on modes of any ratio
    python -m tests.benchmarks.compare_agreement tuned      # cold calibrated ones, where `full` tunes too

The warning's factors were chosen on the lab's seeds below 800, and the unusual ones from 1000 to 1799. So
the gates here start after those, unless a second argument gives another first seed.
"""

import sys

import numpy as np

from .laser_gates import agreement, laser_gate, unusual_gate

GATES = 200
_COLD = 0.03
"""A warmer gate takes `full` up to ten minutes to calibrate."""


def main(which="labs", first=None):
    draw, usual_first = (unusual_gate, 1800) if which == "unusual" else (laser_gate, 800)
    first = usual_first if first is None else int(first)
    results = []
    for seed in range(first, first + GATES):
        kind, gate = draw(seed)
        if which == "tuned" and not (gate["calibrate"] and gate["nbar"] <= _COLD):
            continue
        found = agreement(gate, full_tunes_too=which == "tuned")
        results.append(found)
        if not (found.agrees or found.warns):
            print(f"seed {seed} ({kind}): {found.formula:.2e} against {found.whole:.2e}, with no warning")
    silent = [found for found in results if not found.warns]
    gaps = [abs(found.formula / found.whole - 1) for found in silent if found.whole > 2e-5]
    missed = sum(not found.agrees for found in silent)
    print(f"{len(results)} gates, of which {sum(found.agrees for found in results)} agree")
    print(f"{len(results) - len(silent)} warn, and {missed} of the others miss")
    print(f"without a warning and above 2e-5, the median gap is {np.median(gaps):.1%}")
    return missed > 0 or 5 * len(silent) < 4 * len(results)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
