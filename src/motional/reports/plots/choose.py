"""Which figure suits a result, and what its title says."""

import xarray as xr
from matplotlib.figure import Figure

from motional.errors import InputError
from motional.inputs.scan import MODE
from motional.reports.allowances import allowance_title
from motional.reports.display import printable, settings_at, settings_of_place
from motional.reports.extremes import best_place, extremes_by_solver
from motional.reports.plots.axis import is_continuous
from motional.reports.plots.bars import draw_bars
from motional.reports.plots.chains import draw_modes, draw_pairs
from motional.reports.plots.curves import draw_curves
from motional.reports.plots.maps import draw_map
from motional.reports.plots.readout import draw_readout
from motional.reports.plots.style import shortened
from motional.reports.plots.titles import add_title, title_width
from motional.reports.result import (
    coordinate_names,
    has_readout,
    headline,
    inner_dims,
    is_allowance,
    mechanisms_of,
    open_axes,
    terms_of,
)

_CURVE_POINTS, _MAP_EDGE = 4000, 600
"""More would not show on a page, so longer axes are thinned."""
_LABEL_PANELS, _NUMBER_PANELS = 6, 4
"""An axis up to this long is shown as panels of curves, and not as a side of a map."""


def draw(result: xr.Dataset, dominant: bool) -> Figure:
    axes = open_axes(result)
    if dominant and not mechanisms_of(result):
        raise InputError("This result has no mechanisms to compare. Plot it without the option 'dominant'.")
    of_pairs = (
        MODE in inner_dims(result) and list(axes) == ["pair"] and (dominant or axes["pair"] > _LABEL_PANELS)
    )
    if dominant and len(axes) < 2 and not of_pairs:
        raise InputError(
            f"A map of the dominant mechanism needs two axes, and there {('are none', 'is one')[len(axes)]} "
            "here. Leave two open, or plot without the option 'dominant'."
        )
    stated, remarks = coordinate_names(result)[0], []
    settings = settings_at(result, stated, 4)
    longest = sorted(axes, key=lambda dim: -axes[dim])
    if len(axes) > 2:
        words, best = best_place(result, extremes_by_solver(result))
        held = {dim: best[dim] for dim in axes if dim in longest[2:]}
        remarks.append(f"Cut through {words}: {', '.join(settings_of_place(result, held, 4))}.")
        result = result.isel(held)

    dims = longest[:2]
    if len(dims) == 2 and not dominant:
        # Where either could make the panels, the curves should run along numbers.
        short = sorted(
            (dim for dim in reversed(dims) if _suits_panels(result, dim)),
            key=lambda d: is_continuous(result, d),
        )
        dims = [*(dim for dim in dims if dim not in short[:1]), *short[:1]]
        is_map = not short
    else:
        is_map = dominant
    most = _MAP_EDGE if is_map else _CURVE_POINTS
    steps = {dim: -(-axes[dim] // most) for dim in dims if axes[dim] > most and not of_pairs}
    remarks += [f"One point in {step:,} along {printable(dim)}." for dim, step in steps.items()]
    result = _drawn_part(result).isel({dim: slice(None, None, step) for dim, step in steps.items()}).compute()

    subject = result.attrs.get("title", "Error budget")
    if of_pairs:
        figure = draw_pairs(result, dominant)
    elif is_map:
        across, up = (dim for dim in axes if dim in dims)
        figure = draw_map(result, across, up, dominant)
    elif dims and has_readout(result):
        subject = "Readout of a two-qubit gate"
        figure, gaps = draw_readout(result, *dims)
        remarks += gaps
    elif dims:
        figure, gaps = draw_curves(result, *dims)
        remarks += gaps
    else:
        figure = draw_modes(result) if "mode_infidelity" in result else draw_bars(result)
    subject = shortened(subject, title_width(figure))
    add_title(figure, allowance_title(result) if is_allowance(result) else subject, settings, remarks)
    return figure


def _suits_panels(result: xr.Dataset, dim: str) -> bool:
    size = result.sizes[dim]
    return size <= _NUMBER_PANELS or (size <= _LABEL_PANELS and not is_continuous(result, dim))


def _drawn_part(result: xr.Dataset) -> xr.Dataset:
    """Without the variables that no figure shows, which need not be read."""
    by_mode = ["mode_infidelity"] * (
        "mode_infidelity" in result and MODE in result.dims and not open_axes(result)
    )
    readout = ["probability", "parity_contrast"] if has_readout(result) else []
    return result[
        [headline(result).name, *(term.name for term in terms_of(result).values()), *by_mode, *readout]
    ]
