"""Values that carry their own unit: the quantities of unit packages, and arrays with an attribute."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr


def is_pint_quantity(value: object) -> bool:
    return hasattr(type(value), "unit_items") and hasattr(type(value), "magnitude")


def split_unit(value: Any) -> tuple[Any, object]:
    """A value without its unit, and that unit as text, an object or a pint quantity. None if it has none."""
    if isinstance(value, xr.DataArray | xr.Variable):
        magnitude, unit = split_unit(value.data)
        return magnitude, value.attrs.get("units") if unit is None else unit
    if is_pint_quantity(value):
        return value.magnitude, value
    if isinstance(value, pd.Series | pd.Index):
        # Their own attributes are labels, or the resolution of times.
        unit = getattr(value, "attrs", {}).get("units")
        # A column inherits the attributes of its DataFrame, which may list the units of all columns.
        return value, None if isinstance(unit, Mapping | list | tuple) else unit
    if not (hasattr(value, "__array__") or isinstance(value, float)) or np.ma.is_masked(value):
        return value, None
    # NumPy drops the unit of any other package without a word, so look under every name in use.
    for unit in (
        getattr(value, "dimensionality", None),  # quantities
        getattr(value, "units", None),  # unyt, netCDF4
        getattr(value, "unit", None),  # astropy
    ):
        if unit is not None:
            return np.asarray(value), unit
    return value, None
