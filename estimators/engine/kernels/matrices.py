"""Products and elimination for small matrices whose sides are padded to whole lanes."""

import math

from estimators.engine.kernels.compiler import inlined, internal
from estimators.engine.kernels.lanes import (
    LANES,
    load,
    load_block,
    splat,
    store,
    store_block,
    symmetric,
    transposed,
)
from estimators.engine.kernels.records import Pattern
from estimators.engine.kernels.tables import Table, corner, entry_size, wide
from estimators.engine.kernels.vectors import WIDTH, broadcast


@inlined
def clear(out: Table, size: int) -> None:
    """Set `size` consecutive entries to zero."""
    for j in range(size // WIDTH):
        wide(out)[0, j] = broadcast(0.0)
    if size % WIDTH:
        store(out, 0, size - LANES, splat(0.0))


@inlined
def copy(out: Table, scale: float, source: Table, size: int) -> None:
    """out = scale·source, for `size` consecutive entries."""
    for j in range(size // WIDTH):
        wide(out)[0, j] = scale * wide(source)[0, j]
    if size % WIDTH:
        store(out, 0, size - LANES, scale * load(source, 0, size - LANES))


@inlined
def add_row(out: Table, i: int, scale: float, source: Table, k: int, width: int) -> None:
    """out[i] += scale·source[k], for rows of whole wide vectors."""
    for j in range(width // WIDTH):
        wide(out)[i, j] += scale * wide(source)[k, j]


@internal
def sparse_product(
    out: Table, pattern: Pattern, values: Table, dense: Table, height: int, width: int, upper: bool
) -> None:
    """out = S·dense, where the entries of S are in order of their rows, with `values` in a column.

    With `upper`, the lower triangle is left undefined.
    """
    for end in range(width, 0, -3 * LANES):
        j0, j1, j2 = max(end - 3 * LANES, 0), max(end - 2 * LANES, 0), end - LANES
        strip0, strip1, strip2 = corner(dense, 0, j0), corner(dense, 0, j1), corner(dense, 0, j2)
        e = 0
        for i in range(end if upper else height):
            s0 = s1 = s2 = splat(0.0)
            while e < len(pattern) and pattern[e].row == i:
                k, value = pattern[e].column, splat(values[pattern[e].result, 0])
                s0 += value * load(strip0, k, 0)
                s1 += value * load(strip1, k, 0)
                s2 += value * load(strip2, k, 0)
                e += 1
            store(out, i, j0, s0)
            store(out, i, j1, s1)
            store(out, i, j2, s2)


@inlined
def transpose(out: Table, source: Table, height: int, width: int) -> None:
    """out = source[:height, :width]ᵀ."""
    for i in range(0, height, LANES):
        for j in range(0, width, LANES):
            store_block(out, j, i, transposed(load_block(source, i, j)))


@inlined
def mirror(square: Table, size: int) -> None:
    """Copy the upper triangle to the lower."""
    for i in range(0, size, LANES):
        store_block(square, i, i, symmetric(load_block(square, i, i)))
        for j in range(i + LANES, size, LANES):
            store_block(square, j, i, transposed(load_block(square, i, j)))


@inlined
def add_vector_product(out: Table, a: Table, vector: Table, size: int, depth: int) -> None:
    """out += a[:depth, :size]ᵀ·vector. The entries of `out` and of `vector` are consecutive."""
    for k in range(0, depth, LANES):
        x0, x1 = splat(vector[0, k]), splat(vector[0, k + 1])
        x2, x3 = splat(vector[0, k + 2]), splat(vector[0, k + 3])
        for j in range(0, size, LANES):
            r0, r1, r2, r3 = load_block(a, k, j)
            sums = (x0 * r0 + x1 * r1) + (x2 * r2 + x3 * r3)
            store(out, 0, j, load(out, 0, j) + sums)


@internal
def add_product(
    out: Table, a: Table, b: Table, height: int, width: int, depth: int, upper: bool
) -> None:
    """out += a[:depth, :height]ᵀ·b[:depth, :width], where `out` and `b` are tables of vectors.

    With `upper`, the lower triangle is left undefined. Four rows by two vectors keep eight sums in
    flight, which hides their latency.
    """
    n_vectors = width // entry_size(out)
    for i in range(0, height, LANES):
        rows = corner(out, i, 0)
        for j in range(i // entry_size(out) if upper else 0, n_vectors, 2):
            s0, s1, s2, s3 = rows[0, j], rows[1, j], rows[2, j], rows[3, j]
            if j + 1 < n_vectors:
                t0, t1, t2, t3 = rows[0, j + 1], rows[1, j + 1], rows[2, j + 1], rows[3, j + 1]
                for k in range(depth):
                    x0, x1, x2, x3 = a[k, i], a[k, i + 1], a[k, i + 2], a[k, i + 3]
                    y, z = b[k, j], b[k, j + 1]
                    s0, s1, s2, s3 = s0 + x0 * y, s1 + x1 * y, s2 + x2 * y, s3 + x3 * y
                    t0, t1, t2, t3 = t0 + x0 * z, t1 + x1 * z, t2 + x2 * z, t3 + x3 * z
                rows[0, j + 1], rows[1, j + 1], rows[2, j + 1], rows[3, j + 1] = t0, t1, t2, t3
            else:
                for k in range(depth):
                    x0, x1, x2, x3, y = a[k, i], a[k, i + 1], a[k, i + 2], a[k, i + 3], b[k, j]
                    s0, s1, s2, s3 = s0 + x0 * y, s1 + x1 * y, s2 + x2 * y, s3 + x3 * y
            rows[0, j], rows[1, j], rows[2, j], rows[3, j] = s0, s1, s2, s3


@inlined
def _add_four_outer_products(out: Table, a: Table, b: Table, size: int) -> None:
    """out += aᵀ·b in the upper triangle, where a and b have four rows."""
    for j in range(size - 2 * LANES, -2 * LANES, -2 * LANES):
        left, right = max(j, 0), j + LANES  # the first block may be done twice, to one effect
        l0, l1, l2, l3 = load_block(b, 0, left)
        r0, r1, r2, r3 = load_block(b, 0, right)
        for i in range(right + LANES):
            x0, x1, x2, x3 = splat(a[0, i]), splat(a[1, i]), splat(a[2, i]), splat(a[3, i])
            s, t = load(out, i, left), load(out, i, right)
            s, t = s + x0 * l0, t + x0 * r0
            s, t = s + x1 * l1, t + x1 * r1
            s, t = s + x2 * l2, t + x2 * r2
            store(out, i, left, s + x3 * l3)
            store(out, i, right, t + x3 * r3)


@internal
def sweep(c: Table, n_pivots: int, size: int, panel: Table) -> float:
    """Turn c = -[A, B; Bᵀ, D] into [A⁻¹, -A⁻¹B; -BᵀA⁻¹, BᵀA⁻¹B - D], from its upper triangle.

    A has `n_pivots` rows. Returns log det A, or NaN unless A is positive definite.

    Four pivots go at a time. With R their rows, an identity in place of their own block, and
    L·diag(d)·Lᵀ minus that block, their rows and columns are cleared and c gains Yᵀ·Y/d, Y = L⁻¹R.
    `panel` has room for the four rows of Y and the four of Y/d.
    """
    log_det, product, zero = 0.0, 1.0, splat(0.0)
    for k in range(0, n_pivots, LANES):
        # The elimination adds e_ij times row i to row j.
        c01, c02, c03 = c[k, k + 1], c[k, k + 2], c[k, k + 3]
        d0 = -c[k, k]
        e01, e02, e03 = c01 / d0, c02 / d0, c03 / d0
        c12, c13 = c[k + 1, k + 2] + e01 * c02, c[k + 1, k + 3] + e01 * c03
        d1 = -c[k + 1, k + 1] - e01 * c01
        e12, e13 = c12 / d1, c13 / d1
        c23 = c[k + 2, k + 3] + e02 * c03 + e12 * c13
        d2 = -c[k + 2, k + 2] - e02 * c02 - e12 * c12
        e23 = c23 / d2
        d3 = -c[k + 3, k + 3] - e03 * c03 - e13 * c13 - e23 * c23
        product *= d0 * d1 * d2 * d3
        if not (d0 > 0 and d1 > 0 and d2 > 0 and d3 > 0 and 0 < product < math.inf):
            return math.nan
        if not 1e-50 < product < 1e50:
            log_det, product = log_det + math.log(product), 1.0

        store_block(c, k, k, (zero, zero, zero, zero))
        c[k, k] = c[k + 1, k + 1] = c[k + 2, k + 2] = c[k + 3, k + 3] = 1.0
        r0, r1, r2, r3 = splat(1 / d0), splat(1 / d1), splat(1 / d2), splat(1 / d3)
        for j in range(0, size, LANES):
            if j < k:
                y0, y1, y2, y3 = transposed(load_block(c, j, k))
                store_block(c, j, k, (zero, zero, zero, zero))
            else:
                y0, y1, y2, y3 = load_block(c, k, j)
                store_block(c, k, j, (zero, zero, zero, zero))
            y1 += e01 * y0
            y2 = y2 + e02 * y0 + e12 * y1
            y3 = y3 + e03 * y0 + e13 * y1 + e23 * y2
            store_block(panel, 0, j, (y0, y1, y2, y3))
            store_block(panel, LANES, j, (y0 * r0, y1 * r1, y2 * r2, y3 * r3))
        _add_four_outer_products(c, panel, corner(panel, LANES, 0), size)
    mirror(c, size)
    return log_det + math.log(product)
