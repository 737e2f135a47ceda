"""Running a tape: for all years at once, or for one."""

from estimators.engine.kernels import operations as op
from estimators.engine.kernels.compiler import inlined, internal, kernel
from estimators.engine.kernels.elementary import all_between, exp, log
from estimators.engine.kernels.records import Code
from estimators.engine.kernels.tables import Table, corner, table, wide
from estimators.engine.kernels.vectors import WIDTH, broadcast, sqrt, where_nonzero
from estimators.engine.model import Floats


@internal
def run_once(once: Code, constants: Floats, board: Table, r: Table) -> None:
    """Run the instructions that do not depend on the year, into the registers' first column."""
    for line in once:
        if line.operation == op.ADD_PRODUCT:
            value = r[line.c, 0] + line.sign * r[line.a, 0] * r[line.b, 0]
        elif line.operation == op.CONSTANT:
            value = constants[line.a]
        elif line.operation == op.INPUT:
            value = board[line.a, 0]
        else:
            value = op.apply(line.operation, r[line.a, 0], r[line.b, 0])
        r[line.target, 0] = value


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
    n_columns: int,
    is_abreast: bool,
    results: Floats,
) -> None:
    """Run a tape for every year, in stretches short enough for the registers to stay in cache.

    The lanes of a vector are consecutive years or, if `is_abreast`, one year of several boards.
    """
    numbers, r, stretch = table(registers), wide(table(registers)), registers.shape[1]
    for lane in range(WIDTH if is_abreast else 1):
        run_once(once, constants, corner(table(board), 0, lane), corner(numbers, 0, lane))
    for register in range(len(once)):
        value = r[register, 0] if is_abreast else broadcast(numbers[register, 0])
        for i in range(stretch // WIDTH):
            r[register, i] = value
    for start in range(0, n_columns, stretch):
        count = min(stretch, n_columns - start)
        given, out = wide(corner(table(board), 0, start)), wide(corner(table(results), 0, start))
        n_vectors = (count + WIDTH - 1) // WIDTH
        for line in yearly:
            operation, target, a, b, c = line.operation, line.target, line.a, line.b, line.c
            sign = broadcast(line.sign)
            if operation == op.ADD_PRODUCT:
                for i in range(n_vectors):
                    r[target, i] = r[c, i] + sign * r[a, i] * r[b, i]
            elif operation == op.OUTPUT:
                for i in range(n_vectors):
                    out[target, i] = sign * r[a, i] + 0.0
            elif operation == op.INPUT:
                for i in range(n_vectors):
                    r[target, i] = given[a, i]
            elif operation == op.DIVIDE:
                for i in range(n_vectors):
                    r[target, i] = r[a, i] / r[b, i]
            elif operation == op.IF_ELSE_ZERO:
                for i in range(n_vectors):
                    r[target, i] = where_nonzero(r[a, i], r[b, i])
            else:
                for i in range(n_vectors):
                    x = r[a, i]
                    if operation == op.EXP and all_between(x, broadcast(-700), broadcast(700)):
                        r[target, i] = exp(x)
                    elif operation == op.LOG and all_between(
                        x, broadcast(1e-300), broadcast(1e300)
                    ):
                        r[target, i] = log(x)
                    elif operation == op.SQRT:
                        r[target, i] = sqrt(x)
                    else:
                        for j in range(i * WIDTH, min((i + 1) * WIDTH, count)):
                            numbers[target, j] = op.apply(operation, numbers[a, j], numbers[b, j])
