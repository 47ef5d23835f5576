"""From rows of parameters to the groups of lanes that a stepper takes, and from its output back to rows."""

import math

import numpy as np

from motional.compiled.kernels import bare_kernel
from motional.compiled.lanes import LANES


def into_lanes(rows: np.ndarray, members: np.ndarray) -> np.ndarray:
    """points[group, column, lane] = rows[members[LANES · group + lane], column].

    Spare lanes in the last group repeat the last member.
    """
    points = np.empty((math.ceil(len(members) / LANES), rows.shape[1], LANES))
    _copy_into_lanes(points, rows, members)
    return points


@bare_kernel
def _copy_into_lanes(points: np.ndarray, rows: np.ndarray, members: np.ndarray) -> None:
    """Fill in the points of `into_lanes`. NumPy would copy them twice."""
    for group in range(len(points)):
        for lane in range(LANES):
            row = members[min(LANES * group + lane, len(members) - 1)]
            for column in range(rows.shape[1]):
                points[group, column, lane] = rows[row, column]


def out_of_lanes(out: np.ndarray, count: int) -> np.ndarray:
    """values[LANES · group + lane, entry] = out[group, entry, lane], for the first `count` lanes."""
    return out.transpose(0, 2, 1).reshape(-1, out.shape[1])[:count]
