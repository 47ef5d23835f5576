"""Values as a lab writes them. Apart from users' labels the text is ASCII, and `--at` reads it back."""

import math
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import xarray as xr

from motional.inputs.parameters import PARAMETERS, RESERVED
from motional.reports.result import coordinate_names, fixed_coordinates

_PREFIXES = {-4: "p", -3: "n", -2: "u", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T"}
# Control characters, marks that reorder or hide text, halves of characters, and line breaks.
_UNPRINTABLE = {"Cc", "Cf", "Cs", "Zl", "Zp"}


@dataclass(frozen=True)
class Unit:
    """The unit in which a variable is shown."""

    symbol: str = ""
    takes_prefix: bool = False
    angular: bool = False
    """Stored in rad/s, and shown as ω/2π."""

    def convert(self, stored: Any) -> Any:
        return stored / math.tau if self.angular else stored

    def format(self, stored: Any, digits: int = 6) -> str:
        if isinstance(stored, bool) or not isinstance(stored, int | float):
            return printable(str(stored))
        if not math.isfinite(stored):
            return format_number(stored)
        if isinstance(stored, int) and not self.takes_prefix:
            return f"{stored} {self.symbol}".rstrip()
        # Rounding comes first, or 999.9999 Hz would show as 1000 Hz.
        value = float(f"{self.convert(stored):.{digits}g}") + 0.0
        step = math.floor(math.log10(abs(value)) / 3) if value and self.takes_prefix else 0
        step = step if step in _PREFIXES else 0
        return f"{value / 1000.0**step:.{digits}g} {_PREFIXES[step]}{self.symbol}".rstrip()


_LAB_UNITS = {
    "rad/s": Unit("Hz", takes_prefix=True, angular=True),
    "Hz": Unit("Hz", takes_prefix=True),
    "s": Unit("s", takes_prefix=True),
    "K": Unit("K", takes_prefix=True),
    "m": Unit("m", takes_prefix=True),
    "1/s": Unit("/s"),
    "1/m": Unit("/m"),
    "1/m^2": Unit("/m^2"),
}


def is_parameter(variable: xr.DataArray) -> bool:
    """False for a user's label, which may have the name of a keyword that its scan did not use."""
    if variable.name in RESERVED or "parameter" in variable.attrs:
        return True
    parameter = PARAMETERS.get(str(variable.name))
    described = variable.attrs.get("long_name"), variable.attrs.get("units")
    return parameter is not None and described == (parameter.long_name, parameter.kind.units)


def unit_of(variable: xr.DataArray) -> Unit:
    """A parameter, or its allowance, gets the lab's unit. A user's label keeps its own."""
    name, units = variable.attrs.get("parameter", variable.name), str(variable.attrs.get("units", "1"))
    if name == "heating_rate" and units == "1/s":
        return Unit("quanta/s")
    if is_parameter(variable) and units in _LAB_UNITS:
        return _LAB_UNITS[units]
    return Unit("" if units == "1" else printable(units))


def printable(text: str) -> str:
    """Text that cannot move a terminal's cursor or break a line."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in _UNPRINTABLE else letter for letter in text
    )


def format_number(value: float, signed: bool = False) -> str:
    """An infidelity, to four digits."""
    if math.isnan(value):
        return "NaN"
    return "0" if value == 0 else f"{value:{'+' if signed else ''}.3e}"


def format_share(share: float, signed: bool = False) -> str:
    return f"{share:{'+' if signed else ''}.1%}" if math.isfinite(share) else "n/a"


def settings_at(result: xr.Dataset, names: Iterable[str], digits: int = 6) -> list[str]:
    """'name = value' for those of these coordinates that have one value."""
    fixed = fixed_coordinates(result, names)
    return [f"{printable(name)} = {unit_of(c).format(c.item(), digits)}" for name, c in fixed.items()]


def names_along(result: xr.Dataset, dim: str) -> list[str]:
    """The coordinates that identify a place on an axis: its own and its text labels, or those given."""
    along = [name for name in coordinate_names(result)[0] if name != dim and result[name].dims == (dim,)]
    if dim not in result.coords:
        return along
    texts = (name for name in along if result[name].dtype.kind in "OUT")
    return [dim, *(name for name in texts if not is_parameter(result[name]))]


def settings_of_place(result: xr.Dataset, place: dict[str, int], digits: int = 6) -> list[str]:
    """'name = value' for a position along some axes."""
    there = result.isel(place)
    return [
        setting
        for dim, index in place.items()
        for setting in settings_at(there, names_along(result, dim), digits) or [f"{printable(dim)} = {index}"]
    ]
