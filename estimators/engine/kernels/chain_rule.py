"""Carrying changes between the parameters, the yearly inputs and the latents."""

from numpy import uint64 as unsigned

from estimators.engine.kernels.compiler import kernel
from estimators.engine.kernels.lanes import LANES, load, multiply_add, splat, store, total
from estimators.engine.kernels.matrices import add_product, add_sparse_product, clear, copy
from estimators.engine.kernels.records import InputEntries, Layout, Pattern, System
from estimators.engine.model import Floats


@kernel
def set_inputs(entries: InputEntries, parameters: Floats, inputs: Floats) -> None:
    """Map the parameters to the inputs. Shared inputs fill only the first column."""
    copy(inputs, entries.offsets)
    for row in range(len(inputs)):
        for entry in range(entries.starts[row], entries.starts[row + 1]):
            value = entries.weights[entry] * parameters[entries.parameters[entry]]
            inputs[row, entries.years[entry]] += value


@kernel
def collect(n_shared: int, entries: InputEntries, by_input: Floats, gradient: Floats) -> None:
    """Add the derivatives by each year's inputs to those by the parameters."""
    for row in range(len(by_input)):
        if row < n_shared:
            whole, sums = entries.n_years - entries.n_years % LANES, splat(0.0)
            for year in range(0, whole, LANES):
                sums = sums + load(by_input, row, year)
            summed = total(sums)
            for year in range(whole, entries.n_years):
                summed += by_input[row, year]
            by_input[row, 0] = summed
        for entry in range(entries.starts[row], entries.starts[row + 1]):
            slope = entries.weights[entry] * by_input[row, entries.years[entry]]
            gradient[entries.parameters[entry]] += slope


@kernel
def push(out: Floats, n_shared: int, pattern: Pattern, results: Floats, change: Floats) -> None:
    """out[year, :, 0] += the pattern's matrix times a change in the inputs."""
    for entry in range(len(pattern.rows)):
        row, column = unsigned(pattern.rows[entry]), pattern.columns[entry]
        values, moved = results[pattern.first + entry], change[column]
        if column >= n_shared:
            for year in range(len(out)):
                out[year, row, 0] += values[year] * moved[year]
        elif moved[0] != 0:
            for year in range(len(out)):
                out[year, row, 0] += values[year] * moved[0]


@kernel
def pull(by_input: Floats, pattern: Pattern, results: Floats, steps: Floats, row: Floats) -> None:
    """by_input += the pattern's transposed matrix times the sum of the first two steps.

    `row` is scratch space, for the steps with the years as columns.
    """
    n_years = len(steps)
    for year in range(n_years):
        for i in range(steps.shape[1]):
            row[i, year] = steps[year, i, 0] + steps[year, i, 1]
    for entry in range(len(pattern.rows)):
        i, j, value = pattern.rows[entry], pattern.columns[entry], pattern.first + entry
        for year in range(0, n_years, LANES):
            product = load(results, value, year), load(row, i, year)
            store(by_input, j, year, multiply_add(product[0], product[1], load(by_input, j, year)))


@kernel
def load_phi(layout: Layout, results: Floats, system: System) -> None:
    """Make ∂φ/∂(v, λ) the system's second column."""
    for year in range(len(system.latents)):
        for i in range(layout.multipliers):
            system.latents[year, i, 1] = results[i, year]
        for i in range(layout.n_states):
            system.defects[year, i, 1] = results[unsigned(layout.multipliers + i), year]


@kernel
def change_in_phi(layout: Layout, board: Floats, results: Floats, system: System) -> float:
    """What the first step would do to φ. Also turns its new λ into the change in λ."""
    change = 0.0
    for year in range(len(system.latents)):
        for i in range(layout.multipliers):
            change += results[i, year] * system.latents[year, i, 0]
        for i in range(layout.n_states):
            row = unsigned(layout.multipliers + i)
            system.multipliers[year, i, 0] -= board[row, year]
            change += results[row, year] * system.multipliers[year, i, 0]
    return change


@kernel
def spread(
    out: Floats, n_shared: int, pattern: Pattern, results: Floats, entries: InputEntries
) -> None:
    """out[year, row, parameter] = derivatives by the parameters, from those by the inputs."""
    for year in range(len(out)):
        clear(out[year])
    for nonzero in range(len(pattern.rows)):
        row, column = unsigned(pattern.rows[nonzero]), pattern.columns[nonzero]
        values = results[pattern.first + nonzero]
        for entry in range(entries.starts[column], entries.starts[column + 1]):
            parameter, weight = unsigned(entries.parameters[entry]), entries.weights[entry]
            first = entries.years[entry]
            for year in range(first, len(out) if column < n_shared else first + 1):
                out[unsigned(year), row, parameter] += weight * values[unsigned(year)]


@kernel
def add_yearly_products(out: Floats, pattern: Pattern, results: Floats, dense: Floats) -> None:
    """out[year] += that year's sparse matrix times dense[year]."""
    for year in range(len(out)):
        values = results[pattern.first :, year]
        add_sparse_product(out[year], pattern.rows, pattern.columns, values, dense[year])


@kernel
def add_gram(out: Floats, slopes: Floats) -> None:
    """out += Σ slopes[year]ᵀ·slopes[year], in the upper triangle."""
    for year in range(len(slopes)):
        add_product(out[:, 0:], 1.0, slopes[year][:, 0:], slopes[year][:, 0:], True)
