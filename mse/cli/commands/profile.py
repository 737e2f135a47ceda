"""`mse profile`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options


@click.command("profile", context_settings={"default_map": {"model": "M1"}})
@options.stock_options
@options.model_options
@click.option("--parameter", default="theta", show_default=True, help="As `mse fit` names it.")
@click.option("--points", default=6, show_default=True, help="About how many refits to a bound.")
@click.option("--value", "values", type=float, multiple=True, help="Profile this value as well.")
@options.jobs_option
@options.output_options
def command(
    parameter: str,
    points: int,
    values: tuple[float, ...],
    jobs: int,
    as_json: bool,
    out: Path | None,
    **fitting: Any,
) -> None:
    """Profile the likelihood over one parameter, and find its 95% interval."""
    fit = options.fit_from_options(**fitting)
    result = mse.profile(fit, parameter, points=points, values=values, jobs=jobs)
    options.emit(result, as_json, out)
    if not result.complete:
        click.get_current_context().exit(1)
