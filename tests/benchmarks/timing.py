"""Timing calls side by side, and printing a row of the table."""

import time

import numpy as np

import motional as mo

from .workloads import quietly


def best_seconds(*calls, repeats=7, between=lambda: None):
    times = np.empty((repeats + 1, len(calls)))
    for repeat in range(repeats + 1):
        for i, call in enumerate(calls):
            between()
            began = time.perf_counter()
            call()
            times[repeat, i] = time.perf_counter() - began
    return times[1:].min(axis=0)


def ours(keywords, **how):
    return lambda: quietly(mo.two_qubit, **keywords, **how)


def shown(seconds):
    scale, unit = next(
        pair for pair in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (0, "ns")) if seconds >= pair[0]
    )
    return f"{seconds / (scale or 1e-9):.3g} {unit}"


def report(work, beside, mine, theirs, at_least=None, at_most=None):
    """With `at_most`, the ratio is our time over theirs. Otherwise it is how many times faster we are."""
    ratio = mine / theirs if at_most else theirs / mine
    target = "" if not (at_least or at_most) else f"≤ {at_most}" if at_most else f"≥ {at_least}"
    verdict = (
        "" if not target else "met" if (ratio <= at_most if at_most else ratio >= at_least) else "**missed**"
    )
    text = f"{ratio:.3g}" if ratio < 100 else f"{ratio:.0f}"
    text += "× the time" if at_most else "× faster"
    print(
        f"| {work} | {shown(mine)} | {beside} | {shown(theirs)} | {text} | {target} {verdict} |", flush=True
    )
