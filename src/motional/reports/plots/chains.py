"""The figures of a chain: the error of each mode, and a map over its pairs."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from motional.inputs.scan import MODE
from motional.inputs.values.pairs import ions_of
from motional.reports.display import unit_of
from motional.reports.plots.axis import set_ticks
from motional.reports.plots.bars import draw_bars
from motional.reports.plots.maps import fill_map
from motional.reports.plots.style import PALETTE, PLAIN, new_figure
from motional.reports.result import by_solver

_NUMBERED = 40
_DEPTH = 1e-9


def draw_modes(point: xr.Dataset) -> Figure:
    """The budget's bars, above each mode's error at its frequency."""
    figure = draw_bars(point, room_below=3.2)
    axes, unit = figure.axes[-1], unit_of(point["mode_frequency"])
    frequency, errors = unit.convert(point["mode_frequency"].values), point["mode_infidelity"].values
    shown = errors[errors > 0]
    if shown.size:
        axes.set_yscale("log")
        axes.set_ylim(max(shown.min(), _DEPTH * shown.max()) / 3, 5 * shown.max())
    for solver, part in by_solver(point).items():
        infidelities = part["mode_infidelity"].values
        style = {"markerfacecolor": "none", "markersize": 10} if solver == "rk4" else {"markersize": 5}
        axes.vlines(frequency, axes.get_ylim()[0], infidelities, color=PALETTE[0], linewidth=0.8)
        axes.plot(frequency, infidelities, "o", color=PALETTE[0], label=solver, **style)
    if len(infidelities) <= _NUMBERED:
        for mode, x, y in zip(point[MODE].values, frequency, infidelities, strict=True):
            axes.annotate(
                str(mode), (x, y), (0, 7), textcoords="offset points", ha="center", size="small", **PLAIN
            )
    axes.set_xlabel("mode frequency / 2π", **PLAIN)
    axes.set_ylabel("infidelity of each mode alone")
    set_ticks(axes.xaxis, unit, *axes.get_xlim())
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def draw_pairs(result: xr.Dataset, dominant: bool) -> Figure:
    """A pair shows on both sides of the diagonal, unless the result has it in both orders."""
    first, second = np.array([ions_of(str(label)) for label in result["pair"].values]).T
    ions = np.arange(min(first.min(), second.min()), max(first.max(), second.max()) + 1)
    place = np.full((len(ions), len(ions)), -1)
    place[second - ions[0], first - ions[0]] = np.arange(len(first))
    place[first - ions[0], second - ions[0]] = np.arange(len(first))
    dims = ("first ion", "second ion")
    square = result.drop_vars("pair").isel(pair=xr.Variable(dims, place))

    figure = new_figure(7.2, 6.2)
    axes = figure.subplots()
    edges = np.append(ions, ions[-1] + 1) - 0.5
    keys = fill_map(axes, (edges, edges), square, dims, dominant, place >= 0)
    axes.set(xlabel=dims[1], ylabel=dims[0], aspect="equal", ylim=edges[[-1, 0]])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(15, integer=True))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=min(4, len(keys)), frameon=False)
    return figure
