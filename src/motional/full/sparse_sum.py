"""The limit of a result that can be refined in many ways at once, as a sum of mixed differences. No physics.

Let Q(l) be the result with refinement d taken to its level l_d, and Δ_d the change from one level to the
next. Then

    the limit = Σ_l (Π_d Δ_d) Q(l),   over all levels l.

Each term is called a surplus. Most are negligible, since one refinement hardly changes what another does. So
each case starts from l = 0, and takes the neighbours of only those terms that count. This is the adaptive
sparse grid of Gerstner and Griebel, Computing 71, 65 (2003).
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

Levels = tuple[int, ...]
"""A level for each refinement."""
Nodes = tuple[complex, ...]
"""A node for each refinement. Together they say what one run is."""

_FAR_TOO_SMALL = 1e-3
"""In tolerances."""
_FIRST_SHARE = 0.25
"""A term whose error is more than this share of the tolerance is followed up in any round."""


@dataclass(frozen=True, kw_only=True)
class Refinement:
    """One way to refine a result. An array has a value for each case."""

    difference: Callable[[int], tuple[Sequence[complex], np.ndarray]]
    """Δ at a level, as nodes and their weights[node, case]. At level 0 it is one node with the weight 1."""
    exact_at: np.ndarray | float = math.inf
    """The level that leaves nothing to refine. It is 0 for a case that does not need this refinement."""
    last_level: int
    """A case that needs more is given up."""
    remainder: float = 1.0
    """What is still missing after a level is at most this share of that level's surplus."""
    least_fall: np.ndarray | float
    """A surplus can be small by chance. So it counts as at least this share of the one before."""
    checks_every_term: bool = False
    """Whether its coarsest level can invent large terms. Each term that counts then gets its next level."""


