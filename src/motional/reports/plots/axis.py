"""An axis of a result as an axis of a figure: its order, unit, scale and ticks."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from motional.reports.display import Unit, is_parameter, names_along, unit_of
from motional.reports.plots.style import PLAIN, shortened
from motional.reports.spacing import scale_of

_MOST_LABELS = 30
_FEW_VALUES = 8
_SLANTED = PLAIN | {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}


@dataclass(frozen=True)
class PlotAxis:
    dim: str
    order: np.ndarray
    """Indices into the result that put the positions in rising order."""
    positions: np.ndarray
    title: str
    unit: Unit
    scale: str
    labels: list[str] | None
    """For an axis whose places are separate cases, with nothing in between."""

    def apply(self, axes: Axes, which: Literal["x", "y"]) -> None:
        axis: Axis = getattr(axes, f"{which}axis")
        axis.set_label_text(self.title, **PLAIN)
        if self.labels is not None:
            step = -(-len(self.labels) // _MOST_LABELS)
            labels = self.labels[::step]
            room = 50 if len(axes.figure.axes) == 1 else 28
            crowded = which == "x" and len(labels) * max(map(len, labels)) > room
            axis.set_ticks(self.positions[::step], labels, **(_SLANTED if crowded else PLAIN))
            return
        sizes = np.abs(self.positions[self.positions != 0])
        options = {"linthresh": 10 ** np.floor(np.log10(sizes.min()))} if self.scale == "symlog" else {}
        getattr(axes, f"set_{which}scale")(self.scale, **options)
        if self.positions.dtype.kind in "iu" and len(self.positions) <= _FEW_VALUES:
            axis.set_ticks(self.positions, [str(count) for count in self.positions])
            axis.set_minor_locator(ticker.NullLocator())
        else:
            set_ticks(axis, self.unit, self.positions[0], self.positions[-1])

    def edges(self, axis: Axis) -> np.ndarray:
        """The borders of the cells of a map: halfway between the positions, on the scale that is applied."""
        transform = axis.get_transform()
        centres = transform.transform(self.positions.astype(float))
        padded = np.concatenate([[2 * centres[0] - centres[1]], centres, [2 * centres[-1] - centres[-2]]])
        return transform.inverted().transform((padded[1:] + padded[:-1]) / 2)


def is_continuous(result: xr.Dataset, dim: str) -> bool:
    return _ruler(result, dim) is not None


def plot_axis(result: xr.Dataset, dim: str) -> PlotAxis:
    if (ruler := _ruler(result, dim)) is not None:
        unit, order = unit_of(ruler), np.argsort(ruler.values)
        positions = unit.convert(ruler.values[order])
        return PlotAxis(dim, order, positions, title_of(ruler), unit, scale_of(positions), None)
    along = [result[name] for name in names_along(result, dim)]
    # Of a table's columns, the first that tells all rows apart by name.
    telling = (c for c in along if c.dtype.kind in "OUT" and len(set(c.values)) == c.size)
    coordinate = next(telling, result[dim])
    labels = [shortened(unit_of(coordinate).format(value, 4), 24) for value in coordinate.values.tolist()]
    order = np.arange(len(labels))
    return PlotAxis(dim, order, order, title_of(coordinate), Unit(), "linear", labels)


def _ruler(result: xr.Dataset, dim: str) -> xr.DataArray | None:
    """The coordinate that measures an axis, unless its places are labels or the rows of a table."""
    names = names_along(result, dim)
    if dim == "row" or not names:
        return None
    ruler = result[names[0]]
    if ruler.dtype.kind not in "iuf" or not np.isfinite(ruler.values).all():
        return None
    return ruler if len(np.unique(ruler.values)) == ruler.size else None


def title_of(variable: xr.DataArray) -> str:
    unit, title = unit_of(variable), shortened(variable.attrs.get("long_name", variable.name), 60)
    if not is_parameter(variable) and title.endswith((")", "]")):
        # The header of a table's column brings its unit along.
        return title
    if unit.takes_prefix:
        # The ticks carry the unit, each with its own prefix.
        return f"{title} / 2π" if unit.angular else title
    return f"{title} ({unit.symbol})" if unit.symbol else title


def set_ticks(axis: Axis, unit: Unit, low: float, high: float) -> None:
    """Ticks for values from `low` to `high`, which are in `unit` already."""
    scale = axis.get_scale()
    narrow = scale == "log" and high < 50 * low
    if scale == "linear" or (narrow and high < 4 * low):
        axis.set_major_locator(
            ticker.MaxNLocator("auto" if not unit.takes_prefix else 5, steps=[1, 2, 5, 10])
        )
    elif narrow:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_minor_formatter(ticker.NullFormatter())
    if unit.takes_prefix:
        axis.set_major_formatter(ticker.EngFormatter(unit.symbol))
    elif narrow or (scale == "log" and low >= 1e-2 and high <= 1e4):
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
