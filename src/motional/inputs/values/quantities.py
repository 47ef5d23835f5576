"""From a value with a unit to SI. This is the one place that decides when a factor of 2π applies."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from motional.errors import InputError
from motional.inputs.quoting import shown
from motional.inputs.values.expressions import parse_term
from motional.inputs.values.unit_carriers import is_pint_quantity
from motional.inputs.values.units import (
    ARITHMETIC,
    Dimensions,
    Term,
    UnreadableError,
    dimensions,
    unit_of_quantity,
)
from motional.physics.parameters import Kind

_HERTZ = dimensions(cycle=1, s=-1)
_HERTZ_PER_PHONON = dimensions(cycle=1, s=-1, quanta=-1)
_PER_SECOND = dimensions(s=-1)
_CELSIUS = dimensions(celsius=1)
_ZERO_CELSIUS = 273.15
_PURE = {dimensions(): 0, dimensions(quanta=1): 0}

# For each kind: the dimensions that it accepts, each with the power of 2π that takes it to the stored unit.
_ACCEPTED: dict[Kind, dict[Dimensions, int]] = {
    Kind.ANGULAR_FREQUENCY: {
        _HERTZ: 1,
        _HERTZ_PER_PHONON: 1,
        dimensions(rad=1, s=-1): 0,
        dimensions(rad=1, s=-1, quanta=-1): 0,
        _PER_SECOND: 0,
    },
    Kind.FREQUENCY: {_HERTZ: 0, _PER_SECOND: 0, dimensions(rad=1, s=-1): -1},
    Kind.RATE: {_HERTZ: 0, _PER_SECOND: 0, dimensions(quanta=1, s=-1): 0},
    Kind.TIME: {dimensions(s=1): 0},
    Kind.TEMPERATURE: {dimensions(K=1): 0, _CELSIUS: 0},
    Kind.ANGLE: {dimensions(rad=1): 0, dimensions(cycle=1): 1},
    Kind.NUMBER: _PURE,
    Kind.COUNT: _PURE,
    Kind.MASS: {dimensions(kg=1): 0},
    Kind.LENGTH: {dimensions(m=1): 0},
    Kind.PER_LENGTH: {dimensions(m=-1): 0, dimensions(rad=1, m=-1): 0},
    Kind.PER_AREA: {dimensions(m=-2): 0},
    Kind.FREQUENCY_NOISE: {_HERTZ: 0, dimensions(rad=2, s=-1, cycle=-1): -2},
    Kind.RELATIVE_NOISE: {dimensions(s=1, cycle=-1): 0},
    Kind.FIELD_NOISE: {dimensions(V=2, m=-2, s=1, cycle=-1): 0},
}
_EXAMPLES = {
    Kind.ANGULAR_FREQUENCY: "'3 kHz', '2π × 3 kHz' or '18.8 krad/s'",
    Kind.FREQUENCY: "'3 kHz'",
    Kind.RATE: "'50 /s' or '0.1 quanta/ms'",
    Kind.TIME: "'100 us'",
    Kind.TEMPERATURE: "'400 mK'",
    Kind.ANGLE: "'pi/2' or '90 deg'",
    Kind.NUMBER: "0.05",
    Kind.COUNT: "2",
    Kind.MASS: "'40 u' or '9.1e-31 kg'",
    Kind.LENGTH: "'4.5 um'",
    Kind.PER_LENGTH: "'0.01 /um'",
    Kind.PER_AREA: "'1e-4 /um^2'",
    Kind.FREQUENCY_NOISE: "'0.1 Hz^2/Hz'",
    Kind.RELATIVE_NOISE: "'1e-11 /Hz' or '3e-6 /√Hz'",
    Kind.FIELD_NOISE: "'1e-12 (V/m)^2/Hz'",
}


@dataclass(frozen=True)
class Notation:
    """How values were written, for the warnings about factors of 2π. Each number is an example, in SI."""

    dimensional: bool = False
    """Some value has a unit that ties the scan to SI, as seconds do and degrees do not."""
    bare: float | None = None
    """A value with no unit, if there is one that does not look like a multiple of 2π."""
    per_second: float | None = None
    """The same for an angular frequency that a program gave in 1/s, which is what it makes of hertz too."""
    doubled: float | None = None
    """A value in hertz that does look like a multiple of 2π."""

    def __or__(self, other: "Notation") -> "Notation":
        return Notation(*(mine or vars(other)[name] for name, mine in vars(self).items()))


def read_quantity(text: str, kind: Kind, name: str, unit: Term | None = None) -> tuple[float, Notation]:
    """The SI value of typed text, and its notation. `unit` applies if the text has none of its own."""
    try:
        term = numbered_term(text)
        return to_si(term if unit is None or term.has_unit else term.times(unit), kind)
    except UnreadableError as reason:
        raise unreadable(name, text, kind, reason) from None


def read_unit(unit: object, kind: Kind, name: str) -> Term:
    """A unit that suits `kind`, from text, from a unit object or from a pint quantity."""
    try:
        term = unit_term(unit)
        to_si(term, kind)
    except UnreadableError as reason:
        raise unsuitable_unit(name, unit, kind, reason) from None
    return term


def unit_term(unit: object) -> Term:
    """As `read_unit`, whatever the unit measures."""
    if is_pint_quantity(unit):
        return unit_of_quantity(unit)
    if str(unit).strip() in ("", "-", "–", "#"):
        return Term()
    # A person's "Ms" is a careless "ms", but a package means what it prints.
    term = parse_term(str(unit), exact_case=not isinstance(unit, str))
    if not term.scale > 0:
        raise UnreadableError("it is not positive")
    return term


def convert(values: np.ndarray, unit: Term, kind: Kind) -> np.ndarray:
    """Numbers in a unit from `read_unit`, in SI. The same array comes back if it already is."""
    factor = _angular_factor(unit, kind)
    with np.errstate(over="ignore"):
        if unit.scale < 1:
            # 1e6 is exact in binary and 1e-6 is not, so dividing rounds better.
            values = values / float(ARITHMETIC.divide(1, unit.scale))
        elif unit.scale > 1:
            values = values * float(unit.scale)
        if factor != 1:
            values = values * factor
    return np.asarray(values + _ZERO_CELSIUS if unit.dimensions == _CELSIUS else values)


def convert_texts(texts: list[str], unit: Term, kind: Kind) -> np.ndarray:
    """Plain decimal numbers in a unit from `read_unit`, in SI, rounded just as `read_quantity` does."""
    if unit.scale == 1:
        return convert(np.array(list(map(float, texts))), unit, kind)
    scaled = np.array([float(ARITHMETIC.multiply(Decimal(text), unit.scale)) for text in texts])
    return convert(scaled, replace(unit, scale=Decimal(1)), kind)


def notation_of(unit: Term, kind: Kind, *samples: float) -> Notation:
    """The notation of values that were written in `unit`, of which `samples`, in SI, are typical."""
    without_two_pi = next((sample for sample in samples if not _is_round_in_hertz(sample)), None)
    has_pi = unit.two_pis or unit.pis
    if not (unit.has_unit or has_pi):
        return Notation(bare=without_two_pi)
    notation = Notation(dimensional=any(base not in ("rad", "cycle", "quanta") for base in unit.powers))
    if kind is Kind.ANGULAR_FREQUENCY and unit.dimensions == _PER_SECOND and unit.from_program and not has_pi:
        return replace(notation, per_second=without_two_pi)
    if kind in (Kind.ANGULAR_FREQUENCY, Kind.RATE) and unit.dimensions in (_HERTZ, _HERTZ_PER_PHONON):
        factor = _angular_factor(unit, kind)
        doubled = (sample for sample in samples if sample and _is_round_in_hertz(sample / factor))
        return replace(notation, doubled=next(doubled, None))
    return notation


def unreadable(name: str, value: Any, kind: Kind, reason: object) -> InputError:
    return InputError(f"{name} = {shown(value)}: {reason}. {_expected(kind)}")


def unsuitable_unit(name: str, unit: object, kind: Kind, reason: object) -> InputError:
    text = str(getattr(unit, "units", unit))
    return InputError(f"{name} has the unit {shown(text)}: {reason}. {_expected(kind)}")


def _expected(kind: Kind) -> str:
    return f"Give {kind.value}, such as {_EXAMPLES[kind]}."


def _is_round_in_hertz(value: float) -> bool:
    """True for zero and for the likes of 2 * np.pi * 3e3, which are plainly in rad/s."""
    hertz = value / math.tau
    return math.isclose(hertz, float(f"{hertz:.5e}"), rel_tol=1e-13)


def numbered_term(text: str) -> Term:
    term = parse_term(text)
    if not term.has_number:
        raise UnreadableError("it has no number")
    return term


def to_si(term: Term, kind: Kind) -> tuple[float, Notation]:
    value = float(term.scale) * _angular_factor(term, kind)
    if not math.isfinite(value):
        raise UnreadableError("it is not finite")
    if value == 0 and term.scale != 0:
        raise UnreadableError("it is too small for double precision")
    if term.dimensions == _CELSIUS:
        value += _ZERO_CELSIUS
    return value, notation_of(term, kind, value)


def _angular_factor(term: Term, kind: Kind) -> float:
    """All the factors of π: those that were written, and the one between hertz and rad/s."""
    turns = _ACCEPTED[kind].get(term.dimensions) if term.has_unit else 0
    if turns is None:
        if kind is Kind.RATE and term.powers.get("rad"):
            raise UnreadableError("a rate counts events per second, not radians, so a 2π may have crept in")
        raise UnreadableError("that unit measures something else")
    if max(abs(term.two_pis), abs(term.pis)) > 2:
        raise UnreadableError("it has too many factors of π")
    if term.two_pis or term.pis:
        if kind in (Kind.RATE, Kind.FREQUENCY):
            raise UnreadableError(f"{kind.value} takes no 2π, so it is unclear whether to multiply by it")
        if term.dimensions in (_HERTZ, _HERTZ_PER_PHONON):
            if kind is not Kind.ANGULAR_FREQUENCY or (term.two_pis, term.pis) != (1, 0):
                raise UnreadableError("hertz already imply 2π, so it is unclear what this π adds")
            return math.tau
    return math.tau ** (turns + term.two_pis) * math.pi**term.pis
