"""Progress of a long run: a bar in a terminal or a notebook, and a few plain lines in a log."""

import datetime
import math
import os
import sys
import warnings
from contextlib import suppress
from typing import Any

from motional.compiled import compiling

QUIET_SECONDS = 3.0
"""Shorter runs say nothing. Time spent compiling does not count."""
_SECONDS_TO_SETTLE = 60.0
_LINES = 10
_SECONDS_BETWEEN_LINES = 10.0
_LONGEST_SILENCE = 3600.0


def format_duration(seconds: float) -> str:
    if seconds < 60:
        return f"{max(seconds, 0.1):.2g} s"
    return str(datetime.timedelta(seconds=round(min(seconds, 1e13))))


def format_share(fraction: float) -> str:
    """Rounded down, so that 100% means finished."""
    return f"{math.floor(100 * fraction)}%"


class Progress:
    def __init__(self, enabled: bool, fraction: float) -> None:
        self._enabled, self._first_fraction = enabled, fraction
        self._began = compiling.clock()
        self._bar: Any = None
        self._last_line: tuple[float, float] | None = None

    def __call__(self, fraction: float) -> None:
        elapsed = compiling.clock() - self._began
        if not self._enabled or elapsed < QUIET_SECONDS or fraction >= 1:
            return
        gained = fraction - self._first_fraction
        # At first only the cheapest jobs may have ended, and they say nothing of the rest.
        known = gained > (1e-3 if elapsed < _SECONDS_TO_SETTLE else 0)
        left = f"about {format_duration(elapsed * (1 - fraction) / gained)} left" if known else "starting"
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            self._draw(fraction, left)
        elif (known or elapsed >= _SECONDS_TO_SETTLE) and self._line_is_due(elapsed, fraction):
            self._last_line = elapsed, fraction
            print(f"motional: {format_share(fraction)} done, {left}", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _line_is_due(self, elapsed: float, fraction: float) -> bool:
        if self._last_line is None:
            return True
        silence, gained = elapsed - self._last_line[0], fraction - self._last_line[1]
        return silence >= (_SECONDS_BETWEEN_LINES if gained >= 1 / _LINES else _LONGEST_SILENCE)

    def _draw(self, fraction: float, left: str) -> None:
        if self._bar is None:
            with warnings.catch_warnings():
                # Without ipywidgets, tqdm warns and then draws its text bar, which is good enough.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            layout = "{percentage:3.0f}% |{bar}| {desc}"
            options: dict[str, Any] = {"bar_format": layout, "leave": False, "miniters": 0}
            with suppress(OSError, ValueError):
                # tqdm draws nothing on a terminal that reports no size, as those of containers may.
                if sys.stderr.isatty() and 0 in os.get_terminal_size(sys.stderr.fileno()):
                    options |= {"ncols": 79, "nrows": 24}
            self._bar = tqdm(total=1.0, initial=fraction, desc=left, **options)
        self._bar.set_description_str(left, refresh=False)
        self._bar.update(fraction - self._bar.n)
