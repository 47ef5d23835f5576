"""The grammar of a typed value: a product of numbers, π and units. Nothing is ever evaluated as code."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from motional.inputs.quoting import shown
from motional.inputs.values.units import ROOT_HERTZ, Term, UnreadableError, named_unit

MAX_LENGTH = 200
_MAX_DEPTH = 4

_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PLAIN = str.maketrans(
    dict.fromkeys("−–‐‑", "-") | dict.fromkeys("×·⋅∙•∗", "*") | dict.fromkeys("μΜ", "u")
    | dict.fromkeys("∕⁄", "/") | {"’": "'", "Π": "π", "[": "(", "]": ")"}
)  # fmt: skip
_PI = r"(?:π|(?:np\.|math\.)?pi(?![a-wyz_]))"
_POWER = r"\s*(?:\^|\*\*)\s*(?:[-+]?\d{1,3}|\([-+]?\d{1,3}\)|\{[-+]?\d{1,3}\})(?![\d.])"
_TOKEN = re.compile(
    rf"""\s*(?:
      (?P<two_pi>2(?:\.0*)?\s*[*x]?\s*{_PI})
    | (?P<pi>{_PI})
    | (?P<number>(?:[1-9]\d{{0,2}}(?:[ '_]\d{{3}})+(?!\d)(?:\.\d*)?|\d+\.?\d*|\.\d+)(?:e[-+]?\d{{1,4}})?)
      (?P<number_power>{_POWER})?
    | (?P<times>\*(?!\*)|x(?![a-z]))
    | (?P<over>/|per\b)
    | (?P<sign>[-+])
    | (?P<open>\()
    | (?P<close>\))(?P<close_power>{_POWER})?
    | (?P<unit>[%‰]|°?[a-zÅ][a-z_]*|°)(?P<unit_power>{_POWER}|-?[1-4](?![\d.]))?
    )""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_ROOT_HERTZ = re.compile(
    r"""(?:√|sqrt|root|rt)[\s_-]*(?:\(hz\)|\{hz\}|hz)
    | (?:hz|hertz)\s*(?:\^|\*\*)?\s*(?P<open>[({])?(?P<sign>-?)(?:0?\.5|1/2)(?(open)[)}])(?!\d)""",
    re.VERBOSE | re.IGNORECASE,
)
# The n of "n/ms" or "n s^-1". Anywhere else it is more likely a stray prefix.
_PHONON_NUMBER = re.compile(r"(?<![A-Za-z])n(?:bar|\u0304)?(?=\s*/|\s+per\b|[\s*]+[a-z]+[\^*]*-1)")
_SORTS = ("two_pi", "pi", "number", "times", "over", "sign", "open", "close", "unit")
_NOT_A_PRODUCT = "it is not a number followed by a unit"

Token = tuple[str, str, int]
"""Its sort, its text, and the power that follows it."""


@lru_cache(maxsize=4096)  # The cells of a table repeat, and parsing 10,000 takes a second.
def parse_term(text: str, exact_case: bool = False) -> Term:
    """Read a value such as "2π × 3 kHz", or a unit alone such as "quanta/s"."""
    tokens = _tokens(text)[::-1]
    term = _product(tokens, 0, exact_case)
    if tokens:
        raise UnreadableError("its brackets do not match")
    return term


def _tokens(text: str) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise UnreadableError(f"it is longer than {MAX_LENGTH} characters")
    text = re.sub(r"(?<=Hz)\^?(-?)½", r"^\g<1>0.5", text)
    if any(unicodedata.category(character) == "No" for character in _SUPERSCRIPTS.sub("", text)):
        raise UnreadableError("it has a fraction or subscript character. Use plain digits")
    text = _SUPERSCRIPTS.sub(r"^\g<0>", text.replace("º", "°"))
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN).strip()
    text = _ROOT_HERTZ.sub(lambda root: f" {ROOT_HERTZ}{'^-1' if root['sign'] else ''}", text)
    text = _PHONON_NUMBER.sub("quanta", text)
    if re.search(r"\d,\d", text):
        raise UnreadableError(
            "a comma could mark decimals, thousands or a list. Write 1.5, 1500 or a list of values"
        )
    if re.fullmatch(r"[-+]?(nan|inf|infinity|∞)(\s.*)?", text, re.IGNORECASE):
        raise UnreadableError("it is not finite")
    if re.fullmatch(r"\(\s*[\d.][\d.eE+-]*\s*(\)[^\d^*(π]*|[^\d()/*π]*\))", text) and "pi" not in text:
        raise UnreadableError("brackets around a number may mean that it is negative. Use a sign instead")
    if re.match(r"[-+]?0x", text, re.IGNORECASE):
        raise UnreadableError(_NOT_A_PRODUCT)
    tokens, position = [], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise UnreadableError(f"{shown(text[position:].strip())} is not understood")
        sort = next(sort for sort in _SORTS if match[sort])
        power = match["number_power"] or match["close_power"] or match["unit_power"] or "1"
        tokens.append((sort, match[sort], int(re.sub(r"[^-\d]", "", power))))
        position = match.end()
    return tokens


def _product(tokens: list[Token], depth: int, exact_case: bool) -> Term:
    """Consume factors up to a closing bracket. The next token is the last in the list."""
    product = Term()
    previous: Term | None = None
    direction = 1
    while tokens and tokens[-1][0] != "close":
        operator = tokens.pop()[0] if tokens[-1][0] in ("times", "over") else None
        if not tokens or (operator == "times" and previous is None):
            raise UnreadableError(_NOT_A_PRODUCT)
        sort = tokens[-1][0]
        if operator == "over" and sort == "two_pi":
            raise UnreadableError("it is unclear whether π divides or multiplies. Add brackets")
        if operator is None and previous is not None:
            if _drop_one_over(tokens):
                continue
            factor = _factor(tokens, depth, exact_case)
            direction = _adjacent_direction(product, previous, direction, sort, factor)
        else:
            factor = _factor(tokens, depth, exact_case)
            direction = -1 if operator == "over" else 1
        product, previous = product.times(factor, direction), factor
    if previous is None:
        raise UnreadableError("it is empty" if depth == 0 and not tokens else _NOT_A_PRODUCT)
    return product


def _drop_one_over(tokens: list[Token]) -> bool:
    """Remove the 1 of "50 1/s" or "50 (1/s)", which is part of the unit. True if it was the next token."""
    one = len(tokens) - (2 if tokens[-1][0] == "open" else 1)
    if one < 2 or tokens[one][1] != "1" or tokens[one - 1][0] != "over":
        return False
    if tokens[one - 2][0] not in ("unit", "open"):
        return False
    del tokens[one]
    return one == len(tokens)


def _adjacent_direction(product: Term, previous: Term, direction: int, sort: str, factor: Term) -> int:
    """Whether a factor with no operator before it multiplies (1) or divides (-1)."""
    if sort == "unit" or (factor.has_unit and not factor.has_number):
        # The unit is above the line in "pi/2 rad", and below it in "1 quantum/10 ms".
        return direction if product.has_unit else 1
    if direction < 0:
        raise UnreadableError("it is unclear how far the division reaches. Add brackets")
    follows_pi = bool(previous.two_pis or previous.pis)
    is_pi = bool(factor.two_pis or factor.pis)
    # This refuses "3 5 Hz", "3-5 Hz", and the uncertainty in "50(3) Hz".
    if sort == "sign" or previous.has_unit or follows_pi == is_pi:
        raise UnreadableError(_NOT_A_PRODUCT)
    return 1


def _factor(tokens: list[Token], depth: int, exact_case: bool) -> Term:
    sort, spelling, power = tokens.pop()
    if sort == "sign" and tokens and tokens[-1][0] in ("number", "pi", "two_pi", "open"):
        return Term(Decimal(spelling + "1")).times(_factor(tokens, depth, exact_case))
    if sort == "two_pi":
        return Term(has_number=True, two_pis=1)
    if sort == "pi":
        return Term(has_number=True, pis=1)
    if sort == "number":
        return Term().times(Term(Decimal(re.sub("[ '_]", "", spelling)), has_number=True), power)
    if sort == "unit":
        return Term().times(named_unit(spelling, exact_case), power)
    if sort == "open" and depth < _MAX_DEPTH:
        inner = _product(tokens, depth + 1, exact_case)
        if not tokens:
            raise UnreadableError("its brackets do not match")
        return Term().times(inner, tokens.pop()[2])
    raise UnreadableError(_NOT_A_PRODUCT)
