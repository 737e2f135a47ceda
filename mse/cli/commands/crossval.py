"""`mse crossval`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options


@click.command("crossval")
@options.stock_options
@options.model_options
@click.option("--year", "years", type=int, multiple=True, help="Leave out only these years.")
@click.option(
    "--withhold", default=3, show_default=True, help="Last survey years to predict together."
)
@options.jobs_option
@options.output_options
def command(
    years: tuple[int, ...],
    withhold: int,
    jobs: int,
    as_json: bool,
    out: Path | None,
    **fitting: Any,
) -> None:
    """Leave out each year in turn, and score the predictions of its data."""
    fit = options.fit_from_options(**fitting)
    result = mse.crossval(fit, years=years or None, withhold=withhold, jobs=jobs)
    options.emit(result, as_json, out)
    if result.predictions["predicted"].isna().all():
        click.get_current_context().exit(1)
