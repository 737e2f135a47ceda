"""From CasADi's instruction list to ours: shorter, and with what is the same each year first.

A line is (operation, target, a, b, c). Until registers are assigned, an operand is the number of
the line that computes it, or NONE.
"""

from estimators.engine.kernels import operations as op
from estimators.engine.kernels.compiler import inlined, kernel
from estimators.engine.model import Ints

NONE = -1
_DROPPED = -1


@inlined
def _reads_registers(operation: int) -> bool:
    return operation != op.INPUT and operation != op.CONSTANT and operation != _DROPPED


@kernel
def share_repeats(code: Ints, writer: Ints, table: Ints) -> None:
    """Name each operand by its line, and drop lines that repeat an earlier one.

    `table` is an open hash table of lines, at least twice as long as the code and full of NONE.
    """
    for line in range(len(code)):
        operation, a, b = code[line, 0], code[line, 2], code[line, 3]
        if _reads_registers(operation):
            a, b = writer[a], NONE if b == NONE else writer[b]
        if operation == op.SQUARE:
            operation, b = op.MULTIPLY, a
        elif operation == op.TWICE:
            operation, b = op.ADD, a
        elif operation == op.CONSTANT_POWER:
            operation = op.POWER
        if operation == op.ADD or operation == op.MULTIPLY:
            a, b = min(a, b), max(a, b)
        code[line, 0], code[line, 2], code[line, 3] = operation, a, b
        if operation == op.OUTPUT:
            continue
        slot = (operation * 7919 + a * 1000003 + (b + 1) * 998244353) % len(table)
        while table[slot] != NONE:
            other = table[slot]
            if code[other, 0] == operation and code[other, 2] == a and code[other, 3] == b:
                code[line, 0] = _DROPPED
                break
            slot = (slot + 1) % len(table)
        else:
            table[slot] = line
        writer[code[line, 1]] = table[slot]


@kernel
def fuse_products(code: Ints, shared_rows: Ints, yearly: Ints, uses: Ints) -> None:
    """Mark the lines that depend on the year, and merge a product into the one sum that uses it."""
    for line in range(len(code)):
        operation = code[line, 0]
        if operation == op.INPUT:
            yearly[line] = not shared_rows[0] <= code[line, 2] < shared_rows[1]
        elif _reads_registers(operation):
            yearly[line] = operation == op.OUTPUT
            for operand in code[line, 2:]:
                if operand != NONE:
                    uses[operand] += 1
                    yearly[line] |= yearly[operand]
    for line in range(len(code)):
        operation = code[line, 0]
        if operation != op.ADD and operation != op.SUBTRACT:
            continue
        for side in range(3, 1 if operation == op.ADD else 2, -1):
            product, rest = code[line, side], code[line, 5 - side]
            if code[product, 0] == op.MULTIPLY and uses[product] == 1 and yearly[product]:
                code[line, 0] = op.ADD_PRODUCT if operation == op.ADD else op.SUBTRACT_PRODUCT
                code[line, 2], code[line, 3] = code[product, 2], code[product, 3]
                code[line, 4] = rest
                code[product, 0] = _DROPPED
                break


@kernel
def assign_registers(
    code: Ints, yearly: Ints, uses: Ints, register: Ints, spare: Ints, out: Ints
) -> tuple[int, int, int]:
    """Write the finished code to `out`. Returns its length, `n_once` and the registers used."""
    length = n_once = n_registers = n_spare = 0
    for is_yearly in range(2):
        n_once = length
        for line in range(len(code)):
            operation = code[line, 0]
            if operation == _DROPPED or yearly[line] != is_yearly:
                continue
            for place in range(5):
                out[length, place] = max(code[line, place], 0)
            for place in range(2, 5):
                operand = code[line, place]
                if operand != NONE and _reads_registers(operation):
                    out[length, place] = register[operand]
                    uses[operand] -= 1
                    if uses[operand] == 0 and yearly[operand]:
                        spare[n_spare] = register[operand]
                        n_spare += 1
            if operation != op.OUTPUT:
                if n_spare > 0:
                    n_spare -= 1
                    register[line] = spare[n_spare]
                else:
                    register[line] = n_registers
                    n_registers += 1
                out[length, 1] = register[line]
            length += 1
    return length, n_once, n_registers
