"""Weakly kicked modes as a modulation of a term of the Hamiltonian.

A flip's motion is a product over the modes. So on each of the weak modes' `sidebands` k, the followed modes
see the term's w(t) times v_k(t), and the weak modes' part of the angle. Only that product is fast. It is
integrated on short panels, against the polynomials of the followed path, whose panels can then stay long.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, abs2, cis, conj, exp, fma, get, imag, put, real, spread
from motional.compiled.records import Record
from motional.formulas.qubits.flips import COSINE, MODE, SINE, Flips
from motional.formulas.qubits.sidebands import WeakModes
from motional.physics.pulses.drive import SHAPE_RECORD, pieces_of, shape_of
from motional.physics.pulses.legendre import (
    MOST_GROUPS,
    MOST_NODES,
    NODES,
    PANEL,
    WEIGHTS,
    next_legendre,
    series_at,
    series_of_moments,
)
from motional.physics.pulses.path import Path, running_phase
from motional.physics.pulses.tables import Tables
from motional.physics.pulses.tracing import trace_on

_TURNS_PER_PANEL = 2.0
"""Of the fastest sideband. Twenty nodes follow them to 1e-8."""
_ROUNDING = 1e-14


class WeakMotion(NamedTuple):
    """The weak modes, on short panels that each lie within one panel of the followed path and one piece."""

    path: Path
    """Its first mode is the first of the followed path, and the weak ones come after that."""
    modes: np.ndarray
    """A record of `flips.MODE` for each weak mode."""
    sidebands: np.ndarray
    """Records of `sidebands.SIDEBAND`."""
    owners: np.ndarray
    """For each panel, the number of the followed path's panel that holds it."""
    signs: np.ndarray
    """For each panel, the sign that echoes have given the qubits."""
    unkicked: np.ndarray
    """unkicked[qubit, COSINE or SINE, group, lane] is v₀ times cos or sin of these modes' part of θ."""


@subroutine
def _short_panels(path: Path, pieces: np.ndarray, fastest: float) -> tuple[np.ndarray, np.ndarray]:
    """Records of `legendre.PANEL` that follow the frequency `fastest` too, and the owner of each."""
    per_time = fastest / math.tau / _TURNS_PER_PANEL
    room = int(per_time) + len(path.panels) + len(pieces) + 1
    panels, owners = np.empty(room, PANEL), np.empty(room, np.int64)
    count = piece = 0
    for number, owner in enumerate(path.panels):
        start, end = owner.start, owner.start + owner.length
        while start < end - _ROUNDING:
            while piece + 1 < len(pieces) and pieces[piece + 1].start < start + _ROUNDING:
                piece += 1
            stop = min(end, pieces[piece + 1].start) if piece + 1 < len(pieces) else end
            cuts = max(1, math.ceil((stop - start) * per_time))
            for cut in range(cuts):
                panel = panels[count]
                panel.length = (stop - start) / cuts
                panel.start = start + cut * panel.length
                panel.turns = panel.length * fastest / math.tau
                panel.first = count * MOST_GROUPS
                panel.groups = MOST_GROUPS
                owners[count] = number
                count += 1
            start = stop
    return panels[:count], owners[:count]


@subroutine
def weak_motion_of(
    tables: Tables,
    shapes: np.ndarray,
    all_modes: np.ndarray,
    flips: Flips,
    first_followed: int,
    weak: WeakModes,
) -> WeakMotion:
    """`shapes` and `all_modes` have a record for each mode. `first_followed` is one's number."""
    traced, modes = np.empty(1 + len(weak.numbers), SHAPE_RECORD), np.empty(len(weak.numbers), MODE)
    traced[0] = shapes[first_followed]
    fastest = 0.0
    for place, number in enumerate(weak.numbers):
        traced[1 + place] = shapes[number]
        modes[place] = all_modes[number]
        fastest = max(fastest, abs(shapes[number].mode_offset - traced[0].mode_offset))
    for sideband in weak.sidebands:
        fastest = max(fastest, -sideband.least, sideband.greatest)
    pieces = pieces_of(tables, shape_of(traced[0]))
    panels, owners = _short_panels(flips.path, pieces, fastest)
    path = trace_on(panels, pieces, traced)

    theta = np.zeros((len(path.time), LANES))
    for place, mode in enumerate(modes):
        phase, factor = running_phase(path, 1 + place), 4 * mode.coupling[0] * mode.coupling[1]
        for group in range(len(theta)):
            put(theta, group, fma(factor, imag(get(phase, group)), get(theta, group)))
    unkicked = np.empty((2, 2, len(theta), LANES))
    for group in range(len(theta)):
        phasor = cis(get(theta, group))
        for qubit in range(2):
            exponent = spread(0.0)
            for place, mode in enumerate(modes):
                factor = 4 * mode.coupling[qubit] ** 2 * (mode.mean_level + 0.5)
                exponent = fma(factor, abs2(get(path.gamma, (1 + place, group))), exponent)
            turned = exp(-exponent) * phasor
            put(unkicked, (qubit, COSINE, group), real(turned))
            put(unkicked, (qubit, SINE, group), imag(turned))
    signs = np.empty(len(owners))
    for number, owner in enumerate(owners):
        signs[number] = flips.signs[owner]
    return WeakMotion(path, modes, weak.sidebands, owners, signs, unkicked)


