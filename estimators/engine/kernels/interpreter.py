"""Running a tape: for all years at once, or for one."""

from numpy import uint64 as unsigned

from estimators.engine.kernels import operations as op
from estimators.engine.kernels.compiler import inlined, internal, kernel
from estimators.engine.kernels.lanes import (
    LANES,
    load,
    multiply_add,
    splat,
    store,
    where_nonzero,
)
from estimators.engine.kernels.records import Tape
from estimators.engine.model import Floats


@internal
def run_once(tape: Tape, board: Floats, registers: Floats) -> None:
    """Run the instructions that do not depend on the year."""
    code = tape.code
    for line in range(tape.n_once):
        operation, a, b, c = code[line, 0], code[line, 2], code[line, 3], code[line, 4]
        if operation == op.CONSTANT:
            value = tape.constants[a]
        elif operation == op.INPUT:
            value = board[a, 0]
        else:
            value = op.apply(operation, registers[a, 0], registers[b, 0], registers[c, 0])
        store(registers, line, 0, splat(value))


@inlined
def run_year(
    tape: Tape, board: Floats, registers: Floats, year: int, results: Floats, column: int
) -> None:
    """Run the other instructions for one year, after `run_once`."""
    code, own = tape.code, registers[:, 0]
    for line in range(tape.n_once, len(code)):
        operation, target = code[line, 0], unsigned(code[line, 1])
        a, b, c = unsigned(code[line, 2]), unsigned(code[line, 3]), unsigned(code[line, 4])
        if operation == op.INPUT:
            own[target] = board[a, year]
        elif operation == op.OUTPUT:
            results[target, column] = own[a]
        elif operation == op.ADD_PRODUCT:
            own[target] = own[c] + own[a] * own[b]
        else:
            own[target] = op.apply(operation, own[a], own[b], own[c])


@kernel
def run(tape: Tape, board: Floats, registers: Floats, n_years: int, results: Floats) -> None:
    """Run a tape for every year, in stretches short enough for the registers to stay in cache."""
    run_once(tape, board, registers)
    code, n_once, r = tape.code, tape.n_once, registers
    for start in range(0, n_years, r.shape[1]):
        count = min(r.shape[1], n_years - start)
        for line in range(n_once, len(code)):
            operation, target = code[line, 0], code[line, 1]
            a, b, c = code[line, 2], code[line, 3], code[line, 4]
            # A register that is the same in all years has only its first vector filled.
            a_on, b_on, c_on = -(a >= n_once), -(b >= n_once), -(c >= n_once)
            if operation == op.MULTIPLY:
                for i in range(0, count, LANES):
                    store(r, target, i, load(r, a, i & a_on) * load(r, b, i & b_on))
            elif operation == op.ADD_PRODUCT:
                for i in range(0, count, LANES):
                    x, y = load(r, a, i & a_on), load(r, b, i & b_on)
                    store(r, target, i, multiply_add(x, y, load(r, c, i & c_on)))
            elif operation == op.SUBTRACT_PRODUCT:
                for i in range(0, count, LANES):
                    x, y = load(r, a, i & a_on), load(r, b, i & b_on)
                    store(r, target, i, load(r, c, i & c_on) - x * y)
            elif operation == op.ADD:
                for i in range(0, count, LANES):
                    store(r, target, i, load(r, a, i & a_on) + load(r, b, i & b_on))
            elif operation == op.SUBTRACT:
                for i in range(0, count, LANES):
                    store(r, target, i, load(r, a, i & a_on) - load(r, b, i & b_on))
            elif operation == op.DIVIDE:
                for i in range(0, count, LANES):
                    store(r, target, i, load(r, a, i & a_on) / load(r, b, i & b_on))
            elif operation == op.NEGATE:
                for i in range(0, count, LANES):
                    store(r, target, i, splat(0.0) - load(r, a, i))
            elif operation == op.INVERT:
                for i in range(0, count, LANES):
                    store(r, target, i, splat(1.0) / load(r, a, i))
            elif operation == op.IF_ELSE_ZERO:
                for i in range(0, count, LANES):
                    store(r, target, i, where_nonzero(load(r, a, i & a_on), load(r, b, i & b_on)))
            elif operation == op.INPUT:
                for i in range(0, count, LANES):
                    store(r, target, i, load(board, a, start + i))
            elif operation == op.OUTPUT:
                for i in range(0, count, LANES):
                    store(results, target, start + i, load(r, a, i & a_on))
            else:
                for i in range(count):
                    r[target, i] = op.apply(operation, r[a, i & a_on], r[b, i & b_on], 0.0)
