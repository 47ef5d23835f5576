"""Whether an axis is linear or logarithmic, which a result does not record."""

import numpy as np

_SYMLOG_SPAN = 30
"""Values with a zero or a sign among them must span this factor to count as logarithmic."""


def scale_of(values: np.ndarray) -> str:
    """'linear', 'log' or 'symlog': the scale that spreads these values, in any order, most evenly."""
    values = np.unique(values[np.isfinite(values)]).astype(float)
    sizes = np.abs(values[values > 0] if values.size and values[-1] >= -values[0] else values[values < 0])
    if sizes.size < 3 or _widest_gap(np.log(sizes)) > 0.99 * _widest_gap(sizes):
        return "linear"
    if values[0] > 0:
        return "log"
    return "symlog" if sizes.max() >= _SYMLOG_SPAN * sizes.min() else "linear"


def _widest_gap(ordered: np.ndarray) -> float:
    """As a fraction of the whole span."""
    span = abs(ordered[-1] - ordered[0])
    return float(np.abs(np.diff(ordered)).max() / span) if span else 1.0
