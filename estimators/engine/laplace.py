"""The Laplace approximation of one model on one data set, as a function of its parameters."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.engine.inputs import InputMap
from estimators.engine.kernels import curvature, gradient, mode, riccati
from estimators.engine.kernels.interpreter import run
from estimators.engine.kernels.lanes import padded
from estimators.engine.kernels.records import Linearised, System, Tape
from estimators.engine.model import Floats
from estimators.engine.trace import Trace
from estimators.engine.workspace import aligned_zeros, new_registers, new_system, new_workspace

EXACT = 1e-13  # Newton's decrement at which the mode counts as found to full accuracy


@dataclass(frozen=True)
class Path:
    """The latents as tables with a row a year. A start needs only the first year's state."""

    states: Floats
    shocks: Floats


@dataclass(frozen=True, eq=False)
class Point:
    """One evaluation. `value` is infinite where the latents have no mode."""

    parameters: Floats
    value: float
    gradient: Floats
    cost: float
    tolerance: float
    latents: Floats  # the board's rows of v and λ


@dataclass(frozen=True)
class Penalty:
    """½‖rows·parameters - targets‖², added to the objective."""

    rows: Floats
    targets: Floats

    def excess(self, parameters: Floats) -> Floats:
        """The vector whose half sum of squares is the penalty."""
        return self.rows @ parameters - self.targets


