"""A table in a JSON file: an object of columns, or a list of rows."""

import json
import os
import re
from pathlib import Path
from typing import Any

from motional.errors import InputError
from motional.inputs.files.column_names import Vocabulary, read_header
from motional.inputs.files.encodings import decode_text, read_bytes
from motional.inputs.quoting import shown

_RANGE_KEYS = {"from", "to", "points", "spacing"}
_MOST_KEYS_SHOWN = 20
_OPENING = re.compile(rb'\s*(?:\{\s*"|\[\s*[{\[])')
_BRACKET_OR_BLANK = re.compile(rb"\s*(?:[{\[]|null\s*$|$)")
_MARKS_AND_PADDING = b"\xef\xbb\xbf\xff\xfe\0"
"""What a byte-order mark, UTF-16 and UTF-32 add to ASCII."""


def is_json_file(path: str | os.PathLike[str]) -> bool:
    """By its name and its start, since a text table may have that name too.

    A file of another name must be JSON throughout, since a table's title may look like it.
    """
    is_named = os.fspath(path).strip().lower().endswith(".json")
    try:
        # A look into a pipe would use up its start.
        if not Path(path).is_file():
            return is_named
        with Path(path).open("rb") as file:
            start = file.read(200).translate(None, _MARKS_AND_PADDING)
        if is_named:
            return bool(_BRACKET_OR_BLANK.match(start))
        if not _OPENING.match(start):
            return False
        json.loads(read_bytes(path, ""))
    except (OSError, ValueError, RecursionError):
        return False
    return True


def json_columns(path: str | os.PathLike[str], known: Vocabulary, what: str) -> dict[str, Any]:
    """Each column as a list, a range or a single value. A cell that is null is the empty string."""
    content = _parsed(decode_text(read_bytes(path, what), what), what)
    columns: dict[str, Any] | None = _from_rows(content, what) if isinstance(content, list) else content
    if not isinstance(columns, dict):
        raise _other_layout(what, f"It holds {shown(content)}", known)
    found = f"It has the keys {_listed(columns)}"
    if not any(read_header(key.strip(), known).parameter for key in columns):
        raise _other_layout(what, found, known)
    # pandas writes a column as an object, whose keys are the index.
    indexed = [list(value) for value in columns.values() if _is_indexed(value)]
    if any(index != indexed[0] for index in indexed):
        raise InputError(f"The columns of {what} differ in their rows. Give each a value for every row.")

    plain: dict[str, Any] = {}
    for key, value in columns.items():
        cells = list(value.values()) if _is_indexed(value) else value
        if isinstance(cells, dict) and not (cells and cells.keys() <= _RANGE_KEYS):
            raise _other_layout(what, f"{found}, and {shown(key)} has the keys {_listed(cells)}", known)
        if isinstance(cells, list) and (nested := [cell for cell in cells if isinstance(cell, list | dict)]):
            inner = nested[0]
            held = f"objects with the keys {_listed(inner)}" if isinstance(inner, dict) else "lists"
            raise _other_layout(what, f"{found}, and {shown(key)} holds {held}", known)
        plain[key] = list(map(_cell, cells)) if isinstance(cells, list) else _cell(cells)
    return plain


def _parsed(text: str, what: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise InputError(
                    f"An object in {what} has the key {shown(key)} twice. Remove one of the two."
                )
            entries[key] = value
        return entries

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Cannot read {what}: it is not valid JSON at line {error.lineno}, column {error.colno}: "
            f"{error.msg}. Keys, units and complex numbers need double quotes, and a list ends with no comma."
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"Cannot read {what}: a number is too long, or lists nest too deeply.") from None


def _from_rows(rows: list[Any], what: str) -> dict[str, list[Any]] | None:
    """From objects, or from lists under a list of names. None for any other list."""
    if not rows:
        raise InputError(f"There are no rows in {what}. Add some.")
    first = rows[0]
    if all(isinstance(row, dict) for row in rows):
        for number, row in enumerate(rows, 1):
            if row.keys() != first.keys():
                raise InputError(
                    f"Row {number} of {what} has the keys {_listed(row)}, but row 1 has {_listed(first)}. "
                    "Give every row the same."
                )
        return {key: [row[key] for row in rows] for key in first}
    if not (all(isinstance(row, list) for row in rows) and all(isinstance(name, str) for name in first)):
        return None
    if len(set(first)) < len(first):
        raise InputError(f"The first row of {what} has a name twice: {_listed(first)}. Remove one column.")
    for number, row in enumerate(rows[1:], 1):
        if len(row) != len(first):
            raise InputError(
                f"Row {number} of {what} has {len(row)} cells, but there are {len(first)} names."
            )
    return {name: [row[index] for row in rows[1:]] for index, name in enumerate(first)}


def _is_indexed(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and all(map(str.isdecimal, value))


def _cell(value: Any) -> Any:
    if value is None:
        return ""
    return value.strip() if isinstance(value, str) else value


def _listed(keys: Any) -> str:
    names = list(keys)
    return f"[{', '.join(map(shown, names[:_MOST_KEYS_SHOWN]))}{', ...' * (len(names) > _MOST_KEYS_SHOWN)}]"


def _other_layout(what: str, found: str, known: Vocabulary) -> InputError:
    name = next(iter(known.parameters))
    return InputError(
        f'The JSON of {what} is no table. {found}. Give an object of columns, {{"{name}": [...], ...}}, or a '
        f'list of rows, [{{"{name}": ..., ...}}, ...], with a number or a text in each cell.'
    )
