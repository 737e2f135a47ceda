"""Four doubles in one vector register, for Numba.

The engine's loops are too short for the compiler to vectorise well on its own. LLVM maps these
operations to whatever the processor has. None of them checks bounds, and `load` and `store` need
rows that are contiguous and padded to a multiple of `LANES`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


def padded(count: int) -> int:
    """The smallest multiple of `LANES` that holds `count`."""
    return -(-count // LANES) * LANES


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix = context.make_array(signature.args[0])(context, builder, arguments[0])
    row_stride = builder.extract_value(matrix.strides, 0)
    start = builder.bitcast(matrix.data, ir.IntType(8).as_pointer())
    row = builder.gep(start, [builder.mul(arguments[1], row_stride)])
    entry = builder.gep(builder.bitcast(row, ir.DoubleType().as_pointer()), [arguments[2]])
    return builder.bitcast(entry, _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, LANES), order))


@intrinsic
def load(_typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """matrix[row, column : column + LANES]."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _lanes(matrix, types.int64, types.int64), build


@intrinsic
def store(_typing: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """matrix[row, column : column + LANES] = value."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    return types.void(matrix, types.int64, types.int64, _lanes), build


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        single = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
        return _shuffle(builder, single, single, [0] * LANES)

    return _lanes(types.float64), build


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can."""

    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        fused = cgutils.get_or_insert_function(builder.module, shape, "llvm.fmuladd.v4f64")
        return builder.call(fused, arguments)

    return _lanes(_lanes, _lanes, _lanes), build


@intrinsic
def where_nonzero(_typing: Any, condition: Any, value: Any) -> Any:
    """`value` in the lanes where `condition` is not zero, and zero in the others."""

    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        zero = ir.Constant(_VECTOR, None)
        return builder.select(builder.fcmp_unordered("!=", arguments[0], zero), arguments[1], zero)

    return _lanes(_lanes, _lanes), build


@intrinsic
def total(_typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.extract_element(arguments[0], _INDEX(i)) for i in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(_lanes), build


@intrinsic
def transposed(_typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """The columns of the block whose rows are a, b, c and d."""

    def build(context: Any, builder: Any, signature: Any, rows: Any) -> Any:
        pairs = [
            [_shuffle(builder, rows[half], rows[half + 1], order) for half in (0, 2)]
            for order in ([0, 4, 2, 6], [1, 5, 3, 7])
        ]
        columns = [
            _shuffle(builder, low, high, order)
            for order in ([0, 1, 4, 5], [2, 3, 6, 7])
            for low, high in pairs
        ]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(_lanes, LANES)(*[_lanes] * LANES), build


def _define_operator(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_typing: Any, a: Any, b: Any) -> Any:
        def build(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return _lanes(_lanes, _lanes), build

    def choose(a, b):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # Numba wants this signature and the lambda's to be the same, annotations included.
        return (lambda a, b: apply(a, b)) if a == b == _lanes else None

    overload(operation)(choose)


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
