"""What the header of a table's column names: a parameter with its unit, or a label."""

import difflib
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass

from motional.errors import InputError
from motional.inputs.delimited import split_header
from motional.inputs.grid import is_reserved
from motional.inputs.parameters import PARAMETERS, Kind
from motional.inputs.quantities import read_unit
from motional.inputs.units import UnreadableError, listed_unit

_MAX_HEADER = 200
_OVER_TWO_PI = re.compile(r"\s*/\s*(?:\(2\s*\*?\s*(?:π|pi)\)|2\s*\*?\s*(?:π|pi))", re.IGNORECASE)
_UNIT_SEPARATOR = re.compile(r"\s+in\s+|_in_|\s*[/,:]\s*|[\s_]+", re.IGNORECASE)
_UNCERTAINTY = re.compile(r"(err|error|unc|uncertainty|std|stdev|sd|sigma)$")


def _key(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold().replace("n̄", "nbar"))


_BY_KEY = {_key(name): name for name in PARAMETERS}


@dataclass(frozen=True)
class Header:
    text: str
    name: str
    """The text without its unit."""
    unit: str | None
    parameter: str | None = None
    over_two_pi: bool = False
    """Whether it is written like "mode_shift/2π (Hz)"."""


def read_header(text: str) -> Header:
    plain, over_two_pi = _OVER_TWO_PI.subn("", text[:_MAX_HEADER])
    name, unit = split_header(plain)
    if _key(name) in _BY_KEY:
        return Header(text, name, "%" if name.endswith("%") else unit, _BY_KEY[_key(name)], bool(over_two_pi))
    # The unit may also follow without brackets, as in "gate_time_us" or "gate time / us".
    for separator in _UNIT_SEPARATOR.finditer(plain):
        start, rest = plain[: separator.start()], plain[separator.end() :].replace("_", " ")
        parameter = _BY_KEY.get(_key(start))
        if parameter is not None and _is_unit_for(parameter, rest):
            return Header(text, start, rest, parameter, bool(over_two_pi))
    return Header(text, name, unit)


def _is_unit_for(parameter: str, text: str) -> bool:
    kind = PARAMETERS[parameter].kind
    words = [word for word in re.findall(r"[^\W\d]+|[%°]", re.sub("[µμ]", "u", text)) if word != "per"]
    try:
        if kind in (Kind.LABEL, Kind.SETTING, Kind.CHARGE) or not words or not all(map(listed_unit, words)):
            return False
        read_unit(text, kind, parameter)
    except UnreadableError:
        return True  # A doubtful unit such as "mhz" is refused with its reason once the column is read.
    except InputError:
        return False
    return True


def resembled_parameter(header: Header, accepted: Collection[str]) -> str | None:
    """The parameter of which a label's header looks like a misspelling."""
    key = _key(header.name)
    keys = {_key(name): name for name in accepted if PARAMETERS[name].kind is not Kind.SETTING}
    if _UNCERTAINTY.sub("", key) in keys:
        return None
    nearest = difflib.get_close_matches(key, keys, n=1, cutoff=0.75)
    # Short names are a letter away from plain words: "date" is no misspelling of "state".
    if nearest and (len(nearest[0]) > 6 or nearest[0][0] == key[0]):
        return keys[nearest[0]]
    # "heating" falls short of a name, and "heating rate measured" runs past one.
    partial = (name for known, name in keys.items() if key.startswith(known) or known.startswith(key))
    return next(partial, None) if len(key) > 5 else None


def label_name(header: Header, position: int, taken: Collection[str]) -> str:
    """A name for a column of labels that netCDF and CF allow, and that nothing else has."""
    letters = unicodedata.normalize("NFKD", header.name).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^a-z0-9]+", "_", letters.lower())[:40].strip("_") or f"column_{position + 1}"
    if stem[0].isdigit() or is_reserved(stem) or stem == "row":
        stem = f"table_{stem}"
    name, count = stem, 1
    while name in taken:
        count += 1
        name = f"{stem}_{count}"
    return name
