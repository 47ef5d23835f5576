"""`rk4` on a chain: in each shot, the overlap of two sectors is the product of those of the modes.

The accuracy is asked of the product. So each mode needs only an absolute accuracy, its share of the whole,
and one whose worst case is within that share is not propagated at all.
"""

from collections.abc import Callable

import numpy as np

from motional.ladder.accuracy.estimate import ABSOLUTE_BELOW, Accuracy, Estimate, largest
from motional.ladder.averages.motional_state import distinct
from motional.ladder.averages.shots import shot_average
from motional.ladder.columns import Variable, rows_of
from motional.ladder.hamiltonians.two_qubit import AT, COLUMNS
from motional.ladder.solver import Propagation
from motional.ladder.two_qubit import TwoQubit
from motional.physics.points import Points

_PAIRS = 4
_POINT, _SIZE = 0, 1
_SHARED = [Variable(v.is_phase, 2 + 3 * i, 3 + 3 * i, 4 + 3 * i) for i, v in enumerate(COLUMNS.variables)]
"""A shot's row has a point, its expected size, and for each random variable a value that all modes share."""
_TIGHTER = (1.0, 1e-1, 1e-3, 1e-5)
"""Factors on the accuracy, for points whose first try has missed."""


class ChainPropagation(Propagation):
    _gate: TwoQubit

    def __init__(self, points: Points, rtol: float, checkpoint: Callable[[], None], size: np.ndarray) -> None:
        """`size` is a guess at the entanglement infidelity. A bad one only costs time."""
        self._size = size
        super().__init__(points, rtol, checkpoint)

    def _first_try(self, points: Points) -> tuple[tuple[int, ...], Estimate]:
        rows, numbers = rows_of(self._gate.columns)
        modes = numbers.shape[-1]
        self._rows = rows.reshape(-1, modes, rows.shape[1])
        numbers, states, size = np.broadcast_arrays(numbers, points["motion"], self._size)
        self._row_of, self._states = numbers[..., 0].ravel() // modes, states.reshape(-1, modes)
        everywhere = np.arange(len(self._row_of))
        return (*numbers.shape[:-1], 1), self._product(everywhere, size[..., 0].ravel(), self._accuracy)

    def _on_its_own(self, pairs: np.ndarray, floor: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Propagate again, now that the size is known. Phases that cancel between modes need more digits."""
        result, found = np.full(len(pairs), np.nan), self._components.take(pairs)
        value, error = ((np.abs(weights) * part).sum(axis=1) for part in found[:2])
        pending = np.flatnonzero(~np.isnan(floor) & (error < 1e-2))
        for factor in _TIGHTER:
            if not pending.size:
                break
            size = np.maximum(value[pending], floor[pending])
            accuracy = self._accuracy._replace(rtol=max(self._accuracy.rtol * factor, 1e-13))
            found = self._product(pairs[pending], size, accuracy)
            value[pending] = (weights[pending] * found.value).sum(axis=1)
            error = (np.abs(weights[pending]) * found.error).sum(axis=1)
            reached = error <= self._rtol * np.maximum(value[pending], floor[pending])
            result[pending[reached]] = value[pending[reached]]
            # A mode that has met a limit would meet it again.
            pending = pending[
                ~reached & (error < 1e3 * accuracy.rtol * np.maximum(largest(found.value), size))
            ]
        return result

    def _product(self, points: np.ndarray, size: np.ndarray, accuracy: Accuracy) -> Estimate:
        """(1 − Re C)/2 of the pairs of sectors, averaged over the shots."""
        shots = np.zeros((len(points), 2 + 3 * len(_SHARED)))
        # Powers of 4, so that similar states of the modes share their propagations.
        size = 4 ** np.floor(np.log2(np.clip(np.nan_to_num(size), ABSOLUTE_BELOW / 2, 0.25)) / 2)
        shots[:, _POINT], shots[:, _SIZE] = points, size
        for shared, own in zip(_SHARED, COLUMNS.variables, strict=True):
            shots[:, shared.width] = self._rows[self._row_of[points], :, own.width].any(axis=1)
            shots[:, shared.strength] = 1
        return shot_average(self._one_shot, _SHARED, shots, size, accuracy._replace(components=_PAIRS))

    def _one_shot(self, shots: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        modes = self._rows.shape[1]
        batches = np.array_split(np.arange(len(shots)), 1 + len(shots) * modes // (1 << 16))
        parts = (self._multiplied(shots[batch], floor[batch], accuracy) for batch in batches)
        return Estimate(*map(np.concatenate, zip(*parts, strict=True)))

    def _multiplied(self, shots: np.ndarray, floor: np.ndarray, accuracy: Accuracy) -> Estimate:
        points, scale, modes = (
            shots[:, _POINT].astype(int),
            np.sqrt(shots[:, _SIZE, None]),
            self._rows.shape[1],
        )
        first, which = distinct(self._row_of[points], *shots.T[1:])
        rows = self._rows[self._row_of[points[first]]]
        rows[..., AT.phase_scale] = scale[first]
        for shared, own in zip(_SHARED, COLUMNS.variables, strict=True):
            rows[..., own.column] += shots[first, shared.column, None] * rows[..., own.width]
            rows[..., own.strength] *= shots[first, shared.strength, None]
            rows[..., own.width] = 0

        accuracy = accuracy._replace(rtol=accuracy.rtol / 2, components=2 * _PAIRS)
        share, states = np.repeat(floor[:, None] / modes, modes, axis=1), self._states[points]
        worst = self._worst_case(rows, which, states, scale)
        counts = ~(worst <= accuracy.rtol * share / 2)
        each = Estimate.zero(counts.size, 2 * _PAIRS)
        each.error[:] = worst.reshape(-1, 1)
        if counts.any():
            numbers = (which[:, None] * modes + np.arange(modes))[counts]
            flat = rows.reshape(-1, rows.shape[-1])
            each.put(
                counts.ravel(),
                self._mixtures.over_mode_a(flat, numbers, states[counts], share[counts], accuracy),
            )

        value, error = (part.reshape(len(shots), modes, _PAIRS, 2) for part in each[:2])
        real = imag = np.zeros((len(shots), _PAIRS))
        for mode in range(modes):
            # With d = (1 − C)/2, a product has d + d′ − 2dd′, which keeps the digits.
            a, b = value[:, mode, :, 0], value[:, mode, :, 1] / scale
            real, imag = real + a - 2 * (real * a - imag * b), imag + b - 2 * (real * b + imag * a)
        total, work = np.zeros(real.shape), each.work.reshape(-1, modes).sum(axis=1)
        for mode in range(modes):
            rest = 2 * (np.abs(imag) + np.abs(value[:, mode, :, 1]) / scale) * (modes > 1)
            total += error[:, mode, :, 0] + np.minimum(rest, 1) * error[:, mode, :, 1] / scale
        return Estimate(real, total, work)

    def _worst_case(
        self, rows: np.ndarray, which: np.ndarray, states: np.ndarray, scale: np.ndarray
    ) -> np.ndarray:
        """A generous bound on each mode's components, as if no error averaged out along its path."""
        p, number = np.abs(np.moveaxis(rows, -1, 0))[:, which], rows[which, :, AT.pulse_number].astype(int)
        n1, _, n3 = self._mixtures.mode.moments(states)
        levels = 2 * (np.cbrt(n3) + n1 + p[AT.heating_rate] + p[AT.force_tone] ** 2) + 3
        apart = 16 * np.maximum(p[AT.even], p[AT.odd]) ** 2
        reach = apart * self._gate.integrals["mean_abs2"][number]
        gap = apart * np.abs(self._gate.integrals["gamma_end"][number]) ** 2
        turn = p[AT.mode_shift] + p[AT.mode_tone] + 24 * p[AT.anharmonicity] * levels
        excess = p[AT.rabi_error] + (p[AT.even_softening] + p[AT.odd_softening]) * levels
        kicks = (turn + 2 * p[AT.force_tone]) * np.sqrt(reach) + (p[AT.residual] + excess) * np.sqrt(gap)
        phase = turn * reach + excess * apart * np.abs(self._gate.integrals["loop_phase"][number])
        phase += 2 * p[AT.force_tone] * np.sqrt(reach)
        spread = (kicks**2 + (p[AT.heating_rate] + p[AT.dephasing_rate]) * reach) * levels + phase**2
        return (spread + scale * phase) * (1 + excess) ** 2
