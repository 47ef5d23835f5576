"""What a workbook says of its cells, and openpyxl leaves out when it reads row by row."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from motional.inputs.files.rows import SEARCH_ROWS

_CELLS = re.compile(rb"<(\w+:)?sheetData>.*</(\w+:)?sheetData>", re.DOTALL)
_FORMULA = re.compile(rb"<(\w+:)?f[\s>/]")
_FILLED_CELL = re.compile(rb"</(\w+:)?c>")
_NUMBER_CELL = re.compile(rb'<(\w+:)?c(?![^>]*\st="[^n])(\s[^>]*)?(?<!/)>')
"""A cell that is not empty, and whose type is "n" or not stated."""
_ARRAY_FORMULA = re.compile(rb"<(?:\w+:)?f\s[^>]*\bref=[\"']([A-Z\d:]+)[^>]*>")


class SheetFacts(NamedTuple):
    """Ranges are written like "B2:C2"."""

    has_formulas: bool
    array_formulas: list[str]
    """The ranges that one formula fills, of which only the first cell holds it."""
    merged: list[str]
    conditional_formats: list[tuple[str, str]]
    """Each range whose number format depends on a rule, and the format that it may get."""


def asks_to_be_calculated(archive: ZipFile) -> bool:
    """Whether the values saved with formulas are stand-ins. openpyxl says so of nearly every workbook."""
    settings = ElementTree.fromstring(archive.read("xl/workbook.xml")).find("{*}calcPr")
    if settings is None:
        return False
    return settings.get("fullCalcOnLoad") in ("1", "true") or settings.get("calcOnSave") in ("0", "false")


def sheet_facts(archive: ZipFile, sheet_path: str) -> SheetFacts:
    xml = archive.read(sheet_path)
    # The cells are nearly all of the file, and parsing them takes seconds.
    sheet = ElementTree.fromstring(_CELLS.sub(b"", xml))
    return SheetFacts(
        has_formulas=bool(_FORMULA.search(xml)),
        array_formulas=[tag[1].decode() for tag in _ARRAY_FORMULA.finditer(xml) if b"array" in tag[0]],
        merged=[merge.attrib["ref"] for merge in sheet.iterfind("{*}mergeCells/{*}mergeCell")],
        conditional_formats=list(_conditional_formats(archive, sheet)),
    )


def is_plainly_longer(archive: ZipFile, sheet_path: str, most_rows: int) -> bool:
    """Whether a sheet has more rows of data, whatever its titles and its header turn out to be."""
    filled = numbers_in_a_run = 0
    for row in archive.read(sheet_path).split(b"row>"):
        if _FILLED_CELL.search(row):
            filled += 1
            # A header holds no numbers, so an unbroken run of rows that do is all data.
            numbers_in_a_run = numbers_in_a_run + 1 if _NUMBER_CELL.search(row) else 0
        if numbers_in_a_run > most_rows or filled > most_rows + SEARCH_ROWS:
            return True
    return False


def _conditional_formats(archive: ZipFile, sheet: ElementTree.Element) -> Iterator[tuple[str, str]]:
    groups = [
        group for group in sheet.iterfind("{*}conditionalFormatting") if group.find("*[@dxfId]") is not None
    ]
    if not groups:
        return
    styles = ElementTree.fromstring(archive.read("xl/styles.xml")).findall("{*}dxfs/{*}dxf")
    for group in groups:
        for rule in group.iterfind("*[@dxfId]"):
            for number_format in styles[int(rule.attrib["dxfId"])].iterfind("{*}numFmt"):
                for cells in group.attrib["sqref"].split():
                    yield cells, number_format.attrib["formatCode"]
