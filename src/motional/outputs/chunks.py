"""How arrays are cut into chunks in a file."""

import math

CHUNK_VALUES = 40_000
"""The number of values in a typical chunk: 320 kB of float64."""

_RUN_VALUES = 48
"""Chunks are about this long at least on the last axis, because HDF5 copies short runs slowly."""

_PADDING_WEIGHT = 12
"""Padding an axis by 1% counts as much as missing the ideal edge by 12%."""


def chunk_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Near-cubic chunks with little padding, so that a line or a plane along any axis reads quickly."""
    if math.prod(shape) <= 2 * CHUNK_VALUES:
        return tuple(shape)
    edges = list(shape)
    *leading, last = range(len(shape))
    edges[last] = _edge(shape[last], ideal=max(_RUN_VALUES, _cube_edge(shape)))
    room = CHUNK_VALUES / edges[last]
    # Short axes choose first: they have the fewest good edges, and long ones can make up the volume.
    for placed, axis in enumerate(sorted(leading, key=shape.__getitem__)):
        edges[axis] = _edge(shape[axis], ideal=max(1.0, room ** (1 / (len(leading) - placed))))
        room /= edges[axis]
    return tuple(edges)


def stored_values(shape: tuple[int, ...]) -> int:
    """The number of values that an array takes up in a file, where chunks at its edges are whole too."""
    return math.prod(_padded(length, edge) for length, edge in zip(shape, chunk_shape(shape), strict=True))


def _cube_edge(shape: tuple[int, ...]) -> float:
    """The edge of a cube that holds a chunk's worth of values, once short axes have cut it off."""
    lengths = sorted(shape)
    return max(
        (CHUNK_VALUES / math.prod(lengths[:short])) ** (1 / (len(shape) - short))
        for short in range(len(shape))
    )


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
