"""The bundles of arrays that kernels take.

One year's latents are v = (innovations, state). Each part is padded to whole lanes, and every index
into v counts that padding. Tables that tapes read and write have the years as their columns.
"""

from typing import NamedTuple

from estimators.engine.model import Floats, Ints


class Tape(NamedTuple):
    """A function as a list of instructions: (operation, target, a, b, c).

    The first `n_once` instructions do not depend on the year. They fill the registers of the same
    numbers, and run once.
    """

    code: Ints
    constants: Floats
    n_once: int
    n_registers: int
    n_results: int


class Pattern(NamedTuple):
    """A sparse matrix whose entries are consecutive results of a tape, from `first` on."""

    rows: Ints
    columns: Ints
    first: int


class Layout(NamedTuple):
    """Sizes, and the first row of each part of the board, the table that all tapes read."""

    n_innovations: int
    n_states: int
    n_shared_inputs: int
    n_inputs: int
    state: int
    multipliers: int
    data: int
    inputs: int
    hessian_weights: int
    jacobian_weights: int
    n_rows: int


class Coupling(NamedTuple):
    """What the gradient needs of a model.

    The tape gives ∂φ/∂(v, λ), ∂(L + φ)/∂inputs, the outer nll, and the two patterns.
    """

    tape: Tape
    nll: Pattern  # ∂²L/∂v∂inputs
    transition: Pattern  # ∂T/∂inputs


class Linearised(NamedTuple):
    """A function's values, and its derivatives by v and by the inputs."""

    tape: Tape
    size: int
    by_latents: Pattern
    by_inputs: Pattern


class InputEntries(NamedTuple):
    """inputs = offsets + a sparse map of the parameters. Input r has entries starts[r:r+2]."""

    n_years: int
    offsets: Floats
    starts: Ints
    years: Ints
    parameters: Ints
    weights: Floats


class Factor(NamedTuple):
    """The Riccati recursion's result for each year, and its scratch space."""

    jacobian: Floats  # the entries of J
    gain: Floats  # Q_uu⁻¹·[I | Q_ux]
    precision: Floats  # P of the following year
    first_covariance: Floats  # of the first year's state
    square: Floats
    wide: Floats
    tall: Floats
    small: Floats
    column: Floats


class System(NamedTuple):
    """Right-hand sides for the Newton matrix, one a column, which solving turns into solutions."""

    latents: Floats  # years by v by columns: gradients in, steps out
    defects: Floats  # years by states by columns: shifts of the transition
    multipliers: Floats  # years by states by columns, out
    carried: Floats
    scratch: Floats
