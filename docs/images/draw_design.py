"""Redraw design.png, beside this file, from the example scan `design`. It needs the extra "plot"."""

import tomllib
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import motional as mo

HERE = Path(__file__).parent
BEST_BUILT_IN = {"gate_mode": 5, "loops": 1, "drive_tones": 2}
"""As `motional design` reports it for this scan."""
DESIGNS_DEFAULTS = {"state": "average", "interference": True, "debye_waller": True}

scan = tomllib.loads((HERE.parents[1] / "scans" / "design.toml").read_text(encoding="utf-8"))
del scan["gate"]
pulse = mo.design(**scan)
del scan["max_carrier_rabi"]
built_in = mo.two_qubit(**scan, **BEST_BUILT_IN, **DESIGNS_DEFAULTS)
before, after = (mo.budget(result)["formula"] for result in (built_in, pulse))

figure = Figure(figsize=(10, 3.4), layout="constrained")
axes = figure.subplot_mosaic("AB;PB")
axes["A"].plot(pulse.time * 1e6, pulse.amplitude / (2e3 * np.pi), color="#4477AA")
axes["A"].set(ylabel="Ω$_c$/2π (kHz)", xticklabels=[], title="A pulse for ions 1 and 4 of seven")
axes["P"].plot(pulse.time * 1e6, pulse.phase, color="#4477AA")
axes["P"].set(ylabel="phase (rad)", xlabel="time (µs)")

rows = before.index.drop("interference")
for offset, budget, colour, label in (
    (-0.2, before, "0.7", "best built-in"),
    (0.2, after, "#4477AA", "designed"),
):
    bars = axes["B"].barh(np.arange(len(rows)) + offset, budget[rows], 0.38, color=colour, label=label)
    axes["B"].bar_label(bars, fmt="%.1e", padding=3, fontsize="small")
axes["B"].set(yticks=range(len(rows)), yticklabels=rows, xlabel="average infidelity", title="Its budget")
axes["B"].set_xlim(0, 1.2 * before["total"])
axes["B"].ticklabel_format(axis="x", scilimits=(0, 0), useMathText=True)
axes["B"].invert_yaxis()
axes["B"].legend(loc="center right", frameon=False)
for panel in axes.values():
    panel.spines[["top", "right"]].set_visible(False)
figure.savefig(HERE / "design.png", dpi=130)
