"""The ten models on every real stock, smooth structure: -log L, and time against S."""

from collections import defaultdict
from functools import partial
from statistics import median

from threadpoolctl import threadpool_limits
from timing import header, row, seconds, shared_folder

import mse

MODELS = ("S", "M", "Mu", "S-trunc", "M-trunc", "M0", "M1", "M2", "M3", "M5")
MARKS = {"converged": "", "converged at a limit": " L", "not converged": " ✗"}


def main() -> None:
    """Print -log L relative to S by stock, then the time ratios by model."""
    ratios = defaultdict(dict)
    header("Stock", *MODELS)
    for folder in sorted((shared_folder(__doc__) / "stocks").iterdir()):
        fit = partial(mse.fit, mse.read_stock(folder), structure="smooth")
        fits = {model: fit(model) for model in MODELS}
        # The models take turns, so that a busy spell of the machine falls on all of them.
        rounds = [{model: seconds(partial(fit, model), 1) for model in MODELS} for _ in range(5)]
        for model in MODELS:
            ratios[model][folder.name] = median(times[model] / times["S"] for times in rounds)
        base = fits["S"].nll
        others = (f"{own.nll - base:+.2f}{MARKS[own.status]}" for own in list(fits.values())[1:])
        row(folder.name, f"{base:.2f}{MARKS[fits['S'].status]}", *others)
    print()
    header("Model", "Median time against S", "Stocks above 3")
    for model, by_stock in ratios.items():
        slow = ", ".join(f"{name} {ratio:.1f}" for name, ratio in by_stock.items() if ratio > 3)
        row(model, f"{median(by_stock.values()):.1f}", slow or "none")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
