"""The throughput of two workers against one, and a worker's memory as replicates go by.

    python benchmarks/workers.py [STOCK] [--model S] [--replicates 400]

Run it on an otherwise idle machine. Replicates are stored, as under `--out`. Memory is followed
through a simulation test, and then through a closed loop with as many fits.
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
from mse.management import IcesRule


def print_memory(label: str, work: Callable[[], object]) -> None:
    """Follow the megabytes in the largest worker and in this process, four times a second."""
    this, samples = psutil.Process(), []
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(work)
        while wait([running], timeout=0.25).not_done:
            largest = max(child.memory_info().rss for child in this.children())
            samples.append((largest / 1e6, this.memory_info().rss / 1e6))
        running.result()
    print(f"Through {label}:")
    for name, series in zip(("A worker", "The parent"), zip(*samples, strict=True), strict=True):
        early, late = series[len(series) // 10], series[9 * len(series) // 10]
        print(
            f"  {name}: {early:.0f} MB a tenth of the way, {late:.0f} MB at nine tenths, "
            f"{max(series):.0f} MB at most"
        )


@click.command(help=__doc__)
@click.argument("stock", default="example")
@click.option("--model", default="S")
@click.option("--replicates", default=400)
@click.option("--rounds", default=3)
def main(stock: str, model: str, replicates: int, rounds: int) -> None:
    """Print the measurements."""
    fit = mse.fit(mse.read_stock(stock), model)
    truth = operating_models.condition(fit)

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

    fits, rule = 5 * replicates, IcesRule(0.3, float(fit.ssb.estimate.min()))
    print_memory(f"a simulation test of {fits} replicates", lambda: seconds(2, fits))
    print_memory(
        f"a closed loop of {fits // 20} replicates",
        lambda: mse.evaluate(fit, rule, replicates=fits // 20, years=20, jobs=2),
    )


if __name__ == "__main__":
    main()
