"""Refusals that involve the values of several parameters, or a parameter and a setting."""

import math

import numpy as np
import xarray as xr

from motional.errors import InputError
from motional.inputs.files.pulse_columns import DETUNINGS
from motional.inputs.files.stored_pulses import stored_names
from motional.inputs.parameters import PARAMETERS, principal
from motional.inputs.quoting import shown
from motional.inputs.scan import MODE, Labelled, Scan
from motional.physics.pulses.tables import has_signs

MAX_RAMPED_WALSH = 10

_AVERAGE_MEND = "Set time_average = false, or use the solver 'rk4'."


def check_consistency(scan: Scan) -> None:
    present = [*scan.given] if scan.solve_for is None else [*scan.given, scan.solve_for]
    for name in scan.tuned:
        if name in present:
            others = (knob for knob in scan.tuned if knob not in present)
            mend = "".join(f', or tune {knob} alone with calibrate = "{knob}"' for knob in others)
            raise InputError(
                f"calibrate chooses {name} itself, so it cannot be given or solved for. "
                f"Remove one of them{mend}."
            )
    _check_length(scan)
    _check_pulses(scan)
    _check_modes(scan)
    _check_readout(scan)
    _check_beams(scan)
    if "full" in scan.solvers:
        _check_whole_hamiltonian(scan, present)
    averaged = scan.time_average and "formula" in scan.solvers
    for name in present:
        for frequency in PARAMETERS[name].requires:
            if not frequency.startswith("mode_frequency") or scan.given[frequency].values.min() > 0:
                continue
            if name.startswith(("temperature", "field_")):
                raise InputError(f"{frequency} = 0: {name} needs a mode frequency greater than zero.")
            if averaged and name.startswith("gradient"):
                raise InputError(
                    f"{frequency} = 0: the time-averaged formula for {name} diverges there. {_AVERAGE_MEND}"
                )
        if averaged and principal(name) == "cross_kerr":
            shared = _common_value(scan.given["mode_frequency"], scan.given["mode_frequency_b"], scan.sizes)
            if shared is not None:
                raise InputError(
                    f"mode_frequency and mode_frequency_b are both {shared:g} rad/s, where the "
                    f"time-averaged formula for {name} diverges. {_AVERAGE_MEND}"
                )


def _check_length(scan: Scan) -> None:
    follows_from_loops = scan.given.keys().isdisjoint({"pulse", *DETUNINGS})
    if follows_from_loops and "gate_time" in scan.given and scan.given["gate_time"].values.min() == 0:
        raise InputError(
            "gate_time = 0: it must be greater than zero, since the detuning follows from it and the loops. "
            "For a time scan, give detuning in their place."
        )


def _check_pulses(scan: Scan) -> None:
    for name in sorted({*scan.labels, *scan.sizes}.intersection(stored_names(scan.pulses.values()))):
        raise InputError(f"The result needs the name {name} for its pulse. Rename the label that has it.")
    for label, columns in scan.pulses.items():
        if "drive_frequency" in columns and "mode_frequency" not in scan.given:
            raise InputError(
                f"The pulse {shown(label)} has the column drive_frequency, which needs mode_frequency. "
                "Give that as well."
            )
        if "echo" in scan.switches and not has_signs(columns):
            raise InputError(
                f"echo makes the drive's changes of sign, and the complex amplitude of the pulse "
                f"{shown(label)} has no sign. Give it a real amplitude, and the rest as its phase."
            )
    if scan.rescale is False and {"rabi", "carrier_rabi"}.isdisjoint(scan.given):
        for label in (label for label in scan.pulses if label not in scan.pulse_peaks):
            raise InputError(
                f"rescale = false needs the drive's peak, and the amplitude of the pulse {shown(label)} "
                "has no unit of frequency. Give it one, as in 'amplitude (kHz)', or give rabi or "
                "carrier_rabi."
            )
    if "echo" in scan.switches and not {"walsh", "pulse"} & scan.given.keys():
        raise InputError(
            "echo makes the drive's changes of sign, and this one has none. Give walsh, or a pulse."
        )
    if {"ramp_time", "walsh"} <= scan.given.keys():
        ramp, walsh = scan.given["ramp_time"], scan.given["walsh"]
        ramped = xr.Variable(ramp.dims, ramp.values > 0).any([d for d in ramp.dims if d not in walsh.dims])
        order = int((xr.Variable(walsh.dims, walsh.values) * ramped).max())
        if order > MAX_RAMPED_WALSH:
            raise InputError(
                f"walsh = {order} has too many edges to ramp: with ramp_time it must be at most "
                f"{MAX_RAMPED_WALSH}. Lower it, or remove ramp_time."
            )


