"""Parameters that differ between the two ions of a gate.

Such a parameter `x` is held as `x_1` and `x_2`, for the first and the second ion of the pair. `x` itself is
then their mean. A parameter that both ions share has no `x_1` and `x_2`.
"""

from collections.abc import Iterable

from motional.physics.rules import Rule, rule


def names_for_ions(name: str) -> tuple[str, str]:
    return f"{name}_1", f"{name}_2"


def mean_rules(names: Iterable[str]) -> list[Rule]:
    return [
        rule(name, " ".join(names_for_ions(name)), lambda first, second: (first + second) / 2)
        for name in names
    ]
