"""From a scan's errors to the weights of a design.

The closed forms are quadratics in the integrals of the path, so their coefficients are read off by evaluating
them. Cross terms between errors are left out: a pulse must not rely on one error to cancel another.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from motional.designer.problem import (
    BINS_PER_TURN,
    CUBE,
    END,
    MOMENTS,
    PHASE,
    SHARED,
    SQUARE,
    VARIABLES,
    Noise,
    Weights,
)
from motional.formulas.solver import evaluate
from motional.formulas.spectral_lines import Band, Samples, lines_of
from motional.model.model import Model
from motional.model.totals import Known
from motional.physics.mechanism import Mechanism
from motional.physics.motion import HIGH_MOMENTS
from motional.physics.points import Points, Spectrum
from motional.physics.pulses.integrals import SERIES
from motional.physics.spin import Figures

_POLYNOMIAL = (
    "residual", "heating", "dephasing", "mode_shift", "mode_shift_rms", "spectator_kerr", "anharmonicity",
    "rabi_error", "rabi_error_rms",
)  # fmt: skip
_FILTERED = ("mode_noise", "field_noise", "mode_tone", "force_tone")
_FINER_LINES = 4


def is_optimised(mechanism: Mechanism) -> bool:
    return mechanism.name in (*_POLYNOMIAL, *_FILTERED)


class Errors:
    """Those of one point of a scan, with an array over the modes for each quantity."""

    def __init__(self, model: Model, known: Known, pulse_area: float) -> None:
        self._model, self._known = model, known
        self.even, self.odd = pulse_area * self["even_weight"], pulse_area * self["odd_weight"]
        self.products = self.even**2 - self.odd**2
        self.spin = model.figures.of_states(known["state"].ravel()[0], known["axis"].ravel()[0])

    def __getitem__(self, name: str) -> np.ndarray:
        return np.broadcast_to(np.ravel(self._model.resolve(self._known, name)), self._model.mode_count)

    def weights(self) -> Weights:
        given = (m for m in self._model.mechanisms if m.strength not in self._model.tuned)
        return self._weights([m for m in given if m.name in _POLYNOMIAL], self.spin)

    def closure(self) -> Weights:
        """For any state, since a path may not stay open just because one state cannot see it."""
        return self._weights(
            [m for m in self._model.mechanisms if m.name == "residual"], self.spin.of_pauli(0)
        )

    def _weights(self, mechanisms: Iterable[Mechanism], spin: Figures) -> Weights:
        modes, unit = len(self.even), np.eye(VARIABLES)
        linear, local = np.zeros((modes, VARIABLES)), np.zeros((modes, VARIABLES, VARIABLES))
        shared = np.zeros((SHARED * modes, SHARED * modes))
        for mechanism in mechanisms:
            alone = self._form(mechanism, spin, apart=True)
            plus, minus = alone(unit[:, None, None])[..., 0].T, alone(-unit[:, None, None])[..., 0].T
            both = np.moveaxis(alone((unit[:, None] + unit)[:, :, None, None])[..., 0], -1, 0)
            linear += (plus - minus) / 2
            local += (both - plus[:, None] - plus[..., None]) / 2
            # Only the modes' mean phases meet, and those of a bath have none.
            if modes > 1 and not (plus - minus).any() and plus[:, PHASE:].any():
                shared += _between_modes(self._form(mechanism, spin, apart=False), plus[:, PHASE:].ravel())
        return Weights(linear, local, shared, self.products)

    def _form(self, mechanism: Mechanism, spin: Figures, apart: bool) -> Callable[[np.ndarray], np.ndarray]:
        """The closed form, for integrals[..., mode, all variables or the shared ones].

        Modes that are `apart` are not summed.
        """
        names = [
            mechanism.strength,
            "gate_time",
            "n1",
            "n2",
            "n3",
            *HIGH_MOMENTS * ("motion_b" in mechanism.needs),
        ]
        fixed = {name: self[name] for name in names} | {"even": self.even, "odd": self.odd}

        def form(integrals: np.ndarray) -> np.ndarray:
            x = np.moveaxis(integrals, -1, 0)
            values = dict(
                zip(("loop_phase", "mean_abs2", "mean_abs4", "second_phase"), x[-SHARED:], strict=True)
            )
            values |= dict.fromkeys(("mean_gamma", "mean_square", "mean_cube"), np.zeros(()))
            if len(x) > SHARED:
                places = {"gamma_end": END, "mean_gamma": MOMENTS, "mean_square": SQUARE, "mean_cube": CUBE}
                values |= {name: x[place] + 1j * x[place + 1] for name, place in places.items()}
                for k, name in enumerate(SERIES[:3]):
                    values[name] = (
                        1j**k / math.factorial(k) * (x[MOMENTS + 2 * k] + 1j * x[MOMENTS + 2 * k + 1])
                    )
            shape = (1,) * (x.ndim - 2 - apart) + (-1,) + (1,) * apart
            values |= {name: own.reshape(shape) for name, own in fixed.items()}
            return evaluate(
                Points("two_qubit", values, {}, is_shaped=True, is_chain=True), mechanism.name, spin
            )[0]

        return form

    def noise(self, widest: float) -> Noise | None:
        """Its bins reach to ±`widest`, in radians over the gate."""
        names, gate_time = {m.name for m in self._model.mechanisms}, self["gate_time"][0]
        if names.isdisjoint(_FILTERED):
            return None
        half = math.ceil(widest * BINS_PER_TURN / math.tau)
        of_modes, of_fields = np.zeros((2, len(self.even), 2 * half + 1))
        spectra = self._model.spectra
        if "mode_noise" in names:
            of_modes += math.tau**2 * _binned(*_lines(spectra["mode_noise"], gate_time, 0.0, widest), half)
        for mode in range(len(self.even)):
            if "mode_tone" in names:
                of_modes[mode] += _binned(
                    self["mode_tone_frequency"][:1] * gate_time, self["mode_tone"][mode] ** 2 / 2, half
                )
            if "force_tone" in names:
                of_fields[mode] += _binned(
                    -self["force_beat"][[mode]] * gate_time, self["force_tone"][mode] ** 2, half
                )
            if "field_noise" in names:
                lines = _lines(spectra["field_noise"], gate_time, self["mode_frequency"][mode], widest)
                of_fields[mode] += self["field_noise_coupling"][mode] * _binned(*lines, half)
        of_modes = (of_modes + of_modes[:, ::-1]) / 2
        seen = self.spin[0] * self.even**2 + self.spin[2] * self.odd**2 + self.spin[3] * self.even * self.odd
        of_paths = seen[:, None] * ((2 * self["n1"][:, None] + 1) * of_modes + 2 * of_fields)
        return Noise(gate_time**2 * of_paths, gate_time**2 * self.spin[1] * of_modes.mean(axis=0))


def _between_modes(form: Callable[[np.ndarray], np.ndarray], squares: np.ndarray) -> np.ndarray:
    """`squares` holds the form's values for each of the modes' shared variables alone."""
    count, modes = len(squares), len(squares) // SHARED
    unit, between = np.eye(count).reshape(count, modes, SHARED), np.zeros((count, count))
    used = np.flatnonzero(squares)
    for rows in np.array_split(used, 1 + len(used) ** 2 * modes // (1 << 18)):
        both = form(unit[rows, None] + unit[used])[..., 0]
        between[np.ix_(rows, used)] = (both - squares[rows, None] - squares[used]) / 2
    return between * (np.arange(count)[:, None] // SHARED != np.arange(count) // SHARED)


def _lines(
    spectrum: Spectrum, gate_time: float, centre: float, widest: float
) -> tuple[np.ndarray, np.ndarray]:
    """A spectrum near the `centre` as lines: their ωT and their powers."""
    hertz = (centre + np.array([-widest, widest]) / gate_time) / math.tau
    frequency = np.unique(np.clip(spectrum.frequency, *hertz))
    near = Samples(frequency, np.interp(frequency, spectrum.frequency, spectrum.density))
    # Those of a longer gate lie closer, which the bins need.
    longer = _FINER_LINES * gate_time
    lines = lines_of(near, Band(longer, centre, reach=math.inf, effort=1.0, mean_period=0.0))
    return lines["omega"] / _FINER_LINES, lines["power"] / longer


def _binned(places: np.ndarray, powers: np.ndarray, half: int) -> np.ndarray:
    """Each line is shared between the two bins beside it."""
    place = places * BINS_PER_TURN / math.tau + half
    inside = (place >= 0) & (place < 2 * half)
    place, powers = place[inside], np.broadcast_to(powers, inside.shape)[inside]
    lower = place.astype(int)
    bins = np.bincount(lower, powers * (1 + lower - place), 2 * half + 1)
    return bins + np.bincount(lower + 1, powers * (place - lower), 2 * half + 1)
