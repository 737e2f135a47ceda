"""The arrays that the kernels work on."""

import math
from functools import cached_property

import numpy as np

from estimators.engine.inputs import InputMap
from estimators.engine.kernels.chain_rule import set_inputs
from estimators.engine.kernels.interpreter import run
from estimators.engine.kernels.lanes import LANES, padded
from estimators.engine.kernels.records import Tape
from estimators.engine.kernels.vectors import WIDTH
from estimators.engine.model import Floats
from estimators.engine.trace import Trace

_LONGEST_STRETCH = 64  # columns that a tape runs at a time
_CACHE_LINE = 8  # doubles


def aligned_zeros(*shapes: tuple[int, ...]) -> list[Floats]:
    """Arrays that each start on a cache line, so that no vector straddles two.

    They share one block. Freed one by one, their pages would go back to the system after each fit.
    """
    sizes = [math.prod(shape) for shape in shapes]
    block, arrays = np.zeros(sum(sizes) + _CACHE_LINE * len(sizes)), []
    start = -block.ctypes.data // block.itemsize % _CACHE_LINE
    for shape, size in zip(shapes, sizes, strict=True):
        arrays.append(block[start : start + size].reshape(shape))
        start += padded(size, _CACHE_LINE)
    return arrays


def row_width(n_columns: int) -> int:
    """Room for the columns, avoiding the strides that would map every row to a few cache sets."""
    width = padded(n_columns, WIDTH)
    return width + WIDTH if width % 16 == 0 else width


def register_width(n_columns: int) -> int:
    """How many of a board's columns a tape runs at a time."""
    return row_width(math.ceil(n_columns / math.ceil(n_columns / _LONGEST_STRETCH)))


class Workspace:
    """The arrays of one trace on one data set.

    Attributes:
        board: What the tapes read, with the years as columns. `latents` (z) and `inputs` are
            views of it.
        weights: The end of the board, in which each weight has the row of its entry in `newton`.
        newton: The results of the trace's Newton tape.
        coupling: The results of its coupling tape, of which `by_input` is a view.
        step: What the last solve gave, in the shape of `latents`.
        saved: The latents at the start of a step.
        allowance: How many more times the path may be expanded before no mode is found.
    """

    def __init__(self, trace: Trace, data: Floats, inputs: InputMap, n_parameters: int) -> None:
        self.trace, self.layout = trace, trace.layout
        self.n_years, self.n_parameters = len(data), n_parameters
        layout, n_years, width = trace.layout, len(data), row_width(len(data))
        if n_years == 0 or data.shape[1:] != (trace.model.n_data,):
            raise ValueError(f"data must have a row a year and {trace.model.n_data} columns")
        if inputs.shape != (layout.n_shared_inputs, layout.n_inputs, n_years):
            raise ValueError("the input map does not have the model's inputs and the data's years")
        self.offsets, self.terms, self.starts = inputs.terms(n_parameters, width)

        v, most = layout.multipliers, max(trace.newton.n_registers, trace.coupling.n_registers)
        heights = layout.n_rows, trace.newton.n_results, trace.coupling.n_results
        self.board, self.newton, self.coupling, (self.saved, self.step) = aligned_zeros(
            *((height, width) for height in heights), (2, layout.data, width)
        )
        self.registers, self.year_registers = aligned_zeros(
            (most, register_width(n_years)), (trace.transition.n_registers, LANES)
        )
        self.factor, self.scratch, self.system = aligned_zeros(
            (n_years + 2, v, v), (3, max(v, 2 * LANES), v), (padded(n_years) + 2, layout.data)
        )
        self.board[layout.data : layout.inputs - 1, :n_years] = data.T
        self.board[layout.inputs - 1, 0] = 1.0  # marks the first year
        self.latents = self.board[: layout.data]
        self.weights = self.board[-trace.newton.n_results :]
        self.inputs = self.board[layout.inputs : layout.step]
        self.by_input = self.coupling[layout.data : layout.data + layout.n_inputs]
        self.nlls = self.newton[layout.data, :n_years]
        self.outer_nlls = self.coupling[layout.data + layout.n_inputs, :n_years]
        self.no_years = np.zeros((0, 0, 0))
        self.allowance = math.inf

    @cached_property
    def wide_system(self) -> Floats:
        """A system with a column for each parameter."""
        return self.by_parameters(self.n_years + 2, self.layout.data)

    @cached_property
    def residual_slopes(self) -> Floats:
        """Room for the residuals' derivatives, as years by residuals by parameters."""
        size = self.trace.residuals.size if self.trace.residuals else 0
        return self.by_parameters(self.n_years, size)

    def by_parameters(self, *shape: int) -> Floats:
        """Zeros with one more axis, for the parameters and their padding."""
        return aligned_zeros((*shape, padded(self.n_parameters, WIDTH)))[0]

    def set_parameters(self, parameters: Floats) -> None:
        """Put the inputs that follow from them on the board."""
        set_inputs(self.offsets, self.terms, parameters, self.inputs)

    def run(self, tape: Tape, results: Floats) -> None:
        """Run a tape on the board."""
        if tape.n_registers > len(self.registers):
            (self.registers,) = aligned_zeros((tape.n_registers, register_width(self.n_years)))
        code = tape.once, tape.yearly, tape.constants
        run(*code, self.board, self.registers, self.n_years, False, results)

    def results_of(self, tape: Tape) -> Floats:
        """Run a tape into new results. They have a column a year, and padding."""
        (results,) = aligned_zeros((tape.n_results, self.board.shape[1]))
        self.run(tape, results)
        return results
