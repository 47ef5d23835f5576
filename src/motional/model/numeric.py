"""A scan as numbers: its input arrays, and its `Model`."""

import math
from collections.abc import Collection, Iterable

import numpy as np

from motional.errors import InputError
from motional.full.solver import DEFAULT_RTOL
from motional.inputs.parameters import principal
from motional.inputs.scan import MODE, Scan
from motional.inputs.values.species import particle
from motional.model.model import Model
from motional.physics.chain import orientation
from motional.physics.ions import names_for_ions
from motional.physics.modes import Crystal
from motional.physics.motion import FOCK, THERMAL, Mode, bose
from motional.physics.parameters import BEAMS, MAX_LEVEL
from motional.physics.pulses.tables import tables_of
from motional.physics.pulses.timing import UNSCALED
from motional.physics.spin import AXES, Figures

_NO_TIME = 1e-30
"""This stands in for the zero at which a time scan may start, since the kernels divide by the length."""


def numeric(scan: Scan) -> tuple[Model, dict[str, np.ndarray]]:
    """The model, and the inputs as arrays with one dimension for each axis. Labels become indices."""
    inputs = {}
    for name, given in scan.given.items():
        shape = [size if dim in given.dims else 1 for dim, size in scan.sizes.items()]
        values = given.values.reshape([*shape, -1] if name in scan.per_ion else shape)
        if name == "species":
            inputs["mass"], inputs["charge"] = _masses_and_charges(values)
        elif values.dtype == object:
            labels = {
                "state": scan.states,
                "axis": AXES,
                "beams": BEAMS,
                "pulse": scan.pulses,
                "pair": scan.pairs,
            }
            labels |= scan.populations
            inputs[name] = _indices(values, labels[name])
        else:
            inputs[name] = values
    for name in scan.per_ion:
        inputs |= _of_the_pair(scan, name, inputs.pop(name), inputs.get("pair"))
    if scan.pulse_peaks:
        peaks = np.array([scan.pulse_peaks.get(label, np.nan) for label in scan.pulses])
        inputs["own_peak"] = peaks[inputs["pulse"]]
    if scan.rescale is False:
        inputs[UNSCALED] = np.ones(())
        if "gate_time" in inputs:
            inputs["gate_time"] = np.maximum(inputs["gate_time"], _NO_TIME)
    # A mechanism that is switched on has a strength of 1.
    inputs |= dict.fromkeys(scan.switches, np.ones(()))
    if scan.lamb_dicke is not None:
        # These say where in the crystal's table a point lies, whose last dimensions are the modes and ions.
        inputs["chain"] = _numbered_along(scan, scan.lamb_dicke.dims[:-2])
        inputs[MODE] = _numbered_along(scan, (MODE,))
    if scan.solve_for:
        # The search replaces this value, and uses it to convert its result.
        inputs[scan.solve_for] = np.ones((1,) * len(scan.sizes))
    _refuse_too_hot(inputs, scan.solve_for)
    model = Model(
        gate=scan.gate,
        given=tuple(inputs),
        modes={f"motion{suffix}": _mode(scan, suffix) for suffix in ("", "_b")},
        spectra=scan.spectra,
        tables=tables_of(scan.pulses.values()),
        crystal=_crystal(scan),
        figures=Figures.of(scan.gate, list(scan.states.values())),
        time_average=scan.time_average,
        interference=scan.interference,
        tuned=scan.tuned,
        solvers=scan.solvers,
        rtols={"rk4": scan.rtol, "full": DEFAULT_RTOL if scan.full_has_own_rtol else scan.rtol},
        solve_for=scan.solve_for,
        warns_of_rescaling=bool(scan.pulse_peaks) and scan.rescale is None,
    )
    return model, {name: np.asarray(values) for name, values in inputs.items()}


def _of_the_pair(scan: Scan, name: str, values: np.ndarray, pair: np.ndarray | None) -> dict[str, np.ndarray]:
    """The values of the gate's two ions, from values[..., ion]. `pair` holds the indices of its labels."""
    places = np.array([0, 1]) if pair is None else np.array(list(scan.pairs.values()))[pair]
    places = places.reshape((1,) * (values.ndim - places.ndim) + places.shape)
    first, second = np.moveaxis(np.take_along_axis(values, places, axis=-1), -1, 0)
    return dict(zip(names_for_ions(name), (first.copy(), second.copy()), strict=True))


def _masses_and_charges(species: np.ndarray) -> np.ndarray:
    """The mass and the charge of each species in this array of names, along a new first dimension."""
    distinct = list(dict.fromkeys(species.flat))
    particles = np.array([particle(label) for label in distinct]).T
    return particles[:, _indices(species, distinct)]


def _numbered_along(scan: Scan, dims: Collection[str]) -> np.ndarray:
    """0, 1, 2, … over the points that these axes span, as an array that broadcasts to the scan's grid."""
    shape = [size if dim in dims else 1 for dim, size in scan.sizes.items()]
    return np.arange(math.prod(shape)).reshape(shape)


def _crystal(scan: Scan) -> Crystal | None:
    """The scan's Lamb–Dicke parameters as η[chain, mode, ion], and its pairs of ions."""
    if scan.lamb_dicke is None:
        return None
    *_, modes, ions = scan.lamb_dicke.values.shape
    table = scan.lamb_dicke.values.reshape(-1, modes, ions)
    # One force on all modes must not depend on the signs that a table happens to give its vectors.
    if "force_tone" not in scan.given or MODE not in scan.given["force_tone"].dims:
        table = table * orientation(table)
    return Crystal(table, np.array(list(scan.pairs.values())))


def _indices(labels: np.ndarray, choices: Iterable[str]) -> np.ndarray:
    """The position among the choices of each label in an array."""
    index = {label: position for position, label in enumerate(choices)}
    return np.fromiter(map(index.__getitem__, labels.flat), np.int64).reshape(labels.shape)


def _mode(scan: Scan, suffix: str) -> Mode:
    """How to read the state of mode a, or with the suffix `_b` of mode b."""
    if lists := list(scan.populations.get(f"populations{suffix}", {}).values()):
        longest = max(map(len, lists))
        return Mode("listed", np.array([np.pad(row, (0, longest - len(row))) for row in lists]))
    return FOCK if f"fock{suffix}" in scan.given else THERMAL


def _refuse_too_hot(inputs: dict[str, np.ndarray], solve_for: str | None) -> None:
    """Refuse a temperature that gives an n̄ above MAX_LEVEL anywhere, without working out every n̄."""
    for name in ("temperature", "temperature_b"):
        if name not in inputs or name == solve_for:
            continue
        temperature = inputs[name]
        frequency = inputs[name.replace("temperature", "mode_frequency")]
        # Along an axis that only one of the two has, only its worst value matters.
        hottest = temperature.max(axis=_constant_dims(frequency), keepdims=True)
        softest = frequency.min(axis=_constant_dims(hottest), keepdims=True)
        nbar = bose(hottest, softest).max()
        if nbar > MAX_LEVEL:
            raise InputError(
                f"{name} reaches {temperature.max():g} K, which gives {principal(name)} = {nbar:.3g}, and "
                f"the limit is {MAX_LEVEL:g}. Check the units of the temperature and the mode's frequency."
            )


def _constant_dims(array: np.ndarray) -> tuple[int, ...]:
    """The dimensions along which an array has length 1."""
    return tuple(dim for dim, size in enumerate(array.shape) if size == 1)