@helper
def _add_moments(
    moments: np.ndarray, motion: WeakMotion, sideband: Record, weights: np.ndarray, owner: Record, group: int
) -> None:
    """moments[qubit, trig, k] += weights · Π(γ or γ*) · unkicked · P_k of `owner`, at one group of nodes."""
    weight = get(weights, group)
    for factor in range(sideband.order):
        gamma = get(motion.path.gamma, (1 + sideband.mode[factor], group))
        weight *= gamma if sideband.sign[factor] > 0 else conj(gamma)
    x = (get(motion.path.time, group) - owner.start) * (2 / owner.length) - 1
    previous, current = spread(0.0), spread(1.0)
    for k in range(LANES * owner.groups):
        for qubit in range(2):
            for trig in range(2):
                term = weight * get(motion.unkicked, (qubit, trig, group))
                put(moments, (qubit, trig, k), fma(term, current, get(moments, (qubit, trig, k))))
        previous, current = next_legendre(k, x, previous, current)


@subroutine
def modulated(flips: Flips, motion: WeakMotion, sideband: Record, weights: np.ndarray) -> np.ndarray:
    """result[qubit, trig, group, lane], such that ∫w v_k (cos θ or sin θ) f dt = Σ result · f.

    The sum is over the nodes of the followed path, and f is a polynomial on each of its panels. `weights` are
    w dt at the weak modes' nodes. θ is the angle of all modes, and v_k is without the factor of `Variances`.
    """
    result = np.empty((2, 2, len(flips.path.time), LANES), np.complex128)
    moments = np.zeros((2, 2, MOST_NODES, LANES), np.complex128)
    series = np.empty((2, MOST_GROUPS, LANES), np.complex128)
    part = 0
    for number, panel in enumerate(flips.path.panels):
        while part < len(motion.owners) and motion.owners[part] == number:
            for group in range(part * MOST_GROUPS, (part + 1) * MOST_GROUPS):
                _add_moments(moments, motion, sideband, weights, panel, group)
            part += 1
        for qubit in range(2):
            coupling = 1.0
            for factor in range(sideband.order):
                coupling *= 2 * motion.modes[sideband.mode[factor]].coupling[qubit]
            for trig in range(2):
                series_of_moments(series[trig], moments[qubit, trig], panel.groups)
            for within in range(panel.groups):
                group, x = panel.first + within, 2 * get(NODES, (panel.groups, within)) - 1
                weight = coupling * get(WEIGHTS, (panel.groups, within))
                weak_cosine = weight * series_at(series[COSINE], panel.groups, x)
                weak_sine = weight * series_at(series[SINE], panel.groups, x)
                cosine, sine = get(flips.trig, (COSINE, group)), get(flips.trig, (SINE, group))
                put(result, (qubit, COSINE, group), cosine * weak_cosine - sine * weak_sine)
                put(result, (qubit, SINE, group), sine * weak_cosine + cosine * weak_sine)
    return result


@helper
def mirror(modulation: np.ndarray) -> None:
    """Turn a result of `modulated` into that of w* and the sideband's mirror image: its complex conjugate."""
    for qubit in range(2):
        for trig in range(2):
            for group in range(modulation.shape[2]):
                put(modulation, (qubit, trig, group), conj(get(modulation, (qubit, trig, group))))
