"""The gradient at points near the mode, whose differences are the Hessian.

With the step s of the gradient's solve held fixed, Ψ = L + φ + sᵀ·∂L/∂z has the objective's slopes
and is stationary in z. Its curvature along the mode's response is therefore the objective's, and no
nearby point needs a Newton step or a solve of its own.
"""

import numpy as np

from estimators.engine import derivatives, mode
from estimators.engine.kernels import abreast, interpreter
from estimators.engine.kernels.records import Tape
from estimators.engine.kernels.vectors import WIDTH
from estimators.engine.model import Floats, Ints
from estimators.engine.workspace import Workspace, aligned_zeros, register_width, row_width


def gradient_changes(work: Workspace, shifts: Floats) -> Floats:
    """How the gradient changes with each parameter in turn moved by its shift, a row for each."""
    moved, changes = np.flatnonzero(shifts), np.zeros((len(shifts), len(shifts)))
    if len(moved) == 0:
        return changes
    points = _NearbyPoints(work)
    parameters, by = np.append(0, moved), np.append(0.0, shifts[moved])  # the first stays put
    batches = (slice(first, first + WIDTH) for first in range(0, len(by), WIDTH))
    slopes = np.vstack([points.slopes(parameters[batch], by[batch]) for batch in batches])
    changes[moved] = slopes[1:] - slopes[0]
    return changes


class _NearbyPoints:
    """A workspace's arrays again, with a lane for each of `WIDTH` points in every year."""

    def __init__(self, work: Workspace) -> None:
        self.work, trace, layout = work, work.trace, work.layout
        mode.find_step(work, work.coupling)
        self.centre = np.vstack([work.board[: layout.step], work.step])
        self.response = derivatives.response(work)
        self.is_free = np.bincount(trace.free_states, minlength=layout.n_states)

        self.n_columns = work.n_years * WIDTH
        width, side = row_width(self.n_columns), (layout.n_innovations + layout.n_states + 3) | 1
        heights = layout.n_rows, trace.newton.n_results, trace.slopes.n_results
        self.board, self.newton, self.coupling, self.registers, pages = aligned_zeros(
            *((height, width) for height in heights),
            (len(work.registers), register_width(self.n_columns)),
            (work.n_years + 3, side, side * WIDTH),
        )
        self.scratch, self.factor = pages[:2], pages[2:]

    def slopes(self, moved: Ints, shifts: Floats) -> Floats:
        """Of Ψ by all parameters, a row for each of up to `WIDTH` that is moved."""
        trace, layout, terms = self.work.trace, self.work.layout, self.work.terms
        jacobian, transposed_jacobian, hessian = trace.unpadded
        m, n, weights = layout.n_innovations, layout.n_states, self.board[-len(self.newton) :]
        tables = self.newton, self.factor, self.scratch
        (out,) = aligned_zeros((self.work.n_parameters, WIDTH))

        abreast.displace(
            self.centre, layout.inputs, moved, shifts, self.response, terms, self.board
        )
        self._run(trace.newton, self.newton)
        abreast.factorise(m, n, transposed_jacobian, hessian, *tables)
        abreast.smooth(m, n, jacobian, hessian, self.is_free, *tables, weights)
        self._run(trace.slopes, self.coupling)
        rows = layout.state, layout.multipliers, layout.data + layout.n_inputs + 1
        abreast.add_transition_slopes(*rows, self.board, self.coupling)
        abreast.gather(layout.n_shared_inputs, self.coupling, self.response, terms, out)
        return out.T[: len(moved)]

    def _run(self, tape: Tape, results: Floats) -> None:
        code = tape.once, tape.yearly, tape.constants
        interpreter.run(*code, self.board, self.registers, self.n_columns, True, results)
