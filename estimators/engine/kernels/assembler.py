"""From CasADi's instruction list to ours: shorter, and with what is the same each year first.

Sums, differences and products all become c ± a·b, so that the processor has little to guess about
which instruction comes next. Until registers are assigned, an operand is the number of the line
that computes it, or NONE. Lines ZERO and ONE are those constants.
"""

from estimators.engine.kernels import operations as op
from estimators.engine.kernels.compiler import inlined, internal, kernel
from estimators.engine.kernels.records import Code
from estimators.engine.model import Ints

NONE, ZERO, ONE = -1, 0, 1
_DROPPED = -1
_JUMPS = op.LESS, op.AT_MOST, op.EQUAL, op.UNEQUAL, op.NOT, op.AND, op.OR, op.SIGN, op.FLOOR
_DELAY = 8  # lines


@inlined
def _reads_registers(operation: int) -> bool:
    return operation != op.INPUT and operation != op.CONSTANT and operation != _DROPPED


@internal
def _line(code: Code, known: Ints, operation: int, a: int, b: int) -> int:
    """The line with this instruction, which is appended if it is new.

    `known` is an open hash table of lines. Its last entry counts them.
    """
    size = len(known) - 1
    slot = (operation * 7919 + a * 1000003 + (b + 1) * 998244353) % size
    while known[slot] != NONE:
        line = code[known[slot]]
        if line.operation == operation and line.a == a and line.b == b:
            return known[slot]
        slot = (slot + 1) % size
    known[slot], line = known[size], code[known[size]]
    known[size] += 1
    line.operation, line.a, line.b, line.c, line.sign = operation, a, b, NONE, 1.0
    return known[slot]


@kernel
def mark_exact(source: Ints, is_exact: Ints) -> None:
    """Mark the rows behind a comparison or a rounding, which their last digit can turn.

    They must be computed as written: 3/10 is not above 0.3, but 3·(1/10) is.
    """
    for row in range(len(source) - 1, -1, -1):
        operation, a, b = source[row, 0], source[row, 1], source[row, 2]
        if operation == op.IF_ELSE_ZERO:
            is_exact[a] = True
        if _reads_registers(operation) and (is_exact[row] or operation in _JUMPS):
            is_exact[a] = is_exact[a if b == NONE else b] = True


@kernel
def share_repeats(source: Ints, is_exact: Ints, code: Code, known: Ints, notes: Ints) -> int:
    """Write CasADi's rows (operation, a, b) as code with no repeats. Returns its length.

    A minus sign is carried along until something needs it. A division is slow, so a divisor's
    second use and those after it multiply by its reciprocal.

    Args:
        known: Full of NONE, and at least twice as long as the code.
        notes: Four rows, full of NONE, and as long as the code. The last marks the exact lines.
    """
    line_of, sign_of, first_dividend, exact_lines = notes[0], notes[1], notes[2], notes[3]
    known[-1] = 0
    for constant in range(2):
        _line(code, known, op.CONSTANT, constant, NONE)
    for row in range(len(source)):
        operation, a, b = source[row, 0], source[row, 1], source[row, 2]
        sign = sign_a = sign_b = 1
        if _reads_registers(operation):
            a, sign_a = line_of[a], sign_of[a]
            if b != NONE and operation != op.OUTPUT:
                b, sign_b = line_of[b], sign_of[b]
        if operation == op.SQUARE or operation == op.TWICE:
            operation, b, sign_b = op.MULTIPLY if operation == op.SQUARE else op.ADD, a, sign_a
        elif operation == op.INVERT:
            operation, a, sign_a, b, sign_b = op.DIVIDE, ONE, 1, a, sign_a

        if operation == op.NEGATE:
            line, sign = a, -sign_a
        elif operation == op.OUTPUT:
            line = _line(code, known, operation, a, NONE - b)  # never a repeat
            code[line].target, code[line].sign = b, sign_a
        elif operation == op.ADD or operation == op.SUBTRACT:
            sign_b = sign_b if operation == op.ADD else -sign_b
            if (code[a].operation == op.MULTIPLY, a) > (code[b].operation == op.MULTIPLY, b):
                a, sign_a, b, sign_b = b, sign_b, a, sign_a
            operation, sign = op.ADD if sign_a == sign_b else op.SUBTRACT, sign_a
            line = _line(code, known, operation, a, b)
        elif operation == op.MULTIPLY:
            line, sign = _line(code, known, operation, min(a, b), max(a, b)), sign_a * sign_b
        else:
            if sign_b < 0:
                b = _line(code, known, op.SUBTRACT, ZERO, b)
            if operation == op.DIVIDE:
                sign = sign_a
                if first_dividend[b] == NONE:
                    first_dividend[b] = a
                if a != first_dividend[b] and a != ONE and not is_exact[row]:
                    operation, b = op.MULTIPLY, _line(code, known, operation, ONE, b)
                    a, b = min(a, b), max(a, b)
            elif sign_a < 0:
                a = _line(code, known, op.SUBTRACT, ZERO, a)
            line = _line(code, known, operation, a, b)
        line_of[row], sign_of[row] = line, sign
        if is_exact[row]:
            exact_lines[line] = line
    return known[-1]


