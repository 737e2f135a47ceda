"""Reading a CasADi expression into a tape."""

from itertools import chain

import casadi as ca
import numpy as np

from estimators.engine.kernels import assembler
from estimators.engine.kernels import operations as op
from estimators.engine.kernels.records import INSTRUCTION, Tape
from estimators.engine.model import Floats, Ints, Symbols


def record(board: Symbols, results: Symbols, shared_rows: tuple[int, int]) -> Tape:
    """The tape that computes `results` from `board`, whose `shared_rows` never vary by year."""
    source, constants = _instructions(board, results)
    room = 3 * len(source) + 2  # a line may need a minus sign for each of its operands
    code, known = np.zeros(room, INSTRUCTION), np.full(2 * room, assembler.NONE)
    code = code[: assembler.share_repeats(source, code, known, np.full((3, room), assembler.NONE))]
    is_yearly, uses, register, spare = np.zeros((4, len(code)), dtype=np.int64)
    assembler.fuse_products(code, np.array(shared_rows), is_yearly, uses)
    out = np.zeros(len(code) + 1, INSTRUCTION)
    length, n_once, n_registers = assembler.assign_registers(
        code, is_yearly, uses, register, spare, out
    )
    return Tape(out[:n_once], out[n_once:length], constants, n_registers, results.numel())


def _instructions(board: Symbols, results: Symbols) -> tuple[Ints, Floats]:
    """Rows of (operation, a, b), and the constants. An operand is the row that computes it.

    For a constant or an input `a` is its number, and for an output `b` is. Each question to CasADi
    takes a microsecond, so what follows from the order of the rows is not asked.
    """
    function = ca.Function("tape", [board], [ca.densify(results)], {"live_variables": False})
    lines = range(function.n_instructions())
    operations = np.fromiter(map(function.instruction_id, lines), np.int64)
    if unknown := set(np.unique(operations).tolist()) - op.SUPPORTED:
        names = [name for name in dir(ca) if name[:3] == "OP_" and getattr(ca, name) in unknown]
        raise NotImplementedError(f"the engine cannot evaluate CasADi's {', '.join(names)}")
    operations[operations == op.CONSTANT_POWER] = op.POWER
    given = list(map(function.instruction_input, lines))
    is_given = np.fromiter(map(len, given), np.int64)[:, None] > np.arange(2)
    operands = np.full(is_given.shape, assembler.NONE)
    operands[is_given] = np.fromiter(chain.from_iterable(given), np.int64)

    is_input, is_output = operations == op.INPUT, operations == op.OUTPUT
    is_row = is_given & ~is_input[:, None]
    operands[is_row] = np.flatnonzero(~is_output)[operands[is_row]]
    operands[is_input, 0], operands[is_input, 1] = operands[is_input, 1], assembler.NONE
    operands[is_output, 1] = np.arange(results.numel())
    constant_lines = np.flatnonzero(operations == op.CONSTANT)
    numbers = {0.0: assembler.ZERO, 1.0: assembler.ONE}
    values = map(function.instruction_constant, constant_lines.tolist())
    operands[constant_lines, 0] = [numbers.setdefault(value, len(numbers)) for value in values]
    return np.column_stack([operations, operands]), np.array([*numbers])
