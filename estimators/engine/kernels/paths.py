"""Moving the path of the latents, and measuring a Newton step."""

from estimators.engine.kernels.compiler import kernel
from estimators.engine.kernels.interpreter import run_once, run_year
from estimators.engine.kernels.lanes import LANES, load, splat, store, total
from estimators.engine.kernels.matrices import add_vector_product, clear, transpose
from estimators.engine.kernels.records import Code
from estimators.engine.kernels.tables import corner, page, table
from estimators.engine.model import Floats


@kernel
def advance(
    m: int,
    n: int,
    once: Code,
    yearly: Code,
    constants: Floats,
    board: Floats,
    saved: Floats,
    step: Floats,
    share: float,
    factor: Floats,
    registers: Floats,
    scratch: Floats,
) -> None:
    """Move from the saved path by `share` of the step, running the transition's tape.

    Where the state strays from the linear step, the factor's feedback steers the innovations back.
    """
    n_years, x, v = len(factor) - 2, -(-m // LANES) * LANES, factor.shape[1]
    path, before, direction = table(board), table(saved), table(step)
    for j in range(0, step.size, LANES):
        store(path, 0, j, load(before, 0, j) + share * load(direction, 0, j))
    state, stray, feedback = page(scratch, 0), page(scratch, 1), page(scratch, 2)
    clear(stray, v - x)
    run_once(once, constants, path, table(registers))
    for year in range(1, n_years):
        run_year(yearly, corner(path, 0, year - 1), table(registers), state)
        for i in range(n):
            stray[0, i], path[x + i, year] = state[0, i] - path[x + i, year], state[0, i]
        if share > 0:
            clear(feedback, x)
            add_vector_product(feedback, corner(page(factor, year), x, 0), stray, x, n)
            for i in range(m):
                path[i, year] += feedback[0, i]


@kernel
def load_system(system: Floats, right: Floats) -> None:
    """Make the first rows of `right`, whose columns are years, the system's one column."""
    transpose(table(system), table(right), system.shape[1], len(system) & -LANES)


@kernel
def read_step(v: int, n_years: int, system: Floats, board: Floats, step: Floats) -> float:
    """Make the solved system the step of z. Returns the largest relative change in λ."""
    out, path, change = table(step), table(board), 0.0
    clear(corner(table(system), n_years, 0), (len(system) - n_years) * system.shape[1])
    transpose(out, table(system), len(system) & -LANES, system.shape[1])
    for i in range(v, len(step)):
        for year in range(n_years):
            out[i, year] -= path[i, year]
            if abs(out[i, year]) > change * (1 + abs(path[i, year])):
                change = abs(out[i, year]) / (1 + abs(path[i, year]))
    return change


@kernel
def slope_along(n_years: int, gradient: Floats, step: Floats) -> float:
    """The inner product of the step and the first rows of `gradient`."""
    a, b, whole = table(gradient), table(step), n_years & -LANES
    sums, rest = splat(0.0), 0.0
    for i in range(len(step)):
        row = splat(0.0)
        for year in range(0, whole, LANES):
            row += load(a, i, year) * load(b, i, year)
        sums += row
        for year in range(whole, n_years):
            rest += a[i, year] * b[i, year]
    return total(sums) + rest