def _check_readout(scan: Scan) -> None:
    if not scan.readout:
        return
    if scan.solvers == ("formula",):
        raise InputError("readout needs a solver that propagates the gate. Give solver = 'rk4' or 'full'.")
    if any(amplitudes is None for amplitudes in scan.states.values()):
        raise InputError(
            "readout needs an input state, and 'average' is none. Give one, such as state = 'dd'."
        )


def _check_beams(scan: Scan) -> None:
    if "beams" not in scan.given:
        return
    beams, axis = (xr.Variable(scan.given[name].dims, scan.given[name].values) for name in ("beams", "axis"))
    if ((beams == "phase_sensitive") & (axis == "z")).any():
        raise InputError(
            "A gate along z has phase-insensitive beams. Give beams = 'phase_insensitive', or remove it."
        )


def _check_whole_hamiltonian(scan: Scan, present: list[str]) -> None:
    if scan.gate != "two_qubit":
        raise InputError("The solver 'full' is for two qubits. For one, 'rk4' has the whole Hamiltonian.")
    if "mode_frequency" not in scan.given or {"lamb_dicke", "pair"}.isdisjoint(scan.given):
        raise InputError(
            "The solver 'full' needs modes or chain, or lamb_dicke with mode_frequency. Give those."
        )
    if scan.given["mode_frequency"].values.min() <= 0:
        raise InputError("mode_frequency = 0: the solver 'full' needs a mode frequency greater than zero.")
    for name in (name for name in present if principal(name) == "curvature"):
        raise InputError(
            f"{name} cannot go with the solver 'full', whose field is a plane wave with its own "
            "curvature. Remove it, or use 'rk4'."
        )


def _check_modes(scan: Scan) -> None:
    if scan.lamb_dicke is None:
        return
    for name, given in scan.given.items():
        if MODE in given.dims and not PARAMETERS[name].of_mode:
            raise InputError(
                f"{name} has the dimension 'mode', but all modes share it. Rename the dimension."
            )
    if MODE not in scan.given["mode_frequency"].dims or scan.given["mode_frequency"].values.min() <= 0:
        raise InputError("Each of the modes needs its own mode_frequency, greater than zero.")
    if (last := scan.given["gate_mode"].values.max()) >= scan.sizes[MODE]:
        raise InputError(
            f"gate_mode = {last}: the modes are counted from 0, and the last is {scan.sizes[MODE] - 1}."
        )


def refuse_idle_detuning(scan: Scan) -> None:
    if scan.pulses and all(columns.keys() & DETUNINGS for columns in scan.pulses.values()):
        for name in scan.given.keys() & DETUNINGS:
            raise InputError(
                f"{name} serves only pulses with no column detuning or drive_frequency, and every pulse "
                "here has one. Remove one of the two. An offset from a pulse's detuning is a mode_shift."
            )


def _common_value(first: Labelled, second: Labelled, sizes: dict[str, int]) -> float | None:
    """A value that both arrays take at the same grid point, found without forming their outer product."""
    if first.dims == second.dims or not first.dims or not second.dims:
        equal = first.values == second.values
        return float(np.broadcast_to(first.values, equal.shape)[equal][0]) if equal.any() else None
    shared = [dim for dim in first.dims if dim in second.dims]
    positions = np.arange(math.prod(sizes[dim] for dim in shared))

    def keyed(array: Labelled) -> np.ndarray:
        # A complex number pairs each value with its position along the shared dimensions.
        shape = [sizes[dim] if dim in shared else 1 for dim in array.dims]
        return array.values + 1j * positions.reshape(shape)

    common = np.intersect1d(keyed(first), keyed(second))
    return float(common[0].real) if common.size else None
