"""The filter and smoother of `riccati` at `WIDTH` nearby points, one in each lane of a vector.

Small matrices cannot fill the lanes, but the Hessian's columns can. Every entry here is a wide
vector, and v has no padding. A page of the factor is [R, R⁻ᵀ·Q_ux; ·, P], with Q_uu = RᵀR and the
reciprocals of R's diagonal in place of it. A Q_uu that is not positive definite leaves NaN.

Rows go two and columns four at a time, so a page needs room for three more rows and columns.
"""

import math

from estimators.engine.kernels.compiler import inlined, internal, kernel
from estimators.engine.kernels.records import Pattern, Terms
from estimators.engine.kernels.tables import Table, corner, page, table, wide
from estimators.engine.kernels.vectors import WIDTH, Vector, broadcast, sqrt
from estimators.engine.model import Floats, Ints

Strip = tuple[Vector, Vector, Vector, Vector]  # neighbours in a row


@inlined
def _strip(rows: Table, i: int) -> Strip:
    return rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]


@inlined
def _store(rows: Table, i: int, scale: Vector, s: Strip) -> None:
    rows[i, 0], rows[i, 1] = scale * s[0], scale * s[1]
    rows[i, 2], rows[i, 3] = scale * s[2], scale * s[3]


@inlined
def _less(s: Strip, weight: Vector, t: Strip) -> Strip:
    return s[0] - weight * t[0], s[1] - weight * t[1], s[2] - weight * t[2], s[3] - weight * t[3]


@internal
def _sparse_product(
    out: Table, pattern: Pattern, values: Table, dense: Table, height: int, width: int, upper: bool
) -> None:
    """out = -(S·dense)ᵀ. With `upper` it must be symmetric, and its lower triangle is undefined."""
    zero = broadcast(0.0)
    for j in range(0, width, 4):
        e, rows = 0, corner(dense, 0, j)
        for i in range(min(j + 4, height) if upper else height):
            s = zero, zero, zero, zero
            while e < len(pattern) and pattern[e].row == i:
                s = _less(s, values[pattern[e].result, 0], _strip(rows, pattern[e].column))
                e += 1
            if upper:
                out[i, j], out[i, j + 1], out[i, j + 2], out[i, j + 3] = s
            else:
                out[j, i], out[j + 1, i], out[j + 2, i], out[j + 3, i] = s


@inlined
def _mirror(square: Table, size: int) -> None:
    for i in range(size):
        for j in range(i):
            square[i, j] = square[j, i]


@internal
def _eliminate(q: Table, m: int, v: int) -> None:
    """Cholesky's method on the upper triangle, stopped after `m` pivots."""
    for j in range(0, v, 4):
        rows = corner(q, 0, j)
        for first in range(0, min(j + 4, v), 2):
            s, t = _strip(rows, first), _strip(rows, first + 1)
            for k in range(min(first, m)):
                row = _strip(rows, k)
                s, t = _less(s, q[k, first], row), _less(t, q[k, first + 1], row)
            for i in range(first, first + 2):
                if i < m:
                    scale = q[i, i] if i < j else 1.0 / sqrt(s[i - j])
                    _store(rows, i, scale, s)
                    q[i, i], t = scale, _less(t, q[i, i + 1], _strip(rows, i))
                else:
                    _store(rows, i, broadcast(1.0), s)
                s = t


@internal
def _complete(w: Table, r: Table, m: int, v: int) -> None:
    """Takahashi's recurrence: from w[m:, m:] and the `m` rows of a factor, the whole covariance."""
    zero = broadcast(0.0)
    for j in range((v - 1) & -4, -4, -4):
        rows = corner(w, 0, j)
        for i in range(min(j + 4, m) - 1, j - 1, -1):  # where the strip crosses the diagonal
            s, diagonal = (zero, zero, zero, zero), r[i, i]
            for k in range(i + 1, v):
                s = _less(s, r[i, k], _strip(rows, k))
            _store(rows, i, r[i, i], s)
            for k in range(i + 1, v):
                w[k, i] = w[i, k]
                diagonal -= r[i, k] * w[i, k]
            w[i, i] = r[i, i] * diagonal
        for i in range(min(j, m) - 1, -1, -2):
            above, s, t = max(i - 1, 0), (zero, zero, zero, zero), (zero, zero, zero, zero)
            for k in range(v - 1, i, -1):
                row = _strip(rows, k)
                s, t = _less(s, r[i, k], row), _less(t, r[above, k], row)
            _store(rows, i, r[i, i], s)
            if above < i:
                _store(rows, above, r[above, above], _less(t, r[above, i], _strip(rows, i)))


