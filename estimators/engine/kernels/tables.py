"""The kernels' view of a matrix: where it starts, and how far apart its rows are.

Numba's own slices of an array cost more than the arithmetic on a small one. A table is indexed as
`table[row, column]`. It does not know its size, and nothing checks its bounds. Its entries are
numbers or vectors.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from estimators.engine.kernels.vectors import VectorType, operation, wide_type

Table = Any  # exists only inside kernels


class _TableType(types.Type):
    def __init__(self, entry: Any) -> None:
        self.entry = entry
        super().__init__(name=f"Table({entry})")


table_type = _TableType(types.float64)


@register_model(_TableType)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        members = [("start", types.CPointer(numba_type.entry)), ("stride", types.int64)]
        super().__init__(manager, numba_type, members)


def address(builder: Any, table: Any, row: Any, column: Any) -> Any:
    """The code that finds one entry."""
    # The loops over tables are short. Unrolled, they run slower and take longer to compile.
    builder.function.attributes.add("optsize")
    start, stride = (builder.extract_value(table, member) for member in range(2))
    return builder.gep(builder.gep(start, [builder.mul(row, stride)]), [column])


def _is_contiguous(array: Any, n_axes: int) -> bool:
    return (array.dtype, array.ndim, array.layout) == (types.float64, n_axes, "C")


@intrinsic
def table(_typing: Any, matrix: Any) -> Any:
    """The table of a contiguous matrix."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array = context.make_array(matrix)(context, builder, arguments[0])
        width = builder.extract_value(array.shape, 1)
        return cgutils.make_anonymous_struct(builder, [array.data, width])

    return (table_type(matrix), build) if _is_contiguous(matrix, 2) else None


@intrinsic
def page(_typing: Any, matrices: Any, index: Any) -> Any:
    """The table of matrices[index]."""

    def build(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        array = context.make_array(matrices)(context, builder, arguments[0])
        _, height, width = cgutils.unpack_tuple(builder, array.shape)
        start = builder.gep(array.data, [builder.mul(arguments[1], builder.mul(height, width))])
        return cgutils.make_anonymous_struct(builder, [start, width])

    return (table_type(matrices, types.int64), build) if _is_contiguous(matrices, 3) else None


@intrinsic
def corner(_typing: Any, whole: Any, row: Any, column: Any) -> Any:
    """whole[row:, column:]."""

    def build(builder: Any, whole: Any, row: Any, column: Any) -> Any:
        return builder.insert_value(whole, address(builder, whole, row, column), 0)

    return operation(whole(whole, types.int64, types.int64), build)


def of_vectors(kind: VectorType) -> Any:
    """The function that takes a table of numbers for one of vectors, side by side in its rows."""

    def build(builder: Any, numbers: Any) -> Any:
        start, stride = cgutils.unpack_tuple(builder, numbers, 2)
        start = builder.bitcast(start, kind.in_llvm.as_pointer())
        stride = builder.udiv(stride, stride.type(kind.width))
        return cgutils.make_anonymous_struct(builder, [start, stride])

    return intrinsic(lambda _typing, _numbers: operation(_TableType(kind)(table_type), build))


wide = of_vectors(wide_type)


@intrinsic
def entry_size(_typing: Any, vectors: Any) -> Any:
    """How many numbers are in each entry of a table of vectors."""
    return operation(types.int64(vectors), lambda _, __: cgutils.intp_t(vectors.entry.width))


def _entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    indices = zip(cgutils.unpack_tuple(builder, arguments[1]), signature.args[1], strict=True)
    row, column = (context.cast(builder, index, kind, types.int64) for index, kind in indices)
    return address(builder, arguments[0], row, column)


@type_callable(operator.getitem)
def _type_of_reading(_context: Any) -> Any:
    return lambda whole, _index: whole.entry if isinstance(whole, _TableType) else None


@type_callable(operator.setitem)
def _type_of_writing(_context: Any) -> Any:
    return lambda whole, _index, value: types.none if whole == _TableType(value) else None


@lower_builtin(operator.getitem, _TableType, types.BaseTuple)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_entry(context, builder, signature, arguments), align=8)


@lower_builtin(operator.setitem, _TableType, types.BaseTuple, types.Any)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    builder.store(arguments[2], _entry(context, builder, signature, arguments), align=8)
