"""The Laplace approximation of one model on one data set, as a function of its parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimators.engine import derivatives, mode, nearby
from estimators.engine.inputs import InputMap
from estimators.engine.kernels.records import Linearised, Tape
from estimators.engine.model import Floats
from estimators.engine.trace import Trace
from estimators.engine.workspace import Workspace

EXACT = 1e-13  # Newton's decrement at which the mode counts as found to full accuracy
_LARGEST_CORRECTION = 0.1
_PREDICTABLE = 2.5  # the longest move of a parameter over which the mode is predicted


@dataclass(frozen=True)
class Path:
    """The latents as tables with a row a year. A start needs only the first year's state."""

    states: Floats
    innovations: Floats


@dataclass(frozen=True, eq=False)
class Point:
    """One evaluation. `value` is infinite where the latents have no mode."""

    parameters: Floats
    value: float
    gradient: Floats
    nll: float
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


@dataclass(frozen=True)
class Normaliser:
    """A smooth function of a few parameters, added to the objective and differenced."""

    positions: Sequence[int]
    function: Callable[[Floats], float]

    def value(self, parameters: Floats) -> float:
        """The function at the whole parameter vector."""
        return self.function(parameters[list(self.positions)])

    def gradient(self, parameters: Floats) -> Floats:
        """By all the parameters."""
        return self._slopes(self.value, parameters, 1e-4, np.zeros(len(parameters)))

    def hessian(self, parameters: Floats) -> Floats:
        """By all the parameters."""
        return self._slopes(self.gradient, parameters, 1e-2, np.zeros((len(parameters),) * 2))

    def _slopes(self, function: Callable, at: Floats, step: float, out: Floats) -> Floats:
        for j in set(self.positions):
            shift = step * (np.arange(len(at)) == j)
            out[j] = (function(at + shift) - function(at - shift)) / (2 * step)
        return out


