"""`mse compare`: several models or configurations of one stock, side by side."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli.options import (
    emit,
    jobs_option,
    model_settings,
    models_option,
    output_options,
    read_stock,
    reading_options,
    settings_options,
)


@click.command("compare")
@click.argument("stock")
@click.option(
    "--config",
    "configs",
    type=Path,
    multiple=True,
    help="A SAM configuration file, in place of the folder's model.cfg. Repeat it to compare.",
)
@reading_options
@models_option("S,M,Mu")
@settings_options
@jobs_option
@output_options
def command(
    stock: str,
    configs: tuple[Path, ...],
    models: list[str],
    structure: str | None,
    settings: dict[str, Any],
    jobs: int,
    as_json: bool,
    out: Path | None,
) -> None:
    """Compare models by likelihood, AIC and estimates.

    Each model is fitted under each configuration. The exit status is 1 if any does not converge.
    """
    from mse.analysis.compare import fit_each

    stocks = [read_stock(stock, config) for config in configs or [None]]
    comparison = mse.compare(fit_each(stocks, models, model_settings(structure, settings), jobs))
    emit(comparison, as_json, out)
    for fit in comparison.fits.values():
        fit.require_converged()
