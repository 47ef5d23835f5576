"""Numbers that hold several grid points side by side, one in each lane of a vector register.

With these types a kernel reads like scalar code, and every operation in it is one packed instruction.
No lane ever sees another, so a point's result does not depend on its neighbours. The two swaps are for
`full`, whose lanes hold the four spin states of one point.

In memory, the last dimension of an array runs over the lanes. A complex array keeps the real parts of
its lanes first and the imaginary parts after them, so only `get`, `put` and their like can read it.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from motional.compiled.kernels import INTERPRETED, intrinsic

LANES = 4

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_FUSE = ("contract",)

Lanes = Any
"""What Python annotations call a value of the types below."""
_Parts = tuple[Any, Any]
"""The LLVM vectors of the real part, and of the imaginary part or None."""


def in_lanes(values: np.ndarray) -> np.ndarray:
    """Plain complex values[..., lane], laid out as `get` reads them."""
    return np.concatenate([values.real, values.imag], axis=-1).view(complex)


class _LanesType(types.Type):
    def __init__(self, is_complex: bool) -> None:
        self.is_complex = is_complex
        super().__init__("complex_lanes" if is_complex else "real_lanes")


_REAL, _COMPLEX = _LanesType(False), _LanesType(True)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, _PAIR if lanes.is_complex else _VECTOR)


def _is_complex(kind: types.Type) -> bool:
    return kind == _COMPLEX or isinstance(kind, types.Complex)


def _broadcast(builder: ir.IRBuilder, scalar: ir.Value) -> ir.Value:
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _split(context: Any, builder: ir.IRBuilder, kind: types.Type, value: ir.Value) -> _Parts:
    """The real and imaginary vectors of lanes or of a scalar. A real number has no imaginary one."""
    if _is_complex(kind):
        re, im = builder.extract_value(value, 0), builder.extract_value(value, 1)
        return (re, im) if kind == _COMPLEX else (_broadcast(builder, re), _broadcast(builder, im))
    if kind == _REAL:
        return value, None
    return _broadcast(builder, context.cast(builder, value, kind, types.float64)), None


def _join(builder: ir.IRBuilder, re: ir.Value, im: ir.Value | None) -> ir.Value:
    return re if im is None else builder.insert_value(builder.insert_value(_PAIR(ir.Undefined), re, 0), im, 1)


def _add(b: ir.IRBuilder, x: _Parts, y: _Parts) -> _Parts:
    im = b.fadd(x[1], y[1], flags=_FUSE) if x[1] and y[1] else x[1] or y[1]
    return b.fadd(x[0], y[0], flags=_FUSE), im


def _negate(b: ir.IRBuilder, x: _Parts) -> _Parts:
    return b.fneg(x[0], flags=_FUSE), x[1] and b.fneg(x[1], flags=_FUSE)


def _subtract(b: ir.IRBuilder, x: _Parts, y: _Parts) -> _Parts:
    return _add(b, x, _negate(b, y))


def _multiply_add(b: ir.IRBuilder, x: _Parts, y: _Parts, total: _Parts | None = None) -> _Parts:
    def scaled(factor: ir.Value, re: ir.Value, im: ir.Value | None) -> _Parts:
        return b.fmul(factor, re, flags=_FUSE), im and b.fmul(factor, im, flags=_FUSE)

    if y[1] is None:
        x, y = y, x
    total = _add(b, total, scaled(x[0], *y)) if total else scaled(x[0], *y)
    return total if x[1] is None else _add(b, total, scaled(x[1], b.fneg(y[1]), y[0]))


def _divide(b: ir.IRBuilder, x: _Parts, y: _Parts) -> _Parts:
    if y[1] is not None:
        raise TypeError("lanes can be divided by real numbers only")
    return b.fdiv(x[0], y[0]), x[1] and b.fdiv(x[1], y[0])


def _lowering(emit: Callable[..., _Parts]) -> Callable[..., ir.Value]:
    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        parts = [_split(context, builder, *pair) for pair in zip(signature.args, values, strict=True)]
        return _join(builder, *emit(builder, *parts))

    return lower


def _common(*kinds: types.Type) -> _LanesType | None:
    numbers = all(isinstance(kind, _LanesType | types.Number) for kind in kinds)
    if not numbers or not any(isinstance(kind, _LanesType) for kind in kinds):
        return None
    return _COMPLEX if any(map(_is_complex, kinds)) else _REAL


for _operators, _emit in (
    ((operator.add, operator.iadd), _add),
    ((operator.sub, operator.isub), _subtract),
    ((operator.mul, operator.imul), _multiply_add),
    ((operator.truediv,), _divide),
):
    for _operator in _operators:
        type_callable(_operator)(lambda context: lambda x, y: _common(x, y))
        for _pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(_operator, *_pair)(_lowering(_emit))
type_callable(operator.neg)(lambda context: lambda x: _common(x))
lower_builtin(operator.neg, _LanesType)(_lowering(_negate))


def _unary(result: _LanesType | None, emit: Callable[..., _Parts]) -> Any:
    """A function of one argument. Without a `result` type, it is real or complex as its argument is."""

    def function(context: Any, x: types.Type) -> Any:
        return (result or (_COMPLEX if _is_complex(x) else _REAL))(x), _lowering(emit)

    return intrinsic(function)


def _llvm(b: ir.IRBuilder, name: str, *vectors: ir.Value) -> ir.Value:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    return b.call(cgutils.get_or_insert_function(b.module, signature, f"llvm.{name}.v{LANES}f64"), vectors)


spread = _unary(None, lambda b, x: x)
real = _unary(_REAL, lambda b, x: (x[0], None))
imag = _unary(_REAL, lambda b, x: (x[1], None))
conj = _unary(_COMPLEX, lambda b, x: (x[0], b.fneg(x[1])))
times_i = _unary(_COMPLEX, lambda b, x: (b.fneg(x[1]), x[0]) if x[1] else (_VECTOR(None), x[0]))
abs2 = _unary(_REAL, lambda b, x: _multiply_add(b, (x[0], None), (x[0], None), (b.fmul(x[1], x[1]), None)))
sqrt = _unary(_REAL, lambda b, x: (_llvm(b, "sqrt", x[0]), None))


def _cis(b: ir.IRBuilder, x: _Parts) -> _Parts:
    """e^{ix}, by the series of half the angle. The system's sine and cosine take one lane at a time."""

    def constant(value: float) -> _Parts:
        return _VECTOR([value] * LANES), None

    turns = b.fmul(x[0], constant(1 / math.tau)[0])
    # Adding so large a number rounds to a whole one.
    big = constant(1.5 * 2**52)[0]
    half = b.fmul(b.fsub(turns, b.fsub(b.fadd(turns, big), big)), constant(math.pi)[0])
    square = b.fneg(b.fmul(half, half)), None
    cosine = sine = constant(0.0)
    for term in range(10, -1, -1):
        cosine = _multiply_add(b, cosine, square, constant(1 / math.factorial(2 * term)))
        sine = _multiply_add(b, sine, square, constant(1 / math.factorial(2 * term + 1)))
    root = cosine[0], b.fmul(sine[0], half)
    return _multiply_add(b, root, root)


