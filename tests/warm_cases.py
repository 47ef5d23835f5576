"""Whole budgets on warm modes, by QuTiP in the full space. They take minutes, so their values are stored.

    python -m tests.warm_cases

Each is solved on two ladders, and `spread` is the relative change from the shorter to the longer.
"""

import json
from pathlib import Path

from .benchmarks import budgets
from .benchmarks.qutip_budget import Settings, in_units_of_rabi, one_shot

WALSH = {
    "rabi": 1,
    "walsh": 2,
    "mode_shift": -0.02,
    "anharmonicity": 2e-4,
    "curvature": 2e-4,
    "rabi_error": -4e-3,
}
WALSH |= {"heating_rate": 2e-3, "dephasing_rate": 3e-4}
# In this one the mode's frequency changes by a seventh of a radian per gate for each phonon.
ROUGH = {"rabi": 1, "walsh": 1, "anharmonicity": -5.5e-3, "curvature": -1.7e-3, "heating_rate": 4e-4}
CASES = [
    (budgets.ION | {"nbar": 0.1}, 18),
    (budgets.ION | {"nbar": 0.7}, 36),
    (budgets.ION | {"nbar": 1}, 42),
    (budgets.ION | {"nbar": 2}, 66),
    (budgets.ION | {"nbar": 2.5}, 76),
    (budgets.CURVED_AND_HEATED, 116),
    (WALSH | {"nbar": 1.5}, 56),
    (WALSH | {"nbar": 4}, 110),
    (ROUGH | {"nbar": 1.2}, 50),
    (budgets.ION | {"nbar": 10}, 210),
]

if __name__ == "__main__":
    stored = []
    for budget, levels in CASES:
        gate = in_units_of_rabi(budget)
        shorter, longer = (
            one_shot(gate, Settings(size, "vern7", 1e-12)) for size in (levels, levels * 8 // 7)
        )
        stored.append({"parameters": budget, "infidelity": longer, "spread": abs(shorter / longer - 1)})
        print(stored[-1], flush=True)
    lines = ",\n".join(map(json.dumps, stored))
    Path(__file__).with_suffix(".json").write_text(f"[\n{lines}\n]\n", encoding="utf-8")
