"""Where a figure goes, and getting it there whole."""

import os
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

from motional.errors import InputError, RunError
from motional.inputs.quoting import shown, shown_path
from motional.outputs.destination import check_writable, move_into_place, real_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg")
_DOTS_PER_INCH = 150
_HELD_OPEN = "it cannot be replaced, as when a program has it open. Close it there, or choose another name"


def check_figure_file(out: object) -> None:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out = {shown(out)}: give the path of a .png, .pdf or .svg file.")
    what = f"the figure {shown_path(out)}"
    if _format(out) not in _FORMATS:
        raise InputError(f"Cannot write {what}: its name sets the format. End it with .png, .pdf or .svg.")
    check_writable(out, what)


def save_figure(figure: "Figure", out: str | os.PathLike[str]) -> None:
    """Write under another name and move into place, so that a failure leaves an earlier figure whole."""
    target = real_path(out)
    partial = target.with_name(f".motional-{uuid.uuid4().hex}.partial")
    try:
        figure.savefig(partial, format=_format(out), dpi=_DOTS_PER_INCH)
        is_in_place = move_into_place(partial, target)
    except OSError as error:
        raise RunError(f"Could not write the figure {shown_path(out)}: {error.strerror or error}.") from error
    finally:
        partial.unlink(missing_ok=True)
    if not is_in_place:
        raise RunError(f"Could not write the figure {shown_path(out)}: {_HELD_OPEN}.")


def _format(out: str | os.PathLike[str]) -> str:
    return os.fspath(out).rpartition(".")[2].lower() if Path(out).suffix else ""
