"""What the header of a table's column names: a parameter with its unit, or a label."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from motional.errors import InputError
from motional.inputs.files.rows import split_header
from motional.inputs.hints import meant_name, name_key, similar_names
from motional.inputs.parameters import FIRST_KEYWORDS, PARAMETERS, RESERVED
from motional.inputs.quoting import shown
from motional.inputs.values.quantities import read_unit, to_si, unit_term
from motional.inputs.values.units import Term, UnreadableError, listed_unit
from motional.physics.parameters import Kind, Parameter

_MAX_HEADER = 200
_TWO_PI = r"2\s*[*×·]?\s*(?:π|pi)"
OVER_TWO_PI = re.compile(rf"\s*/\s*(?:\({_TWO_PI}\)|{_TWO_PI})", re.IGNORECASE)
_OVER_PI = re.compile(r"\s*/\s*(?:π|pi)(?![a-z])", re.IGNORECASE)
_UNIT_SEPARATOR = re.compile(r"\s+in\s+|_in_|\s*[/,:]\s*|[\s_]+", re.IGNORECASE)
_UNCERTAINTY = re.compile(r"(err|error|unc|uncertainty|std|stdev|sd|sigma)$")


@dataclass(frozen=True)
class Vocabulary:
    """What the columns of one sort of table can give."""

    parameters: Mapping[str, Parameter]
    any_unit: Collection[str] = ()
    """The columns that may have a unit of any kind."""
    optional: Collection[str] = ()
    """The columns that may turn out to be labels."""

    @cached_property
    def by_key(self) -> dict[str, str]:
        return {name_key(name): name for name in self.parameters}


TABLE_HEADERS = Vocabulary(
    # A length describes only a chain, so a column such as "spacing" is a plain label.
    {n: p for n, p in PARAMETERS.items() if n in RESERVED or p.kind not in (Kind.SETTING, Kind.LENGTH)},
    optional=PARAMETERS.keys() - FIRST_KEYWORDS,
)


@dataclass(frozen=True)
class Header:
    text: str
    name: str
    """The text without its unit."""
    unit: Any
    """Text, what an array carried, or None."""
    parameter: str | None = None
    over_two_pi: bool = False
    """Whether it is written like "mode_shift/2π (Hz)"."""
    from_program: bool = False
    """Whether the unit came with the values, and not with the text."""
    over_pi: bool = False
    """Whether it is an angle, written like "phase/π"."""


def read_header(text: str, known: Vocabulary) -> Header:
    plain, over_pi = _OVER_PI.subn("", text[:_MAX_HEADER], count=1)
    if over_pi:
        angle = _plain_header(plain, known)
        if angle.parameter and known.parameters[angle.parameter].kind is Kind.ANGLE:
            return replace(angle, text=text, over_pi=True)
    return _plain_header(text, known)


def _plain_header(text: str, known: Vocabulary) -> Header:
    plain, over_two_pi = OVER_TWO_PI.subn("", text[:_MAX_HEADER])
    name, unit = split_header(plain)
    if parameter := known.by_key.get(name_key(name)):
        return Header(text, name, "%" if name.endswith("%") else unit, parameter, bool(over_two_pi))
    # The unit may also follow without brackets, as in "gate_time_us" or "gate time / us".
    for separator in _UNIT_SEPARATOR.finditer(plain):
        start, rest = plain[: separator.start()], plain[separator.end() :].replace("_", " ")
        parameter = known.by_key.get(name_key(start))
        if parameter is not None and _is_unit_for(known.parameters[parameter], rest, known):
            return Header(text, start, rest, parameter, bool(over_two_pi))
    return Header(text, name, unit)


def column_unit(header: Header, parameter: Parameter, what: str) -> Term | None:
    """The unit of a column's bare numbers, if it has one. `what` names the table."""
    name, unit = f"Column {shown(header.text)} of {what}", None
    if header.from_program or header.unit:
        unit = replace(read_unit(header.unit, parameter.kind, name), from_program=header.from_program)
    if parameter.kind is Kind.ANGLE and (header.over_two_pi or header.over_pi):
        return _share_of_turn(header, unit, name)
    in_hertz = unit is not None and unit.powers.get("cycle") == 1 and not unit.two_pis
    if header.over_two_pi and not (in_hertz and parameter.kind is Kind.ANGULAR_FREQUENCY):
        raise InputError(
            f"{name} is divided by 2π, which is clear only for an angle, or an angular frequency in hertz."
        )
    return unit


def _share_of_turn(header: Header, stated: Term | None, name: str) -> Term:
    """The unit of "phase/2π" is a turn, and that of "phase/π" half a turn. A stated unit must agree."""
    unit = unit_term("0.5 turn" if header.over_pi else "turn")
    agreeing = (1.0, to_si(unit, Kind.ANGLE)[0])  # Radians before the division, or the same unit after it.
    if (header.over_pi and header.over_two_pi) or (stated and to_si(stated, Kind.ANGLE)[0] not in agreeing):
        raise InputError(f"{name} is divided by π or 2π, and has another unit too. Keep one of the two.")
    return unit


def _unit_words(text: str) -> list[str]:
    return [word for word in re.findall(r"[^\W\d_]+|[%°]", re.sub("[µμ]", "u", text)) if word != "per"]


def _is_unit(text: str) -> bool:
    try:
        return all(map(listed_unit, _unit_words(text)))
    except UnreadableError:
        return True


def _is_unit_for(parameter: Parameter, text: str, known: Vocabulary) -> bool:
    kind, words = parameter.kind, _unit_words(text)
    try:
        if kind in (Kind.LABEL, Kind.SETTING, Kind.CHARGE) or not words or not all(map(listed_unit, words)):
            return False
        if parameter.name not in known.any_unit:
            read_unit(text, kind, parameter.name)
    except UnreadableError:
        return True  # A doubtful unit such as "mhz" is refused with its reason once the column is read.
    except InputError:
        return False
    return True


def meant_parameter(header: Header, accepted: Collection[str]) -> str | None:
    """The parameter of which a label's header is a misspelling, or another name."""
    known = _candidates(header, accepted)
    # A unit may follow any name, as in "tau_mot_ms".
    ends = (end for end in _UNIT_SEPARATOR.finditer(header.name) if _is_unit(header.name[end.end() :]))
    names = [header.name, *(header.name[: end.start()] for end in ends)]
    if meant := next(filter(None, (meant_name(name, known, cutoff=0.75) for name in names)), None):
        return meant
    # "heating" falls short of a name, and "heating rate measured" runs past one.
    key = name_key(header.name)
    partial = (name for name in known if key.startswith(name_key(name)) or name_key(name).startswith(key))
    return next(partial, None) if len(key) > 5 else None


def looks_like_parameter(header: Header, accepted: Collection[str]) -> bool:
    """Whether a label's header is spelt much like a parameter, whatever it means."""
    return bool(similar_names(header.name, _candidates(header, accepted), cutoff=0.75))


def _candidates(header: Header, accepted: Collection[str]) -> list[str]:
    """The parameters that a column could give. A column of error bars gives none."""
    known = [name for name, p in PARAMETERS.items() if name in accepted and p.kind is not Kind.SETTING]
    known = [name for name in known if name != "pulse"]
    return [] if _UNCERTAINTY.sub("", name_key(header.name)) in TABLE_HEADERS.by_key else known
