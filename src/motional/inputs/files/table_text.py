"""A file of rows as text, whether it was saved as text or as a workbook."""

import itertools
import os
import re
from collections.abc import Callable

from motional.inputs.files.encodings import decode_text, read_bytes
from motional.inputs.files.rows import SEARCH_ROWS, TableText, lines_of, too_many_rows
from motional.inputs.files.workbooks import is_workbook, workbook_text

_DATA_LINE = re.compile(r"(?!\s*#[#\s]).*\d")
"""It has a digit, and is no comment."""


def read_table_text(
    path: str | os.PathLike[str], what: str, has_data: Callable[[str], bool], most_rows: int | None = None
) -> TableText:
    """`has_data` picks a workbook's sheet by its first rows.

    A file with plainly more than `most_rows` is refused before it is split into cells, which is slow.
    """
    data = read_bytes(path, what)
    if is_workbook(data, what):
        return workbook_text(data, what, has_data, most_rows)
    text = decode_text(data, what)
    if most_rows is not None and text.count("\n") > most_rows:
        data_lines = filter(_DATA_LINE.match, lines_of(text))
        # Titles and headers may have digits too.
        if any(itertools.islice(data_lines, most_rows + SEARCH_ROWS, None)):
            raise too_many_rows(most_rows, what)
    return TableText(text, {})
