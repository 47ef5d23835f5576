"""How one quantity follows from others."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np


class Rule(NamedTuple):
    targets: tuple[str, ...]
    sources: tuple[str, ...]
    function: Callable[..., Any]
    """Returns one array for each target."""


def rule(target: str, sources: str, function: Callable[..., Any]) -> Rule:
    return Rule((target,), tuple(sources.split()), lambda *values: (np.asarray(function(*values)),))


def constant(target: str, value: float) -> Rule:
    return rule(target, "", lambda: value)


def rules_for(given: Iterable[str], candidates: Iterable[Rule]) -> dict[str, Rule]:
    """The rule for each quantity that follows from those given, sources before their targets."""
    known = set(given)
    rules: dict[str, Rule] = {}
    for each in candidates:
        if each.targets[0] not in known and known.issuperset(each.sources):
            rules |= dict.fromkeys(each.targets, each)
            known.update(each.targets)
    return rules
