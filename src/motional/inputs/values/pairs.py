"""Pairs of ions, written as "1-3"."""

import itertools
import numbers
import re
from collections.abc import Sequence
from typing import Any

from motional.errors import InputError
from motional.inputs.quoting import shown

_PAIR = re.compile(r"\s*(\d{1,6})\s*[-–−]\s*(\d{1,6})\s*", re.ASCII)


def pair_labels(value: Any, ions: Sequence[int]) -> Any:
    """The value of `pair`, with "all" and a tuple of two numbers spelt out."""
    if isinstance(value, str) and value.strip().lower() == "all":
        return [f"{a}-{b}" for a, b in itertools.combinations(ions, 2)]
    if (
        isinstance(value, tuple)
        and len(value) == 2
        and all(isinstance(ion, numbers.Integral) for ion in value)
    ):
        return f"{value[0]}-{value[1]}"
    return value


def ions_of(label: object, name: str = "pair") -> tuple[int, int]:
    match = _PAIR.fullmatch(label) if isinstance(label, str) else None
    if match is None:
        raise InputError(
            f"{name} = {shown(label)}: give two ions, counted from 0, as in '1-3'; a list of such labels; or "
            "'all'."
        )
    if int(match[1]) == int(match[2]):
        raise InputError(
            f"{name} = {shown(label)}: ion {int(match[1])} is paired with itself. Give two different ions."
        )
    return int(match[1]), int(match[2])


def places_of(labels: Sequence[str], ions: Sequence[int]) -> dict[str, tuple[int, int]]:
    place, places = {ion: number for number, ion in enumerate(ions)}, {}
    for label in labels:
        first, second = ions_of(label)
        for ion in (ion for ion in (first, second) if ion not in place):
            raise InputError(
                f"pair = {shown(label)}: ion {ion} is not in the table of modes, whose ions are "
                f"{shown(list(ions))}."
            )
        places[label] = place[first], place[second]
    return places
