"""The throughput of two workers against one, and a worker's memory as replicates go by.

    python benchmarks/workers.py [STOCK] [--model S] [--replicates 400]

Run it on an otherwise idle machine. Replicates are stored, as under `--out`.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import click
import psutil

import mse
import operating_models


def memory_while(work: Callable[[], object]) -> list[tuple[float, float]]:
    """Megabytes in the largest worker and in this process, four times a second."""
    this, samples = psutil.Process(), []
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(work)
        while wait([running], timeout=0.25).not_done:
            largest = max(child.memory_info().rss for child in this.children())
            samples.append((largest / 1e6, this.memory_info().rss / 1e6))
        running.result()
    return samples


@click.command(help=__doc__)
@click.argument("stock", default="example")
@click.option("--model", default="S")
@click.option("--replicates", default=400)
@click.option("--rounds", default=3)
def main(stock: str, model: str, replicates: int, rounds: int) -> None:
    """Print the measurements."""
    truth = operating_models.condition(mse.fit(mse.read_stock(stock), model))

    def seconds(jobs: int, count: int) -> float:
        with tempfile.TemporaryDirectory() as out:
            start = time.perf_counter()
            mse.simulation_test(truth, [model], replicates=count, jobs=jobs, out=out)
            return time.perf_counter() - start

    print(f"Starting two workers, with a first fit in each: {seconds(2, 2):.1f} s (left out below)")
    ratios = []
    for _ in range(rounds):
        one, two = seconds(1, replicates), seconds(2, replicates)
        ratios.append(one / two)
        print(f"Replicates a second: {replicates / one:.1f} on one, {replicates / two:.1f} on two")
    print(f"Two workers against one: {statistics.median(ratios):.2f} (median of {rounds})")

    samples = memory_while(lambda: seconds(2, 5 * replicates))
    for name, series in zip(("A worker", "The parent"), zip(*samples, strict=True), strict=True):
        early, late = series[len(series) // 10], series[9 * len(series) // 10]
        print(
            f"{name}: {early:.0f} MB a tenth of the way through {5 * replicates} replicates, "
            f"{late:.0f} MB at nine tenths, {max(series):.0f} MB at most"
        )


if __name__ == "__main__":
    main()
