"""Time a replicate of `mse simtest --simulate observations` against one fit by SAM.

A replicate's time is the processor time of a whole stored study, its worker's included, over the
number of replicates. The worker has already started, and has traced the model.
"""

import json
import tempfile
from pathlib import Path
from statistics import geometric_mean

import psutil
from against_sam import has_sam, time_sam
from threadpoolctl import threadpool_limits
from timing import header, row, shared_folder

import mse
import operating_models

STOCKS = ("ns-cod-2017", "ns-herring", "nea-haddock")
REPLICATES = 100


def processor_seconds() -> float:
    """Of this process and its workers, so far."""
    this = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in (this, *this.children()))


def time_replicate(stock: mse.Stock) -> tuple[float, int]:
    """Seconds for each replicate, and how many of their fits converged."""
    truth = operating_models.condition(mse.fit(stock), simulate="observations")
    mse.simulation_test(truth, "S", replicates=2, seed=0).summary()
    with tempfile.TemporaryDirectory() as out:
        before = processor_seconds()
        summary = mse.simulation_test(truth, "S", replicates=REPLICATES, out=out).summary()
        return (processor_seconds() - before) / REPLICATES, summary["n_converged"].iloc[0]


def main(shared: Path) -> None:
    """Print the table and its summary."""
    is_live, ratios = has_sam(), []
    print(
        "SAM is timed in this run." if is_live else "SAM's times are RECORDED on another machine."
    )
    header("Stock", "SAM (s)", "Replicate (ms)", "Ratio", f"Converged, of {REPLICATES}")
    for name in STOCKS:
        case = json.loads((shared / "reference" / "sam" / f"{name}.json").read_text())
        folder = shared / "stocks" / case["stock"]
        config = folder / case["config"]
        sam = time_sam(folder, config)[0] if is_live else case["seconds"]
        ours, converged = time_replicate(mse.read_stock(folder, config=config))
        ratios.append(sam / ours)
        row(name, f"{sam:.1f}", f"{1e3 * ours:.1f}", f"{sam / ours:.0f}", converged)
    print(f"Geometric mean {geometric_mean(ratios):.0f}, least {min(ratios):.0f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(shared_folder(__doc__))
