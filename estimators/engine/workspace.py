"""Allocating what the kernels write to."""

import math

import numpy as np

from estimators.engine.kernels.lanes import padded
from estimators.engine.kernels.records import Factor, Layout, System, Tape, Workspace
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


def row_width(n_years: int) -> int:
    """Room for the years, avoiding the strides that would map every row to a few cache sets."""
    width = padded(n_years)
    return width + 4 if width % 16 == 0 else width


def new_registers(n_years: int, *tapes: Tape) -> Floats:
    """Registers that serve any of the tapes."""
    stretch = math.ceil(n_years / math.ceil(n_years / _LONGEST_STRETCH))
    return aligned_zeros(max(tape.n_registers for tape in tapes), row_width(stretch))


def new_system(layout: Layout, n_years: int, n_columns: int) -> System:
    """Room for `n_columns` right-hand sides."""
    v, x, columns = layout.multipliers, padded(layout.n_states), padded(n_columns)
    by_year = (aligned_zeros(n_years, rows, columns) for rows in (v, x, x))
    return System(*by_year, aligned_zeros(x, columns), aligned_zeros(v, columns))  # type: ignore[call-arg]


def new_workspace(trace: Trace, n_years: int) -> Workspace:
    """Everything that evaluating `trace` over `n_years` needs."""
    model, coupling, width = trace.dynamics, trace.coupling.tape, row_width(n_years)
    layout = model.layout
    u, v, x = layout.state, layout.multipliers, padded(layout.n_states)
    factor = Factor(
        jacobian=np.zeros((n_years, len(model.jacobian.rows))),
        gain=aligned_zeros(n_years, u, v),
        precision=aligned_zeros(n_years, x, x),
        first_covariance=aligned_zeros(x, x),
        square=aligned_zeros(v, v),
        wide=aligned_zeros(x, v),
        tall=aligned_zeros(v, x),
        small=aligned_zeros(x, x),
        column=np.zeros(v),
    )
    return Workspace(
        n_years=n_years,
        board=aligned_zeros(layout.n_rows, width),
        registers=new_registers(n_years, model.transition, model.newton, coupling),
        newton=aligned_zeros(model.newton.n_results, width),
        coupling=aligned_zeros(coupling.n_results, width),
        saved=aligned_zeros(layout.data, width),
        by_input=aligned_zeros(layout.n_inputs, width),
        factor=factor,
        system=new_system(layout, n_years, 2),
        counts=np.zeros(1, dtype=np.int64),
    )
