"""Reading a CasADi expression into a tape."""

from collections.abc import Iterable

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
    is_exact, notes = np.zeros(len(source), dtype=np.int64), np.full((4, room), assembler.NONE)
    assembler.mark_exact(source, is_exact)
    code = code[: assembler.share_repeats(source, is_exact, code, known, notes)]
    is_yearly, uses, register, spare, turn = np.zeros((5, len(code)), dtype=np.int64)
    assembler.fuse_products(code, np.array(shared_rows), notes[-1], is_yearly, uses)
    assembler.schedule(code, turn)
    order = turn.argsort(kind="stable")
    out = np.zeros(len(code) + 1, INSTRUCTION)
    length, n_once, n_registers = assembler.assign_registers(
        code, order, is_yearly, uses, register, spare, out
    )
    return Tape(out[:n_once], out[n_once:length], constants, n_registers, results.numel())


def shortened(tape: Tape, n_results: int) -> Tape:
    """The start of a tape that gives its first results. They are computed in their order."""
    last = np.flatnonzero(tape.yearly["operation"] == op.OUTPUT)[n_results - 1]
    return tape._replace(yearly=tape.yearly[: last + 1], n_results=n_results)


def _instructions(board: Symbols, results: Symbols) -> tuple[Ints, Floats]:
    """Rows of (operation, a, b), and the constants. An operand is the row that computes it.

    For a constant or an input `a` is its number, and for an output `b` is.
    """
    function = ca.Function("tape", [board], [ca.densify(results)], {"live_variables": False})
    rows = _serialised_rows(function)
    if rows is None:
        rows = _asked_rows(function, range(function.n_instructions()))
    operations, operands = rows[:, 0], rows[:, 1:]
    if unknown := set(np.unique(operations).tolist()) - op.SUPPORTED:
        names = [name for name in dir(ca) if name[:3] == "OP_" and getattr(ca, name) in unknown]
        raise NotImplementedError(f"the engine cannot evaluate CasADi's {', '.join(names)}")
    operations[operations == op.CONSTANT_POWER] = op.POWER

    is_input, is_output = operations == op.INPUT, operations == op.OUTPUT
    is_row = (operands != assembler.NONE) & ~is_input[:, None]
    operands[is_row] = np.flatnonzero(~is_output)[operands[is_row]]
    operands[is_input, 0], operands[is_input, 1] = operands[is_input, 1], assembler.NONE
    operands[is_output, 1] = np.arange(results.numel())
    constant_lines = np.flatnonzero(operations == op.CONSTANT)
    numbers = {0.0: assembler.ZERO, 1.0: assembler.ONE}
    values = map(function.instruction_constant, constant_lines.tolist())
    operands[constant_lines, 0] = [numbers.setdefault(value, len(numbers)) for value in values]
    return rows, np.array([*numbers])


def _asked_rows(function: ca.Function, lines: Iterable[int]) -> Ints:
    """The operation and the two operands of these instructions, as CasADi numbers them."""
    none = assembler.NONE, assembler.NONE
    rows = [(function.instruction_id(i), *function.instruction_input(i), *none)[:3] for i in lines]
    return np.array(rows, dtype=np.int64).reshape(-1, 3)


def _serialised_rows(function: ca.Function) -> Ints | None:
    """The same for all instructions, in half the time. To ask for each is 40% of a first fit.

    The serialised function has two letters for each byte, and in it a table of 32-bit (operation,
    target, a, b) that ends with the last output. CasADi does not promise that, so the first
    use of each operation is checked by asking, and a mismatch gives None.
    """
    n_lines = function.n_instructions()
    if n_lines == 0:
        return None
    halves = np.frombuffer(function.serialize().encode(), np.uint8) - ord("a")
    stored = (halves[:-1:2] | halves[1::2] << 4).tobytes()
    (source,) = function.instruction_input(n_lines - 1)
    last = np.array([op.OUTPUT, 0, source, function.nnz_out(0) - 1], np.int32).tobytes()
    start = stored.rfind(last) - len(last) * (n_lines - 1)
    if start < 0:
        return None
    table = np.frombuffer(stored, np.int32, 4 * n_lines, start).reshape(-1, 4)
    rows = table.take([0, 2, 3], axis=1).astype(np.int64)
    _, firsts, kinds = np.unique(rows[:, 0], return_index=True, return_inverse=True)
    asked = _asked_rows(function, firsts.tolist())
    rows[(asked == assembler.NONE)[kinds]] = assembler.NONE  # operands that it does not have
    return rows if np.array_equal(rows[firsts], asked) else None
