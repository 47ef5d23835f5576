"""Tables as text, CSV, Markdown and LaTeX. Every cell is escaped for its format."""

import csv
import io
import math
import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from motional.reports.display import printable

WIDTH = 100

_LATEX = {letter: f"\\{letter}" for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After the end of a row, LaTeX would take these for options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
# An underscore inside a word means nothing in Markdown.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])")
_SCIENTIFIC = re.compile(r"([-+]?[\d.]+)e([-+]\d+)")


class Cell(NamedTuple):
    text: str
    """For people."""
    exact: object
    """For CSV, which programs read."""


Row = Sequence[Cell | str]


@dataclass(frozen=True)
class Table:
    header: Row
    sections: Sequence[Sequence[Row]]
    """Runs of rows, with a rule between one and the next."""
    settings: dict[str, list[str]] = field(default_factory=dict)
    """What all rows share, as 'name = value' under a heading."""
    constants: dict[str, object] = field(default_factory=dict)
    """The same for CSV, where they are further columns."""
    notes: Sequence[str] = ()


def render(table: Table, form: str) -> str:
    return {"text": _text, "csv": _csv, "markdown": _markdown, "latex": _latex}[form](table)


def heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def listed(lead: str, items: list[str], width: int = WIDTH) -> list[str]:
    """Lines that hold the items with commas between them, and that break only between items."""
    lines = [lead]
    for count, item in enumerate(items, 1):
        if count > 1 and len(lines[-1]) + len(item) + 2 > width:
            lines.append("   ")
        lines[-1] += f" {item}" + ("," if count < len(items) else "")
    return lines


def _cells(row: Row, escape: Callable[[str], str] = str) -> list[str]:
    return [escape(printable(cell if isinstance(cell, str) else cell.text)) for cell in row]


def _sentences(table: Table) -> list[str]:
    return [f"{lead}: {', '.join(items)}." for lead, items in table.settings.items() if items]


def _text(table: Table) -> str:
    blocks = [[_cells(row) for row in section] for section in ([table.header], *table.sections)]
    widths = [max(map(len, column)) for column in zip(*(row for rows in blocks for row in rows), strict=True)]
    lines = [line for lead, items in table.settings.items() if items for line in listed(f"{lead}:", items)]
    lines += [""] if lines else []
    for count, rows in enumerate(blocks):
        lines += ["-" * (sum(widths) + 2 * len(widths) - 2)] if count else []
        for first, *others in rows:
            cells = [first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]
            lines.append("  ".join(cells).rstrip())
    if table.notes:
        lines += ["", *(textwrap.fill(note, WIDTH) for note in table.notes)]
    return "\n".join(lines)


def _csv(table: Table) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    rows: list[list[object]] = [[*table.header, *table.constants]]
    rows += [[*row, *table.constants.values()] for section in table.sections for row in section]
    for row in rows:
        writer.writerow(_csv_cell(cell.exact if isinstance(cell, Cell) else cell) for cell in row)
    return file.getvalue().removesuffix("\n")


def _csv_cell(value: object) -> str:
    if isinstance(value, int | float):
        return "NaN" if math.isnan(value) else f"{value:.15g}"
    # A spreadsheet runs a cell that starts like a formula. In many countries it also splits at semicolons.
    return re.sub(r"(^|;)(?=[\s\"]*[-=+@])", r"\1'", printable(str(value)))


def _markdown(table: Table) -> str:
    def escape(text: str) -> str:
        return _MARKDOWN.sub(r"\\\g<0>", text)

    rule = [":--", *["--:"] * (len(table.header) - 1)]
    rows = [_cells(row, escape) for section in table.sections for row in section]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (_cells(table.header, escape), rule, *rows))
    paragraphs = [escape(" ".join(_sentences(table))), grid, escape(" ".join(table.notes))]
    return "\n\n".join(filter(None, paragraphs))


def _latex(table: Table) -> str:
    def escape(text: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in text)

    def typeset(cell: Cell | str) -> str:
        (text,) = _cells([cell], escape)
        if not (isinstance(cell, Cell) and isinstance(cell.exact, float)):
            return text
        if match := _SCIENTIFIC.match(text):
            return f"${match[1]} \\times 10^{{{int(match[2])}}}${text[match.end() :]}"
        return re.sub("^-", "$-$", text)

    lines = [r"\begin{table}", r"\centering"]
    if caption := " ".join([*_sentences(table), *table.notes]):
        lines.append(f"\\caption{{{escape(caption)}}}")
    lines += [f"\\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}", r"\hline"]
    for section in ([table.header], *table.sections):
        lines += [*(" & ".join(map(typeset, row)) + r" \\" for row in section), r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}"])
