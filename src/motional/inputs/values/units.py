"""What a unit's name means.

Cycles, radians and quanta count as dimensions here, so that hertz and rad/s can be told apart. The units
of a lab book are listed, because pint's registry takes half a second to build. pint supplies all others.
"""

import decimal
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any

from motional.inputs.quoting import shown
from motional.physics.constants import ATOMIC_MASS

# Decimal scales make "100 us" the very same float as 1e-4. Overflow gives infinity, which is refused later.
ARITHMETIC = decimal.Context(prec=50, traps=[])

Dimensions = frozenset[tuple[str, int]]

ROOT_HERTZ = "rtHz"
"""√Hz is a unit of its own, so that all powers are whole."""


class UnreadableError(Exception):
    """Why a value cannot be read, as the end of a sentence. The caller adds the name and the value."""


@dataclass(frozen=True)
class Term:
    """A product of numbers and units, with its factors of π kept apart."""

    scale: Decimal = Decimal(1)
    powers: dict[str, int] = field(default_factory=dict)
    has_number: bool = False
    has_unit: bool = False
    two_pis: int = 0
    pis: int = 0
    from_program: bool = False
    """Whether a program chose this unit, and may have rewritten the one that a person typed."""

    def times(self, other: "Term", power: int = 1) -> "Term":
        """This term, multiplied by `other` raised to `power`."""
        powers = dict(self.powers)
        for base, exponent in other.powers.items():
            powers[base] = powers.get(base, 0) + exponent * power
        return Term(
            ARITHMETIC.multiply(self.scale, ARITHMETIC.power(other.scale, power)),
            powers,
            self.has_number or other.has_number,
            self.has_unit or other.has_unit,
            self.two_pis + other.two_pis * power,
            self.pis + other.pis * power,
        )

    @property
    def dimensions(self) -> Dimensions:
        return dimensions(**self.powers)


def dimensions(**powers: int) -> Dimensions:
    return frozenset((base, power) for base, power in powers.items() if power)


def _unit(scale: str | Decimal = "1", **powers: int) -> Term:
    return Term(Decimal(scale), powers, has_unit=True)


_PREFIXES = {
    "f": ("femto", -15), "p": ("pico", -12), "n": ("nano", -9), "u": ("micro", -6), "m": ("milli", -3),
    "c": ("centi", -2), "k": ("kilo", 3), "M": ("mega", 6), "G": ("giga", 9), "T": ("tera", 12),
}  # fmt: skip

# Spellings, the prefixes that are plausible, and the meaning. Leaving out megaseconds lets "MS" mean ms.
_LAB_UNITS = (
    ("s sec secs second seconds", "fpnum", _unit(s=1)),
    ("min minute minutes", "", _unit("60", s=1)),
    ("h hr hour hours", "", _unit("3600", s=1)),
    ("Hz hertz cps", "numkMGT", _unit(cycle=1, s=-1)),
    (ROOT_HERTZ, "", _unit(root_hertz=1)),
    ("rad rads radian radians", "umkMG", _unit(rad=1)),
    ("deg degree degrees °", "", _unit(ARITHMETIC.divide(Decimal(math.pi), 180), rad=1)),
    ("cycle cycles turn turns", "", _unit(cycle=1)),
    ("quanta quantum phonon phonons ph q count counts", "", _unit(quanta=1)),
    ("qps", "", _unit(quanta=1, s=-1)),
    ("K kelvin kelvins", "pnum", _unit(K=1)),
    ("°C degC celsius degree_Celsius", "", _unit(celsius=1)),
    ("m meter meters metre metres", "pnumc", _unit(m=1)),
    ("micron microns", "", _unit("1e-6", m=1)),
    ("g gram grams", "k", _unit("1e-3", kg=1)),
    ("u amu Da dalton daltons unified_atomic_mass_unit", "", _unit(repr(ATOMIC_MASS), kg=1)),
    ("V volt volts", "fpnum", _unit(V=1)),
    ("% percent", "", _unit("1e-2")),
    ("‰ permille", "", _unit("1e-3")),
    ("ppm", "", _unit("1e-6")),
    ("ppb", "", _unit("1e-9")),
    ("dimensionless", "", Term()),
)
_PINT_BASES = {"second": "s", "meter": "m", "kelvin": "K", "radian": "rad"}


@cache
def _spellings() -> dict[str, dict[str, Term]]:
    """Every listed spelling, grouped by its lower case."""
    groups: dict[str, dict[str, Term]] = {}
    for names, prefixes, unit in _LAB_UNITS:
        for name in names.split():
            groups.setdefault(name.lower(), {})[name] = unit
            for symbol in prefixes:
                word, exponent = _PREFIXES[symbol]
                prefixed = unit.times(Term(Decimal(f"1e{exponent}")))
                for spelling in (symbol + name, word + name):
                    groups.setdefault(spelling.lower(), {})[spelling] = prefixed
    return groups


def listed_unit(name: str) -> Term | None:
    """A unit of the lab book, in any letter case that leaves no doubt."""
    candidates = _spellings().get(name.lower(), {})
    if name in candidates:
        return candidates[name]
    if len(candidates) > 1 and not (name.islower() or name.isupper()):
        # Whoever mixes cases, as in "Mhz", means the case of the prefix.
        candidates = {spelling: unit for spelling, unit in candidates.items() if spelling[0] == name[0]}
    if len(candidates) > 1:
        choices = " or ".join(map(repr, candidates))
        raise UnreadableError(f"{shown(name)} could be milli or mega. Write {choices}")
    return next(iter(candidates.values()), None)


@lru_cache(maxsize=256)  # pint is slow, and a column names its unit in every cell.
def named_unit(name: str, exact_case: bool = False) -> Term:
    """Any unit that is listed here or that pint knows."""
    listed = _spellings().get(name.lower(), {}).get(name) if exact_case else listed_unit(name)
    return listed or _unit_from_pint(name, _default_registry().Quantity)


def unit_of_quantity(quantity: Any) -> Term:
    """The unit of a pint quantity from any registry."""
    term = Term()
    for name, power in quantity.unit_items():
        if name == "hertz" and power != int(power):
            name, power = ROOT_HERTZ, 2 * power
        if power != int(power):
            raise UnreadableError("its unit has a fractional power")
        term = term.times(listed_unit(name) or _unit_from_pint(name, type(quantity)), int(power))
    return term


@cache
def _default_registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _unit_from_pint(name: str, make_quantity: Callable[[float, str], Any]) -> Term:
    try:
        zero, one = (make_quantity(number, name).to_root_units() for number in (0.0, 1.0))
    except Exception:  # pint raises many unrelated types for a name that it does not know.
        raise UnreadableError(f"{shown(name)} is not a known unit") from None
    roots = dict(one.unit_items())
    scale = Decimal(repr(float(one.magnitude)))
    if zero.magnitude == 0:
        if roots == {"gram": 1}:
            return _unit(scale, kg=1).times(Term(Decimal("1e-3")))
        # Frequencies are left out: pint does not say whether they count cycles or radians.
        for root, base in _PINT_BASES.items():
            if roots == {root: 1}:
                return _unit(scale, **{base: 1})
    raise UnreadableError(f"the unit {shown(name)} does not fit here")
