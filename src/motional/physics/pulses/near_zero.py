"""Where to cut a straight line in the complex plane, so that its distance from zero is smooth on each part.

Along f = first + (last − first) x, for x from 0 to 1, |f| = |last − first| √((x − x₀)² + d²). That bends
within d of x₀, and has a kink if d is zero. Scattering follows |f|, and is integrated by Gauss's rule.
"""

import numpy as np

_WIDTHS = np.array([-64, -16, -4, -1, 0, 1, 4, 16, 64])
"""The cuts lie so many widths of the bend from x₀. Four nodes on each part then hold ∫|f| to about 1e-6."""
_SMOOTH = 1.0
"""No cut is needed if x₀ ± id is further than this from the line's own stretch of x."""
_KINK = 1e-4
"""Below this d, the one cut at x₀ is enough."""
_UNSEEN_BEND = 1e-4
"""A bend is not followed within w of x₀ if |last − first| w² is below this share of the mean |f|."""
_AT_AN_END = 1e-6


def cuts_near_zero(
    first: np.ndarray, last: np.ndarray, length: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each part in order: the number of its line, and the x at which it begins and ends."""
    mean_size = np.average(np.abs(first) + np.abs(last), weights=length) / 2
    change = last - first
    with np.errstate(all="ignore"):  # A constant amplitude has no root, and gets no cuts.
        root = -first / change
        nearest, miss = root.real, np.abs(root.imag)
        least_width = np.sqrt(_UNSEEN_BEND * mean_size / np.abs(change))
        width = np.where(miss > _KINK, np.maximum(miss, least_width), 2.0)
        cuts = nearest[:, None] + width[:, None] * _WIDTHS
        bends = (np.abs(root - np.clip(nearest, 0, 1)) < _SMOOTH) & (least_width < 1)
        is_needed = bends[:, None] & (cuts > _AT_AN_END) & (cuts < 1 - _AT_AN_END)

    is_start = np.column_stack([np.ones(len(first), bool), is_needed])
    number, _ = np.nonzero(is_start)
    begins = np.column_stack([np.zeros(len(first)), cuts])[is_start]
    following = np.append(begins[1:], 0.0)
    return number, begins, np.where(following > 0, following, 1.0)
