"""The error-free drive and its path in phase space, tabulated where RK4 asks for them."""

import functools
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import kernel
from motional.physics.gate import displacement, drive_sign, duration, radius


class Path(NamedTuple):
    """Each array is [step, 3], for the start, the middle and the end of a step.

    Steps may differ in length, and the drive may jump between them.
    """

    times: np.ndarray
    drive: np.ndarray
    """F(t), in λF a† + h.c. for a sector of weight λ."""
    gamma: np.ndarray
    """γ = −i ∫F dt."""


_CACHED_UP_TO = 1024


def square_pulse(loops: int, walsh: int, steps_per_loop: int) -> Path:
    """The paper's gate at Ω = 1."""
    tabulate = _cached_loops if loops * steps_per_loop <= _CACHED_UP_TO else _loops
    return Path(*tabulate(loops, walsh, steps_per_loop))


@kernel
def _loops(loops: int, walsh: int, steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    times = np.empty((loops * steps, 3))
    drive, gamma = np.empty(times.shape, np.complex128), np.empty(times.shape, np.complex128)
    for step in range(len(times)):
        sign = drive_sign(step // steps, walsh)
        for node in range(3):
            tick = 2 * step + node
            angle = np.pi * (tick % (2 * steps)) / steps
            phasor = complex(np.cos(angle), np.sin(angle))
            times[step, node] = duration(1.0, loops) * tick / (2 * len(times))
            drive[step, node], gamma[step, node] = sign * phasor, displacement(sign, radius(loops), phasor)
    return times, drive, gamma


_cached_loops = functools.lru_cache(maxsize=128)(_loops)
