"""Complex numbers in the cells of a table, as Python, NumPy, MATLAB, Julia and spreadsheets write them."""

import re
from typing import Any

import numpy as np

from motional.inputs.values.unit_carriers import split_unit

_NUMBER = r"(?:\d[\d.,]*+|[.,]\d++)(?:[eE][-+]?\d++)?"
_COMPLEX = re.compile(
    rf"""
    (?P<bracket>\(\s*+)?
    (?:(?P<real>[-+]?{_NUMBER})\s*+(?=[-+]))?
    (?P<sign>\+-|[-+]?)\s*+(?P<imaginary>{_NUMBER})?
    (?(real)\s*+)(?:\*\s*+)?(?:im|[ijIJ])(?![^\W_])  # Alone, "2 J" has a unit.
    (?(bracket)\s*+\))
    \s*+(?P<unit>(?:[^\W\d]|%).*|)
    """,
    re.VERBOSE,
)
_LONGEST = 200


def complex_parts(cells: list[Any]) -> list[list[Any]]:
    """The cells alone if all are real, and otherwise their real parts and their imaginary parts."""
    if all(type(cell) is float or (isinstance(cell, str) and cell[-1:].isdigit()) for cell in cells):
        return [cells]
    pairs = list(map(_parts_of, cells))
    if not any(pairs):
        return [cells]
    real = [pair[0] if pair else cell for pair, cell in zip(pairs, cells, strict=True)]
    return [real, [pair[1] if pair else 0.0 for pair in pairs]]


def _parts_of(cell: Any) -> tuple[Any, Any] | None:
    """Both parts, each with the cell's unit. None for a cell that is not complex."""
    if isinstance(cell, complex | np.complexfloating):
        return float(cell.real), float(cell.imag)
    if not isinstance(cell, str):
        is_complex = hasattr(cell, "imag") and np.iscomplexobj(split_unit(cell)[0])
        return (cell.real, cell.imag) if is_complex else None
    match = _COMPLEX.fullmatch(cell.strip().replace("−", "-")) if len(cell) <= _LONGEST else None
    if match is None:
        return None
    imaginary = "-" * ("-" in match["sign"]) + (match["imaginary"] or "1")
    return f"{match['real'] or 0} {match['unit']}".strip(), f"{imaginary} {match['unit']}".strip()
