"""The records that kernels take, and the bundles in which Python keeps them.

One year's latents are v = (innovations, state), and z = (v, λ) adds the transition's multipliers.
Each part is padded to whole lanes, and every index counts that padding. Tables that tapes read and
write have the years as their columns.

Kernels take plain arrays, because Numba needs microseconds to recognise a tuple of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.engine.model import Floats, Ints

INSTRUCTION = np.dtype(
    [(name, np.int32) for name in ("operation", "target", "a", "b", "c")] + [("sign", np.float32)]
)
Code = NDArray[np.void]  # of INSTRUCTION

ENTRY = np.dtype([(name, np.int64) for name in ("row", "column", "result")])
Pattern = NDArray[np.void]  # of ENTRY: a sparse matrix, whose entries are results of a tape

TERM = np.dtype([(name, np.int64) for name in ("input", "year", "parameter")] + [("weight", float)])
Terms = NDArray[np.void]  # of TERM: an input gains weight·parameter in that year


class Tape(NamedTuple):
    """A function as a list of instructions.

    Those in `once` do not depend on the year, and fill the registers of their own numbers.
    """

    once: Code
    yearly: Code
    constants: Floats
    n_registers: int
    n_results: int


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
    step: int
    n_rows: int


class Linearised(NamedTuple):
    """A function's values, and its derivatives by v and by the inputs."""

    tape: Tape
    size: int
    by_latents: Pattern
    by_inputs: Pattern


class InputTerms(NamedTuple):
    """inputs = offsets + the terms.

    The terms are in the order of the shared inputs, and then of each year's own. Those of the i-th
    are terms[starts[i] : starts[i + 1]].
    """

    offsets: Floats
    terms: Terms
    starts: Ints
