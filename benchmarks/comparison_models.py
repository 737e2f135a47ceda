"""Time WHAM, ASAP and a4a against model S on the same stocks, as ratios from one run.

    python benchmarks/comparison_models.py [STOCK ...]

Each model has its default settings and gives standard errors. "First" is the first fit of a
model to a stock, tracing included, and "again" the best of three more cold starts.
"""

import sys
import time
from dataclasses import replace

import pandas as pd
from threadpoolctl import threadpool_limits

import mse

MODELS = ("S", "WHAM-m1", "WHAM-m2", "WHAM-m3", "WHAM-m4", "ASAP", "a4a")


def _seconds(stock: mse.Stock, model: str) -> tuple[float, bool]:
    begun = time.process_time()
    fit = mse.fit(stock, model)
    return time.process_time() - begun, fit.converged


def main(paths: list[str]) -> None:
    """Print each model's CPU time as a multiple of S's, by stock and as the median."""
    stocks = [mse.read_stock(path) for path in paths or ["example"]]
    for model in MODELS:  # loads the kernels, on a shape that is not timed
        mse.fit(_with_other_fbar_ages(stocks[0]), model)
    rows = []
    for stock in stocks:
        for model in MODELS:
            (first, converged), *again = (_seconds(stock, model) for _ in range(4))
            rows.append((stock.name, model, converged, first, min(again)[0]))
    times = pd.DataFrame(rows, columns=["stock", "model", "converged", "first", "again"])
    for kind in ("first", "again"):
        seconds = times.pivot(index="stock", columns="model", values=kind)
        ratios = seconds[list(MODELS[1:])].div(seconds["S"], axis=0)
        ratios.insert(0, "S (seconds)", seconds["S"])
        ratios.loc["median"] = ratios.median()
        print(f"\n{kind.capitalize()}\n{ratios.round(2).to_string()}")
    print(f"\n{times['converged'].sum()} of {len(times)} fits converged.")


def _with_other_fbar_ages(stock: mse.Stock) -> mse.Stock:
    youngest = int(stock.ages[1])
    return replace(stock, config=replace(stock.config, fbar_ages=(youngest, youngest)))


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:])
