"""Time model S and SAM on the reference cases, one core each, and print the ratios."""

import json
import shutil
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from timing import header, row, seconds, shared_folder

import mse
from estimators.framework.tracing import by_outline

ROUNDS = 3


def has_sam() -> bool:
    """Whether R and its package `stockassessment` are installed."""
    check = ["Rscript", "-e", "library(stockassessment)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(check, capture_output=True).returncode
    )


def time_sam(folder: Path, config: Path) -> tuple[float, float]:
    """SAM's seconds and -log L, with standard errors and `newtonsteps = 0`."""
    command = ["Rscript", Path(__file__).with_name("time_sam.R"), folder, config]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return float(printed[-2]), float(printed[-1])


def with_other_data(stock: mse.Stock) -> mse.Stock:
    """The same structure with other numbers."""
    noise = np.random.default_rng(1).lognormal(0, 0.1, stock.catch.values.shape)
    return replace(stock, catch=replace(stock.catch, values=stock.catch.values * noise))


def first_fit(stock: mse.Stock) -> None:
    """A fit that has to trace its model."""
    by_outline.cache_clear()
    mse.fit(stock)


def timed(case: dict[str, Any], folder: Path, is_live: bool) -> list[float]:
    """Seconds of SAM, a first fit, a refit and a closed loop's step; then the gap in -log L."""
    config = folder / case["config"]
    sam, nll = time_sam(folder, config) if is_live else (case["seconds"], case["nll"])
    stock = mse.read_stock(folder, config=config)
    first = seconds(partial(first_fit, stock), 3)
    first_fit(with_other_data(stock))
    refit = seconds(partial(mse.fit, stock))
    last_year = mse.fit(stock.peel(1), standard_errors=False)
    step = seconds(partial(mse.fit, stock, start=last_year, standard_errors=False), 9)
    return [sam, first, refit, step, mse.fit(stock).nll - nll]


def main() -> None:
    """Print the table and its summary."""
    shared, is_live = shared_folder(__doc__), has_sam()
    print(
        "SAM is timed in this run." if is_live else "SAM's times are RECORDED on another machine."
    )
    mse.fit(mse.read_stock("example"))  # loads the compiled kernels
    paths = sorted((shared / "reference" / "sam").glob("*.json"))
    cases = [json.loads(path.read_text()) for path in paths]
    # Other work on the machine only ever adds time, so each side has its best of the rounds.
    rounds = [
        [timed(case, shared / "stocks" / case["stock"], is_live) for case in cases]
        for _ in range(ROUNDS)
    ]
    best = np.min(rounds, axis=0)
    kinds = "First fit", "Refit", "One more year"
    labels = (label for kind in kinds for label in (f"{kind} (ms)", "Ratio"))
    header("Case", "SAM (s)", *labels, "−log L less SAM's")
    for path, (sam, *ours, gap) in zip(paths, best, strict=True):
        cells = (cell for own in ours for cell in (f"{1e3 * own:.1f}", f"{sam / own:.0f}"))
        row(path.stem, f"{sam:.2f}", *cells, f"{gap:.0e}")
    for kind, ratios in zip(kinds, best[:, 0] / best[:, 1:-1].T, strict=True):
        print(f"{kind}: geometric mean {geometric_mean(ratios):.0f}, least {min(ratios):.0f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
