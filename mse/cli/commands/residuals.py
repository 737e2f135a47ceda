"""`mse residuals`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options


@click.command("residuals")
@options.stock_options
@options.model_options
@options.seed_option
@options.output_options
def command(seed: int, as_json: bool, out: Path | None, **fitting: Any) -> None:
    """Test and plot one-step-ahead and process residuals."""
    fit = options.fit_from_options(**fitting)
    result = mse.residuals(fit, seed=seed)
    options.emit(result, as_json, out)
