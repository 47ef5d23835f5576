"""What all figures share: colours, line styles, and text that stays text."""

import io
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from motional.physics.mechanisms import MECHANISMS
from motional.reports.display import printable
from motional.reports.result import SIGNED

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For any text that may hold a user's label."""
MUTED = "0.35"

# Paul Tol's bright, vibrant and muted schemes, which are designed for colour-blind readers.
PALETTE = (
    *("#4477AA", "#AA3377", "#228833", "#33BBEE", "#EE6677", "#CCBB44"),
    *("#EE7733", "#332288", "#44AA99", "#882255", "#999933"),
)


class ResultFigure(Figure):
    """A figure that shows in a notebook, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format="png")
        return file.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return ResultFigure(figsize=(width, height), layout="constrained")


def new_panels(count: int) -> tuple[Figure, np.ndarray]:
    """A figure with this many panels, which share their vertical scale, and their grid[row, column]."""
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = new_figure(7.6 if columns == 1 else 2.4 + 3 * columns, 1.8 + 2.8 * rows)
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, grid


def colour_of(name: str, gate: object) -> str:
    """A mechanism has the same colour in every figure of its gate. The palette repeats paler, then darker."""
    for mechanisms in (MECHANISMS.get(str(gate), ()), *MECHANISMS.values()):
        for number, mechanism in enumerate(mechanisms):
            if mechanism.name == name:
                round_, colour = divmod(number, len(PALETTE))
                scale, lift = ((1, 0), (0.55, 0.45), (0.55, 0))[round_ % 3]
                red, green, blue = (scale * part + lift for part in to_rgb(PALETTE[colour]))
                return to_hex((red, green, blue)).upper()
    return next(
        (grey for term, grey in zip(SIGNED, ("0.55", "0.75"), strict=True) if name.startswith(term)), "black"
    )


def line_style(solver: str) -> Any:
    return {"rk4": "--", "full": ":"}.get(solver, "-")


def shortened(text: object, length: int) -> str:
    text = printable(str(text))
    return text if len(text) <= length else text[: length - 1] + "…"
