"""`mse demo`."""

from pathlib import Path

import click

import mse
from mse.cli import options
from mse.cli.studies import emit_study, long_run


@click.command("demo")
@click.option("--replicates", default=40, show_default=True, type=click.IntRange(min=1))
@options.seed_option
@click.option("--jobs", type=int, help="Worker processes.  [default: up to 4]")
@options.output_options
def command(replicates: int, seed: int, jobs: int | None, as_json: bool, out: Path | None) -> None:
    """Run a simulation test on the example stock.

    It is short for: mse simtest example --models S,M,Mu --truth Mu --replicates 40
    """
    with long_run(out):
        study = mse.demo(replicates=replicates, seed=seed, jobs=jobs, out=out)
    emit_study(study, as_json, out)
