"""Tables whose columns are aligned with spaces, as pandas prints them.

Splitting at spaces fails on those whose index has no header, and on names and cells that hold a space.
"""

import itertools
import re
from collections.abc import Callable

_SEARCH_LINES = 20


def aligned_as_tabs(text: str, is_header: Callable[[list[str]], bool]) -> str | None:
    """The text with tabs between its columns, if it ends in such a table. Its lines keep their numbers."""
    if "\t" in text:
        return None
    lines = ["" if line.startswith("```") else line.rstrip() for line in text.split("\n")]
    filled = [number for number, line in enumerate(lines) if line]
    for position, start in enumerate(filled[: min(_SEARCH_LINES, len(filled) - 1)]):
        header, below = lines[start], filled[position + 1 :]
        if re.search(r"[,;|]|^\s*[-+.\d]", header):
            continue
        index_name, indent = "", len(header) - len(header.lstrip())
        if len(below) > 1 and len(lines[below[0]]) < indent:
            # The name of an index has a line to itself.
            index_name, below = lines[below[0]], below[1:]
        block = [header, *(lines[number] for number in below)]
        rows = _cut_at_right_edges(block, indent) or (indent and _after_counter(block))
        if rows and is_header(rows[0]) and not any(cell.startswith(("(", "[")) for cell in rows[0]):
            rows[0][0] = rows[0][0] or index_name
            cut = dict(zip([start, *below], map("\t".join, rows), strict=True))
            return "\n".join(
                cut.get(number, line if number < start else "") for number, line in enumerate(lines)
            )
    return None


def _cut_at_right_edges(block: list[str], indent: int) -> list[list[str]] | None:
    if len(set(map(len, block))) > 1:
        return None
    # "|" where every line has a character, " " where none has, and "." elsewhere.
    spaces = (column.count(" ") for column in zip(*block, strict=True))
    profile = "".join({0: "|", len(block): " "}.get(count, ".") for count in spaces)
    edges = [edge.end() for edge in re.finditer(r"\|(?= |$)", profile)]
    # The index stands to the left of the header, and is aligned to the left.
    index = re.match(r"\.[. ]*?(?=  )|\.+(?= )", profile[:indent])
    if index and not any(line.startswith(" ") for line in block[1:]):
        edges.insert(0, index.end())
    if len(edges) < 2:
        return None
    return [[line[left:right].strip() for left, right in itertools.pairwise([0, *edges])] for line in block]


def _after_counter(block: list[str]) -> list[list[str]] | None:
    """A table that has lost its alignment still shows its index, if that counts from zero."""
    header, *rows = (re.split(r" +(?![ (\[])", line.strip()) for line in block)
    fits = all(len(row) == len(header) + 1 and row[0] == str(count) for count, row in enumerate(rows))
    return [["", *header], *rows] if fits else None
