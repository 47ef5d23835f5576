"""Quadrature rules over parameters that change from shot to shot: Gaussian offsets, and random phases.

A rule's rank is its index in NODE_COUNTS. See "Classical noise" in docs/propagator.md.
"""

import functools
from typing import NamedTuple

import numpy as np

from motional.ladder.columns import Variable

NODE_COUNTS = (1, 2, 3, 4, 5, 7, 10, 14, 21, 32, 47, 70, 105, 160, 240)
_NEGLIGIBLE_WEIGHT = 1e-30
"""A node with less weight is far under the absolute accuracy, even at an infidelity of 1."""
_PHASE_OFFSET = 0.37
"""The first phase, in radians. It is no simple fraction of π, so no harmonic vanishes at all the nodes."""


class Rule(NamedTuple):
    """⟨f⟩ ≈ Σ weights[shot] · f(nodes[shot])."""

    nodes: np.ndarray
    weights: np.ndarray


@functools.cache
def _gaussian_rule(count: int) -> Rule:
    """The Gauss–Hermite rule for a normal variable of unit variance."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    matters = weights > _NEGLIGIBLE_WEIGHT
    return Rule(nodes[matters], weights[matters] / weights.sum())


@functools.cache
def _phase_rule(count: int, is_mirrored: bool) -> Rule:
    """Equally spaced phases in radians. If each stands for its opposite too, they span half the circle.

    Either way, the next count averages two more harmonics away. Odd and even harmonics fall off at rates of
    their own, so rules that differed by only one would too often agree by chance.
    """
    period = np.pi if is_mirrored else 2 * np.pi
    if not is_mirrored:
        count = 2 * count - 1
    return Rule(period * np.arange(count) / count + _PHASE_OFFSET, np.full(count, 1 / count))


@functools.lru_cache(maxsize=64)
def product_rule(variables: tuple[Variable, ...], ranks: tuple[int, ...]) -> Rule:
    """Every combination of the nodes of each variable's rule, as nodes[shot, variable]."""
    rules = [
        _phase_rule(NODE_COUNTS[rank], variable.is_mirrored)
        if variable.is_phase
        else _gaussian_rule(NODE_COUNTS[rank])
        for variable, rank in zip(variables, ranks, strict=True)
    ]
    grid = np.stack(np.meshgrid(*(rule.nodes for rule in rules), indexing="ij"), axis=-1)
    weights = functools.reduce(np.multiply.outer, (rule.weights for rule in rules))
    return Rule(grid.reshape(-1, len(variables)), weights.ravel())
