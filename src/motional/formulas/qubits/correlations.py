"""How an error at one node is correlated with itself at another: C(t, t′), with the nodes' weights in it.

Between nodes, what the error acts on is a polynomial, whose transform is exact at any frequency.
"""

import math
from typing import NamedTuple

import numpy as np

from motional.compiled.kernels import helper, subroutine
from motional.compiled.lanes import LANES, abs2, conj, fma, get, imag, put, real, spread, sqrt
from motional.formulas.frequencies import (
    BATCH,
    DENSITY,
    EFFORTS,
    FAR,
    OMEGA,
    WEIGHT,
    Band,
    fill_nodes,
    is_settled,
)
from motional.formulas.qubits.panels import BEGIN, MOST_GROUPS, SIGN, SPAN, Panels
from motional.physics.pulses.drive import Shape, drive_at, pieces_of
from motional.physics.pulses.filters import fill_bessel, quarter_turns
from motional.physics.pulses.integrals import complex_sum
from motional.physics.pulses.series import RISE
from motional.physics.pulses.tables import LENGTH, START, Tables
from motional.physics.pulses.tracing import MOST_NODES, POINTS, TO_SERIES

STEADY, DRIVEN, SIGNED, STATIC, CARRIER, SPECTRUM = range(6)
"""Jumps at a steady rate, at one that follows |F|, or weighted by the echoes' sign. Then terms of the
Hamiltonian: a constant, the carrier at a random phase, and noise with a spectrum."""
_MOST_BLOCKS = 1 << 16
_FULL = MOST_NODES // LANES


class Correlation(NamedTuple):
    """For jumps it is factors[0] on the diagonal. Otherwise it is Σ factors ⊗ factors, or else the blocks."""

    factors: np.ndarray
    """factors[0 or 1, group, lane]"""
    blocks: np.ndarray
    """blocks[block, node, group, lane], without the echoes' signs."""
    block_of: np.ndarray
    """block_of[panel, an earlier panel or itself]"""


@subroutine
def correlation_of(
    kind: int, tables: Tables, shape: Shape, panels: Panels, frequency: float, spectrum: np.ndarray
) -> Correlation:
    """`frequency` is the gate mode's, times T, for the carrier. For a spectrum it is T."""
    factors, blocks = np.zeros((2, len(panels.times), LANES)), np.zeros((0, 1, 1, LANES))
    block_of, pieces, number = np.zeros((0, 0), np.int64), pieces_of(tables, shape), 0
    if kind == SPECTRUM:
        blocks, block_of = _of_spectrum(panels, spectrum, frequency)
        return Correlation(factors, blocks, block_of)
    scratch = np.empty((3, MOST_NODES), np.complex128), np.empty(MOST_NODES)
    for panel, own in enumerate(panels.spans):
        while number < len(pieces) - 1 and pieces[number + 1, START] < own[BEGIN] + 1e-14:
            number += 1
        first, groups = panels.first[panel], panels.first[panel + 1] - panels.first[panel]
        if kind == CARRIER:
            _carrier_weights(scratch[0], scratch[1], shape, pieces[number:], own, groups, frequency)
        for group in range(first, first + groups):
            weight = get(panels.weights, group) * (own[SIGN] if kind in (SIGNED, STATIC) else 1.0)
            if kind == DRIVEN:
                weight *= sqrt(
                    abs2(drive_at(shape, pieces[number], get(panels.times, group) - pieces[number, START]))
                )
            put(factors, (0, group), weight)
        for node in range(groups * LANES * (kind == CARRIER)):
            weight_here = own[SIGN] * scratch[0][2, node] / math.sqrt(2)
            factors[0, first + (node >> 2), node & 3] = weight_here.real
            factors[1, first + (node >> 2), node & 3] = weight_here.imag
    return Correlation(factors, blocks, block_of)


@helper
def _to_nodes(nodes: np.ndarray, terms: np.ndarray, groups: int) -> None:
    """From weights on the terms of a Legendre series to weights on its values at the nodes."""
    for node in range(groups * LANES):
        nodes[node] = 0.0
        for k in range(groups * LANES):
            nodes[node] += TO_SERIES[groups, node, k >> 2, k & 3] * terms[k]


@subroutine
def _carrier_weights(
    out: np.ndarray, bessel: np.ndarray, shape: Shape, pieces: np.ndarray, panel: np.ndarray, groups: int,
    frequency: float,
) -> None:  # fmt: skip
    """out[2, node] = ∫ F* e^{iωt} ℓ_node(t) dt, over the pieces that a panel spans."""
    terms, turned = np.zeros(MOST_NODES, np.complex128), np.empty((2, _FULL, LANES))
    for piece in pieces:
        begin = max(piece[START], panel[BEGIN])
        length = min(piece[START] + piece[LENGTH], panel[BEGIN] + panel[SPAN]) - begin
        if length < 1e-14 and piece[START] > panel[BEGIN]:
            if piece[START] + 1e-14 > panel[BEGIN] + panel[SPAN]:
                break
            continue
        fill_bessel(bessel, MOST_NODES, frequency * length / 2)
        phase = frequency * (begin + length / 2)
        turn = length * complex(math.cos(phase), math.sin(phase))
        for k in range(MOST_NODES):
            out[0, k], turn = turn * bessel[k], 1j * turn
        _to_nodes(out[1], out[0], _FULL)
        for node in range(MOST_NODES):
            turned[0, node >> 2, node & 3], turned[1, node >> 2, node & 3] = (
                out[1, node].real,
                out[1, node].imag,
            )
        for group in range(_FULL):
            time = begin + length * get(POINTS, (_FULL, 0, group))
            weight = fma(1j, get(turned, (1, group)), get(turned, (0, group)))
            weight *= conj(drive_at(shape, piece, time - piece[START]))
            x, lower, legendre = 2 * (time - panel[BEGIN]) / panel[SPAN] - 1, spread(0.0), spread(1.0)
            for k in range(groups * LANES):
                terms[k] += complex_sum(weight * legendre)
                lower, legendre = legendre, fma(RISE[k], x * legendre - lower, lower)
    _to_nodes(out[2], terms, groups)


