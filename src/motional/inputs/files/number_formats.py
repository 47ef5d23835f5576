"""What a spreadsheet shows of a value in a number format, such as `0.0," kHz"`, with no digit rounded away.

The grammar is that of ECMA-376, part 1, section 18.8.31. openpyxl hands a format over without applying it.
"""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(
    r"""(?P<section_end>;)
    | (?P<digits>
        general | @
        | (?:[0\#?]|\.(?=[0\#?])) (?:[0\#?.]|[,\\ \xa0]+(?=[0\#?]))*
          (?:e[-+][0\#?]+ | /[\d\#?]+)?  # An exponent or a fraction changes only how the value is written.
      ) (?P<thousands>,*)
    | (?P<percent>%)
    | \[(?P<comparison><>|[<>]=?|=) (?P<bound>[-+]?\d*\.?\d+(?:e[-+]?\d+)?)\]
    | \[\$(?P<currency>[^\]-]*)[^\]]*\]
    | \[(?P<colour>[^\]]*)\]
    | [_*].  # Padding.
    | "(?P<quoted>[^"]*)"
    | \\?(?P<character>.)""",
    re.VERBOSE | re.IGNORECASE | re.DOTALL,
)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_USUAL_COMPARISONS: dict[int, list[str | None]] = {1: [None], 2: [">=", None], 3: [">", "<", None]}
"""How each of so many sections compares a number with zero, unless it states a condition. None takes all."""
_DASHES = "-−–—"
_TWO_PI = re.compile(r"2\s*[*×·]?\s*(π|pi)\s*[*×·x]?", re.IGNORECASE)


class UnclearFormatError(Exception):
    """The format shows something other than a number and its unit."""


class _Section(NamedTuple):
    """The part of a format that serves one range of numbers, or text."""

    texts: list[str]
    """What is shown before, between and after the runs of digits."""
    power_of_ten: int
    """The digits are those of the value times ten to this power."""
    comparison: str | None
    bound: float
    takes_text: bool
    has_colour: bool


def shown_number(number: float, number_format: str) -> str:
    """The number and its unit. 300 in the format `0.0," kHz"` is "0.3 kHz"."""
    section = _section_for(number, number_format)
    texts = [text.strip() for text in section.texts]
    if number == 0 and not "".join(texts).strip(_DASHES):
        return "0"  # Accountants' formats show a dash, or nothing.
    if len(texts) != 2:
        raise UnclearFormatError
    before, unit = texts
    first_section = _sections(number_format)[0]
    if number < 0 and section is not first_section:
        signed = before, unit
        before, unit = _without_minus(before, unit)
        # Only in a format with conditions does the spreadsheet add a sign that the section lacks.
        if (before, unit) == signed and not (section.has_colour or first_section.comparison):
            raise UnclearFormatError
    if re.match(r"[.,]?\d(?!/)", unit):
        raise UnclearFormatError
    digits = repr(number)
    if section.power_of_ten:
        digits = f"{Decimal(digits).scaleb(section.power_of_ten).normalize():f}"
    if _TWO_PI.fullmatch(before):
        return f"2π × {digits} {unit}".rstrip()
    if before not in ("", "+"):
        raise UnclearFormatError
    return f"{digits} {unit}".rstrip()


def shown_text(text: str, number_format: str) -> str:
    """The text "200" in the format `@" ms"` is "200 ms"."""
    for section in _sections(number_format):
        if section.takes_text:
            return text.join(section.texts)
    return text


def _without_minus(before: str, after: str) -> tuple[str, str]:
    """A section for negative numbers draws its own sign, as a dash or as brackets."""
    if before == "(" and ")" in after:
        return "", "".join(after.rsplit(")", 1)).strip()
    return before.strip(_DASHES), after.rstrip(_DASHES)


def _section_for(number: float, number_format: str) -> _Section:
    sections = _sections(number_format)[:3]
    if len(sections) > 1 and sections[-1].takes_text:
        sections = sections[:-1]
    for section, usual in zip(sections, _USUAL_COMPARISONS[len(sections)], strict=True):
        comparison = section.comparison or usual
        if comparison is None or _COMPARISONS[comparison](number, section.bound):
            return section
    raise UnclearFormatError


@lru_cache(maxsize=256)  # The cells of a column share their format.
def _sections(number_format: str) -> list[_Section]:
    groups: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(number_format):
        if token["section_end"]:
            groups.append([])
        else:
            groups[-1].append(token)
    return [_section(tokens) for tokens in groups]


def _section(tokens: list[re.Match[str]]) -> _Section:
    texts, power_of_ten = [""], 0
    comparison, bound = None, 0.0
    for token in tokens:
        if token["digits"]:
            texts.append("")
            power_of_ten -= 3 * len(token["thousands"])
        elif token["percent"]:
            texts[-1] += "%"
            power_of_ten += 2
        elif token["comparison"]:
            comparison, bound = token["comparison"], float(token["bound"])
        else:
            texts[-1] += token["quoted"] or token["character"] or token["currency"] or ""
    takes_text = any(token["digits"] == "@" for token in tokens)
    has_colour = any(token["colour"] for token in tokens)
    return _Section(texts, power_of_ten, comparison, bound, takes_text, has_colour)
