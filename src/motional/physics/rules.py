"""How one quantity follows from others. Quantities are arrays that broadcast, and are known by name."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np


class Rule(NamedTuple):
    """targets = function(*sources)"""

    targets: tuple[str, ...]
    sources: tuple[str, ...]
    function: Callable[..., Any]
    """It takes the sources in their order, and returns one array for each target."""


def rule(target: str, sources: str, function: Callable[..., Any]) -> Rule:
    """A rule for one target. The names of its sources are separated by spaces."""

    def as_only_target(*values: Any) -> tuple[np.ndarray]:
        return (np.asarray(function(*values)),)

    return Rule(targets=(target,), sources=tuple(sources.split()), function=as_only_target)


def constant(target: str, value: float) -> Rule:
    """A rule with no sources. It acts as a default, since it applies only to a target that is not known."""
    return rule(target, "", lambda: value)


def rules_for(given: Iterable[str], candidates: Iterable[Rule]) -> dict[str, Rule]:
    """The rule for each quantity that follows from those given, with sources before their targets.

    The candidates are tried once, in order. One is taken if its sources are known by then and its first
    target is not, so an earlier rule is preferred to a later one.
    """
    known = set(given)
    rules: dict[str, Rule] = {}
    for candidate in candidates:
        if candidate.targets[0] not in known and known.issuperset(candidate.sources):
            rules |= dict.fromkeys(candidate.targets, candidate)
            known.update(candidate.targets)
    return rules