@helper
def _are_alike(panels: Panels, p: int, q: int) -> bool:
    has_as_many = panels.first[p + 1] - panels.first[p] == panels.first[q + 1] - panels.first[q]
    return has_as_many and abs(panels.spans[p, SPAN] / panels.spans[q, SPAN] - 1) < 1e-11


@subroutine
def _of_spectrum(panels: Panels, spectrum: np.ndarray, gate_time: float) -> tuple[np.ndarray, np.ndarray]:
    """Noise is stationary, so even panels share their blocks along each diagonal. Too many give none."""
    count, size = len(panels.spans), MOST_GROUPS * LANES
    block_of, pairs, used = (
        np.zeros((count, count), np.int64),
        np.empty((min(count**2, _MOST_BLOCKS), 2), np.int64),
        0,
    )
    for p in range(count):
        for q in range(p + 1):
            if (
                q
                and _are_alike(panels, p, q)
                and _are_alike(panels, p, p - 1)
                and _are_alike(panels, q, q - 1)
            ):
                block_of[p, q] = block_of[p - 1, q - 1]
            elif used == len(pairs):
                return np.zeros((0, 1, 1, LANES)), block_of
            else:
                block_of[p, q], pairs[used, 0], pairs[used, 1] = used, p, q
                used += 1
    blocks = np.zeros((used, size, MOST_GROUPS, LANES))
    for effort in EFFORTS:
        blocks = np.zeros(blocks.shape)
        band = Band(gate_time, 0.0, panels.cycles, effort, False)
        if is_settled(*_add_spectrum(blocks, pairs, panels, spectrum, band), effort):
            break
    column, result = np.empty(size), np.empty(size)
    for block, (p, q) in zip(blocks.reshape(used, size, size), pairs):  # noqa: B905
        for side, panel in enumerate((p, q)):
            for i in range(size):
                for k in range(size):
                    column[k] = block[i, k] if side else block[k, i]
                _to_nodes(result, column, panels.first[panel + 1] - panels.first[panel])
                for k in range((panels.first[panel + 1] - panels.first[panel]) * LANES):
                    block[(i, k) if side else (k, i)] = result[k]
    return blocks, block_of


@subroutine
def _add_spectrum(
    blocks: np.ndarray, pairs: np.ndarray, panels: Panels, spectrum: np.ndarray, band: Band
) -> tuple[float, float]:
    """Fill in the blocks between the terms of the panels' series.

    Returns the integral for a qubit that does not move, and the part of that which was sampled.
    """
    nodes, turns = np.empty((BATCH, 4)), np.empty(len(panels.spans), np.complex128)
    bessel, like = np.empty((len(turns), MOST_GROUPS * LANES)), np.empty(len(turns), np.int64)
    in_lanes, total, sampled = bessel.reshape(len(turns), MOST_GROUPS, LANES), 0.0, 0.0
    for panel in range(len(turns)):
        like[panel] = like[panel - 1] if panel and _are_alike(panels, panel, panel - 1) else panel
    quarters = quarter_turns()
    count, sample, start = BATCH, 0, -math.inf
    while count == BATCH:
        count, sample, start = fill_nodes(nodes, spectrum, band, sample, start)
        for node in nodes[:count]:
            weight, at_rest = node[WEIGHT] * node[DENSITY], 0j
            for panel, own in enumerate(panels.spans[: len(turns) * (weight > 0)]):
                if like[panel] == panel:
                    terms = LANES * (panels.first[panel + 1] - panels.first[panel])
                    fill_bessel(bessel[panel], terms, node[OMEGA] * own[SPAN] / 2)
                phase = node[OMEGA] * (own[BEGIN] + own[SPAN] / 2)
                turns[panel] = complex(own[SPAN] * math.cos(phase), own[SPAN] * math.sin(phase))
                at_rest += own[SIGN] * bessel[like[panel], 0] * turns[panel]
            power = weight * (at_rest.real**2 + at_rest.imag**2)
            total, sampled = total + power, sampled + power * node[FAR]
            for block in range(len(blocks) * (weight > 0)):
                p, q = pairs[block, 0], pairs[block, 1]
                between, left = quarters * (weight * turns[p].conjugate() * turns[q]), bessel[like[p]]
                for group in range(panels.first[q + 1] - panels.first[q]):
                    right = between * get(in_lanes, (like[q], group))
                    for k in range(0, LANES * (panels.first[p + 1] - panels.first[p]), 2):
                        sign, even, odd = 1 - (k & 2), (block, k, group), (block, k + 1, group)
                        put(blocks, even, fma(sign * left[k], real(right), get(blocks, even)))
                        put(blocks, odd, fma(sign * left[k + 1], imag(right), get(blocks, odd)))
    return total, sampled
