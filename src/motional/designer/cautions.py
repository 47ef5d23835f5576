"""Where a designed pulse may not keep its promise, as sentences for the user."""

from collections.abc import Iterator

import numpy as np

from motional.designer.objective import objective_for
from motional.designer.problem import Problem, Table
from motional.designer.splines import share_outside
from motional.inputs.scan import Scan

MOST_OUTSIDE = 2e-3
"""The share of a pulse's power that may lie outside its band."""
_WORTH_TELLING = 0.25
"""The share of the total that what a design leaves out may add."""
_TOO_SMALL_TO_TELL = 1e-7


def share_outside_band(problem: Problem, table: Table) -> float:
    if problem.bandwidth is None:
        return 0.0
    amplitude, phase = table.pieces(table.detuning).mean(axis=-1)
    return share_outside(amplitude * np.exp(1j * phase), problem.bandwidth)[0]


def cautions(problem: Problem, point: Scan, table: Table, total: float, where: str) -> Iterator[str]:
    """`total` is the infidelity that the table is promised, and `where` names the point."""
    if problem.segments is not None and table.grid.segments > problem.segments:
        yield (
            f"No pulse of {problem.segments} segments beat the best built-in one{where}, so that is given, "
            f"in {table.grid.segments}."
        )
    if (share := share_outside_band(problem, table)) > MOST_OUTSIDE:
        yield (
            f"The designed pulse{where} has {share:.1%} of its power outside the bandwidth. To keep within it, "
            "give a longer gate_time or a higher limit on the drive."
        )
    if problem.laser is not None and not problem.laser.is_dressed:
        added = _added_by_carrier(problem, table)
        if added > max(_WORTH_TELLING * total, _TOO_SMALL_TO_TELL):
            yield (
                f"Played as it is, the designed pulse{where} would have about {added:.1e} more than its "
                f"{total:.1e}, from the carrier and the counter-rotating terms. Give carrier=True to design "
                "for them, and check with solver='full'."
            )


def _added_by_carrier(problem: Problem, table: Table) -> float:
    """What a table that was designed without `carrier` loses to it: its angle, its closure, and the flips."""
    assert problem.laser is not None
    table, promised = objective_for(problem, table, counts_carrier=False).at_angle(table)
    dressed = objective_for(problem._replace(laser=problem.laser._replace(is_dressed=True)), table)
    real = dressed.value(table.pieces(dressed.frame))
    return real.cost - promised.cost + problem.angle_weight * (problem.angle * (real.reached - 1)) ** 2
