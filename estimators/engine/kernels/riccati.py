"""The Kalman filter and smoother in information form, on the Newton matrix of all years.

Backwards over the years, Q = H + JᵀPJ, and eliminating the innovations u leaves that year's P.
The factor has a page a year, [Q_uu⁻¹, -K; -Kᵀ, -P] with the gain K = Q_uu⁻¹·Q_ux. After them comes
a page of zeros, and then one whose last block is the covariance of the first year's state.

`m` and `n` count the innovations and states. In v the state starts at `x`, and `v` is its length.
`newton` holds the entries of J and H, with the years as columns.
"""

import math

from estimators.engine.kernels.compiler import inlined, kernel
from estimators.engine.kernels.lanes import (
    LANES,
    in_lanes,
    load,
    load_block,
    splat,
    store_block,
    total,
)
from estimators.engine.kernels.matrices import (
    add_product,
    add_row,
    add_vector_product,
    clear,
    copy,
    mirror,
    sparse_product,
    sweep,
    transpose,
)
from estimators.engine.kernels.records import Pattern
from estimators.engine.kernels.tables import Table, corner, page, table, wide
from estimators.engine.model import Floats, Ints


@kernel
def factorise(
    m: int,
    transposed_jacobian: Pattern,
    hessian: Pattern,
    free_states: Ints,
    newton: Floats,
    damping: float,
    factor: Floats,
    scratch: Floats,
) -> float:
    """Factorise with `damping` added to H's diagonal.

    Returns the log determinant of the reduced Hessian, or NaN unless it is positive definite.
    """
    n_years, x, v = len(factor) - 2, -(-m // LANES) * LANES, factor.shape[1]
    values, jp, pj = table(newton), page(scratch, 0), page(scratch, 1)
    log_det = 0.0
    for year in range(n_years - 1, -1, -1):
        q, p = page(factor, year), corner(page(factor, year + 1), x, x)  # both with minus signs
        sparse_product(jp, transposed_jacobian, corner(values, 0, year), p, v, v - x, False)
        transpose(pj, jp, v, v - x)
        sparse_product(q, transposed_jacobian, corner(values, 0, year), pj, v, v, True)
        for entry in hessian:
            q[entry.row, entry.column] -= values[entry.result, year]
        if damping > 0:
            for i in range(v):
                q[i, i] -= damping
        for i in range(m, x):
            q[i, i] = -1.0
        log_det += sweep(q, x, v, jp)
        if math.isnan(log_det):
            return log_det

    p, first = corner(page(factor, 0), x, x), corner(page(factor, n_years + 1), x, x)
    clear(page(factor, n_years + 1), v * v)
    for i in range(v - x):
        first[i, i] = -1.0
    for i in free_states:
        for j in free_states:
            first[i, j] = p[i, j]
    log_det += sweep(first, v - x, v - x, jp)
    for i in range(v - x):
        jp[0, i], first[i, i] = first[i, i], 0.0
    for i in free_states:
        first[i, i] = jp[0, i]
    return log_det


@inlined
def _add_times(out: Table, a: Table, b: Table, height: int, width: int, depth: int) -> None:
    if width == 1:
        add_vector_product(out, a, b, height, depth)
    else:
        add_product(wide(out), a, wide(b), height, width, depth, False)


@inlined
def _add_entry(out: Table, i: int, scale: float, source: Table, k: int, width: int) -> None:
    if width == 1:
        out[0, i] += scale * source[0, k]
    else:
        add_row(out, i, scale, source, k, width)


@kernel
def solve(
    m: int, n: int, jacobian: Pattern, newton: Floats, factor: Floats, system: Floats
) -> None:
    """Minimise ½ δᵀHδ + gᵀδ subject to δx' = J·δ + defect.

    `system` has a page a year, whose columns are turned from (g, defect) into (δ, λ). There is one
    column or whole wide vectors of them. The two pages after the years are scratch space.
    """
    n_years, x, v = len(factor) - 2, -(-m // LANES) * LANES, factor.shape[1]
    values, width = table(newton), system.shape[2]
    q, state = page(system, n_years), page(system, n_years + 1)
    carried, size = state, (v - x) * width

    # Backwards, δ becomes the step of u if the state stayed, and minus the slope by the state.
    clear(carried, size)
    for year in range(n_years - 1, -1, -1):
        z, p = page(system, year), corner(page(factor, year + 1), x, x)
        _add_times(carried, p, corner(z, v, 0), v - x, width, n)
        copy(q, -1.0, z, v * width)
        for entry in jacobian:
            _add_entry(q, entry.column, values[entry.result, year], carried, entry.row, width)
        clear(z, x * width)
        copy(corner(z, x, 0), 1.0, corner(q, x, 0), size)
        _add_times(z, page(factor, year), q, v, width, m)
        copy(carried, 1.0, corner(z, x, 0), size)

    clear(state, size)
    first = corner(page(factor, n_years + 1), x, x)
    _add_times(state, first, corner(page(system, 0), x, 0), v - x, width, n)
    for year in range(n_years):
        z = page(system, year)
        _add_times(z, corner(page(factor, year), x, 0), state, v, width, n)
        if year > 0:
            copy(corner(page(system, year - 1), v, 0), -1.0, corner(z, x, 0), size)
        copy(corner(z, x, 0), 1.0, state, size)
        copy(state, 1.0, corner(z, v, 0), size)
        for entry in jacobian:
            _add_entry(state, entry.row, values[entry.result, year], z, entry.column, width)
    clear(corner(page(system, n_years - 1), v, 0), size)


@kernel
def smooth(
    m: int,
    n: int,
    jacobian: Pattern,
    hessian: Pattern,
    newton: Floats,
    factor: Floats,
    scratch: Floats,
    weights: Floats,
    covariances: Floats,
) -> None:
    """Find each year's W = Cov(v) at the entries of H, and G = P·J·W at those of J.

    They go to `weights`, in the rows that the entries have in `newton`.
    `covariances` receives the whole of W, for as many years as it holds.
    """
    n_years, x, v = len(factor) - 2, -(-m // LANES) * LANES, factor.shape[1]
    values, out, zero = table(newton), table(weights), splat(0.0)
    w, jw, wj = page(scratch, 0), page(scratch, 1), page(scratch, 2)
    w_ux, w_xu, w_xx = corner(w, 0, x), corner(w, x, 0), corner(w, x, x)
    copy(w, 1.0, page(factor, n_years + 1), v * v)
    for year in range(n_years):
        gain, p = corner(page(factor, year), x, 0), corner(page(factor, year + 1), x, x)
        for i in range(0, x, LANES):
            for j in range(i, x, LANES):
                store_block(w, i, j, load_block(page(factor, year), i, j))
            for j in range(x, v, LANES):
                store_block(w, i, j, (zero, zero, zero, zero))
        add_product(in_lanes(w_ux), gain, in_lanes(w_xx), x, v - x, n, False)
        transpose(w_xu, w_ux, x, v - x)
        add_product(in_lanes(w), gain, in_lanes(w_xu), x, x, n, True)
        mirror(w, x)
        if year < len(covariances):
            copy(page(covariances, year), 1.0, w, v * v)
        for entry in hessian:
            share = 0.5 if entry.row == entry.column else 1.0
            out[entry.result, year] = share * w[entry.row, entry.column]

        sparse_product(jw, jacobian, corner(values, 0, year), w, v - x, v, False)
        transpose(wj, jw, v - x, v)
        for entry in jacobian:
            dot = splat(0.0)
            for k in range(0, n, LANES):
                dot += load(p, entry.row, k) * load(wj, entry.column, k)
            out[entry.result, year] = -total(dot)
        sparse_product(w_xx, jacobian, corner(values, 0, year), wj, v - x, v - x, True)
        mirror(w_xx, v - x)
