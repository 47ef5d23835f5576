"""Ways into a running scan, so that no test depends on how long a scan takes.

`patch` is `monkeypatch.setattr` in a test, and plain `setattr` in a process of its own.
"""

import time
from pathlib import Path

from motional.compiled.kernels import compiling
from motional.model import block
from motional.outputs import store
from motional.runner import processes, schedule

_UNITS_PER_BLOCK = 50
_BLOCKS_BEFORE_HOLD = 4


def wrap_evaluate(wrapper, patch=setattr):
    """Blocks in this process are computed by `wrapper(evaluate, task, ...)`."""
    evaluate = block.evaluate
    patch(block, "evaluate", lambda *arguments, **keywords: wrapper(evaluate, *arguments, **keywords))


def fix_block_size(patch=setattr):
    """Blocks are otherwise sized by the clock."""
    patch(schedule._Pace, "next_size", lambda *_: _UNITS_PER_BLOCK)


def hold_midway(release, save_at_once):
    """Once a few blocks are back, hand out no more blocks until the file `release` exists.

    The run still collects, saves and reports meanwhile.
    """

    def collect(*arguments, collect=schedule.Schedule._collect):
        nonlocal collected
        collected += 1
        collect(*arguments)

    def hand_out(self, hand_out=schedule.Schedule._hand_out):
        if collected < _BLOCKS_BEFORE_HOLD or Path(release).exists():
            return hand_out(self)
        time.sleep(0.01)
        return True

    collected = 0
    fix_block_size()
    schedule.Schedule._collect, schedule.Schedule._hand_out = collect, hand_out
    if save_at_once:
        store.SAVE_INTERVAL = 0


def leave_designs_to_a_process(patch=setattr):
    """A worker process is otherwise started only for long work, and shares it with this one."""
    patch(processes.Processes, "_processes_wanted", lambda _: 1)
    patch(processes.Processes, "_run_next_here", lambda _: None)


def never_finish_a_block():
    """The first block is computed over and over, so real kernels are running whenever a signal comes."""

    def forever(evaluate, *arguments, **keywords):
        while True:
            evaluate(*arguments, **keywords)

    wrap_evaluate(forever)


def take_a_second_for_each_block():
    """On the clock by which progress is reported."""

    def collect(*arguments, collect=schedule.Schedule._collect):
        nonlocal now
        now += 1
        collect(*arguments)

    now = 0
    fix_block_size()
    compiling.clock, schedule.Schedule._collect = lambda: now, collect
