"""Many equal steps at once, for a Hamiltonian that is constant in the lab's frame.

In the rotating frame such a Hamiltonian is R(t) H R(t)†, with R(t) = exp(it · energies) diagonal. If a step
from 0 to τ is 1 + E, then the one from t to t + τ is 1 + R(t) E R(t)†. So two steps make one of twice the
length. Only E is kept, so that small errors keep their digits.
"""

import numpy as np

from motional.compiled.kernels import helper
from motional.compiled.lanes import cis, conj, fma, get, put


@helper
def apply_step(
    kets: np.ndarray, start: np.ndarray, step: np.ndarray, energies: np.ndarray, time: float,
    scratch: np.ndarray,
) -> None:  # fmt: skip
    """Take each state start[c] + kets[c] through the step at `time`. `step[j, i]` is ⟨i|E|j⟩."""
    size = len(energies)
    for i in range(size):
        put(scratch, (0, i), cis(get(energies, i) * time))
    for c in range(len(kets)):
        for i in range(size):
            put(scratch, (1, i), 0.0)
        # Two columns at a time halve the traffic to memory. An odd one out is paired with nothing.
        for j in range(0, size, 2):
            k = min(j + 1, size - 1)
            x = conj(get(scratch, (0, j))) * (get(kets, (c, j)) + get(start, (c, j)))
            y = conj(get(scratch, (0, k))) * (get(kets, (c, k)) + get(start, (c, k))) * (k - j)
            for i in range(size):
                total = fma(x, get(step, (j, i)), get(scratch, (1, i)))
                put(scratch, (1, i), fma(y, get(step, (k, i)), total))
        for i in range(size):
            put(kets, (c, i), fma(get(scratch, (0, i)), get(scratch, (1, i)), get(kets, (c, i))))


@helper
def square(
    steps: np.ndarray, identity: np.ndarray, energies: np.ndarray, length: float, scratch: np.ndarray
) -> None:
    """Make steps[0], which has this length, twice as long. steps[1] is spare."""
    for j in range(len(energies)):
        for i in range(len(energies)):
            put(steps, (1, j, i), get(steps, (0, j, i)))
    apply_step(steps[0], identity, steps[1], energies, length, scratch)
