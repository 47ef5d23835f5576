from typing import Any

from llvmlite import ir

from motional.compiled.lanes import LANES, _unary


def _exchanging(distance: int) -> Any:
    order = ir.VectorType(ir.IntType(32), LANES)([lane ^ distance for lane in range(LANES)])
    return _unary(
        None, lambda b, x: (b.shuffle_vector(x[0], x[0], order), x[1] and b.shuffle_vector(x[1], x[1], order))
    )


swap_halves = _exchanging(2)
swap_neighbours = _exchanging(1)