class Laplace:
    """-log likelihood ≈ Σ nll + ½ log det - (latents / 2)·log 2π, at the mode of the latents.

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
        normalisers: Sequence[Normaliser] = (),
    ) -> None:
        self.normalisers = normalisers
        self.trace, self.layout, self.penalty = trace, trace.layout, penalty
        self.n_years, self.n_parameters = len(data), n_parameters
        self.work = Workspace(trace, data, inputs, n_parameters)
        n_latents = trace.layout.n_innovations * self.n_years + len(trace.free_states)
        self._constant = -0.5 * n_latents * math.log(2 * math.pi)
        self._held: Point | None = None
        self.n_evaluations = 0

    def start(self, parameters: Floats, path: Path, tolerance: float = EXACT) -> Point:
        """Evaluate, searching for the mode from `path`."""
        return self._finish(self._follow(parameters, path), tolerance)

    def rough_nll(self, parameters: Floats, path: Path) -> float:
        """The nll, to within about a half, at the mode that `path` leads to; NaN if none."""
        self._follow(parameters, path)
        self.release()
        return mode.find_mode(self.work, 1.0)[0]

    def followed(self, parameters: Floats, path: Path) -> Path:
        """The states of every year that a start leads to."""
        self._follow(parameters, path)
        self.release()
        return self._path(self.work.latents)

    def linearised_at(
        self, parameters: Floats, path: Path, function: Linearised
    ) -> tuple[Floats, Floats]:
        """As `linearised`, at states for every year that need not obey the transition."""
        layout, latents, free = self.layout, self.work.latents, self.trace.free_states
        self._set(parameters)
        self.release()
        latents[:] = 0.0
        latents[: layout.n_innovations, : self.n_years] = path.innovations.T
        latents[layout.state : layout.state + layout.n_states, 1 : self.n_years] = path.states[1:].T
        latents[layout.state + free, 0] = path.states[0, free]
        return self.linearised(function)

    def linearised(self, function: Linearised) -> tuple[Floats, Floats]:
        """A function's values, and its derivatives by (innovations, state), at the point held."""
        layout, results = self.layout, self.run(function.tape)
        slopes = derivatives.by_latents(self.work, function, results)
        unpadded = np.r_[: layout.n_innovations, layout.state : layout.state + layout.n_states]
        return results[: function.size, : self.n_years].T, slopes[:, :, unpadded]

    def evaluate(self, parameters: Floats, near: Point, tolerance: float = EXACT) -> Point:
        """Evaluate, searching for the mode from where `near` predicts it."""
        self.hold(near)
        parameters = self._checked(parameters)
        is_near = np.abs(parameters - near.parameters).max(initial=0.0) < _PREDICTABLE
        derivatives.predict_mode(self.work, parameters, is_near)
        return self._finish(parameters, tolerance)

    def hold(self, point: Point) -> None:
        """Make the workspace that of `point` again."""
        if self._held is not point:
            if not math.isfinite(point.value):
                raise ValueError("the latents have no mode at this point")
            self._set(point.parameters)
            self.work.latents[:] = point.latents
            allowance, self.work.allowance = self.work.allowance, math.inf  # it was found before
            self._finish(point.parameters, point.tolerance)
            self.work.allowance = allowance
            self._held = point

    def release(self) -> None:
        """Note that the workspace has been changed from outside."""
        self._held = None

    def path(self, point: Point) -> Path:
        """The mode at `point`. First-year states that are not free are given as zero."""
        return self._path(point.latents)

    def _path(self, latents: Floats) -> Path:
        layout, table = self.layout, latents[:, : self.n_years].T
        states = table[:, layout.state : layout.state + layout.n_states]
        return Path(states=states.copy(), innovations=table[:, : layout.n_innovations].copy())

    def report(self, point: Point) -> Floats:
        """The model's reported quantities at the mode, a row a year."""
        self.hold(point)
        return self.run(self.trace.report)[:, : self.n_years].T

    def run(self, tape: Tape) -> Floats:
        """A tape's results at the point that is held, a column a year, with padding."""
        return self.work.results_of(tape)

    def gauss_newton(self, point: Point) -> Floats:
        """The Gauss-Newton matrix of the model's residuals, without the penalty."""
        if self.trace.residuals is None:
            raise ValueError("the model has no residuals")
        self.hold(point)
        return derivatives.gauss_newton(self.work, self.trace.residuals)

    def hessian(self, point: Point, shifts: Floats) -> Floats:
        """Forward differences of the exact gradient. Rows and columns of zero shift are zero."""
        self.hold(point)
        rows, moved = nearby.gradient_changes(self.work, shifts), shifts != 0
        rows[moved] /= shifts[moved, None]
        outer = sum((n.hessian(point.parameters) for n in self.normalisers), self.penalty_hessian)
        return ((rows + rows.T) / 2 + outer) * np.outer(moved, moved)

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

    def _checked(self, parameters: Floats) -> Floats:
        parameters = np.array(parameters, dtype=float)
        if parameters.shape != (self.n_parameters,):
            raise ValueError(f"expected {self.n_parameters} parameters, not {parameters.shape}")
        return parameters

    def _set(self, parameters: Floats) -> Floats:
        parameters = self._checked(parameters)
        self.work.set_parameters(parameters)
        return parameters

    def _follow(self, parameters: Floats, path: Path) -> Floats:
        layout, work, free = self.layout, self.work, self.trace.free_states
        work.saved[:] = work.step[:] = 0.0
        work.saved[: layout.n_innovations, : self.n_years] = path.innovations.T
        work.saved[layout.state + free, 0] = path.states[0, free]
        parameters = self._set(parameters)
        mode.advance(work, 0.0)
        return parameters

    def _finish(self, parameters: Floats, tolerance: float) -> Point:
        self.n_evaluations += 1
        nll, log_det, decrement = mode.find_mode(self.work, tolerance)
        value, slope = nll + 0.5 * log_det + self._constant, np.zeros(self.n_parameters)
        if math.isfinite(value):
            # What the remaining Newton step would do to the objective.
            correction = derivatives.differentiate(self.work, slope) + decrement / 2
            # Where the Hessian is nearly singular, a short step changes its determinant a lot.
            if abs(correction) > _LARGEST_CORRECTION and tolerance > EXACT:
                return self._finish(parameters, max(tolerance * 1e-4, EXACT))
            value += sum(self.work.outer_nlls.tolist()) + correction
            value = value if abs(correction) <= _LARGEST_CORRECTION else math.inf
            if self.penalty is not None:
                value += self.penalty_value(parameters)
                slope += self.penalty.excess(parameters) @ self.penalty.rows
            for normaliser in self.normalisers:
                value += normaliser.value(parameters)
                slope += normaliser.gradient(parameters)
        if not math.isfinite(value + slope.sum()):
            value = math.inf
        point = Point(parameters, value, slope, nll, tolerance, self.work.latents.copy())
        self._held = point if math.isfinite(value) else None
        return point
