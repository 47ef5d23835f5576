"""The pulses of a scan. A function of time becomes a table for each `gate_time` at which it is played."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from motional.errors import InputError, warn
from motional.inputs.files.pulse_functions import sampled_function
from motional.inputs.files.pulses import Pulse, pulse_called, read_pulse
from motional.inputs.files.stored_pulses import StoredLengths
from motional.inputs.quoting import shown
from motional.inputs.scan import MODE, Labelled
from motional.physics.pulses.tables import largest_amplitude
from motional.physics.pulses.timing import UNSCALED

_MOST_VALUES = 30_000_000
"""In each stored column, over all lengths."""
_SAME_PEAK = 1e-4
_GIVEN_AT_PEAK = ("stark_shift", "raman_rate", "rayleigh_rate", "leakage_rate")


def read_pulses(
    sources: Mapping[str, Any],
    given: Mapping[str, Labelled],
    axes: Collection[str],
    on: Collection[str],
    is_repeat: bool,
) -> tuple[Labelled, dict[str, Pulse]]:
    """The name of the table that each point plays, and those tables.

    `sources` has what each label of `given["pulse"]` stands for. `on` names the switches and the solvers.
    """
    timed = [label for label, source in sources.items() if callable(source) or type(source) is StoredLengths]
    if "gate_time" not in given:
        if timed:
            raise InputError(_needs_gate_time(timed[0], sources[timed[0]]))
        return given["pulse"], {label: read_pulse(label, source) for label, source in sources.items()}
    tables = [label for label in sources if label not in timed]
    # A slice of a result may have kept the samples of only one length.
    if tables and not is_repeat:
        raise InputError(
            f"pulse and gate_time cannot go together: as a table, a pulse fixes the gate's length, and "
            f"{pulse_called(tables[0])} is one. Remove gate_time. To cut a pulse short, give it as a "
            "function of time."
        )

    labels, lengths = xr.broadcast(*(_array(given[name]) for name in ("pulse", "gate_time")))
    dims = tuple(dim for dim in axes if dim in labels.dims)
    labels, lengths = labels.transpose(*dims), lengths.transpose(*dims)
    names, reach = np.empty(labels.shape, dtype=object), _reach(given, on)
    pulses: dict[str, Pulse] = {}
    for label, source in sources.items():
        has_label = labels.values == label
        samplings: list[Pulse] = []
        # The longest comes first, so that a scan which is too large is refused at once.
        for length in sorted(set(lengths.values[has_label].tolist()), reverse=True):
            if length > 0 or not samplings:  # A gate of no length plays nothing of the shortest table.
                name = f"{label}, {length!r} s long" if given["gate_time"].dims else label
                pulses[name] = _of_length(label, source, length, reach)
                samplings.append(pulses[name])
                _check_size(names.size, len(pulses[name].columns["time"]))
            names[has_label & (lengths.values == length)] = name
        if not is_repeat:
            _warn_of_peaks(label, samplings, given, is_played=UNSCALED in on)
    return Labelled(dims, names), pulses


def _array(given: Labelled) -> xr.DataArray:
    return xr.DataArray(given.values, dims=given.dims)


def _needs_gate_time(label: str, source: Any) -> str:
    if callable(source):
        return f"A function of time, as {pulse_called(label)} is, needs gate_time. Give that as well."
    return (
        f"In this result, the label {shown(label)} stands for different pulses, one for each gate_time. "
        "Select one with sel, or give gate_time as well."
    )


def _of_length(label: str, source: Any, length: float, reach: float) -> Pulse:
    what = pulse_called(label)
    if callable(source):
        if length == 0:
            raise InputError(f"gate_time = 0 leaves nothing of {what} to sample. Give a longer one too.")
        columns, peak = sampled_function(source, length, reach, f"{what} over {length:.6g} s")
        return Pulse(columns, {}, is_table=False, peak=peak)
    is_stored = type(source) is StoredLengths
    pulse = read_pulse(label, source.get(length, source[min(source)]) if is_stored else source)
    if "time" not in pulse.columns or length not in (0, pulse.columns["time"][-1]):
        raise InputError(
            f"This result has no samples of {what} for gate_time = {length!r} s. Give its function again."
        )
    return pulse


def _reach(given: Mapping[str, Labelled], on: Collection[str]) -> float:
    """The furthest from the envelope's own frequencies that a mode or a qubit responds to it, in rad/s."""

    def values(name: str) -> np.ndarray:
        return given[name].values if name in given else np.zeros(1)

    modes, drive = values("mode_frequency"), values("drive_frequency")
    if "drive_frequency" in given:
        reach = max(modes.max() - drive.min(), drive.max() - modes.min())
    else:
        is_chain = "pair" in given and MODE in given["mode_frequency"].dims
        reach = np.abs(values("detuning")).max() + (np.ptp(modes, axis=-1).max() if is_chain else 0)
    # The carrier lies a mode's frequency away, and the counter-rotating terms twice that.
    if "full" in on:
        return float(reach + 2 * modes.max())
    return float(reach + modes.max() if "carrier" in on else reach)


def _check_size(tables: int, rows: int) -> None:
    if tables * rows > _MOST_VALUES:
        raise InputError(
            f"The result would keep {rows:,} samples for each of {tables:,} lengths and pulses, and the "
            f"limit is {_MOST_VALUES:,} in all. Give gate_time fewer values."
        )


def _warn_of_peaks(label: str, pulses: list[Pulse], given: Mapping[str, Labelled], is_played: bool) -> None:
    """Each length has its own peak, to which the drive's strength and some errors refer."""
    peaks = [largest_amplitude(pulse.columns) for pulse in pulses]
    if min(peaks) >= (1 - _SAME_PEAK) * max(peaks):
        return
    shortfall = f"{pulse_called(label)} reaches only {min(peaks) / max(peaks):.2%} of its highest value"
    if given.keys() & {"rabi", "carrier_rabi"}:
        warn(
            f"Each gate_time is scaled to the peak that is given, and at one of them {shortfall}. So the "
            "lengths do not play one drive. For a time scan, leave the peak out, and let the function return "
            "a quantity in Hz."
        )
    # An error that varies with the length may already follow the peak.
    along = set(given["gate_time"].dims)
    fixed = [name for name in _GIVEN_AT_PEAK if name in given and along.isdisjoint(given[name].dims)]
    if fixed and is_played:
        warn(
            f"Each gate_time has its own peak, and at one of them {shortfall}. What is given at the peak "
            f"({', '.join(fixed)}) is then too large. Give it along gate_time, as it is at each peak."
        )
