"""A checked scan: everything that decides the numbers, in SI units."""

from dataclasses import dataclass, field

import numpy as np

from motional.physics.mechanisms import KNOBS
from motional.physics.points import Spectrum
from motional.physics.pulses.tables import PulseColumns

MODE, ION = "mode", "ion"


@dataclass(frozen=True)
class Labelled:
    """An array with named dimensions, which follow the order of `Scan.sizes`. A fixed value has none."""

    dims: tuple[str, ...]
    values: np.ndarray
    """C-contiguous, and float64, int64 (counts), or Python strings in an object array (labels)."""
    attrs: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Scan:
    gate: str
    sizes: dict[str, int]
    """The length of every axis but the solvers', in the order given. A chain's modes come last."""
    given: dict[str, Labelled]
    """The parameters as they were given, with defaults filled in. Nothing is derived yet."""
    labels: dict[str, Labelled]
    """Coordinates that are not parameters: a table's other columns, or those of the user's DataArrays."""
    states: dict[str, np.ndarray | None]
    """Normalised amplitudes for each label in `given["state"]`. None is the average over all states."""
    populations: dict[str, dict[str, np.ndarray]]
    """For `populations` and `populations_b`, where given: the Fock populations of each label."""
    spectra: dict[str, Spectrum]
    solvers: tuple[str, ...]
    solver_is_axis: bool
    solver_name: str
    """What the result calls the solvers' coordinate."""
    time_average: bool
    interference: bool
    """True also when `calibrate` is."""
    calibrate: bool | str
    """Whether to tune all knobs, or the name of the one to tune."""
    channel: bool
    rtol: float
    full_has_own_rtol: bool = False
    """Whether the solver `full` runs, and no `rtol` was given."""
    by_mode: bool = False
    readout: bool = False
    rescale: bool | None = None
    """Whether the drive is scaled to reach `angle`. It is if this is not given."""
    switches: tuple[str, ...] = ()
    """The switches of the model that are on, such as mechanisms without a strength."""
    lamb_dicke: Labelled | None = None
    """A chain's table, which ends in the dimensions MODE and ION."""
    ions: tuple[int, ...] = ()
    pairs: dict[str, tuple[int, int]] = field(default_factory=dict)
    """For each label in `given["pair"]`, the places of its ions among `ions`."""
    pulses: dict[str, PulseColumns] = field(default_factory=dict)
    """The columns of each label in `given["pulse"]`."""
    pulse_labels: Labelled | None = None
    """What the result calls the pulses. `given["pulse"]` differs where it names a function's table for each
    `gate_time`."""
    pulse_peaks: dict[str, float] = field(default_factory=dict)
    """The largest |amplitude| in rad/s, for each of those whose amplitude has a unit of frequency."""
    solve_for: str | None = None
    """The parameter whose allowance is sought. `given` then holds `target`, and not that parameter."""

    @property
    def per_ion(self) -> tuple[str, ...]:
        """The parameters that have a value for each ion. Their last dimension is ION, which is no axis."""
        return tuple(
            name for name, given in self.given.items() if ION in given.dims and ION not in self.sizes
        )

    @property
    def tuned(self) -> tuple[str, ...]:
        """The parameters that calibration chooses."""
        return tuple(knob for knob in KNOBS[self.gate] if self.calibrate in (True, knob))
