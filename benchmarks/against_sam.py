"""Time model S and SAM on the reference cases, one core each, and print the ratios."""

import json
import shutil
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from threadpoolctl import threadpool_limits
from timing import header, row, seconds, shared_folder

import mse
from estimators.framework.tracing import by_outline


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


def main() -> None:
    """Print the table and its summary."""
    shared, is_live = shared_folder(__doc__), has_sam()
    print(
        "SAM is timed in this run." if is_live else "SAM's times are RECORDED on another machine."
    )
    mse.fit(mse.read_stock("example"))  # loads the compiled kernels
    header("Case", "SAM (s)", "First fit (ms)", "Ratio", "Refit (ms)", "Ratio", "−log L less SAM's")
    ratios, sam_seconds = [], {}
    for path in sorted((shared / "reference" / "sam").glob("*.json")):
        case = json.loads(path.read_text())
        folder = shared / "stocks" / case["stock"]
        config = folder / case["config"]
        sam, nll = time_sam(folder, config) if is_live else (case["seconds"], case["nll"])
        stock = mse.read_stock(folder, config=config)
        first = seconds(partial(first_fit, stock), 3)
        first_fit(with_other_data(stock))
        refit = seconds(partial(mse.fit, stock))
        ratios.append((sam / first, sam / refit))
        sam_seconds[path.stem] = sam
        ours = (
            f"{1e3 * first:.0f}",
            f"{sam / first:.0f}",
            f"{1e3 * refit:.0f}",
            f"{sam / refit:.0f}",
        )
        row(path.stem, f"{sam:.1f}", *ours, f"{mse.fit(stock).nll - nll:.0e}")
    for label, values in zip(("First fit", "Refit"), zip(*ratios, strict=True), strict=True):
        print(f"{label}: geometric mean {geometric_mean(values):.0f}, least {min(values):.0f}")

    stock = mse.read_stock(shared / "stocks" / "ns-cod-2018")
    last_year = mse.fit(stock.peel(1), standard_errors=False)
    step = seconds(partial(mse.fit, stock, start=last_year, standard_errors=False), 31)
    ratio = sam_seconds["ns-cod-2018"] / step
    print(f"One more year on ns-cod-2018: {1e3 * step:.1f} ms, {ratio:.0f} times SAM's cold fit")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
