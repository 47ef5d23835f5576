"""Where a figure goes, and getting it there whole."""

import os
from typing import TYPE_CHECKING

from motional.errors import InputError
from motional.inputs.quoting import shown, shown_path
from motional.outputs.destination import check_writable
from motional.outputs.small_files import format_of, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg")
_DOTS_PER_INCH = 150


def check_figure_file(out: object) -> None:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out = {shown(out)}: give the path of a .png, .pdf or .svg file.")
    what = f"the figure {shown_path(out)}"
    if format_of(out) not in _FORMATS:
        raise InputError(f"Cannot write {what}: its name sets the format. End it with .png, .pdf or .svg.")
    check_writable(out, what)


def save_figure(figure: "Figure", out: str | os.PathLike[str]) -> None:
    write_whole(
        out,
        f"the figure {shown_path(out)}",
        lambda path: figure.savefig(path, format=format_of(out), dpi=_DOTS_PER_INCH),
    )
