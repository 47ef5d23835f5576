"""A pulse that is a function of time: the calls to it, the checks of what it returns, and its unit."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from motional.errors import InputError
from motional.inputs.files.named_columns import MAX_ROWS
from motional.inputs.files.pulse_amplitudes import refuse_decibels
from motional.inputs.quoting import shown
from motional.inputs.values.quantities import read_unit, to_si
from motional.inputs.values.unit_carriers import split_unit
from motional.physics.parameters import Kind
from motional.physics.pulses.sampling import sampled
from motional.physics.pulses.tables import PulseColumns, largest_amplitude

_CONTRACT = (
    "It must take an array of seconds, and return an array of the same shape with the envelope at each"
)


def sampled_function(
    function: Callable[[np.ndarray], Any], gate_time: float, reach: float, what: str
) -> tuple[PulseColumns, float | None]:
    """The columns from 0 to `gate_time`, and the peak in rad/s if the values have a unit of frequency.

    `reach` is the furthest from the envelope's own frequencies that anything responds, in rad/s.
    """
    scales = set()

    def envelope(shares: np.ndarray) -> np.ndarray:
        values, unit = _values_at(function, gate_time * shares.ravel(), what)
        refuse_decibels([unit], what)
        scales.add(_radians_per_second(unit))
        return values.reshape(shares.shape)

    columns = sampled(envelope, reach * gate_time, MAX_ROWS, what)
    columns["time"] *= gate_time
    scale, *others = scales
    if others:
        raise InputError(f"The function of {what} changes its unit from call to call. Give it one.")
    return columns, scale and scale * largest_amplitude(columns)


def _values_at(function: Callable[[np.ndarray], Any], times: np.ndarray, what: str) -> tuple[np.ndarray, Any]:
    """Finite real or complex numbers, and their unit."""
    lead = f"The function of {what}"
    try:
        returned, unit = split_unit(function(times.copy()))
        values = np.asarray(returned)
    except Exception as error:
        raise InputError(
            f"{lead} raised {type(error).__name__}: {str(error)[:300].rstrip('.')}. {_CONTRACT}."
        ) from error
    if values.dtype.kind not in "biufc" or np.ma.is_masked(returned):
        raise InputError(f"{lead} returned {shown(returned)}, and not plain numbers. {_CONTRACT}.")
    if values.shape != times.shape:
        mend = ", such as numpy.ones_like(t) for a constant" if values.ndim == 0 else ""
        raise InputError(
            f"{lead} returned the shape {values.shape} for {len(times)} times. {_CONTRACT}{mend}."
        )
    if not np.isfinite(values).all():
        index = np.flatnonzero(~np.isfinite(values))[0]
        raise InputError(
            f"{lead} returned {shown(values[index])} at {times[index]:.6g} s. It must be finite "
            "from 0 to gate_time, and never NaN."
        )
    return values.astype(float) if values.dtype.kind in "biu" else values, unit


def _radians_per_second(unit: Any) -> float | None:
    """What a value of 1 is, if the unit is one of frequency."""
    with suppress(InputError):
        if unit is not None:
            scale, notation = to_si(read_unit(unit, Kind.ANGULAR_FREQUENCY, ""), Kind.ANGULAR_FREQUENCY)
            return scale if notation.dimensional else None
    return None
