"""Where a designed pulse may not keep its promise, as sentences for the user."""

from collections.abc import Iterator

import numpy as np

from motional.designer.objective import objective_for
from motional.designer.off_resonant import counter_rotating_costs
from motional.designer.problem import Laser, Problem, Table
from motional.designer.splines import share_outside

MOST_OUTSIDE = 2e-3
"""The share of a pulse's power that may lie outside its band."""
_WORTH_TELLING = 0.25
"""The share of the total that what a design leaves out may add."""
_TOO_SMALL_TO_TELL = 1e-7
_BEYOND_THE_MODEL = 1e-5
"""With `carrier`, the closed forms lack about this much in any case."""


def share_outside_band(problem: Problem, table: Table) -> float:
    if problem.bandwidth is None:
        return 0.0
    amplitude, phase = table.pieces(table.detuning).mean(axis=-1)
    return share_outside(amplitude * np.exp(1j * phase), problem.bandwidth)[0]


def cautions(problem: Problem, table: Table, total: float, where: str) -> Iterator[str]:
    """The table is at the peak that it is played at, and `total` is its promised infidelity.

    `where` names the point.
    """
    if problem.segments is not None and table.grid.segments > problem.segments:
        yield (
            f"No pulse of {problem.segments} segments beat the best built-in one{where}, so that is given, "
            f"in {table.grid.segments}."
        )
    if (share := share_outside_band(problem, table)) > MOST_OUTSIDE:
        yield (
            f"The designed pulse{where} has {share:.1%} of its power outside the bandwidth. To keep within "
            "it, give a longer gate_time or a higher limit on the drive."
        )
    if problem.laser is None:
        return
    if not problem.laser.is_dressed:
        if _matters(added := _added_by_carrier(problem, problem.laser, table), total):
            yield (
                f"{_more_than(added, total, where)}, from the carrier and the counter-rotating terms. Give "
                "carrier=True to design for them, and check with solver='full'."
            )
    elif _matters(added := _added_by_pieces(problem, problem.laser, table), total, _BEYOND_THE_MODEL):
        yield (
            f"{_more_than(added, total, where)}, from what its pieces drive off resonance. Leave out "
            "segments and the frequency, or change them, and check with solver='full'."
        )


def of_debye_waller(total: float, with_effect: float, where: str) -> Iterator[str]:
    """For a design with `carrier`, which should hold in the lab, but with this effect switched off."""
    if _matters(with_effect - total, total, _BEYOND_THE_MODEL):
        yield (
            f"{_more_than(with_effect - total, total, where)}, from the Debye–Waller effect. Leave out "
            "debye_waller=False to design for it, and check with solver='full'."
        )


def _matters(added: float, total: float, least: float = _TOO_SMALL_TO_TELL) -> bool:
    return added > max(_WORTH_TELLING * total, least)


def _more_than(added: float, total: float, where: str) -> str:
    return (
        f"Played as it is, the designed pulse{where} would have about {added:.1e} more than its {total:.1e}"
    )


def _added_by_pieces(problem: Problem, laser: Laser, table: Table) -> float:
    """What the closed forms lack of a table's edges, even under `carrier`.

    Its edges displace the modes through the counter-rotating terms. And steps of the phase move the beat note
    by their mean rate φ′, which the dressing of flat pieces does not see: the force changes by yφ′/μ, with
    y = (Ω_c f/μ)², and the angle by twice that.
    """
    added = float(counter_rotating_costs(problem, table).sum())
    if table.grid.is_stepped and laser.is_phase_sensitive:
        beat_note, power = laser.gate_frequency - table.detuning, table.amplitude**2
        rates = np.gradient(table.phase) * table.grid.segments
        change = np.average((laser.carrier_rabi / beat_note) ** 2 * power * rates / beat_note, weights=power)
        added += problem.angle_weight * (2 * problem.angle * change) ** 2
    return added


def _added_by_carrier(problem: Problem, laser: Laser, table: Table) -> float:
    """What a table that was designed without `carrier` loses to it: its angle, its closure, and the flips."""
    bare = objective_for(problem._replace(costs=problem.costs._replace(has_off_resonant=False)), table)
    dressed = objective_for(problem._replace(laser=laser._replace(is_dressed=True)), table)
    promised, real = (objective.value(table.pieces(objective.frame)) for objective in (bare, dressed))
    return real.cost - promised.cost + problem.angle_weight * (problem.angle * (real.reached - 1)) ** 2
