"""What a run says while it works."""

import os
import re
import sys
from contextlib import suppress
from types import ModuleType

import pytest
from real_runs import LONG_SCAN, SHORT_SCAN, hook, needs_signals
from runner.kinds_of_scan import LARGE

from motional.runner import progress

DRAWN_OUT = hook("take_a_second_for_each_block()")


@pytest.mark.slow
def test_a_short_run_says_nothing(start):
    assert [line for line in start(SHORT_SCAN).end().splitlines() if "compiling" not in line] == []


@needs_signals
@pytest.mark.usefixtures("unbroken")
class TestLongRuns:
    @pytest.mark.slow
    def test_a_pipe_gets_plain_lines(self, start):
        errors = start(LONG_SCAN, prelude=DRAWN_OUT).end()
        lines = [line for line in errors.splitlines() if "warning" not in line]
        assert 1 <= len(lines) <= 11
        form = r"motional: \d\d?% done, (about [\d.:]+( s)? left|[\d.:]+( s)? so far)"
        assert all(re.fullmatch(form, line) for line in lines), lines

    @pytest.mark.slow
    def test_a_terminal_gets_a_bar_even_if_it_reports_no_size(self, start):
        screen, terminal = os.openpty()
        run = start(LONG_SCAN, prelude=DRAWN_OUT, stderr=terminal)
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while part := os.read(screen, 4096):
                shown += part
        os.close(screen)
        run.end()
        assert re.search(r"\r *\d+% \|.+\| about [\d.:]+( s)? left", shown.decode())


def play(monkeypatch, seconds, first=0.0):
    """An even run of this length, on a clock of its own."""
    now = 0.0
    monkeypatch.setattr(progress.compiling, "clock", lambda: now)
    report = progress.Progress(True, first)
    for step in range(1, 1001):
        now = seconds * step / 1000
        report(first + (1 - first) * step / 1000)
    report.close()


@pytest.mark.parametrize(("seconds", "lines"), [(2.9, 0), (30, 3), (3600, 10), (86_400, 24)])
def test_a_log_gets_a_line_for_each_tenth_or_each_hour(monkeypatch, capsys, seconds, lines):
    play(monkeypatch, seconds)
    assert len(capsys.readouterr().err.splitlines()) == lines


def test_the_time_left_ignores_work_from_before_resuming(monkeypatch, capsys):
    play(monkeypatch, 1000, first=0.5)
    assert capsys.readouterr().err.startswith("motional: 50% done, about 0:16:37 left\n")


def lines_of(monkeypatch, capsys, seconds, fraction_at):
    """When each line comes, and what it says, in a run that reports twice a second."""
    now, lines = 0.0, {}
    monkeypatch.setattr(progress.compiling, "clock", lambda: now)
    report = progress.Progress(True, 0.0)
    while now < seconds:
        now += 0.5
        report(fraction_at(now))
        if said := capsys.readouterr().err:
            lines[now] = said.removeprefix("motional: ").strip()
    return lines


def test_a_slow_point_after_cheap_ones_gets_the_time_so_far_and_no_estimate(monkeypatch, capsys):
    lines = lines_of(monkeypatch, capsys, 200, lambda _: 0.3)
    times = {5: "5 s", 15: "15 s", 30: "30 s", 60: "0:01:00", 120: "0:02:00"}
    assert lines == {now: f"30% done, {time} so far" for now, time in times.items()}


def test_an_estimate_is_withdrawn_when_a_block_is_overdue(monkeypatch, capsys):
    lines = lines_of(monkeypatch, capsys, 20, lambda now: min(now, 3) / 10)
    assert lines == {3: "30% done, about 7 s left", 13: "30% done, 13 s so far"}


def test_a_last_block_that_outlasts_the_estimate_gets_the_time_so_far(monkeypatch, capsys):
    lines = lines_of(monkeypatch, capsys, 115, lambda now: 0.99 * (now >= 100))
    assert (lines[100], lines[110]) == ("99% done, about 1 s left", "99% done, 0:01:50 so far")


def test_slow_points_are_estimated_from_their_own_pace(monkeypatch, capsys):
    # A cheap job that was guessed to be half of the work, and then ten points of 100 s each.
    lines = lines_of(monkeypatch, capsys, 999, lambda now: 0.5 + now // 100 / 20)
    estimates = {
        now: re.search(r"about 0:(\d+):(\d+) left", line) for now, line in lines.items() if now >= 100
    }
    assert len(estimates) >= 4
    for now, estimate in estimates.items():
        assert 60 * int(estimate[1]) + int(estimate[2]) == pytest.approx(1000 - now, rel=0.02)


def test_a_bar_keeps_counting_through_a_slow_point(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", ModuleType("ipykernel"))
    monkeypatch.setattr(progress.Progress, "_draw", lambda _, fraction, time: print(time, file=sys.stderr))
    lines = lines_of(monkeypatch, capsys, 9, lambda now: min(now, 3) / 10)
    assert (lines[3], lines[6], lines[9]) == ("about 7 s left", "6 s so far", "9 s so far")


@pytest.mark.parametrize("shown", [True, False])
def test_progress_can_be_turned_off(monkeypatch, capsys, small_blocks, shown):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    LARGE["one_qubit_rk4"](progress=shown, threads=1)
    assert ("% done" in capsys.readouterr().err) == shown


def test_a_notebook_gets_a_bar(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "ipykernel", ModuleType("ipykernel"))
    play(monkeypatch, 30)
    assert re.search(r"\r 10% \|.+\| about 27 s left", capsys.readouterr().err)
