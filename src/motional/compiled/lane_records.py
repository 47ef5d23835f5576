"""Tables whose entries have named fields, each of which holds real or complex lanes.

    class Node(LaneRecord):
        time: Real
        gamma: Complex

    NODE_WIDTH = Node.width()

    table = np.zeros((steps, NODE_WIDTH, LANES))
    node = Node(table, step)
    node.gamma = 2j * node.time

A table is a plain array of floats. Its last two dimensions run over an entry's numbers and over the lanes.
`Node(table, index)` refers to one entry, so reading a field is one load and assigning to it is one store.
It does not keep the table alive, and neither the index nor the width is checked.
"""

import inspect
from typing import Annotated, Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from motional.compiled.lanes import _COMPLEX, _REAL, _VECTOR, _join, _split

Real = Annotated[Any, _REAL]
Complex = Annotated[Any, _COMPLEX]


class LaneRecord:
    """The base of a table's entries. A subclass lists its fields as annotations, `Real` or `Complex`."""

    kinds: ClassVar[dict[str, Any]]
    """Each field's Numba type."""
    places: ClassVar[dict[str, list[int]]]
    """Where each field lies among an entry's numbers. A complex one has its real part first."""

    def __init__(self, table: np.ndarray, index: int | tuple[int, ...]) -> None:
        raise TypeError("only compiled code can refer to a record")

    def __init_subclass__(cls) -> None:
        cls.kinds = {name: kind.__metadata__[0] for name, kind in inspect.get_annotations(cls).items()}
        cls.places = {}
        for name, kind in cls.kinds.items():
            first = cls.width()
            cls.places[name] = [first, first + 1] if kind.is_complex else [first]
        entry_type = _EntryType(cls)
        type_callable(cls)(lambda context: lambda table, index: entry_type)
        lower_builtin(cls, types.Array, types.Any)(_lower_entry)

    @classmethod
    def width(cls) -> int:
        """The number of floats in one lane of an entry."""
        return sum(map(len, cls.places.values()))


class _EntryType(types.Type):
    def __init__(self, record: type[LaneRecord]) -> None:
        self.record = record
        super().__init__(f"{record.__module__}.{record.__qualname__}")


@register_model(_EntryType)
class _EntryModel(models.PrimitiveModel):
    def __init__(self, manager: Any, entry_type: _EntryType) -> None:
        super().__init__(manager, entry_type, _VECTOR.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _EntryType

    def generic_resolve(self, entry_type: _EntryType, name: str) -> Any:  # type: ignore[override]
        return entry_type.record.kinds.get(name)


def _lower_entry(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
    """A pointer to the first vector of `table[index]`."""
    table_type, index_type = signature.args
    if isinstance(index_type, types.BaseTuple):
        index = list(zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True))
    else:
        index = [(values[1], index_type)]
    if table_type.layout != "C" or table_type.dtype != types.float64 or len(index) != table_type.ndim - 2:
        raise TypeError("a record needs C-ordered floats, and an index for every dimension but the last two")
    table = context.make_array(table_type)(context, builder, values[0])
    entry = context.get_constant(types.intp, 0)
    for (position, kind), length in zip(index, cgutils.unpack_tuple(builder, table.shape), strict=False):
        entry = builder.add(builder.mul(entry, length), context.cast(builder, position, kind, types.intp))
    offset = builder.mul(entry, entry.type(signature.return_type.record.width()))
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [offset])


def _field_pointers(builder: ir.IRBuilder, entry_type: _EntryType, entry: ir.Value, name: str) -> list[Any]:
    return [builder.gep(entry, [ir.IntType(32)(place)]) for place in entry_type.record.places[name]]


@lower_getattr_generic(_EntryType)
def _load_field(context: Any, builder: ir.IRBuilder, entry_type: Any, entry: ir.Value, name: str) -> ir.Value:
    re, *im = [builder.load(at, align=8) for at in _field_pointers(builder, entry_type, entry, name)]
    return _join(builder, re, im[0] if im else None)


@lower_setattr_generic(_EntryType)
def _store_field(context: Any, builder: ir.IRBuilder, signature: Any, values: Any, name: str) -> None:
    entry_type, value_type = signature.args
    entry, value = values
    parts = _split(context, builder, value_type, value)
    for part, at in zip(parts, _field_pointers(builder, entry_type, entry, name), strict=False):
        builder.store(part, at, align=8)
