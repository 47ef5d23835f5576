"""The units in which noise spectra come, and their conversion to one-sided power densities in SI.

A new sort of spectrum needs its power density in `quantities`, from which the amplitude density follows,
and a row of `_FROM_DBC` if it has a meaning in dBc/Hz.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

import numpy as np

from motional.errors import InputError
from motional.inputs.values.numbers import check_number, read_number
from motional.inputs.values.quantities import (
    convert,
    numbered_term,
    to_si,
    unit_term,
    unreadable,
    unsuitable_unit,
)
from motional.inputs.values.unit_carriers import split_unit
from motional.inputs.values.units import ROOT_HERTZ, Term, UnreadableError, named_unit
from motional.physics.parameters import Kind, Parameter

_FROM_DBC: dict[Kind, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    # Phase noise: L(f) is half of S_φ, and the frequency is the phase's rate of change.
    Kind.FREQUENCY_NOISE: lambda frequency, ratio: 2 * frequency**2 * ratio,
}
_DBC = re.compile(r"\s*[(\[]?dbc\s*(?:/|per)?\s*hz[)\]]?\s*", re.IGNORECASE)

Reader = Callable[[Parameter, Term | None], np.ndarray]
"""Gives a spectrum's numbers, as values of this parameter that are written in this unit."""


@dataclass(frozen=True)
class DensityUnit:
    form: Literal["power", "amplitude", "dBc"] = "power"
    power: Term | None = None
    """The unit of the power density, which for an amplitude is the square of its own. None is SI."""

    def density(self, parameter: Parameter, frequency: np.ndarray, read: Reader) -> np.ndarray:
        """The power density in SI, at these frequencies in Hz."""
        if self.form == "power":
            return read(parameter, self.power)
        minimum = 0 if self.form == "amplitude" else -math.inf
        numbers = read(replace(parameter, kind=Kind.NUMBER, minimum=minimum), None)
        with np.errstate(over="ignore", invalid="ignore"):
            if self.form == "amplitude":
                density = convert(numbers**2, self.power or Term(), parameter.kind)
            else:
                density = _FROM_DBC[parameter.kind](frequency, 10 ** (numbers / 10))
        if not np.isfinite(density).all():
            raise InputError(f"{parameter.name} is too large for double precision. Check its unit.")
        return density


def read_density_unit(unit: object, kind: Kind, name: str) -> DensityUnit:
    """From text or from a pint quantity. Messages call the owner of the unit `name`."""
    try:
        if isinstance(unit, str) and _DBC.fullmatch(unit) and kind in _FROM_DBC:
            return DensityUnit("dBc")
        _refuse_decibels(unit, kind)
        return _linear_unit(unit_term(unit), kind)
    except UnreadableError as reason:
        raise unsuitable_unit(name, unit, kind, reason) from None


def read_level(parameter: Parameter, value: object, name: str) -> float:
    """One power or amplitude density, as a power density in SI."""
    magnitude, unit = split_unit(value)
    try:
        if isinstance(value, str):
            if is_plain_hertz(value):
                raise UnreadableError("that is a frequency, not a density")
            _refuse_decibels(value, parameter.kind)
            term = numbered_term(value)
        else:
            number, _ = read_number(magnitude, Kind.NUMBER, name)
            term = Term(Decimal(repr(number))).times(unit_term("" if unit is None else unit))
        level = to_si(_linear_unit(term, parameter.kind).power or term, parameter.kind)[0]
    except UnreadableError as reason:
        raise unreadable(name, value, parameter.kind, reason) from None
    # Squaring an amplitude has hidden its sign.
    check_number(parameter, -level if term.scale < 0 < level else level, name, value)
    return level


def is_plain_hertz(text: str) -> bool:
    """Hz²/Hz is Hz, but whoever types "kHz" means a frequency."""
    return bool(re.fullmatch(r"[-+\d.e\s]*[a-zµμ]?hz\s*", text, re.IGNORECASE))


def decibel_advice(parameter: Parameter, example: str) -> str:
    """What to do about a spectrum with no unit whose values are mostly negative."""
    if parameter.kind not in _FROM_DBC:
        return f"This looks like dB. Convert it to a linear density in {parameter.kind.units}."
    return f"This looks like dB. If it is phase noise L(f), state that unit, as in {example}."


def _refuse_decibels(unit: object, kind: Kind) -> None:
    if isinstance(unit, str) and "db" in unit.lower():
        known = ", or give phase noise against frequency in dBc/Hz" if kind in _FROM_DBC else ""
        raise UnreadableError(
            f"decibels depend on a reference level. Convert them to a linear density{known}"
        )


def _linear_unit(term: Term, kind: Kind) -> DensityUnit:
    is_amplitude = term.powers.get("root_hertz", 0) % 2
    power = term.times(term) if is_amplitude else term
    if roots := power.powers.get("root_hertz"):
        power = power.times(named_unit(ROOT_HERTZ), -roots).times(named_unit("Hz"), roots // 2)
    to_si(power, kind)
    return DensityUnit("amplitude" if is_amplitude else "power", power)
