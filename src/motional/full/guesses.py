"""The first steps and ladders of a run, and what runs cost. The sum checks these guesses."""

import math

import numpy as np

from motional.compiled.kernels import kernel
from motional.compiled.records import record_type
from motional.full.splitting import STAGES
from motional.physics.pulses.drive import pieces_of, shape_of
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import total_turns, trace

WORK_PER_SECOND = 4e9
"""Work is counted in vector instructions. This is about what one core does."""
WORK_PER_POINT = 600 * WORK_PER_SECOND
"""The limit on work for one point and one input state."""

_STAGES_PER_PERIOD = 7.0
"""In each period of μ + 2ω. With fewer, a step is about as long as that period, and aliases the second
sidebands."""
_RTOL_OF_THOSE = 4e-4
"""They held laser gates with infidelities near 1e-4 to about this."""
_LOST_PER_RTOL = 3e-4
"""The population that all ladders together may lose. About a fifth of it shows in the infidelity."""
_PER_POINT_AND_STAGE = 24
"""The instructions of a kick, and of sorting a state by parity."""
_LONGEST_LADDER = 128
_MOST_POINTS = 2**20
"""A run takes up to 600 bytes for each point of its grid."""
_PULSE = record_type(drive_scale=float, radians=float, pieces=float)
"""The factor that gives it a peak of 1, the angle through which its fastest part turns, and its pieces."""


@kernel
def describe_pulses(tables: Tables, shapes: np.ndarray) -> np.ndarray:
    """A record of _PULSE for each record of `shapes`."""
    pulses = np.empty(len(shapes), _PULSE)
    for number, pulse in enumerate(pulses):
        path = trace(tables, shapes[number : number + 1])
        pulse.drive_scale = path.drive_scale
        pulse.radians = math.tau * total_turns(path)
        pulse.pieces = len(pieces_of(tables, shape_of(shapes[number])))
    return pulses


def steps_per_radian(rtol: float) -> float:
    """The error falls as the step's fourth power."""
    return _STAGES_PER_PERIOD * max(1, (_RTOL_OF_THOSE / rtol) ** (1 / 4)) / STAGES / math.tau


def lost_population(rtol: float, mean_levels: np.ndarray) -> np.ndarray:
    """What each ladder may lose, as [case, mode]. That is rough in n, so a warm mode may lose less."""
    return _LOST_PER_RTOL * rtol / mean_levels.shape[1] / (1 + 10 * np.minimum(mean_levels, 1))


def second_sidebands(gates: np.ndarray, modes: np.ndarray, beat_note: np.ndarray) -> np.ndarray:
    """ε[case, k, l], the largest amplitude with which the drive swaps or makes phonons in the modes k and l.

    Its term ½Ω_c Σ_j η_jk η_jl lies ν = |μ − |ω_k ± ω_l|| from resonance, and so gives about min(2/ν, 1)
    times that.
    """
    omega = modes["frequency"]
    sums, differences = omega[:, :, None] + omega[:, None], abs(omega[:, :, None] - omega[:, None])
    mu = abs(beat_note)[:, None, None]
    nearest = np.minimum(abs(mu - sums), abs(mu - differences))
    etas = abs(modes["eta"][:, :, None] * modes["eta"][:, None]).sum(axis=-1)
    return gates["carrier_rabi"][:, None, None] * etas / np.maximum(nearest, 2)


def _reach(level: np.ndarray, displacement_squared: np.ndarray, lost: np.ndarray) -> np.ndarray:
    """The most levels k by which a displacement α takes more than the share `lost` of a Fock state.

    Level n + k of D(α)|n⟩ holds at most e^{−|α|²} |α|^{2k} C(n + k, k)/k!, and level n − k less than that.
    """
    k = np.arange(1, _LONGEST_LADDER + 1)
    n, x = level[..., None], displacement_squared[..., None] + 1e-300
    log_share = np.cumsum(np.log(x * (n + k) / k**2), axis=-1) - x
    return (((log_share > np.log(lost)[..., None]) | (k < x)) * k).max(axis=-1)


def ladders(
    level: np.ndarray,
    reach_squared: np.ndarray,
    sidebands: np.ndarray,
    lost: np.ndarray,
    wider: np.ndarray | int,
) -> tuple[np.ndarray, np.ndarray]:
    """The lowest level and the size of each ladder[run, mode], which may lose the share `lost` of its state.

    The gate displaces the mode by up to √reach_squared. A second sideband with another mode l acts like a
    further displacement of ε√(n_l + 1), and the mode's own moves it by two levels at a time. The ladder then
    gets `wider` more levels at each end, or twice that at the top if it stands on the ground.
    """
    with_itself = np.diagonal(sidebands, axis1=1, axis2=2) ** 2 * (level + 1)
    with_others = (sidebands**2 * (level[:, None] + 1)).sum(axis=2) - with_itself
    singly = _reach(level, reach_squared + np.maximum(with_others, 0), lost)
    doubly = 2 * _reach(level + singly // 2, with_itself / 4, lost)
    reach = np.maximum(np.hypot(singly, doubly).round().astype(int), 1)
    lowest = np.maximum(level - reach, 0)
    size = level + reach + 1 - lowest
    return np.maximum(lowest - wider, 0), size + size % 2 + 2 * wider


def work_of(steps: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """That of one ket, for steps[run] and the ladders' sizes[run, mode]. Too large a grid gives infinity."""
    points = np.prod(sizes, axis=-1, dtype=float)
    work = STAGES * steps * points * (2 * sizes.sum(axis=-1) + _PER_POINT_AND_STAGE)
    return np.where((sizes.max(axis=-1) > _LONGEST_LADDER) | (points > _MOST_POINTS), math.inf, work)
