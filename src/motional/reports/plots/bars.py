"""Bars for one point. The scale is linear, so lengths add up, and a negative term points the other way."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import ScalarFormatter

from motional.outputs.layout import ALLOWANCE
from motional.reports.budget import budget_frame
from motional.reports.display import Unit, unit_of
from motional.reports.plots.axis import set_ticks, title_of
from motional.reports.plots.style import PLAIN, colour_of, line_style, new_figure
from motional.reports.result import by_solver, headline, is_allowance, leading_rows


def draw_bars(point: xr.Dataset, room_below: float = 0.0) -> Figure:
    """With `room_below`, in inches, the figure has a second pair of axes, which is empty."""
    parts, unit = by_solver(point), unit_of(headline(point))
    if is_allowance(point):
        names = [point[ALLOWANCE].attrs["parameter"]]
        values = {solver: [float(part[ALLOWANCE])] for solver, part in parts.items()}
    else:
        frame = budget_frame(point)
        names, values = list(frame.index), {solver: frame[solver].tolist() for solver in parts}

    heights = [0.9 + 0.28 * len(names) * (len(parts) + 0.5), *filter(None, [room_below])]
    figure = new_figure(7, 1 + sum(heights))
    axes = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[0, 0]
    colours = ["0.25" if name == "total" else colour_of(name, point.attrs.get("gate")) for name in names]
    height = 0.76 / len(parts)
    for count, solver in enumerate(parts):
        bars = axes.barh(
            np.arange(len(names)) + (count - (len(parts) - 1) / 2) * height,
            np.nan_to_num(unit.convert(np.array(values[solver])), posinf=0, neginf=0),
            0.88 * height,
            color=[(colour, _opacity(solver)) for colour in colours],
            edgecolor=colours,
            linestyle=line_style(solver),
            label=solver,
        )
        texts = [_value_text(value, unit, is_allowance(point)) for value in values[solver]]
        axes.bar_label(bars, texts, padding=4, fontsize="small")
    axes.set_yticks(
        range(len(names)),
        [name + " (leading order)" * (name in leading_rows(point)) for name in names],
        **PLAIN,
    )
    axes.invert_yaxis()
    axes.axvline(0, color="black", linewidth=0.8)
    axes.margins(x=0.2)
    if not any(np.nan_to_num(column, posinf=0).any() for column in values.values()):
        axes.set_xlim(0, 1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel(title_of(point[ALLOWANCE]) if is_allowance(point) else "infidelity", **PLAIN)
    formatter = ScalarFormatter(useMathText=True)
    formatter.set_powerlimits((-2, 4))
    axes.xaxis.set_major_formatter(formatter)
    set_ticks(axes.xaxis, unit, *axes.get_xlim())
    keys = [
        Patch(facecolor=("0.25", _opacity(m)), edgecolor="0.25", linestyle=line_style(m), label=m)
        for m in parts
    ]
    axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _opacity(solver: str) -> float:
    return {"rk4": 0.3, "full": 0.6}.get(solver, 1.0)


def _value_text(value: float, unit: Unit, has_unit: bool) -> str:
    return unit.format(value, 4) if has_unit or not value or np.isnan(value) else f"{value:.2e}"
