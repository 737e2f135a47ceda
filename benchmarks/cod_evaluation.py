"""Time the cod evaluation in this checkout, and in another such as the first release.

    python benchmarks/cod_evaluation.py STOCK [--against CHECKOUT] [--replicates 1000] [--jobs 2]

STOCK is the folder ns-cod-2018. The evaluation is the first rule of the scenario north-sea-cod,
with an assessment in each of 20 years, and is stored as under `--out`. Run it on an idle machine.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click
from timing import header, row

# Each checkout runs the same study, so this has only what the first release has: it redraws the
# recruits of 2018 too, which the scenario keeps. The first, small evaluation compiles the kernels.
EVALUATION = """
import json, sys, time
import psutil
import mse, operating_models
from mse.management import IcesRule, ShortTermForecast, Strategy

stock, replicates, jobs = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
truth = operating_models.project(
    mse.fit(mse.read_stock(stock), "S"), first_catch=53_058, blim=107_000,
    recruitment_years=(1998, 2018), residuals="smoothed", average_years=5, max_fbar=2.0,
    correct_catches=True, redraw_opening=True,
)
forecast = ShortTermForecast(biology_years=4, selectivity_years=3, recruitment_from=1998)
strategy = Strategy(IcesRule(0.31, 150_000, kind="A", blim=107_000), forecast=forecast)
mse.evaluate(truth, strategy, replicates=1, years=3)

def processes():
    return psutil.Process(), *psutil.Process().children(recursive=True)

def clocks():
    return time.perf_counter(), sum(sum(own.cpu_times()[:2]) for own in processes())

before = clocks()
evaluation = mse.evaluate(truth, strategy, replicates=replicates, jobs=jobs, out="out")
evaluation.statistics()
wall, processor = (after - start for after, start in zip(clocks(), before))
years = evaluation.trajectories
print(json.dumps({
    "wall": wall,
    "processor": processor,
    "assessments": int(years["assessed"].sum()),
    "failed": int((years["failure"] != "").sum()),
    "catch": years["catch"].mean(),
    "memory": max(own.memory_info().rss for own in processes()[jobs != 1 :]) / 1e6,
}))
"""
FOLDER = click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path)


def measure(checkout: Path, *arguments: object) -> dict[str, float]:
    """What `EVALUATION` prints with the code of a checkout."""
    command = [sys.executable, "-c", EVALUATION, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    with tempfile.TemporaryDirectory() as folder:
        return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


@click.command(help=__doc__)
@click.argument("stock", type=FOLDER)
@click.option("--against", type=FOLDER)
@click.option("--replicates", default=1000)
@click.option("--jobs", default=2)
def main(stock: Path, against: Path | None, replicates: int, jobs: int) -> None:
    """Print the table, and the ratio of the times."""
    if against and not (against / "mse" / "__init__.py").is_file():
        raise click.BadParameter(f"{against} is not a checkout of stock-mse")
    header(
        *("Checkout", "Assessments", "Failed", "Wall (s)", "Processor (s)"),
        *("A worker at the end (MB)", "Mean catch (t)"),
    )
    walls = []
    for checkout in filter(None, (Path(__file__).resolve().parents[1], against)):
        found = measure(checkout, stock, replicates, jobs)
        walls.append(found["wall"])
        row(
            *(checkout, found["assessments"], found["failed"]),
            *(f"{found[clock]:.1f}" for clock in ("wall", "processor")),
            *(f"{found[amount]:,.0f}" for amount in ("memory", "catch")),
        )
    if against:
        print(f"This checkout is {walls[1] / walls[0]:.2f} times as fast.")


if __name__ == "__main__":
    main()
