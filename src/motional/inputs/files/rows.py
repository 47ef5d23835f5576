"""Rows, headers and numbers of text files as spreadsheets and instruments save them."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from motional.errors import InputError
from motional.inputs.quoting import shown

DELIMITERS = ("\t", ";", ",", "|", " ")
"""In order of preference. A space stands for any run of white space."""

_PLAIN = str.maketrans("\u00a0\u202f（）［］", "  ()[]")
_BRACKETED_UNIT = re.compile(r"(?P<name>[^(\[{]*)[(\[{](?P<unit>.*)[)\]}]\s*", re.DOTALL)
# The lines that Markdown and terminals draw. A lone "--" is a state, and "-" an empty cell.
_RULE = re.compile(r"(?=[-=+:|\s]+$).*(?:---|===|-\|-|- \| -|:-|-:)")
_DIGITS = re.compile(r"\d[\d.,]*\d")
_PLAIN_NUMBER = re.compile(r"[-+−]?[\d.,]+(?:[eE][-+−]?\d+)?")
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d+)?") for mark, other in (".,", ",.")
}
_EITHER_WAY = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,]|[eE][-+−]?\d)")


@dataclass(frozen=True)
class Row:
    line: int
    """Counted from 1, as in an editor."""
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""


def split_rows(text: str, delimiter: str, what: str, limit: int | None = None) -> list[Row]:
    """The rows that are not blank, or the first `limit` of them."""
    lines: Iterable[str] = io.StringIO(text)
    lines = ("\n" if _RULE.match(line) else line for line in lines)
    if delimiter == " ":
        # A unit in brackets stays with the name before it, and a leading "#" with the word after it.
        lines = (re.sub(r" (?=[(\[])|(?<=^#) ", "\u00a0", " ".join(line.split())) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for record in reader:
            cells = [unicodedata.normalize("NFC", cell.translate(_PLAIN)).strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not cells[0].startswith("```"):
                rows.append(Row(line, cells))
            if len(rows) == limit:
                break
            line = reader.line_num + 1
    except csv.Error:
        if limit is None:
            raise InputError(
                f"Line {line} of {what} starts a cell that never ends. Check its quotes."
            ) from None
    return rows


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in the likes of "Gate time [us]"."""
    match = _BRACKETED_UNIT.fullmatch(header)
    return (match["name"].strip(), match["unit"].strip()) if match else (header.strip(), None)


class DecimalMarks:
    """How one file writes its numbers, judged from the cells that leave no doubt."""

    def __init__(self, cells: Iterable[object], delimiter: str) -> None:
        self._delimiter = delimiter
        self._marks: set[str] = set()
        texts = (_EITHER_WAY.sub("", cell) for cell in cells if isinstance(cell, str))
        for digits in itertools.chain.from_iterable(map(_DIGITS.findall, texts)):
            if mark := _decimal_mark(digits):
                self._marks.add(mark)

    def with_point(self, cell: str, name: str) -> str:
        """The cell with a decimal point and no marks for thousands. Messages call it `name`."""
        if "," not in cell and "," not in self._marks and (self._marks or self._delimiter != ";"):
            return cell
        either_way = _EITHER_WAY.search(cell)
        if either_way is None:
            return _DIGITS.sub(lambda match: _rewritten(match[0], _decimal_mark(match[0])), cell)
        written = either_way[0]
        # Spreadsheets group the digits of numbers, but leave text such as "1.500 kHz" as it was typed.
        if self._marks == {written[-4]} or (len(self._marks) == 1 and _PLAIN_NUMBER.fullmatch(cell)):
            return cell.replace(written, _rewritten(written, next(iter(self._marks))))
        small, large = written.replace(",", "."), _rewritten(written, "." if "," in written else ",")
        raise InputError(
            f"{name} = {shown(cell)}: it could be {small} or {large}, and the other numbers in the file "
            f"do not settle which. Write {small}0 or {large}."
        )


def _decimal_mark(digits: str) -> str | None:
    """The decimal mark that a number shows, or that its marks for thousands imply."""
    for grouping, mark in (".,", ",."):
        if digits.count(mark) == 1 and grouping not in digits:
            return mark
    for grouping, mark in (".,", ",."):
        if _GROUPED[grouping].fullmatch(digits):
            return mark
    return None


def _rewritten(digits: str, mark: str | None) -> str:
    if mark is None:
        return digits
    return digits.replace("," if mark == "." else ".", "").replace(",", ".")
