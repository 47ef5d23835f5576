"""The populations and the parity contrast along one axis, as a lab draws a scan of time or detuning."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from motional.reports.display import settings_of_place
from motional.reports.plots.axis import plot_axis
from motional.reports.plots.style import MUTED, PALETTE, PLAIN, new_panels, shortened
from motional.reports.result import by_solver

_CURVES = {"dd": ["dd"], "du + ud": ["du", "ud"], "uu": ["uu"]}
"""A lab that counts bright ions cannot tell du from ud."""
_MARKED_POINTS = 20


def draw_readout(result: xr.Dataset, along: str, across: str | None = None) -> tuple[Figure, list[str]]:
    """The figure, with a panel for each place along `across`, and remarks on what it cannot show."""
    x = plot_axis(result, along)
    *_, propagated = by_solver(result.isel({along: x.order})).values()
    places = [{across: int(index)} for index in plot_axis(result, across).order] if across else [{}]
    figure, grid = new_panels(len(places))
    marker = "o" if x.labels is not None or len(x.positions) <= _MARKED_POINTS else ""
    line = "-" if x.labels is None else "none"
    for axes, place in zip(figure.axes, places, strict=True):
        panel = propagated.isel(place)
        for (label, outcomes), colour in zip(_CURVES.items(), PALETTE, strict=False):
            heights = panel["probability"].sel(outcome=outcomes).sum("outcome", skipna=False)
            axes.plot(x.positions, heights, color=colour, label=label, linestyle=line, marker=marker)
        dotted = ":" if x.labels is None else "none"
        contrast = panel["parity_contrast"]
        axes.plot(
            x.positions, contrast, color=MUTED, label="parity contrast", linestyle=dotted, marker=marker
        )
        x.apply(axes, "x")
        axes.set_ylim(-0.02, 1.02)
        axes.grid(color="0.92")
        axes.set_title(shortened(", ".join(settings_of_place(result, place, 4)), 36), size="medium", **PLAIN)
    for axes in grid[:, 0]:
        axes.set_ylabel("probability")
    grid[0, -1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return figure, ["Not drawn where NaN."] if np.isnan(propagated["parity_contrast"]).any() else []
