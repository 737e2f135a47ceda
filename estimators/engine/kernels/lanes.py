"""Four doubles in one vector register, and a block of four such rows, for Numba.

The engine's loops are too short for the compiler to vectorise well on its own. LLVM maps these
operations to whatever the processor has. None of them checks bounds, so the sides of a table must
be padded to a multiple of `LANES`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from estimators.engine.kernels.tables import address, table_type

LANES = 4
VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


def padded(count: int) -> int:
    """The smallest multiple of `LANES` that holds `count`."""
    return -(-count // LANES) * LANES


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


lanes_type = _LanesType()
_block = types.UniTuple(lanes_type, LANES)
_place = (table_type, types.int64, types.int64)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, VECTOR)


def _vector_at(builder: Any, table: Any, row: Any, column: Any, down: int = 0) -> Any:
    entry = address(builder, table, builder.add(row, row.type(down)), column)
    return builder.bitcast(entry, VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, LANES), order))


def _splat(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.Constant(VECTOR, None), value, _INDEX(0))
    return _shuffle(builder, single, single, [0] * LANES)


def _multiply_add(builder: Any, *operands: Any) -> Any:
    shape = ir.FunctionType(VECTOR, [VECTOR] * 3)
    fused = cgutils.get_or_insert_function(builder.module, shape, "llvm.fmuladd.v4f64")
    return builder.call(fused, operands)


def _transposed(builder: Any, block: Any) -> list[Any]:
    rows = cgutils.unpack_tuple(builder, block)
    pairs = [
        [_shuffle(builder, rows[half], rows[half + 1], order) for half in (0, 2)]
        for order in ([0, 4, 2, 6], [1, 5, 3, 7])
    ]
    orders = [0, 1, 4, 5], [2, 3, 6, 7]
    return [_shuffle(builder, low, high, order) for order in orders for low, high in pairs]


def _operation(signature: Any, build: Any) -> Any:
    """What an intrinsic returns. `build` takes LLVM's builder and the arguments."""
    return signature, lambda _context, builder, _signature, given: build(builder, *given)


@intrinsic
def load(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row, column : column + LANES]."""

    def build(builder: Any, *place: Any) -> Any:
        return builder.load(_vector_at(builder, *place), align=8)

    return _operation(lanes_type(*_place), build)


@intrinsic
def store(_typing: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """table[row, column : column + LANES] = value."""

    def build(builder: Any, table: Any, row: Any, column: Any, value: Any) -> None:
        builder.store(value, _vector_at(builder, table, row, column), align=8)

    return _operation(types.void(*_place, lanes_type), build)


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _operation(lanes_type(types.float64), _splat)


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the processor can."""
    return _operation(lanes_type(lanes_type, lanes_type, lanes_type), _multiply_add)


@intrinsic
def where_nonzero(_typing: Any, condition: Any, value: Any) -> Any:
    """`value` in the lanes where `condition` is not zero, and zero in the others."""

    def build(builder: Any, condition: Any, value: Any) -> Any:
        zero = ir.Constant(VECTOR, None)
        return builder.select(builder.fcmp_unordered("!=", condition, zero), value, zero)

    return _operation(lanes_type(lanes_type, lanes_type), build)


@intrinsic
def total(_typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def build(builder: Any, value: Any) -> Any:
        a, b, c, d = (builder.extract_element(value, _INDEX(i)) for i in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return _operation(types.float64(lanes_type), build)


@intrinsic
def load_block(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row : row + LANES, column : column + LANES]."""

    def build(builder: Any, table: Any, row: Any, column: Any) -> Any:
        places = (_vector_at(builder, table, row, column, i) for i in range(LANES))
        return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])

    return _operation(_block(*_place), build)


@intrinsic
def store_block(_typing: Any, table: Any, row: Any, column: Any, block: Any) -> Any:
    """table[row : row + LANES, column : column + LANES] = block."""

    def build(builder: Any, table: Any, row: Any, column: Any, block: Any) -> None:
        for i, value in enumerate(cgutils.unpack_tuple(builder, block)):
            builder.store(value, _vector_at(builder, table, row, column, i), align=8)

    return _operation(types.void(*_place, _block), build)


@intrinsic
def add_outer(_typing: Any, block: Any, table: Any, row: Any, column: Any, right: Any) -> Any:
    """The block plus the outer product of table[row, column : column + LANES] and `right`."""

    def build(builder: Any, block: Any, table: Any, row: Any, column: Any, right: Any) -> Any:
        first, rows = address(builder, table, row, column), []
        for i, before in enumerate(cgutils.unpack_tuple(builder, block)):
            left = _splat(builder, builder.load(builder.gep(first, [_INDEX(i)])))
            rows.append(_multiply_add(builder, left, right, before))
        return cgutils.pack_array(builder, rows)

    return _operation(_block(_block, *_place, lanes_type), build)


@intrinsic
def transposed(_typing: Any, block: Any) -> Any:
    """The block's transpose."""

    def build(builder: Any, block: Any) -> Any:
        return cgutils.pack_array(builder, _transposed(builder, block))

    return _operation(_block(_block), build)


@intrinsic
def symmetric(_typing: Any, block: Any) -> Any:
    """The symmetric block with the same upper triangle."""

    def build(builder: Any, block: Any) -> Any:
        rows, columns = cgutils.unpack_tuple(builder, block), _transposed(builder, block)
        orders = [[j + LANES * (j < i) for j in range(LANES)] for i in range(LANES)]
        return cgutils.pack_array(
            builder, [_shuffle(builder, rows[i], columns[i], orders[i]) for i in range(LANES)]
        )

    return _operation(_block(_block), build)


def _define_operator(operation: Any, instruction: str) -> None:
    type_callable(operation)(
        lambda _context: lambda a, b: lanes_type if a == b == lanes_type else None
    )
    lower_builtin(operation, _LanesType, _LanesType)(
        lambda _context, builder, _signature, given: getattr(builder, instruction)(*given)
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
