"""Vectors of four doubles, and blocks of four such rows: the pieces of a small matrix.

Nothing checks bounds, so the sides of a table must be padded to a multiple of `LANES`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from estimators.engine.kernels.tables import address, of_vectors, table_type
from estimators.engine.kernels.vectors import INDEX, VectorType, filling, operation

LANES = 4
lanes_type = VectorType(LANES)
in_lanes, splat = of_vectors(lanes_type), filling(lanes_type)
_block = types.UniTuple(lanes_type, LANES)
_place = (table_type, types.int64, types.int64)


def padded(count: int, multiple: int = LANES) -> int:
    """The smallest multiple that holds `count`."""
    return -(-count // multiple) * multiple


def _vector_at(builder: Any, table: Any, row: Any, column: Any, down: int = 0) -> Any:
    entry = address(builder, table, builder.add(row, row.type(down)), column)
    return builder.bitcast(entry, lanes_type.in_llvm.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INDEX, LANES), order))


def _transposed(builder: Any, block: Any) -> list[Any]:
    rows = cgutils.unpack_tuple(builder, block)
    pairs = [
        [_shuffle(builder, rows[half], rows[half + 1], order) for half in (0, 2)]
        for order in ([0, 4, 2, 6], [1, 5, 3, 7])
    ]
    orders = [0, 1, 4, 5], [2, 3, 6, 7]
    return [_shuffle(builder, low, high, order) for order in orders for low, high in pairs]


@intrinsic
def load(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row, column : column + LANES]."""

    def build(builder: Any, *place: Any) -> Any:
        return builder.load(_vector_at(builder, *place), align=8)

    return operation(lanes_type(*_place), build)


@intrinsic
def store(_typing: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """table[row, column : column + LANES] = value."""

    def build(builder: Any, table: Any, row: Any, column: Any, value: Any) -> None:
        builder.store(value, _vector_at(builder, table, row, column), align=8)

    return operation(types.void(*_place, lanes_type), build)


@intrinsic
def total(_typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def build(builder: Any, value: Any) -> Any:
        a, b, c, d = (builder.extract_element(value, INDEX(i)) for i in range(LANES))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return operation(types.float64(lanes_type), build)


@intrinsic
def load_block(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row : row + LANES, column : column + LANES]."""

    def build(builder: Any, table: Any, row: Any, column: Any) -> Any:
        places = (_vector_at(builder, table, row, column, i) for i in range(LANES))
        return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])

    return operation(_block(*_place), build)


@intrinsic
def store_block(_typing: Any, table: Any, row: Any, column: Any, block: Any) -> Any:
    """table[row : row + LANES, column : column + LANES] = block."""

    def build(builder: Any, table: Any, row: Any, column: Any, block: Any) -> None:
        for i, value in enumerate(cgutils.unpack_tuple(builder, block)):
            builder.store(value, _vector_at(builder, table, row, column, i), align=8)

    return operation(types.void(*_place, _block), build)


@intrinsic
def transposed(_typing: Any, block: Any) -> Any:
    """The block's transpose."""

    def build(builder: Any, block: Any) -> Any:
        return cgutils.pack_array(builder, _transposed(builder, block))

    return operation(_block(_block), build)


@intrinsic
def symmetric(_typing: Any, block: Any) -> Any:
    """The symmetric block with the same upper triangle."""

    def build(builder: Any, block: Any) -> Any:
        rows, columns = cgutils.unpack_tuple(builder, block), _transposed(builder, block)
        orders = [[j + LANES * (j < i) for j in range(LANES)] for i in range(LANES)]
        return cgutils.pack_array(
            builder, [_shuffle(builder, rows[i], columns[i], orders[i]) for i in range(LANES)]
        )

    return operation(_block(_block), build)
