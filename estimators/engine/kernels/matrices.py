"""Products and elimination for small matrices whose sides are padded to whole lanes."""

import math

from numpy import uint64 as unsigned  # indices of this type need no check for being negative

from estimators.engine.kernels.compiler import inlined, internal
from estimators.engine.kernels.lanes import LANES, load, multiply_add, splat, store, transposed
from estimators.engine.model import Floats, Ints


@inlined
def clear(out: Floats) -> None:
    """out = 0."""
    for i in range(out.shape[0]):
        for j in range(0, out.shape[1], LANES):
            store(out, i, j, splat(0.0))


@inlined
def copy(out: Floats, source: Floats) -> None:
    """out = source."""
    for i in range(out.shape[0]):
        for j in range(0, out.shape[1], LANES):
            store(out, i, j, load(source, i, j))


@inlined
def transpose(out: Floats, source: Floats) -> None:
    """out = sourceᵀ."""
    for i in range(0, source.shape[0], LANES):
        for j in range(0, source.shape[1], LANES):
            a, b, c, d = transposed(
                load(source, i, j),
                load(source, i + 1, j),
                load(source, i + 2, j),
                load(source, i + 3, j),
            )
            store(out, j, i, a)
            store(out, j + 1, i, b)
            store(out, j + 2, i, c)
            store(out, j + 3, i, d)


@inlined
def mirror(out: Floats, source: Floats, size: int) -> None:
    """out = the symmetric matrix whose upper triangle is that of source."""
    for i in range(size):
        for j in range(i, size):
            value = source[unsigned(i), unsigned(j)]
            out[unsigned(i), unsigned(j)] = value
            out[unsigned(j), unsigned(i)] = value


@inlined
def add_sparse_product(
    out: Floats, rows: Ints, columns: Ints, values: Floats, dense: Floats
) -> None:
    """out += S·dense, where S holds `values` at (`rows`, `columns`)."""
    for entry in range(len(rows)):
        row, column, value = rows[entry], columns[entry], splat(values[entry])
        for j in range(0, out.shape[1], LANES):
            store(out, row, j, multiply_add(value, load(dense, column, j), load(out, row, j)))


@inlined
def _add_to(out: Floats, row: int, column: int, scale: float, sums: tuple) -> None:
    for i in range(LANES):
        store(out, row + i, column, multiply_add(splat(scale), sums[i], load(out, row + i, column)))


@inlined
def _spread_four(a: Floats, row: int, column: int) -> tuple:
    k, i = unsigned(row), unsigned(column)
    return (
        splat(a[k, i]),
        splat(a[k, unsigned(column + 1)]),
        splat(a[k, unsigned(column + 2)]),
        splat(a[k, unsigned(column + 3)]),
    )


@internal
def add_product(out: Floats, scale: float, a: Floats, b: Floats, upper: bool) -> None:
    """out += scale·aᵀ·b, over the rows of `a`. With `upper`, blocks below the diagonal are left.

    Blocks of four rows by two vectors keep eight sums in flight, which hides their latency.
    """
    width = out.shape[1]
    for i in range(0, out.shape[0], LANES):
        j = i if upper else 0
        while j + LANES < width:
            s0 = s1 = s2 = s3 = t0 = t1 = t2 = t3 = splat(0.0)
            for k in range(a.shape[0]):
                left, right = load(b, k, j), load(b, k, j + LANES)
                x0, x1, x2, x3 = _spread_four(a, k, i)
                s0, t0 = multiply_add(x0, left, s0), multiply_add(x0, right, t0)
                s1, t1 = multiply_add(x1, left, s1), multiply_add(x1, right, t1)
                s2, t2 = multiply_add(x2, left, s2), multiply_add(x2, right, t2)
                s3, t3 = multiply_add(x3, left, s3), multiply_add(x3, right, t3)
            _add_to(out, i, j, scale, (s0, s1, s2, s3))
            _add_to(out, i, j + LANES, scale, (t0, t1, t2, t3))
            j += 2 * LANES
        if j < width:
            s0 = s1 = s2 = s3 = splat(0.0)
            for k in range(a.shape[0]):
                last = load(b, k, j)
                x0, x1, x2, x3 = _spread_four(a, k, i)
                s0, s1 = multiply_add(x0, last, s0), multiply_add(x1, last, s1)
                s2, s3 = multiply_add(x2, last, s2), multiply_add(x3, last, s3)
            _add_to(out, i, j, scale, (s0, s1, s2, s3))


@internal
def eliminate(block: Floats, size: int, column: Floats) -> float:
    """Turn the first `size` rows [A | B] into [L⁻¹ | L⁻¹·B], where A = L·Lᵀ.

    Reads the upper triangle of A. Returns log det A, or NaN unless A is positive definite.
    Column i of Lᵀ is needed for row i alone, so L⁻¹ can take its place.
    """
    width = block.shape[1]
    log_det, product = 0.0, 1.0
    for i in range(size):
        here = unsigned(i)
        pivot = block[here, here]
        for k in range(i):
            entry = block[unsigned(k), here]
            column[k] = -entry
            pivot -= entry * entry
            block[unsigned(k), here] = 0.0
            block[here, unsigned(k)] = 0.0
        if not 0.0 < pivot < math.inf:
            return math.nan
        product *= pivot
        if not 1e-100 < product < 1e100:
            log_det += math.log(product)
            product = 1.0
        block[here, here] = 1.0
        scale = splat(1.0 / math.sqrt(pivot))
        last = width - LANES
        for j0 in range(0, width, 4 * LANES):
            # Past the end of the row the last vector is done again, which does no harm.
            j1, j2, j3 = min(j0 + LANES, last), min(j0 + 2 * LANES, last), min(j0 + 3 * LANES, last)
            s0, s1 = load(block, i, j0), load(block, i, j1)
            s2, s3 = load(block, i, j2), load(block, i, j3)
            for k in range(i):
                x = splat(column[k])
                s0 = multiply_add(x, load(block, k, j0), s0)
                s1 = multiply_add(x, load(block, k, j1), s1)
                s2 = multiply_add(x, load(block, k, j2), s2)
                s3 = multiply_add(x, load(block, k, j3), s3)
            store(block, i, j0, s0 * scale)
            store(block, i, j1, s1 * scale)
            store(block, i, j2, s2 * scale)
            store(block, i, j3, s3 * scale)
    return log_det + math.log(product)
