"""A curve for each mechanism and for the total along one axis, for each place on a short second axis."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from motional.outputs.layout import ALLOWANCE, TOTAL
from motional.reports.display import settings_of_place, unit_of
from motional.reports.plots.axis import PlotAxis, plot_axis, set_ticks, title_of
from motional.reports.plots.style import MUTED, PALETTE, PLAIN, colour_of, line_style, new_panels, shortened
from motional.reports.result import SIGNED, by_solver, headline, is_allowance, terms_of

_DEPTH = 1e-3
"""How far below the least total the scale follows a term, which may dip to a rounding error."""
_MARKED_POINTS = 8
_NEGATIVE, _POSITIVE = " < 0 (its size)", " > 0"


class _Curve(NamedTuple):
    name: str
    colour: str
    by_solver: dict[str, np.ndarray]


def draw_curves(result: xr.Dataset, along: str, across: str | None = None) -> tuple[Figure, list[str]]:
    """The figure, and remarks on what it cannot show."""
    x = plot_axis(result, along)
    panels = _panels(result.isel({along: x.order}), across)
    figure, grid = new_panels(len(panels))

    totals = headline(result).values
    shown = totals[np.isfinite(totals)]
    # An allowance need not span decades, and a result of zeros has no logarithm.
    logarithmic = bool((shown > 0).any() and (not is_allowance(result) or 0 < 20 * shown.min() < shown.max()))
    drawn: dict[str, str] = {}
    for axes, (title, curves) in zip(figure.axes, panels, strict=True):
        x.apply(axes, "x")
        axes.set_yscale("log" if logarithmic else "linear")
        drawn |= _draw_panel(axes, curves, x, logarithmic)
        axes.set_title(title, size="medium", **PLAIN)
    if is_allowance(result):
        set_ticks(grid[0, 0].yaxis, unit_of(result[ALLOWANCE]), *grid[0, 0].get_ylim())
    elif logarithmic:
        _limit_depth(figure, shown[shown > 0].min())
    for axes in grid[:, 0]:
        axes.set_ylabel(title_of(result[ALLOWANCE]) if is_allowance(result) else "infidelity", **PLAIN)
    _add_legend(grid[0, -1], drawn, list(by_solver(result)), x)

    gaps = {
        "NaN": np.isnan(totals).any(),
        "infinite": np.isinf(totals).any(),
        "zero": logarithmic and (shown == 0).any(),
    }
    missing = " or ".join(word for word, present in gaps.items() if present)
    return figure, [f"Not drawn where {missing}."] if missing else []


def _panels(result: xr.Dataset, across: str | None) -> list[tuple[str, list[_Curve]]]:
    """The title and the curves of each panel."""
    if across is None:
        return [("", _curves(result))]
    places = [{across: int(index)} for index in plot_axis(result, across).order]
    panels = [
        (shortened(", ".join(settings_of_place(result, place, 4)), 36), _curves(result.isel(place)))
        for place in places
    ]
    if len(terms := terms_of(result)) > 1:
        return panels
    # With nothing to break a total into, the totals are better compared in one panel.
    pairs = zip(panels, PALETTE, strict=False)
    totals = [_Curve(title, colour, curves[0].by_solver) for (title, curves), colour in pairs]
    return [("".join(f"total, all from {name}" for name in terms), totals)]


def _curves(result: xr.Dataset) -> list[_Curve]:
    series = {solver: _series(part) for solver, part in by_solver(result).items()}
    return [
        _Curve(
            name,
            colour_of(name, result.attrs.get("gate")),
            {m: of_solver[name] for m, of_solver in series.items()},
        )
        for name in next(iter(series.values()))
    ]


def _series(part: xr.Dataset) -> dict[str, np.ndarray]:
    """The values of one solver. A logarithmic scale needs the two signs of a term apart."""
    if is_allowance(part):
        return {ALLOWANCE: unit_of(part[ALLOWANCE]).convert(part[ALLOWANCE].values)}
    terms = {"total": part[TOTAL]} | terms_of(part)
    series = {name: np.broadcast_to(term.values, part[TOTAL].shape) for name, term in terms.items()}
    for name in (name for name in SIGNED if name in terms):
        signed = series.pop(name)
        series[name + _POSITIVE] = np.where(signed > 0, signed, np.nan)
        series[name + _NEGATIVE] = np.where(signed < 0, -signed, np.nan)
    return series


def _draw_panel(axes: Axes, curves: list[_Curve], x: PlotAxis, logarithmic: bool) -> dict[str, str]:
    """Returns the colour of each curve that had something to show."""
    drawn = {}
    for count, (name, colour, by_each) in enumerate(curves):
        # Side by side, the markers of one case do not hide each other.
        offset = 0 if x.labels is None else (count - (len(curves) - 1) / 2) * min(0.08, 0.6 / len(curves))
        for solver, values in by_each.items():
            visible = np.isfinite(values) & ((values > 0) | (not logarithmic))
            if not visible.any():
                continue
            style = _style(name, solver, x)
            # A point with no neighbour would make no line.
            alone = visible & ~np.append(False, visible[:-1]) & ~np.append(visible[1:], False)
            if alone.any() and (not style["marker"] or style.get("markevery", 1) > 1):
                style |= {"marker": style["marker"] or ".", "markevery": alone.tolist()}
            heights = np.where(visible, values, np.nan)
            axes.plot(x.positions + offset, heights, color=colour, label=f"{name}, {solver}", **style)
            drawn[name] = colour
    # The whole axis shows, even where there is nothing to draw.
    transform = axes.xaxis.get_transform()
    low, high = transform.transform(x.positions[[0, -1]].astype(float))
    margin = 0.03 * (high - low) if x.labels is None else 0.5
    axes.set_xlim(*transform.inverted().transform(np.array([low - margin, high + margin])))
    axes.grid(color="0.92")
    return drawn


def _limit_depth(figure: Figure, least_total: float) -> None:
    """Cut off dips, but keep the top of every curve in view."""
    peaks = [np.nanmax(line.get_ydata()) for axes in figure.axes for line in axes.lines]
    floor = min(_DEPTH * least_total, min(peaks) / 3)
    if figure.axes[0].get_ylim()[0] < floor:
        figure.axes[0].set_ylim(floor, 2 * max(peaks))


def _style(name: str, solver: str, x: PlotAxis) -> dict[str, Any]:
    separate, propagated = x.labels is not None, solver in ("rk4", "full")
    style: dict[str, Any] = {
        "linestyle": "none" if separate else line_style(solver),
        # Dashes are wider, so that they show where the two solvers agree.
        "linewidth": (1.8 if name == "total" else 1.1) + 1.3 * propagated,
        "marker": "o" if separate or len(x.positions) <= _MARKED_POINTS else "",
        "markersize": (5 + 4 * propagated) * (1 if len(x.positions) <= 50 or not separate else 0.4),
        "fillstyle": "none" if propagated else "full",
        # A mechanism that makes up nearly all of the total must not vanish beneath it.
        "zorder": 2 if name == "total" else 3,
    }
    if name.endswith(_NEGATIVE):
        style |= {"marker": "v", "markevery": 1 if separate else max(1, len(x.positions) // 12)}
    return style


def _add_legend(axes: Axes, colours: dict[str, str], solvers: list[str], x: PlotAxis) -> None:
    def key(name: str, colour: str, solver: str) -> Line2D:
        style: dict[str, Any] = _style(name, solver, x) | {"markevery": None}
        return Line2D([], [], color=colour, label=name, **style)

    keys = [key(name, colour, solvers[0]) for name, colour in colours.items()]
    keys += [key(solver, MUTED, solver) for solver in solvers if len(solvers) > 1 or not colours]
    legend = axes.legend(
        handles=keys,
        title=f"by {solvers[0]}" if len(solvers) == 1 else None,
        alignment="left",
        loc="upper left",
        bbox_to_anchor=(1, 1),
        frameon=False,
        fontsize="small",
        handlelength=2.8,
    )
    for text in legend.get_texts():
        text.set(**PLAIN)