@kernel
def fuse_products(
    code: Code, shared_rows: Ints, exact_lines: Ints, is_yearly: Ints, uses: Ints
) -> None:
    """Mark the lines that depend on the year, and merge a product into the one sum that uses it."""
    for i in range(len(code)):
        line = code[i]
        if line.operation == op.INPUT:
            is_yearly[i] = not shared_rows[0] <= line.a < shared_rows[1]
        elif _reads_registers(line.operation):
            is_yearly[i] = line.operation == op.OUTPUT
            for operand in line.a, line.b:
                if operand > NONE:
                    uses[operand] += 1
                    is_yearly[i] |= is_yearly[operand]
    for i in range(len(code)):
        line = code[i]
        if line.operation == op.ADD or line.operation == op.SUBTRACT:
            line.sign, term = 1.0 if line.operation == op.ADD else -1.0, code[line.b]
            line.operation, line.c = op.ADD_PRODUCT, line.a
            if (
                term.c == ZERO
                and uses[line.b] == 1
                and is_yearly[line.b]
                and exact_lines[i] == NONE
            ):
                line.a, line.b, term.operation = term.a, term.b, _DROPPED
                line.sign *= term.sign
            else:
                line.a = ONE
        elif line.operation == op.MULTIPLY:
            line.operation, line.c = op.ADD_PRODUCT, ZERO


@kernel
def schedule(code: Code, turn: Ints) -> None:
    """Give each line a turn, well after those of its operands: a fresh result is slow to read."""
    last_output = 0
    for i in range(len(code)):
        line, turn[i] = code[i], i
        if _reads_registers(line.operation):
            for operand in line.a, line.b, line.c:
                turn[i] = max(turn[i], turn[max(operand, ZERO)] + _DELAY)
        if line.operation == op.OUTPUT:
            turn[i] = last_output = max(turn[i], last_output)


@kernel
def assign_registers(
    code: Code, order: Ints, is_yearly: Ints, uses: Ints, register: Ints, spare: Ints, out: Code
) -> tuple[int, int, int]:
    """Write the finished code to `out`. Returns its length, that of `once`, and the registers."""
    length = n_once = n_registers = n_spare = 0
    for wanted in range(2):
        n_once = length
        for i in order:
            line, new = code[i], out[length]
            if line.operation == _DROPPED or is_yearly[i] != wanted:
                continue
            new.operation, new.sign = line.operation, line.sign
            new.target, new.a = line.target, line.a
            if _reads_registers(line.operation):
                new.a = register[line.a]
                new.b, new.c = register[max(line.b, ZERO)], register[max(line.c, ZERO)]
                for operand in line.a, line.b, line.c:
                    if operand > NONE and is_yearly[operand]:
                        uses[operand] -= 1
                        if uses[operand] == 0:
                            spare[n_spare] = register[operand]
                            n_spare += 1
            if line.operation != op.OUTPUT:
                if n_spare > 0:
                    n_spare -= 1
                    register[i] = spare[n_spare]
                else:
                    register[i] = n_registers
                    n_registers += 1
                new.target = register[i]
            length += 1
    return length, n_once, n_registers