class Runs(Protocol):
    """Each method takes cases[run] and nodes[run, refinement]."""

    def work(self, cases: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """What each run would cost."""

    def values(self, cases: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """values[run, component]"""

    def tolerance(self, total: np.ndarray) -> np.ndarray:
        """The error that each of total[case, component] may have."""


class _Term(NamedTuple):
    surplus: np.ndarray
    """surplus[case, component]. It is zero where it has not been taken."""
    size: np.ndarray
    """size[case] is its largest component, in tolerances at the time that it was taken."""
    is_taken: np.ndarray
    is_followed: np.ndarray
    """Where it has counted, so that its neighbours are wanted. Elsewhere it is called open."""


class SparseSum:
    """The sums of several cases. They go through the rounds together, but none depends on another."""

    def __init__(self, runs: Runs, refinements: Sequence[Refinement], shape: tuple[int, int]) -> None:
        """`shape` counts the cases and the components."""
        self._runs = runs
        self._refinements = refinements
        self._shape = shape
        self._total = np.zeros(shape)
        self._terms: dict[Levels, _Term] = {}
        self._remainders: dict[Levels, np.ndarray] = {}
        """What each term that is still open may leave out, as [case, component]."""
        self._values: dict[Nodes, np.ndarray] = {}
        """The values[case, component] of each run, which are NaN until it is made."""

    def converge(self, work_left: np.ndarray) -> np.ndarray:
        """total[case, component], or NaN for a case that would need more than work_left[case]."""
        work_left = work_left.copy()
        is_active = work_left > 0
        has_converged = np.zeros_like(is_active)
        wanted = {(0,) * len(self._refinements): is_active}
        while is_active.any():
            self._take(wanted, work_left)
            is_active = is_active & (work_left >= 0) & np.isfinite(self._total).all(axis=1)
            # A new term may complete the neighbours of an old one. A case is judged only after those.
            changed = set(wanted)
            is_waiting = np.any(
                [np.zeros_like(is_active), *self._wanted(changed, is_active).values()], axis=0
            )
            is_met, followed = self._follow_largest(is_active & ~is_waiting)
            has_converged |= is_met
            is_active = is_active & ~is_met
            wanted = self._wanted(changed | followed, is_active)
        return np.where(has_converged[:, None], self._total, np.nan)

    def _follow_largest(self, is_judged: np.ndarray) -> tuple[np.ndarray, set[Levels]]:
        """Which of the judged cases meet their tolerance, and the terms now followed for the others."""
        if not is_judged.any():
            return is_judged, set()
        open_levels = sorted(self._remainders)
        remainders = np.array([self._remainders[levels] for levels in open_levels])
        errors = (remainders / self._runs.tolerance(self._total)).max(axis=2)
        # A running sum has one order of its terms, whatever the other cases are.
        is_met = np.cumsum(errors, axis=0)[-1] <= 1
        counts = is_judged & ~is_met & (errors > np.minimum(errors.max(axis=0) / 2, _FIRST_SHARE))
        followed = set()
        for number in np.flatnonzero(counts.any(axis=1)):
            levels = open_levels[number]
            followed.add(levels)
            self._terms[levels].is_followed[counts[number]] = True
            self._remainders[levels][counts[number]] = 0
        return is_judged & is_met, followed

    def _wanted(self, changed: set[Levels], is_active: np.ndarray) -> dict[Levels, np.ndarray]:
        """The terms just above these that are to be taken next, and for which cases.

        All the terms just below one must be taken, and one of them followed. A term in three refinements or
        more is also left out if one of those below it is far too small to matter.
        """
        wanted = {}
        for levels in {higher for lower in changed for higher in _above(lower)}:
            if not all(lower in self._terms for _, lower in _below(levels)):
                continue
            cases, is_asked = is_active.copy(), np.zeros_like(is_active)
            for number, lower in _below(levels):
                term = self._terms[lower]
                cases &= term.is_taken & (levels[number] <= self._refinements[number].exact_at)
                is_asked |= term.is_followed
                if len(levels) - levels.count(0) > 2:
                    cases &= term.is_followed | (term.size > _FAR_TOO_SMALL)
            if levels in self._terms:
                cases &= ~self._terms[levels].is_taken
            if (cases & is_asked).any():
                wanted[levels] = cases & is_asked
        for levels in changed & self._terms.keys():
            for higher, refinement in zip(_above(levels), self._refinements, strict=True):
                if refinement.checks_every_term:
                    self._insist_on(higher, self._terms[levels].is_followed & is_active, wanted)
        return wanted

    def _insist_on(self, levels: Levels, cases: np.ndarray, wanted: dict[Levels, np.ndarray]) -> None:
        """Add a term to those that are wanted for these cases, with all below it that are still missing."""
        if levels in self._terms:
            cases = cases & ~self._terms[levels].is_taken
        if cases.any():
            wanted[levels] = cases | wanted.get(levels, False)
            for _, lower in _below(levels):
                self._insist_on(lower, cases, wanted)

    def _take(self, wanted: dict[Levels, np.ndarray], work_left: np.ndarray) -> None:
        """Make the runs that these terms lack, and add the terms for the cases that still have work left."""
        missing: dict[Nodes, np.ndarray] = {}
        rules = {}
        for levels, cases in sorted(wanted.items()):
            if any(level > r.last_level for level, r in zip(levels, self._refinements, strict=True)):
                work_left[cases] = -math.inf
                continue
            rules[levels] = self._rule(levels)
            for nodes in rules[levels][0]:
                missing[nodes] = cases | missing.get(nodes, False)
        for nodes, cases in missing.items():
            if nodes not in self._values:
                self._values[nodes] = np.full(self._shape, np.nan)
            cases &= np.isnan(self._values[nodes][:, 0])
        self._run(missing, work_left)

        taken = {levels: wanted[levels] & (work_left >= 0) for levels in rules}
        for levels, (all_nodes, weights) in rules.items():
            values = np.array([self._values[nodes] for nodes in all_nodes])
            self._add(levels, taken[levels], np.cumsum(weights[..., None] * values, axis=0)[-1])
        tolerance = self._runs.tolerance(self._total)
        for levels, cases in taken.items():
            term = self._terms[levels]
            np.copyto(term.size, (abs(term.surplus) / tolerance).max(axis=1), where=cases)

    def _add(self, levels: Levels, cases: np.ndarray, surplus: np.ndarray) -> None:
        """Add a term to these cases' totals, and note what it may leave out."""
        if levels not in self._terms:
            nowhere = np.zeros_like(cases)
            self._terms[levels] = _Term(np.zeros(self._shape), np.zeros(len(cases)), nowhere, nowhere.copy())
            self._remainders[levels] = np.zeros(self._shape)
        term = self._terms[levels]
        term.surplus[cases] = surplus[cases]
        term.is_taken[cases] = True
        self._total[cases] += surplus[cases]

        size, share = abs(term.surplus), 0.0
        for number, lower in _below(levels):
            refinement = self._refinements[number]
            size = np.maximum(
                size, np.reshape(refinement.least_fall, (-1, 1)) * abs(self._terms[lower].surplus)
            )
            share = max(share, refinement.remainder)
        # A single run says nothing of its own error.
        self._remainders[levels][cases] = share * size[cases] if any(levels) else math.inf

    def _run(self, missing: dict[Nodes, np.ndarray], work_left: np.ndarray) -> None:
        """Charge each case for its missing runs, and make those of the cases that have work left."""
        keys = [nodes for nodes, cases in missing.items() if cases.any()]
        if not keys:
            return
        key_of_run, cases = np.nonzero([missing[nodes] for nodes in keys])
        nodes = np.array(keys, complex)[key_of_run]
        np.subtract.at(work_left, cases, self._runs.work(cases, nodes))
        is_made = work_left[cases] >= 0
        if not is_made.any():
            return
        key_of_run, cases = key_of_run[is_made], cases[is_made]
        values = self._runs.values(cases, nodes[is_made])
        for number, key in enumerate(keys):
            has_key = key_of_run == number
            self._values[key][cases[has_key]] = values[has_key]

    def _rule(self, levels: Levels) -> tuple[list[Nodes], np.ndarray]:
        """Π_d Δ_d, as the nodes of its runs and their weights[run, case]."""
        nodes, weights = [], np.ones((1, self._shape[0]))
        for level, refinement in zip(levels, self._refinements, strict=True):
            own_nodes, own_weights = refinement.difference(level)
            nodes.append(own_nodes)
            if level:
                weights = (weights[:, None] * own_weights).reshape(-1, self._shape[0])
        return list(itertools.product(*nodes)), weights


def _below(levels: Levels) -> Iterator[tuple[int, Levels]]:
    """Each refinement that is above its level 0, and the levels with that one lowered."""
    for number, level in enumerate(levels):
        if level:
            yield number, (*levels[:number], level - 1, *levels[number + 1 :])


def _above(levels: Levels) -> Iterator[Levels]:
    for number, level in enumerate(levels):
        yield (*levels[:number], level + 1, *levels[number + 1 :])