def _expm1(b: ir.IRBuilder, x: _Parts) -> _Parts:
    double = ir.DoubleType()
    function = cgutils.get_or_insert_function(b.module, ir.FunctionType(double, [double]), "expm1")
    result = x[0]
    for lane in map(ir.IntType(32), range(LANES)):
        result = b.insert_element(result, b.call(function, [b.extract_element(x[0], lane)]), lane)
    return result, None


def _exp(b: ir.IRBuilder, x: _Parts) -> _Parts:
    """eˣ for x up to 700, as a power of two times a series. It ends near 1e-304."""

    def constant(value: float) -> ir.Value:
        return _VECTOR([value] * LANES)

    value = b.select(b.fcmp_ordered("<", x[0], constant(-700.0)), constant(-700.0), x[0])
    # The sum's last bits hold the power, with the bias of a double's exponent.
    big = constant(1.5 * 2**52 + 1023)
    biased = b.fadd(b.fmul(value, constant(1 / math.log(2))), big)
    rest = b.fsub(value, b.fmul(b.fsub(biased, big), constant(math.log(2)), flags=_FUSE), flags=_FUSE)
    total: _Parts = constant(0.0), None
    for term in range(12, -1, -1):
        total = _multiply_add(b, total, (rest, None), (constant(1 / math.factorial(term)), None))
    integers = ir.VectorType(ir.IntType(64), LANES)
    return b.fmul(
        total[0], b.bitcast(b.shl(b.bitcast(biased, integers), integers([52] * LANES)), _VECTOR)
    ), None


exp = _unary(_REAL, _exp)
cis = _unary(_COMPLEX, _cis)
expm1 = _unary(_REAL, _expm1)


def _swapping(distance: int) -> Any:
    """A function that exchanges each lane with the one whose number differs in the bit `distance`."""
    order = ir.VectorType(ir.IntType(32), LANES)([lane ^ distance for lane in range(LANES)])

    def emit(b: ir.IRBuilder, x: _Parts) -> _Parts:
        re, im = (None if part is None else b.shuffle_vector(part, part, order) for part in x)
        return re, im

    return _unary(None, emit)


swap_halves = _swapping(2)
"""(a, b, c, d) becomes (c, d, a, b)."""
swap_neighbours = _swapping(1)
"""(a, b, c, d) becomes (b, a, d, c)."""


@intrinsic
def maximum(context: Any, x: types.Type, y: types.Type) -> Any:
    return _REAL(x, y), _lowering(
        lambda b, x, y: (b.select(b.fcmp_ordered(">", x[0], y[0]), x[0], y[0]), None)
    )


def _plain_type(is_complex: bool) -> types.Type:
    return types.complex128 if is_complex else types.float64


