"""The mass and charge of a trapped particle, from its name."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import periodictable

from motional.errors import InputError
from motional.inputs.quoting import shown
from motional.physics.constants import ATOMIC_MASS, ELECTRON_MASS, ELEMENTARY_CHARGE, PROTON_MASS

_ELEMENTARY = {
    **dict.fromkeys(("electron", "e", "e-"), (ELECTRON_MASS, -ELEMENTARY_CHARGE)),
    **dict.fromkeys(("positron", "e+"), (ELECTRON_MASS, ELEMENTARY_CHARGE)),
    "proton": (PROTON_MASS, ELEMENTARY_CHARGE),
    "antiproton": (PROTON_MASS, -ELEMENTARY_CHARGE),
}
_CHARGE = r"(?: ?(?P<count>[1-9]\d?)(?P<sign>[-+])| ?(?P<signs>\+{1,4}|-))?"
_MASS_FIRST = re.compile(rf"(?:(?P<mass>\d{{1,3}})[- ]?)?(?P<element>[a-z]+){_CHARGE}", re.ASCII)
_MASS_LAST = re.compile(rf"(?P<element>[a-z]+)[- ]?(?P<mass>\d{{1,3}})(?!\d){_CHARGE}", re.ASCII)
_HYDROGEN = {"d": 2, "deuterium": 2, "deuteron": 2, "t": 3, "tritium": 3, "triton": 3}
_DIATOMIC = re.compile(r"(\d{1,3}[- ]?)?(N|O|F|Cl|Br|I)2[-+]", re.IGNORECASE)
_TWO_CAPITALS = re.compile(r"([A-Z])([A-Z])(?![A-Za-z])(?![- ]?\d\d)")
_MEND = "Write it like 'electron', '40Ca+', 'Ca-40' or '40Ca2+', or give mass instead."


@lru_cache(maxsize=1024)
def particle(label: str) -> tuple[float, float]:
    """The mass in kg and the signed charge in C. An ion with no charge written has lost one electron."""
    text = unicodedata.normalize("NFKC", label[:100]).replace("−", "-").replace("–", "-")
    text = re.sub(r"[\^{}$]", "", text).strip().lower()
    if text in _ELEMENTARY:
        return _ELEMENTARY[text]
    try:
        _refuse_molecule(label[:100].strip())
        atom, charge = _ion(text)
    except LookupError as reason:
        raise InputError(f"species = {shown(label)}: {reason}. {_MEND}") from None
    return atom.mass * ATOMIC_MASS - charge * ELECTRON_MASS, charge * ELEMENTARY_CHARGE


def _refuse_molecule(label: str) -> None:
    """Some molecules read as atoms once their capitals and subscripts are lost. CO+ would be cobalt."""
    if re.search(r"[₀-₉]|_\{?\d", label):
        raise LookupError("with a subscript, that is a molecule")
    if _DIATOMIC.fullmatch(label.replace("⁺", "+")):
        raise LookupError("that may be a molecule. A doubly charged atom is written like '14N++'")
    # A mass number, before or after the letters, settles that they are one element.
    letters = _TWO_CAPITALS.match(label)
    one_letter_atoms = {"D", "T", *(element.symbol for element in periodictable.elements)}
    if letters and one_letter_atoms.issuperset(letters.groups()):
        raise LookupError(f"that may be a molecule. An element has one capital, as in {letters[0].title()!r}")


def _ion(text: str) -> tuple[Any, int]:
    """The isotope, and the charge in units of e."""
    if text in ("p", "p+", "p-"):
        raise LookupError("that could be 'proton' or phosphorus, '31P+'")
    if re.fullmatch(r"(h|d|t)[23][-+]?", text):
        raise LookupError("that could be a molecule or an isotope")
    if mass_number := _HYDROGEN.get(name := text.rstrip("+- ")):
        text = f"{mass_number}h{text.removeprefix(name)}"
    match = _MASS_FIRST.fullmatch(text)
    # Digits after the symbol are a charge in "Be2+", but too many for one in "Ca40+".
    if match is None or (
        not match["mass"] and match["count"] and int(match["count"]) > _element(match["element"]).number
    ):
        match = _MASS_LAST.fullmatch(text)
    if match is None:
        raise LookupError("that is not the name of a particle")
    element = _element(match["element"])
    signs = match["signs"] or "+"
    charge = int(match["sign"] + match["count"]) if match["count"] else signs.count("+") - signs.count("-")
    if not -1 <= charge <= element.number:
        raise LookupError(f"{element.name} cannot carry {charge:+d} charges")
    if match["mass"]:
        if int(match["mass"]) not in element.isotopes:
            raise LookupError(f"{element.name} has no known isotope of mass number {match['mass']}")
        return element[int(match["mass"])], charge
    natural = [isotope for isotope in element if isotope.abundance]
    if len(natural) != 1:
        choices = ", ".join(str(isotope.isotope) for isotope in natural) or "none is stable"
        raise LookupError(f"it does not say which isotope of {element.name} ({choices})")
    return natural[0], charge


def _element(name: str) -> Any:
    for element in periodictable.elements:
        if element.number and name in (element.symbol.lower(), element.name):
            return element
    raise LookupError(f"{shown(name)} is not an element")


def value_for_each(name: str, by_species: Mapping[Any, Any], species: Sequence[str]) -> list[Any]:
    """The value of the parameter `name` for each of these ions, from {species: value}."""
    values = {particle(str(key)): value for key, value in by_species.items()}
    if len(values) < len(by_species):
        raise InputError(f"{name} names one species twice: {shown(list(by_species))}. Give each once.")
    for missing in (ion for ion in species if particle(ion) not in values):
        raise InputError(f"{name} has no value for {shown(missing)}. Give one for each species.")
    return [values[particle(ion)] for ion in species]
