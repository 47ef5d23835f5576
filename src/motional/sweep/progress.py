"""Progress of a long run: a bar in a terminal or a notebook, and a few plain lines in a log."""

import datetime
import sys
import warnings
from typing import Any

from motional.compiled import compiling

QUIET_SECONDS = 3.0
"""Shorter runs say nothing. Time spent compiling does not count."""
_LINES = 10
_SECONDS_BETWEEN_LINES = 10.0


def format_duration(seconds: float) -> str:
    return f"{seconds:.2g} s" if seconds < 60 else str(datetime.timedelta(seconds=round(min(seconds, 1e13))))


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
        left = (
            f"about {format_duration(elapsed * (1 - fraction) / gained)} left" if gained > 0 else "starting"
        )
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            self._draw(fraction, left)
        elif self._last_line is None or (
            elapsed >= self._last_line[0] + _SECONDS_BETWEEN_LINES
            and fraction >= self._last_line[1] + 1 / _LINES
        ):
            self._last_line = elapsed, fraction
            print(f"motional: {fraction:.0%} done, {left}", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _draw(self, fraction: float, left: str) -> None:
        if self._bar is None:
            with warnings.catch_warnings():
                # Without ipywidgets, tqdm warns and then draws its text bar, which is good enough.
                warnings.simplefilter("ignore")
                from tqdm.auto import tqdm
            layout = "{percentage:3.0f}% |{bar}| {desc}"
            self._bar = tqdm(
                total=1.0, initial=fraction, desc=left, bar_format=layout, leave=False, miniters=0
            )
        self._bar.set_description_str(left, refresh=False)
        self._bar.update(fraction - self._bar.n)
