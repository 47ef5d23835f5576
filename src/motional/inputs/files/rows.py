"""Splitting delimited text into rows of cells, whatever the cells mean."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from motional.errors import InputError

DELIMITERS = ("\t", ";", ",", "|", " ")
"""In order of preference. A space stands for any run of white space."""
SEARCH_ROWS = 200
"""A table's header, and its first data, are among so many rows."""

_LINE = re.compile(r".*\n|.+")
_PLAIN = str.maketrans("\u00a0\u202f（）［］", "  ()[]")
_BRACKETED_UNIT = re.compile(r"(?P<name>[^(\[{]*)[(\[{](?P<unit>.*)[)\]}]\s*", re.DOTALL)
# The lines that Markdown and terminals draw. A lone "--" is a state, and "-" an empty cell.
_RULE = re.compile(r"(?=[-=+:|\s]+$).*(?:---|===|-\|-|- \| -|:-|-:)")


class Row(NamedTuple):
    line: int
    """Counted from 1, as in an editor."""
    cells: list[str]
    """Trimmed, and without the empty ones at the end."""


class TableText(NamedTuple):
    text: str
    doubts: dict[tuple[int, int], str]
    """The refusal of each cell of a workbook that may not be what it shows, by line and column index."""


def too_many_rows(most_rows: int, what: str) -> InputError:
    return InputError(
        f"There are too many rows in {what}: the limit is {most_rows:,}. Sample it more coarsely."
    )


def lines_of(text: str) -> Iterator[str]:
    """One at a time, so that a look at the first few costs no copy of the whole."""
    return (line[0] for line in _LINE.finditer(text))


def split_rows(text: str, delimiter: str, what: str, limit: int | None = None) -> list[Row]:
    """The rows that are not blank, or the first `limit` of them."""
    lines: Iterable[str] = ("\n" if _RULE.match(line) else line for line in lines_of(text))
    if delimiter == " ":
        # A unit in brackets stays with the name before it, and a leading "#" with the word after it.
        lines = (" ".join(line.split()).replace(" (", "\u00a0(").replace(" [", "\u00a0[") for line in lines)
        lines = (line.replace(" ", "\u00a0", line.startswith("# ")) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for record in reader:
            cells = [(cell if cell.isascii() else _normalised(cell)).strip() for cell in record]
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


def _normalised(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.translate(_PLAIN))


def split_header(header: str) -> tuple[str, str | None]:
    """The name and the unit in the likes of "Gate time [us]"."""
    match = _BRACKETED_UNIT.fullmatch(header)
    return (match["name"].strip(), match["unit"].strip()) if match else (header.strip(), None)
