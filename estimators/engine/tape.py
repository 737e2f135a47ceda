"""Reading a CasADi expression into a tape."""

import casadi as ca
import numpy as np

from estimators.engine.kernels import assembler
from estimators.engine.kernels import operations as op
from estimators.engine.kernels.records import Tape
from estimators.engine.model import Floats, Ints, Symbols


def record(board: Symbols, results: Symbols, shared_rows: tuple[int, int]) -> Tape:
    """The tape that computes `results` from `board`, whose `shared_rows` never vary by year."""
    code, constants = _instructions(ca.Function("tape", [board], [ca.densify(results)]))
    count = len(code)
    writer, yearly, uses, register, spare = np.zeros((5, count), dtype=np.int64)
    assembler.share_repeats(code, writer, np.full(4 * count + 1, assembler.NONE))
    assembler.fuse_products(code, np.array(shared_rows), yearly, uses)
    out = np.zeros_like(code)
    length, n_once, n_registers = assembler.assign_registers(
        code, yearly, uses, register, spare, out
    )
    return Tape(out[:length].copy(), constants, n_once, max(n_registers, 1), results.numel())


def _instructions(function: ca.Function) -> tuple[Ints, Floats]:
    lines = range(function.n_instructions())
    operands = list(map(function.instruction_input, lines))
    code = np.full((len(lines), 5), assembler.NONE)
    code[:, 0] = list(map(function.instruction_id, lines))
    unknown = set(code[:, 0].tolist()) - op.SUPPORTED
    if unknown:
        names = [name for name in dir(ca) if name[:3] == "OP_" and getattr(ca, name) in unknown]
        raise NotImplementedError(f"the engine cannot evaluate CasADi's {', '.join(names)}")
    code[:, 1] = [target[-1] for target in map(function.instruction_output, lines)]
    code[:, 2] = [pair[0] if pair else assembler.NONE for pair in operands]
    code[:, 3] = [pair[1] if len(pair) > 1 else assembler.NONE for pair in operands]

    reads = code[:, 0] == op.INPUT  # their operands are (argument, position)
    code[reads, 2] = code[reads, 3]
    code[reads, 3] = assembler.NONE
    constant_lines = np.flatnonzero(code[:, 0] == op.CONSTANT)
    values = np.array([function.instruction_constant(line) for line in constant_lines.tolist()])
    constants, code[constant_lines, 2] = np.unique(values, return_inverse=True)
    return code, constants
