"""A pulse's amplitude, detuning and phase against time, beside its path in phase space."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from motional.inputs.files.stored_pulses import missing_pulses
from motional.outputs.layout import ALLOWANCE, TOTAL
from motional.reports.display import settings_at, settings_of_place, unit_of
from motional.reports.extremes import Place, best_place, extremes_by_solver
from motional.reports.plots.axis import set_ticks
from motional.reports.plots.style import MUTED, PALETTE, PLAIN, new_figure, shortened
from motional.reports.plots.titles import add_title
from motional.reports.result import inner_dims

_OVERLAID = 6
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 4)))
"""Pulses often coincide in one panel."""
_STRONG = 0.1
"""The frequency of several tones spikes where they cancel. Only a drive above this share sets the scale."""
_LINE_POINTS = 2000
"""Matplotlib is slow with a long jagged line, or fails."""
_AMPLITUDES = {"rabi": "drive Ω / 2π", "carrier_rabi": "carrier Rabi\nfrequency / 2π"}


def draw_pulses(
    result: xr.Dataset, parameters: list[str], curves_of: Callable[[xr.Dataset], xr.Dataset]
) -> Figure:
    """`result` needs only its coordinates, of which `parameters` decide the pulse.

    `curves_of` gives the curves of a part of it that has one pulse.
    """
    axes = {
        str(dim): result.sizes[dim]
        for name in parameters
        for dim in result[name].dims
        if dim not in inner_dims(result)
    }
    overlaid, remarks = _overlaid(axes), []
    settings = settings_at(result, parameters, 4)
    if len(overlaid) < len(axes):
        words, place = "the first point", dict.fromkeys(axes, 0)
        if TOTAL in result or ALLOWANCE in result:
            words, place = best_place(result, extremes_by_solver(result))
        elif "gate_time" in parameters and result.gate_time.min() == 0:
            # A time scan starts with no pulse at all.
            words = "the longest gate"
            longest = np.unravel_index(np.argmax(result.gate_time.values), result.gate_time.shape)
            place |= dict(zip(map(str, result.gate_time.dims), map(int, longest), strict=True))
        held = {dim: place[dim] for dim in axes if dim not in overlaid}
        remarks.append(f"Cut through {words}: {', '.join(settings_of_place(result, held, 4))}.")
        result = result.isel(held)
    places: list[Place] = [
        dict(zip(overlaid, index, strict=True))
        for index in itertools.product(*(range(axes[dim]) for dim in overlaid))
    ]
    if playable := [place for place in places if not missing_pulses(result.isel(place)).any()]:
        if len(playable) < len(places):
            remarks.append("Not drawn where there is no pulse.")
        places = playable
    labels = [", ".join(settings_of_place(result, place, 4)) for place in places]
    figure = _draw([curves_of(result.isel(place)) for place in places], labels)
    add_title(figure, "Pulse of a two-qubit gate", settings, remarks)
    return figure


def _overlaid(axes: dict[str, int]) -> list[str]:
    """The longest axes that make few enough pulses."""
    chosen: list[str] = []
    for dim in sorted(axes, key=lambda dim: -axes[dim]):
        if math.prod(axes[other] for other in (*chosen, dim)) <= _OVERLAID:
            chosen.append(dim)
    return [dim for dim in axes if dim in chosen]


def _draw(pulses: list[xr.Dataset], labels: list[str]) -> Figure:
    has_phase = any(np.ptp(pulse.phase.values) > 1e-6 for pulse in pulses)
    rows = ["amplitude", "detuning", *["phase"] * has_phase]
    figure = new_figure(10.5, 5 + 0.2 * len(pulses))
    layout: Any = [[row, "path"] for row in rows]
    panels = figure.subplot_mosaic(layout, width_ratios=(1.15, 1), height_ratios=(3, 2, 2)[: len(rows)])
    hertz, handles = unit_of(pulses[0].amplitude), []
    for pulse, label, colour, dashes in zip(pulses, labels, PALETTE, _DASHES, strict=False):
        style: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 1.4}
        for row in rows:
            values = pulse.phase / math.pi if row == "phase" else hertz.convert(pulse[row])
            _line(panels[row], pulse.time.values, values.values, style)
        path, end = pulse.path.values, pulse.path.values[-1]
        others = pulse.other_paths.values
        _line(panels["path"], others.real, others.imag, style | {"linewidth": 0.6, "alpha": 0.4})
        _line(panels["path"], path.real, path.imag, style)
        panels["path"].plot(
            end.real, end.imag, "o", color=colour, markeredgecolor="black", zorder=3, gid="end"
        )
        closure = f"ends at |γ| = {abs(end):.2g}" if end else "closes"
        whose = f"mode {pulse.path.attrs['mode']} (the others are faint) " if pulse.path.attrs else ""
        text = f"{shortened(label, 50)}: {whose}{closure}" if label else f"{whose or 'the path '}{closure}"
        handles.append(Line2D([], [], marker="o", markeredgecolor="black", label=text, **style))

    for row in rows:
        if row != rows[0]:
            panels[row].sharex(panels[rows[0]])
        panels[row].tick_params(labelbottom=row == rows[-1])
    set_ticks(panels[rows[0]].xaxis, unit_of(pulses[0].time), 0, 0)
    panels[rows[-1]].set_xlabel("time")
    panels["amplitude"].set_ylabel(_AMPLITUDES[pulses[0].amplitude.attrs["parameter"]], **PLAIN)
    panels["detuning"].set_ylabel("detuning / 2π", **PLAIN)
    panels["amplitude"].axhline(0, color=MUTED, linewidth=0.6, zorder=1)
    panels["detuning"].set_ylim(_span(hertz.convert(_telling_detunings(pulse)) for pulse in pulses))
    for row in rows[:2]:
        set_ticks(panels[row].yaxis, hertz, 0, 0)
    if has_phase:
        panels["phase"].set_ylabel("phase / π", **PLAIN)
    _finish_path(panels["path"])
    for panel in panels.values():
        panel.grid(alpha=0.25)
    figure.align_ylabels([panels[row] for row in rows])
    legend = figure.legend(
        handles=handles, loc="outside lower center", ncols=2, frameon=False, handlelength=4
    )
    for entry in legend.get_texts():
        entry.set(fontsize=9, **PLAIN)
    return figure


def _line(axes: Axes, x: np.ndarray, y: np.ndarray, style: dict[str, Any]) -> None:
    for start in range(0, len(x) - 1, _LINE_POINTS):
        part = slice(start, start + _LINE_POINTS + 1)
        axes.plot(x[part], y[part], **style)


def _telling_detunings(pulse: xr.Dataset) -> np.ndarray:
    size, detuning = np.abs(pulse.amplitude.values), pulse.detuning.values
    return detuning[size >= _STRONG * size.max()] if pulse.attrs["has_tones"] else detuning


def _span(curves: Iterable[np.ndarray]) -> tuple[float, float]:
    values = np.concatenate(list(curves))
    low, high = values.min(), values.max()
    size = max(-low, high)
    margin = 0.1 * (high - low if high - low > 1e-5 * size else size or 10)
    return low - margin, high + margin


def _finish_path(axes: Axes) -> None:
    axes.plot(0, 0, "+", color="black", markersize=13, zorder=2)
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=6)
    axes.set_xlabel("Re γ", **PLAIN)
    axes.set_ylabel("Im γ", **PLAIN)
    axes.set_title("The mode moves by Sγ, from + to ●", fontsize=9, color=MUTED, **PLAIN)
