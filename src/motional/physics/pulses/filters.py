"""A pulse's filter functions, which say how much a disturbance at the frequency ω harms the gate.

Noise of the mode acts through γ and |γ|². Noise of the drive has F and 2 Re(Fγ*) in their places. The gate
lasts from 0 to 1. See "Noise that is not white" in docs/formulas.md.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, kernel, subroutine
from motional.compiled.lanes import LANES, abs2, conj, fma, get, imag, lane_sum, put, real, spread
from motional.compiled.records import Record, record_type
from motional.physics.pulses import square
from motional.physics.pulses.drive import BUILT_IN, shape_records
from motional.physics.pulses.path import Path
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace
from motional.physics.pulses.transform import series_of, transform

FILTERS = record_type(
    rising=complex,  # ∫γe^{iωt}dt
    falling=complex,  # ∫γe^{−iωt}dt
    area=complex,  # ∫|γ|²e^{iωt}dt
)


class Norms(NamedTuple):
    """∫|filter|² dω/2π over all frequencies. By Parseval's theorem they are ∫|γ|² dt and ∫|γ|⁴ dt."""

    of_path: float
    of_area: float


def filters_at_tone(
    tables: Tables, gate_time: np.ndarray, frequency: np.ndarray, *shape: np.ndarray
) -> list[np.ndarray]:
    """The three FILTERS at an angular frequency, in seconds. `shape` holds the fields of `Shape`."""
    shapes = shape_records(*shape)
    shape_of_point, omega = np.broadcast_arrays(
        np.arange(shapes.size).reshape(shapes.shape), frequency * gate_time
    )
    order = np.argsort(shape_of_point, axis=None, kind="stable")
    found = _of_each_shape(tables, shapes.ravel(), omega.ravel()[order].reshape(shapes.size, -1))
    filters = np.empty((3, omega.size), complex)
    for row, name in zip(filters, ("rising", "falling", "area"), strict=True):
        row[order] = found[name].ravel()
    return list(gate_time * filters.reshape(3, *omega.shape))


@kernel
def _of_each_shape(tables: Tables, shapes: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """filters[shape, i] at the frequencies omega[shape, i]."""
    filters = np.empty(omega.shape, FILTERS)
    for number in range(len(shapes)):
        fill_filters(filters[number], tables, shapes[number : number + 1], False, omega[number])
    return filters


@helper
def is_closed_square(shape: Record) -> bool:
    """Whether it is the paper's pulse, whose filters have closed forms."""
    is_square = shape.pulse == BUILT_IN and shape.ramp_share == 0 and shape.drive_tones == 1
    loops = 2**shape.walsh if shape.walsh > 0 else max(1, np.floor(shape.turns))
    return is_square and shape.mode_offset == 0 and shape.carrier_area == 0 and shape.turns == loops


@kernel
def fill_filters(
    out: np.ndarray, tables: Tables, mode: np.ndarray, of_drive: bool, omega: np.ndarray
) -> Norms:
    """Write a record of FILTERS for each frequency. `mode` is an array of one record, the mode's shape."""
    if is_closed_square(mode[0]) and not of_drive:
        loops, walsh = mode[0].turns, int(mode[0].walsh)
        r = square.radius(loops)
        for i in range(len(omega)):
            x = omega[i] / (math.tau * loops)
            out[i].rising = r * square.path_transform(x, loops, walsh)
            out[i].falling = r * square.path_transform(-x, loops, walsh)
            out[i].area = r**2 * square.area_transform(x, loops)
        return Norms(2 * r**2, 6 * r**4)

    path = trace(tables, mode)
    functions, norms = _filtered_functions(path, of_drive)
    series, transforms = series_of(path.panels, functions), np.empty(3, np.complex128)
    for i in range(len(omega)):
        transform(series, omega[i], transforms)
        of_real, of_imag, of_area = transforms
        out[i].rising = of_real + 1j * of_imag
        out[i].falling = of_real.conjugate() + 1j * of_imag.conjugate()
        out[i].area = of_area
    return norms


@subroutine
def _filtered_functions(path: Path, of_drive: bool) -> tuple[np.ndarray, Norms]:
    """Re γ, Im γ and |γ|² as an array [3, group, lane]; or, `of_drive`, Re F, Im F and 2 Re(Fγ*)."""
    functions = np.empty((3, len(path.time), LANES))
    of_path = of_area = spread(0.0)
    for group in range(len(path.time)):
        gamma, drive = get(path.gamma, (0, group)), get(path.drive, (0, group))
        if of_drive:
            linear, quadratic = drive, 2 * real(drive * conj(gamma))
        else:
            linear, quadratic = gamma, abs2(gamma)
        put(functions, (0, group), real(linear))
        put(functions, (1, group), imag(linear))
        put(functions, (2, group), quadratic)
        of_path = fma(get(path.weight, group), abs2(linear), of_path)
        of_area = fma(get(path.weight, group), quadratic * quadratic, of_area)
    return functions, Norms(lane_sum(of_path), lane_sum(of_area))