def _plain_number(builder: ir.IRBuilder, parts: list[ir.Value]) -> ir.Value:
    """A float from one part, or a complex number from two."""
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


@intrinsic
def lane_sum(context: Any, x: types.Type) -> Any:
    """The sum of the lanes, as a plain number. Only for lanes that all belong to one point."""

    def sum_of(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
        a, b, c, d = (builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(LANES))
        return builder.fadd(builder.fadd(a, b), builder.fadd(c, d))

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        parts = _split(context, builder, x, values[0])
        return _plain_number(builder, [sum_of(builder, part) for part in parts if part is not None])

    return _plain_type(_is_complex(x))(x), lower


@intrinsic
def in_lane(context: Any, x: types.Type, lane: types.Type) -> Any:
    """The plain number in one lane of real lanes."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        return builder.extract_element(*values)

    return types.float64(x, types.intp), lower


@intrinsic
def fma(context: Any, x: types.Type, y: types.Type, total: types.Type) -> Any:
    """x·y + total, in fused multiply-adds alone."""
    return _common(x, y, total)(x, y, total), _lowering(_multiply_add)  # type: ignore[misc]


def _pointers(context: Any, builder: ir.IRBuilder, kinds: Any, values: Any) -> list[ir.Value]:
    """Where the one or two vectors at `array[index]` lie."""
    array_type, index_type = kinds[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    if isinstance(index_type, types.BaseTuple):
        index = list(zip(cgutils.unpack_tuple(builder, values[1]), kinds[1], strict=True))
    else:
        index = [(values[1], index_type)]
    if array_type.layout != "C" or len(index) != array_type.ndim - 1:
        raise TypeError("lanes need a C-ordered array, and an index for every dimension but the last")
    offset = context.get_constant(types.intp, 0)
    for (position, kind), length in zip(index, cgutils.unpack_tuple(builder, array.shape), strict=False):
        offset = builder.add(builder.mul(offset, length), context.cast(builder, position, kind, types.intp))
    count = 2 if _is_complex(array_type.dtype) else 1
    first = builder.gep(
        builder.bitcast(array.data, _VECTOR.as_pointer()), [builder.mul(offset, offset.type(count))]
    )
    return [builder.gep(first, [offset.type(part)]) for part in range(count)]


def _lower_item(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    return context.get_function(operator.getitem, signature)(builder, values)


@intrinsic
def get(context: Any, array: types.Array, index: types.Type) -> Any:
    """The lanes at `array[index]`. An array of one dimension has no lanes, and gives a plain number."""
    if array.ndim == 1:
        return array.dtype(array, types.intp), _lower_item

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        re, *im = [builder.load(at, align=8) for at in _pointers(context, builder, signature.args, values)]
        return _join(builder, re, im[0] if im else None)

    return (_COMPLEX if _is_complex(array.dtype) else _REAL)(array, index), lower


@intrinsic
def put(context: Any, array: types.Array, index: types.Type, value: types.Type) -> Any:
    """Store lanes, or one scalar in every lane, at `array[index]`."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        parts = _split(context, builder, signature.args[2], values[2])
        for part, at in zip(parts, _pointers(context, builder, signature.args, values), strict=False):
            builder.store(part or _VECTOR(None), at, align=8)
        return context.get_dummy_value()

    return types.none(array, index, value), lower


def _lane_pointers(context: Any, builder: ir.IRBuilder, kinds: Any, values: Any) -> list[ir.Value]:
    lane = context.cast(builder, values[2], kinds[2], types.intp)
    vectors = _pointers(context, builder, kinds, values)
    return [builder.gep(builder.bitcast(at, ir.DoubleType().as_pointer()), [lane]) for at in vectors]


@intrinsic
def get_lane(context: Any, array: types.Array, index: types.Type, lane: types.Type) -> Any:
    """One lane of `array[index]`, as a plain number."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        pointers = _lane_pointers(context, builder, signature.args, values)
        return _plain_number(builder, [builder.load(at) for at in pointers])

    return array.dtype(array, index, types.intp), lower


@intrinsic
def put_lane(context: Any, array: types.Array, index: types.Type, lane: types.Type, value: types.Type) -> Any:
    """Store a plain number in one lane of `array[index]`."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        parts = cgutils.unpack_tuple(builder, values[3], 2) if _is_complex(array.dtype) else [values[3]]
        for part, at in zip(parts, _lane_pointers(context, builder, signature.args, values), strict=True):
            builder.store(part, at)
        return context.get_dummy_value()

    return types.none(array, index, types.intp, array.dtype), lower


if INTERPRETED:
    # Without the compiler, the paper's gate still takes a spectrum. Real lanes are then NumPy's rows.
    globals().update(
        spread=lambda x: np.full(LANES, x),
        fma=lambda x, y, total: x * y + total,
        lane_sum=np.sum,
        get=lambda array, index: array[index].copy(),
        put=operator.setitem,
        get_lane=lambda array, index, lane: array[index][lane],
        put_lane=lambda array, index, lane, value: operator.setitem(array[index], lane, value),
    )
