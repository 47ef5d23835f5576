"""Turns a closed form on scalars into a function of arrays that broadcast against each other. No physics.

This file reads a closed form's signature and prepares its arrays. The compiled loops are in `tiles`.
"""

import inspect
from collections.abc import Callable, Iterator
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np
from numba import types

from motional.compiled.kernels import INTERPRETED
from motional.formulas.pointers import TILE, is_tuple
from motional.formulas.sizes import LARGEST_SMALL
from motional.formulas.tiles import compile_mode_loop, compile_point_loop
from motional.physics.spin import COMPONENT_NUMBERS


class Unweighted(NamedTuple):
    """The one component of a closed form that is no infidelity, such as the value of a tuned parameter."""

    value: float


UNIT_WEIGHT = np.ones(1)
"""This stands in for the spin state of such a closed form."""


class ClosedForm:
    """A function of named quantities that returns (components, size), compiled for arrays on first use.

    `components` is the NamedTuple that it returns. Its fields are named after components in `physics.spin`,
    and the closed form's value is their sum, each times the spin state's weight of that name. `sizes`
    explains the size.

    With `together`, the function returns one mode's shares in place of the components. Their sums over the
    modes are the arguments of `together`, which returns (components, size).

    A parameter that is a float or complex stands for the quantity of its name. One that is a NamedTuple
    stands for those that its fields name, and one that is Annotated[tuple[kind, ...], names] for those names.
    """

    def __init__(
        self, function: Callable[..., Any], components: Any, together: Callable[..., Any] | None
    ) -> None:
        self._function = function
        self._together = together
        self._arguments_type, parameters = _read_signature(function)
        self.parameters = parameters
        """The name of each quantity that it takes, and whether that is a float or complex."""
        self._sums_type: Any = None
        self._share_count = 0
        if together:
            self._sums_type, shares = _read_signature(together)
            self._share_count = len(shares)
        self._weight_numbers = (
            [0] if components is Unweighted else [COMPONENT_NUMBERS[name] for name in components._fields]
        )
        self._loop: Any = None

    def __call__(
        self, arguments: list[np.ndarray], spin: Any, is_chain: bool, out: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The values, and where they are out of range. `out` is used if it has their shape and order.

        There is one argument for each of `parameters`, and spin[number] is a component's weight. In a chain
        the arrays' last dimension runs over the modes, and the results have length 1 along it.
        """
        weights = [spin[number] for number in self._weight_numbers]
        grid = np.broadcast_shapes(*{array.shape for array in (*arguments, *weights)})
        shape = (*grid[:-1], 1) if is_chain and grid else grid
        if out is None or out.shape != shape or not out.flags.c_contiguous:
            out = np.empty(shape)
        too_large = np.empty(shape, dtype=bool)
        if INTERPRETED:
            self._interpret([*arguments, *weights], out, too_large)
        else:
            self._run_loop([*self._real_parts(arguments), *weights], grid, out, too_large)
        return out, too_large

    def _real_parts(self, arguments: list[np.ndarray]) -> list[np.ndarray]:
        """The arguments, with each complex one as its real part and then its imaginary part."""
        parts = []
        for array, (_, kind) in zip(arguments, self.parameters, strict=True):
            if kind is complex:
                parts += [array.real, array.imag]
            else:
                parts.append(array)
        return parts

    def _run_loop(
        self, arrays: list[np.ndarray], grid: tuple[int, ...], out: np.ndarray, too_large: np.ndarray
    ) -> None:
        """Fill `out` and `too_large` from real arrays that broadcast to the shape `grid`."""
        # The compiled loop takes the modes as its first dimension, even if there is only one.
        if grid == out.shape:
            grid = (1, *grid)
        else:
            grid = (grid[-1], *grid[:-1])
            modes_first = (-1, *range(len(grid) - 1))
            arrays = [array.transpose(modes_first) if array.ndim else array for array in arrays]
        shapes = np.array([(1,) * (len(grid) - array.ndim) + array.shape for array in arrays])
        tile = np.empty((len(arrays), TILE))
        position = np.empty(len(grid), shapes.dtype)
        sums = [np.empty((self._share_count + 1, TILE))] if self._together else []
        if self._loop is None:
            self._loop = self._compile()
        flat = tuple(map(_flat, arrays))
        self._loop(
            flat, shapes, np.array(grid), tile, position, out.reshape(-1), too_large.reshape(-1), *sums
        )

    def _compile(self) -> Any:
        weights_type = types.UniTuple(types.float64, len(self._weight_numbers))
        point_type = types.Tuple([self._arguments_type, weights_type])
        if self._together is None:
            return compile_point_loop(self._function, point_type)
        return compile_mode_loop(
            self._function, point_type, self._together, self._sums_type, self._share_count
        )

    def _interpret(self, arrays: list[np.ndarray], out: np.ndarray, too_large: np.ndarray) -> None:
        """Fill `out` and `too_large` point by point in Python, for one mode, when Numba's compiler is off."""
        points = zip(*(array.flat for array in np.broadcast_arrays(*arrays)), strict=True)
        with np.errstate(all="ignore"):
            for i, point in enumerate(points):
                numbers = iter(point)
                components, size = self._function(*_nested(self._arguments_type, numbers))
                is_small = size <= LARGEST_SMALL
                if self._together:
                    components, size = self._together(*_nested(self._sums_type, iter(components)))
                    is_small = is_small and size <= LARGEST_SMALL
                weights = list(numbers)
                out.flat[i] = np.dot(components, weights)
                too_large.flat[i] = not is_small


def closed_form(
    components: Any, together: Callable[..., Any] | None = None
) -> Callable[[Callable[..., Any]], ClosedForm]:
    """A decorator that makes a function a `ClosedForm`."""
    return lambda function: ClosedForm(function, components, together)


def _read_signature(function: Callable[..., Any]) -> tuple[Any, list[tuple[str, type]]]:
    """The Numba type of a function's tuple of arguments, and the name and kind of each number in it."""
    numbers: list[tuple[str, type]] = []

    def type_of(name: str, annotation: Any) -> types.Type:
        if annotation in (float, complex):
            numbers.append((name, annotation))
            return types.float64 if annotation is float else types.complex128
        if get_origin(annotation) is Annotated:
            tuple_annotation, names = get_args(annotation)
            kind, _ = get_args(tuple_annotation)
            return types.BaseTuple.from_types([type_of(item, kind) for item in names])
        field_types = [type_of(field, kind) for field, kind in annotation.__annotations__.items()]
        return types.BaseTuple.from_types(field_types, annotation)

    parameters = inspect.signature(function).parameters
    return types.Tuple(
        [type_of(name, parameter.annotation) for name, parameter in parameters.items()]
    ), numbers


def _nested(kind: Any, numbers: Iterator[Any]) -> Any:
    """A Python value of this Numba type, filled in order from `numbers`."""
    if not is_tuple(kind):
        return next(numbers)
    items = [_nested(item, numbers) for item in kind]
    return kind.instance_class(*items) if hasattr(kind, "instance_class") else tuple(items)


def _flat(array: np.ndarray) -> np.ndarray:
    """The array as flat, aligned and read-only floats, so that Numba sees one type whatever a user gave."""
    flat = array.astype(np.float64, copy=False).ravel()
    if not flat.flags.aligned:
        flat = flat.copy()
    # `ravel` has made a new view or a copy, so the user's array keeps its flags.
    flat.setflags(write=False)
    return flat
