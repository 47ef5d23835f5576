"""Arrays of records, by which kernels take many quantities by name."""

from typing import Any

import numpy as np

Record = Any
"""What annotations call one element of such an array. Its fields are read as attributes."""


def record_type(**fields: Any) -> np.dtype:
    """Make each type once, at import: Numba keeps every such object that it has seen."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records_of(kind: np.dtype, **fields: Any) -> np.ndarray:
    """A record for each point of values that broadcast against each other. Fields not given are zero."""
    records = np.zeros(np.broadcast(*fields.values()).shape, kind)
    for name, values in fields.items():
        records[name] = values
    return records
