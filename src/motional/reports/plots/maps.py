"""Maps over two axes: of the total or an allowance, or of the mechanism that dominates."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from motional.outputs.layout import TOTAL
from motional.reports.display import unit_of
from motional.reports.plots.axis import PlotAxis, plot_axis, set_ticks, title_of
from motional.reports.plots.style import PLAIN, colour_of, line_style, new_figure
from motional.reports.result import by_solver, headline, is_allowance, mechanisms_of

CONTOURS = (1e-4, 1e-3, 1e-2)
_NO_VALUE, _BELOW, _ABOVE = "0.8", "white", "#8fbfe0"
_DEPTH = 1e-12
"""The colours span no more than this, so that a total that cancels to rounding does not use them up."""

Edges = tuple[np.ndarray, np.ndarray]
Regions = dict[str, tuple[np.ndarray, Any]]
"""Named masks, each with its colour."""


def draw_map(result: xr.Dataset, across: str, up: str, dominant: bool) -> Figure:
    x, y = plot_axis(result, across), plot_axis(result, up)
    result = result.isel({across: x.order, up: y.order})
    figure = new_figure(7.6, 5.6)
    axes = figure.subplots()
    x.apply(axes, "x")
    y.apply(axes, "y")
    edges = x.edges(axes.xaxis), y.edges(axes.yaxis)
    keys = fill_map(axes, edges, result, (up, across), dominant, np.array(True))
    if not is_allowance(result) and x.labels is None and y.labels is None:
        keys += _draw_contours(axes, x, y, by_solver(result))
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=min(4, len(keys)), frameon=False)
    return figure


def fill_map(
    axes: Axes, edges: Edges, result: xr.Dataset, dims: tuple[str, str], dominant: bool, cells: np.ndarray
) -> list[Artist]:
    """Colour these cells by one solver, the best that has values. Returns the keys for a legend."""
    parts = by_solver(result)
    solver = next((m for m in reversed(parts) if headline(parts[m]).notnull().any()), next(iter(parts)))
    if dominant:
        regions = _dominant_regions(axes, parts[solver], solver, dims)
    else:
        regions = _fill_values(axes, edges, parts[solver], solver, dims, cells)
    return _fill_regions(
        axes, edges, {name: (mask & cells, colour) for name, (mask, colour) in regions.items()}
    )


def _plane(part: xr.Dataset, name: object, dims: tuple[str, str]) -> np.ndarray:
    return part[name].variable.set_dims({dim: part.sizes[dim] for dim in dims}).values


def _fill_values(
    axes: Axes, edges: Edges, part: xr.Dataset, solver: str, dims: tuple[str, str], cells: np.ndarray
) -> Regions:
    variable = headline(part)
    unit = unit_of(variable)
    values = unit.convert(_plane(part, variable.name, dims))
    finite = values[np.isfinite(values)]
    positive = finite[finite > 0]
    norm = Normalize(finite.min(), finite.max()) if finite.size and np.ptp(finite) else Normalize(0, 1)
    if positive.size:
        low, high = max(positive.min(), _DEPTH * positive.max()), positive.max()
        norm = LogNorm(low, high) if high > 1.001 * low else LogNorm(low / 2, 2 * high)
        values = np.where(values > 0, np.maximum(values, low), values)
    ordinary = np.isfinite(values) & ((values > 0) | (not positive.size))
    mesh = axes.pcolormesh(
        *edges,
        np.ma.masked_array(values, ~(ordinary & cells)),
        norm=norm,
        cmap=ListedColormap(
            colormaps["YlGn" if is_allowance(part) else "YlOrRd"](np.linspace(0.02, 0.85, 64))
        ),
        rasterized=True,
    )
    if ordinary.any():
        bar = axes.figure.colorbar(mesh, ax=axes)
        bar.set_label(f"{title_of(variable)}, by {solver}", **PLAIN)
        if is_allowance(part):
            set_ticks(bar.ax.yaxis, unit, *mesh.get_clim())
    return {
        "NaN: target already exceeded" if is_allowance(part) else "NaN": (np.isnan(values), _NO_VALUE),
        "no limit" if is_allowance(part) else "infinite": (np.isinf(values), _ABOVE),
        "zero": (np.isfinite(values) & ~ordinary, _BELOW),
    }


def _dominant_regions(axes: Axes, part: xr.Dataset, solver: str, dims: tuple[str, str]) -> Regions:
    names = mechanisms_of(part)
    terms = np.array([_plane(part, f"{TOTAL}_{name}", dims) for name in names])
    largest, winner = terms.max(axis=0), terms.argmax(axis=0)
    regions: Regions = {
        name: ((winner == index) & (largest > 0), _paler(colour_of(name, part.attrs.get("gate"))))
        for index, name in enumerate(names)
    }
    regions |= {"no error": (largest <= 0, _BELOW), "NaN": (np.isnan(largest), _NO_VALUE)}
    axes.set_title(f"largest mechanism, by {solver}", size="medium")
    return regions


def _paler(colour: str) -> tuple[float, ...]:
    """So that black contours show on it."""
    return tuple(0.3 + 0.7 * channel for channel in to_rgb(colour))


def _fill_regions(axes: Axes, edges: Edges, regions: Regions) -> list[Artist]:
    """Paint each named mask in its colour. Returns the keys of those that are not empty."""
    keys: list[Artist] = []
    for name, (mask, colour) in regions.items():
        if mask.any():
            cells = np.ma.masked_array(np.zeros(mask.shape), ~mask)
            axes.pcolormesh(*edges, cells, cmap=ListedColormap([colour]), rasterized=True, label=name)
            keys.append(Patch(facecolor=colour, edgecolor="0.5", linewidth=0.5, label=name))
    return keys


def _draw_contours(axes: Axes, x: PlotAxis, y: PlotAxis, parts: dict[str, xr.Dataset]) -> list[Artist]:
    keys: list[Artist] = []
    labelled: set[float] = set()
    for solver, part in parts.items():
        totals = _plane(part, TOTAL, (y.dim, x.dim))
        finite = totals[np.isfinite(totals)]
        levels = [level for level in CONTOURS if finite.size and finite.min() < level < finite.max()]
        if not levels:
            continue
        # Infidelities follow power laws, so their logarithms interpolate better.
        heights = np.ma.masked_invalid(np.log10(np.maximum(totals, 1e-30)))
        style, width = line_style(solver), 1.0 if solver == "formula" else 2.0
        contours = axes.contour(
            x.positions,
            y.positions,
            heights,
            np.log10(levels),
            colors="k",
            linestyles=style,
            linewidths=width,
        )
        contours.set_label(solver)
        unlabelled = [level for level in contours.levels if level not in labelled]
        labelled.update(unlabelled)
        if unlabelled:
            for text in axes.clabel(contours, unlabelled, fmt=lambda h: f"$10^{{{h:.0f}}}$", inline=False):
                text.set(rotation=0, zorder=5)
                text.set_bbox({"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"})
        keys.append(Line2D([], [], color="k", linestyle=style, linewidth=width, label=f"total by {solver}"))
    return keys
