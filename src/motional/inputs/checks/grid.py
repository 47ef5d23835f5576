"""The axes of a scan and their labels: what they may be called, and how large they may grow."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import xarray as xr

from motional.errors import InputError, format_bytes
from motional.inputs.parameters import RESERVED
from motional.inputs.quoting import shown
from motional.inputs.scan import Labelled

MAX_AXES = 16
MAX_RANGE_POINTS = 10**7
MAX_GRID_POINTS = 10**13

_RESULT_NAMES = {
    "pauli",
    "pauli_probability",
    "average_infidelity",
    "entanglement_infidelity",
    "mode_noise_frequency",
    "field_noise_frequency",
}
_DURATIONS = {"days", "hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds"}
_STORABLE = re.compile(r"[^\W_][\w.+@-]{0,59}")


def is_reserved(name: str) -> bool:
    """Whether a result may need this name for a variable of its own."""
    return name in RESERVED or name in _RESULT_NAMES or name.startswith("infidelity")


def check_name(name: object, what: str) -> str:
    """Refuse a name for a dimension or a label that a result could not hold."""
    if not (isinstance(name, str) and _STORABLE.fullmatch(name) and unicodedata.is_normalized("NFC", name)):
        raise InputError(
            f"{what} {shown(name)}, which netCDF cannot store. "
            "Rename it, with up to 60 letters, digits and underscores."
        )
    if is_reserved(name):
        raise InputError(f"{what} {name!r}, a name that the result needs for itself. Rename it or drop it.")
    return name


def label_from(name: str, coordinate: xr.Variable) -> Labelled:
    """A user's coordinate as numbers or text, with the attributes that every variable of a result has."""
    values = np.asarray(coordinate.values)
    long_name = str(coordinate.attrs.get("long_name", name))
    attrs = {"long_name": long_name}
    units = str(coordinate.attrs.get("units", "1"))
    if values.dtype.kind == "m":
        values, units = values / np.timedelta64(1, "s"), "s"
    if values.dtype.kind in "biuf":
        values = np.asarray(values, dtype=np.float64 if values.dtype.kind == "f" else np.int64, order="C")
        attrs = number_label_attrs(long_name, units)
    else:
        if values.dtype.kind == "M":
            values = np.asarray(np.datetime_as_string(values, unit="auto"))
        elif values.dtype.kind == "S":
            values = np.char.decode(values, "utf-8", "replace")
        values = text_array(map(str, values.ravel().tolist())).reshape(values.shape)
    return Labelled(tuple(map(str, coordinate.dims)), values, attrs)


def number_label_attrs(long_name: str, units: str) -> dict[str, str]:
    """Attributes under which a label's numbers come back from a file as numbers.

    xarray reads the units "days since ..." as dates, and some of its releases read "days" as durations.
    """
    unit, since, _ = (part.strip() for part in units.partition("since"))
    if since and units not in long_name:
        long_name = f"{long_name} ({units})"
    return {"long_name": long_name, "units": unit.removesuffix("s") if unit in _DURATIONS else unit or "1"}


def text_array(texts: Iterable[str]) -> np.ndarray:
    return np.array(list(texts), dtype=object)


@dataclass
class Grid:
    """The axes and labels found so far."""

    sizes: dict[str, int] = field(default_factory=dict)
    labels: dict[str, Labelled] = field(default_factory=dict)
    _owners: dict[str, str] = field(default_factory=dict)

    def add_axis(self, dim: str, size: int, owner: str) -> None:
        if size == 0:
            raise InputError(f"{owner} is empty. Give at least one value, or leave it out.")
        first = self._owners.setdefault(dim, owner)
        if self.sizes.setdefault(dim, size) != size:
            raise InputError(
                f"{first} and {owner} share the dimension {shown(dim)}, but have {self.sizes[dim]} and "
                f"{size} values along it. Give them the same length, or different dimensions."
            )

    def add_label(self, name: str, label: Labelled, owner: str) -> None:
        if name in self.sizes and label.dims != (name,):
            raise InputError(
                f"{owner} has a coordinate {name!r} that does not run along the dimension of that name. "
                "Rename it or drop it."
            )
        label = self.arranged(label)
        known = self.labels.setdefault(name, label)
        if known is not label and not _same(known, label):
            raise InputError(
                f"The coordinate {name!r} of {owner} differs from the one given before it. "
                "Align the two, or rename one."
            )

    def arranged(self, array: Labelled) -> Labelled:
        """The same array, with its dimensions in the order of the grid. One that is no axis comes last."""
        if len(array.dims) < 2:
            return array
        dims = tuple(dim for dim in dict.fromkeys([*self.sizes, *array.dims]) if dim in array.dims)
        values = array.values.transpose([array.dims.index(dim) for dim in dims])
        return Labelled(dims, np.ascontiguousarray(values), array.attrs)

    def check_size(self, ranges: Mapping[str, int]) -> None:
        """Refuse a grid past the limits. `ranges` holds the lengths of the axes still to be made."""
        if len(self.sizes) > MAX_AXES:
            raise InputError(
                f"The scan has {len(self.sizes)} axes, and the limit is {MAX_AXES}. "
                "Fix some parameters, or let them vary together in a table."
            )
        points = math.prod(self.sizes.values())
        longest = max(ranges, key=ranges.__getitem__, default=None)
        if longest is not None and ranges[longest] > MAX_RANGE_POINTS:
            cause = f"{longest} has {_count(ranges[longest])} points, and a range may have at most "
            cause += _count(MAX_RANGE_POINTS)
        elif points > MAX_GRID_POINTS:
            axes = " × ".join(f"{dim} ({size:,})" for dim, size in self.sizes.items())
            cause = f"The grid {axes} is past the limit of {_count(MAX_GRID_POINTS)} points"
        else:
            return
        raise InputError(
            f"{cause}. The scan would have {_count(points)} points, or {format_bytes(8 * points)} for each "
            "result at 8 bytes a point. Use fewer points, or split the scan. Within these limits, a scan "
            "larger than memory streams to disk with out= or the command."
        )


def _same(first: Labelled, second: Labelled) -> bool:
    both_float = first.values.dtype.kind == second.values.dtype.kind == "f"
    units = {label.attrs.get("units", "1") for label in (first, second)} - {"1"}
    return (
        first.dims == second.dims
        and len(units) < 2
        and np.array_equal(first.values, second.values, equal_nan=both_float)
    )


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**16 else f"{Decimal(number):.2e}"
