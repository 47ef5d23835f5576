"""Numbers in every form that a keyword takes: scalars, lists, arrays, ranges and quantities with units."""

import math
import numbers
import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from motional.errors import InputError, suggestion
from motional.inputs.quoting import shown
from motional.inputs.values.quantities import (
    Notation,
    convert,
    notation_of,
    read_quantity,
    read_unit,
    unreadable,
)
from motional.inputs.values.unit_carriers import is_pint_quantity, split_unit
from motional.inputs.values.units import Term
from motional.physics.parameters import Kind, Parameter

_RANGE_KEYS = ("from", "to", "points", "spacing")
_RANGE_EXAMPLE = 'A range looks like { from = 0, to = 10, points = 101, spacing = "linear" }.'
_INFINITY = re.compile(r"\s*\+?(?:inf|infinity|∞)(?:\s*[mµμun]?s)?\s*", re.IGNORECASE)


def axis_length(name: str, value: Any) -> int | None:
    """How many values a list, array or range holds, without making them. None for a single value."""
    if isinstance(value, Mapping):
        return _range_points(name, value)
    if isinstance(value, range):
        return max(0, -((value.start - value.stop) // value.step))  # len() overflows on huge ranges.
    if isinstance(value, list | tuple):
        return len(value)
    shape = np.shape(value.magnitude) if is_pint_quantity(value) else getattr(value, "shape", ())
    if len(shape) > 1:
        raise InputError(
            f"{name} is an array of shape {shape}, whose dimensions have no names. "
            "Give a 1-D array, or an xarray.DataArray."
        )
    return shape[0] if shape else None


def read_numbers(parameter: Parameter, value: Any, unit: Term | None = None) -> tuple[np.ndarray, Notation]:
    """Checked SI values, int64 for counts and float64 otherwise. `unit` applies to bare numbers."""
    name, kind = parameter.name, parameter.kind
    value, unit = _with_own_unit(value, kind, name, unit)
    if isinstance(value, Mapping):
        values, notation = _range_values(parameter, value)
    elif isinstance(value, list | tuple):
        values, notation = _read_items(value, kind, name, unit)
    elif isinstance(value, range):
        for end in (value[0], value[-1]):
            check_number(parameter, read_number(end, kind, name)[0], name)
        values, notation = _read_items(value, kind, name, unit)
    elif hasattr(value, "__array__") and not isinstance(value, np.generic):
        values, notation = _read_array(value, kind, name, unit)
    else:
        number, notation = read_number(value, kind, name, unit)
        check_number(parameter, number, name, value)
        return np.array(number, dtype=np.int64 if kind is Kind.COUNT else np.float64), notation
    # NaN spreads to both extremes, so checking them checks everything.
    extremes = float(values.min()), float(values.max())
    for extreme in extremes:
        check_number(parameter, extreme, name)
    if notation is None:
        notation = notation_of(unit or Term(), kind, *extremes)
    if kind is Kind.COUNT:
        counts = values.astype(np.int64, copy=False)
        for fractional in values[counts != values][:1]:
            check_number(parameter, float(fractional), name)
        return counts, notation
    return values, notation


def read_number(value: Any, kind: Kind, name: str, unit: Term | None = None) -> tuple[float, Notation]:
    """One value in SI, not yet checked against its parameter's range."""
    value, unit = _with_own_unit(value, kind, name, unit)
    if isinstance(value, str):
        if _INFINITY.fullmatch(value):
            return math.inf, Notation()
        return read_quantity(str(value), kind, name, unit)
    if np.ma.is_masked(value):
        raise unreadable(name, value, kind, "it is masked")
    if isinstance(value, np.ndarray) and value.ndim == 0 and value.dtype.kind in "fiuU":
        return read_number(value.item(), kind, name, unit)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real | Decimal):
        raise unreadable(name, value, kind, "that is not a single real number")
    try:
        number = float(value)
    except (OverflowError, ValueError):
        raise unreadable(name, value, kind, "it is not finite") from None
    if unit is not None:
        number = float(convert(np.array(number), unit, kind))
    return number, notation_of(unit or Term(), kind, number)


def _with_own_unit(value: Any, kind: Kind, name: str, unit: Term | None) -> tuple[Any, Term | None]:
    """The bare numbers of a value, and the unit that it carries or else `unit`."""
    magnitude, its_unit = split_unit(value)
    if its_unit is None:
        return magnitude, unit
    return magnitude, replace(read_unit(its_unit, kind, name), from_program=True)


def check_number(parameter: Parameter, number: float, name: str, written: object = None) -> None:
    """Refuse a value outside its parameter's range. Messages call it `name`, and quote it as `written`."""
    if number == math.inf and parameter.may_be_infinite:
        return
    if not math.isfinite(number):
        problem = "must be finite"
    elif parameter.positive and number <= 0:
        problem = "must be greater than zero"
    elif number < parameter.minimum:
        problem = f"must be at least {parameter.minimum:g}" if parameter.minimum else "must not be negative"
    elif number > parameter.maximum:
        problem = f"must be at most {parameter.maximum:g}"
    elif parameter.kind is Kind.COUNT and not number.is_integer():
        problem = "must be a whole number"
    else:
        return
    raise InputError(f"{name} = {shown(number if written is None else written)}: it {problem}.")


def refuse_repeats(name: str, values: np.ndarray) -> None:
    """An axis must not hold a value twice, or selecting by value would be ambiguous."""
    if (values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all():
        return
    ordered = np.sort(values)
    for repeated in ordered[1:][ordered[1:] == ordered[:-1]][:1]:
        raise InputError(f"{name} holds {shown(repeated)} more than once. Give each value of an axis once.")


def _read_items(items: Any, kind: Kind, name: str, unit: Term | None) -> tuple[np.ndarray, Notation | None]:
    if unit is None and all(type(item) in (float, int) and abs(item) < 1e300 for item in items):
        return np.array(items, dtype=np.float64), None
    values, notation = np.empty(len(items)), Notation()
    for index, item in enumerate(items):
        values[index], written = read_number(item, kind, name, unit)
        notation |= written
    return values, notation


def _read_array(value: Any, kind: Kind, name: str, unit: Term | None) -> tuple[np.ndarray, Notation | None]:
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values. Fill them in, or leave them out.")
    try:
        array = np.asarray(value)
        if array.dtype.kind in "OUT":
            values, notation = _read_items(array.ravel().tolist(), kind, name, unit)
            return values.reshape(array.shape), notation
        if array.dtype.kind not in "fiu":
            raise InputError(f"{name} is an array of {array.dtype}. Give real numbers.")
        whole = kind is Kind.COUNT and unit is None and array.dtype == np.int64
        values = np.asarray(array, dtype=np.int64 if whole else np.float64, order="C")
    except MemoryError:
        raise InputError(f"{name} does not fit in memory. Give fewer values.") from None
    return (values if unit is None else convert(values, unit, kind)), None


def _range_points(name: str, table: Mapping[Any, Any]) -> int:
    for key in table:
        if key not in _RANGE_KEYS:
            hint = suggestion(str(key), _RANGE_KEYS)
            raise InputError(f"The range of {name} has the unknown key {shown(key)}.{hint} {_RANGE_EXAMPLE}")
    for key in _RANGE_KEYS[:3]:
        if key not in table:
            raise InputError(f"The range of {name} lacks {key!r}. {_RANGE_EXAMPLE}")
    points, _ = read_number(table["points"], Kind.COUNT, f"{name}.points")
    if not (points >= 1 and points.is_integer()):
        raise InputError(f"{name}.points = {shown(table['points'])}: it must be a whole number, at least 1.")
    return int(points)


def _range_values(parameter: Parameter, table: Mapping[Any, Any]) -> tuple[np.ndarray, Notation | None]:
    name, points = parameter.name, _range_points(parameter.name, table)
    ends, notation = [], Notation()
    for key in ("from", "to"):
        end, written = read_number(table[key], parameter.kind, f"{name}.{key}")
        check_number(replace(parameter, may_be_infinite=False), end, f"{name}.{key}", table[key])
        ends.append(end)
        notation |= written
    first, last = ends
    span = f"The range of {name}, from {shown(table['from'])} to {shown(table['to'])},"
    if points == 1 and first != last:
        raise InputError(f"{span} has one point for two ends. Give more points, or a single value.")
    spacing = table.get("spacing", "linear")
    spelling = spacing.strip().lower() if isinstance(spacing, str) else None
    with np.errstate(all="ignore"):
        if spelling in ("linear", "lin"):
            values = np.linspace(first, last, points)
        elif spelling not in ("log", "logarithmic"):
            raise InputError(f"{name}.spacing = {shown(spacing)}: it must be 'linear' or 'log'.")
        elif min(ends) > 0 or max(ends) < 0:
            values = np.geomspace(first, last, points)
        else:
            raise InputError(f"{span} reaches zero, which log spacing cannot. Move an end, or use 'linear'.")
    if parameter.kind is Kind.COUNT:
        whole = np.rint(values)
        if not np.allclose(values, whole, rtol=1e-13, atol=0):
            raise InputError(
                f"{span} does not give whole numbers with {points} points. Change points, or give a list."
            )
        values = whole
    return values, notation
