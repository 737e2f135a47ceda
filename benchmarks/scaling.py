"""How one evaluation grows with years and ages, and the Riccati kernel's rate beside the peak."""

import tracemalloc
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits
from timing import header, row, seconds

import mse
from estimators import StateSpace
from estimators.engine import mode
from estimators.engine.laplace import Laplace, Point


def steady_stock(n_years: int, n_ages: int) -> mse.Stock:
    """A stock with a catch and one survey at every age."""
    rng, shape = np.random.default_rng(1), (n_years, n_ages)
    fishing = 0.1 * np.exp(
        0.3 * np.sin(np.arange(n_years) / 4)[:, None] + rng.normal(0, 0.1, shape)
    )
    numbers = 1e4 * np.exp(-0.2 * np.arange(n_ages)) * rng.lognormal(0, 0.4, shape)
    for year in range(1, n_years):
        alive = numbers[year - 1] * np.exp(-fishing[year - 1] - 0.1 + rng.normal(0, 0.1, n_ages))
        numbers[year, 1:] = alive[:-1]
        numbers[year, -1] += alive[-1]
    caught = numbers * fishing / (fishing + 0.1) * -np.expm1(-fishing - 0.1)
    span = {"years": np.arange(n_years), "ages": np.arange(1, n_ages + 1)}
    catch, survey = (
        mse.Fleet(name=name, values=values * rng.lognormal(0, 0.2, shape), **span)
        for name, values in (("catch", caught), ("survey", numbers / 100))
    )
    biology = {"natural_mortality": 0.1, "maturity": 1.0, "stock_weight": 1.0}
    return mse.Stock(name="steady", catch=catch, surveys=(survey,), **span, **biology)


def at_optimum(fit: mse.Fit) -> tuple[Laplace, Point]:
    """The engine behind a fit."""
    model = StateSpace()._assessment_of(fit)
    return model.laplace, model.point_of(fit)


def multiply_adds(laplace: Laplace) -> float:
    """In one factorisation, leaving out padding and what symmetry saves."""
    m, n, entries = (
        laplace.layout.n_innovations,
        laplace.layout.n_states,
        len(laplace.trace.jacobian),
    )
    products, sweep = entries * (n + (m + n) / 2), m * (m + n) ** 2 / 2
    return laplace.n_years * (products + sweep)


def timed(laplace: Laplace, point: Point) -> tuple[float, float, float]:
    """The seconds of an evaluation with its gradient, the Hessian, and a factorisation alone."""
    evaluation = seconds(partial(laplace.evaluate, point.parameters, point), 9)
    hessian = seconds(partial(laplace.hessian, point, np.full(len(point.parameters), 1e-6)), 3)
    return evaluation, hessian, seconds(partial(mode.factorise, laplace.work), 9)


def main() -> None:
    """Print the table."""
    square = np.ones((600, 600))
    peak = 600**3 / seconds(lambda: square @ square, 21) / 1e9
    print(f"Peak (BLAS): {peak:.1f} multiply-adds per ns")
    header(
        *("Years", "Ages", "Evaluation (ms)", "Hessian (ms)", "Memory of a fit (MB)"),
        *("Riccati (multiply-adds per ns)", "Share of the peak"),
    )
    stocks = {
        size: steady_stock(*size) for size in ((50, 5), (50, 10), (500, 10), (50, 20), (50, 30))
    }
    engines = {size: at_optimum(mse.fit(stock)) for size, stock in stocks.items()}
    # The sizes take turns, so that a busy spell of the machine falls on all of them.
    rounds = [{size: timed(*engine) for size, engine in engines.items()} for _ in range(15)]
    for size, stock in stocks.items():
        evaluation, hessian, factorisation = np.median([times[size] for times in rounds], axis=0)
        rate = multiply_adds(engines[size][0]) / factorisation / 1e9
        tracemalloc.start()
        mse.fit(stock)
        memory = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        times = f"{1e3 * evaluation:.2f}", f"{1e3 * hessian:.1f}"
        row(*size, *times, f"{memory:.1f}", f"{rate:.1f}", f"{rate / peak:.0%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
