"""The arrays that the kernels work on."""

import math
from functools import cached_property

import numpy as np

from estimators.engine.inputs import InputMap
from estimators.engine.kernels.interpreter import run
from estimators.engine.kernels.lanes import padded
from estimators.engine.kernels.records import Factor, Layout, System, Tape
from estimators.engine.model import Floats
from estimators.engine.trace import Trace

_LONGEST_STRETCH = 96  # years that a tape runs at a time
_CACHE_LINE = 64


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    block = np.zeros(size + _CACHE_LINE // 8)
    skip = -block.ctypes.data % _CACHE_LINE // 8
    return block[skip : skip + size].reshape(shape)


def _row_width(n_years: int) -> int:
    """Room for the years, avoiding the strides that would map every row to a few cache sets."""
    width = padded(n_years)
    return width + 4 if width % 16 == 0 else width


def _registers(n_years: int, *tapes: Tape) -> Floats:
    stretch = math.ceil(n_years / math.ceil(n_years / _LONGEST_STRETCH))
    return aligned_zeros(max(tape.n_registers for tape in tapes), _row_width(stretch))


def _system(layout: Layout, n_years: int, n_columns: int) -> System:
    v, x, columns = layout.multipliers, padded(layout.n_states), padded(n_columns)
    return System(
        latents=aligned_zeros(n_years, v, columns),
        defects=aligned_zeros(n_years, x, columns),
        multipliers=aligned_zeros(n_years, x, columns),
        carried=aligned_zeros(x, columns),
        scratch=aligned_zeros(v, columns),
    )


def _factor(trace: Trace, n_years: int) -> Factor:
    layout = trace.layout
    u, v, x = layout.state, layout.multipliers, padded(layout.n_states)
    return Factor(
        jacobian=np.zeros((n_years, len(trace.jacobian.rows))),
        gain=aligned_zeros(n_years, u, v),
        precision=aligned_zeros(n_years, x, x),
        first_covariance=aligned_zeros(x, x),
        square=aligned_zeros(v, v),
        wide=aligned_zeros(x, v),
        tall=aligned_zeros(v, x),
        small=aligned_zeros(x, x),
        column=np.zeros(v),
    )


class Workspace:
    """The arrays of one trace on one data set.

    Attributes:
        board: What the tapes read, with the years as columns. `latents` (v and λ) and `inputs`
            are views of it.
        newton: The results of the trace's Newton tape.
        coupling: The results of its coupling tape.
        saved: The latents at the start of a step.
        allowance: How many more times the path may be expanded before no mode is found.
    """

    def __init__(self, trace: Trace, data: Floats, inputs: InputMap, n_parameters: int) -> None:
        self.trace, self.layout, self.jacobian = trace, trace.layout, trace.jacobian
        self.n_years, self.n_parameters = len(data), n_parameters
        layout, n_years, width = trace.layout, len(data), _row_width(len(data))
        if n_years == 0 or data.shape[1:] != (trace.model.n_data,):
            raise ValueError(f"data must have a row a year and {trace.model.n_data} columns")
        if inputs.shape != (layout.n_shared_inputs, layout.n_inputs, n_years):
            raise ValueError("the input map does not have the model's inputs and the data's years")
        self.entries = inputs.entries(n_parameters, width)

        self.board = aligned_zeros(layout.n_rows, width)
        self.board[layout.data : layout.inputs - 1, :n_years] = data.T
        self.board[layout.inputs - 1, 0] = 1.0  # marks the first year
        self.latents = self.board[: layout.data]
        self.inputs = self.board[layout.inputs : layout.inputs + layout.n_inputs]
        self.registers = _registers(n_years, trace.transition, trace.newton, trace.coupling.tape)
        self.newton = aligned_zeros(trace.newton.n_results, width)
        self.coupling = aligned_zeros(trace.coupling.tape.n_results, width)
        self.nlls = self.newton[0, :n_years]
        self.outer_nlls = self.coupling[layout.data + layout.n_inputs, :n_years]
        self.saved, self.scratch = np.zeros((2, layout.data, width))
        self.by_input = aligned_zeros(layout.n_inputs, width)
        self.stray = np.zeros((1, padded(layout.n_states)))
        self.allowance = math.inf
        self.no_years = np.zeros((0, 0, 0))
        self.factor, self.system = _factor(trace, n_years), _system(layout, n_years, 2)

    @cached_property
    def wide_system(self) -> System:
        """A system with a column for each parameter."""
        return _system(self.layout, self.n_years, self.n_parameters)

    @cached_property
    def residual_slopes(self) -> Floats:
        """Room for the residuals' derivatives, as years by residuals by parameters."""
        size = self.trace.residuals.size if self.trace.residuals else 0
        return aligned_zeros(self.n_years, size, padded(self.n_parameters))

    def results_of(self, tape: Tape) -> Floats:
        """Run any tape on the board. The results have a column a year, and padding."""
        results = aligned_zeros(tape.n_results, self.board.shape[1])
        fits = tape.n_registers <= len(self.registers)
        registers = self.registers if fits else _registers(self.n_years, tape)
        run(tape, self.board, registers, self.n_years, results)
        return results
