"""Carrying changes between the parameters, the yearly inputs and the latents."""

from estimators.engine.kernels.compiler import kernel
from estimators.engine.kernels.lanes import LANES, load, splat, store, total
from estimators.engine.kernels.matrices import add_product, add_row, clear, copy, mirror
from estimators.engine.kernels.records import Pattern, Terms
from estimators.engine.kernels.tables import page, table, wide
from estimators.engine.model import Floats, Ints


@kernel
def set_inputs(offsets: Floats, terms: Terms, parameters: Floats, inputs: Floats) -> None:
    """Map the parameters to the inputs. Shared inputs fill only the first column."""
    out = table(inputs)
    copy(out, 1.0, table(offsets), inputs.size)
    for term in terms:
        out[term.input, term.year] += term.weight * parameters[term.parameter]


@kernel
def push(out: Floats, n_shared: int, pattern: Pattern, results: Floats, change: Floats) -> None:
    """out += the pattern's matrix times a change in the inputs. All have the years as columns."""
    sums, values, moved = table(out), table(results), table(change)
    for entry in pattern:
        i, j = entry.row, entry.column
        for year in range(0, out.shape[1], LANES):
            by = splat(moved[j, 0]) if j < n_shared else load(moved, j, year)
            value = load(values, entry.result, year)
            store(sums, i, year, load(sums, i, year) + value * by)


@kernel
def pull(
    n_shared: int,
    n_years: int,
    pattern: Pattern,
    results: Floats,
    step: Floats,
    terms: Terms,
    by_input: Floats,
    gradient: Floats,
) -> None:
    """Add patternᵀ·step to the derivatives by the inputs, and those to the parameters' gradient."""
    sums, values, moved = table(by_input), table(results), table(step)
    for entry in pattern:
        i, j = entry.row, entry.column
        for year in range(0, n_years, LANES):
            value = load(values, entry.result, year)
            store(sums, j, year, load(sums, j, year) + value * load(moved, i, year))
    whole = n_years & -LANES
    for j in range(n_shared):
        lanes = splat(0.0)
        for year in range(0, whole, LANES):
            lanes += load(sums, j, year)
        summed = total(lanes)
        for year in range(whole, n_years):
            summed += sums[j, year]
        sums[j, 0] = summed
    for term in terms:
        gradient[term.parameter] += term.weight * sums[term.input, term.year]


@kernel
def spread(
    out: Floats, n_shared: int, pattern: Pattern, results: Floats, terms: Terms, starts: Ints
) -> None:
    """out[year, row, parameter] = derivatives by the parameters, from those by the inputs."""
    values, n_yearly = table(results), (len(starts) - 1 - n_shared) // len(out)
    for year in range(len(out)):
        slopes = page(out, year)
        clear(slopes, out.shape[1] * out.shape[2])
        for entry in pattern:
            place = entry.column + (0 if entry.column < n_shared else year * n_yearly)
            for i in range(starts[place], starts[place + 1]):
                slope = terms[i].weight * values[entry.result, year]
                slopes[entry.row, terms[i].parameter] += slope


@kernel
def add_yearly_products(
    out: Floats, pattern: Pattern, is_transposed: bool, results: Floats, dense: Floats
) -> None:
    """out[year] += that year's sparse matrix, or its transpose, times dense[year]."""
    values, width = table(results), out.shape[2]
    for year in range(len(out)):
        for entry in pattern:
            i, k = (entry.column, entry.row) if is_transposed else (entry.row, entry.column)
            add_row(page(out, year), i, values[entry.result, year], page(dense, year), k, width)


@kernel
def add_gram(out: Floats, slopes: Floats) -> None:
    """out += Σ slopes[year]ᵀ·slopes[year]."""
    _, depth, size = slopes.shape
    for year in range(len(slopes)):
        rows = page(slopes, year)
        add_product(wide(table(out)), rows, wide(rows), size, size, depth, True)
    mirror(table(out), size)
