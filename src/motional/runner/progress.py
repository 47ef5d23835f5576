"""Progress of a long run: a bar in a terminal or a notebook, and a few plain lines in a log."""

import datetime
import math
import os
import sys
import warnings
from collections import deque
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from motional.compiled.kernels import compiling
from motional.errors import STREAM_ERRORS, InputError, say

QUIET_SECONDS = 3.0
"""Shorter runs say nothing. Time spent compiling does not count."""
_SECONDS_TO_SETTLE = 60.0
_ORDINARY_WAIT = 2.0
_OVERDUE = 3
"""A block is overdue after this many times the longest wait so far, or the whole time that was left."""
_FIRST_LINE_WITHOUT_ESTIMATE = 5.0
_LINES = 10
_SECONDS_BETWEEN_LINES = 10.0
_LONGEST_SILENCE = 3600.0


def wants_progress(progress: object) -> bool:
    """The keyword `progress`, checked."""
    if not isinstance(progress, bool | np.bool_ | None):
        raise InputError(f"progress = {progress!r}: give True or False.")
    return progress is None or bool(progress)


def format_duration(seconds: float) -> str:
    if seconds < 60:
        return f"{max(seconds, 0.1):.2g} s"
    return str(datetime.timedelta(seconds=round(min(seconds, 1e13))))


def format_share(fraction: float) -> str:
    """Rounded down, so that 100% means finished."""
    return f"{math.floor(100 * fraction)}%"


class _Mark(NamedTuple):
    elapsed: float
    fraction: float


class _Estimate:
    """The time left, from the pace of the later half of the run: the shares of the work are only guesses."""

    def __init__(self, fraction: float) -> None:
        self._first = self._latest = _Mark(0.0, fraction)
        self._marks = deque([self._first])
        self._longest_wait = 0.0

    def seconds_left(self, now: _Mark) -> float | None:
        """None while there is nothing to go by, or while a block takes far longer than foreseen."""
        if now.fraction > self._latest.fraction:
            self._note(now)
        # At first only the cheapest jobs may have ended, and they say nothing of the rest.
        if now.fraction - self._first.fraction <= (1e-3 if now.elapsed < _SECONDS_TO_SETTLE else 0):
            return None
        foreseen = min(self._longest_wait, self._left_at(self._latest))
        if now.elapsed - self._latest.elapsed > max(_ORDINARY_WAIT, _OVERDUE * foreseen):
            return None
        return self._left_at(now)

    def _left_at(self, now: _Mark) -> float:
        since = self._marks[0]
        return (now.elapsed - since.elapsed) * (1 - now.fraction) / (now.fraction - since.fraction)

    def _note(self, now: _Mark) -> None:
        wait = now.elapsed - self._latest.elapsed
        # Marks thin out with time, but the start of a long wait always gets one.
        if wait > self._longest_wait or self._latest.elapsed > 1.05 * self._marks[-1].elapsed:
            self._marks.append(self._latest)
        while len(self._marks) > 1 and self._marks[1].elapsed <= now.elapsed / 2:
            self._marks.popleft()
        self._longest_wait, self._latest = max(self._longest_wait, wait), now


class Progress:
    def __init__(self, enabled: bool, fraction: float) -> None:
        self._enabled = enabled
        self._began = compiling.clock()
        self._estimate = _Estimate(fraction)
        self._bar: Any = None
        self._last_line: tuple[_Mark, float | None] | None = None

    def __call__(self, fraction: float) -> None:
        now = _Mark(compiling.clock() - self._began, fraction)
        left = self._estimate.seconds_left(now)
        if not self._enabled or now.elapsed < QUIET_SECONDS or fraction >= 1:
            return
        time = (
            f"{format_duration(now.elapsed)} so far"
            if left is None
            else f"about {format_duration(left)} left"
        )
        with suppress(*STREAM_ERRORS):
            if sys.stderr.isatty() or "ipykernel" in sys.modules:
                self._draw(fraction, time)
            elif self._line_is_due(now, left):
                self._last_line = now, left
                say(f"{format_share(fraction)} done, {time}")

    def close(self) -> None:
        if self._bar is not None:
            with suppress(*STREAM_ERRORS):
                self._bar.close()

    def _line_is_due(self, now: _Mark, left: float | None) -> bool:
        if self._last_line is None:
            return left is not None or now.elapsed >= _FIRST_LINE_WITHOUT_ESTIMATE
        last, promised = self._last_line
        silence = now.elapsed - last.elapsed
        has_news = now.fraction - last.fraction >= 1 / _LINES or (left is None) != (promised is None)
        # A line stands until the time that it promised is up, or else until the time so far has doubled.
        stands_for = min(last.elapsed if promised is None else promised, _LONGEST_SILENCE)
        return silence >= _SECONDS_BETWEEN_LINES and (has_news or silence >= stands_for)

    def _draw(self, fraction: float, time: str) -> None:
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
            self._bar = tqdm(total=1.0, initial=fraction, desc=time, **options)
        self._bar.set_description_str(time, refresh=False)
        self._bar.update(fraction - self._bar.n)
