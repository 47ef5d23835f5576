"""How arrays are cut into chunks in a file."""

import math

CHUNK_VALUES = 40_000
"""The number of values in a typical chunk: 320 kB of float64."""

_PADDING_WEIGHT = 12
"""Padding an axis by 1% counts as much as missing the ideal edge by 12%."""


def chunk_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Near-cubic chunks with little padding, so that a line or a plane along any axis reads quickly."""
    if math.prod(shape) <= 2 * CHUNK_VALUES:
        return tuple(shape)
    edges = list(shape)
    room = float(CHUNK_VALUES)
    # Short axes choose first: they have the fewest good edges, and long ones can make up the volume.
    for placed, axis in enumerate(sorted(range(len(shape)), key=shape.__getitem__)):
        edges[axis] = _edge(shape[axis], ideal=max(1.0, room ** (1 / (len(shape) - placed))))
        room /= edges[axis]
    return tuple(edges)


def stored_values(shape: tuple[int, ...]) -> int:
    """The number of values that an array takes up in a file, where chunks at its edges are whole too."""
    return math.prod(_padded(length, edge) for length, edge in zip(shape, chunk_shape(shape), strict=True))


def _edge(length: int, ideal: float) -> int:
    def cost(edge: int) -> float:
        return abs(math.log(edge / ideal)) + _PADDING_WEIGHT * math.log(_padded(length, edge) / length)

    shortest = min(length, math.ceil(ideal / 2))
    longest = min(length, math.floor(2 * ideal))
    # Where edges are long, a sample of them is enough; each is trimmed to split the axis evenly.
    sample = range(longest, shortest - 1, -max(1, longest // 64))
    return min((_pieces(length, _pieces(length, edge)) for edge in sample), key=cost)


def _pieces(length: int, edge: int) -> int:
    return -(-length // edge)


def _padded(length: int, edge: int) -> int:
    return edge * _pieces(length, edge)
