import math

import numpy as np
import pytest

from motional.outputs.chunks import chunk_shape, stored_values

LARGE = [
    (50_000_017,),
    (10**12,),
    (2, 25_000_000),
    (7001, 7143),
    (367, 373, 379),
    (101, 61, 83, 98),
    (2, 3, 101, 61, 1001),
    (2, 21, 31, 33, 29, 40),
    (20,) * 6,
    (2,) * 26,
]


@pytest.mark.parametrize("shape", [(), (1,), (2, 3, 101), (250, 250)])
def test_a_small_array_is_one_chunk(shape):
    assert chunk_shape(shape) == shape


@pytest.mark.parametrize("shape", LARGE)
def test_chunks_hold_some_hundred_kilobytes_and_pad_little(shape):
    assert 100e3 < 8 * math.prod(chunk_shape(shape)) < 700e3
    assert 1 <= stored_values(shape) / math.prod(shape) < 1.2


@pytest.mark.parametrize("shape", [(7001, 7143), (367, 373, 379), (101, 61, 83, 98)])
def test_chunks_are_near_cubic(shape):
    *leading, last = chunk_shape(shape)
    assert max(leading) <= 2 * min(leading)
    assert min(leading) / 2 <= last <= 5 * max(leading)


def test_many_short_axes_of_prime_length_pad_more():
    assert stored_values((19,) * 6) / 19**6 < 1.4


def test_chunks_fit_inside_any_array():
    random = np.random.default_rng(1)
    for _ in range(300):
        shape = tuple(int(size) for size in 10 ** random.uniform(0, 3, random.integers(1, 8)))
        edges = chunk_shape(shape)
        assert all(1 <= edge <= size for edge, size in zip(edges, shape, strict=True))
        assert 8 * math.prod(edges) < 700e3
