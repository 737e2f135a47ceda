"""`mse jitter`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options


@click.command("jitter")
@options.stock_options
@options.model_options
@click.option("--starts", default=50, show_default=True, help="The number of refits.")
@click.option("--sd", default=0.25, show_default=True, help="Of the noise on each working value.")
@options.seed_option
@options.jobs_option
@options.output_options
def command(
    starts: int, sd: float, seed: int, jobs: int, as_json: bool, out: Path | None, **fitting: Any
) -> None:
    """Refit from random starts, and show how far the results differ."""
    fit = options.fit_from_options(**fitting)
    result = mse.jitter(fit, starts=starts, sd=sd, seed=seed, jobs=jobs)
    options.emit(result, as_json, out)
    if result.n_converged == 0:
        click.get_current_context().exit(1)
