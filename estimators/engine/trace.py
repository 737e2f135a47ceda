"""Differentiating a model once, with CasADi, into the tapes that the kernels run.

With T the transition, L = nll + λᵀT, and J and H the derivatives ∂T/∂v and ∂²L/∂v², the change
in half the log determinant is that of φ = ½ tr(W·H) + tr(Gᵀ·J), with the smoother's W and G fixed.
φ also holds sᵀ·∂L/∂z, where the step s is zero except for the Hessian: see `nearby`.
"""

from functools import cached_property

import casadi as ca
import numpy as np

from estimators.engine.kernels.lanes import padded
from estimators.engine.kernels.records import ENTRY, Layout, Linearised, Pattern, Tape
from estimators.engine.model import Model, Symbols, YearFunction
from estimators.engine.tape import record, shortened


class Trace:
    """A model's tapes. They hold no data, so one trace serves every data set of its shape.

    Attributes:
        newton: The tape of ∂nll/∂z, the nll, and the entries of J and H.
        coupling: The tape of ∂(nll + φ)/∂z, ∂(L + φ)/∂inputs, the outer nll, ∂(λᵀT)/∂z, and the
            entries of `crossed`, which is ∂²L/∂z∂inputs.
        slopes: The coupling tape, short of those entries.
        defects: The part of `crossed` that is ∂T/∂inputs.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        n_inputs = model.n_shared_inputs + model.n_yearly_inputs
        state_row, n_states = padded(model.n_innovations), model.n_states
        multiplier_row = state_row + padded(n_states)
        data_row = multiplier_row + padded(n_states)
        input_row = data_row + model.n_data + 1
        self._shared_rows = (input_row, input_row + model.n_shared_inputs)
        self._board = board = ca.SX.sym("board", input_row + n_inputs)
        self._latents = latents = _part(board, 0, multiplier_row)
        self._inputs = inputs = _part(board, input_row, n_inputs)
        multipliers = _part(board, multiplier_row, padded(n_states))
        innovations, data = (
            _part(board, 0, model.n_innovations),
            _part(board, data_row, model.n_data),
        )
        self._arguments = (_part(board, state_row, n_states), innovations, data, inputs)
        self._arguments = (self._with_initial(board[input_row - 1]), innovations, data, inputs)

        nll, transition = self._call(model.nll), self._call(model.transition)
        if nll.numel() != 1 or transition.numel() != n_states:
            raise ValueError("nll must give one number, and transition one for each state")
        pull = ca.dot(_part(multipliers, 0, n_states), transition)
        nll_gradient = ca.gradient(nll, latents)
        pull_gradient = ca.gradient(pull, latents)
        gradient = nll_gradient + pull_gradient
        jacobian = ca.jacobian(transition, latents)
        hessian = ca.triu(ca.jacobian(gradient, latents, {"symmetric": True}))

        step = ca.SX.sym("step", data_row)
        weights = ca.SX.sym("weights", hessian.nnz() + jacobian.nnz())
        self._board = ca.vertcat(board, step, weights)
        self.layout = Layout(
            n_innovations=model.n_innovations,
            n_states=n_states,
            n_shared_inputs=model.n_shared_inputs,
            n_inputs=n_inputs,
            state=state_row,
            multipliers=multiplier_row,
            data=data_row,
            inputs=input_row,
            step=board.numel(),
            n_rows=self._board.numel(),
        )
        nll_slope = ca.vertcat(nll_gradient, ca.SX(padded(n_states), 1))
        self.newton, patterns = self._record([nll_slope, nll], [jacobian, hessian])
        self.jacobian, self.hessian = patterns
        self.transposed_jacobian = transposed(self.jacobian)
        self.transition, _ = self._record([transition], [])
        self.free_states = np.array(model.free_states, dtype=np.int64)

        has_latents = model.n_innovations + len(model.free_states) > 0
        entries = ca.vertcat(_entries(jacobian), _entries(hessian))
        outer_nll = self._call(model.outer_nll) if model.outer_nll else ca.SX(0)
        phi = outer_nll + (ca.dot(weights, entries) if has_latents else 0)
        phi += ca.dot(_part(step, 0, multiplier_row + n_states), ca.vertcat(gradient, transition))
        phi_gradient = ca.gradient(phi, ca.vertcat(latents, multipliers, inputs))
        direct = ca.vertcat(nll_slope, ca.gradient(nll + pull, inputs))
        crossed = ca.vertcat(ca.jacobian(gradient, inputs), ca.jacobian(transition, inputs))
        dense = [phi_gradient + direct, outer_nll, pull_gradient, transition]
        self.coupling, (self.crossed,) = self._record(dense, [crossed])
        self.slopes = shortened(self.coupling, sum(column.numel() for column in dense))
        self.defects = self.crossed[self.crossed["row"] >= multiplier_row]

    @cached_property
    def unpadded(self) -> list[Pattern]:
        """The patterns of J, Jᵀ and H, with no padding between the innovations and the state."""
        state, gap = self.layout.state, self.layout.state - self.layout.n_innovations
        jacobian, hessian = self.jacobian.copy(), self.hessian.copy()
        for places in jacobian["column"], hessian["row"], hessian["column"]:
            places -= gap * (places >= state)
        return [jacobian, transposed(jacobian), hessian]

    @cached_property
    def residuals(self) -> Linearised | None:
        """The model's residuals and their derivatives, if it has any."""
        return None if self.model.residuals is None else self.linearise(self.model.residuals)

    @cached_property
    def derived(self) -> Linearised:
        """The model's derived quantities and their derivatives."""
        return self.linearise(self.model.derived or _state)

    @cached_property
    def report(self) -> Tape:
        """The model's reported quantities."""
        return self._record([self._call(self.model.report or _state)], [])[0]

    def linearise(self, function: YearFunction) -> Linearised:
        """Any function of one year, with its derivatives by the latents and the inputs."""
        values = self._call(function)
        slopes = [ca.jacobian(values, self._latents), ca.jacobian(values, self._inputs)]
        tape, patterns = self._record([values], slopes)
        return Linearised(tape, values.numel(), *patterns)

    def _with_initial(self, is_first_year: Symbols) -> Symbols:
        """The kernels hold the states that are not free at zero in the first year."""
        state = self._arguments[0]
        given = [i for i in range(self.model.n_states) if i not in self.model.free_states]
        if self.model.initial is None or not given:
            return state
        shift = ca.SX.zeros(self.model.n_states)
        shift[given] = is_first_year * self._call(self.model.initial)
        return state + shift

    def _call(self, function: YearFunction) -> Symbols:
        return ca.densify(ca.vec(ca.SX(function(*self._arguments))))

    def _record(self, dense: list[Symbols], sparse: list[Symbols]) -> tuple[Tape, list[Pattern]]:
        """One tape for the dense columns, followed by the entries of the sparse matrices."""
        patterns, first = [], sum(column.numel() for column in dense)
        for matrix in sparse:
            pattern = np.empty(matrix.nnz(), ENTRY)
            pattern["row"], pattern["column"] = matrix.sparsity().get_triplet()
            pattern["result"] = first + np.arange(len(pattern))
            patterns.append(_by_row(pattern))
            first += len(pattern)
        results = ca.vertcat(*dense, *map(_entries, sparse))
        return record(self._board, results, self._shared_rows), patterns


def _state(state: Symbols, _innovations: Symbols, _data: Symbols, _inputs: Symbols) -> Symbols:
    return state


def _part(column: Symbols, first: int, count: int) -> Symbols:
    return column[first : first + count] if count else ca.SX(0, 1)


def _entries(matrix: Symbols) -> Symbols:
    return ca.sparsity_cast(matrix, ca.Sparsity.dense(matrix.nnz(), 1))


def transposed(pattern: Pattern) -> Pattern:
    """The pattern of a matrix's transpose."""
    swapped = pattern.copy()
    swapped["row"], swapped["column"] = pattern["column"], pattern["row"]
    return _by_row(swapped)


def _by_row(pattern: Pattern) -> Pattern:
    return pattern[pattern["row"].argsort(kind="stable")]
