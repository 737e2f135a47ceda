"""The Kalman filter and smoother in information form, on the Newton matrix of all years.

Backwards over the years, Q = H + JᵀPJ, and eliminating the innovations u leaves that year's P.
"""

import math

from numpy import uint64 as unsigned

from estimators.engine.kernels.compiler import inlined, kernel
from estimators.engine.kernels.lanes import LANES, load, multiply_add, splat, total
from estimators.engine.kernels.matrices import (
    add_product,
    add_sparse_product,
    clear,
    copy,
    eliminate,
    mirror,
    transpose,
)
from estimators.engine.kernels.records import Factor, Layout, Pattern, System
from estimators.engine.model import Floats, Ints


@kernel
def factorise(
    layout: Layout,
    jacobian: Pattern,
    hessian: Pattern,
    free_states: Ints,
    newton: Floats,
    damping: float,
    factor: Factor,
) -> float:
    """Factorise with `damping` added to H's diagonal.

    Returns the log determinant of the reduced Hessian, or NaN unless it is positive definite.
    """
    m, n, x = layout.n_innovations, layout.n_states, layout.state
    q, pj, jp = factor.square, factor.wide, factor.tall
    log_det = 0.0
    for year in range(len(factor.gain) - 1, -1, -1):
        entries = factor.jacobian[year]
        for entry in range(len(entries)):
            entries[entry] = newton[unsigned(jacobian.first + entry), unsigned(year)]
        clear(jp)
        add_sparse_product(jp, jacobian.columns, jacobian.rows, entries, factor.precision[year])
        transpose(pj, jp)
        clear(q)
        for entry in range(len(hessian.rows)):
            value = newton[unsigned(hessian.first + entry), unsigned(year)]
            q[unsigned(hessian.rows[entry]), unsigned(hessian.columns[entry])] = value
        if damping > 0:
            for i in range(m):
                q[i, i] += damping
            for i in range(x, x + n):
                q[i, i] += damping
        add_sparse_product(q, jacobian.columns, jacobian.rows, entries, pj)

        log_det += eliminate(q, m, factor.column)
        if math.isnan(log_det):
            return log_det
        gain = factor.gain[year]
        clear(gain)
        add_product(gain[:, 0:], 1.0, q[:m, :x], q[:, 0:], False)
        add_product(q[x:, x:], -1.0, q[:m, x:], q[:, x:], True)
        mirror(factor.precision[year - 1] if year > 0 else factor.small, q[x:, x:], n)
    return log_det + _eliminate_first_state(free_states, factor)


@inlined
def _eliminate_first_state(free: Ints, factor: Factor) -> float:
    block, inverse = factor.square, factor.small
    clear(block)
    for i in range(len(free)):
        for j in range(len(free)):
            block[i, j] = factor.small[free[i], free[j]]
    log_det = eliminate(block, len(free), factor.column)
    clear(inverse)
    add_product(inverse[:, 0:], 1.0, block[: len(free), 0:], block[:, 0:], False)
    for i in range(len(free)):
        for j in range(len(free)):
            factor.first_covariance[free[i], free[j]] = inverse[i, j]
    return log_det


@kernel
def solve(
    layout: Layout, jacobian: Pattern, factor: Factor, system: System, has_defects: bool
) -> None:
    """Minimise ½ δᵀHδ + gᵀδ subject to δx' = J·δ + defect, for each column of the system."""
    m, n, x = layout.n_innovations, layout.n_states, layout.state
    rows, columns = jacobian.rows, jacobian.columns
    n_years, carried, scratch = len(factor.gain), system.carried, system.scratch
    clear(carried)
    for year in range(n_years - 1, -1, -1):
        q, p = system.latents[year], factor.precision[year]
        copy(system.multipliers[year], carried)
        if has_defects:
            add_product(carried[:, 0:], 1.0, p[:n, 0:], system.defects[year][:, 0:], False)
        add_sparse_product(q, columns, rows, factor.jacobian[year], carried)
        copy(scratch, q)
        clear(q[:x])
        add_product(q[:, 0:], -1.0, factor.gain[year][:m, 0:], scratch[:, 0:], False)
        copy(carried, q[x:])
        clear(q[x:])

    first = system.latents[0]
    add_product(first[x:, 0:], -1.0, factor.first_covariance[:n, 0:], carried[:, 0:], False)
    for year in range(n_years):
        step = system.latents[year]
        add_product(step[:x, 0:], -1.0, factor.gain[year][:, x : x + n].T, step[x:, 0:], False)
        if year + 1 < n_years:
            following, p = system.latents[year + 1][x:], factor.precision[year]
            copy(following, system.defects[year])
            add_sparse_product(following, rows, columns, factor.jacobian[year], step)
            add_product(system.multipliers[year][:, 0:], 1.0, p[:n, 0:], following[:, 0:], False)


@kernel
def smooth(
    layout: Layout,
    jacobian: Pattern,
    hessian: Pattern,
    factor: Factor,
    board: Floats,
    covariances: Floats,
) -> None:
    """Put each year's W = Cov(v) and G = P·J·W on the board, at the entries of H and of J.

    `covariances` receives the whole of W, for as many years as it holds.
    """
    n, x = layout.n_states, layout.state
    w, jw, wj = factor.square, factor.wide, factor.tall
    copy(w[x:, x:], factor.first_covariance)
    for year in range(len(factor.gain)):
        gain, entries, p = factor.gain[year], factor.jacobian[year], factor.precision[year]
        feedback = gain[:, x : x + n].T
        clear(w[:x, x:])
        add_product(w[:x, x:], -1.0, feedback, w[x:, x:], False)
        transpose(w[x:, :x], w[:x, x:])
        copy(w[:x, :x], gain)
        add_product(w[:x, :x], -1.0, feedback, w[x:, :x], False)
        if year < len(covariances):
            copy(covariances[year], w)
        for entry in range(len(hessian.rows)):
            i, j = unsigned(hessian.rows[entry]), unsigned(hessian.columns[entry])
            weight = 0.5 * w[i, j] if i == j else w[i, j]
            board[unsigned(layout.hessian_weights + entry), unsigned(year)] = weight

        clear(jw)
        add_sparse_product(jw, jacobian.rows, jacobian.columns, entries, w)
        transpose(wj, jw)
        for entry in range(len(entries)):
            row, column, dot = jacobian.rows[entry], jacobian.columns[entry], splat(0.0)
            for k in range(0, n, LANES):
                dot = multiply_add(load(p, row, k), load(wj, column, k), dot)
            board[unsigned(layout.jacobian_weights + entry), unsigned(year)] = total(dot)
        clear(factor.small)
        add_sparse_product(factor.small, jacobian.rows, jacobian.columns, entries, wj)
        mirror(w[x:, x:], factor.small, n)  # rounding that is not symmetric would grow
