"""Named fields of lanes."""

import numba
import numpy as np
import pytest

from motional.compiled.lane_records import Complex, LaneRecord, Real
from motional.compiled.lanes import LANES, in_lane


class Node(LaneRecord):
    time: Real
    gamma: Complex


@numba.njit
def _rotate(table):
    node = Node(table, (1, 2))
    node.gamma *= 1j * node.time
    return in_lane(node.time, 3)


def test_a_field_is_read_and_written_in_its_own_entry_alone():
    table = np.random.default_rng(0).normal(size=(2, 4, Node.width(), LANES))
    expected = table.copy()
    time, re, im = table[1, 2]
    expected[1, 2] = time, -time * im, time * re
    assert _rotate(table) == time[3]
    np.testing.assert_allclose(table, expected, rtol=1e-15)


@pytest.mark.parametrize("shape", [(4, 3, LANES), (2, 2, 4, 3, LANES)])
def test_an_index_of_the_wrong_length_is_refused(shape):
    with pytest.raises(Exception, match="an index for every dimension"):
        _rotate(np.zeros(shape))