class Laplace:
    """-log likelihood ≈ Σ cost + ½ log det - (latents / 2)·log 2π, at the mode of the latents.

    An instance holds the factor of the point that it last evaluated, and is not thread-safe.

    Args:
        data: A row a year.
    """

    def __init__(
        self,
        trace: Trace,
        data: Floats,
        inputs: InputMap,
        n_parameters: int,
        penalty: Penalty | None = None,
    ) -> None:
        self.trace, self.model, self.layout = trace, trace.dynamics, trace.dynamics.layout
        self.n_years, self.n_parameters, self.penalty = len(data), n_parameters, penalty
        layout = self.layout
        if len(data) == 0 or data.shape[1:] != (trace.model.n_data,):
            raise ValueError(f"data must have a row a year and {trace.model.n_data} columns")
        if inputs.shape != (layout.n_shared_inputs, layout.n_inputs, self.n_years):
            raise ValueError("the input map does not have the model's inputs and the data's years")
        self.work = new_workspace(trace, self.n_years)
        self.entries = inputs.entries(n_parameters, self.work.board.shape[1])
        self.work.board[layout.data : layout.inputs - 1, : self.n_years] = data.T
        self.work.board[layout.inputs - 1, 0] = 1.0  # marks the first year
        n_latents = layout.n_shocks * self.n_years + len(self.model.free_states)
        self._constant = -0.5 * n_latents * math.log(2 * math.pi)
        self._held: Point | None = None
        self.n_evaluations = 0

    def start(self, parameters: Floats, path: Path, tolerance: float = EXACT) -> Point:
        """Evaluate, searching for the mode from `path`."""
        layout, work, free = self.layout, self.work, self.model.free_states
        work.saved[:] = work.factor.gain[:] = work.system.latents[:] = 0.0
        work.system.multipliers[:] = 0.0
        work.saved[: layout.n_shocks, : self.n_years] = path.shocks.T
        work.saved[layout.state + free, 0] = path.states[0, free]
        parameters = self._set(parameters)
        mode.advance(self.model, work, 0.0)
        return self._finish(parameters, tolerance)

    def evaluate(self, parameters: Floats, near: Point, tolerance: float = EXACT) -> Point:
        """Evaluate, searching for the mode from where `near` predicts it."""
        self.hold(near)
        parameters = self._checked(parameters)
        gradient.predict_mode(self.model, self.trace.coupling, self.entries, self.work, parameters)
        return self._finish(parameters, tolerance)

    def hold(self, point: Point) -> None:
        """Make the workspace that of `point` again."""
        if self._held is not point:
            if not math.isfinite(point.value):
                raise ValueError("the latents have no mode at this point")
            self._set(point.parameters)
            self.work.board[: self.layout.data] = point.latents
            self._finish(point.parameters, point.tolerance)
            self._held = point

    def release(self) -> None:
        """Note that the workspace has been changed from outside."""
        self._held = None

    def path(self, point: Point) -> Path:
        """The mode at `point`. First-year states that are not free are given as zero."""
        layout, table = self.layout, point.latents[:, : self.n_years].T
        states = table[:, layout.state : layout.state + layout.n_states]
        return Path(states=states.copy(), shocks=table[:, : layout.n_shocks].copy())

    def report(self, point: Point) -> Floats:
        """The model's reported quantities at the mode, a row a year."""
        self.hold(point)
        return self.run(self.trace.report)[:, : self.n_years].T

    def run(self, tape: Tape) -> Floats:
        """A tape's results on the present board, a column a year, with padding."""
        results = aligned_zeros(tape.n_results, self.work.board.shape[1])
        run(tape, self.work.board, new_registers(self.n_years, tape), self.n_years, results)
        return results

    def response(self, point: Point) -> System:
        """The derivatives of the mode by each parameter. The next call overwrites them."""
        self.hold(point)
        system, coupling, results = self._wide_system, self.trace.coupling, self.work.coupling
        gradient.spread(system.latents, self.layout, coupling.cost, results, self.entries)
        gradient.spread(system.defects, self.layout, coupling.transition, results, self.entries)
        riccati.solve(self.model, self.work.factor, system)
        return system

    def gauss_newton(self, point: Point) -> Floats:
        """The Gauss-Newton matrix of the model's residuals, without the penalty."""
        residuals = self.trace.residuals
        if residuals is None:
            raise ValueError("the model has no residuals")
        self.hold(point)
        system, slopes, work = self._wide_system, self._residual_slopes, self.work
        results = self.slopes(residuals, slopes)
        transition = self.trace.coupling.transition
        gradient.spread(system.defects, self.layout, transition, work.coupling, self.entries)
        out = aligned_zeros(slopes.shape[2], slopes.shape[2])
        pattern = residuals.by_latents
        curvature.gauss_newton(self.model, work.factor, system, pattern, results, slopes, out)
        upper = np.triu(out[: self.n_parameters, : self.n_parameters])
        return upper + upper.T - np.diag(upper.diagonal())

    def slopes(self, function: Linearised, out: Floats) -> Floats:
        """Run `function`, put its direct derivatives by the parameters in `out`, and return it."""
        results = self.run(function.tape)
        gradient.spread(out, self.layout, function.by_inputs, results, self.entries)
        return results

    def hessian(self, point: Point, shifts: Floats) -> Floats:
        """Forward differences of the exact gradient. Rows and columns of zero shift are zero."""
        response, rows = self.response(point), np.zeros((self.n_parameters, self.n_parameters))
        arguments = (self.model, self.trace.coupling, self.entries, self.work, response)
        curvature.nearby_gradients(*arguments, point.parameters.copy(), shifts, rows)
        self.release()
        moved = shifts != 0
        base = point.gradient - self._penalty_gradient(point.parameters)
        rows[moved] = (rows[moved] - base) / shifts[moved, None]
        return ((rows + rows.T) / 2 + self.penalty_hessian) * np.outer(moved, moved)

    def penalty_value(self, parameters: Floats) -> float:
        """The penalty's share of the objective."""
        if self.penalty is None:
            return 0.0
        excess = self.penalty.excess(parameters)
        return 0.5 * float(excess @ excess)

    @cached_property
    def penalty_hessian(self) -> Floats | float:
        """The penalty's share of the Hessian."""
        return 0.0 if self.penalty is None else self.penalty.rows.T @ self.penalty.rows

    def _penalty_gradient(self, parameters: Floats) -> Floats | float:
        return 0.0 if self.penalty is None else self.penalty.excess(parameters) @ self.penalty.rows

    @cached_property
    def _wide_system(self) -> System:
        return new_system(self.layout, self.n_years, self.n_parameters)

    @cached_property
    def _residual_slopes(self) -> Floats:
        size = self.trace.residuals.size if self.trace.residuals else 0
        return aligned_zeros(self.n_years, size, padded(self.n_parameters))

    def _checked(self, parameters: Floats) -> Floats:
        parameters = np.array(parameters, dtype=float)
        if parameters.shape != (self.n_parameters,):
            raise ValueError(f"expected {self.n_parameters} parameters, not {parameters.shape}")
        return parameters

    def _set(self, parameters: Floats) -> Floats:
        parameters = self._checked(parameters)
        gradient.set_inputs(self.layout, self.entries, parameters, self.work.board)
        return parameters

    def _finish(self, parameters: Floats, tolerance: float) -> Point:
        self.n_evaluations += 1
        cost, log_det = mode.find_mode(self.model, self.work, tolerance)
        value, slope = cost + 0.5 * log_det + self._constant, np.zeros(self.n_parameters)
        if math.isfinite(value):
            coupling = self.trace.coupling
            value += gradient.differentiate(self.model, coupling, self.entries, self.work, slope)
            value += self.penalty_value(parameters)
            slope += self._penalty_gradient(parameters)
        if not math.isfinite(value + slope.sum()):
            value = math.inf
        latents = self.work.board[: self.layout.data].copy()
        point = Point(parameters, value, slope, cost, tolerance, latents)
        self._held = point if math.isfinite(value) else None
        return point