@kernel
def factorise(
    m: int,
    n: int,
    transposed_jacobian: Pattern,
    hessian: Pattern,
    newton: Floats,
    factor: Floats,
    scratch: Floats,
) -> None:
    """Fill a page for each year. The page after them must be zero."""
    pj, v = wide(page(scratch, 0)), m + n
    for year in range(len(factor) - 2, -1, -1):
        q, values = wide(page(factor, year)), corner(wide(table(newton)), 0, year)
        p = corner(wide(page(factor, year + 1)), m, m)
        _sparse_product(pj, transposed_jacobian, values, p, v, n, False)
        _sparse_product(q, transposed_jacobian, values, pj, v, v, True)
        for entry in hessian:
            q[entry.row, entry.column] += values[entry.result, 0]
        _eliminate(q, m, v)
        _mirror(corner(q, m, m), n)


@kernel
def smooth(
    m: int,
    n: int,
    jacobian: Pattern,
    hessian: Pattern,
    is_free: Ints,
    newton: Floats,
    factor: Floats,
    scratch: Floats,
    weights: Floats,
) -> None:
    """As `riccati.smooth`."""
    w, wj, v = wide(page(scratch, 1)), wide(page(scratch, 0)), m + n
    state, p = corner(w, m, m), corner(wide(page(factor, 0)), m, m)
    for i in range(n):  # a first state that is not free gets an infinite precision
        for j in range(i, n):
            wj[i, j] = p[i, j] if is_free[i] or i != j else broadcast(math.inf)
    _eliminate(wj, n, n)
    _complete(state, wj, n, n)

    for year in range(len(factor) - 1):
        values, out = corner(wide(table(newton)), 0, year), corner(wide(table(weights)), 0, year)
        p = corner(wide(page(factor, year + 1)), m, m)
        _complete(w, wide(page(factor, year)), m, v)
        for entry in hessian:
            share = 0.5 if entry.row == entry.column else 1.0
            out[entry.result, 0] = share * w[entry.row, entry.column]
        _sparse_product(wj, jacobian, values, w, n, v, False)
        for entry in jacobian:
            dot = broadcast(0.0)
            for k in range(n):
                dot -= p[entry.row, k] * wj[entry.column, k]
            out[entry.result, 0] = dot
        _sparse_product(state, jacobian, values, wj, n, n, True)
        _mirror(state, n)


@kernel
def displace(
    board: Floats,
    first_input: int,
    moved: Ints,
    shifts: Floats,
    response: Floats,
    terms: Terms,
    boards: Floats,
) -> None:
    """Make each lane the board, with one parameter moved and the mode following."""
    (n_years, n_latents, _), given, out = response.shape, table(board), table(boards)
    for i in range(len(board)):
        for year in range(n_years):
            wide(out)[i, year] = broadcast(given[i, year])
    for year in range(n_years):
        slopes = page(response, year)
        for i in range(n_latents):
            for lane in range(len(moved)):
                out[i, year * WIDTH + lane] += shifts[lane] * slopes[i, moved[lane]]
    for term in terms:
        for lane in range(len(moved)):
            if term.parameter == moved[lane]:
                out[first_input + term.input, term.year * WIDTH + lane] += (
                    shifts[lane] * term.weight
                )


@kernel
def add_transition_slopes(x: int, v: int, first: int, boards: Floats, coupling: Floats) -> None:
    """Add the slopes of λᵀ·(T - next state) to those by z. Those of λᵀT start in row `first`."""
    z, slopes, n_years = wide(table(boards)), wide(table(coupling)), boards.shape[1] // WIDTH
    for i in range(len(coupling) - first):
        for year in range(n_years):
            slopes[i, year] += slopes[first + i, year]
    for i in range(len(coupling) - first - v):
        for year in range(1, n_years):
            slopes[x + i, year] -= z[v + i, year - 1]
            slopes[v + i, year - 1] -= z[x + i, year]


@kernel
def gather(n_shared: int, coupling: Floats, response: Floats, terms: Terms, out: Floats) -> None:
    """Add to `out`, a row a parameter, the coupling tape's slopes as the mode follows it."""
    (n_years, n_latents, _), gradient = response.shape, wide(table(out))
    slopes = wide(table(coupling))
    for year in range(n_years):
        by = page(response, year)
        for i in range(0, n_latents, 2):
            first, second = slopes[i, year], slopes[i + 1, year]
            for j in range(len(out)):
                gradient[j, 0] += by[i, j] * first + by[i + 1, j] * second
    by_input = corner(slopes, n_latents, 0)
    for i in range(n_shared):
        for year in range(1, n_years):
            by_input[i, 0] += by_input[i, year]
    for term in terms:
        gradient[term.parameter, 0] += term.weight * by_input[term.input, term.year]
