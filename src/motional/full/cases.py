"""Points of a block as flat cases, each with the records of its first run."""

import numpy as np

from motional.compiled.records import records_of
from motional.full.figures import Target
from motional.full.guesses import describe_pulses, second_sidebands
from motional.full.hamiltonian import GATE, MODE
from motional.full.refinements import SUMMED_LEVELS
from motional.physics.ions import names_for_ions
from motional.physics.points import Points
from motional.physics.pulses.drive import SHAPE, shape_records

_GATE = """
    gate_time carrier_rabi gate_frequency mode_frequency eta_1 eta_2 motion axis is_phase_sensitive echo
    target_angle mean_detuning even odd mean_abs2 mean_abs4
"""
_OF_IONS = ("rabi_error", "qubit_shift", "stark_shift")
_OF_MODES = "mode_shift anharmonicity mode_tone mode_tone_frequency mode_tone_phase spectator_kerr motion_b"
COHERENT = (
    *SHAPE,
    *_GATE.split(),
    *_OF_MODES.split(),
    *(name for mean in _OF_IONS for name in (mean, *names_for_ions(mean))),
)
"""The quantities that describe the gate and its coherent errors."""
NOISE = ("mode_shift_rms", "independent_shift_rms", "rabi_error_rms", "force_tone", "force_tone_detuning")
"""Those of the noise from shot to shot. A `mode_tone` is such noise too if it has no phase."""

_FIRST_PHASE = 0.37
"""ψ at level 0, in radians. It is no simple fraction of π, so that no harmonic vanishes there."""


class Cases:
    """Arrays over the cases, or over [case, mode]. Frequencies are in radians per gate time."""

    def __init__(self, points: Points, grid: tuple[int, ...], chosen: np.ndarray) -> None:
        """`chosen` numbers points of a `grid` that ends in the modes."""
        self.points = points
        self._grid = grid
        self._index = np.unravel_index(chosen, (1, *grid[:-1]))
        self._gate_time = self.of_gate("gate_time")
        self.target = Target(
            self.of_gate("target_angle"),
            self.of_gate("axis").astype(int),
            self.of_gate("is_phase_sensitive") != 0,
        )
        self.states = self.of_modes("motion")
        self.motion = points.mode("motion")
        self.mean_levels = self.motion.moments(self.states)[0]
        self.modes = self._mode_records()
        shapes = shape_records(*(0.0 if name == "mode_offset" else self.of_gate(name) for name in SHAPE))
        self.pulses = describe_pulses(points.tables, shapes)
        self.gates = self._gate_records(shapes)
        beat_note = self.gates["gate_frequency"] - self.frequency("mean_detuning")[:, 0]
        self.sidebands = second_sidebands(self.gates, self.modes, beat_note)
        # A loop of radius R reaches 2R, where ∫|γ|⁴/∫|γ|² is 3R². The light's own kick is η.
        weight = 2 * (abs(self.of_modes("even")) + abs(self.of_modes("odd")))
        furthest = 4 / 3 * self.of_modes("mean_abs4") / (self.of_modes("mean_abs2") + 1e-300)
        self.reach_squared = weight**2 * furthest + (self.modes["eta"] ** 2).max(axis=-1)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """An array over the grid, as [case, mode]."""
        return np.broadcast_to(values, (1, *self._grid))[self._index]

    def of_modes(self, name: str) -> np.ndarray:
        return self.spread(self.points[name])

    def of_gate(self, name: str) -> np.ndarray:
        return self.of_modes(name)[:, 0]

    def has(self, name: str) -> np.ndarray:
        """Whether each case has this error on any mode."""
        return np.asarray(self.of_modes(name).any(axis=1))

    def frequency(self, name: str) -> np.ndarray:
        """As [case, mode]."""
        return self.of_modes(name) * self._gate_time[:, None]

    def _of_ions(self, name: str) -> np.ndarray:
        values = [self.spread(array)[:, 0] for array in self.points.of_ions(name)]
        return np.column_stack([values[0], values[-1]])

    def _mean_cosine(self, eta: np.ndarray) -> np.ndarray:
        """⟨cos X⟩ = Π_m e^{−η²/2} Σ Pₙ Lₙ(η²) for eta[case, mode]. A thermal mode gives e^{−η²(n̄ + ½)}."""
        if self.motion.kind == "thermal":
            return np.exp(-(eta**2) * (self.states + 0.5)).prod(axis=1)
        populations = self.motion.populations(self.states.ravel(), SUMMED_LEVELS)
        laguerre = np.polynomial.laguerre.lagval(eta.ravel() ** 2, populations.T, tensor=False)
        return (np.exp(-(eta**2) / 2) * laguerre.reshape(eta.shape)).prod(axis=1)

    def _mode_records(self) -> np.ndarray:
        quartic = 6 * self.frequency("anharmonicity")
        modes = records_of(
            MODE,
            frequency=self.frequency("mode_frequency") + self.frequency("mode_shift") + quartic,
            quartic=quartic,
            mode_tone=self.frequency("mode_tone"),
            force_tone=self.frequency("force_tone"),
        )
        modes["eta"] = np.stack([self.of_modes("eta_1"), self.of_modes("eta_2")], axis=-1)
        return modes

    def _gate_records(self, shapes: np.ndarray) -> np.ndarray:
        gate_frequency = self.frequency("gate_frequency")[:, 0]
        tone_phase = self.of_gate("mode_tone_phase")
        gates = records_of(
            GATE,
            **{name: shapes[name] for name in SHAPE},
            drive_scale=self.pulses["drive_scale"],
            carrier_rabi=self.frequency("carrier_rabi")[:, 0],
            gate_frequency=gate_frequency,
            beat_phase=_FIRST_PHASE,
            mode_tone_frequency=self.frequency("mode_tone_frequency")[:, 0],
            # A phase of NaN is random.
            mode_tone_phasor=np.where(np.isnan(tone_phase), 0, np.exp(1j * np.nan_to_num(tone_phase))),
            force_frequency=gate_frequency - self.frequency("force_tone_detuning")[:, 0],
            echo=self.of_gate("echo") != 0,
            is_phase_sensitive=self.target.is_phase_sensitive,
            axis=self.target.axis,
        )
        gates["qubit_shift"] = self._of_ions("qubit_shift") * self._gate_time[:, None]
        gates["stark_shift"] = self._of_ions("stark_shift") / 2 * self._gate_time[:, None]
        # A measured Rabi frequency includes the mean loss of drive to the motion.
        mean_cosines = [self._mean_cosine(self.modes["eta"][..., ion]) for ion in (0, 1)]
        gates["brightness"] = (1 + self._of_ions("rabi_error")) / np.column_stack(mean_cosines)

        beat = gate_frequency + gates["carrier_rabi"] + 2 * abs(gates["qubit_shift"]).max(axis=1)
        tones = np.maximum(gates["mode_tone_frequency"], abs(gates["force_frequency"]))
        gates["fastest"] = np.maximum(beat, tones) + 2 * abs(self.modes["frequency"]).max(axis=1)
        return gates
