"""The title that says what a figure shows."""

import textwrap

from matplotlib.figure import Figure

from motional.reports.plots.style import PLAIN, shortened
from motional.reports.tables import listed

_LETTERS_PER_INCH = 13
_SETTING_LINES = 3


def title_width(figure: Figure) -> int:
    return int(_LETTERS_PER_INCH * figure.get_figwidth())


def add_title(figure: Figure, subject: str, settings: list[str], remarks: list[str]) -> None:
    width, lines = title_width(figure), [subject]
    fixed = [line.strip() for line in listed("", [shortened(item, 50) for item in settings], width)]
    lines += (
        fixed
        if len(fixed) <= _SETTING_LINES
        else [*fixed[: _SETTING_LINES - 1], fixed[_SETTING_LINES - 1] + " …"]
    )
    lines += textwrap.wrap(" ".join(remarks), width, max_lines=4)
    figure.suptitle("\n".join(filter(None, lines)), fontsize=9.5, linespacing=1.4, **PLAIN)
