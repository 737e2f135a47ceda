"""Running a tape: for all years at once, or for one."""

from estimators.engine.kernels import operations as op
from estimators.engine.kernels.compiler import inlined, internal, kernel
from estimators.engine.kernels.elementary import all_between, exp, log
from estimators.engine.kernels.lanes import LANES, load, multiply_add, splat, store, where_nonzero
from estimators.engine.kernels.records import Code
from estimators.engine.kernels.tables import Table, corner, table
from estimators.engine.model import Floats


@internal
def run_once(once: Code, constants: Floats, board: Table, r: Table, width: int) -> None:
    """Run the instructions that do not depend on the year, for registers `r` of some width."""
    for line in once:
        if line.operation == op.ADD_PRODUCT:
            value = r[line.c, 0] + line.sign * r[line.a, 0] * r[line.b, 0]
        elif line.operation == op.CONSTANT:
            value = constants[line.a]
        elif line.operation == op.INPUT:
            value = board[line.a, 0]
        else:
            value = op.apply(line.operation, r[line.a, 0], r[line.b, 0])
        for i in range(0, width, LANES):
            store(r, line.target, i, splat(value))


@inlined
def run_year(yearly: Code, board: Table, r: Table, results: Table) -> None:
    """Run the other instructions on the board's first column, into the results' first row."""
    for line in yearly:
        if line.operation == op.ADD_PRODUCT:
            r[line.target, 0] = r[line.c, 0] + line.sign * r[line.a, 0] * r[line.b, 0]
        elif line.operation == op.INPUT:
            r[line.target, 0] = board[line.a, 0]
        elif line.operation == op.OUTPUT:
            results[0, line.target] = line.sign * r[line.a, 0]
        else:
            r[line.target, 0] = op.apply(line.operation, r[line.a, 0], r[line.b, 0])


@kernel
def run(
    once: Code,
    yearly: Code,
    constants: Floats,
    board: Floats,
    registers: Floats,
    n_years: int,
    results: Floats,
) -> None:
    """Run a tape for every year, in stretches short enough for the registers to stay in cache."""
    r, stretch = table(registers), registers.shape[1]
    run_once(once, constants, table(board), r, stretch)
    for start in range(0, n_years, stretch):
        count = min(stretch, n_years - start)
        given, out = corner(table(board), 0, start), corner(table(results), 0, start)
        for line in yearly:
            operation, target, a, b, c = line.operation, line.target, line.a, line.b, line.c
            sign = splat(line.sign)
            if operation == op.ADD_PRODUCT:
                for i in range(0, count, LANES):
                    value = multiply_add(sign * load(r, a, i), load(r, b, i), load(r, c, i))
                    store(r, target, i, value)
            elif operation == op.OUTPUT:
                for i in range(0, count, LANES):
                    store(out, target, i, multiply_add(sign, load(r, a, i), splat(0.0)))
            elif operation == op.INPUT:
                for i in range(0, count, LANES):
                    store(r, target, i, load(given, a, i))
            elif operation == op.DIVIDE:
                for i in range(0, count, LANES):
                    store(r, target, i, load(r, a, i) / load(r, b, i))
            elif operation == op.IF_ELSE_ZERO:
                for i in range(0, count, LANES):
                    store(r, target, i, where_nonzero(load(r, a, i), load(r, b, i)))
            else:
                for i in range(0, count, LANES):
                    x = load(r, a, i)
                    if operation == op.EXP and all_between(x, splat(-700.0), splat(700.0)):
                        store(r, target, i, exp(x))
                    elif operation == op.LOG and all_between(x, splat(1e-300), splat(1e300)):
                        store(r, target, i, log(x))
                    else:
                        for year in range(i, min(i + LANES, count)):
                            r[target, year] = op.apply(operation, r[a, year], r[b, year])
