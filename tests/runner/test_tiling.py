"""Cutting a grid into blocks."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from motional.runner.tiling import Tiling


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(st.data())
def test_blocks_cover_a_grid_exactly_once(data):
    shape = data.draw(st.lists(st.integers(1, 7), max_size=4))
    unit = [data.draw(st.integers(1, length)) for length in shape]
    tiling = Tiling(tuple(shape), tuple(unit), tuple(data.draw(st.permutations(range(len(shape))))))
    covered, start = np.zeros(shape, dtype=int), 0
    while start < tiling.units:
        box, units = tiling.block(start, data.draw(st.integers(1, 40)))
        covered[box] += 1
        start += units
    assert (covered == 1).all()
